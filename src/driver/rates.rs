//! The rates of p, e and x. Those of a slight eccentricity or inclination vanish with it, and take further sums of fluxes.
//!
//! - A [flattened](crate::physics::force::flattening) force has no flux of Q. The fluxes of the orbit itself supply it.
//! - ė comes from sidebands of relative size e, which rounding drowns as e falls. But ė/e is a smooth function of e², so it is
//!   taken at a larger e, and a second orbit at twice that e bounds the change.

use super::{RunError, Summation, run_summation};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::OrbitalRates;
use crate::quantities::{Accuracy, Estimate};
use crate::stages::mode_sum::Summed;
use crate::tuning::settings::{OWN_ECCENTRICITY_SHARE, stand_in_eccentricity, stand_in_tolerance};

/// An orbit's `own` summation, and after it those that its rates need.
pub fn summations(own: Summation) -> Vec<Summation> {
    let further = (unflattened(&own), stand_ins(&own));
    [own].into_iter().chain(further.0).chain(further.1.into_iter().flatten()).collect()
}

fn unflattened(own: &Summation) -> Option<Summation> {
    let is_flattened = own.orbit.is_inclined() != own.given.is_inclined();
    is_flattened
        .then(|| Summation::of_fluxes(own.given, own.summand.field(), own.accuracy))
        .filter(|fluxes| fluxes.orbit != own.orbit)
}

fn stand_ins(&Summation { given, summand, accuracy, .. }: &Summation) -> Option<[Summation; 2]> {
    let is_slight = |stand_in: f64| given.e.hi > 0.0 && given.e.hi < OWN_ECCENTRICITY_SHARE * stand_in;
    // Most orbits are told apart without their separatrix, which takes time to find.
    if !is_slight(stand_in_eccentricity(accuracy.tolerance, f64::INFINITY)) {
        return None;
    }
    let e = stand_in_eccentricity(accuracy.tolerance, (given.p - given.separatrix()).hi);
    let accuracy = Accuracy { tolerance: stand_in_tolerance(accuracy.tolerance), ..accuracy };
    // The stand-in e is a power of ten, so that orbits that differ only in e share its sums.
    let e = is_slight(e).then(|| Dd::as_written(libm::exp10(libm::log10(e).round())).to_digits(1))?;
    Some([e, e * 2.0].map(|e| Summation::of_fluxes(Orbit { e, ..given }, summand.field(), accuracy)))
}

/// The rates of the orbit with x ≥ 0, from the result of its `own` summation. That result gains any flux of Q that it lacks.
pub fn of_orbit(
    engine: &Engine,
    own: &Summation,
    geodesic: &Geodesic,
    summed: &mut Summed,
) -> Result<OrbitalRates, RunError> {
    if let Some(summation) = unflattened(own) {
        let (_, Summed { fluxes, convergence, .. }) = run_summation(engine, &summation)?;
        summed.fluxes.carter = fluxes.carter;
        summed.convergence.achieved = summed.convergence.achieved.max(convergence.achieved);
        summed.convergence.limited_by = summed.convergence.limited_by.or(convergence.limited_by);
    }
    let rates = OrbitalRates::new(geodesic, &summed.fluxes);
    let Some([near, far]) = stand_ins(own) else { return Ok(rates) };
    let scaled_rate = |summation: &Summation| -> Result<Estimate, RunError> {
        let (geodesic, summed) = summation.of_its_orbit(run_summation(engine, summation)?);
        let (rate, scale) = (OrbitalRates::new(&geodesic, &summed.fluxes).e, own.given.e / summation.given.e);
        Ok(Estimate::new(rate.value * scale, rate.error * scale.hi))
    };
    let (near, far) = (scaled_rate(&near)?, scaled_rate(&far)?);
    // The change between the two is three times that from e = 0 to the nearer. Twice that is allowed for.
    let change = (far.value - near.value).hi.abs() + near.error + far.error;
    let limit = Estimate::new(near.value, near.error + change / 1.5);
    Ok(if limit.error < rates.e.error { OrbitalRates { e: limit, ..rates } } else { rates })
}
