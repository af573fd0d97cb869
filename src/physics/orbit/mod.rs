//! Bound geodesics: which orbits exist, their constants, and the motion along them.
//!
//! A geodesic has x ≥ 0 and L ≥ 0, so a retrograde one has a < 0. An [`Orbit`] with x < 0 is the mirror image of one.

pub mod constants;
pub mod double;
mod frequencies;
pub mod geodesic;
pub mod inclination;
mod parameters;
mod points;
pub mod polar;
pub mod rates;
pub mod resonance;
pub mod scales;
pub mod separatrix;
pub mod shape;
pub mod trajectory;
pub mod worldline;

pub use parameters::{
    MAX_ECCENTRICITY, MAX_SEMI_LATUS_RECTUM, MAX_SPIN, Orbit, OrbitError, check_eccentricity,
    check_inclination, check_spin, checked_separatrix, decimal,
};
