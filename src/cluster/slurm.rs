//! Slurm's client commands, and what their output means.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::ClusterError;
use crate::job::SlurmOptions;

/// The commands have shorter limits of their own; this one is for a command that hangs.
const LONGEST_COMMAND: Duration = Duration::from_secs(300);
/// The default of `MaxArraySize`.
const USUAL_ARRAY_SIZE: usize = 1001;
/// A job in any other state may still run.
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
    /// Set if the job went to another cluster than the default.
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
}

impl Slurm {
    /// Looks for the commands, and runs none.
    pub fn find() -> Result<Self, ClusterError> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let find = |name: &'static str| {
            let has_it = |folder: &PathBuf| {
                folder
                    .join(name)
                    .metadata()
                    .is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
            };
            std::env::split_paths(&path).find(has_it).ok_or(ClusterError::NotInstalled(name))
        };
        let programs = find("sbatch")?;
        find("squeue").and(find("scancel")).map(|_| Self { programs })
    }

    /// The most tasks in an array that counts from 1.
    pub fn most_tasks(&self) -> usize {
        most_tasks(&run("scontrol", ["show".into(), "config".into()], &|| false).unwrap_or_default())
    }

    /// Is not interrupted, since the job could then exist with its id unknown.
    pub fn submit(
        &self,
        users: &[String],
        ours: Vec<OsString>,
        script: &Path,
    ) -> Result<JobId, ClusterError> {
        // Of two settings of an option, the later holds.
        let fixed = ["--open-mode=append".into(), "--parsable".into(), script.into()];
        let output = run("sbatch", users.iter().map(OsString::from).chain(ours).chain(fixed), &|| false)?;
        job_id(&output).ok_or_else(|| ClusterError::Command {
            command: "sbatch",
            message: format!("it printed no job id, but {:?}", output.trim()),
        })
    }

    /// The tasks of an array that Slurm still remembers.
    pub fn tasks(&self, job: &JobId, stop: &dyn Fn() -> bool) -> Result<Vec<QueuedTask>, ClusterError> {
        // With --jobs, a job that Slurm has forgotten would be an error like any other.
        let options = ["--me", "--all", "--array", "--states=all", "--noheader", "--format=%F|%K|%T|%r"];
        let output =
            run("squeue", options.into_iter().map(OsString::from).chain(job.cluster_option()), stop)?;
        Ok(queued_tasks(&output, job.number))
    }

    pub fn cancel(&self, job: &JobId) -> Result<(), ClusterError> {
        run("scancel", job.cluster_option().into_iter().chain([job.number.to_string().into()]), &|| false)
            .map(drop)
    }
}

impl JobId {
    fn cluster_option(&self) -> Option<OsString> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}").into())
    }
}

/// The options of `sbatch` that every job of a submission gets.
pub fn sbatch_options(name: &str, options: &SlurmOptions) -> Vec<String> {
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

/// Runs a command until it ends or `stop` holds, and returns its standard output.
fn run(
    name: &'static str,
    arguments: impl IntoIterator<Item = OsString>,
    stop: &dyn Fn() -> bool,
) -> Result<String, ClusterError> {
    let mut command = Command::new(name);
    // In a group of its own, it does not get the terminal's Ctrl-C.
    command.args(arguments).stdin(Stdio::null()).process_group(0);
    // These would hide jobs from squeue and scancel, or change what sbatch does.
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

/// Reads `ID` or `ID;CLUSTER`. Sites' wrappers may print other lines around it.
fn job_id(output: &str) -> Option<JobId> {
    output.lines().rev().find_map(|line| {
        let mut fields = line.trim().split(';');
        Some(JobId { number: fields.next()?.parse().ok()?, cluster: fields.next().map(str::to_owned) })
    })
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
