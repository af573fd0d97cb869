//! An inspiral from start to finish: asks more of the strip until the tolerance is met.

use std::cell::Cell;

use super::adiabatic::Goal;
use super::adiabatic_errors::scales;
use super::lattice::Level;
use super::mean::Flow;
use super::request::least_distance;
use super::self_forced_track;
use super::supply::{OtherFluxes, Stop, Supply};
use super::survey::Survey;
use super::track::{COLUMNS, Judged, OUTLINE_POINTS, Row, Track, in_order, times_before};
use crate::numerics::Dd;
use crate::numerics::collocation::excess;
use crate::physics::orbit::Orbit;
use crate::quantities::{Ending, Evolution, InspiralMethod, Until};

/// The most times that a self-forced track is integrated.
const MOST_INTEGRATIONS: usize = 4;
/// The step in depth between the further points of an outline.
const OUTLINE_STEP: f64 = 0.05;

/// A checked request.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// It has x ≥ 0.
    pub start: Orbit,
    pub evolution: Evolution,
    pub tolerance: f64,
    pub others: Option<OtherFluxes<'a>>,
    /// Whether `l_max` is given, so that a tighter tolerance would not improve an orbit.
    pub has_fixed_orbits: bool,
}

impl<'a> Problem<'a> {
    /// The time of an adiabatic track is εt, so that it does not depend on ε. Other fluxes break that scaling.
    pub fn time_scale(&self) -> f64 {
        if self.others.is_some() { 1.0 } else { self.evolution.epsilon }
    }

    pub(super) fn flow(&self) -> Flow<'a> {
        let is_isotropic = self.start.a.hi == 0.0 && self.others.is_none();
        let is_off = self.others.is_some() && !self.evolution.dissipative;
        Flow {
            start: if is_isotropic { Orbit { x: Dd::ONE, ..self.start } } else { self.start },
            strength: if is_off { 0.0 } else { self.evolution.epsilon / self.time_scale() },
            others: self.others,
            mismatch: Cell::new(0.0),
        }
    }

    pub(super) fn survey<'s>(&self, flow: &'s Flow<'s>, supply: &'s mut dyn Supply) -> Survey<'s> {
        let until =
            Until { t: self.evolution.until.t.map(|t| t * self.time_scale()), ..self.evolution.until };
        let goal = Goal { until, level: Level::at_distance(least_distance(&self.evolution, &self.start)) };
        Survey::new(flow, self.evolution, goal, self.tolerance, supply)
    }

    /// Asks for the orbits that [`Problem::solve`] would, short of those that a self-forced particle may stray to.
    pub fn rehearse(&self, supply: &mut dyn Supply) -> Result<(), Stop> {
        match self.evolution.method {
            InspiralMethod::Adiabatic => self.solve(supply).map(drop),
            InspiralMethod::SelfForced => self.survey(&self.flow(), supply).refine(),
        }
    }

    /// The times and phases of an adiabatic track are those of its [`Problem::time_scale`].
    pub fn solve(&self, supply: &mut dyn Supply) -> Result<Judged, Stop> {
        let flow = self.flow();
        let mut survey = self.survey(&flow, supply);
        let mut integrations = 0;
        loop {
            survey.refine()?;
            let (track, factor) = match self.evolution.method {
                InspiralMethod::Adiabatic => (self.sampled(&survey)?, 2.0),
                InspiralMethod::SelfForced => {
                    integrations += 1;
                    let track = self_forced_track::integrate(&mut survey)?;
                    let factor = 2.0 * track.achieved / self.tolerance;
                    (track, factor.min(100.0))
                }
            };
            if track.achieved <= self.tolerance
                || integrations == MOST_INTEGRATIONS
                || !survey.ask_more(track.orbits_prevail, self.has_fixed_orbits, factor)
            {
                return Ok(track);
            }
        }
    }

    fn sampled(&self, survey: &Survey) -> Result<Judged, Stop> {
        let (journey, (end, ending)) = (survey.journey(), survey.end);
        let spread =
            survey.spread().ok_or_else(|| Stop::Track("the inspiral has no adiabatic track".to_owned()))?;
        let row = |depth: f64| {
            let mut row = journey.row(depth);
            if !survey.flow.varies()[1] {
                row[3] = self.start.x.hi;
            }
            row
        };
        let at_time = |time: f64| {
            let mut found = row(survey.track.depth_at(time).unwrap_or(end));
            found[0] = time;
            found
        };
        let mut last = row(end);
        match ending {
            Ending::P => last[1] = survey.goal.until.p.unwrap_or(last[1]),
            Ending::Time => last[0] = survey.goal.until.t.unwrap_or(last[0]),
            Ending::Separatrix => {}
        }
        let Orbit { p, e, x, .. } = self.start;
        let first: Row = [0.0, p.hi, e.hi, x.hi, 0.0, 0.0, 0.0];
        let exact = |mut errors: Row| {
            errors[3] *= f64::from(survey.flow.varies()[1]);
            errors
        };
        let later = times_before(last[0], self.evolution.samples)
            .skip(1)
            .map(|time| [at_time(time), exact(spread.at_time(time))]);
        let rows: Vec<_> = [[first, [0.0; COLUMNS]]]
            .into_iter()
            .chain(later)
            .chain([[last, exact(spread.at_end)]])
            .collect();

        let depths =
            (1..).map(|step| survey.start + OUTLINE_STEP * f64::from(step)).take_while(|&depth| depth < end);
        let outline = times_before(last[0], OUTLINE_POINTS).map(at_time).chain(depths.map(row)).chain([last]);
        let relative = |[row, errors]: &[Row; 2]| excess(errors, &scales(row));
        Ok(Judged {
            achieved: rows.iter().map(relative).fold(spread.achieved, f64::max),
            orbits_prevail: spread.of_orbits > 0.5 * spread.achieved,
            track: Track { rows, outline: in_order(outline.collect()), gaps: Vec::new(), ending },
            mismatch: survey.flow.mismatch.get(),
        })
    }
}
