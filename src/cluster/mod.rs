//! Hands shards of a job to Slurm. Slurm schedules, and the cache carries the results.
//!
//! A [`Submission`] is a folder and a series of rounds, each one job array. `docs/cluster.md` describes it.

mod report;
mod rounds;
mod sbatch;
mod script;
mod slurm;
pub mod split;
mod submission;
mod watch;
pub mod worker;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use report::SubmissionReport;
pub use slurm::{JobId, Slurm};
pub use submission::{Request, Submission, planned_shard};
pub use watch::{Event, Watcher};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    #[error(
        "--executor slurm needs Slurm's `{0}`, which is not on PATH. Run this on a login node of the \
         cluster, leave the flag out to run here, or give --shard I/N to another batch system"
    )]
    NotInstalled(&'static str),
    #[error("{command} failed: {message}")]
    Command { command: &'static str, message: String },
    #[error(
        "sbatch failed: {message}; and squeue cannot tell whether the job was accepted. If it was, it runs {}, \
         which is left in place. Look with `squeue --me` before you submit again",
        .script.display()
    )]
    Unconfirmed { message: String, script: PathBuf },
    #[error("this cluster allows no job arrays; submit `pipeline run JOB --shard I/N` as single jobs")]
    NoArrays,
    #[error("cannot write {}: {source}", .path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("cannot read {}: {reason}", .path.display())]
    Read { path: PathBuf, reason: String },
    #[error("interrupted")]
    Interrupted,
}

/// Replaces the file whole, since another node may be reading it.
fn write(path: &Path, bytes: &[u8]) -> Result<(), ClusterError> {
    let temporary = path.with_extension("partial");
    std::fs::File::create(&temporary)
        .and_then(|mut file| file.write_all(bytes).and_then(|()| crate::store::sync_file(&file)))
        .and_then(|()| std::fs::rename(&temporary, path))
        .map_err(|source| ClusterError::Write { path: path.to_owned(), source })
}

fn write_json(path: &Path, content: &impl Serialize) -> Result<(), ClusterError> {
    let json = serde_json::json!({ "format_version": FORMAT_VERSION, "content": content });
    write(path, format!("{json}\n").as_bytes())
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, ClusterError> {
    let read = || -> Result<T, Box<dyn std::error::Error>> {
        let mut json: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
        if json["format_version"] != FORMAT_VERSION {
            return Err(format!("its format version is not {FORMAT_VERSION}").into());
        }
        Ok(serde_json::from_value(json["content"].take())?)
    };
    read().map_err(|reason| ClusterError::Read { path: path.to_owned(), reason: reason.to_string() })
}
