//! The retarded boundary conditions, as series at the horizon and at infinity.
//!
//! With h = r − r₊, d = r₊ − r₋, K₀ = K(r₊) and Θ = ∫ K/Δ dr = ω [r + 2 ln(h + d)] + (K₀/d) ln[h/(h + d)],
//! the solutions are R± = exp(±iΘ) f±, where Δ f'' + (Δ' ± 2iK) f' + (±iK' − Λ) f = 0.
//!
//! The paper expands rR itself, and prints the exponents without their i. The normalization is its own:
//! rR⁺ → exp(iωr*) at infinity, and rR⁻ → exp(−iK₀r*/r₊²) at the horizon, with
//! r* = r + [r₊² ln h − r₋² ln(h + d)]/d. For ω = 0, R⁺ → r^(−l̂−1).

use super::Wave;
use super::radial::{Coefficients, Equations, Scaled, Solution, Start};
use crate::numerics::{
    Complex, LANES, Lanes, Pack, Real, Vector, Words, binary_exponent, dispatch, power_of_two,
};
use crate::physics::error::{Cause, LaneError};
use crate::quantities::Side;
use crate::tuning::radial::{
    RETREAT_TO_HORIZON, RETREAT_TO_INFINITY, SERIES, start_at_horizon, start_at_infinity,
};

/// Tries at a starting radius, each nearer the boundary than the last.
const ATTEMPTS: usize = 40;
const MAX_TERMS: usize = 1000;

/// R⁻ for each lane, at some height below `limit`: Eqs. (27) and (53).
pub fn at_horizon<T: Real>(equations: &Equations<T>, limit: f64) -> Result<[Start<T>; LANES], LaneError> {
    let (horizon, gap) = (equations.horizon, equations.horizon_gap);
    let height = Words::from_fn(|lane| {
        let [omega, k, separation] = [equations.omega, equations.k_horizon, equations.separation]
            .map(|pack| pack.get(lane).to_f64().abs());
        start_at_horizon(T::PRECISION, gap.to_f64(), omega, k, separation).min(limit)
    });
    let (height, sums) = converged_series(equations, Side::Inner, height)?;
    let log_gap = gap.ln();
    Ok(std::array::from_fn(|lane| {
        let (omega, k) = (equations.omega.get(lane), equations.k_horizon.get(lane));
        let offset = (omega - k / (horizon * horizon)) * (horizon + log_gap * 2.0);
        let factor = Complex::phase(offset - tortoise_phase(equations, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane), factor.scale(T::from_f64(1.0) / horizon))
    }))
}

/// R⁺ for each lane, at some height above `limit`: Eqs. (26) and (52).
pub fn at_infinity<T: Real>(
    equations: &Equations<T>,
    waves: &[Wave; LANES],
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let is_static = |lane: usize| equations.omega.get(lane).to_f64() == 0.0;
    // A static lane idles through the asymptotic series with a stand-in frequency.
    let radiative = Equations {
        omega: Pack::from_fn(
            |lane| if is_static(lane) { T::from_f64(1.0) } else { equations.omega.get(lane) },
        ),
        ..*equations
    };
    let height = Words::from_fn(|lane| {
        let (omega, separation) =
            (radiative.omega.get(lane).to_f64(), equations.separation.get(lane).to_f64());
        limit.max(start_at_infinity(T::PRECISION, omega.abs(), separation.abs()))
    });
    let (height, sums) = converged_series(&radiative, Side::Outer, height)?;
    Ok(std::array::from_fn(|lane| {
        if is_static(lane) {
            return static_at_infinity(equations, lane, waves[lane].l, limit);
        }
        let factor = Complex::phase(tortoise_phase(equations, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane), factor.scale(T::from_f64(1.0) / height.0[lane]))
    }))
}

/// Θ, which stands for ω times the r* of Eq. (23).
fn tortoise_phase<T: Real>(equations: &Equations<T>, lane: usize, height: f64) -> T {
    let outer = equations.horizon_gap + height;
    equations.omega.get(lane) * (equations.horizon + height + outer.ln() * 2.0)
        + equations.k_horizon.get(lane) / equations.horizon_gap * (T::from_f64(height) / outer).ln()
}

fn start<T: Real>(height: f64, sum: Solution<T>, factor: Complex<T>) -> Start<T> {
    Start {
        height,
        scaled: Scaled::normalized(Solution { value: sum.value * factor, slope: sum.slope * factor }, 0),
    }
}

/// Sums the series, moving each lane toward the boundary until it converges without cancelling.
fn converged_series<T: Real>(
    equations: &Equations<T>,
    side: Side,
    mut height: Words,
) -> Result<(Words, Solution<T::Pack>), LaneError> {
    let allowed_loss = SERIES.at(T::PRECISION).allowed_loss;
    let retreat = match side {
        Side::Outer => RETREAT_TO_INFINITY,
        Side::Inner => RETREAT_TO_HORIZON,
    };
    let mut unsound = 0;
    for _ in 0..ATTEMPTS {
        let (sums, loss) = dispatch!(sum_series::<T>(equations, side, &height));
        let sound = loss.0.map(|loss| loss <= allowed_loss);
        if sound == [true; LANES] {
            return Ok((height, sums));
        }
        for lane in (0..LANES).filter(|&lane| !sound[lane]) {
            height.0[lane] *= retreat;
            unsound = lane;
        }
    }
    Err(Cause::BoundarySeries.in_lane(unsound))
}

