//! The library's entry point. The crate's root lists everything that is public.

mod checks;
pub mod error;
pub mod flux_table;
pub mod fluxes;
pub mod force;
pub mod inspiral;
pub mod inspiral_interpolant;
pub mod interpolant;
pub mod isco;
#[cfg(feature = "reports")]
pub mod job;
pub mod memory;
pub mod mode;
pub mod monitor;
pub mod number;
pub mod request;
pub mod resonance;
mod shorthands;
pub mod solver;
#[cfg(any(feature = "archives", feature = "reports"))]
pub mod stored;
#[cfg(feature = "reports")]
pub mod text;
pub mod waveform;
pub mod worldline;

pub use error::Error;
