//! The Kerr black hole of unit mass.
//!
//! Radial functions use the height h = r − r₊, in which Δ = h (h + d) with d = r₊ − r₋ keeps its digits at the
//! horizon.

use crate::numerics::{Arithmetic, Dd, DoubleDouble, Lanes, Vector};

#[derive(Clone, Copy, Debug)]
pub struct Kerr {
    pub a: Dd,
    /// r₊.
    pub horizon: Dd,
    /// d = r₊ − r₋.
    pub horizon_gap: Dd,
}

impl Kerr {
    pub fn new(a: Dd) -> Self {
        let root = (Dd::ONE - a.squared()).sqrt();
        Self { a, horizon: root + 1.0, horizon_gap: root * 2.0 }
    }

    /// Δ = r² − 2r + a².
    pub fn delta(&self, r: Dd) -> Dd {
        let height = r - self.horizon;
        height * (height + self.horizon_gap)
    }

    /// K = (r² + a²) ω − am.
    pub fn wavenumber(&self, m: i32, omega: Dd, r: Dd) -> Dd {
        (r.squared() + self.a.squared()) * omega - self.a * f64::from(m)
    }

    /// K at the horizon: 2r₊ (ω − m Ω_H), which is r₊² times the γ of Eq. (28).
    #[inline(always)]
    pub fn horizon_wavenumber(&self, m: i32, omega: Dd) -> Dd {
        self.horizon * omega * 2.0 - self.a * f64::from(m)
    }

    /// [`Self::horizon_wavenumber`] in SIMD lanes.
    #[inline(always)]
    pub fn horizon_wavenumbers<V: Vector>(
        &self,
        isa: V::Isa,
        m: V,
        omega: DoubleDouble<V>,
    ) -> DoubleDouble<V> {
        omega.mul_add(
            DoubleDouble::fill(isa, self.horizon.scaled(2.0)),
            DoubleDouble::fill(isa, -self.a).times(m),
        )
    }
}
