//! How a waveform spends its `amplitude_tolerance`, and the safety factors of its error bar.
//!
//! Fitted with `scripts/calibrate_waveforms.py`, against waveforms of a far tighter tolerance.

use super::Shape;
use super::gravitational::inclined_threshold;
use super::settings::flux_l_max;

/// The shares of the tolerance for the modes that are not solved, for those that are solved and dropped, and for the
/// interpolation between orbits. These errors lie in different modes, so their squares add.
pub const UNSOLVED_SHARE: f64 = 0.55;
pub const DROPPED_SHARE: f64 = 0.4;
pub const INTERPOLATION_SHARE: f64 = 0.6;
/// The share for the straight lines that stand for the amplitudes over short times.
pub const CHORD_SHARE: f64 = 0.05;
/// The most that the dropped modes may add up to at any time, over the tolerance times the rms wave.
pub const DROPPED_PEAK: f64 = 3.0;
/// The most that the modes which are not even stored may add up to, in the measure of [`DROPPED_PEAK`].
pub const UNSTORED_PEAK: f64 = 0.3;

/// The rms wave in the weakest direction, over that on the whole sphere. A circular orbit seen edge-on has √(5/16).
pub const WEAKEST_DIRECTION: f64 = 0.5;

/// The power of a shell in its strongest direction, over its mean on the sphere: 4π |Y_ll(π/2)|².
pub fn beaming(l: i32) -> f64 {
    1.13 * (f64::from(l) + 0.8).sqrt()
}

/// About the largest modulus of a spherical harmonic of spin weight 0 or −2, and no less.
pub fn largest_harmonic(l: i32, m: i32) -> f64 {
    (f64::from(2 * l + 1) / (4.0 * std::f64::consts::PI * f64::from((m - 1).max(1)).sqrt())).sqrt()
}

/// The tolerance of a sum of fluxes that ends at about the shell at which a wave meets this `tolerance`.
pub fn like_flux_tolerance(tolerance: f64) -> f64 {
    tolerance * tolerance
}

/// The flux that one line may leave out of a wave. At a high `e`, slow modes add much to the wave and little to the flux.
pub fn threshold(shape: &Shape, e: f64, tolerance: f64) -> f64 {
    const PER_SQUARED_TOLERANCE: f64 = 1e-4;
    let lines = match shape.kind.is_inclined() {
        true => 0.05 * inclined_threshold(flux_l_max(shape, like_flux_tolerance(tolerance))),
        false => 1.0,
    };
    PER_SQUARED_TOLERANCE * tolerance * tolerance * lines * (1.0 - e) * (1.0 - e) * (1.0 - e)
}

/// The frequency of the modes that shell `l` leaves out, over the mean motion. Slower ones are far weaker, as ω^l.
pub fn omitted_frequency(l: i32) -> f64 {
    (0.5 * f64::from(l)).max(1.0)
}

/// The ratio of later shells, given that of the last ones, which still rises.
pub fn later_ratio(ratio: f64) -> f64 {
    const SLOWEST: f64 = 0.98;
    libm::pow(ratio, 0.8).min(SLOWEST)
}

/// The most that the bound on the modes that are not solved may exceed their share of the tolerance by.
pub const PEAK_PER_RMS: f64 = 6.0;
/// The factor on the bound on the modes that are not solved.
pub const UNSOLVED_SAFETY: f64 = 1.5;

/// The longest interval of the depth in which the amplitudes are one polynomial, and the degrees that it may have.
pub const LONGEST_PIECE: f64 = 1.25;
pub const DEGREES: [usize; 6] = [4, 8, 16, 32, 64, 128];

/// The rms error of a Chebyshev series over its last term, if its terms fall by this `ratio`.
pub fn interpolation_error(ratio: f64) -> f64 {
    let ratio = ratio.clamp(0.2, 0.7);
    3.0 * ratio / (1.0 - ratio)
}

/// The largest error of such a series, over its rms error; and the most by which it magnifies the errors of its nodes.
pub const INTERPOLATION_PEAK: f64 = 1.5;

/// The longest interval of the depth in which the phases are one polynomial in time, and the points that fix it.
pub const LONGEST_CHORD: f64 = 0.02;
pub const CHORD_POINTS: usize = 9;

/// `dt` is too coarse if the modes above its Nyquist frequency have more than this share of the wave's power.
pub const ALIASED_POWER: f64 = 0.01;

/// The degree that a piece is expected to need.
pub const USUAL_DEGREE: usize = 8;
/// The factors within which the duration of a track is known from guessed fluxes, and from rough ones.
pub const GUESSED_DURATION: f64 = 10.0;
pub const ROUGH_DURATION: f64 = 1.05;

/// The seconds that so many `samples` take, if each has so many harmonics (m, k, n).
pub fn sampling_seconds(samples: usize, terms: f64) -> f64 {
    const PER_SAMPLE: f64 = 1e-7;
    const PER_TERM: f64 = 2e-10;
    samples as f64 * (PER_SAMPLE + PER_TERM * terms)
}
