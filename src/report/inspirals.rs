//! The readable tables of inspirals.

use super::digest::{Digest, evenly};
use super::summary::{Grid, abridged, achieved, short};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::quantities::{Ending, Estimate, InspiralMethod};

/// Where each started and what it took, and where each ended.
pub fn grids(digest: &Digest, most_rows: usize) -> Vec<Grid> {
    let Some(first) = digest.inspirals.first() else { return Vec::new() };
    let shown: Vec<_> =
        evenly(digest.inspirals.len(), most_rows).map(|row| (row, &digest.inspirals[row])).collect();
    let has_x = digest.inspirals.iter().any(|inspiral| inspiral.start.x != Dd::ONE);
    let with_x = |index: usize, place: usize| has_x || index != place;
    fn kept<T>(cells: impl IntoIterator<Item = T>, keeps: impl Fn(usize) -> bool) -> Vec<T> {
        cells.into_iter().enumerate().filter(|(index, _)| keeps(*index)).map(|(_, cell)| cell).collect()
    }

    let start = |&(row, inspiral): &(usize, &Inspiral)| {
        let Inspiral { start, orbits, convergence, .. } = inspiral;
        let ending = match inspiral.ended_by {
            Ending::P => format!("p = {}", inspiral.end().p.value.hi),
            Ending::Time => format!("t = {}", short(Dd::as_written(inspiral.end().t.value.hi))),
            Ending::Separatrix => {
                format!("{} above the separatrix", short(Dd::as_written(inspiral.least_distance())))
            }
        };
        let parameters = [start.a, start.p, start.e, start.x].map(short);
        let rest = [ending, orbits.len().to_string(), achieved(convergence)];
        kept([row.to_string()].into_iter().chain(parameters).chain(rest), |index| with_x(index, 4))
    };
    let header = [
        ("row", "row"),
        ("a", "$a$"),
        ("p_start", "$p$(0)"),
        ("e_start", "$e$(0)"),
        ("x_start", "$x$(0)"),
        ("ended at", "ended at"),
        ("orbits", "orbits"),
        ("error", "relative error"),
    ];
    let starts = Grid {
        header: kept(header, |index| with_x(index, 4)),
        rows: shown.iter().map(start).collect(),
        note: abridged(shown.len(), digest.inspirals.len(), "inspirals", "ends.csv"),
    };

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
    let end = |&(row, inspiral): &(usize, &Inspiral)| {
        let cell = |one: Estimate| {
            if one.error == 0.0 { short(Dd::as_written(one.value.hi)) } else { format!("{one:.12}") }
        };
        kept([row.to_string()].into_iter().chain(inspiral.end().columns().map(cell)), |index| {
            with_x(index, 4)
        })
    };
    let header =
        [("row", "row"), ("t", "$t$"), ("p", "$p$"), ("e", "$e$"), ("x", "$x$")].into_iter().chain(last);
    let note = format!("These are the ends. The method leaves out {left_out}; the errors do not cover that.");
    let ends = Grid {
        header: kept(header, |index| with_x(index, 4)),
        rows: shown.iter().map(end).collect(),
        note: Some(note),
    };
    vec![starts, ends]
}
