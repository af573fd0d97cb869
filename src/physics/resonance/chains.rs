//! The interference within the chains of one multipole, and the further modes that it needs.
//!
//! A chain radiates as one mode with the amplitude Σ Z_kn exp(−ik q_θ0). So a mode that is too weak for the fluxes still matters
//! beside a strong one. The sum over both sides is even in q_θ0, since the dissipative force is odd under time reversal.

use std::collections::{BTreeMap, BTreeSet};

use super::gaps::Lines;
use super::swing::{Harmonic, LOSSES, ShellSwing};
use crate::numerics::{Complex, LANES, Pack, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::Field;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::harmonics::batch_start;
use crate::physics::source::rates::{self, flux_scales, relative_sizes};
use crate::quantities::{Label, Mode, PerConserved, Ratio, Side, Sides};

/// What one mode sends to one side.
#[derive(Clone, Copy, Default)]
struct Radiated {
    /// The amplitude over its modulus, and a bound on its relative error.
    phase: Complex<f64>,
    error: f64,
    /// The root of the number of quanta in unit time, without its sign.
    root: f64,
    /// The [`LOSSES`] over `root`.
    per_root: [f64; 3],
    /// The root of the largest flux, relative to its scale.
    size: f64,
}

#[derive(Clone, Copy)]
struct Link {
    mode: Mode,
    sides: Sides<Radiated>,
}

/// Sizes relative to the scales of the fluxes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The root of the most flux that a mode has which the fluxes left out.
    pub largest: f64,
    /// The interference above which a batch of such modes is solved.
    pub worth_solving: f64,
}

/// The modes of one multipole. For m = 0, a mode and its partner (−k, −n) are apart, since they can lie in one chain.
pub struct Chains<'a, F> {
    field: F,
    geodesic: &'a Geodesic,
    ratio: Ratio,
    scales: PerConserved<f64>,
    limits: Limits,
    links: Vec<Link>,
}

impl<'a, F: Field> Chains<'a, F> {
    pub fn new(field: F, geodesic: &'a Geodesic, ratio: Ratio, limits: Limits) -> Self {
        Self {
            field,
            geodesic,
            ratio,
            scales: flux_scales(field, &geodesic.orbit),
            limits,
            links: Vec::new(),
        }
    }

    /// The interference of the modes that were `solved` for the fluxes, and the number of further modes that it took. `solve` gives
    /// the batch that starts at a mode.
    pub fn interference<T: Real, E>(
        mut self,
        solved: &[Amplitudes<T>],
        mut solve: impl FnMut(Mode) -> Result<[Amplitudes<T>; LANES], E>,
    ) -> Result<(ShellSwing, usize), E> {
        let mut further = BTreeSet::new();
        solved.chunks(LANES).for_each(|batch| self.add(batch));
        loop {
            let (mut links, mut swing, mut batches) =
                (std::mem::take(&mut self.links), ShellSwing::default(), BTreeMap::new());
            let lines = Lines::new(links.iter().map(|link| (link.mode, link.sides.map(|side| side.size))));
            links.sort_unstable_by_key(|link| (self.chain_of(link.mode), link.mode.k));
            for chain in links.chunk_by(|one, next| self.chain_of(one.mode) == self.chain_of(next.mode)) {
                // A static field carries nothing away.
                if chain[0].mode.m != 0 || self.chain_of(chain[0].mode).0 != 0 {
                    self.add_pairs(chain, &mut swing);
                    self.add_gaps(chain, &lines, &mut swing, &mut batches);
                }
            }
            let wanted = batches
                .into_iter()
                .filter(|&(first, total)| total > self.limits.worth_solving && further.insert(first));
            let wanted: Vec<Mode> = wanted.map(|(first, _)| first).collect();
            if wanted.is_empty() {
                return Ok((swing, further.len() * LANES));
            }
            self.links = links;
            for first in wanted {
                self.add(&solve(first)?);
            }
        }
    }

    /// What the modes of a chain have in common.
    fn chain_of(&self, Mode { k, n, .. }: Mode) -> (i32, i32) {
        (k * self.ratio.polar as i32 + n * self.ratio.radial as i32, k.rem_euclid(self.ratio.step()[0]))
    }

