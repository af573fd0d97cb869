//! An inspiral by either method, and the forcings that an adiabatic one is made of.

use super::adiabatic::solution::Solution;
use super::adiabatic::solve::Solver;
use super::chart::Chart;
use super::forcing::field::FieldFluxes;
use super::forcing::function::{Confined, OtherFluxes, OtherRates};
use super::forcing::interface::Forcing;
pub use super::forcing::interface::StationOrbits;
use super::forcing::table::TableFluxes;
use super::goal::Course;
use super::interpolation::strip::Strip;
use super::self_forced::survey::{Body, ForceSurvey};
use super::self_forced::track::{self, Sampled};
use super::supply::{OrbitFunction, Stop, Supply};
use super::track::Judged;
use crate::numerics::Precision;
use crate::physics::field::AnyField;
use crate::physics::flux_table::interpolant::Interpolant;
use crate::tuning::inspiral::allows_double;

/// What makes an orbit drift.
#[derive(Clone, Copy)]
pub enum Cause<'a> {
    Field(AnyField),
    /// A field whose fluxes are tabulated.
    Table(&'a Interpolant),
    /// Losses of E, L and Q.
    Fluxes(OrbitFunction<'a>),
    /// Rates of p, e and x.
    Rates(OrbitFunction<'a>),
}

/// A cause, and the factor on it in the track's unit of time.
pub type Drive<'a> = (Cause<'a>, f64);

#[derive(Clone)]
pub struct Adiabatic<'a> {
    /// What drives any body, and what its charge adds.
    pub common: Vec<Drive<'a>>,
    pub of_charge: Vec<Drive<'a>>,
    /// Whether the neutral body is followed too, for the dephasing.
    pub follows_neutral: bool,
    /// The time from the start to the end by p or by the separatrix, if that fixes the p of the start.
    pub duration: Option<f64>,
    /// Whether the responses to jumps at resonances are wanted. The track does not depend on that.
    pub has_jumps: bool,
}

#[derive(Clone)]
pub enum Method<'a> {
    Adiabatic(Adiabatic<'a>),
    SelfForced(Body),
}

#[derive(Clone)]
pub struct Problem<'a> {
    pub course: Course,
    pub method: Method<'a>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Track {
    Adiabatic(Box<Solution>),
    SelfForced(Sampled),
}

/// What an inspiral is expected to need, from a rough pass along it. No result depends on this.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    pub stations: Vec<StationOrbits>,
    /// The radial periods that are integrated one by one.
    pub periods: f64,
    /// The duration of an adiabatic track, in its own unit of time.
    pub duration: f64,
}

impl<'a> Adiabatic<'a> {
    /// `f64` if only tables act, and its rounding stays well below the error of a step.
    fn precision(&self, course: &Course) -> Precision {
        let least_distance = |(cause, _): &Drive| match cause {
            Cause::Table(table) => table.region.intervals.distance[0],
            Cause::Field(_) | Cause::Fluxes(_) | Cause::Rates(_) => 0.0,
        };
        let distance =
            self.common.iter().chain(&self.of_charge).map(least_distance).fold(f64::INFINITY, f64::min);
        let charge = self.of_charge.first().filter(|_| self.follows_neutral).map(|&(_, strength)| strength);
        if allows_double(course.tolerance, distance, charge) {
            Precision::Double
        } else {
            Precision::DoubleDouble
        }
    }

    fn with_solver<R>(
        &self,
        course: &Course,
        supply: &dyn Supply,
        work: impl FnOnce(Solver) -> Result<R, Stop>,
    ) -> Result<R, Stop> {
        let (start, drives) = (course.start, || self.common.iter().chain(&self.of_charge));
        // With no spin, the fluxes of a field keep the orbit in its plane.
        let is_isotropic = start.a.hi == 0.0
            && drives().all(|(cause, _)| matches!(cause, Cause::Field(_) | Cause::Table(_)));
        let chart = Chart {
            start,
            x_varies: start.is_inclined() && !is_isotropic,
            precision: self.precision(course),
        };
        let forcing = |&(cause, strength): &Drive<'a>| -> Box<dyn Forcing> {
            let confined = |function| Confined { function, strength, goal: course.goal };
            match cause {
                Cause::Field(field) => {
                    let strip = Strip::new(field, start.a, chart.varies(), course.orbit_tolerance, supply);
                    let fluxes = FieldFluxes::new(strip, strength);
                    Box::new(if self.common.is_empty() { fluxes.alone() } else { fluxes })
                }
                Cause::Table(table) => Box::new(TableFluxes::new(table, chart, strength)),
                Cause::Fluxes(function) => Box::new(OtherFluxes::new(confined(function))),
                Cause::Rates(function) => Box::new(OtherRates(confined(function))),
            }
        };
        let mut owned: Vec<_> = drives().map(forcing).collect();
        let mut forcings: Vec<_> = owned.iter_mut().map(AsMut::as_mut).collect();
        let neutral = (self.follows_neutral && !self.of_charge.is_empty()).then_some(self.common.len());
        work(Solver::new((chart, *course), (&mut forcings, neutral), self.duration, supply)?)
    }
}

impl Problem<'_> {
    pub fn solve(&self, supply: &dyn Supply) -> Result<Judged<Track>, Stop> {
        Ok(match &self.method {
            Method::Adiabatic(method) => {
                let judged =
                    method.with_solver(&self.course, supply, |solver| solver.solve(method.has_jumps))?;
                judged.map(|solution| Track::Adiabatic(Box::new(solution)))
            }
            Method::SelfForced(body) => {
                track::solve(ForceSurvey::new(self.course, *body, supply)?)?.map(Track::SelfForced)
            }
        })
    }

    /// Asks for the orbits that [`Problem::solve`] would, short of those that a self-forced particle may stray to.
    pub fn rehearse(&self, supply: &dyn Supply) -> Result<(), Stop> {
        match &self.method {
            Method::Adiabatic(_) => self.solve(supply).map(drop),
            Method::SelfForced(body) => ForceSurvey::new(self.course, *body, supply)?.refine(),
        }
    }

    /// The `supply` need give only rough fluxes.
    pub fn outlook(&self, supply: &dyn Supply) -> Result<Outlook, Stop> {
        Ok(match &self.method {
            Method::Adiabatic(method) => {
                let (stations, duration) =
                    method.with_solver(&self.course, supply, |solver| solver.expected_orbits())?;
                Outlook { stations, periods: 0.0, duration }
            }
            Method::SelfForced(body) => {
                let (stations, periods) = ForceSurvey::new(self.course, *body, supply)?.expected()?;
                Outlook { stations, periods, duration: 0.0 }
            }
        })
    }
}
