//! No stage's output changes unnoticed. A change beyond rounding must raise its version, or a cache would serve stale hits.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;

use crate::support::{INCLINED, STAGES, Scratch, file_name, repository, stage_of};

/// Between them these take every path through the stages: each field, source, precision and summand, an
/// automatic `l_max`, and bundles of several shells and of one.
const JOBS: [&str; 13] = [
    "orbits: [{a: 0.9, p: 10, e: 0.4}, {a: -0.5, p: 9, e: 0}]\ntolerance: 1e-5\nchi_samples: 4",
    "orbits: [{a: 0.3, p: 8, e: 0.1}]\nprecision: double-double\nl_max: 8\nchi: 1",
    "orbits: [{a: 0, p: 6, e: 0}]\ntolerance: 1e-14\nchi: 0",
    "analysis: fluxes\norbits: [{a: 0.7, p: 6, e: 0.6}]",
    INCLINED,
    "orbits: [{a: 0.9, p: 7, e: 0, x: 0}]\nprecision: double-double\nl_max: 8\ntimes: [3]",
    "analysis: fluxes\norbits: [{a: 0.7, p: 8, e: [0, 0.3], x: 0.4}]\ntolerance: 1e-4",
    "field: gravitational\norbits: [{a: 0.7, p: 8, e: [0, 0.3], x: [1, 0.4]}, {a: 0.99, p: 2, e: 0.2}]\ntolerance: 1e-3",
    "spins: [0.5]",
    "spins: [-0.2]\nmethod: curves\ntolerance: 1e-2",
    "orbits: [{a: 0.7, p: 12, e: 0.2, x: 0.4}]\nview: [1, 0]\nsamples: 2\namplitude_tolerance: 1e-2",
    "orbits: [{a: 0.7, resonance: 2/3, e: 0.2, x: 0.4}]\nfield: gravitational\nq_theta0: 0\ntolerance: 1e-5",
    "orbits: [{a: 0.9, p: 10, e: 0.2, x: [1, 0.5]}]\nscalar_mass: 0.03\ntolerance: 1e-4",
];
const PINS: &str = "tests/fixtures/pinned-stages.txt";

/// A line for each stage: its name, version and layout, and a hash of the names and bytes of its entries.
fn fingerprints() -> String {
    let scratch = Scratch::empty();
    for job in JOBS {
        scratch.write("job.yaml", job);
        scratch.run("");
    }
    let mut lines = String::new();
    for stage in STAGES {
        let mut entries = scratch.entries("cache");
        entries.retain(|path| stage_of(path) == stage);
        let mut hasher = blake3::Hasher::new();
        for path in &entries {
            hasher.update(file_name(path).as_bytes()).update(&fs::read(path).unwrap());
        }
        let file = hdf5::File::open(&entries[0]).unwrap();
        let [version, layout]: [u32; 2] =
            ["stage_version", "layout"].map(|name| file.attr(name).unwrap().read_scalar().unwrap());
        writeln!(lines, "{stage} {version} {layout} {}", hasher.finalize()).unwrap();
    }
    lines
}

/// The revisions of the tracks, and a hash of some by each method.
fn track_fingerprint() -> String {
    let scratch =
        Scratch::with_job("orbits: [{a: 0.5, p: 12, e: 0.1}]\nepsilon: 0.1\nuntil: {p: 11}\ntolerance: 1e-4");
    let runs =
        ["--set orbits={a:0.5,p:12,e:0,x:0.5}", "", "--set mass_ratio=0.1", "--set method=self-forced"]
            .map(|options| scratch.run(options).tables);
    let revision = |path| {
        let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        text.split_once("\"revision\":").unwrap().1.split(',').next().unwrap().to_owned()
    };
    let entries = scratch.entries("cache").into_iter().filter(|path| stage_of(path) == "analysis");
    let revisions: BTreeSet<_> = entries.map(revision).collect();
    format!("{} {}\n", Vec::from_iter(revisions).join(" "), blake3::hash(format!("{runs:?}").as_bytes()))
}

#[test]
fn inspirals_give_their_pinned_tracks() {
    const PIN: &str = "tests/fixtures/pinned-tracks.txt";
    let (found, pinned) = (track_fingerprint(), fs::read_to_string(repository().join(PIN)).unwrap());
    assert_eq!(
        found, pinned,
        "raise the method's revision in src/stages/inspiral.rs, unless only rounding errors changed or a stage's version rose; then update {PIN}"
    );
}

#[test]
fn every_stage_gives_its_pinned_output() {
    let (found, pinned) = (fingerprints(), fs::read_to_string(repository().join(PINS)).unwrap());
    // A stage's keys hold its parents', so only the first that differs is to blame.
    let changed = found.lines().find(|&line| !pinned.lines().any(|pin| pin == line));
    assert_eq!(
        changed, None,
        "this stage changed its output. Unless only its rounding errors did, raise its version, or add a migration if the \
         numbers are the same. Then {PINS} should be:\n{found}"
    );
}
