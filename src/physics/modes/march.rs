//! Carries radial solutions over a range of r, in Taylor steps.

use super::radial::{Coefficients, Scaled, Solution, Start, WaveParameters, worst_lane};
use crate::numerics::{F64x8, LANES, Real, Vector, dispatch, power_of_two};
use crate::physics::error::{Cause, LaneError};

/// How one form of a radial equation is stepped through. The methods run inside a kernel, and must be `#[inline(always)]`.
pub trait Stepping: Copy {
    /// The longest step from `height` in this `direction`, which is ±1.
    fn length<T: Real, V: Vector>(self, isa: V::Isa, rough: &Coefficients<V>, height: V, direction: V) -> V;

    /// Carries a solution from one height to the other, and returns the number of Taylor terms that this took.
    fn step<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        parameters: &WaveParameters<T>,
        rough: &Coefficients<V>,
        ends: [V; 2],
        solution: &mut Solution<T::Lanes<V>>,
    ) -> Result<usize, LaneError>;
}

/// Carries each lane from its own start to its own end. This is stable if the solution does not
/// decay on the way.
pub fn march<T: Real>(
    stepping: impl Stepping,
    parameters: &WaveParameters<T>,
    starts: &[Start<T>; LANES],
    ends: &F64x8,
) -> Result<Marched<T>, LaneError> {
    let mut state = MarchState::<T> {
        height: F64x8(starts.map(|start| start.height)),
        solution: Solution::default(),
        exponent: F64x8(starts.map(|start| f64::from(start.scaled.exponent))),
    };
    for (lane, start) in starts.iter().enumerate() {
        state.solution.set(lane, start.scaled.solution);
    }
    let terms = dispatch!(march_lanes::<T>(stepping, parameters, &mut state, ends))?;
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
    stepping: impl Stepping,
    parameters: &WaveParameters<T>,
    state: &mut MarchState<T>,
    ends: &F64x8,
) -> Result<usize, LaneError> {
    const MAX_STEPS: usize = 100_000;
    const RESCALING: i32 = 300;
    let (zero, one) = (V::splat(isa, 0.0), V::splat(isa, 1.0));
    let (rough, end) = (parameters.rough::<V>(isa), V::load(isa, ends));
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
        let length = stepping.length::<T, V>(isa, &rough, height, direction);
        // With 20 bits to spare in both ends, their mean and their difference are exact (Veltkamp).
        let reached = direction.mul_add(length, height);
        let spread = reached * V::splat(isa, power_of_two(20) + 1.0);
        let next = length.if_below(remaining.abs(), spread - (spread - reached), end);
        terms += stepping.step::<T, V>(isa, parameters, &rough, [height, next], &mut solution)?;
        height = next;

        let (size, large) = (solution.value.sizes(), V::splat(isa, power_of_two(RESCALING)));
        solution = solution.times_exact(size.if_below(large, one, V::splat(isa, power_of_two(-RESCALING))));
        exponent = exponent + size.if_below(large, zero, V::splat(isa, f64::from(RESCALING)));
    }
    Err(Cause::RadialMarch.in_lane(worst_lane((end - height).abs().store())))
}
