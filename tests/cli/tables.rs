//! What the user is told of a table of orbits, and of the orbits that are left out.

use serde_json::json;

use crate::support::Scratch;

#[test]
fn a_retrograde_row_gives_the_retrograde_flux_and_a_note_names_what_was_ignored() {
    let scratch = Scratch::with_job("analysis: fluxes\norbits_csv: grid.dat");
    scratch.write("grid.dat", "# a p0 e0 xI Edot\n0.9 12 0.2 -1 0\n");
    let run = scratch.run("");
    let flux = run.column("orbits.csv", "Edot_inf")[0] + run.column("orbits.csv", "Edot_hor")[0];
    assert!((flux - 1.80931e-5).abs() < 1e-10, "{flux:e}");
    assert_eq!(run.stderr, "note: grid.dat: ignored the column `Edot`\n");
    assert_eq!(run.record["notes"], json!(["grid.dat: ignored the column `Edot`"]));
}

#[test]
fn the_orbits_that_a_run_wrote_read_back_as_the_same() {
    let scratch =
        Scratch::with_job("analysis: fluxes\norbits: [{a: [0.5, -0.5], p_above_separatrix: 3, e: 0.1}]");
    let first = scratch.run("");
    let again = scratch.run("--set orbits_csv=results/job/orbits.csv");
    again.assert_all_reused();
    assert_eq!(again.tables, first.tables);
}

#[test]
fn skipped_orbits_are_listed_even_when_quiet() {
    let scratch =
        Scratch::with_job("analysis: fluxes\norbits: [{a: 0, p: [6,8,10], e: 0.2}]\ninvalid_orbits: skip");
    let run = scratch.run("--quiet");
    assert_eq!(run.column("orbits.csv", "p"), [8.0, 10.0]);
    assert_eq!(run.stderr, "warning: skipped 1 unstable orbit: (a, p, e) = (0, 6, 0.2)\n");
    assert_eq!(run.record["skipped"], json!([{"a": "0", "p": "6", "e": "0.2", "p_separatrix": 6.4}]));
}
