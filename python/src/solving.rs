//! Fluxes, forces, ISCO shifts and regularization parameters.

use std::sync::Arc;

use kerr_self_force::{
    FieldKind, FluxRequest, Fluxes, ForceInterpolant, IscoShiftRequest, NumericalError, Place,
    RegularizationRequest, ScalarMass, SelfForceRequest, Solver, Table, text,
};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};

use crate::call::Call;
use crate::columns::{computed, group, not_finite, single_row};
use crate::errors::{exception, guarded};
use crate::geodesic::POINTS_AT_ONCE;
use crate::memory::{Headroom, ensure};
use crate::numbers::{self, Numbers, Orbits, Places, each, whole};

/// Keys of a job, each with the text of its value.
pub type Settings = Vec<(String, String)>;

fn as_pairs(settings: &Settings) -> Vec<(&str, &str)> {
    settings.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

pub fn solver(settings: &Settings) -> PyResult<Solver> {
    guarded(|| text::solver(&as_pairs(settings)))
}

pub fn field(settings: &Settings) -> PyResult<(FieldKind, ScalarMass)> {
    let pairs = as_pairs(settings);
    guarded(|| Ok((text::field(&pairs)?, text::scalar_mass(&pairs)?)))
}

#[pyfunction]
pub fn check_settings(settings: Settings, call: Call<'_>) -> PyResult<()> {
    call.with_cache(solver(&settings)?).map(drop).map_err(exception)
}

/// The parts of one result of a sweep that go to Python.
pub struct Summary {
    table: Table,
    shortfall: Option<String>,
    interpolant: Option<ForceInterpolant>,
}

impl Summary {
    pub fn of_fluxes(solver: &Solver, fluxes: &Fluxes) -> Self {
        Self::of_table(fluxes.table(), solver.shortfall(fluxes))
    }

    pub fn of_table(table: Table, shortfall: Option<String>) -> Self {
        Self { table, shortfall, interpolant: None }
    }
}

/// Checks the memory for the lists that a sweep of `count` results takes at its start.
pub fn ensure_room_for_sweep(count: usize) -> PyResult<()> {
    const BYTES_PER_RESULT: usize = 2000;
    ensure(count * BYTES_PER_RESULT, &format!("a sweep of {count} results"))
}

/// A list with each result's group, shortfall and interpolant, or else the reason for its failure.
pub fn outcomes(
    py: Python<'_>,
    results: Vec<Result<Summary, NumericalError>>,
) -> PyResult<Bound<'_, PyList>> {
    let list = PyList::empty(py);
    for result in results {
        py.check_signals().and_then(|()| Headroom::Fixed.check())?;
        match result {
            Ok(Summary { ref table, .. }) if let Some(name) = not_finite(table) => {
                let given = ["a", "p", "e", "x"]
                    .into_iter()
                    .filter_map(|name| Some(format!("{name} = {}", table.reals(name)?[0])));
                list.append(format!(
                    "{name} at {} is not a finite number",
                    given.collect::<Vec<_>>().join(", ")
                ))
            }
            Ok(Summary { table, shortfall, interpolant }) => {
                let interpolant = interpolant.map(|force| Interpolant(Arc::new(force)));
                list.append((group(py, single_row(table))?, shortfall, interpolant))
            }
            Err(error) => list.append(error.to_string()),
        }?;
    }
    Ok(list)
}

#[pyfunction]
pub fn fluxes<'py>(settings: Settings, orbits: Orbits, call: Call<'py>) -> PyResult<Bound<'py, PyList>> {
    ensure_room_for_sweep(orbits.len())?;
    let ((field, mass), orbits) = (field(&settings)?, orbits.all(&call)?);
    let results = call.solving(solver(&settings)?, move |solver, _| {
        let requests = orbits.iter().map(|orbit| FluxRequest::new(orbit).field(field).scalar_mass(mass));
        solver.solve_each(requests, |fluxes| Summary::of_fluxes(solver, &fluxes))
    })?;
    outcomes(call.py(), results)
}

