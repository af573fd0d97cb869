//! The errors of a result in the measure of its tolerance, and the source to blame.

use crate::quantities::{Errors, Limit};

/// The worst errors by source and in all, in the measure that the tolerance applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Budget {
    pub sum: Errors,
    pub interpolation: f64,
    pub total: f64,
}

impl Budget {
    /// Takes account of one more result, whose errors count relative to `scale`.
    pub fn include(&mut self, errors: &[Errors], interpolation: f64, scale: f64) {
        let relative = |source: fn(&Errors) -> f64| errors.iter().map(source).sum::<f64>() / scale;
        self.sum.tail = self.sum.tail.max(relative(|errors| errors.tail));
        self.sum.rounding = self.sum.rounding.max(relative(|errors| errors.rounding));
        self.sum.truncation = self.sum.truncation.max(relative(|errors| errors.truncation));
        self.interpolation = self.interpolation.max(interpolation / scale);
        self.total = self.total.max(relative(Errors::total) + interpolation / scale);
    }

    /// The errors that more l does not lower.
    pub fn noise(&self) -> f64 {
        self.sum.rounding + self.sum.truncation
    }

    /// The source to blame.
    pub fn limit(&self) -> Limit {
        let Errors { tail, rounding, truncation } = self.sum;
        if self.interpolation > self.sum.total() {
            Limit::Interpolation
        } else if tail > rounding + truncation {
            Limit::Tail
        } else if truncation > rounding {
            Limit::Truncation
        } else {
            Limit::Rounding
        }
    }
}
