//! Regularizes the l-modes and sums them, at each point of the field grid, with error bounds.

use rayon::prelude::*;

use super::budget::Budget;
use super::interpolation::{self, SpectrumEnd, parity};
use super::l_modes::{LModeSums, Quantity};
use super::regularization::{Depth, Regularization};
use super::tail::{self, Series, geometric_tail};
use crate::numerics::trigonometric_series::HalfPeriodGrid;
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::{Geodesic, Point};
use crate::physics::orbit::scales::Scales;
use crate::physics::source::windows::{Windows, growth_coordinate, tier_of};
use crate::quantities::{Channel, Channels, Component, Components, Errors, Estimate, Label, Part, Parts};
use crate::tuning::bounds::{
    JUDGED_MODES, L_MODE_ROUNDING, L_MODE_TRUNCATION, MISSING_FALL_OFF, MISSING_IN_FIELD, MISSING_SHARE,
    SPREAD_E_FOLDS, dissipative_ratio, tail_safety,
};

/// The field and the force on the field grid.
#[derive(Clone, Debug, PartialEq)]
pub struct ForceSum {
    pub points: Vec<Channels<Estimate>>,
    /// A bound on the further error of interpolating between the points.
    pub interpolation: Channels<f64>,
    /// The regularized modes, by l and then by point.
    pub l_modes: Vec<Vec<Channels<Dd>>>,
    /// The regularization parameters, at evenly spaced ones of the points from the first to the last.
    pub parameters: Vec<Regularization<Dd>>,
    /// The highest of their orders that the sums use.
    pub order: usize,
}

/// A field point, with what regularizes its l-modes.
pub struct FieldPoint {
    pub point: Point,
    parameters: Regularization,
    /// Whether the high orders of those are.
    is_interpolated: bool,
    growth: Dd,
}

