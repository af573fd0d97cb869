//! Which waveforms can be computed.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::spec::{Observation, WaveSource, WaveformSpec};
use crate::driver::inspiral::checks::{Refusal, between, refuse, require};
use crate::driver::scalar_mass::NO_WAVEFORM;
use crate::quantities::{FieldKind, InspiralMethod, MAX_PHASE, MAX_TIME};

/// The most samples of a waveform, and of all waveforms of a job.
pub const MAX_SAMPLES: usize = 100_000_000;
/// The sum is taken in `f64`.
const TOLERANCES: RangeInclusive<f64> = 1e-10..=0.1;
const STEPS: RangeInclusive<f64> = 1e-30..=1e60;
const DISTANCES: RangeInclusive<f64> = 1e-30..=1e30;
/// A θ of π that was rounded up to six digits is still the pole.
const SOUTH_POLE: f64 = PI + 1e-5;

/// Refuses a step `dt` that makes more than [`MAX_SAMPLES`], about `count`.
pub fn check_count(dt: f64, count: f64) -> Result<(), Refusal> {
    let allowed = format_args!(
        "large enough for at most {MAX_SAMPLES} samples, and here there would be about {count:.2e}. Take a larger `dt`, or \
         end sooner with `until` or `samples`"
    );
    require(count <= MAX_SAMPLES as f64, "dt", dt, allowed)
}

impl WaveformSpec {
    /// Checks all that is known before any orbit is computed, but for an inspiral's own keys and the [length](Self::length).
    pub fn check(&self) -> Result<(), Refusal> {
        let Observation { field, view, amplitude_tolerance, distance, .. } = self.observation;
        if self.inspiral().is_some_and(|spec| spec.evolution.method == InspiralMethod::SelfForced) {
            return refuse(
                "method",
                "self-forced",
                "adiabatic for a waveform, whose modes need the three phases",
            );
        }
        if let Some(of_wave) =
            self.inspiral().map(|spec| spec.evolution.field(field)).filter(|field| field.is_massive())
        {
            return refuse(
                "scalar_mass",
                of_wave.mass,
                format_args!("0 for field: scalar, since {NO_WAVEFORM}"),
            );
        }
        let [theta, phi] = view.map(|angle| angle.to_f64());
        require((0.0..=SOUTH_POLE).contains(&theta), "view.theta", theta, "from 0 to π, in radians")?;
        require(phi.abs() <= MAX_PHASE, "view.phi", phi, format_args!("at most {MAX_PHASE:e} in magnitude"))?;
        let is_allowed = TOLERANCES.contains(&amplitude_tolerance);
        require(is_allowed, "amplitude_tolerance", amplitude_tolerance, between(&TOLERANCES))?;
        if let Some(distance) = distance {
            let allowed = "left out for the scalar field, which is given times r";
            require(field == FieldKind::Gravitational, "distance", distance, allowed)?;
            let allowed = "given with `masses`, which fix the size of the strain; without it the strain is given times D/μ";
            require(self.unit_seconds().is_some(), "distance", distance, allowed)?;
            require(
                DISTANCES.contains(&distance),
                "distance",
                distance,
                format_args!("{} Gpc", between(&DISTANCES)),
            )?;
        }
        self.check_sampling()
    }

    fn check_sampling(&self) -> Result<(), Refusal> {
        let Observation { ref times, samples, dt, until_t, .. } = self.observation;
        let (first, is_geodesic) = (self.first_time().hi, matches!(self.source, WaveSource::Geodesic(..)));
        if let Some(times) = times {
            let others = [("samples", samples.is_some()), ("dt", dt.is_some()), ("until", until_t.is_some())];
            if let Some((other, _)) = others.iter().find(|(_, is_given)| *is_given) {
                return refuse(
                    "times",
                    "a list",
                    format_args!("left out if `{other}` is given, which says when to sample too"),
                );
            }
            if !(1..=MAX_SAMPLES).contains(&times.len()) {
                return refuse(
                    "times",
                    format_args!("{} values", times.len()),
                    format_args!("from 1 to {MAX_SAMPLES} values"),
                );
            }
            let most = if is_geodesic { MAX_TIME } else { *STEPS.end() };
            let sign = self.inspiral().map_or(0.0, |spec| spec.evolution.direction.sign());
            let side = if sign > 0.0 { "later" } else { "earlier" };
            for &t in times.iter() {
                require(t.abs() <= most, "times", t, format_args!("at most {most:e} in magnitude"))?;
                let allowed = format_args!("within the track: t = {first:?} or {side}, in units of M");
                require((t - first) * sign >= 0.0, "times", t, allowed)?;
            }
        }
        if let Some(samples) = samples.filter(|samples| !(2..=MAX_SAMPLES).contains(samples)) {
            return refuse("samples", samples, format_args!("from 2 to {MAX_SAMPLES}"));
        }
        if let Some(dt) = dt {
            require(STEPS.contains(&dt), "dt", dt, between(&STEPS))?;
            let is_in_range =
                !is_geodesic || first + dt * samples.map_or(0.0, |count| count as f64) <= MAX_TIME;
            require(
                is_in_range,
                "dt",
                dt,
                format_args!("so small that the samples end by t = {MAX_TIME:e}"),
            )?;
        }
        let Some(last) = until_t else { return Ok(()) };
        require(is_geodesic, "until.t", last, "given with the inspiral, and not with its waveform")?;
        let allowed = format_args!("later than the start at t = {first:?}, and at most {MAX_TIME:e}");
        require(last > first && last <= MAX_TIME, "until.t", last, allowed)
    }
}
