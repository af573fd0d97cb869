//! `pipeline run --shard`: the worker, which fills the cache and writes no outputs.

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::{Context, Failure, progress, units};
use crate::cluster::split::{self, Work};
use crate::cluster::worker::Worker;
use crate::cluster::{self, FORMAT_VERSION};
use crate::job::Job;
use crate::job::limits::MAX_SHARDS;
use crate::store::Store;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Options for any other batch system")]
pub struct Arguments {
    /// Compute only shard I of N into the cache, with I from 1 to N. A plain run afterwards writes the outputs
    #[arg(long, value_name = "I/N", value_parser = parse_shard, allow_hyphen_values = true)]
    shard: Option<(usize, usize)>,
    /// With --shard, once all N have ended: complete this shard's part of the orbits that were split
    #[arg(long, requires = "shard")]
    complete: bool,
    /// Take the shard from this round of a Slurm submission
    #[arg(long, hide = true, requires = "shard", conflicts_with = "complete")]
    round: Option<PathBuf>,
}

impl Arguments {
    pub fn is_worker(&self) -> bool {
        self.shard.is_some()
    }
}

fn parse_shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.filter(|&(shard, shards)| (1..=shards).contains(&shard) && shards <= MAX_SHARDS).ok_or_else(
        || format!("expected I/N, where I counts from 1 to N and N is at most {MAX_SHARDS}, as in 3/8"),
    )
}

pub fn run(context: &Context, job: &Job, arguments: &Arguments) -> Result<(), Failure> {
    let (shard, shards) = arguments.shard.unwrap_or((1, 1));
    let engine = Context::engine(job, context.open_store()?);
    // What the cache holds changes as the other workers run, so the split must not look at it.
    let work = Work::new(job, None);
    let (items, status_file) = match &arguments.round {
        Some(round) => {
            let (items, file) = cluster::planned_shard(round, shard, &work).map_err(Failure::invalid)?;
            (items, Some(file))
        }
        None => {
            let items = work.split_large(work.uncached(), shards);
            let items = if arguments.complete { work.completions(&items) } else { items };
            (split::assign(items, shards).swap_remove(shard - 1), None)
        }
    };
    let threads = rayon::current_num_threads();
    context
        .console
        .note(format_args!("shard {shard} of {shards}: {} piece(s) on {threads} thread(s)", items.len()));

    let worker = Worker::new(&engine, &work, &items);
    let status =
        progress::showing(context.console, || engine.meter.fraction(), || worker.run(status_file.as_deref()));
    let warnings = engine.store().map(Store::flush_and_take_notices).unwrap_or_default();
    let status = status.map_err(Failure::failed)?;
    status.failures.values().for_each(|reason| context.console.error(reason));

    let stages: Map<_, _> =
        engine.counts().into_iter().map(|(name, count)| (name.to_owned(), json!(count))).collect();
    let failure = |(&calculation, reason): (&usize, &String)| json!({ "subject": work.calculations[calculation].to_string(), "reason": reason });
    let text = format!(
        "Shard {shard} of {shards}: {} modes computed and {} reused in {}\n",
        stages["homogeneous"]["computed"],
        stages["homogeneous"]["reused"],
        units::time(status.seconds)
    );
    let record = json!({
        "format_version": FORMAT_VERSION,
        "shard": shard,
        "shards": shards,
        "failures": status.failures.iter().map(failure).collect::<Value>(),
        "warnings": warnings,
        "stages": stages,
        "seconds": status.seconds,
        "cpu_seconds": status.cpu_seconds,
        "threads": threads,
    });
    context.console.report(&record, &text)?;
    if !status.finished {
        let cache = context.global.cache.display();
        return Err(Failure::Failed(format!(
            "the shard's results could not all be written to the cache {cache}"
        )));
    }
    match status.failures.len() {
        0 => Ok(()),
        count => {
            Err(Failure::Failed(format!("{count} result(s) could not be computed; the others are cached")))
        }
    }
}
