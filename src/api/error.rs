//! What the library returns in place of a result.

use crate::driver::{NumericalError, RunError};
use crate::engine::Halt;
use crate::numerics::Dd;
use crate::physics::orbit::OrbitError;
use crate::physics::orbit::trajectory::Place;
use crate::quantities::{InitialPhases, MAX_PHASE, MAX_TIME};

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
    /// A job, a number's text or stored data is not valid.
    #[error("{0}")]
    Input(String),
    /// The results of a job could not be written.
    #[error("{0}")]
    Output(String),
    /// The system does not grant the memory that the result needs.
    #[error("{0}")]
    Memory(String),
}

impl Error {
    pub(super) fn input(cause: impl ToString) -> Self {
        Self::Input(cause.to_string())
    }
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

pub(super) fn check_sizes(name: &'static str, values: &[Dd], most: f64) -> Result<(), Error> {
    let beyond = values.iter().find(|value| !(-most..=most).contains(&value.to_f64()));
    beyond.map_or(Ok(()), |value| require(false, name, value, format!("at most {most:e} in magnitude")))
}

pub(super) fn check_initial_phases(
    &InitialPhases { t, q_r, q_theta, phi }: &InitialPhases,
) -> Result<(), Error> {
    check_sizes("initial_phases", &[t], MAX_TIME).and(check_sizes(
        "initial_phases",
        &[q_r, q_theta, phi],
        MAX_PHASE,
    ))
}

pub(super) fn check_place(place: Place) -> Result<(), Error> {
    match place {
        Place::Phases(chi, chi_theta) => {
            check_sizes("chi", &[chi], MAX_PHASE).and(check_sizes("chi_theta", &[chi_theta], MAX_PHASE))
        }
        Place::Time(t) => check_sizes("times", &[t], MAX_TIME),
        Place::MinoTime(time) => check_sizes("mino_times", &[time], MAX_PHASE),
    }
}
