//! The `region` of a flux table, and the `tables` of an inspiral.

use std::path::{Path, PathBuf};

use super::error::{JobError, Problems, Source};
use super::fields::{Field, Fields};
use super::radiation::Radiation;
use super::yaml::{self, Value};
use crate::driver::flux_table::{FluxTable, TableSpec};
use crate::numerics::Dd;
use crate::physics::flux_table::region::{NAMES, Outside, Parameters, Region};
use crate::quantities::{Accuracy, TOLERANCE_RANGE};

pub const REGION_KEYS: &[&str] = &[NAMES.a, NAMES.e, NAMES.x, NAMES.distance];
const EXAMPLE: &str = "`region: {a: 0.9, e: [0, 0.6], x: 1, p_above_separatrix: [0.05, 30]}`";

/// One number, or two as a list or as `{from, to}`.
fn interval(field: &Field, problems: &mut Problems) -> Option<[f64; 2]> {
    let ends = match (&field.node.value, field.node.items()) {
        (Value::Map(_), _) => {
            let ends = Fields::read(
                &field.node,
                "an interval, whose nodes the tolerance chooses,",
                &["from", "to"],
                problems,
            )?;
            let [from, to] =
                ["from", "to"].map(|name| ends.require(name, "an interval has two ends", problems).cloned());
            [from?.node, to?.node]
        }
        (_, [only]) => [only.clone(), only.clone()],
        (_, [from, to]) => [from.clone(), to.clone()],
        _ => return field.refuse("one number, or the two ends of an interval as in [0, 0.6]", problems),
    };
    let from = field.part(&ends[0]).decimal(problems)?;
    Some([from, field.part(&ends[1]).decimal(problems)?].map(|end| end.to_f64() + 0.0))
}

fn region(fields: &Fields, problems: &mut Problems) -> Option<Region> {
    let defaults = Parameters { a: None, x: Some([1.0; 2]), e: Some([0.0; 2]), distance: None };
    let Parameters { a, x, e, distance } = Parameters::from_fn(|of| match defaults[of] {
        Some(default) if !fields.has(NAMES[of]) => Some(default),
        _ => interval(
            fields.require(NAMES[of], &format!("a table needs it, as in {EXAMPLE}"), problems)?,
            problems,
        ),
    });
    let found = Region::new(Parameters { a: a?, x: x?, e: e?, distance: distance? });
    checked(found, fields, problems).filter(|_| !fields.has_bad_key)
}

fn checked<T>(outcome: Result<T, Outside>, fields: &Fields, problems: &mut Problems) -> Option<T> {
    outcome.map_err(|outside| problems.add(fields.place_of(&[outside.name]), outside)).ok()
}

pub fn read(
    fields: &Fields,
    radiation: Option<Radiation>,
    accuracy: Accuracy,
    problems: &mut Problems,
) -> Option<TableSpec> {
    let given = fields.require("region", &format!("a flux table needs one, such as {EXAMPLE}"), problems)?;
    let region = region(&Fields::read(&given.node, "`region`", REGION_KEYS, problems)?, problems)?;
    let field = radiation?.single("a flux table", fields, problems)?;
    checked(TableSpec::new(field, region, accuracy), fields, problems)
}

/// Reads the value of `region` from YAML or JSON.
pub fn region_of_text(text: &str) -> Result<Region, JobError> {
    let (source, mut problems) = (Source::file("", text.to_owned()), Problems::default());
    let root = yaml::parse(&source, 0, &mut problems);
    let found = root.and_then(|root| {
        region(&Fields::read(&root, "a region", REGION_KEYS, &mut problems)?, &mut problems)
    });
    problems
        .without_places(found)?
        .ok_or_else(|| JobError(format!("a flux table needs a region, such as {EXAMPLE}")))
}

/// The tolerance of an inspiral that states none. Toward the separatrix, the error of a track is up to some hundred times that
/// of its `tables`.
pub fn default_tolerance(tables: &[(PathBuf, FluxTable)]) -> f64 {
    let each = tables.iter().map(|(_, table)| (Dd::as_written(table.tolerance()) * 1000.0).to_f64());
    each.fold(Accuracy::default().tolerance, f64::max).min(*TOLERANCE_RANGE.end())
}

/// The tables that `field` names, each with its absolute path. A path is relative to `folder` unless it came from the
/// command line.
pub fn read_tables(
    field: &Field,
    folder: &Path,
    problems: &mut Problems,
) -> Option<Vec<(PathBuf, FluxTable)>> {
    if field.node.items().is_empty() {
        return field.refuse("the paths of flux tables, as in [gravity/flux_table.h5]", problems);
    }
    let read = |node| {
        let name = field.part(node).text(problems)?.to_owned();
        let path = if field.key.source.is_override { name.into() } else { folder.join(name) };
        let table = problems.check(&node.place, FluxTable::of_path(&path))?;
        Some((std::path::absolute(&path).unwrap_or(path), table))
    };
    Vec::from_iter(field.node.items().iter().map(read)).into_iter().collect()
}
