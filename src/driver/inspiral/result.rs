//! An inspiral with the signs and the units that were given.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::checks::least_distance;
use super::crossings::Crossing;
use super::point::InspiralPoint;
use super::scaling::{ScaledTrack, Scaling};
use super::spec::InspiralSpec;
use crate::driver::RunError;
use crate::driver::scalar_mass::NO_FORCE;
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::inspiral::problem::Track;
use crate::physics::inspiral::track::{Entry, Response, Row, time_of_row};
use crate::physics::orbit::Orbit;
use crate::quantities::{Convergence, Direction, Ending, Evolution, InspiralMethod, short};
use crate::stages::inspiral::Evolved;

/// So many rows are not worth sharing among threads.
pub const FEW_ROWS: usize = 1000;

/// The track of an orbit that radiation changes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspiral {
    /// The orbit at the start, with the p that was found if the years before the end were given.
    pub start: Orbit,
    /// Points that are evenly spaced in time. The first is the start, and the last is the end.
    pub points: Vec<InspiralPoint>,
    /// What ended the inspiral.
    pub ended_by: Ending,
    /// The orbits between which the track was interpolated.
    pub orbits: Vec<Orbit>,
    /// The largest relative error against the tolerance, and the highest `l_max` and precision of the orbits.
    pub convergence: Convergence,
    /// What a user should know, such as that the separatrix came before the end that was asked for.
    pub warnings: Vec<String>,
    /// The resonances with a denominator of up to 6 that an inclined, eccentric inspiral crosses, in its order.
    pub crossings: Vec<Crossing>,
    pub(crate) evolution: Evolution,
    /// Points to draw from. An adiabatic track has none until [they are wanted](Self::with_outline).
    pub(crate) outline: Vec<Row>,
    /// Against t, the self-forced p, e and φ less the adiabatic ones.
    pub(crate) gaps: Vec<Row>,
    /// The means of the gaps over some of the radial periods.
    pub(crate) mean_gaps: Vec<Row>,
    /// An adiabatic track as it was computed, and how its points follow from that.
    pub(crate) solution: Option<Arc<Solution>>,
    pub(crate) scaling: Box<Scaling>,
    /// The time from the start to the end.
    pub(crate) duration: f64,
    /// The p − p_sep at which the track ends, unless something else ends it first.
    pub(crate) least_distance: f64,
}

impl Inspiral {
    pub(super) fn new(
        engine: &Engine,
        spec: &InspiralSpec,
        (evolved, responses): (Evolved, Vec<Response>),
    ) -> Result<Self, RunError> {
        let (evolution, Evolved { track, used, convergence }) = (spec.evolution, evolved);
        let (start, last, ending) = match &track {
            Track::Adiabatic(solution) => {
                (Orbit { p: solution.chart.start.p, ..spec.start }, solution.last, solution.ending)
            }
            Track::SelfForced(sampled) => (spec.start, sampled.rows[sampled.rows.len() - 1], sampled.ending),
        };
        let (scaling, count) = (Scaling::new(start, &evolution), evolution.samples);
        // An adiabatic track also ends by time where its neutral body does.
        let is_reached = |&(time, _): &(f64, Ending)| {
            evolution.method == InspiralMethod::SelfForced || last.values.t == time * evolution.time_scale()
        };
        let by_time = evolution.time_limit().filter(|limit| ending == Ending::Time && is_reached(limit));
        let (duration, ended_by) = by_time.unwrap_or((scaling.changes(&last.values).t, ending));
        let entry = |row: usize| -> Entry {
            match &track {
                Track::Adiabatic(_) if row + 1 == count => last,
                Track::Adiabatic(solution) => solution.at(time_of_row(last.values.t, row, count)),
                Track::SelfForced(sampled) => sampled.rows[row],
            }
        };
        let point = |row| {
            scaling.point(&entry(row), (scaling.offsets.t + time_of_row(duration, row, count)).to_f64() + 0.0)
        };
        let mut points = Vec::with_capacity(count);
        if count <= FEW_ROWS {
            points.extend((0..count).map(point));
        }
        while points.len() < count {
            const AT_ONCE: usize = 4096;
            engine.meter.check()?;
            points.par_extend((points.len()..count.min(points.len() + AT_ONCE)).into_par_iter().map(point));
        }
        let (outline, gaps, solution) = match track {
            Track::Adiabatic(solution) => (Vec::new(), Default::default(), Some(Arc::from(solution))),
            Track::SelfForced(sampled) => (sampled.outline, [sampled.gaps, sampled.mean_gaps], None),
        };
        let scaled = |gap: &Row| Row { t: scaling.row(gap).t, ..scaling.changes(gap) };
        let [gaps, mean_gaps] = gaps.map(|gaps| gaps.iter().map(scaled).collect());
        let crossings = solution
            .as_deref()
            .map(|solution| spec.crossings(engine, (solution, &responses), &scaling, convergence.achieved));
        let mut seen = BTreeSet::new();
        let is_new = |orbit: &Orbit| seen.insert([orbit.p, orbit.e, orbit.x].map(|value| value.hi.to_bits()));
        let orbits = used.orbits.iter().map(|used| used.orbit).filter(is_new);
        let mut inspiral = Self {
            start,
            points,
            ended_by,
            orbits: orbits.map(|orbit| orbit.mirrored(scaling.sense)).collect(),
            convergence,
            warnings: Vec::new(),
            crossings: crossings.transpose()?.unwrap_or_default(),
            evolution,
            outline: outline.iter().map(|row| scaling.row(row)).collect(),
            gaps,
            mean_gaps,
            solution,
            scaling: Box::new(scaling),
            duration,
            least_distance: least_distance(&evolution, &spec.start),
        };
        let overtaken = (ending == Ending::Time && by_time.is_none()).then(|| inspiral.overtaken());
        inspiral.warnings.extend(
            [overtaken, inspiral.stopped_short(), inspiral.jumps_without_force()].into_iter().flatten(),
        );
        Ok(inspiral)
    }

