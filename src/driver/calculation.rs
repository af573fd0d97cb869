//! One orbit, spin, inspiral, table or waveform of a job, with what is asked of it.

use super::flux_table::{self, TableSpec, Tabulated};
use super::inspiral::{self, Inspiral, InspiralSpec};
use super::resonance::{Resonance, ResonanceSpec};
use super::results::{Fluxes, IscoShift, SelfForce};
use super::waveform::{self, Observed, WaveformError, WaveformSpec};
use super::{NumericalError, RunError, Summation, force, isco, rates};
use crate::engine::{Engine, Node};
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::isco::Isco;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, InitialPhases, IscoMethod, Sampling, short};
use crate::stages::Summand;
use crate::stages::analysis::plotted_points;
use crate::store::Store;
use crate::tuning::cost::{self, Cost};

#[derive(Clone, Copy, Debug)]
pub enum Calculation<'a> {
    SelfForce(Orbit, &'a Sampling, &'a InitialPhases),
    Fluxes(Orbit, AnyField),
    /// The spin must be in range.
    IscoShift(Dd, IscoMethod),
    /// An inspiral holds its own accuracy, and so do a table and a waveform.
    Inspiral(&'a InspiralSpec),
    FluxTable(&'a TableSpec),
    Waveform(&'a WaveformSpec),
    /// The orbit must be resonant.
    Resonance(Orbit, &'a ResonanceSpec),
}

pub enum Outcome {
    SelfForce(Box<SelfForce>),
    Fluxes(Box<Fluxes>),
    IscoShift(Box<IscoShift>),
    Inspiral(Box<Inspiral>),
    FluxTable(Box<Tabulated>),
    /// The samples of a waveform are summed as they are written.
    Waveform(Box<Observed>),
    Resonance(Box<Resonance>),
}

/// `{:#}` cuts long parameters short.
impl std::fmt::Display for Calculation<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::SelfForce(orbit, ..) | Self::Fluxes(orbit, _) | Self::Resonance(orbit, _) => {
                orbit.fmt(out).and_then(|()| out.write_str(&self.field().spec().mass.suffix()))
            }
            Self::IscoShift(a, _) if out.alternate() => write!(out, "a = {}", short(*a)),
            Self::IscoShift(a, _) => write!(out, "a = {a}"),
            Self::Inspiral(spec) => out.write_str("the inspiral from ").and_then(|()| spec.fmt(out)),
            Self::FluxTable(spec) => spec.fmt(out),
            Self::Waveform(spec) => spec.fmt(out),
        }
    }
}

impl<'a> Calculation<'a> {
    pub fn field(&self) -> AnyField {
        match *self {
            Self::Fluxes(_, field) => field,
            Self::FluxTable(spec) => spec.problem.field.into(),
            Self::Resonance(_, spec) => spec.field.into(),
            Self::Waveform(spec) => spec.observation.field.into(),
            Self::SelfForce(..) | Self::IscoShift(..) | Self::Inspiral(_) => AnyField::SCALAR,
        }
    }

