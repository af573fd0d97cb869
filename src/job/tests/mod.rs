//! The reader as its callers see it.

mod accepted;
mod files;
mod flux_table;
mod inclined;
mod inspiral;
mod properties;
mod refused;
mod resonance;
mod tables;
mod waveform;

use std::fs;

use super::{Calculations, Job, JobError, from_text, load};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::Sampling;

const ORBIT: &str = "orbits: [{a: 0.9, p: 10, e: 0.5}]\n";

fn try_with(text: &str, overrides: &[&str]) -> Result<Job, JobError> {
    from_text("job.yaml", text, &overrides.iter().map(|&text| text.to_owned()).collect::<Vec<_>>())
}

fn job(text: &str) -> Job {
    try_with(text, &[]).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// Loads the file `job.yaml`, with `table` beside it as `orbits.csv`.
fn load_with(table: impl AsRef<[u8]>, job: impl AsRef<[u8]>) -> Result<Job, JobError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("orbits.csv"), table).unwrap();
    fs::write(folder.path().join("job.yaml"), job).unwrap();
    load(&folder.path().join("job.yaml"), &[]).map(|(job, _)| job)
}

fn dd(text: &str) -> Dd {
    text.parse().unwrap()
}

fn orbit(a: f64, p: f64, e: f64) -> Orbit {
    Orbit::new(a, p, e).unwrap()
}

fn orbits(job: &Job) -> &[Orbit] {
    match &job.calculations {
        Calculations::SelfForce { orbits, .. } | Calculations::Fluxes { orbits, .. } => orbits,
        _ => {
            panic!("this job has no orbits")
        }
    }
}

/// The values of χ, the times or the spins.
fn numbers(job: &Job) -> &[Dd] {
    match &job.calculations {
        Calculations::SelfForce {
            sampling:
                Sampling::Torus { chi: numbers, .. } | Sampling::Times(numbers) | Sampling::MinoTimes(numbers),
            ..
        }
        | Calculations::IscoShift { spins: numbers, .. } => numbers,
        _ => {
            panic!("this job has only orbits")
        }
    }
}

/// Unlike `==`, the debug form tells −0 from 0.
fn bits(job: &Job) -> String {
    format!("{:?} {:?}", job.calculations, job.accuracy)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, JobError>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "no `{cause}` in:\n{message}");
}

#[track_caller]
fn refuses(text: &str, cause: &str) {
    assert_refused(try_with(text, &[]), cause);
}

#[track_caller]
fn assert_resolves(job: &Job) {
    let copy = self::job(&job.resolved_text());
    assert_eq!(bits(&copy), bits(job));
    assert_eq!(copy.slurm, Default::default());
}
