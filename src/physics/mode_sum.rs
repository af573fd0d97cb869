//! Regularizes the l-modes and sums them, at each point of the field grid, with error bounds.

use rayon::prelude::*;

use super::geodesic::{Geodesic, Point};
use super::interpolation::{self, SpectrumEnd};
use super::l_modes::{CHANNELS, Cell, LModeSums, QUANTITIES};
use super::regularization::Regularization;
use super::scales::Scales;
use super::tail::{self, Errors, Fit, Series};
use super::windows::{Windows, growth_coordinate, tier_of};
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity};
use crate::numerics::{Dd, Real};
use crate::results::{Estimate, Limit};

/// The rounding error of a conservative and of a dissipative l-mode, in units of ε times the root of
/// the sum of its squared terms. `docs/accuracy.md` calibrates these factors.
const ROUNDING_SAFETY: [f64; 2] = [64.0, 24.0];
/// All l share the source grids, and what they leave out peaks at the same points. So this much of
/// their errors may add up with one sign.
const COHERENT_SHARE: f64 = 0.35;
const TRUNCATION_SAFETY: f64 = 3.0;
/// The share of each part in the couplings that were passed over, which come from high l̂.
const MISSING_SHARE: [f64; 2] = [1.0, 0.02];
/// An error bound spreads to other points, falling by this many e-folds over half the orbit: an
/// estimate may pass through zero where the error does not.
const SPREAD_E_FOLDS: f64 = 7.0;

/// How each channel behaves under χ → −χ.
pub const PARITIES: [Parity; CHANNELS] = {
    use Parity::{Even, Odd};
    [Even, Odd, Even, Odd, Odd, Even, Odd, Even]
};

/// The sums over l, on the field grid.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModeSum {
    /// The value of each channel at each point.
    pub points: Vec<[Estimate; CHANNELS]>,
    /// For each channel, a bound on the further error of interpolating between the points.
    pub interpolation: [f64; CHANNELS],
    /// The regularized modes, by l and then by point.
    pub l_modes: Vec<Vec<[Dd; CHANNELS]>>,
    pub fit: Fit,
}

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

    /// The source to blame. The best fit trades tail against noise, and the fits of higher order that
    /// judge its tail amplify noise much more, so even a small share of noise is what holds it up.
    pub fn limit(&self) -> Limit {
        let Errors { tail, rounding, truncation } = self.sum;
        if self.interpolation > self.sum.total() {
            Limit::Interpolation
        } else if tail > 30.0 * (rounding + truncation) && !self.has_levelled_off {
            Limit::Tail
        } else if truncation > rounding {
            Limit::Truncation
        } else {
            Limit::Rounding
        }
    }
}

/// What is subtracted from the l-modes at one field point: B + A (l + ½)(2w − 1).
pub struct FieldPoint {
    pub point: Point,
    parameters: Regularization,
    growth: Dd,
}

impl FieldPoint {
    pub fn grid(geodesic: &Geodesic, intervals: usize) -> Vec<Self> {
        let describe = |point: Point| Self {
            point,
            parameters: Regularization::new(geodesic, point.r, geodesic.velocity(&point).r),
            growth: growth_coordinate(&geodesic.kerr, point.r),
        };
        geodesic.half_orbit(intervals).into_par_iter().map(describe).collect()
    }
}

/// The l-modes before regularization, with what is known of their errors.
pub struct RawModes<'a> {
    pub sums: &'a LModeSums<Dd>,
    /// For each l, a bound on what negligible and later shells would add, relative to the scales.
    pub missing: Vec<f64>,
    /// The windows of each tier; empty for a source at one radius.
    pub windows: &'a [Windows],
    /// The e-folds by which the radiative part of the modes falls from one l to the next.
    pub radiative_decay: f64,
}

