//! The radial equation, Eq. (19), solved by Taylor series for eight modes at once.
//!
//! With Y = Δ dR/dr, K = (r² + a²) ω − am and Λ = λ − 2amω + a²ω², it is the pair
//!
//! ```text
//! Δ dR/dr = Y,      Δ dY/dr = (ΛΔ − K²) R.
//! ```
//!
//! Its coefficients are real polynomials, so the Taylor coefficients about any radius obey a short
//! real recurrence. The Wronskian R⁻Y⁺ − R⁺Y⁻ of two solutions is constant.

use super::Wave;
use super::spheroidal::eigenvalue;
use crate::numerics::elementary::{MAX_TERMS, reciprocals};
use crate::numerics::{
    Arithmetic, Complex, LANES, Lanes, Pack, Real, Vector, Words, binary_exponent, dispatch, power_of_two,
};
use crate::physics::error::{Cause, LaneError};
use crate::physics::kerr::Kerr;
use crate::tuning::radial::{SERIES, STEP_PER_HEIGHT, Series};

/// A solution at one radius.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solution<A> {
    /// R.
    pub value: Complex<A>,
    /// Y = Δ dR/dr.
    pub slope: Complex<A>,
}

impl<A> Solution<A> {
    #[inline(always)]
    pub fn get<T>(&self, lane: usize) -> Solution<T>
    where
        A: Pack<T>,
    {
        Solution { value: self.value.get(lane), slope: self.slope.get(lane) }
    }

    #[inline(always)]
    pub fn set<T>(&mut self, lane: usize, solution: Solution<T>)
    where
        A: Pack<T>,
    {
        self.value.set(lane, solution.value);
        self.slope.set(lane, solution.slope);
    }

    #[inline(always)]
    pub fn unpack<T: Real<Pack = A>, V: Vector>(&self, isa: V::Isa) -> Solution<T::Lanes<V>> {
        Solution { value: self.value.unpack::<T, V>(isa), slope: self.slope.unpack::<T, V>(isa) }
    }

    #[inline(always)]
    pub fn pack<T: Real, V: Vector>(self) -> Solution<T::Pack>
    where
        A: Lanes<T, V>,
    {
        Solution { value: self.value.pack(), slope: self.slope.pack() }
    }

    #[inline(always)]
    pub fn times_exact<T: Real, V: Vector>(self, word: V) -> Self
    where
        A: Lanes<T, V>,
    {
        Self { value: self.value.times_exact(word), slope: self.slope.times_exact(word) }
    }
}

/// A solution times 2^`exponent`: at small ω and high l̂ the range exceeds that of an `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scaled<T> {
    pub solution: Solution<T>,
    pub exponent: i32,
}

impl<T: Real> Scaled<T> {
    /// The same number with R of order one.
    pub fn normalized(solution: Solution<T>, exponent: i32) -> Self {
        let excess = binary_exponent(solution.value.size());
        let factor = T::from_f64(power_of_two(-excess));
        let solution = Solution { value: solution.value.scale(factor), slope: solution.slope.scale(factor) };
        Self { solution, exponent: exponent + excess }
    }
}

/// A solution at one height, from which a march starts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Start<T> {
    pub height: f64,
    pub scaled: Scaled<T>,
}

/// The radial equations of eight modes.
#[derive(Clone, Copy)]
pub struct Equations<T: Real> {
    pub horizon: T,
    pub horizon_gap: T,
    pub omega: T::Pack,
    /// K at the horizon.
    pub k_horizon: T::Pack,
    /// Λ.
    pub separation: T::Pack,
}

