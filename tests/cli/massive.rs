//! Jobs of the scalar field with a mass.

use crate::support::Scratch;

const ORBITS: &str = "orbits: [{a: 0.9, p: [8, 10], e: 0.3}]\n";
const BINARY: &str =
    "masses: [1e6, 10]\nscalar_charge: 0.1\norbits: [{a: 0.9, p: 9, e: 0}]\nuntil: {p: 8}\ntolerance: 1e-4\n";

#[test]
fn a_list_of_masses_gives_a_row_for_each_and_a_figure_and_shares_the_massless_modes() {
    let scratch = Scratch::with_job(&format!("analysis: fluxes\n{ORBITS}"));
    let massless = scratch.run("");
    scratch.run("--set scalar_mass=0").assert_all_reused();
    scratch.pipeline("plan job.yaml --set scalar_mass=0.05").exits(0).prints("scalar_mass 0 → 0.05");
    let listed = scratch.run("--set scalar_mass=[0,0.05,0.1] --out listed");
    assert_eq!(listed.column("orbits.csv", "scalar_mass"), [0.0, 0.05, 0.1, 0.0, 0.05, 0.1]);
    assert_eq!((listed.reused("mode_sum"), listed.computed("mode_sum")), (2, 4));
    let fluxes = listed.column("orbits.csv", "Edot_inf");
    assert_eq!([fluxes[0], fluxes[3]], massless.column("orbits.csv", "Edot_inf")[..]);
    assert!(fluxes[0] > fluxes[1] && fluxes[1] > fluxes[2]);
    assert!(scratch.path("listed/plots/fluxes-by-mass.pdf").exists());
}

#[test]
fn cached_and_archived_modes_give_the_bits_of_fresh_ones() {
    let scratch =
        Scratch::with_job("scalar_mass: 0.1\norbits: [{a: 0.9, p: 8, e: 0.3, x: 0.6}]\ntolerance: 1e-3");
    let first = scratch.run("");
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache other").exits(0);
    scratch.run("--cache other").assert_all_reused();
    let tighter = scratch.run("--cache other --set tolerance=1e-6");
    assert!(tighter.reused("homogeneous") >= first.computed("homogeneous") * 9 / 10);
    assert_eq!(tighter.tables, scratch.run("--cache fresh --threads 1 --set tolerance=1e-6").tables);
}

/// With ħ = 6.582119569e-16 eV s, and 4.92549095 s for a million suns.
#[test]
fn a_binary_takes_masses_in_electronvolts() {
    let scratch = Scratch::with_job(&format!(
        "{BINARY}scalar_mass: [0, 5e-18 eV, {{from: 1e-17eV, to: 2e-17 eV/c^2, count: 2}}]"
    ));
    let run = scratch.run("--out out");
    for (found, energy) in run.column("ends.csv", "scalar_mass").into_iter().zip([0.0, 5e-18, 1e-17, 2e-17]) {
        assert!((found - energy * 4.92549095 * 1.00001 / 6.582119569e-16).abs() <= 1e-8 * found, "{found}");
    }
    let dephasings = run.column("ends.csv", "dPhi_phi");
    assert!(
        dephasings.len() == 4 && dephasings[0] > 2.0 * dephasings[1] && dephasings[1] > dephasings[2],
        "{dephasings:?}"
    );
    assert!(scratch.path("out/plots/dephasing-by-mass.pdf").exists());
    let again = scratch.run("");
    again.assert_all_reused();
    assert_eq!(again.tables, run.tables);
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache other").exits(0);
    scratch.run("--cache other").assert_all_reused();
}

#[test]
fn the_strain_of_a_charged_binary_follows_the_mass_of_its_field() {
    let scratch = Scratch::with_job(&format!(
        "{BINARY}field: gravitational\nview: [1, 0]\ntimes: [1e6]\namplitude_tolerance: 1e-2"
    ));
    let [massless, massive] =
        ["", "--set scalar_mass=0.1"].map(|options| scratch.run(options).column("waveform.csv", "h_plus")[0]);
    assert!((massless - massive).abs() > 1e-3, "{massless} and {massive}");
}

#[test]
fn what_a_massive_field_lacks_is_refused_with_the_reason() {
    for (keys, reason) in [
        (format!("{ORBITS}scalar_mass: -0.1"), "a mass is not negative"),
        (
            format!("{ORBITS}scalar_mass: [0.1, 2.01]"),
            "scalar_mass = 2.01 is not allowed: it must be 0, or from 1e-30 to 2",
        ),
        (format!("{ORBITS}scalar_mass: 1e-17 eV"), "needs the `masses` of an inspiral"),
        (format!("{BINARY}scalar_mass: 1e-15 eV"), "It was given as `1e-15 eV`"),
        (format!("{BINARY}scalar_mass: 1 meV"), "is not a mass"),
        ("orbits: [{a: 0, p: 1000, e: 0}]\nscalar_mass: 1".to_owned(), "250 over its periastron"),
        (format!("{ORBITS}scalar_mass: 0.1\nanalysis: self-force"), "needs other regularization parameters"),
        (format!("{ORBITS}scalar_mass: 0.1\nchi: [0]"), "needs other regularization parameters"),
        ("spins: [0.5]\nscalar_mass: 0.1".to_owned(), "analysis: isco-shift takes no `scalar_mass` but 0"),
        (
            format!("{ORBITS}scalar_mass: 0.1\nepsilon: 0.1\nmethod: self-forced"),
            "0 for a self-forced inspiral",
        ),
        (format!("{ORBITS}scalar_mass: 0.1\nmass_ratio: 1e-5"), "a neutral body does not feel the field"),
        (format!("{ORBITS}scalar_mass: 0.1\nfield: scalar\nview: [1, 0]"), "disperse"),
        (format!("{BINARY}scalar_mass: 0.1\nfield: scalar\nview: [1, 0]"), "disperse"),
    ] {
        Scratch::with_job(&keys).pipeline("run job.yaml").exits(2).says(reason);
    }
}