impl RawModes<'_> {
    /// The series of every channel at point `j`, less `counterterm(l)` in the conservative ones.
    pub fn series<T: Real>(
        &self,
        j: usize,
        scales: [f64; QUANTITIES],
        mut counterterm: impl FnMut(i32) -> [Dd; QUANTITIES],
    ) -> [Series; CHANNELS] {
        let mut series: [Series; CHANNELS] = Default::default();
        for ((l, cells), missing) in self.sums.rows().zip(&self.missing) {
            let (Cell { values, terms_squared, omitted_squared }, counterterm) = (&cells[j], counterterm(l));
            for (channel, series) in series.iter_mut().enumerate() {
                let (part, quantity) = (channel / QUANTITIES, channel % QUANTITIES);
                series.modes.push(values[channel] - counterterm.get(channel).copied().unwrap_or_default());
                series.rounding.push(terms_squared[quantity] * (ROUNDING_SAFETY[part] * T::EPSILON).powi(2));
                let omitted =
                    omitted_squared[channel] + (MISSING_SHARE[part] * missing * scales[quantity]).powi(2);
                series.truncation.push(omitted * TRUNCATION_SAFETY * TRUNCATION_SAFETY);
            }
        }
        series
    }

    /// The regularized series of every channel at every point.
    pub fn regularized<T: Real>(&self, grid: &[FieldPoint], scales: &Scales) -> Vec<[Series; CHANNELS]> {
        let of_point = |(j, FieldPoint { point, parameters, growth }): (usize, &FieldPoint)| {
            let asymmetry = |windows: &Windows| windows.weight::<Dd>(windows.nearest(*growth), *growth) - 0.5;
            let asymmetries: Vec<Dd> =
                self.windows.iter().take(tier_of(self.missing.len() as i32) + 1).map(asymmetry).collect();
            let mut series = self.series::<T>(j, scales.of_quantities(point.r.hi), |l| {
                let factor = asymmetries.get(tier_of(l)).copied().unwrap_or_default() * f64::from(2 * l + 1);
                std::array::from_fn(|quantity| parameters.b[quantity] + parameters.a[quantity] * factor)
            });
            // Rounding spreads over all n of a row, so ∂_t sees periastron's frequencies at every point.
            for [_, f_t, _, f_phi] in series.as_chunks_mut::<QUANTITIES>().0 {
                for (of_t, of_phi) in f_t.rounding.iter_mut().zip(&f_phi.rounding) {
                    *of_t = of_t.max(of_phi * scales.angular_velocity * scales.angular_velocity);
                }
            }
            series
        };
        grid.par_iter().enumerate().map(of_point).collect()
    }
}

/// The field and the force on the grid. `T` is the precision of the modes.
pub fn force<T: Real>(geodesic: &Geodesic, grid: &[FieldPoint], raw: &RawModes) -> (ModeSum, Budget) {
    let scales = Scales::new(&geodesic.orbit);
    let series = raw.regularized::<T>(grid, &scales);
    let conservative: Vec<Series> = series.iter().flat_map(|point| point[..QUANTITIES].to_vec()).collect();
    let importance: Vec<f64> =
        grid.iter().flat_map(|at| scales.of_quantities(at.point.r.hi)).map(|scale| 1.0 / scale).collect();
    let (fit, conservative) = tail::sum::<T>(&conservative, &importance, raw.radiative_decay);

    let mut sums = vec![[(Dd::ZERO, Errors::default()); CHANNELS]; grid.len()];
    for quantity in 0..QUANTITIES {
        let dissipative = sum_exponential(series.iter().map(|point| &point[QUANTITIES + quantity]));
        for (j, sums) in sums.iter_mut().enumerate() {
            (sums[quantity], sums[QUANTITIES + quantity]) =
                (conservative[j * QUANTITIES + quantity], dissipative[j]);
        }
    }
    let mut interpolation = [0.0; CHANNELS];
    if grid.len() > 1 {
        spread_tail_errors(&mut sums);
        let transform = HalfPeriodGrid::new(grid.len() - 1);
        interpolation = interpolation::errors(&std::array::from_fn(|channel| {
            let samples: Vec<T> = sums.iter().map(|point| T::from_dd(point[channel].0)).collect();
            let noise = sums.iter().map(|point| point[channel].1.rounding + point[channel].1.truncation);
            let parity = PARITIES[channel];
            SpectrumEnd::new(parity, &transform.coefficients(parity, &samples), noise.fold(0.0, f64::max))
        }));
    }

    let budget = budget(grid, &sums, &interpolation);
    let points =
        sums.iter().map(|point| point.map(|(value, errors)| Estimate::new(value, errors.total()))).collect();
    (ModeSum { points, interpolation, l_modes: by_l(&series), fit }, budget)
}

