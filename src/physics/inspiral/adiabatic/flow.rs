//! Integrates an adiabatic track under a list of forcings.

use std::sync::LazyLock;

use super::path::{Leg, Path, Point};
use crate::numerics::collocation::{Collocation, Curve, Step, bisected, excess};
use crate::physics::inspiral::chart::{Chart, Drift, Local, State, Variable};
use crate::physics::inspiral::forcing::interface::Forcing;
use crate::physics::inspiral::goal::Goal;
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::orbit::{MAX_ECCENTRICITY, MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::Ending;
use crate::tuning::inspiral::{SAFETY_OF_ROUGH_STEPS, STATION_SPACING, STEP_FLOOR, STEP_SHARE};

static SHORT: LazyLock<Collocation> = LazyLock::new(|| Collocation::new(8).for_steady_slopes());
static LONG: LazyLock<Collocation> = LazyLock::new(|| Collocation::new(14).for_steady_slopes());
/// The grid on which a step is checked. It shares no inner point with the other two.
static CHECK: LazyLock<Collocation> = LazyLock::new(|| Collocation::new(17));

/// Below this error, the longer series takes fewer evaluations.
const SHORT_SERIES_ERROR: f64 = 5e-8;
const SHORTEST_STEP: f64 = 1e-7;
const MOST_LENIENCE: f64 = 1e4;
/// Rates with jumps or noise could otherwise take any number of trials between two breaks.
const MOST_TRIALS: usize = 2000;
/// A track is integrated, and its errors are found, over at least this depth.
pub const SHORTEST_TRACK: f64 = 1e-10;
/// An end that is expected within this depth is stepped over.
const LAST_APPROACH: f64 = 1e-6;

type StateStep = Step<{ Variable::COUNT }>;

/// The relative error of a step.
#[derive(Clone, Copy)]
pub struct Steps {
    pub usual: f64,
    /// A smaller error, which is given up where the forcings are too rough for it.
    pub fine: Option<f64>,
}

/// The steps while a track is first sought.
pub const ROUGH_STEPS: Steps = Steps { usual: 1e-4, fine: None };

impl Steps {
    /// The steps for a track of this `tolerance`.
    pub fn for_tolerance(tolerance: f64) -> Self {
        Self { usual: (STEP_SHARE * tolerance).clamp(STEP_FLOOR, ROUGH_STEPS.usual), fine: None }
    }

    /// The relative error of a step that is this many times shorter than the way to the next break. A shorter step may have
    /// the error of the whole, or rounding in the rates could refuse every one.
    fn tolerance(&self, times: f64) -> f64 {
        let usual = self.usual * times.min(MOST_LENIENCE);
        self.fine.map_or(usual, |fine| usual.min(fine * times.max((0.25 * times).powi(6))))
    }
}

/// Where a track has ended, and why.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub depth: f64,
    pub ending: Ending,
}

#[derive(Clone, Copy)]
pub struct Flow<'a, 'f> {
    pub chart: &'a Chart,
    pub forcings: &'a [&'a mut (dyn Forcing + 'f)],
    pub supply: &'a dyn Supply,
    pub steps: Steps,
    /// Whether the forcings only guess their drifts.
    pub guesses: bool,
}

impl Flow<'_, '_> {
    pub fn is_foreign(&self) -> bool {
        self.forcings.iter().any(|forcing| forcing.is_foreign())
    }

    pub fn is_tabulated(&self) -> bool {
        self.forcings.iter().any(|forcing| forcing.is_tabulated())
    }

