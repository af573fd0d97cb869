//! x, its sign, and the samples of an inclined orbit.

use super::*;
use crate::driver::Calculation;

fn spins_and_cosines(text: &str) -> Vec<[f64; 2]> {
    let job = job(text);
    assert_resolves(&job);
    orbits(&job).iter().map(|orbit| [orbit.a.hi, orbit.x.hi]).collect()
}

#[test]
fn x_keeps_its_sign_beside_an_inclined_orbit_or_on_request() {
    let retrograde = "{a: 0.9, p: 12, e: 0, x: -1}";
    assert_eq!(spins_and_cosines(&format!("orbits: [{retrograde}]")), [[-0.9, 1.0]]);
    assert_eq!(spins_and_cosines(&format!("orbits: [{retrograde}]\nsigns: as-given")), [[0.9, -1.0]]);
    assert_eq!(
        spins_and_cosines("orbits: {a: -0.9, p: 12, e: 0, x: [-1, -0.0, 0.5]}"),
        [[-0.9, -1.0], [-0.9, 0.0], [-0.9, 0.5]]
    );
}

#[test]
fn an_unstable_inclined_orbit_names_its_own_separatrix() {
    refuses("orbits: {a: 0.9, p: 5, e: 0.2, x: 0}", "x = 0 the separatrix is at p = 5.787019439");
    let sweep = job("orbits: {a: 0.9, p: 5, e: 0.2, x: [1, 0, -1]}\ninvalid_orbits: skip");
    assert!(sweep.skipped_warning().unwrap().ends_with("(a, p, e, x) = (0.9, 5, 0.2, 0), (0.9, 5, 0.2, -1)"));
    let near = orbits(&job("orbits: {a: 0.9, p_above_separatrix: 1e-3, e: 0.2, x: -0.3}"))[0];
    assert!((near.p - near.separatrix() - dd("1e-3")).hi.abs() < 1e-24);
}

#[test]
fn times_stand_in_for_both_phases() {
    let text = format!("{ORBIT}chi: 1\nchi_theta_samples: 3");
    assert_resolves(&job(&text));
    let timed = try_with(&text, &["times={from: -10, to: 10, count: 3}"]).unwrap();
    assert_eq!(numbers(&timed), ["-10", "0", "10"].map(dd));
    assert_resolves(&timed);
    for (keys, cause) in [
        ("times: 1\nchi_theta: 1", "`times` or `chi_theta`, not both"),
        ("times: 1e16", "|t| ≤ 1e15"),
        ("chi_theta: 1\nchi_theta_samples: 2", "not both"),
        ("chi_samples: 1000\nchi_theta_samples: 1000", "1000000 rows for one orbit"),
    ] {
        refuses(&format!("orbits: {{a: 0, p: 9, e: 0, x: 0.5}}\n{keys}"), cause);
    }
}

#[test]
fn y_is_read_wherever_x_is() {
    let text = "orbits: [{a: 0.9, p: 10, e: 0.3, Y: [-0.5, 0, 1]}, {a: 0.9, p_above_separatrix: 1e-3, e: 0.3, Y: 0.3}]";
    let given = job(text);
    assert_resolves(&given);
    assert_eq!(orbits(&given).iter().map(|orbit| orbit.y().hi).collect::<Vec<_>>(), [-0.5, 0.0, 1.0, 0.3]);
    let near = orbits(&given)[3];
    assert!((near.p - near.separatrix() - dd("1e-3")).hi.abs() < 1e-24);
    assert_eq!(spins_and_cosines("orbits: {a: 0.9, p: 12, e: 0, Y: -1}"), [[-0.9, 1.0]]);
    assert_eq!(job("orbits: {a: 0.9, p: 5, e: 0.2, Y: [1, 0.1]}\ninvalid_orbits: skip").skipped.len(), 1);
    for (keys, cause) in
        [("x: 1, Y: 1", "give x or Y, not both"), ("Y: -1.5", "-1 ≤ Y ≤ 1"), ("Y0: 1", "mean `Y`?")]
    {
        refuses(&format!("orbits: {{a: 0.9, p: 12, e: 0, {keys}}}"), cause);
    }
}

#[test]
fn initial_phases_stay_with_their_orbits_and_turn_with_a_mirrored_one() {
    let orbits = "orbits:\n- {a: 0.5, p: 10, e: 0}\n- {a: 0.5, p: [3, 10], e: 0, x: [1, -1], initial_phases: [7, pi/3, 0, 1]}\n\
                  - {a: 0.5, p: 11, e: 0}\ninvalid_orbits: skip\n";
    for keys in ["mino_times: [0, 1]", "epsilon: 0.1"] {
        let given = job(&format!("{orbits}{keys}"));
        assert_resolves(&given);
        let azimuth = |calculation: &Calculation| match calculation {
            Calculation::SelfForce(.., start) => start.phi.hi,
            _ => calculation.spec().unwrap().evolution.initial_phases.phi.hi,
        };
        assert_eq!(given.calculations.each().iter().map(azimuth).collect::<Vec<_>>(), [0.0, 1.0, -1.0, 0.0]);
    }
    for (keys, cause) in [
        ("times: 1\nmino_times: 1", "`times` or `mino_times`, not both"),
        ("mino_times: 1e7", "|λ| ≤ 1e6"),
        ("epsilon: 0.1\nuntil: {t: 5}", "later than the start at t = 7"),
    ] {
        refuses(&format!("{orbits}{keys}"), cause);
    }
    for (phases, cause) in
        [("[0, 1]", "a list of four numbers"), ("1", "four numbers"), ("[0, half, 0, 0]", "not an angle")]
    {
        refuses(&format!("orbits: {{a: 0, p: 9, e: 0, initial_phases: {phases}}}"), cause);
    }
}
