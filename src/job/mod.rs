//! From the text of a job file to a checked [`Job`].

mod decode;
mod error;
mod examples;
mod fields;
mod locate;
mod number;
mod orbits;
mod overrides;
mod reader;
mod resolved;
mod sbatch_option;
mod slurm;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod yaml;

pub use error::JobError;
pub use examples::{Example, example, examples};
pub use locate::{Origin, load};
pub use orbits::Skipped;
pub use overrides::key_named;
pub use reader::from_flags;
pub use sbatch_option::{SbatchOption, with_values};

use crate::accuracy::Accuracy;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;

/// The most orbits or spins in a job.
const MAX_ORBITS: u32 = 1_000_000;
/// The most values of χ.
const MAX_CHI_SAMPLES: u32 = 100_000;
/// The most orbits times values of χ.
const MAX_ROWS: usize = 50_000_000;
/// The size of the largest job file.
const MAX_JOB_BYTES: u64 = 16 << 20;
/// The size of the largest list of orbits: a CSV file, or a job that [`Job::resolved_text`] wrote.
const MAX_TABLE_BYTES: u64 = 256 << 20;

/// A checked job: every orbit is valid and every setting is in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    /// The job's name, which is its `name:` or else its file's stem. Arbitrary text.
    pub name: String,
    /// The job file as decoded.
    pub text: String,
    /// The `KEY=VALUE` overrides that were applied to `text`.
    pub overrides: Vec<String>,
    pub goal: Goal,
    pub accuracy: Accuracy,
    pub slurm: SlurmOptions,
    /// The unstable orbits that `invalid_orbits: skip` left out.
    pub skipped: Vec<Skipped>,
    /// What the user should know of how the job was read.
    pub notes: Vec<String>,
}

/// What a job computes.
#[derive(Clone, Debug, PartialEq)]
pub enum Goal {
    SelfForce { orbits: Vec<Orbit>, chi: Vec<Dd> },
    Fluxes { orbits: Vec<Orbit> },
    IscoShift { spins: Vec<Dd>, method: crate::accuracy::IscoMethod },
}

/// The `slurm:` block. None of it enters a cache key.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SlurmOptions {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    pub memory: Option<String>,
    pub cpus_per_task: Option<u32>,
    pub shards: Option<u32>,
    pub retries: Option<u32>,
    /// Further options for `sbatch`, one argument each.
    pub sbatch_options: Vec<String>,
}

/// Reads a job that has no file. An `orbits_csv` in it is relative to the current folder.
#[cfg(test)]
pub fn from_text(name: &str, text: &str, overrides: &[String]) -> Result<Job, JobError> {
    reader::read(&reader::Input { name, label: name, folder: "".as_ref(), text }, overrides)
}

/// The JSON Schema of job files, for editors.
pub fn schema() -> &'static str {
    include_str!("../../docs/job.schema.json")
}

impl Job {
    /// The name as one path component that is safe on any file system.
    ///
    /// A name that had to be changed gets a hash of the original, so that two jobs do not collide.
    pub fn folder_name(&self) -> String {
        const MAX_BYTES: usize = 200;
        let forbidden = |c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c);
        let trimmed = self.name.trim_matches(['.', ' ']);
        let safe = trimmed[..trimmed.floor_char_boundary(MAX_BYTES)].replace(forbidden, "_");
        if safe == self.name && !safe.is_empty() {
            return safe;
        }
        let stem = if safe.is_empty() { "job" } else { &safe };
        format!("{stem}-{}", &blake3::hash(self.name.as_bytes()).to_hex()[..8])
    }
}
