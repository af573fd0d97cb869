//! Writes `run.json`, the record of a run.

use serde_json::{Map, Value, json};

use super::digest::Digest;
use super::names::{FORMAT_VERSION, PROGRAM, VERSION};
use crate::driver::flux_table::Tabulated;
use crate::driver::inspiral::Inspiral;
use crate::driver::shortfall;
use crate::driver::waveform::Observation;
use crate::engine::StageCount;
use crate::job::{Calculations, Job};
use crate::physics::flux_table::fit::Problem;
use crate::physics::flux_table::region::{NAMES, Parameter};
use crate::quantities::{Accuracy, IscoMethod, Label, Sampling, round_up};

/// How a run went, apart from its results.
#[derive(Clone, Debug, Default)]
pub struct RunRecord {
    /// Where the job came from.
    pub origin: String,
    pub stages: Vec<(&'static str, StageCount)>,
    pub seconds: f64,
    pub threads: usize,
    pub simd: &'static str,
    pub cache: std::path::PathBuf,
    pub warnings: Vec<String>,
    /// What a batch system did, if one was used.
    pub executor: Option<serde_json::Value>,
}

pub fn analysis_name(calculations: &Calculations) -> &'static str {
    match calculations {
        Calculations::SelfForce { .. } => "self-force",
        Calculations::Fluxes { .. } => "fluxes",
        Calculations::IscoShift { .. } => "isco-shift",
        Calculations::Inspiral { .. } => "inspiral",
        Calculations::FluxTable(_) => "flux-table",
        Calculations::Waveform { .. } => "waveform",
        Calculations::Resonance { .. } => "resonance",
    }
}

/// The settings, under the keys and in the words of a job file.
pub fn settings(job: &Job) -> Map<String, Value> {
    let Accuracy { tolerance, l_max, precision } = job.accuracy;
    let last = match &job.calculations {
        Calculations::SelfForce { orbits, sampling, .. } => match sampling {
            Sampling::Torus { chi, chi_theta } if orbits.iter().any(|orbit| orbit.is_inclined()) => {
                vec![("chi_samples", json!(chi.len())), ("chi_theta_samples", json!(chi_theta.len()))]
            }
            Sampling::Torus { chi, .. } => vec![("chi_samples", json!(chi.len()))],
            Sampling::Times(times) => vec![("times", json!(times.len()))],
            Sampling::MinoTimes(times) => vec![("mino_times", json!(times.len()))],
        },
        Calculations::IscoShift { method: IscoMethod::Direct, .. } => vec![("method", json!("direct"))],
        Calculations::IscoShift { method: IscoMethod::Curves, .. } => vec![("method", json!("curves"))],
        Calculations::Fluxes { radiation, .. } => vec![("field", json!(radiation.kind.name()))],
        Calculations::Resonance { specs, .. } => {
            let spec = &specs[0];
            vec![
                ("field", json!(spec.field.kind.name())),
                ("conservative", json!(spec.has_force())),
                ("q_theta0", json!(spec.phase_count())),
            ]
        }
        Calculations::Inspiral { .. } => job.calculations.settings(),
        Calculations::Waveform { specs, .. } => {
            let Observation { view: [theta, phi], times, .. } = &specs[0].observation;
            let view = ("view", json!({ "theta": theta.to_f64(), "phi": phi.to_f64() }));
            let times = times.as_ref().map(|times| ("times", json!(times.len())));
            job.calculations.settings().into_iter().chain([view]).chain(times).collect()
        }
        Calculations::FluxTable(spec) => {
            let Problem { field, region, .. } = spec.problem;
            let interval = |&of: &Parameter| (NAMES[of].to_owned(), json!(region.intervals[of]));
            vec![
                ("field", json!(field.kind.name())),
                ("region", Value::Object(Parameter::ALL.iter().map(interval).collect())),
            ]
        }
    };
    let common = [
        ("analysis", json!(analysis_name(&job.calculations))),
        ("tolerance", json!(tolerance)),
        ("l_max", l_max.map_or(json!("auto"), |l_max| json!(l_max))),
        ("precision", precision.map_or(json!("auto"), |precision| json!(precision.to_string()))),
    ];
    common
        .into_iter()
        .chain(last)
        .chain(job.calculations.mass_setting())
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}

pub fn json(digest: &Digest, run: &RunRecord, shortfalls: &[String], folder: &str) -> Value {
    let job = &digest.job;
    let stages: Map<_, _> =
        run.stages.iter().map(|(name, count)| ((*name).to_owned(), json!(count))).collect();
    let failures: Vec<_> = digest
        .failures
        .iter()
        .map(|(calculation, reason)| json!({ "subject": calculation, "reason": reason }))
        .collect();
    let achieved = digest.convergences().map(|convergence| convergence.achieved).reduce(f64::max);
    let mut record = json!({
        "format_version": FORMAT_VERSION,
        "program": PROGRAM,
        "version": VERSION,
        "job": job.name,
        "origin": run.origin,
        "overrides": job.overrides,
        "settings": settings(job),
        "results": digest.convergences().count(),
        "tolerance_met": shortfalls.is_empty() && failures.is_empty(),
        "achieved": achieved.map(|achieved| round_up(achieved, 3)),
        "shortfalls": shortfalls,
        "failures": failures,
        "warnings": run.warnings.iter().cloned().chain(digest.warnings()).collect::<Value>(),
        "stages": stages,
        "seconds": run.seconds,
        "threads": run.threads,
        "simd": run.simd,
        "cache": run.cache.to_string_lossy(),
        "output": folder,
        "executor": run.executor,
        "cite": digest.wording().citation,
        "skipped": job.skipped,
        "notes": job.notes,
    });
    if let Some(Tabulated { table, nodes, .. }) = &digest.table {
        record["table"] =
            json!({ "orbits": table.orbits(), "nodes": nodes.len(), "checksum": table.checksum() });
    }
    if let Some(evolutions) = job.calculations.evolutions().filter(|evolutions| !evolutions.tables.is_empty())
    {
        record["table_checksums"] = evolutions.tables.iter().map(|(_, table)| table.checksum()).collect();
    }
    if let Calculations::Inspiral { .. } = &job.calculations {
        let of_inspiral = |(row, inspiral): (usize, &Inspiral)| json!({ "row": row, "ended_by": inspiral.ended_by.to_string(), "orbits": inspiral.orbits.len() });
        record["inspirals"] = digest.inspirals.iter().enumerate().map(of_inspiral).collect();
    }
    record
}

/// One sentence for each result that missed the tolerance.
pub fn shortfalls(digest: &Digest) -> Vec<String> {
    let accuracy = &digest.job.accuracy;
    let orbits = digest.orbits.iter().filter_map(|row| shortfall::of_orbit(&row.fluxes, accuracy));
    let spins = digest.shifts.iter().filter_map(|shift| shortfall::of_shift(shift, accuracy));
    let inspirals = digest.inspirals.iter().filter_map(|inspiral| shortfall::of_inspiral(inspiral, accuracy));
    let table = digest.table.iter().filter_map(|of| shortfall::of_table(&of.table, accuracy));
    let waveforms = digest.waveforms.iter().flat_map(|row| row.overview.shortfalls.iter().cloned());
    orbits.chain(spins).chain(inspirals).chain(table).chain(waveforms).collect()
}
