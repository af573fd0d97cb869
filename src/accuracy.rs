//! What a user asks of a computation: tolerance, l_max, precision and method, with their limits.

use std::fmt;
use std::ops::RangeInclusive;

/// The tolerances that may be asked for.
pub const TOLERANCE_RANGE: RangeInclusive<f64> = 1e-28..=0.1;
/// The highest l that may be asked for, and that `l_max: auto` will go to.
pub const MAX_L: u32 = 200;
/// The lowest `l_max` at which the large-l tail of the force can be fitted and its error judged.
pub const MIN_FORCE_L: u32 = 8;
/// The lowest `l_max` at which the error of the fluxes can be judged.
pub const MIN_FLUX_L: u32 = 2;

/// The arithmetic in which modes are solved and summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// `f64`: about 16 digits.
    Double,
    /// Pairs of `f64`: about 31 digits.
    DoubleDouble,
}

impl fmt::Display for Precision {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Double => "double",
            Self::DoubleDouble => "double-double",
        })
    }
}

/// How the ISCO shift is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum IscoMethod {
    /// From the source linearized in the eccentricity.
    #[default]
    Direct,
    /// By extrapolating eccentric orbits along the three curves of Warburton & Barack.
    Curves,
}

/// The accuracy asked for. `None` means `auto`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    pub tolerance: f64,
    pub l_max: Option<u32>,
    pub precision: Option<Precision>,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self { tolerance: 1e-6, l_max: None, precision: None }
    }
}
