//! The radial equation of the scalar field with a mass μ.
//!
//! Far away R⁺ ∝ exp(κr), with κ² = μ² − ω². Below the *threshold* |ω| = μ a mode is *bound*: κ is negative, and nothing reaches
//! infinity. Near the threshold the terms μ²r²Δ and K² cancel, so the equation is arranged by powers of κ²:
//!
//! ```text
//! (Λ + μ²r²) Δ − K² = Δ (A − 2Zh + κ²Δ) − P²,     A = Λ + μ²r₊² − 2ωK₀,     Z = ω² − κ²,     P = K₀ + 2ωh.
//! ```
//!
//! Z/r is the hole's Coulomb attraction, and η = Z/|κ| counts the half-waves in its well.

use crate::numerics::{Arithmetic, Real};
use crate::physics::modes::radial::{Coefficients, WaveParameters};

/// The radial equation of one wave, or of one in each lane.
#[derive(Clone, Copy)]
pub struct MassiveEquation<L> {
    /// r₊ − r₋.
    pub gap: L,
    pub omega: L,
    /// K₀.
    pub k_horizon: L,
    pub kappa_squared: L,
    /// A.
    pub centrifugal: L,
    /// Z.
    pub attraction: L,
}

impl<L: Arithmetic> MassiveEquation<L> {
    /// `half` is the number ½.
    #[inline(always)]
    pub fn new(
        &Coefficients { gap, k: [k_horizon, _, omega], separation, kappa_squared }: &Coefficients<L>,
        half: L,
    ) -> Self {
        let (horizon, mass_squared) = (half.mul_add(gap, half + half), omega.mul_add(omega, kappa_squared));
        let centrifugal = mass_squared.mul_add(horizon * horizon, separation) - (omega + omega) * k_horizon;
        Self { gap, omega, k_horizon, kappa_squared, centrifugal, attraction: omega * omega - kappa_squared }
    }

    /// P.
    #[inline(always)]
    pub fn rotation(&self, height: L) -> L {
        (self.omega + self.omega).mul_add(height, self.k_horizon)
    }

    /// A − 2Zh + κ²Δ.
    #[inline(always)]
    fn potential(&self, height: L) -> L {
        self.kappa_squared
            .mul_add(height + self.gap, -(self.attraction + self.attraction))
            .mul_add(height, self.centrifugal)
    }

    #[inline(always)]
    pub fn barrier(&self, height: L) -> L {
        let rotation = self.rotation(height);
        self.potential(height).mul_add(height * (height + self.gap), -(rotation * rotation))
    }

    /// The barrier's terms in z at the height `centre` + `half_width` z, times `gain`, which is `half_width`/Δ at the centre.
    /// Δ has the terms 1, `d1` and `d2`, times its value there.
    #[inline(always)]
    pub fn terms(&self, [centre, half_width]: [L; 2], [gain, d1, d2]: [L; 3]) -> [L; 5] {
        let (twice_attraction, square) = (self.attraction + self.attraction, half_width * half_width);
        let u0 = self.potential(centre) * half_width;
        let u1 = self.kappa_squared.mul_add(centre + centre + self.gap, -twice_attraction) * square;
        let u2 = self.kappa_squared * square * half_width;
        let (p0, p1) = (self.rotation(centre), (self.omega + self.omega) * half_width);
        let (g0, g1) = (-gain * p0, -gain * p1);
        [
            g0.mul_add(p0, u0),
            (g0 + g0).mul_add(p1, u0.mul_add(d1, u1)),
            g1.mul_add(p1, u0.mul_add(d2, u1.mul_add(d1, u2))),
            u1.mul_add(d2, u2 * d1),
            u2 * d2,
        ]
    }

    pub fn map<M>(self, convert: impl Fn(L) -> M) -> MassiveEquation<M> {
        let Self { gap, omega, k_horizon, kappa_squared, centrifugal, attraction } = self;
        let [gap, omega, k_horizon, kappa_squared, centrifugal, attraction] =
            [gap, omega, k_horizon, kappa_squared, centrifugal, attraction].map(convert);
        MassiveEquation { gap, omega, k_horizon, kappa_squared, centrifugal, attraction }
    }
}

impl<T: Real> MassiveEquation<T> {
    pub fn of_lane(parameters: &WaveParameters<T>, lane: usize) -> Self {
        Self::new(&parameters.lane(lane), T::from_f64(0.5))
    }

    pub fn is_bound(&self) -> bool {
        self.kappa_squared.to_f64() > 0.0
    }

    /// |κ|.
    pub fn rate(&self) -> f64 {
        self.kappa_squared.to_f64().abs().sqrt()
    }

    /// η.
    pub fn half_waves(&self) -> f64 {
        self.attraction.to_f64() / self.rate()
    }
}
