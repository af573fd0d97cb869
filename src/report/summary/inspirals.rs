//! The readable tables of inspirals.

use super::text_table::{Heading, SCALAR_MASS, TextTable, achieved, cell};
use crate::driver::inspiral::{Dephasing, Inspiral, InspiralMotion, InspiralPoint};
use crate::numerics::Dd;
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
        InspiralMethod::Adiabatic if first.evolution.binary.is_some() => {
            "the terms of the next order in the mass ratio, which shift the phases by order 1, and resonances"
        }
        InspiralMethod::Adiabatic => "gravitational waves, the conservative force and resonances",
        InspiralMethod::SelfForced => {
            "gravitational waves, and terms of order ε² that shift the phase by order 1"
        }
    };
    let note =
        "A track is interpolated between that number of geodesic orbits. The values at its end follow.";
    let has_epsilons = digest.inspirals.iter().any(|other| other.evolution.charge != first.evolution.charge);
    let has_mass = digest.inspirals.iter().any(|other| other.evolution.scalar_mass.nonzero().is_some());
    let starts = table(&|inspiral| start(inspiral, [has_x, has_epsilons, has_mass])).with_note(note);
    let mut tables = vec![
        starts.abridged(shown().count(), digest.inspirals.len(), "inspirals", "ends.csv"),
        table(&|inspiral| elements(inspiral.end(), has_x)),
        table(&|inspiral| motion(inspiral.end()))
            .with_note(&format!("The errors do not cover what is left out: {left_out}.")),
    ];
    let note = "The dephasing, in radians: each phase minus that of the neutral body from the same start, at the same time.";
    tables
        .extend(first.end().dephasing.map(|_| table(&|inspiral| dephasing(inspiral.end())).with_note(note)));
    tables
}

fn start(
    inspiral @ Inspiral { start, evolution, .. }: &Inspiral,
    [has_x, has_epsilons, has_mass]: [bool; 3],
) -> Vec<(Heading, String)> {
    let mut cells = vec![
        (("a", "$a$"), short(start.a)),
        (("p_start", "$p$(0)"), short(start.p)),
        (("e_start", "$e$(0)"), short(start.e)),
    ];
    cells.extend(has_x.then(|| (("x_start", "$x$(0)"), short(start.x))));
    let number = |value: f64| short(Dd::as_written(value));
    cells.extend(evolution.nu().map(|ratio| (("mass_ratio", "$ν$"), number(ratio))));
    cells.extend(match evolution.has_dephasing() {
        true => Some((("d", "$d$"), number(evolution.charge_per_mass()))),
        false => has_epsilons.then(|| (("epsilon", "$ε$"), number(evolution.epsilon()))),
    });
    cells.extend(has_mass.then(|| (SCALAR_MASS, short(evolution.scalar_mass.value()))));
    cells.extend([cell("ended at", ending(inspiral)), cell("orbits", inspiral.orbits.len())]);
    cells.push((("rel. error", "relative error"), achieved(&inspiral.convergence)));
    cells
}

fn ending(inspiral: &Inspiral) -> String {
    match inspiral.ended_by {
        Ending::P => format!("p = {}", inspiral.end().p.value.hi),
        Ending::Time => format!("t = {}", short(Dd::as_written(inspiral.end().t.value.hi))),
        Ending::Years => format!(
            "years = {}",
            short(Dd::as_written(inspiral.end().physical.map_or(0.0, |of| of.years.value.hi)))
        ),
        Ending::Separatrix => {
            format!("{} above the separatrix", short(Dd::as_written(inspiral.least_distance)))
        }
    }
}

fn elements(
    &InspiralPoint { t, p, e, x, physical, .. }: &InspiralPoint,
    has_x: bool,
) -> Vec<(Heading, String)> {
    let cells = [(("t", "$t$"), t), (("p", "$p$"), p), (("e", "$e$"), e)];
    let physical = physical
        .into_iter()
        .flat_map(|of| [(("years", "years"), of.years), (("f_gw/Hz", "$f$_{gw}/Hz"), of.f_gw)]);
    cells.into_iter().chain(has_x.then_some((("x", "$x$"), x))).chain(physical).map(printed).collect()
}

fn motion(point: &InspiralPoint) -> Vec<(Heading, String)> {
    let cells = match point.motion {
        InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, .. } => [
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

fn dephasing(point: &InspiralPoint) -> Vec<(Heading, String)> {
    let cells = point.dephasing.map(|Dephasing { phi_r, phi_theta, phi_phi }| {
        [
            (("dPhi_r", "ΔΦ_{$r$}"), phi_r),
            (("dPhi_theta", "ΔΦ_{$θ$}"), phi_theta),
            (("dPhi_phi", "ΔΦ_{$φ$}"), phi_phi),
        ]
    });
    cells.into_iter().flatten().map(printed).collect()
}

fn printed((heading, one): (Heading, Estimate)) -> (Heading, String) {
    (heading, if one.error == 0.0 { short(Dd::as_written(one.value.hi)) } else { format!("{one:.12}") })
}
