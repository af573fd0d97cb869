//! This release reads the caches and archives of every format version.
//! `scripts/write-fixtures.sh` writes those of a new one.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{SMALL, Scratch, copy_folder, file_name, files, repository, tables};

fn fixtures() -> Vec<PathBuf> {
    let all = files(&repository().join("tests/fixtures"));
    let jobs: Vec<_> = all.iter().filter(|path| file_name(path) == "job.yaml").collect();
    assert!(!jobs.is_empty());
    jobs.into_iter().map(|job| job.parent().unwrap().to_owned()).collect()
}

/// A later release may add columns at the end of a row, and move a result within the two error bars.
fn assert_consistent(found: &str, expected: &str) {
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
            assert!(
                (number(row[column]) - number(old[column])).abs() <= allowed,
                "{name}: {row:?} and {old:?}"
            );
        }
    }
}

fn check(fixture: &Path, fill_cache: impl Fn(&Scratch)) {
    let scratch = Scratch::with_job(&fs::read_to_string(fixture.join("job.yaml")).unwrap());
    fill_cache(&scratch);
    scratch.pipeline("cache verify").exits(0);
    let served = scratch.run("");
    assert_eq!([served.computed("boundary"), served.computed("homogeneous")], [0, 0]);
    assert_eq!(served.tables, scratch.run("--cache cold --out cold").tables);
    for (name, expected) in tables(&fixture.join("expected")) {
        assert_consistent(&served.tables[&name], &expected);
    }

    let (raised, cold) = (scratch.run("--set l_max=20"), scratch.run("--set l_max=20 --cache cold-20"));
    assert!(raised.computed("homogeneous") > 0);
    assert!(served.reused("homogeneous") + raised.computed("homogeneous") <= cold.computed("homogeneous"));
    assert_eq!(raised.tables, cold.tables, "a stage's numbers changed, but not its version");
}

#[test]
fn stored_caches_are_served() {
    for fixture in fixtures() {
        check(&fixture, |scratch| copy_folder(&fixture.join("cache"), &scratch.path("cache")));
    }
}

#[test]
fn stored_archives_are_served() {
    for fixture in fixtures() {
        check(&fixture, |scratch| {
            scratch.write("archive.h5", fs::read(fixture.join("archive.h5")).unwrap());
            scratch.json("import archive.h5");
        });
    }
}

#[test]
fn the_format_that_is_written_has_fixtures() {
    let scratch = Scratch::with_job(SMALL);
    scratch.run("");
    let seal = fs::read(&scratch.entries("cache")[0]).unwrap();
    let folder = format!("format-{}", u32::from_le_bytes(seal[8..12].try_into().unwrap()));
    assert!(fixtures().iter().any(|fixture| fixture.parent().unwrap().ends_with(&folder)));
}
