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

fn check(fixture: &Path, fill_cache: impl Fn(&Scratch)) {
    let scratch = Scratch::with_job(&fs::read_to_string(fixture.join("job.yaml")).unwrap());
    fill_cache(&scratch);
    scratch.pipeline("cache verify").exits(0);
    let served = scratch.run("");
    served.assert_all_reused();
    for (name, expected) in tables(&fixture.join("expected")) {
        // A later release may add columns at the end of a row.
        let found = &served.tables[&name];
        assert_eq!(found.lines().count(), expected.lines().count());
        for (row, old) in found.lines().zip(expected.lines()) {
            assert!(format!("{row},").starts_with(&format!("{old},")), "{name}:\n{row}\n{old}");
        }
    }

    let (raised, cold) = (scratch.run("--set l_max=20"), scratch.run("--set l_max=20 --cache cold"));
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
