//! Reads an output folder back.

use std::fs;
use std::path::{Path, PathBuf};

use super::ledger::{Ledger, hash_of};
use super::names::{FORMAT_VERSION, PROGRAM, RESULTS, RUN_RECORD};
use crate::columns::{Attribute, Column, Schema, Table, all_schemas, read_attributes, read_group};
use crate::store::open_hdf5;

/// The `results.h5` that `path` is, or holds.
pub fn results_file(path: &Path) -> PathBuf {
    if path.is_dir() { path.join(RESULTS) } else { path.to_owned() }
}

/// The content of a `results.h5`, and the text of the `run.json` beside it.
///
/// With `verify`, a file that differs from the hash in `run.json` is refused. The first release recorded none.
pub fn read_results(file: &Path, verify: bool) -> Result<(Table, Option<String>), String> {
    let refusal = |reason: String| format!("cannot read the results {}: {reason}", file.display());
    if !file.metadata().map_err(|error| refusal(error.to_string()))?.is_file() {
        return Err(refusal("it is not a regular file".to_owned()));
    }
    // A copy under another name may be of any run.
    let folder = file.parent().filter(|_| file.ends_with(RESULTS));
    if let Some(ledger) = folder.filter(|_| verify).map(Ledger::read)
        && let Some(listed) = ledger.listed_hash(RESULTS)
        && hash_of(file).map_err(|error| refusal(error.to_string()))?.to_hex().as_str() != listed
    {
        return Err(refusal(format!(
            "it was changed or damaged after the run wrote it, as the hash in {RUN_RECORD} shows. \
             Run the job again, or turn `verify` off to read it as it is"
        )));
    }
    let read = || {
        let root = open_hdf5(file)?;
        check_origin(&read_attributes(&root).unwrap_or_default())?;
        read_group(&root)
    };
    let mut table = read().map_err(|error| refusal(error.to_string()))?;
    table.parts.iter_mut().for_each(|(name, part)| restore_columns(name, part));
    Ok((table, folder.and_then(|folder| fs::read_to_string(folder.join(RUN_RECORD)).ok())))
}

fn check_origin(attributes: &[(String, Attribute)]) -> Result<(), String> {
    let attribute = |name: &str| attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value);
    let is_ours =
        attribute("program") == Some(&Attribute::Text(PROGRAM.into())) && attribute("analysis").is_some();
    match attribute("format_version").filter(|_| is_ours) {
        Some(&Attribute::Integer(version)) if version <= FORMAT_VERSION.into() => Ok(()),
        Some(Attribute::Integer(version)) => {
            Err(format!("it has format version {version}, and this program reads up to {FORMAT_VERSION}"))
        }
        _ => Err(format!(
            "it is neither a {RESULTS} of {PROGRAM}, nor an archive as `pipeline export` wrote it"
        )),
    }
}

/// Restores the declared order and the integers, since HDF5 lists the columns by name and holds all as `f64`.
fn restore_columns(name: &str, table: &mut Table) {
    let known =
        |schema: &Schema| schema.columns.iter().filter_map(|column| table.reals(&column.name)).count();
    let Some(schema) = all_schemas().filter(|schema| schema.name == name).max_by_key(known) else { return };
    table
        .columns
        .sort_by_cached_key(|(name, _)| schema.position(name.trim_end_matches("_lo")).unwrap_or(usize::MAX));
    for (name, column) in &mut table.columns {
        if let Column::Reals(values) = column {
            *column = Column::of_kind(schema.kind_of(name), std::mem::take(values).into_iter());
        }
    }
}
