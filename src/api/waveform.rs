//! The request for a waveform, and its result.

use std::convert::Infallible;

use super::checks::{check_accuracy, check_initial_phases};
use super::error::Error;
use super::inspiral::prepare_inspiral;
use super::inspiral_interpolant::InspiralInterpolant;
use super::memory::ensure_memory;
use super::request::Request;
use crate::columns::{Table, mode_tables, wave_rows};
use crate::driver::Calculation;
use crate::driver::flux_table::FluxTable;
use crate::driver::inspiral::InspiralSpec;
use crate::driver::waveform::{self, Observation, WaveAmplitudes, WaveSource, WaveformError, WaveformSpec};
use crate::engine::{Engine, Halt};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, Convergence, Evolution, FieldKind, InitialPhases, MIN_FLUX_L};

/// The direction from which a wave is seen, the times and the accuracy, with the keys of a job as methods.
#[derive(Clone, Debug, PartialEq)]
pub struct Observer(pub(super) Observation);

impl Observer {
    /// Observes gravitational waves from the polar angle `theta` and the azimuth `phi`, in radians. Unless told otherwise, an
    /// inspiral has 200 samples, and a geodesic has 1000 over four periods.
    pub fn new(theta: f64, phi: f64) -> Self {
        Self(Observation::new(
            [theta, phi].map(|angle| Dd::from_shortest_decimal(angle).unwrap_or(angle.into())),
        ))
    }

    /// Sets the field. The scalar wave is rΦ.
    #[must_use]
    pub fn field(self, field: FieldKind) -> Self {
        Self(Observation { field, ..self.0 })
    }

    /// Samples at these retarded times, in units of M and in any order.
    #[must_use]
    pub fn times(self, times: &[f64]) -> Self {
        Self(Observation { times: Some(times.into()), ..self.0 })
    }

    /// Sets the number of samples. Without [`Observer::dt`] they are evenly spaced from the start to the end.
    #[must_use]
    pub fn samples(self, samples: usize) -> Self {
        Self(Observation { samples: Some(samples), ..self.0 })
    }

    /// Samples in steps of `dt` from the start: in seconds if the source has masses, and else in units of M.
    #[must_use]
    pub fn dt(self, dt: f64) -> Self {
        Self(Observation { dt: Some(dt), ..self.0 })
    }

    /// Ends the samples of a geodesic at the time `t`.
    #[must_use]
    pub fn until_t(self, t: f64) -> Self {
        Self(Observation { until_t: Some(t), ..self.0 })
    }

    /// Sets the rms error from modes that are left out or interpolated, over the rms wave: from 10⁻¹⁰ to 0.1, and at first 10⁻³.
    #[must_use]
    pub fn amplitude_tolerance(self, amplitude_tolerance: f64) -> Self {
        Self(Observation { amplitude_tolerance, ..self.0 })
    }

    /// Sets the distance in Gpc, which needs masses. Without one the strain is given times D/μ.
    #[must_use]
    pub fn distance(self, distance: f64) -> Self {
        Self(Observation { distance: Some(distance), ..self.0 })
    }
}

/// Asks for the wave at infinity of a geodesic or of an adiabatic inspiral. `docs/waveforms.md` has the conventions.
///
/// The solver's tolerance is that of the inspiral, and so of the phases. With a cache, another direction, distance or sampling
/// solves no mode.
///
/// ```
/// use kerr_self_force::{Observer, Orbit, Solver, WaveformRequest};
///
/// // Seen along its axis, a wide circular orbit has the strain 4μ/(rD).
/// let observer = Observer::new(0.0, 0.0).times(&[0.0]);
/// let wave = Solver::new().solve(WaveformRequest::new(&Orbit::new(0.0, 1000.0, 0.0)?, &observer))?;
/// let [plus, cross] = ["h_plus", "h_cross"].map(|name| wave.samples.reals(name).unwrap()[0]);
/// assert!((plus.hypot(cross) - 4e-3).abs() < 2e-5);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WaveformRequest {
    spec: WaveformSpec,
    known: Option<WaveAmplitudes>,
}

impl WaveformRequest {
    fn of(source: WaveSource, observer: &Observer) -> Self {
        Self {
            spec: WaveformSpec { source, observation: observer.0.clone(), accuracy: Accuracy::default() },
            known: None,
        }
    }

    /// The wave of a geodesic that is at periastron and θ_min at t = φ = 0.
    pub fn new(orbit: &Orbit, observer: &Observer) -> Self {
        Self::of_worldline(orbit, [Dd::ZERO; 4], observer)
    }

