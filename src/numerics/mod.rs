//! Scalars, SIMD lanes, series and fits. Nothing here knows of black holes.

pub mod chebyshev;
pub mod collocation;
mod complex;
mod decimal;
mod double_double;
pub mod elementary;
pub mod elliptic;
mod exact_decimal;
mod lanes;
pub mod least_squares;
mod pack;
mod portable;
pub mod power_series;
mod precision;
mod real;
pub mod root;
pub mod simd;
pub mod sparse_grid;
pub mod sparse_series;
pub mod trigonometric_series;
mod wide;

pub use complex::Complex;
pub use decimal::{DIGITS, ParseNumberError};
pub use double_double::{Arithmetic, Dd, DoubleDouble};
pub use elementary::{binary_exponent, cube_root, power_of_two};
pub use lanes::{nearest_integer, sin_cos_of_turns};
pub use pack::Pack;
pub use precision::{ByPrecision, Precision};
pub use real::{Lanes, Real};
pub(crate) use simd::dispatch;
pub use simd::{F64x8, LANES, Vector, with_fused};
pub use wide::Wide;
