//! Slurm's client commands, and what their output means.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::ClusterError;
use crate::job::SbatchOption;

const CLUSTERS: SbatchOption = SbatchOption("clusters", Some('M'));
/// The time after which a hung command is killed. Slurm's commands have shorter time limits of their own.
const LONGEST_COMMAND: Duration = Duration::from_secs(300);
/// The default of `MaxArraySize`.
const USUAL_ARRAY_SIZE: usize = 1001;
/// The states in which a task has ended. In any other it may still run.
const END_STATES: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobId {
    pub number: u64,
    /// The cluster that the job went to, if not the default one.
    pub cluster: Option<String>,
}

/// One task of an array, as the queue shows it.
#[derive(Clone, Debug, PartialEq)]
pub struct QueuedTask {
    pub index: usize,
    pub state: String,
    pub reason: String,
}

impl QueuedTask {
    pub fn has_ended(&self) -> bool {
        END_STATES.contains(&self.state.as_str())
    }
}

pub struct Slurm {
    /// The folder that holds `sbatch`.
    pub programs: PathBuf,
    /// The words by which a batch script starts this program, if it is not an executable of its own.
    pub launcher: Option<Vec<OsString>>,
}

impl Slurm {
    /// Finds `sbatch`, `squeue` and `scancel` on the `PATH`, without running them.
    pub fn find(launcher: Option<Vec<OsString>>) -> Result<Self, ClusterError> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let is_executable = |file: Metadata| file.is_file() && file.permissions().mode() & 0o111 != 0;
        let find = |name: &'static str| {
            let has_it = |folder: &PathBuf| folder.join(name).metadata().is_ok_and(is_executable);
            std::env::split_paths(&path).find(has_it).ok_or(ClusterError::NotInstalled(name))
        };
        let programs = find("sbatch")?;
        find("squeue").and(find("scancel")).map(|_| Self { programs, launcher })
    }

    /// The most tasks in an array that counts from 1, on any cluster that these options of `sbatch` allow.
    pub fn most_tasks(&self, options: &[String]) -> usize {
        let on_cluster = |cluster: &Option<String>| {
            let arguments = cluster_option(cluster).into_iter().chain(["show".into(), "config".into()]);
            most_tasks(&run("scontrol", arguments, &|| false).unwrap_or_default())
        };
        clusters(options).iter().map(on_cluster).min().unwrap_or(0)
    }

    /// The jobs on one cluster whose script has `mark` in its path.
    pub(super) fn jobs_with_script(
        &self,
        mark: &str,
        cluster: &Option<String>,
    ) -> Result<Vec<JobId>, ClusterError> {
        let output = squeue(&["--format=job=%F|%o"], cluster, &|| false)?;
        // A path may hold line breaks.
        let output = format!("\n{output}");
        let jobs = output.split("\njob=").filter(|job| job.contains(mark));
        let numbers: BTreeSet<u64> = jobs.filter_map(|job| job.split('|').next()?.parse().ok()).collect();
        Ok(numbers.into_iter().map(|number| JobId { number, cluster: cluster.clone() }).collect())
    }

    /// The tasks of an array that Slurm still remembers.
    pub fn tasks(&self, job: &JobId, stop: &dyn Fn() -> bool) -> Result<Vec<QueuedTask>, ClusterError> {
        // With --jobs, a job that Slurm has forgotten would be an error like any other.
        let output = squeue(&["--array", "--format=%F|%K|%T|%r"], &job.cluster, stop)?;
        Ok(queued_tasks(&output, job.number))
    }

    pub fn cancel(&self, job: &JobId) -> Result<(), ClusterError> {
        run("scancel", cluster_option(&job.cluster).into_iter().chain([job.number.to_string()]), &|| false)
            .map(drop)
    }
}

impl JobId {
    /// The `--clusters` option that a command needs to reach this job, if any.
    pub fn cluster_option(&self) -> Option<String> {
        cluster_option(&self.cluster)
    }
}

fn cluster_option(cluster: &Option<String>) -> Option<String> {
    cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
}

