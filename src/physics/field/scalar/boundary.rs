//! The scalar field's R⁻ near the horizon, and far away the R⁺ of the massless field.

use std::array::from_fn;

use crate::numerics::{Complex, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch, power_of_two};
use crate::physics::error::LaneError;
use crate::physics::modes::boundary::{MAX_TERMS, PartialSums, converged_series, static_series};
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use crate::quantities::Side;

/// R⁻ at some height below `limit`, Eqs. (27) and (53). The normalization is the paper's: rR⁻ → exp(−iK₀r*/r₊²), with
/// K₀ = K(r₊) and r* = r + [r₊² ln h − r₋² ln(h + d)]/d.
pub fn at_horizon<T: Real>(
    mass: T,
    parameters: &WaveParameters<T>,
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let (horizon, gap) = (parameters.horizon, parameters.horizon_gap);
    let (height, sums) =
        boundary_series((parameters, mass), Side::Inner, parameters.starts_at_horizon(limit))?;
    let log_gap = gap.ln();
    Ok(from_fn(|lane| {
        let (omega, k) = (parameters.omega.get(lane), parameters.k_horizon.get(lane));
        let offset = (omega - k / (horizon * horizon)) * (horizon + log_gap * 2.0);
        let factor = Complex::phase(offset - tortoise_phase(parameters, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane).times(factor.scale(T::from_f64(1.0) / horizon)), 0)
    }))
}

/// R⁺ at some height above `limit`, Eqs. (26) and (52), with rR⁺ → exp(iωr*).
pub fn at_infinity<T: Real>(
    parameters: &WaveParameters<T>,
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let moving = parameters.without_static_lanes();
    let height = F64x8::from_fn(|lane| limit.max(moving.start_at_infinity(lane)));
    let (height, sums) = boundary_series((&moving, T::default()), Side::Outer, height)?;
    Ok(from_fn(|lane| {
        if parameters.is_static(lane) {
            return static_at_infinity(parameters, lane, limit);
        }
        let factor = Complex::phase(tortoise_phase(parameters, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane).times(factor.scale(T::from_f64(1.0) / height.0[lane])), 0)
    }))
}

/// Θ = ∫ K/Δ dr = ω [r + 2 ln(h + d)] + (K₀/d) ln[h/(h + d)], which stands for ω times the r* of Eq. (23).
fn tortoise_phase<T: Real>(parameters: &WaveParameters<T>, lane: usize, height: f64) -> T {
    let outer = parameters.horizon_gap + height;
    parameters.omega.get(lane) * (parameters.horizon + height + outer.ln() * 2.0)
        + parameters.k_horizon.get(lane) / parameters.horizon_gap * (T::from_f64(height) / outer).ln()
}

fn start<T: Real>(height: f64, solution: Solution<T>, exponent: i32) -> Start<T> {
    Start { height, scaled: Scaled::normalized(solution, exponent) }
}

fn boundary_series<T: Real>(
    (parameters, mass): (&WaveParameters<T>, T),
    side: Side,
    height: F64x8,
) -> Result<(F64x8, Solution<T::Pack>), LaneError> {
    converged_series::<T>(side, height, |height| {
        dispatch!(sum_boundary_series::<T>(parameters, mass, side, height))
    })
}

