//! Double-double arithmetic: a number is the unevaluated sum of two words, good to about 31 digits.
//!
//! A word is an `f64` or a vector of them, so one set of formulas serves scalars and SIMD lanes.
//! The error of a sum is bounded relative to its larger operand, as in plain floating point.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

/// The operations that scalars and SIMD lanes share.
pub trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// `self * factor + addend`, fused where that is the faster.
    fn mul_add(self, factor: Self, addend: Self) -> Self;

    /// The square root of a positive number.
    fn sqrt(self) -> Self;
}

/// The type of `hi` and `lo`, the two words of a double-double: an `f64` or a vector of them.
pub trait Word: Arithmetic {
    /// `self * factor + addend`, rounded once.
    fn fused(self, factor: Self, addend: Self) -> Self;
}

impl Word for f64 {
    #[cfg_attr(optimized, inline(always))]
    fn fused(self, factor: Self, addend: Self) -> Self {
        f64::mul_add(self, factor, addend)
    }
}

impl Arithmetic for f64 {
    #[cfg_attr(optimized, inline(always))]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[cfg_attr(optimized, inline(always))]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
}

/// A real number with about 31 significant digits.
///
/// It parses from decimal text, prints as `{}` or `{:e}`, and has the four arithmetic operators.
///
/// ```
/// use kerr_self_force::DoubleDouble;
///
/// let third = "1".parse::<DoubleDouble>()? / 3.0;
/// assert_eq!(format!("{third:.24e}"), "3.333333333333333333333333e-1");
/// assert_eq!(third.to_f64(), 1.0 / 3.0);
/// # Ok::<(), kerr_self_force::ParseNumberError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct DoubleDouble<W = f64> {
    pub(crate) hi: W,
    pub(crate) lo: W,
}

/// Short name for the scalar double-double.
pub type Dd = DoubleDouble;

impl<W: Word> DoubleDouble<W> {
    /// The exact sum of two words (Knuth).
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn two_sum(a: W, b: W) -> Self {
        let hi = a + b;
        let b_part = hi - a;
        let lo = (a - (hi - b_part)) + (b - b_part);
        Self { hi, lo }
    }

    /// The exact sum of two words, the first the larger (Dekker).
    #[cfg_attr(optimized, inline(always))]
    fn renormalized(large: W, small: W) -> Self {
        let hi = large + small;
        let lo = small - (hi - large);
        Self { hi, lo }
    }

    /// The product, not yet renormalized.
    #[cfg_attr(optimized, inline(always))]
    fn loose_product(self, other: Self) -> Self {
        let hi = self.hi * other.hi;
        let residual = self.hi.fused(other.hi, -hi);
        let lo = self.lo.mul_add(other.hi, self.hi.mul_add(other.lo, residual));
        Self { hi, lo }
    }

    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn times_word(self, factor: W) -> Self {
        let hi = self.hi * factor;
        Self::renormalized(hi, self.lo.mul_add(factor, self.hi.fused(factor, -hi)))
    }

    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn plus_word(self, addend: W) -> Self {
        let sum = Self::two_sum(self.hi, addend);
        Self::renormalized(sum.hi, sum.lo + self.lo)
    }

    /// The exact product with a power of two.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn scaled(self, power_of_two: W) -> Self {
        Self { hi: self.hi * power_of_two, lo: self.lo * power_of_two }
    }
}

impl<W: Word> Add for DoubleDouble<W> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn add(self, other: Self) -> Self {
        let sum = Self::two_sum(self.hi, other.hi);
        Self::renormalized(sum.hi, sum.lo + (self.lo + other.lo))
    }
}

impl<W: Word> Sub for DoubleDouble<W> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<W: Word> Neg for DoubleDouble<W> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn neg(self) -> Self {
        Self { hi: -self.hi, lo: -self.lo }
    }
}

impl<W: Word> Mul for DoubleDouble<W> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn mul(self, other: Self) -> Self {
        let product = self.loose_product(other);
        Self::renormalized(product.hi, product.lo)
    }
}

