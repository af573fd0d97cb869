//! How far a computation has come, and whether it is to go on.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// Why a computation gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Halt<E> {
    #[error(transparent)]
    Failed(#[from] E),
    #[error("the computation was cancelled")]
    Cancelled,
}

impl<E> Halt<E> {
    pub fn map<F>(self, change: impl FnOnce(E) -> F) -> Halt<F> {
        match self {
            Self::Failed(error) => Halt::Failed(change(error)),
            Self::Cancelled => Halt::Cancelled,
        }
    }
}

/// A computation's progress and its cancellation. Work counts by its estimated cost in nanoseconds, not by the clock.
#[derive(Debug, Default)]
pub struct Meter {
    expected: AtomicU64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9) as u64
}

impl Meter {
    /// Announces work that is estimated to cost `seconds`.
    pub fn expect(&self, seconds: f64) {
        self.expected.fetch_add(nanoseconds(seconds), Ordering::Relaxed);
    }

    /// Starts a piece of the announced work.
    pub fn begin(&self, seconds: f64) -> Progress<'_> {
        Progress { meter: self, remaining: AtomicU64::new(nanoseconds(seconds)) }
    }

    /// The fraction of the announced work that is done. It stays short of 1, and falls when an estimate is raised.
    pub fn fraction(&self) -> f64 {
        let [done, expected] = [&self.done, &self.expected].map(|time| time.load(Ordering::Relaxed));
        (done as f64 / expected.max(1) as f64).min(0.99)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Fails if the computation has been cancelled. Call this wherever it can stop.
    pub fn check<E>(&self) -> Result<(), Halt<E>> {
        if self.is_cancelled() { Err(Halt::Cancelled) } else { Ok(()) }
    }
}

/// The progress of one piece of the announced work. Dropping it counts the rest of its estimate as done.
pub struct Progress<'a> {
    meter: &'a Meter,
    remaining: AtomicU64,
}

impl Progress<'_> {
    /// Raises the estimate, if less than `seconds` of it is left.
    pub fn expect(&self, seconds: f64) {
        let before = self.remaining.fetch_max(nanoseconds(seconds), Ordering::Relaxed);
        self.meter.expected.fetch_add(nanoseconds(seconds).saturating_sub(before), Ordering::Relaxed);
    }

    /// Leaves so many `seconds` of the estimate to other pieces of work, which count them as they go.
    pub fn hand_over(&self, seconds: f64) {
        self.take(seconds);
    }

    pub fn advance(&self, seconds: f64) {
        self.meter.done.fetch_add(self.take(seconds), Ordering::Relaxed);
    }

    /// Lowers what is left of the estimate, and returns by how many nanoseconds.
    fn take(&self, seconds: f64) -> u64 {
        let update = |remaining: u64| Some(remaining.saturating_sub(nanoseconds(seconds)));
        let before = self.remaining.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update);
        before.map_or(0, |before| nanoseconds(seconds).min(before))
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if !self.meter.is_cancelled() {
            self.meter.done.fetch_add(*self.remaining.get_mut(), Ordering::Relaxed);
        }
    }
}