impl FieldPoint {
    pub fn grid(geodesic: &Geodesic, intervals: usize, depth: Depth) -> Vec<Self> {
        let (points, stride) = (geodesic.half_orbit(intervals), depth.stride(intervals));
        let parameters = Regularization::along_orbit(geodesic, &points, stride, depth);
        let describe = |(j, (point, parameters)): (usize, (Point, _))| Self {
            point,
            parameters,
            is_interpolated: j % stride != 0,
            growth: growth_coordinate(&geodesic.kerr, point.r),
        };
        points.into_iter().zip(parameters).enumerate().map(describe).collect()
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
    /// The terms of Eq. (37) or (38) for one quantity at one point: only the conservative part has
    /// `parameters`, and beside B a `counterterm`.
    /// `T` is the precision of the modes.
    pub fn series<T: Real>(
        &self,
        (part, quantity): (Part, impl Quantity),
        point: usize,
        scale: f64,
        parameters: Vec<Estimate>,
        counterterm: impl Fn(i32) -> Dd,
    ) -> Series {
        let parameters = if part == Part::Conservative { parameters } else { Vec::new() };
        let count = self.missing.len();
        let (modes, rounding, truncation) =
            (Vec::with_capacity(count), Vec::with_capacity(count), Vec::with_capacity(count));
        let mut series = Series { modes, rounding, truncation, parameters };
        for ((l, cell), missing) in self.sums.modes_of(quantity, point).zip(&self.missing) {
            let singular = series.parameters.first().map_or(Dd::ZERO, |b| b.value + counterterm(l));
            series.modes.push(cell.values[part] - singular);
            series.rounding.push(cell.terms_squared * (L_MODE_ROUNDING[part] * T::EPSILON).powi(2));
            let omitted = cell.omitted_squared[part] + (MISSING_SHARE[part] * missing * scale).powi(2);
            series.truncation.push(omitted * L_MODE_TRUNCATION.powi(2));
        }
        series
    }

    /// The regularized series of every channel at every point.
    pub fn regularized<T: Real>(&self, grid: &[FieldPoint], scales: &Scales) -> Vec<Channels<Series>> {
        let of_point = |(j, FieldPoint { point, parameters, growth, .. }): (usize, &FieldPoint)| {
            let asymmetry = |windows: &Windows| windows.weight::<Dd>(windows.nearest(*growth), *growth) - 0.5;
            let asymmetries: Vec<Dd> =
                self.windows.iter().take(tier_of(self.missing.len() as i32) + 1).map(asymmetry).collect();
            let of_missing = scales_of_missing(scales, grid[0].point.r.hi, point.r.hi);
            let of_part = |part: Part| {
                let mut series = Components::from_fn(|component| {
                    self.series::<T>(
                        (part, component),
                        j,
                        of_missing[component],
                        parameters.of(component),
                        |l| {
                            parameters.counterterm(
                                component,
                                l,
                                asymmetries.get(tier_of(l)).copied().unwrap_or_default(),
                            )
                        },
                    )
                });
                // Rounding spreads over all n, so ∂_t sees periastron's frequencies at every point.
                for (of_t, of_phi) in series.t.rounding.iter_mut().zip(&series.phi.rounding) {
                    *of_t = of_t.max(of_phi * scales.angular_velocity * scales.angular_velocity);
                }
                series
            };
            Channels::new(of_part(Part::Conservative), of_part(Part::Dissipative))
        };
        grid.par_iter().enumerate().map(of_point).collect()
    }
}

/// The scales against which what is missing from the l-modes counts at radius `r`. That was measured where it is largest:
/// in the force, at periastron.
fn scales_of_missing(scales: &Scales, periastron: f64, r: f64) -> Components<f64> {
    let at_periastron = scales.of_components(periastron);
    let field = at_periastron.field.min(MISSING_IN_FIELD * at_periastron.phi);
    Components { field, ..at_periastron }.map(|scale| scale * (periastron / r).powi(MISSING_FALL_OFF))
}

/// A sum over l, with its errors by source.
type Total = (Dd, Errors);

/// The mode sum, Eq. (30). `T` is the precision of the modes.
pub fn force<T: Real>(geodesic: &Geodesic, grid: &[FieldPoint], raw: &RawModes) -> (ForceSum, Budget) {
    let scales = Scales::new(&geodesic.orbit);
    let series = raw.regularized::<T>(grid, &scales);
    let (order, conservative) = sum_conservative(&series, grid, &scales, raw.radiative_decay);
    let dissipative = Components::from_fn(|component| {
        sum_dissipative(
            series.iter().map(|point| &point[Channel(Part::Dissipative, component)]),
            raw.radiative_decay,
        )
    });
    let at_point =
        |(j, conservative)| Channels::new(conservative, dissipative.each_ref().map(|sums| sums[j]));
    let mut sums: Vec<Channels<Total>> = conservative.into_iter().enumerate().map(at_point).collect();

    let mut interpolation = Channels::default();
    if grid.len() > 1 {
        spread_tail_errors(&mut sums);
        let transform = HalfPeriodGrid::new(grid.len() - 1);
        interpolation = interpolation::errors(&Channels::from_fn(|channel| {
            let samples: Vec<T> = sums.iter().map(|point| T::from_dd(point[channel].0)).collect();
            let noise = sums.iter().map(|point| point[channel].1.rounding + point[channel].1.truncation);
            let parity = parity(channel);
            SpectrumEnd::new(parity, &transform.coefficients(parity, &samples), noise.fold(0.0, f64::max))
        }));
    }

    let budget = budget(grid, &sums, &interpolation);
    let points =
        sums.iter().map(|point| point.map(|&(value, errors)| Estimate::new(value, errors.total()))).collect();
    let parameters = grid.iter().filter(|at| !at.is_interpolated).map(|at| at.parameters.values()).collect();
    (ForceSum { points, interpolation, l_modes: by_l(&series), parameters, order }, budget)
}

/// The modes of every channel, by l and then by point.
pub fn by_l(series: &[Channels<Series>]) -> Vec<Vec<Channels<Dd>>> {
    let of_l = |l: usize| series.iter().map(|point| point.map(|series| series.modes[l])).collect();
    (0..series[0][Channel(Part::Conservative, Component::Field)].modes.len()).map(of_l).collect()
}

/// Eq. (37) at every point, with one order of the tail for all.
fn sum_conservative(
    series: &[Channels<Series>],
    grid: &[FieldPoint],
    scales: &Scales,
    radiative_decay: f64,
) -> (usize, Vec<Components<Total>>) {
    let of_point = |point: &Channels<Series>| {
        Components::from_fn(|component| point[Channel(Part::Conservative, component)].clone()).into_array()
    };
    let series: Vec<Series> = series.iter().flat_map(of_point).collect();
    let scales = grid.iter().flat_map(|at| scales.of_components(at.point.r.hi).into_array());
    let importance: Vec<f64> = scales.map(|scale| 1.0 / scale).collect();
    let (order, sums) = tail::sum(&series, &importance, radiative_decay);
    (order, sums.as_chunks().0.iter().copied().map(Components::from_array).collect())
}

/// Eq. (38) for one channel at every point. Its modes fall exponentially, at a rate that is read
/// from their largest values on the orbit.
fn sum_dissipative<'a>(series: impl Iterator<Item = &'a Series> + Clone, radiative_decay: f64) -> Vec<Total> {
    let signal = |series: &Series, back: usize| {
        let l = series.modes.len() - 1 - back;
        (series.modes[l].hi.abs() - series.noise(l)).max(0.0)
    };
    let peak = |back: usize| {
        series.clone().map(|series| signal(series, back).max(signal(series, back + 1))).fold(0.0, f64::max)
    };
    let ratio = if peak(3) > 0.0 { libm::cbrt(peak(0) / peak(3)).min(1.0) } else { 0.0 };
    let ratio = dissipative_ratio(ratio, radiative_decay);
    let sum = |series: &Series| {
        let beyond = (0..JUDGED_MODES)
            .map(|back| signal(series, back) * geometric_tail(ratio, back))
            .fold(0.0, f64::max);
        let errors = Errors { tail: tail_safety(radiative_decay).dissipative * beyond, ..series.errors() };
        (series.modes.iter().copied().sum(), errors)
    };
    series.clone().map(sum).collect()
}

