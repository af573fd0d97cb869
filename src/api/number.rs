//! The numbers that requests take.

use crate::numerics::Dd;
use crate::physics::orbit::{self, OrbitError};

/// A [`DoubleDouble`](crate::DoubleDouble), or an `f64` that stands for the decimal it prints as: 0.9 is nine tenths.
pub trait Number: Sealed {}

impl Number for f64 {}
impl Number for Dd {}

pub trait Sealed: Copy + Into<Dd> {
    /// The value as the orbit's parameter `name`, which refuses an `f64` that has no decimal in range.
    fn parameter(self, _name: &'static str) -> Result<Dd, OrbitError> {
        Ok(self.into())
    }
}

impl Sealed for Dd {}
impl Sealed for f64 {
    fn parameter(self, name: &'static str) -> Result<Dd, OrbitError> {
        orbit::decimal(name, self)
    }
}

/// The decimal that `number` stands for, or else its binary value, for a check of its range to judge.
pub fn as_written(number: impl Number) -> Dd {
    number.parameter("").unwrap_or(number.into())
}
