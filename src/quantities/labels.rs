//! The labels of sides, components and coefficients.

use super::labelled::labelled;

labelled! {
    /// A side of the source, and the boundary that lies that way.
    Side, Sides {
        /// The + side, toward infinity.
        Outer: outer,
        /// The − side, toward the horizon.
        Inner: inner,
    }
}

impl Side {
    #[inline(always)]
    pub fn opposite(self) -> Self {
        match self {
            Self::Outer => Self::Inner,
            Self::Inner => Self::Outer,
        }
    }
}

labelled! {
    /// The field, or a covariant component of its gradient, the force.
    Component, Components {
        /// Φ.
        Field: field,
        /// F_t.
        T: t,
        /// F_r.
        R: r,
        /// F_φ.
        Phi: phi,
        /// F_θ.
        Theta: theta,
    }
}

impl Component {
    /// The components that do not vanish on an equatorial orbit. They come first in arrays.
    pub const IN_PLANE: [Self; 4] = [Self::Field, Self::T, Self::R, Self::Phi];
}

labelled! {
    /// A part of the field under time reversal: Eqs. (34) and (35).
    Part, Parts {
        Conservative: conservative,
        Dissipative: dissipative,
    }
}

labelled! {
    /// A constant of the geodesic, which radiation carries off.
    Conserved, PerConserved {
        Energy: energy,
        AngularMomentum: angular_momentum,
        /// Carter's constant Q.
        Carter: carter,
        /// The radial action J_r, which follows from E, L and Q, but only as a small difference if e is small.
        RadialAction: radial_action,
    }
}

labelled! {
    /// One of the two oscillations of an orbit.
    Cycle, PerCycle {
        Radial: radial,
        Polar: polar,
    }
}

labelled! {
    /// A coefficient of the conservative force on a slightly eccentric orbit: Eqs. (97) to (99).
    Coefficient, Coefficients {
        /// F⁰_r.
        F0R: f0_r,
        /// F¹_r.
        F1R: f1_r,
        /// F¹_t.
        F1T: f1_t,
        /// F¹_φ.
        F1Phi: f1_phi,
    }
}

labelled! {
    /// A shift of the ISCO.
    Shift, Shifts {
        /// Δr.
        Radius: radius,
        /// ΔΩ/Ω.
        Frequency: frequency,
    }
}

labelled! {
    /// A [`Coefficient`] or a [`Shift`].
    IscoQuantity, IscoQuantities {
        F0R: f0_r,
        F1R: f1_r,
        F1T: f1_t,
        F1Phi: f1_phi,
        Radius: radius,
        Frequency: frequency,
    }
}

impl<V> IscoQuantities<V> {
    pub fn new(coefficients: Coefficients<V>, Shifts { radius, frequency }: Shifts<V>) -> Self {
        let Coefficients { f0_r, f1_r, f1_t, f1_phi } = coefficients;
        Self { f0_r, f1_r, f1_t, f1_phi, radius, frequency }
    }

    pub fn coefficients(self) -> Coefficients<V> {
        Coefficients { f0_r: self.f0_r, f1_r: self.f1_r, f1_t: self.f1_t, f1_phi: self.f1_phi }
    }

    pub fn shifts(self) -> Shifts<V> {
        Shifts { radius: self.radius, frequency: self.frequency }
    }
}
