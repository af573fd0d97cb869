//! A job on its way through Slurm: a folder with the plan of each round, and the jobs that were submitted for them.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::script::{self, Script};
use super::slurm::{JobId, Slurm};
use super::split::{self, Shard, Work, WorkItem};
use super::worker::Status;
use super::{ClusterError, read_json, sbatch, write, write_json};
use crate::job::{Job, Skipped};

const DEFAULT_RETRIES: u32 = 2;
/// The estimated time of a task if the number of shards is not given.
const SECONDS_PER_TASK: f64 = 600.0;
const JOB: &str = "job.yaml";
pub(super) const STATE: &str = "submission.json";
pub(super) const PLAN: &str = "plan.json";
const THREADS: &str = " --threads \"${SLURM_CPUS_ON_NODE:-1}\"";

pub struct Request<'a> {
    pub job: &'a Job,
    pub origin: &'a str,
    pub out: &'a Path,
    pub cache: &'a Path,
    /// The longest array that the cluster allows.
    pub most_tasks: usize,
}

pub struct Submission {
    pub folder: PathBuf,
    cache: PathBuf,
    pub(super) state: SubmissionState,
}

/// The content of `submission.json`.
#[derive(Serialize, Deserialize)]
pub(super) struct SubmissionState {
    // The fields up to `origin` are what the outputs record of the job, and its copy in `job.yaml` lacks.
    name: String,
    text: String,
    overrides: Vec<String>,
    #[serde(default)]
    skipped: Vec<Skipped>,
    #[serde(default)]
    notes: Vec<String>,
    #[serde(default)]
    is_from_separatrix: bool,
    origin: String,
    pub started: SystemTime,
    sbatch_options: Vec<String>,
    shards: usize,
    pub retries: u32,
    pub rounds: Vec<Round>,
    /// The dependent jobs of a detached run.
    #[serde(rename = "assemblers")]
    pub dependent_jobs: Vec<JobId>,
    pub warnings: Vec<String>,
}

/// One job array.
#[derive(Serialize, Deserialize)]
pub(super) struct Round {
    pub job: JobId,
    pub purpose: Purpose,
    /// The number of the retry; 0 for the first try.
    pub retry: u32,
    /// The estimated cost of each shard.
    pub estimates: Vec<f64>,
    /// How the tasks ended, as far as the queue showed it.
    pub end_states: BTreeMap<usize, String>,
    /// The number of tasks that were seen to be cancelled while others went on.
    #[serde(default)]
    pub cancelled_singly: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Purpose {
    Compute,
    Complete,
}

impl Submission {
    /// Saves a copy of the job and submits its first round. The `items` are the whole calculations that the cache lacks.
    pub fn start(
        slurm: &Slurm,
        request: &Request,
        work: &Work,
        items: Vec<WorkItem>,
    ) -> Result<Self, ClusterError> {
        let (job, most_tasks, options) = (request.job, request.most_tasks, &request.job.slurm);
        if most_tasks == 0 {
            return Err(ClusterError::NoArrays);
        }
        let per_task = SECONDS_PER_TASK * f64::from(options.cpus_per_task.unwrap_or(1));
        let wanted =
            options.shards.map_or((split::seconds(&items) / per_task).ceil() as usize, |n| n as usize);
        let too_many = options.shards.filter(|_| wanted > most_tasks).map(|_| {
            format!(
                "{wanted} shards are more than a job array may have here (MaxArraySize); using {most_tasks}"
            )
        });
        let state = SubmissionState {
            name: job.name.clone(),
            text: job.text.clone(),
            overrides: job.overrides.clone(),
            skipped: job.skipped.clone(),
            notes: job.notes.clone(),
            is_from_separatrix: job.is_from_separatrix,
            origin: request.origin.to_owned(),
            started: SystemTime::now(),
            sbatch_options: sbatch::options(&job.folder_name(), options),
            shards: wanted.clamp(1, most_tasks),
            retries: options.retries.unwrap_or(DEFAULT_RETRIES),
            rounds: Vec::new(),
            dependent_jobs: Vec::new(),
            warnings: too_many.into_iter().collect(),
        };
        let cache = absolute(request.cache)?;
        let mut submission =
            Self { folder: new_folder(&absolute(request.out)?.join("slurm"))?, cache, state };
        let items = work.split_large(items, submission.state.shards);
        let submitted = write(&submission.folder.join(JOB), job.resolved_text().as_bytes())
            .and_then(|()| submission.submit(slurm, Purpose::Compute, 0, items));
        if submitted.as_ref().is_err_and(|error| !matches!(error, ClusterError::Unconfirmed { .. })) {
            let _ = fs::remove_dir_all(&submission.folder);
            let _ = fs::remove_dir(request.out.join("slurm"));
        }
        submitted.map(|()| submission)
    }

