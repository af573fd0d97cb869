//! Carries radial solutions over a range of r, in Taylor steps.

use super::radial::{
    Basis, Coefficients, Equations, Recurrence, Scaled, Solution, Start, Terms, basis_at_centre, from_centre,
    size_of_basis, to_centre, unpack_basis, worst_lane,
};
use super::taylor::{Expansion, Latest, Sink, converge};
use crate::numerics::{
    Arithmetic, Complex, LANES, Lanes, Real, Vector, Words, dispatch, part_of, power_of_two,
};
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

/// The sums of the terms of a complex solution: Re R, Im R, Re Y and Im Y.
#[derive(Clone, Copy)]
struct Sums<L, P> {
    sums: [L; 4],
    slope_weight: P,
}

impl<T: Real, P: Vector> Sink<T, P> for Sums<T::Lanes<P>, P> {
    type Shared = ();
    const TERMS_PER_CHECK: usize = 4;

    #[inline(always)]
    fn take(&mut self, _: usize, latest: &Latest<T, P>, (): &mut ()) {
        self.sums = plus(self.sums, latest);
    }

    #[inline(always)]
    fn excess(&self, isa: P::Isa, [re, im]: &Latest<T, P>) -> P {
        let (value, slope) = (Complex::new(re.value[0], im.value[0]), Complex::new(re.slope, im.slope));
        let last = slope.sizes().mul_add(self.slope_weight, value.sizes());
        Complex::new(self.sums[0], self.sums[1]).sizes().mul_add(P::splat(isa, -2.0 * T::EPSILON), last)
    }
}

#[inline(always)]
fn plus<L: Arithmetic>(sums: [L; 4], [first, second]: &[Terms<L>; 2]) -> [L; 4] {
    [sums[0] + first.value[0], sums[1] + second.value[0], sums[2] + first.slope, sums[3] + second.slope]
}

/// Puts one part of four numbers in its place.
#[inline(always)]
fn pack_at<T: Real, P: Vector>(values: [T::Lanes<P>; 4], packs: &mut [T::Pack; 4], part: usize) {
    for (value, pack) in values.into_iter().zip(packs) {
        value.pack_at(pack, part);
    }
}

#[inline(always)]
fn solution_of<T: Real, V: Vector>(isa: V::Isa, packs: &[T::Pack; 4]) -> Solution<T::Lanes<V>> {
    Solution { value: Complex::new(packs[0], packs[1]), slope: Complex::new(packs[2], packs[3]) }
        .unpack::<T, V>(isa)
}

/// Carries the solution to z = 1, and returns the number of terms that it took.
#[inline(always)]
fn step_from_edge<T: Real, V: Vector>(
    isa: V::Isa,
    recurrence: &Recurrence<T::Lanes<V>>,
    solution: &mut Solution<T::Lanes<V>>,
    slope_weight: V,
) -> Result<usize, LaneError> {
    let mut parts = V::by_part(from_edge::<T, V>(isa, recurrence, solution, slope_weight, 0));
    for part in 1..V::PARTS {
        parts.as_mut()[part] = from_edge::<T, V>(isa, recurrence, solution, slope_weight, part);
    }
    let (terms, mut sums) = (converge(isa, parts.as_mut(), &mut ())?, [T::Pack::default(); 4]);
    for (part, expansion) in parts.as_mut().iter().enumerate() {
        pack_at::<T, V::Part>(expansion.sink.sums, &mut sums, part);
    }
    *solution = solution_of::<T, V>(isa, &sums);
    Ok(terms)
}

type FromEdge<T, P> = Expansion<T, P, Sums<<T as Real>::Lanes<P>, P>>;
type Centred<T, P> = Expansion<T, P, SumsByParity<<T as Real>::Lanes<P>, P>>;

#[inline(always)]
fn from_edge<T: Real, V: Vector>(
    isa: V::Isa,
    recurrence: &Recurrence<T::Lanes<V>>,
    Solution { value, slope }: &Solution<T::Lanes<V>>,
    slope_weight: V,
    part: usize,
) -> FromEdge<T, V::Part> {
    let sums = part_of::<T, V, 4>(isa, [value.re, value.im, slope.re, slope.im], part);
    let sink = Sums { sums, slope_weight: Vector::load_at(isa, &slope_weight.store(), part) };
    Expansion::new(isa, recurrence.part::<T, V>(isa, part), [[sums[0], sums[2]], [sums[1], sums[3]]], sink)
}

/// The sums of the terms of a [`Basis`] that have the parity of the latest, and of the others. At a check the even ones are first.
#[derive(Clone, Copy)]
struct SumsByParity<L, P> {
    sums: [Basis<L>; 2],
    /// The typical |R/Y|, and its inverse.
    weights: [P; 2],
}

impl<T: Real, P: Vector> Sink<T, P> for SumsByParity<T::Lanes<P>, P> {
    type Shared = ();
    const TERMS_PER_CHECK: usize = 4;

    #[inline(always)]
    fn take(&mut self, _: usize, latest: &Latest<T, P>, (): &mut ()) {
        self.sums = [plus(self.sums[1], latest), self.sums[0]];
    }

    #[inline(always)]
    fn excess(&self, isa: P::Isa, latest: &Latest<T, P>) -> P {
        let [even, odd] = self.sums;
        let size = odd[1].leading().abs().mul_add(self.weights[1], even[0].leading().abs());
        size.mul_add(P::splat(isa, -2.0 * T::EPSILON), size_of_basis::<T, P>(latest, self.weights))
    }
}

/// Carries the solution from z = −1 to 1, and returns the number of terms that it took.
#[inline(always)]
fn centred_step<T: Real, V: Vector>(
    isa: V::Isa,
    recurrence: &Recurrence<T::Lanes<V>>,
    solution: &mut Solution<T::Lanes<V>>,
    slope_weight: V,
) -> Result<usize, LaneError> {
    let weights = [slope_weight.store(), (V::splat(isa, 1.0) / slope_weight).store()];
    let mut parts = V::by_part(centred::<T, V>(isa, recurrence, &weights, 0));
    for part in 1..V::PARTS {
        parts.as_mut()[part] = centred::<T, V>(isa, recurrence, &weights, part);
    }
    let (terms, mut ends) = (converge(isa, parts.as_mut(), &mut ())?, [[T::Pack::default(); 4]; 2]);
    for (part, expansion) in parts.as_mut().iter().enumerate() {
        let [even, odd] = expansion.sink.sums;
        pack_at::<T, V::Part>(
            [even[0] - odd[0], even[1] - odd[1], even[2] - odd[2], even[3] - odd[3]],
            &mut ends[0],
            part,
        );
        pack_at::<T, V::Part>(
            [even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3]],
            &mut ends[1],
            part,
        );
    }
    *solution = from_centre(
        unpack_basis::<T, V>(isa, &ends[1]),
        to_centre(unpack_basis::<T, V>(isa, &ends[0]), *solution),
    );
    Ok(terms)
}

#[inline(always)]
fn centred<T: Real, V: Vector>(
    isa: V::Isa,
    recurrence: &Recurrence<T::Lanes<V>>,
    weights: &[Words; 2],
    part: usize,
) -> Centred<T, V::Part> {
    let start @ [[one, zero], _] = basis_at_centre::<T, V::Part>(isa);
    let weights = [Vector::load_at(isa, &weights[0], part), Vector::load_at(isa, &weights[1], part)];
    let sink = SumsByParity { sums: [[one, zero, zero, one], [zero; 4]], weights };
    Expansion::new(isa, recurrence.part::<T, V>(isa, part), start, sink)
}
