//! Eight numbers with lane-wise arithmetic, for work too slight to repay a SIMD kernel.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{LANES, Real};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide<T>(pub [T; LANES]);

impl<T: Real> Wide<T> {
    pub fn number(value: f64) -> Self {
        Self([T::from_f64(value); LANES])
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),+) => {$(
        impl<T: Real> $trait for Wide<T> {
            type Output = Self;

            #[inline]
            fn $method(mut self, other: Self) -> Self {
                self.0.iter_mut().zip(other.0).for_each(|(left, right)| *left = left.$method(right));
                self
            }
        }
    )+};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<T: Real> Neg for Wide<T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}
