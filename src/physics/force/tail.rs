//! The sum of regularized l-modes to infinity, from a fit to the last of them.
//!
//! Conservative modes expand in P_k(l) = 1/∏ (2l+1−2j)(2l+1+2j) over j = 1..k, whose sums beyond L are
//!
//! ```text
//! (L + 1) / [(2k − 1) ∏ (2L+3−2j)(2L+1+2j)].
//! ```
//!
//! A fit is a linear functional of the modes. One fit serves all the series of an orbit: the choice
//! cannot then exploit a chance agreement at one point, and the sums stay smooth along the orbit.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::numerics::least_squares::{dot, orthonormalize};
use crate::numerics::{Dd, Real};
use crate::quantities::{Errors, MAX_L};
use crate::tuning::bounds::{LOWER_FIT, fit_disagreement};

const MAX_ORDER: usize = 26;
/// The numbers of modes that a fit may use. Few follow the expansion best; many damp the noise.
const WINDOWS: [usize; 13] = [4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 34, 44, 60];

/// The regularized modes of one quantity at one point, from l = 0.
#[derive(Clone, Debug, Default)]
pub struct Series {
    pub modes: Vec<Dd>,
    /// The square of a bound on each mode's rounding error.
    pub rounding: Vec<f64>,
    /// The square of a bound on each mode's truncation error.
    pub truncation: Vec<f64>,
}

impl Series {
    /// The rounding and truncation errors of the sum in which the last modes have 1 + `weights`.
    pub fn noise(&self, weights: &[Dd]) -> Errors {
        let spread = |squares: &[f64]| {
            let (plain, weighted) = squares.split_at(squares.len() - weights.len());
            let amplified =
                weighted.iter().zip(weights).map(|(square, w)| square * (1.0 + w.hi) * (1.0 + w.hi));
            (plain.iter().sum::<f64>() + amplified.sum::<f64>()).sqrt()
        };
        Errors { tail: 0.0, rounding: spread(&self.rounding), truncation: spread(&self.truncation) }
    }
}

/// A fit of the first `order` functions P_k to the last `window` modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fit {
    pub order: usize,
    pub window: usize,
}

/// P_1, P_2, … at each l, then their sums beyond `l_max`; each times a constant that keeps it in range.
fn columns(l_max: usize, l: impl Iterator<Item = usize> + Clone) -> impl Iterator<Item = Vec<Dd>> {
    let scale = (4 * (l_max + 1) * (l_max + 1)) as f64;
    let mut products = vec![Dd::ONE; l.clone().count() + 1];
    (1..).map(move |k: usize| {
        let modes = l.clone().map(|l| ((2 * l + 1) * (2 * l + 1)) as f64 - (4 * k * k) as f64);
        for (product, factor) in
            products.iter_mut().zip(modes.chain([scale - ((2 * k - 1) * (2 * k - 1)) as f64]))
        {
            *product = *product * scale / factor;
        }
        let mut column = products.clone();
        column[products.len() - 1] *= Dd::ratio(l_max as f64 + 1.0, 2.0 * k as f64 - 1.0);
        column
    })
}

/// The weights that give the tail from the last modes, by window and then by order − 1.
fn weights(l_max: usize) -> &'static [Vec<Vec<Dd>>] {
    static TABLES: [OnceLock<Vec<Vec<Vec<Dd>>>>; MAX_L as usize + 1] =
        [const { OnceLock::new() }; MAX_L as usize + 1];
    TABLES[l_max].get_or_init(|| {
        let of_window = |&window: &usize| {
            let first = l_max + 1 - window;
            // P_k has poles up to l = k − ½, so the fitted modes must not lie far below that.
            let orders = window.min(first + 2).min(MAX_ORDER + 1);
            let mut weights = vec![Dd::ZERO; window];
            let accumulate = |unit: Vec<Dd>| {
                weights.iter_mut().zip(&unit).for_each(|(weight, &along)| *weight += along * unit[window]);
                weights.clone()
            };
            orthonormalize(columns(l_max, first..=l_max).take(orders), window)
                .into_iter()
                .map(accumulate)
                .collect()
        };
        WINDOWS.iter().take_while(|&&window| window < l_max).map(of_window).collect()
    })
}

/// Every fit's estimate of the sum of `modes` beyond `l_max` − 2, using them up to `l_max` − `dropped`.
fn estimates<T: Real>(tables: &[Vec<Vec<T>>], modes: &[T], dropped: usize) -> Vec<Vec<T>> {
    let end = modes.len() - dropped;
    let known = modes[modes.len() - 2..end].iter().fold(T::default(), |sum, &mode| sum + mode);
    let of_window =
        |orders: &Vec<Vec<T>>| orders.iter().map(|w| known + dot(w, &modes[end - w.len()..end])).collect();
    tables.iter().map(of_window).collect()
}

