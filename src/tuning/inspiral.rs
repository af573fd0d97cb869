//! The orbits between which an inspiral interpolates, and the shares of its tolerance.
//!
//! Fitted against the orbits that inspirals need, and against their true errors (`scripts/benchmark.sh inspiral`, and
//! `scripts/calibrate_inspirals.py`). A change of the lattice orphans the orbits that inspirals have cached.

use super::settings::FLUX_FLOOR;
use crate::quantities::{Evolution, InspiralMethod};

/// The first spacing of the stations in ln(p − p_sep). Halving it gives all others.
pub const STATION_SPACING: f64 = 0.625;
/// A new station keeps this share of its gap from both neighbours.
pub const STATION_CLEARANCE: f64 = 0.3;
/// A track that is not followed beyond its end has its last station this far short of that, but at least the second depth
/// from its start.
pub const END_CLEARANCE: f64 = 5e-4;
pub const SHORTEST_STRIP: f64 = 0.02;
/// Beyond the gap in which a track ends, its stations reach no further than this many times the width of that gap.
pub const FARTHEST_GAPS: f64 = 8.0;
/// The most stations that one polynomial passes through, and the fewest whose error can be judged.
pub const STENCIL: usize = 10;
pub const LEAST_STENCIL: usize = 5;

/// The spacing of a station's orbits in ln[(e + e₀)/(1 − e)], and in x.
pub const ECCENTRICITY_SPACING: f64 = 1.0 / 32.0;
pub const INCLINATION_SPACING: f64 = 1.0 / 64.0;

/// What follows from how smooth the fluxes are.
#[derive(Clone, Copy)]
pub struct Regularity {
    /// The least spacing of the stations.
    pub closest_stations: f64,
    /// The most stations that one polynomial passes through, up to [`STENCIL`].
    pub stencil: usize,
    /// The most by which a gap may be wider than its neighbour.
    pub grading: f64,
    /// The factor by which the orbits of a station lie closer than the two spacings above.
    pub refinement: f64,
    /// A further factor on the errors of the interpolation.
    pub safety: f64,
}

pub const SMOOTH: Regularity = Regularity {
    closest_stations: 0.002,
    stencil: STENCIL,
    grading: f64::INFINITY,
    refinement: 1.0,
    safety: 1.0,
};
/// The fluxes of a massive field have a kink wherever a mode crosses its threshold. Stations crowd around each kink that matters,
/// and thin out gradually, or a polynomial through them would swing. A higher degree is of no use there, so the orbits keep close
/// to the track. The last terms of a polynomial show only a part of its error.
pub const KINKED: Regularity =
    Regularity { closest_stations: 3e-5, stencil: 6, grading: 2.5, refinement: 16.0, safety: 4.0 };

/// If a massive field drives a track alone, its flux may differ by this factor between stations, unless they are closer than the
/// second number. It can fall by many decades, and a polynomial through coarser stations would change sign.
pub const STEEPEST_FLUX: f64 = 1.6;
pub const CLOSEST_FOR_STEEPNESS: f64 = 0.004;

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
/// The factor on the difference between two quadratures of a step, under a user's function.
pub const SAFETY_OF_ROUGH_STEPS: f64 = 6.0;
/// The factor on the errors of a self-forced track, which spread by the equations averaged over a radial period.
pub const SAFETY_OF_AVERAGING: f64 = 2.0;

/// A further factor on the errors of the fluxes in a gap of this `width`. Close to a fast-spinning hole, the fluxes of an eccentric
/// orbit have ripples about 0.03 long in depth. The last terms of a polynomial show those only by chance, until it resolves them.
pub fn safety_for_ripples(a: f64, e: f64, periastron: f64, width: f64) -> f64 {
    let of_spin = if e > 0.2 && periastron < 3.5 { 1.0 / (1.0 - a * a).sqrt() - 1.3 } else { 1.0 };
    of_spin.min(width / 0.005).clamp(1.0, 12.0)
}

/// However little an error matters, it is kept below this, so that it can be judged.
pub const ROUGHEST: f64 = 1e-3;
/// The share of the tolerance for the interpolation across stations, and that for one step of an integration.
pub const ACROSS_SHARE: f64 = 0.5;
pub const STEP_SHARE: f64 = 1e-4;
/// The least error of a step that rounding allows.
pub const STEP_FLOOR: f64 = 1e-14;
/// The least error of a step of the tracks whose difference is a dephasing.
pub const FINEST_STEP: f64 = 2e-15;
/// The tolerance asks no dephasing for an error below this share of the phase, which rounding would not allow.
pub const LEAST_DEPHASING_ERROR: f64 = 1e-12;
/// The shares for the interpolated force: of its dissipative part at most, and of its conservative part.
pub const DISSIPATIVE_SHARE: f64 = 0.05;
pub const CONSERVATIVE_SHARE: f64 = 0.2;
/// The tolerance counts x, and the e of a self-forced track, against at least this: both can pass through zero.
pub const LEAST_SCALE: f64 = 0.05;

