//! The cost of a whole job, found in a moment however many orbits it has.

use rayon::prelude::*;

use super::Subject;
use super::plan::Planner;
use crate::quantities::{Accuracy, Keep, units};
use crate::store::Store;
use crate::tuning::cost::{self, Cost};

/// This many of the subjects that look most costly are estimated one by one, and as many stand for the rest.
const SAMPLE: usize = 256;
/// A job that lacks more than either of these says so before it starts.
const LONG_SECONDS: f64 = 600.0;
const LARGE_BYTES: f64 = 5e9;

/// Some of a job's subjects, each with the number that it stands for.
pub struct Forecast<'a> {
    sample: Vec<(Subject<'a>, f64)>,
    accuracy: &'a Accuracy,
}

impl<'a> Forecast<'a> {
    pub fn new(subjects: &[Subject<'a>], accuracy: &'a Accuracy) -> Self {
        let mut order: Vec<(f64, &Subject)> =
            subjects.iter().map(|subject| (hardness(subject), subject)).collect();
        order.par_sort_by(|left, right| right.0.total_cmp(&left.0));
        let (hardest, rest) = order.split_at(SAMPLE.min(order.len()));
        let strata = hardest.chunks(1).chain(rest.chunks(rest.len().div_ceil(SAMPLE).max(1)));
        Self {
            sample: strata.map(|alike| (*alike[alike.len() / 2].1, alike.len() as f64)).collect(),
            accuracy,
        }
    }

    pub fn with_empty_cache(&self) -> Cost {
        self.total(|subject| subject.cost(self.accuracy))
    }

    pub fn lacking_in(&self, store: &Store, keep: Keep) -> Cost {
        self.total(|subject| {
            let plan = Planner::new(store, keep).subject(subject, self.accuracy);
            Cost { seconds: plan.seconds(), bytes: plan.bytes(), ..Cost::default() }
        })
    }

    /// The cost with an empty cache, and a warning if what the cache lacks is much work for the current thread pool.
    pub fn announced(&self, store: Option<&Store>, keep: Keep) -> (Cost, Option<String>) {
        let (cost, threads) = (self.with_empty_cache(), rayon::current_num_threads());
        let is_long = |cost: &Cost| cost.seconds / threads as f64 > LONG_SECONDS;
        let is_heavy = |cost: &Cost| is_long(cost) || cost.bytes > LARGE_BYTES;
        let takes = |cost: Cost| {
            format!(
                "this job may take about {} on {threads} thread(s)",
                units::time(cost.seconds / threads as f64)
            )
        };
        let warning = match store {
            None => is_long(&cost).then(|| format!("{}. With no cache, an interruption loses the work", takes(cost))),
            Some(store) => is_heavy(&cost).then(|| self.lacking_in(store, keep)).filter(is_heavy).map(|lacking| {
                format!(
                    "{} and add about {} to the cache. It can be interrupted at any time, and a rerun resumes it",
                    takes(lacking),
                    units::size(lacking.bytes)
                )
            }),
        };
        (cost, warning)
    }

    fn total(&self, cost: impl Fn(&Subject) -> Cost + Sync) -> Cost {
        self.sample.par_iter().map(|(subject, count)| cost(subject) * *count).sum()
    }
}

/// Ranks subjects roughly by cost.
fn hardness(subject: &Subject) -> f64 {
    match subject {
        Subject::SelfForce(orbit, _) | Subject::Fluxes(orbit) => {
            cost::hardness(orbit.e.hi, orbit.periastron().hi, orbit.tilt().hi)
        }
        Subject::IscoShift(a, _) => a.hi,
    }
}

#[cfg(test)]
#[cfg(feature = "cli")]
mod tests {
    use super::*;
    use crate::job;

    #[test]
    fn a_sample_gives_the_cost_of_a_grid_and_misses_no_giant() {
        let grid = "{a: [0, 0.5, 0.9], p: {from: 10, to: 30, count: 100}, e: {from: 0, to: 0.6, count: 20}}";
        for orbits in [format!("[{grid}]"), format!("[{grid}, {{a: 0.99, p: 2.4, e: 0.9}}]")] {
            let job = job::from_text("grid", &format!("orbits: {orbits}"), &[]).unwrap();
            let subjects = job.subjects.each();
            let forecast = Forecast::new(&subjects, &job.accuracy);
            let exact: f64 =
                subjects.iter().map(|subject| subject.summations(&job.accuracy)[0].cost().seconds).sum();
            assert!(forecast.sample.len() <= 2 * SAMPLE);
            assert!((forecast.with_empty_cache().seconds / exact - 1.0).abs() < 0.1);
        }
    }
}
