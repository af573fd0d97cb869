//! The text that the terminal shows at the end of a run.

use std::fmt::Write;

use super::digest::{Digest, MOST_SAMPLES};
use super::names::{PROGRAM, VERSION, Wording};
use super::record::analysis_name;
use super::summary::{self, TextTable};
use super::{RunRecord, markup};
use crate::quantities::FieldKind;
use crate::quantities::units::counted;

const MOST_ROWS: usize = 30;
const NOTE_WIDTH: usize = 108;

pub fn text(digest: &Digest, run: &RunRecord, folder: &str, files: &[String]) -> String {
    let (name, analysis) = (printable(&digest.job.name), analysis_name(&digest.job.calculations));
    let analysis = match digest.job.calculations.field() {
        FieldKind::Scalar => analysis.to_owned(),
        field @ FieldKind::Gravitational => format!("{} {analysis}", field.name()),
    };
    let Wording { normalization, citation, .. } = digest.wording();
    let normalization = normalization.replace('$', "");
    let title = if name == analysis { name } else { format!("{name}: {analysis}") };
    let mut out = format!("{title}, with {normalization}. A bracket bounds the error in the last digit.\n");
    // Writing to a string cannot fail.
    for detail in digest.details.iter().filter(|_| !digest.is_sweep()) {
        let _ = write!(out, "\n{:#}", detail.fluxes.orbit);
        let has_room = detail.samples <= MOST_SAMPLES || digest.details.len() == 1;
        for table in summary::of_orbit(digest, detail, if has_room { MOST_SAMPLES } else { MOST_SAMPLES / 2 })
        {
            write_table(&mut out, &table);
        }
    }
    let mut overview = summary::overview(digest, MOST_ROWS);
    // The ISCO shifts follow their coefficients, so as to be the last results on the screen.
    if !digest.shifts.is_empty() {
        overview.reverse();
    }
    for table in overview.iter().chain([&summary::stages(run)]) {
        write_table(&mut out, table);
    }
    let (verdict, threads) = (summary::verdict(digest), counted(run.threads, "thread"));
    let _ = writeln!(out, "\n{verdict} The run took {:.3} s on {threads}.", run.seconds);
    let _ = writeln!(out, "Results are in {}: {}", printable(folder), files.join(", "));
    let _ = writeln!(out, "Please cite {citation}, and {PROGRAM} {VERSION}.");
    out
}

/// Text with its control characters escaped, so that a terminal does not act on them.
fn printable(text: &str) -> String {
    let escaped =
        |letter: char| if letter.is_control() { letter.escape_default().to_string() } else { letter.into() };
    text.chars().map(escaped).collect()
}

/// Starts a line, and writes a table with its columns aligned on their first digit and minus signs hanging to the left.
fn write_table(out: &mut String, table: &TextTable) {
    out.push('\n');
    let header: Vec<_> = table.header.iter().map(|(name, _)| (*name).to_owned()).collect();
    let lines = || [&header].into_iter().chain(&table.rows);
    let length = |cell: &str| cell.trim_start_matches('-').chars().count();
    let widths: Vec<_> = (0..header.len())
        .map(|column| lines().map(|line| length(&line[column])).max().unwrap_or(0))
        .collect();
    for line in lines() {
        for (cell, &width) in line.iter().zip(&widths) {
            let (sign, rest) = cell.strip_prefix('-').map_or((' ', &cell[..]), |rest| ('-', rest));
            let _ = write!(out, " {sign}{rest:width$} ");
        }
        out.truncate(out.trim_end_matches(' ').len());
        out.push('\n');
    }
    for note in &table.notes {
        let mut line = String::new();
        for word in markup::plain(note).split_whitespace() {
            if line.chars().count() + word.chars().count() > NOTE_WIDTH {
                let _ = writeln!(out, " {}", std::mem::take(&mut line));
            }
            line.extend([" ", word]);
        }
        let _ = writeln!(out, " {line}");
    }
}
