//! Windows that remove the cancellation from extended homogeneous solutions.
//!
//! A static solution grows as exp(l̂ y), with y = ln(r − 1 + √Δ). An extended solution therefore sums
//! terms that exceed their total by exp(l̂ Δy) across the orbit. A scalar charge need not be
//! conserved, so the source may be split by the analytic step w = ½ erfc[(y − y_c)/(√2 σ)]. The field
//! at a point near y_c takes the part w from outside and the part 1 − w from inside:
//!
//! ```text
//! F^l = F⁺[C⁺ of w] + F⁻[C⁻ of 1 − w] − A (l + ½)(2w − 1)
//! ```
//!
//! This is the mean of the two one-sided limits, and its terms exceed it by only about
//! exp(l̂ |y − y_c| + l̂²σ²/2). All l̂ that feed one spherical l must share its window, so the widths
//! belong to fixed blocks of l, whatever `l_max` is.

use crate::numerics::{Complex, Dd, LANES, Lanes, Real, Vector, dispatch};
use crate::physics::kerr::Kerr;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::quantities::{MAX_L, Side, Sides};
use crate::tuning::source::{SHELLS_ABOVE_BLOCK, WindowShape, window_shape};

/// The number of spherical l in a block: those of one parity fill the lanes.
pub const BLOCK_WIDTH: i32 = 2 * LANES as i32;
pub const BLOCKS: usize = (MAX_L as i32 / BLOCK_WIDTH + 1) as usize;
/// Windows whose integrals are accumulated together in registers.
const GROUP: usize = 3;

pub fn block_of(l: i32) -> usize {
    (l / BLOCK_WIDTH) as usize
}

/// y.
pub fn growth_coordinate(kerr: &Kerr, r: Dd) -> Dd {
    (r - 1.0 + kerr.delta(r).sqrt()).ln()
}

/// The windows of one block: evenly spaced centres y_c across the orbit.
#[derive(Clone, Copy, Debug)]
pub struct Windows {
    pub first_centre: f64,
    pub spacing: f64,
    pub count: usize,
    /// σ.
    pub width: f64,
    /// The orbit's range in y.
    pub span: f64,
    /// One above the highest l of the block.
    top: f64,
}

impl Windows {
    pub fn of_every_block<T: Real>(geodesic: &Geodesic, threshold: f64) -> [Self; BLOCKS] {
        let Scales { cancellation, angular_velocity, .. } = Scales::new(&geodesic.orbit);
        let headroom = threshold / (T::EPSILON * cancellation);
        let WindowShape { sharpness, offset } =
            window_shape(headroom, geodesic.kerr.a.hi.abs() * angular_velocity);
        let [least, greatest] = [geodesic.orbit.periastron(), geodesic.orbit.apastron()]
            .map(|r| growth_coordinate(&geodesic.kerr, r).hi);
        let span = greatest - least;
        std::array::from_fn(|block| {
            let top = f64::from((block as i32 + 1) * BLOCK_WIDTH);
            let count = (span * top / (2.0 * offset)).ceil().max(1.0);
            let spacing = span / count;
            Self {
                first_centre: least + 0.5 * spacing,
                spacing,
                count: count as usize,
                width: sharpness / top,
                span,
                top,
            }
        })
    }

    /// The window whose centre is nearest to `y`.
    pub fn nearest(&self, y: Dd) -> usize {
        (((y.hi - self.first_centre) / self.spacing).round() as usize).min(self.count - 1)
    }

    /// (y − y_c)/σ.
    fn distance(&self, window: usize, y: Dd) -> Dd {
        (y - (self.first_centre + window as f64 * self.spacing)) / self.width
    }

    /// w.
    pub fn weight<T: Real>(&self, window: usize, y: Dd) -> T {
        step(self.distance(window, y))
    }

    /// The logarithm of the factor by which terms of shell `l` may exceed their sum.
    pub fn log_amplification(&self, l: i32) -> f64 {
        let l = f64::from(l);
        (0.5 * l * self.spacing + 0.5 * (l * self.width).powi(2)).min(l * self.span)
    }
}

