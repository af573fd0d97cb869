//! Results as named columns. The output folder and the library take their names and their rounding from here.

mod cells;
#[cfg(any(feature = "archives", feature = "reports"))]
mod from_hdf5;
mod inspiral;
mod of_results;
mod schema;
mod table;

pub use cells::{ORBITS, flux_cells, flux_schemas, force_cells, force_schemas, isco_cells, isco_schemas};
#[cfg(any(feature = "archives", feature = "reports"))]
pub use from_hdf5::{read_attributes, read_group};
pub use inspiral::{inspiral_cells, inspiral_schemas};
pub use of_results::all_schemas;
pub use schema::{Kind, Schema};
pub use table::{Attribute, Column, Table};
