//! Sine and cosine series of periodic functions that are sampled on half a period.
//!
//! Angles are in turns. A grid of N intervals has the points j/2N for j = 0..=N.

use super::elementary::sin_cos_of_turns;
use super::{Dd, Real};

/// Converts `radians` to turns. A multiple of π/2 lands on its quarter turn despite the rounding of the quotient.
pub fn in_turns(radians: Dd) -> Dd {
    let turns = radians / Dd::TAU;
    let (quarters, rest) = whole_and_rest(turns * 4.0);
    if rest.hi.abs() <= 1e-30 * quarters.hi.abs() { quarters * 0.25 } else { turns }
}

/// The nearest whole number of turns, and what is left: from −½ to ½.
pub fn whole_and_rest(turns: Dd) -> (Dd, Dd) {
    let whole = (turns + 0.5).floor();
    (whole, turns - whole)
}

/// The behaviour of a function under θ → −θ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    Even,
    Odd,
}

impl Parity {
    /// The parity of a product of two functions.
    pub fn times(self, other: Self) -> Self {
        if self == other { Self::Even } else { Self::Odd }
    }
}

/// The points of a grid, with the table that turns samples on it into series.
pub struct HalfPeriodGrid {
    /// The sine and cosine of πj/N for j = 0..2N.
    table: Vec<(Dd, Dd)>,
}

impl HalfPeriodGrid {
    pub fn new(intervals: usize) -> Self {
        let mut table: Vec<_> = Self::points(intervals).map(sin_cos_of_turns).collect();
        table.extend((1..intervals).rev().map(|j| (-table[j].0, table[j].1)).collect::<Vec<_>>());
        Self { table }
    }

    pub fn points(intervals: usize) -> impl Iterator<Item = Dd> {
        (0..=intervals).map(move |j| Dd::ratio(j as f64, 2.0 * intervals.max(1) as f64))
    }

    /// The sine and cosine at each point.
    pub fn phases(&self) -> &[(Dd, Dd)] {
        &self.table[..=self.table.len() / 2]
    }

    /// The coefficients c_k, k = 0..=N, of the Σ c_k cos kθ or Σ c_k sin kθ through `samples`.
    pub fn coefficients<T: Real>(&self, parity: Parity, samples: &[T]) -> Vec<T> {
        let intervals = self.table.len() / 2;
        let end_weight = |index: usize| if index == 0 || index == intervals { 0.5 } else { 1.0 };
        let weighted: Vec<T> =
            samples.iter().enumerate().map(|(j, &sample)| sample * end_weight(j)).collect();
        (0..=intervals)
            .map(|k| {
                let (mut sum, mut index) = (T::default(), 0);
                for &sample in &weighted {
                    let (sin, cos) = self.table[index];
                    sum = sample.mul_add(T::from_dd(if parity == Parity::Even { cos } else { sin }), sum);
                    index += k;
                    if index >= self.table.len() {
                        index -= self.table.len();
                    }
                }
                sum * (2.0 * end_weight(k)) / intervals as f64
            })
            .collect()
    }
}

/// Σ c_k cos kθ or Σ c_k sin kθ from k = 0, given (sin θ, cos θ), by Clenshaw's recurrence.
pub fn sum_series<T: Real>(parity: Parity, coefficients: &[T], (sin, cos): (T, T)) -> T {
    let Some((&constant, harmonics)) = coefficients.split_first() else {
        return T::default();
    };
    let twice_cos = cos * 2.0;
    let (mut current, mut previous) = (T::default(), T::default());
    for &coefficient in harmonics.iter().rev() {
        (current, previous) = (current.mul_add(twice_cos, coefficient - previous), current);
    }
    match parity {
        Parity::Even => current.mul_add(cos, constant - previous),
        Parity::Odd => current * sin,
    }
}

/// Terms of a series below this, in turns, are dropped.
pub const NEGLIGIBLE: f64 = 1e-32;

