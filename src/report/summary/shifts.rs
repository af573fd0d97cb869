//! The readable tables of ISCO shifts.

use super::grid::{Grid, abridged, achieved};
use crate::driver::results::IscoShift;
use crate::quantities::short;
use crate::report::digest::{Digest, evenly};

pub const COEFFICIENTS_DEFINED: &str = "On an orbit of small $e$, the conservative force is \
    $F_{r}$ = $F$^{0}_{$r$} + $e$ $F$^{1}_{$r$} cos $ωτ$, $F_{t}$ = $e$ $ω$ $F$^{1}_{$t$} sin $ωτ$ and \
    $F_{φ}$ = $e$ $ω$ $F$^{1}_{$φ$} sin $ωτ$, with $τ$ the proper time from periastron and $ω$ the radial frequency in $τ$.";

/// The shifts, and the coefficients of the force that they follow from.
pub fn grids(digest: &Digest, most_rows: usize) -> [Grid; 2] {
    let shown: Vec<_> = evenly(digest.shifts.len(), most_rows).map(|index| &digest.shifts[index]).collect();
    [shifts(&shown, digest.shifts.len()), coefficients(&shown)]
}

fn shifts(shown: &[&IscoShift], count: usize) -> Grid {
    let header = vec![
        ("a", "$a$"),
        ("r_isco", "$r$_{isco}"),
        ("Omega_isco", "Ω_{isco}"),
        ("delta_r", "Δ$r$"),
        ("delta_Omega_over_Omega", "ΔΩ/Ω"),
        ("l_max", "$l$_{max}"),
        ("abs. error", "absolute error of the shifts"),
    ];
    let row = |shift: &&IscoShift| {
        vec![
            short(shift.a),
            format!("{:.8}", shift.r_isco.hi),
            format!("{:.9}", shift.omega_isco.hi),
            format!("{:.13}", shift.delta_r),
            format!("{:.13}", shift.delta_omega_over_omega),
            shift.convergence.l_max.to_string(),
            achieved(&shift.convergence),
        ]
    };
    let units =
        "The shifts are in units of $q$²/$μ$ in radius, and $q$²/($μM$) in relative frequency.".to_owned();
    let notes = [units].into_iter().chain(abridged(shown.len(), count, "spins", "isco_shift.csv")).collect();
    Grid { header, rows: shown.iter().map(row).collect(), notes }
}

fn coefficients(shown: &[&IscoShift]) -> Grid {
    let header = vec![
        ("a", "$a$"),
        ("F0_r", "$F$^{0}_{$r$}"),
        ("F1_r", "$F$^{1}_{$r$}"),
        ("F1_t", "$F$^{1}_{$t$}"),
        ("F1_phi", "$F$^{1}_{$φ$}"),
    ];
    let row = |shift: &&IscoShift| {
        let values = [shift.f0_r, shift.f1_r, shift.f1_t, shift.f1_phi].map(|value| format!("{value:.12}"));
        [short(shift.a)].into_iter().chain(values).collect()
    };
    Grid { header, rows: shown.iter().map(row).collect(), notes: vec![COEFFICIENTS_DEFINED.to_owned()] }
}
