//! The sum over the shells of one harmonic of a swing, with its tail.
//!
//! A shell's term over its flux of energy, ρ_l, varies slowly with l. If the later fluxes add up to T and fall by the ratio r, the tail
//! is Σ_i M_i ∇^i ρ, with the moments M_i = T/(1 − r)^i. That is Euler's transform.

use crate::physics::source::flux_tail::geometric_bound;
use crate::quantities::{Errors, Estimate};
use crate::tuning::bounds::FLUX_TAIL;
use crate::tuning::resonance::{LEAST_LATER_CHANGE, MOST_ORDER, TAIL};

/// The moments of the orders that are used, and of the two that judge the highest.
type Moments = [f64; MOST_ORDER + 3];

/// One shell's part of one harmonic of one loss.
#[derive(Clone, Copy)]
pub struct Term {
    pub value: f64,
    pub modulus: f64,
    pub noise: Errors,
}

/// The fluxes of energy of the shells, and what is known of the later ones.
pub struct Shells {
    fluxes: Vec<f64>,
    /// The moments after the last shell and after the one before, and their relative error. `None` if nothing is extrapolated.
    later: Option<([Moments; 2], f64)>,
}

/// The moments of the fluxes after these, which add up to `total`.
fn moments(fluxes: &[f64], total: f64) -> Option<Moments> {
    let last = fluxes.last().filter(|&&last| last > 0.0 && total > 0.0)?;
    Some(std::array::from_fn(|i| total * (1.0 + total / last).powi(i as i32)))
}

impl Shells {
    /// The flux of all `later` shells is 0 unless it was extrapolated.
    pub fn new(fluxes: Vec<f64>, later: Estimate) -> Self {
        let (total, (&last, earlier)) = (later.value.hi, fluxes.split_last().unwrap_or((&0.0, &[])));
        let both = moments(&fluxes, total).zip(moments(earlier, total + last));
        Self { later: both.map(|both| (both.into(), later.error / total)), fluxes }
    }

    /// The sum of the first `count` terms and of their tail, in whichever form has the least error.
    pub fn sum(&self, terms: &[Term], count: usize) -> (f64, Errors) {
        let weighted = |weights: &[f64]| {
            terms.iter().zip(weights).map(|(term, weight)| term.value * weight).sum::<f64>()
        };
        let with_errors = |weights: &[f64], tail: f64| {
            let noise = |sum: Errors, (term, weight): (&Term, &f64)| {
                sum.with(term.noise, |sum, own| sum + own * weight.abs())
            };
            (weighted(weights), terms.iter().zip(weights).fold(Errors { tail, ..Errors::default() }, noise))
        };
        let moduli = terms.iter().map(|term| term.modulus + term.noise.total());
        let bound =
            geometric_bound(moduli.clone()) + FLUX_TAIL * moduli.skip(count).fold(0.0, |sum, one| sum + one);
        let plain = with_errors(&vec![1.0; count], bound);
        // The error is judged by how the sum changes with the order, and with the last shell.
        let extrapolated = |order: usize| {
            let (([own, shorter], doubt), last) = (self.later.as_ref()?, terms.len() - 1);
            let weights = self.weights(last, &own[..=order])?;
            let value = weighted(&weights);
            let change =
                |last: usize, moments: &[f64]| Some((weighted(&self.weights(last, moments)?) - value).abs());
            let changes = [
                change(last, &own[..=order + 1])?,
                change(last, &own[..=order + 2])?,
                change(last - 1, &shorter[..=order])? * (own[0] / self.fluxes[last]).max(LEAST_LATER_CHANGE),
            ];
            let tail = TAIL * changes.into_iter().fold(0.0, f64::max) + doubt * (value - plain.0).abs();
            Some(with_errors(&weights, tail))
        };
        (0..=MOST_ORDER)
            .map_while(extrapolated)
            .fold(plain, |best, next| if next.1.total() < best.1.total() { next } else { best })
    }

    /// The weights of the shells up to the `last` in their sum and its tail, with a difference for each of the `moments`. `None` unless
    /// the fluxes that those take are positive.
    fn weights(&self, last: usize, moments: &[f64]) -> Option<Vec<f64>> {
        let mut weights = vec![1.0; last + 1];
        for (i, moment) in moments.iter().enumerate() {
            let mut binomial = 1.0;
            for back in 0..=i {
                let l = last.checked_sub(back).filter(|&l| self.fluxes[l] > 0.0)?;
                weights[l] += moment * binomial / self.fluxes[l];
                binomial *= -((i - back) as f64) / (back + 1) as f64;
            }
        }
        Some(weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Dd;

    #[test]
    fn a_tail_that_changes_sign_is_within_its_error_of_the_later_terms() {
        for (ratio, count) in [(0.3, 9), (0.7, 20)] {
            let flux = |l: i32| f64::powi(ratio, l) / f64::from(l + 1).sqrt();
            let term = |l: i32| Term {
                value: flux(l) * f64::from(l * (l - 7)) / f64::from(200 + l * l),
                modulus: flux(l),
                noise: Errors::default(),
            };
            let shells = Shells::new(
                (0..count).map(flux).collect(),
                Estimate::new(Dd::exact((count..300).map(flux).sum()), 0.0),
            );
            let [exact, tail] = [0, count].map(|first| (first..300).map(|l| term(l).value).sum::<f64>());
            let (found, errors) = shells.sum(&Vec::from_iter((0..count).map(term)), count as usize);
            assert!(
                (found - exact).abs() <= errors.total() && errors.total() < 0.05 * tail,
                "{found} {exact} {tail} {errors:?}"
            );
        }
    }
}