impl<T: Real> Equations<T> {
    /// `shifts` holds each wave's λ − l̂(l̂ + 1).
    pub fn new(kerr: &Kerr, waves: &[Wave; LANES], shifts: [T; LANES]) -> Self {
        let empty = T::Pack::default();
        let (horizon, horizon_gap) = (T::from_dd(kerr.horizon), T::from_dd(kerr.horizon_gap));
        let mut equations = Self { horizon, horizon_gap, omega: empty, k_horizon: empty, separation: empty };
        for (lane, &Wave { l, m, omega }) in waves.iter().enumerate() {
            let lambda = eigenvalue(l, shifts[lane]);
            let a_omega = T::from_dd(kerr.a) * T::from_dd(omega);
            equations.omega.set(lane, T::from_dd(omega));
            equations.k_horizon.set(lane, T::from_dd(kerr.horizon_wavenumber(m, omega)));
            equations.separation.set(lane, lambda + a_omega * (a_omega - f64::from(2 * m)));
        }
        equations
    }

    #[inline(always)]
    pub fn unpack<V: Vector>(&self, isa: V::Isa) -> Coefficients<T::Lanes<V>> {
        let omega = T::Lanes::<V>::unpack(isa, &self.omega);
        Coefficients {
            gap: Lanes::fill(isa, self.horizon_gap),
            k: [Lanes::unpack(isa, &self.k_horizon), omega * Lanes::fill(isa, self.horizon * 2.0), omega],
            separation: Lanes::unpack(isa, &self.separation),
        }
    }
}

/// [`Equations`] in registers: Δ = h (h + `gap`) and K = k₀ + k₁h + k₂h².
#[derive(Clone, Copy)]
pub struct Coefficients<L> {
    pub gap: L,
    pub k: [L; 3],
    pub separation: L,
}

impl<L: Arithmetic> Coefficients<L> {
    #[inline(always)]
    pub fn delta(&self, height: L) -> L {
        height * (height + self.gap)
    }

    #[inline(always)]
    pub fn wavenumber(&self, height: L) -> L {
        self.k[2].mul_add(height, self.k[1]).mul_add(height, self.k[0])
    }

    /// ΛΔ − K², which is minus the bracket of Eq. (19): positive where
    /// solutions grow and decay, negative where they oscillate.
    #[inline(always)]
    pub fn barrier(&self, height: L) -> L {
        let k = self.wavenumber(height);
        self.separation.mul_add(self.delta(height), -(k * k))
    }

    #[inline(always)]
    pub fn leading<T: Real, V: Vector>(&self) -> Coefficients<V>
    where
        L: Lanes<T, V>,
    {
        let k = [self.k[0].leading(), self.k[1].leading(), self.k[2].leading()];
        Coefficients { gap: self.gap.leading(), k, separation: self.separation.leading() }
    }

    /// The recurrence in z for the radius `height` + `step` z.
    #[inline(always)]
    pub fn recurrence(&self, height: L, step: L) -> Recurrence<L> {
        let delta = self.delta(height);
        let gain = step / delta;
        let (d1, d2) = ((height + height + self.gap) * gain, step * gain);
        let k0 = self.wavenumber(height);
        let k1 = self.k[2].mul_add(height + height, self.k[1]) * step;
        let k2 = self.k[2] * step * step;
        let (g0, g1, g2) = (-gain * k0, -gain * k1, -gain * k2);
        let angular = self.separation * step;
        let barrier = [
            g0.mul_add(k0, angular),
            (g0 + g0).mul_add(k1, angular * d1),
            (g0 + g0).mul_add(k2, g1.mul_add(k1, angular * d2)),
            (g1 + g1) * k2,
            g2 * k2,
        ];
        Recurrence { gain, damping: [-d1, -d2], barrier }
    }
}

impl<V: Vector> Coefficients<V> {
    /// The typical |R/Y| at `height`, by which an error in Y compares with one in R.
    #[inline(always)]
    pub fn slope_weight(&self, isa: V::Isa, height: V) -> V {
        let (one, k) = (V::splat(isa, 1.0), self.wavenumber(height));
        one / (self.separation.abs() + one).mul_add(self.delta(height), k * k).sqrt()
    }
}

