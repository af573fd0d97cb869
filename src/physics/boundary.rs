//! The retarded boundary conditions, as series at the horizon and at infinity.
//!
//! With x = r − r₊, d = r₊ − r₋, K₀ = K(r₊) and Θ = ∫ K/Δ dr = ω [r + 2 ln(x + d)] + (K₀/d) ln[x/(x + d)],
//! the solutions are R± = exp(±iΘ) f±, where Δ f'' + (Δ' ± 2iK) f' + (±iK' − Λ) f = 0.
//!
//! The normalization is that of Warburton & Barack: rR⁺ → exp(iωr*) at infinity, and
//! rR⁻ → exp(−iK₀r*/r₊²) at the horizon, with dr*/dr = r²/Δ. For ω = 0, R⁺ → r^(−l̂−1).

use super::ModeError;
use super::radial::{Coefficients, Equations, Scaled, Solution, Start};
use crate::numerics::{
    Complex, LANES, Lanes, Pack, Real, Vector, Words, binary_exponent, dispatch, power_of_two,
};

/// Tries at a starting radius, each nearer the boundary than the last.
const ATTEMPTS: usize = 40;
const MAX_TERMS: usize = 1000;

/// The factor by which the largest term of a series may exceed its sum.
fn allowed_loss<T: Real>() -> f64 {
    if T::WORDS == 1 { 64.0 } else { 512.0 }
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Horizon,
    Infinity,
}

/// R⁻ for each lane, at some x ≤ `limit`.
pub fn at_horizon<T: Real>(equations: &Equations<T>, limit: f64) -> Result<[Start<T>; LANES], ModeError> {
    let (horizon, gap) = (equations.horizon, equations.horizon_gap);
    let x = Words::from_fn(|lane| {
        let [omega, k, separation] = [equations.omega, equations.k_horizon, equations.separation]
            .map(|pack| pack.get(lane).to_f64().abs());
        let d = gap.to_f64();
        // For large K₀/d the terms fall for long even beyond the radius of convergence d.
        let converging = 0.3 * (d * d + (k / (18.0 * T::WORDS as f64)).powi(2)).sqrt();
        // f turns through Λx/2K₀ radians, but never by much more than K₀/d.
        let centrifugal = if k > 1.2 * d { 8.0 * k / (separation + 1.0) } else { f64::INFINITY };
        converging.min(centrifugal).min((d + 0.5 * k) / (1.0 + 2.0 * omega)).min(limit)
    });
    let (x, sums) = converged_series(equations, End::Horizon, x)?;
    let log_gap = gap.ln();
    Ok(std::array::from_fn(|lane| {
        let (omega, k) = (equations.omega.get(lane), equations.k_horizon.get(lane));
        let offset = (omega - k / (horizon * horizon)) * (horizon + log_gap * 2.0);
        let factor = Complex::phase(offset - tortoise_phase(equations, lane, x.0[lane]));
        start(x.0[lane], sums.get(lane), factor.scale(T::from_f64(1.0) / horizon))
    }))
}

/// R⁺ for each lane, at some x ≥ `limit`. `l` gives each lane's l̂.
pub fn at_infinity<T: Real>(
    equations: &Equations<T>,
    l: [i32; LANES],
    limit: f64,
) -> Result<[Start<T>; LANES], ModeError> {
    let is_static = |lane: usize| equations.omega.get(lane).to_f64() == 0.0;
    // A static lane idles through the asymptotic series with a stand-in frequency.
    let radiative = Equations {
        omega: Pack::from_fn(
            |lane| if is_static(lane) { T::from_f64(1.0) } else { equations.omega.get(lane) },
        ),
        ..*equations
    };
    // The terms peak near exp(Λ/2ωx), and the least is about exp(−2ωx).
    let (divisor, radians) = if T::WORDS == 1 { (10.0, 19.0) } else { (14.0, 38.0) };
    let x = Words::from_fn(|lane| {
        let (omega, separation) =
            (radiative.omega.get(lane).to_f64(), equations.separation.get(lane).to_f64());
        limit.max(12.0 + (separation.abs() / divisor + radians) / omega.abs())
    });
    let (x, sums) = converged_series(&radiative, End::Infinity, x)?;
    Ok(std::array::from_fn(|lane| {
        if is_static(lane) {
            return static_at_infinity(equations, lane, l[lane], limit);
        }
        let factor = Complex::phase(tortoise_phase(equations, lane, x.0[lane]));
        start(x.0[lane], sums.get(lane), factor.scale(T::from_f64(1.0) / x.0[lane]))
    }))
}

/// Θ.
fn tortoise_phase<T: Real>(equations: &Equations<T>, lane: usize, x: f64) -> T {
    let outer = equations.horizon_gap + x;
    equations.omega.get(lane) * (equations.horizon + x + outer.ln() * 2.0)
        + equations.k_horizon.get(lane) / equations.horizon_gap * (T::from_f64(x) / outer).ln()
}

fn start<T: Real>(x: f64, sum: Solution<T>, factor: Complex<T>) -> Start<T> {
    Start {
        x,
        scaled: Scaled::normalized(Solution { value: sum.value * factor, slope: sum.slope * factor }, 0),
    }
}

