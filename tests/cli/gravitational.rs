//! Jobs of the gravitational field.

use std::fs;

use crate::support::{Scratch, stage_of};

const JOB: &str = "field: gravitational\norbits: [{a: 0.9, p: 8, e: 0.3, x: 0.6}]\ntolerance: 1e-3\n";

#[test]
fn a_higher_l_max_solves_only_the_new_modes() {
    let scratch = Scratch::with_job(JOB);
    let low = scratch.run("--set l_max=9");
    let planned = scratch.json("plan job.yaml --set l_max=14");
    let high = scratch.run("--set l_max=14");
    let fresh = scratch.run("--set l_max=14 --cache fresh");
    for stage in ["boundary", "homogeneous", "amplitudes"] {
        assert_eq!(high.reused(stage), low.computed(stage), "{stage}");
        assert_eq!(high.computed(stage) + low.computed(stage), fresh.computed(stage), "{stage}");
        assert_eq!(planned["stages"][stage]["cached"], low.computed(stage), "{stage}");
    }
    assert!(high.computed("homogeneous") > 0);
    assert_eq!(high.tables, fresh.tables);
    assert!(scratch.stored_modes("cache").is_sorted_by(|one, next| one < next));
}

#[test]
fn the_fields_share_a_cache_and_no_entry_but_the_geodesic() {
    let scratch = Scratch::with_job(JOB);
    let scalar = scratch.run("--set field=scalar --set analysis=fluxes");
    let before = scratch.entries("cache");
    scratch.pipeline("plan job.yaml").exits(0).prints("field scalar → gravitational");
    let waves = scratch.run("");
    assert_eq!(waves.stages_that_ran(), ["boundary", "homogeneous", "amplitudes", "mode_sum"]);
    assert_eq!(waves.tables, scratch.run("--cache alone").tables);
    let shared = scratch
        .entries("alone")
        .into_iter()
        .filter(|one| before.iter().any(|other| other.file_name() == one.file_name()));
    assert_eq!(Vec::from_iter(shared.map(|path| stage_of(&path).to_owned())), ["geodesic"]);
    assert_eq!([&scalar, &waves].map(|run| run.column("orbits.csv", "spin_weight")), [[0.0], [-2.0]]);
    scratch.run("--set field=scalar --set analysis=fluxes").assert_all_reused();
    scratch.pipeline("cache list").exits(0).prints("gravitational, scalar");
    scratch.pipeline("cache verify").exits(0);
}

#[test]
fn an_archive_restores_the_modes() {
    let scratch = Scratch::with_job(JOB);
    let first = scratch.run("");
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache other").exits(0);
    scratch.run("--cache other").assert_all_reused();
    let tighter = scratch.run("--cache other --set tolerance=1e-5");
    assert!(tighter.reused("homogeneous") >= first.computed("homogeneous") * 9 / 10);
    assert_eq!(tighter.tables, scratch.run("--cache fresh --set tolerance=1e-5").tables);
}

#[test]
fn one_orbit_takes_the_field_and_its_report_has_the_units_of_a_mass() {
    let scratch = Scratch::empty();
    scratch
        .pipeline("orbit -a 0.9 -p 10 -e 0.5 --field gravitational")
        .exits(0)
        .prints("M = μ = 1")
        .prints("per μ/M")
        .prints("6.44394");
    scratch.write(
        "job.yaml",
        "field: gravitational\norbits: [{a: 0.5, p: {from: 10, to: 20, count: 9}, e: 0, x: 0.9}]",
    );
    scratch.run("--out sweep");
    for folder in ["results/one-orbit", "sweep"] {
        let report = fs::read_to_string(scratch.path(folder).join("report.html")).unwrap();
        assert!(
            report.contains("mass ratio μ/M")
                && !report.contains(">q<")
                && !report.contains("q²")
                && !report.contains("scalar"),
            "{folder}"
        );
    }
    scratch
        .pipeline("orbit -a 0.9 -p 10 --field gravity")
        .exits(2)
        .says("--field")
        .says("scalar, gravitational");
}

#[test]
fn what_the_field_lacks_is_refused_with_the_reason() {
    let orbits = "orbits: [{a: 0.9, p: 10, e: 0.3}]";
    for (keys, reason) in [
        (format!("{orbits}\nanalysis: self-force"), "the gravitational self-force is not computed"),
        (format!("{orbits}\nchi: [0, 1]"), "the gravitational self-force is not computed"),
        ("spins: [0.5]".to_owned(), "the ISCO shift needs the gravitational self-force"),
        (format!("{orbits}\nepsilon: 0.1"), "acts on an inspiral only with `mass_ratio` or `masses`"),
        (format!("{orbits}\nscalar_mass: 0.05"), "whose waves have no mass"),
        (format!("{orbits}\nl_max: 1"), "from 2 to 200"),
    ] {
        Scratch::with_job(&format!("field: gravitational\n{keys}"))
            .pipeline("run job.yaml")
            .exits(2)
            .says(reason);
    }
}
