//! A flux table that has passed its checks, the orbits that it is expected to need, and what a cache has of them.

use std::collections::HashSet;
use std::fmt;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::driver::inspiral::checks::Refusal;
use crate::driver::{Summation, scalar_mass};
use crate::physics::flux_table::fit::{Problem, Wanted};
use crate::physics::flux_table::losses::Losses;
use crate::physics::flux_table::pieces::Pieces;
use crate::physics::flux_table::region::{Outside, Region};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::OrbitalRates;
use crate::quantities::{Accuracy, FieldSpec};
use crate::stages::mode_sum::Summed;
use crate::store::Store;
use crate::tuning::cost::Cost;

/// A table is held in `f64`, and its orbits need some digits more than it has.
const LEAST_TOLERANCE: f64 = 1e-10;
/// The most orbits whose costs are estimated one by one.
const COSTED_ORBITS: usize = 400;

#[derive(Clone, Debug)]
pub struct TableSpec {
    pub problem: Problem,
    accuracy: Accuracy,
    expected: OnceLock<Vec<Wanted>>,
}

impl PartialEq for TableSpec {
    fn eq(&self, other: &Self) -> bool {
        (self.problem, self.accuracy) == (other.problem, other.accuracy)
    }
}

impl fmt::Display for TableSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the table over {}", self.problem.region)
    }
}

impl TableSpec {
    pub fn new(
        field: FieldSpec,
        region: Region,
        accuracy @ Accuracy { tolerance, .. }: Accuracy,
    ) -> Result<Self, Outside> {
        if tolerance < LEAST_TOLERANCE {
            let allowed = format!("from {LEAST_TOLERANCE:e} to 0.1 for a flux table");
            return Err(Outside { name: "tolerance", value: format!("{tolerance:e}"), allowed });
        }
        scalar_mass::check_on(field, &region.widest().orbit())
            .map_err(|Refusal { name, value, allowed, .. }| Outside { name, value, allowed })?;
        Ok(Self { problem: Problem { field, region, tolerance }, accuracy, expected: OnceLock::new() })
    }

    /// The lines of a job that say which field is tabulated, and where.
    pub fn keys(&self) -> String {
        let Problem { field, region, .. } = self.problem;
        let mass = field.mass.nonzero().map(|mass| format!("scalar_mass: {mass}\n")).unwrap_or_default();
        format!("field: {}\n{mass}region: {region}\n", field.kind.name())
    }

    pub(super) fn job_text(&self) -> String {
        let Accuracy { tolerance, l_max, precision } = self.accuracy;
        let given = [
            l_max.map(|l_max| format!("l_max: {l_max}\n")),
            precision.map(|own| format!("precision: {own}\n")),
        ];
        format!(
            "analysis: flux-table\n{}tolerance: {tolerance:e}\n{}",
            self.keys(),
            String::from_iter(given.into_iter().flatten())
        )
    }

    pub fn summation(&self, (orbit, tolerance): Wanted) -> Summation {
        Summation::of_fluxes(orbit, self.problem.field.into(), Accuracy { tolerance, ..self.accuracy })
    }

    /// The orbits that the table is expected to need. They follow from the job alone.
    pub fn expected(&self) -> &[Wanted] {
        // Not within the lock: a thread that waits for parallel work may be handed another call of this.
        self.expected.get().unwrap_or_else(|| {
            let found = self.problem.orbits_of(&self.problem.expected_terms());
            self.expected.get_or_init(|| found)
        })
    }

    /// The expected cost of these orbits, with an empty cache.
    pub(super) fn cost_of(&self, orbits: &[Wanted]) -> Cost {
        let alike = orbits.chunks(orbits.len().div_ceil(COSTED_ORBITS).max(1));
        // A fixed place in each chunk would follow the order of the degrees.
        let of_chunk = |(index, alike): (usize, &[Wanted])| {
            self.summation(alike[index % alike.len()]).cost() * alike.len() as f64
        };
        alike.enumerate().map(of_chunk).sum()
    }

    pub fn cost(&self) -> Cost {
        self.cost_of(self.expected())
    }

    /// The orbits that the table needs, as far as the sums in `store` show; and whether they are all there. If they are
    /// not, the others that it is expected to need follow.
    pub fn orbits_given(&self, store: &Store) -> (Vec<Wanted>, bool) {
        let cached = |&wanted: &Wanted| {
            let summation = self.summation(wanted);
            let address = summation.node().address;
            // Listing the folder first makes NFS forget that a file was not there.
            store.family(&address.scope, &address.stage, &address.family).first()?;
            Some(measured(&summation, summation.cached(store)?))
        };
        let mut asked: Vec<Wanted> = Vec::new();
        let outcome = Pieces::solve(&self.problem, &mut |orbits| {
            asked.extend(orbits);
            orbits.par_iter().map(cached).collect::<Option<_>>().ok_or(())
        });
        if outcome.is_err() {
            let bits =
                |(orbit, _): &Wanted| [orbit.a, orbit.p, orbit.e, orbit.x].map(|value| value.hi.to_bits());
            let known: HashSet<_> = asked.iter().map(bits).collect();
            asked.extend(self.expected().iter().filter(|wanted| !known.contains(&bits(wanted))));
        }
        (asked, outcome.is_ok())
    }
}

/// The losses that the result of a summation gives, and whether it has met its tolerance.
pub(super) fn measured(summation: &Summation, result: (Geodesic, Summed)) -> (Losses, bool) {
    let (_, Summed { fluxes, convergence, .. }) = summation.of_its_orbit(result);
    let geodesic = Geodesic::with_frequencies_alone(summation.given.with_nonnegative_x());
    let losses = Losses::new(&fluxes, &OrbitalRates::new(&geodesic, &fluxes));
    (losses.mirrored(summation.given.sense()), convergence.limited_by.is_none())
}
