//! An inclination too slight to matter, such as that of x = 0.9999999999999999 in a table.
//!
//! F_θ is of first order in it, so its terms would cost as much as the rest. Where that is below the tolerance, the sum is
//! that of the equatorial orbit instead, and the errors say what was left out.

use super::along_orbit::ForceGrid;
use super::mode_sum::largest;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Channel, Component, Flux, Label, Part, PerConserved};
use crate::tuning::bounds::{TILT_FIRST_ORDER, tilt_second_order};
use crate::tuning::settings::FLATTENING_SHARES;

/// Bounds on F_θ/r, both parts together, over the largest force; and on the relative change of all else.
fn errors(orbit: &Orbit) -> [f64; 2] {
    let (tilt, level) = (orbit.tilt().hi, Orbit { x: Dd::ONE, ..*orbit });
    let distance = (orbit.p - level.separatrix()).hi.max(0.0);
    [2.0 * TILT_FIRST_ORDER * tilt, tilt_second_order(distance) * tilt * tilt]
}

/// The orbit whose modes are summed for this one, which has x ≥ 0.
pub fn summed_orbit(orbit: Orbit, tolerance: f64) -> Orbit {
    let is_negligible = |(error, share): (f64, f64)| error <= share * tolerance;
    let is_level =
        orbit.is_inclined() && errors(&orbit).into_iter().zip(FLATTENING_SHARES).all(is_negligible);
    if is_level { Orbit { x: Dd::ONE, ..orbit } } else { orbit }
}

/// Turns the results of the [`summed_orbit`] into those of a `geodesic` that differs from it, and returns their relative
/// error, given the one `achieved` by the sum.
pub fn restore_inclination(
    geodesic: &Geodesic,
    fluxes: &mut PerConserved<Flux>,
    force: Option<&mut ForceGrid>,
    achieved: f64,
) -> f64 {
    let [first_order, second_order] = errors(&geodesic.orbit);
    *fluxes = fluxes.map(|flux| Flux {
        error: flux.error + second_order * (flux.infinity.hi.abs() + flux.horizon.hi.abs()),
        ..flux
    });
    // Without spin x does not change. With it this is right only in its order of magnitude, which serves an inspiral.
    let (momentum, per_momentum) =
        (fluxes.angular_momentum, geodesic.constants.carter * 2.0 / geodesic.constants.angular_momentum);
    let [infinity, horizon] = [momentum.infinity, momentum.horizon].map(|part| part * per_momentum);
    fluxes.carter =
        Flux { infinity, horizon, error: TILT_FIRST_ORDER * (infinity.hi.abs() + 2.0 * horizon.hi.abs()) };

    let Some(grid) = force else { return achieved + second_order };
    let radii: Vec<f64> =
        geodesic.half_orbit(grid.grid_size.intervals).iter().map(|point| point.r.hi).collect();
    let values = radii.iter().zip(&grid.points).map(|(&r, point)| (r, point.map(|one| one.value.hi)));
    let (field, force) = largest(values);
    for (&r, point) in radii.iter().zip(&mut grid.points) {
        for (&part, &of) in Part::ALL.iter().flat_map(|part| Component::ALL.iter().map(move |of| (part, of)))
        {
            point[Channel(part, of)].error += 0.5
                * match of {
                    Component::Field => second_order * field,
                    Component::T | Component::R => second_order * force,
                    Component::Phi => second_order * force * r,
                    Component::Theta => first_order * force * r,
                };
        }
    }
    (achieved + second_order).max(first_order)
}
