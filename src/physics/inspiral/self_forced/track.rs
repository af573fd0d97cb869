//! Integrates a self-forced track to its end, and then samples it.
//!
//! The times of the rows follow from the duration, and the steps could fill any memory. So a few heads are kept, and each
//! row is reached again from the last before it.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::errors::Spread;
use super::force::Force;
use super::motion::{AZIMUTH, Head, Motion, P, Point, TIME, eccentricity};
use super::survey::ForceSurvey;
use crate::numerics::collocation::Step;
use crate::physics::inspiral::goal::Course;
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{
    Entry, ErrorSource, Judged, OUTLINE_POINTS, Row, in_order, times_before,
};
use crate::quantities::Ending;
use crate::tuning::inspiral::LEAST_SCALE;

const MOST_HEADS: usize = 1 << 14;
/// The most times that a track is integrated.
const MOST_INTEGRATIONS: usize = 4;
/// The most radial periods over which the gaps are averaged, and the intervals in each.
const MOST_MEANS: usize = 100;
const MEAN_INTERVALS: u32 = 64;

/// The head before every `stride`-th step.
struct Heads {
    kept: Vec<Head>,
    stride: u64,
    steps: u64,
}

impl Heads {
    fn offer(&mut self, head: Head) {
        if self.kept.len() == MOST_HEADS {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        if self.steps.is_multiple_of(self.stride) {
            self.kept.push(head);
        }
        self.steps += 1;
    }

    /// The points at these rising `times`.
    fn points(&self, motion: &mut Motion, times: impl Iterator<Item = f64>) -> Result<Vec<Point>, Stop> {
        let (mut head, mut last, mut points) = (self.kept[0], None::<Step<5>>, Vec::new());
        for time in times {
            motion.force.survey.mean.supply.check()?;
            let nearest = self.kept[self.kept.partition_point(|head| head.state()[TIME] <= time) - 1];
            if nearest.state()[TIME] > head.state()[TIME] {
                head = nearest;
            }
            let (angle, step) = loop {
                let found = last.as_ref().and_then(|step| step.first(|_, state| state[TIME] >= time));
                match (found, &last) {
                    (Some(angle), Some(step)) => break (angle, step),
                    _ => last = Some(motion.step(&mut head)?),
                }
            };
            let mut point = motion.point(angle, step.at(angle))?;
            point.row.t = time;
            points.push(point);
        }
        Ok(points)
    }
}

/// The means in time of t, p, e and φ over the radial period after a `head`; `None` if that outlasts the `duration`.
fn mean_over_period(motion: &mut Motion, mut head: Head, duration: f64) -> Result<Option<Row>, Stop> {
    let values = |state: [f64; 5]| [state[TIME], state[P], eccentricity(&state), state[AZIMUTH]];
    let (first, mut step, mut passed) = (values(head.state()), motion.step(&mut head)?, 0.0);
    let (mut last, mut integrals) = (first, [0.0; 4]);
    for angle in (1..=MEAN_INTERVALS).map(|j| TAU * f64::from(j) / f64::from(MEAN_INTERVALS)) {
        while angle > passed + step.length {
            if head.state()[TIME] >= duration {
                return Ok(None);
            }
            (passed, step) = (passed + step.length, motion.step(&mut head)?);
        }
        let next = values(step.at(step.start + (angle - passed)));
        integrals = from_fn(|i| integrals[i] + (next[0] - last[0]) * next[i].midpoint(last[i]));
        last = next;
    }
    let [t, p, e, phi] = integrals.map(|integral| integral / (last[0] - first[0]));
    Ok((last[0] <= duration).then_some(Row { t, p, e, phi, ..Row::default() }))
}

/// A self-forced track from a start with x ≥ 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampled {
    pub rows: Vec<Entry>,
    /// Rows to draw from: evenly spaced in time, and closer where the orbit changes fast.
    pub outline: Vec<Row>,
    /// At times of the outline: p, e and φ less the adiabatic p, e and Φ_φ.
    pub gaps: Vec<Row>,
    /// The means of the gaps over some of the radial periods.
    pub mean_gaps: Vec<Row>,
    pub ending: Ending,
}

/// The largest error among t, p, e and φ, relative to what the tolerance counts it against.
fn relative(Entry { values, errors }: &Entry) -> f64 {
    let pairs = [
        (errors.t, values.t),
        (errors.p, values.p),
        (errors.e, values.e.max(LEAST_SCALE)),
        (errors.phi, values.phi),
    ];
    pairs
        .into_iter()
        .filter(|&(_, scale)| scale > 0.0)
        .map(|(error, scale)| error / scale)
        .fold(0.0, f64::max)
}

