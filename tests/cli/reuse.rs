//! A changed job computes only what the change calls for, and gets the bits of a cold run.

use std::fs;

use crate::support::{SMALL, STAGES, Scratch, snapshot, stage_of};

#[test]
fn an_unchanged_rerun_computes_nothing() {
    let jobs = [
        SMALL,
        "orbits: [{a: 0.5, p: 10, e: 0.1}]\ntolerance: 1e-3",
        "analysis: fluxes\norbits: [{a: 0.5, p: 10, e: 0.2}]",
        "spins: [0.3]\ntolerance: 1e-3",
    ];
    for job in jobs {
        let scratch = Scratch::with_job(job);
        let (cold, cache) = (scratch.run(""), snapshot(&scratch.path("cache")));
        let warm = scratch.run("--out again");
        assert!(cold.computed("homogeneous") > 0 && warm.reused("homogeneous") > 0);
        warm.assert_all_reused();
        assert_eq!(warm.tables, cold.tables);
        assert_eq!(snapshot(&scratch.path("cache")), cache);
        let bytes = |name: &str| fs::read(scratch.path(name)).unwrap();
        assert!(bytes("again/results.h5") == bytes("results/job/results.h5"));
    }
}

#[test]
fn new_chi_samples_run_only_the_analysis() {
    let scratch = Scratch::with_job(SMALL);
    assert_eq!(scratch.run("").stages_that_ran(), STAGES);
    for (change, rows) in [("chi_samples=7", 7), ("chi=[0.3,2.5]", 2)] {
        let warm = scratch.run(&format!("--set {change}"));
        assert_eq!(warm.stages_that_ran(), ["analysis"]);
        assert_eq!(warm.column("self_force.csv", "chi").len(), rows);
        assert_eq!(warm.tables, scratch.run(&format!("--set {change} --cache cold-{rows}")).tables);
    }
}

#[test]
fn raising_l_max_solves_only_new_modes_and_lowering_it_none() {
    let scratch = Scratch::with_job("orbits: [{a: 0.5, p: 10, e: 0.2}]\nchi_samples: 4");
    let (low, raised) = (scratch.run("--set l_max=20"), scratch.run("--set l_max=30"));
    let cold = scratch.run("--set l_max=30 --cache cold");
    for stage in ["boundary", "homogeneous"] {
        assert!(raised.computed(stage) > 0 && raised.reused(stage) > 0, "{stage}");
        assert_eq!(low.computed(stage) + raised.computed(stage), cold.computed(stage), "{stage}");
    }
    assert!(scratch.stored_modes("cache") == scratch.stored_modes("cold"));
    assert_eq!(raised.tables, cold.tables);
    assert_ne!(raised.tables, low.tables);

    let lowered = scratch.run("--set l_max=20 --cache cold");
    assert_eq!([lowered.computed("boundary"), lowered.computed("homogeneous")], [0, 0]);
    assert_eq!(lowered.tables, low.tables);
}

#[test]
fn a_tighter_tolerance_solves_no_mode_again() {
    let scratch = Scratch::with_job("orbits: [{a: 0.5, p: 10, e: 0.2}]\nchi_samples: 4\nprecision: double");
    let (loose, tight) = (scratch.run("--set tolerance=1e-3"), scratch.run("--set tolerance=1e-6"));
    let mut distinct = scratch.stored_modes("cache");
    distinct.dedup();
    assert!(tight.computed("homogeneous") > 0 && tight.reused("homogeneous") > 0);
    assert_eq!(loose.computed("homogeneous") + tight.computed("homogeneous"), distinct.len() as u64);
    assert_eq!(tight.tables, scratch.run("--set tolerance=1e-6 --cache cold").tables);
}

