//! Resonant orbits, and their losses.

use kerr_self_force::{Orbit, ResonanceRequest, text};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::call::Call;
use crate::memory::ensure;
use crate::numbers::{Numbers, Orbits, each};
use crate::solving::{Settings, Summary, ensure_room_for_sweep, field, outcomes, solver};

/// The p and the x of each orbit with this Ω_r/Ω_θ, as text with all their digits. `cosines` are values of Y if `is_y`.
#[pyfunction]
pub fn resonant(orbits: [Numbers; 4], is_y: bool, call: Call<'_>) -> PyResult<Vec<[String; 2]>> {
    let [a, ratios, e, cosines] = orbits;
    let count = a.len();
    // The texts, here and in Python.
    ensure(count * 400, "the resonant orbits")?;
    let of_index = move |index| {
        let (a, ratio, e) =
            (a.decimal(index, "a")?, ratios.read(index, "resonance", text::ratio)?, e.decimal(index, "e")?);
        let orbit = match is_y {
            true => Orbit::resonant_with_y(a, ratio, e, cosines.decimal(index, "Y")?),
            false => Orbit::resonant(a, ratio, e, cosines.decimal(index, "x")?),
        }?;
        Ok([orbit.p(), orbit.x()].map(|value| value.to_string()))
    };
    each(&call, count, of_index)
}

/// The numerator and the denominator of the resonance that each orbit is on.
#[pyfunction]
pub fn ratios(orbits: Orbits, call: Call<'_>) -> PyResult<Vec<Option<[u32; 2]>>> {
    each(&call, orbits.len(), move |index| Ok(orbits.orbit(index)?.resonance()))
}

#[pyfunction]
pub fn resonance<'py>(
    settings: Settings,
    orbits: Orbits,
    q_theta0: Option<Numbers>,
    conservative: Option<bool>,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyList>> {
    ensure_room_for_sweep(orbits.len())?;
    let read =
        |phases: Numbers| each(&call, phases.len(), move |index| phases.read(index, "q_theta0", text::angle));
    let ((field, mass), phases, orbits) =
        (field(&settings)?, q_theta0.map(read).transpose()?, orbits.all(&call)?);
    let results = call.solving(solver(&settings)?, move |solver, _| {
        let request = |orbit| {
            let request = conservative.into_iter().fold(
                ResonanceRequest::new(orbit).field(field).scalar_mass(mass),
                ResonanceRequest::conservative,
            );
            phases.iter().fold(request, |request, phases| request.at_phases(phases))
        };
        solver.solve_each(orbits.iter().map(request), |found| {
            Summary::of_table(found.table(), solver.shortfall(&found.fluxes))
        })
    })?;
    outcomes(call.py(), results)
}
