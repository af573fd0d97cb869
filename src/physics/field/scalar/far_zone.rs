//! R⁺ of the massive field far away, where it tends to exp(κr) r^ν with ν = −1 − Z/κ.
//!
//! In the [symbols of its equation](super::massive_equation), with d = r₊ − r₋, s = ν − 2iω and j = s − k:
//!
//! ```text
//! R⁺ = exp(κr + i ∫ P/Δ dr) Σ c_k h^j,      ∫ P/Δ dr = 2ω ln(h + d) + (K₀/d) ln[h/(h + d)],
//! 2κ (k+1) c_{k+1} = [j (j + 1 + 4iω + 2κd) + κ (d + 2iK₀) + 2iω − A] c_k + (j+1) [(j+1) d + 2iK₀] c_{k−1}.
//! ```

use std::array::from_fn;

use super::massive_equation::MassiveEquation;
use super::near_threshold;
use crate::numerics::{Arithmetic, Complex, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::error::{Cause, LaneError};
use crate::physics::modes::boundary::{MAX_TERMS, PartialSums, converged_series};
use crate::physics::modes::radial::{Scaled, Solution, Start, WaveParameters};
use crate::quantities::Side;
use crate::tuning::radial::start_of_massive_series;

/// κ and s.
fn exponents<T: Real>(equation: &MassiveEquation<T>) -> [Complex<T>; 2] {
    let (&MassiveEquation { omega, kappa_squared, attraction, .. }, zero) = (equation, T::default());
    if equation.is_bound() {
        let rate = kappa_squared.sqrt();
        return [Complex::new(-rate, zero), Complex::new(attraction / rate - 1.0, omega * -2.0)];
    }
    let wavenumber = (-kappa_squared).sqrt() * omega.to_f64().signum();
    [Complex::new(zero, wavenumber), Complex::new(T::from_f64(-1.0), attraction / wavenumber - omega * 2.0)]
}

/// The height at which to try the series first.
fn first_height<T: Real>(equation: &MassiveEquation<T>) -> f64 {
    let rough = equation.map(T::to_f64);
    // The real part of the factor on c₀ in the recurrence.
    let coulomb = rough.half_waves().powi(2) * rough.kappa_squared.signum() + 4.0 * rough.omega * rough.omega;
    let spin =
        if rough.is_bound() { 0.0 } else { 2.0 * rough.rate() * rough.omega.signum() * rough.k_horizon };
    start_of_massive_series(T::PRECISION, rough.rate(), coulomb - rough.centrifugal - spin, rough.is_bound())
}

/// The height from which [`at_infinity`] gives a lane's outgoing wave with no march. A bound mode has none.
pub fn wave_zone<T: Real>(parameters: &WaveParameters<T>, lane: usize) -> f64 {
    let equation = MassiveEquation::of_lane(parameters, lane);
    if equation.is_bound() {
        return f64::INFINITY;
    }
    near_threshold::landing(&equation.map(T::to_f64), 0.0).unwrap_or_else(|| first_height(&equation))
}

/// The logarithm of the factor before the series.
fn log_factor<T: Real>(
    equation: &MassiveEquation<T>,
    [kappa, power]: [Complex<T>; 2],
    height: f64,
) -> Complex<T> {
    let &MassiveEquation { gap, omega, k_horizon, .. } = equation;
    let (r, outer) = (gap * 0.5 + 1.0 + height, gap + height);
    let turned = omega * outer.ln() * 2.0 + k_horizon / gap * (T::from_f64(height) / outer).ln();
    kappa.scale_add(r, power.scale_add(T::from_f64(height).ln(), Complex::new(T::default(), turned)))
}

/// R⁺ at some height above `limit`.
pub fn at_infinity<T: Real>(
    parameters: &WaveParameters<T>,
    limit: f64,
) -> Result<[Start<T>; LANES], LaneError> {
    let equations: [_; LANES] = from_fn(|lane| MassiveEquation::of_lane(parameters, lane));
    let (each, mut packed) = (equations.each_ref().map(exponents), [Complex::<T::Pack>::default(); 2]);
    for (lane, [kappa, power]) in each.into_iter().enumerate() {
        packed[0].set(lane, kappa);
        packed[1].set(lane, power);
    }
    let first = F64x8::from_fn(|lane| limit.max(first_height(&equations[lane])));
    let (heights, sums) = converged_series::<T>(Side::Outer, first, |height| {
        dispatch!(sum_series::<T>(parameters, &packed, height))
    })?;
    let mut starts = [Start::default(); LANES];
    for (lane, (start, equation)) in starts.iter_mut().zip(&equations).enumerate() {
        let (far, sums) = (heights.0[lane], sums.get(lane));
        let landing = near_threshold::landing(&equation.map(T::to_f64), limit).filter(|&near| near < far);
        let (height, log_factor, solution, waves) = match landing {
            None => (far, log_factor(equation, each[lane], far).map(T::to_dd), sums, 1.0),
            // The phase on the way is of order η², and takes double-double.
            Some(near) => {
                let precise = equation.map(T::to_dd);
                let carried = near_threshold::carried(&precise, [far, near], T::EPSILON)
                    .ok_or(Cause::BoundarySeries.in_lane(lane))?;
                let solution =
                    Solution { value: sums.value, slope: sums.value * carried.rate.map(T::from_dd) };
                (
                    near,
                    log_factor(&precise, exponents(&precise), far) + carried.log_growth,
                    solution,
                    carried.waves,
                )
            }
        };
        let (factor, exponent) = Complex::<T>::exp_in_parts(log_factor).ok_or(Cause::Range.in_lane(lane))?;
        let mut solution = solution.times(factor);
        if equation.is_bound() {
            let real = |part: Complex<T>| Complex::new(part.re * waves, T::default());
            solution = Solution { value: real(solution.value), slope: real(solution.slope) };
        }
        *start = Start { height, scaled: Scaled::normalized(solution, exponent) };
    }
    Ok(starts)
}

/// R and Y without their common factor, and the series' loss to cancellation.
#[inline(always)]
fn sum_series<T: Real, V: Vector>(
    isa: V::Isa,
    parameters: &WaveParameters<T>,
    [kappa, power]: &[Complex<T::Pack>; 2],
    height: &F64x8,
) -> (Solution<T::Pack>, F64x8) {
    let (one, height) =
        (T::Lanes::<V>::constant(isa, 1.0), T::Lanes::<V>::widened(isa, V::load(isa, height)));
    let equation = MassiveEquation::new(&parameters.unpack_at::<V>(isa, 0), Lanes::constant(isa, 0.5));
    let (kappa, power) = (kappa.unpack::<T, V>(isa), power.unpack::<T, V>(isa));
    let (gap, twice_omega, twice_k0) =
        (equation.gap, equation.omega + equation.omega, equation.k_horizon + equation.k_horizon);
    let linear = kappa.scale_add(gap + gap, Complex::new(one, twice_omega + twice_omega));
    let constant =
        kappa.mul_add(Complex::new(gap, twice_k0), Complex::new(-equation.centrifugal, twice_omega));
    let (per_step, inverse_height) = ((kappa + kappa).dividing(one / height), one / height);
    let mut sums = PartialSums::<T, V>::new(isa);
    for k in 0..MAX_TERMS {
        let (index, next_index) = (V::splat(isa, k as f64), V::splat(isa, k as f64 + 1.0));
        let own = Complex::new(power.re - Lanes::widened(isa, index), power.im);
        let raised = Complex::new(own.re + one, own.im);
        let older =
            raised.scale(inverse_height) * Complex::new(raised.re * gap, raised.im.mul_add(gap, twice_k0));
        let numerator = own.mul_add(own + linear, constant).mul_add(sums.term, older * sums.previous);
        if sums.add(isa, next_index, numerator * per_step.scale(one / Lanes::widened(isa, next_index))) {
            break;
        }
    }
    let outer = height + gap;
    let of_factor = kappa.scale(height * outer);
    let of_factor = Complex::new(of_factor.re, of_factor.im + equation.rotation(height));
    let slope = of_factor.mul_add(sums.sum, (power * sums.sum - sums.moment).scale(outer));
    (Solution { value: sums.sum, slope }.pack(), sums.loss(isa))
}
