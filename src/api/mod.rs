//! The library's entry point. The crate's root lists everything that is public.

mod error;
mod mode;
mod monitor;
mod solver;

pub use error::Error;
pub use monitor::Monitor;
pub use solver::Solver;
