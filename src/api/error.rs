//! What the library returns in place of a result.

use crate::driver::{NumericalError, RunError};
use crate::engine::Halt;
use crate::physics::orbit::OrbitError;
use crate::quantities::units;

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
        /// The value that was given.
        value: String,
        /// The allowed range, in words.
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
    /// A job, a number's text or stored data is not valid.
    #[error("{0}")]
    Input(String),
    /// The results of a job could not be written.
    #[error("{0}")]
    Output(String),
    /// The system does not grant the memory that the result needs.
    #[error("there is no memory for {purpose}: {} more are needed", units::size(*.bytes as f64))]
    Memory {
        /// What the memory was to hold.
        purpose: String,
        /// The size that was refused.
        bytes: usize,
    },
}

impl Error {
    pub(super) fn input(cause: impl ToString) -> Self {
        Self::Input(cause.to_string())
    }
}

impl From<RunError> for Error {
    fn from(error: RunError) -> Self {
        match error {
            Halt::Failed(error) => Self::Numerical(error),
            Halt::Cancelled => Self::Cancelled,
        }
    }
}
