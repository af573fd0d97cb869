//! The frequencies at which the radial solutions of an inclined orbit are computed, to be interpolated between.
//!
//! Fitted so that few intervals fail their check, which `physics/tests/interpolation.rs` counts. An interval that fails is not
//! used, so a poor value costs time.

/// Raised with any change to the frequencies of the knots. It enters the keys of inclined orbits.
pub const REVISION: u32 = 1;

/// The knots of an interval: a whole number of batches.
pub const KNOTS: usize = 32;

/// An interval is used if its last coefficients are below this share of the solution. They are then mostly rounding error.
pub fn allowed_tail(l: i32) -> f64 {
    const AT_LOW_L: f64 = 2e-14;
    const PER_L: f64 = 1e-15;
    AT_LOW_L + PER_L * f64::from(l)
}

/// The number of last coefficients that are judged, and the factor on the largest that bounds the error.
pub const JUDGED_COEFFICIENTS: usize = 2;
pub const ERROR_PER_TAIL: f64 = 3.0;

/// The length by which a change of ω turns the solutions, given the radii of the anchors.
pub fn turning_length(inner: f64, outer: f64) -> f64 {
    const NEAR_THE_HOLE: f64 = 4.0;
    const SHARE_OF_OUTER: f64 = 0.62;
    NEAR_THE_HOLE + inner.max(SHARE_OF_OUTER * outer)
}

/// The least |ω| that is interpolated, times the [`turning_length`]. Few modes lie below.
pub const LOWEST_FREQUENCY: f64 = 5e-3;

/// Nothing is interpolated within this factor of a field's threshold. The intervals there would hold fewer modes than knots.
pub const AROUND_THRESHOLD: f64 = 1.2;

/// The half-width in ln ω of an interval of shell `l`. At its start ω times the turning length is `radians`, and the nearest
/// `singularities` of R± lie at these complex offsets in ln ω.
pub fn half_width(l: i32, radians: f64, singularities: [[f64; 2]; 2]) -> f64 {
    // The solutions must not turn by more than this within so many half-widths.
    const RADIANS: f64 = 15.0;
    const RADIANS_PER_L: f64 = 0.2;
    const HALF_WIDTHS: f64 = 4.0;
    // A singularity must lie outside the ellipse about the interval whose major axis is this many half-widths.
    const AXIS: f64 = 4.8;
    const AXIS_PER_L: f64 = 0.1;
    let of_wave = libm::log1p((RADIANS + RADIANS_PER_L * f64::from(l)) / radians) / HALF_WIDTHS;
    let axis = AXIS + AXIS_PER_L * f64::from(l);
    let of_singularity = |[along, aside]: [f64; 2]| {
        (2.0 * axis * (along * along + aside * aside).sqrt() - 4.0 * along) / (axis * axis - 4.0)
    };
    singularities.into_iter().map(of_singularity).fold(of_wave, f64::min)
}