/// The modes of every channel, by l and then by point.
pub fn by_l(series: &[[Series; CHANNELS]]) -> Vec<Vec<[Dd; CHANNELS]>> {
    let mode = |point: &[Series; CHANNELS], l: usize| {
        point.each_ref().map(|series| series.modes.get(l).copied().unwrap_or_default())
    };
    (0..series[0][0].modes.len()).map(|l| series.iter().map(|point| mode(point, l)).collect()).collect()
}

/// Sums a dissipative channel at every point. Its modes fall exponentially, at a rate that is read
/// from their largest values on the orbit.
fn sum_exponential<'a>(series: impl Iterator<Item = &'a Series> + Clone) -> Vec<(Dd, Errors)> {
    let noise = |series: &Series, l: usize| series.rounding[l].sqrt() + series.truncation[l].sqrt();
    let signal = |series: &Series, back: usize| {
        let l = series.modes.len() - 1 - back;
        (series.modes[l].hi.abs() - noise(series, l)).max(0.0)
    };
    let peak = |back: usize| {
        series.clone().map(|series| signal(series, back).max(signal(series, back + 1))).fold(0.0, f64::max)
    };
    let ratio = if peak(3) > 0.0 { libm::cbrt(peak(0) / peak(3)).min(1.0) } else { 0.0 };
    let ratio = (0.15 + 0.85 * ratio).min(0.97);
    let sum = |series: &Series| {
        let latest =
            (0..3).map(|back| signal(series, back) * libm::pow(ratio, back as f64)).fold(0.0, f64::max);
        let Errors { rounding, truncation, .. } = series.noise(&[]);
        let in_step =
            |squares: &[f64]| COHERENT_SHARE * squares.iter().map(|square| square.sqrt()).sum::<f64>();
        let errors = Errors {
            tail: 2.0 * latest * ratio / (1.0 - ratio),
            rounding: rounding.max(in_step(&series.rounding)),
            truncation: truncation.max(in_step(&series.truncation)),
        };
        (series.modes.iter().copied().sum(), errors)
    };
    series.clone().map(sum).collect()
}

fn spread_tail_errors(sums: &mut [[(Dd, Errors); CHANNELS]]) {
    let intervals = sums.len() - 1;
    let decay = libm::exp(-SPREAD_E_FOLDS / intervals as f64);
    for (from, to) in (0..intervals).map(|j| (j, j + 1)).chain((0..intervals).rev().map(|j| (j + 1, j))) {
        let source = sums[from];
        for ((_, errors), (_, neighbour)) in sums[to].iter_mut().zip(source) {
            errors.tail = errors.tail.max(decay * neighbour.tail);
        }
    }
}

/// The errors in F_t, F_r and F_φ/r relative to the largest force, and in Φ relative to its largest.
fn budget(grid: &[FieldPoint], sums: &[[(Dd, Errors); CHANNELS]], interpolation: &[f64; CHANNELS]) -> Budget {
    let (mut field, mut force) = (0.0_f64, 0.0_f64);
    for (at, sums) in grid.iter().zip(sums) {
        for sign in [1.0, -1.0] {
            let total = |quantity: usize| sums[quantity].0.hi + sign * sums[QUANTITIES + quantity].0.hi;
            field = field.max(total(0).abs());
            force = force.max(libm::hypot(libm::hypot(total(1), total(2)), total(3) / at.point.r.hi));
        }
    }
    let mut budget = Budget::default();
    // Between two points each channel has the larger of their errors, and r is at least the first's.
    for (j, at) in grid.iter().enumerate() {
        let larger = |channel: usize| {
            let (here, next) = (sums[j][channel].1, sums[(j + 1).min(grid.len() - 1)][channel].1);
            if here.total() > next.total() { here } else { next }
        };
        for (quantity, scale) in [field, force, force, force * at.point.r.hi].into_iter().enumerate() {
            let parts = [quantity, QUANTITIES + quantity];
            budget.include(&parts.map(larger), interpolation[parts[0]] + interpolation[parts[1]], scale);
        }
    }
    budget
}