    /// Takes up a detached submission, and restores to `job` what its copy lacks. Also returns the job's origin.
    pub fn resume(folder: &Path, cache: &Path, job: &mut Job) -> Result<(Self, String), ClusterError> {
        let state: SubmissionState = read_json(&folder.join(STATE))?;
        (job.name, job.text, job.overrides) =
            (state.name.clone(), state.text.clone(), state.overrides.clone());
        (job.skipped, job.notes) = (state.skipped.clone(), state.notes.clone());
        job.is_from_separatrix = state.is_from_separatrix;
        let origin = state.origin.clone();
        Ok((Self { folder: absolute(folder)?, cache: absolute(cache)?, state }, origin))
    }

    /// Submits a round, halving its array until it fits the user's limit on jobs, which only `sbatch` is sure to know.
    pub(super) fn submit(
        &mut self,
        slurm: &Slurm,
        purpose: Purpose,
        retry: u32,
        items: Vec<WorkItem>,
    ) -> Result<(), ClusterError> {
        let wanted = self.state.shards.min(items.len());
        let mut count = wanted;
        let (job, estimates) = loop {
            match self.submit_array(slurm, retry, items.clone(), count) {
                Err(error) if error.is_submit_limit() && count > 1 => count /= 2,
                outcome => break outcome?,
            }
        };
        if count < wanted {
            self.lower_shards(wanted, count);
        }
        let end_states = BTreeMap::new();
        self.state.rounds.push(Round { job, purpose, retry, estimates, end_states, cancelled_singly: 0 });
        write_json(&self.folder.join(STATE), &self.state).inspect_err(|_| drop(self.cancel(slurm)))
    }

    fn lower_shards(&mut self, wanted: usize, count: usize) {
        self.state.shards = count;
        self.add_warning(format!(
            "{wanted} shards pass the limit on the jobs that you may have submitted (MaxSubmitJobs); using {count}"
        ));
    }

    /// Submits `items` as an array of `count` tasks. Returns the job, and the estimated cost of each shard.
    fn submit_array(
        &self,
        slurm: &Slurm,
        retry: u32,
        items: Vec<WorkItem>,
        count: usize,
    ) -> Result<(JobId, Vec<f64>), ClusterError> {
        let mut shards = split::assign(items, count);
        // Should an item kill its worker, those behind it come first the next time.
        if retry % 2 == 1 {
            shards.iter_mut().for_each(|shard| shard.reverse());
        }
        let folder = self.round_folder(self.rounds() + 1);
        fs::create_dir_all(&folder).map_err(|source| ClusterError::Write { path: folder.clone(), source })?;
        write_json(&folder.join(PLAN), &shards)?;
        let script = Script::new().code("exec >>").text(&folder).code("/\"$SLURM_ARRAY_TASK_ID\".log 2>&1\n");
        let script =
            self.command(slurm, script)?.code(&format!(" --shard \"$SLURM_ARRAY_TASK_ID\"/{count} --round "));
        let script = script.text(&folder).code("\n");
        let ours = [format!("--array=1-{count}").into(), script::output_option(&folder, "%a.log")];
        let job = slurm.submit(&self.next_options(), &ours, &script, &folder.join("worker.sh"))?;
        Ok((job, shards.iter().map(|shard| split::seconds(shard)).collect()))
    }

