//! Rough sizes of the self-force, known before any mode is solved. They set truncation thresholds
//! and floors on the noise: tolerances are always judged against the computed results.

use super::Orbit;
use crate::quantities::Components;

/// The angular velocity of a circular orbit at radius `r`, with the spin counted only if it is prograde.
pub fn kepler_frequency(orbit: &Orbit, r: f64) -> f64 {
    1.0 / (r * r.sqrt() + (orbit.a.hi * orbit.x.hi).max(0.0))
}

/// √Δ/r at periastron.
pub fn redshift_at_periastron(orbit: &Orbit) -> f64 {
    let (a, r) = (orbit.a.hi, orbit.periastron().hi);
    (r * r - 2.0 * r + a * a).sqrt() / r
}

/// The sizes that the radiation reaction has on a Kepler orbit.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// The largest |Φ^R|.
    pub field: f64,
    /// The largest force.
    pub force: f64,
    /// The size of an l-mode of the force, 1/r², over that of the force: large in the weak field.
    pub cancellation: f64,
    /// The angular velocity at periastron.
    pub angular_velocity: f64,
}

impl Scales {
    pub fn new(orbit: &Orbit) -> Self {
        let (p, e, r) = (orbit.p.hi, orbit.e.hi, orbit.periastron().hi);
        let (frequency, cube) = (|r: f64| kepler_frequency(orbit, r), |value: f64| value * value * value);
        let force = r * cube(frequency(r)) * (1.0 + e).sqrt() / 3.0;
        Self {
            field: frequency(r) * frequency(r) + e * frequency(p) / p,
            force,
            cancellation: 1.0 / (r * r * force),
            angular_velocity: frequency(r) * (1.0 + e).sqrt(),
        }
    }

    /// The scales of Φ, F_t, F_r, F_φ and F_θ at radius `r`.
    pub fn of_components(&self, r: f64) -> Components<f64> {
        let Self { field, force, .. } = *self;
        Components { field, t: force, r: force, phi: force * r, theta: force * r }
    }
}
