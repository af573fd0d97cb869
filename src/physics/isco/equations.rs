//! From the coefficients of the force on a circular orbit to the shifts, per unit q²/μ.

use crate::numerics::Dd;
use crate::physics::kerr::Kerr;
use crate::quantities::{Coefficients, Shifts};

/// The circular geodesic of radius r.
pub struct Circle {
    a: Dd,
    r: Dd,
    /// 1/√r, Eq. (70).
    v: Dd,
    delta: Dd,
    /// r − 3 + 2av, which vanishes at the light ring.
    light: Dd,
}

impl Circle {
    pub fn new(a: Dd, r: Dd) -> Self {
        let v = Dd::ONE / r.sqrt();
        Self { a, r, v, delta: Kerr::new(a).delta(r), light: r - 3.0 + a * v * 2.0 }
    }

    /// Ω_φ, Eq. (75).
    pub fn frequency(&self) -> Dd {
        Dd::ONE / (self.r * self.r.sqrt() + self.a)
    }

    /// E, Eq. (80) with no force.
    fn energy(&self) -> Dd {
        let Self { a, r, v, light, .. } = *self;
        (r - 2.0 + a * v) / (r * light).sqrt()
    }

    /// L, Eq. (81) with no force.
    fn angular_momentum(&self) -> Dd {
        let Self { a, r, v, light, .. } = *self;
        (r.squared() - a * v * r * 2.0 + a.squared()) / (r * light.sqrt())
    }

    /// The shifts that the force would cause if this orbit is the ISCO.
    pub fn shifts(&self, force: Coefficients<Dd>) -> Shifts<Dd> {
        let orthogonal = self.orthogonal_part(force);
        let radius = self.radius_shift(self.epicyclic_change(orthogonal));
        Shifts { radius, frequency: self.frequency_shift(radius, orthogonal.f0_r) }
    }

    /// The force orthogonal to the four-velocity, with its index r raised: Eqs. (101) to (104).
    fn orthogonal_part(
        &self,
        Coefficients { f0_r, f1_r, f1_t, f1_phi }: Coefficients<Dd>,
    ) -> Coefficients<Dd> {
        let Self { a, r, v, delta, light } = *self;
        let (u_t, u_phi) = ((r + a * v) / (r * light).sqrt(), Dd::ONE / (r * light.sqrt()));
        let (g_rr, tangential) = (delta / r.squared(), u_t * f1_t + u_phi * f1_phi + r * f0_r);
        Coefficients {
            f0_r: g_rr * f0_r,
            f1_r: g_rr * f1_r - (r - a.squared()) * 2.0 / r.squared() * f0_r,
            f1_t: f1_t - self.energy() * tangential,
            f1_phi: f1_phi + self.angular_momentum() * tangential,
        }
    }

    /// The change of ω_r² by the orthogonal force, Eq. (89).
    fn epicyclic_change(&self, Coefficients { f0_r, f1_r, f1_t, f1_phi }: Coefficients<Dd>) -> Dd {
        let Self { a, r, v, light, .. } = *self;
        let lever = Dd::exact(2.0) / (r.powi(4) * (r * light).sqrt());
        f1_r / r
            - (r * 3.0 - 12.0 + a * v * 9.0) / (r * light) * f0_r
            - lever * (a + a.squared() * v + r * (r - 3.0) * v) * f1_phi
            - lever * a * (a * (r + 1.0) + a.squared() * v - r * v * 3.0) * f1_t
    }

    /// Δr, Eq. (92). The slope A of Eq. (91) is simplified by the vanishing of Eq. (69) at the ISCO:
    /// A = (2r − 6 + 4av) / [r⁴ (r − 3 + 2av)].
    fn radius_shift(&self, epicyclic_change: Dd) -> Dd {
        let Self { a, r, v, light, .. } = *self;
        -epicyclic_change * r.powi(4) * light / (r * 2.0 - 6.0 + a * v * 4.0)
    }

    /// ΔΩ/Ω, Eq. (95). The paper's text points at Eq. (96), which holds only for a = 0.
    fn frequency_shift(&self, radius_shift: Dd, orthogonal_f0_r: Dd) -> Dd {
        let Self { a, r, v, delta, light } = *self;
        -(radius_shift * 3.0 + r.powi(4) * light * orthogonal_f0_r / delta) / ((r + a * v) * 2.0)
    }
}
