//! The regularization parameters of Φ and of the force, on the field grid.

use rayon::prelude::*;

use super::interpolation;
use super::tail::sum_beyond;
use super::torus::{GridSize, parity, sign_after_half_a_cycle};
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity};
use crate::numerics::{Dd, LANES, Precision};
use crate::physics::orbit::geodesic::{Geodesic, Point};
use crate::physics::orbit::polar::PolarPoint;
use crate::physics::orbit::scales::Scales;
use crate::physics::singular::{Parameters, Particle, Stop, Variation, parameters};
use crate::quantities::{Channel, Component, Components, Estimate, Label, OrbitKind, Part};
use crate::tuning::singular::{ORDER_AT_EVERY_POINT, ROUNDING_SHARE};

/// What a sum over l asks of the regularization parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParameterNeeds {
    /// The highest n.
    pub order: usize,
    pub l_max: u32,
    /// The error that the sum may have, relative to the scale of each quantity.
    pub tolerance: f64,
    /// The fewest intervals along the orbit that resolve the high orders.
    pub intervals: usize,
}

impl ParameterNeeds {
    /// The step between those points of a grid at which the high orders are computed.
    fn stride(&self, intervals: usize) -> usize {
        (1..=intervals / self.intervals).rfind(|&stride| intervals.is_multiple_of(stride)).unwrap_or(1)
    }

    /// The highest order that needs double-double, given in `f64` the relative errors of each.
    pub fn precise_order(&self, relative_error: impl Fn(usize) -> f64) -> Option<usize> {
        let matters = |&n: &usize| {
            relative_error(n) * sum_beyond(self.l_max as usize, n).hi.abs() > ROUNDING_SHARE * self.tolerance
        };
        (0..=self.order).rfind(matters)
    }
}

/// The field grid, with what regularizes the l-modes at each point.
pub struct RegularizedGrid {
    pub grid_size: GridSize,
    pub radii: Vec<Point>,
    pub latitudes: Vec<PolarPoint>,
    pub parameters: Vec<Parameters>,
    /// The step between the radii at which no order is interpolated.
    stride: usize,
}

impl RegularizedGrid {
    /// High orders cost the most and need the fewest digits, so they are computed in `f64` at only some radii, and
    /// interpolated. Low orders are computed at every point, in double-double if `needs` calls for it.
    pub fn new(geodesic: &Geodesic, grid_size: GridSize, needs: ParameterNeeds, stop: Stop) -> Option<Self> {
        let (radii, latitudes) = (geodesic.half_orbit(grid_size.intervals), grid_size.latitudes(geodesic));
        let stride = needs.stride(grid_size.intervals);
        let particles = |step: usize| -> Vec<Particle> {
            let of_radius = |point: &Point| {
                let (r, radial) = (point.r, geodesic.velocity(point).r);
                latitudes.iter().map(move |at| Particle::new(geodesic, r, radial, at))
            };
            radii.iter().step_by(step).flat_map(of_radius).collect()
        };
        let sparse_points = particles(stride);
        let sparse = Parameters::at(geodesic, &sparse_points, Precision::Double, needs.order, stop)?;
        let scales = Scales::new(&geodesic.orbit);
        let relative_error = |n: usize| {
            let of_point = |(point, found): (&Particle, &Parameters)| {
                let scales = scales.of_components(point.r.hi);
                Component::ALL.iter().map(|&of| found.orders[n][of].error / scales[of]).fold(0.0, f64::max)
            };
            sparse_points.iter().zip(&sparse).map(of_point).fold(0.0, f64::max)
        };
        let everywhere = if stride > 1 { ORDER_AT_EVERY_POINT.min(needs.order) } else { 0 };
        let low_orders = match needs.precise_order(relative_error) {
            Some(order) => Some((Precision::DoubleDouble, order.max(everywhere))),
            None => (stride > 1).then_some((Precision::Double, everywhere)),
        };
        let parameters = match low_orders {
            Some((precision, order)) => {
                let low = Parameters::at(geodesic, &particles(1), precision, order, stop)?;
                with_high_orders(low, &sparse, grid_size)
            }
            None => sparse,
        };
        Some(Self { grid_size, radii, latitudes, parameters, stride })
    }

