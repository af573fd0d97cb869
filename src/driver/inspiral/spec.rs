//! An inspiral that has passed its checks, and the problem that it poses.

use std::fmt;
use std::sync::OnceLock;

use super::checks::{first_orbit, least_distance};
use crate::driver::Summation;
use crate::driver::flux_table::FluxTable;
use crate::engine::Node;
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::inspiral::goal::{Course, Goal};
use crate::physics::inspiral::interpolation::lattice::Level;
use crate::physics::inspiral::interpolation::sample::Sample;
use crate::physics::inspiral::problem::{Adiabatic, Cause, Method, Outlook, Problem};
use crate::physics::inspiral::self_forced::survey::Body;
use crate::physics::inspiral::supply::OrbitFunction;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::trajectory::{Place, Trajectory};
use crate::quantities::{Accuracy, Evolution, FieldKind, InspiralMethod, short};
use crate::stages::inspiral::UsedOrbit;
use crate::stages::mode_sum::{Sum, Summed};
use crate::stages::{Summand, analysis, inspiral};
use crate::tuning::inspiral::orbit_tolerance;

#[derive(Clone, Debug)]
pub struct InspiralSpec {
    /// The first orbit, as it was given. With the years before the end, its p is only a first guess.
    pub start: Orbit,
    pub evolution: Evolution,
    pub accuracy: Accuracy,
    /// The tables that give the fluxes. With none, orbits are computed.
    pub tables: Vec<FluxTable>,
    /// The orbits and the duration that are expected of the track: by guessed fluxes, and by rough ones.
    pub(super) sketch: OnceLock<Outlook>,
    pub(super) pilot: OnceLock<Outlook>,
}

/// A user's functions of the orbit.
#[derive(Clone, Copy, Default)]
pub struct Functions<'a> {
    /// Further losses of E, L and Q.
    pub fluxes: Option<OrbitFunction<'a>>,
    /// Further rates of p, e and x.
    pub rates: Option<OrbitFunction<'a>>,
}

impl Functions<'_> {
    pub fn is_empty(&self) -> bool {
        self.fluxes.is_none() && self.rates.is_none()
    }
}

impl PartialEq for InspiralSpec {
    fn eq(&self, other: &Self) -> bool {
        (self.start, self.evolution, self.accuracy, &self.tables)
            == (other.start, other.evolution, other.accuracy, &other.tables)
    }
}

/// The start, as messages name it. `{:#}` cuts long parameters short.
impl fmt::Display for InspiralSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(years) = self.evolution.years_before_end else { return self.start.fmt(out) };
        let [a, e, x, years] = [self.start.a, self.start.e, self.start.x, Dd::as_written(years)].map(short);
        write!(out, "(a, e, x) = ({a}, {e}, {x}), {years} years before its end")
    }
}

impl InspiralSpec {
    pub fn new(start: Orbit, evolution: Evolution, accuracy: Accuracy) -> Self {
        let start = first_orbit(&evolution, &start);
        Self {
            start,
            evolution,
            accuracy,
            tables: Vec::new(),
            sketch: OnceLock::new(),
            pilot: OnceLock::new(),
        }
    }

    /// The χ at which a self-forced particle starts, from 0 to 2π.
    fn start_chi(&self) -> f64 {
        if self.evolution.initial_phases.q_r.hi == 0.0 {
            return 0.0;
        }
        let worldline = Trajectory::new(self.start).starting_at(&self.evolution.initial_phases);
        let chi = worldline.state(Place::MinoTime(Dd::ZERO)).chi;
        (chi - Dd::TAU * (chi / Dd::TAU).floor()).to_f64()
    }

