//! Carries a solution over a range of r, with its ingoing phase χ = ∫ K/Δ dr taken out:
//!
//! ```text
//! R = Δ² exp(−iχ) f,      Δ f″ + (3Δ′ − 2iK) f′ + (4 − λ − 10iωr) f = 0,
//! χ = ω [r + 2 ln((h + d)/2)] + (K₀/d) ln[h/(h + d)].
//! ```
//!
//! A march holds f and Δf′. Between either boundary and the potential's peak f does not oscillate, so the steps there are long.

use std::array::from_fn;

use super::starobinsky;
use crate::numerics::elementary::reciprocals;
use crate::numerics::{Arithmetic, Complex, F64x8, LANES, Lanes, Pack, Real, Vector};
use crate::physics::error::{Cause, LaneError};
use crate::physics::modes::march::{Marched, Stepping, march};
use crate::physics::modes::radial::{
    Coefficients, Scaled, Solution, Start, WaveParameters, slope_weight, worst_lane,
};
use crate::quantities::Side;
use crate::tuning::gravitational::STEPS;

/// From f at the `starts` to ψ and Y at the height `end`.
pub fn carry<T: Real>(
    parameters: &WaveParameters<T>,
    side: Side,
    starts: &[Start<T>; LANES],
    end: f64,
) -> Result<Marched<T>, LaneError> {
    let ends = F64x8([end; LANES]);
    let stops = match side {
        Side::Inner => ends,
        Side::Outer => F64x8::from_fn(|lane| end.max(starobinsky::peak(parameters, lane, end))),
    };
    let mut marched = march(Steps::OfIngoing, parameters, starts, &stops)?;
    if stops != ends {
        let restart = |lane: usize| {
            let (height, mut scaled) = (stops.0[lane], marched.solutions[lane]);
            if height > end {
                let phase = Phases::at(parameters, height).of_lane(parameters, lane);
                scaled =
                    phase.taken_out(starobinsky::of_lane(parameters, lane, height, phase.put_in(scaled)));
            }
            Start { height, scaled }
        };
        let rest = march(Steps::OfOutgoing, parameters, &from_fn(restart), &ends)?;
        marched = Marched { terms: marched.terms + rest.terms, ..rest };
    }
    let phases = Phases::at(parameters, end);
    Ok(Marched {
        solutions: from_fn(|lane| phases.of_lane(parameters, lane).put_in(marched.solutions[lane])),
        ..marched
    })
}

/// χ at one height, per unit ω and per unit K₀.
struct Phases<T> {
    height: T,
    per_omega: T,
    per_wavenumber: T,
}

/// What turns f and Δf′ into ψ = Δ exp(−iχ) f and Y = Δ exp(−iχ) [(Δ′ − iK) f + Δf′].
#[derive(Clone, Copy)]
struct Phase<T> {
    /// Δ exp(−iχ).
    factor: Complex<T>,
    /// Δ′ − iK.
    rate: Complex<T>,
}

impl<T: Real> Phases<T> {
    fn at(&WaveParameters { horizon, horizon_gap, .. }: &WaveParameters<T>, height: f64) -> Self {
        let (height, outer) = (T::from_f64(height), horizon_gap + height);
        Self {
            height,
            per_omega: horizon + height + (outer * 0.5).ln() * 2.0,
            per_wavenumber: (height / outer).ln() / horizon_gap,
        }
    }

    fn of_lane(&self, parameters: &WaveParameters<T>, lane: usize) -> Phase<T> {
        let (wave, height) = (parameters.lane(lane), self.height);
        Phase {
            factor: Complex::phase(-(wave.k[2] * self.per_omega + wave.k[0] * self.per_wavenumber))
                .scale(wave.delta(height)),
            rate: Complex::new(wave.delta_rate(height), -wave.wavenumber(height)),
        }
    }
}

impl<T: Real> Phase<T> {
    fn put_in(self, Scaled { solution: Solution { value, slope }, exponent }: Scaled<T>) -> Scaled<T> {
        Scaled::normalized(
            Solution { value, slope: self.rate.mul_add(value, slope) }.times(self.factor),
            exponent,
        )
    }

    fn taken_out(self, Scaled { solution, exponent }: Scaled<T>) -> Scaled<T> {
        let Solution { value, slope } = solution.times(self.factor.dividing(T::from_f64(1.0)));
        Scaled { solution: Solution { value, slope: slope - self.rate * value }, exponent }
    }
}

/// Steps by a Taylor series of the solution about each one's start.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Steps {
    /// The solution left its boundary as an ingoing wave.
    OfIngoing,
    OfOutgoing,
}

