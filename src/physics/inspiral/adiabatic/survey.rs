//! Finds an adiabatic track under a list of forcings, and has them reach as far as it goes.

use super::flow::{End, Flow, ROUGH_STEPS, SHORTEST_TRACK, Steps};
use super::path::{Path, Point};
use crate::physics::inspiral::chart::{Chart, State};
use crate::physics::inspiral::forcing::interface::Forcing;
use crate::physics::inspiral::goal::{Goal, distance};
use crate::physics::inspiral::interpolation::lattice::{Across, Level};
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::orbit::MAX_ECCENTRICITY;
use crate::quantities::Ending;
use crate::tuning::inspiral::{
    END_CLEARANCE, FARTHEST_GAPS, SHORTEST_STRIP, STATION_CLEARANCE, STATION_SPACING,
};

/// The most times that a track is followed.
pub const MOST_PASSES: usize = 60;

pub type Forcings<'a, 'f> = [&'a mut (dyn Forcing + 'f)];

pub fn unsettled() -> Stop {
    Stop::Track("the orbits that the inspiral needs do not settle".to_owned())
}

pub struct Survey<'a> {
    pub chart: Chart,
    pub goal: Goal,
    pub supply: &'a dyn Supply,
    /// The depth of the start.
    pub start: f64,
    /// The depths that the forcings reach, against the direction of the track and along it.
    pub behind: f64,
    pub ahead: f64,
    /// The last level that the forcings may need, and a depth up to which they are needed even if the track ends sooner.
    pub floor: Level,
    pub needed: f64,
    /// A time at which the track ends, though the forcings still reach to its goal.
    pub early_end: Option<f64>,
    /// The track, which may go on beyond its end, and its continuation back from the start.
    pub path: Path,
    before: Path,
    pub end: End,
}

impl<'a> Survey<'a> {
    pub fn new(chart: Chart, goal: Goal, supply: &'a dyn Supply) -> Self {
        let start = Level::at_distance(distance(&chart.start)).depth;
        let path = Path::new(Point { depth: start, state: chart.first_state() });
        let (end, before) = (End { depth: start, ending: Ending::Time }, path.clone());
        Self {
            chart,
            goal,
            supply,
            start,
            behind: start,
            ahead: start,
            floor: goal.level,
            needed: start,
            early_end: None,
            path,
            before,
            end,
        }
    }

    /// Has the forcings reach back to a `level`, at the start or before it. That is their first level, if they have none.
    pub fn reach_back(&mut self, forcings: &mut Forcings, level: Level) -> Result<(), Stop> {
        if self.ahead == self.behind {
            self.ahead = level.depth;
        }
        self.behind = level.depth;
        let centre = self.chart.across(&self.state_at(level.depth));
        forcings.iter_mut().try_for_each(|forcing| forcing.reach(level, centre, -self.goal.sign))
    }

    /// A level a little before the depth of the start, with the `margin` that is wanted.
    pub fn level_before(depth: f64, margin: f64) -> Level {
        Level::between(depth - 3.0 * margin, depth - 0.5 * margin)
    }

    /// The least margin before the start. Looking back, e grows toward 1.
    pub fn margin(&self) -> f64 {
        (1.0 - self.chart.start.e.hi) / 32.0
    }

    /// Has the forcings reach on to a `level`, which the track crosses at `centre`.
    pub fn reach_on(&mut self, forcings: &mut Forcings, level: Level, centre: Across) -> Result<(), Stop> {
        self.ahead = level.depth;
        forcings.iter_mut().try_for_each(|forcing| forcing.reach(level, centre, self.goal.sign))
    }

    pub fn flow<'s, 'f>(&'s self, forcings: &'s Forcings<'s, 'f>, steps: Steps) -> Flow<'s, 'f> {
        Flow { chart: &self.chart, forcings, supply: self.supply, steps, guesses: false }
    }

    /// Whether the track is not followed beyond its end. A user's function or a table may end there, and going back e may soon pass 1.
    pub fn stops(&self, forcings: &Forcings) -> bool {
        self.goal.sign < 0.0 || forcings.iter().any(|forcing| forcing.is_foreign() || forcing.is_tabulated())
    }

