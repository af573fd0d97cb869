//! What crossing a resonance adds to a quantity, by the method of stationary phase.
//!
//! Let its rate be Σ (c_j cos jψ + s_j sin jψ), where ψ = ψ₀ + ½ ψ̈ t² near the crossing. Harmonic j then acts for the time
//! √(2π/j|ψ̈|), with its phase advanced by π/4 in the sense of ψ̈. An adiabatic track does not know ψ₀.

use std::f64::consts::FRAC_1_SQRT_2;

use super::series::{PhaseSeries, extremes};
use crate::numerics::Dd;
use crate::quantities::Estimate;

/// The largest modulus of the jump over ψ₀, in units of √(2π/|ψ̈|). `sign` is that of ψ̈.
///
/// The rate is the sum of the `parts`, each times its factor. The factor's error counts too.
pub fn largest(parts: &[(Estimate, &PhaseSeries)], sign: f64) -> Estimate {
    let (mut terms, mut error) = (Vec::<[f64; 2]>::new(), 0.0);
    for &(factor, series) in parts {
        error += (factor.value.hi.abs() + factor.error) * series.swing_error;
        for (index, [c, s]) in series.terms().enumerate() {
            let weight = 1.0 / (index as f64 + 1.0).sqrt();
            let turned =
                [c + sign * s, s - sign * c].map(|part| part * FRAC_1_SQRT_2 * weight * factor.value.hi);
            terms.resize(terms.len().max(index + 1), [0.0; 2]);
            terms[index] = [0, 1].map(|i| terms[index][i] + turned[i]);
            error += factor.error * weight * libm::hypot(c, s);
        }
    }
    // An error that is bounded at every phase has harmonics of up to 4/π times that.
    Estimate::new(Dd::exact(extremes(&terms).into_iter().fold(0.0, f64::max)), 1.5 * error)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_jump_is_the_integral_of_the_rate_through_a_crossing() {
        let exact = |value: f64| Estimate::new(Dd::exact(value), 0.0);
        let even = PhaseSeries::of_cosines(2, exact(5.0), [1.0, -0.6].into_iter().map(exact));
        let odd = PhaseSeries {
            is_odd: true,
            ..PhaseSeries::of_cosines(2, exact(0.0), [0.4, 0.9, 0.3].into_iter().map(exact))
        };
        for sign in [1.0, -1.0] {
            let integral = |start: f64| -> f64 {
                let rate = |t: f64| {
                    let phase = Dd::exact(0.5 * (start + 0.5 * sign * t * t));
                    let window = libm::exp(-(t / 9.0).powi(8));
                    window * (even.less_mean(phase).value.hi + 2.0 * odd.less_mean(phase).value.hi)
                };
                (0..400).map(|i| 2.0 * 0.035 * rate(0.035 * (f64::from(i) + 0.5))).sum()
            };
            let integrated = (0..200).map(|i| integral(TAU * f64::from(i) / 200.0).abs()).fold(0.0, f64::max);
            let formula = TAU.sqrt() * largest(&[(exact(1.0), &even), (exact(2.0), &odd)], sign).value.hi;
            assert!((integrated / formula - 1.0).abs() < 1e-3, "{integrated} against {formula}");
        }
    }
}
