//! The region of a flux table.

use super::*;

const REGION: &str = "region: {a: 0.9, e: [0, 0.6], p_above_separatrix: [0.05, 30]}\n";

#[test]
fn a_region_asks_for_a_table_however_its_intervals_are_written() {
    let plain = job(REGION);
    assert_resolves(&plain);
    assert_resolves(&job(&format!("{REGION}field: gravitational\nl_max: 9\nkeep: results")));
    let spelled = "analysis: flux_table\nregion:\n  A: [9/10]\n  e: {from: -0, to: 6e-1}\n  x: [1, 1]\n  p-above-separatrix: ['0.05', 30]";
    assert_eq!(job(spelled).calculations, plain.calculations);
}

#[test]
fn a_bad_region_is_refused_with_its_field_and_its_range() {
    for (setting, text) in [
        (
            "region={a: 1, p_above_separatrix: [1, 2]}",
            "a = 1 is not allowed: it must be within [-0.9999, 0.9999]",
        ),
        (
            "region={a: 0, p_above_separatrix: [0, 2]}",
            "p_above_separatrix = [0, 2] is not allowed: it must be within",
        ),
        ("region={a: 0, e: [0.5, 0.1], p_above_separatrix: 2}", "its lower end first"),
        ("region={a: 0, e: [0, 1e-9], p_above_separatrix: 2}", "at least 1e-6 wide"),
        ("region={a: 0, e: [0, 0.1, 0.2], p_above_separatrix: 2}", "`e` takes one number, or the two ends"),
        (
            "region={a: 0, e: {from: 0, to: 0.5, count: 9}, p_above_separatrix: 2}",
            "whose nodes the tolerance chooses",
        ),
        ("region={a: 0, p_above_separatrix: 2}", "an interval in at least one parameter"),
        ("region={a: 0, p: [7, 9]}", "`p` is not a key of `region`"),
        ("region={p_above_separatrix: [1, 2]}", "`a` is missing"),
        ("tolerance=1e-11", "from 1e-10 to 0.1 for a flux table"),
        ("masses=[1e6, 10]", "`masses` does not apply to analysis: flux-table"),
        ("tables=[a.h5]", "`tables` does not apply to analysis: flux-table"),
        ("analysis=fluxes", "`region` does not apply to analysis: fluxes"),
        ("scalar_mass=[0.1, 0.2]", "a flux table takes one `scalar_mass`"),
    ] {
        assert_refused(try_with(REGION, &[setting]), text);
    }
    assert_refused(try_with("analysis: flux-table", &[]), "`region` is missing");
}
