//! The manual and the Python package describe the columns as they are declared. `REDRAW_DOCS=1` rewrites both.

use std::path::Path;
use std::{env, fs};

use super::schema::{Declaration, Schema};
use super::{all_schemas, geodesic};

const MANUAL: &str = "docs/results.md";

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn assert_current(path: &str, expected: &str) {
    if env::var_os("REDRAW_DOCS").is_some() {
        fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(path), expected).unwrap();
    }
    assert!(read(path) == expected, "{path} is out of date: run `REDRAW_DOCS=1 cargo test --lib columns`");
}

/// The columns that the table `name` has in any analysis, in an order that agrees with that of each.
fn columns_of(name: &str, csv_only: bool) -> Vec<Declaration> {
    let schemas = all_schemas().chain([geodesic::constants(&[]).schema, geodesic::states(&[]).schema]);
    let mut all: Vec<Declaration> = Vec::new();
    for schema in schemas.filter(|schema| schema.name == name) {
        let (count, mut place) = (if csv_only { schema.in_csv } else { usize::MAX }, all.len());
        for column in schema.columns.into_iter().take(count).rev() {
            match all.iter().position(|known| known.name == column.name) {
                Some(known) => place = known,
                None => all.insert(place, column),
            }
        }
    }
    all
}

/// The manual's table of some `columns`. Neighbours share a row if they are `described` above, or only bound errors.
fn table_of(columns: &[Declaration], described: &[Declaration]) -> String {
    let mut rows: Vec<(String, [&str; 2])> = Vec::new();
    for (index, Declaration { name, description, .. }) in columns.iter().enumerate() {
        let bounded = name
            .strip_suffix("_err")
            .filter(|stem| description[1] == format!("A bound on the error of `{stem}`"));
        let is_described =
            described.iter().any(|other| other.name == *name && other.description == *description);
        let text = match bounded {
            Some(_) => ["", "Error bounds"],
            None if is_described => ["", "As above"],
            None => description.each_ref().map(String::as_str),
        };
        let follows_its_value = index > 0 && bounded == Some(&columns[index - 1].name);
        match rows.last_mut().filter(|(_, last)| follows_its_value || *last == text) {
            Some((names, _)) => *names += &format!(", `{name}`"),
            None => rows.push((format!("`{name}`"), text)),
        }
    }
    let rows = rows.iter().map(|(names, [unit, meaning])| format!("\n| {names} | {unit} | {meaning} |"));
    format!("| Column | Unit | Meaning |\n|---|---|---|{}", String::from_iter(rows))
}

#[test]
fn the_manual_has_a_table_of_the_columns_of_each_csv_file() {
    let mut manual = read(MANUAL);
    let section =
        |manual: &str, name: &str| manual.find(&format!("## {name}.csv")).expect("each file has a section");
    let mut schemas: Vec<_> = all_schemas().filter(|schema| schema.in_csv > 0).collect();
    schemas.sort_by_key(|schema| section(&manual, schema.name));
    schemas.dedup_by_key(|schema| schema.name);
    let mut described = Vec::new();
    for schema in schemas {
        let mut columns = columns_of(schema.name, true);
        if let Some((_, fuller)) =
            [("ends", "inspiral"), ("nodes", "orbits")].iter().find(|(own, _)| *own == schema.name)
        {
            let shared = columns_of(fuller, true);
            columns.retain(|own| own.name == "row" || shared.iter().all(|other| other.name != own.name));
        }
        let (table, section) = (table_of(&columns, &described), section(&manual, schema.name));
        described.extend(columns);
        let start = section + manual[section..].find("| Column |").unwrap();
        manual.replace_range(start..start + manual[start..].find("\n\n").unwrap(), &table);
    }
    assert_current(MANUAL, &manual);
}

#[test]
fn the_manual_lists_the_columns_that_only_hdf5_has() {
    let manual = read(MANUAL);
    // A table that only lacks some columns of another of its name needs no line of its own.
    let is_part_of = |one: &Schema, other: &Schema| {
        let has_all = one.columns.iter().all(|column| other.position(&column.name).is_some());
        one.name == other.name && one.columns.len() < other.columns.len() && has_all
    };
    let own_columns = |schema: Schema| Schema {
        columns: schema.columns.into_iter().skip(schema.in_csv).collect(),
        ..schema
    };
    let schemas: Vec<_> = all_schemas().map(own_columns).collect();
    let needs_line =
        |one: &&Schema| !one.columns.is_empty() && !schemas.iter().any(|other| is_part_of(one, other));
    for schema in schemas.iter().filter(needs_line) {
        let own = schema.columns.iter().map(|column| format!("`{}`", column.name));
        let shared = schema.csv_name().map(|file| format!("Those of `{file}`"));
        let start = format!("| `/{}` |", schema.name);
        let end = format!("| {} |", shared.into_iter().chain(own).collect::<Vec<_>>().join(", "));
        let is_listed = manual.lines().any(|line| line.starts_with(&start) && line.ends_with(&end));
        assert!(is_listed, "{MANUAL} lacks the line {start} … {end}");
    }
}

#[test]
fn python_has_the_description_of_each_column() {
    let mut module = "\"\"\"The columns' descriptions. Written from src/columns by `REDRAW_DOCS=1 cargo test --lib columns`.\"\"\"\n\n\
        # ruff: noqa: E501\n\nDESCRIPTIONS: dict[str, dict[str, str]] = {\n"
        .to_owned();
    for table in [
        "constants",
        "states",
        "orbits",
        "self_force",
        "l_modes",
        "isco_shift",
        "inspiral",
        "waveform",
        "amplitude_orbits",
        "resonance",
        "swings",
        "coefficients",
        "crossings",
        "jumps",
    ] {
        module += &format!("    \"{table}\": {{\n");
        for Declaration { name, description: [unit, meaning], .. } in columns_of(table, false) {
            let unit = if unit.is_empty() { unit } else { format!(" Unit: {unit}.") };
            module += &format!("        \"{name}\": \"{meaning}.{unit}\",\n");
        }
        module += "    },\n";
    }
    assert_current("python/kerr_self_force/_descriptions.py", &(module + "}\n"));
}
