//! The keys of an inspiral.

use super::{assert_refused, assert_resolves, job, refuses, try_with};
use crate::job::Calculations;
use crate::quantities::{Evolution, InspiralMethod};

const START: &str = "analysis: inspiral\norbits: [{a: 0.9, p: 10, e: 0.3}]\nepsilon: 0.01\n";

#[test]
fn every_key_is_read_and_written_back() {
    let text = "orbits: {a: 0.9, p: [10, 11], e: 0.3, x: -1}\nsigns: as-given\nepsilon: 1e-20\nmethod: Self_Forced\n\
                until: {t: 1e22, p: 9.9, p_above_separatrix: 1e-3}\nsamples: 7\nconservative: off\n";
    let expected = Evolution::new(1e-20).method(InspiralMethod::SelfForced).samples(7).conservative(false);
    let expected = expected.until_t(1e22).until_p(9.9).until_p_above_separatrix(1e-3);
    assert!(
        matches!(job(text).calculations, Calculations::Inspiral { specs, evolution } if evolution == expected && specs.len() == 2)
    );
    [text, START].into_iter().for_each(|text| assert_resolves(&job(text)));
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
        (&["orbits={a: 0, p: 6.01, e: 0}"], "until.p_above_separatrix = 0.05 is not allowed"),
        (&["orbits={a: 0, p: 6, e: 0}"], "above the separatrix to start an inspiral"),
        (&["samples=1"], "from 2 to 1000000"),
        (&["samples=1000000", "orbits={a: 0, p: {from: 9, to: 10, count: 99}, e: 0}"], "99000000 rows"),
        (&["tolerance=1e-13"], "from 1e-12 to 0.1 for an inspiral"),
        (&["dissipative=false"], "true for the adiabatic method"),
        (&["method=self-forced", "dissipative=false"], "unless `until` gives a time"),
        (&["method=self-forced", "dissipative=false", "conservative=false"], "no force is left"),
        (&["method=self-forced", "l_max=4"], "from 8 to 200"),
        (&["chi=0"], "`chi` does not apply to analysis: inspiral"),
        (&["analysis=fluxes"], "`epsilon` does not apply to analysis: fluxes"),
    ] {
        assert_refused(try_with(START, settings), cause);
    }
    refuses("analysis: inspiral\norbits: {a: 0, p: 9, e: 0}", "`epsilon` is missing");
}
