//! The readable table of waveforms.

use super::text_table::{TextTable, achieved, cell};
use crate::numerics::Dd;
use crate::quantities::{round_up, short};
use crate::report::digest::{Digest, MOST_CSV_SAMPLES, WaveformRow, evenly};

pub fn overview(digest: &Digest, most_rows: usize) -> TextTable {
    let (waveforms, shown) = (&digest.waveforms, || evenly(digest.waveforms.len(), most_rows));
    let has_x = waveforms.iter().any(|row| row.overview.start.x != Dd::ONE);
    let of_row = |row: usize| {
        let WaveformRow { overview, modes, orbits, .. } = &waveforms[row];
        let (start, evolution) = (overview.start, overview.evolution);
        let p = if evolution.is_some_and(|of| of.years_before_end.is_some()) {
            start.p.to_digits(8)
        } else {
            start.p
        };
        let mut cells = vec![
            cell("row", row),
            (("a", "$a$"), short(start.a)),
            (("p", "$p$"), short(p)),
            (("e", "$e$"), short(start.e)),
        ];
        cells.extend(has_x.then(|| (("x", "$x$"), short(start.x))));
        let number = |value: f64| short(Dd::as_written(value).to_digits(6));
        cells.extend(evolution.and_then(|of| of.nu()).map(|ratio| (("mass_ratio", "$ν$"), number(ratio))));
        cells.extend(evolution.filter(|of| of.charge.is_some()).map(|of| match of.has_dephasing() {
            true => (("d", "$d$"), number(of.charge_per_mass())),
            false => (("epsilon", "$ε$"), number(of.epsilon())),
        }));
        let [of_modes, of_phases] = overview.errors.map(|error| format!("{:.1e}", round_up(error, 2)));
        cells.extend([cell("samples", overview.samples), cell("modes", modes), cell("orbits", orbits)]);
        cells.extend([cell("rms", format!("{:.2e}", overview.rms)), cell("of modes", of_modes)]);
        cells.extend(evolution.map(|_| cell("of phases", of_phases)));
        cells.push((("rel. error", "relative error"), achieved(&overview.convergence)));
        cells
    };
    let note = match waveforms.first().and_then(|row| row.overview.evolution) {
        Some(_) => {
            "At the end of the inspiral, the wave has that rms, and its error bar has those two parts. The relative error is the rms \
             from modes that are left out or interpolated. Neither covers the terms of the next order in the mass ratio, nor resonances."
        }
        None => {
            "The wave has that rms, and its error bar holds at any time. The relative error is the rms from modes that are left out."
        }
    };
    let table = TextTable::new(shown().map(of_row)).with_note(note);
    let is_long = waveforms.iter().map(|row| row.overview.samples).sum::<usize>() > MOST_CSV_SAMPLES;
    let note =
        format!("More than {MOST_CSV_SAMPLES} samples go to results.h5 alone, so there is no waveform.csv.");
    if is_long { table.with_note(&note) } else { table }.abridged(
        shown().count(),
        waveforms.len(),
        "waveforms",
        "sources.csv",
    )
}
