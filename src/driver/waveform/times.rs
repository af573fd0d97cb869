//! The times at which a waveform is sampled.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::checks::check_count;
use super::spec::{Observation, WaveformSpec};
use crate::driver::inspiral::checks::{Refusal, refuse, require};
use crate::numerics::Dd;
use crate::physics::inspiral::track::time_of_row;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Evolution;

/// Unless told otherwise, a geodesic has so many samples over so many [periods](period).
const GEODESIC_SAMPLES: usize = 1000;
const GEODESIC_PERIODS: f64 = 4.0;
/// The relative slack of a time at the end of a track.
const SLACK: f64 = 8.0 * f64::EPSILON;

/// The radial period of an eccentric orbit, and the time of one revolution of a circular one.
pub fn period(orbit: &Orbit) -> f64 {
    let Geodesic { motion, omega_theta, .. } = Geodesic::new(orbit.with_nonnegative_x());
    TAU / if orbit.is_circular() { omega_theta.hi } else { motion.omega_r.hi }
}

#[derive(Clone, Debug)]
enum Spacing {
    Listed(Arc<[f64]>),
    /// Evenly from the start over this duration, as the rows of an inspiral are.
    Spread(f64),
    /// In steps of this `dt`, which has the sign of the duration.
    Stepped(f64),
}

#[derive(Clone, Debug)]
pub struct Times {
    first: Dd,
    spacing: Spacing,
    pub count: usize,
    /// GM/c³ in seconds.
    unit: Option<f64>,
}

impl Times {
    /// The times of a waveform whose track has this `duration`, which is negative if it runs backward. A geodesic has none.
    pub fn new(spec: &WaveformSpec, duration: Option<f64>) -> Result<Self, Refusal> {
        let (Observation { times, samples, dt, until_t, .. }, first) = (&spec.observation, spec.first_time());
        let (unit, end) =
            (spec.unit_seconds(), duration.or(until_t.map(|last| (Dd::exact(last) - first).hi)));
        let whole = || end.unwrap_or_else(|| GEODESIC_PERIODS * period(&spec.start()));
        let (spacing, count) = match (times, *dt) {
            (Some(times), _) => {
                duration.map_or(Ok(()), |duration| check_within(times, first.hi, (first + duration).hi))?;
                (Spacing::Listed(Arc::clone(times)), times.len())
            }
            (None, None) => {
                let usual = if duration.is_some() { Evolution::DEFAULT_SAMPLES } else { GEODESIC_SAMPLES };
                (Spacing::Spread(whole()), samples.unwrap_or(usual))
            }
            (None, Some(dt)) => {
                let fitting = (whole().abs() * unit.unwrap_or(1.0) / dt * (1.0 + SLACK)).floor() + 1.0;
                match *samples {
                    Some(count) if end.is_some() && count as f64 > fitting => refuse(
                        "samples",
                        count,
                        format_args!("at most {fitting}, as no more steps of dt = {dt:?} fit in"),
                    )?,
                    Some(_) => {}
                    None => check_count(dt, fitting)?,
                }
                (Spacing::Stepped(dt.copysign(whole())), samples.unwrap_or(fitting as usize))
            }
        };
        Ok(Self { first, spacing, count, unit })
    }

    /// The time of a sample, in units of M.
    pub fn at(&self, index: usize) -> f64 {
        let elapsed = match self.spacing {
            Spacing::Listed(ref times) => return times[index],
            Spacing::Spread(duration) => time_of_row(duration, index, self.count),
            Spacing::Stepped(dt) => index as f64 * dt / self.unit.unwrap_or(1.0),
        };
        // Adding zero turns −0 into 0.
        (self.first + elapsed).to_f64() + 0.0
    }

    /// The time of a sample in seconds, if the masses are known.
    pub fn seconds(&self, index: usize) -> Option<f64> {
        Some(match (&self.spacing, self.unit?) {
            (Spacing::Stepped(dt), unit) => self.first.hi * unit + index as f64 * dt + 0.0,
            (Spacing::Listed(_) | Spacing::Spread(_), unit) => self.at(index) * unit,
        })
    }
}

fn check_within(times: &[f64], first: f64, last: f64) -> Result<(), Refusal> {
    let slack = SLACK * first.abs().max(last.abs());
    let range = first.min(last) - slack..=first.max(last) + slack;
    let allowed = format_args!("within the track, from {first:?} to {last:?} in units of M");
    times.iter().try_for_each(|t| require(range.contains(t), "times", *t, allowed))
}
