//! Fluxes of E, L, Q and the radial action, positive when the orbit loses them.

use std::collections::BTreeMap;

use super::amplitudes::Amplitudes;
use crate::numerics::{Dd, Real, power_of_two};
use crate::physics::kerr::Kerr;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::quantities::{Conserved, Errors, Flux, Label, Mode, PerConserved, Side, Sides};
use crate::tuning::bounds::{FLUX_TAIL, FLUX_TRUNCATION, flux_ratio, share_of_sidebands};
use crate::tuning::settings::LEAST_SHARE_OF_MOMENTUM;

/// The wavenumbers in r*: ω at infinity, and the γ of Eq. (28) at the horizon.
fn wavenumbers<T: Real>(kerr: &Kerr, m: i32, omega: Dd) -> Sides<T> {
    let horizon = T::from_dd(kerr.horizon);
    Sides {
        outer: T::from_dd(omega),
        inner: T::from_dd(kerr.horizon_wavenumber(m, omega)) / (horizon * horizon),
    }
}

/// The fluxes of a mode and its conjugate over |C±|², Eqs. (56) and (57), are these times its wavenumber over 4π.
/// That of Q is 2 [m ⟨L cot²θ⟩ − ω ⟨a²E cos²θ⟩ + kΥ_θ].
fn per_quantum<T: Real>(
    Geodesic { polar, .. }: &Geodesic,
    Mode { m, k, n, .. }: Mode,
    omega: Dd,
) -> PerConserved<T> {
    let [omega, azimuth, time, frequency] =
        [omega, polar.azimuth_excess, polar.time_excess, polar.frequency].map(T::from_dd);
    PerConserved {
        energy: omega,
        angular_momentum: T::from_f64(f64::from(m)),
        carter: (azimuth * f64::from(m) - time * omega + frequency * f64::from(k)) * 2.0,
        radial_action: T::from_f64(f64::from(n)),
    }
}

/// The fluxes of a mode and its conjugate, or of several.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates<T> {
    pub values: PerConserved<Sides<T>>,
    pub errors: PerConserved<Sides<f64>>,
}

impl<T: Real> Rates<T> {
    pub fn of_mode(geodesic: &Geodesic, &Amplitudes { mode, ref sides }: &Amplitudes<T>) -> Self {
        let omega = geodesic.frequency(mode);
        let per_quantum = per_quantum::<T>(geodesic, mode, omega);
        let (wavenumbers, mut rates) = (wavenumbers::<T>(&geodesic.kerr, mode.m, omega), Self::default());
        // A static mode carries nothing to infinity, and its amplitude may be beyond squaring.
        for &side in Side::ALL.iter().filter(|&&side| wavenumbers[side].to_f64() != 0.0) {
            let scale = power_of_two(sides[side].exponent);
            let square = sides[side].value.scale(T::from_f64(scale)).norm_sqr();
            let quanta = wavenumbers[side] * (0.25 * mode.multiplicity()) / T::from_dd(Dd::PI);
            let (error, factors) = (sides[side].error * scale, per_quantum.map(|each| each * quanta));
            for &kind in Conserved::ALL {
                rates.values[kind][side] = factors[kind] * square;
                rates.errors[kind][side] =
                    factors[kind].to_f64().abs() * error * (2.0 * square.to_f64().sqrt() + error);
            }
        }
        rates
    }

    /// The largest of one side's fluxes of E, L and Q, each relative to its scale; and the same for their errors.
    pub fn relative_size(&self, side: Side, scales: &Scales) -> (f64, f64) {
        let largest = |fluxes: PerConserved<f64>| {
            (fluxes.energy.abs() / scales.fluxes.energy)
                .max(fluxes.angular_momentum.abs() / scales.fluxes.angular_momentum)
                .max(if scales.fluxes.carter > 0.0 {
                    fluxes.carter.abs() / scales.fluxes.carter
                } else {
                    0.0
                })
        };
        (largest(self.values.map(|flux| flux[side].to_f64())), largest(self.errors.map(|error| error[side])))
    }
}

/// The energy fluxes of each (k, n).
pub type ByHarmonic = BTreeMap<(i32, i32), Sides<f64>>;

/// The fluxes of one shell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellFlux {
    pub rates: Rates<Dd>,
    /// The sums of the moduli of the modes' fluxes: horizon fluxes have both signs.
    pub moduli: PerConserved<f64>,
    /// A bound on the flux of the modes left out, relative to its scale.
    pub omitted: f64,
    pub by_harmonic: ByHarmonic,
}