/// The `places` are only checked, so that a bad one does not cost the work.
#[pyfunction]
pub fn self_force<'py>(
    settings: Settings,
    orbits: Orbits,
    places: Places,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyList>> {
    ensure_room_for_sweep(orbits.len())?;
    let (orbits, count) = (orbits.all(&call)?, places.len());
    call.in_chunks((count, 16 * POINTS_AT_ONCE), move |range| places.read(range).map(|_| Vec::<()>::new()))?;
    let results = call.solving(solver(&settings)?, move |solver, _| {
        solver.solve_each(orbits.iter().map(SelfForceRequest::new), |force| Summary {
            table: force.table(),
            shortfall: solver.shortfall(&force.fluxes),
            interpolant: Some(force.interpolant()),
        })
    })?;
    outcomes(call.py(), results)
}

#[pyfunction]
pub fn isco_shift<'py>(
    settings: Settings,
    spins: Numbers,
    method: &str,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyList>> {
    let method = guarded(|| text::isco_method(method))?;
    ensure_room_for_sweep(spins.len())?;
    let spins = each(&call, spins.len(), move |index| spins.decimal(index, "a"))?;
    let results = call.solving(solver(&settings)?, move |solver, _| {
        let requests = spins.iter().map(|&a| IscoShiftRequest::new(a).method(method));
        solver.solve_each(requests, |shift| Summary::of_table(shift.table(), solver.isco_shortfall(&shift)))
    })?;
    outcomes(call.py(), results)
}

/// The regularization parameters of the first of the `orbits`, at `places` that are phases.
#[pyfunction]
pub fn regularization<'py>(
    settings: Settings,
    orbits: Orbits,
    places: Places,
    order: Bound<'py, PyAny>,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let order = whole("order", &order, &format!("from 0 to {}", kerr_self_force::MAX_ORDER))?;
    let (solver, orbit, count) = (solver(&settings)?, guarded(|| orbits.orbit(0))?, places.len());
    let table = call.solving(solver, move |solver, caller| {
        let phases =
            |place| if let Place::Phases(chi, chi_theta) = place { Some([chi, chi_theta]) } else { None };
        caller.in_chunks((count, POINTS_AT_ONCE), |range| {
            let phases: Vec<_> = places.read(range)?.into_iter().filter_map(phases).collect();
            Ok(Table::of_parameters(&solver.solve(RegularizationRequest::new(&orbit, &phases, order))?))
        })
    })?;
    computed(call.py(), table)
}

/// The force anywhere on one orbit.
#[pyclass(frozen, module = "kerr_self_force._core")]
pub struct Interpolant(Arc<ForceInterpolant>);

#[pymethods]
impl Interpolant {
    #[new]
    fn new(py: Python<'_>, json: &str) -> PyResult<Self> {
        py.detach(|| guarded(|| ForceInterpolant::from_json(json))).map(|force| Self(Arc::new(force)))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
        Ok((py.get_type::<Self>(), PyTuple::new(py, [self.0.to_json()])?))
    }

    /// The mean of Φ^R on the worldline with this start. Its error does not depend on that.
    fn mean_field(&self, py: Python<'_>, initial_phases: Numbers) -> PyResult<f64> {
        let started =
            || ForceInterpolant::clone(&self.0).starting_at(numbers::initial_phases(Some(&initial_phases))?);
        py.detach(|| guarded(|| Ok(started()?.mean_field().value.to_f64())))
    }

    fn at<'py>(
        &self,
        initial_phases: Option<Numbers>,
        places: Places,
        call: Call<'py>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let force = guarded(|| match initial_phases.as_ref() {
            Some(given) => ForceInterpolant::clone(&self.0)
                .starting_at(numbers::initial_phases(Some(given))?)
                .map(Arc::new),
            None => Ok(Arc::clone(&self.0)),
        })?;
        let (count, of_range) = (places.len(), move |range| force.table(&places.read(range)?));
        computed(call.py(), call.in_chunks((count, POINTS_AT_ONCE), of_range)?)
    }
}
