//! Rough sizes of the results, known before any mode is solved. They set truncation thresholds
//! and floors on the noise: tolerances are always judged against the computed results.

use super::Orbit;
use crate::quantities::{Components, PerConserved};

/// From the dipole radiation of a Kepler orbit, with the Kerr frequency and a redshift factor.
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
    pub fluxes: PerConserved<f64>,
}

impl Scales {
    pub fn new(orbit: &Orbit) -> Self {
        let (a, p, e, r) = (orbit.a.hi, orbit.p.hi, orbit.e.hi, orbit.periastron().hi);
        let frequency = |r: f64| 1.0 / (r * r.sqrt() + (a * orbit.x.hi).max(0.0));
        let cube = |value: f64| value * value * value;
        let redshift = (r * r - 2.0 * r + a * a).sqrt() / r;
        let angular_momentum_flux = redshift * p * p * cube(frequency(p)) * cube((1.0 - e * e).sqrt()) / 3.0;
        let force = r * cube(frequency(r)) * (1.0 + e).sqrt() / 3.0;
        Self {
            field: frequency(r) * frequency(r) + e * frequency(p) / p,
            force,
            cancellation: 1.0 / (r * r * force),
            angular_velocity: frequency(r) * (1.0 + e).sqrt(),
            fluxes: PerConserved {
                energy: angular_momentum_flux * frequency(p),
                angular_momentum: angular_momentum_flux,
                carter: 2.0 * p.sqrt() * orbit.tilt().squared().hi * angular_momentum_flux,
                radial_action: angular_momentum_flux,
            },
        }
    }

    /// The scales of Φ, F_t, F_r, F_φ and F_θ at radius `r`.
    pub fn of_components(&self, r: f64) -> Components<f64> {
        Components {
            field: self.field,
            t: self.force,
            r: self.force,
            phi: self.force * r,
            theta: self.force * r,
        }
    }
}