    /// The problem from the start with x ≥ 0, whose orbits the `functions` must take.
    pub(super) fn problem<'a>(&'a self, functions: Functions<'a>) -> Problem<'a> {
        let (evolution @ Evolution { conservative, dissipative, .. }, scale) =
            (self.evolution, self.evolution.time_scale());
        let method = match evolution.method {
            InspiralMethod::SelfForced => Method::SelfForced(Body {
                epsilon: evolution.epsilon(),
                start_chi: self.start_chi(),
                conservative,
                dissipative,
            }),
            InspiralMethod::Adiabatic => {
                let cause = |field: FieldKind| match self.tables.iter().find(|table| table.field() == field) {
                    Some(table) => Cause::Table(table.interpolant()),
                    None => Cause::Field(evolution.field(field).into()),
                };
                let waves = evolution.binary.map(|_| (cause(FieldKind::Gravitational), 1.0));
                let of_user =
                    functions.fluxes.map(Cause::Fluxes).into_iter().chain(functions.rates.map(Cause::Rates));
                let strength = evolution.scalar_strength();
                let scalar = (dissipative && strength > 0.0).then_some((cause(FieldKind::Scalar), strength));
                Method::Adiabatic(Adiabatic {
                    common: waves.into_iter().chain(of_user.map(|cause| (cause, 1.0 / scale))).collect(),
                    of_charge: scalar.into_iter().collect(),
                    follows_neutral: evolution.has_dephasing(),
                    duration: evolution.time_before_end().map(|time| time * scale),
                    has_jumps: evolution.jumps,
                })
            }
        };
        let goal = Goal {
            p: evolution.until.p,
            t: evolution.time_limit().map(|(time, _)| time * scale),
            level: Level::at_distance(least_distance(&evolution, &self.start)),
            sign: evolution.direction.sign(),
        };
        // The errors of tables call for a loose tolerance, but fine steps cost little and keep the track smooth in its start.
        let loosest = if self.tables.is_empty() || !functions.is_empty() {
            f64::INFINITY
        } else {
            Accuracy::default().tolerance
        };
        let course = Course {
            start: self.start.with_nonnegative_x(),
            goal,
            samples: evolution.samples,
            tolerance: self.accuracy.tolerance.min(loosest),
            orbit_tolerance: self.orbit_tolerance(),
            has_fixed_orbits: self.accuracy.l_max.is_some(),
        };
        Problem { course, method }
    }

    fn orbit_tolerance(&self) -> f64 {
        orbit_tolerance(&self.evolution, self.accuracy.tolerance)
    }

    /// The field whose fluxes matter most.
    pub fn leading_field(&self) -> AnyField {
        self.evolution.field(self.evolution.leading_field()).into()
    }

    /// The summation of one of the inspiral's orbits.
    pub fn summation(&self, UsedOrbit { field, orbit, tolerance }: UsedOrbit) -> Summation {
        let summand = match self.evolution.method {
            InspiralMethod::Adiabatic => Summand::Fluxes(field),
            InspiralMethod::SelfForced => Summand::SelfForce,
        };
        Summation::new(orbit, summand, Accuracy { tolerance, ..self.accuracy })
    }

    /// The summation of an orbit, at the tolerance that orbits have at first.
    pub(super) fn first_summation(&self, field: AnyField, orbit: Orbit) -> Summation {
        self.summation(UsedOrbit { field, orbit, tolerance: self.orbit_tolerance() })
    }

    /// The node of the track; `None` with tables, from which it is integrated sooner than a cache would store it.
    pub fn node(&self) -> Option<Node> {
        let of_start =
            self.tables.is_empty().then(|| self.first_summation(self.leading_field(), self.start).node())?;
        Some(inspiral::node(analysis::STAGE, &of_start, &self.problem(Functions::default())))
    }
}

/// What is interpolated of the result of a summation.
pub(super) fn sample(summation: &Summation, result: (Geodesic, Summed)) -> Sample {
    let (_, summed) = summation.of_its_orbit(result);
    let grid = if let Sum::Force(sum) = &summed.sum { Some(&sum.grid) } else { None };
    Sample::new(summation.summand.field(), &summation.given, &summed.fluxes, grid)
}
