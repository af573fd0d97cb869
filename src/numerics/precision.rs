//! The choice of arithmetic, and settings that depend on it.

use std::fmt;

/// The arithmetic in which modes are solved and summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// `f64`: about 16 digits.
    Double,
    /// Pairs of `f64`: about 31 digits.
    DoubleDouble,
}

impl fmt::Display for Precision {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Double => "double",
            Self::DoubleDouble => "double-double",
        })
    }
}

/// A setting with a value for each precision.
#[derive(Clone, Copy, Debug)]
pub struct ByPrecision<V> {
    pub double: V,
    pub double_double: V,
}

impl<V: Copy> ByPrecision<V> {
    #[cfg_attr(optimized, inline(always))]
    pub const fn at(&self, precision: Precision) -> V {
        match precision {
            Precision::Double => self.double,
            Precision::DoubleDouble => self.double_double,
        }
    }
}
