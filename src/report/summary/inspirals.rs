//! The readable tables of inspirals.

use super::grid::{Grid, Heading, abridged, achieved};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::quantities::{Ending, Estimate, InspiralMethod, short};
use crate::report::digest::{Digest, evenly};

/// Where each started and what it took, and where each ended.
pub fn grids(digest: &Digest, most_rows: usize) -> Vec<Grid> {
    let Some(first) = digest.inspirals.first() else { return Vec::new() };
    let shown: Vec<_> = evenly(digest.inspirals.len(), most_rows).collect();
    let grid = |headings: &[Heading], cells: &dyn Fn(&Inspiral) -> Vec<String>, notes: Vec<String>| {
        let row = |&row: &usize| [row.to_string()].into_iter().chain(cells(&digest.inspirals[row])).collect();
        Grid { header: [&[("row", "row")], headings].concat(), rows: shown.iter().map(row).collect(), notes }
    };
    // Of a, p, e and x; or of t, p, e and x.
    let count = if digest.inspirals.iter().any(|inspiral| inspiral.start.x != Dd::ONE) { 4 } else { 3 };

    let start = |inspiral @ Inspiral { start, orbits, convergence, .. }: &Inspiral| {
        let parameters = [start.a, start.p, start.e, start.x].map(short);
        [&parameters[..count], &[ending(inspiral), orbits.len().to_string(), achieved(convergence)]].concat()
    };
    let parameters = [("a", "$a$"), ("p_start", "$p$(0)"), ("e_start", "$e$(0)"), ("x_start", "$x$(0)")];
    let effort = [("ended at", "ended at"), ("orbits", "orbits"), ("rel. error", "relative error")];
    let note =
        "A track is interpolated between that number of geodesic orbits. The values at its end follow."
            .to_owned();
    let notes =
        [note].into_iter().chain(abridged(shown.len(), digest.inspirals.len(), "inspirals", "ends.csv"));
    let starts = grid(&[&parameters[..count], &effort].concat(), &start, notes.collect());

    let (last, left_out) = match first.evolution.method {
        InspiralMethod::Adiabatic => (
            [("Phi_r", "Φ_{$r$}"), ("Phi_theta", "Φ_{$θ$}"), ("Phi_phi", "Φ_{$φ$}")],
            "gravitational waves, the conservative force and resonances",
        ),
        InspiralMethod::SelfForced => (
            [("r", "$r$"), ("phi", "$φ$"), ("mu", "$μ$/$μ$_{0}")],
            "gravitational waves, and terms of order ε² that shift the phase by order 1",
        ),
    };
    let elements = [("t", "$t$"), ("p", "$p$"), ("e", "$e$"), ("x", "$x$")];
    let note = format!("The errors do not cover what is left out: {left_out}.");
    vec![
        starts,
        grid(&elements[..count], &|inspiral| end(inspiral)[..count].to_vec(), Vec::new()),
        grid(&last, &|inspiral| end(inspiral)[elements.len()..].to_vec(), vec![note]),
    ]
}

fn ending(inspiral: &Inspiral) -> String {
    match inspiral.ended_by {
        Ending::P => format!("p = {}", inspiral.end().p.value.hi),
        Ending::Time => format!("t = {}", short(Dd::as_written(inspiral.end().t.value.hi))),
        Ending::Separatrix => {
            format!("{} above the separatrix", short(Dd::as_written(inspiral.least_distance())))
        }
    }
}

fn end(inspiral: &Inspiral) -> [String; 7] {
    let cell = |one: Estimate| {
        if one.error == 0.0 { short(Dd::as_written(one.value.hi)) } else { format!("{one:.12}") }
    };
    inspiral.end().columns().map(cell)
}
