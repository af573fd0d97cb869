//! Keyed tasks, their cache, and the tally of the work. No physics.

mod node;
pub mod parallel;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub use node::{Node, Record, Stage};

use crate::store::Store;

/// The work of one stage in one run.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct StageCount {
    pub computed: u64,
    pub reused: u64,
    /// Time spent computing, reading and writing, summed over threads.
    pub seconds: f64,
}

/// Loads and saves the outputs of nodes. Without a store, nothing is found and nothing is kept.
pub struct Engine {
    store: Option<Store>,
    stages: &'static [Stage],
    counts: Mutex<Vec<StageCount>>,
    /// The estimated cost of the work done, and what has been added to the first estimates, in nanoseconds.
    done: AtomicU64,
    overrun: AtomicU64,
}

impl Engine {
    pub fn new(stages: &'static [Stage], store: Option<Store>) -> Self {
        Self {
            store,
            stages,
            counts: Mutex::new(vec![StageCount::default(); stages.len()]),
            done: AtomicU64::new(0),
            overrun: AtomicU64::new(0),
        }
    }

    pub fn store(&self) -> Option<&Store> {
        self.store.as_ref()
    }

    /// The node's output, if it is cached, sound and `plausible`.
    pub fn load<R: Record>(&self, node: &Node, plausible: impl Fn(&R) -> bool) -> Option<R> {
        let store = self.store.as_ref()?;
        self.timed(node.stage, || {
            store.get(&node.address, |entry| R::from_arrays(&entry.arrays).filter(plausible))
        })
    }

    /// The outputs of all cached members of the node's family.
    pub fn load_family<R: Record>(&self, node: &Node) -> Vec<R> {
        let Some(store) = &self.store else {
            return Vec::new();
        };
        self.timed(node.stage, || {
            let members = store.family(&node.address.scope, node.stage.name, &node.address.family);
            members
                .iter()
                .filter_map(|address| store.get(address, |entry| R::from_arrays(&entry.arrays)))
                .collect()
        })
    }

    pub fn save<R: Record>(&self, node: &Node, record: &R) {
        if let Some(store) = &self.store {
            self.timed(node.stage, || store.put(&node.entry(record)));
        }
    }

    /// Loads the node's output, or computes and saves it, and counts it as one item.
    pub fn cached<R: Record>(
        &self,
        node: &Node,
        plausible: impl Fn(&R) -> bool,
        compute: impl FnOnce() -> R,
    ) -> R {
        if let Some(record) = self.load(node, plausible) {
            self.count(node.stage, 0, 1);
            return record;
        }
        let record = self.timed(node.stage, compute);
        self.save(node, &record);
        self.count(node.stage, 1, 0);
        record
    }

    pub fn timed<R>(&self, stage: Stage, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.add_time(stage, start.elapsed());
        result
    }

    pub fn add_time(&self, stage: Stage, time: Duration) {
        self.update(stage, |count| count.seconds += time.as_secs_f64());
    }

    pub fn count(&self, stage: Stage, computed: u64, reused: u64) {
        self.update(stage, |count| {
            (count.computed, count.reused) = (count.computed + computed, count.reused + reused)
        });
    }

    fn update(&self, stage: Stage, change: impl FnOnce(&mut StageCount)) {
        let mut counts = self.counts.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some(index) = self.stages.iter().position(|&known| known == stage) {
            change(&mut counts[index]);
        }
    }

    /// The tally of every stage, in order.
    pub fn counts(&self) -> Vec<(&'static str, StageCount)> {
        let counts = self.counts.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        self.stages.iter().map(|stage| stage.name).zip(counts.iter().copied()).collect()
    }

    /// The part that is done of work that was estimated at `seconds` in all. It stays short of 1, and falls
    /// back when a piece of work turns out to be larger than its estimate.
    pub fn fraction_done(&self, seconds: f64) -> f64 {
        let [done, overrun] =
            [&self.done, &self.overrun].map(|time| time.load(Ordering::Relaxed) as f64 * 1e-9);
        (done / (seconds + overrun)).min(0.99)
    }

    /// Starts a piece of work that is estimated to cost `seconds`.
    pub fn begin(&self, seconds: f64) -> Progress<'_> {
        Progress { engine: self, remaining: AtomicU64::new(nanoseconds(seconds)) }
    }
}

fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9) as u64
}

/// Moves the engine's progress by the estimate of one piece of work, however long it takes.
pub struct Progress<'a> {
    engine: &'a Engine,
    remaining: AtomicU64,
}

impl Progress<'_> {
    /// Raises the estimate, if less than `seconds` of it is left.
    pub fn expect(&self, seconds: f64) {
        let before = self.remaining.fetch_max(nanoseconds(seconds), Ordering::Relaxed);
        self.engine.overrun.fetch_add(nanoseconds(seconds).saturating_sub(before), Ordering::Relaxed);
    }

    pub fn advance(&self, seconds: f64) {
        let update = |remaining: u64| Some(remaining.saturating_sub(nanoseconds(seconds)));
        if let Ok(before) = self.remaining.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update) {
            self.engine.done.fetch_add(nanoseconds(seconds).min(before), Ordering::Relaxed);
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.engine.done.fetch_add(*self.remaining.get_mut(), Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_outgrows_its_estimate_does_not_show_as_done() {
        let engine = Engine::new(&[], None);
        let progress = engine.begin(1.0);
        progress.advance(1.0);
        assert_eq!(engine.fraction_done(1.0), 0.99);
        progress.expect(3.0);
        assert!((engine.fraction_done(1.0) - 0.25).abs() < 1e-9);
        progress.advance(1.0);
        assert!((engine.fraction_done(1.0) - 0.5).abs() < 1e-9);
    }
}
