//! Jobs that make flux tables, and inspirals that read them.

use std::fs;

use crate::support::{Scratch, stage_of};

const TABLE: &str =
    "field: gravitational\nregion: {a: 0.5, e: [0, 0.2], p_above_separatrix: [0.5, 8]}\ntolerance: 1e-3\n";
const INSPIRAL: &str = "orbits: [{a: 0.5, p: 10, e: 0.2}]\nmasses: [1e6, 10]\nuntil: {p: 7}\n";

#[test]
fn a_table_is_planned_resumed_and_reused_by_a_tighter_one() {
    let scratch = Scratch::with_job(TABLE);
    let planned = |options: &str| {
        scratch.json(&format!("plan job.yaml {options}"))["stages"]["mode_sum"]["to_compute"]
            .as_u64()
            .unwrap()
    };
    let (expected, first) = (planned(""), scratch.run(""));
    let (orbits, file) =
        (first.computed("geodesic"), fs::read(scratch.path("results/job/flux_table.h5")).unwrap());
    assert_eq!(first.record["table"]["orbits"], orbits);
    assert!((orbits / 2..orbits * 2).contains(&expected), "{expected} for {orbits}");
    assert!(first.column("nodes.csv", "miss").iter().all(|&miss| miss < 0.5));
    assert_eq!(planned(""), 0);
    scratch.run("").assert_all_reused();

    let sums = scratch.entries("cache").into_iter().filter(|path| stage_of(path) == "mode_sum");
    let lost = sums.step_by(9).map(|path| fs::remove_file(path).unwrap()).count() as u64;
    assert!(planned("") >= lost / 2);
    let resumed = scratch.run("--threads 1");
    assert_eq!((resumed.computed("mode_sum"), resumed.computed("homogeneous")), (lost, 0));
    assert!(fs::read(scratch.path("results/job/flux_table.h5")).unwrap() == file);

    let tighter = scratch.run("--set tolerance=1e-5");
    assert_eq!(tighter.record["table"]["orbits"], orbits + tighter.computed("geodesic"));
    assert!(tighter.reused("homogeneous") > first.computed("homogeneous") / 2);
}

#[test]
fn a_table_has_the_same_bits_on_any_instruction_set_and_from_its_archive() {
    let scratch = Scratch::with_job(&TABLE.replace("e: [0, 0.2], ", ""));
    let file = || fs::read(scratch.path("results/job/flux_table.h5")).unwrap();
    let (_, first) = (scratch.run(""), file());
    for level in ["portable", "avx2"] {
        let status =
            scratch.command(&format!("run job.yaml --cache {level}")).env("PIPELINE_SIMD", level).output();
        assert!(status.unwrap().status.success() && file() == first, "{level}");
    }
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.remove("cache");
    scratch.pipeline("import modes.h5").exits(0);
    scratch.pipeline("cache gc --keep job.yaml").exits(0);
    scratch.run("").assert_all_reused();
    assert!(file() == first);
}

#[test]
fn an_inspiral_reads_a_table_computes_no_orbit_and_leaves_the_table_in_place() {
    let scratch = Scratch::with_job(TABLE);
    let checksum = scratch.run("").record["table"]["checksum"].clone();
    scratch.write("job.yaml", INSPIRAL);
    let (tabulated, direct) = (scratch.run("--set tables=[results/job/flux_table.h5]"), scratch.run(""));
    assert_eq!(
        (tabulated.stages_that_ran(), &tabulated.record["table_checksums"][0]),
        (vec!["analysis"], &checksum)
    );
    assert_eq!(
        [&tabulated, &direct].map(|run| run.record["settings"]["tolerance"].as_f64().unwrap()),
        [0.1, 1e-6]
    );
    let [phases, errors] = ["Phi_phi", "Phi_phi_err"]
        .map(|name| [&tabulated, &direct].map(|run| run.column("ends.csv", name)[0]));
    assert!((phases[0] - phases[1]).abs() < errors[0] + errors[1]);

    // A path in a file is relative to that file, and an output folder stands for its table.
    fs::create_dir(scratch.path("jobs")).unwrap();
    scratch.write("jobs/far.yaml", format!("{INSPIRAL}tables: ../results/job"));
    scratch.pipeline("run jobs/far.yaml --set tolerance=1e-7").exits(3).says("try tighter tables");
    scratch.pipeline("plan jobs/far.yaml").exits(0);

    let mut damaged = fs::read(scratch.path("results/job/flux_table.h5")).unwrap();
    *damaged.last_mut().unwrap() ^= 1;
    scratch.write("damaged.h5", damaged);
    for (setting, text) in [
        ("tables=damaged.h5", "it is damaged or was changed"),
        ("tables=results/job/results.h5", "it is not a flux table"),
        ("tables=absent.h5", "cannot read absent.h5"),
        ("tables=[]", "`tables` takes the paths of flux tables"),
        ("tables=results/job --set scalar_charge=0.1", "a list that has a scalar table"),
        ("tables=results/job --set orbits={a:0.6,p:10,e:0.1}", "a = 0.6 is not allowed: it must be 0.5"),
    ] {
        scratch.pipeline(&format!("run job.yaml --set {setting}")).exits(2).says(text);
    }
    scratch
        .pipeline("run job.yaml --set tables=results/job --set until={p:4}")
        .exits(1)
        .says("leaves the gravitational table");
}
