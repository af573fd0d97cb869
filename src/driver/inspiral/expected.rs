//! The orbits and the time that an inspiral is expected to take, and what a cache has of them. Nothing is stored.

use std::cell::RefCell;
use std::sync::Arc;

use rayon::prelude::*;

use super::checks::{Refusal, check_start, refuse};
use super::spec::{Functions, InspiralSpec, sample};
use super::tables::check_fields;
use crate::driver::{Summation, run_summation, scalar_mass};
use crate::engine::{Engine, read};
use crate::physics::field::AnyField;
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::inspiral::goal::distance;
use crate::physics::inspiral::interpolation::sample::Sample;
use crate::physics::inspiral::problem::{Outlook, StationOrbits, Track};
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, InspiralMethod, units};
use crate::stages::inspiral::{Evolved, UsedOrbit};
use crate::stages::{STAGES, Summand};
use crate::store::Store;
use crate::tuning::cost::Cost;
use crate::tuning::inspiral::{
    LARGE_KICK, LONGEST_INTEGRATION, PILOT_TOLERANCE, SECONDS_FROM_TABLES, kick, most_periods,
    seconds_per_period,
};

/// A function that gives the samples of some orbits for a field and a tolerance, or lacks them.
struct Each<F>(F);

impl<F: Fn(AnyField, &[Orbit], f64) -> Option<Vec<Sample>>> Supply for Each<F> {
    fn samples(&self, field: AnyField, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop> {
        self.0(field, orbits, tolerance).ok_or(Stop::Supply)
    }
}

impl InspiralSpec {
    /// The track by guessed fluxes, which cost nothing and tell roughly how much there is to do.
    fn sketch(&self) -> &Outlook {
        self.sketch.get_or_init(|| {
            if !self.tables.is_empty() {
                return Outlook::default();
            }
            let guess = |_, orbits: &[Orbit], _| Some(orbits.iter().map(Sample::nominal).collect());
            let of_start = StationOrbits { field: self.leading_field(), orbits: vec![self.start] };
            let found = self.problem(Functions::default()).outlook(&Each(guess));
            found.unwrap_or(Outlook { stations: vec![of_start], ..Outlook::default() })
        })
    }

    /// The track by rough fluxes, which cost a small part of the work and tell which orbits it needs.
    fn pilot(&self) -> &Outlook {
        if let Some(known) = self.pilot.get().or_else(|| (!self.tables.is_empty()).then(|| self.sketch())) {
            return known;
        }
        let (engine, accuracy) =
            (Engine::new(STAGES, None), Accuracy { tolerance: PILOT_TOLERANCE, ..Accuracy::default() });
        let rough = |field, orbits: &[Orbit], _| {
            let of_orbit = |&orbit: &Orbit| {
                let summation = Summation::new(orbit, Summand::Fluxes(field), accuracy);
                Some(sample(&summation, run_summation(&engine, &summation).ok()?))
            };
            orbits.par_iter().map(of_orbit).collect()
        };
        // Not within the lock: a thread that waits for parallel work may be handed another call of this.
        let found = self.problem(Functions::default()).outlook(&Each(rough));
        self.pilot.get_or_init(|| found.unwrap_or_else(|_| self.sketch().clone()))
    }

    /// The summations that the track is expected to need. They follow from the job alone.
    pub fn expected_summations(&self) -> Vec<Summation> {
        let of_station = |StationOrbits { field, orbits }: &StationOrbits| {
            orbits.iter().map(|&orbit| self.first_summation(*field, orbit)).collect::<Vec<_>>()
        };
        self.pilot().stations.iter().flat_map(of_station).collect()
    }

    /// The track of an adiabatic inspiral, if it comes from tables or `store` has it.
    pub fn solution_given(&self, store: Option<&Store>) -> Option<Arc<Solution>> {
        let track = match self.node() {
            Some(node) => read(store?, node.stage, &node.address, |_: &Evolved| true)?.track,
            None => self.problem(Functions::default()).solve(&Each(|_, _: &[Orbit], _| None)).ok()?.track,
        };
        if let Track::Adiabatic(solution) = track { Some(solution.into()) } else { None }
    }

    /// The duration of an adiabatic track by guessed fluxes, in units of M. Tables give the true one.
    pub fn guessed_duration(&self) -> f64 {
        let duration =
            self.solution_given(None).map_or_else(|| self.sketch().duration, |track| track.last.values.t);
        duration / self.evolution.time_scale()
    }

    /// The duration by rough fluxes.
    pub fn rough_duration(&self) -> f64 {
        if self.tables.is_empty() {
            self.pilot().duration / self.evolution.time_scale()
        } else {
            self.guessed_duration()
        }
    }

    /// An orbit of each station of the leading field, on the track by guessed fluxes.
    pub fn orbits_along(&self) -> Vec<Orbit> {
        let stations = self.sketch().stations.iter().filter(|station| station.field == self.leading_field());
        stations.filter_map(|station| station.orbits.get(station.orbits.len() / 2)).copied().collect()
    }

