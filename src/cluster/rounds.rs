//! The rule for which round of a submission comes next.
//!
//! The first round computes what the cache lacks, and a second completes the orbits that it split. After
//! either, the undone items of failed shards are assigned to new shards, at most `retries` times.

use std::fs;

use super::split::{Work, WorkItem};
use super::submission::Purpose;
use super::{ClusterError, Slurm, Submission};

impl Submission {
    /// Submits the next round, once the last has ended. Returns whether there was one.
    pub fn advance(&mut self, slurm: &Slurm, work: &Work) -> Result<bool, ClusterError> {
        if let Some(job) = self.cancelled_array() {
            self.add_warning(format!("job {job} was cancelled, so nothing more is submitted"));
            return Ok(false);
        }
        let Some((purpose, retry, items)) = self.next_round(work)? else { return Ok(false) };
        self.submit(slurm, purpose, retry, items).map(|()| true)
    }

    /// The id of the last array, if someone cancelled it as a whole. Slurm records only how each task ended, so this
    /// means its only task, or two or more besides those that were cancelled while others ran on.
    fn cancelled_array(&self) -> Option<u64> {
        let (last, number) = (self.state.rounds.last()?, self.rounds());
        let was_cancelled = |shard: usize| match last.end_states.get(&shard).or(last.end_states.get(&0)) {
            Some(state) => state == "CANCELLED",
            // Once the queue has forgotten a task, its log still tells.
            None => fs::read(self.log_path(number, shard)).map_or(true, |log| {
                let log = String::from_utf8_lossy(&log);
                log.lines()
                    .rfind(|line| line.contains(" CANCELLED AT "))
                    .is_some_and(|line| !line.contains(" DUE TO "))
            }),
        };
        let unfinished = (1..).zip(self.statuses(number)).filter(|(_, status)| !status.finished);
        let cancelled = unfinished.filter(|(shard, _)| was_cancelled(*shard)).count();
        (cancelled >= last.cancelled_singly + last.estimates.len().min(2)).then_some(last.job.number)
    }

    fn next_round(&self, work: &Work) -> Result<Option<(Purpose, u32, Vec<WorkItem>)>, ClusterError> {
        let Some(last) = self.state.rounds.last() else { return Ok(None) };
        let (number, failures) = (self.rounds(), self.numerical_failures());
        let worth_trying = |mut items: Vec<WorkItem>| {
            items.retain(|item| !failures.contains_key(&item.calculation));
            work.undone(items)
        };
        if last.retry < self.state.retries {
            let shards = self.plan(number)?.into_iter().zip(self.statuses(number));
            let items =
                worth_trying(shards.filter(|(_, status)| !status.finished).flat_map(|pair| pair.0).collect());
            if !items.is_empty() {
                return Ok(Some((last.purpose, last.retry + 1, items)));
            }
        }
        if last.purpose == Purpose::Complete {
            return Ok(None);
        }
        let items = worth_trying(work.completions(&self.plan(1)?.concat()));
        Ok((!items.is_empty()).then_some((Purpose::Complete, 0, items)))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::time::SystemTime;

    use super::*;
    use crate::cluster::submission::{PLAN, STATE, status_path};
    use crate::cluster::worker::Status;
    use crate::cluster::write_json;
    use crate::job;
    use crate::store::Store;

    #[test]
    fn a_numerical_failure_is_reported_and_not_retried() {
        let folder = tempfile::tempdir().unwrap();
        let job = job::from_text("three", "orbits: [{a: 0, p: [10, 11, 12], e: 0}]", &[]).unwrap();
        let store = Store::open(&folder.path().join("cache")).unwrap();
        let work = Work::new(&job, Some(&store));
        let state = serde_json::json!({
            "name": "", "text": "", "overrides": [], "origin": "", "started": SystemTime::now(),
            "sbatch_options": [], "shards": 1, "retries": 1, "assemblers": [], "warnings": [],
            "rounds": [{"job": {"number": 1}, "purpose": "compute", "retry": 0, "estimates": [1], "end_states": {}}],
        });
        write_json(&folder.path().join(STATE), &state).unwrap();
        let (mut submission, _) =
            Submission::resume(folder.path(), Path::new("cache"), &mut job.clone()).unwrap();
        let round = submission.round_folder(1);
        fs::create_dir(&round).unwrap();
        write_json(&round.join(PLAN), &[work.uncached()]).unwrap();
        let killed = Status { failures: [(1, "no convergence".to_owned())].into(), ..Status::default() };
        write_json(&status_path(&round, 1), &killed).unwrap();

        let (_, retry, items) = submission.next_round(&work).unwrap().unwrap();
        assert_eq!((retry, items.iter().map(|item| item.calculation).collect()), (1, vec![0, 2]));
        submission.state.retries = 0;
        assert!(submission.next_round(&work).unwrap().is_none());
        let report = submission.report(&work).unwrap();
        assert_eq!(report.missing[&1], "no convergence");
        assert!(report.missing[&2].contains("1.log"));
    }
}
