//! A run loses neither a user's files nor its own results, whatever the folder and the file system.

use std::fs;
use std::os::unix::process::CommandExt;

use crate::support::{MEDIUM, Outcome, PROGRAM, SMALL, Scratch, copy_folder, repository, snapshot, tables};

#[test]
fn a_users_file_stops_the_run_before_any_work() {
    for name in ["results.h5", "run.json", "report.html", "orbits.csv", "self_force.csv"] {
        let scratch = Scratch::with_job(SMALL);
        scratch.write(&format!("u/{name}"), "MINE\n");
        let before = snapshot(&scratch.path(""));
        scratch.pipeline("run job.yaml --out u").exits(2).says(name).says("--out");
        assert_eq!(snapshot(&scratch.path("")), before);
    }
}

/// A scratch folder with the job of a fixture, and in `out` the results that the first release wrote for it.
fn released_results() -> Scratch {
    let fixture = repository().join("tests/fixtures/format-1/eccentric-force");
    let scratch = Scratch::with_job(&fs::read_to_string(fixture.join("job.yaml")).unwrap());
    copy_folder(&fixture.join("expected"), &scratch.path("out"));
    scratch
}

#[test]
fn a_folder_of_the_first_release_reruns_and_what_cannot_be_checked_is_kept() {
    let scratch = released_results();
    let edited = fs::read_to_string(scratch.path("out/orbits.csv")).unwrap() + "# checked by hand\n";
    scratch.write("out/orbits.csv", &edited);
    assert!(scratch.run("--out out").stderr.contains("moved earlier results to out/earlier-1"));
    assert_eq!(fs::read_to_string(scratch.path("out/earlier-1/orbits.csv")).unwrap(), edited);
    assert!(!scratch.run("--out out --set chi=0").stderr.contains("earlier"));

    let scratch = released_results();
    hdf5::File::open_rw(scratch.path("out/results.h5")).unwrap().create_group("mine").unwrap();
    scratch.pipeline("run job.yaml --out out").exits(2).says("results.h5");
}

#[test]
fn a_table_with_a_users_column_outlasts_every_job() {
    for is_from_the_release in [false, true] {
        let scratch = released_results();
        if !is_from_the_release {
            scratch.run("--out out");
        }
        let table = scratch.path("out/self_force.csv");
        let widened = fs::read_to_string(&table).unwrap().replace('\n', ",mine\n");
        fs::write(&table, &widened).unwrap();
        scratch.pipeline("run job.yaml --out out").exits(2).says("self_force.csv");
        scratch
            .pipeline("run job.yaml --out out --set analysis=fluxes")
            .exits(0)
            .says("kept out/self_force.csv");
        scratch.pipeline("run job.yaml --out out").exits(2).says("self_force.csv");
        assert_eq!(fs::read_to_string(&table).unwrap(), widened);
    }
}

#[test]
fn a_second_orbit_keeps_the_results_of_the_first() {
    let scratch = Scratch::empty();
    scratch.pipeline("orbit -a 0 -p 10").exits(0);
    assert_eq!(scratch.pipeline("orbit -a 0 -p 10.0 --set tolerance=1e-4").exits(0).stderr, "");
    let first = snapshot(&scratch.path("results/one-orbit"));
    scratch.pipeline("orbit -a 0 -p 11").exits(0).says("results/one-orbit/earlier-1");
    assert_eq!(snapshot(&scratch.path("results/one-orbit/earlier-1")), first);
    assert!(tables(&scratch.path("results/one-orbit"))["orbits.csv"].contains("\n0,11,0,"));
}

#[test]
fn a_folder_that_is_only_partly_writable_is_refused_before_any_work() {
    let scratch = Scratch::with_job(SMALL);
    let setup = "mkdir -p out/plots; chmod a+w out; chmod a-w out/plots";
    scratch.as_colleague(setup, "run job.yaml --out out").exits(2).says("out/plots");
    assert!(!scratch.path("cache").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_system_that_refuses_to_sync_loses_nothing() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};

    let scratch = Scratch::with_job(SMALL);
    let failing_syncs = |arguments: &str, errno: i32| {
        let step = |code: u32, jt, k| sock_filter { code: code as u16, jt, jf: 0, k };
        let mut filter = [
            step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
            step(BPF_JMP | BPF_JEQ | BPF_K, 2, libc::SYS_fsync as u32),
            step(BPF_JMP | BPF_JEQ | BPF_K, 1, libc::SYS_fdatasync as u32),
            step(BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
            step(BPF_RET, 0, libc::SECCOMP_RET_ERRNO | errno as u32),
        ];
        let mut command = scratch.command(arguments);
        // SAFETY: `prctl` may be called between fork and exec, and copies the filter.
        unsafe {
            command.pre_exec(move || {
                let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
                libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
                libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program);
                Ok(())
            })
        };
        Outcome::of(&mut command)
    };
    failing_syncs("run job.yaml", libc::EIO).exits(1).says("Input/output error");
    let unsynced = scratch.finished(failing_syncs("run job.yaml --json", libc::EINVAL).exits(0));
    failing_syncs("export job.yaml -o modes.h5", libc::ENOTSUP).exits(0);
    let again = scratch.run("");
    again.assert_all_reused();
    assert_eq!(again.tables, unsynced.tables);
}

#[test]
#[ignore = "needs user namespaces"]
fn a_cache_that_fills_the_disk_is_reported_at_once_and_leaves_room_for_the_results() {
    let scratch = Scratch::with_job(MEDIUM);
    let on_a_small_disk = |kilobytes: u32, script: &str| {
        let script = format!("mkdir -p disk; mount -t tmpfs -o size={kilobytes}k none disk; {script}");
        Outcome::of(scratch.tool("unshare").args([
            "--map-root-user",
            "--mount",
            "sh",
            "-ec",
            &script,
            PROGRAM,
        ]))
    };
    let run = "\"$0\" run job.yaml --cache disk/cache --out disk/out";
    // So many rows are written while the cache is.
    let settings = "--set l_max=40 --set chi_samples=1500";
    on_a_small_disk(12_000, &format!("{run} {settings}; cp -r disk/out cramped"))
        .exits(0)
        .says("No space left");
    assert_eq!(tables(&scratch.path("cramped")), scratch.run(settings).tables);

    let endless = "--set 'orbits={a: 0, p: {from: 10, to: 20, count: 10000}, e: 0.5}'";
    let until_warned = "for _ in $(seq 600); do ! grep -q 'No space' log || break; sleep 0.1; done";
    let script = format!(
        ": >log; {} {endless} -q 2>>log & {until_warned}; kill $!; cat log",
        run.replace("disk/out", "out")
    );
    on_a_small_disk(1000, &script).exits(0).prints("cannot write to the cache");

    let full = format!("cat /dev/zero >disk/filler || true; {}", run.replace("disk/cache", "unused"));
    on_a_small_disk(100, &full).exits(2).says("disk/out");
    assert!(!scratch.path("unused").exists());
}
