//! Jobs, output folders and archives.

use std::path::PathBuf;

use kerr_self_force::{Job, Solver, is_archive, read_archive, read_results};
use pyo3::prelude::*;

use crate::call::Call;
use crate::columns::{Group, group};

/// Runs the job in the file `name`, or else the one with this `text`. Returns its tables, its record and any failure.
#[pyfunction]
pub fn run<'py>(
    name: PathBuf,
    text: Option<String>,
    overrides: Vec<String>,
    out: Option<PathBuf>,
    call: Call<'py>,
) -> PyResult<(Group<'py>, String, Option<String>)> {
    let run = call.solving(Solver::new(), move |solver, _| {
        let job = match text {
            Some(text) => Job::from_text(&name.to_string_lossy(), &text, &overrides),
            None => Job::load(&name, &overrides),
        };
        solver.run_job(&job?, out.as_deref())
    })?;
    Ok((group(call.py(), run.tables)?, run.record, run.failure))
}

/// Returns whether `path` is an archive, its content, and the record of a run.
#[pyfunction]
pub fn read<'py>(
    path: PathBuf,
    verify: bool,
    call: Call<'py>,
) -> PyResult<(bool, Group<'py>, Option<String>)> {
    let py = call.py();
    let (is_archive, (table, record)) = call.reading(move || match path.is_file() && is_archive(&path) {
        true => Ok((true, (read_archive(&path)?, None))),
        false => Ok((false, read_results(&path, verify)?)),
    })?;
    Ok((is_archive, group(py, table)?, record))
}
