//! The settings that a tolerance calls for, and the search for `l_max`.
//!
//! Fitted against the `l_max`, precision and time at which runs ended, so that most meet their tolerance with
//! their first settings (`scripts/benchmark.sh accuracy`, and the trials of `scripts/calibrate.py`). Results are
//! judged by their computed errors, so a poor value costs time or misses the tolerance, and says so.

use super::Shape;
use crate::numerics::{ByPrecision, LANES, Precision};
use crate::quantities::MAX_ORDER;

/// The relative error that a sum of modes can reach.
const EPSILON: ByPrecision<f64> = ByPrecision { double: 1e-16, double_double: 1e-29 };

/// What one line may leave out of the fluxes: what the tolerance calls for, but not far below rounding.
pub fn flux_threshold(precision: Precision, tolerance: f64) -> f64 {
    const PER_TOLERANCE: f64 = 1e-3;
    const PER_EPSILON: f64 = 0.1;
    (PER_TOLERANCE * tolerance).max(PER_EPSILON * EPSILON.at(precision))
}

/// What one line may leave out of the force, whose l-modes exceed it by the factor `cancellation`.
pub fn force_threshold(precision: Precision, tolerance: f64, cancellation: f64) -> f64 {
    const PER_TOLERANCE: f64 = 2e-3;
    const PER_EPSILON: f64 = 30.0;
    (PER_TOLERANCE * tolerance).max(PER_EPSILON * EPSILON.at(precision) * cancellation)
}

/// The factor on both thresholds off the equator, where they hold for each of many lines.
pub const INCLINED_THRESHOLD: f64 = 0.25;
/// The flux of L counts against at least this share of that of the total angular momentum.
pub const LEAST_SHARE_OF_MOMENTUM: f64 = 0.05;
/// An orbit is computed as an equatorial one if that takes no more than these shares of the tolerance: of F_θ, which has
/// no other error then, and of everything else.
pub const FLATTENING_SHARES: [f64; 2] = [0.5, 1e-6];
/// Below this sine of the inclination the flux of Q would underflow. No decimal of 28 digits comes near it.
pub const LEAST_TILT: f64 = 1e-100;

/// The eccentricity at which ė/e is found for far smaller ones, this `distance` in p from the separatrix. The ratio changes
/// by about (e/distance)², and rounding in double-double leaves it 1e-29/e².
pub fn stand_in_eccentricity(tolerance: f64, distance: f64) -> f64 {
    const PER_ROOT_TOLERANCE: f64 = 0.1;
    const BEST_FOR_ROUNDING: f64 = 1e-7;
    const MOST: f64 = 1e-3;
    let scale = distance.min(1.0);
    (PER_ROOT_TOLERANCE * tolerance.sqrt() * scale).max(BEST_FOR_ROUNDING).min(MOST * scale)
}

/// An orbit's own ė serves down to this share of the [`stand_in_eccentricity`].
pub const OWN_ECCENTRICITY_SHARE: f64 = 0.03;

/// The tolerance of the fluxes at the [`stand_in_eccentricity`]. What they leave out weighs more in ė than in any flux.
pub fn stand_in_tolerance(tolerance: f64) -> f64 {
    const SHARE: f64 = 1e-3;
    const LEAST_OF_USE: f64 = 1e-18;
    (SHARE * tolerance).max(LEAST_OF_USE)
}

/// What a whole shell may leave out of an l-mode, over what one line may. Two more shells cost far more than a few more n.
pub const SHELL_THRESHOLD: f64 = 4.0;

/// About the least relative error that `f64` allows in the fluxes.
pub const FLUX_FLOOR: f64 = 2e-13;
/// About the least relative error that `f64` allows in the l-modes of a circular and of an eccentric orbit.
pub const CIRCULAR_FLOOR: f64 = 2e-13;
pub const ECCENTRIC_FLOOR: f64 = 1e-13;