    /// The radial periods that a self-forced track is expected to have.
    pub fn periods(&self) -> f64 {
        if self.evolution.method == InspiralMethod::SelfForced { self.sketch().periods } else { 0.0 }
    }

    pub fn integration_seconds(&self) -> f64 {
        self.periods() * seconds_per_period(self.start.e.hi)
    }

    /// Checks the start, and refuses a self-forced track whose integration would not end in any time that a user could wait.
    pub fn check_start(&self) -> Result<(), Refusal> {
        scalar_mass::check_for_inspiral(&self.evolution, &self.start)?;
        check_fields(&self.evolution, &self.tables)?;
        check_start(&self.evolution, &self.start)?;
        self.check_regions()?;
        let (epsilon, Orbit { p, e, .. }) = (self.evolution.epsilon(), self.start);
        let most = most_periods(
            epsilon,
            p.hi,
            self.evolution.time_limit().map(|(time, _)| time),
            self.evolution.dissipative,
        );
        if most * seconds_per_period(e.hi) <= LONGEST_INTEGRATION
            || self.integration_seconds() <= LONGEST_INTEGRATION
        {
            return Ok(());
        }
        let allowed = format_args!(
            "adiabatic here. From {self} with epsilon = {epsilon:e}, the track has about {:.0e} radial periods, which would \
             take about {} to integrate one by one; the limit is {}. An earlier `until` shortens it",
            self.periods(),
            units::time(self.integration_seconds()),
            units::time(LONGEST_INTEGRATION)
        );
        refuse("method", "self-forced", allowed)
    }

    /// A warning if the force on a self-forced particle is no small perturbation even at the start.
    pub fn strong_force(&self) -> Option<String> {
        let epsilon = self.evolution.epsilon();
        let is_self_forced = self.evolution.method == InspiralMethod::SelfForced;
        (is_self_forced && kick(epsilon, self.start.p.hi, distance(&self.start)) > LARGE_KICK).then(|| {
            format!(
                "at epsilon = {epsilon} the force changes {self} much within one period. The self-forced track then needs \
                 many orbits and may miss its tolerance, and the terms of order ε² that it leaves out are large"
            )
        })
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let of_stations = |alike: &[StationOrbits]| {
            let StationOrbits { field, orbits } = &alike[alike.len() / 2];
            self.first_summation(*field, orbits[0]).cost()
                * alike.iter().map(|one| one.orbits.len()).sum::<usize>() as f64
        };
        let of_fields = self.sketch().stations.chunk_by(|one, other| one.field == other.field);
        let mut cost: Cost = of_fields.flat_map(|stations| stations.chunks(3)).map(of_stations).sum();
        self.guessed_summations_of_jumps().iter().for_each(|summation| cost += summation.cost());
        cost.serial_seconds = self.integration_seconds();
        cost.seconds += cost.serial_seconds + if self.tables.is_empty() { 0.0 } else { SECONDS_FROM_TABLES };
        cost
    }

    /// The seconds that were announced for the inspiral: none, unless its cost has been asked for.
    pub(super) fn announced_seconds(&self) -> f64 {
        self.sketch.get().map_or(0.0, |_| self.cost().seconds)
    }

    /// The summations that `store` has of the inspiral, as far as the track can be followed with them; and unless
    /// they are all, the others that the track is expected to need.
    pub fn summations_given(&self, store: &Store) -> Vec<Summation> {
        [self.summations_of_track_given(store), self.summations_of_jumps_given(store)].concat()
    }

    /// The summations of any jumps, which are only guessed until `store` has the track.
    pub fn summations_of_jumps_given(&self, store: &Store) -> Vec<Summation> {
        let solution = self.evolution.jumps.then(|| self.solution_given(Some(store))).flatten();
        solution.map_or_else(
            || self.guessed_summations_of_jumps(),
            |solution| self.summations_of_jumps(&solution),
        )
    }

    pub fn summations_of_track_given(&self, store: &Store) -> Vec<Summation> {
        let Some(node) = self.node() else { return Vec::new() };
        if let Some(evolved) = read(store, node.stage, &node.address, |_: &Evolved| true) {
            return evolved.used.orbits.into_iter().map(|used| self.summation(used)).collect();
        }
        let found = RefCell::new(Vec::<Summation>::new());
        let cached = |field, orbits: &[Orbit], tolerance| {
            let of_orbit = |&orbit: &Orbit| {
                let summation = self.summation(UsedOrbit { field, orbit, tolerance });
                Some((sample(&summation, summation.cached(store)?), summation))
            };
            let (samples, summations): (Vec<_>, Vec<_>) = orbits.iter().filter_map(of_orbit).unzip();
            found.borrow_mut().extend(summations);
            (samples.len() == orbits.len()).then_some(samples)
        };
        let lacks_orbits = self.problem(Functions::default()).rehearse(&Each(cached)) == Err(Stop::Supply);
        let mut found = found.into_inner();
        if lacks_orbits {
            let mut others = self.expected_summations();
            others.retain(|new| {
                found.iter().all(|old| (old.given, old.summand.field()) != (new.given, new.summand.field()))
            });
            found.extend(others);
        }
        found
    }
}
