//! Sums a series at the horizon or at infinity, at a height where it converges without cancelling.

use super::radial::Solution;
use crate::numerics::{Complex, F64x8, LANES, Lanes, Real, Vector};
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