/// Whether a track can take its geodesics in `f64`, down to this `distance` from the separatrix. A dephasing by a `charge` of
/// that strength needs finer steps.
pub fn allows_double(tolerance: f64, distance: f64, charge: Option<f64>) -> bool {
    STEP_SHARE * tolerance * charge.map_or(1.0, |strength| (10.0 * strength).min(1.0)) * distance.min(1.0)
        >= 2e-14
}

/// The value less so many `digits`, as a decimal, so that a job with this tolerance has the same keys.
fn lowered(value: f64, digits: i32) -> f64 {
    format!("{:.6e}", value * libm::exp10(-f64::from(digits))).parse().unwrap_or(value)
}

/// The first tolerance of each orbit.
///
/// The force costs more for each digit than fluxes do. But toward the separatrix p falls fast, and any error in t shows.
pub fn orbit_tolerance(evolution: &Evolution, tolerance: f64) -> f64 {
    const LOOSEST: f64 = 1e-5;
    let (digits, floor) = match (evolution.method, evolution.until.p.or(evolution.until.t)) {
        // At first, fluxes stay in `f64`.
        (InspiralMethod::Adiabatic, _) => (3, 1.5 * FLUX_FLOOR),
        (InspiralMethod::SelfForced, None) => (3, 0.0),
        (InspiralMethod::SelfForced, Some(_)) => (2, 0.0),
    };
    lowered(lowered(tolerance, digits).clamp(floor, LOOSEST), 0)
}

/// How much more is asked of the interpolation and of the orbits, after a track has missed its tolerance.
#[derive(Clone, Copy)]
pub struct Strictness {
    /// The factor on all weights.
    pub factor: f64,
    /// The digits that the orbits have beyond their first tolerance.
    more_digits: i32,
}

impl Default for Strictness {
    fn default() -> Self {
        Self { factor: 1.0, more_digits: 0 }
    }
}

impl Strictness {
    /// Returns whether the factor is still within its limit.
    pub fn raise(&mut self, by: f64) -> bool {
        const STRICTEST: f64 = 1e3;
        self.factor *= by;
        self.factor <= STRICTEST
    }

    /// Adds the digits that this `excess` of the error over the tolerance calls for. Returns whether any were left to add.
    pub fn add_digits(&mut self, excess: f64) -> bool {
        const MOST_MORE_DIGITS: i32 = 4;
        let more =
            (self.more_digits + libm::log10((2.0 * excess).min(100.0)).ceil() as i32).min(MOST_MORE_DIGITS);
        more != std::mem::replace(&mut self.more_digits, more)
    }

    /// The tolerance of the orbits, given their `first`.
    pub fn of_orbits(&self, first: f64) -> f64 {
        lowered(first, self.more_digits)
    }
}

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

/// About what the force does to ln p and to e in a radian, at this p and this distance from the separatrix.
pub fn kick(epsilon: f64, p: f64, distance: f64) -> f64 {
    epsilon / (p * p.sqrt()) * (1.0 + 1.0 / distance)
}

/// The further orbits that a station is expected to need, if the e of a self-forced particle swings by so many `steps` of the
/// lattice.
pub fn expected_swing_orbits(steps: f64) -> usize {
    (3.3 * steps.min(1e3).sqrt()) as usize
}

/// A guess at the p from which an orbit of this e takes the time `duration` to fall to `last`, by the quadrupole formula. The
/// time is in units of M/ν.
pub fn p_for_duration(duration: f64, last: f64, e: f64) -> f64 {
    let roundness = 1.0 - e * e;
    (last.powi(4) + 51.2 * duration * roundness * roundness.sqrt()).sqrt().sqrt()
}

/// A self-forced track that is expected to take longer than this is refused.
pub const LONGEST_INTEGRATION: f64 = 30.0 * 86400.0;

/// A bound on the radial periods of a self-forced track from this p, which lasts for the `time` or else while it `decays`.
pub fn most_periods(epsilon: f64, p: f64, time: Option<f64>, decays: bool) -> f64 {
    let to_separatrix = if decays { p * p.sqrt() / epsilon } else { f64::INFINITY };
    to_separatrix.min(time.map_or(f64::INFINITY, |time| 0.02 * time))
}

/// A [`kick`] beyond this is no small perturbation.
pub const LARGE_KICK: f64 = 0.1;

/// The least work that a track is expected to have left, after it has `spent` so much. A self-forced particle may have come a
/// `share` of the way to its end.
pub fn work_to_come(spent: f64, share: Option<f64>) -> f64 {
    spent * share.map_or(0.1, |share| 0.1 + (1.0 - share) / (1.0 + share))
}

/// The time of a track from flux tables.
pub const SECONDS_FROM_TABLES: f64 = 2e-3;

/// The time of one radial period of a self-forced track.
pub fn seconds_per_period(e: f64) -> f64 {
    7e-5 / (1.0 - e)
}
