//! Job files, run as the `pipeline` command runs them.

use std::path::Path;
use std::time::Instant;

use super::error::Error;
use super::memory::{ensure_memory, ensure_room_for_rows};
use super::solver::Solver;
use crate::columns::Table;
use crate::engine::Halt;
use crate::job;
use crate::report::{Output, ReportError, RunRecord};

/// A checked job. `docs/jobs.md` has its keys. Each of its constructors' `overrides` is a `KEY=VALUE`, as for `--set`.
#[derive(Clone, Debug)]
pub struct Job {
    checked: job::Job,
    origin: String,
}

impl Job {
    /// Reads a job file. A bare name that is no file is sought in `pipelines/`, and then among the built-in examples.
    pub fn load(path: impl AsRef<Path>, overrides: &[String]) -> Result<Self, Error> {
        let (checked, origin) = job::load(path.as_ref(), overrides).map_err(Error::input)?;
        Ok(Self { checked, origin: origin.name })
    }

    /// Reads YAML or JSON `text`. The `name` serves unless the job gives its own.
    pub fn from_text(name: &str, text: &str, overrides: &[String]) -> Result<Self, Error> {
        let checked = job::from_text(name, text, overrides).map_err(Error::input)?;
        Ok(Self { checked, origin: "the calling program".to_owned() })
    }
}

/// The results of a job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The content of `results.h5`.
    pub tables: Table,
    /// The text of `run.json`, which lists any missed tolerance and any orbit without a result.
    pub record: String,
    /// Why the command would exit with status 1, if it would.
    pub failure: Option<String>,
}

impl Solver {
    /// Runs a job and writes its output folder, which is `out` or else `results/<job name>`. The cache, the threads and the
    /// monitor are the solver's; the job's keys stand in for its other settings. The monitor gets the run's warnings.
    ///
    /// ```
    /// use kerr_self_force::{Job, Solver, read_results};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let job = Job::load("isco-shift.yaml", &["spins=[0, 0.5]".to_owned()])?;
    /// let run = Solver::new().run_job(&job, Some(folder.path()))?;
    /// let (stored, _) = read_results(folder.path(), true)?;
    /// assert_eq!(run.tables.part("isco_shift"), stored.part("isco_shift"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_job(&self, Job { checked: job, origin }: &Job, out: Option<&Path>) -> Result<Run, Error> {
        let mut output = Output::begin(&job.output_folder(out), job).map_err(Error::input)?;
        let mut solver = self.clone().keep(job.keep);
        solver.accuracy = job.accuracy;
        let (start, calculations) = (Instant::now(), job.calculations.each());
        let unwritten = |error: ReportError| Error::Output(error.to_string());
        solver.with_engine(|engine| {
            ensure_room_for_rows(&calculations)?;
            solver.warn(&job.notes);
            let of_cost = solver.announce(engine, &calculations);
            let of_job: Vec<_> = job.ignored_setting().into_iter().chain(job.skipped_warning()).collect();
            solver.warn(&of_job);
            let early = [of_cost, of_job].concat();
            output.fill(engine, &calculations, |_| None, |_| ()).map_err(|halt| match halt {
                Halt::Failed(error) => unwritten(error),
                Halt::Cancelled => Error::Cancelled,
            })?;
            let run =
                RunRecord::of_engine(engine, origin.clone(), start.elapsed().as_secs_f64(), early.clone());
            solver.warn(&run.warnings[early.len()..]);
            let purpose = "the job's tables, which are in its output folder";
            let tables = ensure_memory(output.bytes_to_load(), purpose)
                .and_then(|()| output.loaded().map_err(unwritten));
            let finished = output.finish(&run).map_err(unwritten)?;
            solver.warn(&finished.warnings);
            Ok(Run { tables: tables?, record: finished.json, failure: finished.failure })
        })
    }
}