    fn add<T: Real>(&mut self, batch: &[Amplitudes<T>]) {
        let rates = rates::of_modes(self.field, self.geodesic, batch);
        let sizes = Sides::from_fn(|side| relative_sizes::<T>(&rates, side, &self.scales)[0]);
        for (lane, &Amplitudes { mode, sides, .. }) in batch.iter().enumerate() {
            let share = if mode.m == 0 { 1.0 / mode.multiplicity() } else { 1.0 };
            let radiated = |side: Side| {
                let fluxes @ [energy, momentum, _] =
                    LOSSES.map(|kind| share * rates.values[kind][side].get(lane).to_f64());
                let quanta = if mode.m == 0 {
                    energy / self.geodesic.frequency(mode).hi
                } else {
                    momentum / f64::from(mode.m)
                };
                let (value, root) = (
                    Complex::new(sides[side].value.re.to_f64(), sides[side].value.im.to_f64()),
                    quanta.abs().sqrt(),
                );
                if !root.is_normal() {
                    return Radiated::default();
                }
                let modulus = libm::hypot(value.re, value.im);
                Radiated {
                    phase: value.scale(1.0 / modulus),
                    error: sides[side].error / modulus,
                    root,
                    per_root: fluxes.map(|flux| flux / root),
                    size: (share * sizes[side][lane]).sqrt(),
                }
            };
            let sides = Sides::from_fn(radiated);
            self.links.push(Link { mode, sides });
            if share < 1.0 {
                let mode = Mode { k: -mode.k, n: -mode.n, ..mode };
                let sign = if self.field.symmetry(mode, false, true).is_negated { -1.0 } else { 1.0 };
                self.links.push(Link {
                    mode,
                    sides: sides.map(|own| Radiated { phase: own.phase.conj().scale(sign), ..own }),
                });
            }
        }
    }

    /// The harmonic of q_θ0 that two modes of a chain make, counted from 0.
    fn harmonic_of(&self, one: Mode, other: Mode) -> usize {
        ((one.k - other.k).abs() / self.ratio.step()[0] - 1) as usize
    }

    /// Two modes add Re(conj Z₁ Z₂) (w₁ + w₂) to a loss, if one alone has w |Z|².
    fn add_pairs(&self, chain: &[Link], swing: &mut ShellSwing) {
        for (index, one) in chain.iter().enumerate() {
            for other in &chain[index + 1..] {
                let Harmonic { values, moduli, rounding, .. } =
                    swing.harmonic(self.harmonic_of(one.mode, other.mode));
                for (one, other) in one.sides.iter().zip(other.sides.iter()) {
                    let (cosine, error) = (
                        (one.phase.conj() * other.phase).re,
                        one.error + other.error + one.error * other.error,
                    );
                    for i in 0..LOSSES.len() {
                        let term = one.per_root[i] * other.root + other.per_root[i] * one.root;
                        (values[i], moduli[i]) = (values[i] + cosine * term, moduli[i] + term.abs());
                        rounding[i] += error * term.abs();
                    }
                }
            }
        }
    }

    /// Estimates the modes that a `chain` lacks, on the `lines` and one step beyond them. Their interference counts as an error, and is
    /// added to that of their batch.
    fn add_gaps(
        &self,
        chain: &[Link],
        lines: &Lines,
        swing: &mut ShellSwing,
        batches: &mut BTreeMap<Mode, f64>,
    ) {
        let ([k, n], first, mut present) = (self.ratio.step(), chain[0].mode, chain.iter().peekable());
        // At a slight inclination, a step in k carries far more Q than a mode with k = 0 does.
        let of_step = (f64::from(k) * self.geodesic.polar.frequency.hi / self.scales.carter).sqrt();
        let [least, most] = lines.span().map(|end| (end - first.k).div_euclid(k));
        for missing in
            (least - 1..=most + 1).map(|j| Mode { k: first.k + j * k, n: first.n + j * n, ..first })
        {
            if present.next_if(|link| link.mode == missing).is_some() {
                continue;
            }
            let (sizes, mut total) =
                (Sides::from_fn(|side| lines.estimate(missing, [k, n], side).min(self.limits.largest)), 0.0);
            for other in chain {
                let of_side = |&side: &Side| {
                    2.0 * sizes[side] * other.sides[side].size.max(other.sides[side].root * of_step)
                };
                let term: f64 = Side::ALL.iter().map(of_side).sum();
                swing.harmonic(self.harmonic_of(missing, other.mode)).omitted += term;
                total += term;
            }
            let is_partner = missing.m == 0 && (missing.k, missing.n) < (0, 0);
            let solved = if is_partner { Mode { k: -missing.k, n: -missing.n, ..missing } } else { missing };
            *batches.entry(Mode { n: batch_start(solved.line(), solved.n), ..solved }).or_default() += total;
        }
    }
}