    /// The user's options of `sbatch` for the next job. Only the first job waits for the start conditions.
    fn next_options(&self) -> Vec<String> {
        let options = &self.state.sbatch_options;
        if self.rounds() == 0 { options.clone() } else { sbatch::without_start_conditions(options) }
    }

    /// The number of tasks in the last round.
    pub fn tasks(&self) -> usize {
        self.state.rounds.last().map_or(0, |round| round.estimates.len())
    }

    pub fn rounds(&self) -> usize {
        self.state.rounds.len()
    }

    /// Cancels and forgets the round with this number, if it is still the last.
    pub fn withdraw_round(&mut self, slurm: &Slurm, number: usize) {
        if self.rounds() == number {
            self.cancel(slurm).unwrap_or_else(|error| self.add_warning(error.to_string()));
            self.state.rounds.pop();
        }
    }

    /// Replaces the last round, which has ended, by one that leaves room in the queue for a dependent job.
    pub fn resubmit_one_task_fewer(&mut self, slurm: &Slurm) -> Result<(), ClusterError> {
        let (number, tasks) = (self.rounds(), self.tasks());
        let items = self.plan(number)?.concat();
        let Some(Round { purpose, retry, .. }) = self.state.rounds.pop() else { return Ok(()) };
        let _ = fs::remove_dir_all(self.round_folder(number));
        self.lower_shards(tasks, tasks - 1);
        self.submit(slurm, purpose, retry, items)
    }

    /// Submits the job that runs after the last round, to submit the next or to write the outputs to `out`.
    pub fn submit_dependent_job(&mut self, slurm: &Slurm, out: &Path) -> Result<JobId, ClusterError> {
        let script = Script::new().code("exec >>").text(self.assembly_log()).code(" 2>&1\nPATH=\"$PATH\":");
        let script = self.command(slurm, script.text(absolute(&slurm.programs)?).code("\nexport PATH\n"))?;
        let script =
            script.code(" --out ").text(absolute(out)?).code(" --resume ").text(&self.folder).code("\n");
        let after = self.array().map(|job| OsString::from(format!("--dependency=afterany:{}", job.number)));
        let ours: Vec<_> =
            after.into_iter().chain([script::output_option(&self.folder, "assemble.log")]).collect();
        // A dependency holds only within a cluster.
        let mut users = self.next_options();
        users.extend(self.array().and_then(JobId::cluster_option));
        // The state is not saved after this, since the new job may start at once. It adds its own id.
        slurm.submit(&users, &ours, &script, &self.folder.join("assemble.sh"))
    }

    /// Notes that this process is the dependent job `number`.
    pub fn add_dependent_job(&mut self, number: u64) {
        let cluster = self.array().and_then(|job| job.cluster.clone());
        self.state.dependent_jobs.push(JobId { number, cluster });
    }

    fn command(&self, slurm: &Slurm, script: Script) -> Result<Script, ClusterError> {
        let launcher = slurm.launcher.clone().map_or_else(|| program().map(|path| vec![path.into()]), Ok)?;
        let script = script.with_library_path().code("exec");
        let script = launcher.iter().fold(script, |script, word| script.code(" ").text(word));
        let script = script.code(" run ").text(self.folder.join(JOB));
        Ok(script.code(" --cache ").text(&self.cache).code(THREADS))
    }

    pub fn cancel(&self, slurm: &Slurm) -> Result<(), ClusterError> {
        self.array().map_or(Ok(()), |job| slurm.cancel(job))
    }

    /// The job array of the last round.
    pub fn array(&self) -> Option<&JobId> {
        self.state.rounds.last().map(|round| &round.job)
    }

    pub fn warnings(&self) -> &[String] {
        &self.state.warnings
    }

    pub fn add_warning(&mut self, warning: String) {
        self.state.warnings.push(warning);
    }

    pub fn assembly_log(&self) -> PathBuf {
        self.folder.join("assemble.log")
    }

