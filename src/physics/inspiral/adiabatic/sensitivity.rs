//! How the quantities along an adiabatic track respond to errors that were made earlier, by its linearized equations.
//!
//! The track is cut into short pieces. Each error is carried back to the start, and so is each quantity's gradient. The effect
//! of any error on any later quantity is then one scalar product.

use std::array::from_fn;

use super::flow::Flow;
use super::path::{Leg, Path, Point};
use crate::physics::inspiral::chart::{Local, State, Variable};
use crate::physics::inspiral::forcing::interface::LANES;
use crate::physics::inspiral::perturbations::{Matrix, dot, product, transition, unit};
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{Quantities, Quantity, Row};
use crate::quantities::Label;

const N: usize = Variable::COUNT;
type Vector = [f64; N];
/// The step of the finite differences, in the depth, in ln e and in artanh x.
const NUDGE: f64 = 1e-4;

/// The changes of one quantity that the errors cause.
#[derive(Clone, Default)]
pub struct Effects {
    /// For a unit rise in the depth of the start.
    pub of_start: f64,
    /// For a unit error of each lane of each forcing, piece after piece. Later pieces have none.
    pub of_lanes: Vec<f64>,
    /// A bound on what the errors of all steps cause.
    pub of_steps: f64,
}

impl Effects {
    /// The effects on a linear combination of quantities, whose steps have independent errors.
    pub fn combination(terms: &[(f64, &Self)]) -> Self {
        let mut sum = Self::default();
        for &(factor, Self { of_start, of_lanes, of_steps }) in terms {
            sum.of_start += factor * of_start;
            sum.of_lanes.resize(sum.of_lanes.len().max(of_lanes.len()), 0.0);
            sum.of_lanes.iter_mut().zip(of_lanes).for_each(|(sum, effect)| *sum += factor * effect);
            sum.of_steps += factor.abs() * of_steps;
        }
        sum
    }
}

/// The track at one end of a piece.
pub struct Cut {
    pub depth: f64,
    pub values: Row,
    /// The derivatives in the depth, along the track.
    pub slopes: Row,
    /// The gradients in the state at the start, at a fixed depth.
    gradients: Quantities<Vector>,
}

pub struct Sensitivity {
    pub cuts: Vec<Cut>,
    /// The changes of the first state that have the effects of a rise in its depth, of the lanes' errors and of the steps'.
    of_start: Vector,
    of_lanes: Vec<Vector>,
    of_steps: Vec<Vector>,
    /// The number of lanes in each piece.
    width: usize,
}

/// The equations at one point, to the first order.
struct Linearized {
    slopes: Vector,
    /// The derivatives of the slopes in each variable, and in the error of each lane.
    jacobian: Matrix<N>,
    per_error: Vec<Vector>,
    /// A cut whose gradients are in the state at this point.
    cut: Cut,
}

fn linearized(flow: &Flow, path: &Path, point: Point, sign: f64) -> Result<Linearized, Stop> {
    let lost = || {
        let p = flow.chart.orbit(point.depth, &point.state).p.hi;
        Stop::Track(format!("the errors of the inspiral cannot be bounded at p = {p:.6}"))
    };
    let row = |local: &Local| path.row_with(flow.chart, &point.state, local.orbit.p.hi, local.frequencies);
    let here = flow.local(&point).ok_or_else(lost)?;
    let (drift, values) = (flow.drift(&here)?, row(&here));
    let slopes = here.slopes(drift).ok_or_else(lost)?;
    let mut per_error = Vec::new();
    for change in flow.forcings.iter().flat_map(|forcing| forcing.drift_per_error(&here)) {
        per_error.push(here.change_of_slopes(drift, change).ok_or_else(lost)?.into_array());
    }

    let (mut gradients, mut jacobian) = (Quantities::<State>::default(), [[0.0; N]; N]);
    let axes = [Variable::LogE, Variable::ArtanhX].into_iter().zip(here.separatrix_slopes);
    for ((variable, of_p), _) in axes.zip(flow.chart.varies()).filter(|&(_, varies)| varies) {
        // The nudge moves p away from the start, where a user's function may end.
        let (nudge, mut moved) = (-sign * NUDGE.copysign(of_p), point);
        moved.state[variable] += nudge;
        let local = flow.local(&moved).ok_or_else(lost)?;
        let (its_slopes, its_values) = (local.slopes(flow.drift(&local)?).ok_or_else(lost)?, row(&local));
        jacobian[variable.index()] = State::from_fn(|of| (its_slopes[of] - slopes[of]) / nudge).into_array();
        for quantity in [Quantity::OmegaR, Quantity::OmegaTheta, Quantity::OmegaPhi] {
            gradients[quantity][variable] = (its_values[quantity] - values[quantity]) / nudge;
        }
        gradients.p[variable] = of_p;
    }
    gradients.t.t = 1.0;
    gradients.e.log_e = values.e;
    gradients.x.artanh_x = if flow.chart.x_varies { 1.0 - values.x * values.x } else { 0.0 };
    (gradients.phi_r.radial, gradients.phi_theta.polar) = (1.0, 1.0);
    (gradients.phi_phi.polar, gradients.phi_phi.precession) = (path.winding(&point.state).0, 1.0);

    let shallower = row(&flow.local(&Point { depth: point.depth - NUDGE, ..point }).ok_or_else(lost)?);
    let (gradients, slopes) = (gradients.map(State::into_array), slopes.into_array());
    let along =
        |quantity| dot(&gradients[quantity], &slopes) + (values[quantity] - shallower[quantity]) / NUDGE;
    let mut cut = Cut { depth: point.depth, values, slopes: Row::from_fn(along), gradients };
    cut.slopes.p = dot(&gradients.p, &slopes) - libm::exp(-point.depth);
    Ok(Linearized { slopes, jacobian, per_error, cut })
}

