//! The sentence that explains a missed tolerance: the error, what limited it, and what to try.

use std::fmt::Display;

use super::flux_table::FluxTable;
use super::inspiral::Inspiral;
use super::results::{Fluxes, IscoShift};
use crate::numerics::Precision;
use crate::quantities::{Accuracy, Convergence, IscoMethod, Limit, MAX_L, round_up};

pub fn of_orbit(fluxes: &Fluxes, accuracy: &Accuracy) -> Option<String> {
    Some(format!(
        "{}{} {}",
        fluxes.orbit,
        fluxes.scalar_mass.suffix(),
        shortfall(&fluxes.convergence, accuracy, None)?
    ))
}

pub fn of_shift(shift: &IscoShift, accuracy: &Accuracy) -> Option<String> {
    let rest = shortfall(&shift.convergence, accuracy, Some(shift.method))?;
    Some(format!("The ISCO shift at a = {} {rest}", shift.a))
}

pub fn of_inspiral(inspiral: &Inspiral, accuracy: &Accuracy) -> Option<String> {
    Some(format!(
        "The inspiral from {}{} {}",
        inspiral.start,
        inspiral.evolution.scalar_mass.suffix(),
        shortfall(&inspiral.convergence, accuracy, None)?
    ))
}

pub fn of_table(table: &FluxTable, accuracy: &Accuracy) -> Option<String> {
    let accuracy = Accuracy { tolerance: table.tolerance(), ..*accuracy };
    Some(format!("The table of {table} {}", shortfall(&table.convergence(), &accuracy, None)?))
}

/// The shortfall of a waveform's amplitudes, whose tolerance the `accuracy` has.
pub fn of_waveform(
    waveform: &impl Display,
    convergence: &Convergence,
    accuracy: &Accuracy,
) -> Option<String> {
    let rest = shortfall(convergence, accuracy, None)?.replace("`tolerance`", "`amplitude_tolerance`");
    Some(format!("{} {rest}", waveform.to_string().replacen("the", "The", 1)))
}

fn shortfall(convergence: &Convergence, accuracy: &Accuracy, method: Option<IscoMethod>) -> Option<String> {
    let Convergence { l_max, precision, achieved, limited_by } = *convergence;
    let limit = limited_by?;
    let remedy = if limit == Limit::Extrapolation && method == Some(IscoMethod::Curves) {
        "`method: direct`, or "
    } else if limit == Limit::Tables {
        "tighter tables, or "
    } else if limit == Limit::BetweenNodes {
        "a smaller region, or "
    } else if limit == Limit::Thresholds {
        ""
    } else if limit == Limit::Tail && accuracy.l_max.is_some() && l_max < MAX_L {
        "a higher `l_max`, `l_max: auto`, or "
    } else if precision == Precision::Double && limit != Limit::BetweenOrbits {
        "`precision: double-double`, or "
    } else {
        ""
    };
    Some(format!(
        "has an error of {:.1e} against a tolerance of {:e}, limited by {limit} (l_max = {l_max}, {precision}); \
         try {remedy}a looser `tolerance`.",
        round_up(achieved, 2),
        accuracy.tolerance,
    ))
}
