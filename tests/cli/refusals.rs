//! Invalid input exits 2 with its cause, before anything is computed or written.

use std::fs;

use crate::support::{SMALL, Scratch};

#[track_caller]
fn assert_refused(job: &str, arguments: &str, causes: &[&str]) {
    let scratch = Scratch::with_job(job);
    let outcome =
        causes.iter().fold(scratch.pipeline(arguments).exits(2), |outcome, cause| outcome.says(cause));
    assert_eq!(outcome.stdout, "");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1, "`{arguments}` left files");
}

#[test]
fn an_impossible_orbit_is_refused_even_after_a_good_one() {
    let cases: [(&str, &[&str]); 11] = [
        ("a: 0, p: 6, e: 0.2", &["separatrix", "6.4"]),
        ("a: 0, p: 6.4, e: 0.2", &["separatrix", "6.4"]),
        ("a: 0, p: 5.9, e: 0", &["5.9", " 6"]),
        ("a: 0, p: 10, e: 1", &["e = 1", "bound"]),
        ("a: 0, p: 10, e: 1.5", &["e = 1.5", "bound"]),
        ("a: 0, p: 10, e: -0.1", &["e = -0.1"]),
        ("a: 1, p: 10, e: 0.2", &["a = 1", "0.9999"]),
        ("a: -1.2, p: 10, e: 0.2", &["a = -1.2", "0.9999"]),
        ("a: 0, p: 1e9, e: 0.2", &["p = "]),
        ("a: .nan, p: 10, e: 0.2", &["finite"]),
        ("a: 0, p: .inf, e: 0.2", &["finite"]),
    ];
    for (orbit, causes) in cases {
        let job = format!("orbits:\n  - {{a: 0, p: 10, e: 0}}\n  - {{{orbit}}}\n");
        for command in ["run job.yaml", "plan job.yaml", "export job.yaml -o modes.h5"] {
            assert_refused(&job, command, &[causes, &["job.yaml:3"]].concat());
        }
    }
    assert_refused("", "orbit -a 0 -p 6.2 -e 0.2", &["separatrix", "6.4"]);
    assert_refused("spins: [0, 1]", "run job.yaml", &["a = 1"]);
}

#[test]
fn the_orbit_command_names_its_flags_and_no_file() {
    for (arguments, cause) in [
        ("-a 2 -p 10", "error: -a: a = 2"),
        ("-a 0 -p -3", "error: -p: p = -3"),
        ("-a 0 -p 10 -e much", "error: -e: e = `much`"),
        (
            "-a 0 -p 10 --set analysis=isco-shift --set spins=0",
            "error: pipeline orbit: `orbits` does not apply",
        ),
        ("-a 0 -p 10 --set orbits_csv=job.yaml", "use `pipeline run`"),
    ] {
        assert_refused("", &format!("orbit {arguments}"), &[cause]);
    }
}

#[test]
fn all_bad_orbits_are_listed_at_once() {
    let job = "orbits:\n  - {a: 2, p: 10, e: 0}\n  - {a: 0, p: 10, e: 0}\n  - {a: 0, p: 7, e: 0.7}\n";
    assert_refused(job, "run job.yaml", &["job.yaml:2", "job.yaml:4", "7.4"]);
}

#[test]
fn a_mistyped_key_gets_the_nearest_one() {
    let job = SMALL.replace("tolerance", "tolerence");
    assert_refused(&job, "run job.yaml", &["job.yaml:2", "`tolerence`", "`tolerance`"]);
    assert_refused(SMALL, "run job.yaml --set chi_sample=3", &["`chi_sample`", "`chi_samples`"]);
    assert_refused(SMALL, "run isco-shfit.yaml", &["`isco-shift`"]);
}

#[test]
fn values_beyond_the_limits_are_refused_with_the_limit() {
    for (arguments, cause) in [
        ("run job.yaml --set l_max=100000", "200"),
        ("run job.yaml --set l_max=1", "8"),
        ("run job.yaml --set tolerance=0", "1e-28"),
        ("run job.yaml --set chi_samples=0", "chi_samples"),
        ("run job.yaml --set precision=quad", "double-double"),
        ("run job.yaml --set l_max", "KEY=VALUE"),
        ("run job.yaml --l-max 30", "--set l_max=VALUE"),
        ("run job.yaml tolerance=1e-8", "--set tolerance=VALUE"),
        ("run job.yaml --threads 0", "4096"),
        ("run job.yaml --cache job.yaml", "folder"),
        ("run job.yaml --out job.yaml", "job.yaml"),
        ("export job.yaml -o job.yaml", "job.yaml"),
        ("export job.yaml -o nowhere/modes.h5", "nowhere/modes.h5"),
        ("cache gc --max-size lots", "20GB"),
        ("cache gc --older-than 30", "30d"),
        ("import missing.h5", "missing.h5"),
        ("new nothing", "isco-shift"),
    ] {
        assert_refused(SMALL, arguments, &[cause]);
    }
}