    /// Fails if a `path` leaves the region of a forcing before the depth `end`.
    pub fn check_regions(&self, path: &Path, end: f64) -> Result<(), Stop> {
        const POINTS_IN_LEG: u32 = 16;
        if !self.is_tabulated() {
            return Ok(());
        }
        let outside = |depth: f64| {
            let across = self.chart.across(&path.at(depth).state);
            self.forcings.iter().find_map(|forcing| forcing.outside(depth, across))
        };
        let of_leg = |&Leg { curve: Curve { start, length, .. }, .. }: &Leg| {
            let depths =
                (0..POINTS_IN_LEG).map(move |j| start + length * f64::from(j) / f64::from(POINTS_IN_LEG));
            depths.take_while(move |depth| (end - depth) * length > 0.0)
        };
        let depths: Vec<f64> = path.legs.iter().flat_map(of_leg).chain([end]).collect();
        let Some(index) = depths.iter().position(|&depth| outside(depth).is_some()) else { return Ok(()) };
        let depth =
            bisected([depths[index.saturating_sub(1)], depths[index]], |depth| outside(depth).is_some());
        let (Orbit { p, e, .. }, region) =
            (self.chart.orbit(depth, &path.at(depth).state), outside(depth).unwrap_or_default());
        let verb = if index == 0 { "starts outside" } else { "leaves" };
        Err(Stop::Track(format!("at p = {:.6}, e = {:.6} the inspiral {verb} {region}", p.hi, e.hi)))
    }

    pub fn drift(&self, at: &Local) -> Result<Drift, Stop> {
        self.forcings.iter().try_fold(Drift::default(), |sum, forcing| {
            Ok(sum + if self.guesses { forcing.guess(at)? } else { forcing.drift(at)? })
        })
    }

    pub fn local(&self, Point { depth, state }: &Point) -> Option<Local> {
        self.chart.local(*depth, self.chart.across(state))
    }

    fn slopes(&self, point: &Point) -> Result<Option<State>, Stop> {
        let Some(local) = self.local(point) else { return Ok(None) };
        Ok(local.slopes(self.drift(&local)?))
    }

    /// Takes a path on to the depth `to`, in either direction.
    pub fn advance(&self, path: &mut Path, to: f64) -> Result<(), Stop> {
        self.advance_with(path, to, |_| Ok(f64::INFINITY), |_| false)
    }

    /// Takes a path on to the depth `to`, and returns the first end of the `goal` on the way. If the path `stops` there, it is
    /// not evaluated beyond that end by more than a hair, or under tables alone by more than a step.
    pub fn pursue(&self, path: &mut Path, to: f64, goal: &Goal, stops: bool) -> Result<Option<End>, Stop> {
        let is_past = (to - goal.level.depth) * goal.sign > 0.0;
        let (to, mut end) = (if stops && is_past { goal.level.depth } else { to }, None);
        let approaches = stops && (self.is_foreign() || !self.is_tabulated());
        let longest = |head: &Point| if approaches { self.approach(head, goal) } else { Ok(f64::INFINITY) };
        self.advance_with(path, to, longest, |step| {
            end = end.or_else(|| self.end_in(step, goal));
            stops && end.is_some()
        })?;
        let is_at_level = (path.head.depth - goal.level.depth) * goal.sign >= 0.0;
        let at_level = is_at_level.then_some(End { depth: goal.level.depth, ending: Ending::Separatrix });
        let end = end
            .into_iter()
            .chain(at_level)
            .min_by(|a, b| (a.depth * goal.sign).total_cmp(&(b.depth * goal.sign)));
        self.check_range(&end.map_or(path.head, |end| path.at(end.depth)), goal)?;
        Ok(end)
    }

    /// The first place in a `step` at which the p or the time of the `goal` is reached.
    fn end_in(&self, step: &StateStep, &Goal { p, t, sign, .. }: &Goal) -> Option<End> {
        let p_at = |depth, state: &_| self.chart.orbit(depth, &State::from_array(*state)).p.hi;
        let by_p = p.and_then(|p| step.first(|depth, state| (p - p_at(depth, state)) * sign >= 0.0));
        let by_time = t.and_then(|t| step.first(|_, state| (State::from_array(*state).t - t) * sign >= 0.0));
        let reached = [(by_p, Ending::P), (by_time, Ending::Time)]
            .into_iter()
            .filter_map(|(depth, ending)| Some(End { depth: depth?, ending }));
        reached.min_by(|one, other| (one.depth * sign).total_cmp(&(other.depth * sign)))
    }