/// The direction in y of each side.
const SIGNS: Sides<f64> = Sides { outer: 1.0, inner: -1.0 };

/// The place of a window or node in a side's own order, which starts where that side's weight is 1.
#[inline(always)]
pub fn in_order_of(side: Side, index: usize, count: usize) -> usize {
    match side {
        Side::Outer => index,
        Side::Inner => count - 1 - index,
    }
}

fn step<T: Real>(distance: Dd) -> T {
    (T::from_dd(distance) * T::from_f64(0.5).sqrt()).erfc() * 0.5
}

/// The weights of one side's windows, over nodes ordered from where the weight is 1.
pub struct WindowWeights<T> {
    groups: Vec<Group<T>>,
}

struct Group<T> {
    /// The number of nodes at which every window of the group is 1.
    saturated: usize,
    /// The weights at the next nodes, beyond which all are 0.
    weights: Vec<[T; GROUP]>,
}

impl<T: Real> WindowWeights<T> {
    /// The weights w for C⁺, then 1 − w for C⁻ with nodes and windows both reversed.
    pub fn of_both_sides(windows: &Windows, y: &[Dd]) -> Sides<Self> {
        let digits = -libm::log(T::EPSILON);
        // Beyond `vanishes` the Gaussian beats the growth of shells somewhat above the block.
        let growth = SHELLS_ABOVE_BLOCK * windows.top * windows.width;
        let (saturates, vanishes) =
            (-(2.0 * digits).sqrt(), growth + (growth * growth + 2.0 * digits).sqrt());
        Sides::from_fn(|side| {
            let order = |index: usize, count: usize| in_order_of(side, index, count);
            let distance = |window: usize, node: usize| {
                let window = order(window.min(windows.count - 1), windows.count);
                windows.distance(window, y[order(node, y.len())]) * SIGNS[side]
            };
            let group = |first: usize| {
                let saturated = (0..y.len()).take_while(|&node| distance(first, node).hi < saturates).count();
                let nodes =
                    (saturated..y.len()).take_while(|&node| distance(first + GROUP - 1, node).hi < vanishes);
                let weights = nodes.map(|node| std::array::from_fn(|i| step(distance(first + i, node))));
                Group { saturated, weights: weights.collect() }
            };
            Self { groups: (0..windows.count).step_by(GROUP).map(group).collect() }
        })
    }

    /// Σ weight × sample for each window, and possibly a few repeats of the last.
    pub fn integrate(&self, samples: &[Complex<T::Pack>], integrals: &mut Vec<Complex<T::Pack>>) {
        dispatch!(integrate_lanes::<T>(&self.groups, samples, integrals));
    }
}

#[inline(always)]
fn integrate_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    groups: &[Group<T>],
    samples: &[Complex<T::Pack>],
    integrals: &mut Vec<Complex<T::Pack>>,
) {
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let (mut prefix, mut summed) = (Complex::new(zero, zero), 0);
    integrals.clear();
    for group in groups {
        for sample in &samples[summed..group.saturated] {
            prefix = prefix + sample.unpack::<T, V>(isa);
        }
        summed = group.saturated;
        let mut sums = [prefix; GROUP];
        for (sample, weights) in samples[summed..].iter().zip(&group.weights) {
            let sample = sample.unpack::<T, V>(isa);
            for i in 0..GROUP {
                sums[i] = sample.scale_add(Lanes::fill(isa, weights[i]), sums[i]);
            }
        }
        for sum in sums {
            integrals.push(sum.pack());
        }
    }
}

#[cfg(test)]
impl Windows {
    /// The plain extended solution from one side, Eq. (48).
    pub fn one_sided(self, side: Side) -> Self {
        Self { first_centre: SIGNS[side] * 1e3, spacing: 2.0 * self.span, count: 1, ..self }
    }
}
