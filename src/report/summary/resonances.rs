//! The readable tables of resonant orbits, and of the resonances that inspirals cross.

use super::text_table::{Heading, TextTable, cell};
use crate::driver::inspiral::{Crossing, Jump};
use crate::quantities::Estimate;
use crate::report::digest::{Digest, evenly};

fn labels(row: usize, [radial, polar]: [u32; 2]) -> Vec<(Heading, String)> {
    vec![cell("row", row), (("resonance", "Ω_{$r$}/Ω_{$θ$}"), format!("{radial}/{polar}"))]
}

fn printed((heading, one): (Heading, Estimate)) -> (Heading, String) {
    (heading, if one == Estimate::default() { "0".to_owned() } else { format!("{one:.9}") })
}

/// The swings of each resonant orbit.
pub fn swings(digest: &Digest, most_rows: usize) -> TextTable {
    let shown = || evenly(digest.resonances.len(), most_rows);
    let of_row = |row: usize| {
        let of = &digest.resonances[row];
        let series = [
            (("Edot_swing", "Δ(d$E$/d$t$)"), Some(&of.energy)),
            (("Ldot_swing", "Δ(d$L$/d$t$)"), Some(&of.angular_momentum)),
            (("Qdot_swing", "Δ(d$Q$/d$t$)"), Some(&of.carter)),
            (("Qdot_cons_swing", "Δ(d$Q$/d$t$)^{cons}"), of.carter_conservative.as_ref()),
            (("Phi_mean_swing", "ΔΦ^{R}"), of.mean_field.as_ref()),
        ];
        let swings =
            series.into_iter().filter_map(|(heading, series)| Some(printed((heading, series?.swing()))));
        labels(row, of.ratio).into_iter().chain(swings).collect()
    };
    let note = "A swing is the greatest value over the polar phase at periastron, less the least. The fluxes are the means over that phase.";
    TextTable::new(shown().map(of_row)).with_note(note).abridged(
        shown().count(),
        digest.resonances.len(),
        "orbits",
        "swings.csv",
    )
}

/// The resonances that the inspirals cross, and any jumps.
pub fn crossings(digest: &Digest, most_rows: usize) -> [TextTable; 2] {
    let each = digest.inspirals.iter().enumerate();
    let all: Vec<_> =
        each.flat_map(|(row, inspiral)| inspiral.crossings.iter().map(move |of| (row, of))).collect();
    let crossing = |&(row, &Crossing { ratio, t, years, p, e, x, .. }): &(usize, &Crossing)| {
        let time = years.map_or((("t", "$t$"), t), |years| (("years", "years"), years));
        let cells = [time, (("p", "$p$"), p), (("e", "$e$"), e), (("x", "$x$"), x)];
        labels(row, ratio).into_iter().chain(cells.map(printed)).collect()
    };
    let jump = |&(row, crossing): &(usize, &Crossing)| {
        let Jump { energy, angular_momentum, carter, phi_r, phi_phi, .. } = crossing.jump?;
        let cells = [
            (("E_jump", "Δ$E$"), energy),
            (("L_jump", "Δ$L$"), angular_momentum),
            (("Q_jump", "Δ$Q$"), carter),
            (("Phi_r_shift", "ΔΦ_{$r$}"), phi_r),
            (("Phi_phi_shift", "ΔΦ_{$φ$}"), phi_phi),
        ];
        Some(labels(row, crossing.ratio).into_iter().chain(cells.map(printed)).collect())
    };
    let jumps: Vec<_> = all.iter().filter_map(jump).collect();
    let advice = if jumps.is_empty() { " `jumps: true` gives the size of those at 1/2 and 2/3." } else { "" };
    let crossings = TextTable::new(all.iter().take(most_rows).map(crossing))
        .with_note(&format!(
            "The track crosses these resonances, and their jumps are not applied to it.{advice}"
        ))
        .abridged(all.len().min(most_rows), all.len(), "crossings", "crossings.csv");
    let note = "The largest jumps over the unknown phase of each crossing, and the shifts of the final phases that they would cause. \
        They are not applied to the track.";
    let (count, shown) = (jumps.len(), jumps.into_iter().take(most_rows));
    [
        crossings,
        TextTable::new(shown).with_note(note).abridged(count.min(most_rows), count, "jumps", "jumps.csv"),
    ]
}
