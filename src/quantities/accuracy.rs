//! What a user asks of a computation: tolerance, l_max, precision, method and what to keep, with their limits.

use std::ops::RangeInclusive;

use crate::numerics::Precision;

/// The tolerances that may be asked for.
pub const TOLERANCE_RANGE: RangeInclusive<f64> = 1e-28..=0.1;
/// The highest l that may be asked for, and that `l_max: auto` will go to.
pub const MAX_L: u32 = 200;
/// The highest order n of the regularization parameters D_n. Their cost grows as about n⁵.
pub const MAX_ORDER: u32 = 16;
/// The lowest `l_max` at which the error of the force can be judged.
pub const MIN_FORCE_L: u32 = 8;
/// The lowest `l_max` at which the error of the fluxes can be judged.
pub const MIN_FLUX_L: u32 = 2;

/// Checks a tolerance. The error is the allowed range, in words.
pub fn check_tolerance(tolerance: f64) -> Result<(), String> {
    let (low, high) = TOLERANCE_RANGE.into_inner();
    if TOLERANCE_RANGE.contains(&tolerance) { Ok(()) } else { Err(format!("from {low:e} to {high}")) }
}

/// How the ISCO shift is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum IscoMethod {
    /// Directly, from the source linearized in the eccentricity.
    #[default]
    Direct,
    /// By extrapolating eccentric orbits along the three curves of Warburton & Barack.
    Curves,
}

/// What a computation leaves in the cache. Whatever is there already is used in either case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// Everything, so that a higher `l_max` or a tighter tolerance solves no mode again.
    #[default]
    Modes,
    /// Only the geodesic, the sums over modes and what follows from them. New values of χ still cost next to nothing.
    Results,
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
