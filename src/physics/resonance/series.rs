//! A mean over a resonant orbit, as a function of q_θ0.

use std::f64::consts::TAU;

use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::in_turns;
use crate::quantities::Estimate;
use crate::tuning::resonance::ONE_HARMONIC;

/// The series Σ c_j cos(j `step` q_θ0) from j = 0, or the same with sines.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhaseSeries {
    /// The lowest harmonic, which is even.
    pub step: u32,
    /// Whether the terms are sines.
    pub is_odd: bool,
    /// The c_j, of which there are at least two. The first is the mean over q_θ0.
    pub coefficients: Vec<Estimate>,
    /// Bounds on the error of the sum at any phase, and on that of the sum less its mean.
    pub(crate) error: f64,
    pub(crate) swing_error: f64,
}

impl PhaseSeries {
    /// The cosine series of a `mean` and of `harmonics` whose errors are independent.
    pub(crate) fn of_cosines(step: u32, mean: Estimate, harmonics: impl Iterator<Item = Estimate>) -> Self {
        let mut coefficients: Vec<_> = [mean].into_iter().chain(harmonics).collect();
        let swing_error: f64 = coefficients[1..].iter().map(|term| term.error).sum();
        coefficients[1..].iter_mut().for_each(|term| term.error *= ONE_HARMONIC);
        Self { step, is_odd: false, coefficients, error: mean.error + swing_error, swing_error }
    }

    /// c_j. Beyond the [`coefficients`](Self::coefficients) it is 0, within the error of the last.
    pub fn coefficient(&self, j: usize) -> Estimate {
        let beyond = || Estimate::new(Dd::ZERO, self.coefficients.last().map_or(0.0, |last| last.error));
        self.coefficients.get(j).copied().unwrap_or_else(beyond)
    }

    /// The value at the phase `q_theta0`, in radians.
    pub fn at(&self, q_theta0: Dd) -> Estimate {
        Estimate::new(self.coefficients[0].value + self.less_mean(q_theta0).value, self.error)
    }

    /// The value less the mean, which has a smaller error.
    pub fn less_mean(&self, q_theta0: Dd) -> Estimate {
        let term = |(j, coefficient): (u32, &Estimate)| {
            let (sin, cos) = sin_cos_of_turns(in_turns(q_theta0) * f64::from(j * self.step));
            // A sine that is only the rounding of its phase is zero.
            let factor = if self.is_odd { sin.hi } else { cos.hi };
            if factor.abs() < 1e-24 { 0.0 } else { coefficient.value.hi * factor }
        };
        Estimate::new(
            Dd::exact((1..).zip(&self.coefficients[1..]).map(term).sum::<f64>() + 0.0),
            self.swing_error,
        )
    }

    /// The greatest value less the least.
    pub fn swing(&self) -> Estimate {
        let terms: Vec<_> = self.terms().collect();
        Estimate::new(Dd::exact(extremes(&terms).iter().sum::<f64>() + 0.0), 2.0 * self.swing_error)
    }

    /// The factors of cos jψ and sin jψ from j = 1, with ψ = `step` q_θ0.
    pub(crate) fn terms(&self) -> impl Iterator<Item = [f64; 2]> {
        self.coefficients[1..]
            .iter()
            .map(|term| if self.is_odd { [0.0, term.value.hi] } else { [term.value.hi, 0.0] })
    }
}

/// The greatest value of Σ (c_j cos jψ + s_j sin jψ) from j = 1, and that of its negative.
pub fn extremes(terms: &[[f64; 2]]) -> [f64; 2] {
    const POINTS_PER_TERM: usize = 16;
    const HALVINGS: usize = 30;
    let at = |angle: f64| -> f64 {
        let term = |(j, [c, s]): (u32, &[f64; 2])| {
            let (sin, cos) = libm::sincos(f64::from(j) * angle);
            c * cos + s * sin
        };
        (1..).zip(terms).map(term).sum()
    };
    let count = POINTS_PER_TERM * terms.len();
    let spacing = TAU / count as f64;
    let values: Vec<f64> = (0..count).map(|i| at(i as f64 * spacing)).collect();
    [1.0, -1.0].map(|sign: f64| {
        let rise = |i: usize| sign * (values[i % count] - values[(i + count - 1) % count]);
        let climbed = |i: usize| {
            let (mut best, mut width) = ((sign * values[i], i as f64 * spacing), spacing);
            for _ in 0..HALVINGS {
                width *= 0.5;
                let beside = [best.1 - width, best.1 + width].map(|angle| (sign * at(angle), angle));
                best = beside.into_iter().fold(best, |best, next| if next.0 > best.0 { next } else { best });
            }
            best.0
        };
        (0..count).filter(|&i| rise(i) > 0.0 && rise(i + 1) <= 0.0).map(climbed).fold(0.0, f64::max)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extremes_lie_between_the_samples() {
        // cos ψ + cos 2ψ has its least value −9/8 at cos ψ = −¼.
        let [above, below] = extremes(&[[1.0, 0.0], [1.0, 0.0]]);
        assert!((above - 2.0).abs() < 1e-15 && (below - 1.125).abs() < 1e-15);
        assert!((extremes(&[[3.0, 4.0]])[1] - 5.0).abs() < 1e-14);
        assert_eq!(extremes(&[[0.0, 0.0]]), [0.0; 2]);
    }
}
