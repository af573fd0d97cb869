//! The flux of the shells beyond the last that was solved.
//!
//! Shells t_l fall as a power of l times a geometric factor. So what remains after the partial sum S_l is about the shell's
//! flux of energy Ė_l times a polynomial in 1/(l + ½). Levin's transform of order k eliminates k terms of that polynomial:
//!
//! ```text
//! sum ≈ Σ γ_j S_j,    γ_j ∝ (−1)^j C(k, j) (l_j + ½)^(k−1) / Ė_j,    Σ γ_j = 1,    l_j = L − k + j,    j = 0 … k.
//! ```
//!
//! With Ė_l for every conserved quantity, the transform is linear in the shells of the others, which may change sign, and
//! relations such as Ė = Ω L̇ survive it.

use crate::quantities::{Conserved, Label, PerConserved};
use crate::tuning::Shape;
use crate::tuning::bounds::{FLUX_TAIL, flux_ratio};
use crate::tuning::tail::{CHANGES, LEAST_ORDER, MOST_ORDER, NOISIEST_SHELL, SLOWEST_SHELLS, expected_order};

/// The fluxes of one shell to one side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Term {
    pub values: PerConserved<f64>,
    pub errors: PerConserved<f64>,
    /// The sums of the moduli of the modes' fluxes.
    pub moduli: PerConserved<f64>,
}

/// The fluxes of all later shells to one side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tail {
    pub values: PerConserved<f64>,
    pub errors: PerConserved<f64>,
}

impl Tail {
    /// The tail after the `terms` whose errors are least, relative to the `sizes`: one of Levin's, or none with the bound on it.
    /// The first term is of the shell `first_l`.
    pub fn best(first_l: usize, terms: &[Term], sizes: &PerConserved<f64>) -> Self {
        let bound = |kind| geometric_bound(terms.iter().map(|term| term.moduli[kind]));
        let none = Self { values: PerConserved::default(), errors: PerConserved::from_fn(bound) };
        let relative_error = |tail: &Self| {
            let judged = tail.errors.iter().zip(sizes.iter()).filter(|&(_, &size)| size != 0.0);
            judged.map(|(error, size)| error / size.abs()).sum::<f64>()
        };
        (LEAST_ORDER..=MOST_ORDER)
            .map_while(|order| Self::extrapolated(first_l, terms, order))
            .fold(none, |best, next| if relative_error(&next) < relative_error(&best) { next } else { best })
    }

    /// The error is judged by how the sum changes with the last shells and with the order. `None` unless the energy fluxes of
    /// all the shells that this takes have one sign and stand above their noise, and the last ones fall.
    fn extrapolated(first_l: usize, terms: &[Term], order: usize) -> Option<Self> {
        let used @ [.., earlier, before, last] = &terms[terms.len().checked_sub(order + 3)?..] else {
            return None;
        };
        let energy = |term: &Term| term.values.energy * last.values.energy.signum();
        let ratio = (energy(last) / energy(before)).max(energy(before) / energy(earlier));
        if !(used.iter().all(|term| term.errors.energy < NOISIEST_SHELL * energy(term))
            && ratio <= SLOWEST_SHELLS)
        {
            return None;
        }
        let transform = |dropped: usize, order: usize| {
            let end = terms.len() - dropped;
            Transform::new(first_l + end - 1, &terms[end - 1 - order..end])
        };
        let [own, shorter, shortest, lower, lower_and_shorter] =
            [(0, order), (1, order), (2, order), (0, order - 1), (1, order - 1)]
                .map(|(dropped, order)| transform(dropped, order));
        // A change with one shell goes on with the later ones, and falls at least as they do.
        let later = ratio / (1.0 - ratio);
        let error = |kind| {
            let step = |longer: &Transform, shorter: &Transform, term: &Term| {
                later * (term.values[kind] + longer.tail(kind) - shorter.tail(kind)).abs()
            };
            let changes = [
                CHANGES.with_last_shell * step(&own, &shorter, last),
                CHANGES.with_order * (own.tail(kind) - lower.tail(kind)).abs(),
                CHANGES.of_lower_order * step(&lower, &lower_and_shorter, last),
                CHANGES.with_shell_before * ratio * step(&shorter, &shortest, before),
            ];
            changes.into_iter().fold(0.0, f64::max) + own.noise(kind)
        };
        let is_finite =
            |transform: &&Transform| Conserved::ALL.iter().all(|&kind| transform.tail(kind).is_finite());
        [&own, &shorter, &shortest, &lower, &lower_and_shorter].iter().all(is_finite).then(|| Self {
            values: PerConserved::from_fn(|kind| own.tail(kind)),
            errors: PerConserved::from_fn(error),
        })
    }
}

