//! The mass of the scalar field.

use std::fmt;

use crate::numerics::Dd;

/// ħ in eV s.
const REDUCED_PLANCK: f64 = 6.582_119_569_509_066e-16;

/// The mass μ_s of the scalar field in units of 1/M, as in (□ − μ_s²)Φ = −4πρ. It is 0 by default, and else from 1e-30 to 2.
///
/// An `f64` stands for the decimal that it prints as. The request that takes the mass checks it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ScalarMass(Dd);

impl ScalarMass {
    pub(crate) const NONE: Self = Self(Dd::ZERO);
    pub(crate) const RANGE: [f64; 2] = [1e-30, 2.0];
    /// The greatest products of the mass and an orbit's radii. The fluxes fall as exp(−2μ_s r), and would then leave the range of an
    /// `f64`, as would the radial solutions across the orbit.
    pub(crate) const TIMES_PERIASTRON: f64 = 250.0;
    pub(crate) const TIMES_APASTRON: f64 = 600.0;

    /// The mass in units of 1/M.
    pub fn value(self) -> Dd {
        self.0
    }

    /// The mass of so many electronvolts, if GM/c³ has these `seconds`.
    pub(crate) fn of_electronvolts(energy: f64, seconds: f64) -> Self {
        (energy * seconds / REDUCED_PLANCK).into()
    }

    pub(crate) fn is_in_range(self) -> bool {
        let [least, greatest] = Self::RANGE;
        self.nonzero().is_none_or(|mass| mass.hi >= least && (mass - greatest).hi <= 0.0)
    }

    /// What a message adds to the name of an orbit or a table.
    pub(crate) fn suffix(self) -> String {
        self.nonzero().map(|mass| format!(" with scalar_mass = {mass}")).unwrap_or_default()
    }

    /// The mass, unless it is 0.
    pub(crate) fn nonzero(self) -> Option<Dd> {
        (self != Self::NONE).then_some(self.0)
    }
}

impl From<f64> for ScalarMass {
    fn from(mass: f64) -> Self {
        Dd::from_shortest_decimal(mass).unwrap_or(Dd::exact(mass)).into()
    }
}

impl From<Dd> for ScalarMass {
    fn from(mass: Dd) -> Self {
        Self(if mass.hi == 0.0 { Dd::ZERO } else { mass })
    }
}

impl fmt::Display for ScalarMass {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
