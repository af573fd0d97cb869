//! The readable tables of inspirals.

use super::text_table::{Heading, TextTable, achieved, cell};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::{InspiralMotion, InspiralPoint};
use crate::quantities::{Ending, Estimate, InspiralMethod, short};
use crate::report::digest::{Digest, evenly};

/// The start and the cost of each inspiral, and then the elements and the motion at its end.
pub fn tables(digest: &Digest, most_rows: usize) -> Vec<TextTable> {
    let Some(first) = digest.inspirals.first() else { return Vec::new() };
    let shown = || evenly(digest.inspirals.len(), most_rows);
    let table = |cells: &dyn Fn(&Inspiral) -> Vec<(Heading, String)>| {
        TextTable::new(shown().map(|row| [vec![cell("row", row)], cells(&digest.inspirals[row])].concat()))
    };
    let has_x = digest.inspirals.iter().any(|inspiral| inspiral.start.x != Dd::ONE);
    let left_out = match first.evolution.method {
        InspiralMethod::Adiabatic => "gravitational waves, the conservative force and resonances",
        InspiralMethod::SelfForced => {
            "gravitational waves, and terms of order ε² that shift the phase by order 1"
        }
    };
    let note =
        "A track is interpolated between that number of geodesic orbits. The values at its end follow.";
    let starts = table(&|inspiral| start(inspiral, has_x)).with_note(note);
    vec![
        starts.abridged(shown().count(), digest.inspirals.len(), "inspirals", "ends.csv"),
        table(&|inspiral| elements(inspiral.end(), has_x)),
        table(&|inspiral| motion(inspiral.end()))
            .with_note(&format!("The errors do not cover what is left out: {left_out}.")),
    ]
}

fn start(inspiral @ Inspiral { start, .. }: &Inspiral, has_x: bool) -> Vec<(Heading, String)> {
    let mut cells = vec![
        (("a", "$a$"), short(start.a)),
        (("p_start", "$p$(0)"), short(start.p)),
        (("e_start", "$e$(0)"), short(start.e)),
    ];
    cells.extend(has_x.then(|| (("x_start", "$x$(0)"), short(start.x))));
    cells.extend([cell("ended at", ending(inspiral)), cell("orbits", inspiral.orbits.len())]);
    cells.push((("rel. error", "relative error"), achieved(&inspiral.convergence)));
    cells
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

fn elements(&InspiralPoint { t, p, e, x, .. }: &InspiralPoint, has_x: bool) -> Vec<(Heading, String)> {
    let cells = [(("t", "$t$"), t), (("p", "$p$"), p), (("e", "$e$"), e)];
    cells.into_iter().chain(has_x.then_some((("x", "$x$"), x))).map(printed).collect()
}

fn motion(point: &InspiralPoint) -> Vec<(Heading, String)> {
    let cells = match point.motion {
        InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi } => [
            (("Phi_r", "Φ_{$r$}"), phi_r),
            (("Phi_theta", "Φ_{$θ$}"), phi_theta),
            (("Phi_phi", "Φ_{$φ$}"), phi_phi),
        ],
        InspiralMotion::SelfForced { r, phi, mu } => {
            [(("r", "$r$"), r), (("phi", "$φ$"), phi), (("mu", "$μ$/$μ$_{0}"), mu)]
        }
    };
    cells.map(printed).into()
}

fn printed((heading, one): (Heading, Estimate)) -> (Heading, String) {
    (heading, if one.error == 0.0 { short(Dd::as_written(one.value.hi)) } else { format!("{one:.12}") })
}
