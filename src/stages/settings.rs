//! What is summed over the modes of an orbit, and with which numerical settings.

use crate::numerics::Precision;
use crate::physics::force::l_modes::QuantitySet;
use crate::physics::isco::Isco;

/// What is summed.
#[derive(Clone, Copy, Debug)]
pub enum Summand {
    Fluxes,
    SelfForce,
    /// The coefficients of the force, and the shifts that they would give at this ISCO.
    IscoCoefficients(Isco),
}

/// Which radial harmonics an orbit excites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// All n.
    Eccentric,
    /// Only n = 0.
    Circular,
    /// n = 0 and ±1, at first order in e about a circular orbit.
    Linearized,
}

impl Source {
    /// Whether it spans a range of radii, and so has a range of n to choose, windows and a field grid.
    pub fn is_extended(self) -> bool {
        match self {
            Self::Eccentric => true,
            Self::Circular | Self::Linearized => false,
        }
    }

    /// What its l-modes hold.
    pub fn quantities(self) -> QuantitySet {
        match self {
            Self::Eccentric | Self::Circular => QuantitySet::Components,
            Self::Linearized => QuantitySet::Coefficients,
        }
    }
}

/// The numerical settings under which the modes of an orbit are computed. None depends on `l_max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub source: Source,
    pub precision: Precision,
    /// Whether spherical l-modes are wanted, or only fluxes.
    pub projects: bool,
    /// What one multipole may leave out, relative to the size of the result.
    pub threshold: f64,
    /// The intervals of the field grid that judges the size of terms; 0 for a source at one radius.
    pub intervals: usize,
    /// The number of times that grid is halved for the l-modes.
    pub refinement: u32,
    /// Whether the source grids are those of [`crate::physics::source::quadrature::whirls_long`].
    pub whirls_long: bool,
}

impl Settings {
    pub fn field_intervals(&self) -> usize {
        self.intervals << self.refinement
    }

    /// How many of this many multipoles go through the projection.
    pub fn projected(&self, multipoles: u64) -> u64 {
        if self.projects { multipoles } else { 0 }
    }
}
