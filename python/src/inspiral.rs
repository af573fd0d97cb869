//! Inspirals, with other fluxes and rates from Python functions.

use std::sync::{Arc, Mutex, PoisonError};

use kerr_self_force::{
    InspiralInterpolant, InspiralRequest, Orbit, Solver, WaveAmplitudes, WaveformRequest, text,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};

use crate::call::{Call, Caller};
use crate::columns::{Group, check_finite, computed, group};
use crate::errors::guarded;
use crate::flux_table::FluxTable;
use crate::numbers::{self, Numbers, Orbits};
use crate::solving::{Settings, solver};
use crate::waveform::{self, Observation};

/// The times at which one thread evaluates a track in one go.
const TIMES_AT_ONCE: usize = 256;

/// A Python `function` of a, p, e and x as one of the orbit, which runs on the calling thread.
fn of_orbit(
    function: Arc<Py<PyAny>>,
    name: &'static str,
    caller: &Caller,
) -> impl Fn(&Orbit) -> Result<[f64; 3], String> + Sync {
    move |orbit| {
        let [a, p, e, x] = [orbit.a(), orbit.p(), orbit.e(), orbit.x()].map(|value| value.to_f64());
        let function = Arc::clone(&function);
        let answer = caller.ask(move |py| function.call1(py, (a, p, e, x))?.extract(py));
        answer.ok_or_else(|| format!("the function `{name}` gave no answer"))
    }
}

/// An inspiral's tables, its track, its shortfall and its warnings.
type Outcome<'py> = (Group<'py>, Option<Track>, Option<String>, Vec<String>);

/// The inspiral from the first of the `orbits`. `evolution` is JSON.
///
/// The `functions` are the fluxes and the rates. An exception of their own is raised here.
#[pyfunction]
pub fn inspiral<'py>(
    settings: Settings,
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    evolution: &str,
    functions: [Option<Py<PyAny>>; 2],
    tables: Vec<PyRef<'py, FluxTable>>,
    call: Call<'py>,
) -> PyResult<Outcome<'py>> {
    let (start, evolution) = guarded(|| {
        let phases = numbers::initial_phases(initial_phases.as_ref())?;
        Ok((orbits.orbit(0)?, text::evolution(evolution)?.starting_at(phases)))
    })?;
    // This thread keeps the last references to the functions, since dropping those needs the GIL.
    let (py, kept) = (call.py(), functions.map(|function| function.map(Arc::new)));
    let ([fluxes, rates], tables) =
        (kept.clone(), Vec::from_iter(tables.iter().map(|table| table.0.clone())));
    let (request, solver) = (InspiralRequest::new(&start, &evolution).tables(&tables), solver(&settings)?);
    let solve = |solver: &Solver, request: InspiralRequest| {
        let inspiral = solver.solve(request)?;
        Ok((
            inspiral.table_of_points(),
            inspiral.interpolant(),
            solver.inspiral_shortfall(&inspiral),
            inspiral.warnings,
        ))
    };
    // Starting threads would take as long as a track from tables does.
    let (table, track, shortfall, warnings) = if request.is_brief() && kept.iter().all(Option::is_none) {
        py.detach(|| guarded(|| solve(&solver, request)))?
    } else {
        call.solving(solver, move |solver, caller| {
            let fluxes = fluxes.map(|function| of_orbit(function, "fluxes", caller));
            let rates = rates.map(|function| of_orbit(function, "rates", caller));
            let request = fluxes.iter().fold(request, InspiralRequest::other_fluxes);
            solve(solver, rates.iter().fold(request, InspiralRequest::other_rates))
        })?
    };
    check_finite(&table)?;
    Ok((group(py, table)?, track.map(Track::of), shortfall, warnings))
}

/// An adiabatic inspiral at any time, and the amplitudes of its latest waveform.
#[pyclass(frozen, module = "kerr_self_force._core")]
pub struct Track(InspiralInterpolant, Mutex<Option<WaveAmplitudes>>);

impl Track {
    fn of(interpolant: InspiralInterpolant) -> Self {
        Self(interpolant, Mutex::default())
    }
}

#[pymethods]
impl Track {
    #[new]
    fn new(py: Python<'_>, json: &str) -> PyResult<Self> {
        py.detach(|| guarded(|| InspiralInterpolant::from_json(json))).map(Self::of)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
        Ok((py.get_type::<Self>(), PyTuple::new(py, [self.0.to_json()])?))
    }

    fn outline<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        computed(py, py.detach(|| guarded(|| Ok(self.0.outline())))?)
    }

    fn second_and_year(&self) -> Option<[f64; 2]> {
        self.0.second_and_year()
    }

    fn waveform<'py>(
        &self,
        settings: Settings,
        observation: Observation<'py>,
        call: Call<'py>,
    ) -> PyResult<waveform::Outcome<'py>> {
        let latest = || self.1.lock().unwrap_or_else(PoisonError::into_inner);
        let request = WaveformRequest::along(&self.0, &waveform::observer(&observation)?);
        let request = latest().iter().fold(request, WaveformRequest::reusing);
        let outcome = waveform::solve(&settings, request, &call)?;
        *latest() = Some(outcome.1.0.clone());
        Ok(outcome)
    }

    fn at<'py>(&self, times: PyReadonlyArray1<'py, f64>, call: Call<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (track, times) = (self.0.clone(), times.as_array().to_vec());
        let (count, of_range) = (times.len(), move |range| track.table(&times[range]));
        computed(call.py(), call.in_chunks((count, TIMES_AT_ONCE), of_range)?)
    }
}
