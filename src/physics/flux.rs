//! Fluxes of energy and angular momentum, positive when the orbit loses them.
//!
//! A mode carries ω J of energy and m J of angular momentum per unit time, with
//! J⁺ = ω |C⁺|²/4π to infinity and J⁻ = K(r₊) |C⁻|²/(4π r₊²) through the horizon.

use std::collections::BTreeMap;

use super::amplitudes::Amplitudes;
use super::geodesic::Geodesic;
use super::scales::Scales;
use super::tail::Errors;
use crate::numerics::{Dd, Real, power_of_two};
use crate::results::Flux;

/// The factor on the estimate of the flux in omitted n, which `docs/accuracy.md` calibrates.
const TRUNCATION_SAFETY: f64 = 4.0;

/// The fluxes of a mode and its conjugate, or of several. The first index picks energy or angular
/// momentum, the second infinity or the horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates<T> {
    pub values: [[T; 2]; 2],
    pub errors: [[f64; 2]; 2],
}

impl<T: Real> Rates<T> {
    pub fn of_mode(geodesic: &Geodesic, amplitudes: &Amplitudes<T>) -> Self {
        let (mode, kerr) = (amplitudes.mode, &geodesic.kerr);
        let omega = geodesic.frequency(mode.m, mode.n);
        let horizon = T::from_dd(kerr.horizon);
        let wavenumbers =
            [T::from_dd(omega), T::from_dd(kerr.horizon_wavenumber(mode.m, omega)) / (horizon * horizon)];
        let mut rates = Self::default();
        for (side, amplitude) in amplitudes.sides.iter().enumerate() {
            // A static mode carries nothing to infinity, and its amplitude may be beyond squaring.
            if wavenumbers[side].to_f64() == 0.0 {
                continue;
            }
            let scale = power_of_two(amplitude.exponent);
            let (square, error) =
                (amplitude.value.scale(T::from_f64(scale)).norm_sqr(), amplitude.error * scale);
            let weight = wavenumbers[side] * (0.25 * mode.multiplicity()) / T::from_dd(Dd::PI);
            for (kind, carried) in [T::from_dd(omega), T::from_f64(f64::from(mode.m))].into_iter().enumerate()
            {
                rates.values[kind][side] = carried * weight * square;
                rates.errors[kind][side] =
                    (carried * weight).to_f64().abs() * error * (2.0 * square.to_f64().sqrt() + error);
            }
        }
        rates
    }

    /// The larger of one side's two fluxes, each relative to its scale; and the same for their errors.
    pub fn relative_size(&self, side: usize, scales: &Scales) -> (f64, f64) {
        let larger = |energy: f64, angular: f64| {
            (energy.abs() / scales.energy_flux).max(angular.abs() / scales.angular_momentum_flux)
        };
        (
            larger(self.values[0][side].to_f64(), self.values[1][side].to_f64()),
            larger(self.errors[0][side], self.errors[1][side]),
        )
    }
}

/// The fluxes of one spheroidal shell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellFlux {
    pub rates: Rates<Dd>,
    /// The sums of the moduli of the modes' fluxes, of each kind: horizon fluxes have both signs.
    pub moduli: [f64; 2],
    /// A bound on the flux of the modes left out, relative to its scale.
    pub omitted: f64,
    /// The energy fluxes of each n.
    pub by_n: BTreeMap<i32, [f64; 2]>,
}

impl ShellFlux {
    pub fn add_mode<T: Real>(&mut self, geodesic: &Geodesic, amplitudes: &Amplitudes<T>) {
        let Rates { values, errors } = Rates::of_mode(geodesic, amplitudes);
        self.add_rates(&Rates { values: values.map(|kind| kind.map(T::to_dd)), errors });
        for (modulus, kind) in self.moduli.iter_mut().zip(values) {
            *modulus += kind[0].to_f64().abs() + kind[1].to_f64().abs();
        }
        self.add_harmonic(amplitudes.mode.n, values[0].map(T::to_f64));
    }

    fn add_rates(&mut self, rates: &Rates<Dd>) {
        for (kind, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.rates.values[kind][side] += rates.values[kind][side];
            self.rates.errors[kind][side] += rates.errors[kind][side];
        }
    }

    fn add_harmonic(&mut self, n: i32, [infinity, horizon]: [f64; 2]) {
        let sums = self.by_n.entry(n).or_default();
        *sums = [sums[0] + infinity, sums[1] + horizon];
    }

    pub fn add(&mut self, other: &Self) {
        self.add_rates(&other.rates);
        self.moduli = [self.moduli[0] + other.moduli[0], self.moduli[1] + other.moduli[1]];
        self.omitted += other.omitted;
        other.by_n.iter().for_each(|(&n, &fluxes)| self.add_harmonic(n, fluxes));
    }
}

/// The sum of the shells 0, 1, …, at least three of them.
pub struct FluxSum {
    /// Energy, then angular momentum.
    pub fluxes: [Flux; 2],
    /// The errors from later shells, from rounding and from omitted n, relative to the total.
    pub errors: Errors,
    pub by_n: BTreeMap<i32, [f64; 2]>,
}

impl FluxSum {
    pub fn new(shells: &[ShellFlux], scales: &Scales) -> Self {
        let mut total = ShellFlux::default();
        shells.iter().for_each(|shell| total.add(shell));
        let mut sum = Self { fluxes: Default::default(), errors: Errors::default(), by_n: total.by_n };
        for (kind, scale) in [scales.energy_flux, scales.angular_momentum_flux].into_iter().enumerate() {
            let tail = geometric_tail(shells.iter().map(|shell| shell.moduli[kind]));
            let (truncation, rounding) =
                (TRUNCATION_SAFETY * total.omitted * scale, total.rates.errors[kind].iter().sum::<f64>());
            let [infinity, horizon] = total.rates.values[kind];
            let size = (infinity + horizon).hi.abs();
            sum.fluxes[kind] = Flux { infinity, horizon, error: tail + truncation + rounding };
            sum.errors.tail = sum.errors.tail.max(tail / size);
            sum.errors.truncation = sum.errors.truncation.max(truncation / size);
            sum.errors.rounding = sum.errors.rounding.max(rounding / size);
        }
        sum
    }
}

/// A bound on the sum of the terms that follow.
/// The ratio creeps up with l̂, which the factor of 3 and the cautious ratio allow for.
fn geometric_tail(terms: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let latest: Vec<f64> = terms.rev().take(3).collect();
    let ratios = latest.windows(2).filter(|pair| pair[1] > 0.0).map(|pair| pair[0] / pair[1]);
    let ratio = ratios.fold(0.0, f64::max).min(1.0);
    let ratio = (ratio * (1.2 - 0.2 * ratio)).min(0.98);
    3.0 * latest[0].max(latest[1] * ratio * ratio) * ratio / (1.0 - ratio)
}