/// R and Y without their common factor, and the ratio of the largest term to the sum, which is
/// infinite for a lane that did not converge. With g_k = Λ − k(k+1) + 2iωr₊(2k+1):
///
/// ```text
/// f⁻ = Σ c_k h^k,         (k+1) [(k+1) d − 2iK₀] c_{k+1} = g_k c_k + 2iωk c_{k−1}
/// f⁺ = Σ c_k h^(−k−1),    2iω (k+1) c_{k+1} = −g_k c_k + k (kd − 2iK₀) c_{k−1}
/// ```
#[inline(always)]
fn sum_series<T: Real, V: Vector>(
    isa: V::Isa,
    equations: &Equations<T>,
    side: Side,
    height: &Words,
) -> (Solution<T::Pack>, Words) {
    let coefficients = equations.unpack::<V>(isa);
    let Coefficients { gap, k: [k0, k1, omega], separation } = coefficients;
    let (zero, one) = (V::splat(isa, 0.0), V::splat(isa, 1.0));
    let height = T::Lanes::<V>::widened(isa, V::load(isa, height));
    let (wide_zero, wide_one) = (T::Lanes::<V>::widened(isa, zero), T::Lanes::<V>::widened(isa, one));
    let (inverse_height, twice_omega_height, twice_k0) =
        (wide_one / height, (omega + omega) * height, k0 + k0);

    let mut previous = Complex::new(wide_zero, wide_zero);
    let mut term = Complex::new(wide_one, wide_zero);
    let (mut sum, mut moment, mut peak, mut live) = (term, previous, one, one);
    for k in 0..MAX_TERMS {
        let (index, next_index) = (V::splat(isa, k as f64), V::splat(isa, k as f64 + 1.0));
        let g =
            Complex::new(separation - Lanes::widened(isa, index * next_index), k1.times(index + next_index));
        let next = if side == Side::Inner {
            let numerator = previous.times_i().scale_add(twice_omega_height.times(index), g * term);
            let divisor = Complex::new(gap.times(next_index * next_index), -twice_k0.times(next_index));
            numerator * divisor.dividing(height)
        } else {
            let older = Complex::new(gap.times(index), -twice_k0).scale(inverse_height.times(index));
            (g * term - older * previous).times_i().scale(wide_one / twice_omega_height.times(next_index))
        };
        (previous, term) = (term, next.times_exact(live));
        sum = sum + term;
        moment = term.scale_add(Lanes::widened(isa, next_index), moment);
        peak = peak.max(term.sizes());
        // An asymptotic series must stop in each lane as soon as it can; a diverging one is abandoned.
        let latest = term.sizes().max(previous.sizes() * V::splat(isa, 0.125));
        live = latest.if_below(sum.sizes() * V::splat(isa, T::EPSILON), zero, live);
        live = peak.if_below(V::splat(isa, 1e250), live, zero);
        if live.largest() == 0.0 {
            break;
        }
    }
    let rotation = sum.times_i().scale(coefficients.wavenumber(height));
    let slope = if side == Side::Inner {
        moment.scale(height + gap) - rotation
    } else {
        rotation - (moment + sum).scale(height + gap)
    };
    let converged = (term.sizes() * V::splat(isa, 1.0 / T::EPSILON)).if_below(sum.sizes(), one - live, zero);
    (Solution { value: sum, slope }.pack(), (peak / (sum.sizes() * converged)).store())
}

/// f⁺ = Σ c_k h^(−l̂−1−k) for ω = 0, with k (2l̂+1+k) c_k = −(l̂+k) [(l̂+k) d − 2iK₀] c_{k−1}.
/// For m = 0 this is the Legendre function of Eq. (54).
fn static_at_infinity<T: Real>(equations: &Equations<T>, lane: usize, l: i32, limit: f64) -> Start<T> {
    let (gap, k0) = (equations.horizon_gap, equations.k_horizon.get(lane));
    // A power of two, so that h^(−l̂−1) is an exponent alone.
    let least = limit.max(f64::from(l + 8) * gap.to_f64() + 2.0 * k0.to_f64().abs());
    let log_height = binary_exponent(least) + 1;
    let height = power_of_two(log_height);
    let mut term = Complex::new(T::from_f64(1.0), T::default());
    let (mut sum, mut moment) = (term, term.scale(T::from_f64(f64::from(l + 1))));
    for k in 1..MAX_TERMS as i32 {
        let order = f64::from(l + k);
        let ratio = Complex::new(gap * order, k0 * -2.0)
            .scale(T::from_f64(-order / height) / f64::from(k * (2 * l + 1 + k)));
        term = term * ratio;
        sum = sum + term;
        moment = term.scale_add(T::from_f64(order + 1.0), moment);
        if term.size() < 0.01 * T::EPSILON {
            break;
        }
    }
    let slope = sum.times_i().scale(k0) - moment.scale(gap + height);
    let mut start = start(
        height,
        Solution { value: sum, slope },
        Complex::phase(tortoise_phase(equations, lane, height)),
    );
    start.scaled.exponent -= (l + 1) * log_height;
    start
}
