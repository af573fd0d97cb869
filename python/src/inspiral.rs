//! Inspirals, with other fluxes from a Python function.

use std::sync::{Arc, OnceLock};

use kerr_self_force::{Orbit, text};
use pyo3::prelude::*;

use crate::call::Call;
use crate::columns::{Group, group, not_finite};
use crate::errors::{NumericalError, guarded};
use crate::numbers::Orbits;
use crate::solving::{Settings, solver};

/// The tables of the inspiral from the first of the `orbits`, its shortfall and its warnings. `evolution` is JSON.
///
/// `fluxes` takes a, p, e and x, and is called from the solver's thread. An exception of its own is raised here.
#[pyfunction]
pub fn inspiral<'py>(
    settings: Settings,
    orbits: Orbits,
    evolution: &str,
    fluxes: Option<Py<PyAny>>,
    call: Call<'py>,
) -> PyResult<(Group<'py>, Option<String>, Vec<String>)> {
    let (start, evolution) = guarded(|| Ok((orbits.orbit(0)?, text::evolution(evolution)?)))?;
    let (py, raised) = (call.py(), Arc::new(OnceLock::<PyErr>::new()));
    let keeper = Arc::clone(&raised);
    let outcome = call.solving(solver(&settings)?, move |solver| {
        let inspiral = match fluxes {
            None => solver.inspiral(&start, &evolution),
            Some(fluxes) => solver.inspiral_with_fluxes(&start, &evolution, |orbit: &Orbit| {
                let [a, p, e, x] = [orbit.a(), orbit.p(), orbit.e(), orbit.x()].map(|value| value.to_f64());
                let answer = Python::try_attach(|py| fluxes.call1(py, (a, p, e, x))?.extract(py));
                answer.ok_or("Python is shutting down")?.map_err(|error| {
                    keeper.get_or_init(|| error);
                    "the function `fluxes` failed".to_owned()
                })
            }),
        }?;
        Ok((inspiral.table(), solver.inspiral_shortfall(&inspiral), inspiral.warnings))
    });
    let (table, shortfall, warnings) =
        outcome.map_err(|error| raised.get().map_or(error, |own| own.clone_ref(py)))?;
    if let Some(name) = not_finite(&table) {
        return Err(NumericalError::new_err(format!("{name} is not a finite number")));
    }
    Ok((group(py, table)?, shortfall, warnings))
}