/// Chooses the fit with the least worst error, where `importance` weighs the errors of each series,
/// and returns it with each series' sum. `T` is the precision of the modes.
pub fn sum<T: Real>(series: &[Series], importance: &[f64], radiative_decay: f64) -> (Fit, Vec<(Dd, Errors)>) {
    let l_max = series[0].modes.len() - 1;
    let narrowed = |values: &[Dd]| values.iter().map(|&value| T::from_dd(value)).collect::<Vec<T>>();
    let table = |dropped: usize| -> Vec<Vec<Vec<T>>> {
        weights(l_max - dropped).iter().map(|orders| orders.iter().map(|w| narrowed(w)).collect()).collect()
    };
    let tables: Vec<_> = (0..3).into_par_iter().map(table).collect();
    let all_estimates = |series: &Series| {
        let modes = narrowed(&series.modes);
        [0, 1, 2].map(|dropped| estimates(&tables[dropped], &modes, dropped))
    };
    let estimates: Vec<_> = series.par_iter().map(all_estimates).collect();

    let errors = |(window, order): (usize, usize), i: usize| {
        let [full, one_fewer, two_fewer] = [0, 1, 2].map(|dropped| &estimates[i][dropped][window]);
        let from = |other: T| (full[order] - other).to_f64().abs();
        // If the error falls as l^−(2k+1), a refit with fewer modes differs by this much of it.
        let leverage = |dropped: f64| libm::expm1(dropped * (2 * order + 3) as f64 / l_max as f64).min(1.0);
        let disagreement = [
            from(full[order + 1]),
            from(full[order + 2]),
            full.get(order + 3).copied().map_or(0.0, from),
            LOWER_FIT * from(full[order - 1]),
            from(one_fewer[order]) / leverage(1.0),
            from(two_fewer[order]) / leverage(2.0),
        ];
        Errors {
            tail: fit_disagreement(radiative_decay) * disagreement.into_iter().fold(0.0, f64::max),
            ..series[i].noise(&weights(l_max)[window][order])
        }
    };
    let mut best = ((0, 1), f64::INFINITY);
    for (window, fewest) in tables[2].iter().enumerate() {
        for order in 1..fewest.len().min(tables[0][window].len() - 2) {
            let mut worst = 0.0_f64;
            for (i, weight) in importance.iter().enumerate() {
                worst = worst.max(weight * errors((window, order), i).total());
                if worst >= best.1 {
                    break;
                }
            }
            if worst < best.1 {
                best = ((window, order), worst);
            }
        }
    }

    let (window, order) = best.0;
    let fit = Fit { order: order + 1, window: WINDOWS[window] };
    let total = |(i, Series { modes, .. }): (usize, &Series)| {
        let tail = dot(&weights(l_max)[window][order], &modes[modes.len() - fit.window..]);
        (modes.iter().copied().sum::<Dd>() + tail, errors(best.0, i))
    };
    (fit, series.par_iter().enumerate().map(total).collect())
}

impl Fit {
    /// The fitted function of each series, from the first fitted l to half as far again as `l_max`.
    pub fn curves<const N: usize>(self, modes: [Vec<Dd>; N]) -> [Vec<(u32, f64)>; N] {
        let l_max = modes[0].len() - 1;
        let range = l_max + 1 - self.window..=l_max + l_max / 2;
        let basis = orthonormalize(columns(l_max, range.clone()).take(self.order), self.window);
        modes.map(|modes| {
            let overlaps: Vec<Dd> = basis.iter().map(|unit| dot(&modes[*range.start()..], unit)).collect();
            let at = |index: usize| {
                basis.iter().zip(&overlaps).map(|(unit, &overlap)| unit[index] * overlap).sum::<Dd>().hi
            };
            range.clone().enumerate().map(|(index, l)| (l as u32, at(index))).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_basis_function_sums_to_zero() {
        for column in columns(12, 0..=12).take(7) {
            let largest = column.iter().map(|entry| entry.hi.abs()).fold(0.0, f64::max);
            assert!(column.into_iter().sum::<Dd>().hi.abs() < 1e-29 * largest);
        }
    }

    /// Σ 1/[(2l+1)² + 1] = (π/4) tanh(π/2).
    #[test]
    fn a_known_series_is_summed_within_its_error() {
        let growth = crate::numerics::elementary::exp(Dd::PI);
        let exact = Dd::PI * 0.25 * (growth - 1.0) / (growth + 1.0);
        for (l_max, bound) in [(8, 2e-3), (20, 1e-10), (50, 1e-20)] {
            let modes = (0..=l_max).map(|l| Dd::ratio(1.0, ((2 * l + 1) * (2 * l + 1) + 1) as f64)).collect();
            let series = Series { modes, rounding: vec![1e-66; l_max + 1], truncation: vec![0.0; l_max + 1] };
            let (value, errors) = sum::<Dd>(&[series], &[1.0], 1.0).1[0];
            assert!(
                (value - exact).hi.abs() <= errors.total() && errors.total() < bound,
                "{l_max}: {errors:?}"
            );
        }
    }
}
