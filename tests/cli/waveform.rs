//! Jobs that give waveforms.

use crate::support::Scratch;

const INSPIRAL: &str =
    "orbits: [{a: 0.5, p: 10, e: 0.2}]\nmasses: [1e6, 10]\nuntil: {p: 9}\ntolerance: 1e-4\nview: [1, 2]\n";

#[test]
fn another_direction_distance_or_sampling_solves_no_mode() {
    for keep in ["modes", "results"] {
        let scratch = Scratch::with_job(&format!("{INSPIRAL}keep: {keep}"));
        let planned = || scratch.json("plan job.yaml")["stages"]["mode_sum"]["to_compute"].as_u64().unwrap();
        let (expected, first) = (planned(), scratch.run(""));
        assert!((expected / 3..expected * 3).contains(&first.computed("mode_sum")) && planned() == 0);
        assert!(first.tables["waveform.csv"].starts_with("row,t,h_plus,h_cross,h_err,seconds\n"));
        for setting in ["view=[pi,0]", "distance=2", "samples=5000", "times=9", "dt=1e4", "mass_ratio=1e-4"] {
            scratch.run(&format!("--set {setting}")).assert_all_reused();
        }
    }
}

#[test]
fn a_waveform_uses_the_track_of_an_inspiral_job_and_is_sampled_at_its_rows() {
    let scratch = Scratch::with_job(&INSPIRAL.replace("view: [1, 2]\n", ""));
    let (track, wave) = (scratch.run(""), scratch.run("--set view={theta:1}"));
    assert_eq!(wave.computed("analysis"), 0);
    assert_eq!(wave.column("waveform.csv", "t"), track.column("inspiral.csv", "t"));
}

#[test]
fn an_archive_holds_all_that_a_waveform_needs() {
    let scratch = Scratch::with_job(INSPIRAL);
    let first = scratch.run("");
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.remove("cache");
    scratch.pipeline("import modes.h5").exits(0);
    scratch.pipeline("cache gc --keep job.yaml").exits(0);
    let again = scratch.run("");
    again.assert_all_reused();
    assert_eq!(again.tables, first.tables);
}

#[test]
fn a_long_signal_goes_to_hdf5_alone_and_a_coarse_step_gets_a_warning() {
    let scratch = Scratch::with_job("orbits: [{a: 0, p: [10, 11], e: 0}]\nview: [1, 0]\ndt: 5\nsamples: 10");
    let short = scratch.run("");
    assert_eq!(short.stderr, "");
    let long = scratch.run("--set samples=600000 --set dt=5");
    assert_eq!(Vec::from_iter(long.tables.keys()), ["sources.csv"]);
    let file = hdf5::File::open(scratch.path("results/job/results.h5")).unwrap();
    let plus: Vec<f64> = file.dataset("waveform/h_plus").unwrap().read_raw().unwrap();
    assert_eq!([&plus[..10], &plus[600_000..][..10]].concat(), short.column("waveform.csv", "h_plus"));
    assert_eq!(plus.len(), 1_200_000);
    drop(file);
    scratch.pipeline("run job.yaml --set dt=60").exits(0).says("dt = 60.0 is too coarse");
}
