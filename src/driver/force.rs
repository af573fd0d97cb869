//! The fluxes and the self-force of one orbit, from its mode sum. They take the signs of the orbit as it was given.

use super::results::{Fluxes, LModes, SelfForce};
use super::{RunError, Summation, rates, run_summation};
use crate::engine::{Engine, Node};
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::OrbitalRates;
use crate::physics::orbit::trajectory::Trajectory;
use crate::physics::resonance::conservative::mean_field;
use crate::quantities::{Accuracy, Channel, Component, Flux, InitialPhases, Label, Part, Sampling};
use crate::stages::Summand;
use crate::stages::analysis::{self, Samples};
use crate::stages::mode_sum::{Sum, Summed};

pub fn samples_node(summation: &Summation, sampling: &Sampling, start: &InitialPhases) -> Node {
    let (orbit, start) = (summation.given.with_nonnegative_x(), start.with_sense(summation.given.sense()));
    analysis::samples_node(&summation.node(), &orbit, sampling, &start)
}

/// `value` × `sense`, with no −0.
fn signed(value: Dd, sense: f64) -> Dd {
    value * sense + 0.0
}

pub(super) fn flux_result(
    engine: &Engine,
    summation: &Summation,
    geodesic: &Geodesic,
    mut summed: Summed,
) -> Result<(Fluxes, Sum), RunError> {
    let (orbit, rates) = (summation.given, rates::of_orbit(engine, summation, geodesic, &mut summed)?);
    let (sense, momentum) = (orbit.sense(), summed.fluxes.angular_momentum);
    let fluxes = Fluxes {
        orbit,
        field: summation.summand.field().kind(),
        scalar_mass: summation.summand.field().spec().mass,
        energy: geodesic.constants.energy,
        angular_momentum: signed(geodesic.constants.angular_momentum, sense),
        carter: geodesic.constants.carter,
        omega_r: geodesic.motion.omega_r,
        omega_theta: geodesic.omega_theta,
        omega_phi: signed(geodesic.motion.omega_phi, sense),
        energy_flux: summed.fluxes.energy,
        angular_momentum_flux: Flux {
            infinity: signed(momentum.infinity, sense),
            horizon: signed(momentum.horizon, sense),
            ..momentum
        },
        carter_flux: summed.fluxes.carter,
        rates: OrbitalRates { x: rates.x.times(sense), ..rates },
        convergence: summed.convergence,
        flux_tail: summed.flux_tail,
        flux_by_l: summed.flux_by_l,
        flux_by_harmonic: summed.flux_by_harmonic,
    };
    Ok((fluxes, summed.sum))
}

pub fn fluxes(
    engine: &Engine,
    orbit: Orbit,
    field: AnyField,
    accuracy: &Accuracy,
) -> Result<Fluxes, RunError> {
    let summation = Summation::of_fluxes(orbit, field, *accuracy);
    let (geodesic, summed) = summation.of_its_orbit(run_summation(engine, &summation)?);
    Ok(flux_result(engine, &summation, &geodesic, summed)?.0)
}

pub fn self_force(
    engine: &Engine,
    orbit: Orbit,
    sampling: &Sampling,
    start: &InitialPhases,
    accuracy: &Accuracy,
) -> Result<SelfForce, RunError> {
    let summation = Summation::new(orbit, Summand::SelfForce, *accuracy);
    let (geodesic, summed) = summation.of_its_orbit(run_summation(engine, &summation)?);
    let grid_size = summed.settings.grid_size();
    let fits = |stored: &Samples| {
        stored.samples.len() == sampling.count(orbit.is_inclined())
            && stored.grid.len() == grid_size.intervals + 1
    };
    let Samples {
        samples,
        curve,
        map,
        balance: [energy_balance, angular_momentum_balance, carter_balance],
        grid: chi,
    } = engine.cached(&samples_node(&summation, sampling, start), fits, || {
        Samples::new(&geodesic, &summed, sampling, &start.with_sense(orbit.sense()))
    });
    let (fluxes, Sum::Force(sum)) = flux_result(engine, &summation, &geodesic, summed)? else {
        unreachable!("a sum is checked against its summand")
    };
    let l_modes = LModes {
        chi,
        chi_theta: grid_size.chi_theta().collect(),
        values: sum.l_modes,
        parameters: sum.parameters,
        order: sum.order,
    };
    let mut force = SelfForce {
        fluxes,
        samples,
        energy_balance,
        angular_momentum_balance,
        carter_balance,
        mean_field: mean_field(&geodesic, &sum.grid, || {
            Trajectory::on(geodesic.clone()).starting_at(&start.with_sense(orbit.sense()))
        }),
        curve,
        map,
        l_modes,
        grid: sum.grid,
    };
    if orbit.sense() < 0.0 {
        mirror(&mut force);
    }
    Ok(force)
}

/// Sends φ to −φ in the samples and the l-modes.
fn mirror(SelfForce { samples, curve, map, l_modes, .. }: &mut SelfForce) {
    samples.iter_mut().chain(curve).chain(map).for_each(ForceSample::mirror);
    for modes in l_modes.values.iter_mut().flatten() {
        for channel in Part::ALL.iter().map(|&part| Channel(part, Component::Phi)) {
            modes[channel] = -modes[channel];
        }
    }
    l_modes
        .parameters
        .iter_mut()
        .flat_map(|point| &mut point.orders)
        .for_each(|order| order.phi = -order.phi);
}