#[test]
fn keeping_only_results_stores_no_mode_and_changes_no_number() {
    for (job, last_stage) in
        [(SMALL, "analysis"), ("spins: [0.3]", "analysis"), (&format!("{SMALL}analysis: fluxes"), "mode_sum")]
    {
        let scratch = Scratch::with_job(job);
        let [planned, in_full] =
            ["results", "modes"].map(|keep| scratch.json(&format!("plan job.yaml --set keep={keep}")));
        assert_eq!(planned["stages"]["homogeneous"]["bytes"], 0.0);
        assert!(planned["files"].as_f64() <= Some(3.0) && in_full["files"].as_f64() > Some(3.0));

        let lean = scratch.run("--set keep=results");
        let entries = scratch.entries("cache");
        assert!(entries.iter().all(|entry| ["geodesic", "mode_sum", last_stage].contains(&stage_of(entry))));
        scratch.run("--set keep=results").assert_all_reused();
        scratch.run("").assert_all_reused();
        assert_eq!(lean.tables, scratch.run("--cache full").tables);

        // Modes that are there already are still used, and an archive still gets them all.
        assert_eq!(scratch.run("--cache full --set keep=results --set l_max=8").computed("homogeneous"), 0);
        let exported = scratch.json("export job.yaml --set keep=results -o modes.h5");
        assert_eq!(exported["modes"], lean.computed("homogeneous"));
        assert_eq!(scratch.entries("cache"), entries);
    }
    let scratch = Scratch::with_job(&format!("{SMALL}keep: results"));
    scratch.run("");
    assert_eq!(scratch.run("--set chi_samples=9").stages_that_ran(), ["analysis"]);
}

#[test]
fn both_spellings_of_a_retrograde_orbit_are_one_key() {
    let scratch = Scratch::with_job(&SMALL.replace("a: 0.5", "a: -0.5"));
    let negative = scratch.run("");
    scratch.write("job.yaml", SMALL.replace("a: 0.5", "a: 0.5, x: -1"));
    let reversed = scratch.run("");
    reversed.assert_all_reused();
    assert_eq!(reversed.tables, negative.tables);
    assert_eq!(reversed.column("orbits.csv", "a"), [-0.5]);
    assert!(reversed.column("orbits.csv", "L")[0] > 0.0);
}

#[test]
fn comments_order_and_spelling_change_no_key() {
    let scratch = Scratch::with_job(
        "orbits: [{a: 0.9, p: 10, e: 0.1}, {a: 0, p: 8, e: 0}]\ntolerance: 1e-2\nl_max: 8\nchi: [0, 1.5]",
    );
    let (plain, entries) = (scratch.run(""), scratch.entries("cache"));
    scratch.write(
        "job.yaml",
        "\u{feff}# Respelled\r\nCHI: [-0.0, 15e-1]\r\nl_max: '8'\r\ntolerance:\t0.010 # loose\r\norbits:\r\n\
         - {e: 0.0, p: 8.00, a: \u{2212}0}\r\n- {p: 1e1, e: .1, a: 9e-1}\r\n",
    );
    let respelled = scratch.run("");
    respelled.assert_all_reused();
    assert_eq!(scratch.entries("cache"), entries);
    let mut forces = respelled.column("self_force.csv", "F_r");
    forces.rotate_left(2);
    assert_eq!(forces, plain.column("self_force.csv", "F_r"));
}

/// An extrapolated sum cuts the bundles at its last shells, and solves them to thresholds of its own.
#[test]
fn extrapolated_and_plain_sums_of_fluxes_share_their_modes() {
    let scratch = Scratch::with_job("analysis: fluxes\norbits: [{a: 0.9, p: 5, e: 0.3}]\ntolerance: 1e-7");
    let mut solved = 0;
    for (index, change) in
        ["", "--set l_max=14", "--set tolerance=1e-10", "--set tolerance=1e-4"].iter().enumerate()
    {
        let (warm, cold) = (scratch.run(change), scratch.run(&format!("{change} --cache cold-{index}")));
        assert_eq!(warm.tables, cold.tables, "{change}");
        assert!(
            index == 0 || 3 * warm.computed("homogeneous") < 2 * cold.computed("homogeneous"),
            "{change}"
        );
        solved += warm.computed("homogeneous");
    }
    let mut stored = scratch.stored_modes("cache");
    stored.dedup();
    assert_eq!(stored.len() as u64, solved);

    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache imported").exits(0);
    let imported = scratch.run("--cache imported --out imported-out");
    imported.assert_all_reused();
    assert_eq!(imported.tables, scratch.run("").tables);
}
