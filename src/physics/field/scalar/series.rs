//! The Taylor series of the scalar field's radial equation.

use super::Scalar;
use super::massive_equation::MassiveEquation;
use crate::numerics::{Arithmetic, Lanes, Real, Vector};
use crate::physics::modes::radial::Coefficients;
use crate::physics::modes::taylor::{Basis, BasisSeries, RealEquation};

/// The radial equation in z: (1 + d₁z + d₂z²) dR/dz = `gain` Y and (1 + d₁z + d₂z²) dY/dz = Σ `barrier`ⱼ zʲ R.
#[derive(Clone, Copy)]
pub struct Series<L> {
    gain: L,
    /// −d₁ and −d₂.
    damping: [L; 2],
    barrier: [L; 5],
    basis: [Terms<L>; 2],
}

/// The latest Taylor coefficients of one real solution, newest first.
#[derive(Clone, Copy)]
struct Terms<L> {
    value: [L; 5],
    slope: L,
    /// k times the coefficients of R and of Y.
    value_rate: [L; 2],
    slope_rate: [L; 2],
}

impl RealEquation for Scalar {
    type Series<L: Arithmetic> = Series<L>;

    /// Eq. (19).
    #[inline(always)]
    fn series<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        coefficients: &Coefficients<T::Lanes<V>>,
        centre: T::Lanes<V>,
        half_width: T::Lanes<V>,
    ) -> Series<T::Lanes<V>> {
        let gain = half_width / coefficients.delta(centre);
        let (d1, d2) = (coefficients.delta_rate(centre) * gain, half_width * gain);
        let barrier = if self.is_massless() {
            massless_barrier(coefficients, [centre, half_width], [gain, d1, d2])
        } else {
            MassiveEquation::new(coefficients, Lanes::constant(isa, 0.5))
                .terms([centre, half_width], [gain, d1, d2])
        };
        let (zero, one) = (Lanes::constant(isa, 0.0), Lanes::constant(isa, 1.0));
        let none = Terms { value: [zero; 5], slope: zero, value_rate: [zero; 2], slope_rate: [zero; 2] };
        let basis = [Terms { value: [one, zero, zero, zero, zero], ..none }, Terms { slope: one, ..none }];
        Series { gain, damping: [-d1, -d2], barrier, basis }
    }
}

impl<L: Arithmetic> Series<L> {
    /// The newest terms enter last, to shorten the chain of dependent operations.
    #[inline(always)]
    fn next(&self, terms: Terms<L>, reciprocal: L) -> Terms<L> {
        let (Self { gain, damping: [d1, d2], barrier: u, .. }, [a0, a1, a2, a3, a4]) = (*self, terms.value);
        let value_rate = gain.mul_add(terms.slope, d1.mul_add(terms.value_rate[0], d2 * terms.value_rate[1]));
        let older = u[2].mul_add(a2, u[3].mul_add(a3, u[4] * a4));
        let older = u[1].mul_add(a1, d2.mul_add(terms.slope_rate[1], older));
        let slope_rate = u[0].mul_add(a0, d1.mul_add(terms.slope_rate[0], older));
        Terms {
            value: [value_rate * reciprocal, a0, a1, a2, a3],
            slope: slope_rate * reciprocal,
            value_rate: [value_rate, terms.value_rate[0]],
            slope_rate: [slope_rate, terms.slope_rate[0]],
        }
    }
}

impl<L: Arithmetic> BasisSeries<L> for Series<L> {
    #[inline(always)]
    fn advance(&mut self, reciprocal: L) {
        self.basis[0] = self.next(self.basis[0], reciprocal);
        self.basis[1] = self.next(self.basis[1], reciprocal);
    }

    #[inline(always)]
    fn latest(&self) -> Basis<L> {
        let [u, v] = &self.basis;
        [u.value[0], v.value[0], u.slope, v.slope]
    }
}

/// The terms in z of ΛΔ − K², times the `gain`. Δ has the terms 1, `d1` and `d2`, times its value at the centre.
#[inline(always)]
fn massless_barrier<L: Arithmetic>(
    coefficients: &Coefficients<L>,
    [centre, half_width]: [L; 2],
    [gain, d1, d2]: [L; 3],
) -> [L; 5] {
    let k0 = coefficients.wavenumber(centre);
    let k1 = coefficients.wavenumber_rate(centre) * half_width;
    let k2 = coefficients.k[2] * half_width * half_width;
    let (g0, g1, g2) = (-gain * k0, -gain * k1, -gain * k2);
    let angular = coefficients.separation * half_width;
    [
        g0.mul_add(k0, angular),
        (g0 + g0).mul_add(k1, angular * d1),
        (g0 + g0).mul_add(k2, g1.mul_add(k1, angular * d2)),
        (g1 + g1) * k2,
        g2 * k2,
    ]
}
