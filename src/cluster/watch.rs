//! Waits for a round to end. The workers' files say what succeeded; the queue says only what may still run.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::slurm::QueuedTask;
use super::worker::pause;
use super::{ClusterError, Slurm, Submission};

/// The reasons of a task that is only waiting its turn.
const ORDINARY_REASONS: [&str; 5] = ["None", "BeginTime", "Priority", "Resources", "JobArrayTaskLimit"];

pub enum Event {
    /// The fraction of the round's estimated cost that is done.
    Progress(f64),
    Note(String),
    Warning(String),
}

pub struct Watcher<'a> {
    pub slurm: &'a Slurm,
    /// How long `squeue` may fail, with no sign of life from any worker.
    pub patience: Duration,
    pub interrupted: &'a dyn Fn() -> bool,
    pub report: &'a dyn Fn(Event),
}

impl Watcher<'_> {
    pub fn wait(&self, submission: &mut Submission) -> Result<(), ClusterError> {
        let (start, number) = (Instant::now(), submission.rounds());
        let Some(job) = submission.array().cloned() else { return Ok(()) };
        let (mut last_news, mut worked, mut said) = (start, 0.0, BTreeSet::new());
        loop {
            let statuses = submission.statuses(number);
            if statuses.iter().all(|status| status.finished) {
                return Ok(());
            }
            let round = &mut submission.state.rounds[number - 1];
            let done: f64 =
                statuses.iter().zip(&round.estimates).map(|(status, cost)| status.fraction * cost).sum();
            (self.report)(Event::Progress(done / round.estimates.iter().sum::<f64>()));
            let seconds = statuses.iter().map(|status| status.seconds).sum();
            if std::mem::replace(&mut worked, seconds) != seconds {
                last_news = Instant::now();
            }
            match self.slurm.tasks(&job, self.interrupted) {
                _ if (self.interrupted)() => return Err(ClusterError::Interrupted),
                Ok(tasks) if tasks.iter().all(QueuedTask::has_ended) => {
                    round.end_states = tasks.into_iter().map(|task| (task.index, task.state)).collect();
                    return Ok(());
                }
                Ok(tasks) => {
                    last_news = Instant::now();
                    let any_is =
                        |states: &[&str]| tasks.iter().any(|task| states.contains(&task.state.as_str()));
                    if any_is(&["RUNNING", "PENDING"]) {
                        round.cancelled_singly =
                            tasks.iter().filter(|task| task.state == "CANCELLED").count();
                    }
                    self.explain_waiting(job.number, &tasks, &mut said);
                }
                Err(error) if last_news.elapsed() >= self.patience => return Err(error),
                Err(error) => {
                    if said.insert(error.to_string()) {
                        let warning = format!("{error}; still waiting for job {}", job.number);
                        (self.report)(Event::Warning(warning));
                    }
                }
            }
            let next = Instant::now() + pause(start.elapsed());
            while Instant::now() < next && !(self.interrupted)() {
                std::thread::sleep(Duration::from_millis(50));
            }
        }
    }

    /// Reports why tasks are waiting, unless that reason is already among those `said`.
    fn explain_waiting(&self, job: u64, tasks: &[QueuedTask], said: &mut BTreeSet<String>) {
        for QueuedTask { state, reason, .. } in tasks.iter().filter(|task| !task.has_ended()) {
            let is_under_way = ["RUNNING", "COMPLETING", "CONFIGURING"].contains(&state.as_str());
            let message = format!("job {job} has tasks that are {state}, for the reason {reason}");
            if !is_under_way && (state != "PENDING" || reason != "None") && said.insert(message.clone()) {
                let is_ordinary = ORDINARY_REASONS.contains(&reason.as_str());
                (self.report)(if is_ordinary { Event::Note(message) } else { Event::Warning(message) });
            }
        }
    }
}
