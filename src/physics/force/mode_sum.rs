//! Regularizes the l-modes and sums them, at each point of the field grid, with error bounds.

use rayon::prelude::*;

use super::along_orbit::ForceGrid;
use super::budget::ErrorBudget;
use super::interpolation;
use super::l_modes::{LModeSums, Quantity};
use super::regularization::RegularizedGrid;
use super::tail::{self, Series, geometric_tail};
use super::torus::{GridSize, Transform};
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::{Geodesic, Point};
use crate::physics::orbit::scales::Scales;
use crate::physics::singular::Parameters;
use crate::physics::source::windows::{Windows, block_of, growth_coordinate};
use crate::quantities::{
    Channel, Channels, Component, Components, Errors, Estimate, Label, Part, Parts, PerCycle,
};
use crate::tuning::bounds::{
    JUDGED_MODES, L_MODE_ROUNDING, L_MODE_TRUNCATION, MISSING_FALL_OFF, MISSING_IN_FIELD, MISSING_SHARE,
    SPREAD_E_FOLDS, dissipative_ratio, tail_safety,
};

/// The sums over l on the field grid, with the l-modes that they come from.
#[derive(Clone, Debug, PartialEq)]
pub struct ForceSum {
    pub grid: ForceGrid,
    /// The regularized modes, by l and then by point.
    pub l_modes: Vec<Vec<Channels<Dd>>>,
    /// The regularization parameters, at evenly spaced ones of the radii from the first to the last.
    pub parameters: Vec<Parameters<Dd>>,
    /// The highest order of the parameters that the sums use.
    pub order: usize,
}

/// The l-modes before regularization, with what is known of their errors.
pub struct RawModes<'a> {
    pub sums: &'a LModeSums<Dd>,
    /// For each l, a bound on what negligible and later shells would add, relative to the scales.
    pub missing: Vec<f64>,
    /// The windows of each block; empty for a source at one radius.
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
        parameters: impl FnOnce() -> Vec<Estimate>,
        counterterm: impl Fn(i32) -> Dd,
    ) -> Series {
        let parameters = if part == Part::Conservative { parameters() } else { Vec::new() };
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

    /// The regularized series of every channel at every point; empty for a component that vanishes.
    pub fn regularized<T: Real>(&self, geodesic: &Geodesic, grid: &RegularizedGrid) -> Vec<Channels<Series>> {
        let (scales, columns) = (&Scales::new(&geodesic.orbit), grid.grid_size.columns());
        let of_radius = |(j, &Point { r, .. }): (usize, &Point)| {
            let growth = growth_coordinate(&geodesic.kerr, r);
            let asymmetry = |windows: &Windows| windows.weight::<Dd>(windows.nearest(growth), growth) - 0.5;
            let asymmetries: Vec<Dd> =
                self.windows.iter().take(block_of(self.missing.len() as i32) + 1).map(asymmetry).collect();
            let of_missing = scales_of_missing(scales, grid.radii[0].r.hi, r.hi);
            grid.latitudes.iter().enumerate().map(move |(column, latitude)| {
                let (point, sin_theta) = (j * columns + column, latitude.sin_theta.hi);
                let (parameters, of_missing) =
                    (&grid.parameters[point], Components { phi: of_missing.phi * sin_theta, ..of_missing });
                let asymmetry_of = |l| asymmetries.get(block_of(l)).copied().unwrap_or_default();
                let of_part = |part: Part| {
                    let mut series = Components::<Series>::default();
                    for &of in grid.grid_size.components() {
                        let counterterm = |l| parameters.counterterm(of, l, asymmetry_of(l));
                        series[of] = self.series::<T>(
                            (part, of),
                            point,
                            of_missing[of],
                            || parameters.of(of),
                            counterterm,
                        );
                    }
                    // Rounding spreads over all n, so ∂_t sees periastron's frequencies at every point.
                    for (of_t, of_phi) in series.t.rounding.iter_mut().zip(&series.phi.rounding) {
                        *of_t = of_t.max(of_phi * (scales.angular_velocity / sin_theta).powi(2));
                    }
                    series
                };
                Channels::new(of_part(Part::Conservative), of_part(Part::Dissipative))
            })
        };
        grid.radii.par_iter().enumerate().flat_map_iter(of_radius).collect()
    }
}