    /// The longest step from `head` that stays short of the p and the time of the `goal`, unless they are within a hair.
    fn approach(&self, head: &Point, &Goal { p, t, sign, .. }: &Goal) -> Result<f64, Stop> {
        let Some(local) = self.local(head).filter(|_| p.or(t).is_some()) else { return Ok(f64::INFINITY) };
        let drift = self.drift(&local)?;
        let times = [p.map(|p| (p - local.orbit.p.hi) / drift.p), t.map(|t| t - head.state.t)];
        let depths = times.into_iter().flatten().map(|time| time * sign * local.sinking(drift));
        let rest = depths.filter(|&depth| depth >= 0.0).fold(f64::INFINITY, f64::min);
        // The rest is a linear estimate, whose relative error falls with it. The factors leave room for that error.
        Ok(match rest {
            ..LAST_APPROACH => 1.001 * rest + 2.0 * SHORTEST_TRACK,
            _ => rest * (1.0 - (10.0 * rest).min(0.5)),
        })
    }

    fn check_range(&self, &Point { depth, state }: &Point, goal: &Goal) -> Result<(), Stop> {
        let orbit = self.chart.orbit(depth, &state);
        let passed = if orbit.e.hi > MAX_ECCENTRICITY + 1e-9 {
            format!("e = {MAX_ECCENTRICITY}, the most allowed, at p = {:.6}", orbit.p.hi)
        } else if goal.sign < 0.0 && orbit.p.hi > MAX_SEMI_LATUS_RECTUM * (1.0 + 1e-9) {
            format!("p = {MAX_SEMI_LATUS_RECTUM:e}, the most allowed")
        } else {
            return Ok(());
        };
        Err(Stop::Track(format!("the inspiral has passed {passed}")))
    }

    /// Steps from break to break, each step no longer than `longest` of its start, until one `is_last`.
    fn advance_with(
        &self,
        path: &mut Path,
        to: f64,
        longest: impl Fn(&Point) -> Result<f64, Stop>,
        mut is_last: impl FnMut(&StateStep) -> bool,
    ) -> Result<(), Stop> {
        let (from, whole) = (path.head.depth, to - path.head.depth);
        let breaks = self.forcings.iter().flat_map(|forcing| forcing.breaks());
        for next in subdivided(from, to, breaks, 1.5 * STATION_SPACING).into_iter().skip(1) {
            let stretch = (next - path.head.depth).abs();
            let (mut length, mut trials, mut has_failed) = (stretch, 0, false);
            while path.head.depth != next {
                self.supply.check()?;
                let (rest, most) = ((next - path.head.depth).abs(), longest(&path.head)?);
                let arrives = length >= 0.99 * rest && most >= rest;
                length = if arrives { rest } else { length.min(most) };
                let tolerance = match (has_failed, most < 2.0 * LAST_APPROACH) {
                    (false, _) => self.steps.tolerance(1.0),
                    (true, false) => self.steps.tolerance(stretch.max(0.25 * STATION_SPACING) / length),
                    (true, true) => ROUGH_STEPS.usual,
                };
                let step = self.step(&path.head, length.copysign(whole), tolerance)?;
                trials += 1;
                if trials > MOST_TRIALS || (step.is_none() && has_failed && length < 2.0 * SHORTEST_STEP) {
                    return Err(self.impasse(&path.head));
                }
                has_failed |= step.is_none();
                let Some(step) = step else {
                    length *= 0.5;
                    continue;
                };
                let (depth, state) =
                    (if arrives { next } else { step.end().0 }, State::from_array(step.end().1));
                let stops = is_last(&step);
                note_crossings(&mut path.crossings, &step);
                path.legs.push(Leg { error: State::from_array(step.error), curve: step.curve });
                path.head = Point { depth, state };
                if stops {
                    return Ok(());
                }
                length *= 1.5;
            }
        }
        Ok(())
    }

