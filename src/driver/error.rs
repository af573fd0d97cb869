//! Why a calculation has no result.

use std::fmt;

use crate::engine::Halt;
use crate::physics::error::ModeError;
use crate::physics::orbit::Orbit;
use crate::quantities::Mode;

pub type RunError = Halt<NumericalError>;

/// A computation that gave no trustworthy result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct NumericalError {
    orbit: Box<Orbit>,
    failure: Failure,
}

#[derive(Clone, Debug, PartialEq)]
enum Failure {
    Mode(ModeError),
    /// Which inspiral cannot go on, where and why.
    Track(String),
}

impl NumericalError {
    pub(crate) fn new(orbit: Orbit, failure: ModeError) -> Self {
        Self { orbit: Box::new(orbit), failure: Failure::Mode(failure) }
    }

    pub(crate) fn of_track(start: Orbit, reason: String) -> Self {
        Self { orbit: Box::new(start), failure: Failure::Track(reason) }
    }

    /// The orbit that was being computed. For an ISCO shift, it is one of those that lead to the ISCO. For an inspiral, it
    /// is one of those along it, or else its start.
    pub fn orbit(&self) -> Orbit {
        *self.orbit
    }

    /// The mode on which a check failed; `None` if the fault is that of a whole sum.
    pub fn mode(&self) -> Option<ModeLabel> {
        let Failure::Mode(failure) = self.failure else { return None };
        failure.mode.map(ModeLabel::of)
    }
}

impl fmt::Display for NumericalError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.failure {
            Failure::Mode(failure) => write!(out, "{} could not be computed: {}", self.orbit, failure.cause)?,
            Failure::Track(reason) => out.write_str(reason)?,
        }
        self.mode().map_or(Ok(()), |mode| write!(out, ", for the mode {mode}"))
    }
}

/// The indices of a mode, as [`ModeRequest::new`](crate::ModeRequest::new) takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModeLabel {
    /// The spheroidal index.
    pub l: u32,
    /// The azimuthal index.
    pub m: i32,
    /// The polar harmonic.
    pub k: i32,
    /// The radial harmonic.
    pub n: i32,
}

impl ModeLabel {
    pub(super) fn of(Mode { l, m, k, n }: Mode) -> Self {
        Self { l: l as u32, m, k, n }
    }
}

impl fmt::Display for ModeLabel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { l, m, k: 0, n } => write!(out, "(l, m, n) = ({l}, {m}, {n})"),
            Self { l, m, k, n } => write!(out, "(l, m, k, n) = ({l}, {m}, {k}, {n})"),
        }
    }
}
