//! Values with bounds on their errors.

use super::labels::Part;
use crate::numerics::Dd;

/// A value and an absolute bound on its error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: Dd,
    /// A bound on the sum of all the errors of `value`.
    pub error: f64,
}

impl Estimate {
    pub(crate) fn new(value: Dd, error: f64) -> Self {
        Self { value, error }
    }

    /// Σ weight × estimate, for exact weights. The error bounds add.
    pub(crate) fn weighted_sum(terms: impl Iterator<Item = (Self, Dd)> + Clone) -> Self {
        let value = terms.clone().map(|(term, weight)| term.value * weight).sum();
        Self::new(value, terms.map(|(term, weight)| term.error * weight.hi.abs()).sum())
    }

    /// The product with an exact `factor`.
    pub(crate) fn times(self, factor: f64) -> Self {
        // Adding zero turns −0 into 0.
        Self::new(self.value * factor + 0.0, self.error * factor.abs())
    }
}

/// A quantity split by its behaviour under time reversal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// Half the retarded plus the advanced value.
    pub conservative: Estimate,
    /// Half the retarded minus the advanced value.
    pub dissipative: Estimate,
}

impl Split {
    pub(crate) fn part(&self, part: Part) -> Estimate {
        match part {
            Part::Conservative => self.conservative,
            Part::Dissipative => self.dissipative,
        }
    }

    /// The sum of the two parts.
    pub fn total(&self) -> Estimate {
        let (conservative, dissipative) = (self.conservative, self.dissipative);
        Estimate::new(conservative.value + dissipative.value, conservative.error + dissipative.error)
    }
}

/// Mean rates of loss by the orbit: positive when energy, angular momentum or Carter's constant leaves it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Flux {
    /// The part that reaches infinity.
    pub infinity: Dd,
    /// The part that crosses the horizon; negative if superradiance prevails.
    pub horizon: Dd,
    /// A bound on the error of either part and of their sum.
    pub error: f64,
}

impl Flux {
    /// The sum of the two parts.
    pub fn total(&self) -> Estimate {
        Estimate::new(self.infinity + self.horizon, self.error)
    }
}

/// Bounds on the errors of a sum, by source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Errors {
    pub tail: f64,
    pub rounding: f64,
    pub truncation: f64,
}

impl Errors {
    /// Applies `combine` to the two bounds from each source of error.
    pub fn with(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            tail: combine(self.tail, other.tail),
            rounding: combine(self.rounding, other.rounding),
            truncation: combine(self.truncation, other.truncation),
        }
    }

    pub fn total(&self) -> f64 {
        self.tail + self.rounding + self.truncation
    }
}
