//! `pipeline run --executor slurm`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::{Context, Failure, outputs, progress, units};
use crate::cluster::split::{self, Work};
use crate::cluster::{
    ClusterError, Event, FORMAT_VERSION, JobId, Request, Slurm, Submission, SubmissionReport, Watcher,
};
use crate::job::Job;

/// How long an attached run waits when neither the queue nor any worker gives a sign of life.
const PATIENCE: Duration = Duration::from_secs(3600);
const MOST_LOGS_SHOWN: usize = 10;
/// The number of orbits for which a look at the cache takes about a second.
const SLOW_TO_LOOK_UP: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Executor {
    Local,
    Slurm,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Options for Slurm, which override the job's `slurm:` block")]
pub struct Arguments {
    /// Compute on this machine, or as job arrays of Slurm
    #[arg(long, value_enum, default_value = "local")]
    executor: Executor,
    /// Submit and return; a dependent job writes the outputs
    #[arg(long)]
    detach: bool,
    /// The number of tasks in the array [default: about ten minutes of work each]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    shards: Option<String>,
    /// The partition to submit to
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// The time limit of each task, as in 90 (minutes), 1:30:00 or 2-12
    #[arg(long)]
    time: Option<String>,
    /// The memory of each task, as in 4G
    #[arg(long, visible_alias = "mem", value_name = "SIZE")]
    memory: Option<String>,
    /// The CPUs of each task, which it uses as threads
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    cpus_per_task: Option<String>,
    /// Further tries for the work of a shard that fails [default: 2]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    retries: Option<String>,
    /// One more argument for sbatch, as in --sbatch-option=--qos=long (repeatable)
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch_option: Vec<String>,
    /// Go on with the detached submission in this folder
    #[arg(long, hide = true)]
    resume: Option<PathBuf>,
}

impl Arguments {
    pub fn is_chosen(&self) -> bool {
        self.executor == Executor::Slurm || self.resume.is_some()
    }

    /// The flags as overrides of the job, so that they are checked as its `slurm:` block is.
    pub fn settings(&self, is_worker: bool) -> Result<Vec<String>, Failure> {
        let options = (!self.sbatch_option.is_empty()).then_some(&self.sbatch_option);
        let flags = [
            ("--shards", "shards", json!(self.shards)),
            ("--partition", "partition", json!(self.partition)),
            ("--account", "account", json!(self.account)),
            ("--time", "time", json!(self.time)),
            ("--memory", "memory", json!(self.memory)),
            ("--cpus-per-task", "cpus_per_task", json!(self.cpus_per_task)),
            ("--retries", "retries", json!(self.retries)),
            ("--sbatch-option", "sbatch_options", json!(options)),
        ];
        let given: Vec<&(_, _, Value)> = flags.iter().filter(|flag| !flag.2.is_null()).collect();
        let first = given.first().map(|flag| flag.0).or(self.detach.then_some("--detach"));
        match first {
            _ if is_worker && self.is_chosen() => Err(Failure::invalid(
                "--shard I/N computes one shard here, and cannot go with --executor slurm; \
                 for the number of Slurm tasks, give --shards N",
            )),
            Some(flag) if !self.is_chosen() => {
                Err(Failure::invalid(format!("{flag} needs --executor slurm")))
            }
            // JSON is YAML, so whatever was typed stays one value.
            _ => Ok(given.iter().map(|(_, key, value)| format!("slurm.{key}={value}")).collect()),
        }
    }
}

/// A guard under which the first SIGINT or SIGTERM only sets a flag. A later one ends the process as usual.
struct Signals(Arc<AtomicBool>);

impl Signals {
    fn catch() -> Result<Self, Failure> {
        let raised = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&raised))
                .and_then(|_| flag::register(signal, Arc::clone(&raised)))
                .map_err(|error| Failure::Failed(format!("cannot catch signals: {error}")))?;
        }
        Ok(Self(raised))
    }

    fn raised(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

pub fn run(
    context: &Context,
    mut job: Job,
    origin: String,
    out: &Path,
    arguments: &Arguments,
) -> Result<(), Failure> {
    let slurm = Slurm::find(context.launcher.clone()).map_err(Failure::invalid)?;
    let (store, cache) = (context.open_store()?, &context.global.cache);
    let resumed = arguments.resume.as_ref().map(|folder| Submission::resume(folder, cache, &mut job));
    let resumed = resumed.transpose().map_err(Failure::invalid)?;
    let work = Work::new(&job, Some(&store));
    // An unusable folder fails now, and the workers cannot take the room of the results.
    let output = outputs::begin_output(&job, Some(out))?;

    let (submission, origin) = if let Some((submission, origin)) = resumed {
        let (signals, warnings_shown) = (Signals::catch()?, submission.warnings().len());
        let mut supervisor = Supervisor { context, slurm, work: &work, signals, submission, warnings_shown };
        if supervisor.resume(out)? {
            return Ok(());
        }
        (Some(supervisor.submission), origin)
    } else {
        if work.calculations.len() > SLOW_TO_LOOK_UP {
            context.console.note(format_args!("looking up {} results in the cache", work.calculations.len()));
        }
        let items = work.uncached();
        if items.is_empty() {
            context.console.note("everything is cached, so nothing is submitted");
            (None, origin)
        } else {
            let most_tasks = slurm.most_tasks(&job.slurm.sbatch_options);
            let (count, time) = (items.len(), units::time(split::seconds(&items)));
            context.console.note(format_args!("the cache lacks {count} result(s), about {time} of one core"));
            let signals = Signals::catch()?;
            let request = Request { job: &job, origin: &origin, out, cache, most_tasks };
            let submission = Submission::start(&slurm, &request, &work, items).map_err(Failure::failed)?;
            let mut supervisor =
                Supervisor { context, slurm, work: &work, signals, submission, warnings_shown: 0 };
            if arguments.detach {
                let dependent = supervisor.hand_over(out).map_err(|error| supervisor.cancel(error))?;
                return supervisor.report_detached(&dependent, out);
            }
            supervisor.follow()?;
            (Some(supervisor.submission), origin)
        }
    };

    let report =
        submission.map(|submission| submission.report(&work)).transpose().map_err(Failure::failed)?;
    let mut report = report.unwrap_or_else(SubmissionReport::fully_cached);
    report.warnings.extend(job.ignored_setting().inspect(|warning| context.console.warn(warning)));
    report.failed_shards.iter().take(MOST_LOGS_SHOWN).for_each(|shard| context.console.error(shard));
    outputs::write_results(context, &job, origin, store, output, Some(&report))
}

/// Takes a submission from round to round.
struct Supervisor<'a> {
    context: &'a Context,
    slurm: Slurm,
    work: &'a Work<'a>,
    signals: Signals,
    submission: Submission,
    warnings_shown: usize,
}