    /// How far the `depth` lies beyond `other`, along the track.
    pub fn beyond(&self, depth: f64, other: f64) -> f64 {
        (depth - other) * self.goal.sign
    }

    fn state_at(&self, depth: f64) -> State {
        if self.beyond(depth, self.start) < 0.0 {
            self.before.at(depth).state
        } else {
            self.state_on(&self.path, depth)
        }
    }

    /// The state at a depth. Beyond a short `path` it goes on in a straight line, which keeps the stations' centres smooth.
    fn state_on(&self, path: &Path, depth: f64) -> State {
        let (length, first) = (path.head.depth - self.start, self.chart.first_state());
        if length == 0.0 || length.abs() >= SHORTEST_STRIP {
            return path.at(depth).state;
        }
        let change = path.legs.iter().fold(State::default(), |sum, leg| {
            let change = State::from_array(leg.curve.change_after(1.0));
            State::from_fn(|variable| sum[variable] + change[variable])
        });
        State::from_fn(|variable| first[variable] + change[variable] * (depth - self.start) / length)
    }

    /// e and x where the track crosses a depth.
    pub fn centre_at(&self, depth: f64) -> Across {
        let [e, x] = self.chart.across(&self.state_at(depth));
        [e.min(MAX_ECCENTRICITY), x]
    }

    /// Whether the forcings stop short of the depth that is needed.
    pub fn is_short(&self) -> bool {
        let needed =
            if self.beyond(self.needed, self.floor.depth) > 0.0 { self.floor.depth } else { self.needed };
        self.ahead == self.behind || (self.needed != self.start && self.beyond(needed, self.ahead) > 0.0)
    }

    /// The level after the last. The forcings end at the floor, unless that would leave them too short to be judged.
    pub fn next_level(&self) -> Level {
        let last = if self.beyond(self.ahead, self.start) > 0.0 { self.ahead } else { self.start };
        let (floor, next) = (self.floor, Level::after(last, self.goal.sign));
        if self.beyond(floor.depth, self.behind) < 0.5 * STATION_SPACING {
            return next;
        }
        let is_last = self.beyond(next.depth, floor.depth) > -STATION_CLEARANCE * STATION_SPACING;
        if is_last && self.beyond(floor.depth, self.ahead) > 0.0 { floor } else { next }
    }

    /// The last level for a track that stops at this `end`: just short of it, so that the track is known to cross the level.
    fn level_at(&self, End { depth, ending }: End) -> Level {
        match self.beyond(depth, self.start) {
            ..SHORTEST_STRIP => Level::at_depth(self.start + self.goal.sign * SHORTEST_STRIP),
            _ if ending == Ending::Separatrix => self.goal.level,
            _ => Level::at_depth(depth - self.goal.sign * END_CLEARANCE),
        }
    }

    /// Has the forcings give up their reach far beyond the end of a forward track. Once their breaks crowd before the end, a
    /// polynomial through those would swing wildly out there.
    pub fn trim(&mut self, forcings: &mut Forcings) -> Result<(), Stop> {
        let mut breaks: Vec<f64> = forcings.iter().flat_map(|forcing| forcing.breaks()).collect();
        breaks.sort_by(f64::total_cmp);
        let (before, after) = breaks.split_at(breaks.partition_point(|&depth| depth <= self.end.depth));
        let Some((before, next)) = before.last().zip(after.first()) else { return Ok(()) };
        let last = after.iter().rfind(|&&depth| depth <= next + FARTHEST_GAPS * (next - before));
        match last.filter(|&&depth| depth < self.ahead && !self.stops(forcings) && self.early_end.is_none()) {
            Some(&depth) => self.reach_on(forcings, Level::at_depth(depth), self.centre_at(depth)),
            None => Ok(()),
        }
    }

