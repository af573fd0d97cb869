//! An adiabatic inspiral from start to finish: follows the track and refines its forcings in turn, until the tolerance is met.
//!
//! Every decision follows from computed values, so the orbits and the result do not depend on what is cached.

use super::errors::{Errors, StartDepth};
use super::flow::{End, ROUGH_STEPS, SHORTEST_TRACK, Steps};
use super::path::{Path, Point};
use super::resonances::responses;
use super::responses::Journey;
use super::solution::Solution;
use super::survey::{Forcings, MOST_PASSES, Survey, unsettled};
use crate::numerics::Dd;
use crate::physics::inspiral::chart::Chart;
use crate::physics::inspiral::forcing::interface::{Forcing, Guide, StationOrbits, Weights};
use crate::physics::inspiral::goal::{Course, Goal, distance};
use crate::physics::inspiral::interpolation::lattice::{Across, Level};
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::inspiral::track::{ErrorSource, Judged, Row};
use crate::physics::orbit::{MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::Ending;
use crate::tuning::inspiral::{FINEST_STEP, STEP_SHARE, Strictness};

/// The share of the tolerance that is aimed at, since errors between the marks may be a little larger.
const AIM: f64 = 0.9;
/// While the duration is off by more than this share, the track is too far from its place to be worth refining.
const ROUGH_DURATION: f64 = 0.01;
/// The share of the tolerance by which the duration may differ from the one that is asked for.
const DURATION_SHARE: f64 = 1e-3;
/// The most by which the depth of the start moves in one pass.
const LONGEST_MOVE: f64 = 1.0;
/// Refinement is given up after so many passes that have not lowered the error to this share. Near a fast-spinning hole the
/// fluxes have ripples that are finer than the lattice.
const MOST_VAIN_PASSES: usize = 5;
const LEAST_GAIN: f64 = 0.9;
/// A track that the neutral body cuts short ends so many error bars of its duration before that body's end.
const NEUTRAL_MARGIN: f64 = 3.0;
/// The responses to jumps are differences of tracks, which take the steps of at most this tolerance.
const RESPONSE_TOLERANCE: f64 = 1e-6;

pub struct Solver<'a, 'f> {
    pub survey: Survey<'a>,
    course: Course,
    /// If the dephasing is wanted, the number of the first forcings that act on the neutral body too.
    neutral_forcings: Option<usize>,
    neutral: Option<(Path, End)>,
    /// Whether a pass has failed because the neutral body reached the end first.
    is_overtaken: bool,
    start: StartDepth,
    forcings: &'a mut Forcings<'a, 'f>,
    strictness: Strictness,
    /// Whether the forcings have been refined by weights.
    is_weighed: bool,
}

/// Bounds the errors of the survey's track, and of the `neutral` body's with its number of forcings.
pub fn judge(
    survey: &Survey,
    forcings: &Forcings,
    neutral: Option<(&(Path, End), usize)>,
    (start, steps): (StartDepth, Steps),
    course: &Course,
) -> Result<Errors, Stop> {
    let own = Journey {
        flow: survey.flow(forcings, steps),
        path: &survey.path,
        start: survey.start,
        end: survey.end,
    };
    let neutral = neutral.map(|((path, end), count)| Journey {
        flow: survey.flow(&forcings[..count], steps),
        path,
        end: *end,
        ..own
    });
    Errors::new(own, neutral, start, (course.samples, course.tolerance))
}

impl<'a, 'f> Solver<'a, 'f> {
    /// With a `duration`, the p of the start is only a first guess at that from which the track lasts so long.
    pub fn new(
        (chart, course): (Chart, Course),
        (forcings, neutral_forcings): (&'a mut Forcings<'a, 'f>, Option<usize>),
        duration: Option<f64>,
        supply: &'a dyn Supply,
    ) -> Result<Self, Stop> {
        let goal = Goal { t: course.goal.t.filter(|_| duration.is_none()), ..course.goal };
        let mut survey = Survey::new(chart, goal, supply);
        let first = match duration {
            Some(_) => Survey::level_before(survey.start, survey.margin()),
            None => Level::at_distance(distance(&chart.start)),
        };
        survey.reach_back(forcings, first)?;
        let start = duration.map_or(StartDepth::Within(0.0), StartDepth::ForDuration);
        // Tables need no rough pass to find their orbits.
        let is_weighed = duration.is_none() && survey.flow(forcings, ROUGH_STEPS).is_tabulated();
        let strictness = Strictness::default();
        Ok(Self {
            survey,
            course,
            neutral_forcings,
            neutral: None,
            is_overtaken: false,
            start,
            forcings,
            strictness,
            is_weighed,
        })
    }

    /// The track, and if it `has_jumps`, its responses to them.
    pub fn solve(mut self, has_jumps: bool) -> Result<Judged<Solution>, Stop> {
        let errors = match self.complete() {
            Err(_) if self.is_overtaken => self.end_with_neutral().and_then(|()| self.complete())?,
            outcome => outcome?,
        };
        self.check_regions()?;
        let warnings =
            self.forcings.iter().filter_map(|forcing| forcing.warning(self.course.tolerance)).collect();
        let Errors { achieved, largest_source, .. } = errors;
        let Survey { path, start, end, .. } = &self.survey;
        let flow = self
            .survey
            .flow(self.forcings, Steps::for_tolerance(self.course.tolerance.min(RESPONSE_TOLERANCE)));
        let responses = if has_jumps && self.survey.chart.x_varies {
            responses(&flow, path, *start, *end)?
        } else {
            Vec::new()
        };
        Ok(Judged { track: self.solution(errors), achieved, largest_source, warnings, responses })
    }

    /// Refines the track up to its first end, and takes the steps that its dephasing needs.
    fn complete(&mut self) -> Result<Errors, Stop> {
        let mut errors = self.refine()?;
        if let (StartDepth::ForDuration(duration), Some(t)) = (self.start, self.course.goal.t)
            && t < duration * (1.0 - self.course.tolerance)
        {
            (self.survey.goal.t, self.start) = (Some(t), StartDepth::Within(errors.start_error));
            errors = self.refine()?;
        }
        if self.neutral_forcings.is_some() {
            let Steps { usual, .. } = Steps::for_tolerance(self.course.tolerance);
            let fine = (STEP_SHARE * self.course.tolerance * errors.relative_dephasing).max(FINEST_STEP);
            errors = self.pass(Steps { usual, fine: Some(fine) })?.0;
        }
        Ok(errors)
    }

    /// Ends the track just before the neutral body reaches the end, since there is no dephasing after that. A charge slows the
    /// inspiral if the hole gives its field more energy than leaves for infinity.
    fn end_with_neutral(&mut self) -> Result<(), Stop> {
        let Some(count) = self.neutral_forcings.take() else { return Ok(()) };
        let errors = self.refine()?;
        let (path, end) = self.follow_neutral(count, Steps::for_tolerance(self.course.tolerance))?;
        let last = path.at(end.depth).state.t * (1.0 - (NEUTRAL_MARGIN * errors.duration_error).min(0.5));
        let first_end = self.course.goal.t.filter(|t| t.abs() < last.abs()).unwrap_or(last);
        (self.survey.early_end, self.start) = (Some(first_end), StartDepth::Within(errors.start_error));
        self.neutral_forcings = Some(count);
        Ok(())
    }

    /// Fails if the track or the neutral body's leaves the region of a table. Only the last pass counts, since the start moves.
    fn check_regions(&self) -> Result<(), Stop> {
        let flow = |count: usize| self.survey.flow(&self.forcings[..count], ROUGH_STEPS);
        flow(self.forcings.len()).check_regions(&self.survey.path, self.survey.end.depth)?;
        let neutral = self.neutral.as_ref().zip(self.neutral_forcings.map(flow));
        neutral.map_or(Ok(()), |((path, end), flow)| flow.check_regions(path, end.depth))
    }

    /// The orbits that [`solve`](Self::solve) is expected to ask for, and the track's duration, from rough passes along it.
    pub fn expected_orbits(mut self) -> Result<(Vec<StationOrbits>, f64), Stop> {
        self.neutral_forcings = None;
        self.survey.follow(self.forcings, ROUGH_STEPS)?;
        for _ in 0..MOST_PASSES {
            if self.mismatch() <= ROUGH_DURATION {
                break;
            }
            let (errors, _) = self.pass(ROUGH_STEPS)?;
            self.reweigh(None, false)?;
            self.move_start(&errors)?;
            self.survey.follow(self.forcings, ROUGH_STEPS)?;
        }
        let (mut orbits, tolerance) = (Vec::new(), self.course.tolerance);
        self.guide_each(|_, forcing, guide| {
            orbits.extend(forcing.expected_orbits(guide, tolerance));
            Ok(false)
        })?;
        Ok((orbits, self.duration()))
    }

    /// Follows the track and refines the forcings in turn, until the tolerance is met or no more can be done.
    fn refine(&mut self) -> Result<Errors, Stop> {
        let Course { tolerance, has_fixed_orbits, orbit_tolerance, .. } = self.course;
        let (mut best, mut vain_passes) = (f64::INFINITY, 0);
        for _ in 0..MOST_PASSES {
            let was_weighed = self.is_weighed;
            let (errors, has_moved) =
                self.pass(if was_weighed { Steps::for_tolerance(tolerance) } else { ROUGH_STEPS })?;
            let (mismatch, is_met) = (self.mismatch(), was_weighed && errors.achieved <= AIM * tolerance);
            let is_vain = errors.achieved > tolerance.max(LEAST_GAIN * best)
                && errors.largest_source == ErrorSource::Interpolation;
            (best, vain_passes) =
                if is_vain && was_weighed { (best, vain_passes + 1) } else { (errors.achieved, 0) };
            if vain_passes >= MOST_VAIN_PASSES && !has_moved && mismatch <= errors.achieved {
                return Ok(errors);
            }
            self.is_weighed |= mismatch <= ROUGH_DURATION;
            let mut has_changed = self.reweigh(Some(&errors).filter(|_| self.is_weighed), is_met)?;
            has_changed |= has_moved || !was_weighed;
            // Under a rough function, the duration changes by its noise with every start.
            let noise = if was_weighed { errors.duration_noise } else { 0.0 };
            if mismatch > (DURATION_SHARE * tolerance).max(noise).max(1e-13) {
                has_changed |= self.move_start(&errors)?;
            }
            while !has_changed && errors.achieved > tolerance {
                let excess = errors.achieved / tolerance;
                match errors.largest_source {
                    // An adiabatic track costs little to follow again.
                    ErrorSource::Interpolation if self.strictness.raise(excess.clamp(2.0, 8.0)) => {}
                    ErrorSource::Orbits if !has_fixed_orbits && self.strictness.add_digits(excess) => {
                        let tighter = self.strictness.of_orbits(orbit_tolerance);
                        self.forcings.iter_mut().for_each(|forcing| forcing.tighten(tighter));
                        has_changed = true;
                    }
                    ErrorSource::Interpolation | ErrorSource::Orbits | ErrorSource::Steps => {
                        return Ok(errors);
                    }
                }
                has_changed |= self.reweigh(Some(&errors), false)?;
            }
            if !has_changed {
                return Ok(errors);
            }
        }
        Err(unsettled())
    }

    /// Follows the track and the neutral body's, and bounds their errors. Also returns whether the forcings' reach has changed.
    fn pass(&mut self, steps: Steps) -> Result<(Errors, bool), Stop> {
        self.survey.trim(self.forcings)?;
        let has_moved = self.survey.follow(self.forcings, steps)?;
        let neutral =
            |own: &mut Self| own.neutral_forcings.map(|count| own.neutral_beside(count, steps)).transpose();
        self.neutral = match neutral(self) {
            // The forcings changed while the track was followed, so the neutral body has felt other ones.
            Err(Stop::Track(_)) if has_moved => {
                self.survey.follow(self.forcings, steps).and_then(|_| neutral(self))?
            }
            outcome => outcome?,
        };
        self.guide_each(|_, forcing, guide| {
            forcing.assess(guide);
            Ok(false)
        })?;
        let neutral = self.neutral.as_ref().zip(self.neutral_forcings);
        Ok((judge(&self.survey, self.forcings, neutral, (self.start, steps), &self.course)?, has_moved))
    }

    /// The neutral body's track, which must last as long as the charged body's.
    fn neutral_beside(&mut self, count: usize, steps: Steps) -> Result<(Path, End), Stop> {
        let (path, end) = self.follow_neutral(count, steps)?;
        let share = path.at(end.depth).state.t / self.duration();
        self.is_overtaken = share < 1.0 - 10.0 * steps.usual;
        if self.is_overtaken {
            return Err(Stop::Track(format!(
                "the neutral body reaches the end before the charged one, after {share:.6} of its time, so the dephasing is not \
                 defined from there on. End the track sooner, by `t` or `years` of `until`"
            )));
        }
        Ok((path, self.survey.lengthened(end)))
    }

    /// The track under the first `count` forcings, until it ends or the charged body's does.
    fn follow_neutral(&self, count: usize, steps: Steps) -> Result<(Path, End), Stop> {
        let (survey, forcings) = (&self.survey, &self.forcings[..count]);
        let (duration, stops) = (self.duration(), survey.stops(forcings));
        let goal = Goal { t: Some(duration), p: survey.goal.p.filter(|_| stops), ..survey.goal };
        let mut path = Path::new(Point { depth: survey.start, state: survey.chart.first_state() });
        let end = survey.flow(forcings, steps).pursue(&mut path, survey.path.head.depth, &goal, stops)?;
        let depth = end.map_or(path.head.depth, |end| end.depth);
        Ok((path, End { depth, ending: Ending::Time }))
    }

    /// Hands each forcing, with its index, the guide to the tracks that it acts on. Returns whether any call did.
    fn guide_each(
        &mut self,
        mut call: impl FnMut(usize, &mut dyn Forcing, Guide) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        let (survey, mut any) = (&self.survey, false);
        let beside = |depth: f64| -> Across {
            let Some((path, end)) = &self.neutral else { return [0.0; 2] };
            let depth = depth.clamp(survey.start.min(end.depth), survey.start.max(end.depth));
            let [own, neutral] = [&survey.path, path].map(|path| survey.chart.across(&path.at(depth).state));
            [neutral[0] - own[0], neutral[1] - own[1]]
        };
        let ends = [survey.end.depth, self.neutral.as_ref().map_or(survey.start, |(_, end)| end.depth)];
        let depths = [f64::min, f64::max].map(|pick| ends.into_iter().fold(survey.start, pick));
        let both = Guide { centre: &|depth| survey.centre_at(depth), beside: &beside, depths };
        for (index, forcing) in self.forcings.iter_mut().enumerate() {
            let acts_on_both = self.neutral_forcings.is_some_and(|count| index < count);
            any |= call(
                index,
                *forcing,
                if acts_on_both { both } else { Guide { beside: &|_| [0.0; 2], ..both } },
            )?;
        }
        Ok(any)
    }

    /// Refines each forcing by how much it matters to these `errors`. Returns whether any has changed.
    fn reweigh(&mut self, errors: Option<&Errors>, is_met: bool) -> Result<bool, Stop> {
        let allowed = self.course.tolerance / self.strictness.factor;
        self.guide_each(|index, forcing, guide| {
            let weights = errors.map(|errors| Weights { pieces: errors.influences[index].clone(), allowed });
            forcing.refine(guide, weights, is_met)
        })
    }

    fn duration(&self) -> f64 {
        self.survey.path.at(self.survey.end.depth).state.t
    }

    /// How far the duration is from the one that is asked for, relative to that.
    fn mismatch(&self) -> f64 {
        match self.start {
            StartDepth::Within(_) => 0.0,
            StartDepth::ForDuration(wanted) => (self.duration() / wanted - 1.0).abs(),
        }
    }

    /// Moves the start toward the wanted duration, by Newton's method in the logarithms of that and of the track's length in
    /// depth. Returns whether p has changed.
    fn move_start(&mut self, errors: &Errors) -> Result<bool, Stop> {
        let StartDepth::ForDuration(wanted) = self.start else { return Ok(false) };
        let (duration, survey) = (self.duration(), &mut self.survey);
        let (old, length) = (survey.chart.start, survey.end.depth - survey.start);
        let power = (-errors.duration_slope * length / duration).max(0.5);
        let growth = length * libm::expm1(libm::log(wanted / duration) / power);
        let depth = survey.start - growth.clamp(-LONGEST_MOVE, LONGEST_MOVE);
        let p = (old.separatrix() + libm::exp(-depth)).hi;
        if p > MAX_SEMI_LATUS_RECTUM && old.p.hi >= MAX_SEMI_LATUS_RECTUM {
            return Err(Stop::Track(format!(
                "so long before its end the inspiral is beyond p = {MAX_SEMI_LATUS_RECTUM:e}, the most allowed"
            )));
        }
        let start = Orbit { p: Dd::as_written(p.min(MAX_SEMI_LATUS_RECTUM)), ..old };
        // The last digits of p limit how well a very short duration can be met.
        if (start.p - old.p).hi.abs() <= 4.0 * f64::EPSILON * p {
            return Ok(false);
        }
        (survey.chart.start, survey.start) = (start, Level::at_distance(distance(&start)).depth);
        survey.needed = survey.start;
        let margin = survey.margin();
        if !(0.1 * margin..4.0 * margin).contains(&(survey.start - survey.behind)) {
            survey.reach_back(self.forcings, Survey::level_before(survey.start, margin))?;
        }
        Ok(true)
    }

    fn solution(self, Errors { bounds, at_end, .. }: Errors) -> Solution {
        let Survey { chart, path, goal, early_end, start, end, .. } = self.survey;
        let (values, errors) = match (end.ending, early_end.or(goal.t)) {
            (Ending::Time, Some(t)) if end.depth == start + goal.sign * SHORTEST_TRACK => {
                (path.row_at_time(&chart, t), bounds.at(t))
            }
            (Ending::Time, Some(t)) => (path.row_at_time(&chart, t), at_end),
            (_, _) => (path.row(&chart, path.at(end.depth)), at_end),
        };
        let p = goal.p.filter(|_| end.ending == Ending::P).unwrap_or(values.p);
        let neutral = self.neutral.map(|(path, _)| path);
        let mut solution =
            Solution { chart, path, neutral, bounds, last: Default::default(), ending: end.ending };
        solution.last = solution.completed(Row { p, ..values }, errors);
        solution
    }
}
