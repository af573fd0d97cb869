//! What is asked of a waveform, and of which source.

use std::fmt;
use std::sync::Arc;

use crate::driver::Summation;
use crate::driver::inspiral::{InspiralSpec, ScaledTrack};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, FieldKind, InitialPhases};
use crate::tuning::waveform::UNSOLVED_SHARE;

/// The keys of a job that say how a wave is observed.
#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub field: FieldKind,
    /// θ and φ of the observer.
    pub view: [Dd; 2],
    pub times: Option<Arc<[f64]>>,
    pub samples: Option<usize>,
    /// The step in time: in seconds if the masses are known.
    pub dt: Option<f64>,
    /// The time at which the samples of a geodesic end.
    pub until_t: Option<f64>,
    pub amplitude_tolerance: f64,
    /// The distance in Gpc.
    pub distance: Option<f64>,
}

impl Observation {
    pub const DEFAULT_TOLERANCE: f64 = 1e-3;

    pub fn new(view: [Dd; 2]) -> Self {
        Self {
            field: FieldKind::Gravitational,
            view,
            times: None,
            samples: None,
            dt: None,
            until_t: None,
            amplitude_tolerance: Self::DEFAULT_TOLERANCE,
            distance: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum WaveSource {
    Geodesic(Orbit, InitialPhases),
    /// An inspiral that is still to be computed.
    Inspiral(Box<InspiralSpec>),
    Track(Box<ScaledTrack>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct WaveformSpec {
    pub source: WaveSource,
    pub observation: Observation,
    /// The `l_max` and the precision of every orbit, and the tolerance of a track.
    pub accuracy: Accuracy,
}

/// `{:#}` cuts long parameters short.
impl fmt::Display for WaveformSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_geodesic = matches!(self.source, WaveSource::Geodesic(..));
        out.write_str(if is_geodesic { "the waveform of " } else { "the waveform from " })?;
        match self.inspiral() {
            Some(spec) => spec.fmt(out),
            None => self.start().fmt(out),
        }
    }
}

impl WaveformSpec {
    pub fn inspiral(&self) -> Option<&InspiralSpec> {
        if let WaveSource::Inspiral(spec) = &self.source { Some(spec) } else { None }
    }

    /// The first orbit. With the years before the end, its p is only a first guess.
    pub fn start(&self) -> Orbit {
        match &self.source {
            WaveSource::Geodesic(orbit, _) => *orbit,
            WaveSource::Inspiral(spec) => spec.start,
            WaveSource::Track(track) => track.solution.chart.start.mirrored(track.scaling.sense),
        }
    }

    /// The time at the start.
    pub(super) fn first_time(&self) -> Dd {
        match &self.source {
            WaveSource::Geodesic(_, start) => start.t,
            WaveSource::Inspiral(spec) => spec.evolution.initial_phases.t,
            WaveSource::Track(track) => track.scaling.offsets.t,
        }
    }

    /// GM/c³ in seconds, if the masses are known.
    pub fn unit_seconds(&self) -> Option<f64> {
        match &self.source {
            WaveSource::Geodesic(..) => None,
            WaveSource::Inspiral(spec) => spec.evolution.unit_seconds(),
            WaveSource::Track(track) => track.scaling.unit_seconds,
        }
    }

    /// The summation of the wave of one orbit.
    pub fn summation(&self, orbit: Orbit) -> Summation {
        let Observation { field, amplitude_tolerance, .. } = self.observation;
        let accuracy = Accuracy { tolerance: UNSOLVED_SHARE * amplitude_tolerance, ..self.accuracy };
        Summation::of_wave(orbit, field.into(), accuracy)
    }
}
