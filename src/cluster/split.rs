//! Splits a job into work items, and assigns them to shards of about equal estimated cost.
//!
//! The estimate for one orbit can be far out. So no shard gets a whole orbit that costs much of a shard:
//! the bundles of such an orbit go to all the shards, which then share its error.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::driver::plan::Planner;
use crate::driver::{Calculation, Summation, ahead};
use crate::engine::Node;
use crate::job::Job;
use crate::quantities::{Accuracy, Keep};
use crate::store::Store;
use crate::tuning::cost::{LARGE_IN_SHARD, WORTH_SPLITTING};

/// The unit of work that is assigned to a shard: all or part of the orbit, spin, inspiral or table with the index `calculation`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkItem {
    #[serde(rename = "subject")]
    pub calculation: usize,
    pub part: Portion,
    /// The estimated cost on one core.
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Portion {
    Whole,
    /// One sum over modes: for instance, that of an orbit on the way to an ISCO, or along an inspiral.
    #[serde(rename = "task")]
    Summation(usize),
    Bundle {
        #[serde(rename = "task")]
        summation: usize,
        index: usize,
    },
}

impl WorkItem {
    /// The indices of the calculation and of the summation, if this item is a bundle.
    fn bundle_of(&self) -> Option<(usize, usize)> {
        let Portion::Bundle { summation, .. } = self.part else { return None };
        Some((self.calculation, summation))
    }
}

pub type Shard = Vec<WorkItem>;

/// The work of a job that a cache lacks. Without a store the whole job counts as uncached, so that its
/// split depends on the job alone.
pub struct Work<'a> {
    pub calculations: Vec<Calculation<'a>>,
    pub accuracy: &'a Accuracy,
    keep: Keep,
    store: Option<&'a Store>,
}

impl<'a> Work<'a> {
    pub fn new(job: &'a Job, store: Option<&'a Store>) -> Self {
        Self { calculations: job.calculations.each(), accuracy: &job.accuracy, keep: job.keep, store }
    }

    pub fn summations(&self, calculation: usize) -> Vec<Summation> {
        self.calculations
            .get(calculation)
            .map_or(Vec::new(), |calculation| calculation.summations(self.accuracy))
    }

    pub fn summation(&self, calculation: usize, number: usize) -> Option<Summation> {
        self.calculations.get(calculation)?.summation(self.accuracy, number)
    }

    /// The cost of a calculation with an empty cache.
    pub fn full_seconds(&self, calculation: usize) -> f64 {
        self.calculations.get(calculation).map_or(0.0, |calculation| calculation.cost(self.accuracy).seconds)
    }

    fn whole(&self, calculation: usize) -> Option<WorkItem> {
        let seconds = match self.store {
            None => self.full_seconds(calculation),
            Some(store) => {
                let plan = Planner::new(store, self.keep)
                    .calculation(self.calculations.get(calculation)?, self.accuracy);
                plan.reason.as_ref().map(|_| plan.seconds())?
            }
        };
        Some(WorkItem { calculation, part: Portion::Whole, seconds })
    }

    fn summation_seconds(&self, summation: &Summation) -> Option<f64> {
        let Some(store) = self.store else { return Some(summation.cost().seconds) };
        let plan = Planner::new(store, self.keep).summation(summation);
        plan.reason.as_ref().map(|_| plan.seconds())
    }

    /// Whether the cache has the sums over modes, or an inspiral's track, from which the calculation's result follows at once.
    pub fn is_summed(&self, calculation: usize) -> bool {
        let nodes: Vec<Node> = match self.calculations.get(calculation) {
            Some(Calculation::Inspiral(spec)) => {
                let of_jumps = self.store.into_iter().flat_map(|store| spec.summations_of_jumps_given(store));
                spec.node().into_iter().chain(of_jumps.map(|summation| summation.node())).collect()
            }
            Some(Calculation::FluxTable(spec)) => {
                return self.store.is_some_and(|store| spec.orbits_given(store).1);
            }
            Some(Calculation::Waveform(waveform)) if let Some(spec) = waveform.inspiral() => {
                return self.store.is_some_and(|store| waveform.summations_along(spec, store).1);
            }
            _ => self.summations(calculation).iter().map(Summation::node).collect(),
        };
        let has = |Node { address, .. }: &Node, store: &Store| {
            // Listing the folder first makes NFS forget that a file was not there.
            !store.family(&address.scope, &address.stage, &address.family).is_empty()
                && store.peek(address).is_some()
        };
        self.store.is_some_and(|store| nodes.iter().all(|node| has(node, store)))
    }

