//! Generates the Taylor series of two solutions until they have converged in every lane.
//!
//! The recurrence has more state than AVX2 has registers for eight lanes, so it runs on one [part](Vector::Part) of them at
//! a time. All parts end at the same term, and the bits do not depend on their number.

use super::radial::{Recurrence, Terms, worst_lane};
use crate::numerics::elementary::reciprocals;
use crate::numerics::{Lanes, Real, Vector, Words};
use crate::physics::error::{Cause, LaneError};

/// The latest terms of both solutions, in the lanes of `P`.
pub type Latest<T, P> = [Terms<<T as Real>::Lanes<P>>; 2];

/// What is made of the terms of one part.
pub trait Sink<T: Real, P: Vector>: Copy {
    /// What all parts write to.
    type Shared: ?Sized;
    /// It is even.
    const TERMS_PER_CHECK: usize;

    /// Takes the terms of the next order. `order` counts from 1.
    fn take(&mut self, order: usize, latest: &Latest<T, P>, shared: &mut Self::Shared);

    /// Negative in the lanes that have converged.
    fn excess(&self, isa: P::Isa, latest: &Latest<T, P>) -> P;
}

#[derive(Clone, Copy)]
pub struct Expansion<T: Real, P: Vector, S> {
    recurrence: Recurrence<T::Lanes<P>>,
    latest: Latest<T, P>,
    checks: usize,
    pub sink: S,
}

impl<T: Real, P: Vector, S> Expansion<T, P, S> {
    /// `start` has R and Y of each solution.
    #[inline(always)]
    pub fn new(
        isa: P::Isa,
        recurrence: Recurrence<T::Lanes<P>>,
        start: [[T::Lanes<P>; 2]; 2],
        sink: S,
    ) -> Self {
        let zero = Lanes::constant(isa, 0.0);
        let latest = [Terms::new(start[0][0], start[0][1], zero), Terms::new(start[1][0], start[1][1], zero)];
        Self { recurrence, latest, checks: 0, sink }
    }
}

/// Runs to the first check that every part passes, and returns the order of the last term.
#[inline(always)]
pub fn converge<T: Real, P: Vector, S: Sink<T, P>>(
    isa: P::Isa,
    parts: &mut [Expansion<T, P, S>],
    shared: &mut S::Shared,
) -> Result<usize, LaneError> {
    let (mut wanted, mut index, reciprocals) = (1, 0, reciprocals());
    while parts[index].checks < wanted {
        let Expansion { recurrence, mut latest, mut checks, mut sink } = parts[index];
        loop {
            let done = checks * S::TERMS_PER_CHECK;
            let Some(reciprocals) = reciprocals.get(done..done + S::TERMS_PER_CHECK) else {
                let mut excess = Words([f64::NEG_INFINITY; _]);
                sink.excess(isa, &latest).store_at(&mut excess, index);
                return Err(Cause::RadialMarch.in_lane(worst_lane(excess)));
            };
            for (k, &reciprocal) in reciprocals.iter().enumerate() {
                let reciprocal = Lanes::fill(isa, T::from_dd(reciprocal));
                latest[0].advance(&recurrence, reciprocal);
                latest[1].advance(&recurrence, reciprocal);
                sink.take(done + k + 1, &latest, shared);
            }
            checks += 1;
            if checks >= wanted && sink.excess(isa, &latest).largest() < 0.0 {
                break;
            }
        }
        let part = &mut parts[index];
        (part.latest, part.checks, part.sink) = (latest, checks, sink);
        (wanted, index) = (checks, if index + 1 < parts.len() { index + 1 } else { 0 });
    }
    Ok(wanted * S::TERMS_PER_CHECK)
}
