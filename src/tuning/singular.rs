//! The quadrature and the rounding of the regularization parameters.
//!
//! Fitted against the same parameters in double-double and on more rays. `physics/tests/singular.rs` repeats the first.

/// The rays on half a turn whose mean gives `orders` parameters to `epsilon`.
///
/// The integrand has poles, of about three times that order, where the angle makes the distance vanish. They lie the
/// nearer, the greater the `elongation` of the ellipses of equal distance.
pub fn rays_per_half_turn(elongation: f64, orders: usize, epsilon: f64) -> usize {
    const FEWEST: f64 = 4.0;
    const RAYS_PER_ORDER: f64 = 2.0;
    const E_FOLDS_PER_ORDER: f64 = 5.0;
    let decay_per_ray = libm::log((elongation + 1.0) / (elongation - 1.0).max(1e-9));
    let e_folds = E_FOLDS_PER_ORDER * (orders + 1) as f64 - libm::log(epsilon);
    (FEWEST + RAYS_PER_ORDER * orders as f64 + e_folds / decay_per_ray) as usize
}

/// The rounding error of D_n in units of ε, from its size in flat space and the `largest` among the components.
pub fn rounding(n: usize, in_flat_space: f64, largest: f64) -> f64 {
    const OF_FLAT_SPACE: f64 = 300.0;
    const OF_LARGEST: f64 = 600.0;
    (n + 1) as f64 * (OF_FLAT_SPACE * in_flat_space + OF_LARGEST * largest)
}

/// An order is computed in double-double if in `f64` its rounding would take this share of the tolerance.
pub const ROUNDING_SHARE: f64 = 0.02;
/// Up to this order the parameters are computed at every point of the field grid.
pub const ORDER_AT_EVERY_POINT: usize = 2;
