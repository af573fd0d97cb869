//! The further modes of a resonant orbit, and the safety factors on the swings of its losses and on the jumps of an inspiral.
//!
//! Fitted with `scripts/calibrate_resonances.py`, against results of a far tighter tolerance.

use super::Shape;
use super::tail::shares_of_scales;

/// A batch of modes that the fluxes left out is solved if its interference may exceed this, relative to the scales of the fluxes.
pub fn worth_solving(shape: &Shape, tolerance: f64) -> f64 {
    const PER_TOLERANCE: f64 = 0.006;
    PER_TOLERANCE * tolerance * shares_of_scales(shape).iter().product::<f64>()
}

/// The least ratio by which such modes are taken to fall with each n along a line, and with each step along a chain.
pub const STEEPEST_IN_LINE: f64 = 0.65;
pub const STEEPEST_IN_CHAIN: f64 = 0.01;

/// The highest order of the differences from which the tail of a swing is extrapolated, and the factor on its changes.
pub const MOST_ORDER: usize = 3;
pub const TAIL: f64 = 4.0;
/// The least that later shells are taken to change the sum by, over what the last one did.
pub const LEAST_LATER_CHANGE: f64 = 0.5;

/// The further factor on the error of one harmonic, which lacks the margin that the sum of all their errors has.
pub const ONE_HARMONIC: f64 = 1.5;

/// The relative change of a term of the interference with Ω_r/Ω_θ.
pub const PER_DETUNING: f64 = 30.0;

/// The tolerance of the orbit of a crossing, for a field of this relative `strength`. A swing is about 10⁻⁴ of the loss, and the
/// shifts that those of E, L and Q cause partly cancel. The force costs far more, and gives only one of them.
pub fn crossing_tolerance(of_inspiral: f64, strength: f64, has_force: bool) -> f64 {
    let decades = (-libm::log10(strength.min(1.0))).floor().min(2.0);
    of_inspiral.clamp(1e-8, 1e-6) * libm::exp10(decades - if has_force { 0.0 } else { 2.0 })
}

/// The relative error that a track with this `achieved` error leaves in a jump.
pub fn error_of_jump(achieved: f64) -> f64 {
    1e-4 + 20.0 * achieved
}

/// The further relative error of the response of the end of a track to a jump. It rests on the slopes of the forcings across the track.
pub fn error_of_response(achieved: f64) -> f64 {
    2e-3 + 100.0 * achieved
}

/// The swing of shells that are not summed, over the bound on their flux. Two modes of one frequency swing by at most this.
pub const SWING_PER_FLUX: f64 = 2.0;
