//! Sums a series at the horizon or at infinity, at a height where it converges without cancelling.

use super::radial::{Solution, WaveParameters};
use crate::numerics::{Complex, F64x8, LANES, Lanes, Pack, Real, Vector, binary_exponent, power_of_two};
use crate::physics::error::{Cause, LaneError};
use crate::quantities::Side;
use crate::tuning::radial::{RETREAT_TO_HORIZON, RETREAT_TO_INFINITY, SERIES};

/// The number of starting heights that are tried, each nearer the boundary than the last.
const ATTEMPTS: usize = 40;
pub const MAX_TERMS: usize = 1000;

/// Moves each lane from `height` toward the boundary until its series is sound. `sum` gives the series at some heights,
/// and its [`loss`](PartialSums::loss).
pub fn converged_series<T: Real>(
    side: Side,
    mut height: F64x8,
    sum: impl Fn(&F64x8) -> (Solution<T::Pack>, F64x8),
) -> Result<(F64x8, Solution<T::Pack>), LaneError> {
    let allowed_loss = SERIES.at(T::PRECISION).allowed_loss;
    let retreat = match side {
        Side::Outer => RETREAT_TO_INFINITY,
        Side::Inner => RETREAT_TO_HORIZON,
    };
    let mut unsound = 0;
    for _ in 0..ATTEMPTS {
        let (sums, loss) = sum(&height);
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

/// Sums the convergent series Σ t_k h^(−`power`) of a static lane, in which t₀ = 1 and t_k/t_{k−1} is `ratio`(k, h). The height
/// is a power of two above `limit`, so that h^(−`power`) is an exponent alone. Returns log₂ h, Σ t_k and Σ (`power` + k) t_k.
pub fn static_series<T: Real>(
    parameters: &WaveParameters<T>,
    lane: usize,
    limit: f64,
    power: i32,
    ratio: impl Fn(i32, f64) -> Complex<T>,
) -> (i32, Complex<T>, Complex<T>) {
    let (gap, k0) = (parameters.horizon_gap.to_f64(), parameters.k_horizon.get(lane).to_f64());
    let log_height = binary_exponent(limit.max(f64::from(power + 7) * gap + 2.0 * k0.abs())) + 1;
    let mut term = Complex::new(T::from_f64(1.0), T::default());
    let (mut sum, mut moment) = (term, term.scale(T::from_f64(f64::from(power))));
    for k in 1..MAX_TERMS as i32 {
        term = term * ratio(k, power_of_two(log_height));
        sum = sum + term;
        moment = term.scale_add(T::from_f64(f64::from(power + k)), moment);
        if term.size() < 0.01 * T::EPSILON {
            break;
        }
    }
    (log_height, sum, moment)
}

/// The sums of a series t₀ + t₁ + … with t₀ = 1, which ends in each lane by itself.
pub struct PartialSums<T: Real, V: Vector> {
    pub term: Complex<T::Lanes<V>>,
    pub previous: Complex<T::Lanes<V>>,
    /// Σ t_k and Σ k t_k.
    pub sum: Complex<T::Lanes<V>>,
    pub moment: Complex<T::Lanes<V>>,
    peak: V,
    /// 1 in the lanes that go on, and else 0.
    live: V,
}

impl<T: Real, V: Vector> PartialSums<T, V> {
    #[inline(always)]
    pub fn new(isa: V::Isa) -> Self {
        let (zero, one) = (Lanes::constant(isa, 0.0), V::splat(isa, 1.0));
        let (term, previous) = (Complex::new(Lanes::widened(isa, one), zero), Complex::new(zero, zero));
        Self { term, previous, sum: term, moment: previous, peak: one, live: one }
    }

    /// Adds the term `next`, whose k is `index`. Returns whether every lane has ended.
    #[inline(always)]
    pub fn add(&mut self, isa: V::Isa, index: V, next: Complex<T::Lanes<V>>) -> bool {
        (self.previous, self.term) = (self.term, next.times_exact(self.live));
        self.sum = self.sum + self.term;
        self.moment = self.term.scale_add(Lanes::widened(isa, index), self.moment);
        self.peak = self.peak.max(self.term.sizes());
        // An asymptotic series must stop in each lane as soon as it can; a diverging one is abandoned.
        let (latest, zero) =
            (self.term.sizes().max(self.previous.sizes() * V::splat(isa, 0.125)), V::splat(isa, 0.0));
        self.live = latest.if_below(self.sum.sizes() * V::splat(isa, T::EPSILON), zero, self.live);
        self.live = self.peak.if_below(V::splat(isa, 1e250), self.live, zero);
        self.live.largest() == 0.0
    }

    /// The ratio of the largest term to the sum, which is infinite in a lane that did not converge.
    #[inline(always)]
    pub fn loss(&self, isa: V::Isa) -> F64x8 {
        let (size, has_ended) = (self.sum.sizes(), V::splat(isa, 1.0) - self.live);
        let last = self.term.sizes() * V::splat(isa, 1.0 / T::EPSILON);
        (self.peak / (size * last.if_below(size, has_ended, V::splat(isa, 0.0)))).store()
    }
}
