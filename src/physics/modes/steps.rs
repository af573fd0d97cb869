//! One Taylor step of a march, with its series about its start or about its middle.

use super::radial::{
    Basis, Recurrence, Solution, Terms, basis_at_centre, from_centre, size_of_basis, to_centre, unpack_basis,
};
use super::taylor::{Expansion, Latest, Sink, converge};
use crate::numerics::{Arithmetic, Complex, Lanes, Real, Vector, Words, part_of};
use crate::physics::error::LaneError;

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
pub fn step_from_edge<T: Real, V: Vector>(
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
pub fn centred_step<T: Real, V: Vector>(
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
