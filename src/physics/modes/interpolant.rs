//! R± at the anchors across one [interval](super::frequency_intervals) of ω, from their values at its knots.
//!
//! Each solution is an *envelope* exp(P) times a Chebyshev series in x. P is the complex quadratic that fits its size
//! and phase, so the series is of order one throughout, and its error is a relative one. The knots are the zeros of
//! the next Chebyshev polynomial.

use std::array::from_fn;
use std::f64::consts::{LN_2, PI, TAU};
use std::sync::LazyLock;

use super::homogeneous::Anchored;
use super::radial::{Scaled, Solution};
use crate::numerics::elementary::inverse_factorials;
use crate::numerics::{
    Complex, DoubleDouble, F64x8, LANES, Real, Vector, dispatch, nearest_integer, power_of_two,
    sin_cos_of_turns,
};
use crate::quantities::{Label, Side, Sides};
use crate::tuning::knots::{ERROR_PER_TAIL, JUDGED_COEFFICIENTS, KNOTS};

/// T_k at each knot, by k. The knots ascend.
fn polynomials() -> &'static [[f64; KNOTS]; KNOTS] {
    static TABLE: LazyLock<[[f64; KNOTS]; KNOTS]> = LazyLock::new(|| {
        let angle =
            |k: usize, knot: usize| (k * (2 * (KNOTS - knot) - 1) % (4 * KNOTS)) as f64 / (2 * KNOTS) as f64;
        from_fn(|k| from_fn(|knot| libm::cos(PI * angle(k, knot).min(2.0 - angle(k, knot)))))
    });
    &TABLE
}

/// The x of each knot.
pub fn knots() -> &'static [f64; KNOTS] {
    &polynomials()[1]
}

/// The factor on a sum over the knots that makes it the coefficient of T_k.
fn weight(k: usize) -> f64 {
    (if k == 0 { 1.0 } else { 2.0 }) / KNOTS as f64
}

#[derive(Clone, Copy)]
struct Envelope {
    /// The coefficients of 1, x and x² in Re P, in units of ln 2.
    doublings: [f64; 3],
    /// The coefficients of x and x² in Im P, in turns. A constant phase is left in the series.
    turns: [f64; 2],
    /// A further power of two.
    exponent: i32,
}

impl Envelope {
    /// Y counts times `slope_weight` beside R. Together they have no zeros, even in a standing wave.
    fn fit(at_knots: [&Scaled<f64>; KNOTS], slope_weight: f64) -> Self {
        let overlap = |left: &Solution<f64>, right: &Solution<f64>| {
            (left.slope.conj() * right.slope)
                .scale_add(slope_weight * slope_weight, left.value.conj() * right.value)
        };
        let (exponent, mut phase) = (at_knots[KNOTS / 2].exponent, 0.0);
        let doublings = at_knots.map(|at| {
            f64::from(at.exponent - exponent)
                + libm::log(overlap(&at.solution, &at.solution).re) * (0.5 / LN_2)
        });
        let turns = from_fn(|knot| {
            let step = overlap(&at_knots[knot.saturating_sub(1)].solution, &at_knots[knot].solution);
            phase += libm::atan2(step.im, step.re) / TAU;
            phase
        });
        let quadratic = |values: [f64; KNOTS]| {
            let series =
                |k: usize| weight(k) * polynomials()[k].iter().zip(values).map(|(t, v)| t * v).sum::<f64>();
            [series(0) - series(2), series(1), 2.0 * series(2)]
        };
        let [_, rate, curvature] = quadratic(turns);
        Self { doublings: quadratic(doublings), turns: [rate, curvature], exponent }
    }
}

/// exp(P) in each lane, as a factor and a power of two.
struct Factors {
    factors: Complex<F64x8>,
    exponents: F64x8,
}

pub struct Interpolant {
    envelopes: Sides<Envelope>,
    /// The coefficients of Re R, Im R, Re Y and Im Y, outside and then inside.
    series: [F64x8; KNOTS],
    /// The largest of the last coefficients, relative to the solution where that is least.
    pub tail: f64,
}

fn of_side(words: &F64x8, side: Side) -> Solution<f64> {
    Solution::from_parts(words.0.as_chunks().0[side.index()])
}

impl Interpolant {
    /// `slope_weights` has the typical |R/Y| at each anchor.
    pub fn fit(at_knots: &[Sides<Scaled<f64>>; KNOTS], slope_weights: Sides<f64>) -> Self {
        let envelopes =
            Sides::from_fn(|side| Envelope::fit(from_fn(|knot| &at_knots[knot][side]), slope_weights[side]));
        let mut residuals = [F64x8::default(); KNOTS];
        for (first, &x) in (0..).step_by(LANES).zip(knots().as_chunks::<LANES>().0) {
            let found = dispatch!(envelopes_at::<f64>(&[&envelopes; LANES], &F64x8(x)));
            for (lane, &side) in (0..LANES).flat_map(|lane| Side::ALL.iter().map(move |side| (lane, side))) {
                let Scaled { solution, exponent } = at_knots[first + lane][side];
                let excess = exponent.saturating_sub(found[side].exponents.0[lane] as i32);
                let residual = solution.times(found[side].factors.get(lane).dividing(power_of_two(excess)));
                residuals[first + lane].0.as_chunks_mut().0[side.index()] = residual.parts();
            }
        }
        let series = dispatch!(transform::<f64>(&residuals));
        let tail_of = |side: Side| {
            let size = |words: &F64x8| {
                let Solution { value, slope } = of_side(words, side);
                (value.norm_sqr() + slope.norm_sqr() * slope_weights[side] * slope_weights[side]).sqrt()
            };
            let last = series[KNOTS - JUDGED_COEFFICIENTS..].iter().map(size);
            last.fold(0.0, f64::max) / residuals.iter().map(size).fold(f64::INFINITY, f64::min)
        };
        let is_finite = series.iter().flat_map(|words| words.0).all(f64::is_finite);
        let tail = if is_finite { tail_of(Side::Outer).max(tail_of(Side::Inner)) } else { f64::INFINITY };
        Self { envelopes, series, tail }
    }

