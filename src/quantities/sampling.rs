//! The points of an orbit at which the force is wanted.

use crate::numerics::Dd;

/// The largest |χ| and |χ_θ|.
pub const MAX_PHASE: f64 = 1e6;
/// The largest |t|.
pub const MAX_TIME: f64 = 1e15;

/// Where a worldline is at Mino time 0. The angles are in radians, and q_r and q_θ count from periastron and θ_min.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InitialPhases {
    pub t: Dd,
    pub q_r: Dd,
    pub q_theta: Dd,
    pub phi: Dd,
}

impl From<[Dd; 4]> for InitialPhases {
    fn from([t, q_r, q_theta, phi]: [Dd; 4]) -> Self {
        Self { t, q_r, q_theta, phi }
    }
}

impl InitialPhases {
    /// At periastron and θ_min, with t = φ = 0.
    pub const ZERO: Self = Self { t: Dd::ZERO, q_r: Dd::ZERO, q_theta: Dd::ZERO, phi: Dd::ZERO };

    /// The start of the mirror image under φ → −φ, if `sense` is −1.
    pub fn with_sense(self, sense: f64) -> Self {
        if sense < 0.0 { Self { phi: -self.phi + 0.0, ..self } } else { self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sampling {
    /// Each χ with each χ_θ, in radians. An equatorial orbit has one sample for each χ.
    Torus { chi: Vec<Dd>, chi_theta: Vec<Dd> },
    /// Coordinate times on the worldline.
    Times(Vec<Dd>),
    /// Mino times on the worldline.
    MinoTimes(Vec<Dd>),
}

impl Sampling {
    /// The number of samples of one orbit.
    pub fn count(&self, is_inclined: bool) -> usize {
        match self {
            Self::Torus { chi, chi_theta } => chi.len() * if is_inclined { chi_theta.len() } else { 1 },
            Self::Times(times) | Self::MinoTimes(times) => times.len(),
        }
    }
}
