//! The scalar field with a mass: where its methods change, the errors that it adds, and bounds on flux that is not yet seen.
//!
//! Fitted against `scripts/calibrate_massive.py`. The symbols are those of `physics/field/scalar/massive_equation.rs`.

use crate::quantities::{ScalarMass, Sides};

/// A mode whose |ω| is within this share of the mass is at the threshold. A few roundings to `f64` could put it on either side.
pub const AT_THRESHOLD: f64 = 4e-15;
/// At the threshold, the most that the horizon's amplitude is taken to change, over what one reflection from far away changes.
/// Further reflections exceed that in about one case in this many.
pub const REFLECTIONS: f64 = 100.0;

/// The most e-folds of exp(−μr) up to each end of an orbit. They leave room for the orbits around a track that starts at the limit.
pub const MOST_E_FOLDS: Sides<f64> =
    Sides { outer: 1.1 * ScalarMass::TIMES_APASTRON, inner: 1.15 * ScalarMass::TIMES_PERIASTRON };

/// The η from which the Coulomb zone is crossed by the WKB series, given √|A|. The march costs as much at about this η.
pub fn least_half_waves(order: f64) -> f64 {
    200.0 + 4.0 * order
}

/// The least √(2Zh) at which that series is used: half the radians from the hole.
pub fn least_radians(order: f64) -> f64 {
    120.0 + 4.0 * order
}

/// The relative change of κ² that shows how sensitive a solution is. It turns the phase by less than 10⁻³ at any η.
pub const NUDGE: f64 = 1.0 / (1u64 << 36) as f64;

/// The relative change of κ² that stands for all rounding, and for the error of ω. `leverage` is μ²/|κ²|.
pub fn error_of_binding(epsilon: f64, leverage: f64) -> f64 {
    const ROUNDINGS: f64 = 128.0;
    const OF_FREQUENCY: f64 = 1e-28;
    ROUNDINGS * epsilon + OF_FREQUENCY * leverage
}

/// The error in the size and the phase of R⁺, given |κ| times the outer end of the orbit, and η.
pub fn error_of_far_zone(epsilon: f64, radians: f64, half_waves: f64) -> f64 {
    const ROUNDINGS: f64 = 4.0;
    const LOG_HEIGHT: f64 = 30.0;
    const LONGEST_MARCH: f64 = 200.0;
    let half_waves = half_waves.abs();
    ROUNDINGS * epsilon * (radians + half_waves * (LOG_HEIGHT + half_waves.min(LONGEST_MARCH)))
        + error_of_binding(0.0, half_waves * half_waves)
}

/// Whether a bound mode may be near a quasi-bound state, given η and Λ. The lowest lies at η ≈ l + 1.
pub fn may_resonate(half_waves: f64, separation: f64) -> bool {
    2.0 * half_waves > separation.abs().sqrt().max(1.0)
}

/// A Wronskian that is lost in its error is taken to be at least this share of what was found.
pub const LEAST_SHARE_OF_WRONSKIAN: f64 = 1e-6;

/// A low estimate of the flux over that of the massless field, from the first multipoles that reach infinity or else from the
/// horizon. `frequency` is the angular velocity at periastron. Too low a value costs a few modes, and too high a one a second sum.
pub fn share_of_massless_flux(mass: f64, periastron: f64, frequency: f64) -> f64 {
    const PER_SILENT_L: f64 = 2.5;
    const LEAST: f64 = 1e-270;
    let (order, log_radius) = (mass / frequency, libm::log(periastron));
    let to_infinity = (PER_SILENT_L + log_radius) * order * order / (1.0 + order);
    let to_horizon = 2.0 * mass * (periastron + log_radius) + 3.0 * log_radius;
    libm::exp(-to_infinity.min(to_horizon)).max(LEAST)
}

/// In units of the l whose principal mode is at the threshold: the l from which the flux to infinity is smooth, and that from
/// which it falls as the massless one does.
pub const SMOOTH_FROM: f64 = 1.3;
pub const SETTLED_FROM: f64 = 4.0;

/// The frequency, over the angular velocity at periastron, beyond which the spectrum of a phase with so many `turns` falls
/// exponentially. The spectra of massless shells up to l = 24 and e = 0.9 would allow 1 per turn, and nothing more.
pub fn end_of_band(turns: f64) -> f64 {
    const PER_TURN: f64 = 1.3;
    const OF_MONOPOLE: f64 = 2.0;
    PER_TURN * turns + OF_MONOPOLE
}

/// A bound on the share of a spectrum's flux that lies this far beyond the [`end_of_band`]. That of a parabola falls by 8/3 e-folds
/// per unit, and that of an ellipse faster.
pub fn share_beyond_band(distance: f64) -> f64 {
    const E_FOLDS: f64 = 1.5;
    libm::exp(-E_FOLDS * distance.max(0.0))
}

/// A bound on the massless flux of the shell `l`, over the scale of the whole flux. A mass only lowers it.
pub fn massless_shell(l: f64, radiative_decay: f64) -> f64 {
    const DIPOLE: f64 = 300.0;
    const TRUSTED_DECAY: f64 = 0.8;
    DIPOLE * libm::exp(-TRUSTED_DECAY * radiative_decay * (l - 1.0).max(0.0))
}

/// A bound on the share of the flux that the `mass` lets through from periastron to the horizon, up to this `frequency`.
pub fn share_to_horizon(mass: f64, frequency: f64, periastron: f64) -> f64 {
    const NEAR_THE_HOLE: f64 = 5.0;
    const BLUESHIFT_SQUARED: f64 = 2.0;
    let rate = (mass * mass - BLUESHIFT_SQUARED * frequency * frequency).max(0.0).sqrt();
    libm::exp(-2.0 * rate * (periastron + libm::log(periastron) - NEAR_THE_HOLE).max(0.0))
}
