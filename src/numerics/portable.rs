//! The vector of a processor without SIMD: [`F64x8`] itself, one lane at a time.
//!
//! The operations are not inlined. Eight copies of every double-double operation would double the
//! time to build the program, for a path that few machines take.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::double_double::{Arithmetic, Word};
use super::{F64x8, Vector};

macro_rules! lanewise {
    ($name:ident($($other:ident),*) => |$i:ident, $this:ident| $lane:expr) => {
        #[inline(never)]
        fn $name(self $(, $other: Self)*) -> Self {
            let $this = self;
            Self(std::array::from_fn(|$i| $lane))
        }
    };
}

macro_rules! operator {
    ($trait:ident, $name:ident) => {
        impl $trait for F64x8 {
            type Output = Self;
            lanewise!($name(other) => |i, this| this.0[i].$name(other.0[i]));
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl Neg for F64x8 {
    type Output = Self;
    lanewise!(neg() => |i, this| -this.0[i]);
}

impl Arithmetic for F64x8 {
    lanewise!(mul_add(factor, addend) => |i, this| this.0[i].fused(factor.0[i], addend.0[i]));
    lanewise!(sqrt() => |i, this| this.0[i].sqrt());
}

impl Vector for F64x8 {
    type Isa = ();
    type Part = Self;
    type ByPart<X: Copy> = [X; 1];
    const PARTS: usize = 1;

    fn by_part<X: Copy>(item: X) -> [X; 1] {
        [item]
    }

    fn load_at((): (), words: &F64x8, _: usize) -> Self {
        *words
    }

    fn store_at(self, words: &mut F64x8, _: usize) {
        *words = self;
    }

    fn splat((): (), value: f64) -> Self {
        Self([value; _])
    }

    lanewise!(abs() => |i, this| this.0[i].abs());
    lanewise!(min(other) => |i, this| this.0[i].min(other.0[i]));
    lanewise!(max(other) => |i, this| this.0[i].max(other.0[i]));
    lanewise!(if_below(bound, then, otherwise) => |i, this| if this.0[i] < bound.0[i] { then.0[i] } else { otherwise.0[i] });

    fn largest(self) -> f64 {
        self.0.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }
}
