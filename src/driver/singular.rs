//! The regularization parameters that a summand or a user needs, and the sum over spherical l with them.

use super::Summation;
use super::results::{RegularizationParameters, SingularSeries};
use crate::numerics::trigonometric_series::in_turns;
use crate::numerics::{Dd, Precision, Real};
use crate::physics::force::budget::ErrorBudget;
use crate::physics::force::mode_sum::{RawModes, force};
use crate::physics::force::regularization::RegularizedGrid;
use crate::physics::isco::{self, Isco, linearized};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::singular::Stop;
use crate::physics::singular::{Parameters, Particle};
use crate::quantities::{Coefficients, Components, Estimate};
use crate::stages::mode_sum::Sum;
use crate::stages::{Settings, Summand};

pub enum Singular {
    /// Fluxes and waves need no regularization.
    None,
    Force(RegularizedGrid),
    IscoOnOrbit(Isco, RegularizedGrid),
    IscoLinearized(Isco, Vec<Coefficients<Estimate>>),
}

impl Singular {
    pub fn new(summation: &Summation, geodesic: &Geodesic, settings: &Settings, stop: Stop) -> Option<Self> {
        let needs = summation.parameter_needs();
        let grid = || RegularizedGrid::new(geodesic, settings.grid_size(), needs, stop);
        Some(match summation.summand {
            Summand::Fluxes(_) | Summand::Wave(_) | Summand::Resonance(..) => Self::None,
            Summand::SelfForce => Self::Force(grid()?),
            Summand::IscoCoefficients(isco) if settings.source.is_extended() => {
                Self::IscoOnOrbit(isco, grid()?)
            }
            Summand::IscoCoefficients(isco) => {
                Self::IscoLinearized(isco, linearized::regularization(&isco, geodesic, needs))
            }
        })
    }

    /// `T` is the precision of the `modes`.
    pub fn sum<'a, T: Real>(
        &self,
        geodesic: &Geodesic,
        modes: impl FnOnce() -> RawModes<'a>,
    ) -> (Sum, ErrorBudget) {
        let of_isco = |(sum, budget)| (Sum::Isco(sum), budget);
        match self {
            Self::None => (Sum::FluxesAlone, ErrorBudget::default()),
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

/// The parameters at each pair of phases χ and χ_θ, in radians.
pub fn at_phases(
    orbit: Orbit,
    phases: &[[Dd; 2]],
    precision: Precision,
    order: usize,
    stop: Stop,
) -> Option<Vec<RegularizationParameters>> {
    let geodesic = Geodesic::without_motion(orbit.with_nonnegative_x());
    let particle = |&[chi, chi_theta]: &[Dd; 2]| {
        let (r, radial) = geodesic.radial_motion(in_turns(chi));
        Particle::new(&geodesic, r, radial, &geodesic.polar.point(in_turns(chi_theta)))
    };
    let particles: Vec<_> = phases.iter().map(particle).collect();
    let reported = |(found, &[chi, chi_theta]): (&Parameters, &[Dd; 2])| {
        let Components { field, t, r, mut phi, theta } =
            Components::from_fn(|of| SingularSeries { a: found.jump[of], d: found.of(of) });
        phi.d.iter_mut().for_each(|parameter| *parameter = parameter.times(orbit.sense()));
        RegularizationParameters { chi, chi_theta, field, f_t: t, f_r: r, f_theta: theta, f_phi: phi }
    };
    Some(
        Parameters::at(&geodesic, &particles, precision, order, stop)?
            .iter()
            .zip(phases)
            .map(reported)
            .collect(),
    )
}
