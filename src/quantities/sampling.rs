//! The points of an orbit at which the force is wanted.

use crate::numerics::Dd;

/// The largest |χ| and |χ_θ|.
pub const MAX_PHASE: f64 = 1e6;
/// The largest |t|.
pub const MAX_TIME: f64 = 1e15;

#[derive(Clone, Debug, PartialEq)]
pub enum Sampling {
    /// Each χ with each χ_θ, in radians. An equatorial orbit has one sample for each χ.
    Torus { chi: Vec<Dd>, chi_theta: Vec<Dd> },
    /// Coordinate times on the worldline that starts at periastron and θ_min.
    Times(Vec<Dd>),
}

impl Sampling {
    /// The number of samples of one orbit.
    pub fn count(&self, is_inclined: bool) -> usize {
        match self {
            Self::Torus { chi, chi_theta } => chi.len() * if is_inclined { chi_theta.len() } else { 1 },
            Self::Times(times) => times.len(),
        }
    }
}
