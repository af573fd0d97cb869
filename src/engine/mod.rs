//! Looks up a stage's output by its key or computes it, and counts the work. The engine knows no physics.

mod meter;
mod node;
pub mod parallel;
mod stage;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use meter::{Halt, Meter, Progress};
pub use node::Node;
pub use stage::{Record, Stage, check};

use self::stage::Unreadable;
use crate::store::{Address, Store};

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
    store: Option<Arc<Store>>,
    /// The stages whose outputs are looked for, but not saved.
    unsaved: &'static [Stage],
    counts: Mutex<Vec<(Stage, StageCount)>>,
    pub meter: Arc<Meter>,
}

impl Engine {
    pub fn new(stages: &'static [Stage], store: Option<Store>) -> Self {
        Self::sharing(stages, store.map(Arc::new), Arc::default())
    }

    pub fn sharing(stages: &'static [Stage], store: Option<Arc<Store>>, meter: Arc<Meter>) -> Self {
        let counts = Mutex::new(stages.iter().map(|&stage| (stage, StageCount::default())).collect());
        Self { store, unsaved: &[], counts, meter }
    }

    #[must_use]
    pub fn not_saving(self, unsaved: &'static [Stage]) -> Self {
        Self { unsaved, ..self }
    }

    pub fn store(&self) -> Option<&Store> {
        self.store.as_deref()
    }

    /// The node's output, if it is cached, sound and `plausible`.
    pub fn load<R: Record>(&self, node: &Node, plausible: impl Fn(&R) -> bool) -> Option<R> {
        let store = self.store()?;
        self.timed(node.stage, || read(store, node.stage, &node.address, plausible))
    }

    /// The outputs of all cached members of the node's family.
    pub fn load_family<R: Record>(&self, node: &Node) -> Vec<R> {
        let Some(store) = self.store() else { return Vec::new() };
        self.timed(node.stage, || {
            let members = store.family(&node.address.scope, node.stage.name, &node.address.family);
            members.iter().filter_map(|address| read(store, node.stage, address, |_| true)).collect()
        })
    }

    /// Whether the outputs of this stage go to a cache.
    pub fn saves(&self, stage: Stage) -> bool {
        self.store.is_some() && !self.unsaved.contains(&stage)
    }

    pub fn save<R: Record>(&self, node: &Node, record: &R) {
        if let Some(store) = self.store().filter(|_| self.saves(node.stage)) {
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
        if let Some((_, count)) = counts.iter_mut().find(|(known, _)| *known == stage) {
            change(count);
        }
    }

    /// The work done so far in each stage, in the order of the stages.
    pub fn counts(&self) -> Vec<(&'static str, StageCount)> {
        let counts = self.counts.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        counts.iter().map(|(stage, count)| (stage.name, *count)).collect()
    }
}

/// Reads a stage's output from the store. All reads go through here, so that old layouts are always migrated.
pub fn read<R: Record>(
    store: &Store,
    stage: Stage,
    address: &Address,
    plausible: impl Fn(&R) -> bool,
) -> Option<R> {
    // The store sets a file aside as damaged if this gives `None`.
    let decode = |entry| match stage.migrate(entry) {
        Ok(arrays) => R::from_arrays(&arrays).filter(plausible).map(Some),
        Err(newer @ Unreadable::NewerLayout { .. }) => {
            store.note_ignored(newer);
            Some(None)
        }
        Err(Unreadable::Malformed(_) | Unreadable::UnknownStage { .. }) => None,
    };
    store.get(address, decode).flatten()
}
