//! The regularization parameters that a summand or a user needs, and the sum over spherical l with them.

use super::Summation;
use super::results::{RegularizationParameters, SingularSeries};
use crate::numerics::{Dd, Precision, Real};
use crate::physics::force::budget::Budget;
use crate::physics::force::mode_sum::{FieldPoint, RawModes, force};
use crate::physics::force::regularization::Regularization;
use crate::physics::isco::{self, Isco, linearized};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::{Geodesic, Motion};
use crate::physics::singular::Particle;
use crate::quantities::{Coefficients, Components, Estimate};
use crate::stages::mode_sum::Sum;
use crate::stages::{Settings, Summand};

pub enum Singular {
    /// Fluxes need no regularization.
    None,
    Force(Vec<FieldPoint>),
    IscoOnOrbit(Isco, Vec<FieldPoint>),
    IscoLinearized(Isco, Vec<Coefficients<Estimate>>),
}

impl Singular {
    pub fn new(summation: &Summation, geodesic: &Geodesic, settings: &Settings) -> Self {
        let depth = summation.depth();
        let grid = || FieldPoint::grid(geodesic, settings.field_intervals(), depth);
        match summation.summand {
            Summand::Fluxes => Self::None,
            Summand::SelfForce => Self::Force(grid()),
            Summand::IscoCoefficients(isco) if settings.source.is_extended() => {
                Self::IscoOnOrbit(isco, grid())
            }
            Summand::IscoCoefficients(isco) => {
                Self::IscoLinearized(isco, linearized::regularization(&isco, geodesic, depth))
            }
        }
    }

    /// `T` is the precision of the `modes`.
    pub fn sum<'a, T: Real>(
        &self,
        geodesic: &Geodesic,
        modes: impl FnOnce() -> RawModes<'a>,
    ) -> (Sum, Budget) {
        let of_isco = |(sum, budget)| (Sum::Isco(sum), budget);
        match self {
            Self::None => (Sum::FluxesAlone, Budget::default()),
            Self::Force(grid) => {
                let (sum, budget) = force::<T>(geodesic, grid, &modes());
                (Sum::Force(sum), budget)
            }
            Self::IscoOnOrbit(isco, grid) => {
                of_isco(isco::sum::of_eccentric_orbit::<T>(isco, geodesic, grid, &modes()))
            }
            Self::IscoLinearized(isco, parameters) => {
                of_isco(isco::sum::of_linearized_source(isco, parameters, &modes()))
            }
        }
    }
}

/// The parameters at the phase `chi`, in radians.
pub fn at_phase(orbit: Orbit, chi: Dd, precision: Precision, order: usize) -> RegularizationParameters {
    let geodesic = Geodesic::from_motion(orbit, Motion::default());
    let (r, radial) = geodesic.radial_motion(chi / Dd::TAU);
    let found =
        &Regularization::at(&geodesic, &[Particle::equatorial(&geodesic, r, radial)], precision, order)[0];
    let Components { field, t, r, phi } =
        Components::from_fn(|of| SingularSeries { a: found.jump[of], d: found.of(of) });
    RegularizationParameters { field, f_t: t, f_r: r, f_phi: phi }
}