    pub fn spec(&self) -> Option<&'a InspiralSpec> {
        if let Self::Inspiral(spec) = self { Some(spec) } else { None }
    }

    /// The node of the track of an inspiral, or of that of a waveform.
    pub fn track_node(&self) -> Option<Node> {
        if let Self::Waveform(spec) = self { spec.inspiral() } else { self.spec() }?.node()
    }

    /// The sums over modes that the result rests on. For an orbit, its own comes first. For an inspiral or a table they are
    /// only those that it is expected to need.
    pub fn summations(&self, accuracy: &Accuracy) -> Vec<Summation> {
        match *self {
            Self::SelfForce(orbit, ..) => {
                rates::summations(Summation::new(orbit, Summand::SelfForce, *accuracy))
            }
            Self::Fluxes(orbit, field) => rates::summations(Summation::of_fluxes(orbit, field, *accuracy)),
            Self::IscoShift(a, method) => isco::summations(&Isco::new(a), method, accuracy),
            Self::Inspiral(spec) => spec.expected_summations(),
            Self::FluxTable(spec) => spec.expected().iter().map(|&wanted| spec.summation(wanted)).collect(),
            Self::Waveform(spec) => spec.expected_summations(),
            Self::Resonance(orbit, spec) => spec.summations(orbit, accuracy),
        }
    }

    /// One of the [`summations`](Self::summations), of which a table has too many to list each time.
    pub fn summation(&self, accuracy: &Accuracy, number: usize) -> Option<Summation> {
        let Self::FluxTable(spec) = self else { return self.summations(accuracy).into_iter().nth(number) };
        spec.expected().get(number).map(|&wanted| spec.summation(wanted))
    }

    /// The [`summations`](Self::summations), of an inspiral or a table as far as `store` shows which they are.
    pub fn summations_given(&self, accuracy: &Accuracy, store: &Store) -> Vec<Summation> {
        match self {
            Self::Inspiral(spec) => spec.summations_given(store),
            Self::FluxTable(spec) => {
                spec.orbits_given(store).0.into_iter().map(|wanted| spec.summation(wanted)).collect()
            }
            Self::Waveform(waveform) if let Some(spec) = waveform.inspiral() => {
                [spec.summations_given(store), waveform.summations_along(spec, store).0].concat()
            }
            Self::SelfForce(..)
            | Self::Fluxes(..)
            | Self::IscoShift(..)
            | Self::Waveform(_)
            | Self::Resonance(..) => self.summations(accuracy),
        }
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self, accuracy: &Accuracy) -> Cost {
        match self {
            Self::Inspiral(spec) => spec.cost(),
            Self::FluxTable(spec) => spec.cost(),
            Self::Waveform(spec) => spec.cost(),
            Self::SelfForce(..) | Self::Fluxes(..) | Self::IscoShift(..) | Self::Resonance(..) => {
                self.summations(accuracy).iter().map(Summation::cost).sum()
            }
        }
    }

    /// The rows of the result's longest table that were asked for, and that are held at once.
    pub fn rows(&self) -> usize {
        match self {
            Self::SelfForce(orbit, sampling, _) => sampling.count(orbit.is_inclined()),
            Self::Fluxes(..) | Self::IscoShift(..) | Self::FluxTable(_) | Self::Waveform(_) => 1,
            Self::Inspiral(spec) => spec.evolution.samples,
            Self::Resonance(_, spec) => spec.phase_count(),
        }
    }

    /// The node of the analysis stage, which fluxes do not need.
    pub fn analysis_node(&self, summations: &[Summation]) -> Option<Node> {
        match *self {
            Self::SelfForce(_, sampling, start) => Some(force::samples_node(&summations[0], sampling, start)),
            Self::Fluxes(..) | Self::FluxTable(_) | Self::Waveform(_) | Self::Resonance(..) => None,
            Self::IscoShift(_, method) => Some(isco::node(summations, method)),
            Self::Inspiral(spec) => spec.node(),
        }
    }

    /// The cost of the analysis stage, for an orbit or a spin.
    pub fn analysis_cost(&self, summations: &[Summation]) -> Cost {
        let plotted = matches!(self, Self::SelfForce(..))
            .then(|| plotted_points(summations[0].first_settings().grid_size()));
        cost::of_analysis(self.rows(), plotted.unwrap_or(0))
    }

    pub fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Outcome, RunError> {
        Ok(match *self {
            Self::SelfForce(orbit, sampling, start) => {
                Outcome::SelfForce(Box::new(force::self_force(engine, orbit, sampling, start, accuracy)?))
            }
            Self::Fluxes(orbit, field) => {
                Outcome::Fluxes(Box::new(force::fluxes(engine, orbit, field, accuracy)?))
            }
            Self::IscoShift(a, method) => {
                Outcome::IscoShift(Box::new(isco::shift(engine, a, method, accuracy)?))
            }
            Self::Inspiral(spec) => Outcome::Inspiral(Box::new(inspiral::run(engine, spec)?.with_outline())),
            Self::Resonance(orbit, spec) => Outcome::Resonance(Box::new(spec.run(engine, orbit, accuracy)?)),
            Self::FluxTable(spec) => Outcome::FluxTable(Box::new(flux_table::run(engine, spec)?)),
            Self::Waveform(spec) => Outcome::Waveform(Box::new(waveform::run(engine, spec, None).map_err(
                |error| match error {
                    WaveformError::Run(halt) => halt,
                    WaveformError::Refused(refusal) => {
                        NumericalError::of_track(spec.start(), format!("for {spec}, {refusal}")).into()
                    }
                },
            )?)),
        })
    }
}
