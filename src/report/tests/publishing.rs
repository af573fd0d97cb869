//! What reruns, interruptions and other runs do to the output folder.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use super::*;

#[test]
fn a_rerun_gives_the_same_bytes_and_leaves_unchanged_files_alone() {
    let calculations = forces(&sweep(3), 8);
    let (first, second) = (written(&calculations), tempdir().unwrap());
    let before = contents(first.path());
    let inode = |name: &str| first.path().join(name).metadata().unwrap().ino();
    let inodes: Vec<_> = before.keys().map(|name| inode(name)).collect();
    // HDF5 would record times in whole seconds.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    for folder in [&first, &second] {
        filled(folder.path(), &calculations).finish(&made_up::run(5)).unwrap();
    }
    let after = contents(second.path());
    for ((name, bytes), old_inode) in before.iter().zip(inodes) {
        let describes_the_run = name == RUN_RECORD || name == REPORT;
        assert_eq!(after[name] != *bytes, describes_the_run, "{name}");
        assert_eq!(inode(name) != old_inode, describes_the_run, "{name}");
    }
}

#[test]
fn obsolete_outputs_go_and_a_users_files_stay() {
    let folder = written(&forces(&sweep(2), 4));
    fs::copy(folder.path().join("self_force.csv"), folder.path().join("kept.csv")).unwrap();
    for kind in ["pdf", "svg"] {
        let plot = |number: u32| folder.path().join(format!("plots/force-{number}.{kind}"));
        fs::copy(plot(1), plot(7)).unwrap();
    }
    fs::write(folder.path().join("orbits.csv"), "a,p,e\n0,10,0\n").unwrap();
    let shift = spins(&[0.0], IscoMethod::Direct);
    write(folder.path(), &shift);
    let (found, expected) = (contents(folder.path()), contents(written(&shift).path()));
    let others: Vec<_> = found.keys().filter(|name| !expected.contains_key(*name)).collect();
    assert_eq!(others, ["kept.csv", "orbits.csv", "plots/force-7.pdf", "plots/force-7.svg"]);
    let mode = |name: &str| folder.path().join(name).metadata().unwrap().permissions().mode();
    fs::write(folder.path().join("plain"), "").unwrap();
    assert!(expected.keys().all(|name| mode(name) == mode("plain")));
}

#[test]
fn an_unusable_folder_is_refused_at_the_start() {
    let folder = tempdir().unwrap();
    let job = made_up::job(fluxes(1));
    let list = folder.path().join("orbits.csv");
    fs::write(&list, "a,p,e\n0,10,0\n").unwrap();
    assert!(matches!(Output::begin(folder.path(), &job), Err(ReportError::InTheWay { .. })));
    assert!(matches!(Output::begin(&list, &job), Err(ReportError::Folder { .. })));
    assert!(matches!(Output::begin(&list.join("below"), &job), Err(ReportError::Folder { .. })));
    let not_text = folder.path().join(OsStr::from_bytes(b"caf\xe9"));
    assert!(matches!(Output::begin(&not_text, &job), Err(ReportError::Folder { .. })));
    assert_eq!(contents(folder.path()).len(), 1);

    let other = tempdir().unwrap();
    std::os::unix::fs::symlink("nowhere", other.path().join("plots")).unwrap();
    assert!(matches!(Output::begin(other.path(), &job), Err(ReportError::Folder { .. })));
}

#[test]
fn an_unfinished_output_leaves_nothing_behind() {
    let folder = tempdir().unwrap();
    drop(filled(&folder.path().join("results/job"), &forces(&sweep(1), 600)));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    write(folder.path(), &forces(&sweep(1), 4));
    let before = contents(folder.path());
    drop(filled(folder.path(), &forces(&sweep(2), 600)));
    assert!(contents(folder.path()) == before);
}

#[test]
fn a_killed_runs_staging_is_cleared_and_a_live_ones_is_not() {
    let folder = tempdir().unwrap();
    let live = filled(folder.path(), &forces(&sweep(1), 600));
    let mut ended = std::process::Command::new("true").spawn().unwrap();
    ended.wait().unwrap();
    let of_this_machine = |process: u32| format!("{}{process}-abc", staging::prefix_of_this_machine());
    // None of these staging folders is locked, as none seems to be where each node has its own locks.
    let names = [
        of_this_machine(ended.id()),
        of_this_machine(1),
        format!(".pipeline-staging-other-{}-abc", ended.id()),
    ];
    let stagings = names.map(|name| folder.path().join(name));
    for staging in &stagings {
        fs::create_dir(staging).unwrap();
        fs::write(staging.join("alive"), "").unwrap();
    }
    write(folder.path(), &fluxes(2));
    assert_eq!(stagings.map(|staging| staging.exists()), [false, true, true]);
    live.finish(&made_up::run(0)).unwrap();
    assert_eq!(read_csv(&folder.path().join("self_force.csv"))[0].1.len(), 600);
}

#[test]
fn concurrent_runs_leave_the_files_of_one() {
    let goals = [forces(&sweep(2), 4), fluxes(3), spins(&[0.5], IscoMethod::Curves)];
    let results = |folder: &Path| {
        let mut files = contents(folder);
        files.remove(RUN_RECORD).unwrap();
        files
    };
    let alone = goals.each_ref().map(|calculations| results(written(calculations).path()));
    let folder = tempdir().unwrap();
    std::thread::scope(|scope| {
        for calculations in &goals {
            scope.spawn(|| (0..3).for_each(|_| drop(write(folder.path(), calculations))));
        }
    });
    assert!(alone.contains(&results(folder.path())));
}

