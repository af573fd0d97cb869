//! The fluxes of shells and of all modes, with their errors.

use std::collections::BTreeMap;

use super::Field;
use super::amplitudes::Amplitudes;
use super::rates::{self, Rates, flux_scales};
use crate::numerics::{Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Conserved, Errors, Flux, Label, PerConserved, Side, Sides};
use crate::tuning::bounds::{FLUX_TAIL, FLUX_TRUNCATION, flux_ratio, share_of_sidebands};
use crate::tuning::settings::LEAST_SHARE_OF_MOMENTUM;

/// The energy fluxes of each (k, n).
pub type ByHarmonic = BTreeMap<(i32, i32), Sides<f64>>;

/// The energy fluxes of each (k, n) while they are summed: for each k, its least n and the fluxes from there on.
#[derive(Clone, Debug, Default, PartialEq)]
struct ByLine(BTreeMap<i32, (i32, Vec<Sides<f64>>)>);

impl ByLine {
    /// Adds to the consecutive harmonics from (`k`, `n`).
    fn add(&mut self, k: i32, n: i32, fluxes: impl ExactSizeIterator<Item = Sides<f64>>) {
        let (first, sums) = self.0.entry(k).or_insert((n, Vec::new()));
        if n < *first {
            sums.splice(0..0, (n..*first).map(|_| Sides::default()));
            *first = n;
        }
        let start = (n - *first) as usize;
        sums.resize(sums.len().max(start + fluxes.len()), Sides::default());
        for (sum, flux) in sums[start..].iter_mut().zip(fluxes) {
            *sum = Sides::from_fn(|side| sum[side] + flux[side]);
        }
    }

    fn by_harmonic(&self) -> ByHarmonic {
        let lines = self.0.iter();
        lines
            .flat_map(|(&k, (first, sums))| (*first..).zip(sums).map(move |(n, &sum)| ((k, n), sum)))
            .collect()
    }
}

/// The fluxes of one shell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellFlux {
    pub rates: Rates<Dd, f64>,
    /// The sums of the moduli of the modes' fluxes: horizon fluxes have both signs.
    pub moduli: PerConserved<f64>,
    /// A bound on the flux of the modes left out, relative to its scale.
    pub omitted: f64,
    by_line: ByLine,
}

/// The sums over every eighth mode.
#[derive(Default)]
struct LaneSums {
    rates: Rates<DoubleDouble<F64x8>, F64x8>,
    moduli: PerConserved<F64x8>,
}

impl ShellFlux {
    /// The `modes` must be sorted.
    pub fn new<T: Real>(
        field: impl Field,
        geodesic: &Geodesic,
        modes: &[Amplitudes<T>],
        omitted: f64,
    ) -> Self {
        let (mut shell, mut sums) = (Self { omitted, ..Self::default() }, LaneSums::default());
        for modes in modes.chunks(LANES) {
            let (rates, mut first) = (rates::of_modes(field, geodesic, modes), 0);
            dispatch!(add_lanes::<T>(&mut sums, &rates));
            for run in modes.chunk_by(|one, next| (one.mode.k, one.mode.n + 1) == (next.mode.k, next.mode.n))
            {
                let energy = |lane: usize| rates.values.energy.each_ref().map(|flux| flux.get(lane).to_f64());
                shell.by_line.add(run[0].mode.k, run[0].mode.n, (first..first + run.len()).map(energy));
                first += run.len();
            }
        }
        for lane in 0..LANES {
            let values = sums.rates.values.each_ref().map(|sides| sides.each_ref().map(|sum| sum.get(lane)));
            let errors = sums.rates.errors.each_ref().map(|sides| sides.each_ref().map(|sum| sum.0[lane]));
            shell.add_rates(&Rates { values, errors }, sums.moduli.each_ref().map(|sum| sum.0[lane]));
        }
        shell
    }

