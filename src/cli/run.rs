//! `pipeline run`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;

use super::args::JobArguments;
use super::{Context, Failure, progress, shard, slurm, units};
use crate::accuracy::{IscoMethod, Precision};
use crate::analysis::cost::Cost;
use crate::analysis::goals::{Outcome, Subject};
use crate::analysis::plan::Planner;
use crate::cluster::Account;
use crate::engine::{Engine, parallel};
use crate::job::{Goal, Job};
use crate::numerics::simd::Level;
use crate::report::{Output, ReportError, RunRecord};
use crate::stages::STAGES;

/// A job that lacks more than either of these says so before it starts.
const LONG_SECONDS: f64 = 600.0;
const LARGE_BYTES: f64 = 5e9;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  pipeline run isco-shift.yaml
  pipeline run orbit.yaml --set tolerance=1e-7 --out results/tighter
  pipeline run cluster-sweep.yaml --executor slurm --shards 8 --time 1:00:00
  pipeline run cluster-sweep.yaml --shard 1/8")]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The output folder [default: results/<job name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    slurm: Box<slurm::Arguments>,
    #[command(flatten)]
    shard: shard::Arguments,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { job: JobArguments { job: path, overrides }, out, slurm, shard } = arguments;
    let settings = slurm.settings(shard.is_worker())?;
    let (mut job, origin) = context.load_job(path, &[overrides.clone(), settings].concat())?;
    // The results record the overrides, and must not depend on where they were computed.
    job.overrides.truncate(overrides.len());
    if shard.is_worker() {
        shard::run(context, &job, shard)
    } else if slurm.is_chosen() {
        let folder = output_folder(&job, out.as_deref());
        slurm::run(context, job, origin, &folder, slurm)
    } else {
        run_job(context, &job, origin, out.as_deref())
    }
}

fn output_folder(job: &Job, out: Option<&Path>) -> PathBuf {
    out.map_or_else(|| Path::new("results").join(job.folder_name()), Path::to_owned)
}

pub fn run_job(context: &Context, job: &Job, origin: String, out: Option<&Path>) -> Result<(), Failure> {
    write_results(context, job, origin, &output_folder(job, out), None)
}

/// Computes what the cache lacks and writes the outputs. After a run on a cluster, whose account is
/// `cluster`, what the workers failed to compute is reported and left out.
pub fn write_results(
    context: &Context,
    job: &Job,
    origin: String,
    folder: &Path,
    cluster: Option<&Account>,
) -> Result<(), Failure> {
    let start = Instant::now();
    let engine = Engine::new(STAGES, Some(context.open_store()?));
    let mut output = Output::begin(folder, job).map_err(Failure::invalid)?;
    let subjects = Subject::all(job);
    let (expected, mut warnings) = match cluster {
        None => announce(context, &engine, job, &subjects),
        Some(account) => (cost(job, &subjects), account.warnings.clone()),
    };
    let subjects: Vec<_> = subjects.into_iter().enumerate().collect();

    let mut failures = 0;
    let record = |(_, subject): &(usize, Subject), outcome| {
        let reason = match add(&mut output, outcome) {
            Ok(None) => return Ok(()),
            Ok(Some(reason)) => reason,
            Err(error) => return Err(Failure::failed(error)),
        };
        context.console.error(&reason);
        output.add_failure(&subject.to_string(), &reason);
        failures += 1;
        Ok(())
    };
    let compute = || {
        parallel::for_each_in_order(
            &subjects,
            |(index, subject)| match cluster.and_then(|account| account.missing.get(index)) {
                Some(reason) => Err(reason.clone()),
                None => subject.run(&engine, &job.accuracy).map_err(|error| error.to_string()),
            },
            record,
        )
    };
    let computed = progress::showing(context.console, || engine.progress() / expected.seconds, compute);
    warnings.extend(engine.store().map(|store| context.report_notices(store)).unwrap_or_default());
    computed?;

    let mut run = RunRecord {
        origin,
        stages: engine.counts(),
        seconds: start.elapsed().as_secs_f64(),
        threads: rayon::current_num_threads(),
        simd: Level::current().name(),
        cache: context.global.cache.clone(),
        warnings,
        executor: None,
    };
    if let Some(account) = cluster {
        account.add_to(&mut run.stages);
        run.seconds += account.seconds;
        run.executor = Some(account.record.clone());
    }
    let finished = output.finish(&run).map_err(Failure::failed)?;
    if let Some(store) = engine.store() {
        store.flush();
        context.report_notices(store);
    }
    if context.global.json || !context.console.quiet {
        context.console.print(if context.global.json { &finished.json } else { &finished.text })?;
    }
    report_shortfalls(context, &finished.shortfalls);
    if failures > 0 {
        return Err(Failure::Failed(format!(
            "{failures} of {} results could not be computed; the others are written",
            subjects.len()
        )));
    }
    if job.accuracy.l_max.is_none() && !finished.shortfalls.is_empty() {
        Err(Failure::ToleranceMissed)
    } else {
        Ok(())
    }
}

