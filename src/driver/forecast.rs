//! The cost of a whole job, found in a moment however many orbits it has.

use rayon::prelude::*;

use super::Calculation;
use super::inspiral::InspiralSpec;
use super::plan::Planner;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, Keep, units};
use crate::store::Store;
use crate::tuning::cost::{self, Cost};

/// This many of the calculations that look most costly are estimated one by one, and as many stand for the rest.
const SAMPLE: usize = 256;
/// A job that lacks more than either of these says so before it starts.
const LONG_SECONDS: f64 = 600.0;
const LARGE_BYTES: f64 = 5e9;

/// Some of a job's calculations, each with the number that it stands for.
pub struct Forecast<'a> {
    sample: Vec<(Calculation<'a>, f64)>,
    accuracy: &'a Accuracy,
}

impl<'a> Forecast<'a> {
    pub fn new(calculations: &[Calculation<'a>], accuracy: &'a Accuracy) -> Self {
        let mut order: Vec<(f64, &Calculation)> =
            calculations.iter().map(|calculation| (hardness(calculation), calculation)).collect();
        order.par_sort_by(|left, right| right.0.total_cmp(&left.0));
        let (hardest, rest) = order.split_at(SAMPLE.min(order.len()));
        let strata = hardest.chunks(1).chain(rest.chunks(rest.len().div_ceil(SAMPLE).max(1)));
        Self {
            sample: strata.map(|alike| (*alike[alike.len() / 2].1, alike.len() as f64)).collect(),
            accuracy,
        }
    }

    pub fn with_empty_cache(&self) -> Cost {
        self.total(|calculation| calculation.cost(self.accuracy))
    }

    pub fn lacking_in(&self, store: &Store, keep: Keep) -> Cost {
        self.total(|calculation| {
            let plan = Planner::new(store, keep).calculation(calculation, self.accuracy);
            let serial_seconds =
                uncached_track(calculation, Some(store)).map_or(0.0, InspiralSpec::integration_seconds);
            Cost { seconds: plan.seconds(), serial_seconds, bytes: plan.bytes(), ..Cost::default() }
        })
    }

    /// The cost by which progress is measured, and warnings if what the cache lacks is much work for the current thread
    /// pool. That cost is the one with an empty cache, less the cached tracks, whose estimates take time.
    pub fn announced(&self, store: Option<&Store>, keep: Keep) -> (Cost, Vec<String>) {
        let cost = self.total(|calculation| {
            let is_cached_track =
                calculation.spec().is_some() && uncached_track(calculation, store).is_none();
            if is_cached_track { Cost::default() } else { calculation.cost(self.accuracy) }
        });
        let threads = rayon::current_num_threads();
        // The longest integration gets a warning of its own.
        let wall_seconds = |cost: &Cost| {
            (cost.seconds - if cost.serial_seconds > LONG_SECONDS { cost.serial_seconds } else { 0.0 })
                / threads as f64
        };
        let is_heavy = |cost: &Cost| wall_seconds(cost) > LONG_SECONDS || cost.bytes > LARGE_BYTES;
        let takes = |cost: &Cost| {
            format!("this job may take about {} on {threads} thread(s)", units::time(wall_seconds(cost)))
        };
        let warning = match store {
            None => (wall_seconds(&cost) > LONG_SECONDS).then(|| format!("{}. With no cache, an interruption loses the work", takes(&cost))),
            Some(store) => is_heavy(&cost).then(|| self.lacking_in(store, keep)).filter(is_heavy).map(|lacking| {
                format!(
                    "{} and add about {} to the cache. It can be interrupted at any time, and a rerun resumes it",
                    takes(&lacking),
                    units::size(lacking.bytes)
                )
            }),
        };
        let strong_force = self.sample.iter().find_map(|(calculation, _)| calculation.spec()?.strong_force());
        (cost, warning.into_iter().chain(self.long_integration(store)).chain(strong_force).collect())
    }

    /// A self-forced track is integrated on one thread, and in one go.
    fn long_integration(&self, store: Option<&Store>) -> Option<String> {
        let lacking = self.sample.iter().filter_map(|(calculation, _)| uncached_track(calculation, store));
        let longest =
            lacking.max_by(|one, other| one.integration_seconds().total_cmp(&other.integration_seconds()))?;
        (longest.integration_seconds() > LONG_SECONDS).then(|| {
            format!(
                "the self-forced inspiral from {} has about {:.0e} radial periods, and integrating them may take about {} on \
                 one thread. An interruption keeps its orbits, but not that work. A larger `epsilon` or an earlier `until` \
                 shortens it, and `method: adiabatic` takes no longer for a small `epsilon`",
                longest.start,
                longest.periods(),
                units::time(longest.integration_seconds())
            )
        })
    }

    fn total(&self, cost: impl Fn(&Calculation) -> Cost + Sync) -> Cost {
        self.sample.par_iter().map(|(calculation, count)| cost(calculation) * *count).sum()
    }
}

/// The calculation's inspiral, if it is one and `store` lacks its track.
fn uncached_track<'a>(calculation: &Calculation<'a>, store: Option<&Store>) -> Option<&'a InspiralSpec> {
    let is_cached = |spec: &InspiralSpec| store.and_then(|store| store.peek(&spec.node()?.address)).is_some();
    calculation.spec().filter(|spec| !is_cached(spec))
}

/// Ranks calculations roughly by cost.
fn hardness(calculation: &Calculation) -> f64 {
    let of_orbit = |orbit: &Orbit| cost::hardness(orbit.e.hi, orbit.periastron().hi, orbit.tilt().hi);
    match calculation {
        Calculation::SelfForce(orbit, ..)
        | Calculation::Fluxes(orbit, _)
        | Calculation::Resonance(orbit, _)
        | Calculation::Inspiral(InspiralSpec { start: orbit, .. }) => of_orbit(orbit),
        Calculation::IscoShift(a, _) => a.hi,
        Calculation::FluxTable(_) => 0.0,
        Calculation::Waveform(spec) => of_orbit(&spec.start()),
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
            let calculations = job.calculations.each();
            let forecast = Forecast::new(&calculations, &job.accuracy);
            let exact: f64 = calculations
                .iter()
                .map(|calculation| calculation.summations(&job.accuracy)[0].cost().seconds)
                .sum();
            assert!(forecast.sample.len() <= 2 * SAMPLE);
            assert!((forecast.with_empty_cache().seconds / exact - 1.0).abs() < 0.1);
        }
    }
}