/// The sine series of the integral, over turns, of the oscillating part of the cosine series `rate / unit`.
pub fn integrated(rate: &[Dd], unit: Dd) -> Vec<Dd> {
    let term = |k: usize| if k == 0 { Dd::ZERO } else { rate[k] / (unit * Dd::TAU * k as f64) };
    let mut series: Vec<Dd> = (0..rate.len()).map(term).collect();
    series.truncate(series.iter().rposition(|c| c.hi.abs() > NEGLIGIBLE).map_or(0, |last| last + 1));
    series
}

/// The increasing map θ → θ + Σ c_k sin 2πkθ of the circle onto itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CircleMap {
    pub coefficients: Vec<Dd>,
}

impl CircleMap {
    /// The image of `theta`, whose sine and cosine are `phase`.
    pub fn at(&self, theta: Dd, phase: (Dd, Dd)) -> Dd {
        theta + sum_series(Parity::Odd, &self.coefficients, phase)
    }

    /// The map's value and slope at `theta`, in `f64`.
    fn roughly_at(&self, theta: f64) -> (f64, f64) {
        let (step_sin, step_cos) = libm::sincos(std::f64::consts::TAU * theta);
        let (mut sin, mut cos, mut value, mut slope) = (0.0, 1.0, theta, 0.0);
        for (k, coefficient) in self.coefficients.iter().enumerate() {
            value += coefficient.hi * sin;
            slope += coefficient.hi * cos * k as f64;
            (sin, cos) = (sin * step_cos + cos * step_sin, cos * step_cos - sin * step_sin);
        }
        (value, 1.0 + std::f64::consts::TAU * slope)
    }

    /// The θ that maps to `image`.
    pub fn inverse(&self, image: Dd) -> Dd {
        if (0.0..=0.5).contains(&image.hi) {
            return self.inverse_on_first_half(image);
        }
        let (whole, rest) = whole_and_rest(image);
        whole + self.inverse_on_first_half(rest.abs()) * rest.hi.signum()
    }

    /// The inverse for an `image` from 0 to ½: Newton's method inside a bracket in `f64`, then refined in double-double.
    fn inverse_on_first_half(&self, image: Dd) -> Dd {
        let (mut low, mut high, mut theta, mut slope) = (0.0, 0.5, image.hi, 1.0);
        for _ in 0..80 {
            let value;
            (value, slope) = self.roughly_at(theta);
            let step = (image.hi - value) / slope;
            if step.abs() < 1e-11 {
                theta += step;
                break;
            }
            *(if step > 0.0 { &mut low } else { &mut high }) = theta;
            theta = if low < theta + step && theta + step < high { theta + step } else { 0.5 * (low + high) };
        }
        let mut theta = Dd::exact(theta);
        for _ in 0..4 {
            let step = (image - self.at(theta, sin_cos_of_turns(theta))) / slope;
            theta += step;
            if step.hi.abs() < 1e-20 {
                break;
            }
            slope = self.roughly_at(theta.hi).1;
        }
        theta
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::elementary::exp;

    #[test]
    fn series_interpolate_analytic_functions() {
        let function =
            |parity, (sin, cos): (Dd, Dd)| exp(cos) * if parity == Parity::Odd { sin } else { Dd::ONE };
        let between = sin_cos_of_turns(Dd::ratio(1.0, 7.0));
        for parity in [Parity::Even, Parity::Odd] {
            let samples: Vec<_> =
                HalfPeriodGrid::points(30).map(|t| function(parity, sin_cos_of_turns(t))).collect();
            let series = HalfPeriodGrid::new(30).coefficients(parity, &samples);
            assert!((sum_series(parity, &series, between) - function(parity, between)).hi.abs() < 1e-29);
        }
    }

    #[test]
    fn a_nearly_flat_map_is_inverted() {
        let map = CircleMap { coefficients: vec![Dd::ZERO, Dd::exact(-0.999) / Dd::TAU] };
        for image in [0.0, 1e-4, 0.1, 0.5].map(Dd::exact) {
            let theta = map.inverse(image);
            assert!((map.at(theta, sin_cos_of_turns(theta)) - image).hi.abs() < 1e-31);
        }
    }
}
