//! Signals, failing disks and read-only caches lose no stored work and change no result.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{MEDIUM, Outcome, SMALL, Scratch, copy_folder, files, seeded, snapshot, tables};

/// Signals a run once its cache holds this many files. False if the run finished first.
fn interrupt(scratch: &Scratch, signal: i32, cache_files: usize) -> bool {
    let mut command = scratch.command("run job.yaml --quiet --threads 1");
    // A shell's background job ignores SIGINT, and would pass that on.
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while files(&scratch.path("cache")).len() < cache_files {
        if child.try_wait().unwrap().is_some() {
            return false;
        }
        std::thread::sleep(Duration::from_micros(500));
    }
    // SAFETY: the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    let status = child.wait().unwrap();
    assert!(status.success() || status.signal() == Some(signal), "{status}");
    !status.success()
}

#[test]
fn a_run_killed_at_any_point_resumes_to_the_same_bits() {
    const POINTS: usize = 21;
    let reference = Scratch::with_job(MEDIUM);
    let (unbroken, total_files) = (reference.run(""), reference.entries("cache").len());
    let earlier = reference.run("--set chi_samples=2 --out earlier");

    let (mut interrupted, mut partly_stored) = (0, 0);
    for seed in 0..10 * POINTS {
        let scratch = Scratch::with_job(MEDIUM);
        let results = scratch.path("results/job");
        copy_folder(&reference.path("earlier"), &results);
        let signal = [libc::SIGKILL, libc::SIGTERM, libc::SIGINT][interrupted % 3];
        let point = 1 + seeded(seed, total_files);
        if !interrupt(&scratch, signal, point) {
            continue;
        }
        let context = format!("signal {signal} at file {point} of {total_files}");
        if results.join("run.json").exists() {
            assert!([&earlier.tables, &unbroken.tables].contains(&&tables(&results)), "{context}");
        }
        scratch.pipeline("cache verify").exits(0);
        let listing = scratch.json("cache list");
        let stored: u64 =
            listing.as_array().unwrap().iter().map(|orbit| orbit["modes"].as_u64().unwrap()).sum();

        let resumed = scratch.run("");
        assert_eq!(resumed.tables, unbroken.tables, "{context}");
        assert!(resumed.computed("homogeneous") + stored <= unbroken.computed("homogeneous"), "{context}");
        // A run that is killed between its renames leaves files that nothing vouches for, and they are kept.
        if fs::remove_dir_all(results.join("earlier-1")).is_err() {
            assert_eq!(resumed.record["warnings"], unbroken.record["warnings"], "{context}");
        }
        assert!(snapshot(&results).keys().eq(snapshot(&reference.path("results/job")).keys()), "{context}");

        partly_stored += usize::from(stored > 0 && resumed.computed("homogeneous") > 0);
        interrupted += 1;
        if interrupted == POINTS {
            break;
        }
    }
    assert_eq!(interrupted, POINTS);
    assert!(partly_stored > 0, "no run stored modes before its end");
}

/// Makes writes beyond this size of file fail, as on a full disk.
fn limit_file_size(command: &mut Command, bytes: u64) -> &mut Command {
    // SAFETY: both calls may be made between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
            Ok(())
        })
    }
}

#[test]
fn a_cache_that_cannot_be_written_costs_one_warning() {
    let scratch = Scratch::with_job(MEDIUM);
    let unbroken = scratch.run("--cache roomy");
    let largest =
        |folder| files(&scratch.path(folder)).iter().map(|path| path.metadata().unwrap().len()).max();
    let limit = largest("results").unwrap() + 10_000;
    assert!(largest("roomy").unwrap() > limit);

    let mut command = scratch.command("run job.yaml --json --out cramped");
    let cramped = scratch.finished(Outcome::of(limit_file_size(&mut command, limit)).exits(0));
    assert_eq!(cramped.tables, unbroken.tables);
    assert_eq!(cramped.stderr.lines().filter(|line| line.contains("cache")).count(), 1, "{}", cramped.stderr);
    assert_eq!(files(&scratch.path("cache")), scratch.entries("cache"), "temporary files were left");
    scratch.pipeline("cache verify").exits(0);
    assert_eq!(scratch.run("--set l_max=12").tables, scratch.run("--set l_max=12 --cache roomy").tables);
}

#[test]
fn a_full_disk_leaves_earlier_results_and_archives_as_they_were() {
    let scratch = Scratch::with_job(SMALL);
    scratch.run("--out kept");
    scratch.json("export job.yaml -o kept/modes.h5");
    let before = snapshot(&scratch.path("kept"));
    for limit in [0, 3000, 20_000] {
        for arguments in ["run job.yaml --set chi_samples=3 --out kept", "export job.yaml -o kept/modes.h5"] {
            let outcome = Outcome::of(limit_file_size(&mut scratch.command(arguments), limit)).says("kept");
            assert!(matches!(outcome.status, Some(1 | 2)), "{arguments}, {limit} bytes: {outcome:?}");
            assert_eq!(snapshot(&scratch.path("kept")), before, "{arguments}, {limit} bytes");
        }
    }
    assert_eq!(scratch.run("--set chi_samples=3 --out kept").column("self_force.csv", "chi").len(), 3);
}

#[test]
fn a_read_only_cache_serves_hits() {
    let scratch = Scratch::with_job(SMALL);
    let (cold, higher) = (scratch.run(""), scratch.run("--set l_max=18 --cache other"));
    let before = snapshot(&scratch.path("cache"));
    let [hit, raised] = ["", "--set l_max=18"].map(|options| {
        let arguments = format!("run job.yaml --json --out=mine {options}");
        scratch.finished(scratch.as_colleague("chmod -R a-w cache", &arguments).exits(0))
    });

    hit.assert_all_reused();
    assert_eq!(hit.tables, cold.tables);
    assert!(!hit.stderr.contains("cache"), "{}", hit.stderr);
    assert_eq!(cold.computed("homogeneous") + raised.computed("homogeneous"), higher.computed("homogeneous"));
    assert_eq!(raised.tables, higher.tables);
    assert_eq!(raised.stderr.lines().filter(|line| line.contains("cache")).count(), 1, "{}", raised.stderr);
    assert_eq!(snapshot(&scratch.path("cache")), before);
}

#[test]
fn a_list_of_orbits_in_the_output_folder_is_not_overwritten() {
    const LIST: &str = "a,p,e\n0,10,0\n";
    let scratch = Scratch::with_job("orbits_csv: orbits.csv");
    scratch.write("orbits.csv", LIST);
    scratch.pipeline("run job.yaml --out .").exits(2).says("orbits.csv");
    assert_eq!(fs::read_to_string(scratch.path("orbits.csv")).unwrap(), LIST);
}
