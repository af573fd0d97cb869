//! From a job's keys to its subjects and accuracy.

use std::path::Path;

use super::error::{JobError, Place, Problems, Source};
use super::fields::{Fields, word_for};
use super::inspiral::{self, INSPIRAL_KEYS};
use super::limits::MAX_ORBITS;
use super::orbits::Sieve;
use super::overrides::Keys;
use super::sampling::{self, SAMPLING_KEYS};
use super::values::Values;
use super::yaml::{Node, Value};
use super::{Job, Subjects, decode, number, orbits, slurm, table, yaml};
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::{Orbit, check_spin};
use crate::quantities::{
    Accuracy, InspiralMethod, IscoMethod, Keep, MAX_L, MIN_FLUX_L, MIN_FORCE_L, TOLERANCE_RANGE,
};

pub const ANALYSES: &[(&str, Analysis)] = &[
    ("self-force", Analysis::SelfForce),
    ("fluxes", Analysis::Fluxes),
    ("isco-shift", Analysis::IscoShift),
    ("inspiral", Analysis::Inspiral),
];
pub const METHODS: &[(&str, IscoMethod)] = &[("direct", IscoMethod::Direct), ("curves", IscoMethod::Curves)];
pub const PRECISIONS: &[(&str, Option<Precision>)] =
    &[("auto", None), ("double", Some(Precision::Double)), ("double-double", Some(Precision::DoubleDouble))];
pub const KEEPS: &[(&str, Keep)] = &[("modes", Keep::Modes), ("results", Keep::Results)];
/// Whether an unstable orbit is left out.
pub const INVALID_ORBITS: &[(&str, bool)] = &[("refuse", false), ("skip", true)];
/// Whether x = −1 keeps its sign in a job with no inclined orbit.
pub const SIGNS: &[(&str, bool)] = &[("auto", false), ("as-given", true)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Analysis {
    SelfForce,
    Fluxes,
    IscoShift,
    Inspiral,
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
    let source = Source::file(input.label, decode::normalize(input.text));
    let root = yaml::parse(&source, 0, &mut problems);
    let job = root.and_then(|root| read_job(input, &root, overrides, &mut problems));
    problems.finish(job)
}

/// The job of one orbit, from flags such as `-a` with their values. Its messages name them.
pub fn from_flags(name: &str, flags: &[(&str, &str)], overrides: &[String]) -> Result<Job, JobError> {
    let each = |text: fn(&(&str, &str)) -> String| flags.iter().map(text).collect::<Vec<_>>();
    let whole = Source::option("pipeline orbit", each(|(key, text)| format!("-{key} {text}")).join(" "));
    let node = |value| Node { place: whole.place(0..whole.text.len()), value };
    let pair = |&(key, text): &(&str, &str)| {
        let place = Source::option(&format!("-{key}"), text.to_owned()).place(0..text.len());
        [key, text].map(|text| Node { place: place.clone(), value: Value::Scalar(text.into()) })
    };
    let orbit = node(Value::Map(flags.iter().flat_map(pair).collect()));
    let root = node(Value::Map([node(Value::Scalar("orbits".into())), orbit].into()));

    // A JSON string is a YAML string, so the text that the results record reads back as the same job.
    let entries = each(|&(key, text)| format!("{key}: {}", serde_json::Value::from(text)));
    let text = format!("orbits:\n  - {{{}}}\n", entries.join(", "));
    let mut problems = Problems::default();
    for setting in overrides {
        let key = setting.split('=').next().unwrap_or_default();
        if let Some(name @ ("orbits" | "orbits_csv")) = super::key_named(key) {
            let place = Source::option("--set", setting.clone()).place(0..key.len());
            problems.add(
                &place,
                format_args!("-a, -p, -e and -x give the orbit; for `{name}`, use `pipeline run`"),
            );
        }
    }
    let input = Input { name, label: name, folder: Path::new(""), text: &text };
    let job = read_job(&input, &root, overrides, &mut problems);
    problems.finish(job)
}

/// What a job says of how its results are computed.
pub struct Settings {
    pub accuracy: Accuracy,
    pub keep: Keep,
    pub method: IscoMethod,
}

/// From keys and the text of their values. `analysis` only decides the range of `l_max`.
pub fn settings(pairs: &[(&str, &str)]) -> Result<Settings, JobError> {
    const KEYS: &[&str] = &["analysis", "tolerance", "l_max", "precision", "keep", "method"];
    let (place, mut problems) = (Source::file("", String::new()).place(0..0), Problems::default());
    let node = |value| Node { place: place.clone(), value };
    let words =
        pairs.iter().flat_map(|&(key, text)| [key, text].map(|text| node(Value::Scalar(text.into()))));
    let fields =
        Fields::read(&node(Value::Map(words.collect())), "a solver", KEYS, &mut problems).unwrap_or_default();
    let analysis = fields.get("analysis").and_then(|field| field.choice(ANALYSES, &mut problems));
    let (start, folder, sieve) = (&place, Path::new(""), Sieve::default());
    let mut reader = Reader { fields: &fields, start, folder, sieve, problems: &mut problems };
    let settings =
        Settings { accuracy: reader.accuracy(analysis), keep: reader.keep(), method: reader.method() };
    problems.without_places(settings)
}

fn read_job(input: &Input<'_>, root: &Node, overrides: &[String], problems: &mut Problems) -> Option<Job> {
    let keys = Keys::read(root, overrides, problems)?;
    let mut reader = Reader {
        fields: &keys.job,
        start: &root.place,
        folder: input.folder,
        sieve: Sieve::default(),
        problems,
    };
    let analysis = reader.analysis();
    let accuracy = reader.accuracy(analysis);
    let subjects = reader.subjects(analysis, accuracy);
    let (keep, skipped) = (reader.keep(), reader.sieve.skipped().collect());
    let is_from_separatrix = reader.sieve.is_from_separatrix();
    let name = keys.job.get("name").map_or(Some(input.name), |field| field.text(problems));
    let slurm = slurm::read(&keys.slurm, problems);
    Some(Job {
        name: name?.to_owned(),
        text: input.text.to_owned(),
        overrides: overrides.to_vec(),
        subjects: subjects?,
        accuracy,
        keep,
        slurm,
        skipped,
        notes: std::mem::take(&mut problems.notes),
        is_from_separatrix,
    })
}

struct Reader<'a> {
    fields: &'a Fields,
    /// Where a missing key is reported.
    start: &'a Place,
    folder: &'a Path,
    sieve: Sieve,
    problems: &'a mut Problems,
}