impl<W: Word> Div for DoubleDouble<W> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn div(self, divisor: Self) -> Self {
        let leading = self.hi / divisor.hi;
        let remainder = (-leading).fused(divisor.hi, self.hi);
        let remainder = (-leading).mul_add(divisor.lo, remainder + self.lo);
        Self::renormalized(leading, remainder / divisor.hi)
    }
}

impl<W: Word> Arithmetic for DoubleDouble<W> {
    #[cfg_attr(optimized, inline(always))]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.loose_product(factor) + addend
    }

    #[cfg_attr(optimized, inline(always))]
    fn sqrt(self) -> Self {
        let root = self.hi.sqrt();
        let remainder = (-root).fused(root, self.hi) + self.lo;
        Self::renormalized(root, remainder / (root + root))
    }
}

impl Dd {
    pub(crate) const ZERO: Self = Self::exact(0.0);
    pub(crate) const ONE: Self = Self::exact(1.0);
    pub(crate) const PI: Self = Self { hi: std::f64::consts::PI, lo: 1.224_646_799_147_353_2e-16 };
    pub(crate) const TAU: Self = Self { hi: 2.0 * Self::PI.hi, lo: 2.0 * Self::PI.lo };

    /// The binary value of `value`, not the decimal that it prints as.
    pub(crate) const fn exact(value: f64) -> Self {
        Self { hi: value, lo: 0.0 }
    }

    pub(crate) fn ratio(numerator: f64, denominator: f64) -> Self {
        Self::exact(numerator) / denominator
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.hi
    }

    /// The nearest `f64` and what it leaves over.
    pub fn parts(self) -> (f64, f64) {
        (self.hi, self.lo)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.hi.is_finite() && self.lo.is_finite()
    }

    pub(crate) fn abs(self) -> Self {
        if self.hi < 0.0 { -self } else { self }
    }

    /// The square root, with zero for zero and below.
    pub(crate) fn sqrt(self) -> Self {
        if self.hi <= 0.0 { Self::ZERO } else { Arithmetic::sqrt(self) }
    }

    pub(crate) fn squared(self) -> Self {
        self * self
    }

    pub(crate) fn floor(self) -> Self {
        let hi = self.hi.floor();
        if hi == self.hi { Self::two_sum(hi, self.lo.floor()) } else { Self::exact(hi) }
    }

    pub(crate) fn powi(self, mut exponent: u32) -> Self {
        let (mut result, mut base) = (Self::ONE, self);
        while exponent > 0 {
            if exponent % 2 == 1 {
                result *= base;
            }
            exponent /= 2;
            if exponent > 0 {
                base = base.squared();
            }
        }
        result
    }
}

/// The exact binary value. For the decimal that it prints as, see [`DoubleDouble::from_shortest_decimal`].
///
/// ```
/// use kerr_self_force::DoubleDouble;
///
/// let tenth: DoubleDouble = "0.1".parse()?;
/// let (high, low) = tenth.parts();
/// assert_eq!(DoubleDouble::from(high).parts(), (0.1, 0.0));
/// assert_eq!(DoubleDouble::from(high) + low, tenth);
/// # Ok::<(), kerr_self_force::ParseNumberError>(())
/// ```
impl From<f64> for Dd {
    fn from(value: f64) -> Self {
        Self::exact(value)
    }
}

impl Add<f64> for Dd {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn add(self, other: f64) -> Self {
        self.plus_word(other)
    }
}

impl Sub<f64> for Dd {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn sub(self, other: f64) -> Self {
        self.plus_word(-other)
    }
}

impl Mul<f64> for Dd {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn mul(self, other: f64) -> Self {
        self.times_word(other)
    }
}

impl Div<f64> for Dd {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn div(self, other: f64) -> Self {
        self / Self::exact(other)
    }
}

macro_rules! assignment {
    ($trait:ident, $method:ident, $operator:tt) => {
        impl $trait for Dd {
            #[cfg_attr(optimized, inline(always))]
            fn $method(&mut self, other: Self) {
                *self = *self $operator other;
            }
        }
    };
}
assignment!(AddAssign, add_assign, +);
assignment!(SubAssign, sub_assign, -);
assignment!(MulAssign, mul_assign, *);

impl std::iter::Sum for Dd {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
