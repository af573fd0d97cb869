//! The settings that a tolerance calls for, and the search for `l_max`.
//!
//! Fitted against the `l_max`, precision and time at which runs ended, so that most meet their tolerance with
//! their first settings (`scripts/benchmark.sh accuracy`, and the trials of `scripts/calibrate.py`). Results are
//! judged by their computed errors, so a poor value costs time or misses the tolerance, and says so.

use super::Shape;
use crate::numerics::{ByPrecision, Precision};

/// The relative error that a sum of modes can reach.
const EPSILON: ByPrecision<f64> = ByPrecision { double: 1e-16, double_double: 1e-29 };

/// The factor by which the fit of the tail amplifies errors in the modes. Its order grows with the digits asked
/// for, and in the strong field, where radiative modes hide the power law for long.
pub fn fit_amplification(shape: &Shape, tolerance: f64) -> f64 {
    const PER_DIGIT: f64 = 0.4;
    const WEAK_FIELD_DECAY: f64 = 1.15;
    const STRONGEST: f64 = 3.0;
    libm::pow(tolerance, -PER_DIGIT)
        * (WEAK_FIELD_DECAY / shape.radiative_decay).clamp(1.0, STRONGEST).powi(4)
}

/// What one multipole may leave out of the fluxes: what the tolerance calls for, but not far below rounding.
pub fn flux_threshold(precision: Precision, tolerance: f64) -> f64 {
    const PER_TOLERANCE: f64 = 1e-3;
    const PER_EPSILON: f64 = 0.1;
    (PER_TOLERANCE * tolerance).max(PER_EPSILON * EPSILON.at(precision))
}

/// The same for the force, whose l-modes exceed it by the factor `cancellation`.
pub fn force_threshold(precision: Precision, tolerance: f64, amplification: f64, cancellation: f64) -> f64 {
    const PER_TOLERANCE: f64 = 4e-3;
    const PER_EPSILON: f64 = 30.0;
    (PER_TOLERANCE * tolerance / amplification).max(PER_EPSILON * EPSILON.at(precision) * cancellation)
}

/// About the least relative error that `f64` allows in the fluxes,
pub const FLUX_FLOOR: f64 = 2e-13;
/// and in the l-modes of a circular and of an eccentric orbit.
pub const CIRCULAR_FLOOR: f64 = 1e-14;
pub const ECCENTRIC_FLOOR: f64 = 4e-14;

/// The intervals of the first field grid. A spinning hole rings after each passage, faster than the orbit varies.
pub fn field_intervals(shape: &Shape, a: f64, e: f64, tolerance: f64) -> usize {
    const SPARE_E_FOLDS: f64 = 8.0;
    const SPARE_INTERVALS: f64 = 4.0;
    const PER_HARMONIC: f64 = 1.25;
    const FEWEST: f64 = 6.0;
    const MOST: f64 = 512.0;
    let ringing = 1.0 + a.max(0.0) * e;
    let harmonics = ringing * (SPARE_E_FOLDS - libm::log(tolerance)) / shape.harmonic_decay;
    (SPARE_INTERVALS + PER_HARMONIC * harmonics).clamp(FEWEST, MOST) as usize
}

/// The l at which the fluxes are expected to meet the tolerance.
pub fn flux_l_max(shape: &Shape, tolerance: f64) -> f64 {
    const PER_RADIATIVE_L: f64 = 1.05;
    1.0 + PER_RADIATIVE_L * (-libm::log(tolerance) / shape.radiative_decay)
}

/// The same for the force. In `f64` rounding keeps the order of the fit low, the more so the more digits are
/// asked for.
pub fn force_l_max(shape: &Shape, precision: Precision, tolerance: f64) -> f64 {
    const LEAST: ByPrecision<f64> = ByPrecision { double: 2.0, double_double: 3.0 };
    const PER_E_FOLD: ByPrecision<f64> = ByPrecision { double: 0.0, double_double: 0.66 };
    const PER_E_FOLD_SQUARED: ByPrecision<f64> = ByPrecision { double: 0.05, double_double: 0.0 };
    const PER_RADIATIVE_L: ByPrecision<f64> = ByPrecision { double: 1.7, double_double: 1.2 };
    let e_folds = -libm::log(tolerance);
    LEAST.at(precision)
        + (PER_E_FOLD.at(precision) + PER_E_FOLD_SQUARED.at(precision) * e_folds) * e_folds
        + PER_RADIATIVE_L.at(precision) * (e_folds / shape.radiative_decay)
}

/// The relative tolerance of the tail, over an absolute one on the ISCO shifts.
pub const ISCO_TAIL_TOLERANCE: f64 = 3.0;
/// The share of that tolerance for the direct sum; the rest is for the offset of its source from the ISCO.
pub const ISCO_DIRECT_SHARE: f64 = 0.9;
/// The share for the sums along the curves; the rest is for the extrapolation.
pub const ISCO_CURVES_SHARE: f64 = 0.5;
/// The weight of the coefficients in the choice of a fit, beside the shifts, to which alone the tolerance applies.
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
/// The grid is refined if interpolation takes more than this share of the tolerance,
pub const INTERPOLATION_SHARE: f64 = 0.3;
/// at most this many times.
pub const MAX_REFINEMENT: u32 = 4;
/// A threshold is lowered if truncation exceeds rounding by this factor,
pub const TRUNCATION_PER_ROUNDING: f64 = 2.0;
/// in two steps, by at most this factor.
pub const LOWEST_TIGHTENING: f64 = 1e-4;
/// The tail is blamed only if it exceeds the noise by this factor. The best fit trades the two, and the fits of
/// higher order that judge it amplify noise much more, so even a small share of noise is what holds it up.
pub const TAIL_PER_NOISE: f64 = 30.0;

/// The first l_max to try. Starting low costs only sums, and finds a poor setting before most modes are solved.
pub fn first_l_max(expected: u32) -> u32 {
    expected * 4 / 5
}

/// Whether `l_max` is half as high again as expected. Below that, radiative modes may make a plateau that ends by
/// itself.
pub fn is_overdue(l_max: u32, expected: u32) -> bool {
    2 * l_max > 3 * expected
}

/// Whether the error, which fell by `gain` e-folds for each l, falls more slowly than any true tail: l⁻².
pub fn is_poor_gain(gain: f64, l_max: u32) -> bool {
    gain * f64::from(l_max) < 2.0
}

/// The factor on the tolerance beyond which more l will not mend an error that is due to noise.
pub fn hopeless_excess(l_max: u32, expected: u32) -> f64 {
    const EARLY: f64 = 1e4;
    const OVERDUE: f64 = 5.0;
    if is_overdue(l_max, expected) { OVERDUE } else { EARLY }
}

/// The next l_max, for an error that is `excess` times the tolerance and fell by `gain` e-folds for each l.
pub fn next_l_max(l_max: u32, excess: f64, gain: f64) -> u32 {
    const LEAST_GAIN: f64 = 0.02;
    const MOST_GAIN: f64 = 1.5;
    const L_PER_SHORTEST_STEP: u32 = 16;
    const L_PER_LONGEST_STEP: u32 = 3;
    let steps = (libm::log(excess) / gain.clamp(LEAST_GAIN, MOST_GAIN)).ceil() as u32;
    l_max + steps.clamp(1 + l_max / L_PER_SHORTEST_STEP, 1 + l_max / L_PER_LONGEST_STEP)
}