/// The scales against which what is missing from the l-modes counts at radius `r`. It was measured where it is largest:
/// in the force, at periastron.
fn scales_of_missing(scales: &Scales, periastron: f64, r: f64) -> Components<f64> {
    let at_periastron = scales.of_components(periastron);
    let field = at_periastron.field.min(MISSING_IN_FIELD * at_periastron.phi);
    Components { field, ..at_periastron }.map(|scale| scale * (periastron / r).powi(MISSING_FALL_OFF))
}

/// A sum over l, with its errors by source.
type Total = (Dd, Errors);

/// The mode sum, Eq. (30). `T` is the precision of the modes.
pub fn force<T: Real>(
    geodesic: &Geodesic,
    grid: &RegularizedGrid,
    raw: &RawModes,
) -> (ForceSum, ErrorBudget) {
    let (grid_size, series) = (grid.grid_size, raw.regularized::<T>(geodesic, grid));
    let (order, mut sums) =
        sum_conservative(&series, grid, &Scales::new(&geodesic.orbit), raw.radiative_decay);
    for &component in grid_size.components() {
        let channel = Channel(Part::Dissipative, component);
        let totals = sum_dissipative(series.iter().map(|point| &point[channel]), raw.radiative_decay);
        sums.iter_mut().zip(totals).for_each(|(point, total)| point[channel] = total);
    }
    let (values, mut errors) = by_heading(grid, &sums);
    spread_tail_errors(&mut errors);

    let transform = Transform::<T>::new(grid_size);
    let profiles = Channels::from_fn(|channel| transform.profiles(channel, |point| values[point][channel]));
    let noise = Channels::from_fn(|channel| {
        errors.iter().map(|at| at[channel].rounding + at[channel].truncation).fold(0.0, f64::max)
    });
    let between = interpolation::on_torus(grid_size, &profiles, &noise)
        .map(|errors| isotropic(grid_size, errors, libm::hypot));

    let budget = budget(grid, &values, &errors, &between);
    let estimates = |(point, values): (usize, &Channels<Dd>)| {
        Channels::from_fn(|channel| {
            Estimate::new(values[channel], errors[point / grid_size.columns()][channel].total())
        })
    };
    let points = values.iter().enumerate().map(estimates).collect();
    let interpolation = Channels::from_fn(|channel| between.radial[channel] + between.polar[channel]);
    let sums = ForceGrid { grid_size, points, interpolation };
    let sum = ForceSum { grid: sums, l_modes: by_l(&series), parameters: grid.computed(), order };
    (sum, budget)
}

/// The modes of every channel, by l and then by point.
pub fn by_l(series: &[Channels<Series>]) -> Vec<Vec<Channels<Dd>>> {
    let mode = |series: &Series, l: usize| series.modes.get(l).copied().unwrap_or_default();
    let of_l = |l| series.iter().map(|point| point.map(|series| mode(series, l))).collect();
    (0..series[0][Channel(Part::Conservative, Component::Field)].modes.len()).map(of_l).collect()
}

/// Eq. (37) at every point, with one order of the tail for all.
fn sum_conservative(
    series: &[Channels<Series>],
    grid: &RegularizedGrid,
    scales: &Scales,
    radiative_decay: f64,
) -> (usize, Vec<Channels<Total>>) {
    let channels = grid.grid_size.components().iter().map(|&of| Channel(Part::Conservative, of));
    let places = (0..series.len()).flat_map(|point| channels.clone().map(move |channel| (point, channel)));
    let importance = |(point, Channel(_, of)): (usize, Channel)| {
        1.0 / scales.of_components(grid.radii[point / grid.grid_size.columns()].r.hi)[of]
    };
    let all: Vec<&Series> = places.clone().map(|(point, channel)| &series[point][channel]).collect();
    let (order, totals) =
        tail::sum(&all, &places.clone().map(importance).collect::<Vec<_>>(), radiative_decay);
    let mut sums = vec![Channels::default(); series.len()];
    places.zip(totals).for_each(|((point, channel), total)| sums[point][channel] = total);
    (order, sums)
}

