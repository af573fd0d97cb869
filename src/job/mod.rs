//! From the text of a job file to a checked [`Job`].

use crate::accuracy::Accuracy;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;

/// A checked job: every orbit is valid and every setting is in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    /// The job's name, which is its file's stem. Arbitrary text.
    pub name: String,
    /// The job file as decoded.
    pub text: String,
    /// The `KEY=VALUE` overrides that were applied to `text`.
    pub overrides: Vec<String>,
    pub goal: Goal,
    pub accuracy: Accuracy,
    pub slurm: SlurmOptions,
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
