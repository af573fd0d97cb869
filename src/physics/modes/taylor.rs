//! Taylor series of the two basis solutions of a radial equation with real coefficients.
//!
//! A recurrence has more state than AVX2 has registers for eight lanes, so it runs on one [part](Vector::Part) of them at
//! a time. All parts end at the same term, and the bits do not depend on their number.

use super::FieldEquation;
use super::radial::{Coefficients, Interval, Solution, WaveParameters, worst_lane};
use crate::numerics::elementary::reciprocals;
use crate::numerics::{Arithmetic, F64x8, Lanes, Real, Vector};
use crate::physics::error::{Cause, LaneError};

/// A radial equation with real coefficients, whose solutions have a constant Wronskian in R and Y.
pub trait RealEquation: FieldEquation {
    type Series<L: Arithmetic>: BasisSeries<L>;

    /// The series in z of the [`Basis`] about `centre`, at its constant terms. The height is `centre` + `half_width` z.
    fn series<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        coefficients: &Coefficients<T::Lanes<V>>,
        centre: T::Lanes<V>,
        half_width: T::Lanes<V>,
    ) -> Self::Series<T::Lanes<V>>;
}

/// The Taylor coefficients of a [`Basis`], one order after another.
pub trait BasisSeries<L>: Copy {
    /// Moves on to the order k; `reciprocal` is 1/k.
    fn advance(&mut self, reciprocal: L);

    fn latest(&self) -> Basis<L>;
}

/// Two real solutions u and v, with (R, Y) = (1, 0) and (0, 1) at some centre: R of u, R of v, Y of u and Y of v.
/// Their Wronskian is 1, which inverts the map from the centre.
pub type Basis<A> = [A; 4];

#[inline(always)]
pub fn unpack_basis<T: Real, V: Vector>(isa: V::Isa, basis: &Basis<T::Pack>) -> Basis<T::Lanes<V>> {
    [
        Lanes::unpack(isa, &basis[0]),
        Lanes::unpack(isa, &basis[1]),
        Lanes::unpack(isa, &basis[2]),
        Lanes::unpack(isa, &basis[3]),
    ]
}

/// The solution where the basis has the values given, from the solution at the centre.
#[inline(always)]
pub fn from_centre<L: Arithmetic>([u, v, u_slope, v_slope]: Basis<L>, centre: Solution<L>) -> Solution<L> {
    Solution {
        value: centre.value.scale_add(u, centre.slope.scale(v)),
        slope: centre.value.scale_add(u_slope, centre.slope.scale(v_slope)),
    }
}

#[inline(always)]
pub fn to_centre<L: Arithmetic>([u, v, u_slope, v_slope]: Basis<L>, edge: Solution<L>) -> Solution<L> {
    from_centre([v_slope, -v, -u_slope, u], edge)
}

/// Takes the terms of one part as they are generated.
pub trait Sink<T: Real, P: Vector>: Copy {
    /// The memory that all parts write to.
    type Shared: ?Sized;
    /// The number of terms between checks of convergence, which is even.
    const TERMS_PER_CHECK: usize;

    fn new(isa: P::Isa, part: usize) -> Self;

    /// Takes the terms of the next order. `order` counts from 1.
    fn take(&mut self, order: usize, terms: Basis<T::Lanes<P>>, shared: &mut Self::Shared);

    /// The size against which a term counts as negligible. `rate` is the typical |Y/R|.
    fn size(&self, isa: P::Isa, rate: P) -> P;
}

/// The series of one part of the lanes.
#[derive(Clone, Copy)]
pub struct Expansion<P, R, S> {
    series: R,
    /// The typical |R/Y|, and its inverse.
    weights: [P; 2],
    checks: usize,
    pub sink: S,
}

type ExpansionOf<T, P, F, S> = Expansion<P, <F as RealEquation>::Series<<T as Real>::Lanes<P>>, S>;

/// The series of every part on an interval, ready for [`converge`].
#[inline(always)]
pub fn expansions<T: Real, V: Vector, F: RealEquation, S: Sink<T, V::Part>>(
    isa: V::Isa,
    field: F,
    parameters: &WaveParameters<T>,
    interval: &Interval<T>,
) -> V::ByPart<ExpansionOf<T, V::Part, F, S>> {
    let mut parts = V::by_part(expansion::<T, V::Part, F, S>(isa, field, parameters, interval, 0));
    for part in 1..V::PARTS {
        parts.as_mut()[part] = expansion::<T, V::Part, F, S>(isa, field, parameters, interval, part);
    }
    parts
}

#[inline(always)]
fn expansion<T: Real, P: Vector, F: RealEquation, S: Sink<T, P>>(
    isa: P::Isa,
    field: F,
    parameters: &WaveParameters<T>,
    Interval { centre, half_width, weights }: &Interval<T>,
    part: usize,
) -> ExpansionOf<T, P, F, S> {
    let (centre, half_width) = (Lanes::unpack_at(isa, centre, part), Lanes::unpack_at(isa, half_width, part));
    Expansion {
        series: field.series::<T, P>(isa, &parameters.unpack_at::<P>(isa, part), centre, half_width),
        weights: [P::load_at(isa, &weights[0], part), P::load_at(isa, &weights[1], part)],
        checks: 0,
        sink: S::new(isa, part),
    }
}

/// Runs to the first check that every part passes, and returns the order of the last term.
#[inline(always)]
pub fn converge<T: Real, P: Vector, R: BasisSeries<T::Lanes<P>>, S: Sink<T, P>>(
    isa: P::Isa,
    parts: &mut [Expansion<P, R, S>],
    shared: &mut S::Shared,
) -> Result<usize, LaneError> {
    let (mut wanted, mut index, reciprocals) = (1, 0, reciprocals());
    while parts[index].checks < wanted {
        let Expansion { mut series, weights, mut checks, mut sink } = parts[index];
        loop {
            let done = checks * S::TERMS_PER_CHECK;
            let Some(reciprocals) = reciprocals.get(done..done + S::TERMS_PER_CHECK) else {
                let mut by_lane = F64x8([f64::NEG_INFINITY; _]);
                excess::<T, P>(isa, series.latest(), weights, &sink).store_at(&mut by_lane, index);
                return Err(Cause::RadialMarch.in_lane(worst_lane(by_lane)));
            };
            for (k, &reciprocal) in reciprocals.iter().enumerate() {
                series.advance(Lanes::fill(isa, T::from_dd(reciprocal)));
                sink.take(done + k + 1, series.latest(), shared);
            }
            checks += 1;
            if checks >= wanted && excess::<T, P>(isa, series.latest(), weights, &sink).largest() < 0.0 {
                break;
            }
        }
        let part = &mut parts[index];
        (part.series, part.checks, part.sink) = (series, checks, sink);
        (wanted, index) = (checks, if index + 1 < parts.len() { index + 1 } else { 0 });
    }
    Ok(wanted * S::TERMS_PER_CHECK)
}

/// The size of the latest terms less the rounding error of their sums: negative in the lanes that have converged.
#[inline(always)]
fn excess<T: Real, P: Vector>(
    isa: P::Isa,
    [u, v, u_slope, v_slope]: Basis<T::Lanes<P>>,
    [weight, rate]: [P; 2],
    sink: &impl Sink<T, P>,
) -> P {
    let latest = u_slope.leading().abs().mul_add(weight, u.leading().abs())
        + v.leading().abs().mul_add(rate, v_slope.leading().abs());
    sink.size(isa, rate).mul_add(P::splat(isa, -2.0 * T::EPSILON), latest)
}
