//! What the models know of an orbit.

use crate::quantities::OrbitKind;

/// Rough measures of an orbit, from closed forms. Those of the radial motion are zero for a circular one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub kind: OrbitKind,
    /// The range of the angular velocity, over Ω_r.
    pub band: f64,
    /// The greatest d(ln r)/dt, over Ω_r.
    pub sweep: f64,
    /// ln(r_max/r_min), with radii measured from near the horizon.
    pub span: f64,
    /// The frequency over l, at periastron, of the mode that follows the particle.
    pub angular_velocity: f64,
    /// |a| times the angular velocity, which sets the coupling of spheroidal to spherical harmonics.
    pub spheroidicity: f64,
    /// The e-folds by which radiative l-modes fall from one l to the next.
    pub radiative_decay: f64,
    /// The e-folds by which series in the elliptic anomaly fall from one harmonic to the next.
    pub harmonic_decay: f64,
    /// −ln q, with q the nome: the e-folds by which the harmonics of r itself fall. Whirling makes it small.
    pub whirl_decay: f64,
    /// The sine of the inclination.
    pub tilt: f64,
}
