//! The readable tables that the terminal and the HTML report share.

mod flux_table;
mod inspirals;
mod orbits;
mod resonances;
mod shifts;
mod text_table;
mod waveforms;

pub use self::orbits::{balance, constants_of_all, of_orbit};
pub use self::shifts::COEFFICIENTS_DEFINED;
pub use self::text_table::TextTable;
use self::text_table::cell;
use super::RunRecord;
use super::digest::Digest;
use crate::job::Calculations;
use crate::quantities::units::counted;

/// One sentence on how the results stand against the tolerance.
pub fn verdict(digest: &Digest) -> String {
    let noun = digest.job.calculations.noun();
    let (count, tolerance) = (digest.convergences().count(), digest.job.accuracy.tolerance);
    let tolerance = match &digest.job.calculations {
        Calculations::Waveform { specs, evolutions } => {
            let of_track = evolutions.as_ref().map(|_| format!(", with {tolerance:e} for the track"));
            format!(
                "amplitude tolerance of {:e}{}",
                specs[0].observation.amplitude_tolerance,
                of_track.unwrap_or_default()
            )
        }
        _ => format!("tolerance of {tolerance:e}"),
    };
    let missed = digest.convergences().filter(|convergence| convergence.limited_by.is_some()).count();
    let mut verdict = match (count, missed) {
        (0, _) => "There are no results".to_owned(),
        (_, 0) => format!("{} met the {tolerance}", counted(count, noun)),
        _ => format!("{missed} of {} missed the {tolerance} (marked *)", counted(count, noun)),
    };
    if !digest.failures.is_empty() {
        verdict += &format!("; {} failed", digest.failures.len());
    }
    verdict + "."
}

/// The tables with one row for each orbit, spin, inspiral or waveform, of at most `most_rows` rows.
pub fn overview(digest: &Digest, most_rows: usize) -> Vec<TextTable> {
    let tables = [orbits::overview(digest, most_rows)].into_iter().chain(shifts::tables(digest, most_rows));
    let tables = tables
        .chain(inspirals::tables(digest, most_rows))
        .chain(resonances::crossings(digest, most_rows))
        .chain([resonances::swings(digest, most_rows)])
        .chain(digest.table.iter().map(flux_table::overview))
        .chain([waveforms::overview(digest, most_rows)]);
    tables.filter(|table| !table.rows.is_empty()).collect()
}

pub fn stages(run: &RunRecord) -> TextTable {
    TextTable::new(run.stages.iter().map(|(name, count)| {
        let seconds = cell("seconds", format!("{:.3}", count.seconds));
        vec![cell("stage", name), cell("computed", count.computed), cell("reused", count.reused), seconds]
    }))
}
