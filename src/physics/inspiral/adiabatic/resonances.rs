//! Where an adiabatic track crosses resonances of its radial and polar motion, and how its end responds to a jump there.

use std::array::from_fn;

use super::flow::{End, Flow};
use super::path::{Path, Point};
use super::solution::Solution;
use crate::numerics::Dd;
use crate::numerics::root::root;
use crate::physics::inspiral::chart::Chart;
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{Entry, PHASES, Quantity, Response, Row};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::resonance::DETUNING;
use crate::quantities::{Ending, OrbitKind, Ratio};

/// The largest denominator of the resonances that are listed.
const MOST_POLAR: u32 = 6;
/// The step of the finite differences, in the depth, in ln e and in artanh x.
const NUDGE: f64 = 2e-4;

/// A resonance on the computed track.
pub struct Crossed {
    pub ratio: Ratio,
    pub depth: f64,
    pub orbit: Orbit,
    /// The track there. The errors of t, p, e and x hold at the resonance.
    pub entry: Entry,
    /// The rate of k Ω_θ + n Ω_r in the track's time, for the step (k, n) of the ratio.
    pub sweep: f64,
}

/// Each ratio that is crossed between two depths, with its depth, in the order of the track. A resonant start crosses nothing.
fn depths(chart: &Chart, path: &Path, [first, last]: [f64; 2]) -> Vec<(Ratio, f64)> {
    const LONGEST_INTERVAL: f64 = 0.5;
    if chart.start.kind() != OrbitKind::Generic {
        return Vec::new();
    }
    let at = |depth: f64| {
        let ([radial, polar, _], _) = chart.frequencies(&chart.orbit(depth, &path.at(depth).state));
        radial / polar
    };
    let count = ((last - first).abs() / LONGEST_INTERVAL).ceil().max(1.0);
    let ends = (0..=count as u32).map(|j| first + (last - first) * f64::from(j) / count);
    let (ends, mut found) = (Vec::from_iter(ends.map(|depth| (depth, at(depth)))), Vec::new());
    for (index, &[one, next]) in ends.array_windows().enumerate() {
        for ratio in Ratio::up_to(MOST_POLAR) {
            let bracket =
                [one, next].map(|(depth, value)| (Dd::exact(depth), Dd::exact(value - ratio.value())));
            let [before, after] = bracket.map(|(_, excess)| excess.hi);
            if (before > 0.0) != (after > 0.0) && (index > 0 || before.abs() > DETUNING) {
                found.push((ratio, root(bracket, 1e-13, |depth| Dd::exact(at(depth.hi) - ratio.value())).hi));
            }
        }
    }
    found.sort_by(|one, other| (one.1 - first).abs().total_cmp(&(other.1 - first).abs()));
    found
}

/// The rates in time of p, e, x and the frequencies at a depth, from the track between its two `ends`.
fn rates(chart: &Chart, path: &Path, depth: f64, [first, last]: [f64; 2]) -> Row {
    let [early, late] = [-NUDGE, NUDGE]
        .map(|step| path.row(chart, path.at((depth + step).clamp(first.min(last), first.max(last)))));
    Row::from_fn(|of| (late[of] - early[of]) / (late.t - early.t))
}

impl Solution {
    /// The resonances that the track crosses, in its order.
    pub fn crossed(&self) -> Vec<Crossed> {
        let (Self { chart, path, .. }, ends) =
            (self, [0.0, self.last.values.t].map(|t| self.path.at_time(t).depth));
        let crossed = |(ratio, depth): (Ratio, f64)| {
            let (point, rates) = (path.at(depth), rates(chart, path, depth, ends));
            let (values, [k, n]) = (path.row(chart, point), ratio.step().map(f64::from));
            let (errors, sweep) = (
                self.with_rounding(&values, self.bounds.at(values.t)),
                k * rates.omega_theta + n * rates.omega_r,
            );
            let lag =
                (k * errors.omega_theta - n * errors.omega_r + 1e-12 * k * values.omega_theta) / sweep.abs();
            let errors = Row::from_fn(|of| errors[of] + lag * rates[of].abs());
            Crossed {
                ratio,
                depth,
                orbit: chart.orbit(depth, &point.state),
                entry: Entry { values, errors },
                sweep,
            }
        };
        depths(chart, path, ends).into_iter().map(crossed).collect()
    }
}

/// The responses at each of the [strongest](Ratio::STRONGEST) resonances that a `path` crosses from the depth `start` to its `end`.
pub fn responses(flow: &Flow, path: &Path, start: f64, end: End) -> Result<Vec<Response>, Stop> {
    let strongest = depths(flow.chart, path, [start, end.depth])
        .into_iter()
        .filter(|(ratio, _)| Ratio::STRONGEST.contains(ratio));
    strongest.map(|(_, depth)| response(flow, path, [start, depth], end)).collect()
}

/// Follows the track again from neighbours of its point at a `depth`. The errors are those that the curvature shows.
fn response(flow: &Flow, path: &Path, [start, depth]: [f64; 2], end: End) -> Result<Response, Stop> {
    let (chart, point) = (flow.chart, path.at(depth));
    let last = path.row(chart, path.at(end.depth));
    let mut along = Row { t: 1.0, ..rates(chart, path, end.depth, [start, end.depth]) };
    PHASES.iter().for_each(|&[phase, frequency, _]| along[phase] = last[frequency]);
    let fixed = match end.ending {
        Ending::P => Some(Quantity::P),
        Ending::Time | Ending::Years => Some(Quantity::T),
        Ending::Separatrix => None,
    };
    let at_end = |axis: usize, step: f64| -> Result<Row, Stop> {
        let mut moved = point;
        let Point { depth, state } = &mut moved;
        *[depth, &mut state.log_e, &mut state.artanh_x][axis] += step;
        let passed = path.crossings.iter().filter(|crossing| crossing.state.t.abs() < point.state.t.abs());
        let mut own = Path { crossings: passed.copied().collect(), ..Path::new(moved) };
        flow.advance(&mut own, end.depth)?;
        let row = own.row(chart, own.head);
        let lag = fixed.map_or(0.0, |fixed| (row[fixed] - last[fixed]) / along[fixed]);
        Ok(Row::from_fn(|of| row[of] - last[of] - lag * along[of]))
    };
    let mut slopes = [Entry::default(); 3];
    for (axis, slope) in slopes.iter_mut().enumerate() {
        let [[near, far], [back, far_back]] =
            [1.0, -1.0].map(|sign| [1.0, 2.0].map(|steps| at_end(axis, sign * steps * NUDGE)));
        let (near, far, back, far_back) = (near?, far?, back?, far_back?);
        slope.values = Row::from_fn(|of| (near[of] - back[of]) / (2.0 * NUDGE));
        slope.errors =
            Row::from_fn(|of| 2.0 * ((far[of] - far_back[of]) / (4.0 * NUDGE) - slope.values[of]).abs());
    }
    let local =
        flow.local(&point).ok_or_else(|| Stop::Track("the response to a jump cannot be found".to_owned()))?;
    let per_loss = |loss: usize| {
        let drift = local.drift_at_losses(local.with_radial_action(from_fn(|i| f64::from(i == loss))));
        let changes = [local.sinking(drift), drift.log_e, drift.artanh_x];
        let each = || slopes.iter().zip(changes);
        Entry {
            values: Row::from_fn(|of| each().map(|(slope, change)| slope.values[of] * change).sum()),
            errors: Row::from_fn(|of| each().map(|(slope, change)| slope.errors[of] * change.abs()).sum()),
        }
    };
    Ok(Response { depth, per_loss: from_fn(per_loss) })
}
