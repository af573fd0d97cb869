//! Turns results into the output folder and the terminal's tables. `docs/results.md` specifies the files.

mod columns;
mod digest;
mod error;
mod figures;
mod html;
mod ledger;
mod markup;
mod names;
mod output;
mod plot;
mod publication;
mod record;
mod results_h5;
mod schema;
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
pub use names::{CITATION, CONVENTIONS, PROGRAM, UNITS, VERSION};
pub use output::{Output, Placement};
pub use record::RunRecord;
