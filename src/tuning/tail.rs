//! The extrapolation of a sum of fluxes in l̂: how far the sum goes, and the factors on the error of its tail.
//!
//! The factors are fitted against the true errors on random orbits of both fields, and checked by
//! `scripts/calibrate_fluxes.py`. The rest is fitted against the modes of whole runs (`scripts/benchmark.sh modes`).

use super::Shape;
use super::settings::LEAST_SHARE_OF_MOMENTUM;

/// The lowest and the highest order of Levin's transform.
pub const LEAST_ORDER: usize = 2;
pub const MOST_ORDER: usize = 7;
/// A shell serves the transform only if its flux of energy has a relative error below this.
pub const NOISIEST_SHELL: f64 = 1e-2;
/// Shells that fall more slowly than this are not extrapolated.
pub const SLOWEST_SHELLS: f64 = 0.98;

/// The factor on the estimate of what a shell leaves out, as an error of the transform. It needs less margin than in the sum
/// itself: all shells fall short, while their weights alternate in sign.
pub const OMITTED_IN_TAIL: f64 = 1.5;

/// The factors on the changes of an extrapolated sum, the largest of which is its error. One change alone may vanish by accident.
pub struct Changes {
    pub with_last_shell: f64,
    pub with_order: f64,
    pub of_lower_order: f64,
    pub with_shell_before: f64,
}

pub const CHANGES: Changes =
    Changes { with_last_shell: 4.0, with_order: 2.0, of_lower_order: 3.0, with_shell_before: 3.0 };

/// The l̂ after which the extrapolated fluxes are expected to meet the tolerance.
pub fn expected_l(shape: &Shape, tolerance: f64) -> f64 {
    const FIRST: f64 = 3.4;
    const SCALE: f64 = 0.117;
    const POWER_OF_E_FOLDS: f64 = 1.4;
    const POWER_OF_DECAY: f64 = 0.8;
    let e_folds = (-libm::log(tolerance)).max(0.0);
    FIRST + SCALE * libm::pow(e_folds, POWER_OF_E_FOLDS) / libm::pow(shape.radiative_decay, POWER_OF_DECAY)
}

/// The l̂ after which a sum is first tried. Starting low costs only sums, and the strong field is the harder to predict.
pub fn first_l(expected_l: u32) -> u32 {
    const L_PER_FURTHER_MARGIN: u32 = 4;
    const WELL_PREDICTED: u32 = 12;
    expected_l - 1 - expected_l.saturating_sub(WELL_PREDICTED) / L_PER_FURTHER_MARGIN
}

/// The factor on a plain sum's threshold on the equator, for an extrapolated sum up to this l̂. What its lines leave out adds up
/// to a part of the tolerance. The field's harmonics k have this `spacing`.
pub fn threshold_factor(shape: &Shape, l: u32, spacing: i32) -> f64 {
    const LINES_PER_SHELL: f64 = 3.3;
    const LINES_PER_MULTIPOLE: f64 = 6.0;
    const BOTH_PARITIES: f64 = 1.5;
    const ALL_LINES: f64 = 1000.0;
    const MOST: f64 = 10.0;
    let (l, [of_field, of_momentum]) = (f64::from(l), shares_of_scales(shape));
    let parities = if spacing == 1 { BOTH_PARITIES } else { 1.0 };
    let lines = parities * l * (LINES_PER_SHELL + LINES_PER_MULTIPOLE * l * shape.tilt);
    (ALL_LINES * of_field / lines).min(MOST) * of_momentum
}

/// Two factors on what may be left out, relative to the scales of the fluxes. The fluxes exceed their scales in the strong field, and
/// that of L falls short of its own on a steep orbit.
pub fn shares_of_scales(shape: &Shape) -> [f64; 2] {
    const WEAK_FIELD: f64 = 0.2;
    const STRONG_FIELD: f64 = 0.7;
    const POWER_OF_X: f64 = 1.5;
    let x = (1.0 - shape.tilt * shape.tilt).max(0.0).sqrt();
    [
        (WEAK_FIELD + STRONG_FIELD / shape.radiative_decay).min(1.0),
        libm::pow((2.0 * x.max(LEAST_SHARE_OF_MOMENTUM)).min(1.0), POWER_OF_X),
    ]
}

/// The share of that threshold for which the source integrals are made, since their errors are magnified too.
pub const QUADRATURE_SHARE: f64 = 0.1;

/// The order that a sum of this many shells is expected to use.
pub fn expected_order(shells: usize) -> usize {
    const PER_SHELL: f64 = 0.7;
    ((PER_SHELL * shells as f64) as usize).clamp(LEAST_ORDER, MOST_ORDER)
}

/// The next l_max, for a tail that has the error `found` and may have `allowed`.
pub fn next_l_max(shape: &Shape, l_max: u32, found: f64, allowed: f64) -> u32 {
    const L_PER_SHORTEST_STEP: u32 = 30;
    const L_PER_LONGEST_STEP: u32 = 4;
    const SHARE_OF_EXPECTED: f64 = 0.8;
    let steps = SHARE_OF_EXPECTED * (expected_l(shape, allowed) - expected_l(shape, found));
    l_max + (steps.round() as u32).clamp(1 + l_max / L_PER_SHORTEST_STEP, 1 + l_max / L_PER_LONGEST_STEP)
}
