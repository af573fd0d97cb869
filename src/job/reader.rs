//! From a job's keys to its goal and accuracy.

use std::path::Path;

use super::error::{JobError, Place, Problems, Source};
use super::fields::{Field, Fields, word_for};
use super::overrides::Keys;
use super::values::{ReadNumber, Values};
use super::{
    Goal, Job, MAX_CHI_SAMPLES, MAX_ORBITS, MAX_ROWS, decode, number, orbit_csv, orbits, slurm, yaml,
};
use crate::accuracy::{Accuracy, IscoMethod, MAX_L, MIN_FLUX_L, MIN_FORCE_L, Precision, TOLERANCE_RANGE};
use crate::numerics::Dd;
use crate::physics::orbit::{Orbit, check_spin};

pub const ANALYSES: &[(&str, Analysis)] =
    &[("self-force", Analysis::SelfForce), ("fluxes", Analysis::Fluxes), ("isco-shift", Analysis::IscoShift)];
pub const METHODS: &[(&str, IscoMethod)] = &[("direct", IscoMethod::Direct), ("curves", IscoMethod::Curves)];
pub const PRECISIONS: &[(&str, Option<Precision>)] =
    &[("auto", None), ("double", Some(Precision::Double)), ("double-double", Some(Precision::DoubleDouble))];
const DEFAULT_CHI_SAMPLES: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Analysis {
    SelfForce,
    Fluxes,
    IscoShift,
}

/// A job's text and where it came from.
pub struct Input<'a> {
    /// The job's name, unless it gives its own.
    pub name: &'a str,
    /// What messages call the file.
    pub label: &'a str,
    /// What `orbits_csv` is relative to.
    pub folder: &'a Path,
    pub text: &'a str,
}

pub fn read(input: &Input<'_>, overrides: &[String]) -> Result<Job, JobError> {
    let mut problems = Problems::default();
    let job = read_job(input, overrides, &mut problems);
    problems.finish(job)
}

fn read_job(input: &Input<'_>, overrides: &[String], problems: &mut Problems) -> Option<Job> {
    let source = Source::file(input.label, decode::normalize(input.text));
    let root = yaml::parse(&source, 0, problems)?;
    let keys = Keys::read(&root, overrides, problems)?;
    let mut reader = Reader { fields: &keys.job, start: &root.place, folder: input.folder, problems };
    let analysis = reader.analysis();
    let (goal, accuracy) = (reader.goal(analysis), reader.accuracy(analysis));
    let name = keys.job.get("name").map_or(Some(input.name), |field| field.text(problems));
    let slurm = slurm::read(&keys.slurm, problems);
    Some(Job {
        name: name?.to_owned(),
        text: input.text.to_owned(),
        overrides: overrides.to_vec(),
        goal: goal?,
        accuracy,
        slurm,
    })
}

struct Reader<'a> {
    fields: &'a Fields,
    /// Where a missing key is reported.
    start: &'a Place,
    folder: &'a Path,
    problems: &'a mut Problems,
}