/// Lists all of the user's jobs on one cluster, in any state and partition.
fn squeue(
    options: &[&str],
    cluster: &Option<String>,
    stop: &dyn Fn() -> bool,
) -> Result<String, ClusterError> {
    let options = ["--me", "--all", "--states=all", "--noheader"].iter().chain(options).copied();
    run("squeue", options.chain(cluster_option(cluster).as_deref()), stop)
}

/// Runs a command until it ends or `stop` holds, and returns its standard output.
pub(super) fn run(
    name: &'static str,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    stop: &dyn Fn() -> bool,
) -> Result<String, ClusterError> {
    let mut command = Command::new(name);
    // In a process group of its own, the command does not get the terminal's Ctrl-C.
    command.args(arguments).stdin(Stdio::null()).process_group(0);
    // Variables that would hide jobs from squeue and scancel, or change what sbatch does.
    let interfering = ["SQUEUE_", "SCANCEL_", "SBATCH_ARRAY_INX", "SBATCH_WAIT"];
    for (variable, _) in std::env::vars_os() {
        let text = variable.to_string_lossy();
        if interfering.iter().any(|&name| text == name || name.ends_with('_') && text.starts_with(name)) {
            command.env_remove(&variable);
        }
    }
    output_of(command, stop)
        .map_err(|error| ClusterError::Command { command: name, message: error.to_string() })
}

fn output_of(mut command: Command, stop: &dyn Fn() -> bool) -> io::Result<String> {
    // Unlike pipes, files never fill.
    let (out, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child = command.stdout(out.try_clone()?).stderr(errors.try_clone()?).spawn()?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if stop() || start.elapsed() > LONGEST_COMMAND {
            child.kill().and_then(|()| child.wait())?;
            return Err(io::Error::other("it gave no answer"));
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    let text = |mut file: File| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes))?;
        io::Result::Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
    };
    if status.success() { text(out) } else { Err(io::Error::other(format!("{} ({status})", text(errors)?))) }
}

fn queued_tasks(output: &str, job: u64) -> Vec<QueuedTask> {
    let task = |line: &str| {
        let mut fields = line.splitn(4, '|').map(str::trim);
        fields.next()?.parse().ok().filter(|number: &u64| *number == job)?;
        // Tasks that were cancelled before they began can share a line, and have no index.
        let index = fields.next()?.parse().unwrap_or(0);
        Some(QueuedTask { index, state: fields.next()?.to_owned(), reason: fields.next()?.to_owned() })
    };
    output.lines().filter_map(task).collect()
}

fn most_tasks(config: &str) -> usize {
    let value = |name: &str| {
        let mut settings = config.lines().filter_map(|line| line.split_once('='));
        settings.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    let size = value("MaxArraySize").and_then(|size| size.parse().ok()).unwrap_or(USUAL_ARRAY_SIZE);
    let mut parameters = value("SchedulerParameters").unwrap_or_default().split(',');
    let tasks = parameters.find_map(|parameter| parameter.strip_prefix("max_array_tasks=")?.parse().ok());
    size.saturating_sub(1).min(tasks.unwrap_or(usize::MAX))
}

/// The clusters that `sbatch` may choose from; `None` stands for the default one.
pub fn clusters(options: &[String]) -> Vec<Option<String>> {
    let from_environment =
        || ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].iter().find_map(|name| std::env::var(name).ok());
    let names =
        CLUSTERS.value_in(options).map(str::to_owned).or_else(from_environment).filter(|it| !it.is_empty());
    names.map_or(vec![None], |names| names.split(',').map(|name| Some(name.to_owned())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_end_states_end_a_task() {
        let output =
            "CLUSTER: west\n7|1|TIMEOUT|TimeLimit\n70|1|RUNNING|None\n7|2|REQUEUE_HOLD|a|b\n7|3|NEW_STATE|";
        let ended: Vec<_> =
            queued_tasks(output, 7).iter().map(|task| (task.index, task.has_ended())).collect();
        assert_eq!(ended, [(1, true), (2, false), (3, false)]);
    }

    #[test]
    fn both_limits_on_arrays_hold() {
        let both = "MaxArraySize   = 5001\nSchedulerParameters = defer,max_array_tasks=300";
        assert_eq!(["", "MaxArraySize = 17", "MaxArraySize = 0", both].map(most_tasks), [1000, 16, 0, 300]);
    }
}