#[test]
fn no_file_that_a_user_wrote_or_changed_is_replaced_or_removed() {
    let (calculations, other_goal) = (forces(&sweep(1), 4), spins(&[0.0], IscoMethod::Direct));
    for (name, mut changed) in contents(written(&calculations).path()) {
        let middle = changed.len() / 2;
        changed[middle] ^= 1;
        for (is_rerun, calculations) in [(false, &calculations), (true, &calculations), (true, &other_goal)] {
            let (folder, bytes) = (tempdir().unwrap(), if is_rerun { &changed[..] } else { b"MINE" });
            is_rerun.then(|| write(folder.path(), &forces(&sweep(1), 4)));
            fs::create_dir_all(folder.path().join(PLOTS)).unwrap();
            fs::write(folder.path().join(&name), bytes).unwrap();
            let said = match Output::begin(folder.path(), &made_up::job(calculations.clone())).map(drop) {
                Err(error) => error.to_string(),
                Ok(()) => write(folder.path(), calculations).warnings.concat(),
            };
            assert!(said.contains(&name), "{name}: {said}");
            assert!(fs::read(folder.path().join(&name)).unwrap() == bytes, "{name}");
        }
    }
}

#[test]
fn a_file_that_appears_during_a_run_costs_neither_itself_nor_the_results() {
    let folder = tempdir().unwrap();
    let output = filled(folder.path(), &forces(&sweep(1), 4));
    fs::write(folder.path().join("self_force.csv"), "MINE").unwrap();
    let finished = output.finish(&made_up::run(0)).unwrap();
    assert_eq!(
        finished.failure.as_deref(),
        Some("the results are written, but not all under their usual names")
    );
    assert!(finished.warnings[0].ends_with("this run's is self_force.new.csv"));
    assert_eq!(fs::read(folder.path().join("self_force.csv")).unwrap(), b"MINE");
    assert_eq!(read_csv(&folder.path().join("self_force.new.csv"))[0].1.len(), 4);
}

#[test]
fn a_run_with_failures_does_not_cost_better_results() {
    let folder = written(&fluxes(3));
    let before = contents(folder.path());
    let failing = |done: usize| {
        let mut output = filled(folder.path(), &fluxes(done));
        output.add_failure("an orbit", "its task was cancelled");
        output.finish(&made_up::run(0)).unwrap()
    };
    assert_eq!(
        failing(0).failure.as_deref(),
        Some("no result could be computed; the earlier ones are left as they were")
    );
    assert!(contents(folder.path()) == before);
    assert!(failing(1).warnings[0].contains("earlier-1"));
    assert!(contents(&folder.path().join("earlier-1")) == before);
    assert_eq!(dataset(folder.path(), "orbits/p").len(), 1);
}

#[test]
fn a_list_of_files_that_reaches_beyond_the_folder_removes_nothing() {
    let outer = tempdir().unwrap();
    let folder = outer.path().join("out");
    fs::create_dir(&folder).unwrap();
    fs::write(outer.path().join("mine"), "MINE").unwrap();
    let record = serde_json::json!({ "program": PROGRAM });
    let files = [("../mine".to_owned(), blake3::hash(b"MINE"))].into();
    fs::write(folder.join(RUN_RECORD), ledger::sealed(record, &files)).unwrap();
    write(&folder, &forces(&sweep(1), 4));
    assert!(outer.path().join("mine").exists());
}

#[test]
fn results_h5_follows_a_change_of_numbers_alone() {
    let folder = tempdir().unwrap();
    for p in [9.0, 10.0] {
        write(
            folder.path(),
            &Calculations::Fluxes { orbits: vec![orbit(0.0, p, 0.1)], radiation: Default::default() },
        );
        assert_eq!(dataset(folder.path(), "orbits/p"), [p]);
    }
}

#[test]
fn a_failed_write_leaves_earlier_results_alone() {
    let folder = written(&forces(&sweep(1), 4));
    let before = contents(folder.path());
    for name in ["self_force.csv", RESULTS, "plots/force-2.svg", REPORT] {
        let output = filled(folder.path(), &forces(&sweep(2), 8));
        fs::create_dir(output.staging.path(name)).unwrap();
        let error = output.finish(&made_up::run(0)).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
        assert!(contents(folder.path()) == before);
    }
}

#[test]
fn tables_that_lost_rows_are_not_published() {
    let folder = tempdir().unwrap();
    let mut output = filled(folder.path(), &forces(&sweep(1), 4));
    let obstacle = output.staging.path("self_force.csv");
    fs::create_dir(&obstacle).unwrap();
    let long = made_up::self_force(orbit(0.0, 9.0, 0.1), &made_up::chi(1000), Precision::Double);
    assert!(matches!(output.add_orbit(&long.fluxes, Some(&long)), Err(ReportError::Write { .. })));
    fs::remove_dir(&obstacle).unwrap();
    assert!(matches!(output.finish(&made_up::run(0)), Err(ReportError::Incomplete { .. })));
    assert!(contents(folder.path()).is_empty());
}
