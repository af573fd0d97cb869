//! Inspirals, with other fluxes from a Python function.

use std::sync::Arc;

use kerr_self_force::{InspiralRequest, Orbit, text};
use pyo3::prelude::*;

use crate::call::Call;
use crate::columns::{Group, check_finite, group};
use crate::errors::guarded;
use crate::numbers::{self, Numbers, Orbits};
use crate::solving::{Settings, solver};

/// The tables of the inspiral from the first of the `orbits`, its shortfall and its warnings. `evolution` is JSON.
///
/// `fluxes` takes a, p, e and x, and is called on the calling thread. An exception of its own is raised here.
#[pyfunction]
pub fn inspiral<'py>(
    settings: Settings,
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    evolution: &str,
    fluxes: Option<Py<PyAny>>,
    call: Call<'py>,
) -> PyResult<(Group<'py>, Option<String>, Vec<String>)> {
    let (start, evolution) = guarded(|| {
        let phases = numbers::initial_phases(initial_phases.as_ref())?;
        Ok((orbits.orbit(0)?, text::evolution(evolution)?.starting_at(phases)))
    })?;
    // This thread keeps the last reference to the function, since dropping that needs the GIL.
    let (py, kept) = (call.py(), fluxes.map(Arc::new));
    let fluxes = kept.clone();
    let (table, shortfall, warnings) = call.solving(solver(&settings)?, move |solver, caller| {
        let other_fluxes = fluxes.map(|fluxes| {
            move |orbit: &Orbit| {
                let [a, p, e, x] = [orbit.a(), orbit.p(), orbit.e(), orbit.x()].map(|value| value.to_f64());
                let fluxes = Arc::clone(&fluxes);
                let answer = caller.ask(move |py| fluxes.call1(py, (a, p, e, x))?.extract(py));
                answer.ok_or_else(|| "the function `fluxes` gave no answer".to_owned())
            }
        });
        let request = InspiralRequest::new(&start, &evolution);
        let inspiral = solver.solve(other_fluxes.iter().fold(request, InspiralRequest::other_fluxes))?;
        Ok((inspiral.table(), solver.inspiral_shortfall(&inspiral), inspiral.warnings))
    })?;
    check_finite(&table)?;
    Ok((group(py, table)?, shortfall, warnings))
}
