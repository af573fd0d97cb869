//! The sum of regularized l-modes to infinity, with those beyond `l_max` from the regularization parameters.
//!
//! Conservative modes less B approach Σ D_n P_n(l), with P_n = 1/∏ (2l+1−2j)(2l+1+2j) over j = 1..n. The series in n is
//! asymptotic, so it is cut where its error is least. One order serves all the series of an orbit: the choice cannot
//! then exploit a chance agreement at one point, and the sums stay smooth along the orbit.

use crate::numerics::Dd;
use crate::quantities::{Errors, Estimate};
use crate::tuning::bounds::{COHERENT_SHARE, JUDGED_MODES, LAST_TERM, conservative_ratio, tail_safety};

/// P_n(l).
pub fn fall_off(l: usize, n: usize) -> Dd {
    let degree = 2.0 * l as f64 + 1.0;
    (1..=n).fold(Dd::ONE, |product, j| product / ((degree - 2.0 * j as f64) * (degree + 2.0 * j as f64)))
}

/// The sum of P_n over l > L, which is minus that up to L: (L + 1) / [(2n − 1) ∏ (2L+3−2j)(2L+1+2j)].
pub fn sum_beyond(l_max: usize, n: usize) -> Dd {
    let factor = |j: usize| (4 * (l_max + 1) * (l_max + 1)) as f64 - ((2 * j - 1) * (2 * j - 1)) as f64;
    (1..=n).fold(Dd::ratio(l_max as f64 + 1.0, 2.0 * n as f64 - 1.0), |product, j| product / factor(j))
}

/// The modes of one quantity at one point, from l = 0.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// Less B.
    pub modes: Vec<Dd>,
    /// The square of a bound on each mode's rounding error.
    pub rounding: Vec<f64>,
    /// The square of a bound on each mode's truncation error.
    pub truncation: Vec<f64>,
    /// D₀ = B, D₁, …; none for a dissipative part.
    pub parameters: Vec<Estimate>,
}

impl Series {
    /// A bound on the error of one mode.
    pub fn noise(&self, l: usize) -> f64 {
        self.rounding[l].sqrt() + self.truncation[l].sqrt()
    }

    /// Σ D_n × its weight, from n = 1.
    fn past_b(&self, weights: &[Dd]) -> Dd {
        self.parameters.iter().zip(weights).skip(1).map(|(parameter, &weight)| parameter.value * weight).sum()
    }

    /// The rounding and truncation errors of the sum of the modes.
    pub fn errors(&self) -> Errors {
        let spread = |squares: &[f64]| {
            let in_step = COHERENT_SHARE * squares.iter().map(|square| square.sqrt()).sum::<f64>();
            squares.iter().sum::<f64>().sqrt().max(in_step)
        };
        Errors { tail: 0.0, rounding: spread(&self.rounding), truncation: spread(&self.truncation) }
    }
}

/// The sum of terms beyond the last of a geometric series with this `ratio`, over the term `back` places before it.
pub fn geometric_tail(ratio: f64, back: usize) -> f64 {
    libm::pow(ratio, (back + 1) as f64) / (1.0 - ratio)
}

/// The singular field to one order, as it shows in the last modes and in those beyond.
struct Truncated {
    /// The sum beyond `l_max` of each P_n, from n = 0.
    beyond: Vec<Dd>,
    /// For each of the last modes, from the highest down: each P_n, and what an error in that mode adds beyond `l_max`.
    last: Vec<(Vec<Dd>, f64)>,
    safety: f64,
}

impl Truncated {
    /// What is left of the modes falls as the first P_n that was left out, or else as their radiative part.
    fn new(l_max: usize, order: usize, radiative_decay: f64) -> Self {
        let of_mode = |back: usize| {
            let l = l_max - back;
            let as_power = (sum_beyond(l_max, order + 1) / fall_off(l, order + 1)).hi.abs();
            let weight = as_power.max(geometric_tail(conservative_ratio(radiative_decay), back));
            ((0..=order).map(|n| fall_off(l, n)).collect(), weight)
        };
        Self {
            beyond: (0..=order).map(|n| sum_beyond(l_max, n)).collect(),
            last: (0..JUDGED_MODES).map(of_mode).collect(),
            safety: tail_safety(radiative_decay).conservative,
        }
    }

