//! `--shard` on its own, and what is refused before Slurm is asked.

use std::fs;

use serde_json::Value;

use crate::support::*;

#[test]
fn shards_are_balanced_and_leave_nothing_to_compute() {
    let site = Site::new(GRID);
    let modes: Vec<u64> =
        (1..=8).map(|i| computed(&site.run(&format!("--shard {i}/8")), "homogeneous")).collect();
    assert_balanced(&modes);
    let completed = (1..=8).map(|i| computed(&site.run(&format!("--shard {i}/8 --complete")), "homogeneous"));
    let total = modes.iter().sum::<u64>() + completed.sum::<u64>();
    assert!(!site.path("results").exists());
    assert_eq!(computed_in_all(&site.run("--out out")), 0);
    let needed = computed(&site.assert_same_bits_as_local("out"), "homogeneous");
    assert!((needed..needed + needed / 4).contains(&total), "{total} modes were solved for {needed}");
}

#[test]
fn a_shard_does_not_depend_on_what_the_others_have_done() {
    let site = Site::new(LOPSIDED);
    let in_turn: Vec<Value> = (1..=3).map(|i| site.run(&format!("--shard {i}/3"))).collect();
    let alone = site.run("--shard 3/3 --cache empty");
    assert!(computed(&alone, "homogeneous") > 0);
    assert_eq!(computed(&alone, "homogeneous"), computed(&in_turn[2], "homogeneous"));
    assert_eq!(computed_in_all(&site.run("--shard 2/3")), 0);
    site.run("--out out");
    site.assert_same_bits_as_local("out");
}

#[test]
fn every_analysis_can_be_sharded() {
    let jobs = [
        "analysis: fluxes\norbits: [{a: 0.5, p: 10, e: [0, 0.3]}]",
        "orbits: [{a: 0.5, p: 14, e: [0, 0.05], x: -0.8}]\ntolerance: 1e-2\nl_max: 8\ntimes: [0, 30]",
        "field: gravitational\norbits: [{a: 0.5, p: 10, e: [0, 0.3], x: [1, 0.5]}]\ntolerance: 1e-3",
        "analysis: isco-shift\nspins: [0, 0.5]\ntolerance: 1e-4",
        "orbits: [{a: 0.5, p: 12, e: [0, 0.1]}]\nepsilon: 0.1\nuntil: {p: 10}\ntolerance: 1e-3\nkeep: results",
        "analysis: isco-shift\nmethod: curves\nspins: [0]\ntolerance: 1e-2",
        "orbits: [{a: 0.5, p: 12, e: [0, 0.3], x: 0.5}]\nview: [1, 2]\namplitude_tolerance: 1e-2",
        "orbits: [{a: 0.5, p: 12, e: 0.1}]\nmass_ratio: 0.1\nuntil: {p: 10}\ntolerance: 1e-3\nview: [1, 2]",
        "orbits: [{a: 0.5, resonance: [2/3, 3/4], e: 0.05, x: 0.9}]\nanalysis: resonance\ntolerance: 1e-2",
        "orbits: [{a: 0.5, p: 8.8, e: 0.05, x: 0.99}]\nmass_ratio: 0.1\nuntil: {p: 8.2}\ntolerance: 1e-2\njumps: true",
        "orbits: [{a: 0.5, p: 10, e: [0, 0.3]}]\nscalar_mass: [0, 0.05]\ntolerance: 1e-3",
        "orbits: [{a: 0.5, p: 10, e: 0}]\nmasses: [1e6, 10]\nscalar_charge: 1\nscalar_mass: 5e-18 eV\ntolerance: 1e-3",
    ];
    for job in jobs {
        let site = Site::new(job);
        for pass in ["", "--complete"] {
            (1..=3).for_each(|i| drop(site.run(&format!("--shard {i}/3 {pass}"))));
        }
        // The response of a track to its jumps is not stored, so every run follows that one track again.
        let (record, tracks) = (site.run("--out out"), u64::from(job.contains("jumps")));
        assert_eq!([computed_in_all(&record), computed(&record, "analysis")], [tracks; 2], "{job}");
        site.assert_same_bits_as_local("out");
    }
}

#[test]
fn shards_that_keep_only_results_solve_no_mode_twice() {
    let site = Site::new(&format!("{LOPSIDED}\nkeep: results"));
    let shards = ["", "--complete"].map(|pass| [1, 2, 3].map(|i| site.run(&format!("--shard {i}/3 {pass}"))));
    let solved: u64 = shards.iter().flatten().map(|record| computed(record, "homogeneous")).sum();
    assert_eq!(computed_in_all(&site.run("--out out")), 0);
    assert_eq!(solved, computed(&site.assert_same_bits_as_local("out"), "homogeneous"));
}

#[test]
fn a_shard_that_cannot_write_to_the_cache_fails() {
    let site = Site::new(SMALL);
    site.block_one_orbit();
    assert!(stderr_of(&site.command("--shard 1/1").output().unwrap(), 1).contains("written to the cache"));
}

#[test]
fn bad_flags_and_a_missing_slurm_are_refused_before_any_work() {
    let site = Site::new(SMALL);
    let cases = [
        ("--executor slurm", "`sbatch`, which is not on PATH"),
        ("--shard 0/4", "from 1 to N"),
        ("--shard 5/4", "from 1 to N"),
        ("--shard 3", "from 1 to N"),
        ("--shard 1/2 --executor slurm", "--shards N"),
        ("--detach", "--detach needs --executor slurm"),
        ("--partition short", "--partition needs --executor slurm"),
        ("--executor slurm --time soon", "`time` takes minutes"),
        ("--executor slurm --mem 4X", "`memory` takes"),
        ("--executor slurm --shards 0", "from 1 to 100000"),
        ("--executor slurm --retries -1", "from 0 to 100"),
        ("--executor slurm --sbatch-option script.sh", "start with `-`"),
        ("--executor slurm --sbatch-option --array=1-2", "the executor's own"),
    ];
    for (arguments, message) in cases {
        let stderr = stderr_of(&site.command(arguments).env("PATH", site.path("none")).output().unwrap(), 2);
        assert!(stderr.contains(message), "{arguments}: {stderr}");
    }
    assert_eq!(fs::read_dir(&site.0).unwrap().count(), 1);
    let local = json_of(site.command("--executor local").env("PATH", site.path("none")).output().unwrap(), 0);
    assert_eq!((&local["results"], &local["executor"]), (&4.into(), &Value::Null));
}
