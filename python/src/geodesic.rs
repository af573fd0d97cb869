//! Orbits, their constants and their trajectories.

use kerr_self_force::{Table, Worldline};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::columns::computed;
use crate::errors::guarded;
use crate::numbers::{self, Numbers, Orbits, Places, each};

/// So many geodesics, or points of one, take a few milliseconds.
const ORBITS_AT_ONCE: usize = 16;
pub const POINTS_AT_ONCE: usize = 256;

/// Checks the orbits, and any number of initial phases. For each orbit it gives the two words of a, p, e and x.
#[pyfunction]
pub fn parameters<'py>(
    orbits: Orbits,
    initial_phases: Numbers,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    each(&call, initial_phases.len(), move |index| initial_phases.initial_phase(index))?;
    let orbits = orbits.all(&call)?;
    let values = orbits.iter().flat_map(|orbit| [orbit.a(), orbit.p(), orbit.e(), orbit.x()]);
    Ok(values.flat_map(|value| <[f64; 2]>::from(value.parts())).collect::<Vec<_>>().into_pyarray(call.py()))
}

#[pyfunction]
pub fn separatrix<'py>(
    a: Numbers,
    e: Numbers,
    x: Numbers,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let count = a.len();
    let of_index = move |index| {
        Ok(kerr_self_force::separatrix(
            a.decimal(index, "a")?,
            e.decimal(index, "e")?,
            x.decimal(index, "x")?,
        )?
        .to_f64())
    };
    Ok(each(&call, count, of_index)?.into_pyarray(call.py()))
}

#[pyfunction]
pub fn constants<'py>(orbits: Orbits, call: Call<'py>) -> PyResult<Bound<'py, PyDict>> {
    let count = orbits.len();
    let of_range = move |range: std::ops::Range<usize>| {
        let rows = range.map(|index| orbits.orbit(index).map(|orbit| Worldline::new(&orbit).constants()));
        Ok(Table::of_constants(&rows.collect::<Result<Vec<_>, _>>()?))
    };
    computed(call.py(), call.in_chunks((count, ORBITS_AT_ONCE), of_range, Table::append)?)
}

/// Those of the first of the `orbits`.
#[pyfunction]
pub fn states<'py>(
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    places: Places,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let start = || {
        let worldline = Worldline::new(&orbits.orbit(0)?);
        numbers::initial_phases(initial_phases.as_ref())?
            .into_iter()
            .try_fold(worldline, Worldline::starting_at)
    };
    let (worldline, count) = (call.py().detach(|| guarded(start))?, places.len());
    let of_range = move |range| {
        let states = places.read(range)?.into_iter().map(|place| worldline.state(place));
        Ok(Table::of_states(&states.collect::<Result<Vec<_>, _>>()?))
    };
    computed(call.py(), call.in_chunks((count, POINTS_AT_ONCE), of_range, Table::append)?)
}
