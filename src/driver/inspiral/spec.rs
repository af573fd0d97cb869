//! An inspiral that has passed its checks.

use std::sync::OnceLock;

use crate::driver::Summation;
use crate::engine::Node;
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::inspiral::Problem;
use crate::physics::inspiral::outlook::Outlook;
use crate::physics::inspiral::sample::Sample;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::trajectory::{Place, Trajectory};
use crate::quantities::{Accuracy, Evolution, InspiralMethod};
use crate::stages::mode_sum::{Sum, Summed};
use crate::stages::{Summand, analysis, inspiral};
use crate::tuning::inspiral::orbit_tolerance;

#[derive(Clone, Debug)]
pub struct InspiralSpec {
    /// The first orbit, as it was given.
    pub start: Orbit,
    pub evolution: Evolution,
    pub accuracy: Accuracy,
    /// The orbits and the duration that are expected of the track: by guessed fluxes, and by rough ones.
    pub(super) sketch: OnceLock<Outlook>,
    pub(super) pilot: OnceLock<Outlook>,
}

impl PartialEq for InspiralSpec {
    fn eq(&self, other: &Self) -> bool {
        (self.start, self.evolution, self.accuracy) == (other.start, other.evolution, other.accuracy)
    }
}

impl InspiralSpec {
    pub fn new(start: Orbit, evolution: Evolution, accuracy: Accuracy) -> Self {
        Self { start, evolution, accuracy, sketch: OnceLock::new(), pilot: OnceLock::new() }
    }

    /// The geodesic on which the particle starts.
    pub(super) fn worldline(&self) -> Trajectory {
        Trajectory::new(self.start).starting_at(&self.evolution.initial_phases)
    }

    pub(super) fn problem(&self) -> Problem<'static> {
        let is_shifted = self.evolution.initial_phases.q_r.hi != 0.0;
        let start_chi = (is_shifted && self.evolution.method == InspiralMethod::SelfForced).then(|| {
            let chi = self.worldline().state(Place::MinoTime(Dd::ZERO)).chi;
            (chi - Dd::TAU * (chi / Dd::TAU).floor()).to_f64()
        });
        Problem {
            start: self.start.with_nonnegative_x(),
            start_chi: start_chi.unwrap_or(0.0),
            evolution: self.evolution.timed_from_start(),
            tolerance: self.accuracy.tolerance,
            others: None,
            has_fixed_orbits: self.accuracy.l_max.is_some(),
        }
    }

    /// The summation of one of the inspiral's orbits.
    pub fn summation(&self, orbit: Orbit, tolerance: f64) -> Summation {
        let summand = match self.evolution.method {
            InspiralMethod::Adiabatic => Summand::Fluxes(AnyField::SCALAR),
            InspiralMethod::SelfForced => Summand::SelfForce,
        };
        Summation::new(orbit, summand, Accuracy { tolerance, ..self.accuracy })
    }

    /// The summation of an orbit, at the tolerance that orbits have at first.
    pub(super) fn first_summation(&self, orbit: Orbit) -> Summation {
        self.summation(orbit, orbit_tolerance(&self.evolution, self.accuracy.tolerance, 0))
    }

    pub fn node(&self) -> Node {
        inspiral::node(analysis::STAGE, &self.first_summation(self.start).node(), &self.problem())
    }
}

/// What is interpolated of the result of a summation.
pub(super) fn sample(summation: &Summation, result: (Geodesic, Summed)) -> Sample {
    let (_, summed) = summation.of_its_orbit(result);
    let grid = if let Sum::Force(sum) = &summed.sum { Some(&sum.grid) } else { None };
    Sample::new(&summation.given, &summed.fluxes, grid)
}