    /// An item for each calculation that is not wholly cached.
    pub fn uncached(&self) -> Vec<WorkItem> {
        (0..self.calculations.len())
            .into_par_iter()
            .filter_map(|calculation| self.whole(calculation))
            .collect()
    }

    /// Splits each of `items`, which are whole calculations, if it would take up too much of one of `shards` equal shards.
    pub fn split_large(&self, items: Vec<WorkItem>, shards: usize) -> Vec<WorkItem> {
        let most = (LARGE_IN_SHARD * seconds(&items) / shards as f64).max(WORTH_SPLITTING);
        let cut = |item: WorkItem| {
            let is_large = shards > 1 && item.seconds > most;
            let parts = if is_large { self.parts(item.calculation, most) } else { Vec::new() };
            if parts.len() > 1 { parts } else { vec![item] }
        };
        items.into_par_iter().flat_map_iter(cut).collect()
    }

    fn parts(&self, calculation: usize, most: f64) -> Vec<WorkItem> {
        let mut parts = Vec::new();
        for (number, summation) in self.summations(calculation).iter().enumerate() {
            match self.summation_seconds(summation) {
                // Bundles pass from one shard to another through the cache.
                Some(seconds) if seconds <= most || self.keep == Keep::Results => {
                    parts.push(WorkItem { calculation, part: Portion::Summation(number), seconds })
                }
                Some(_) => {
                    parts.extend(ahead::lacking(summation, self.store).into_iter().map(|(index, seconds)| {
                        WorkItem { calculation, part: Portion::Bundle { summation: number, index }, seconds }
                    }))
                }
                None => {}
            }
        }
        parts
    }

    /// An item to complete each calculation that was split among `items`. What remains of an orbit is its
    /// highest shells, which cost in proportion to all of it.
    pub fn completions(&self, items: &[WorkItem]) -> Vec<WorkItem> {
        let split: BTreeSet<usize> =
            items.iter().filter(|item| item.part != Portion::Whole).map(|item| item.calculation).collect();
        let whole = |calculation| WorkItem {
            calculation,
            part: Portion::Whole,
            seconds: self.full_seconds(calculation),
        };
        split.into_iter().map(whole).collect()
    }

    /// The `items` whose results are still not in the cache.
    pub fn undone(&self, mut items: Vec<WorkItem>) -> Vec<WorkItem> {
        items.sort_by_key(|item| (item.calculation, item.part));
        let undone = |group: &[WorkItem]| {
            let (calculation, mut left) = (group[0].calculation, group.to_vec());
            let numbered = |number: usize| self.summation(calculation, number);
            match group[0].part {
                Portion::Whole => left.retain(|_| self.whole(calculation).is_some()),
                Portion::Summation(number) => {
                    left.retain(|_| numbered(number).and_then(|one| self.summation_seconds(&one)).is_some())
                }
                Portion::Bundle { summation, .. } => {
                    let lacking =
                        numbered(summation).map_or(Vec::new(), |one| ahead::lacking(&one, self.store));
                    let parts: BTreeSet<_> =
                        lacking.iter().map(|&(index, _)| Portion::Bundle { summation, index }).collect();
                    left.retain(|item| parts.contains(&item.part));
                }
            }
            left
        };
        items.par_chunk_by(share_a_summation).flat_map_iter(undone).collect()
    }
}

/// Whether both items are bundles of one summation.
pub fn share_a_summation(one: &WorkItem, other: &WorkItem) -> bool {
    one.bundle_of().is_some() && one.bundle_of() == other.bundle_of()
}

