//! The errors of a result in the measure of its tolerance, and the source to blame.

use crate::quantities::{Errors, Limit, PerCycle};

/// The worst errors by source and in all, in the measure that the tolerance applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorBudget {
    pub sum: Errors,
    pub interpolation: PerCycle<f64>,
    pub total: f64,
}

impl ErrorBudget {
    /// Takes account of one more result, whose errors count relative to `scale`.
    pub fn include(&mut self, errors: &[Errors], interpolation: PerCycle<f64>, scale: f64) {
        let relative = |source: fn(&Errors) -> f64| errors.iter().map(source).sum::<f64>() / scale;
        self.sum.tail = self.sum.tail.max(relative(|errors| errors.tail));
        self.sum.rounding = self.sum.rounding.max(relative(|errors| errors.rounding));
        self.sum.truncation = self.sum.truncation.max(relative(|errors| errors.truncation));
        self.interpolation =
            PerCycle::from_fn(|cycle| self.interpolation[cycle].max(interpolation[cycle] / scale));
        self.total = self.total.max(relative(Errors::total) + interpolation.iter().sum::<f64>() / scale);
    }

    /// The errors of interpolating in both directions.
    pub fn between_points(&self) -> f64 {
        self.interpolation.iter().sum()
    }

    /// The errors that more l does not lower.
    pub fn noise(&self) -> f64 {
        self.sum.rounding + self.sum.truncation
    }

    /// The source to blame.
    pub fn limit(&self) -> Limit {
        let Errors { tail, rounding, truncation } = self.sum;
        if self.between_points() > self.sum.total() {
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