/// (1 + d₁z + d₂z²) dR/dz = `gain` Y and (1 + d₁z + d₂z²) dY/dz = Σ `barrier`ⱼ zʲ R.
#[derive(Clone, Copy)]
pub struct Recurrence<L> {
    gain: L,
    /// −d₁ and −d₂.
    damping: [L; 2],
    barrier: [L; 5],
}

/// The latest Taylor coefficients of one real solution, newest first.
#[derive(Clone, Copy)]
pub struct Terms<L> {
    pub value: [L; 5],
    pub slope: L,
    /// k times the coefficients of R and of Y.
    value_rate: [L; 2],
    slope_rate: [L; 2],
}

impl<L: Arithmetic> Terms<L> {
    #[inline(always)]
    pub fn new(value: L, slope: L, zero: L) -> Self {
        Self { value: [value, zero, zero, zero, zero], slope, value_rate: [zero; 2], slope_rate: [zero; 2] }
    }

    /// Moves on to the term k; `reciprocal` is 1/k. The newest terms enter last, to shorten the
    /// chain of dependent operations.
    #[inline(always)]
    pub fn advance(&mut self, recurrence: &Recurrence<L>, reciprocal: L) {
        let Recurrence { gain, damping: [d1, d2], barrier: u } = *recurrence;
        let [a0, a1, a2, a3, a4] = self.value;
        let value_rate = gain.mul_add(self.slope, d1.mul_add(self.value_rate[0], d2 * self.value_rate[1]));
        let older = u[2].mul_add(a2, u[3].mul_add(a3, u[4] * a4));
        let older = u[1].mul_add(a1, d2.mul_add(self.slope_rate[1], older));
        let slope_rate = u[0].mul_add(a0, d1.mul_add(self.slope_rate[0], older));
        self.value = [value_rate * reciprocal, a0, a1, a2, a3];
        self.slope = slope_rate * reciprocal;
        self.value_rate = [value_rate, self.value_rate[0]];
        self.slope_rate = [slope_rate, self.slope_rate[0]];
    }
}

/// Carries each lane from its own start to the height `end`. This is stable if the solution does not
/// decay on the way.
pub fn march<T: Real>(
    equations: &Equations<T>,
    starts: &[Start<T>; LANES],
    end: f64,
) -> Result<Marched<T>, LaneError> {
    let mut state = MarchState::<T> {
        height: Words(starts.map(|start| start.height)),
        solution: Solution::default(),
        exponent: Words(starts.map(|start| f64::from(start.scaled.exponent))),
    };
    for (lane, start) in starts.iter().enumerate() {
        state.solution.set(lane, start.scaled.solution);
    }
    let terms = dispatch!(march_lanes::<T>(equations, &mut state, end))?;
    let at_end = |lane: usize| Scaled::normalized(state.solution.get(lane), state.exponent.0[lane] as i32);
    Ok(Marched { solutions: std::array::from_fn(at_end), terms })
}

pub struct Marched<T> {
    pub solutions: [Scaled<T>; LANES],
    /// The number of Taylor terms in all steps.
    pub terms: usize,
}

struct MarchState<T: Real> {
    height: Words,
    solution: Solution<T::Pack>,
    exponent: Words,
}

