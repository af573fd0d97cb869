//! The physics, as pure functions with no I/O. Units are M = q = 1.
//!
//! l̂ is the spheroidal index and l the spherical one.

pub mod along_orbit;
pub mod amplitudes;
pub mod boundary;
pub mod crossing;
pub mod flux;
pub mod geodesic;
pub mod homogeneous;
pub mod interpolation;
pub mod isco;
pub mod isco_paths;
pub mod kerr;
pub mod l_modes;
pub mod mode_sum;
pub mod nodes;
pub mod orbit;
pub mod point_source;
pub mod projection;
pub mod quadrature;
pub mod radial;
pub mod regularization;
pub mod row;
pub mod scales;
pub mod spectrum;
pub mod spheroidal;
pub mod tail;
#[cfg(test)]
mod tests;
pub mod windows;
pub mod workload;

/// A check on the solution of a mode failed, so that no result can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ModeError {
    #[error("a boundary series did not converge")]
    BoundarySeries,
    #[error("a Taylor step of the radial equation did not converge")]
    RadialMarch,
    #[error("the Wronskian varies across the orbit, or the radial solutions overflow there")]
    Wronskian,
    #[error("the integral over the source did not converge")]
    Quadrature,
    #[error("the sum over radial harmonics did not converge")]
    Spectrum,
    #[error("the sum over modes overflowed")]
    NotFinite,
}