/// Levin's transform of some consecutive shells. Its order is one less than their number.
struct Transform<'a> {
    terms: &'a [Term],
    /// γ_j.
    weights: [f64; MOST_ORDER + 1],
}

impl<'a> Transform<'a> {
    fn new(last_l: usize, terms: &'a [Term]) -> Self {
        let (order, mut weights, mut binomial) = (terms.len() - 1, [0.0; MOST_ORDER + 1], 1.0);
        for (j, (weight, term)) in weights.iter_mut().zip(terms).enumerate() {
            let degree = ((last_l - order + j) as f64 + 0.5) / (last_l as f64 + 0.5);
            *weight =
                binomial * degree.powi(order as i32 - 1) * (terms[order].values.energy / term.values.energy);
            binomial *= -((order - j) as f64) / (j + 1) as f64;
        }
        let total: f64 = weights.iter().sum();
        Self { terms, weights: weights.map(|weight| weight / total) }
    }

    /// Each shell with its γ_j, and with its weight in the tail, −Σ γ_i over i < j.
    fn weighted(&self) -> impl Iterator<Item = (&Term, f64, f64)> {
        self.terms.iter().zip(self.weights).scan(0.0, |earlier, (term, weight)| {
            Some((term, weight, -std::mem::replace(earlier, *earlier + weight)))
        })
    }

    fn tail(&self, kind: Conserved) -> f64 {
        self.weighted().map(|(term, _, in_tail)| in_tail * term.values[kind]).sum()
    }

    /// The moduli of the tail's derivatives by each shell's flux of this `kind`, and by its Ė in the weights.
    fn sensitivities(&self, kind: Conserved) -> impl Iterator<Item = [f64; 2]> {
        let tail = self.tail(kind);
        self.weighted().enumerate().map(move |(j, (term, weight, in_tail))| {
            let remainder = tail + self.terms[j + 1..].iter().map(|later| later.values[kind]).sum::<f64>();
            [in_tail.abs(), (weight * remainder / term.values.energy).abs()]
        })
    }

    /// The error that the shells' own errors, and their rounding to `f64`, leave in the tail.
    fn noise(&self, kind: Conserved) -> f64 {
        const ROUNDING: f64 = 4.0 * MOST_ORDER as f64 * f64::EPSILON;
        let error = |term: &Term, kind| term.errors[kind] + ROUNDING * term.moduli[kind];
        let of_shell = |(term, [direct, in_weights]): (&Term, [f64; 2])| {
            direct * error(term, kind) + in_weights * error(term, Conserved::Energy)
        };
        self.terms.iter().zip(self.sensitivities(kind)).map(of_shell).sum()
    }
}

/// The factors by which the transform is expected to magnify the errors of each shell.
pub struct Magnification(Vec<f64>);

impl Magnification {
    /// A plain sum magnifies nothing.
    pub fn none() -> Self {
        Self(vec![1.0])
    }