impl ShellFlux {
    pub fn add_mode<T: Real>(&mut self, geodesic: &Geodesic, amplitudes: &Amplitudes<T>) {
        let Rates { values, errors } = Rates::of_mode(geodesic, amplitudes);
        let moduli = values.map(|flux| flux.outer.to_f64().abs() + flux.inner.to_f64().abs());
        self.add_rates(&Rates { values: values.map(|flux| flux.map(T::to_dd)), errors }, moduli);
        self.add_harmonic((amplitudes.mode.k, amplitudes.mode.n), values.energy.map(T::to_f64));
    }

    fn add_rates(&mut self, rates: &Rates<Dd>, moduli: PerConserved<f64>) {
        for &kind in Conserved::ALL {
            self.moduli[kind] += moduli[kind];
            for &side in Side::ALL {
                self.rates.values[kind][side] += rates.values[kind][side];
                self.rates.errors[kind][side] += rates.errors[kind][side];
            }
        }
    }

    fn add_harmonic(&mut self, harmonic: (i32, i32), fluxes: Sides<f64>) {
        let sums = self.by_harmonic.entry(harmonic).or_default();
        *sums = Sides::from_fn(|side| sums[side] + fluxes[side]);
    }

    pub fn add(&mut self, other: &Self) {
        self.add_rates(&other.rates, other.moduli);
        self.omitted += other.omitted;
        other.by_harmonic.iter().for_each(|(&harmonic, &fluxes)| self.add_harmonic(harmonic, fluxes));
    }
}

/// The sum of the shells 0, 1, …, at least three of them.
pub struct FluxSum {
    pub fluxes: PerConserved<Flux>,
    /// The errors from later shells, from rounding and from omitted modes, relative to the [`sizes`].
    pub errors: Errors,
    pub by_harmonic: ByHarmonic,
}

impl FluxSum {
    /// If `quadrature_prevails` in the errors of the amplitudes, a lower threshold mends them, so they count as truncation.
    pub fn new(geodesic: &Geodesic, shells: &[ShellFlux], quadrature_prevails: bool) -> Self {
        let (scales, mut total) = (Scales::new(&geodesic.orbit), ShellFlux::default());
        shells.iter().for_each(|shell| total.add(shell));
        let errors = PerConserved::from_fn(|kind| {
            let omitted = match kind {
                Conserved::Energy | Conserved::AngularMomentum | Conserved::Carter => {
                    total.omitted * scales.fluxes[kind]
                }
                Conserved::RadialAction => omitted_action(geodesic, shells, &scales),
            };
            let of_amplitudes = total.rates.errors[kind].iter().sum::<f64>();
            let (rounding, of_quadrature) =
                if quadrature_prevails { (0.0, of_amplitudes) } else { (of_amplitudes, 0.0) };
            let tail = geometric_tail(shells.iter().map(|shell| shell.moduli[kind]));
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
        Self { fluxes, errors, by_harmonic: total.by_harmonic }
    }
}

/// What the error of each flux is relative to, with its sign; zero for one that the tolerance does not apply to.
///
/// That is the flux itself, but that of L passes through zero on a nearly polar orbit. It then counts against a share
/// of the flux of √(L² + Q).
pub fn sizes(Geodesic { constants, .. }: &Geodesic, fluxes: &PerConserved<Flux>) -> PerConserved<f64> {
    let (totals, momentum) = (fluxes.map(|flux| flux.total().value.hi), constants.angular_momentum.hi);
    let of_all = (momentum * totals.angular_momentum + 0.5 * totals.carter)
        / (momentum * momentum + constants.carter.hi).sqrt();
    let angular_momentum =
        totals.angular_momentum.abs().max(LEAST_SHARE_OF_MOMENTUM * of_all).copysign(totals.angular_momentum);
    PerConserved { angular_momentum, radial_action: 0.0, ..totals }
}

/// The radial action in the modes left out. Ω_r times it is a combination of the other three fluxes. On a nearly circular
/// orbit it is far less: omitted lines have most of their flux in n = 0, and omitted n lie at least four from it.
fn omitted_action(Geodesic { orbit, motion, .. }: &Geodesic, shells: &[ShellFlux], scales: &Scales) -> f64 {
    if orbit.is_circular() {
        return 0.0;
    }
    let swing = orbit.e.hi * (1.0 + motion.omega_phi.hi / motion.omega_r.hi);
    let of_shell = |(l, shell): (usize, &ShellFlux)| {
        let (omitted, share) = (shell.omitted * scales.fluxes.energy, share_of_sidebands(l, swing));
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