impl Supervisor<'_> {
    /// Waits for each round and submits the next, until the last has ended.
    fn follow(&mut self) -> Result<(), Failure> {
        loop {
            self.announce_round();
            match self.wait(PATIENCE) {
                Ok(()) if !self.signals.raised() => {}
                Ok(()) | Err(ClusterError::Interrupted) => return Err(self.cancel("interrupted")),
                Err(error) => {
                    return Err(self.cancel(format_args!("{error}, and no worker has reported for an hour")));
                }
            }
            if !self.advance() {
                return if self.signals.raised() { Err(self.cancel("interrupted")) } else { Ok(()) };
            }
        }
    }

    fn announce_round(&mut self) {
        self.show_warnings();
        self.context.console.note(self.submission.describe_round());
    }

    fn show_warnings(&mut self) {
        let warnings = self.submission.warnings();
        warnings[self.warnings_shown..].iter().for_each(|warning| self.context.console.warn(warning));
        self.warnings_shown = warnings.len();
    }

    /// Leaves the round just submitted to a dependent job, and returns that job's id.
    fn hand_over(&mut self, out: &Path) -> Result<JobId, ClusterError> {
        loop {
            self.announce_round();
            match self.submission.submit_dependent_job(&self.slurm, out) {
                Err(error) if error.is_submit_limit() && self.submission.tasks() > 1 => {
                    self.submission.cancel(&self.slurm)?;
                    self.wait(Duration::ZERO)?;
                    self.submission.resubmit_one_task_fewer(&self.slurm)?;
                }
                outcome => return outcome,
            }
        }
    }

    fn report_detached(&self, dependent: &JobId, out: &Path) -> Result<(), Failure> {
        if self.signals.raised() {
            self.slurm.cancel(dependent).unwrap_or_else(|error| self.context.console.warn(error));
            return Err(self.cancel("interrupted"));
        }
        let (array, log) = (self.submission.array().map(|job| job.number), self.submission.assembly_log());
        let record = json!({
            "format_version": FORMAT_VERSION,
            "array_job": array,
            "assembly_job": dependent.number,
            "cluster": dependent.cluster,
            "folder": self.submission.folder.to_string_lossy(),
            "output": out.to_string_lossy(),
        });
        let cluster = dependent.cluster_option().map_or(String::new(), |option| option + " ");
        let (array, dependent) = (array.unwrap_or_default(), dependent.number);
        let text = format!(
            "Job {dependent} follows the array {array}, and sees to the outputs in {}.\n\
             Its log is {}\nTo stop both: scancel {cluster}{dependent} {array}\n",
            out.display(),
            log.display()
        );
        self.context.console.report(&record, &text)
    }

    /// Does the work of a dependent job. Returns whether it submitted another round, with a new dependent job.
    fn resume(&mut self, out: &Path) -> Result<bool, Failure> {
        if let Some(number) = std::env::var("SLURM_JOB_ID").ok().and_then(|id| id.parse().ok()) {
            self.submission.add_dependent_job(number);
        }
        // The dependency says that the round has ended, so the queue need not answer.
        if let Err(ClusterError::Interrupted) = self.wait(Duration::ZERO) {
            return Err(Failure::failed(ClusterError::Interrupted));
        }
        if !self.advance() {
            return Ok(false);
        }
        let rounds = self.submission.rounds();
        match self.hand_over(out) {
            Ok(dependent) => self.report_detached(&dependent, out).map(|()| true),
            Err(ClusterError::Interrupted) => Err(self.cancel(ClusterError::Interrupted)),
            // Nothing would follow that round, so the results so far are written now.
            Err(error) => {
                self.submission.withdraw_round(&self.slurm, rounds);
                self.submission.add_warning(format!(
                    "the next round is given up, since no job could follow it: {error}"
                ));
                self.show_warnings();
                Ok(false)
            }
        }
    }

    /// Submits the next round, and returns whether it did. A failure only warns, so that the earlier results are written.
    fn advance(&mut self) -> bool {
        let advanced = self.submission.advance(&self.slurm, self.work).unwrap_or_else(|error| {
            self.submission.add_warning(format!("the next round could not be submitted: {error}"));
            false
        });
        self.show_warnings();
        advanced
    }

    fn wait(&mut self, patience: Duration) -> Result<(), ClusterError> {
        let (console, fraction) = (self.context.console, AtomicU64::new(0));
        let report = |event| match event {
            Event::Progress(done) => fraction.store(f64::to_bits(done), Ordering::Relaxed),
            Event::Note(message) => console.note(message),
            Event::Warning(message) => console.warn(message),
        };
        let watcher =
            Watcher { slurm: &self.slurm, patience, interrupted: &|| self.signals.raised(), report: &report };
        let done = || f64::from_bits(fraction.load(Ordering::Relaxed));
        progress::showing(console, done, || watcher.wait(&mut self.submission))
    }

    fn cancel(&self, cause: impl std::fmt::Display) -> Failure {
        let Some(job) = self.submission.array().map(|job| job.number) else { return Failure::failed(cause) };
        let outcome = match self.submission.cancel(&self.slurm) {
            Ok(()) => format!("job {job} is cancelled"),
            Err(error) => format!("job {job} may still be running, since {error}"),
        };
        Failure::Failed(format!(
            "{cause}; {outcome}. What was computed is cached, and a rerun resumes from it"
        ))
    }
}