fn spread_tail_errors(sums: &mut [Channels<Total>]) {
    let intervals = sums.len() - 1;
    let decay = libm::exp(-SPREAD_E_FOLDS / intervals as f64);
    for (from, to) in (0..intervals).map(|j| (j, j + 1)).chain((0..intervals).rev().map(|j| (j + 1, j))) {
        let source = sums[from];
        for ((_, errors), (_, neighbour)) in sums[to].0.iter_mut().zip(source.0) {
            errors.tail = errors.tail.max(decay * neighbour.tail);
        }
    }
}

/// The errors in F_t, F_r and F_φ/r relative to the largest force, and in Φ relative to its largest.
fn budget(grid: &[FieldPoint], sums: &[Channels<Total>], interpolation: &Channels<f64>) -> Budget {
    let (mut field, mut force) = (0.0_f64, 0.0_f64);
    for (at, sums) in grid.iter().zip(sums) {
        for sign in [1.0, -1.0] {
            let total = Components::from_fn(|of| {
                sums[Channel(Part::Conservative, of)].0.hi + sign * sums[Channel(Part::Dissipative, of)].0.hi
            });
            field = field.max(total.field.abs());
            force = force.max(libm::hypot(libm::hypot(total.t, total.r), total.phi / at.point.r.hi));
        }
    }
    let mut budget = Budget::default();
    // Between two points each channel has the larger of their errors, and r is at least the first's.
    for (j, at) in grid.iter().enumerate() {
        let larger = |channel: Channel| {
            let (here, next) = (sums[j][channel].1, sums[(j + 1).min(grid.len() - 1)][channel].1);
            if here.total() > next.total() { here } else { next }
        };
        let scales = Components { field, t: force, r: force, phi: force * at.point.r.hi };
        for &component in Component::ALL {
            let channels = Parts::from_fn(|part| Channel(part, component));
            let between = interpolation[channels.conservative] + interpolation[channels.dissipative];
            budget.include(&channels.map(larger).into_array(), between, scales[component]);
        }
    }
    budget
}
