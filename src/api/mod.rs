//! The library's entry point. The crate's root lists everything that is public.

mod error;
mod inspiral;
mod interpolant;
#[cfg(feature = "reports")]
mod job;
mod memory;
mod mode;
mod monitor;
mod solver;
#[cfg(any(feature = "archives", feature = "reports"))]
mod stored;
mod sweep;
#[cfg(feature = "reports")]
pub mod text;
mod worldline;

pub use error::Error;
pub use interpolant::ForceInterpolant;
#[cfg(feature = "reports")]
pub use job::{Job, Run};
pub use memory::ensure_memory;
pub use monitor::Monitor;
pub use solver::Solver;
#[cfg(feature = "reports")]
pub use stored::read_results;
#[cfg(feature = "archives")]
pub use stored::{is_archive, read_archive};
pub use worldline::{Worldline, separatrix, separatrix_with_y};
