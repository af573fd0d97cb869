//! Fluxes of energy and angular momentum, positive when the orbit loses them.

use std::collections::BTreeMap;

use super::amplitudes::Amplitudes;
use crate::numerics::{Dd, Real, power_of_two};
use crate::physics::kerr::Kerr;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::quantities::{Conserved, Errors, Flux, Label, Mode, PerConserved, Side, Sides};
use crate::tuning::bounds::{FLUX_TAIL, FLUX_TRUNCATION, flux_ratio};

/// The wavenumbers in r*: ω at infinity, and the γ of Eq. (28) at the horizon.
fn wavenumbers<T: Real>(kerr: &Kerr, m: i32, omega: Dd) -> Sides<T> {
    let horizon = T::from_dd(kerr.horizon);
    Sides {
        outer: T::from_dd(omega),
        inner: T::from_dd(kerr.horizon_wavenumber(m, omega)) / (horizon * horizon),
    }
}

/// The fluxes of a mode and its conjugate over |C±|², Eqs. (56) and (57).
fn flux_per_square<T: Real>(mode: Mode, omega: Dd, wavenumber: T) -> PerConserved<T> {
    let quanta = wavenumber * (0.25 * mode.multiplicity()) / T::from_dd(Dd::PI);
    PerConserved {
        energy: T::from_dd(omega) * quanta,
        angular_momentum: T::from_f64(f64::from(mode.m)) * quanta,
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
        let omega = geodesic.frequency(mode.m, mode.n);
        let (wavenumbers, mut rates) = (wavenumbers::<T>(&geodesic.kerr, mode.m, omega), Self::default());
        // A static mode carries nothing to infinity, and its amplitude may be beyond squaring.
        for &side in Side::ALL.iter().filter(|&&side| wavenumbers[side].to_f64() != 0.0) {
            let scale = power_of_two(sides[side].exponent);
            let square = sides[side].value.scale(T::from_f64(scale)).norm_sqr();
            let (error, factors) =
                (sides[side].error * scale, flux_per_square(mode, omega, wavenumbers[side]));
            for &kind in Conserved::ALL {
                rates.values[kind][side] = factors[kind] * square;
                rates.errors[kind][side] =
                    factors[kind].to_f64().abs() * error * (2.0 * square.to_f64().sqrt() + error);
            }
        }
        rates
    }

    /// The largest of one side's fluxes, each relative to its scale; and the same for their errors.
    pub fn relative_size(&self, side: Side, scales: &Scales) -> (f64, f64) {
        let largest = |fluxes: PerConserved<f64>| {
            (fluxes.energy.abs() / scales.fluxes.energy)
                .max(fluxes.angular_momentum.abs() / scales.fluxes.angular_momentum)
        };
        (largest(self.values.map(|flux| flux[side].to_f64())), largest(self.errors.map(|error| error[side])))
    }
}

/// The fluxes of one shell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellFlux {
    pub rates: Rates<Dd>,
    /// The sums of the moduli of the modes' fluxes: horizon fluxes have both signs.
    pub moduli: PerConserved<f64>,
    /// A bound on the flux of the modes left out, relative to its scale.
    pub omitted: f64,
    /// The energy fluxes of each n.
    pub by_n: BTreeMap<i32, Sides<f64>>,
}

impl ShellFlux {
    pub fn add_mode<T: Real>(&mut self, geodesic: &Geodesic, amplitudes: &Amplitudes<T>) {
        let Rates { values, errors } = Rates::of_mode(geodesic, amplitudes);
        let moduli = values.map(|flux| flux.outer.to_f64().abs() + flux.inner.to_f64().abs());
        self.add_rates(&Rates { values: values.map(|flux| flux.map(T::to_dd)), errors }, moduli);
        self.add_harmonic(amplitudes.mode.n, values.energy.map(T::to_f64));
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

    fn add_harmonic(&mut self, n: i32, fluxes: Sides<f64>) {
        let sums = self.by_n.entry(n).or_default();
        *sums = Sides::from_fn(|side| sums[side] + fluxes[side]);
    }

    pub fn add(&mut self, other: &Self) {
        self.add_rates(&other.rates, other.moduli);
        self.omitted += other.omitted;
        other.by_n.iter().for_each(|(&n, &fluxes)| self.add_harmonic(n, fluxes));
    }
}

/// The sum of the shells 0, 1, …, at least three of them.
pub struct FluxSum {
    pub fluxes: PerConserved<Flux>,
    /// The errors from later shells, from rounding and from omitted n, relative to the total.
    pub errors: Errors,
    pub by_n: BTreeMap<i32, Sides<f64>>,
}

impl FluxSum {
    pub fn new(shells: &[ShellFlux], scales: &Scales) -> Self {
        let mut total = ShellFlux::default();
        shells.iter().for_each(|shell| total.add(shell));
        let mut sum = Self { fluxes: Default::default(), errors: Errors::default(), by_n: total.by_n };
        for &kind in Conserved::ALL {
            let tail = geometric_tail(shells.iter().map(|shell| shell.moduli[kind]));
            let truncation = FLUX_TRUNCATION * total.omitted * scales.fluxes[kind];
            let rounding = total.rates.errors[kind].iter().sum::<f64>();
            let Sides { outer: infinity, inner: horizon } = total.rates.values[kind];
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
fn geometric_tail(terms: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let latest: Vec<f64> = terms.rev().take(3).collect();
    let ratios = latest.windows(2).filter(|pair| pair[1] > 0.0).map(|pair| pair[0] / pair[1]);
    let ratio = flux_ratio(ratios.fold(0.0, f64::max).min(1.0));
    FLUX_TAIL * latest[0].max(latest[1] * ratio * ratio) * ratio / (1.0 - ratio)
}