    /// A bound on the relative error.
    pub fn error(&self) -> f64 {
        ERROR_PER_TAIL * self.tail
    }

    /// The solutions at `x` in each lane's own interval.
    pub fn evaluate<T: Real>(intervals: [&Self; LANES], x: &F64x8) -> Anchored<T> {
        let found = dispatch!(envelopes_at::<f64>(&intervals.map(|interval| &interval.envelopes), x));
        let sums = dispatch!(sum_series::<f64>(&intervals, x));
        from_fn(|lane| {
            Sides::from_fn(|side| {
                let solution = of_side(&sums[lane], side).times(found[side].factors.get(lane));
                let solution = Solution::from_parts(solution.parts().map(T::from_f64));
                Scaled { solution, exponent: found[side].exponents.0[lane] as i32 }
            })
        })
    }
}

#[inline(always)]
fn envelopes_at<T: Real, V: Vector>(
    isa: V::Isa,
    envelopes: &[&Sides<Envelope>; LANES],
    x: &F64x8,
) -> Sides<Factors> {
    Sides {
        outer: envelope_at::<V>(isa, envelopes, Side::Outer, x),
        inner: envelope_at::<V>(isa, envelopes, Side::Inner, x),
    }
}

#[inline(always)]
fn envelope_at<V: Vector>(
    isa: V::Isa,
    envelopes: &[&Sides<Envelope>; LANES],
    side: Side,
    x: &F64x8,
) -> Factors {
    /// The Taylor terms of exp y that are above rounding, for |y| ≤ ½ ln 2.
    const TERMS: usize = 14;
    let [mut doublings, mut turns, mut exponents] = [F64x8::default(); 3];
    for (lane, &x) in x.0.iter().enumerate() {
        let Envelope { doublings: real, turns: imaginary, exponent } = envelopes[lane][side];
        doublings.0[lane] = (real[2] * x + real[1]) * x + real[0];
        turns.0[lane] = (imaginary[1] * x + imaginary[0]) * x;
        exponents.0[lane] = f64::from(exponent);
    }
    let (doublings, zero) = (V::load(isa, &doublings), V::splat(isa, 0.0));
    let whole = nearest_integer(isa, doublings);
    let (rest, mut size) = ((doublings - whole) * V::splat(isa, LN_2), zero);
    for coefficient in inverse_factorials()[..TERMS].iter().rev() {
        size = size.mul_add(rest, V::splat(isa, coefficient.hi));
    }
    let (sin, cos) = sin_cos_of_turns::<f64, V>(isa, DoubleDouble { hi: V::load(isa, &turns), lo: zero });
    let factors = Complex::new(cos, sin).scale(size).pack::<f64, V>();
    Factors { factors, exponents: (whole + V::load(isa, &exponents)).store() }
}

/// From values at the knots to coefficients. The middle value is taken out first, so that its rounding does not reach the rest.
#[inline(always)]
fn transform<T: Real, V: Vector>(isa: V::Isa, values: &[F64x8; KNOTS]) -> [F64x8; KNOTS] {
    let (mut series, middle) = ([F64x8::default(); KNOTS], V::load(isa, &values[KNOTS / 2]));
    for (k, (coefficient, polynomial)) in series.iter_mut().zip(polynomials()).enumerate() {
        let mut sum = V::splat(isa, 0.0);
        for (value, &at_knot) in values.iter().zip(polynomial) {
            sum = (V::load(isa, value) - middle).mul_add(V::splat(isa, at_knot), sum);
        }
        let sum = sum * V::splat(isa, weight(k));
        *coefficient = if k == 0 { sum + middle } else { sum }.store();
    }
    series
}

/// The series of each lane's interval at its x, smallest terms first.
#[inline(always)]
fn sum_series<T: Real, V: Vector>(
    isa: V::Isa,
    intervals: &[&Interpolant; LANES],
    x: &F64x8,
) -> [F64x8; LANES] {
    /// Lanes that are summed together, for independent chains of multiply-adds.
    const ABREAST: usize = 4;
    let (mut polynomials, x) = ([F64x8::default(); KNOTS], V::load(isa, x));
    let (mut this, mut next) = (V::splat(isa, 1.0), x);
    for polynomial in &mut polynomials {
        *polynomial = this.store();
        (this, next) = (next, (x + x).mul_add(next, -this));
    }
    let mut found = [F64x8::default(); LANES];
    for first in (0..LANES).step_by(ABREAST) {
        let mut sums = [V::splat(isa, 0.0); ABREAST];
        for (k, polynomial) in polynomials.iter().enumerate().rev() {
            for (lane, sum) in (first..first + ABREAST).zip(&mut sums) {
                *sum =
                    V::load(isa, &intervals[lane].series[k]).mul_add(V::splat(isa, polynomial.0[lane]), *sum);
            }
        }
        for (found, sum) in found[first..].iter_mut().zip(sums) {
            *found = sum.store();
        }
    }
    found
}
