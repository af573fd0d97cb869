//! Waveforms, and the amplitudes behind them.

use kerr_self_force::{Observer, WaveAmplitudes, WaveformRequest, text};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::columns::{Group, computed, group};
use crate::errors::guarded;
use crate::flux_table::FluxTable;
use crate::numbers::{self, Numbers, Orbits};
use crate::solving::{Settings, solver};

/// The keys of a job that say how a wave is observed, as JSON, and any times.
pub type Observation<'py> = (String, Option<PyReadonlyArray1<'py, f64>>);
/// A waveform's columns, its amplitudes, its relative error, its shortfalls and its warnings.
pub type Outcome<'py> = (Bound<'py, PyDict>, Amplitudes, f64, Vec<String>, Vec<String>);

/// The amplitudes of a wave on spherical harmonics.
#[pyclass(frozen, module = "kerr_self_force._core")]
pub struct Amplitudes(pub WaveAmplitudes);

#[pymethods]
impl Amplitudes {
    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Group<'py>> {
        group(py, py.detach(|| guarded(|| Ok(self.0.table())))?)
    }
}

pub fn observer((keys, times): &Observation) -> PyResult<Observer> {
    let observer = guarded(|| text::observer(keys))?;
    Ok(match times {
        Some(times) => observer.times(times.as_slice()?),
        None => observer,
    })
}

pub fn solve<'py>(settings: &Settings, request: WaveformRequest, call: &Call<'py>) -> PyResult<Outcome<'py>> {
    let wave = call.solving(solver(settings)?, move |solver, _| solver.solve(request))?;
    let columns = computed(call.py(), wave.samples)?;
    Ok((columns, Amplitudes(wave.amplitudes), wave.convergence.achieved, wave.shortfalls, wave.warnings))
}

/// The wave of the first of the `orbits`, or of the inspiral from it. `evolution` is JSON.
#[pyfunction]
pub fn waveform<'py>(
    settings: Settings,
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    evolution: Option<&str>,
    tables: Vec<PyRef<'py, FluxTable>>,
    observation: Observation<'py>,
    call: Call<'py>,
) -> PyResult<Outcome<'py>> {
    let (observer, tables) =
        (observer(&observation)?, Vec::from_iter(tables.iter().map(|table| table.0.clone())));
    let request = guarded(|| {
        let (start, phases) = (orbits.orbit(0)?, numbers::initial_phases(initial_phases.as_ref())?);
        Ok(match evolution {
            Some(keys) => WaveformRequest::of_inspiral(
                &start,
                &text::evolution(keys)?.starting_at(phases),
                &tables,
                &observer,
            ),
            None => WaveformRequest::of_worldline(&start, phases, &observer),
        })
    })?;
    solve(&settings, request, &call)
}