impl Reader<'_> {
    /// In place of a bad `analysis` this goes on with the default, to find the other problems.
    fn analysis(&mut self) -> Analysis {
        let has = |name| self.fields.get(name).is_some();
        let only_spins = has("spins") && !has("orbits") && !has("orbits_csv");
        let default = if only_spins { Analysis::IscoShift } else { Analysis::SelfForce };
        let given = self.fields.get("analysis").and_then(|field| field.choice(ANALYSES, self.problems));
        let analysis = given.unwrap_or(default);
        let foreign: &[&str] = match analysis {
            Analysis::IscoShift => &["orbits", "orbits_csv", "chi", "chi_samples"],
            Analysis::SelfForce | Analysis::Fluxes => &["spins", "method"],
        };
        for field in foreign.iter().filter_map(|name| self.fields.get(name)) {
            let (name, word) = (field.name, word_for(ANALYSES, &analysis));
            let cause =
                format_args!("`{name}` does not apply to analysis: {word}; remove it or change `analysis`");
            self.problems.add(&field.key, cause);
        }
        analysis
    }

    fn goal(&mut self, analysis: Analysis) -> Option<Goal> {
        match analysis {
            Analysis::Fluxes => Some(Goal::Fluxes { orbits: self.orbits()? }),
            Analysis::SelfForce => {
                let (orbits, chi) = (self.orbits(), self.chi());
                let (orbits, chi) = (orbits?, chi?);
                self.check_rows(orbits.len(), chi.len())?;
                Some(Goal::SelfForce { orbits, chi })
            }
            Analysis::IscoShift => {
                let method = self.fields.get("method").and_then(|field| field.choice(METHODS, self.problems));
                Some(Goal::IscoShift { spins: self.spins()?, method: method.unwrap_or_default() })
            }
        }
    }

    fn orbits(&mut self) -> Option<Vec<Orbit>> {
        let Some(table) = self.fields.get("orbits_csv") else {
            let why =
                "give `orbits: [{a: 0.9, p: 10, e: 0.5}]` or `orbits_csv`, or `spins` for the ISCO shift";
            return orbits::read(
                self.fields.require("orbits", self.start, why, self.problems)?,
                self.problems,
            );
        };
        let listed = self.fields.get("orbits").map_or(Some(Vec::new()), |it| orbits::read(it, self.problems));
        let tabulated = orbit_csv::read(table, self.folder, self.problems);
        let orbits = [listed?, tabulated?].concat();
        if orbits.len() > MAX_ORBITS as usize {
            let cause =
                format!("with this file there are {} orbits; the limit is {MAX_ORBITS}", orbits.len());
            return self.problems.refuse(&table.key, cause);
        }
        Some(orbits)
    }

    fn chi(&mut self) -> Option<Vec<Dd>> {
        match (self.fields.get("chi"), self.fields.get("chi_samples")) {
            (Some(chi), Some(_)) => self.problems.refuse(&chi.key, "give `chi` or `chi_samples`, not both"),
            (Some(chi), None) => {
                let values = self.values(chi, number::angle, MAX_CHI_SAMPLES)?;
                Some(values.points().map(|(chi, _)| chi).collect())
            }
            (None, Some(count)) => {
                count.integer(1..=MAX_CHI_SAMPLES, self.problems).map(number::uniform_angles)
            }
            (None, None) => Some(number::uniform_angles(DEFAULT_CHI_SAMPLES)),
        }
    }

    fn check_rows(&mut self, orbits: usize, samples: usize) -> Option<()> {
        let rows = orbits.saturating_mul(samples);
        if rows <= MAX_ROWS {
            return Some(());
        }
        let field =
            ["chi", "chi_samples", "orbits", "orbits_csv"].iter().find_map(|name| self.fields.get(name));
        let cause = format_args!(
            "{orbits} orbits at {samples} values of chi make {rows} rows; the limit is {MAX_ROWS}. \
             Take fewer values of chi, or split the job"
        );
        self.problems.refuse(field.map_or(self.start, |field| &field.key), cause)
    }

    fn spins(&mut self) -> Option<Vec<Dd>> {
        let why = "the ISCO shift needs a list such as `spins: [0, 0.9]`";
        let field = self.fields.require("spins", self.start, why, self.problems)?;
        let values = self.values(field, number::decimal, MAX_ORBITS)?;
        Some(
            values
                .points()
                .filter_map(|(a, at)| self.problems.check(at, check_spin(a)).map(|()| a))
                .collect(),
        )
    }

    fn values(&mut self, field: &Field, number: ReadNumber, limit: u32) -> Option<Values> {
        let values = Values::read(field, number, self.problems);
        if values.count() > u64::from(limit) {
            let cause = format!("`{}` has {} values; the limit is {limit}", field.name, values.count());
            return self.problems.refuse(&field.key, cause);
        }
        Some(values)
    }

    fn accuracy(&mut self, analysis: Analysis) -> Accuracy {
        let min_l = if analysis == Analysis::Fluxes { MIN_FLUX_L } else { MIN_FORCE_L };
        let l_max = self.fields.get("l_max").filter(|field| !field.is_auto());
        Accuracy {
            tolerance: self.tolerance().unwrap_or(Accuracy::default().tolerance),
            l_max: l_max.and_then(|field| field.integer_or("`auto` or ", min_l..=MAX_L, self.problems)),
            precision: self
                .fields
                .get("precision")
                .and_then(|field| field.choice(PRECISIONS, self.problems)?),
        }
    }

    fn tolerance(&mut self) -> Option<f64> {
        let field = self.fields.get("tolerance")?;
        let tolerance = field.decimal(self.problems)?.to_f64();
        if !TOLERANCE_RANGE.contains(&tolerance) {
            let (low, high) = TOLERANCE_RANGE.into_inner();
            return field.refuse(&format!("a number from {low:e} to {high}"), self.problems);
        }
        Some(tolerance)
    }
}
