//! A job that has passed every check.

use std::path::{Path, PathBuf};

use super::error::listed;
use super::inspiral::Evolutions;
use super::orbits::Skipped;
use super::radiation::{self, Radiation};
use super::starts::PhasesByOrbit;
use super::waveform;
use crate::driver::Calculation;
use crate::driver::flux_table::TableSpec;
use crate::driver::inspiral::InspiralSpec;
use crate::driver::resonance::ResonanceSpec;
use crate::driver::waveform::WaveformSpec;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, FieldKind, IscoMethod, Keep, Sampling, units};

/// A checked job: every orbit is valid and every setting is in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    /// The job's name, which is its `name:` or else its file's stem. Arbitrary text.
    pub name: String,
    /// The job file as decoded.
    pub text: String,
    /// The `KEY=VALUE` overrides that were applied to `text`.
    pub overrides: Vec<String>,
    pub calculations: Calculations,
    pub accuracy: Accuracy,
    pub keep: Keep,
    pub slurm: SlurmOptions,
    /// The unstable orbits that `invalid_orbits: skip` left out.
    pub skipped: Vec<Skipped>,
    /// Remarks for the user on how the job was read.
    pub notes: Vec<String>,
    /// Whether every orbit was given by `p_above_separatrix`.
    pub is_from_separatrix: bool,
}

/// The orbits or spins of a job, and what is asked of them.
#[derive(Clone, Debug, PartialEq)]
pub enum Calculations {
    SelfForce {
        orbits: Vec<Orbit>,
        sampling: Sampling,
        starts: PhasesByOrbit,
    },
    /// For each orbit in turn, a result with each mass of the field.
    Fluxes {
        orbits: Vec<Orbit>,
        radiation: Radiation,
    },
    IscoShift {
        spins: Vec<Dd>,
        method: IscoMethod,
    },
    /// For each start in turn, an inspiral with each of the `evolutions` and the accuracy of the job.
    Inspiral {
        specs: Vec<InspiralSpec>,
        evolutions: Box<Evolutions>,
    },
    FluxTable(Box<TableSpec>),
    /// One waveform or more, which are all observed alike. With `evolutions`, their sources are as for inspirals.
    Waveform {
        specs: Vec<WaveformSpec>,
        evolutions: Option<Box<Evolutions>>,
    },
    /// For each orbit in turn, a result with each of the `specs`, which differ only in the mass of the field.
    Resonance {
        orbits: Vec<Orbit>,
        specs: Vec<ResonanceSpec>,
    },
}

impl Calculations {
    /// The word for one calculation in messages.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::SelfForce { .. } | Self::Fluxes { .. } | Self::Resonance { .. } => "orbit",
            Self::IscoShift { .. } => "spin",
            Self::Inspiral { .. } => "inspiral",
            Self::FluxTable(_) => "table",
            Self::Waveform { .. } => "waveform",
        }
    }

    /// The field, or of two the one that matters most.
    pub fn field(&self) -> FieldKind {
        match self {
            Self::Fluxes { radiation, .. } => radiation.kind,
            Self::Resonance { specs, .. } => specs[0].field.kind,
            Self::Inspiral { evolutions, .. } => evolutions.first.leading_field(),
            Self::FluxTable(spec) => spec.problem.field.kind,
            Self::Waveform { specs, .. } => specs[0].observation.field,
            Self::SelfForce { .. } | Self::IscoShift { .. } => FieldKind::Scalar,
        }
    }

    pub fn each(&self) -> Vec<Calculation<'_>> {
        match self {
            Self::SelfForce { orbits, sampling, starts } => {
                let calculation = |(index, &orbit)| Calculation::SelfForce(orbit, sampling, starts.of(index));
                orbits.iter().enumerate().map(calculation).collect()
            }
            Self::Fluxes { orbits, radiation } => orbits
                .iter()
                .flat_map(|&orbit| {
                    radiation.each().map(move |field| Calculation::Fluxes(orbit, field.into()))
                })
                .collect(),
            Self::IscoShift { spins, method } => {
                spins.iter().map(|&a| Calculation::IscoShift(a, *method)).collect()
            }
            Self::Inspiral { specs, .. } => specs.iter().map(Calculation::Inspiral).collect(),
            Self::FluxTable(spec) => vec![Calculation::FluxTable(spec)],
            Self::Waveform { specs, .. } => specs.iter().map(Calculation::Waveform).collect(),
            Self::Resonance { orbits, specs } => orbits
                .iter()
                .flat_map(|&orbit| specs.iter().map(move |spec| Calculation::Resonance(orbit, spec)))
                .collect(),
        }
    }

    /// The key `scalar_mass` of a job of fluxes, resonances or a table, unless it has its default.
    pub fn mass_setting(&self) -> Option<(&'static str, serde_json::Value)> {
        match self {
            Self::Fluxes { radiation, .. } => radiation::setting(&radiation.masses),
            Self::Resonance { specs, .. } => {
                radiation::setting(&Vec::from_iter(specs.iter().map(|spec| spec.field.mass)))
            }
            Self::FluxTable(spec) => radiation::setting(&[spec.problem.field.mass]),
            Self::SelfForce { .. }
            | Self::IscoShift { .. }
            | Self::Inspiral { .. }
            | Self::Waveform { .. } => None,
        }
    }

    /// What is asked of the job's inspirals, if it has any.
    pub fn evolutions(&self) -> Option<&Evolutions> {
        match self {
            Self::Inspiral { evolutions, .. } => Some(evolutions),
            Self::Waveform { evolutions, .. } => evolutions.as_deref(),
            _ => None,
        }
    }

    /// The keys of a job of inspirals or of waveforms, but for its orbits and any `view` and `times`.
    pub fn settings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let mut keys = self.evolutions().map(Evolutions::settings).unwrap_or_default();
        if let Self::Waveform { specs, .. } = self {
            keys.retain(|(key, _)| *key != "samples");
            keys.extend(waveform::settings(&specs[0].observation));
        }
        keys
    }
}

/// The `slurm:` block, which enters no cache key.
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

impl Job {
    /// A sentence on the orbits that were left out, if there are any.
    pub fn skipped_warning(&self) -> Option<String> {
        let has_x = self.skipped.iter().any(|skipped| skipped.x.is_some());
        let orbits = listed(self.skipped.iter().map(|Skipped { a, p, e, x, .. }| match has_x {
            true => format!("({a}, {p}, {e}, {})", x.as_deref().unwrap_or("1")),
            false => format!("({a}, {p}, {e})"),
        }));
        let names = if has_x { "a, p, e, x" } else { "a, p, e" };
        let count = units::counted(self.skipped.len(), "unstable orbit");
        (!self.skipped.is_empty()).then(|| format!("skipped {count}: ({names}) = {orbits}"))
    }

    pub fn ignored_setting(&self) -> Option<String> {
        let is_direct =
            matches!(self.calculations, Calculations::IscoShift { method: IscoMethod::Direct, .. });
        (is_direct && self.accuracy.precision == Some(Precision::Double))
            .then(|| "`precision: double` is ignored: the direct ISCO shift needs double-double".to_owned())
    }

    /// `out`, or else the job's own folder in `results`.
    pub fn output_folder(&self, out: Option<&Path>) -> PathBuf {
        out.map_or_else(|| Path::new("results").join(self.folder_name()), Path::to_owned)
    }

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
