//! A flux table: what is asked of it, its orbits, and its file.

mod file;
mod run;
mod spec;

pub use file::{FILE_NAME, FluxTable};
pub use run::{Tabulated, run};
pub use spec::TableSpec;
