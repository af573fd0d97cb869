//! Computes a job in this process and writes its outputs, for `run` and `orbit`.

use std::path::Path;
use std::time::Instant;

use super::{Context, Failure, progress};
use crate::cluster::SubmissionReport;
use crate::driver::forecast::Forecast;
use crate::engine::Engine;
use crate::job::Job;
use crate::report::{Output, RunRecord};
use crate::store::Store;

/// Checks the output folder, before any work.
pub fn begin_output(job: &Job, out: Option<&Path>) -> Result<Output, Failure> {
    Output::begin(&job.output_folder(out), job).map_err(Failure::invalid)
}

/// Computes what the cache lacks and writes the outputs. After a run on a cluster, whose report is
/// `cluster`, what the workers failed to compute is reported and left out.
pub fn write_results(
    context: &Context,
    job: &Job,
    origin: String,
    store: Store,
    mut output: Output,
    cluster: Option<&SubmissionReport>,
) -> Result<(), Failure> {
    let start = Instant::now();
    let engine = Context::engine(job, store);
    let calculations = job.calculations.each();
    let forecast = Forecast::new(&calculations, &job.accuracy);
    let mut warnings = match cluster {
        None => announce(context, &engine, job, &forecast),
        Some(report) => {
            engine.meter.expect(forecast.with_empty_cache().seconds);
            report.warnings.clone()
        }
    };
    warnings.extend(job.skipped_warning());

    let missing = |index| cluster.and_then(|report| report.missing.get(&index).cloned());
    let compute = || output.fill(&engine, &calculations, missing, |reason| context.console.error(reason));
    let computed = progress::showing(context.console, || engine.meter.fraction(), compute);
    let mut run = RunRecord::of_engine(&engine, origin, start.elapsed().as_secs_f64(), warnings);
    computed.map_err(Failure::failed)?;

    if let Some(report) = cluster {
        report.add_to(&mut run.stages);
        run.seconds += report.seconds;
        run.executor = Some(report.record.clone());
    }
    let finished = output.finish(&run).map_err(Failure::failed)?;
    engine.store().map(Store::flush_and_take_notices);
    if context.console.json || !context.console.quiet {
        context.console.print(if context.console.json { &finished.json } else { &finished.text })?;
    }
    report_shortfalls(context, &finished.shortfalls);
    finished.warnings.iter().for_each(|warning| context.console.warn(warning));
    if let Some(failure) = finished.failure {
        return Err(Failure::Failed(failure));
    }
    let is_missed = job.accuracy.l_max.is_none() && !finished.shortfalls.is_empty();
    if is_missed { Err(Failure::ToleranceMissed) } else { Ok(()) }
}

/// Tells the engine's meter the job's cost, and gives the warnings that are due before it starts.
pub fn announce(context: &Context, engine: &Engine, job: &Job, forecast: &Forecast) -> Vec<String> {
    let (cost, warnings) = forecast.announced(engine.store(), job.keep);
    engine.meter.expect(cost.seconds);
    let warnings: Vec<_> = warnings.into_iter().chain(job.ignored_setting()).collect();
    warnings.iter().for_each(|warning| context.console.warn(warning));
    warnings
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