    /// The parameters at the radii where none is interpolated.
    pub fn computed(&self) -> Vec<Parameters<Dd>> {
        let rows = self.parameters.chunks(self.grid_size.columns());
        rows.step_by(self.stride).flatten().map(Parameters::values).collect()
    }
}

/// Adds to `all` the further orders of `sparse`, which has every few of their radii.
fn with_high_orders(mut all: Vec<Parameters>, sparse: &[Parameters], grid_size: GridSize) -> Vec<Parameters> {
    let columns = grid_size.columns();
    let grids = (sparse.len() < all.len())
        .then(|| (HalfPeriodGrid::new(sparse.len() / columns - 1), HalfPeriodGrid::new(grid_size.intervals)));
    for n in all[0].orders.len()..sparse[0].orders.len() {
        let Some((from, to)) = &grids else {
            all.iter_mut().zip(sparse).for_each(|(found, sparse)| found.orders.push(sparse.orders[n]));
            continue;
        };
        all.iter_mut().for_each(|found| found.orders.push(Components::default()));
        // Only the parts that are even and odd in χ_θ have a parity in ξ.
        let parts = [(Parity::Even, 1.0), (Parity::Odd, -1.0)].into_iter().take(columns);
        for (&of, (polar, sign)) in
            grid_size.components().iter().flat_map(|of| parts.clone().map(move |part| (of, part)))
        {
            let (sign, parity) =
                (sign * sign_after_half_a_cycle(of), parity(Channel(Part::Conservative, of)).times(polar));
            for (column, mirror) in (0..columns.div_ceil(2)).map(|column| (column, columns - 1 - column)) {
                let part = |row: &[Parameters]| {
                    let (here, there) = (row[column].orders[n][of], row[mirror].orders[n][of]);
                    Estimate::new((here.value + there.value * sign) * 0.5, here.error.max(there.error))
                };
                let samples: Vec<Estimate> = sparse.chunks(columns).map(part).collect();
                let refined = interpolation::refined(parity, &samples, from, to);
                for (row, part) in all.chunks_mut(columns).zip(refined) {
                    for (column, sign) in [(column, 1.0), (mirror, sign)].into_iter().take(columns) {
                        let sum = &mut row[column].orders[n][of];
                        *sum = Estimate::new(sum.value + part.value * sign, sum.error + part.error);
                    }
                }
            }
        }
    }
    all
}

impl Parameters {
    /// The parameters at each of `points`, up to this `order`.
    pub fn at(
        geodesic: &Geodesic,
        points: &[Particle],
        precision: Precision,
        order: usize,
        stop: Stop,
    ) -> Option<Vec<Self>> {
        let is_stationary = geodesic.orbit.kind() == OrbitKind::Circular;
        let variation = if is_stationary { Variation::Stationary } else { Variation::General };
        let of_lanes = |points| parameters(points, variation, precision, order, stop);
        let batches: Option<Vec<_>> = points.par_chunks(LANES).map(of_lanes).collect();
        Some(batches?.into_iter().flatten().collect())
    }

    pub fn values(&self) -> Parameters<Dd> {
        let orders = self.orders.iter().map(|order| order.map(|one| one.value)).collect();
        Parameters { jump: self.jump, orders }
    }

    /// The parameters of one component.
    pub fn of(&self, component: Component) -> Vec<Estimate> {
        self.orders.iter().map(|order| order[component]).collect()
    }

    /// What Eqs. (30) and (37) subtract from an l-mode beside B: A (l + ½)(2w − 1). `asymmetry` is w − ½, with w the
    /// share of the limit from outside.
    pub fn counterterm(&self, component: Component, l: i32, asymmetry: Dd) -> Dd {
        self.jump[component] * (asymmetry * f64::from(2 * l + 1))
    }
}

impl Parameters<Dd> {
    /// Each n with its parameters, where A counts as n = −1.
    pub fn numbered(&self) -> impl Iterator<Item = (i32, &Components<Dd>)> + Clone {
        (-1..).zip(std::iter::once(&self.jump).chain(&self.orders))
    }
}
