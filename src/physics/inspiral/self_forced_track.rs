//! Integrates a self-forced track to its end, and then samples it.
//!
//! The times of the rows follow from the duration, and the steps could fill any memory. So a few heads are kept, and each
//! row is reached again from the last before it.

use super::field::Field;
use super::self_forced::{Head, Motion, Point, TIME};
use super::self_forced_errors::Spread;
use super::supply::Stop;
use super::survey::Survey;
use super::track::{Judged, OUTLINE_POINTS, Row, Track, in_order, times_before};
use crate::numerics::collocation::Step;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Ending;
use crate::tuning::inspiral::LEAST_SCALE;

const MOST_HEADS: usize = 1 << 14;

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
            motion.field.survey.strip.supply.check()?;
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
            point.row[0] = time;
            points.push(point);
        }
        Ok(points)
    }
}

/// The largest error among t, p, e and φ, relative to what the tolerance counts it against.
fn relative(&[row, errors]: &[Row; 2]) -> f64 {
    let scales = [(0, row[0]), (1, row[1]), (2, row[2].max(LEAST_SCALE)), (5, row[5])];
    scales
        .into_iter()
        .filter(|&(_, scale)| scale > 0.0)
        .map(|(column, scale)| errors[column] / scale)
        .fold(0.0, f64::max)
}

pub fn integrate(survey: &mut Survey, start_chi: f64) -> Result<Judged, Stop> {
    let evolution = survey.evolution;
    let mut spread = Spread::new(survey.start);
    let (mut motion, mut head) = Motion::new(Field::new(survey), start_chi)?;
    let (mut heads, mut outline) = (Heads { kept: Vec::new(), stride: 1, steps: 0 }, Vec::new());
    let (mut last, ending) = loop {
        heads.offer(head);
        let step = motion.step(&mut head)?;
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

    let (epsilon, e) = (evolution.epsilon, last.row[2]);
    let slope = (motion.field.geodesics.separatrix(e + 1e-6) - motion.field.geodesics.separatrix(e)) / 1e-6;
    let leeway = match ending {
        Ending::Time => 0.0,
        Ending::P => spread.of_crossing(&last, epsilon, 0.0),
        Ending::Separatrix => spread.of_crossing(&last, epsilon, slope),
    };
    let mut at_end = spread.of_point(&last, epsilon, leeway);
    match ending {
        Ending::Time => last.row[0] = evolution.until.t.unwrap_or(last.row[0]),
        Ending::P => (last.row[1], at_end[1]) = (evolution.until.p.unwrap_or(last.row[1]), 0.0),
        Ending::Separatrix => at_end[1] = at_end[1].min(slope * at_end[2] + 1e-14 * last.row[1]),
    }
    let duration = last.row[0];
    let entry =
        |point: Point| [point.row, spread.of_point(&point, epsilon, leeway * point.row[0] / duration)];
    let points = heads.points(&mut motion, times_before(duration, evolution.samples))?;
    let rows: Vec<_> = points.into_iter().map(entry).chain([[last.row, at_end]]).collect();
    let evenly = heads.points(&mut motion, times_before(duration, OUTLINE_POINTS))?;
    outline.extend(evenly.into_iter().map(|point| point.row).chain([last.row]));
    let outline = in_order(outline);
    Ok(Judged {
        achieved: rows.iter().map(relative).fold(0.0, f64::max),
        orbits_prevail: spread.orbits_prevail(),
        track: Track { gaps: gaps(survey, &outline), rows, outline, ending },
        mismatch: 0.0,
    })
}

/// Without dissipation, the adiabatic track is the geodesic.
fn gaps(survey: &Survey, outline: &[Row]) -> Vec<[f64; 4]> {
    let (start, epsilon) = (survey.flow.start, survey.evolution.epsilon);
    let frequency = Geodesic::with_frequencies_alone(start).motion.omega_phi.hi;
    let adiabatic = |time: f64| {
        if survey.track.0.is_empty() {
            return Some([start.p.hi, start.e.hi, frequency * time]);
        }
        let [_, p, e, .., phase] = survey.journey().row_of(survey.track.at_time(epsilon * time)?);
        Some([p, e, phase / epsilon])
    };
    let gap = |&[time, p, e, _, _, phi, _]: &Row| {
        adiabatic(time).map(|[mean_p, mean_e, phase]| [time, p - mean_p, e - mean_e, phi - phase])
    };
    outline.iter().filter_map(gap).collect()
}