    /// Integrates the track, and extends the forcings until they hold its end. Returns whether their reach has changed.
    pub fn follow(&mut self, forcings: &mut Forcings, steps: Steps) -> Result<bool, Stop> {
        let (first, ahead) = (Point { depth: self.start, state: self.chart.first_state() }, self.ahead);
        if self.flow(forcings, steps).is_tabulated() {
            return self.follow_tables(forcings, first, steps).map(|()| false);
        }
        let (mut path, mut end, stops) = (Path::new(first), None, self.stops(forcings));
        let overhang = if stops { 2.0 * END_CLEARANCE * self.goal.sign } else { 0.0 };
        let end = loop {
            let is_at_edge =
                self.ahead == self.behind || self.beyond(path.head.depth, self.ahead + overhang) >= 0.0;
            match end {
                Some(end) if stops || (is_at_edge && !self.is_short()) => break end,
                _ if is_at_edge => self.extend(forcings, &path, stops)?,
                _ => {}
            }
            let (flow, to) = (self.flow(forcings, steps), self.ahead + overhang);
            match end {
                None => end = flow.pursue(&mut path, to, &self.goal, stops)?,
                Some(_) => flow.advance(&mut path, to)?,
            }
        };
        let mut before = Path::new(first);
        self.flow(forcings, steps).advance(&mut before, self.behind)?;
        let level = self.level_at(self.lengthened(end));
        (self.end, self.path, self.before) = (self.first_end(&path, end), path, before);
        if stops && (level.depth - self.ahead).abs() > END_CLEARANCE {
            self.reach_on(forcings, level, self.centre_at(level.depth))?;
        }
        Ok(self.ahead != ahead)
    }

    /// The `end` of a `path`, or the early one.
    fn first_end(&self, path: &Path, end: End) -> End {
        let early = |t: f64| End { depth: path.at_time(t).depth, ending: Ending::Time };
        self.lengthened(self.early_end.map_or(end, early))
    }

    /// An `end`, no nearer to the start than the shortest track.
    pub fn lengthened(&self, end: End) -> End {
        let least = self.start + self.goal.sign * SHORTEST_TRACK;
        End { depth: if self.beyond(end.depth, least) < 0.0 { least } else { end.depth }, ..end }
    }

    /// Integrates the track under forcings that already reach everywhere.
    fn follow_tables(&mut self, forcings: &Forcings, first: Point, steps: Steps) -> Result<(), Stop> {
        let (flow, mut path) = (self.flow(forcings, steps), Path::new(first));
        let end = match flow.pursue(&mut path, self.goal.level.depth, &self.goal, true) {
            // What stops a track outside its tables means nothing.
            Err(stop @ Stop::Track(_)) => return flow.check_regions(&path, path.head.depth).and(Err(stop)),
            outcome => outcome?.ok_or_else(unsettled)?,
        };
        (self.end, self.path, self.before) = (self.first_end(&path, end), path, Path::new(first));
        Ok(())
    }

    /// Adds a level beyond the `path`, where the track would cross it if the forcings kept their trend.
    fn extend(&mut self, forcings: &mut Forcings, path: &Path, stops: bool) -> Result<(), Stop> {
        let (mut level, mut guessed) = (self.next_level(), path.clone());
        let flow = Flow { guesses: true, ..self.flow(forcings, ROUGH_STEPS) };
        let outcome = match stops {
            true => flow.pursue(&mut guessed, level.depth, &self.goal, true),
            false => flow.advance(&mut guessed, level.depth).map(|()| None),
        };
        let (from, reached) = (path.head.depth, guessed.head.depth);
        match outcome {
            Ok(None) => {}
            // However soon the end is expected, the track must get on.
            Ok(Some(end)) if self.beyond(self.level_at(end).depth, from) < 0.0 => {
                level = Level::at_depth(from)
            }
            Ok(Some(end)) => level = self.level_at(end),
            // Near a fast-spinning hole the trend can fail where the fluxes do not. A nearer level corrects it.
            Err(Stop::Track(_)) if self.beyond(reached, from) > SHORTEST_STRIP => {
                level = Level::between(from.min(reached), from.max(reached));
            }
            Err(stop) => return Err(stop),
        }
        let [e, x] = self.chart.across(&self.state_on(&guessed, level.depth));
        self.reach_on(forcings, level, [e.min(MAX_ECCENTRICITY), x])
    }
}
