//! A job's goals as graphs of stages: self-force, fluxes and ISCO shift, each to its tolerance.

mod converge;
pub mod cost;
pub mod export;
pub mod forecast;
pub mod goals;
pub mod plan;
mod shells;
pub mod single_mode;
pub mod slice;
pub mod task;

use crate::physics::ModeError;
use crate::physics::orbit::Orbit;

/// A computation that gave no trustworthy result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{orbit} could not be computed: {cause}")]
pub struct NumericalError {
    pub(crate) orbit: Box<Orbit>,
    pub(crate) cause: ModeError,
}
