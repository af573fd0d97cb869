//! How a flux table chooses its nodes and bounds its error.
//!
//! Fitted against the orbits that tables need, and against their true errors (`scripts/benchmark.sh tables`, and
//! `scripts/calibrate_tables.py`).

use super::settings::FLUX_FLOOR;
use crate::numerics::sparse_series::MOST_DEGREE;

/// A table starts with all terms up to this total degree, and first adds terms beyond the surpluses above this threshold.
pub const FIRST_DEGREE: u8 = 4;
pub const FIRST_THRESHOLD: f64 = 0.01;
pub const MOST_NODES: usize = 200_000;
/// The orbits between the nodes that are computed as checks, for each parameter that varies.
pub const CHECKS_PER_AXIS: usize = 32;
/// The points at which the outermost terms are summed.
pub const PROBES: usize = 2000;

/// What follows from how smooth the fluxes are.
pub struct Regularity {
    /// The factors on two estimates of the error between the nodes: the misses of the checks, and the sum of the outermost terms.
    pub of_checks: f64,
    pub of_last_terms: f64,
    /// Whether all rates get the largest relative error of any, which is safer, since their errors are alike.
    pub has_one_error: bool,
    /// A table is given up once it has so many times the nodes at which its error last fell by half, and at least the second number.
    patience: f64,
    least_nodes: usize,
}

pub const SMOOTH: Regularity =
    Regularity { of_checks: 3.0, of_last_terms: 3.0, has_one_error: true, patience: 6.0, least_nodes: 8000 };

/// The fluxes of a massive field have kinks. Their terms fall only as a power of the degree, so the rest far exceeds the last, and
/// the error peaks between the checks. A piece with so many `axes` is given up early, and halved instead.
pub fn kinked(axes: usize) -> Regularity {
    const LEAST_NODES: [usize; 4] = [24, 600, 3000, 6000];
    let of_last_terms = if axes == 1 { 20.0 } else { 10.0 };
    Regularity {
        of_checks: 10.0,
        of_last_terms,
        has_one_error: false,
        patience: 1.1,
        least_nodes: LEAST_NODES[axes - 1],
    }
}

/// The most pieces of such a table. With more than one axis the kinks run across the pieces, which then only keep the bars local.
pub fn most_pieces(axes: usize) -> usize {
    [400, 8, 2, 1][axes - 1]
}

/// A piece that misses the tolerance is halved, until its error times its share of the region is below this share of the tolerance.
pub const SHARE_OF_PIECE: f64 = 0.25;

/// The factor on the largest error bar of a node.
pub const SAFETY_OF_ORBITS: f64 = 2.0;
/// The share of the tolerance that is aimed at, since a rate may be a little smaller between the nodes than at any.
pub const AIM: f64 = 0.95;
/// An orbit is computed again, at most so many times, if its error bar exceeds this share of the tolerance.
pub const RETRIES: u32 = 2;
pub const SHARE_OF_ORBITS: f64 = 0.05;

/// The flux of L counts against at least this share of that of E, each in its unit.
pub const LEAST_TORQUE: f64 = 0.25;
/// No rate counts against less than its largest size in the region, over this.
pub const WIDEST_RANGE: f64 = 100.0;

/// How many layers of terms are added at once and count as the outermost, along an axis of this `degree`.
/// Ripples in the fluxes make the terms fall
/// slowly and unevenly, and then two layers can be small by chance.
pub fn outer_layers(degree: u8) -> u8 {
    degree.div_ceil(8).max(2)
}

/// The least threshold, given the largest error bar of a node. Lower surpluses may be noise, which more terms only amplify.
pub fn least_threshold(noise: f64) -> f64 {
    (0.03 * noise).max(1e-15)
}

/// The greatest power of ten up to `value`, as a decimal, so that nearby tolerances share their sums.
fn power_below(value: f64) -> f64 {
    format!("1e{}", (libm::log10(value) + 1e-9).floor()).parse().unwrap_or(value)
}

/// The first tolerance of an orbit of this e. The rate of a small e comes from weak sidebands, and has larger errors.
pub fn orbit_tolerance(tolerance: f64, e: f64) -> f64 {
    let share = if e == 0.0 { 1e-3 } else { (e * e / 30.0).clamp(1e-6, 1e-3) };
    // At first, fluxes stay in `f64`.
    power_below(3.0 * tolerance * share).clamp(1.5 * FLUX_FLOOR, 1e-5)
}

/// The next tolerance of an orbit whose error had this `excess`.
pub fn tightened(tolerance: f64, excess: f64) -> f64 {
    let (next, least_in_double) = (tolerance / (2.0 * excess.min(1e8)), 1.5 * FLUX_FLOOR);
    if next >= least_in_double {
        power_below(next).max(least_in_double)
    } else {
        power_below(next).max(1e-24)
    }
}

/// The count of nodes and the error when that last fell by half.
pub struct Gains {
    nodes: usize,
    error: f64,
}

impl Default for Gains {
    fn default() -> Self {
        Self { nodes: 0, error: f64::INFINITY }
    }
}

impl Gains {
    /// Whether more nodes are worth their cost, now that so many have left this `error`. Where ripples begin, the error stands
    /// still until the nodes resolve them.
    pub fn are_worth(&mut self, nodes: usize, error: f64, regularity: &Regularity) -> bool {
        if error <= 0.5 * self.error {
            *self = Self { nodes, error };
        }
        nodes < ((regularity.patience * self.nodes as f64) as usize).clamp(regularity.least_nodes, MOST_NODES)
    }
}

/// The degrees in a, x, e and p that a table is expected to reach. `widths` are those of its stretched intervals, `prograde` is
/// its greatest a x, and `e` its greatest eccentricity.
pub fn expected_degrees(tolerance: f64, widths: [f64; 4], prograde: f64, e: f64) -> [f64; 4] {
    let digits = -libm::log10(tolerance);
    // The digits that lie below the ripples of the fluxes. Polar harmonics add ripples of their own.
    let of_inclination = if widths[1] > 0.0 { 2.5 } else { 0.0 };
    let in_ripples = if e > 0.0 {
        (digits + of_inclination + 10.5 * e - 2.8 * libm::log10(1.0 - prograde) - 14.0).max(0.0)
    } else {
        0.0
    };
    let (per_digit, per_ripple) =
        ([0.92, 0.4 + 3.5 * prograde * prograde, 0.44, 1.06], [0.5, 0.5, 1.05, 1.05]);
    std::array::from_fn(|axis| {
        let smooth = 2.8 + (digits + 1.0) * per_digit[axis] * libm::pow(widths[axis], 0.8);
        (smooth * (1.0 + per_ripple[axis] * in_ripples)).min(MOST_DEGREE.into())
    })
}
