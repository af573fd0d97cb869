//! The orbits and the time that an inspiral is expected to take, and what a cache has of them. Nothing is stored.

use rayon::prelude::*;

use super::spec::{InspiralSpec, sample};
use crate::driver::{Summation, run_summation};
use crate::engine::{Engine, read};
use crate::physics::field::AnyField;
use crate::physics::inspiral::outlook::Outlook;
use crate::physics::inspiral::sample::Sample;
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Accuracy;
use crate::stages::inspiral::Evolved;
use crate::stages::mode_sum::Summed;
use crate::stages::{STAGES, Summand};
use crate::store::Store;
use crate::tuning::cost::Cost;
use crate::tuning::inspiral::{PILOT_TOLERANCE, seconds_per_period};

/// A function that gives the samples of some orbits at a tolerance, or lacks them.
struct Each<F>(F);

impl<F: FnMut(&[Orbit], f64) -> Option<Vec<Sample>>> Supply for Each<F> {
    fn samples(&mut self, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop> {
        self.0(orbits, tolerance).ok_or(Stop::Supply)
    }

    fn proceed(&mut self, _: f64) -> Result<(), Stop> {
        Ok(())
    }
}

impl InspiralSpec {
    /// The track by guessed fluxes, which cost nothing and tell roughly how much there is to do.
    fn sketch(&self) -> &Outlook {
        self.sketch.get_or_init(|| {
            let guess = |orbits: &[Orbit], _| Some(orbits.iter().map(Sample::nominal).collect());
            let of_start = |_| Outlook { stations: vec![vec![self.start]], periods: 0.0 };
            self.problem().outlook(&mut Each(guess)).unwrap_or_else(of_start)
        })
    }

    /// The track by rough fluxes, which cost a small part of the work and tell which orbits it needs.
    fn pilot(&self) -> &Outlook {
        if let Some(known) = self.pilot.get() {
            return known;
        }
        let (engine, accuracy) =
            (Engine::new(STAGES, None), Accuracy { tolerance: PILOT_TOLERANCE, ..Accuracy::default() });
        let rough = |&orbit: &Orbit| {
            let summation = Summation::new(orbit, Summand::Fluxes(AnyField::SCALAR), accuracy);
            Some(sample(&summation, run_summation(&engine, &summation).ok()?))
        };
        // Not within the lock: a thread that waits for parallel work may be handed another call of this.
        let found =
            self.problem().outlook(&mut Each(|orbits: &[Orbit], _| orbits.par_iter().map(rough).collect()));
        self.pilot.get_or_init(|| found.unwrap_or_else(|_| self.sketch().clone()))
    }

    /// The summations that the track is expected to need. They follow from the job alone.
    pub fn expected_summations(&self) -> Vec<Summation> {
        self.pilot().stations.iter().flatten().map(|&orbit| self.first_summation(orbit)).collect()
    }

    /// The radial periods that a self-forced track is expected to have.
    pub fn periods(&self) -> f64 {
        self.sketch().periods
    }

    pub fn integration_seconds(&self) -> f64 {
        self.periods() * seconds_per_period(self.start.e.hi)
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let of_stations = |alike: &[Vec<Orbit>]| {
            self.first_summation(alike[alike.len() / 2][0]).cost()
                * alike.iter().map(Vec::len).sum::<usize>() as f64
        };
        let mut cost: Cost = self.sketch().stations.chunks(3).map(of_stations).sum();
        cost.serial_seconds = self.integration_seconds();
        cost.seconds += cost.serial_seconds;
        cost
    }

    /// The seconds that were announced for the inspiral: none, unless its cost has been asked for.
    pub(super) fn announced_seconds(&self) -> f64 {
        self.sketch.get().map_or(0.0, |_| self.cost().seconds)
    }

    /// The summations that `store` has of the inspiral, as far as the track can be followed with them; and unless
    /// they are all, the others that the track is expected to need.
    pub fn summations_given(&self, store: &Store) -> Vec<Summation> {
        let node = self.node();
        if let Some(evolved) = read(store, node.stage, &node.address, |_: &Evolved| true) {
            let orbits = evolved.used.orbits.into_iter();
            return orbits.map(|(orbit, tolerance)| self.summation(orbit, tolerance)).collect();
        }
        let mut found: Vec<Summation> = Vec::new();
        let cached = |orbits: &[Orbit], tolerance| {
            let of_orbit = |&orbit: &Orbit| {
                let summation = self.summation(orbit, tolerance);
                let (node, is_of) =
                    (summation.node(), |summed: &Summed| summed.sum.is_of(&summation.summand));
                let summed = read(store, node.stage, &node.address, is_of)?;
                Some((sample(&summation, (Geodesic::without_motion(summation.orbit), summed)), summation))
            };
            let (samples, summations): (Vec<_>, Vec<_>) = orbits.iter().filter_map(of_orbit).unzip();
            found.extend(summations);
            (samples.len() == orbits.len()).then_some(samples)
        };
        if self.problem().rehearse(&mut Each(cached)) == Err(Stop::Supply) {
            let mut others = self.expected_summations();
            others.retain(|new| found.iter().all(|old| old.given != new.given));
            found.extend(others);
        }
        found
    }
}