/// Sums the series, moving each lane toward the boundary until it converges without cancelling.
fn converged_series<T: Real>(
    equations: &Equations<T>,
    end: End,
    mut x: Words,
) -> Result<(Words, Solution<T::Pack>), ModeError> {
    for _ in 0..ATTEMPTS {
        let (sums, loss) = dispatch!(sum_series::<T>(equations, end, &x));
        let sound = loss.0.map(|loss| loss <= allowed_loss::<T>());
        if sound == [true; LANES] {
            return Ok((x, sums));
        }
        for lane in (0..LANES).filter(|&lane| !sound[lane]) {
            x.0[lane] *= if end == End::Horizon { 0.6 } else { 1.4 };
        }
    }
    Err(ModeError::BoundarySeries)
}

/// R and Y without their common factor, and the ratio of the largest term to the sum, which is
/// infinite for a lane that did not converge. With g_k = Λ − k(k+1) + 2iωr₊(2k+1):
///
/// ```text
/// f⁻ = Σ c_k x^k,         (k+1) [(k+1) d − 2iK₀] c_{k+1} = g_k c_k + 2iωk c_{k−1}
/// f⁺ = Σ c_k x^(−k−1),    2iω (k+1) c_{k+1} = −g_k c_k + k (kd − 2iK₀) c_{k−1}
/// ```
#[inline(always)]
fn sum_series<T: Real, V: Vector>(
    isa: V::Isa,
    equations: &Equations<T>,
    end: End,
    x: &Words,
) -> (Solution<T::Pack>, Words) {
    let coefficients = equations.unpack::<V>(isa);
    let Coefficients { gap, k: [k0, k1, omega], separation } = coefficients;
    let (zero, one) = (V::splat(isa, 0.0), V::splat(isa, 1.0));
    let x = T::Lanes::<V>::widened(isa, V::load(isa, x));
    let (wide_zero, wide_one) = (T::Lanes::<V>::widened(isa, zero), T::Lanes::<V>::widened(isa, one));
    let (inverse_x, twice_omega_x, twice_k0) = (wide_one / x, (omega + omega) * x, k0 + k0);

    let mut previous = Complex::new(wide_zero, wide_zero);
    let mut term = Complex::new(wide_one, wide_zero);
    let (mut sum, mut moment, mut peak, mut live) = (term, previous, one, one);
    for k in 0..MAX_TERMS {
        let (index, next_index) = (V::splat(isa, k as f64), V::splat(isa, k as f64 + 1.0));
        let g =
            Complex::new(separation - Lanes::widened(isa, index * next_index), k1.times(index + next_index));
        let next = if end == End::Horizon {
            let numerator = previous.times_i().scale_add(twice_omega_x.times(index), g * term);
            let divisor = Complex::new(gap.times(next_index * next_index), -twice_k0.times(next_index));
            numerator * divisor.dividing(x)
        } else {
            let older = Complex::new(gap.times(index), -twice_k0).scale(inverse_x.times(index));
            (g * term - older * previous).times_i().scale(wide_one / twice_omega_x.times(next_index))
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
    let rotation = sum.times_i().scale(coefficients.wavenumber(x));
    let slope = if end == End::Horizon {
        moment.scale(x + gap) - rotation
    } else {
        rotation - (moment + sum).scale(x + gap)
    };
    let converged = (term.sizes() * V::splat(isa, 1.0 / T::EPSILON)).if_below(sum.sizes(), one - live, zero);
    (Solution { value: sum, slope }.pack(), (peak / (sum.sizes() * converged)).store())
}

/// f⁺ = Σ c_k x^(−l̂−1−k) for ω = 0, with k (2l̂+1+k) c_k = −(l̂+k) [(l̂+k) d − 2iK₀] c_{k−1}.
fn static_at_infinity<T: Real>(equations: &Equations<T>, lane: usize, l: i32, limit: f64) -> Start<T> {
    let (gap, k0) = (equations.horizon_gap, equations.k_horizon.get(lane));
    // A power of two, so that x^(−l̂−1) is an exponent alone.
    let least = limit.max(f64::from(l + 8) * gap.to_f64() + 2.0 * k0.to_f64().abs());
    let log_x = binary_exponent(least) + 1;
    let x = power_of_two(log_x);
    let mut term = Complex::new(T::from_f64(1.0), T::default());
    let (mut sum, mut moment) = (term, term.scale(T::from_f64(f64::from(l + 1))));
    for k in 1..MAX_TERMS as i32 {
        let order = f64::from(l + k);
        let ratio = Complex::new(gap * order, k0 * -2.0)
            .scale(T::from_f64(-order / x) / f64::from(k * (2 * l + 1 + k)));
        term = term * ratio;
        sum = sum + term;
        moment = term.scale_add(T::from_f64(order + 1.0), moment);
        if term.size() < 0.01 * T::EPSILON {
            break;
        }
    }
    let slope = sum.times_i().scale(k0) - moment.scale(gap + x);
    let mut start =
        start(x, Solution { value: sum, slope }, Complex::phase(tortoise_phase(equations, lane, x)));
    start.scaled.exponent -= (l + 1) * log_x;
    start
}
