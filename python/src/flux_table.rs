//! Flux tables.

use std::path::PathBuf;

use kerr_self_force::text;
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple, PyType};

use crate::call::Call;
use crate::columns::computed;
use crate::errors::guarded;
use crate::solving::{Settings, field, solver};

/// The orbits at which one thread evaluates a table in one go.
const ORBITS_AT_ONCE: usize = 1024;

/// The table over a `region`, which is JSON, and its shortfall.
#[pyfunction]
pub fn flux_table(settings: Settings, region: &str, call: Call<'_>) -> PyResult<(FluxTable, Option<String>)> {
    let (field, mass) = field(&settings)?;
    let request = guarded(|| text::flux_table(region))?.field(field).scalar_mass(mass);
    call.solving(solver(&settings)?, move |solver, _| {
        let table = solver.solve(request)?;
        let shortfall = solver.table_shortfall(&table);
        Ok((FluxTable(table), shortfall))
    })
}

#[pyclass(frozen, module = "kerr_self_force._core")]
pub struct FluxTable(pub kerr_self_force::FluxTable);

#[pymethods]
impl FluxTable {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        guarded(|| kerr_self_force::FluxTable::from_bytes(bytes)).map(Self)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
        Ok((py.get_type::<Self>(), PyTuple::new(py, [PyBytes::new(py, self.0.as_bytes())])?))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| guarded(|| kerr_self_force::FluxTable::read(path))).map(Self)
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| guarded(|| self.0.write(path)))
    }

    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (Self(table), attributes) = (self, PyDict::new(py));
        attributes.set_item("field", table.field().name())?;
        attributes.set_item("scalar_mass", table.scalar_mass().value().to_f64())?;
        attributes.set_item("region", table.region())?;
        attributes.set_item("tolerance", table.tolerance())?;
        attributes.set_item("achieved", table.convergence().achieved)?;
        attributes.set_item("orbits", table.orbits())?;
        attributes.set_item("job_text", table.job_text())?;
        attributes.set_item("checksum", table.checksum())?;
        Ok(attributes)
    }

    /// The columns at the `orbits`, whose rows are a, p, e and x.
    fn at<'py>(&self, orbits: PyReadonlyArray2<'py, f64>, call: Call<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (table, orbits) = (self.0.clone(), orbits.as_slice()?.to_vec());
        let (count, of_range) = (orbits.len() / 4, move |range| table.table(&orbits.as_chunks().0[range]));
        computed(call.py(), call.in_chunks((count, ORBITS_AT_ONCE), of_range)?)
    }

    fn right_hand_side(&self, a: f64, p: f64, e: f64, x: f64) -> Option<[f64; 6]> {
        self.0.right_hand_side(a, p, e, x)
    }

    fn separatrix(&self, a: f64, e: f64, x: f64) -> PyResult<f64> {
        guarded(|| self.0.separatrix(a, e, x))
    }
}
