//! Cuts the frequencies of one multipole into intervals, in each of which R± at the anchors are a short series in ln |ω|.
//!
//! R⁺ has a branch point at ω = 0, which the logarithm removes. R⁻ has poles at ω = m Ω_H − i j κ for j = 1, 2, …, with κ the
//! surface gravity, and both oscillate in ω r. R⁺ also has a branch point at the field's threshold, near which nothing
//! is interpolated. The intervals depend on the field, the region and the multipole alone.

use super::Region;
use crate::numerics::Dd;
use crate::quantities::Multipole;
use crate::tuning::knots::{AROUND_THRESHOLD, LOWEST_FREQUENCY, half_width, turning_length};

/// The intervals of one sign of ω end here; beyond, nothing is interpolated.
const MOST_INTERVALS: usize = 10_000;

/// An interval of ω, with a coordinate x from −1 to 1 that is linear in ln |ω|.
#[derive(Clone, Copy, Debug)]
pub struct FrequencyInterval {
    /// ω at x = −1, the end nearer zero.
    start: f64,
    half_width: f64,
}

impl FrequencyInterval {
    pub fn frequency(&self, x: f64) -> Dd {
        Dd::two_sum(self.start, self.start * libm::expm1(self.half_width * (1.0 + x)))
    }

    /// Near a pole an interval is narrow, so the low word of ω matters.
    pub fn coordinate(&self, omega: Dd) -> f64 {
        libm::log1p(((omega.hi - self.start) + omega.lo) / self.start) / self.half_width - 1.0
    }
}

/// The intervals of one sign of ω, from zero outward, as far as they have been asked for.
pub struct FrequencyIntervals {
    l: i32,
    sign: f64,
    length: f64,
    /// ln |ω| and the argument of the nearest pole, for this sign.
    pole: [f64; 2],
    threshold: f64,
    /// `None` stands for the surroundings of the threshold.
    list: Vec<Option<FrequencyInterval>>,
    /// |ω| at the start of each interval, and at the end of the last.
    edges: Vec<f64>,
}

impl FrequencyIntervals {
    pub fn new(
        Region { kerr, anchors, .. }: &Region,
        Multipole { l, m }: Multipole,
        sign: f64,
        threshold: f64,
    ) -> Self {
        let horizon = kerr.horizon.hi;
        let length = turning_length(horizon + anchors.inner, horizon + anchors.outer);
        let (rotation, gravity) =
            (f64::from(m) * kerr.a.hi / (2.0 * horizon), kerr.horizon_gap.hi / (4.0 * horizon));
        let pole = [libm::log(libm::hypot(rotation, gravity)), libm::atan2(gravity, sign * rotation)];
        Self { l, sign, length, pole, threshold, list: Vec::new(), edges: vec![LOWEST_FREQUENCY / length] }
    }

    /// The index of the interval that holds |ω| = `size`, if one does.
    pub fn find(&mut self, size: f64) -> Option<usize> {
        while let Some(&start) =
            self.edges.last().filter(|&&end| end <= size && self.list.len() < MOST_INTERVALS)
        {
            let [below, above] = [self.threshold / AROUND_THRESHOLD, self.threshold * AROUND_THRESHOLD];
            if (below..above).contains(&start) {
                self.list.push(None);
                self.edges.push(above);
                continue;
            }
            let singularities =
                [[self.pole[0] - libm::log(start), self.pole[1]], [libm::log(self.threshold / start), 0.0]];
            let half_width = half_width(self.l, start * self.length, singularities);
            self.list.push(Some(FrequencyInterval { start: self.sign * start, half_width }));
            self.edges.push(start * libm::exp(2.0 * half_width));
        }
        self.edges
            .partition_point(|&edge| edge <= size)
            .checked_sub(1)
            .filter(|&index| self.list.get(index).is_some_and(Option::is_some))
    }

    /// An interval that has been [found](Self::find).
    pub fn get(&self, index: usize) -> FrequencyInterval {
        self.list[index].expect("only intervals are found")
    }
}
