//! From a request to the stages: chooses the settings, raises `l_max` to the tolerance, and estimates the cost.

pub mod ahead;
mod calculation;
mod converge;
mod cost;
mod error;
pub mod flux_table;
pub mod force;
pub mod forecast;
pub mod inspiral;
pub mod isco;
pub mod modes;
pub mod plan;
mod rates;
pub mod resonance;
pub mod results;
pub mod scalar_mass;
mod shells;
pub mod shortfall;
pub mod single_mode;
pub mod singular;
mod summation;
pub mod waveform;

pub use calculation::{Calculation, Outcome};
pub use converge::run_summation;
pub use error::{ModeLabel, NumericalError, RunError};
pub use summation::Summation;