    /// The last of the points.
    pub fn end(&self) -> &InspiralPoint {
        &self.points[self.points.len() - 1]
    }

    /// The adiabatic track, or `None` if the inspiral is self-forced.
    pub(crate) fn track(&self) -> Option<ScaledTrack> {
        Some(ScaledTrack {
            solution: self.solution.clone()?,
            scaling: *self.scaling,
            duration: self.duration,
        })
    }

    pub(crate) fn with_outline(mut self) -> Self {
        self.solution.as_ref().inspect(|solution| self.outline = self.scaling.outline(solution));
        self
    }

    /// The warning for a track that the neutral body has cut short.
    fn overtaken(&self) -> String {
        format!(
            "the inspiral from {}{} ends early, at p = {:.6}: its charge slows it, so the neutral body reaches the end first, and \
             there is no dephasing after that",
            self.start,
            self.evolution.scalar_mass.suffix(),
            self.end().p.value.hi
        )
    }

    /// A warning if the jumps lack a conservative part that was not switched off.
    fn jumps_without_force(&self) -> Option<String> {
        let has_jumps = self.crossings.iter().any(|crossing| crossing.jump.is_some());
        (has_jumps && self.evolution.conservative && self.evolution.has_massive_field()).then(|| {
            format!(
                "the jumps of the inspiral from {} have no conservative part, since {NO_FORCE}",
                self.start
            )
        })
    }

    /// A warning if the separatrix came before the ends that were asked for.
    fn stopped_short(&self) -> Option<String> {
        let (until, end) = (self.evolution.until, self.end());
        let is_forward = self.evolution.direction == Direction::Forward;
        if self.ended_by != Ending::Separatrix || until.p_above_separatrix.is_some() || !is_forward {
            return None;
        }
        // A track that is to last until its end, and no longer, has not stopped short.
        let years =
            until.years.filter(|&years| self.evolution.years_before_end.is_none_or(|whole| years > whole));
        let asked: Vec<_> = [("p", until.p), ("t", until.t), ("years", years)]
            .into_iter()
            .filter_map(|(name, value)| Some(format!("{name} = {}", Dd::as_written(value?))))
            .collect();
        let edge = end.p.value.hi - self.least_distance;
        let remedy = match until.p {
            Some(p) if p > edge => "Add a smaller `p_above_separatrix` to `until` to go closer".to_owned(),
            Some(_) => {
                format!("No stable orbit of its e and x lies below p = {edge:.6}: the body plunges there")
            }
            None => "The body then plunges, so a smaller `p_above_separatrix` adds little time".to_owned(),
        };
        let time = match end.physical {
            Some(physical) => format!("{:.6} years", physical.years.value.hi),
            None => format!("t = {:.6e}", end.t.value.hi),
        };
        (!asked.is_empty()).then(|| {
            format!(
                "the inspiral from {} ends {} above the separatrix, at p = {:.6} and {time}, before it reaches {}. {remedy}",
                self.start,
                short(Dd::as_written(format!("{:.2e}", self.least_distance).parse().unwrap_or(0.0))),
                end.p.value.hi,
                asked.join(" or ")
            )
        })
    }
}
