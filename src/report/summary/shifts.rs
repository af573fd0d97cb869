//! The readable tables of ISCO shifts.

use super::text_table::{Heading, TextTable, achieved};
use crate::driver::results::IscoShift;
use crate::quantities::short;
use crate::report::digest::{Digest, evenly};

pub const COEFFICIENTS_DEFINED: &str = "On an orbit of small $e$, the conservative force is \
    $F_{r}$ = $F$^{0}_{$r$} + $e$ $F$^{1}_{$r$} cos $ωτ$, $F_{t}$ = $e$ $ω$ $F$^{1}_{$t$} sin $ωτ$ and \
    $F_{φ}$ = $e$ $ω$ $F$^{1}_{$φ$} sin $ωτ$, with $τ$ the proper time from periastron and $ω$ the radial frequency in $τ$.";

/// The shifts, and the coefficients of the force that they follow from.
pub fn tables(digest: &Digest, most_rows: usize) -> [TextTable; 2] {
    let shown = || evenly(digest.shifts.len(), most_rows).map(|index| &digest.shifts[index]);
    let shifts = TextTable::new(shown().map(shifts))
        .with_note("The shifts are in units of $q$²/$μ$ in radius, and $q$²/($μM$) in relative frequency.")
        .abridged(shown().count(), digest.shifts.len(), "spins", "isco_shift.csv");
    [shifts, TextTable::new(shown().map(coefficients)).with_note(COEFFICIENTS_DEFINED)]
}

fn shifts(shift: &IscoShift) -> Vec<(Heading, String)> {
    vec![
        (("a", "$a$"), short(shift.a)),
        (("r_isco", "$r$_{isco}"), format!("{:.8}", shift.r_isco.hi)),
        (("Omega_isco", "Ω_{isco}"), format!("{:.9}", shift.omega_isco.hi)),
        (("delta_r", "Δ$r$"), format!("{:.13}", shift.delta_r)),
        (("delta_Omega_over_Omega", "ΔΩ/Ω"), format!("{:.13}", shift.delta_omega_over_omega)),
        (("l_max", "$l$_{max}"), shift.convergence.l_max.to_string()),
        (("abs. error", "absolute error of the shifts"), achieved(&shift.convergence)),
    ]
}

fn coefficients(shift: &IscoShift) -> Vec<(Heading, String)> {
    vec![
        (("a", "$a$"), short(shift.a)),
        (("F0_r", "$F$^{0}_{$r$}"), format!("{:.12}", shift.f0_r)),
        (("F1_r", "$F$^{1}_{$r$}"), format!("{:.12}", shift.f1_r)),
        (("F1_t", "$F$^{1}_{$t$}"), format!("{:.12}", shift.f1_t)),
        (("F1_phi", "$F$^{1}_{$φ$}"), format!("{:.12}", shift.f1_phi)),
    ]
}
