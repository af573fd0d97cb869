//! ψ± at any radius of a region, for eight waves.
//!
//! On each [panel](crate::physics::modes::panel_span), two complex Taylor series u and v with (ψ, Y) = (1, 0) and (0, 1) at the
//! centre serve both solutions. With the half-width w, the height h_c + wz and P = (Δ/Δ_c)², the radial equation is
//!
//! ```text
//! P ψ_zz + ½ P_z ψ_z = U ψ,      U = (w/Δ_c)² [Δ (λ − 2 + 8iωr) − (K + iΔ′)²].
//! ```

use std::ops::Range;

use super::starobinsky;
use crate::numerics::elementary::{MAX_TERMS, reciprocals};
use crate::numerics::{Arithmetic, Complex, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::error::{Cause, LaneError};
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::panel_span::{Pair, Span, cut_into_spans, scale_to_order_one};
use crate::physics::modes::radial::{Coefficients, Solution, WaveParameters, worst_lane};
use crate::physics::modes::{FieldEquation, Region};
use crate::quantities::Sides;
use crate::tuning::gravitational::WRONSKIAN_ROUNDING;
use crate::tuning::radial::WRONSKIAN_DRIFT;

/// A term depends on this many before it. Each series is stored after zeros that stand for those of negative order.
const DEPTH: usize = 6;
const PADDING: usize = DEPTH - 2;

/// One Taylor coefficient of u and of v.
pub type Term<A> = [Complex<A>; 2];

pub struct Panel<T: Real> {
    pub span: Span,
    terms: Range<usize>,
    /// u and v at the inner and at the outer edge.
    at_edges: [[Solution<T::Pack>; 2]; 2],
    pub at_centre: Pair<T::Pack>,
}

/// The solutions of one batch across the region, scaled to be of order one in its middle. The buffers are reused.
#[derive(Default)]
pub struct Panels<T: Real> {
    pub list: Vec<Panel<T>>,
    spans: Vec<Span>,
    series: Vec<Term<T::Pack>>,
    /// The true ψ⁻ and ψ⁺ are those held here times 2 to these powers.
    pub exponents: [Sides<i32>; LANES],
    /// W, and a bound on the relative error that cancellation leaves in it.
    pub wronskian: Complex<T::Pack>,
    pub wronskian_errors: F64x8,
}

impl<T: Real> Panels<T> {
    /// Expands the solved waves across their region.
    pub fn expand(
        &mut self,
        field: impl FieldEquation,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<(), LaneError> {
        let (parameters, ends) = (&solved.parameters, solved.at_anchors(&mut self.exponents));
        dispatch!(expand_panels::<T>(self, field, parameters, region))?;
        let peaks = F64x8::from_fn(|lane| starobinsky::peak(parameters, lane, region.anchors.inner));
        let drift = dispatch!(propagate::<T>(self, parameters, &ends, (region.anchors.outer, &peaks)));
        if !drift.0.iter().all(|&drift| drift < WRONSKIAN_DRIFT * T::EPSILON) {
            return Err(Cause::Wronskian.in_lane(worst_lane(drift)));
        }
        Ok(())
    }

    #[inline(always)]
    pub fn series(&self, panel: &Panel<T>) -> &[Term<T::Pack>] {
        &self.series[panel.terms.clone()]
    }
}

#[inline(always)]
fn expand_panels<T: Real, V: Vector>(
    isa: V::Isa,
    across: &mut Panels<T>,
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    region: &Region,
) -> Result<(), LaneError> {
    across.list.clear();
    cut_into_spans::<T, V>(isa, field, &parameters.rough::<V>(isa), region, &mut across.spans)?;
    let coefficients = parameters.unpack_at::<V>(isa, 0);
    for &span in &across.spans {
        let start = across.list.last().map_or(0, |panel| panel.terms.end);
        let room = start + PADDING + MAX_TERMS;
        if across.series.len() < room {
            across.series.resize(room, Default::default());
        }
        let count = write_series::<T, V>(isa, &coefficients, span, &mut across.series[start..room])?;
        let terms = start + PADDING..start + PADDING + count;
        let factors =
            span.edges().map(|height| span.slope_factor(T::from_f64(height), parameters.horizon_gap));
        let [u, v] = [
            at_edges::<T, V>(isa, &across.series[terms.clone()], 0, factors),
            at_edges::<T, V>(isa, &across.series[terms.clone()], 1, factors),
        ];
        across.list.push(Panel {
            span,
            terms,
            at_edges: [[u[0], v[0]], [u[1], v[1]]],
            at_centre: Pair::default(),
        });
    }
    Ok(())
}

/// The coefficients in z of the radial equation.
struct Equation<L> {
    /// w/Δ_c, which is dψ/dz over Y at the centre.
    gain: L,
    /// P from z¹ to z⁴.
    weight: [L; 4],
    /// U from z⁰ to z³, and its real coefficient of z⁴.
    potential: [Complex<L>; 4],
    quartic: L,
}

#[inline(always)]
fn equation<T: Real, V: Vector>(
    isa: V::Isa,
    coefficients: &Coefficients<T::Lanes<V>>,
    span: Span,
) -> Equation<T::Lanes<V>> {
    let (centre, width) =
        (T::Lanes::<V>::constant(isa, span.centre), T::Lanes::<V>::constant(isa, span.half_width));
    let (gain, two) = (width / coefficients.delta(centre), T::Lanes::<V>::constant(isa, 2.0));
    // Δ/Δ_c = 1 + d₁z + d₂z².
    let (d1, d2, k_rate) =
        (coefficients.delta_rate(centre) * gain, width * gain, coefficients.wavenumber_rate(centre));
    // (w/Δ_c)(K + iΔ′) = q₀ + q₁z + q₂z², and d₂ (λ − 2 + 8iωr) = a₀ + i a₁z.
    let (q0, q1, q2) = (
        Complex::new(coefficients.wavenumber(centre) * gain, d1),
        Complex::new(k_rate, two).scale(d2),
        coefficients.k[2] * width * d2,
    );
    let a0 = Complex::new(coefficients.separation - two, k_rate.times_exact(V::splat(isa, 4.0))).scale(d2);
    let (a1, twice_q0) = (q2.times_exact(V::splat(isa, 8.0)), q0 + q0);
    let [first, second] = [a0.scale(d1) - twice_q0 * q1, a0.scale(d2) - twice_q0.scale_add(q2, q1 * q1)];
    let third = q1.scale(-(q2 + q2));
    Equation {
        gain,
        weight: [d1 + d1, d1.mul_add(d1, d2 + d2), (d1 + d1) * d2, d2 * d2],
        potential: [
            a0 - q0 * q0,
            Complex::new(first.re, first.im + a1),
            Complex::new(second.re, a1.mul_add(d1, second.im)),
            Complex::new(third.re, a1.mul_add(d2, third.im)),
        ],
        quartic: -(q2 * q2),
    }
}

/// Writes the padding and the terms of u and v, and returns the number of terms. They obey
///
/// ```text
/// k (k−1) a_k = Σ_j U_j a_{k−2−j} − Σ_{j≥1} P_j (k−j)(k−1−j/2) a_{k−j}.
/// ```
#[inline(always)]
fn write_series<T: Real, V: Vector>(
    isa: V::Isa,
    coefficients: &Coefficients<T::Lanes<V>>,
    span: Span,
    series: &mut [Term<T::Pack>],
) -> Result<usize, LaneError> {
    let Equation { gain, weight, potential, quartic } = equation::<T, V>(isa, coefficients, span);
    series[..DEPTH].fill(Default::default());
    (series[PADDING][0].re, series[PADDING + 1][1].re) =
        (T::Lanes::<V>::constant(isa, 1.0).pack(), gain.pack());
    let (per_v, reciprocals) = (V::splat(isa, 1.0) / gain.leading(), reciprocals());
    let mut latest = per_v;
    for k in 2..MAX_TERMS {
        let order = k as f64;
        let mut factors = potential;
        for (j, factor) in (2..).zip(&mut factors[..3]) {
            let multiple = (f64::from(j) - order) * (order - 1.0 - 0.5 * f64::from(j));
            factor.re = weight[j as usize - 1].mul_add(Lanes::constant(isa, multiple), factor.re);
        }
        let nearest = weight[0].times(V::splat(isa, (1.0 - order) * (order - 1.5)));
        let reciprocal =
            T::Lanes::<V>::fill(isa, T::from_dd(reciprocals[k - 1]) * T::from_dd(reciprocals[k - 2]));
        let Some([before @ .., term]) = series[k - 2..].first_chunk_mut::<{ DEPTH + 1 }>() else { break };
        let mut sizes = [per_v; 2];
        for i in 0..2 {
            let mut sum = before[0][i].unpack::<T, V>(isa).scale(quartic);
            for j in (0..4).rev() {
                sum = factors[j].mul_add(before[4 - j][i].unpack::<T, V>(isa), sum);
            }
            let next = before[5][i].unpack::<T, V>(isa).scale_add(nearest, sum).scale(reciprocal);
            (term[i], sizes[i]) = (next.pack(), next.sizes());
        }
        // The term before must be small too, as one alone may vanish by accident.
        let (previous, size) = (latest, sizes[1].mul_add(per_v, sizes[0]));
        latest = size;
        if k % 2 == 1 && previous.mul_add(V::splat(isa, 0.125), size).largest() * order < 8.0 * T::EPSILON {
            return Ok(k + 1);
        }
    }
    Err(Cause::RadialMarch.in_lane(worst_lane(latest.store())))
}

/// u or v at z = −1 and 1, from the sums of the even and the odd terms, smallest first. The number of terms is even.
#[inline(always)]
fn at_edges<T: Real, V: Vector>(
    isa: V::Isa,
    series: &[Term<T::Pack>],
    which: usize,
    slope_factors: [T; 2],
) -> [Solution<T::Pack>; 2] {
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let (mut values, mut slopes) = ([Complex::new(zero, zero); 2], [Complex::new(zero, zero); 2]);
    for (index, pair) in series.as_chunks::<2>().0.iter().enumerate().rev() {
        for parity in 0..2 {
            let term = pair[parity][which].unpack::<T, V>(isa);
            values[parity] = values[parity] + term;
            slopes[parity] =
                term.scale_add(Lanes::constant(isa, (2 * index + parity) as f64), slopes[parity]);
        }
    }
    [
        Solution {
            value: values[0] - values[1],
            slope: (slopes[1] - slopes[0]).scale(Lanes::fill(isa, slope_factors[0])),
        }
        .pack(),
        Solution {
            value: values[0] + values[1],
            slope: (slopes[1] + slopes[0]).scale(Lanes::fill(isa, slope_factors[1])),
        }
        .pack(),
    ]
}

/// The solution at an edge where u and v are `basis`, from that at the centre.
#[inline(always)]
fn from_centre<T: Real, V: Vector>(
    isa: V::Isa,
    basis: &[Solution<T::Pack>; 2],
    centre: Solution<T::Lanes<V>>,
) -> Solution<T::Lanes<V>> {
    let (u, v) = (basis[0].unpack::<T, V>(isa), basis[1].unpack::<T, V>(isa));
    Solution {
        value: centre.value.mul_add(u.value, centre.slope * v.value),
        slope: centre.value.mul_add(u.slope, centre.slope * v.slope),
    }
}

/// The inverse of [`from_centre`]: the Wronskian of u and v is 1.
#[inline(always)]
fn to_centre<T: Real, V: Vector>(
    isa: V::Isa,
    basis: &[Solution<T::Pack>; 2],
    edge: Solution<T::Lanes<V>>,
) -> Solution<T::Lanes<V>> {
    Solution {
        value: edge.wronskian(basis[1].unpack::<T, V>(isa)),
        slope: basis[0].unpack::<T, V>(isa).wronskian(edge),
    }
}

/// In each lane, that of two solutions whose weight is 1 and not 0.
#[inline(always)]
fn chosen<T: Real, V: Vector>(
    weights: [V; 2],
    [one, other]: [Solution<T::Lanes<V>>; 2],
) -> Solution<T::Lanes<V>> {
    let (one, other) = (one.times_exact(weights[0]), other.times_exact(weights[1]));
    Solution { value: one.value + other.value, slope: one.slope + other.slope }
}

/// Fills in the panels' centres and W. Returns the change of W from the first panel to the last, relative to its terms.
#[inline(always)]
fn propagate<T: Real, V: Vector>(
    isa: V::Isa,
    across: &mut Panels<T>,
    parameters: &WaveParameters<T>,
    ends: &Pair<T::Pack>,
    (anchor, peaks): (f64, &F64x8),
) -> F64x8 {
    let (panels, coefficients) = (&mut across.list[..], parameters.unpack_at::<V>(isa, 0));
    let (mut inner, mut outer) = (ends.inner.unpack::<T, V>(isa), ends.outer.unpack::<T, V>(isa));
    for panel in &mut *panels {
        inner = to_centre::<T, V>(isa, &panel.at_edges[0], inner);
        panel.at_centre.inner = inner.pack();
        inner = from_centre::<T, V>(isa, &panel.at_edges[1], inner);
    }
    let (zero, one, peaks) = (V::splat(isa, 0.0), V::splat(isa, 1.0), V::load(isa, peaks));
    let mut is_ingoing = V::splat(isa, anchor).if_below(peaks, zero, one);
    for panel in panels.iter_mut().rev() {
        outer = to_centre::<T, V>(isa, &panel.at_edges[1], outer);
        let height = V::splat(isa, panel.span.centre);
        let transformed = starobinsky::transform(
            Lanes::widened(isa, one),
            &coefficients,
            Lanes::widened(isa, height),
            outer,
        );
        let outgoing = chosen::<T, V>([is_ingoing, one - is_ingoing], [transformed, outer]);
        panel.at_centre.outer = outgoing.pack();
        is_ingoing = height.if_below(peaks, zero, one);
        outer = from_centre::<T, V>(
            isa,
            &panel.at_edges[0],
            chosen::<T, V>([is_ingoing, one - is_ingoing], [outer, outgoing]),
        );
    }
    let factors = scale_to_order_one::<T, V>(isa, &panels[panels.len() / 2].at_centre, &mut across.exponents);

    // Far out both solutions are outgoing waves, and the terms of W cancel. It is taken where they are least.
    let none = Complex::new(T::Lanes::<V>::widened(isa, zero), T::Lanes::<V>::widened(isa, zero));
    let (mut best, mut least, mut at_ends) = (none, V::splat(isa, f64::INFINITY), [(none, zero); 2]);
    for (index, Panel { at_centre, .. }) in panels.iter_mut().enumerate() {
        let inner = at_centre.inner.unpack::<T, V>(isa).times_exact(factors.inner);
        let outer = at_centre.outer.unpack::<T, V>(isa).times_exact(factors.outer);
        *at_centre = Pair { inner: inner.pack(), outer: outer.pack() };
        let wronskian = inner.wronskian(outer);
        let terms =
            inner.value.sizes().mul_add(outer.slope.sizes(), outer.value.sizes() * inner.slope.sizes());
        let is_least = terms.if_below(least, one, zero);
        (best, least) =
            (wronskian.times_exact(is_least) + best.times_exact(one - is_least), least.min(terms));
        at_ends = [if index == 0 { (wronskian, terms) } else { at_ends[0] }, (wronskian, terms)];
    }
    across.wronskian = best.pack();
    across.wronskian_errors = (least * V::splat(isa, WRONSKIAN_ROUNDING * T::EPSILON) / best.sizes()).store();
    ((at_ends[1].0 - at_ends[0].0).sizes() / (at_ends[0].1 + at_ends[1].1)).store()
}