/// Adds a result to the output, or returns why this one result has to be left out.
fn add(output: &mut Output, outcome: Result<Outcome, String>) -> Result<Option<String>, ReportError> {
    let added = match outcome {
        Ok(Outcome::SelfForce(result)) => output.add_self_force(&result),
        Ok(Outcome::Fluxes(result)) => output.add_fluxes(&result),
        Ok(Outcome::IscoShift(result)) => output.add_isco_shift(&result),
        Err(reason) => return Ok(Some(reason)),
    };
    match added {
        Err(error @ ReportError::NotFinite { .. }) => Ok(Some(error.to_string())),
        other => other.map(|()| None),
    }
}

/// Estimates the job's cost with an empty cache, and gives the warnings that are due before it starts.
pub fn announce(context: &Context, engine: &Engine, job: &Job, subjects: &[Subject]) -> (Cost, Vec<String>) {
    let (cost, threads) = (cost(job, subjects), rayon::current_num_threads());
    let is_heavy = |seconds: f64, bytes: f64| seconds / threads as f64 > LONG_SECONDS || bytes > LARGE_BYTES;
    let mut warnings = Vec::new();
    if let Some(store) = engine.store().filter(|_| is_heavy(cost.seconds, cost.bytes)) {
        let planner = Planner::new(store);
        let lacking = subjects
            .par_iter()
            .map(|subject| planner.subject(subject, &job.accuracy))
            .map(|plan| (plan.seconds(), plan.bytes()));
        let (seconds, bytes) = lacking.reduce(|| (0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        if is_heavy(seconds, bytes) {
            let (time, size) = (units::time(seconds / threads as f64), units::size(bytes));
            warnings.push(format!(
                "this job may take about {time} on {threads} thread(s) and add about {size} to the cache. \
                 It can be interrupted at any time, and a rerun resumes it"
            ));
        }
    }
    warnings.extend(ignored_setting(job));
    warnings.iter().for_each(|warning| context.console.warn(warning));
    (cost, warnings)
}

fn cost(job: &Job, subjects: &[Subject]) -> Cost {
    let of_subject =
        |subject: &Subject| subject.tasks(&job.accuracy).iter().map(|task| task.cost()).sum::<Cost>();
    subjects.par_iter().map(of_subject).sum()
}

pub fn ignored_setting(job: &Job) -> Option<String> {
    let is_direct = matches!(job.goal, Goal::IscoShift { method: IscoMethod::Direct, .. });
    (is_direct && job.accuracy.precision == Some(Precision::Double))
        .then(|| "`precision: double` is ignored: the direct ISCO shift needs double-double".to_owned())
}

fn report_shortfalls(context: &Context, shortfalls: &[String]) {
    const MOST: usize = 10;
    shortfalls.iter().take(MOST).for_each(|shortfall| context.console.warn(shortfall));
    if shortfalls.len() > MOST {
        context.console.warn(format_args!(
            "{} more results missed the tolerance; run.json lists them",
            shortfalls.len() - MOST
        ));
    }
}
