//! The keys of an inspiral.

use super::{assert_refused, assert_resolves, job, refuses, try_with};
use crate::job::Calculations;
use crate::quantities::{Direction, Evolution, InspiralMethod, MassConvention};

const START: &str = "analysis: inspiral\norbits: [{a: 0.9, p: 10, e: 0.3}]\nepsilon: 0.01\n";

#[test]
fn every_key_is_read_and_written_back() {
    let text = "orbits: {a: 0.9, p: [10, 11], e: 0.3, x: -1}\nsigns: as-given\nepsilon: 1e-5\nmethod: Self_Forced\n\
                until: {t: 1e22, p: 9.9, p_above_separatrix: 1e-3}\nsamples: 7\nconservative: off\n";
    let expected = Evolution::new(1e-5).method(InspiralMethod::SelfForced).samples(7).conservative(false);
    let expected = expected.until_t(1e22).until_p(9.9).until_p_above_separatrix(1e-3);
    assert!(
        matches!(job(text).calculations, Calculations::Inspiral { specs, evolutions } if evolutions.first == expected && specs.len() == 2)
    );
    [text, START].into_iter().for_each(|text| assert_resolves(&job(text)));
}

#[test]
fn each_start_has_an_inspiral_for_each_mass_ratio_and_charge() {
    let text = "orbits: {a: 0.9, p: [10, 11], e: 0.3}\nmass_ratio: [1e-5, 1e-4]\nscalar_charge: {from: 0, to: 0.2, count: 3}\n\
                direction: backward\nuntil: {t: -1e5}\nstart_phases: {Phi_phi: 2}";
    let Calculations::Inspiral { specs, .. } = job(text).calculations else { panic!() };
    let expected = Evolution::neutral().mass_ratio(1e-4).scalar_charge(0.1).direction(Direction::Backward);
    assert_eq!((specs.len(), specs[4].evolution), (12, expected.until_t(-1e5).start_phases([0.0, 0.0, 2.0])));

    let binary = "orbits: [{a: 0.9, years_before_end: [1, 4], e: 0.3}, {a: 0, p: 9, e: 0}]\nmasses: [1e6, 10]\n\
                  mass_convention: primary\nepsilon: [0, 1e-9]\nuntil: {years: 0.5}";
    let Calculations::Inspiral { specs, .. } = job(binary).calculations else { panic!() };
    let expected =
        Evolution::new(1e-9).masses(1e6, 10.0).mass_convention(MassConvention::Primary).until_years(0.5);
    assert_eq!([specs[3].evolution, specs[5].evolution], [expected.years_before_end(4.0), expected]);
    [text, binary].into_iter().for_each(|text| assert_resolves(&job(text)));
}

#[test]
fn what_cannot_be_computed_is_refused_by_name() {
    for (settings, cause) in [
        (&["epsilon=0"][..], "epsilon = 0.0 is not allowed: it must be from 1e-30 to 1e2"),
        (
            &["method=self-forced", "orbits={a: 0.9, p: 10, e: 0, x: 0.5}"],
            "x = 0.5 is not allowed: it must be 1 or -1",
        ),
        (&["method=direct"], "The choices are adiabatic, self-forced"),
        (&["until={p: 10}"], "until.p = 10.0 is not allowed"),
        (&["until={t: -1}"], "until.t = -1.0 is not allowed"),
        (&["until={p_above_separatrix: 0}"], "at least 1e-6, and below the 7.39"),
        (&["until={e: 0.1}"], "`e` is not a key of `until`"),
        (&["until=6"], "`until` takes `key: value` pairs"),
        (&["orbits={a: 0, p: 6.01, e: 0}"], "since by default an inspiral ends there"),
        (&["orbits={a: 0, p: 6, e: 0}"], "above the separatrix to start an inspiral"),
        (&["samples=1"], "from 2 to 1000000"),
        (&["samples=1000000", "orbits={a: 0, p: {from: 9, to: 10, count: 99}, e: 0}"], "99000000 rows"),
        (&["tolerance=1e-13"], "from 1e-12 to 0.1 for an inspiral"),
        (&["dissipative=false"], "true for the adiabatic method"),
        (&["method=self-forced", "dissipative=false"], "unless `until` gives a time"),
        (&["method=self-forced", "dissipative=false", "conservative=false"], "no force is left"),
        (&["method=self-forced", "l_max=4"], "from 8 to 200"),
        (&["method=self-forced", "mass_ratio=1e-5"], "the gravitational self-force is not computed"),
        (&["method=self-forced", "direction=backward", "until={p: 11}"], "which alone runs backward"),
        (&["method=self-forced", "start_phases={Phi_r: 1}"], "`initial_phases` of its orbit"),
        (&["method=self-forced", "epsilon=1e-14"], "the limit is 30 d"),
        (&["mass_ratio=[1e-5, 2]"], "mass_ratio = 2.0 is not allowed: it must be from 1e-30 to 1e0"),
        (&["mass_ratio=1e-5", "masses=[1e6, 10]"], "give mass_ratio or masses, not both"),
        (&["masses=[10, 1e6]"], "with the black hole's, the greater, first"),
        (&["masses=1e6"], "`masses` takes two numbers"),
        (&["mass_ratio=1e-5", "epsilon=1", "scalar_charge=1"], "give epsilon or scalar_charge, not both"),
        (&["scalar_charge=0.1"], "given with `mass_ratio` or `masses`"),
        (&["mass_ratio=1e-5", "scalar_charge=1e3"], "from -100 to 100"),
        (
            &["mass_ratio=1e-5", "until={years: 1}"],
            "until.years = 1.0 is not allowed: it must be given with `masses`",
        ),
        (&["masses=[1e6, 10]", "until={years: -1}"], "from 1e-12 to 1e30"),
        (
            &["masses=[1e6, 10]", "orbits={a: 0, e: 0, years_before_end: 0}"],
            "years_before_end = 0.0 is not allowed",
        ),
        (&["orbits={a: 0, e: 0, years_before_end: 1}"], "given with `masses`"),
        (&["orbits={a: 0, p: 9, e: 0, years_before_end: 1}"], "give p or years_before_end, not both"),
        (&["orbits={a: 0, e: 0, Y: 0.5, years_before_end: 1}"], "`years_before_end` needs x"),
        (&["direction=backward"], "unless `until` says how far back"),
        (&["direction=backward", "until={p: 9}"], "since the track runs backward"),
        (
            &["start_phases={Phi_r: 1}", "orbits={a: 0, p: 9, e: 0, initial_phases: [0, 1, 0, 0]}"],
            "which fix them too",
        ),
        (&["field=gravitational"], "acts on an inspiral only with `mass_ratio` or `masses`"),
        (&["chi=0"], "`chi` does not apply to analysis: inspiral"),
        (&["analysis=fluxes"], "`epsilon` does not apply to analysis: fluxes"),
    ] {
        assert_refused(try_with(START, settings), cause);
    }
    refuses("analysis: inspiral\norbits: {a: 0, p: 9, e: 0}", "`epsilon` is missing");
    refuses("orbits: {a: 0, e: 0, years_before_end: 1}", "only starts an inspiral");
}