/// A bound on the error that the steps add to each variable between two depths, the rounding of their sums included.
fn error_of_steps(path: &Path, [from, to]: [f64; 2]) -> Vector {
    let mut sums = [0.0; N];
    for Leg { curve, error } in &path.legs {
        let [first, last] = [from, to].map(|depth| ((depth - curve.start) / curve.length).clamp(0.0, 1.0));
        if last > first {
            let (share, error) = (curve.share_of_error(last - first), error.into_array());
            let rounding = if first == 0.0 { 0.5 * f64::EPSILON } else { 0.0 };
            sums = from_fn(|i| sums[i] + share * error[i] + rounding * curve.origin[i].abs());
        }
    }
    sums
}

impl Sensitivity {
    /// The `path` of a `flow`, cut at these `depths`, with room for so many `forcings` in each piece.
    pub fn new(flow: &Flow, path: &Path, depths: &[f64], forcings: usize) -> Result<Self, Stop> {
        let (sign, width) = ((depths[depths.len() - 1] - depths[0]).signum(), forcings * LANES);
        let at = |depth: f64| linearized(flow, path, path.at(depth), sign);
        let Linearized { slopes, mut jacobian, mut per_error, cut } = at(depths[0])?;
        let of_start = slopes.map(|slope| -slope);
        let mut sensitivity =
            Self { cuts: vec![cut], of_start, of_lanes: Vec::new(), of_steps: Vec::new(), width };
        // The derivative of the present state in the first, and its inverse.
        let [mut onward, mut back]: [Matrix<N>; 2] = [from_fn(|i| unit(i, 1.0)); 2];
        for &[from, to] in depths.array_windows() {
            let (next, length) = (at(to)?, to - from);
            let mean = from_fn(|i| from_fn(|j| 0.5 * (jacobian[i][j] + next.jacobian[i][j])));
            let earlier = back;
            (onward, back) =
                (product(&transition(&mean, length), &onward), product(&back, &transition(&mean, -length)));
            // The trapezoidal rule for an error that is spread over the piece.
            let carried = |first: &Vector, last: &Vector, factor: f64| -> Vector {
                from_fn(|i| 0.5 * factor * (dot(&earlier[i], first) + dot(&back[i], last)))
            };
            let lanes =
                per_error.iter().zip(&next.per_error).map(|(first, last)| carried(first, last, length));
            sensitivity.of_lanes.extend(lanes.chain(std::iter::repeat([0.0; N])).take(width));
            let steps = error_of_steps(path, [from, to]).into_iter().enumerate();
            sensitivity.of_steps.extend(steps.map(|(i, error)| carried(&unit(i, 1.0), &unit(i, 1.0), error)));
            let carried = |gradient: Vector| from_fn(|j| (0..N).map(|i| gradient[i] * onward[i][j]).sum());
            sensitivity.cuts.push(Cut { gradients: next.cut.gradients.map(carried), ..next.cut });
            (jacobian, per_error) = (next.jacobian, next.per_error);
        }
        Ok(sensitivity)
    }

    /// The effects on a quantity at a cut, where another quantity has a `fixed` value; or else at a fixed depth.
    pub fn effects(&self, index: usize, quantity: Quantity, fixed: Option<Quantity>) -> Effects {
        let Cut { slopes, gradients, .. } = &self.cuts[index];
        let gradient: Vector = fixed.map_or(gradients[quantity], |fixed| {
            let ratio = slopes[quantity] / slopes[fixed];
            from_fn(|i| gradients[quantity][i] - ratio * gradients[fixed][i])
        });
        if gradient == [0.0; N] {
            return Effects::default();
        }
        Effects {
            of_start: dot(&gradient, &self.of_start),
            of_lanes: self.of_lanes[..index * self.width].iter().map(|error| dot(&gradient, error)).collect(),
            of_steps: self.of_steps[..index * N].iter().map(|error| dot(&gradient, error).abs()).sum(),
        }
    }

    /// The two cuts around a time, each with its weight in a linear interpolation.
    pub fn around(&self, time: f64) -> [(f64, usize); 2] {
        let after =
            self.cuts.partition_point(|cut| cut.values.t.abs() < time.abs()).clamp(1, self.cuts.len() - 1);
        let [early, late] = [after - 1, after].map(|index| self.cuts[index].values.t);
        let share = if late == early { 1.0 } else { ((time - early) / (late - early)).clamp(0.0, 1.0) };
        [(1.0 - share, after - 1), (share, after)]
    }

    /// The [`effects`](Self::effects) at a time between the cuts.
    pub fn effects_at(&self, time: f64, quantity: Quantity, fixed: Quantity) -> Effects {
        let [(first, early), (second, late)] = self.around(time);
        let [early, late] = [early, late].map(|index| self.effects(index, quantity, Some(fixed)));
        Effects::combination(&[(first, &early), (second, &late)])
    }
}
