//! The fluxes of shells and of all modes, with their errors.

use std::collections::BTreeMap;

use super::Field;
use super::amplitudes::Amplitudes;
use super::cutoff::{Cutoff, Trend};
use super::flux_tail::{Tail, Term, geometric_bound};
use super::rates::{self, Rates, flux_scales};
use crate::numerics::{Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Conserved, Errors, Flux, Label, PerConserved, Side, Sides};
use crate::tuning::bounds::{FLUX_TAIL, FLUX_TRUNCATION, share_of_sidebands};
use crate::tuning::settings::LEAST_SHARE_OF_MOMENTUM;
use crate::tuning::tail::OMITTED_IN_TAIL;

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
    pub moduli: PerConserved<Sides<f64>>,
    /// A bound on the flux of the modes left out, relative to its scale.
    pub omitted: f64,
    by_line: ByLine,
}

/// The sums over every eighth mode.
#[derive(Default)]
struct LaneSums {
    rates: Rates<DoubleDouble<F64x8>, F64x8>,
    moduli: PerConserved<Sides<F64x8>>,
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
            let moduli = sums.moduli.each_ref().map(|sides| sides.each_ref().map(|sum| sum.0[lane]));
            shell.add_rates(&Rates { values, errors }, moduli);
        }
        shell
    }

    fn add_rates(&mut self, rates: &Rates<Dd, f64>, moduli: PerConserved<Sides<f64>>) {
        for &kind in Conserved::ALL {
            for &side in Side::ALL {
                self.moduli[kind][side] += moduli[kind][side];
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

    /// The fluxes to one side. All that is `omitted` may belong to that side.
    fn term(&self, side: Side, omitted: &PerConserved<f64>) -> Term {
        Term {
            values: self.rates.values.map(|sides| sides[side].hi),
            errors: PerConserved::from_fn(|kind| {
                self.rates.errors[kind][side] + OMITTED_IN_TAIL * omitted[kind]
            }),
            moduli: self.moduli.map(|sides| sides[side]),
        }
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
            sums.moduli[kind][side] = (V::load(isa, &sums.moduli[kind][side]) + flux.leading().abs()).store();
        }
    }
}

/// What a sum does about the shells after its last.
#[derive(Clone, Copy)]
pub enum Ending {
    /// It adds up this many shells, and bounds the rest. Any further shells at hand only judge that bound.
    After(usize),
    /// It adds up all shells at hand, and extrapolates the rest.
    Extrapolated,
}

/// The sum of the shells from l̂ = 0.
pub struct FluxSum {
    pub fluxes: PerConserved<Flux>,
    /// The part of the flux of energy that is extrapolated.
    pub energy_tail: Sides<f64>,
    /// A bound on the flux of later shells to infinity, if the field's cutoff keeps it from following the trend of the whole.
    pub after_cutoff: PerConserved<f64>,
    /// The errors from later shells, from rounding and from omitted modes, relative to the [`sizes`].
    pub errors: Errors,
    pub by_harmonic: ByHarmonic,
}

impl FluxSum {
    /// The last three of the `shells` must have modes.
    ///
    /// If `quadrature_prevails` in the errors of the amplitudes, a lower threshold mends them, so they count as truncation.
    /// What an extrapolation adds to the errors of the shells counts as the tail's, since more shells mend it.
    pub fn new(
        field: impl Field,
        geodesic: &Geodesic,
        (shells, ending): (&[ShellFlux], Ending),
        quadrature_prevails: bool,
    ) -> Self {
        let (scales, mut total) = (flux_scales(field, &geodesic.orbit), ShellFlux::default());
        let omitted =
            Vec::from_iter((0..).zip(shells).map(|(l, shell)| omitted_fluxes(geodesic, l, shell, &scales)));
        let cutoff = field.cutoff(&geodesic.orbit);
        let (trend, after_cutoff) = flux_after_cutoff(geodesic, &cutoff, shells, &scales);
        let summed = if let Ending::After(count) = ending { count } else { shells.len() };
        shells[..summed].iter().for_each(|shell| total.add(shell));
        let tails = match ending {
            Ending::After(_) => Sides::default(),
            Ending::Extrapolated => {
                let totals = total.rates.values.map(|sides| (sides.outer + sides.inner).hi);
                let sizes =
                    sizes_given(geodesic.constants.angular_momentum.hi, geodesic.constants.carter.hi, totals);
                // A monopole does not follow the law of the later shells.
                let first_l = field.selection().least_l.max(1) as usize;
                let first_l = Sides { outer: first_l.max(cutoff.first_smooth_l()), inner: first_l };
                Sides::from_fn(|side| {
                    if side == Side::Outer && trend == Trend::Unknown {
                        return Tail { errors: after_cutoff, ..Tail::default() };
                    }
                    let terms = shells.iter().zip(&omitted).map(|(shell, omitted)| shell.term(side, omitted));
                    Tail::best(first_l[side], &Vec::from_iter(terms.skip(first_l[side])), &sizes)
                })
            }
        };
        let errors = PerConserved::from_fn(|kind| {
            let of_amplitudes = total.rates.errors[kind].iter().sum::<f64>();
            let (rounding, of_quadrature) =
                if quadrature_prevails { (0.0, of_amplitudes) } else { (of_amplitudes, 0.0) };
            let moduli = shells.iter().map(|shell| shell.moduli[kind].iter().sum::<f64>());
            let tail = match ending {
                Ending::After(_) => {
                    geometric_bound(moduli.clone())
                        + FLUX_TAIL * moduli.skip(summed).fold(0.0, |sum, one| sum + one)
                        + after_cutoff[kind]
                }
                Ending::Extrapolated => tails.iter().map(|tail| tail.errors[kind]).sum(),
            };
            let truncation =
                FLUX_TRUNCATION * omitted.iter().map(|omitted| omitted[kind]).sum::<f64>() + of_quadrature;
            Errors { tail, rounding, truncation }
        });
        let fluxes = PerConserved::from_fn(|kind| {
            let Sides { outer: infinity, inner: horizon } =
                Sides::from_fn(|side| total.rates.values[kind][side] + tails[side].values[kind]);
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
        let energy_tail = tails.map(|tail| tail.values.energy);
        Self { fluxes, energy_tail, after_cutoff, errors, by_harmonic: total.by_line.by_harmonic() }
    }
}

/// The trend of the flux of the `shells` to infinity, and [`FluxSum::after_cutoff`].
fn flux_after_cutoff(
    geodesic: &Geodesic,
    cutoff: &Cutoff,
    shells: &[ShellFlux],
    scales: &PerConserved<f64>,
) -> (Trend, PerConserved<f64>) {
    let (outer, last) = (|kind| shells.iter().map(move |shell| shell.moduli[kind].outer), shells.len() - 1);
    let trend = cutoff.trend(&Vec::from_iter(outer(Conserved::Energy)));
    let bounds = match trend {
        Trend::Settled => PerConserved::default(),
        Trend::Falling => PerConserved::from_fn(|kind| geometric_bound(outer(kind))),
        Trend::Unknown => {
            let later = ShellFlux { omitted: cutoff.flux_after(last as i32), ..ShellFlux::default() };
            omitted_fluxes(geodesic, last + cutoff.order() as usize, &later, scales)
        }
    };
    (trend, bounds)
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

/// Estimates of the fluxes of the modes that shell `l` leaves out.
///
/// Ω_r times the flux of radial action is a combination of the other three. On a nearly circular orbit it is far less:
/// omitted lines have most of their flux in n = 0, and omitted n lie at least four from it.
fn omitted_fluxes(
    Geodesic { orbit, motion, .. }: &Geodesic,
    l: usize,
    shell: &ShellFlux,
    scales: &PerConserved<f64>,
) -> PerConserved<f64> {
    let mut omitted = scales.map(|scale| shell.omitted * scale);
    omitted.radial_action = if orbit.is_circular() {
        0.0
    } else {
        let share = share_of_sidebands(l, orbit.e.hi * (1.0 + motion.omega_phi.hi / motion.omega_r.hi));
        let far_sidebands = share.powi(4) * shell.moduli.energy.iter().sum::<f64>();
        (share * omitted.energy + omitted.energy.min(far_sidebands)) / motion.omega_r.hi
    };
    omitted
}
