//! Computes a job in this process and writes its outputs, for `run` and `orbit`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::{Context, Failure, progress, units};
use crate::cluster::Account;
use crate::driver::forecast::Forecast;
use crate::driver::{Outcome, Subject};
use crate::engine::{Engine, parallel};
use crate::job::{Job, Subjects};
use crate::numerics::Precision;
use crate::numerics::simd::Level;
use crate::quantities::IscoMethod;
use crate::report::{Output, Placement, ReportError, RunRecord};
use crate::store::Store;
use crate::tuning::cost::Cost;

/// A job that lacks more than either of these says so before it starts.
const LONG_SECONDS: f64 = 600.0;
const LARGE_BYTES: f64 = 5e9;

pub fn output_folder(job: &Job, out: Option<&Path>) -> PathBuf {
    out.map_or_else(|| Path::new("results").join(job.folder_name()), Path::to_owned)
}

/// Checks the output folder, before any work.
pub fn begin_output(job: &Job, out: Option<&Path>) -> Result<Output, Failure> {
    Output::begin(&output_folder(job, out), job).map_err(Failure::invalid)
}

/// Computes what the cache lacks and writes the outputs. After a run on a cluster, whose account is
/// `cluster`, what the workers failed to compute is reported and left out.
pub fn write_results(
    context: &Context,
    job: &Job,
    origin: String,
    store: Store,
    mut output: Output,
    cluster: Option<&Account>,
) -> Result<(), Failure> {
    let start = Instant::now();
    let engine = Context::engine(job, store);
    let subjects = job.subjects.each();
    let (expected, mut warnings) = match cluster {
        None => announce(context, &engine, job, &subjects),
        Some(account) => {
            (Forecast::new(&subjects, &job.accuracy).with_empty_cache(), account.warnings.clone())
        }
    };
    warnings.extend(job.skipped_warning());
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
    engine.meter.expect(expected.seconds);
    let computed = progress::showing(context.console, || engine.meter.fraction(), compute);
    warnings.extend(engine.store().map(Store::take_notices).unwrap_or_default());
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
    engine.store().map(Store::settle);
    if context.global.json || !context.console.quiet {
        context.console.print(if context.global.json { &finished.json } else { &finished.text })?;
    }
    report_shortfalls(context, &finished.shortfalls);
    finished.warnings.iter().for_each(|warning| context.console.warn(warning));
    let failure = match (finished.placement, subjects.len() - failures) {
        (Placement::Withheld, _) => {
            Some("no result could be computed; the earlier ones are left as they were".to_owned())
        }
        (_, 0) => Some("no result could be computed".to_owned()),
        _ if failures > 0 => Some(format!(
            "{failures} of {} results could not be computed; the others are written",
            subjects.len()
        )),
        (Placement::Displaced, _) => {
            Some("the results are written, but not all under their usual names".to_owned())
        }
        (Placement::Usual, _) => None,
    };
    if let Some(failure) = failure {
        return Err(Failure::Failed(failure));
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
    let (forecast, threads) = (Forecast::new(subjects, &job.accuracy), rayon::current_num_threads());
    let is_heavy = |cost: &Cost| cost.seconds / threads as f64 > LONG_SECONDS || cost.bytes > LARGE_BYTES;
    let (cost, mut warnings) = (forecast.with_empty_cache(), Vec::new());
    if let Some(store) = engine.store().filter(|_| is_heavy(&cost))
        && let Some(Cost { seconds, bytes, .. }) = Some(forecast.lacking_in(store, job.keep)).filter(is_heavy)
    {
        let (time, size) = (units::time(seconds / threads as f64), units::size(bytes));
        warnings.push(format!(
            "this job may take about {time} on {threads} thread(s) and add about {size} to the cache. \
             It can be interrupted at any time, and a rerun resumes it"
        ));
    }
    warnings.extend(ignored_setting(job));
    warnings.iter().for_each(|warning| context.console.warn(warning));
    (cost, warnings)
}

pub fn ignored_setting(job: &Job) -> Option<String> {
    let is_direct = matches!(job.subjects, Subjects::IscoShift { method: IscoMethod::Direct, .. });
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
