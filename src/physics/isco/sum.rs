//! The coefficients as sums over l. The shifts are formed mode by mode, and summed as series of their own.

use super::Isco;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::HalfPeriodGrid;
use crate::numerics::{Dd, Real};
use crate::physics::force::budget::ErrorBudget;
use crate::physics::force::mode_sum::RawModes;
use crate::physics::force::regularization::RegularizedGrid;
use crate::physics::force::tail::{self, Series};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Channel, Channels, Coefficients, Component, Estimate, IscoQuantities, Part, Shifts};
use crate::tuning::settings::ISCO_COEFFICIENT_WEIGHT;

/// The coefficients on one orbit, and the shifts that they would give at the ISCO.
#[derive(Clone, Debug, PartialEq)]
pub struct IscoSum {
    pub values: IscoQuantities<Estimate>,
    /// The regularized modes, from l = 0.
    pub l_modes: Vec<IscoQuantities<Dd>>,
    /// The regularization parameters D₀ = B, D₁, … of the coefficients.
    pub parameters: Vec<Coefficients<Dd>>,
    /// The highest order n of the D_n that the sums use.
    pub order: usize,
}

/// Sums the coefficients and the shifts from the l-modes of the linearized source, and its regularization `parameters`.
pub fn of_linearized_source(
    isco: &Isco,
    parameters: &[Coefficients<Estimate>],
    raw: &RawModes,
) -> (IscoSum, ErrorBudget) {
    let scales = isco.coefficient_scales();
    let series = |of| {
        let parameters = || parameters.iter().map(|order| order[of]).collect();
        raw.series::<Dd>((Part::Conservative, of), 0, scales[of], parameters, |_| Dd::ZERO)
    };
    sum(isco, raw, Coefficients::from_fn(series))
}

/// Sums the coefficients and the shifts from the l-modes of the force on an orbit of small eccentricity.
pub fn of_eccentric_orbit<T: Real>(
    isco: &Isco,
    geodesic: &Geodesic,
    grid: &RegularizedGrid,
    raw: &RawModes,
) -> (IscoSum, ErrorBudget) {
    let force = raw.regularized::<T>(geodesic, grid);
    sum(isco, raw, lowest_harmonics(geodesic, &force))
}

/// The coefficients by Eqs. (106) and (107), with the elliptic anomaly in place of ω_r τ, which it equals as e → 0.
fn lowest_harmonics(geodesic: &Geodesic, force: &[Channels<Series>]) -> Coefficients<Series> {
    let (Orbit { p, e, .. }, intervals) = (geodesic.orbit, force.len() - 1);
    let sine_scale = Dd::exact(2.0) / (e * geodesic.motion.omega_r * geodesic.velocity_with(p, Dd::ZERO).t);
    let harmonic = |component: Component, shape: &dyn Fn((Dd, Dd)) -> Dd| {
        let weights = HalfPeriodGrid::points(intervals).enumerate().map(|(j, anomaly)| {
            shape(sin_cos_of_turns(anomaly))
                / if j == 0 || j == intervals { 2 * intervals } else { intervals } as f64
        });
        combination(force.iter().map(|point| &point[Channel(Part::Conservative, component)]).zip(weights))
    };
    Coefficients {
        f0_r: harmonic(Component::R, &|_| Dd::ONE),
        f1_r: harmonic(Component::R, &|(_, cos)| cos * 2.0 / e),
        f1_t: harmonic(Component::T, &|(sin, _)| sin * sine_scale),
        f1_phi: harmonic(Component::Phi, &|(sin, _)| sin * sine_scale),
    }
}

fn sum(isco: &Isco, raw: &RawModes, coefficients: Coefficients<Series>) -> (IscoSum, ErrorBudget) {
    let shifts = Shifts::from_fn(|shift| {
        combination(coefficients.iter().zip(isco.sensitivity.iter().map(|weights| weights[shift])))
    });
    let orders = 0..coefficients.f0_r.parameters.len();
    let parameters =
        orders.map(|n| coefficients.each_ref().map(|series| series.parameters[n].value)).collect();
    let series = IscoQuantities::new(coefficients, shifts);
    let l_modes =
        (0..series.f0_r.modes.len()).map(|l| series.each_ref().map(|series| series.modes[l])).collect();
    let weights = isco.coefficient_scales().map(|scale| ISCO_COEFFICIENT_WEIGHT / scale);
    let importance = IscoQuantities::new(weights, Shifts::from_fn(|_| 1.0)).into_array();
    let (order, sums) = tail::sum(&series.each_ref().into_array(), &importance, raw.radiative_decay);
    let sums = IscoQuantities::from_array(std::array::from_fn(|i| sums[i]));

    let mut budget = ErrorBudget::default();
    sums.shifts().iter().for_each(|&(_, errors)| budget.include(&[errors], Default::default(), 1.0));
    let values = sums.map(|(value, errors)| Estimate::new(value, errors.total()));
    (IscoSum { values, l_modes, parameters, order }, budget)
}

/// Σ weight × series. The errors of one l are not independent, so their bounds add.
fn combination<'a>(terms: impl Iterator<Item = (&'a Series, Dd)>) -> Series {
    let terms: Vec<_> = terms.collect();
    let modes = 0..terms[0].0.modes.len();
    let bounds = |squares: fn(&Series) -> &[f64]| {
        let bound = |l: usize| {
            terms.iter().map(|(series, weight)| squares(series)[l].sqrt() * weight.hi.abs()).sum::<f64>()
        };
        modes.clone().map(|l| bound(l) * bound(l)).collect()
    };
    let parameter = |n: usize| {
        Estimate::weighted_sum(terms.iter().map(|(series, weight)| (series.parameters[n], *weight)))
    };
    let mode = |l: usize| terms.iter().map(|(series, weight)| series.modes[l] * *weight).sum();
    Series {
        modes: modes.clone().map(mode).collect(),
        rounding: bounds(|series| &series.rounding),
        truncation: bounds(|series| &series.truncation),
        parameters: (0..terms[0].0.parameters.len()).map(parameter).collect(),
    }
}
