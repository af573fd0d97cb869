//! The length and the cost that a waveform is expected to have, and what a cache has of it. Nothing is stored.

use std::sync::Arc;

use super::amplitudes::{motion_of_track, pieces};
use super::checks::{MAX_SAMPLES, check_count};
use super::spec::{WaveSource, WaveformSpec};
use super::times::Times;
use crate::driver::Summation;
use crate::driver::inspiral::checks::Refusal;
use crate::driver::inspiral::{InspiralSpec, Scaling};
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::orbit::Orbit;
use crate::physics::waveform::motion::Motion;
use crate::store::Store;
use crate::tuning::cost::Cost;
use crate::tuning::waveform::{GUESSED_DURATION, ROUGH_DURATION, sampling_seconds};

fn motion_of(spec: &InspiralSpec, solution: &Arc<Solution>) -> Motion {
    motion_of_track(solution, &Scaling::new(spec.start, &spec.evolution))
}

impl WaveformSpec {
    /// The number of samples. For steps along a track that is still to be computed it is a guess, which is made better where the
    /// limit is near. Too many are refused.
    pub fn length(&self) -> Result<usize, Refusal> {
        let spec = match &self.source {
            WaveSource::Geodesic(..) => return Ok(Times::new(self, None)?.count),
            WaveSource::Track(track) => return Ok(Times::new(self, Some(track.duration))?.count),
            WaveSource::Inspiral(spec) => spec,
        };
        let (Some(dt), None) = (self.observation.dt, self.observation.samples) else {
            let listed = self.observation.times.as_ref().map(|times| times.len());
            return Ok(self.observation.samples.or(listed).unwrap_or(spec.evolution.samples));
        };
        let count = |duration: f64| duration.abs() * self.unit_seconds().unwrap_or(1.0) / dt;
        let (guess, limit) = (count(spec.guessed_duration()), MAX_SAMPLES as f64);
        let is_near = (limit / GUESSED_DURATION..limit * GUESSED_DURATION).contains(&guess);
        let count = if is_near { count(spec.rough_duration()) } else { guess };
        if count > limit * ROUGH_DURATION {
            check_count(dt, count)?;
        }
        Ok((count as usize).min(MAX_SAMPLES))
    }

    /// Orbits that stand for those whose amplitudes are needed.
    fn expected_orbits(&self) -> Vec<Orbit> {
        match &self.source {
            WaveSource::Geodesic(orbit, _) => vec![*orbit],
            WaveSource::Inspiral(spec) => match spec.solution_given(None) {
                Some(solution) => motion_of(spec, &solution).first_orbits(),
                None => spec.orbits_along(),
            },
            WaveSource::Track(track) => motion_of_track(&track.solution, &track.scaling).first_orbits(),
        }
    }

    pub(super) fn cost_of_amplitudes(&self) -> Cost {
        let of_alike = |alike: &[Orbit]| self.summation(alike[alike.len() / 2]).cost() * alike.len() as f64;
        self.expected_orbits().chunks(4).map(of_alike).sum()
    }

    /// The seconds that the sum is expected to take.
    pub(super) fn sampling_seconds(&self) -> f64 {
        let summation = self.summation(self.start());
        let terms = summation.cost().modes / f64::from(summation.expected_l_max());
        sampling_seconds(self.length().unwrap_or(0), terms)
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let mut cost = self.cost_of_amplitudes();
        cost += self.inspiral().map(InspiralSpec::cost).unwrap_or_default();
        cost.seconds += self.sampling_seconds();
        cost
    }

    /// The summations that follow from the job alone: that of a geodesic's wave, or those that a track is expected to need.
    pub fn expected_summations(&self) -> Vec<Summation> {
        self.inspiral().map_or_else(|| vec![self.summation(self.start())], InspiralSpec::expected_summations)
    }

    /// The summations of the wave along an inspiral, as far as `store` shows which they are, and whether it has them all.
    pub fn summations_along(&self, spec: &InspiralSpec, store: &Store) -> (Vec<Summation>, bool) {
        let of_orbits = |orbits: Vec<Orbit>| orbits.into_iter().map(|orbit| self.summation(orbit));
        let Some(solution) = spec.solution_given(Some(store)) else {
            return (of_orbits(self.expected_orbits()).collect(), false);
        };
        let (motion, mut found) = (motion_of(spec, &solution), Vec::new());
        let cached = |summations: &[Summation]| {
            found.extend_from_slice(summations);
            summations.iter().map(|one| one.cached(store).map(|(_, summed)| summed).ok_or(())).collect()
        };
        let is_complete = pieces(self, &motion, cached).is_ok();
        if !is_complete {
            found.extend(of_orbits(motion.first_orbits()).skip(found.len()));
        }
        (found, is_complete)
    }
}
