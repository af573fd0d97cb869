//! The series at the horizon and at infinity of the function f that is [marched](super::march). Both are ingoing.
//!
//! With K = k₀ + k₁h + ωh² and g_k = λ − (k+1)(k+4) + ik₁(2k+5):
//!
//! ```text
//! f = Σ c_k h^k,         (k+1) [(k+3) d − 2ik₀] c_{k+1} = g_k c_k + 2iω (k+4) c_{k−1}
//! f = Σ c_k h^(−k−5),    2iω (k+1) c_{k+1} = conj(g_k) c_k − (k+4) [(k+2) d + 2ik₀] c_{k−1}
//! ```

use std::array::from_fn;

use crate::numerics::{
    Complex, F64x8, LANES, Lanes, Pack, Real, Vector, binary_exponent, dispatch, power_of_two,
};
use crate::physics::error::LaneError;
use crate::physics::modes::boundary::{MAX_TERMS, PartialSums, converged_series, static_series};
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use crate::quantities::Side;
use crate::tuning::gravitational::start_at_infinity;

/// The f of R⁻, at some height below `limit`. At the horizon χ − k_H r* is am [½ + ln(d/2)/r₊].
pub fn at_horizon<T: Real>(
    parameters: &WaveParameters<T>,
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let (height, sums) = series(parameters, Side::Inner, parameters.starts_at_horizon(limit))?;
    let per_spin = (parameters.horizon_gap * 0.5).ln() / parameters.horizon + 0.5;
    Ok(from_fn(|lane| {
        let [k0, k1, _] = parameters.lane(lane).k;
        let solution = sums.get(lane).times(Complex::phase((k1 - k0) * per_spin));
        Start { height: height.0[lane], scaled: Scaled::normalized(solution, 0) }
    }))
}

/// The f of the solution R → exp(−iωr*)/16ω⁴r, whose [transform](super::starobinsky) is R⁺, at some height above `limit`.
pub fn at_infinity<T: Real>(
    parameters: &WaveParameters<T>,
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let moving = parameters.without_static_lanes();
    let height = F64x8::from_fn(|lane| {
        let [omega, separation] = [moving.omega, moving.separation].map(|pack| pack.get(lane).to_f64().abs());
        limit.max(start_at_infinity(T::PRECISION, omega, separation))
    });
    let (height, sums) = series(&moving, Side::Outer, height)?;
    Ok(from_fn(|lane| {
        if parameters.is_static(lane) {
            return static_at_infinity(parameters, lane, limit);
        }
        let (height, radians) = (height.0[lane], parameters.omega.get(lane) * (2.0 * height.0[lane]));
        let (square, log_height) = (radians * radians, binary_exponent(height));
        let factor = T::from_f64(1.0) / (square * square * (height * power_of_two(-log_height)));
        let Solution { value, slope } = sums.get(lane);
        let solution = Solution { value: value.scale(factor), slope: slope.scale(factor) };
        Start { height, scaled: Scaled::normalized(solution, -log_height) }
    }))
}

/// For ω = 0, f = Σ c_k h^(−l̂−3−k) with k (2l̂+1+k) c_k = −(l̂+2+k) [(l̂+k) d + 2ik₀] c_{k−1}. The transform of
/// c₀ = 1/[(l̂−1) l̂ (l̂+1)(l̂+2)] is R⁺ → r^(1−l̂).
fn static_at_infinity<T: Real>(parameters: &WaveParameters<T>, lane: usize, limit: f64) -> Start<T> {
    let (l, gap, k0) = (parameters.waves[lane].l, parameters.horizon_gap, parameters.k_horizon.get(lane));
    let ratio = |k: i32, height: f64| {
        let size = T::from_f64(-f64::from(l + 2 + k) / height) / f64::from(k * (2 * l + 1 + k));
        Complex::new(gap * f64::from(l + k), k0 * 2.0).scale(size)
    };
    let (log_height, sum, moment) = static_series(parameters, lane, limit, l + 3, ratio);
    let (height, first) = (
        power_of_two(log_height),
        T::from_f64(1.0) / (f64::from((l - 1) * (l + 2)) * f64::from(l * (l + 1))),
    );
    let solution = Solution { value: sum.scale(first), slope: moment.scale(-(gap + height) * first) };
    Start { height, scaled: Scaled::normalized(solution, -(l + 3) * log_height) }
}

fn series<T: Real>(
    parameters: &WaveParameters<T>,
    side: Side,
    height: F64x8,
) -> Result<(F64x8, Solution<T::Pack>), LaneError> {
    converged_series::<T>(side, height, |height| dispatch!(sum_series::<T>(parameters, side, height)))
}

/// f and Δf′ over the series' first term, and its loss to cancellation.
#[inline(always)]
fn sum_series<T: Real, V: Vector>(
    isa: V::Isa,
    parameters: &WaveParameters<T>,
    side: Side,
    height: &F64x8,
) -> (Solution<T::Pack>, F64x8) {
    let Coefficients { gap, k: [k0, k1, omega], separation, .. } = parameters.unpack_at::<V>(isa, 0);
    let (one, height) =
        (T::Lanes::<V>::constant(isa, 1.0), T::Lanes::<V>::widened(isa, V::load(isa, height)));
    let (inverse_height, radians, twice_k0) = (one / height, (omega + omega) * height, k0 + k0);
    let mut sums = PartialSums::<T, V>::new(isa);
    for k in 0..MAX_TERMS {
        let (next_index, order) = (V::splat(isa, k as f64 + 1.0), V::splat(isa, k as f64 + 4.0));
        let g =
            Complex::new(separation - Lanes::widened(isa, next_index * order), k1.times(next_index + order));
        let next = if side == Side::Inner {
            let numerator = sums.previous.times_i().scale_add(radians.times(order), g * sums.term);
            let real = gap.times(next_index * V::splat(isa, k as f64 + 3.0));
            numerator * Complex::new(real, -twice_k0.times(next_index)).dividing(height)
        } else {
            let older = Complex::new(gap.times(V::splat(isa, k as f64 + 2.0)), twice_k0)
                .scale(inverse_height.times(order));
            (older * sums.previous - g.conj() * sums.term).times_i().scale(one / radians.times(next_index))
        };
        if sums.add(isa, next_index, next) {
            break;
        }
    }
    let slope = if side == Side::Inner {
        sums.moment.scale(height + gap)
    } else {
        sums.sum.scale_add(Lanes::constant(isa, 5.0), sums.moment).scale(-(height + gap))
    };
    (Solution { value: sums.sum, slope }.pack(), sums.loss(isa))
}
