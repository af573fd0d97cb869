//! Results as named columns. Each column is declared once, with its name, unit, meaning, rounding and value.
//!
//! The output folder and the library's tables are built from the declarations. A test keeps the tables of
//! `docs/results.md` and the descriptions of the Python attributes in step with them.

mod flux_table;
mod fluxes;
mod force;
#[cfg(any(feature = "archives", feature = "reports"))]
mod from_hdf5;
mod geodesic;
mod headings;
mod inspiral;
mod isco;
mod of_results;
mod resonance;
mod rows;
mod schema;
mod table;
#[cfg(test)]
mod tests;
mod waveform;

pub use flux_table::node_tables;
pub use fluxes::flux_tables;
pub use force::force_tables;
#[cfg(any(feature = "archives", feature = "reports"))]
pub use from_hdf5::{read_attributes, read_group};
pub use headings::SEPARATRIX;
pub use inspiral::inspiral_tables;
pub use isco::isco_tables;
pub use of_results::all_schemas;
pub use resonance::{CrossingLayout, crossing_tables, resonance_tables};
pub use rows::Rows;
pub use schema::{Kind, Schema};
pub use table::{Attribute, Column, Table};
pub use waveform::{mode_tables, source_row, wave_rows, waveform_tables};
