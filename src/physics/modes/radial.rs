//! Radial solutions, and the numbers of a wave that enter the radial equation of any field.
//!
//! A solution is held as R and Y = Δ dR/dr, or in the [form](super::FieldEquation) that its field has for them. With K =
//! (r² + a²) ω − am and the angular eigenvalue λ, the separation constant is Λ = λ − 2amω + a²ω².

use super::Wave;
use super::spheroidal::eigenvalue;
use crate::numerics::{
    Arithmetic, Complex, F64x8, LANES, Lanes, Pack, Real, Vector, binary_exponent, power_of_two, with_fused,
};
use crate::physics::kerr::Kerr;
use crate::tuning::radial::{start_at_horizon, start_at_infinity};

/// A solution at one radius.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solution<A> {
    /// R.
    pub value: Complex<A>,
    /// Y = Δ dR/dr.
    pub slope: Complex<A>,
}

impl<A> Solution<A> {
    /// Re R, Im R, Re Y and Im Y.
    pub fn parts(self) -> [A; 4] {
        [self.value.re, self.value.im, self.slope.re, self.slope.im]
    }

    pub fn from_parts([value_re, value_im, slope_re, slope_im]: [A; 4]) -> Self {
        Self { value: Complex { re: value_re, im: value_im }, slope: Complex { re: slope_re, im: slope_im } }
    }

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

impl<A: Arithmetic> Solution<A> {
    pub fn times(self, factor: Complex<A>) -> Self {
        Self { value: self.value * factor, slope: self.slope * factor }
    }

    pub fn minus(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }

    /// R Y′ − R′ Y, where the primed solution is `other`.
    #[inline(always)]
    pub fn wronskian(self, other: Self) -> Complex<A> {
        self.value * other.slope - other.value * self.slope
    }
}

impl<T: Real> Solution<T> {
    /// A size with no zeros, given the [`slope_weight`].
    pub fn size(self, weight: f64) -> f64 {
        self.value.size() + self.slope.size() * weight
    }
}

/// A solution times 2^`exponent`: at small ω and high l̂ the range exceeds that of an `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scaled<T> {
    pub solution: Solution<T>,
    pub exponent: i32,
}

impl<T: Real> Scaled<T> {
    /// Moves a power of two into the exponent, so that R is of order one.
    pub fn normalized(solution: Solution<T>, exponent: i32) -> Self {
        let excess = binary_exponent(solution.value.size());
        let factor = T::from_f64(power_of_two(-excess));
        let solution = Solution { value: solution.value.scale(factor), slope: solution.slope.scale(factor) };
        Self { solution, exponent: exponent + excess }
    }

    /// This solution less an `other`, with the exponent of the other.
    pub fn less(self, other: Self) -> Solution<T> {
        let factor = T::from_f64(power_of_two(self.exponent.saturating_sub(other.exponent)));
        self.solution.times(Complex::new(factor, T::default())).minus(other.solution)
    }
}

/// A solution at one height, from which a march starts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Start<T> {
    pub height: f64,
    pub scaled: Scaled<T>,
}

/// Eight waves, with their eigenvalues and what follows from those.
#[derive(Clone, Copy)]
pub struct WaveParameters<T: Real> {
    pub waves: [Wave; LANES],
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shifts: [T; LANES],
    pub horizon: T,
    pub horizon_gap: T,
    pub omega: T::Pack,
    /// K at the horizon.
    pub k_horizon: T::Pack,
    /// Λ.
    pub separation: T::Pack,
    /// μ² − ω², if the field has a mass μ. It keeps the digits that ω has lost to rounding.
    pub kappa_squared: T::Pack,
}

impl<T: Real> WaveParameters<T> {
    pub fn new(kerr: &Kerr, waves: &[Wave; LANES], eigenvalue_shifts: [T; LANES]) -> Self {
        let [mut omega, mut k_horizon, mut separation] = [T::Pack::default(); 3];
        with_fused(
            #[inline(always)]
            || {
                for (lane, wave) in waves.iter().enumerate() {
                    let lambda = eigenvalue(wave.l, eigenvalue_shifts[lane]);
                    let a_omega = T::from_dd(kerr.a) * T::from_dd(wave.omega);
                    omega.set(lane, T::from_dd(wave.omega));
                    k_horizon.set(lane, T::from_dd(kerr.horizon_wavenumber(wave.m, wave.omega)));
                    separation.set(lane, lambda + a_omega * (a_omega - f64::from(2 * wave.m)));
                }
            },
        );
        let (horizon, horizon_gap) = (T::from_dd(kerr.horizon), T::from_dd(kerr.horizon_gap));
        let kappa_squared = T::Pack::default();
        Self {
            waves: *waves,
            eigenvalue_shifts,
            horizon,
            horizon_gap,
            omega,
            k_horizon,
            separation,
            kappa_squared,
        }
    }

    pub fn is_static(&self, lane: usize) -> bool {
        self.omega.get(lane).to_f64() == 0.0
    }

    /// The waves with a stand-in frequency in each static lane, with which it can idle through an asymptotic series.
    pub fn without_static_lanes(&self) -> Self {
        let omega = |lane| if self.is_static(lane) { T::from_f64(1.0) } else { self.omega.get(lane) };
        Self { omega: Pack::from_fn(omega), ..*self }
    }

