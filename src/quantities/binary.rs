//! The masses and the charge of a binary, and the physical units that follow from them.

/// G M☉/c³ in seconds, and the sidereal year, as FastEMRIWaveforms has them.
pub const SOLAR_MASS_SECONDS: f64 = 4.925490947641267e-6;
pub const YEAR_SECONDS: f64 = 31558149.763545595;
/// The time in which light goes a gigaparsec.
pub const GIGAPARSEC_SECONDS: f64 = 3.0856775814913673e25 / 299_792_458.0;

/// Which mass is the unit M, and which mass ratio ν goes with it. The two differ at the next order in ν.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MassConvention {
    /// M = m₁ + m₂ and ν = m₁m₂/M², as in FastEMRIWaveforms.
    #[default]
    Total,
    /// M = m₁ and ν = m₂/m₁.
    Primary,
}

/// How strongly a body radiates gravitational waves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    MassRatio(f64),
    /// The masses of the black hole and of the body, in solar masses.
    Masses([f64; 2]),
}

impl Binary {
    pub fn mass_ratio(self, convention: MassConvention) -> f64 {
        match (self, convention) {
            (Self::MassRatio(ratio), _) => ratio,
            (Self::Masses([first, second]), MassConvention::Total) => {
                first * second / (first + second).powi(2)
            }
            (Self::Masses([first, second]), MassConvention::Primary) => second / first,
        }
    }

    /// The unit of time GM/c³ in seconds, if the masses are known.
    pub fn unit_seconds(self, convention: MassConvention) -> Option<f64> {
        match (self, convention) {
            (Self::MassRatio(_), _) => None,
            (Self::Masses([first, second]), MassConvention::Total) => {
                Some((first + second) * SOLAR_MASS_SECONDS)
            }
            (Self::Masses([first, _]), MassConvention::Primary) => Some(first * SOLAR_MASS_SECONDS),
        }
    }
}

/// A body's scalar charge q, as it was given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Charge {
    /// ε = q²/(μM).
    Epsilon(f64),
    /// d = 2q/μ, so that ε = d²ν/4.
    PerMass(f64),
}

impl Charge {
    /// ε/ν.
    pub fn per_mass_ratio(self, mass_ratio: f64) -> f64 {
        match self {
            Self::Epsilon(epsilon) => epsilon / mass_ratio,
            Self::PerMass(charge) => 0.25 * charge * charge,
        }
    }
}
