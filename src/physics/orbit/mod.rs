//! Bound geodesics: which orbits exist, their constants, and the motion along them.
//!
//! φ always increases and L > 0; a retrograde orbit has a < 0.

pub mod constants;
pub mod geodesic;
mod parameters;
pub mod scales;
pub mod separatrix;
pub mod shape;

pub use parameters::{Orbit, OrbitError, check_spin, checked_separatrix, decimal};