    /// The factors for a sum that ends at `last_l` or later, from those of a geometric series. They never fall with l̂.
    pub fn expected(shape: &Shape, last_l: usize) -> Self {
        let order = expected_order(last_l);
        let ratio = libm::exp(-shape.radiative_decay);
        let term =
            |j: usize| Term { values: PerConserved::from_fn(|_| ratio.powi(j as i32)), ..Term::default() };
        let (terms, mut factors) = (Vec::from_iter((0..=order).map(term)), vec![1.0_f64; last_l - order]);
        let mut largest = 1.0_f64;
        for [direct, in_weights] in Transform::new(last_l, &terms).sensitivities(Conserved::Energy) {
            largest = largest.max(1.0 + direct + in_weights);
            factors.push(largest);
        }
        Self(factors)
    }

    pub fn of_shell(&self, l: i32) -> f64 {
        self.0[(l as usize).min(self.0.len() - 1)]
    }
}

/// A bound on the sum of the terms that follow these.
pub fn geometric_bound(terms: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let latest: Vec<f64> = terms.rev().take(3).collect();
    let ratios = latest.windows(2).filter(|pair| pair[1] > 0.0).map(|pair| pair[0] / pair[1]);
    let ratio = flux_ratio(ratios.fold(0.0, f64::max).min(1.0));
    FLUX_TAIL * latest[0].max(latest[1] * ratio * ratio) * ratio / (1.0 - ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZES: PerConserved<f64> =
        PerConserved { energy: 1.0, angular_momentum: 1.0, carter: 0.0, radial_action: 0.0 };

    /// The shells from l = 1 of Ė = ρ^l/√l, and of an L̇ that changes sign at l = 9.5.
    fn terms(ratio: f64, last_l: i32, noise: f64) -> Vec<Term> {
        let term = |l: i32| {
            let energy = ratio.powi(l) / f64::from(l).sqrt();
            let values = PerConserved {
                energy,
                angular_momentum: energy * (1.0 - 9.5 / f64::from(l)),
                ..Default::default()
            };
            Term { values, errors: PerConserved::from_fn(|_| noise), moduli: values.map(f64::abs) }
        };
        (1..=last_l).map(term).collect()
    }

    #[test]
    fn a_tail_is_within_its_error_of_the_later_terms() {
        for (ratio, last_l, gain) in [(0.1, 8, 1e-3), (0.5, 12, 1e-4), (0.5, 20, 1e-6), (0.9, 20, 1e-3)] {
            let all = terms(ratio, 400, 0.0);
            let (known, later) = all.split_at(last_l);
            let tail = Tail::best(1, known, &SIZES);
            for kind in [Conserved::Energy, Conserved::AngularMomentum] {
                let exact: f64 = later.iter().map(|term| term.values[kind]).sum();
                assert!((tail.values[kind] - exact).abs() <= tail.errors[kind], "{ratio} {last_l} {kind:?}");
            }
            assert!(tail.errors.energy < gain * tail.values.energy, "{ratio} {last_l}: {tail:?}");
        }
    }

    #[test]
    fn the_error_of_a_tail_covers_the_worst_noise_of_its_terms() {
        let (noise, exact) = (1e-9, Tail::best(1, &terms(0.6, 14, 0.0), &SIZES));
        let mut noisy = terms(0.6, 14, noise);
        (0..).zip(&mut noisy).for_each(|(l, term)| term.values.energy += noise * (-1.0_f64).powi(l));
        let tail = Tail::best(1, &noisy, &SIZES);
        let shift = (tail.values.energy - exact.values.energy).abs();
        assert!(tail.values.energy > 0.0 && 10.0 * noise < shift && shift <= tail.errors.energy, "{tail:?}");
    }

    #[test]
    fn terms_that_are_few_noisy_rising_or_of_both_signs_are_not_extrapolated() {
        let mut alternating = terms(0.5, 12, 0.0);
        alternating[9].values.energy *= -1.0;
        for terms in [terms(0.5, 4, 0.0), terms(0.5, 12, 1e-5), terms(1.2, 12, 0.0), alternating] {
            let tail = Tail::best(1, &terms, &SIZES);
            assert!(tail.values.energy == 0.0 && tail.errors.energy > terms[terms.len() - 1].moduli.energy);
        }
    }
}
