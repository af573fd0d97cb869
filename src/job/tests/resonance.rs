//! Resonances in place of p, and the keys of their analysis.

use super::*;

const RESONANT: &str = "orbits: [{a: 0.9, resonance: 2/3, e: 0.3, x: 0.7}]\n";

#[test]
fn a_ratio_gives_one_orbit_however_it_is_written_and_in_a_table_too() {
    let expected = job(RESONANT);
    assert_eq!(orbits(&expected)[0].p.to_digits(15), dd("6.69810996066066"));
    for ratio in ["'2:3'", "2:3", "'2 / 3'", "4/6", "[2/3]"] {
        assert_eq!(orbits(&job(&RESONANT.replace("2/3", ratio))), orbits(&expected), "{ratio}");
    }
    let of_table = |table: &str, keys: &str| {
        load_with(table, format!("orbits_csv: {{file: orbits.csv{keys}}}")).unwrap()
    };
    assert_eq!(orbits(&of_table("a,resonance,e,x\n0.9,2/3,0.3,0.7\n", "")), orbits(&expected));
    assert_eq!(orbits(&of_table("a,e,x\n0.9,0.3,0.7\n", ", resonance: 2/3")), orbits(&expected));
    // Beside p, such a column is a label.
    assert_eq!(orbits(&of_table("resonance,a,p,e\n2:3,0.9,10,0.5\n", "")), [orbit(0.9, 10.0, 0.5)]);
}

#[test]
fn a_resonance_and_a_job_with_jumps_resolve_to_the_same_job() {
    for keys in [
        "analysis: resonance",
        "q_theta0: [0, pi/8]\nconservative: false",
        "q_theta0: 1\nfield: gravitational",
        "masses: [1e6, 10]\njumps: true",
    ] {
        assert_resolves(&job(&format!("{RESONANT}{keys}")));
    }
}

#[test]
fn a_bad_resonance_is_refused_with_its_field_and_its_range() {
    for (size, text) in [
        (
            "resonance: 3/2",
            "resonance = 1.5 is the Ω_r/Ω_θ of no stable orbit; for this a, e and inclination the allowed range is 0.0",
        ),
        ("resonance: 2/0", "is not a ratio Ω_r/Ω_θ such as 2/3"),
        ("resonance: 2/3, p: 7", "give p or resonance, not both"),
        ("p: 6.7", "The nearest is p = 6.69810996066066"),
        ("p: 7", "and of low order p = 6.69810996066066"),
        ("resonance: 20/21", "a denominator of at most 20"),
    ] {
        refuses(&format!("analysis: resonance\n{}", RESONANT.replace("resonance: 2/3", size)), text);
    }
    refuses("analysis: resonance\norbits: {a: 0, p: 6, e: 0}", "has Ω_r/Ω_θ = 0.0");
    for (keys, text) in [
        (
            "q_theta0: 0\nfield: gravitational\nconservative: true",
            "the gravitational self-force is not computed",
        ),
        ("q_theta0: 0\nl_max: 5", "at least 8, unless `conservative` is false"),
        ("q_theta0: 0\ntolerance: 1e-13", "from 1e-12 to 0.1"),
        ("q_theta0: 0\nchi: 1", "`chi` does not apply to analysis: resonance"),
        ("q_theta0: 0\nanalysis: fluxes", "`q_theta0` does not apply to analysis: fluxes"),
        ("jumps: true", "`jumps` does not apply to analysis: self-force"),
        ("jumps: true\nmass_ratio: 0.1\nview: [1, 0]", "`jumps` does not apply to analysis: waveform"),
        ("jumps: true\nepsilon: 0.1\nmethod: self-forced", "adiabatic with `jumps`"),
    ] {
        refuses(&format!("{RESONANT}{keys}"), text);
    }
}
