//! Complex numbers over scalars and SIMD lanes alike.

use std::ops::{Add, Mul, Sub};

use super::elementary::LN_2;
use super::{Arithmetic, Dd, Lanes, Pack, Real, Vector};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex<A> {
    pub re: A,
    pub im: A,
}

impl<A> Complex<A> {
    #[cfg_attr(optimized, inline(always))]
    pub const fn new(re: A, im: A) -> Self {
        Self { re, im }
    }

    pub fn map<B>(self, convert: impl Fn(A) -> B) -> Complex<B> {
        Complex::new(convert(self.re), convert(self.im))
    }

    /// One lane of a complex pack.
    #[cfg_attr(optimized, inline(always))]
    pub fn get<T>(&self, lane: usize) -> Complex<T>
    where
        A: Pack<T>,
    {
        Complex::new(self.re.get(lane), self.im.get(lane))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn set<T>(&mut self, lane: usize, value: Complex<T>)
    where
        A: Pack<T>,
    {
        self.re.set(lane, value.re);
        self.im.set(lane, value.im);
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn unpack<T: Real<Pack = A>, V: Vector>(&self, isa: V::Isa) -> Complex<T::Lanes<V>> {
        Complex::new(Lanes::unpack(isa, &self.re), Lanes::unpack(isa, &self.im))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn pack<T: Real, V: Vector>(self) -> Complex<T::Pack>
    where
        A: Lanes<T, V>,
    {
        Complex::new(self.re.pack(), self.im.pack())
    }

    /// |re| + |im| in each lane: a size that cannot overflow.
    #[cfg_attr(optimized, inline(always))]
    pub fn sizes<T: Real, V: Vector>(self) -> V
    where
        A: Lanes<T, V>,
    {
        self.re.leading().abs() + self.im.leading().abs()
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn times_exact<T: Real, V: Vector>(self, word: V) -> Self
    where
        A: Lanes<T, V>,
    {
        Self::new(self.re.times_exact(word), self.im.times_exact(word))
    }
}

impl<A: Arithmetic> Complex<A> {
    #[cfg_attr(optimized, inline(always))]
    pub fn scale(self, factor: A) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }

    /// `self * factor + addend` for a real factor.
    #[cfg_attr(optimized, inline(always))]
    pub fn scale_add(self, factor: A, addend: Self) -> Self {
        Self::new(self.re.mul_add(factor, addend.re), self.im.mul_add(factor, addend.im))
    }

    /// `self * factor + addend`.
    #[cfg_attr(optimized, inline(always))]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self::new(
            self.re.mul_add(factor.re, (-self.im).mul_add(factor.im, addend.re)),
            self.re.mul_add(factor.im, self.im.mul_add(factor.re, addend.im)),
        )
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn times_i(self) -> Self {
        Self::new(-self.im, self.re)
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn norm_sqr(self) -> A {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// `numerator / self`.
    #[cfg_attr(optimized, inline(always))]
    pub fn dividing(self, numerator: A) -> Self {
        self.conj().scale(numerator / self.norm_sqr())
    }
}

impl<T: Real> Complex<T> {
    /// exp(i `angle`).
    pub fn phase(angle: T) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self::new(cos, sin)
    }

    /// exp(`logarithm`) as a factor of order one and a power of two; `None` if that power is too large to be added to another.
    pub fn exp_in_parts(logarithm: Complex<Dd>) -> Option<(Self, i32)> {
        const MOST_DOUBLINGS: f64 = 1.5e9;
        let (doublings, turns) =
            ((logarithm.re.hi / LN_2.hi).round(), (logarithm.im.hi / Dd::TAU.hi).round());
        let rest =
            Complex::new(logarithm.re - LN_2 * doublings, logarithm.im - Dd::TAU * turns).map(T::from_dd);
        (doublings.abs() <= MOST_DOUBLINGS)
            .then(|| (Self::phase(rest.im).scale(rest.re.exp()), doublings as i32))
    }

    /// |re| + |im|: a size that cannot overflow.
    #[inline]
    pub fn size(self) -> f64 {
        self.re.to_f64().abs() + self.im.to_f64().abs()
    }
}

impl<A: Arithmetic> Add for Complex<A> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<A: Arithmetic> Sub for Complex<A> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<A: Arithmetic> Mul for Complex<A> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_add(other.re, -(self.im * other.im)),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }
}
