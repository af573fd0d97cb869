//! The working precisions, `f64` and double-double, behind one trait.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use super::{Arithmetic, Dd, DoubleDouble, F64x8, Pack, Precision, Vector};

/// A working precision. Its functions give the same bits on every platform.
pub trait Real:
    Arithmetic
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + PartialEq
    + Default
    + Debug
    + Send
    + Sync
    + 'static
{
    const PRECISION: Precision;
    /// The relative error of one operation.
    const EPSILON: f64;
    /// The number of `f64` in one number.
    const WORDS: usize;

    type Pack: Pack<Self>;
    type Lanes<V: Vector>: Lanes<Self, V>;

    fn from_dd(value: Dd) -> Self;
    fn to_dd(self) -> Dd;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn sin_cos(self) -> (Self, Self);
    fn erfc(self) -> Self;

    #[cfg_attr(optimized, inline(always))]
    fn from_f64(value: f64) -> Self {
        Self::from_dd(Dd::exact(value))
    }

    #[cfg_attr(optimized, inline(always))]
    fn to_f64(self) -> f64 {
        self.to_dd().hi
    }

    #[cfg_attr(optimized, inline(always))]
    fn squared(self) -> Self {
        self * self
    }

    /// The square root, with zero for zero and below.
    fn root(self) -> Self {
        if self.to_f64() <= 0.0 { Self::default() } else { self.sqrt() }
    }
}

/// Eight numbers of type `T` in registers.
pub trait Lanes<T: Real, V: Vector>: Arithmetic {
    fn fill(isa: V::Isa, value: T) -> Self;
    /// Loads one [part](Vector::Part) of a pack, which `pack_at` stores. A whole vector is its own part 0.
    fn unpack_at(isa: V::Isa, pack: &T::Pack, part: usize) -> Self;
    fn pack_at(self, pack: &mut T::Pack, part: usize);
    fn rounded(value: DoubleDouble<V>) -> Self;
    fn precise(self, isa: V::Isa) -> DoubleDouble<V>;
    /// The nearest `f64` in each lane.
    fn leading(self) -> V;
    fn times(self, word: V) -> Self;
    /// The product with zero or a signed power of two, which needs no rounding.
    fn times_exact(self, word: V) -> Self;

    #[cfg_attr(optimized, inline(always))]
    fn constant(isa: V::Isa, value: f64) -> Self {
        Self::fill(isa, T::from_f64(value))
    }

    #[cfg_attr(optimized, inline(always))]
    fn widened(isa: V::Isa, word: V) -> Self {
        Self::rounded(DoubleDouble { hi: word, lo: V::splat(isa, 0.0) })
    }

    #[cfg_attr(optimized, inline(always))]
    fn unpack(isa: V::Isa, pack: &T::Pack) -> Self {
        Self::unpack_at(isa, pack, 0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn pack(self) -> T::Pack {
        let mut pack = T::Pack::default();
        self.pack_at(&mut pack, 0);
        pack
    }
}

impl Real for f64 {
    const PRECISION: Precision = Precision::Double;
    const EPSILON: f64 = f64::EPSILON / 2.0;
    const WORDS: usize = 1;

    type Pack = F64x8;
    type Lanes<V: Vector> = V;

    #[cfg_attr(optimized, inline(always))]
    fn from_dd(value: Dd) -> Self {
        value.hi
    }

    #[cfg_attr(optimized, inline(always))]
    fn to_dd(self) -> Dd {
        Dd::exact(self)
    }

    fn exp(self) -> Self {
        libm::exp(self)
    }

    fn ln(self) -> Self {
        libm::log(self)
    }

    fn sin_cos(self) -> (Self, Self) {
        libm::sincos(self)
    }

    fn erfc(self) -> Self {
        libm::erfc(self)
    }
}

impl Real for Dd {
    const PRECISION: Precision = Precision::DoubleDouble;
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON / 2.0;
    const WORDS: usize = 2;

    type Pack = DoubleDouble<F64x8>;
    type Lanes<V: Vector> = DoubleDouble<V>;

    #[cfg_attr(optimized, inline(always))]
    fn from_dd(value: Dd) -> Self {
        value
    }

    #[cfg_attr(optimized, inline(always))]
    fn to_dd(self) -> Dd {
        self
    }

    fn exp(self) -> Self {
        super::elementary::exp(self)
    }

    fn ln(self) -> Self {
        super::elementary::ln(self)
    }

    fn sin_cos(self) -> (Self, Self) {
        super::elementary::sin_cos_of_turns(self / Self::TAU)
    }

    fn erfc(self) -> Self {
        super::elementary::erfc(self)
    }
}
