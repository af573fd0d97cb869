//! Jobs on resonant orbits, and inspirals that cross them.

use crate::support::Scratch;

const ORBIT: &str = "orbits: [{a: 0.9, resonance: 2/3, e: 0.3, x: 0.7}]\n";
const INSPIRAL: &str =
    "orbits: [{a: 0.9, p: 6.8, e: 0.1, x: 0.8}]\nmass_ratio: 1e-5\nuntil: {p: 6}\ntolerance: 1e-3\n";

#[test]
fn after_the_fluxes_a_resonance_solves_few_modes_and_other_phases_none() {
    for field in ["scalar", "gravitational"] {
        let scratch = Scratch::with_job(&format!("{ORBIT}field: {field}\nanalysis: resonance"));
        let fluxes = scratch.run("--set analysis=fluxes");
        let first = scratch.run("--set conservative=false");
        assert!(
            first.computed("homogeneous") < fluxes.computed("homogeneous") / 4,
            "{}",
            first.computed("homogeneous")
        );
        assert!(
            first.tables["resonance.csv"]
                .starts_with("row,q_theta0,Edot,Ldot,Qdot,Edot_err,Ldot_err,Qdot_err,dEdot,")
        );
        let again = scratch.run("--set conservative=false --set q_theta0=[0,pi]");
        again.assert_all_reused();
        assert_eq!(again.column("resonance.csv", "Edot"), [first.column("resonance.csv", "Edot")[0]; 2]);
    }
}

#[test]
fn each_resonant_orbit_has_its_figure() {
    for (ratios, figure) in [("2/3", "resonance-1"), ("[2/3,3/4]", "resonance-2")] {
        let scratch = Scratch::with_job(&format!("{}analysis: resonance", ORBIT.replace("2/3", ratios)));
        scratch.run("--set conservative=false --set tolerance=1e-2");
        assert!(scratch.path(format!("results/job/plots/{figure}.pdf")).exists(), "{figure}");
    }
}

#[test]
fn a_resonance_shares_its_force_with_a_self_force_job_whose_mean_field_follows_its_start() {
    let scratch = Scratch::with_job(
        "orbits: [{a: 0.9, resonance: 2/3, e: 0.1, x: 0.9, initial_phases: [0, 0, 1, 0]}]\ntolerance: 1e-4",
    );
    let (force, resonance) = (scratch.run("--set chi=0"), scratch.run("--set q_theta0=[1.0,0.0]"));
    let means = resonance.column("resonance.csv", "Phi_mean");
    assert_eq!(resonance.computed("projection"), 0);
    assert!(force.column("orbits.csv", "Phi_mean") == means[..1] && means[0] != means[1]);
}

#[test]
fn an_inspiral_lists_its_crossings_and_says_that_it_applies_no_jump() {
    let scratch = Scratch::with_job(INSPIRAL);
    let (plain, with_jumps) = (scratch.run(""), scratch.run("--set jumps=true"));
    assert_eq!(plain.column("crossings.csv", "n_theta"), [3.0]);
    assert!(
        !plain.tables.contains_key("jumps.csv") && with_jumps.column("jumps.csv", "Phi_phi_shift")[0] > 0.0
    );
    assert_eq!(plain.tables["inspiral.csv"], with_jumps.tables["inspiral.csv"]);
    scratch.pipeline("run job.yaml").exits(0).prints("jumps are not applied");
}

#[test]
fn an_archive_holds_all_that_a_resonance_or_a_jump_needs() {
    for job in [format!("{ORBIT}analysis: resonance\ntolerance: 1e-2"), format!("{INSPIRAL}jumps: true")] {
        let scratch = Scratch::with_job(&job);
        let first = scratch.run("");
        scratch.pipeline("export job.yaml -o modes.h5").exits(0);
        scratch.remove("cache");
        scratch.pipeline("import modes.h5").exits(0);
        scratch.pipeline("cache gc --keep job.yaml").exits(0);
        assert_eq!(scratch.json("plan job.yaml")["stages"]["mode_sum"]["to_compute"], 0);
        let again = scratch.run("");
        assert_eq!((again.computed("mode_sum"), &again.tables), (0, &first.tables));
    }
}

#[test]
fn the_command_for_one_orbit_takes_a_resonance() {
    let scratch = Scratch::empty();
    scratch.pipeline("orbit -a 0 --resonance 2:3 --set analysis=fluxes").exits(0).prints("(0, 10.8, 0)");
    scratch.pipeline("orbit -a 0 --resonance 3/2").exits(2).says("the allowed range is 0.000005 to 0.999996");
}