    fn add_rates(&mut self, rates: &Rates<Dd, f64>, moduli: PerConserved<f64>) {
        for &kind in Conserved::ALL {
            self.moduli[kind] += moduli[kind];
            for &side in Side::ALL {
                self.rates.values[kind][side] += rates.values[kind][side];
                self.rates.errors[kind][side] += rates.errors[kind][side];
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.add_rates(&other.rates, other.moduli);
        self.omitted += other.omitted;
        other.by_line.0.iter().for_each(|(&k, (n, fluxes))| self.by_line.add(k, *n, fluxes.iter().copied()));
    }
}

#[inline(always)]
fn add_lanes<T: Real, V: Vector>(isa: V::Isa, sums: &mut LaneSums, rates: &Rates<T::Pack, F64x8>) {
    for &kind in Conserved::ALL {
        for side in [Side::Outer, Side::Inner] {
            let flux = T::Lanes::<V>::unpack(isa, &rates.values[kind][side]);
            let (value, error) = (&mut sums.rates.values[kind][side], &mut sums.rates.errors[kind][side]);
            *value = (DoubleDouble::<V>::unpack(isa, value) + flux.precise(isa)).pack();
            *error = (V::load(isa, error) + V::load(isa, &rates.errors[kind][side])).store();
            sums.moduli[kind] = (V::load(isa, &sums.moduli[kind]) + flux.leading().abs()).store();
        }
    }
}

/// The sum of the shells from l̂ = 0.
pub struct FluxSum {
    pub fluxes: PerConserved<Flux>,
    /// The errors from later shells, from rounding and from omitted modes, relative to the [`sizes`].
    pub errors: Errors,
    pub by_harmonic: ByHarmonic,
}

impl FluxSum {
    /// The first `summed` of the `shells` are added up, and any others only judge the tail. The last three must have modes.
    ///
    /// If `quadrature_prevails` in the errors of the amplitudes, a lower threshold mends them, so they count as truncation.
    pub fn new(
        field: impl Field,
        geodesic: &Geodesic,
        (shells, summed): (&[ShellFlux], usize),
        quadrature_prevails: bool,
    ) -> Self {
        let (scales, mut total) = (flux_scales(field, &geodesic.orbit), ShellFlux::default());
        shells[..summed].iter().for_each(|shell| total.add(shell));
        let errors = PerConserved::from_fn(|kind| {
            let omitted = match kind {
                Conserved::Energy | Conserved::AngularMomentum | Conserved::Carter => {
                    total.omitted * scales[kind]
                }
                Conserved::RadialAction => omitted_action(geodesic, shells, scales.energy),
            };
            let of_amplitudes = total.rates.errors[kind].iter().sum::<f64>();
            let (rounding, of_quadrature) =
                if quadrature_prevails { (0.0, of_amplitudes) } else { (of_amplitudes, 0.0) };
            let moduli = shells.iter().map(|shell| shell.moduli[kind]);
            let tail = geometric_tail(moduli.clone())
                + FLUX_TAIL * moduli.skip(summed).fold(0.0, |sum, one| sum + one);
            Errors { tail, rounding, truncation: FLUX_TRUNCATION * omitted + of_quadrature }
        });
        let fluxes = PerConserved::from_fn(|kind| {
            let Sides { outer: infinity, inner: horizon } = total.rates.values[kind];
            Flux { infinity, horizon, error: errors[kind].total() }
        });
        let sizes = sizes(geodesic, &fluxes);
        let worst = |source: fn(&Errors) -> f64| {
            let judged = errors.iter().zip(sizes.iter()).filter(|&(_, &size)| size != 0.0);
            judged.map(|(errors, size)| source(errors) / size.abs()).fold(0.0, f64::max)
        };
        let errors = Errors {
            tail: worst(|of| of.tail),
            rounding: worst(|of| of.rounding),
            truncation: worst(|of| of.truncation),
        };
        Self { fluxes, errors, by_harmonic: total.by_line.by_harmonic() }
    }
}

/// What the error of each flux is relative to, with its sign; zero for one that the tolerance does not apply to.
///
/// The size is the flux itself, but that of L passes through zero on a nearly polar orbit. It then counts against a share
/// of the flux of √(L² + Q).
pub fn sizes(Geodesic { constants, .. }: &Geodesic, fluxes: &PerConserved<Flux>) -> PerConserved<f64> {
    sizes_given(constants.angular_momentum.hi, constants.carter.hi, fluxes.map(|flux| flux.total().value.hi))
}

/// The [`sizes`], from L, Q and the total fluxes.
pub fn sizes_given(momentum: f64, carter: f64, totals: PerConserved<f64>) -> PerConserved<f64> {
    let of_all =
        (momentum * totals.angular_momentum + 0.5 * totals.carter) / (momentum * momentum + carter).sqrt();
    let angular_momentum =
        totals.angular_momentum.abs().max(LEAST_SHARE_OF_MOMENTUM * of_all).copysign(totals.angular_momentum);
    PerConserved { angular_momentum, radial_action: 0.0, ..totals }
}

/// The radial action in the modes left out. Ω_r times it is a combination of the other three fluxes. On a nearly circular
/// orbit it is far less: omitted lines have most of their flux in n = 0, and omitted n lie at least four from it.
fn omitted_action(Geodesic { orbit, motion, .. }: &Geodesic, shells: &[ShellFlux], energy_scale: f64) -> f64 {
    if orbit.is_circular() {
        return 0.0;
    }
    let swing = orbit.e.hi * (1.0 + motion.omega_phi.hi / motion.omega_r.hi);
    let of_shell = |(l, shell): (usize, &ShellFlux)| {
        let (omitted, share) = (shell.omitted * energy_scale, share_of_sidebands(l, swing));
        share * omitted + omitted.min(share.powi(4) * shell.moduli.energy)
    };
    shells.iter().enumerate().map(of_shell).sum::<f64>() / motion.omega_r.hi
}

/// A bound on the sum of the terms that follow.
fn geometric_tail(terms: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let latest: Vec<f64> = terms.rev().take(3).collect();
    let ratios = latest.windows(2).filter(|pair| pair[1] > 0.0).map(|pair| pair[0] / pair[1]);
    let ratio = flux_ratio(ratios.fold(0.0, f64::max).min(1.0));
    FLUX_TAIL * latest[0].max(latest[1] * ratio * ratio) * ratio / (1.0 - ratio)
}
