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
use crate::numerics::{
    Arithmetic, Complex, LANES, Lanes, Pack, Real, Vector, Words, binary_exponent, part_of, power_of_two,
    with_fused,
};
use crate::physics::kerr::Kerr;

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
        with_fused(
            #[inline(always)]
            || {
                for (lane, &Wave { l, m, omega }) in waves.iter().enumerate() {
                    let lambda = eigenvalue(l, shifts[lane]);
                    let a_omega = T::from_dd(kerr.a) * T::from_dd(omega);
                    equations.omega.set(lane, T::from_dd(omega));
                    equations.k_horizon.set(lane, T::from_dd(kerr.horizon_wavenumber(m, omega)));
                    equations.separation.set(lane, lambda + a_omega * (a_omega - f64::from(2 * m)));
                }
            },
        );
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

impl<L: Copy> Recurrence<L> {
    #[inline(always)]
    pub fn part<T: Real<Lanes<V> = L>, V: Vector>(
        &self,
        isa: V::Isa,
        part: usize,
    ) -> Recurrence<T::Lanes<V::Part>> {
        Recurrence {
            gain: part_of::<T, V, 1>(isa, [self.gain], part)[0],
            damping: part_of::<T, V, 2>(isa, self.damping, part),
            barrier: part_of::<T, V, 5>(isa, self.barrier, part),
        }
    }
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

/// Two real solutions u and v, with (R, Y) = (1, 0) and (0, 1) at some centre: R of u, R of v, Y of u and Y of v.
/// Their Wronskian is 1, which inverts the map from the centre.
pub type Basis<A> = [A; 4];

#[inline(always)]
pub fn unpack_basis<T: Real, V: Vector>(isa: V::Isa, basis: &Basis<T::Pack>) -> Basis<T::Lanes<V>> {
    [
        Lanes::unpack(isa, &basis[0]),
        Lanes::unpack(isa, &basis[1]),
        Lanes::unpack(isa, &basis[2]),
        Lanes::unpack(isa, &basis[3]),
    ]
}

/// R and Y of u, and of v, at their centre.
#[inline(always)]
pub fn basis_at_centre<T: Real, V: Vector>(isa: V::Isa) -> [[T::Lanes<V>; 2]; 2] {
    let (zero, one) = (Lanes::constant(isa, 0.0), Lanes::constant(isa, 1.0));
    [[one, zero], [zero, one]]
}

/// The size of the latest terms of u and v. `weights` has the typical |R/Y| and its inverse.
#[inline(always)]
pub fn size_of_basis<T: Real, V: Vector>([u, v]: &[Terms<T::Lanes<V>>; 2], weights: [V; 2]) -> V {
    u.slope.leading().abs().mul_add(weights[0], u.value[0].leading().abs())
        + v.value[0].leading().abs().mul_add(weights[1], v.slope.leading().abs())
}

/// The solution where the basis has the values given, from the solution at the centre.
#[inline(always)]
pub fn from_centre<L: Arithmetic>([u, v, u_slope, v_slope]: Basis<L>, centre: Solution<L>) -> Solution<L> {
    Solution {
        value: centre.value.scale_add(u, centre.slope.scale(v)),
        slope: centre.value.scale_add(u_slope, centre.slope.scale(v_slope)),
    }
}

#[inline(always)]
pub fn to_centre<L: Arithmetic>([u, v, u_slope, v_slope]: Basis<L>, edge: Solution<L>) -> Solution<L> {
    from_centre([v_slope, -v, -u_slope, u], edge)
}

/// The lane with the largest value, or one that is not a number.
#[cold]
#[inline(never)]
pub fn worst_lane(values: Words) -> usize {
    let rank = |lane: &usize| if values.0[*lane].is_nan() { f64::INFINITY } else { values.0[*lane] };
    (0..LANES).rev().max_by(|one, other| rank(one).total_cmp(&rank(other))).unwrap_or(0)
}