    /// `None` if the step is too long.
    fn step(&self, head: &Point, length: f64, tolerance: f64) -> Result<Option<StateStep>, Stop> {
        let [e, _] = self.chart.across(&head.state);
        let blur: f64 = self.forcings.iter().map(|forcing| forcing.blur(e)).sum();
        if blur.is_infinite() {
            return Err(self.impasse(head));
        }
        let relative = tolerance + blur * length.abs();
        let allowed = |change: &_| {
            let change = State::from_array(*change).map(f64::abs);
            let size = |variable| match variable {
                Variable::LogE => 1.0,
                // Near the pole, an error of x moves the time at which Ω_φ changes sign.
                Variable::ArtanhX => head.state.artanh_x.abs().clamp(1e-3, 1.0),
                Variable::Time => change.t,
                Variable::Radial | Variable::Polar | Variable::Precession => {
                    change[variable].max(change.polar)
                }
            };
            State::from_fn(|variable| relative * size(variable)).into_array()
        };
        let slope = |depth: f64, state: &_| {
            Ok(self.slopes(&Point { depth, state: State::from_array(*state) })?.map(State::into_array))
        };
        let collocation =
            if self.steps.fine.unwrap_or(self.steps.usual) < SHORT_SERIES_ERROR { &LONG } else { &SHORT };
        let step = collocation.step((head.depth, head.state.into_array()), length, allowed, slope)?;
        let Some(mut step) = step.filter(|step| excess(&step.error, &allowed(&step.change)) <= 1.0) else {
            return Ok(None);
        };
        // With kinks or noise, a step is accepted when its last terms are small by chance. Other points show its real error.
        if self.is_foreign() && !self.guesses {
            let Some(defects) = CHECK.defects(&step, slope)? else { return Ok(None) };
            step.error = std::array::from_fn(|i| step.error[i] + SAFETY_OF_ROUGH_STEPS * defects[i]);
        }
        Ok(Some(step))
    }

    fn impasse(&self, head: &Point) -> Stop {
        let orbit = self.chart.orbit(head.depth, &head.state);
        let (p, e) = (orbit.p.hi, orbit.e.hi);
        let cause = self.local(head).filter(|_| e < MAX_ECCENTRICITY).and_then(|local| {
            let drift = self.drift(&local).ok()?;
            // Where the depth stops rising, the rate of p_sep has come to equal that of p.
            let stalls = local.sinking(drift) * libm::exp(-head.depth) <= 1e-2 * drift.p.abs();
            let fault =
                self.forcings.iter().find_map(|forcing| forcing.fault(&local)).filter(|_| drift.p < 0.0);
            let cause = match stalls || !self.is_foreign() {
                true => "the fluxes and rates do not drive the orbit toward the separatrix there",
                false => "the other fluxes or rates jump there, are too noisy, or bring the orbit to rest",
            };
            Some(fault.unwrap_or_else(|| cause.to_owned()))
        });
        let cause =
            cause.unwrap_or_else(|| format!("it has passed e = {MAX_ECCENTRICITY}, the most allowed"));
        Stop::Track(format!("the inspiral cannot be followed beyond p = {p:.6}, e = {e:.3e}: {cause}"))
    }
}

/// The depths `from` and `to`, the `breaks` between them, and as many more as leave no interval longer than `longest`, in order.
pub fn subdivided(from: f64, to: f64, breaks: impl Iterator<Item = f64>, longest: f64) -> Vec<f64> {
    let sign = (to - from).signum();
    let mut ends: Vec<f64> =
        breaks.filter(|depth| (depth - from) * (to - depth) > 0.0).chain([from, to]).collect();
    ends.sort_by(|one, other| (one * sign).total_cmp(&(other * sign)));
    ends.dedup();
    let within = |&[first, last]: &[f64; 2]| {
        let count = ((last - first).abs() / longest).ceil();
        (0..count as u32).map(move |j| first + (last - first) * f64::from(j) / count)
    };
    ends.array_windows().flat_map(within).chain([to]).collect()
}

/// Adds the points of a `step` at which x changes sign.
fn note_crossings(crossings: &mut Vec<Point>, step: &StateStep) {
    let mut last = step.start;
    loop {
        let sense = if crossings.len().is_multiple_of(2) { 1.0 } else { -1.0 };
        let has_crossed = |depth: f64, state: &_| {
            (depth - last) * step.length > 0.0 && State::from_array(*state).artanh_x * sense < 0.0
        };
        let Some(depth) = step.first(has_crossed) else { return };
        // A polar start crosses at once, sooner than a depth can tell.
        let is_at_once = last == step.start && State::from_array(step.origin).artanh_x == 0.0;
        let at = if is_at_once { step.start } else { depth };
        crossings.push(Point { depth: at, state: State::from_array(step.at(at)) });
        last = depth;
    }
}
