//! The checks that can fail, after which no result can be trusted.

use crate::quantities::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("a boundary series did not converge")]
    BoundarySeries,
    #[error("a Taylor step of the radial equation did not converge")]
    RadialMarch,
    #[error("the Wronskian varies across the orbit, or the radial solutions overflow there")]
    Wronskian,
    #[error("the integral over the source did not converge")]
    Quadrature,
    #[error("the sum over harmonics of the orbit did not converge")]
    Spectrum,
    #[error("the sum over modes overflowed")]
    NotFinite,
    #[error("the mass of the field makes it fall with r by more than the range of the numbers")]
    Range,
}

impl Cause {
    pub fn in_lane(self, lane: usize) -> LaneError {
        LaneError { cause: self, lane }
    }

    pub fn at(self, mode: Mode) -> ModeError {
        ModeError { cause: self, mode: Some(mode) }
    }
}

/// A failure in a kernel, which knows its modes only by their lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LaneError {
    pub cause: Cause,
    pub lane: usize,
}

/// A failure, with its mode unless it is that of a whole sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModeError {
    pub cause: Cause,
    pub mode: Option<Mode>,
}

impl ModeError {
    /// With its mode labelled for the mirror image of its orbit, if `sense` is −1.
    pub fn for_sense(self, sense: f64) -> Self {
        Self { mode: self.mode.map(|mode| Mode { m: mode.m * sense as i32, ..mode }), ..self }
    }
}
