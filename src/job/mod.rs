//! From the text of a job file to a checked [`Job`].

mod analysis;
mod checked;
mod decode;
mod error;
mod examples;
mod fields;
mod flux_table;
mod inspiral;
pub mod limits;
mod locate;
mod number;
mod orbits;
mod overrides;
mod radiation;
mod reader;
mod resolved;
mod resonance;
mod sampling;
mod sbatch_option;
mod slurm;
mod starts;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod waveform;
mod yaml;

pub use checked::{Calculations, Job, SlurmOptions};
pub use error::JobError;
pub use examples::{EXAMPLES, Example, example};
pub use flux_table::region_of_text;
pub use inspiral::evolution;
pub use locate::load;
pub use number::{angle, decimal, ratio, time};
pub use orbits::Skipped;
pub use overrides::key_named;
pub use reader::{from_flags, settings};
pub use sbatch_option::{SbatchOption, with_values};
pub use table::may_give_inclination;
pub use waveform::observation_of_text;

/// Reads a job that has no file. An `orbits_csv` in it is relative to the current folder.
pub fn from_text(name: &str, text: &str, overrides: &[String]) -> Result<Job, JobError> {
    reader::read(&reader::Input { name, label: name, folder: "".as_ref(), text }, overrides)
}

/// The JSON Schema of job files, for editors.
pub const SCHEMA: &str = include_str!("../../docs/job.schema.json");
