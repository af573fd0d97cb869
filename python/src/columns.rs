//! A [`Table`] as Python objects.

use kerr_self_force::{Attribute, Column, DoubleDouble, Estimate, Table};
use numpy::{Complex64, IntoPyArray};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::NumericalError;

/// A `_Group` of `_core.pyi`: the attributes, the columns as arrays, and the parts as groups.
pub type Group<'py> = (Bound<'py, PyDict>, Bound<'py, PyDict>, Bound<'py, PyDict>);

fn unknown(name: &str) -> PyErr {
    PyRuntimeError::new_err(format!("{name} is of a type that this module does not know"))
}

pub fn group(py: Python<'_>, table: Table) -> PyResult<Group<'_>> {
    let (attributes, parts) = (PyDict::new(py), PyDict::new(py));
    for (name, attribute) in table.attributes {
        match attribute {
            Attribute::Real(value) => attributes.set_item(name, value),
            Attribute::Integer(value) => attributes.set_item(name, value),
            Attribute::Text(value) => attributes.set_item(name, value),
            _ => Err(unknown(&name)),
        }?;
    }
    for (name, part) in table.parts {
        parts.set_item(name, group(py, part)?)?;
    }
    Ok((attributes, arrays(py, table.columns)?, parts))
}

/// The name of a column that holds NaN or an infinity, if any does.
pub fn not_finite(table: &Table) -> Option<&str> {
    let is_finite = |column: &Column| !matches!(column, Column::Reals(values) if !values.iter().all(|one| one.is_finite()));
    let own = table.columns.iter().find(|(_, column)| !is_finite(column)).map(|(name, _)| name.as_str());
    own.or_else(|| table.parts.iter().find_map(|(_, part)| not_finite(part)))
}

pub fn check_finite(table: &Table) -> PyResult<()> {
    not_finite(table)
        .map_or(Ok(()), |name| Err(NumericalError::new_err(format!("{name} is not a finite number"))))
}

/// The columns of a result, which must all be finite.
pub fn computed(py: Python<'_>, table: Table) -> PyResult<Bound<'_, PyDict>> {
    check_finite(&table)?;
    arrays(py, table.columns)
}

fn arrays(py: Python<'_>, columns: Vec<(String, Column)>) -> PyResult<Bound<'_, PyDict>> {
    let arrays = PyDict::new(py);
    for (name, column) in columns {
        match column {
            Column::Reals(values) => arrays.set_item(name, values.into_pyarray(py)),
            Column::Integers(values) => arrays.set_item(name, values.into_pyarray(py)),
            Column::Complexes(values) => {
                let values: Vec<_> = values.into_iter().map(|[re, im]| Complex64::new(re, im)).collect();
                arrays.set_item(name, values.into_pyarray(py))
            }
            _ => Err(unknown(&name)),
        }?;
    }
    Ok(arrays)
}

/// A table of one row, with its cells as attributes. A sweep has too many cells to give each an array.
pub fn single_row(mut table: Table) -> Table {
    for (name, column) in std::mem::take(&mut table.columns) {
        match column {
            Column::Reals(values) => table.attributes.push((name, Attribute::Real(values[0]))),
            Column::Integers(values) => table.attributes.push((name, Attribute::Integer(values[0]))),
            other => table.columns.push((name, other)),
        }
    }
    table
}

/// The sum of two words, with its error in the last digit: -1.207936(3)e-4.
#[pyfunction]
pub fn bracketed(high: f64, low: f64, error: f64) -> String {
    let mut estimate = Estimate::default();
    (estimate.value, estimate.error) = (DoubleDouble::from(high) + low, error);
    estimate.to_string()
}