/// The intervals along the orbit on which the high orders of the singular field are computed. Their points fill the lanes.
pub fn singular_intervals(shape: &Shape, tolerance: f64) -> usize {
    const SPARE_POINTS: f64 = 4.5;
    const PER_HARMONIC: f64 = 0.55;
    const MOST: f64 = 128.0;
    let points = SPARE_POINTS + PER_HARMONIC * -libm::log(tolerance) / shape.harmonic_decay;
    (points.min(MOST).ceil() as usize).next_multiple_of(LANES) - 1
}

/// The intervals of the first field grid, a multiple of the [`singular_intervals`]. A spinning hole rings after each passage, faster than
/// the orbit varies, and the fainter the ringing that matters, the higher its harmonics.
pub fn field_intervals(shape: &Shape, a: f64, e: f64, tolerance: f64) -> usize {
    const SPARE_E_FOLDS: f64 = 8.0;
    const SPARE_INTERVALS: f64 = 4.0;
    const PER_HARMONIC: f64 = 1.25;
    const STRONG_FIELD: f64 = 0.4;
    const NOMINAL_E_FOLDS: f64 = 14.0;
    const ROUNDS_UP_BY: f64 = 0.5;
    const MOST: f64 = 512.0;
    let e_folds = -libm::log(tolerance);
    let faintness = (e_folds / NOMINAL_E_FOLDS).max(1.0);
    let ringing = 1.0 + a.max(0.0) * e * (1.0 + STRONG_FIELD / shape.radiative_decay) * faintness;
    let harmonics = ringing * (SPARE_E_FOLDS + e_folds) / shape.harmonic_decay;
    let (wanted, step) =
        ((SPARE_INTERVALS + PER_HARMONIC * harmonics).min(MOST), singular_intervals(shape, tolerance));
    step * ((wanted / step as f64 + ROUNDS_UP_BY) as usize).max(1)
}

/// The points of the first field grid on a quarter of the polar cycle, given a/r at periastron. The harmonics of the force in
/// χ_θ fall about as powers of a cos θ/r, and more slowly in the strong field.
pub fn polar_points(shape: &Shape, spin_per_radius: f64, tolerance: f64) -> usize {
    const WEAK_FIELD: f64 = 1.5;
    const STRONG_FIELD: f64 = 60.0;
    const SLOWEST: f64 = 0.4;
    const SPARE_E_FOLDS: f64 = 6.0;
    const SPARE_POINTS: f64 = 0.6;
    const FEWEST: f64 = 5.0;
    let square = (shape.tilt * spin_per_radius).powi(2);
    let ratio = (square * (WEAK_FIELD + STRONG_FIELD * square)).min(SLOWEST);
    let points = SPARE_POINTS + (SPARE_E_FOLDS - libm::log(tolerance)) / -libm::log(ratio);
    (points.max(FEWEST).ceil() as usize).min(MOST_POLAR_POINTS)
}

/// The l at which the fluxes are expected to meet the tolerance.
pub fn flux_l_max(shape: &Shape, tolerance: f64) -> f64 {
    const PER_RADIATIVE_L: f64 = 1.05;
    1.0 + PER_RADIATIVE_L * (-libm::log(tolerance) / shape.radiative_decay)
}

/// The highest order of the regularization parameters.
///
/// Their series is asymptotic, and at the l that the radiative modes need anyway its least term is near half the e-folds
/// of the tolerance. The last orders before that cost much and save little, so they are worth it only where modes are costly.
/// In the weak field even the lowest `l_max` leaves room to spare.
pub fn singular_order(shape: &Shape, tolerance: f64) -> usize {
    const FIRST: f64 = 1.3;
    const PER_E_FOLD: f64 = 0.36;
    const STRONG_FIELD: f64 = 0.6;
    const PER_SPAN: f64 = 0.7;
    const WEAK_FIELD: f64 = 3.0;
    const PER_RADIATIVE_L: f64 = 0.6;
    let e_folds = -libm::log(tolerance);
    let worthwhile =
        FIRST + PER_E_FOLD * e_folds + STRONG_FIELD / shape.radiative_decay + PER_SPAN * shape.span;
    let sufficient = WEAK_FIELD + PER_RADIATIVE_L * e_folds / shape.radiative_decay;
    (worthwhile.min(sufficient) as usize).clamp(2, MAX_ORDER as usize)
}

