//! The windows, the size of the source grids, and where the force's walk over n stops.
//!
//! Fitted against the number of modes and the time of whole runs (`scripts/benchmark.sh accuracy`), within what
//! `scripts/calibrate.py` accepts. Grids are also checked against finer ones as they are used.

/// Raised with any change to the windows, or to the force's walk over n. It enters the keys of the force, and leaves those of fluxes alone.
pub const WINDOW_REVISION: u32 = 2;

/// The shape of the windows at the top l of a block.
pub struct WindowShape {
    /// lσ.
    pub sharpness: f64,
    /// The largest l |y − y_c|.
    pub offset: f64,
}

/// Wider windows need fewer n but amplify rounding more, so they are as wide as the `headroom` allows: the
/// ratio of the threshold to the rounding error. The greater the `spheroidicity` aω/m, the higher the shells that feed a
/// block, and the more those are amplified.
pub fn window_shape(headroom: f64, spheroidicity: f64) -> WindowShape {
    const SHARPNESS: f64 = 1.4;
    const SHARPNESS_PER_E_FOLD: f64 = 0.24;
    const LEAST: f64 = 2.2;
    const MOST: f64 = 4.8;
    const PER_SPHEROIDICITY: f64 = 0.75;
    const OFFSET_PER_SHARPNESS_SQUARED: f64 = 0.12;
    let sharpness = (SHARPNESS + SHARPNESS_PER_E_FOLD * libm::log(headroom)).clamp(LEAST, MOST);
    let sharpness = (sharpness / (1.0 + PER_SPHEROIDICITY * spheroidicity)).max(LEAST);
    WindowShape { sharpness, offset: OFFSET_PER_SHARPNESS_SQUARED * sharpness * sharpness }
}

/// A window is kept until it beats the growth of shells this many times the top of its block.
pub const SHELLS_ABOVE_BLOCK: f64 = 1.3;

/// The factors on the source grids to try in turn, should a check of the quadrature fail.
pub const OVERSAMPLINGS: [f64; 4] = [1.0, 1.3, 2.0, 4.0];
/// The factor on the size of the grid that checks a quadrature.
pub const CHECKING_GRID: f64 = 1.25;
/// The factor on the error that this check allows a windowed integral.
pub const WINDOWED_CHECK_SLACK: f64 = 4.0;
/// The phase grows fast toward the pole of r, so only this part of the strip up to it is of use.
pub const USABLE_STRIP: f64 = 0.7;
/// The part of a grid's smaller margin that a window's own width already covers.
pub const MARGIN_IN_WINDOW: f64 = 0.4;
/// The error allowed in a plain integral, over the threshold.
pub const PLAIN_ERROR: f64 = 1e-2;

/// Whether the error allowed in a plain integral far exceeds the integral's rounding.
pub fn quadrature_prevails(threshold: f64, epsilon: f64) -> bool {
    const FAR_ABOVE_ROUNDING: f64 = 1e3;
    PLAIN_ERROR * threshold > FAR_ABOVE_ROUNDING * epsilon
}

/// The e-folds by which the error of a windowed integral must stay below the threshold.
pub const WINDOWED_MARGIN: f64 = 3.0;
/// A batch is left out of a block in which it stays this many e-folds below the threshold.
pub const NEGLIGIBLE_MARGIN: f64 = 1.0;
/// The couplings that were cut off count as an error where they may reach this share of the threshold.
pub const NEGLIGIBLE_CUT: f64 = 1e-4;
/// Off the equator, the series of a batch's polar phase ends at each radius where the rest is below this share of the threshold.
pub const FAINT_TERM: f64 = 3e-2;
/// The series of a batch's polar phase gets a new centre when its argument passes this, so that its terms never cancel much.
pub const POLAR_SERIES_REACH: f64 = 0.5;

/// Orbits nearer than this to the separatrix, in p, may whirl for long. From there on the grids of a Kepler
/// ellipse serve. The answer enters the keys, so a change here or in the next recomputes the orbits that it moves.
pub const WHIRL_DISTANCE: f64 = 0.99e-2;
/// An orbit near the separatrix whirls for long if 1 − k² is below this, where the nome is 0.2.
pub const WHIRL_COMPLEMENT: f64 = 0.034;

/// The ratio of successive terms of the force, far out in n. Under a window they can first fall much faster.
pub fn least_ratio_of_terms(e: f64) -> f64 {
    const OVER_KEPLER: f64 = 1.2;
    const SLOWEST: f64 = 0.9;
    const SHARE: f64 = 0.55;
    // The ratio of the Bessel functions J_n(ne), in which a Kepler ellipse expands.
    let roundness = (1.0 - e * e).sqrt();
    let kepler = e * libm::exp(roundness) / (1.0 + roundness);
    (OVER_KEPLER * kepler).min(SLOWEST - SHARE * (1.0 - kepler))
}

/// The noise in the terms of the force, in units of ε times the largest of their multipole.
pub const FORCE_NOISE: f64 = 1e3;

/// The harmonics in 2χ_θ above `epsilon`, of a phase with this `swing` in radians whose own harmonics fall by `ratio`.
pub fn polar_sidebands(swing: f64, ratio: f64, epsilon: f64) -> i32 {
    const SAFETY: f64 = 2.0;
    let mut size = 1.0;
    let matters = |&order: &i32| {
        size *= SAFETY * (0.5 * swing / f64::from(order) + ratio);
        size > epsilon
    };
    1 + (1..400).take_while(matters).count() as i32
}

/// The n beyond its band over which the polar means of a line of shell `l` are sampled, given the greatest dy/dt over Ω_r.
pub fn line_wing(l: i32, sweep: f64) -> f64 {
    const SPARE_L: i32 = 4;
    const SPARE_N: f64 = 2.0;
    SPARE_N + f64::from(l + SPARE_L) * sweep
}

/// A polar mean below this many times its rounding error is noise.
pub const POLAR_NOISE: f64 = 0.3;
/// A bound on the scalar field's energy flux in a line, times r_min², over the square of its polar mean. It holds with no barrier at all.
pub const UNHINDERED_FLUX: f64 = 10.0;
