//! Submits a script: the options that it gets, and what to do when `sbatch` gives no clear answer.

use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::script::Script;
use super::slurm::{JobId, Slurm, clusters, run};
use super::{ClusterError, write};
use crate::job::{SbatchOption, SlurmOptions, with_values};

/// The options of `sbatch` that say when a run may start, and so hold for its first job alone.
const START_CONDITIONS: [SbatchOption; 3] = [
    SbatchOption("dependency", Some('d')),
    SbatchOption("begin", Some('b')),
    SbatchOption("hold", Some('H')),
];
/// After each try that is not answered, the controller has this many seconds to catch up.
const PAUSES: [u64; 3] = [1, 5, 20];
/// The messages by which Slurm and [`run`] say that the controller did not answer.
const NO_ANSWER_MESSAGES: [&str; 7] = [
    "timed out",
    "Unable to contact slurm controller",
    "Zero Bytes were transmitted or received",
    "Communication connection failure",
    "Message receive failure",
    "Resource temporarily unavailable",
    "it gave no answer",
];

/// The options of `sbatch` for the first job of a submission.
pub fn options(name: &str, options: &SlurmOptions) -> Vec<String> {
    let settings = [
        ("job-name", Some(name.to_owned())),
        ("ntasks", Some("1".to_owned())),
        ("partition", options.partition.clone()),
        ("account", options.account.clone()),
        ("time", options.time.clone()),
        ("mem", options.memory.as_ref().map(|memory| memory.trim_end_matches(['B', 'b']).to_owned())),
        ("cpus-per-task", options.cpus_per_task.map(|count| count.to_string())),
    ];
    let given = settings.into_iter().filter_map(|(option, value)| Some(format!("--{option}={}", value?)));
    given.chain(options.sbatch_options.iter().cloned()).collect()
}

/// The `options` that apply to every job of a submission, and not only to its first.
pub fn without_start_conditions(options: &[String]) -> Vec<String> {
    let is_lasting =
        |option: &&[String]| START_CONDITIONS.iter().all(|it| it.attached_in(&option[0]).is_none());
    with_values(options).filter(is_lasting).flatten().cloned().collect()
}

impl ClusterError {
    /// Whether `sbatch` was refused for a limit such as `MaxSubmitJobs`, in which each task of an array counts.
    pub fn is_submit_limit(&self) -> bool {
        let names = ["MaxSubmitJob", "GrpSubmitJob", "job submit limit"];
        matches!(self, Self::Command { message, .. } if names.iter().any(|name| message.contains(name)))
    }
}

impl Slurm {
    /// Submits `script`, with the user's options and then ours. No signal stops this, lest the job's id be lost.
    ///
    /// A submission that times out may have been accepted all the same. So `script` is written to `path`, and what is
    /// submitted is a copy with a name that no other job has, by which it is found in the queue.
    pub fn submit(
        &self,
        users: &[String],
        ours: &[OsString],
        script: &Script,
        path: &Path,
    ) -> Result<JobId, ClusterError> {
        let mark =
            blake3::hash(format!("{:?} {}", SystemTime::now(), std::process::id()).as_bytes()).to_hex();
        let mark = &mark[..16];
        let copy = path.with_extension(format!("{mark}.sh"));
        [path, &copy].into_iter().try_for_each(|path| write(path, script.bytes()))?;
        // Of two settings of an option, the later holds. The first of ours is spare, should the user's last
        // option lack its value.
        let arguments = || {
            let ours = ["--parsable".into()].into_iter().chain(ours.iter().cloned());
            let fixed = ["--open-mode=append".into(), "--parsable".into(), copy.clone().into()];
            users.iter().map(OsString::from).chain(ours).chain(fixed)
        };
        let clusters = clusters(users);
        let find = || -> Result<Vec<JobId>, ClusterError> {
            let found = clusters.iter().map(|cluster| self.jobs_with_script(mark, cluster));
            Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
        };

        let (mut unanswered, mut is_absent) = (None, true);
        for pause in PAUSES {
            if is_absent {
                match try_once(arguments())? {
                    Ok(job) if unanswered.is_none() => return Ok(job),
                    Ok(job) => return Ok(self.cancel_duplicates(job, find().unwrap_or_default())),
                    Err(message) => unanswered = Some(message),
                }
            }
            std::thread::sleep(Duration::from_secs(pause));
            let found = find();
            is_absent = found.is_ok();
            if let Ok([job, others @ ..]) = found.as_deref() {
                return Ok(self.cancel_duplicates(job.clone(), others.to_vec()));
            }
        }
        let message = unanswered.unwrap_or_default();
        Err(if is_absent {
            ClusterError::Command { command: "sbatch", message }
        } else {
            ClusterError::Unconfirmed { message, script: copy }
        })
    }

    /// Returns `job`, and cancels the other `found` jobs: tries of the same submission that the controller accepted late.
    fn cancel_duplicates(&self, job: JobId, found: Vec<JobId>) -> JobId {
        found.iter().filter(|other| other.number != job.number).for_each(|other| drop(self.cancel(other)));
        job
    }
}

/// Runs `sbatch` once. The inner error is its message if it gave no clear answer, and the outer one a refusal.
fn try_once(arguments: impl Iterator<Item = OsString>) -> Result<Result<JobId, String>, ClusterError> {
    match run("sbatch", arguments, &|| false) {
        Ok(output) => Ok(job_id(&output).ok_or_else(|| format!("it printed no job id, but {output:?}"))),
        Err(ClusterError::Command { message, .. })
            if NO_ANSWER_MESSAGES.iter().any(|it| message.contains(it)) =>
        {
            Ok(Err(message))
        }
        Err(refusal) => Err(refusal),
    }
}

/// Reads `ID` or `ID;CLUSTER`. Sites' wrappers may print other lines around it.
fn job_id(output: &str) -> Option<JobId> {
    output.lines().rev().find_map(|line| {
        let mut fields = line.trim().split(';');
        Some(JobId { number: fields.next()?.parse().ok()?, cluster: fields.next().map(str::to_owned) })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn job_ids_are_read_with_and_without_a_cluster() {
        assert_eq!(job_id("17\n"), Some(JobId { number: 17, cluster: None }));
        assert_eq!(job_id("Welcome\n17;west"), Some(JobId { number: 17, cluster: Some("west".into()) }));
        assert_eq!(job_id(""), None);
    }

    #[test]
    fn later_jobs_wait_for_nothing_that_the_first_did() {
        let words = |line: &str| line.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let first =
            words("--qos long -d afterok:7 --dep=singleton --begin now+60 -H --deadline=noon -dafter:8");
        assert_eq!(without_start_conditions(&first), words("--qos long --deadline=noon"));
    }
}
