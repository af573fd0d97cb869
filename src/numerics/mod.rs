//! Scalars, SIMD lanes, series and fits. Nothing here knows of black holes.

mod complex;
mod decimal;
mod double_double;
pub mod elementary;
mod expansion;
mod lanes;
pub mod least_squares;
mod portable;
mod real;
pub mod simd;
pub mod trigonometric_series;

pub use complex::Complex;
pub use decimal::ParseNumberError;
pub use double_double::{Arithmetic, Dd, DoubleDouble};
pub use lanes::{Lanes, Pack, sin_cos_of_turns};
pub use real::{Real, binary_exponent, power_of_two};
pub(crate) use simd::dispatch;
pub use simd::{LANES, Vector, Words};
