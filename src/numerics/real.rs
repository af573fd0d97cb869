//! The working precisions, `f64` and double-double, behind one trait.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use super::{Arithmetic, Dd, DoubleDouble, Lanes, Pack, Vector, Words};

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
    /// The relative error of one operation.
    const EPSILON: f64;
    /// The number of `f64` in one number.
    const WORDS: usize;

    type Pack: Pack<Self>;
    type Lanes<V: Vector>: Lanes<Self, V>;

    fn from_f64(value: f64) -> Self;
    fn from_dd(value: Dd) -> Self;
    fn to_f64(self) -> f64;
    fn to_dd(self) -> Dd;
    fn ln(self) -> Self;
    fn sin_cos(self) -> (Self, Self);
    fn erfc(self) -> Self;
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON / 2.0;
    const WORDS: usize = 1;

    type Pack = Words;
    type Lanes<V: Vector> = V;

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn from_dd(value: Dd) -> Self {
        value.hi
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }

    #[inline(always)]
    fn to_dd(self) -> Dd {
        Dd::exact(self)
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
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON / 2.0;
    const WORDS: usize = 2;

    type Pack = DoubleDouble<Words>;
    type Lanes<V: Vector> = DoubleDouble<V>;

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        Self::exact(value)
    }

    #[inline(always)]
    fn from_dd(value: Dd) -> Self {
        value
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.hi
    }

    #[inline(always)]
    fn to_dd(self) -> Dd {
        self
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

/// ⌊log₂ |value|⌋, kept within the range of [`power_of_two`].
#[inline(always)]
pub fn binary_exponent(value: f64) -> i32 {
    (((value.to_bits() >> 52) & 0x7ff) as i32 - 1023).clamp(-1022, 1022)
}

/// 2 to the power `exponent`: zero below the normal range of an `f64` and infinite above it.
#[inline(always)]
pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}
