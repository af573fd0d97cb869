//! The errors of a result in the measure of its tolerance, and the source to blame.

use crate::quantities::{Errors, Limit};
use crate::tuning::settings::TAIL_PER_NOISE;

/// The worst errors by source and in all, in the measure that the tolerance applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Budget {
    pub sum: Errors,
    pub interpolation: f64,
    pub total: f64,
    /// More l was seen not to lower the error, so what shows as tail is amplified noise.
    pub has_levelled_off: bool,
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

    /// The source to blame.
    pub fn limit(&self) -> Limit {
        let Errors { tail, rounding, truncation } = self.sum;
        if self.interpolation > self.sum.total() {
            Limit::Interpolation
        } else if tail > TAIL_PER_NOISE * (rounding + truncation) && !self.has_levelled_off {
            Limit::Tail
        } else if truncation > rounding {
            Limit::Truncation
        } else {
            Limit::Rounding
        }
    }
}
