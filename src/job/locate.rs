//! Finding the job that a user names.

use std::path::{Path, PathBuf};

use super::error::{JobError, printable};
use super::fields::suggestion;
use super::limits::{MAX_JOB_BYTES, MAX_TABLE_BYTES};
use super::reader::{self, Input};
use super::resolved::RESOLVED_MARK;
use super::{EXAMPLES, Job, decode, example};

/// Where a job was found.
#[derive(Debug)]
pub struct Origin {
    /// Words that complete "taken from …".
    pub name: String,
    /// Whether the job is the file at the path that was given.
    pub is_as_given: bool,
}

/// Reads the file `job`; if it is a bare name and no file, then the one in `pipelines/`, or else
/// the built-in example. The `.yaml` may be left off.
pub fn load(job: &Path, overrides: &[String]) -> Result<(Job, Origin), JobError> {
    load_from(Path::new(""), job, overrides)
}

/// As [`load`], with `here` as the current folder.
pub fn load_from(here: &Path, job: &Path, overrides: &[String]) -> Result<(Job, Origin), JobError> {
    let from_file = |path: &Path, is_as_given| {
        Ok((read_file(path, overrides)?, Origin { name: path.display().to_string(), is_as_given }))
    };
    if let Some(path) = existing(here.join(job)) {
        return from_file(&path, true);
    }
    if job.file_name() == Some(job.as_os_str()) {
        if let Some(path) = existing(here.join("pipelines").join(job)) {
            return from_file(&path, false);
        }
        if let Some(example) = job.to_str().and_then(example) {
            let input =
                Input { name: example.name(), label: example.file_name, folder: here, text: example.text };
            let origin = Origin { name: "the built-in examples".to_owned(), is_as_given: false };
            return Ok((reader::read(&input, overrides)?, origin));
        }
    }
    Err(not_found(here, job))
}

/// `path`, or `path` with `.yaml`, if that is a file. A broken link counts as one, so that it is reported and no other job runs in its place.
fn existing(path: PathBuf) -> Option<PathBuf> {
    let mut with_extension = path.clone().into_os_string();
    with_extension.push(".yaml");
    [path, with_extension.into()].into_iter().find(|path| path.symlink_metadata().is_ok() && !path.is_dir())
}

fn read_file(path: &Path, overrides: &[String]) -> Result<Job, JobError> {
    let label = path.display().to_string();
    let limit = |start: &[u8]| {
        if start.starts_with(RESOLVED_MARK.as_bytes()) { MAX_TABLE_BYTES } else { MAX_JOB_BYTES }
    };
    let text = decode::read_file(path, limit)
        .map_err(|why| JobError(format!("cannot read the job file {}: {why}", printable(&label))))?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let folder = path.parent().unwrap_or(Path::new(""));
    reader::read(&Input { name: &name, label: &label, folder, text: &text }, overrides)
}

fn not_found(here: &Path, job: &Path) -> JobError {
    let shown = printable(&job.display().to_string());
    let names: Vec<_> = EXAMPLES.iter().map(|example| example.name()).collect();
    let hint = suggestion(&job.file_stem().unwrap_or_default().to_string_lossy(), names.iter().copied());
    let cause = match here.join(job).metadata() {
        Ok(_) => format!("{shown} is a folder, not a job file"),
        Err(why) if job.file_name() != Some(job.as_os_str()) => {
            format!("cannot read the job file {shown}: {why}")
        }
        Err(_) => format!("there is no job {shown} here, in pipelines/ or among the built-in examples"),
    };
    JobError(format!("{cause}{hint}\nThe built-in examples are {}", names.join(", ")))
}
