//! R± at any radius of a region, for eight waves of a [`RealEquation`].
//!
//! The region is cut into panels about one e-fold or radian in half-width. On each,
//! two real Taylor series u and v with (R, Y) = (1, 0) and (0, 1) at the centre serve both complex
//! solutions: R = R_c u + Y_c v. Their Wronskian is 1, which inverts the map from centre to edge.

use std::ops::Range;

use super::Region;
use super::homogeneous::Homogeneous;
use super::radial::{Coefficients, Interval, Solution, WaveParameters, worst_lane};
use super::taylor::{Basis, RealEquation, Sink, converge, expansions, from_centre, to_centre, unpack_basis};
use crate::numerics::elementary::MAX_TERMS;
use crate::numerics::{
    Arithmetic, Complex, Dd, F64x8, LANES, Lanes, Pack, Real, Vector, binary_exponent, dispatch, power_of_two,
};
use crate::physics::error::{Cause, LaneError};
use crate::quantities::{Label, Side, Sides};
use crate::tuning::radial::{HEIGHT_PER_PANEL, SERIES, WRONSKIAN_DRIFT};

/// R⁺ and R⁻ at one radius.
pub type Pair<A> = Sides<Solution<A>>;

pub struct Panel<T: Real> {
    centre: f64,
    half_width: f64,
    terms: Range<usize>,
    at_left: Basis<T::Pack>,
    at_right: Basis<T::Pack>,
    pub at_centre: Pair<T::Pack>,
}

impl<T: Real> Panel<T> {
    /// How many of the ascending `heights` lie in or before this panel.
    #[inline(always)]
    pub fn count_within(&self, heights: &[Dd]) -> usize {
        heights.iter().take_while(|height| height.hi <= self.centre + self.half_width).count()
    }

    /// The panel's own coordinate, from −1 to 1.
    #[inline(always)]
    fn coordinate(&self, height: Dd) -> T {
        (T::from_f64(height.hi - self.centre) + height.lo) / self.half_width
    }
}

/// The solutions of one batch across the region, scaled to be of order one in its middle.
/// The buffers are reused from batch to batch.
#[derive(Default)]
pub struct Panels<T: Real> {
    pub list: Vec<Panel<T>>,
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
        Homogeneous { parameters, radial, .. }: &Homogeneous<T>,
    ) -> Result<(), LaneError> {
        self.horizon_gap = parameters.horizon_gap;
        let mut ends = Pair::<T::Pack>::default();
        for (lane, radial) in radial.iter().enumerate() {
            ends.inner.set(lane, radial.inner.solution);
            ends.outer.set(lane, radial.outer.solution);
            self.exponents[lane] = radial.map(|scaled| scaled.exponent);
        }
        dispatch!(cut_into_panels::<T>(self, field, parameters, region))?;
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
            *z = Lanes::fill(isa, panel.coordinate(heights[i.min(heights.len() - 1)]));
        }
        for term in self.series(panel).iter().rev() {
            let (u, v) = (Lanes::unpack(isa, &term[0]), Lanes::unpack(isa, &term[1]));
            for i in 0..N {
                basis[i] = [basis[i][0].mul_add(z[i], u), basis[i][1].mul_add(z[i], v)];
            }
        }
        basis
    }

    /// Y over dR/dz at `height`, in a panel of this half-width.
    #[inline(always)]
    fn slope_factor(&self, height: T, half_width: f64) -> T {
        height * (height + self.horizon_gap) / half_width
    }

    /// R± at the ascending `heights`, which must lie between the anchors.
    pub fn evaluate(&self, heights: &[Dd], values: &mut Vec<Pair<T::Pack>>) {
        dispatch!(evaluate_lanes::<T>(self, heights, values));
    }
}

#[inline(always)]
fn cut_into_panels<T: Real, V: Vector>(
    isa: V::Isa,
    across: &mut Panels<T>,
    field: impl RealEquation,
    parameters: &WaveParameters<T>,
    region: &Region,
) -> Result<(), LaneError> {
    const MAX_PANELS: usize = 20_000;
    let rough = parameters.rough::<V>(isa);
    across.list.clear();
    let mut left = region.anchors.inner;
    let mut allowed = half_width::<T, V>(isa, field, &rough, left);
    while left < region.anchors.outer {
        let at_far_edge = half_width::<T, V>(isa, field, &rough, left + 2.0 * allowed);
        let widest = allowed.min(at_far_edge).max(0.5 * allowed);
        let half_width =
            ((widest / region.quantum).ceil() * region.quantum).min(0.5 * (region.anchors.outer - left));
        let (centre, right) = (left + half_width, left + 2.0 * half_width);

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
        let factors = [left, right].map(|height| across.slope_factor(T::from_f64(height), half_width));
        let [at_left, at_right] = at_edges::<T, V>(isa, &across.series[terms.clone()], factors);
        across.list.push(Panel { centre, half_width, terms, at_left, at_right, at_centre: Pair::default() });
        if across.list.len() > MAX_PANELS {
            let barrier = field.barrier(isa, &rough, V::splat(isa, left));
            return Err(Cause::RadialMarch.in_lane(worst_lane(barrier.abs().store())));
        }
        (left, allowed) = (right, at_far_edge);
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
fn half_width<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl RealEquation,
    rough: &Coefficients<V>,
    height: f64,
) -> f64 {
    let e_folds = SERIES.at(T::PRECISION).panel_e_folds;
    let at = V::splat(isa, height);
    let rate = (field.barrier(isa, rough, at).abs().sqrt() / rough.delta(at)).largest();
    1.0 / (rate / e_folds + HEIGHT_PER_PANEL / height)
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
    let mut factors = Sides::<F64x8>::default();
    for &side in Side::ALL {
        let sizes = panels[middle].at_centre[side].value.unpack::<T, V>(isa).sizes().store();
        for lane in 0..LANES {
            let excess = binary_exponent(sizes.0[lane]);
            across.exponents[lane][side] += excess;
            factors[side].set(lane, power_of_two(-excess));
        }
    }
    for Panel { at_centre, .. } in &mut *panels {
        at_centre.inner =
            at_centre.inner.unpack::<T, V>(isa).times_exact(V::load(isa, &factors.inner)).pack();
        at_centre.outer =
            at_centre.outer.unpack::<T, V>(isa).times_exact(V::load(isa, &factors.outer)).pack();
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
        for &height in &pending[..panel.count_within(pending)] {
            let z = T::Lanes::<V>::fill(isa, panel.coordinate(height));
            let mut basis = [T::Lanes::<V>::constant(isa, 0.0); 4];
            for term in across.series(panel).iter().rev() {
                for i in 0..2 {
                    basis[i + 2] = basis[i + 2].mul_add(z, basis[i]);
                    basis[i] = basis[i].mul_add(z, Lanes::unpack(isa, &term[i]));
                }
            }
            let factor = T::Lanes::<V>::fill(isa, across.slope_factor(T::from_dd(height), panel.half_width));
            let basis = [basis[0], basis[1], basis[2] * factor, basis[3] * factor];
            values.push(Pair {
                inner: from_centre(basis, panel.at_centre.inner.unpack::<T, V>(isa)).pack(),
                outer: from_centre(basis, panel.at_centre.outer.unpack::<T, V>(isa)).pack(),
            });
        }
    }
}