/// The values at each point, with the angular gradient turned to the heading; and the errors at each radius. An estimate
/// may pass through zero at one χ_θ, so those are the largest at any.
fn by_heading(
    grid: &RegularizedGrid,
    sums: &[Channels<Total>],
) -> (Vec<Channels<Dd>>, Vec<Channels<Errors>>) {
    let (mut values, mut errors) = (Vec::with_capacity(sums.len()), Vec::new());
    for row in sums.chunks(grid.grid_size.columns()) {
        let mut largest = Channels::<Errors>::default();
        for (point, latitude) in row.iter().zip(&grid.latitudes) {
            let (mut turned, mut bounds) = (point.map(|total| total.0), point.map(|total| total.1));
            for [phi, theta] in angular_channels() {
                (turned[phi], turned[theta]) = latitude.along_and_across(turned[phi], turned[theta]);
                bounds[phi] = bounds[phi].with(bounds[phi], |error, _| error / latitude.sin_theta.hi);
            }
            let bounds = isotropic(grid.grid_size, bounds, |one, other| one.with(other, libm::hypot));
            largest = Channels::from_fn(|channel| largest[channel].with(bounds[channel], f64::max));
            values.push(turned);
        }
        errors.push(largest);
    }
    (values, errors)
}

fn angular_channels() -> [[Channel; 2]; Part::COUNT] {
    Parts::from_fn(|part| [Channel(part, Component::Phi), Channel(part, Component::Theta)]).into_array()
}

/// Off the equator the two angular components mix, so both get the `length` of their errors.
fn isotropic<E: Copy>(
    grid_size: GridSize,
    mut errors: Channels<E>,
    length: impl Fn(E, E) -> E,
) -> Channels<E> {
    for [phi, theta] in angular_channels().into_iter().filter(|_| grid_size.kind().is_inclined()) {
        errors[phi] = length(errors[phi], errors[theta]);
        errors[theta] = errors[phi];
    }
    errors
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

fn spread_tail_errors(errors: &mut [Channels<Errors>]) {
    let intervals = errors.len() - 1;
    let decay = libm::exp(-SPREAD_E_FOLDS / intervals as f64);
    for (from, to) in (0..intervals).map(|j| (j, j + 1)).chain((0..intervals).rev().map(|j| (j + 1, j))) {
        let source = errors[from];
        for (errors, neighbour) in errors[to].0.iter_mut().zip(source.0) {
            errors.tail = errors.tail.max(decay * neighbour.tail);
        }
    }
}

/// The largest |Φ| and the largest force, given the values on the grid and the radius of each.
pub fn largest(points: impl Iterator<Item = (f64, Channels<f64>)>) -> (f64, f64) {
    let (mut field, mut force) = (0.0_f64, 0.0_f64);
    for (r, values) in points {
        for sign in [1.0, -1.0] {
            let total = Components::from_fn(|of| {
                values[Channel(Part::Conservative, of)] + sign * values[Channel(Part::Dissipative, of)]
            });
            field = field.max(total.field.abs());
            let squares = [total.t, total.r, total.phi / r, total.theta / r].map(|part| part * part);
            force = force.max(squares.iter().sum::<f64>().sqrt());
        }
    }
    (field, force)
}

/// The errors in F_t, F_r, F_θ/r and F_φ/(r sin θ) relative to the largest force, and in Φ relative to its largest.
fn budget(
    grid: &RegularizedGrid,
    values: &[Channels<Dd>],
    errors: &[Channels<Errors>],
    between: &PerCycle<Channels<f64>>,
) -> ErrorBudget {
    let radius = |point: usize| grid.radii[point / grid.grid_size.columns()].r.hi;
    let (field, force) = largest(
        values.iter().enumerate().map(|(point, values)| (radius(point), values.map(|value| value.hi))),
    );
    let mut budget = ErrorBudget::default();
    // Between two radii each channel has the larger of their errors, and r is at least the first's.
    for (j, Point { r, .. }) in grid.radii.iter().enumerate() {
        let larger = |channel: Channel| {
            let (here, next) = (errors[j][channel], errors[(j + 1).min(errors.len() - 1)][channel]);
            if here.total() > next.total() { here } else { next }
        };
        let scales = Components { field, t: force, r: force, phi: force * r.hi, theta: force * r.hi };
        for &component in Component::ALL {
            let channels = Parts::from_fn(|part| Channel(part, component));
            let between =
                between.each_ref().map(|errors| errors[channels.conservative] + errors[channels.dissipative]);
            budget.include(&channels.map(larger).into_array(), between, scales[component]);
        }
    }
    budget
}