/// Asks more of the strip until the tolerance is met.
pub fn solve(mut survey: ForceSurvey) -> Result<Judged<Sampled>, Stop> {
    let mut integrations = 0;
    loop {
        survey.refine()?;
        let judged = integrate(&mut survey)?;
        let excess = judged.achieved / survey.course.tolerance;
        integrations += 1;
        if excess <= 1.0
            || integrations == MOST_INTEGRATIONS
            || !survey.ask_more(excess, judged.largest_source)
        {
            return Ok(judged);
        }
    }
}

fn integrate(survey: &mut ForceSurvey) -> Result<Judged<Sampled>, Stop> {
    let (Course { goal, samples, .. }, epsilon, supply) =
        (survey.course, survey.body.epsilon, survey.mean.supply);
    let mut spread = Spread::new(survey.mean.start);
    supply.advance(0.0, 0.0);
    let (mut motion, mut head) = Motion::new(Force::new(survey))?;
    let (mut heads, mut outline) = (Heads { kept: Vec::new(), stride: 1, steps: 0 }, Vec::new());
    let (mut last, ending) = loop {
        heads.offer(head);
        let step = motion.step(&mut head)?;
        supply.advance(step.length / TAU, motion.share_of_way(&head.state()));
        let end = motion.end_in(&step);
        let angle = end.map_or(step.end().0, |(angle, _)| angle);
        if spread.add(&mut motion, &step, angle, end.is_some())? {
            let point = motion.point(angle, step.at(angle))?;
            match end {
                Some((_, ending)) => break (point, ending),
                None => outline.push(point.row),
            }
        }
    };

    let (geodesics, e) = (&mut motion.force.geodesics, last.row.e);
    let slope = (geodesics.separatrix(e + 1e-6) - geodesics.separatrix(e)) / 1e-6;
    let leeway = match ending {
        Ending::Time | Ending::Years => 0.0,
        Ending::P => spread.of_crossing(&last, epsilon, 0.0),
        Ending::Separatrix => spread.of_crossing(&last, epsilon, slope),
    };
    let mut at_end = spread.of_point(&last, epsilon, leeway);
    match ending {
        Ending::Time | Ending::Years => last.row.t = goal.t.unwrap_or(last.row.t),
        Ending::P => (last.row.p, at_end.p) = (goal.p.unwrap_or(last.row.p), 0.0),
        Ending::Separatrix => at_end.p = at_end.p.min(slope * at_end.e + 1e-14 * last.row.p),
    }
    let duration = last.row.t;
    let entry = |point: Point| Entry {
        values: point.row,
        errors: spread.of_point(&point, epsilon, leeway * point.row.t / duration),
    };
    let points = heads.points(&mut motion, times_before(duration, samples))?;
    let rows: Vec<_> =
        points.into_iter().map(entry).chain([Entry { values: last.row, errors: at_end }]).collect();
    let evenly = heads.points(&mut motion, times_before(duration, OUTLINE_POINTS))?;
    outline.extend(evenly.into_iter().map(|point| point.row).chain([last.row]));
    let outline = in_order(outline);
    let starts = heads.kept.iter().step_by(heads.kept.len().div_ceil(MOST_MEANS));
    let means = starts.filter_map(|&head| mean_over_period(&mut motion, head, duration).transpose());
    let means: Vec<_> = means.collect::<Result<_, _>>()?;
    Ok(Judged {
        achieved: rows.iter().map(relative).fold(0.0, f64::max),
        largest_source: if spread.orbits_prevail() {
            ErrorSource::Orbits
        } else {
            ErrorSource::Interpolation
        },
        track: Sampled {
            gaps: gaps(survey, &outline),
            mean_gaps: gaps(survey, &means),
            rows,
            outline,
            ending,
        },
        warnings: Vec::new(),
        responses: Vec::new(),
    })
}

/// Without dissipation, the adiabatic track is the geodesic.
fn gaps(ForceSurvey { mean, body, .. }: &ForceSurvey, outline: &[Row]) -> Vec<Row> {
    let first = mean.path.row_at_time(&mean.chart, 0.0);
    let adiabatic = |t: f64| {
        if !body.dissipative {
            return Some(Row { phi_phi: first.omega_phi * t, ..first });
        }
        let row = (body.epsilon * t <= mean.path.head.state.t)
            .then(|| mean.path.row_at_time(&mean.chart, body.epsilon * t))?;
        Some(Row { phi_phi: row.phi_phi / body.epsilon, ..row })
    };
    let gap = |&Row { t, p, e, phi, .. }: &Row| {
        adiabatic(t).map(|mean| Row {
            t,
            p: p - mean.p,
            e: e - mean.e,
            phi: phi - mean.phi_phi,
            ..Row::default()
        })
    };
    outline.iter().filter_map(gap).collect()
}
