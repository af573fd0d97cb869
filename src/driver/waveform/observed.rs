//! A waveform that is ready to be sampled, a part at a time.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::amplitudes::{Origin, WaveAmplitudes, motion_of_track};
use super::spec::{Observation, WaveSource, WaveformSpec};
use super::times::{Times, period};
use crate::driver::inspiral::checks::Refusal;
use crate::driver::inspiral::{self, Inspiral, ScaledTrack};
use crate::driver::{RunError, shortfall};
use crate::engine::{Engine, Halt, Meter, parallel};
use crate::numerics::Dd;
use crate::physics::inspiral::track::time_of_row;
use crate::physics::orbit::Orbit;
use crate::physics::waveform::motion::{Motion, Steady};
use crate::physics::waveform::signal::{Sample, Signal, SpectralLine};
use crate::quantities::{Accuracy, Convergence, Evolution, FieldKind, GIGAPARSEC_SECONDS, short};
use crate::tuning::waveform::{ALIASED_POWER, sampling_seconds};

/// The samples that one thread sums in one go.
const PART: usize = 4096;
/// A warning is given if the errors of the phases may move the wave by this share of its rms.
const LOST_PHASE: f64 = 1.0;

/// Why there is no waveform.
pub enum WaveformError {
    Run(RunError),
    /// The track has turned out not to fit the sampling.
    Refused(Refusal),
}

impl From<RunError> for WaveformError {
    fn from(halt: RunError) -> Self {
        Self::Run(halt)
    }
}

/// All of a waveform but its samples and its amplitudes.
#[derive(Clone, Debug)]
pub struct Overview {
    pub field: FieldKind,
    /// The first orbit, with the p that was found if the years before the end were given.
    pub start: Orbit,
    /// `None` unless the inspiral was computed with the waveform.
    pub evolution: Option<Evolution>,
    pub has_distance: bool,
    pub unit_seconds: Option<f64>,
    pub samples: usize,
    /// The rms wave at the end of the source, and the bounds on its errors there: from the amplitudes and from the phases.
    pub rms: f64,
    pub errors: [f64; 2],
    /// The error is that of the amplitudes. It also counts as missed if the track missed its own tolerance.
    pub convergence: Convergence,
    pub shortfalls: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct Observed {
    pub overview: Overview,
    pub amplitudes: WaveAmplitudes,
    pub times: Times,
    signal: Signal,
    /// The factors on the two polarizations.
    factors: [f64; 2],
    /// The seconds that were announced for the sum.
    announced: f64,
}

/// A few periods of a wave, and its spectrum there.
pub struct Glimpse {
    /// The time of the start or of the end of the source.
    pub t: f64,
    pub samples: Vec<(f64, [f64; 2])>,
    /// The strongest lines, from the strongest down.
    pub lines: Vec<SpectralLine>,
}

/// Computes any track and the amplitudes, unless those are `known`.
pub fn run(
    engine: &Engine,
    spec: &WaveformSpec,
    known: Option<&WaveAmplitudes>,
) -> Result<Observed, WaveformError> {
    let Observation { field, view: [theta, phi], amplitude_tolerance, distance, .. } = spec.observation;
    let inspiral = spec.inspiral().map(|spec| inspiral::run(engine, spec)).transpose()?;
    let start = inspiral.as_ref().map_or(spec.start(), |inspiral| inspiral.start);
    let of_track =
        |track: &ScaledTrack| (motion_of_track(&track.solution, &track.scaling), Some(track.duration));
    let (motion, duration) = match &spec.source {
        WaveSource::Geodesic(orbit, phases) => (Motion::Geodesic(Steady::new(*orbit, phases)), None),
        WaveSource::Track(track) => of_track(track),
        WaveSource::Inspiral(_) => {
            of_track(&inspiral.as_ref().and_then(Inspiral::track).expect("the inspiral is adiabatic"))
        }
    };
    let times = Times::new(spec, duration).map_err(WaveformError::Refused)?;

    // μ/D, where the track's unit of time is 1/ν.
    let factor = match (&motion, distance.zip(spec.unit_seconds())) {
        (Motion::Track(track), Some((distance, unit))) => {
            track.time_scale * unit / (distance * GIGAPARSEC_SECONDS)
        }
        (Motion::Track(_) | Motion::Geodesic(_), _) => 1.0,
    };
    let (accuracy, sense) = (Accuracy { tolerance: amplitude_tolerance, ..spec.accuracy }, start.sense());
    let origin = Origin { field, accuracy, motion, sense };
    let amplitudes = match known.filter(|known| *known.origin() == origin) {
        Some(known) => known.clone(),
        None => WaveAmplitudes::solve(engine, spec, origin)?,
    };
    // The mirror image of a source has the conjugate wave at −φ.
    let signal =
        Signal::new(field.into(), &amplitudes.origin().motion, &amplitudes.0.pieces, [theta, phi * sense]);

    let ((rms, errors), mut convergence) = (signal.at_end(), amplitudes.0.convergence);
    let mut shortfalls = Vec::from_iter(shortfall::of_waveform(spec, &convergence, &accuracy));
    let mut warnings = Vec::new();
    if let Some(inspiral) = &inspiral {
        shortfalls.extend(shortfall::of_inspiral(inspiral, &spec.accuracy));
        convergence.limited_by = convergence.limited_by.or(inspiral.convergence.limited_by);
        warnings.extend_from_slice(&inspiral.warnings);
    }
    let overview = Overview {
        field,
        start,
        evolution: inspiral.map(|inspiral| inspiral.evolution),
        has_distance: distance.is_some(),
        unit_seconds: spec.unit_seconds(),
        samples: times.count,
        rms: rms * factor,
        errors: errors.map(|error| error * factor),
        convergence,
        shortfalls,
        warnings,
    };
    let (factors, announced) = ([factor, factor * sense], spec.sampling_seconds());
    let mut observed = Observed { overview, amplitudes, times, signal, factors, announced };
    let warnings = [observed.aliasing(spec), observed.lost_phase(spec)];
    observed.overview.warnings.extend(warnings.into_iter().flatten());
    Ok(observed)
}

impl Observed {
    fn samples_at(&self, times: &[f64], stop: &dyn Fn() -> bool) -> Option<Vec<Sample>> {
        let mut samples = self.signal.samples(times, stop)?;
        for Sample { values, error } in &mut samples {
            (*values, *error) = ([0, 1].map(|i| values[i] * self.factors[i]), *error * self.factors[0]);
        }
        Some(samples)
    }

