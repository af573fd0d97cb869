//! This release reads the caches and archives of every format version.
//! `scripts/write-fixtures.sh` writes those of a new one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{
    SMALL, Scratch, copy_folder, file_name, files, has_extension, repository, stage_of, tables,
};

fn fixtures() -> Vec<PathBuf> {
    let all = files(&repository().join("tests/fixtures"));
    let jobs: Vec<_> = all.iter().filter(|path| file_name(path) == "job.yaml").collect();
    assert!(!jobs.is_empty());
    jobs.into_iter().map(|job| job.parent().unwrap().to_owned()).collect()
}

fn assert_consistent(found: &BTreeMap<String, String>, expected: &BTreeMap<String, String>) {
    assert!(!expected.is_empty());
    expected.iter().for_each(|(name, table)| assert_table_is_consistent(&found[name], table));
}

/// A later release may add columns at the end of a row, and move a result within the two error bars. The modes of an
/// earlier release may differ from this one's in their last digits.
fn assert_table_is_consistent(found: &str, expected: &str) {
    let [found, expected] = [found, expected]
        .map(|table| table.lines().map(|line| line.split(',').collect::<Vec<_>>()).collect::<Vec<_>>());
    let header = &expected[0];
    assert!(found.len() == expected.len() && found[0].starts_with(header));
    for (row, old) in found.iter().zip(&expected).skip(1) {
        for (column, name) in header
            .iter()
            .enumerate()
            .filter(|(_, name)| !name.ends_with("_err") && !name.ends_with("_balance"))
        {
            let quantity = name.trim_end_matches("_inf").trim_end_matches("_hor").replace("mu_diss", "mu");
            let bounds = ["_err", "_cons_err", "_diss_err"]
                .map(|end| header.iter().position(|name| *name == format!("{quantity}{end}")));
            let number = |cell: &str| cell.parse::<f64>().unwrap();
            let allowed: f64 =
                bounds.into_iter().flatten().map(|bound| number(row[bound]) + number(old[bound])).sum();
            // The frequencies of an inspiral have no error bars in its CSV files, and follow from p and e.
            let of_elements =
                ["p_err", "e_err"].iter().filter_map(|name| header.iter().position(|other| other == name));
            let share: f64 = of_elements.map(|bound| number(row[bound]) + number(old[bound])).sum();
            let allowed =
                if name.starts_with("Omega_") { share * number(old[column]).abs() } else { allowed };
            assert!(
                (number(row[column]) - number(old[column])).abs() <= allowed,
                "{name}: {row:?} and {old:?}"
            );
        }
    }
}

fn check(fixture: &Path, fill_cache: impl Fn(&Scratch)) {
    let job = fs::read_to_string(fixture.join("job.yaml")).unwrap();
    let scratch = Scratch::with_job(&job);
    fill_cache(&scratch);
    scratch.pipeline("cache verify").exits(0);
    let served = scratch.run("");
    assert_eq!([served.computed("boundary"), served.computed("homogeneous")], [0, 0]);
    let afresh = scratch.run("--cache cold --out cold");
    assert_consistent(&served.tables, &afresh.tables);
    assert_consistent(&served.tables, &tables(&fixture.join("expected")));

    if job.contains("keep: results") {
        return;
    }
    let (raised, cold) = (scratch.run("--set l_max=20"), scratch.run("--set l_max=20 --cache cold-20"));
    assert!(raised.computed("homogeneous") > 0);
    // A release may have stored modes that this version has no need of.
    assert!(afresh.computed("homogeneous") + raised.computed("homogeneous") <= cold.computed("homogeneous"));
    assert_consistent(&raised.tables, &cold.tables);
}

#[test]
fn stored_caches_are_served() {
    for fixture in fixtures() {
        check(&fixture, |scratch| copy_folder(&fixture.join("cache"), &scratch.path("cache")));
    }
}

#[test]
fn stored_archives_are_served() {
    for fixture in fixtures().into_iter().filter(|fixture| fixture.join("archive.h5").exists()) {
        check(&fixture, |scratch| {
            scratch.write("archive.h5", fs::read(fixture.join("archive.h5")).unwrap());
            scratch.json("import archive.h5");
        });
    }
}

#[test]
fn stored_results_are_replaced_as_a_run_s_own() {
    for fixture in fixtures().into_iter().filter(|fixture| fixture.join("expected/plots").exists()) {
        let scratch = Scratch::with_job("spins: 0\ntolerance: 1e-1");
        copy_folder(&fixture.join("expected"), &scratch.path("out"));
        assert_eq!(scratch.run("--out out").tables.keys().collect::<Vec<_>>(), ["isco_shift.csv"]);
    }
}

/// Each line of the list is a command with its flags, or a place in the schema of jobs with its keys.
#[test]
fn released_flags_and_keys_are_still_known() {
    let (scratch, list) = (Scratch::empty(), include_str!("../fixtures/released-flags-and-keys.txt"));
    let schema = scratch.pipeline("schema").json();
    for (owner, words) in list.lines().map(|line| line.split_once(": ").unwrap()) {
        let known: Vec<String> = match schema.pointer(owner) {
            Some(keys) => keys.as_object().unwrap().keys().cloned().collect(),
            None => {
                let help = scratch.pipeline(&format!("{owner} --help")).exits(0).stdout;
                help.split([' ', ',', '\n', '[', ']']).map(str::to_owned).collect()
            }
        };
        words.split(' ').for_each(|word| assert!(known.iter().any(|own| own == word), "{owner}: {word}"));
    }
}

#[test]
fn the_format_that_is_written_has_fixtures() {
    let scratch = Scratch::with_job(SMALL);
    scratch.run("");
    let layout = |entry: &PathBuf| {
        let (seal, file) = (fs::read(entry).unwrap(), hdf5::File::open(entry).unwrap());
        let layout = file.attr("layout").map_or(1, |layout| layout.read_scalar::<u32>().unwrap());
        (stage_of(entry).to_owned(), u32::from_le_bytes(seal[8..12].try_into().unwrap()), layout)
    };
    let entries = fixtures().into_iter().flat_map(|fixture| files(&fixture.join("cache")));
    let stored: BTreeSet<_> =
        entries.filter(|path| has_extension(path, "h5")).map(|path| layout(&path)).collect();
    for written in scratch.entries("cache").iter().map(layout) {
        assert!(stored.contains(&written), "no fixture has the stage, format and layout {written:?}");
    }
}
