//! Turns results into the output folder and the terminal's tables. `docs/results.md` specifies the files.

mod digest;
mod error;
mod figures;
mod filling;
mod html;
mod ledger;
mod markup;
mod names;
mod output;
mod plot;
mod plotted;
mod publication;
mod reading;
mod record;
mod results_h5;
mod signatures;
mod staging;
mod summary;
mod table;
mod terminal;

#[cfg(test)]
mod made_up;
#[cfg(test)]
mod tests;

pub use error::ReportError;
pub use names::{CONVENTIONS, PROGRAM, VERSION, Wording};
pub use output::Output;
pub use reading::{read_results, results_file};
pub use record::RunRecord;
