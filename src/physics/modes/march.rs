//! Carries radial solutions over a range of r, in Taylor steps.

use super::radial::{Coefficients, Equations, Scaled, Solution, Start, worst_lane};
use super::steps::{centred_step, step_from_edge};
use crate::numerics::{LANES, Lanes, Real, Vector, Words, dispatch, power_of_two};
use crate::physics::error::{Cause, LaneError};
use crate::tuning::radial::{Reach, SERIES, STEP_IMBALANCE};

/// Where the series of a step is expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    /// At its start. **Frozen**: these are the bits of the equatorial modes that users have stored.
    FromEdge,
    /// At its middle, so that a series of the same length covers twice the distance.
    Centred,
}

/// Carries each lane from its own start to the height `end`. This is stable if the solution does not
/// decay on the way.
pub fn march<T: Real>(
    equations: &Equations<T>,
    starts: &[Start<T>; LANES],
    end: f64,
    steps: Steps,
) -> Result<Marched<T>, LaneError> {
    let mut state = MarchState::<T> {
        height: Words(starts.map(|start| start.height)),
        solution: Solution::default(),
        exponent: Words(starts.map(|start| f64::from(start.scaled.exponent))),
    };
    for (lane, start) in starts.iter().enumerate() {
        state.solution.set(lane, start.scaled.solution);
    }
    let terms = dispatch!(march_lanes::<T>(equations, &mut state, end, steps))?;
    let at_end = |lane: usize| Scaled::normalized(state.solution.get(lane), state.exponent.0[lane] as i32);
    Ok(Marched { solutions: std::array::from_fn(at_end), terms })
}

pub struct Marched<T> {
    pub solutions: [Scaled<T>; LANES],
    /// The number of Taylor terms in all steps.
    pub terms: usize,
}

struct MarchState<T: Real> {
    height: Words,
    solution: Solution<T::Pack>,
    exponent: Words,
}

#[inline(always)]
fn march_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    equations: &Equations<T>,
    state: &mut MarchState<T>,
    end: f64,
    steps: Steps,
) -> Result<usize, LaneError> {
    const MAX_STEPS: usize = 100_000;
    const RESCALING: i32 = 300;
    let (zero, one, end) = (V::splat(isa, 0.0), V::splat(isa, 1.0), V::splat(isa, end));
    let coefficients = equations.unpack::<V>(isa);
    let rough = coefficients.leading::<T, V>();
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
        let next = match steps {
            Steps::FromEdge => next_from_edge::<T, V>(isa, &rough, height, direction),
            Steps::Centred => next_centred::<T, V>(isa, &rough, height, direction),
        };
        let next = next.length.if_below(remaining.abs(), next.height, end);
        let (from, to) = (T::Lanes::<V>::widened(isa, height), T::Lanes::<V>::widened(isa, next));
        terms += match steps {
            Steps::FromEdge => {
                // The two radii are within a factor of two, so their difference is exact.
                let recurrence = coefficients.recurrence(from, Lanes::widened(isa, next - height));
                step_from_edge::<T, V>(isa, &recurrence, &mut solution, rough.slope_weight(isa, next))?
            }
            Steps::Centred => {
                let half = V::splat(isa, 0.5);
                let (centre, half_width) = ((from + to).times_exact(half), (to - from).times_exact(half));
                let slope_weight = rough.slope_weight(isa, centre.leading());
                centred_step::<T, V>(
                    isa,
                    &coefficients.recurrence(centre, half_width),
                    &mut solution,
                    slope_weight,
                )?
            }
        };
        height = next;

        let (size, large) = (solution.value.sizes(), V::splat(isa, power_of_two(RESCALING)));
        solution = solution.times_exact(size.if_below(large, one, V::splat(isa, power_of_two(-RESCALING))));
        exponent = exponent + size.if_below(large, zero, V::splat(isa, f64::from(RESCALING)));
    }
    Err(Cause::RadialMarch.in_lane(worst_lane((end - height).abs().store())))
}

/// The longest step, and where it leads.
struct Next<V> {
    length: V,
    height: V,
}

#[inline(always)]
fn next_from_edge<T: Real, V: Vector>(
    isa: V::Isa,
    rough: &Coefficients<V>,
    height: V,
    direction: V,
) -> Next<V> {
    let reach = SERIES.at(T::PRECISION).from_edge;
    let trial = radius(isa, rough, &reach, height);
    let at_its_end = radius(isa, rough, &reach, direction.mul_add(trial, height));
    let length = trial.min(at_its_end.max(trial * V::splat(isa, 0.5)));
    Next { length, height: direction.mul_add(length, height) }
}

#[inline(always)]
fn next_centred<T: Real, V: Vector>(
    isa: V::Isa,
    rough: &Coefficients<V>,
    height: V,
    direction: V,
) -> Next<V> {
    let reach = SERIES.at(T::PRECISION).centred;
    let trial = radius(isa, rough, &reach, height);
    let at_centre = radius(isa, rough, &reach, direction.mul_add(trial, height));
    // The solutions vary slowest at a turning point, so the start has a say.
    let trial = at_centre.min(trial * V::splat(isa, 1.5));
    // The two ends are sums and differences of the same terms, so the one with less growth loses digits to the other.
    let far_end = direction.mul_add(trial + trial, height).max(height * V::splat(isa, 0.4));
    let imbalance = (growth_rate(isa, rough, far_end) - growth_rate(isa, rough, height)).abs();
    let half_width = trial.min((trial * V::splat(isa, STEP_IMBALANCE) / imbalance).sqrt());
    let length = half_width + half_width;
    // With 20 bits to spare in both ends, their mean and their difference are exact (Veltkamp).
    let end = direction.mul_add(length, height);
    let spread = end * V::splat(isa, power_of_two(20) + 1.0);
    Next { length, height: spread - (spread - end) }
}

#[inline(always)]
fn growth_rate<V: Vector>(isa: V::Isa, rough: &Coefficients<V>, height: V) -> V {
    rough.barrier(height).max(V::splat(isa, 0.0)).sqrt() / rough.delta(height)
}

/// How far a series about `height` may reach.
#[inline(always)]
fn radius<V: Vector>(isa: V::Isa, rough: &Coefficients<V>, reach: &Reach, height: V) -> V {
    let barrier = rough.barrier(height);
    let growing = barrier * V::splat(isa, 1.0 / (reach.e_folds * reach.e_folds));
    let oscillating = barrier * V::splat(isa, -1.0 / (reach.radians * reach.radians));
    (rough.delta(height) / growing.max(oscillating).abs().sqrt())
        .min(height * V::splat(isa, reach.per_height))
}