#[inline(always)]
fn march_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    equations: &Equations<T>,
    state: &mut MarchState<T>,
    end: f64,
) -> Result<usize, LaneError> {
    const MAX_STEPS: usize = 100_000;
    const RESCALING: i32 = 300;
    let (zero, one, end) = (V::splat(isa, 0.0), V::splat(isa, 1.0), V::splat(isa, end));
    let coefficients = equations.unpack::<V>(isa);
    let rough = coefficients.leading::<T, V>();
    let (mut height, mut exponent) = (V::load(isa, &state.height), V::load(isa, &state.exponent));
    let mut solution = state.solution.unpack::<T, V>(isa);
    let mut terms = 0;
    for _ in 0..MAX_STEPS {
        let remaining = end - height;
        if remaining.abs().largest() == 0.0 {
            *state =
                MarchState { height: height.store(), solution: solution.pack(), exponent: exponent.store() };
            return Ok(terms);
        }
        let direction = remaining.if_below(zero, -one, one);
        let trial = step_length::<T, V>(isa, &rough, height);
        let length = trial.min(
            step_length::<T, V>(isa, &rough, direction.mul_add(trial, height))
                .max(trial * V::splat(isa, 0.5)),
        );
        let next = length.if_below(remaining.abs(), direction.mul_add(length, height), end);
        // The two radii are within a factor of two, so their difference is exact.
        let recurrence =
            coefficients.recurrence(Lanes::widened(isa, height), Lanes::widened(isa, next - height));
        terms += taylor_step::<T, V>(isa, &recurrence, &mut solution, rough.slope_weight(isa, next))?;
        height = next;

        let (size, large) = (solution.value.sizes(), V::splat(isa, power_of_two(RESCALING)));
        solution = solution.times_exact(size.if_below(large, one, V::splat(isa, power_of_two(-RESCALING))));
        exponent = exponent + size.if_below(large, zero, V::splat(isa, f64::from(RESCALING)));
    }
    Err(Cause::RadialMarch.in_lane(worst_lane((end - height).abs().store())))
}

/// The lane with the largest value, or one that is not a number.
#[cold]
#[inline(never)]
pub fn worst_lane(values: Words) -> usize {
    let rank = |lane: &usize| if values.0[*lane].is_nan() { f64::INFINITY } else { values.0[*lane] };
    (0..LANES).rev().max_by(|one, other| rank(one).total_cmp(&rank(other))).unwrap_or(0)
}

/// The longest step from `height`.
#[inline(always)]
fn step_length<T: Real, V: Vector>(isa: V::Isa, rough: &Coefficients<V>, height: V) -> V {
    let Series { step_radians: radians, step_e_folds: e_folds, .. } = SERIES.at(T::PRECISION);
    let barrier = rough.barrier(height);
    let growing = barrier * V::splat(isa, 1.0 / (e_folds * e_folds));
    let oscillating = barrier * V::splat(isa, -1.0 / (radians * radians));
    (rough.delta(height) / growing.max(oscillating).abs().sqrt()).min(height * V::splat(isa, STEP_PER_HEIGHT))
}

/// Carries the solution to z = 1, and returns the number of terms that it took.
#[inline(always)]
fn taylor_step<T: Real, V: Vector>(
    isa: V::Isa,
    recurrence: &Recurrence<T::Lanes<V>>,
    solution: &mut Solution<T::Lanes<V>>,
    slope_weight: V,
) -> Result<usize, LaneError> {
    const TERMS_PER_CHECK: usize = 4;
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let mut re = Terms::new(solution.value.re, solution.slope.re, zero);
    let mut im = Terms::new(solution.value.im, solution.slope.im, zero);
    let (mut sum, mut excess) = (*solution, V::splat(isa, 0.0));
    for (checks, reciprocals) in (1..).zip(reciprocals()[..MAX_TERMS].chunks_exact(TERMS_PER_CHECK)) {
        for &reciprocal in reciprocals {
            let reciprocal = Lanes::fill(isa, T::from_dd(reciprocal));
            re.advance(recurrence, reciprocal);
            im.advance(recurrence, reciprocal);
            sum.value = sum.value + Complex::new(re.value[0], im.value[0]);
            sum.slope = sum.slope + Complex::new(re.slope, im.slope);
        }
        let last = Complex::new(re.slope, im.slope)
            .sizes()
            .mul_add(slope_weight, Complex::new(re.value[0], im.value[0]).sizes());
        excess = sum.value.sizes().mul_add(V::splat(isa, -2.0 * T::EPSILON), last);
        if excess.largest() < 0.0 {
            *solution = sum;
            return Ok(checks * TERMS_PER_CHECK);
        }
    }
    Err(Cause::RadialMarch.in_lane(worst_lane(excess.store())))
}