impl Reader<'_> {
    fn default_analysis(&self) -> Analysis {
        let has = |name| self.fields.get(name).is_some();
        let only_spins = has("spins") && !has("orbits") && !has("orbits_csv");
        match (only_spins, has("epsilon")) {
            (true, _) => Analysis::IscoShift,
            (false, true) => Analysis::Inspiral,
            (false, false) => Analysis::SelfForce,
        }
    }

    /// `None` if it is mistyped, or may be. Nothing is then refused for not suiting the analysis.
    fn analysis(&mut self) -> Option<Analysis> {
        let analysis = match self.fields.get("analysis") {
            Some(field) => field.choice(ANALYSES, self.problems)?,
            None if self.fields.has_bad_key => return None,
            None => self.default_analysis(),
        };
        let foreign: Vec<&str> = match analysis {
            Analysis::IscoShift => {
                [&["orbits", "orbits_csv", "invalid_orbits", "signs"], SAMPLING_KEYS, INSPIRAL_KEYS].concat()
            }
            Analysis::SelfForce | Analysis::Fluxes => [&["spins", "method"], INSPIRAL_KEYS].concat(),
            Analysis::Inspiral => [&["spins"], SAMPLING_KEYS].concat(),
        };
        for field in foreign.iter().filter_map(|name| self.fields.get(name)) {
            let (name, word) = (field.name, word_for(ANALYSES, &analysis));
            let cause =
                format_args!("`{name}` does not apply to analysis: {word}; remove it or change `analysis`");
            self.problems.add(&field.key, cause);
        }
        Some(analysis)
    }

    fn subjects(&mut self, analysis: Option<Analysis>, accuracy: Accuracy) -> Option<Subjects> {
        let Some(analysis) = analysis else {
            // What is given is still checked, but nothing is missed.
            let has = |name| self.fields.get(name).is_some();
            let (has_orbits, has_spins) = (has("orbits") || has("orbits_csv"), has("spins"));
            has_orbits.then(|| (self.orbits(), sampling::read(self.fields, self.problems)));
            has_spins.then(|| self.subjects(Some(Analysis::IscoShift), accuracy));
            return None;
        };
        match analysis {
            Analysis::Fluxes => Some(Subjects::Fluxes { orbits: self.orbits()? }),
            Analysis::SelfForce => {
                let (orbits, sampling) = (self.orbits(), sampling::read(self.fields, self.problems));
                let (orbits, sampling) = (orbits?, sampling?);
                sampling::check_rows(&sampling, &orbits, (self.fields, self.start), self.problems)?;
                Some(Subjects::SelfForce { orbits, sampling, starts: std::mem::take(&mut self.sieve.starts) })
            }
            Analysis::IscoShift => {
                let method = self.method();
                Some(Subjects::IscoShift { spins: self.spins()?, method })
            }
            Analysis::Inspiral => {
                let (starts, evolution) =
                    (self.orbits(), inspiral::read(self.fields, self.start, self.problems));
                let (starts, evolution) = (starts?, evolution?);
                let courses = inspiral::courses(
                    (starts, &self.sieve.starts),
                    (evolution, accuracy),
                    (self.fields, self.start),
                    self.problems,
                )?;
                Some(Subjects::Inspiral { courses, evolution })
            }
        }
    }

    fn method(&mut self) -> IscoMethod {
        self.fields.get("method").and_then(|field| field.choice(METHODS, self.problems)).unwrap_or_default()
    }

    fn keep(&mut self) -> Keep {
        self.fields.get("keep").and_then(|field| field.choice(KEEPS, self.problems)).unwrap_or_default()
    }

    fn orbits(&mut self) -> Option<Vec<Orbit>> {
        let policy = self.fields.get("invalid_orbits");
        // A mistyped word may have been meant as `skip`.
        self.sieve.skips =
            policy.is_some_and(|field| field.choice(INVALID_ORBITS, self.problems).unwrap_or(true));
        let signs = self.fields.get("signs");
        self.sieve.keeps_signs =
            signs.is_some_and(|field| field.choice(SIGNS, self.problems).unwrap_or(true));
        let mut orbits = self.stable_orbits()?;
        self.sieve.spell(&mut orbits, self.problems);
        if let (Some(policy), [], 1..) = (policy, &orbits[..], self.sieve.skipped().len()) {
            let cause = "every orbit is on or below its separatrix, so none is left to compute";
            return self.problems.refuse(&policy.key, cause);
        }
        Some(orbits)
    }

    fn stable_orbits(&mut self) -> Option<Vec<Orbit>> {
        let Some(table) = self.fields.get("orbits_csv") else {
            let why =
                "give `orbits: [{a: 0.9, p: 10, e: 0.5}]` or `orbits_csv`, or `spins` for the ISCO shift";
            return orbits::read(
                self.fields.require("orbits", self.start, why, self.problems)?,
                &mut self.sieve,
                self.problems,
            );
        };
        let listed = self
            .fields
            .get("orbits")
            .map_or(Some(Vec::new()), |it| orbits::read(it, &mut self.sieve, self.problems));
        self.sieve.is_sweep = true;
        let tabulated = table::read(table, self.folder, &mut self.sieve, self.problems);
        let orbits = [listed?, tabulated?].concat();
        if orbits.len() > MAX_ORBITS as usize {
            let cause =
                format!("with this file there are {} orbits; the limit is {MAX_ORBITS}", orbits.len());
            return self.problems.refuse(&table.key, cause);
        }
        Some(orbits)
    }

    fn spins(&mut self) -> Option<Vec<Dd>> {
        let why = "the ISCO shift needs a list such as `spins: [0, 0.9]`";
        let field = self.fields.require("spins", self.start, why, self.problems)?;
        let values = Values::at_most(MAX_ORBITS, field, number::decimal, self.problems)?;
        Some(
            values
                .points()
                .filter_map(|(a, at)| self.problems.check(at, check_spin(a)).map(|()| a))
                .collect(),
        )
    }

    fn accuracy(&mut self, analysis: Option<Analysis>) -> Accuracy {
        let has_force = match analysis {
            None | Some(Analysis::Fluxes) => false,
            Some(Analysis::SelfForce | Analysis::IscoShift) => true,
            Some(Analysis::Inspiral) => {
                inspiral::method(self.fields, self.problems) == Some(InspiralMethod::SelfForced)
            }
        };
        let min_l = if has_force { MIN_FORCE_L } else { MIN_FLUX_L };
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
