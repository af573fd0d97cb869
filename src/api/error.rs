//! What the library returns in place of a result.

use crate::driver::{NumericalError, RunError};
use crate::engine::Halt;
use crate::physics::orbit::OrbitError;

/// Why a [`Solver`](crate::Solver) gave no result. A missed tolerance is not an error: see
/// [`Convergence::limited_by`](crate::Convergence::limited_by).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The orbit or the spin is not one that can be computed.
    #[error(transparent)]
    Orbit(#[from] OrbitError),
    /// A setting or an argument is out of range.
    #[error("{name} = {value} is not allowed: it must be {allowed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The setting or argument.
        name: &'static str,
        /// Its value.
        value: String,
        /// What it may be.
        allowed: String,
    },
    /// The cache folder cannot be used.
    #[error("{0}")]
    Cache(String),
    /// A numerical check failed.
    #[error(transparent)]
    Numerical(#[from] NumericalError),
    /// The solver's [`Monitor`](crate::Monitor) was cancelled.
    #[error("the computation was cancelled")]
    Cancelled,
    /// The system refused to start the threads.
    #[error("cannot start the threads: {0}")]
    Threads(String),
}

pub(super) fn of_run(error: RunError) -> Error {
    match error {
        Halt::Failed(error) => Error::Numerical(error),
        Halt::Cancelled => Error::Cancelled,
    }
}

pub(super) fn require(
    holds: bool,
    name: &'static str,
    value: impl ToString,
    allowed: impl ToString,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::OutOfRange { name, value: value.to_string(), allowed: allowed.to_string() })
    }
}