    /// The heights, up to `limit`, at which to try the horizon's series first.
    pub fn starts_at_horizon(&self, limit: f64) -> F64x8 {
        F64x8::from_fn(|lane| {
            let [omega, k, separation] =
                [self.omega, self.k_horizon, self.separation].map(|pack| pack.get(lane).to_f64().abs());
            start_at_horizon(T::PRECISION, self.horizon_gap.to_f64(), omega, k, separation).min(limit)
        })
    }

    /// The height at which to try a massless field's series at infinity first.
    pub fn start_at_infinity(&self, lane: usize) -> f64 {
        let [omega, separation] = [self.omega, self.separation].map(|pack| pack.get(lane).to_f64().abs());
        start_at_infinity(T::PRECISION, omega, separation)
    }

    pub fn lane(&self, lane: usize) -> Coefficients<T> {
        let omega = self.omega.get(lane);
        let k = [self.k_horizon.get(lane), omega * (self.horizon * 2.0), omega];
        Coefficients {
            gap: self.horizon_gap,
            k,
            separation: self.separation.get(lane),
            kappa_squared: self.kappa_squared.get(lane),
        }
    }

    /// The coefficients of one [part](Vector::Part) of the lanes. A whole vector is its own part 0.
    #[inline(always)]
    pub fn unpack_at<V: Vector>(&self, isa: V::Isa, part: usize) -> Coefficients<T::Lanes<V>> {
        let omega = T::Lanes::<V>::unpack_at(isa, &self.omega, part);
        let linear = omega * Lanes::fill(isa, self.horizon * 2.0);
        Coefficients {
            gap: Lanes::fill(isa, self.horizon_gap),
            k: [Lanes::unpack_at(isa, &self.k_horizon, part), linear, omega],
            separation: Lanes::unpack_at(isa, &self.separation, part),
            kappa_squared: Lanes::unpack_at(isa, &self.kappa_squared, part),
        }
    }

    /// The coefficients in `f64`, which serve to choose steps.
    #[inline(always)]
    pub fn rough<V: Vector>(&self, isa: V::Isa) -> Coefficients<V> {
        let Coefficients { gap, k, separation, kappa_squared } = self.unpack_at::<V>(isa, 0);
        let k = [k[0].leading(), k[1].leading(), k[2].leading()];
        Coefficients {
            gap: gap.leading(),
            k,
            separation: separation.leading(),
            kappa_squared: kappa_squared.leading(),
        }
    }
}

/// Δ = h (h + `gap`), K = k₀ + k₁h + k₂h², Λ and κ², of one wave or of one in each lane.
#[derive(Clone, Copy)]
pub struct Coefficients<L> {
    pub gap: L,
    pub k: [L; 3],
    pub separation: L,
    pub kappa_squared: L,
}

impl<L: Arithmetic> Coefficients<L> {
    #[inline(always)]
    pub fn delta(&self, height: L) -> L {
        height * (height + self.gap)
    }

    /// K.
    #[inline(always)]
    pub fn wavenumber(&self, height: L) -> L {
        self.k[2].mul_add(height, self.k[1]).mul_add(height, self.k[0])
    }

    /// ΛΔ − K².
    #[inline(always)]
    pub fn barrier(&self, height: L) -> L {
        let k = self.wavenumber(height);
        self.separation.mul_add(self.delta(height), -(k * k))
    }

    /// Δ′.
    #[inline(always)]
    pub fn delta_rate(&self, height: L) -> L {
        height + height + self.gap
    }

    /// K′, which is 2ωr.
    #[inline(always)]
    pub fn wavenumber_rate(&self, height: L) -> L {
        self.k[2].mul_add(height + height, self.k[1])
    }
}

/// The typical |R/Y|, by which an error in Y compares with one in R, given 1, |Λ|, Δ and K.
#[inline(always)]
pub fn slope_weight<L: Arithmetic>(one: L, separation: L, delta: L, wavenumber: L) -> L {
    one / ((separation + one) * delta + wavenumber * wavenumber).sqrt()
}

/// The heights `centre` + `half_width` z in each lane, for z from −1 to 1.
pub struct Interval<T: Real> {
    pub centre: T::Pack,
    pub half_width: T::Pack,
    /// The [`slope_weight`] at the centre, and its inverse.
    pub weights: [F64x8; 2],
}

impl<T: Real> Interval<T> {
    #[inline(always)]
    pub fn new<V: Vector>(
        isa: V::Isa,
        rough: &Coefficients<V>,
        [centre, half_width]: [T::Lanes<V>; 2],
    ) -> Self {
        let (one, height) = (V::splat(isa, 1.0), centre.leading());
        let weight = slope_weight(one, rough.separation.abs(), rough.delta(height), rough.wavenumber(height));
        let weights = [weight.store(), (one / weight).store()];
        Self { centre: centre.pack(), half_width: half_width.pack(), weights }
    }
}

/// The lane with the largest value, or one that is not a number.
#[cold]
#[inline(never)]
pub fn worst_lane(values: F64x8) -> usize {
    let rank = |lane: &usize| if values.0[*lane].is_nan() { f64::INFINITY } else { values.0[*lane] };
    (0..LANES).rev().max_by(|one, other| rank(one).total_cmp(&rank(other))).unwrap_or(0)
}