/// R and Y without their common factor, and the series' loss to cancellation.
///
/// The solutions are R± = exp(±iΘ) f±, where Δ f″ + (Δ′ ± 2iK) f′ + (±iK′ − Λ) f = 0. The paper expands rR itself, and
/// prints the exponents without their i. With g_k = Λ − k(k+1) + 2iωr₊(2k+1):
///
/// ```text
/// f⁻ = Σ c_k h^k,         (k+1) [(k+1) d − 2iK₀] c_{k+1} = g_k c_k + 2iωk c_{k−1}
/// f⁺ = Σ c_k h^(−k−1),    2iω (k+1) c_{k+1} = −g_k c_k + k (kd − 2iK₀) c_{k−1}
/// ```
///
/// A `mass` adds μ²(r₊² c_k + 2r₊ c_{k−1} + c_{k−2}) to the right of the first.
#[inline(always)]
fn sum_boundary_series<T: Real, V: Vector>(
    isa: V::Isa,
    parameters: &WaveParameters<T>,
    mass: T,
    side: Side,
    height: &F64x8,
) -> (Solution<T::Pack>, F64x8) {
    let coefficients = parameters.unpack_at::<V>(isa, 0);
    let Coefficients { gap, k: [k0, k1, omega], separation, .. } = coefficients;
    let (one, height) =
        (T::Lanes::<V>::constant(isa, 1.0), T::Lanes::<V>::widened(isa, V::load(isa, height)));
    let (inverse_height, twice_omega_height, twice_k0) = (one / height, (omega + omega) * height, k0 + k0);
    let mut sums = PartialSums::<T, V>::new(isa);
    let (at_horizon, across) =
        (T::Lanes::<V>::fill(isa, mass * parameters.horizon), T::Lanes::<V>::fill(isa, mass) * height);
    let (of_mass, mut oldest) =
        ([at_horizon * at_horizon, (at_horizon + at_horizon) * across, across * across], sums.previous);
    for k in 0..MAX_TERMS {
        let (index, next_index) = (V::splat(isa, k as f64), V::splat(isa, k as f64 + 1.0));
        let g =
            Complex::new(separation - Lanes::widened(isa, index * next_index), k1.times(index + next_index));
        let next = if side == Side::Inner {
            let mut numerator =
                sums.previous.times_i().scale_add(twice_omega_height.times(index), g * sums.term);
            if mass.to_f64() != 0.0 {
                let older = sums.previous.scale_add(of_mass[1], oldest.scale_add(of_mass[2], numerator));
                (numerator, oldest) = (sums.term.scale_add(of_mass[0], older), sums.previous);
            }
            let divisor = Complex::new(gap.times(next_index * next_index), -twice_k0.times(next_index));
            numerator * divisor.dividing(height)
        } else {
            let older = Complex::new(gap.times(index), -twice_k0).scale(inverse_height.times(index));
            (g * sums.term - older * sums.previous)
                .times_i()
                .scale(one / twice_omega_height.times(next_index))
        };
        if sums.add(isa, next_index, next) {
            break;
        }
    }
    let rotation = sums.sum.times_i().scale(coefficients.wavenumber(height));
    let slope = if side == Side::Inner {
        sums.moment.scale(height + gap) - rotation
    } else {
        rotation - (sums.moment + sums.sum).scale(height + gap)
    };
    (Solution { value: sums.sum, slope }.pack(), sums.loss(isa))
}

/// R⁺ → r^(−l̂−1) for ω = 0, from f⁺ = Σ c_k h^(−l̂−1−k) with k (2l̂+1+k) c_k = −(l̂+k) [(l̂+k) d − 2iK₀] c_{k−1}.
/// For m = 0 this is the Legendre function of Eq. (54).
fn static_at_infinity<T: Real>(parameters: &WaveParameters<T>, lane: usize, limit: f64) -> Start<T> {
    let (l, gap, k0) = (parameters.waves[lane].l, parameters.horizon_gap, parameters.k_horizon.get(lane));
    let ratio = |k: i32, height: f64| {
        let order = f64::from(l + k);
        Complex::new(gap * order, k0 * -2.0)
            .scale(T::from_f64(-order / height) / f64::from(k * (2 * l + 1 + k)))
    };
    let (log_height, sum, moment) = static_series(parameters, lane, limit, l + 1, ratio);
    let height = power_of_two(log_height);
    let solution = Solution { value: sum, slope: sum.times_i().scale(k0) - moment.scale(gap + height) };
    start(
        height,
        solution.times(Complex::phase(tortoise_phase(parameters, lane, height))),
        -(l + 1) * log_height,
    )
}
