//! A tolerance is met, or the user is told plainly that it was not.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::Scratch;

const CIRCULAR: &str = "orbits: [{a: 0.5, p: 10, e: 0}]\nchi: 0\n";

#[test]
fn a_tolerance_out_of_reach_exits_3_with_honest_results_and_the_cause() {
    let scratch = Scratch::with_job(CIRCULAR);
    let arguments = "run job.yaml --json --set precision=double --set tolerance=1e-20";
    for _cold_then_warm in 0..2 {
        scratch.pipeline(arguments).exits(3).says("rounding").says("precision: double-double");
    }
    let missed = scratch.finished(scratch.pipeline(arguments));
    assert_eq!(missed.record["tolerance_met"], false);
    assert!(missed.record["shortfalls"][0].as_str().unwrap().contains("rounding"));
    assert!((1e-20..1e-6).contains(&missed.record["achieved"].as_f64().unwrap()));

    let better = scratch.run("--set precision=double-double --set tolerance=1e-15");
    assert_eq!(better.record["tolerance_met"], true);
    for name in ["Phi_cons", "F_r_cons", "F_t_diss", "F_phi_diss"] {
        let [value, truth] = [&missed, &better].map(|run| run.column("self_force.csv", name)[0]);
        let error = missed.column("self_force.csv", &format!("{name}_err"))[0];
        assert!((value - truth).abs() <= error, "{name}: {value:e} ± {error:e} against {truth:e}");
    }
}

#[test]
fn a_given_l_max_that_misses_the_tolerance_warns_and_exits_0() {
    let run = Scratch::with_job(CIRCULAR).run("--set l_max=8 --set tolerance=1e-9");
    assert_eq!(run.record["tolerance_met"], false);
    assert!(run.stderr.starts_with("warning:") && run.stderr.contains("l_max"), "{}", run.stderr);
}

#[test]
fn a_long_job_says_so_first_and_then_logs_plain_progress_lines() {
    let scratch = Scratch::with_job("orbits: [{a: 0.9, p: {from: 8, to: 12, count: 100000}, e: 0.7}]");
    let mut child = scratch.command("run job.yaml --threads 1").stderr(Stdio::piped()).spawn().unwrap();
    let lines: Vec<_> = BufReader::new(child.stderr.take().unwrap()).lines().take(2).collect();
    child.kill().unwrap();
    child.wait().unwrap();
    let lines: Vec<String> = lines.into_iter().map(Result::unwrap).collect();
    assert!(lines[0].starts_with("warning: this job may take about"), "{lines:?}");
    assert!(lines[1].starts_with("progress: ") && lines[1].contains("% after "), "{lines:?}");
    assert!(!lines.concat().contains(char::is_control), "{lines:?}");
}
