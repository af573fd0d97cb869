//! Carries radial solutions over a range of r, in Taylor steps.

use super::FieldEquation;
use super::radial::{Coefficients, Interval, Scaled, Solution, Start, WaveParameters, worst_lane};
use crate::numerics::{F64x8, LANES, Lanes, Real, Vector, dispatch, power_of_two};
use crate::physics::error::{Cause, LaneError};
use crate::tuning::radial::{LEAST_END_PER_START, MOST_STEP_PER_FIRST_GUESS, SERIES, STEP_IMBALANCE};

/// Carries each lane from its own start to the height `end`. This is stable if the solution does not
/// decay on the way.
pub fn march<T: Real>(
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    starts: &[Start<T>; LANES],
    end: f64,
) -> Result<Marched<T>, LaneError> {
    let mut state = MarchState::<T> {
        height: F64x8(starts.map(|start| start.height)),
        solution: Solution::default(),
        exponent: F64x8(starts.map(|start| f64::from(start.scaled.exponent))),
    };
    for (lane, start) in starts.iter().enumerate() {
        state.solution.set(lane, start.scaled.solution);
    }
    let terms = dispatch!(march_lanes::<T>(field, parameters, &mut state, end))?;
    let at_end = |lane: usize| Scaled::normalized(state.solution.get(lane), state.exponent.0[lane] as i32);
    Ok(Marched { solutions: std::array::from_fn(at_end), terms })
}

pub struct Marched<T> {
    pub solutions: [Scaled<T>; LANES],
    /// The number of Taylor terms in all steps.
    pub terms: usize,
}

struct MarchState<T: Real> {
    height: F64x8,
    solution: Solution<T::Pack>,
    exponent: F64x8,
}

#[inline(always)]
fn march_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    state: &mut MarchState<T>,
    end: f64,
) -> Result<usize, LaneError> {
    const MAX_STEPS: usize = 100_000;
    const RESCALING: i32 = 300;
    let (zero, half, one) = (V::splat(isa, 0.0), V::splat(isa, 0.5), V::splat(isa, 1.0));
    let (rough, end) = (parameters.rough::<V>(isa), V::splat(isa, end));
    let (mut height, mut exponent) = (V::load(isa, &state.height), V::load(isa, &state.exponent));
    let mut solution = state.solution.unpack::<T, V>(isa);
    let mut terms = 0;
    for _ in 0..MAX_STEPS {
        let remaining = end - height;
        if remaining.abs().largest() == 0.0 {
            *state =
                MarchState { height: height.store(), solution: solution.pack(), exponent: exponent.store() };
            return Ok(terms);
        }
        let direction = remaining.if_below(zero, -one, one);
        let length = step_length::<T, V>(isa, field, &rough, height, direction);
        // With 20 bits to spare in both ends, their mean and their difference are exact (Veltkamp).
        let reached = direction.mul_add(length, height);
        let spread = reached * V::splat(isa, power_of_two(20) + 1.0);
        let next = length.if_below(remaining.abs(), spread - (spread - reached), end);
        let (from, to) = (T::Lanes::<V>::widened(isa, height), T::Lanes::<V>::widened(isa, next));
        let interval =
            Interval::new::<V>(isa, &rough, [(from + to).times_exact(half), (to - from).times_exact(half)]);
        terms += field.step::<T, V>(isa, parameters, &interval, &mut solution)?;
        height = next;

        let (size, large) = (solution.value.sizes(), V::splat(isa, power_of_two(RESCALING)));
        solution = solution.times_exact(size.if_below(large, one, V::splat(isa, power_of_two(-RESCALING))));
        exponent = exponent + size.if_below(large, zero, V::splat(isa, f64::from(RESCALING)));
    }
    Err(Cause::RadialMarch.in_lane(worst_lane((end - height).abs().store())))
}

/// The longest step from `height` that a series about the step's centre can cover.
#[inline(always)]
fn step_length<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    rough: &Coefficients<V>,
    height: V,
    direction: V,
) -> V {
    let guess = half_width_at::<T, V>(isa, field, rough, height);
    let at_centre = half_width_at::<T, V>(isa, field, rough, direction.mul_add(guess, height));
    let trial = at_centre.min(guess * V::splat(isa, MOST_STEP_PER_FIRST_GUESS));
    // The two ends are sums and differences of the same terms, so the one with less growth loses digits to the other.
    let far_end = direction.mul_add(trial + trial, height).max(height * V::splat(isa, LEAST_END_PER_START));
    let imbalance = (growth_rate(isa, field, rough, far_end) - growth_rate(isa, field, rough, height)).abs();
    let half_width = trial.min((trial * V::splat(isa, STEP_IMBALANCE) / imbalance).sqrt());
    half_width + half_width
}

#[inline(always)]
fn growth_rate<V: Vector>(isa: V::Isa, field: impl FieldEquation, rough: &Coefficients<V>, height: V) -> V {
    field.barrier(isa, rough, height).max(V::splat(isa, 0.0)).sqrt() / rough.delta(height)
}

/// How far a series about `height` may reach.
#[inline(always)]
fn half_width_at<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    rough: &Coefficients<V>,
    height: V,
) -> V {
    let (barrier, most) = (field.barrier(isa, rough, height), SERIES.at(T::PRECISION));
    let growing = barrier * V::splat(isa, 1.0 / (most.step_e_folds * most.step_e_folds));
    let oscillating = barrier * V::splat(isa, -1.0 / (most.step_radians * most.step_radians));
    (rough.delta(height) / growing.max(oscillating).abs().sqrt())
        .min(height * V::splat(isa, most.step_per_height))
}
