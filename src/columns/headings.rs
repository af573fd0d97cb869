//! The name, unit and meaning of each column that several tables have.

use super::rows::{Builder, Heading};
use super::schema::Kind::{Error, Integer};
use crate::numerics::Precision;
use crate::quantities::Convergence;

pub const ROW: Heading =
    ("row", "", "The index of the orbit, spin, inspiral or waveform in the job's results, from 0");

pub const SCALAR_MASS: Heading = ("scalar_mass", "1/M", "The mass μ_s of the scalar field");
pub const SPIN: Heading = ("a", "M", "The black hole's spin");
pub const SEMI_LATUS_RECTUM: Heading = ("p", "M", "The semi-latus rectum: r = p / (1 + e cos χ)");
pub const ECCENTRICITY: Heading = ("e", "", "The eccentricity");
pub const INCLINATION: Heading =
    ("x", "", "The cosine of the inclination; an orbit is retrograde if a x < 0");
pub const Y: Heading = ("Y", "", "L/√(L² + Q), the cosine of the inclination in post-Newtonian codes");
pub const SEPARATRIX: Heading = ("p_separatrix", "M", "The least stable p at this a, e and x");

pub const ENERGY: Heading = ("E", "", "The energy per unit rest mass");
pub const MOMENTUM: Heading = ("L", "M", "The axial angular momentum per unit rest mass, with the sign of x");
pub const CARTER: Heading = ("Q", "M²", "Carter's constant per unit rest mass squared");
pub const OMEGA_R: Heading = ("Omega_r", "1/M", "The radial frequency in coordinate time");
pub const OMEGA_THETA: Heading =
    ("Omega_theta", "1/M", "The polar frequency; on the equator, that of small oscillations about the plane");
pub const OMEGA_PHI: Heading = ("Omega_phi", "1/M", "The azimuthal frequency, with the sign of x");

pub const CHI: Heading = ("chi", "rad", "The radial phase χ: r = p / (1 + e cos χ)");
pub const CHI_THETA: Heading =
    ("chi_theta", "rad", "The polar phase χ_θ: cos θ = √(1 − x²) cos χ_θ; 0 on the equator");
pub const TIME: Heading = ("t", "M", "Boyer–Lindquist time");
pub const RADIUS: Heading = ("r", "M", "The particle's radius");
pub const THETA: Heading = ("theta", "rad", "The particle's polar angle");
pub const PHI: Heading = ("phi", "rad", "The particle's azimuth, not reduced to one turn");

pub const SPHERICAL_L: Heading = ("l", "", "The spherical index");
pub const PARAMETER_N: Heading = ("n", "", "The order of the regularization parameter D_n, or −1 for A");
pub const L_MAX: Heading =
    ("l_max", "", "The highest spherical l summed; for fluxes alone, the highest spheroidal l");
pub const ORDER: Heading =
    ("order", "", "The highest order of the regularization parameters that a sum used");

/// Adds `precision` and `achieved`.
pub fn add_accuracy<S: Copy>(table: &mut Builder<S>, of: impl Fn(S) -> Convergence) {
    let meaning = "The arithmetic used: 1 for double, and 2 for double-double";
    table.add(Integer, ("precision", "", meaning), |source| match of(source).precision {
        Precision::Double => 1.0,
        Precision::DoubleDouble => 2.0,
    });
    let meaning = "The largest error bound, in the measure that the tolerance applies to";
    table.add(Error, ("achieved", "", meaning), |source| of(source).achieved);
}
