//! The fluxes and the self-force of one orbit, from its mode sum.

use super::results::{Fluxes, LModes, SelfForce};
use super::{RunError, Summation, run_summation};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Accuracy;
use crate::stages::Summand;
use crate::stages::analysis::{self, Samples};
use crate::stages::mode_sum::Summed;

fn flux_result(geodesic: &Geodesic, summed: &Summed) -> Fluxes {
    Fluxes {
        orbit: geodesic.orbit,
        energy: geodesic.constants.energy,
        angular_momentum: geodesic.constants.angular_momentum,
        omega_r: geodesic.motion.omega_r,
        omega_phi: geodesic.motion.omega_phi,
        energy_flux: summed.fluxes.energy,
        angular_momentum_flux: summed.fluxes.angular_momentum,
        convergence: summed.convergence,
        flux_by_l: summed.flux_by_l.clone(),
        flux_by_n: summed.flux_by_n.clone(),
    }
}

pub fn fluxes(engine: &Engine, orbit: Orbit, accuracy: &Accuracy) -> Result<Fluxes, RunError> {
    let (geodesic, summed) = run_summation(engine, &Summation::new(orbit, Summand::Fluxes, *accuracy))?;
    Ok(flux_result(&geodesic, &summed))
}

pub fn self_force(
    engine: &Engine,
    orbit: Orbit,
    chi: &[Dd],
    accuracy: &Accuracy,
) -> Result<SelfForce, RunError> {
    let summation = Summation::new(orbit, Summand::SelfForce, *accuracy);
    let (geodesic, summed) = run_summation(engine, &summation)?;
    let (node, sum) = (analysis::samples_node(&summation.node(), chi), summed.sum.force());
    let fits = |stored: &Samples| stored.samples.len() == chi.len() && stored.grid.len() == sum.points.len();
    let Samples { samples, curve, balance, grid } =
        engine.cached(&node, fits, || Samples::new(&geodesic, &summed, chi));
    Ok(SelfForce {
        fluxes: flux_result(&geodesic, &summed),
        samples,
        energy_balance: balance.energy,
        angular_momentum_balance: balance.angular_momentum,
        curve,
        l_modes: LModes {
            chi: grid,
            values: sum.l_modes.clone(),
            parameters: sum.parameters.clone(),
            order: sum.order,
        },
    })
}