    /// A bound on the error of the tail.
    fn error(&self, series: &Series) -> f64 {
        let of_mode = |(mode, (fall_offs, weight)): (&Dd, &(Vec<Dd>, f64))| {
            (*mode - series.past_b(fall_offs)).hi.abs() * weight
        };
        let order = self.beyond.len() - 1;
        let last_term = (series.parameters[order].value.hi * self.beyond[order].hi).abs();
        let left_out =
            series.modes.iter().rev().zip(&self.last).map(of_mode).fold(LAST_TERM * last_term, f64::max);
        let of_parameters =
            series.parameters.iter().zip(&self.beyond).skip(1).map(|(one, sum)| one.error * sum.hi.abs());
        self.safety * left_out + of_parameters.sum::<f64>()
    }
}

/// Chooses the order with the least worst error, where `importance` weighs the errors of each series, and returns it
/// with each series' sum. Beside their power law the modes have a part that falls by `radiative_decay` e-folds for each l.
pub fn sum(series: &[&Series], importance: &[f64], radiative_decay: f64) -> (usize, Vec<(Dd, Errors)>) {
    let (l_max, highest) = (series[0].modes.len() - 1, series[0].parameters.len() - 1);
    let candidate = |order: usize| {
        let tail = Truncated::new(l_max, order, radiative_decay);
        let worst =
            series.iter().zip(importance).map(|(one, weight)| weight * tail.error(one)).fold(0.0, f64::max);
        (worst, order, tail)
    };
    let higher = (2..=highest.min(l_max - JUDGED_MODES)).map(candidate);
    let (_, order, tail) = higher.fold(candidate(1), |best, next| if next.0 < best.0 { next } else { best });
    let total = |series: &&Series| {
        let mut errors = series.errors();
        errors.tail = tail.error(series);
        errors.rounding += series.parameters[0].error * tail.beyond[0].hi.abs();
        (series.modes.iter().copied().sum::<Dd>() + series.past_b(&tail.beyond), errors)
    };
    (order, series.iter().map(total).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Real;

    #[test]
    fn each_fall_off_sums_to_zero() {
        for n in 0..9 {
            let terms: Vec<Dd> = (0..=12).map(|l| fall_off(l, n)).chain([sum_beyond(12, n)]).collect();
            let largest = terms.iter().map(|term| term.hi.abs()).fold(0.0, f64::max);
            assert!(terms.into_iter().sum::<Dd>().hi.abs() < 1e-29 * largest);
        }
    }

    /// Σ 1/[(2l+1)² + 1] = (π/4) tanh(π/2), and its terms have D_n = ∏ −(4j² + 1) over j < n.
    #[test]
    fn a_known_series_is_summed_within_its_error() {
        let growth = crate::numerics::elementary::exp(Dd::PI);
        let exact = Dd::PI * 0.25 * (growth - 1.0) / (growth + 1.0);
        let parameter = |n: usize| {
            (1..n).fold(Dd::exact(f64::from(n > 0)), |product, j| product * -((4 * j * j + 1) as f64))
        };
        for (l_max, bound) in [(8, 1e-5), (20, 1e-12), (50, 1e-22)] {
            let series = Series {
                modes: (0..=l_max).map(|l| Dd::ratio(1.0, ((2 * l + 1) * (2 * l + 1) + 1) as f64)).collect(),
                rounding: vec![Dd::EPSILON.powi(2); l_max + 1],
                truncation: vec![0.0; l_max + 1],
                parameters: (0..=12).map(|n| Estimate::new(parameter(n), 0.0)).collect(),
            };
            let (value, errors) = sum(&[&series], &[1.0], 1.5).1[0];
            assert!(
                (value - exact).hi.abs() <= errors.total() && errors.total() < bound,
                "{l_max}: {errors:?}"
            );
        }
    }
}
