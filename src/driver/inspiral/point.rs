//! One point of an inspiral, as users get it.

use crate::physics::inspiral::track::Quantities;
use crate::quantities::{Estimate, Evolution, InspiralMethod};

/// One point of an inspiral. Its errors hold at its time; those of the last point hold at the condition that ended it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InspiralPoint {
    /// Coordinate time. Its error is its share of that of the whole duration.
    pub t: Estimate,
    /// The semi-latus rectum; for a self-forced inspiral, that of the geodesic which the particle is on.
    pub p: Estimate,
    /// The eccentricity.
    pub e: Estimate,
    /// The cosine of the inclination.
    pub x: Estimate,
    /// What the method says of the motion along the orbit.
    pub motion: InspiralMotion,
    /// The dephasing by the charge, if the body has a mass ratio and a charge.
    pub dephasing: Option<Dephasing>,
    /// The time and the frequency in physical units, if the masses were given.
    pub physical: Option<PhysicalUnits>,
}

/// The motion along an inspiralling orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InspiralMotion {
    /// The frequencies Ω_i, and the phases Φ_i = ∫ Ω_i dt in radians.
    #[non_exhaustive]
    Adiabatic {
        /// Φ_r.
        phi_r: Estimate,
        /// Φ_θ.
        phi_theta: Estimate,
        /// Φ_φ, which falls where x < 0.
        phi_phi: Estimate,
        /// Ω_r.
        omega_r: Estimate,
        /// Ω_θ.
        omega_theta: Estimate,
        /// Ω_φ, which has the sign of x.
        omega_phi: Estimate,
    },
    /// The particle itself.
    #[non_exhaustive]
    SelfForced {
        /// The radius.
        r: Estimate,
        /// The azimuth.
        phi: Estimate,
        /// The rest mass, over that at the start.
        mu: Estimate,
    },
}

/// The phases of a charged body less those of a neutral body from the same start, at the same time, in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dephasing {
    /// The difference in Φ_r.
    pub phi_r: Estimate,
    /// The difference in Φ_θ.
    pub phi_theta: Estimate,
    /// The difference in Φ_φ.
    pub phi_phi: Estimate,
}

/// A point of an inspiral in the rest frame of the binary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhysicalUnits {
    /// The time in seconds.
    pub seconds: Estimate,
    /// The time in sidereal years.
    pub years: Estimate,
    /// |Ω_φ|/π in hertz: the frequency of the strongest gravitational wave of a circular, equatorial orbit.
    pub f_gw: Estimate,
}

/// Which quantities the points of an inspiral have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Layout {
    pub method: InspiralMethod,
    pub has_mass_ratio: bool,
    pub has_masses: bool,
    pub has_dephasing: bool,
}

impl Layout {
    pub fn of(evolution: &Evolution) -> Self {
        Self {
            method: evolution.method,
            has_mass_ratio: evolution.binary.is_some(),
            has_masses: evolution.unit_seconds().is_some(),
            has_dephasing: evolution.has_dephasing(),
        }
    }

    /// Every layout that an inspiral can have.
    pub fn all() -> impl Iterator<Item = Self> {
        let of_binary = |[has_masses, has_dephasing]: [bool; 2]| Self {
            has_mass_ratio: true,
            has_masses,
            has_dephasing,
            ..Self::default()
        };
        let alone = [InspiralMethod::Adiabatic, InspiralMethod::SelfForced]
            .map(|method| Self { method, ..Self::default() });
        [[true, true], [true, false], [false, true], [false, false]].map(of_binary).into_iter().chain(alone)
    }
}

impl InspiralPoint {
    pub(super) fn new(layout: Layout, all: Quantities<Estimate>, physical: Option<PhysicalUnits>) -> Self {
        let Quantities {
            t,
            p,
            e,
            x,
            phi_r,
            phi_theta,
            phi_phi,
            omega_r,
            omega_theta,
            omega_phi,
            r,
            phi,
            mu,
            ..
        } = all;
        let motion = match layout.method {
            InspiralMethod::Adiabatic => {
                InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, omega_r, omega_theta, omega_phi }
            }
            InspiralMethod::SelfForced => InspiralMotion::SelfForced { r, phi, mu },
        };
        let dephasing = Dephasing { phi_r: all.d_phi_r, phi_theta: all.d_phi_theta, phi_phi: all.d_phi_phi };
        Self { t, p, e, x, motion, dephasing: layout.has_dephasing.then_some(dephasing), physical }
    }

    /// Every quantity, and 0 for those that the point lacks.
    pub(crate) fn quantities(&self) -> Quantities<Estimate> {
        let mut all = Quantities { t: self.t, p: self.p, e: self.e, x: self.x, ..Quantities::default() };
        if let Some(Dephasing { phi_r, phi_theta, phi_phi }) = self.dephasing {
            (all.d_phi_r, all.d_phi_theta, all.d_phi_phi) = (phi_r, phi_theta, phi_phi);
        }
        match self.motion {
            InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, omega_r, omega_theta, omega_phi } => {
                Quantities { phi_r, phi_theta, phi_phi, omega_r, omega_theta, omega_phi, ..all }
            }
            InspiralMotion::SelfForced { r, phi, mu } => Quantities { r, phi, mu, ..all },
        }
    }
}
