//! What is summed over the modes of an orbit, and with which numerical settings.

use crate::numerics::Precision;
use crate::physics::force::l_modes::QuantitySet;
use crate::physics::force::torus::Torus;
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
    /// Only n = 0, on the equator.
    Circular,
    /// n = 0 and ±1, at first order in e about a circular orbit.
    Linearized,
    /// Only n = 0, off the equator.
    Spherical,
}

impl Source {
    /// Whether r or θ varies, so that it has a range of harmonics to choose, windows and a field grid.
    pub fn is_extended(self) -> bool {
        match self {
            Self::Eccentric | Self::Spherical => true,
            Self::Circular | Self::Linearized => false,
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
    /// What one line may leave out, relative to the size of the result.
    pub threshold: f64,
    /// The intervals of the field grid that judges the size of terms; 0 for a source at one radius.
    pub intervals: usize,
    /// The number of times that grid is halved for the l-modes.
    pub refinement: u32,
    /// The points of that grid on a quarter of the polar cycle; 0 on the equator.
    pub polar_points: usize,
    /// Whether the source grids are those of [`crate::physics::source::quadrature::whirls_long`].
    pub whirls_long: bool,
}

impl Settings {
    /// The grid of the l-modes.
    pub fn torus(&self) -> Torus {
        Torus { intervals: self.intervals << self.refinement, polar_points: self.polar_points }
    }

    /// Whether the radial solutions are [interpolated](crate::physics::source::table) in ω. Only the force on an eccentric, inclined
    /// orbit has enough modes to gain by that, and the series are too short for double-double.
    pub fn interpolates(&self) -> bool {
        self.source == Source::Eccentric && self.polar_points > 0 && self.precision == Precision::Double
    }

    /// What the l-modes hold.
    pub fn quantities(&self) -> QuantitySet {
        match self.source {
            Source::Eccentric | Source::Spherical if self.polar_points > 0 => QuantitySet::Components,
            Source::Eccentric | Source::Spherical | Source::Circular => QuantitySet::InPlane,
            Source::Linearized => QuantitySet::Coefficients,
        }
    }

    /// How many of this many multipoles go through the projection.
    pub fn projected(&self, multipoles: u64) -> u64 {
        if self.projects { multipoles } else { 0 }
    }
}
