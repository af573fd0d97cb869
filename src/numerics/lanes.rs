//! Eight numbers of a working precision at once, in registers.

use super::elementary::inverse_factorials;
use super::{Arithmetic, ByPrecision, Dd, DoubleDouble, F64x8, Lanes, Real, Vector};

impl<V: Vector> Lanes<f64, V> for V {
    #[cfg_attr(optimized, inline(always))]
    fn fill(isa: V::Isa, value: f64) -> Self {
        V::splat(isa, value)
    }

    #[cfg_attr(optimized, inline(always))]
    fn unpack_at(isa: V::Isa, pack: &F64x8, part: usize) -> Self {
        V::load_at(isa, pack, part)
    }

    #[cfg_attr(optimized, inline(always))]
    fn pack_at(self, pack: &mut F64x8, part: usize) {
        self.store_at(pack, part);
    }

    #[cfg_attr(optimized, inline(always))]
    fn rounded(value: DoubleDouble<V>) -> Self {
        value.hi
    }

    #[cfg_attr(optimized, inline(always))]
    fn precise(self, isa: V::Isa) -> DoubleDouble<V> {
        DoubleDouble { hi: self, lo: V::splat(isa, 0.0) }
    }

    #[cfg_attr(optimized, inline(always))]
    fn leading(self) -> V {
        self
    }

    #[cfg_attr(optimized, inline(always))]
    fn times(self, word: V) -> Self {
        self * word
    }

    #[cfg_attr(optimized, inline(always))]
    fn times_exact(self, word: V) -> Self {
        self * word
    }
}

impl<V: Vector> Lanes<Dd, V> for DoubleDouble<V> {
    #[cfg_attr(optimized, inline(always))]
    fn fill(isa: V::Isa, value: Dd) -> Self {
        Self { hi: V::splat(isa, value.hi), lo: V::splat(isa, value.lo) }
    }

    #[cfg_attr(optimized, inline(always))]
    fn unpack_at(isa: V::Isa, pack: &DoubleDouble<F64x8>, part: usize) -> Self {
        Self { hi: V::load_at(isa, &pack.hi, part), lo: V::load_at(isa, &pack.lo, part) }
    }

    #[cfg_attr(optimized, inline(always))]
    fn pack_at(self, pack: &mut DoubleDouble<F64x8>, part: usize) {
        self.hi.store_at(&mut pack.hi, part);
        self.lo.store_at(&mut pack.lo, part);
    }

    #[cfg_attr(optimized, inline(always))]
    fn rounded(value: Self) -> Self {
        value
    }

    #[cfg_attr(optimized, inline(always))]
    fn precise(self, _: V::Isa) -> Self {
        self
    }

    #[cfg_attr(optimized, inline(always))]
    fn leading(self) -> V {
        self.hi
    }

    #[cfg_attr(optimized, inline(always))]
    fn times(self, word: V) -> Self {
        self.times_word(word)
    }

    #[cfg_attr(optimized, inline(always))]
    fn times_exact(self, word: V) -> Self {
        self.scaled(word)
    }
}

#[cfg_attr(optimized, inline(always))]
pub fn nearest_integer<V: Vector>(isa: V::Isa, value: V) -> V {
    // Adding 1.5 × 2⁵² leaves no bits for a fraction, and so rounds.
    let shift = V::splat(isa, 1.5 * (1u64 << 52) as f64);
    (value + shift) - shift
}

/// The sine and cosine of 2π × `turns`. Whole turns are dropped in double-double, so a phase of
/// thousands of radians still has the accuracy of `T`.
#[cfg_attr(optimized, inline(always))]
pub fn sin_cos_of_turns<T: Real, V: Vector>(
    isa: V::Isa,
    turns: DoubleDouble<V>,
) -> (T::Lanes<V>, T::Lanes<V>) {
    let (half, two) = (V::splat(isa, 0.5), V::splat(isa, 2.0));
    let half_turns = nearest_integer(isa, turns.hi * two);
    let odd = (half_turns - nearest_integer(isa, half_turns * half) * two).abs();
    let sign = V::splat(isa, 1.0) - odd * two;
    let angle =
        T::Lanes::<V>::rounded(turns.plus_word(-(half_turns * half)) * DoubleDouble::fill(isa, Dd::TAU));

    // Taylor series on |angle| ≤ π/2.
    const TERMS: ByPrecision<usize> = ByPrecision { double: 22, double_double: 36 };
    let coefficients = &inverse_factorials()[..TERMS.at(T::PRECISION)];
    let argument = -(angle * angle);
    let mut cos = T::Lanes::<V>::constant(isa, 0.0);
    let mut sin = cos;
    for pair in coefficients.chunks_exact(2).rev() {
        cos = cos.mul_add(argument, Lanes::fill(isa, T::from_dd(pair[0])));
        sin = sin.mul_add(argument, Lanes::fill(isa, T::from_dd(pair[1])));
    }
    ((sin * angle).times_exact(sign), cos.times_exact(sign))
}