pub fn seconds(items: &[WorkItem]) -> f64 {
    items.iter().fold(0.0, |sum, item| sum + item.seconds)
}

/// Gives each item to the shard with the least work so far; the last shards stay empty if items run out.
///
/// Whole orbits go first, from costly to cheap, so that every shard gets some of each kind. Then the
/// bundles of each split orbit level the shards. A shard lists its items in the reverse order, with
/// the bundles of a summation together.
pub fn assign(mut items: Vec<WorkItem>, shards: usize) -> Vec<Shard> {
    let microseconds = |item: &WorkItem| ((item.seconds * 1e6) as u64).saturating_add(1);
    items.sort_by_key(|item| (item.bundle_of(), Reverse(microseconds(item)), item.calculation, item.part));
    let mut loads: BinaryHeap<_> = (0..shards).map(|shard| Reverse((0_u64, shard))).collect();
    let mut assigned = vec![Shard::new(); shards];
    for item in items {
        if let Some(mut least) = loads.peek_mut() {
            let Reverse((load, shard)) = &mut *least;
            *load = load.saturating_add(microseconds(&item));
            assigned[*shard].push(item);
        }
    }
    assigned.iter_mut().for_each(|shard| shard.reverse());
    assigned
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job;

    fn items(text: &str, shards: usize) -> (Vec<WorkItem>, Vec<Shard>) {
        let job = job::from_text("split", text, &[]).unwrap();
        let work = Work::new(&job, None);
        let items = work.split_large(work.uncached(), shards);
        (items.clone(), assign(items, shards))
    }

    #[test]
    fn work_items_keep_the_names_that_released_submissions_have() {
        let stored = serde_json::json!(["whole", {"task": 2}, {"bundle": {"task": 1, "index": 7}}]);
        let parts = [Portion::Whole, Portion::Summation(2), Portion::Bundle { summation: 1, index: 7 }];
        assert_eq!(serde_json::from_value::<[Portion; 3]>(stored).unwrap(), parts);
    }

    #[test]
    fn every_item_is_assigned_once() {
        for text in [
            "orbits: [{a: 0.5, p: 12, e: [0, 0.3, 0.8]}]",
            "analysis: isco-shift\nmethod: curves\nspins: [0]",
        ] {
            for count in [1, 3, 1000] {
                let (items, shards) = items(text, count);
                let sorted = |items: &[WorkItem]| {
                    let mut names: Vec<_> = items.iter().map(|item| (item.calculation, item.part)).collect();
                    names.sort();
                    names
                };
                assert_eq!((shards.len(), sorted(&shards.concat())), (count, sorted(&items)));
            }
        }
    }

    #[test]
    fn shards_stay_level_when_the_estimate_of_each_orbit_is_wrong_by_half() {
        let grids = [
            "orbits: [{a: [0, 0.9], p: [10, 14], e: {from: 0, to: 0.8, count: 9}}]",
            "orbits: [{a: 0.5, p: 12, e: {from: 0, to: 0.8, count: 9}}]",
            "orbits: [{a: [0, 0.5, 0.9], p: {from: 10, to: 20, count: 8}, e: {from: 0, to: 0.8, count: 9}}]",
            "orbits: [{a: 0.9, p: 10, e: 0.9}]",
        ];
        for grid in grids {
            let (_, shards) = items(grid, 8);
            for seed in 0..50_u8 {
                let true_cost = |item: &WorkItem| {
                    let random = blake3::hash(&[seed, item.calculation as u8]).as_bytes()[0];
                    item.seconds * (0.5 + f64::from(random) / 255.0)
                };
                let costs: Vec<f64> = shards.iter().map(|shard| shard.iter().map(true_cost).sum()).collect();
                let mean = costs.iter().sum::<f64>() / 8.0;
                assert!(costs.iter().all(|&cost| cost <= 1.3 * mean), "{grid}: {costs:?}");
            }
        }
    }
}
