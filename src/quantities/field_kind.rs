//! The fields that a user can ask for.

use super::scalar_mass::ScalarMass;

/// The field that an orbit radiates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldKind {
    /// A scalar field, of a particle with the charge q. It is massless unless it is given a [`ScalarMass`].
    /// Fluxes are in units of q²/M² for E, q²/M for L and q² for Q.
    #[default]
    Scalar,
    /// Gravitational waves, of a particle with the mass μ, which takes the place of q in every unit. Only the fluxes, the
    /// modes and the strain are computed, and not the gravitational self-force.
    Gravitational,
}

impl FieldKind {
    /// The spin weight of the field's modes: 0, or −2 for those of ψ₄.
    pub fn spin_weight(self) -> i32 {
        match self {
            Self::Scalar => 0,
            Self::Gravitational => -2,
        }
    }

    /// The field's name in a job.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Gravitational => "gravitational",
        }
    }

    /// The number of real quantities in the wave: rΦ, or h₊ and h×.
    pub(crate) fn polarizations(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Gravitational => 2,
        }
    }

    /// The letter of the modes' amplitudes.
    pub(crate) fn amplitude(self) -> &'static str {
        match self {
            Self::Scalar => "C",
            Self::Gravitational => "Z",
        }
    }
}

/// A field as it was asked for. Only the scalar one may have a mass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FieldSpec {
    pub kind: FieldKind,
    pub mass: ScalarMass,
}

impl FieldSpec {
    pub fn is_massive(self) -> bool {
        self.mass.nonzero().is_some()
    }
}

impl From<FieldKind> for FieldSpec {
    fn from(kind: FieldKind) -> Self {
        Self { kind, mass: ScalarMass::NONE }
    }
}
