//! Inclined orbits through the command: rows, signs and reuse.

use crate::support::{INCLINED, Scratch};

#[test]
fn new_samples_a_higher_l_max_and_a_tighter_tolerance_solve_no_mode_twice() {
    let scratch = Scratch::with_job(INCLINED);
    let first = scratch.run("");
    assert_eq!(first.column("self_force.csv", "chi_theta").len(), 2 * 2 * 3);
    for samples in ["chi_theta=[0.1]", "times=[50]"] {
        assert_eq!(scratch.run(&format!("--set {samples}")).stages_that_ran(), ["analysis"]);
    }
    let sharper = "--set l_max=11 --set tolerance=1e-3";
    let (warm, cold) = (scratch.run(sharper), scratch.run(&format!("{sharper} --cache cold")));
    assert_eq!(warm.tables, cold.tables);
    assert_eq!(first.computed("homogeneous") + warm.computed("homogeneous"), cold.computed("homogeneous"));
}

#[test]
fn knots_are_solved_once_and_an_archive_carries_them() {
    let scratch = Scratch::with_job(
        "orbits: [{a: 0.9, p: 10, e: 0.2, x: 0.5}]\ntolerance: 1e-2\nl_max: 8\nchi: 1\nchi_theta: 1",
    );
    let exported = scratch.json("export job.yaml -o modes.h5 --cache exporter");
    scratch.json("import modes.h5");
    let (warm, cold) =
        (scratch.run("--set tolerance=1e-4"), scratch.run("--set tolerance=1e-4 --cache cold"));
    assert_eq!(warm.tables, cold.tables);
    assert_eq!(exported["modes"], cold.computed("homogeneous") - warm.computed("homogeneous"));
    let stored = scratch.stored_modes("cache");
    assert!(stored.windows(2).all(|pair| pair[0] != pair[1]), "a mode or a knot is stored twice");
    assert!(stored == scratch.stored_modes("cold") && (stored.len() as u64) < cold.computed("homogeneous"));
}

#[test]
fn both_spellings_and_a_slight_inclination_share_their_entries() {
    let scratch = Scratch::with_job(
        "orbits: [{a: -0.7, p: 11, e: 0, x: [0.6, 1]}]\nchi: 1\nchi_theta: 2\ntolerance: 1e-4",
    );
    let (own, entries) = (scratch.run(""), scratch.entries("cache"));
    scratch.write(
        "job.yaml",
        "orbits: [{a: 0.7, p: 11, e: 0, x: [-0.6, -1]}]\nchi: 1\nchi_theta: 2\ntolerance: 1e-4",
    );
    let mirrored = scratch.run("");
    assert_eq!(scratch.entries("cache"), entries);
    for (table, column, sign) in [
        ("orbits", "a", -1.0),
        ("orbits", "x", -1.0),
        ("orbits", "L", -1.0),
        ("orbits", "pdot", 1.0),
        ("self_force", "F_phi", -1.0),
        ("self_force", "F_theta", 1.0),
    ] {
        let [own, mirrored] = [&own, &mirrored].map(|run| run.column(&format!("{table}.csv"), column));
        assert_eq!(own.iter().map(|value| sign * value).collect::<Vec<_>>(), mirrored, "{column}");
    }
    // The force is that of the equatorial orbit, and only the flux of Q takes modes of the orbit's own.
    let slight = "--set orbits={a:-0.7,p:11,e:0,x:0.9999999999999999}";
    let (force, fluxes) =
        (scratch.run(slight), scratch.run(&format!("{slight} --set analysis=fluxes --cache cold")));
    assert_eq!(
        [force.computed("homogeneous"), force.computed("projection")],
        [fluxes.computed("homogeneous"), 0]
    );
}

#[test]
fn a_table_may_give_x_beside_what_follows_from_it() {
    let scratch = Scratch::with_job("analysis: fluxes\norbits_csv: grid.csv\nl_max: 2");
    scratch.write("grid.csv", "a,p,e,x,Q,iota\n0.9,10,0,1,0,0\n0.9,10,0,0.5,9.7,60\n");
    assert_eq!(scratch.run("").column("orbits.csv", "x"), [1.0, 0.5]);
    scratch.write("grid.csv", "a,p,e,x,Q\n0.9,10,0,1,9.7\n0.9,10,0,0.5,9.7\n");
    scratch.pipeline("run job.yaml").exits(2).says("may give the inclination");
}

#[test]
fn the_results_of_another_inclination_are_kept() {
    let scratch = Scratch::empty();
    let orbit = |x: &str| {
        scratch.pipeline(&format!("orbit -a 0.5 -p 12 -x {x} --set analysis=fluxes --set l_max=2")).exits(0)
    };
    orbit("0.5").prints("(a, p, e, x) = (0.5, 12, 0, 0.5)");
    assert!(!orbit("0.5").stderr.contains("earlier"));
    orbit("-0.5").says("not of this orbit");
    scratch.pipeline("orbit -a 0.5 -p 12 -x 1.01").exits(2).says("-1 ≤ x ≤ 1");
}

#[test]
fn y_stands_in_for_x_and_is_reported() {
    let scratch = Scratch::with_job("analysis: fluxes\norbits_csv: grid.csv\ntolerance: 1e-2");
    scratch.write("grid.csv", "a,p0,e0,Y0\n0.9,10,0.3,-0.49928\n0.9,10,0.3,1\n");
    let run = scratch.run("");
    let [x, y, momentum, carter] = ["x", "Y", "L", "Q"].map(|name| run.column("orbits.csv", name));
    assert!(y == [-0.49928, 1.0] && (x[0] + 0.5).abs() < 1e-5 && x[1] == 1.0, "{x:?} {y:?}");
    assert!((momentum[0] / (momentum[0].powi(2) + carter[0]).sqrt() - y[0]).abs() < 1e-15);

    scratch.write("grid.csv", &run.tables["orbits.csv"]);
    scratch.run("").assert_all_reused();
    let flags = "orbit -a 0.9 -p 10 -e 0.3 -Y -0.49928 --set analysis=fluxes --set tolerance=1e-2";
    scratch.finished(scratch.pipeline(&format!("{flags} --json")).exits(0)).assert_all_reused();
    scratch.pipeline(&format!("{flags} -x 0.5")).exits(2);
}

#[test]
fn the_sums_behind_slight_rates_are_planned_archived_and_spared() {
    let scratch = Scratch::with_job(
        "orbits: [{a: 0.9, p: 10, e: 1e-12, x: 0.999999999999999}]\ntolerance: 1e-4\nchi: 0",
    );
    let planned = scratch.json("plan job.yaml")["stages"]["mode_sum"]["to_compute"].clone();
    let run = scratch.run("");
    assert!(planned == 4 && run.computed("mode_sum") == 4);
    scratch.json("cache gc --keep job.yaml");
    scratch.run("").assert_all_reused();
    assert_eq!(scratch.json("export job.yaml -o modes.h5")["orbits"], 1);
    scratch.json("import modes.h5 --cache imported");
    let imported = scratch.run("--cache imported");
    imported.assert_all_reused();
    assert_eq!(imported.tables, run.tables);
}