/// The l at which the force is expected to meet the tolerance: its radiative part, and the power law that N orders leave.
pub fn force_l_max(shape: &Shape, tolerance: f64) -> f64 {
    const SPARE_E_FOLDS: f64 = 2.5;
    const L_PER_ORDER: f64 = 1.15;
    const POWER_OF_ORDER: f64 = 0.85;
    let (e_folds, order) = (SPARE_E_FOLDS - libm::log(tolerance), singular_order(shape, tolerance) as f64);
    let power_law = L_PER_ORDER * libm::pow(order, POWER_OF_ORDER) * libm::exp(e_folds / (2.0 * order + 1.0));
    1.0 + e_folds.max(power_law) / shape.radiative_decay
}

/// The relative tolerance of the tail, over an absolute one on the ISCO shifts.
pub const ISCO_TAIL_TOLERANCE: f64 = 3.0;
/// The share of an ISCO shift's tolerance for the direct sum; the rest is for the offset of its source from the ISCO.
pub const ISCO_DIRECT_SHARE: f64 = 0.9;
/// The share of an ISCO shift's tolerance for the sums along the curves; the rest is for the extrapolation.
pub const ISCO_CURVES_SHARE: f64 = 0.5;
/// The weight of the coefficients in the choice of an order, beside the shifts, to which alone the tolerance applies.
pub const ISCO_COEFFICIENT_WEIGHT: f64 = 0.1;

/// The orbits on each curve to the ISCO, short of a limit of `most`.
pub fn orbits_per_path(tolerance: f64, most: usize) -> usize {
    const FIRST: f64 = 1.5;
    const PER_DIGIT: f64 = 1.1;
    const FEWEST: usize = 5;
    ((FIRST - PER_DIGIT * libm::log10(tolerance)).ceil() as usize).clamp(FEWEST, most)
}

/// The l_max at which the field grid is first judged, when few modes have been projected on it.
pub const PROBE_L: u32 = 10;
/// The field grid is judged at [`PROBE_L`] if the first sum is to go beyond this l.
pub const WORTH_A_PROBE: u32 = 15;
/// The grid is refined if interpolation takes more than this share of the tolerance.
pub const INTERPOLATION_SHARE: f64 = 0.3;
/// The most times that the field grid is refined.
pub const MAX_REFINEMENT: u32 = 4;

const MOST_POLAR_POINTS: usize = 96;

/// The points on a quarter of the polar cycle, after this many proved too few.
pub fn more_polar_points(points: usize) -> usize {
    (points + points.div_ceil(2)).min(MOST_POLAR_POINTS)
}

/// A threshold is lowered if truncation exceeds rounding by this factor.
pub const TRUNCATION_PER_ROUNDING: f64 = 2.0;
/// A threshold is lowered by at most this factor, in two steps.
pub const LOWEST_TIGHTENING: f64 = 1e-4;
/// More l is of no use once the tail has no more than this share of the other errors.
pub const NEGLIGIBLE_TAIL: f64 = 0.25;

/// The first l_max to try. Starting low costs only sums, and finds a poor setting before most modes are solved. But a sum of
/// the force costs as much as a few shells.
pub fn first_l_max(expected: u32, projects: bool) -> u32 {
    if projects { expected * 14 / 15 } else { expected * 4 / 5 }
}

/// The next l_max, for an error that is `excess` times the tolerance and fell by `gain` e-folds for each l.
pub fn next_l_max(l_max: u32, excess: f64, gain: f64) -> u32 {
    const LEAST_GAIN: f64 = 0.02;
    const MOST_GAIN: f64 = 1.5;
    const L_PER_SHORTEST_STEP: u32 = 40;
    const L_PER_LONGEST_STEP: u32 = 3;
    let steps = (libm::log(excess) / gain.clamp(LEAST_GAIN, MOST_GAIN)).ceil() as u32;
    l_max + steps.clamp(1 + l_max / L_PER_SHORTEST_STEP, 1 + l_max / L_PER_LONGEST_STEP)
}