    /// Sums the wave on all threads, a part at a time. What `prepare` makes of each part, from the indices of its samples and
    /// from those, goes to `consume` in order.
    pub fn sample<P: Send, E: Send>(
        &self,
        meter: &Meter,
        prepare: impl Fn(Range<usize>, &[Sample]) -> P + Sync,
        mut consume: impl FnMut(P) -> Result<(), E> + Send,
    ) -> Result<(), Halt<E>> {
        let (count, terms, progress) =
            (self.times.count, self.signal.terms() as f64, meter.begin(self.announced));
        progress.expect(sampling_seconds(count, terms));
        let of_part = |&first: &usize| {
            let indices = first..count.min(first + PART);
            let times: Vec<f64> = indices.clone().map(|index| self.times.at(index)).collect();
            let samples = self.samples_at(&times, &|| meter.is_cancelled())?;
            progress.advance(sampling_seconds(times.len(), terms));
            Some(prepare(indices, &samples))
        };
        let firsts: Vec<usize> = (0..count).step_by(PART).collect();
        parallel::for_each_in_order(&firsts, of_part, |_, part| Ok(consume(part.ok_or(Halt::Cancelled)?)?))
    }

    /// The lines of the wave at an orbit, with the factor of the distance.
    fn lines(&self, place: (usize, usize)) -> Vec<SpectralLine> {
        let lines = self.signal.lines(place, self.amplitudes.moment(place).frequencies);
        lines.map(|line| SpectralLine { rms: line.rms * self.factors[0], ..line }).collect()
    }

