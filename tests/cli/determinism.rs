//! Threads, instruction sets and other processes change no bit.

use std::process::Stdio;

use crate::support::{MEDIUM, Outcome, SMALL, Scratch, snapshot};

/// Each analysis and each kind of source, in both precisions.
const JOBS: [&str; 16] = [
    MEDIUM,
    "orbits: [{a: 0.5, p: 12, e: [0, 0.05]}]\nprecision: double-double\ntolerance: 1e-2\nl_max: 8\nchi: 1",
    "analysis: fluxes\norbits: [{a: 0.9, p: 6, e: 0.4}]",
    "orbits: [{a: 0.5, p: 20, e: [0, 1e-3], x: 0.999}]\ntolerance: 1e-2\nl_max: 8\nchi: 1\nchi_theta: 1",
    "field: gravitational\norbits: [{a: 0.9, p: 6, e: [0, 0.2], x: [1, 0.5]}, {a: 0.99, p: 2, e: 0.1}]\ntolerance: 1e-1",
    "field: gravitational\norbits: [{a: 0.9, p: 30, e: 0.01, x: 0.99}]\nprecision: double-double\ntolerance: 1e-1",
    "spins: [0.3]\ntolerance: 1e-3",
    "analysis: fluxes\norbits: [{a: 0.9, p: 9, e: [0, 1e-9, 0.1], Y: 0.4}]\ntolerance: 1e-2",
    "orbits: [{a: 0.5, p: 30, e: 0.05}]\nepsilon: 0.1\nuntil: {p: 29}\ntolerance: 1e-2",
    "orbits: [{a: 0, p: 30, e: 0}]\nepsilon: 0.1\nmethod: self-forced\nuntil: {t: 500}\ntolerance: 1e-1",
    "orbits: [{a: 0.5, p: 20, e: 0.1, x: -0.9}]\nview: [1, 2]\nsamples: 50\namplitude_tolerance: 0.1",
    "orbits: [{a: 0.5, p: 20, e: 0}]\nmass_ratio: 0.01\nuntil: {p: 18}\ntolerance: 1e-2\nview: [1, 2]\nsamples: 5000",
    "orbits: [{a: 0.5, resonance: 2/3, e: 0.05, x: 0.95}]\nanalysis: resonance\ntolerance: 1e-2",
    "orbits: [{a: 0.5, p: 8.8, e: 0.05, x: 0.99}]\nepsilon: 0.1\nuntil: {p: 8.2}\ntolerance: 1e-2\njumps: true\nconservative: false",
    // The last mass lies 1e-7 from the dipole's frequency on the circular orbit.
    "orbits: [{a: 0, p: 25, e: [0, 0.2], x: [1, 0.9]}]\nscalar_mass: [0.1, 0.0080000008]\ntolerance: 1e-2",
    "orbits: [{a: 0, p: 26, e: 0}]\nepsilon: 0.1\nscalar_mass: 0.008\nuntil: {p: 24}\ntolerance: 1e-2",
];

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    for job in JOBS {
        let scratch = Scratch::with_job(job);
        let single = scratch.run("--threads 1");
        for threads in [2, 8] {
            let run = scratch.run(&format!("--threads {threads} --cache cache-{threads}"));
            assert_eq!(run.record["threads"], threads);
            assert_eq!(run.tables, single.tables, "{threads} threads, {job}");
            assert_eq!(snapshot(&scratch.path(format!("cache-{threads}"))), snapshot(&scratch.path("cache")));
        }
    }
}

#[test]
fn far_more_threads_than_cores_are_not_started() {
    let (scratch, cores) = (Scratch::with_job(SMALL), std::thread::available_parallelism().unwrap().get());
    scratch.pipeline("plan job.yaml --threads 4096").exits(0).prints("4096 threads");
    assert_eq!(scratch.run("--threads 4096").record["threads"], cores.clamp(16, 4096));
}

fn levels_of_this_processor() -> Vec<&'static str> {
    let mut levels = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        levels.extend(pulp::x86::V4::is_available().then_some("avx512"));
        levels.extend(pulp::x86::V3::is_available().then_some("avx2"));
    }
    levels.extend(cfg!(target_arch = "aarch64").then_some("neon"));
    levels.push("portable");
    levels
}

#[test]
fn every_simd_level_gives_the_same_bits() {
    let levels = levels_of_this_processor();
    for job in [SMALL].iter().chain(&JOBS[1..]) {
        let scratch = Scratch::with_job(job);
        let fastest = scratch.run("");
        assert_eq!(fastest.record["simd"], levels[0]);
        for &level in &levels {
            let mut command = scratch.command(&format!("run job.yaml --json --cache {level}"));
            let run = scratch.finished(Outcome::of(command.env("PIPELINE_SIMD", level)).exits(0));
            assert_eq!(run.record["simd"], level);
            assert_eq!(run.tables, fastest.tables, "{level}, {job}");
            assert_eq!(snapshot(&scratch.path(level)), snapshot(&scratch.path("cache")), "{level}, {job}");
        }
    }
}

#[test]
fn an_unknown_simd_level_is_reported() {
    let scratch = Scratch::with_job(SMALL);
    Outcome::of(scratch.command("plan job.yaml").env("PIPELINE_SIMD", "sse9"))
        .exits(0)
        .says("sse9")
        .says("portable");
}

#[test]
fn four_runs_share_a_cache_that_gc_keeps_emptying() {
    let scratch = Scratch::with_job(MEDIUM);
    let settings = ["", "", "--set l_max=11", "--set chi_samples=3"];
    let alone = settings.map(|setting| scratch.run(&format!("{setting} --cache alone")).tables);
    let mut removed = 0;
    for _round in 0..3 {
        let mut children: Vec<_> = (0..4)
            .map(|i| scratch.command(&format!("run job.yaml --json --out out-{i} {}", settings[i])))
            .map(|mut command| command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
            .collect();
        while children.iter_mut().any(|child| child.try_wait().unwrap().is_none()) {
            removed += scratch.json("cache gc --max-size 0")["removed"]["files"].as_u64().unwrap();
        }
        for (child, expected) in children.into_iter().zip(&alone) {
            let run = scratch.finished(Outcome::from(child.wait_with_output().unwrap()).exits(0));
            assert_eq!(&run.tables, expected);
            assert!(!run.stderr.contains("damaged"), "{}", run.stderr);
        }
        scratch.pipeline("cache verify").exits(0);
    }
    assert!(removed > 0);
}
