//! How a sum over modes stands against its tolerance.

use std::fmt;

use crate::numerics::Precision;

/// How far a sum over modes went, and whether that met the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The highest spherical l summed; for fluxes alone, the highest spheroidal l.
    pub l_max: u32,
    /// The arithmetic used.
    pub precision: Precision,
    /// The largest error bound, in the measure that the tolerance applies to.
    pub achieved: f64,
    /// What kept the error above the tolerance; `None` if the tolerance was met.
    pub limited_by: Option<Limit>,
}

impl Convergence {
    pub(crate) const OF_NOTHING: Self =
        Self { l_max: 0, precision: Precision::Double, achieved: 0.0, limited_by: None };

    /// Takes the higher `l_max` and precision of this and an `other`, and the first limit.
    pub(crate) fn include(&mut self, other: &Self) {
        (self.l_max, self.precision) = (self.l_max.max(other.l_max), self.precision.max(other.precision));
        self.limited_by = self.limited_by.or(other.limited_by);
    }
}

/// The source of error that kept a result from its tolerance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The modes beyond `l_max`.
    Tail,
    /// Rounding at the working precision.
    Rounding,
    /// The frequencies and spheroidal modes left out of each l-mode.
    Truncation,
    /// Interpolation along the orbit.
    Interpolation,
    /// The extrapolation to the ISCO.
    Extrapolation,
    /// The interpolation between the orbits of an inspiral, or its integration.
    BetweenOrbits,
    /// The interpolation between the nodes of a flux table.
    BetweenNodes,
    /// The errors of the flux tables that drive an inspiral.
    Tables,
    /// The interpolation of a massive field's fluxes, which are not smooth where a mode begins to radiate.
    Thresholds,
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Tail => "the modes beyond l_max",
            Self::Rounding => "rounding at the working precision",
            Self::Truncation => "the truncation of the sums over n and spheroidal l",
            Self::Interpolation => "interpolation along the orbit",
            Self::Extrapolation => "the extrapolation to the ISCO",
            Self::BetweenOrbits => "the interpolation between orbits and the integration",
            Self::BetweenNodes => "the interpolation between its nodes",
            Self::Tables => "the errors of its flux tables",
            Self::Thresholds => "the kinks in the fluxes where modes cross the mass of the field",
        })
    }
}
