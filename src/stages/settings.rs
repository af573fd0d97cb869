//! What is summed over the modes of an orbit, and with which numerical settings.

use crate::numerics::Precision;
use crate::physics::field::AnyField;
use crate::physics::force::l_modes::QuantitySet;
use crate::physics::force::torus::GridSize;
use crate::physics::isco::Isco;
use crate::physics::source::quadrature::Whirl;
use crate::quantities::{OrbitKind, Ratio};
use crate::tuning::tail::QUADRATURE_SHARE;

/// What is summed.
#[derive(Clone, Copy, Debug)]
pub enum Summand {
    Fluxes(AnyField),
    SelfForce,
    /// The coefficients of the force, and the shifts that they would give at this ISCO.
    IscoCoefficients(Isco),
    /// The wave at infinity, on spherical harmonics.
    Wave(AnyField),
    /// The fluxes, and their swings on the resonance that the orbit is on.
    Resonance(AnyField, Ratio),
}

impl Summand {
    /// The field whose modes are solved. Only the scalar field has a self-force.
    pub fn field(&self) -> AnyField {
        match *self {
            Self::Fluxes(field) | Self::Wave(field) | Self::Resonance(field, _) => field,
            Self::SelfForce | Self::IscoCoefficients(_) => AnyField::SCALAR,
        }
    }
}

/// Which radial harmonics an orbit excites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// All n.
    Eccentric(Whirl),
    /// Only n = 0, on the equator.
    Circular,
    /// n = 0 and ±1, at first order in e about a circular orbit.
    Linearized,
    /// Only n = 0, off the equator.
    Spherical,
}

impl Source {
    /// Whether r or θ varies, so that the source has a range of harmonics to choose, and windows.
    pub fn is_extended(self) -> bool {
        match self {
            Self::Eccentric(_) | Self::Spherical => true,
            Self::Circular | Self::Linearized => false,
        }
    }

    pub fn is_eccentric(self) -> bool {
        matches!(self, Self::Eccentric(_))
    }
}

/// The numerical settings under which the modes of an orbit are computed. None depends on the value of `l_max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub source: Source,
    pub precision: Precision,
    /// What one line may leave out, relative to the size of the result.
    pub threshold: f64,
    /// Where spherical l-modes are wanted; `None` for fluxes alone.
    pub grid: Option<RefinedGrid>,
    /// The shell after which the tail of the fluxes is expected to be extrapolated; `None` for a plain sum.
    pub extrapolated_after: Option<u32>,
}

/// The grid of the l-modes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RefinedGrid {
    /// The grid on which the size of terms is judged.
    pub coarse: GridSize,
    /// The number of times that its radial intervals are halved for the l-modes.
    pub refinement: u32,
}

impl RefinedGrid {
    pub fn size(self) -> GridSize {
        GridSize { intervals: self.coarse.intervals << self.refinement, ..self.coarse }
    }
}

impl Settings {
    /// Whether the modes are projected on spherical l-modes.
    pub fn projects(&self) -> bool {
        self.grid.is_some()
    }

    /// The size of the grid of the l-modes; one point if there are none.
    pub fn grid_size(&self) -> GridSize {
        self.grid.unwrap_or_default().size()
    }

    /// Whether the radial solutions are [interpolated](crate::physics::source::interpolation) in ω. Only the force on a
    /// generic orbit has enough modes to gain by that, and the series are too short for double-double.
    pub fn interpolates(&self) -> bool {
        self.grid.is_some_and(|grid| grid.coarse.kind() == OrbitKind::Generic)
            && self.precision == Precision::Double
    }

    /// The expected last shell of an extrapolated sum, if the modes that are solved depend on it. Those of a circular orbit do
    /// not, since its shells cost little and leave nothing out.
    pub fn tailored_to(&self) -> Option<u32> {
        self.extrapolated_after.filter(|_| self.source.is_extended())
    }

    /// The threshold that the source integrals are made for.
    pub fn quadrature_threshold(&self) -> f64 {
        self.threshold * if self.tailored_to().is_some() { QUADRATURE_SHARE } else { 1.0 }
    }

    /// What the l-modes hold.
    pub fn quantities(&self) -> QuantitySet {
        match self.grid_size().kind() {
            OrbitKind::Circular if self.source == Source::Linearized => QuantitySet::Coefficients,
            OrbitKind::Circular | OrbitKind::Eccentric => QuantitySet::InPlane,
            OrbitKind::Spherical | OrbitKind::Generic => QuantitySet::Components,
        }
    }

    /// How many of this many multipoles go through the projection.
    pub fn projected(&self, multipoles: u64) -> u64 {
        if self.projects() { multipoles } else { 0 }
    }
}