    /// A sentence on what the last round is for.
    pub fn describe_round(&self) -> String {
        let Some(Round { job, purpose, retry, estimates, .. }) = self.state.rounds.last() else {
            return String::new();
        };
        let aim = match (retry, purpose) {
            (0, Purpose::Compute) => "what the cache lacks".to_owned(),
            (0, Purpose::Complete) => "the last modes and the sums of the orbits that were split".to_owned(),
            _ => format!("what failed shards left undone (retry {retry} of {})", self.state.retries),
        };
        let folder = self.round_folder(self.rounds());
        let (job, count) = (job.number, estimates.len());
        format!("submitted job {job}, {count} shard(s), for {aim}; the logs are in {}", folder.display())
    }

    /// The folder of a round. Rounds and shards count from 1.
    pub(super) fn round_folder(&self, round: usize) -> PathBuf {
        self.folder.join(format!("round-{round}"))
    }

    pub(super) fn log_path(&self, round: usize, shard: usize) -> PathBuf {
        self.round_folder(round).join(format!("{shard}.log"))
    }

    pub(super) fn plan(&self, round: usize) -> Result<Vec<Shard>, ClusterError> {
        read_json(&self.round_folder(round).join(PLAN))
    }

    /// The status of each shard of a round. A shard that has written none has done nothing.
    pub(super) fn statuses(&self, round: usize) -> Vec<Status> {
        let folder = self.round_folder(round);
        // Opening the folder makes NFS forget that a file was not there.
        let _ = fs::read_dir(&folder);
        let shards = 1..=self.state.rounds[round - 1].estimates.len();
        shards.map(|shard| read_json(&status_path(&folder, shard)).unwrap_or_default()).collect()
    }

    pub(super) fn numerical_failures(&self) -> BTreeMap<usize, String> {
        let statuses = (1..=self.rounds()).flat_map(|round| self.statuses(round));
        statuses.flat_map(|status| status.failures).collect()
    }
}

/// The items of a shard of the round in `folder`, and the file for its status.
pub fn planned_shard(folder: &Path, shard: usize, work: &Work) -> Result<(Shard, PathBuf), ClusterError> {
    let path = folder.join(PLAN);
    let fits = |item: &WorkItem| {
        let (split::Portion::Summation(summation) | split::Portion::Bundle { summation, .. }) = item.part
        else {
            return item.calculation < work.calculations.len();
        };
        summation < work.summations(item.calculation).len()
    };
    let items =
        read_json::<Vec<Shard>>(&path)?.into_iter().nth(shard - 1).filter(|items| items.iter().all(fits));
    let reason = format!("it has no shard {shard} of this job");
    Ok((items.ok_or(ClusterError::Read { path, reason })?, status_path(folder, shard)))
}

/// The path of this program. Linux marks it as deleted once the file is replaced, as by a new build,
/// and the workers then get the new one.
fn program() -> Result<PathBuf, ClusterError> {
    let failed = |path, error: io::Error| ClusterError::Read { path, reason: error.to_string() };
    let path = std::env::current_exe().map_err(|error| failed("this program's path".into(), error))?;
    let unmarked = path.as_os_str().as_bytes().strip_suffix(b" (deleted)").filter(|_| !path.exists());
    let path = unmarked.map_or(path.clone(), |bytes| OsStr::from_bytes(bytes).into());
    path.metadata().map_err(|error| failed(path.clone(), error)).map(|_| path)
}

pub(super) fn status_path(round: &Path, shard: usize) -> PathBuf {
    round.join(format!("{shard}.json"))
}

fn absolute(path: &Path) -> Result<PathBuf, ClusterError> {
    let path = Path::new(".").join(path);
    std::path::absolute(&path).map_err(|error| ClusterError::Read { path, reason: error.to_string() })
}

/// Makes the first numbered folder that is not yet in `parent`.
fn new_folder(parent: &Path) -> Result<PathBuf, ClusterError> {
    let failed = |source| ClusterError::Write { path: parent.to_owned(), source };
    fs::create_dir_all(parent).map_err(failed)?;
    let mut number = 1;
    loop {
        let folder = parent.join(number.to_string());
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            created => return created.map(|()| folder).map_err(failed),
        }
    }
}
