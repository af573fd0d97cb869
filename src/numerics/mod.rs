//! Scalars, SIMD lanes, series and fits. Nothing here knows of black holes.

mod decimal;
mod double_double;

pub use decimal::ParseNumberError;
pub use double_double::{Arithmetic, Dd, DoubleDouble};
