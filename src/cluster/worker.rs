//! Computes one shard into the cache, and keeps a file up to date with how far it has come.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use super::split::{Portion, Work, WorkItem, share_a_summation};
use super::{ClusterError, read_json, write_json};
use crate::driver::{RunError, ahead, run_summation};
use crate::engine::{Engine, parallel};
use crate::store::Store;

/// More failed writes than one orbit accounts for mean that the cache is full or out of reach.
const MOST_FAILED_WRITES: u64 = 1000;

/// The time between two polls or status updates. It grows, so that a long run spares the controller and the file system.
pub fn pause(elapsed: Duration) -> Duration {
    (elapsed / 10).clamp(Duration::from_millis(500), Duration::from_secs(30))
}

/// What a worker has done.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Status {
    /// Whether every item is in the cache, or its calculation is in `failures`.
    pub finished: bool,
    /// The fraction of the shard's estimated cost that is done.
    pub fraction: f64,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub threads: usize,
    pub stages: BTreeMap<String, Tally>,
    /// The numerical failures by calculation. Another try would end the same way.
    pub failures: BTreeMap<usize, String>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub computed: u64,
    pub seconds: f64,
}

impl Tally {
    pub fn add(&mut self, computed: u64, seconds: f64) {
        self.computed += computed;
        self.seconds += seconds;
    }
}

pub struct Worker<'a> {
    engine: &'a Engine,
    work: &'a Work<'a>,
    items: &'a [WorkItem],
    start: Instant,
    failures: Mutex<BTreeMap<usize, String>>,
}

impl<'a> Worker<'a> {
    pub fn new(engine: &'a Engine, work: &'a Work<'a>, items: &'a [WorkItem]) -> Self {
        let full_seconds = |item: &WorkItem| match item.part {
            Portion::Whole => work.full_seconds(item.calculation),
            _ => item.seconds,
        };
        engine.meter.expect(items.iter().map(full_seconds).sum());
        Self { engine, work, items, start: Instant::now(), failures: Mutex::default() }
    }

    /// Computes the shard, with its status kept in `file` if there is one.
    pub fn run(&self, file: Option<&Path>) -> Result<Status, ClusterError> {
        let Some(file) = file else { return Ok(self.status(&Status::default(), self.compute())) };
        // A task that Slurm has requeued adds to the status of its earlier runs.
        let earlier: &Status = &read_json(file).unwrap_or_default();
        write_json(file, &self.status(earlier, false))?;
        let (done, ended) = mpsc::channel::<()>();
        let finished = std::thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(pause(self.start.elapsed())) == Err(RecvTimeoutError::Timeout) {
                    // Only the last status decides anything.
                    let _ = write_json(file, &self.status(earlier, false));
                }
            });
            let _done = done;
            self.compute()
        });
        let status = self.status(earlier, finished);
        write_json(file, &status).map(|()| status)
    }

    /// Computes the items, and returns whether every write to the cache succeeded.
    fn compute(&self) -> bool {
        let failed_writes = || self.engine.store().map_or(0, Store::failed_writes);
        let groups: Vec<&[WorkItem]> = self.items.chunk_by(share_a_summation).collect();
        let compute = |group: &&[WorkItem]| {
            if failed_writes() <= MOST_FAILED_WRITES
                && let Err(error) = self.compute_group(group)
            {
                let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
                failures.insert(group[0].calculation, error.to_string());
            }
        };
        let Ok(()) =
            parallel::for_each_in_order(&groups, compute, |_, ()| Ok::<_, std::convert::Infallible>(()));
        self.engine.store().inspect(|store| store.flush());
        failed_writes() == 0
    }

    fn compute_group(&self, group: &[WorkItem]) -> Result<(), RunError> {
        let (Self { engine, work, .. }, calculation) = (self, group[0].calculation);
        match group[0].part {
            Portion::Whole => work.calculations[calculation].run(engine, work.accuracy).map(drop),
            Portion::Summation(summation) => work
                .summation(calculation, summation)
                .map_or(Ok(()), |one| run_summation(engine, &one).map(drop)),
            Portion::Bundle { summation, .. } => {
                let index = |item: &WorkItem| match item.part {
                    Portion::Bundle { index, .. } => Some(index),
                    _ => None,
                };
                let bundles: Vec<_> = group.iter().filter_map(index).collect();
                work.summation(calculation, summation).inspect(|one| ahead::run(engine, one, &bundles));
                Ok(())
            }
        }
    }

    /// The `earlier` status, with the work of this process added.
    fn status(&self, earlier: &Status, finished: bool) -> Status {
        let mut status = earlier.clone();
        let cpu = clock_gettime(ClockId::ProcessCPUTime);
        status.finished = finished;
        status.fraction = if finished { 1.0 } else { self.engine.meter.fraction() };
        status.seconds += self.start.elapsed().as_secs_f64();
        status.cpu_seconds += cpu.tv_sec as f64 + 1e-9 * cpu.tv_nsec as f64;
        status.threads = rayon::current_num_threads();
        status.failures.extend(self.failures.lock().unwrap_or_else(PoisonError::into_inner).clone());
        for (stage, count) in self.engine.counts() {
            status.stages.entry(stage.to_owned()).or_default().add(count.computed, count.seconds);
        }
        status
    }
}
