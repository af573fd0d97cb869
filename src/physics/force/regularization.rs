//! The regularization parameters of Φ and of the force, along an equatorial orbit.

use rayon::prelude::*;

use super::interpolation::{self, parity};
use super::tail::sum_beyond;
use crate::numerics::trigonometric_series::HalfPeriodGrid;
use crate::numerics::{Dd, LANES, Precision};
use crate::physics::orbit::geodesic::{Geodesic, Point};
use crate::physics::orbit::scales::Scales;
use crate::physics::singular::{Gradient, Parameters, Particle, Variation, parameters};
use crate::quantities::{Channel, Component, Components, Estimate, Label, Part};
use crate::tuning::singular::{ORDER_AT_EVERY_POINT, ROUNDING_SHARE};

/// What a sum asks of the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Depth {
    /// The highest n.
    pub order: usize,
    pub l_max: u32,
    /// The error that the sum may have, relative to the scale of each quantity.
    pub tolerance: f64,
    /// The fewest intervals along the orbit that resolve the high orders.
    pub intervals: usize,
}

impl Depth {
    /// The step between those points of a grid at which the high orders are computed.
    pub fn stride(&self, intervals: usize) -> usize {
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

/// The parameters at one point, by default with their errors.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Regularization<V = Estimate> {
    /// A, for the limit from outside.
    pub jump: Components<Dd>,
    /// D₀ = B, D₁, ….
    pub orders: Vec<Components<V>>,
}

impl Regularization {
    /// At `points`, which are a grid from periastron to apastron.
    ///
    /// High orders cost the most and need the fewest digits, so they are computed in `f64` at every `stride`-th point
    /// and interpolated. Low orders are computed at every point, in double-double if `depth` calls for it.
    pub fn along_orbit(geodesic: &Geodesic, points: &[Point], stride: usize, depth: Depth) -> Vec<Self> {
        let particle = |point: &Point| Particle::equatorial(geodesic, point.r, geodesic.velocity(point).r);
        let points: &Vec<Particle> = &points.iter().map(particle).collect();
        let sparse_points: Vec<Particle> = points.iter().step_by(stride).copied().collect();
        let sparse = Self::at(geodesic, &sparse_points, Precision::Double, depth.order);
        let scales = Scales::new(&geodesic.orbit);
        let relative_error = |n: usize| {
            let of_point = |(point, found): (&Particle, &Self)| {
                let scales = scales.of_components(point.r.hi);
                Component::ALL.iter().map(|&of| found.orders[n][of].error / scales[of]).fold(0.0, f64::max)
            };
            sparse_points.iter().zip(&sparse).map(of_point).fold(0.0, f64::max)
        };
        let everywhere = if stride > 1 { ORDER_AT_EVERY_POINT.min(depth.order) } else { 0 };
        let mut all = match depth.precise_order(relative_error) {
            Some(order) => Self::at(geodesic, points, Precision::DoubleDouble, order.max(everywhere)),
            None if stride > 1 => Self::at(geodesic, points, Precision::Double, everywhere),
            None => return sparse,
        };
        let grids = (stride > 1)
            .then(|| (HalfPeriodGrid::new(sparse.len() - 1), HalfPeriodGrid::new(points.len() - 1)));
        for n in all[0].orders.len()..=depth.order {
            let filled = Components::from_fn(|of| {
                let samples: Vec<Estimate> = sparse.iter().map(|found| found.orders[n][of]).collect();
                match &grids {
                    Some((from, to)) => {
                        interpolation::refined(parity(Channel(Part::Conservative, of)), &samples, from, to)
                    }
                    None => samples,
                }
            });
            all.iter_mut()
                .enumerate()
                .for_each(|(j, found)| found.orders.push(filled.each_ref().map(|all| all[j])));
        }
        all
    }

    /// At each of `points`, up to this `order`.
    pub fn at(geodesic: &Geodesic, points: &[Particle], precision: Precision, order: usize) -> Vec<Self> {
        fn in_plane<V>(Gradient { field, t, r, theta: _, phi }: Gradient<V>) -> Components<V> {
            Components { field, t, r, phi }
        }
        let variation = if geodesic.orbit.is_circular() { Variation::Stationary } else { Variation::General };
        let of_lanes = |points| parameters(points, variation, precision, order);
        let narrowed = |Parameters { jump, orders }| Self {
            jump: in_plane(jump),
            orders: orders.into_iter().map(in_plane).collect(),
        };
        points.par_chunks(LANES).flat_map_iter(of_lanes).map(narrowed).collect()
    }

    pub fn values(&self) -> Regularization<Dd> {
        Regularization {
            jump: self.jump,
            orders: self.orders.iter().map(|order| order.map(|one| one.value)).collect(),
        }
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

impl Regularization<Dd> {
    /// Each n with its parameters, where A counts as n = −1.
    pub fn numbered(&self) -> impl Iterator<Item = (i32, &Components<Dd>)> + Clone {
        (-1..).zip(std::iter::once(&self.jump).chain(&self.orders))
    }
}
