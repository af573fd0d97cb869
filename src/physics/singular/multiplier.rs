//! Products of truncated series in λ, in SIMD lanes. Nearly all of the time goes here.

use crate::numerics::{Arithmetic, Lanes, Real, Vector};

/// One coefficient of the product of two series, added to `sum`.
#[inline(always)]
pub fn convolve<T: Real, V: Vector>(
    isa: V::Isa,
    factor: &[T::Pack],
    series: &[T::Pack],
    mut sum: T::Lanes<V>,
) -> T::Lanes<V> {
    for (factor, term) in factor.iter().zip(series.iter().rev()) {
        sum = T::Lanes::<V>::unpack(isa, factor).mul_add(Lanes::unpack(isa, term), sum);
    }
    sum
}

/// The product of one series with many, each of which is added to a sum.
pub trait Multiplier<T: Real, V: Vector> {
    fn add(&self, isa: V::Isa, weight: f64, series: &[T::Pack], sums: &mut [T::Pack]);
}

/// A [`Multiplier`] for series of any length.
pub struct Looped<'a, P>(pub &'a [P]);

impl<T: Real, V: Vector> Multiplier<T, V> for Looped<'_, T::Pack> {
    #[inline(always)]
    fn add(&self, isa: V::Isa, weight: f64, series: &[T::Pack], sums: &mut [T::Pack]) {
        for (power, sum) in sums.iter_mut().enumerate() {
            let term = convolve::<T, V>(isa, self.0, &series[..=power], Lanes::constant(isa, 0.0));
            *sum = term.mul_add(Lanes::constant(isa, weight), Lanes::unpack(isa, sum)).pack();
        }
    }
}

/// A [`Multiplier`] whose factor is constant in λ.
pub struct Constant<L>(pub L);

impl<T: Real, V: Vector> Multiplier<T, V> for Constant<T::Lanes<V>> {
    #[inline(always)]
    fn add(&self, isa: V::Isa, weight: f64, series: &[T::Pack], sums: &mut [T::Pack]) {
        let factor = self.0.times(V::splat(isa, weight));
        for (sum, term) in sums.iter_mut().zip(series) {
            *sum = factor.mul_add(Lanes::unpack(isa, term), Lanes::unpack(isa, sum)).pack();
        }
    }
}

/// A [`Multiplier`] for series of `N` terms, in registers and with no branch.
pub struct Unrolled<L, const N: usize>([L; N]);

impl<L, const N: usize> Unrolled<L, N> {
    #[inline(always)]
    pub fn new<T: Real, V: Vector>(isa: V::Isa, factor: &[T::Pack]) -> Self
    where
        L: Lanes<T, V>,
    {
        let mut terms = [L::constant(isa, 0.0); N];
        for (term, pack) in terms.iter_mut().zip(factor) {
            *term = L::unpack(isa, pack);
        }
        Self(terms)
    }
}

impl<T: Real, V: Vector, const N: usize> Multiplier<T, V> for Unrolled<T::Lanes<V>, N> {
    #[inline(always)]
    fn add(&self, isa: V::Isa, weight: f64, series: &[T::Pack], sums: &mut [T::Pack]) {
        let (series, sums) = (&series[..N], &mut sums[..N]);
        let mut product = [T::Lanes::<V>::constant(isa, 0.0); N];
        for (low, term) in series.iter().enumerate() {
            let term = T::Lanes::<V>::unpack(isa, term);
            for (power, sum) in product.iter_mut().enumerate() {
                if power >= low {
                    *sum = self.0[power - low].mul_add(term, *sum);
                }
            }
        }
        for (sum, term) in sums.iter_mut().zip(product) {
            *sum = term.mul_add(Lanes::constant(isa, weight), Lanes::unpack(isa, sum)).pack();
        }
    }
}
