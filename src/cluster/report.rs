//! What the workers of a submission did and failed to do, for the run that writes the outputs.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::split::Work;
use super::worker::Tally;
use super::{ClusterError, Submission};
use crate::engine::StageCount;

const LOG_LINES: usize = 10;
const LOG_BYTES: u64 = 4096;
const NOT_CACHED: &str = "it is not in the cache, though no shard of it failed. Either a later round could not \
    be submitted, the cache was trimmed, or the nodes do not share it";

#[derive(Default)]
pub struct SubmissionReport {
    /// The calculations that have no result, by index, with the reason. The final run must not compute them.
    pub missing: BTreeMap<usize, String>,
    /// Each shard that failed for good, with the end of its log.
    pub failed_shards: Vec<String>,
    pub warnings: Vec<String>,
    /// The time since the submission.
    pub seconds: f64,
    /// The `executor` of `run.json`.
    pub record: Value,
    stages: BTreeMap<String, Tally>,
}

impl SubmissionReport {
    /// The report of a job that was wholly cached, so that nothing was submitted.
    pub fn fully_cached() -> Self {
        let record =
            json!({ "name": "slurm", "folder": null, "jobs": [], "shards": 0, "retries": 0, "rounds": [] });
        Self { record, ..Self::default() }
    }

    /// Adds the workers' work to the `counts` of the run that writes the outputs, which took their results for reused.
    pub fn add_to(&self, counts: &mut [(&'static str, StageCount)]) {
        for (stage, count) in counts {
            let Tally { computed, seconds } = self.stages.get(*stage).copied().unwrap_or_default();
            count.computed += computed;
            count.reused = count.reused.saturating_sub(computed);
            count.seconds += seconds;
        }
    }
}

impl Submission {
    pub fn report(&self, work: &Work) -> Result<SubmissionReport, ClusterError> {
        let state = &self.state;
        let seconds = state.started.elapsed().unwrap_or_default().as_secs_f64();
        let mut report =
            SubmissionReport { seconds, warnings: state.warnings.clone(), ..SubmissionReport::default() };
        // For each calculation, the last shard that had an item of it, or a failed one of the same round.
        let mut last_shard = BTreeMap::new();
        let mut rounds = Vec::new();
        for (number, round) in (1..).zip(&state.rounds) {
            let mut shards = Vec::new();
            for (shard, (status, items)) in (1..).zip(self.statuses(number).iter().zip(self.plan(number)?)) {
                for (stage, tally) in &status.stages {
                    report.stages.entry(stage.clone()).or_default().add(tally.computed, tally.seconds);
                }
                for item in items {
                    let latest = last_shard.entry(item.calculation).or_insert((0, false, 0));
                    *latest = (number, !status.finished, shard).max(*latest);
                }
                shards.push(json!({
                    "shard": shard,
                    "finished": status.finished,
                    "state": round.end_states.get(&shard),
                    "seconds": status.seconds,
                    "cpu_seconds": status.cpu_seconds,
                    "estimated_seconds": round.estimates[shard - 1],
                    "threads": status.threads,
                    "modes": status.stages.get("homogeneous").map_or(0, |tally| tally.computed),
                }));
            }
            rounds.push(json!({ "job": round.job.number, "purpose": round.purpose, "retry": round.retry, "shards": shards }));
        }

        let (failures, mut failed_shards) = (self.numerical_failures(), BTreeMap::new());
        let missing: Vec<usize> =
            (0..work.calculations.len()).into_par_iter().filter(|&i| !work.is_summed(i)).collect();
        for calculation in missing {
            if let Some(failure) = failures.get(&calculation) {
                report.missing.insert(calculation, failure.clone());
                continue;
            }
            let reason = match last_shard.get(&calculation) {
                Some(&(number, true, shard)) => {
                    let (round, log) = (&state.rounds[number - 1], self.log_path(number, shard));
                    let ending =
                        round.end_states.get(&shard).map_or(String::new(), |state| format!(" ({state})"));
                    let (job, attempt) = (round.job.number, round.retry + 1);
                    let name = format!("shard {shard} of job {job} failed{ending} on try {attempt}");
                    failed_shards
                        .entry((number, shard))
                        .or_insert_with(|| format!("{name}. {}", end_of_log(&log)));
                    format!("{name}; see {}", log.display())
                }
                _ => NOT_CACHED.to_owned(),
            };
            report.missing.insert(
                calculation,
                format!("{} was not computed: {reason}", work.calculations[calculation]),
            );
        }
        report.failed_shards = failed_shards.into_values().collect();

        let arrays = state.rounds.iter().map(|round| &round.job);
        let mut jobs: Vec<u64> = arrays.chain(&state.dependent_jobs).map(|job| job.number).collect();
        jobs.sort_unstable();
        report.record = json!({
            "name": "slurm",
            "folder": self.folder.to_string_lossy(),
            "jobs": jobs,
            "shards": state.rounds.first().map_or(0, |round| round.estimates.len()),
            "retries": state.rounds.iter().filter(|round| round.retry > 0).count(),
            "rounds": rounds,
        });
        Ok(report)
    }
}

fn end_of_log(path: &Path) -> String {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LOG_BYTES)))?;
        file.take(LOG_BYTES).read_to_end(&mut bytes)
    });
    if read.is_err() {
        return format!(
            "It wrote no {}: it never started, or its node does not share that folder",
            path.display()
        );
    }
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().collect();
    let last = &lines[lines.len().saturating_sub(LOG_LINES)..];
    last.iter().fold(format!("Its log {} ends:", path.display()), |text, line| text + "\n    " + line)
}
