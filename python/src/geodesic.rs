//! Orbits, their constants and their trajectories.

use kerr_self_force::{Orbit, Table, Worldline, separatrix_with_y, text};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::columns::computed;
use crate::errors::guarded;
use crate::memory::ensure;
use crate::numbers::{self, Numbers, Orbits, Places, each};

/// The count of geodesics that take a few milliseconds.
const ORBITS_AT_ONCE: usize = 16;
/// The count of points of a geodesic that take a few milliseconds.
pub const POINTS_AT_ONCE: usize = 256;

/// Checks the orbits, and any number of initial phases. Returns each orbit's high and low words of a, p, e and x.
#[pyfunction]
pub fn parameters<'py>(
    orbits: Orbits,
    initial_phases: Numbers,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    each(&call, initial_phases.len(), move |index| initial_phases.initial_phase(index))?;
    let count = orbits.len();
    let words = move |index| {
        let orbit = orbits.orbit(index)?;
        Ok([orbit.a(), orbit.p(), orbit.e(), orbit.x()].map(|value| <[f64; 2]>::from(value.parts())))
    };
    Ok(each(&call, count, words)?.into_flattened().into_flattened().into_pyarray(call.py()))
}

/// The x of each orbit with this Y, as text with all its digits.
#[pyfunction]
pub fn x_of_y(a: Numbers, p: Numbers, e: Numbers, y: Numbers, call: Call<'_>) -> PyResult<Vec<String>> {
    let count = a.len();
    // The texts, here and in Python.
    ensure(count * 200, "the inclinations")?;
    let of_index = move |index| {
        let [a, p, e, y] =
            [(&a, "a"), (&p, "p"), (&e, "e"), (&y, "Y")].map(|(values, name)| values.decimal(index, name));
        Ok(Orbit::with_y(a?, p?, e?, y?)?.x().to_string())
    };
    each(&call, count, of_index)
}

#[pyfunction]
pub fn may_give_inclination(heading: &str, values: Vec<f64>) -> bool {
    text::may_give_inclination(heading, &values)
}

/// The p of each separatrix. `cosines` are values of Y if `is_y`, and else of x.
#[pyfunction]
pub fn separatrix<'py>(
    a: Numbers,
    e: Numbers,
    cosines: Numbers,
    is_y: bool,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let count = a.len();
    let of_index = move |index| {
        let (a, e) = (a.decimal(index, "a")?, e.decimal(index, "e")?);
        let found = match is_y {
            true => separatrix_with_y(a, e, cosines.decimal(index, "Y")?),
            false => kerr_self_force::separatrix(a, e, cosines.decimal(index, "x")?),
        };
        Ok(found?.to_f64())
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
    computed(call.py(), call.in_chunks((count, ORBITS_AT_ONCE), of_range)?)
}

/// The positions and four-velocities on the first of the `orbits`.
#[pyfunction]
pub fn states<'py>(
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    places: Places,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let worldline =
        || Worldline::new(&orbits.orbit(0)?).starting_at(numbers::initial_phases(initial_phases.as_ref())?);
    let (worldline, count) = (call.py().detach(|| guarded(worldline))?, places.len());
    let of_range = move |range| {
        let states = places.read(range)?.into_iter().map(|place| worldline.state(place));
        Ok(Table::of_states(&states.collect::<Result<Vec<_>, _>>()?))
    };
    computed(call.py(), call.in_chunks((count, POINTS_AT_ONCE), of_range)?)
}
