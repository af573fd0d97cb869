//! One orbit or spin of a job, with what is asked of it.

use super::results::{Fluxes, IscoShift, SelfForce};
use super::{RunError, Summation, force, isco};
use crate::engine::{Engine, Node};
use crate::numerics::Dd;
use crate::physics::isco::Isco;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, IscoMethod, Sampling};
use crate::stages::Summand;
use crate::tuning::cost::Cost;

#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    SelfForce(Orbit, &'a Sampling),
    Fluxes(Orbit),
    /// The spin must be in range.
    IscoShift(Dd, IscoMethod),
}

pub enum Outcome {
    SelfForce(Box<SelfForce>),
    Fluxes(Box<Fluxes>),
    IscoShift(Box<IscoShift>),
}

impl std::fmt::Display for Subject<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::SelfForce(orbit, _) | Self::Fluxes(orbit) => orbit.fmt(out),
            Self::IscoShift(a, _) => write!(out, "a = {a}"),
        }
    }
}

impl Subject<'_> {
    /// The sums over modes that the result rests on: one, except along the curves to the ISCO.
    pub fn summations(&self, accuracy: &Accuracy) -> Vec<Summation> {
        match *self {
            Self::SelfForce(orbit, _) => vec![Summation::new(orbit, Summand::SelfForce, *accuracy)],
            Self::Fluxes(orbit) => vec![Summation::new(orbit, Summand::Fluxes, *accuracy)],
            Self::IscoShift(a, method) => isco::summations(&Isco::new(a), method, accuracy),
        }
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self, accuracy: &Accuracy) -> Cost {
        self.summations(accuracy).iter().map(Summation::cost).sum()
    }

    /// The node of the analysis stage, which fluxes do not need.
    pub fn analysis_node(&self, summations: &[Summation]) -> Option<Node> {
        match *self {
            Self::SelfForce(_, sampling) => Some(force::samples_node(&summations[0], sampling)),
            Self::Fluxes(_) => None,
            Self::IscoShift(_, method) => Some(isco::node(summations, method)),
        }
    }

    pub fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Outcome, RunError> {
        Ok(match *self {
            Self::SelfForce(orbit, sampling) => {
                Outcome::SelfForce(Box::new(force::self_force(engine, orbit, sampling, accuracy)?))
            }
            Self::Fluxes(orbit) => Outcome::Fluxes(Box::new(force::fluxes(engine, orbit, accuracy)?)),
            Self::IscoShift(a, method) => {
                Outcome::IscoShift(Box::new(isco::shift(engine, a, method, accuracy)?))
            }
        })
    }
}