    /// The wave of the geodesic that starts where [`Worldline::starting_at`](crate::Worldline::starting_at) does.
    pub fn of_worldline(orbit: &Orbit, initial_phases: [Dd; 4], observer: &Observer) -> Self {
        Self::of(WaveSource::Geodesic(*orbit, InitialPhases::from(initial_phases)), observer)
    }

    /// The wave of the inspiral from `start`, whose fluxes come from any `tables`. The `evolution`'s samples and jumps play no part.
    pub fn of_inspiral(
        start: &Orbit,
        evolution: &Evolution,
        tables: &[FluxTable],
        observer: &Observer,
    ) -> Self {
        let mut spec = InspiralSpec::new(
            *start,
            evolution.samples(Evolution::DEFAULT_SAMPLES).jumps(false),
            Accuracy::default(),
        );
        spec.tables = tables.to_vec();
        Self::of(WaveSource::Inspiral(Box::new(spec)), observer)
    }

    /// The wave of an inspiral that has been computed.
    pub fn along(track: &InspiralInterpolant, observer: &Observer) -> Self {
        Self::of(WaveSource::Track(Box::new(track.0.clone())), observer)
    }

    /// Offers the `amplitudes` of an earlier [`Waveform`]. They are used if they are of this source, field and accuracy.
    #[must_use]
    pub fn reusing(self, amplitudes: &WaveAmplitudes) -> Self {
        Self { known: Some(amplitudes.clone()), ..self }
    }
}

/// The wave in one direction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Waveform {
    /// The columns `t`, `h_plus`, `h_cross` and `h_err`, or `t`, `r_Phi` and `r_Phi_err`. With masses there is also `seconds`.
    pub samples: Table,
    /// The amplitudes on spherical harmonics.
    pub amplitudes: WaveAmplitudes,
    /// The rms error against the tolerance of the amplitudes, and the highest `l_max` and precision of the orbits.
    pub convergence: Convergence,
    /// For the amplitudes and for the track, if it missed its tolerance: a sentence on why, and what to try.
    pub shortfalls: Vec<String>,
    /// What a user should know, such as that `dt` is too coarse.
    pub warnings: Vec<String>,
}

impl WaveAmplitudes {
    /// The parts `modes`, `amplitude_orbits` and `amplitudes` of `results.h5`.
    pub fn table(&self) -> Table {
        let (listed, mut table) = (self.listed(), Table::default());
        for rows in mode_tables(Some(&listed), None) {
            match table.parts.last_mut().filter(|(name, _)| name == rows.schema.name) {
                Some((_, part)) => part.append(rows.in_double()),
                None => table.parts.push((rows.schema.name.to_owned(), rows.in_double())),
            }
        }
        table
    }
}

impl Request for WaveformRequest {
    type Output = Waveform;
    const WARNS_ALONE: bool = true;

    fn prepare(&mut self, accuracy: &Accuracy) -> Result<(), Error> {
        self.spec.accuracy = *accuracy;
        check_accuracy(accuracy, MIN_FLUX_L)?;
        self.spec.check()?;
        match &mut self.spec.source {
            WaveSource::Geodesic(_, start) => check_initial_phases(start)?,
            WaveSource::Inspiral(spec) => prepare_inspiral(spec, accuracy, false)?,
            WaveSource::Track(..) => {}
        }
        Ok(self.spec.length().map(drop)?)
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::Waveform(&self.spec))
    }

    fn run(&self, engine: &Engine, _: &Accuracy) -> Result<Waveform, Error> {
        let observed =
            waveform::run(engine, &self.spec, self.known.as_ref()).map_err(|error| match error {
                WaveformError::Run(halt) => Error::from(halt),
                WaveformError::Refused(refusal) => refusal.into(),
            })?;
        let (count, mut samples) = (observed.times.count, wave_rows(&observed, None, 0..0, &[]).in_double());
        ensure_memory(
            count * samples.columns.len() * size_of::<f64>(),
            &format!("the {count} samples of the waveform"),
        )?;
        samples.reserve(count);
        let prepare = |indices, part: &[_]| wave_rows(&observed, None, indices, part).in_double();
        let summed = observed.sample(&engine.meter, prepare, |part| {
            samples.append(part);
            Ok(())
        });
        summed.map_err(|_: Halt<Infallible>| Error::Cancelled)?;
        let waveform::Overview { convergence, shortfalls, warnings, .. } = observed.overview;
        Ok(Waveform { samples, amplitudes: observed.amplitudes, convergence, shortfalls, warnings })
    }
}
