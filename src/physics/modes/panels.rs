//! R± at any radius of a region, for eight waves of a [`RealEquation`].
//!
//! On each [panel](super::panel_span), two real Taylor series u and v with (R, Y) = (1, 0) and (0, 1) at the centre serve
//! both complex solutions: R = R_c u + Y_c v. Their Wronskian is 1, which inverts the map from centre to edge.

use std::ops::Range;

use super::Region;
use super::homogeneous::Homogeneous;
use super::panel_span::{Pair, Span, cut_into_spans, scale_to_order_one};
use super::radial::{Interval, WaveParameters, worst_lane};
use super::taylor::{Basis, RealEquation, Sink, converge, expansions, from_centre, to_centre, unpack_basis};
use crate::numerics::elementary::MAX_TERMS;
use crate::numerics::{Arithmetic, Complex, Dd, F64x8, LANES, Lanes, Real, Vector, dispatch};
use crate::physics::error::{Cause, LaneError};
use crate::quantities::Sides;
use crate::tuning::radial::WRONSKIAN_DRIFT;

pub struct Panel<T: Real> {
    pub span: Span,
    terms: Range<usize>,
    at_left: Basis<T::Pack>,
    at_right: Basis<T::Pack>,
    pub at_centre: Pair<T::Pack>,
}

/// The solutions of one batch across the region, scaled to be of order one in its middle.
/// The buffers are reused from batch to batch.
#[derive(Default)]
pub struct Panels<T: Real> {
    pub list: Vec<Panel<T>>,
    spans: Vec<Span>,
    /// The Taylor coefficients of u and v, panel after panel, and then room for more.
    series: Vec<[T::Pack; 2]>,
    horizon_gap: T,
    /// The true R⁻ and R⁺ are those held here times 2 to these powers.
    pub exponents: [Sides<i32>; LANES],
    pub wronskian: Complex<T::Pack>,
}

impl<T: Real> Panels<T> {
    /// Expands the solved waves across their region.
    pub fn expand(
        &mut self,
        field: impl RealEquation,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<(), LaneError> {
        let (parameters, ends) = (&solved.parameters, solved.at_anchors(&mut self.exponents));
        self.horizon_gap = parameters.horizon_gap;
        dispatch!(expand_panels::<T>(self, field, parameters, region))?;
        let drift = dispatch!(propagate::<T>(self, &ends));
        if !drift.0.iter().all(|&drift| drift < WRONSKIAN_DRIFT * T::EPSILON) {
            return Err(Cause::Wronskian.in_lane(worst_lane(drift)));
        }
        Ok(())
    }

    #[inline(always)]
    pub fn series(&self, panel: &Panel<T>) -> &[[T::Pack; 2]] {
        &self.series[panel.terms.clone()]
    }

    /// The R of u and of v at the first `N` of some `heights` in a panel. The last height repeats if there are fewer.
    #[inline(always)]
    pub fn basis_at<V: Vector, const N: usize>(
        &self,
        isa: V::Isa,
        panel: &Panel<T>,
        heights: &[Dd],
    ) -> [[T::Lanes<V>; 2]; N] {
        let zero = T::Lanes::<V>::constant(isa, 0.0);
        let (mut z, mut basis) = ([zero; N], [[zero; 2]; N]);
        for (i, z) in z.iter_mut().enumerate() {
            *z = Lanes::fill(isa, panel.span.coordinate(heights[i.min(heights.len() - 1)]));
        }
        for term in self.series(panel).iter().rev() {
            let (u, v) = (Lanes::unpack(isa, &term[0]), Lanes::unpack(isa, &term[1]));
            for i in 0..N {
                basis[i] = [basis[i][0].mul_add(z[i], u), basis[i][1].mul_add(z[i], v)];
            }
        }
        basis
    }

    /// R± at the ascending `heights`, which must lie between the anchors.
    pub fn evaluate(&self, heights: &[Dd], values: &mut Vec<Pair<T::Pack>>) {
        dispatch!(evaluate_lanes::<T>(self, heights, values));
    }
}

#[inline(always)]
fn expand_panels<T: Real, V: Vector>(
    isa: V::Isa,
    across: &mut Panels<T>,
    field: impl RealEquation,
    parameters: &WaveParameters<T>,
    region: &Region,
) -> Result<(), LaneError> {
    let rough = parameters.rough::<V>(isa);
    across.list.clear();
    cut_into_spans::<T, V>(isa, field, &rough, region, &mut across.spans)?;
    for &span @ Span { centre, half_width } in &across.spans {
        let interval =
            Interval::new::<V>(isa, &rough, [Lanes::constant(isa, centre), Lanes::constant(isa, half_width)]);
        let first = across.list.last().map_or(0, |panel| panel.terms.end);
        let room = first + 1 + MAX_TERMS;
        if across.series.len() < room {
            across.series.resize(room, Default::default());
        }
        across.series[first] = [T::Lanes::<V>::constant(isa, 1.0).pack(), T::Pack::default()];
        let mut parts = expansions::<T, V, _, Writer>(isa, field, parameters, &interval);
        let last_order = converge::<T, V::Part, _, _>(isa, parts.as_mut(), &mut across.series[first..room])?;
        let terms = first..first + last_order + 1;
        let factors = span.edges().map(|height| span.slope_factor(T::from_f64(height), across.horizon_gap));
        let [at_left, at_right] = at_edges::<T, V>(isa, &across.series[terms.clone()], factors);
        across.list.push(Panel { span, terms, at_left, at_right, at_centre: Pair::default() });
    }
    Ok(())
}

/// Writes one part of the coefficients of u and v.
#[derive(Clone, Copy)]
struct Writer {
    part: usize,
}

impl<T: Real, P: Vector> Sink<T, P> for Writer {
    type Shared = [[T::Pack; 2]];
    const TERMS_PER_CHECK: usize = 2;

