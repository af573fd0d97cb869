//! The orbits between which an inspiral interpolates, and the shares of its tolerance.
//!
//! Fitted against the orbits that inspirals need, and against their true errors (`scripts/benchmark.sh inspiral`, and
//! `scripts/calibrate_inspirals.py`). A change of the lattice orphans the orbits that inspirals have cached.

use super::settings::FLUX_FLOOR;
use crate::quantities::{Evolution, InspiralMethod};

/// The first spacing of the stations in ln(p − p_sep). Halving it gives all others.
pub const STATION_SPACING: f64 = 0.625;
/// The least spacing of the stations.
pub const CLOSEST_STATIONS: f64 = 0.002;
/// A new station keeps this share of its gap from both neighbours.
pub const STATION_CLEARANCE: f64 = 0.3;
/// The most stations that one polynomial passes through, and the fewest whose error can be judged.
pub const STENCIL: usize = 10;
pub const LEAST_STENCIL: usize = 5;

/// The spacing of a station's orbits in ln[(e + e₀)/(1 − e)], and in x.
pub const ECCENTRICITY_SPACING: f64 = 1.0 / 32.0;
pub const INCLINATION_SPACING: f64 = 1.0 / 64.0;
/// At e = 0 and |x| = 1 the fluxes of J_r and Q vanish, so the last orbit lies this share of a step inside.
pub const INSET: f64 = 0.125;
/// The highest degree in e or in x.
pub const MOST_DEGREE: usize = 9;

/// e₀. Near the separatrix, functions of the orbit are singular at e ≈ −(p − p_sep)/4.
pub fn eccentricity_offset(distance: f64) -> f64 {
    0.25 * distance / (1.0 + 0.5 * distance)
}

/// Across a station, a Taylor series is taken to converge within no more than this many steps.
pub const STEPS_TO_SINGULARITY: f64 = 16.0;
/// In case a divided difference vanishes by chance, the one before it counts with this weight.
pub const EARLIER_DIFFERENCE: f64 = 0.05;
/// The distance in depth that is assumed from a track to the nearest singularity of its fluxes. That at p = 0 is π away.
pub const DEPTH_TO_SINGULARITY: f64 = 1.5;
/// The terms of a polynomial along the track that judge its error, from the last on: the least share of each that counts.
/// Their sizes oscillate, so two in a row can be small by chance.
pub const LEAST_SHARES: [f64; 4] = [1.0, 0.5, 0.0, 0.0];
/// The factors on the estimates of the error across a station, and between stations.
pub const SAFETY_ACROSS: f64 = 2.0;
pub const SAFETY_ALONG: f64 = 2.0;
/// The factor on the errors of a self-forced track, which spread by the equations averaged over a radial period.
pub const SAFETY_OF_AVERAGING: f64 = 2.0;

/// However little an error matters, it is kept below this, so that it can be judged.
pub const ROUGHEST: f64 = 1e-3;
/// The share of the tolerance for the interpolation across stations, and that for one step of an integration.
pub const ACROSS_SHARE: f64 = 0.5;
pub const STEP_SHARE: f64 = 1e-4;
/// The least error of a step that rounding allows.
pub const STEP_FLOOR: f64 = 1e-14;
/// The shares for the interpolated force: of its dissipative part at most, and of its conservative part.
pub const DISSIPATIVE_SHARE: f64 = 0.05;
pub const CONSERVATIVE_SHARE: f64 = 0.2;
/// The tolerance counts x, and the e of a self-forced track, against at least this: both can pass through zero.
pub const LEAST_SCALE: f64 = 0.05;

/// The tolerance of each orbit, once their errors have called for some `more` digits.
///
/// The force costs more for each digit than fluxes do. But toward the separatrix p falls fast, and any error in t shows.
pub fn orbit_tolerance(evolution: &Evolution, tolerance: f64, more: i32) -> f64 {
    const LOOSEST: f64 = 1e-5;
    let (digits, floor) = match (evolution.method, evolution.until.p.or(evolution.until.t)) {
        // At first, fluxes stay in `f64`.
        (InspiralMethod::Adiabatic, _) => (3, 1.5 * FLUX_FLOOR),
        (InspiralMethod::SelfForced, None) => (3, 0.0),
        (InspiralMethod::SelfForced, Some(_)) => (2, 0.0),
    };
    // As a decimal, so that a job with this tolerance has the same keys.
    let lowered = |value: f64, digits: i32| {
        format!("{:.6e}", value * libm::exp10(-f64::from(digits))).parse().unwrap_or(value)
    };
    lowered(lowered(tolerance, digits).clamp(floor, LOOSEST), more)
}
pub const MOST_MORE_DIGITS: i32 = 4;
/// The largest factor by which the interpolation is made stricter.
pub const STRICTEST: f64 = 1e3;

/// The weight of J_N²/J_r beside J_r in the unit of the flux of J_r. That term prevails near the innermost stable orbit.
pub const NEAR_ISCO_DAMPING: f64 = 0.05;

/// The tolerance of the fluxes by which a plan finds where a track will go.
pub const PILOT_TOLERANCE: f64 = 1e-2;

/// The fluxes of L, J_r and Q, in their units, that a plan assumes when even rough ones would cost too much.
pub fn nominal_fluxes(p: f64, x: f64) -> [f64; 3] {
    let torque = 1.0 / (1.0 + 1.5 / p);
    [torque * x, torque * (1.0 + 2.0 / p), torque]
}

/// The widest gap between stations that a tolerance is expected to leave, at this p − p_sep.
pub fn expected_gap(tolerance: f64, distance: f64, has_force: bool) -> f64 {
    let at_default = if has_force { 0.12 } else { 0.2 } * (1.0 + 0.1 * libm::log(1.0 + distance * distance));
    at_default * libm::pow(tolerance / 1e-6, 1.0 / 9.0)
}

/// The numbers of values of e and of x that a station is expected to need.
pub fn expected_orbits_across(tolerance: f64, has_force: bool) -> [usize; 2] {
    let digits = -libm::log10(tolerance) + if has_force { 2.0 } else { 0.0 };
    [0.65 * digits, 0.5 * digits].map(|count| (count.round() as usize).max(3))
}

/// The time of one radial period of a self-forced track.
pub fn seconds_per_period(e: f64) -> f64 {
    7e-5 / (1.0 - e)
}
