//! An inspiral from start to finish: asks more of the strip until the tolerance is met.

use std::cell::Cell;

use super::adiabatic::Goal;
use super::adiabatic_errors::scales;
use super::lattice::Level;
use super::mean::Flow;
use super::request::least_distance;
use super::self_forced_track;
use super::supply::{OtherFluxes, Stop, Supply};
use super::survey::{SHORTEST_TRACK, Survey};
use super::track::{COLUMNS, Judged, OUTLINE_POINTS, ROUNDING, Row, Track, in_order, times_before};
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
    /// The χ at which a self-forced particle starts, from 0 to 2π; 0 for the adiabatic method.
    pub start_chi: f64,
    /// Its t counts from the start.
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
            let judged = match self.evolution.method {
                InspiralMethod::Adiabatic => self.sampled(&survey)?,
                InspiralMethod::SelfForced => {
                    integrations += 1;
                    self_forced_track::integrate(&mut survey, self.start_chi)?
                }
            };
            if judged.achieved <= self.tolerance
                || integrations == MOST_INTEGRATIONS
                || !survey.ask_more(&judged, self.has_fixed_orbits)
            {
                return Ok(judged);
            }
        }
    }

    fn sampled(&self, survey: &Survey) -> Result<Judged, Stop> {
        let (journey, (end, ending)) = (survey.journey(), survey.end);
        let spread =
            survey.spread().ok_or_else(|| Stop::Track("the inspiral has no adiabatic track".to_owned()))?;
        let kept = |mut row: Row| {
            if !survey.flow.varies()[1] {
                row[3] = self.start.x.hi;
            }
            row
        };
        let row = |depth: f64| kept(journey.row(depth));
        let at_time = |time: f64| {
            let mut found = survey.track.at_time(time).map_or(row(end), |point| kept(journey.row_of(point)));
            found[0] = time;
            found
        };
        let (mut last, mut at_end) = (row(end), spread.at_end);
        match (ending, survey.goal.until) {
            (Ending::P, Until { p: Some(p), .. }) => last[1] = p,
            (Ending::Time, Until { t: Some(t), .. }) => {
                last = at_time(t);
                if end == survey.start + SHORTEST_TRACK {
                    at_end = spread.at_time(t);
                }
            }
            (Ending::P | Ending::Time | Ending::Separatrix, _) => {}
        }
        let Orbit { p, e, x, .. } = self.start;
        let first: Row = [0.0, p.hi, e.hi, x.hi, 0.0, 0.0, 0.0];
        // Rounding does not shrink with the time since the start, as the other errors do.
        let entry = |row: Row, mut errors: Row| {
            for (error, value) in errors.iter_mut().zip(row).filter(|(error, _)| **error > 0.0) {
                *error = error.max(ROUNDING * value.abs());
            }
            errors[3] *= f64::from(survey.flow.varies()[1]);
            [row, errors]
        };
        let later = times_before(last[0], self.evolution.samples)
            .skip(1)
            .map(|time| survey.strip.supply.check().map(|()| entry(at_time(time), spread.at_time(time))));
        let rows: Vec<_> = [Ok([first, [0.0; COLUMNS]])]
            .into_iter()
            .chain(later)
            .chain([Ok(entry(last, at_end))])
            .collect::<Result<_, _>>()?;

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