impl Steps {
    /// How far a series may reach where the coefficients are those at `height`. There f grows as exp ∫ κ dr, with
    /// Δκ = iK ± √(λΔ − K²).
    #[inline(always)]
    fn reach<T: Real, V: Vector>(self, isa: V::Isa, rough: &Coefficients<V>, height: V, direction: V) -> V {
        let (zero, most) = (V::splat(isa, 0.0), STEPS.at(T::PRECISION));
        let (delta, k) = (rough.delta(height), rough.wavenumber(height));
        let centrifugal = (rough.separation.abs() + V::splat(isa, 2.0)) * delta;
        let (barrier, middle) = (centrifugal - k * k, centrifugal.sqrt().max(k.abs()));
        let root = barrier.abs().sqrt();
        let (growth, wave) = (barrier.if_below(zero, zero, root), barrier.if_below(zero, root, zero));
        // A wave is reflected where K²/Δ is least, and has both rates beyond.
        let trend =
            k * ((delta + delta) * rough.wavenumber_rate(height) - k * rough.delta_rate(height)) * direction;
        let fast = middle + wave;
        let own = if self == Self::OfIngoing { trend.if_below(zero, middle - wave, fast) } else { fast };
        let rate = ((own - growth) * V::splat(isa, 1.0 / most.cancelled_e_folds))
            .max(own * V::splat(isa, 1.0 / most.e_folds))
            .max(fast * V::splat(isa, 1.0 / most.radians_of_other_solution));
        delta / rate
    }
}

impl Stepping for Steps {
    #[inline(always)]
    fn length<T: Real, V: Vector>(self, isa: V::Isa, rough: &Coefficients<V>, height: V, direction: V) -> V {
        let most = STEPS.at(T::PRECISION);
        let per_height = direction.if_below(
            V::splat(isa, 0.0),
            V::splat(isa, most.inward_per_height),
            V::splat(isa, most.outward_per_height),
        );
        let guess = self.reach::<T, V>(isa, rough, height, direction).min(per_height * height);
        guess.min(self.reach::<T, V>(isa, rough, direction.mul_add(guess, height), direction))
    }

    /// With the step δ, and with Δ, K and their derivatives at its start, the terms of f and of y = Δf′ obey
    ///
    /// ```text
    /// (k+1) f_{k+1} = (δ/Δ) y_k
    /// (k+1) y_{k+1} = (δ/Δ) [2iK − (k+3)Δ′] y_k + δ [λ − (k+1)(k+4) + iK′(2k+5)] f_k + 2iωδ² (k+4) f_{k−1}.
    /// ```
    #[inline(always)]
    fn step<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        parameters: &WaveParameters<T>,
        rough: &Coefficients<V>,
        [start, end]: [V; 2],
        solution: &mut Solution<T::Lanes<V>>,
    ) -> Result<usize, LaneError> {
        const TERMS_PER_CHECK: usize = 4;
        let (one, coefficients) = (V::splat(isa, 1.0), parameters.unpack_at::<V>(isa, 0));
        let weight = slope_weight(one, rough.separation.abs(), rough.delta(start), rough.wavenumber(start));
        let (start, end) = (T::Lanes::<V>::widened(isa, start), T::Lanes::<V>::widened(isa, end));
        let (step, delta) = (end - start, coefficients.delta(start));
        let gain = step / delta;
        let (damping, rotation) =
            (-gain * coefficients.delta_rate(start), (gain + gain) * coefficients.wavenumber(start));
        let (angular, twist) = (step * coefficients.separation, step * coefficients.wavenumber_rate(start));
        let drag = (step + step) * step * coefficients.k[2];

        let zero = T::Lanes::<V>::constant(isa, 0.0);
        let (mut term, mut older, mut sum) = (*solution, Complex::new(zero, zero), *solution);
        // The indices are k + 1, k + 3 and k + 4.
        let (mut indices, mut excess) = ([one, V::splat(isa, 3.0), V::splat(isa, 4.0)], one);
        for (checks, reciprocals) in reciprocals().as_chunks::<TERMS_PER_CHECK>().0.iter().enumerate() {
            for &reciprocal in reciprocals {
                let ([first, third, fourth], reciprocal) =
                    (indices, T::Lanes::<V>::fill(isa, T::from_dd(reciprocal)));
                let pull = Complex::new(
                    step.mul_add(Lanes::widened(isa, -(first * fourth)), angular),
                    twist.times(first + fourth),
                );
                let of_values = pull.mul_add(term.value, older.times_i().scale(drag.times(fourth)));
                let slope = Complex::new(damping.times(third), rotation)
                    .mul_add(term.slope, of_values)
                    .scale(reciprocal);
                (older, term) = (term.value, Solution { value: term.slope.scale(gain * reciprocal), slope });
                sum = Solution { value: sum.value + term.value, slope: sum.slope + term.slope };
                indices = [first + one, fourth, fourth + one];
            }
            let size = sum.slope.sizes().mul_add(weight, sum.value.sizes());
            excess = size.mul_add(
                V::splat(isa, -2.0 * T::EPSILON),
                term.slope.sizes().mul_add(weight, term.value.sizes()),
            );
            if excess.largest() < 0.0 {
                // A lane that has arrived must not move, so its factor on y is exactly 1.
                let stretch = gain * (coefficients.delta_rate(start) + step);
                *solution = Solution { value: sum.value, slope: sum.slope.scale_add(stretch, sum.slope) };
                return Ok((checks + 1) * TERMS_PER_CHECK);
            }
        }
        Err(Cause::RadialMarch.in_lane(worst_lane(excess.store())))
    }
}