    #[inline(always)]
    fn new(_: P::Isa, part: usize) -> Self {
        Self { part }
    }

    #[inline(always)]
    fn take(&mut self, order: usize, [u, v, ..]: Basis<T::Lanes<P>>, series: &mut Self::Shared) {
        // With no way to panic, the loop keeps its state in registers.
        if let Some(term) = series.get_mut(order) {
            u.pack_at(&mut term[0], self.part);
            v.pack_at(&mut term[1], self.part);
        }
    }

    /// On a panel u and the weighted v are each of order one.
    #[inline(always)]
    fn size(&self, isa: P::Isa, _: P) -> P {
        P::splat(isa, 2.0)
    }
}

/// The basis at z = −1 and 1, from the sums of the even and the odd terms, smallest first.
#[inline(always)]
fn at_edges<T: Real, V: Vector>(
    isa: V::Isa,
    series: &[[T::Pack; 2]],
    slope_factors: [T; 2],
) -> [Basis<T::Pack>; 2] {
    let mut sums = [[T::Lanes::<V>::constant(isa, 0.0); 4]; 2];
    for k in (0..series.len()).step_by(2).rev() {
        for (parity, sums) in sums.iter_mut().enumerate() {
            let Some(term) = series.get(k + parity) else { continue };
            let order = T::Lanes::<V>::constant(isa, (k + parity) as f64);
            for i in 0..2 {
                let coefficient = T::Lanes::<V>::unpack(isa, &term[i]);
                (sums[i], sums[i + 2]) = (sums[i] + coefficient, coefficient.mul_add(order, sums[i + 2]));
            }
        }
    }
    let ([even, odd], left, right) =
        (sums, Lanes::fill(isa, slope_factors[0]), Lanes::fill(isa, slope_factors[1]));
    [
        pack_basis::<T, V>([
            even[0] - odd[0],
            even[1] - odd[1],
            (odd[2] - even[2]) * left,
            (odd[3] - even[3]) * left,
        ]),
        pack_basis::<T, V>([
            even[0] + odd[0],
            even[1] + odd[1],
            (odd[2] + even[2]) * right,
            (odd[3] + even[3]) * right,
        ]),
    ]
}

#[inline(always)]
fn pack_basis<T: Real, V: Vector>(basis: Basis<T::Lanes<V>>) -> Basis<T::Pack> {
    [basis[0].pack(), basis[1].pack(), basis[2].pack(), basis[3].pack()]
}

/// W = R⁻Y⁺ − R⁺Y⁻, Eq. (42).
#[inline(always)]
fn wronskian<T: Real, V: Vector>(isa: V::Isa, pair: &Pair<T::Pack>) -> Complex<T::Lanes<V>> {
    pair.inner.unpack::<T, V>(isa).wronskian(pair.outer.unpack::<T, V>(isa))
}

/// Fills in the panels' centres, and returns the relative change of W from the first to the last.
#[inline(always)]
fn propagate<T: Real, V: Vector>(isa: V::Isa, across: &mut Panels<T>, ends: &Pair<T::Pack>) -> F64x8 {
    let panels = &mut across.list[..];
    let (mut inner, mut outer) = (ends.inner.unpack::<T, V>(isa), ends.outer.unpack::<T, V>(isa));
    for (up, down) in (0..panels.len()).zip((0..panels.len()).rev()) {
        inner = to_centre(unpack_basis::<T, V>(isa, &panels[up].at_left), inner);
        panels[up].at_centre.inner = inner.pack();
        inner = from_centre(unpack_basis::<T, V>(isa, &panels[up].at_right), inner);
        outer = to_centre(unpack_basis::<T, V>(isa, &panels[down].at_right), outer);
        panels[down].at_centre.outer = outer.pack();
        outer = from_centre(unpack_basis::<T, V>(isa, &panels[down].at_left), outer);
    }

    let middle = panels.len() / 2;
    let factors = scale_to_order_one::<T, V>(isa, &panels[middle].at_centre, &mut across.exponents);
    for Panel { at_centre, .. } in &mut *panels {
        at_centre.inner = at_centre.inner.unpack::<T, V>(isa).times_exact(factors.inner).pack();
        at_centre.outer = at_centre.outer.unpack::<T, V>(isa).times_exact(factors.outer).pack();
    }

    let central = wronskian::<T, V>(isa, &panels[middle].at_centre);
    across.wronskian = central.pack();
    let first = &panels[0].at_centre;
    let change = wronskian::<T, V>(isa, &panels[panels.len() - 1].at_centre) - wronskian::<T, V>(isa, first);
    // Near a resonance of the hole W is small beside its two terms, and has their rounding error.
    let term = first.inner.value.unpack::<T, V>(isa).sizes() * first.outer.slope.unpack::<T, V>(isa).sizes();
    (change.sizes() / (central.sizes() + term)).store()
}

#[inline(always)]
fn evaluate_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    across: &Panels<T>,
    heights: &[Dd],
    values: &mut Vec<Pair<T::Pack>>,
) {
    values.clear();
    for panel in &across.list {
        let pending = &heights[values.len()..];
        for &height in &pending[..panel.span.count_within(pending)] {
            let z = T::Lanes::<V>::fill(isa, panel.span.coordinate(height));
            let mut basis = [T::Lanes::<V>::constant(isa, 0.0); 4];
            for term in across.series(panel).iter().rev() {
                for i in 0..2 {
                    basis[i + 2] = basis[i + 2].mul_add(z, basis[i]);
                    basis[i] = basis[i].mul_add(z, Lanes::unpack(isa, &term[i]));
                }
            }
            let factor =
                T::Lanes::<V>::fill(isa, panel.span.slope_factor(T::from_dd(height), across.horizon_gap));
            let basis = [basis[0], basis[1], basis[2] * factor, basis[3] * factor];
            values.push(Pair {
                inner: from_centre(basis, panel.at_centre.inner.unpack::<T, V>(isa)).pack(),
                outer: from_centre(basis, panel.at_centre.outer.unpack::<T, V>(isa)).pack(),
            });
        }
    }
}