    /// A warning if `dt` does not resolve the strong modes at the samples that lie nearest the separatrix.
    fn aliasing(&self, spec: &WaveformSpec) -> Option<String> {
        let (dt, [first, last]) =
            (spec.observation.dt?, [0, self.times.count - 1].map(|index| self.times.at(index)));
        let latest = first.max(last);
        let apart = |&place: &(usize, usize)| (self.amplitudes.moment(place).t - latest).abs();
        let mut lines =
            self.lines(self.amplitudes.places().min_by(|one, other| apart(one).total_cmp(&apart(other)))?);
        lines.sort_by(|one, other| other.omega.total_cmp(&one.omega));
        let mut spare = ALIASED_POWER * lines.iter().map(|line| line.rms * line.rms).sum::<f64>();
        let fastest = lines.iter().find(|line| {
            spare -= line.rms * line.rms;
            spare < 0.0
        })?;
        let longest = PI / fastest.omega * spec.unit_seconds().unwrap_or(1.0);
        (dt > longest).then(|| {
            format!(
                "dt = {dt:?} is too coarse for {spec}: its strong modes, which hold {}% of the power, need dt < {}{}. Each sample is \
                 right, but a spectrum of them is aliased",
                100.0 * (1.0 - ALIASED_POWER),
                short(Dd::exact(longest).to_digits(2)),
                if spec.unit_seconds().is_some() { " s" } else { " M" },
            )
        })
    }

    /// A warning if the track leaves the phases of the first or the last sample in doubt.
    fn lost_phase(&self, spec: &WaveformSpec) -> Option<String> {
        let ends =
            self.samples_at(&[0, self.times.count - 1].map(|index| self.times.at(index)), &|| false)?;
        let Overview { rms, errors: [of_amplitudes, of_phases], .. } = self.overview;
        let is_lost = |error: f64| error > LOST_PHASE * rms + of_amplitudes;
        (is_lost(of_amplitudes + of_phases) && ends.iter().any(|sample| is_lost(sample.error))).then(|| {
            format!(
                "toward the end of {spec}, the error bar of its phases reaches a radian, and that of the wave is as large as \
                 the wave. A tighter `tolerance` of the inspiral, or tighter tables, lower it"
            )
        })
    }

    /// The wave near the start of the source and, if that is a track, near its end.
    pub fn glimpses(&self) -> Vec<Glimpse> {
        const PERIODS: f64 = 3.0;
        const MOST_TURNS: f64 = 8.0;
        const POINTS: std::ops::RangeInclusive<f64> = 400.0..=2500.0;
        const POINTS_PER_TURN: f64 = 60.0;
        const MOST_LINES: usize = 400;
        let mut places: Vec<_> = self.amplitudes.places().collect();
        places.drain(1..places.len().saturating_sub(1).max(1));
        let moments: Vec<_> = places.iter().map(|&place| self.amplitudes.moment(place)).collect();
        let glimpse = |(index, &place): (usize, &(usize, usize))| {
            let (own, other) = (&moments[index], moments.get(1 - index));
            let turn = TAU / own.frequencies[0].abs().max(own.frequencies[1]);
            let (whole, room) = (
                (PERIODS * period(&own.orbit)).min(MOST_TURNS * turn),
                other.map_or(f64::INFINITY, |other| other.t - own.t),
            );
            let (span, mut lines) = (whole.min(room.abs()).copysign(room), self.lines(place));
            let count = (POINTS_PER_TURN * span.abs() / turn / (1.0 - own.orbit.e.hi))
                .clamp(*POINTS.start(), *POINTS.end()) as usize;
            let times: Vec<f64> = (0..count).map(|row| own.t + time_of_row(span, row, count)).collect();
            let values = self.samples_at(&times, &|| false).into_iter().flatten().map(|sample| sample.values);
            lines.sort_by(|one, other| other.rms.total_cmp(&one.rms));
            lines.truncate(MOST_LINES);
            Glimpse { t: own.t, samples: times.iter().copied().zip(values).collect(), lines }
        };
        places.iter().enumerate().map(glimpse).collect()
    }
}
