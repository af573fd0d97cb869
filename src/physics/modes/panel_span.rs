//! Cuts a region into panels about one e-fold or radian in half-width, on each of which one Taylor series serves.

use super::radial::{Coefficients, Solution, worst_lane};
use super::{FieldEquation, Region};
use crate::numerics::{Dd, F64x8, LANES, Real, Vector, binary_exponent, power_of_two};
use crate::physics::error::{Cause, LaneError};
use crate::quantities::{Side, Sides};
use crate::tuning::radial::{HEIGHT_PER_PANEL, SERIES};

/// R⁺ and R⁻ at one radius.
pub type Pair<A> = Sides<Solution<A>>;

/// The heights of one panel. Its centre, its half-width and both of its edges are exact.
#[derive(Clone, Copy)]
pub struct Span {
    pub centre: f64,
    pub half_width: f64,
}

impl Span {
    #[inline(always)]
    pub fn edges(&self) -> [f64; 2] {
        [self.centre - self.half_width, self.centre + self.half_width]
    }

    /// How many of the ascending `heights` lie in or before this panel.
    #[inline(always)]
    pub fn count_within(&self, heights: &[Dd]) -> usize {
        heights.iter().take_while(|height| height.hi <= self.centre + self.half_width).count()
    }

    /// The panel's own coordinate z, from −1 to 1.
    #[inline(always)]
    pub fn coordinate<T: Real>(&self, height: Dd) -> T {
        (T::from_f64(height.hi - self.centre) + height.lo) / self.half_width
    }

    /// Y over the derivative by z, at `height`.
    #[inline(always)]
    pub fn slope_factor<T: Real>(&self, height: T, horizon_gap: T) -> T {
        height * (height + horizon_gap) / self.half_width
    }
}

/// Fills `spans` with the panels of a region, from its inner anchor outward, for eight waves with the `rough` coefficients.
#[inline(always)]
pub fn cut_into_spans<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    rough: &Coefficients<V>,
    region: &Region,
    spans: &mut Vec<Span>,
) -> Result<(), LaneError> {
    const MAX_PANELS: usize = 20_000;
    spans.clear();
    let mut left = region.anchors.inner;
    let mut allowed = half_width::<T, V>(isa, field, rough, left);
    while left < region.anchors.outer {
        if spans.len() == MAX_PANELS {
            let barrier = field.barrier(isa, rough, V::splat(isa, left));
            return Err(Cause::RadialMarch.in_lane(worst_lane(barrier.abs().store())));
        }
        let at_far_edge = half_width::<T, V>(isa, field, rough, left + 2.0 * allowed);
        let widest = allowed.min(at_far_edge).max(0.5 * allowed);
        let half_width =
            ((widest / region.quantum).ceil() * region.quantum).min(0.5 * (region.anchors.outer - left));
        spans.push(Span { centre: left + half_width, half_width });
        (left, allowed) = (left + 2.0 * half_width, at_far_edge);
    }
    Ok(())
}

#[inline(always)]
fn half_width<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    rough: &Coefficients<V>,
    height: f64,
) -> f64 {
    let e_folds = SERIES.at(T::PRECISION).panel_e_folds;
    let at = V::splat(isa, height);
    let rate = (field.barrier(isa, rough, at).abs().sqrt() / rough.delta(at)).largest();
    1.0 / (rate / e_folds + HEIGHT_PER_PANEL / height)
}

/// The powers of two that make each solution of order one where it is `middle`. Their inverses go to the `exponents`.
#[inline(always)]
pub fn scale_to_order_one<T: Real, V: Vector>(
    isa: V::Isa,
    middle: &Pair<T::Pack>,
    exponents: &mut [Sides<i32>; LANES],
) -> Sides<V> {
    let mut factors = Sides::<F64x8>::default();
    for side in [Side::Outer, Side::Inner] {
        let sizes = middle[side].value.unpack::<T, V>(isa).sizes().store();
        for (lane, exponents) in exponents.iter_mut().enumerate() {
            let excess = binary_exponent(sizes.0[lane]);
            exponents[side] += excess;
            factors[side].0[lane] = power_of_two(-excess);
        }
    }
    Sides { outer: V::load(isa, &factors.outer), inner: V::load(isa, &factors.inner) }
}
