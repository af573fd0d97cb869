//! From a job's keys to its calculations and accuracy.

use std::path::Path;

use super::analysis::{self, ANALYSES, Analysis, has_orbits};
use super::error::{JobError, Problems, Source};
use super::fields::Fields;
use super::inspiral::{self, Evolutions, INSPIRAL_METHODS};
use super::limits::MAX_ORBITS;
use super::orbits::OrbitFilter;
use super::overrides::Keys;
use super::radiation::Radiation;
use super::values::Values;
use super::yaml::{Node, Value};
use super::{
    Calculations, Job, decode, flux_table, number, orbits, resonance, sampling, slurm, table, waveform, yaml,
};
use crate::driver::inspiral::InspiralSpec;
use crate::driver::waveform::WaveSource;
use crate::numerics::Precision;
use crate::physics::orbit::{Orbit, check_spin};
use crate::quantities::{
    Accuracy, FieldSpec, InspiralMethod, IscoMethod, Keep, MAX_L, MIN_FLUX_L, MIN_FORCE_L, check_tolerance,
};

pub const METHODS: &[(&str, IscoMethod)] = &[("direct", IscoMethod::Direct), ("curves", IscoMethod::Curves)];
pub const PRECISIONS: &[(&str, Option<Precision>)] =
    &[("auto", None), ("double", Some(Precision::Double)), ("double-double", Some(Precision::DoubleDouble))];
pub const KEEPS: &[(&str, Keep)] = &[("modes", Keep::Modes), ("results", Keep::Results)];
/// The words of `invalid_orbits`, with whether an unstable orbit is left out.
pub const INVALID_ORBITS: &[(&str, bool)] = &[("refuse", false), ("skip", true)];
/// The words of `signs`, with whether x = −1 keeps its sign in a job with no inclined orbit.
pub const SIGNS: &[(&str, bool)] = &[("auto", false), ("as-given", true)];

/// A job's text and where it came from.
pub struct Input<'a> {
    /// The job's name, unless it gives its own.
    pub name: &'a str,
    /// The file's name in messages.
    pub label: &'a str,
    /// The folder that `orbits_csv` is relative to.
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

/// The flag of `pipeline orbit` for a key of an orbit.
fn flag(key: &str) -> String {
    format!("{}{key}", if key.len() > 1 { "--" } else { "-" })
}

/// The job of one orbit, from flags such as `-a` with their values, and the value of any `--field`. Messages name the flags.
pub fn from_flags(
    name: &str,
    flags: &[(&str, &str)],
    field: Option<&str>,
    overrides: &[String],
) -> Result<Job, JobError> {
    let each = |text: fn(&(&str, &str)) -> String| flags.iter().map(text).collect::<Vec<_>>();
    let whole =
        Source::option("pipeline orbit", each(|(key, text)| format!("{} {text}", flag(key))).join(" "));
    let node = |value| Node { place: whole.place(0..whole.text.len()), value };
    let pair = |&(key, text): &(&str, &str)| {
        let place = Source::option(&flag(key), text.to_owned()).place(0..text.len());
        [key, text].map(|text| Node::of_text(text, &place))
    };
    let orbit = node(Value::Map(flags.iter().flat_map(pair).collect()));
    let of_field = field.into_iter().flat_map(|text| {
        let place = Source::option("--field", text.to_owned()).place(0..text.len());
        ["field", text].map(|text| Node::of_text(text, &place))
    });
    let root = node(Value::Map(of_field.chain([node(Value::Scalar("orbits".into())), orbit]).collect()));

    // A JSON string is a YAML string, so the text that the results record reads back as the same job.
    let entries = each(|&(key, text)| format!("{key}: {}", serde_json::Value::from(text)));
    let field = field.map(|text| format!("field: {}\n", serde_json::Value::from(text))).unwrap_or_default();
    let text = format!("{field}orbits:\n  - {{{}}}\n", entries.join(", "));
    let mut problems = Problems::default();
    for setting in overrides {
        let key = setting.split('=').next().unwrap_or_default();
        if let Some(name @ ("orbits" | "orbits_csv")) = super::key_named(key) {
            let cause = format!("-a, -p, -e and -x give the orbit; for `{name}`, use `pipeline run`");
            problems.add(&Source::option("--set", setting.clone()).place(0..key.len()), cause);
        }
    }
    let input = Input { name, label: name, folder: Path::new(""), text: &text };
    let job = read_job(&input, &root, overrides, &mut problems);
    problems.finish(job)
}

/// The keys of a job that say how its results are computed.
pub struct Settings {
    pub accuracy: Accuracy,
    pub keep: Keep,
    pub method: IscoMethod,
    pub field: FieldSpec,
}

/// Reads a solver's settings from keys and the text of their values. `analysis` only decides the range of `l_max`.
pub fn settings(pairs: &[(&str, &str)]) -> Result<Settings, JobError> {
    const KEYS: &[&str] =
        &["analysis", "tolerance", "l_max", "precision", "keep", "method", "field", "scalar_mass"];
    let (place, mut problems) = (Source::file("", String::new()).place(0..0), Problems::default());
    let words = pairs.iter().flat_map(|&(key, text)| [key, text].map(|text| Node::of_text(text, &place)));
    let root = Node { place: place.clone(), value: Value::Map(words.collect()) };
    let fields = Fields::read(&root, "a solver", KEYS, &mut problems).unwrap_or(Fields::empty(&place));
    let analysis = fields.get("analysis").and_then(|field| field.choice(ANALYSES, &mut problems));
    let accuracy = accuracy(&fields, least_l(analysis, None), &mut problems);
    let keep = fields.choice("keep", KEEPS, &mut problems).unwrap_or_default();
    let method = fields.choice("method", METHODS, &mut problems).unwrap_or_default();
    let field = Radiation::read(&fields, &mut problems)
        .and_then(|radiation| radiation.each().next())
        .unwrap_or_default();
    problems.without_places(Settings { accuracy, keep, method, field })
}

fn read_job(input: &Input<'_>, root: &Node, overrides: &[String], problems: &mut Problems) -> Option<Job> {
    let Keys { job: fields, slurm } = &Keys::read(root, overrides, problems)?;
    let radiation = Radiation::read(fields, problems);
    let analysis = analysis::read(fields, radiation.as_ref(), problems);
    let is_waveform = analysis == Some(Analysis::Waveform);
    let is_inspiral = analysis == Some(Analysis::Inspiral) || (is_waveform && waveform::has_inspiral(fields));
    let method = if is_inspiral { fields.choice("method", INSPIRAL_METHODS, problems) } else { None };
    let mut accuracy = accuracy(fields, least_l(analysis, method), problems);
    let mut filter = OrbitFilter::new(is_inspiral || analysis.is_none());
    // The mirror image of an orbit has another wave.
    filter.keeps_signs = is_waveform;
    let mut orbits = |problems: &mut Problems| orbits(fields, input.folder, &mut filter, problems);
    let calculations = match analysis {
        Some(Analysis::Fluxes) => orbits(problems).zip(radiation).and_then(|(orbits, radiation)| {
            radiation.check_on(&orbits, fields, problems)?;
            Some(Calculations::Fluxes { orbits, radiation })
        }),
        Some(Analysis::FluxTable) => flux_table::read(fields, radiation, accuracy, problems)
            .map(|spec| Calculations::FluxTable(Box::new(spec))),
        Some(Analysis::Resonance) => {
            let orbits = orbits(problems);
            let specs = resonance::read((orbits.as_deref(), radiation), &accuracy, fields, problems);
            orbits.zip(specs).map(|(orbits, specs)| Calculations::Resonance { orbits, specs })
        }
        Some(Analysis::IscoShift) => isco_shift(fields, problems),
        Some(Analysis::SelfForce) => {
            orbits(problems).zip(sampling::read(fields, problems)).and_then(|(orbits, sampling)| {
                sampling::check_rows(&sampling, &orbits, fields, problems)?;
                Some(Calculations::SelfForce { orbits, sampling, starts: std::mem::take(&mut filter.starts) })
            })
        }
        Some(Analysis::Inspiral) => {
            let orbits = orbits(problems);
            inspirals((orbits, &filter), (method, &mut accuracy), (fields, input.folder), problems)
                .map(|(specs, evolutions)| Calculations::Inspiral { specs, evolutions })
        }
        Some(Analysis::Waveform) => {
            let (orbits, observation) =
                (orbits(problems), waveform::observation(fields, radiation, problems));
            let sources = if is_inspiral {
                // The track must not depend on the samples of the wave.
                let mut of_track = fields.clone();
                of_track.remove("samples");
                let found = inspirals(
                    (orbits, &filter),
                    (method, &mut accuracy),
                    (&of_track, input.folder),
                    problems,
                );
                found.map(|(specs, evolutions)| {
                    (
                        specs.into_iter().map(|spec| WaveSource::Inspiral(Box::new(spec))).collect(),
                        Some(evolutions),
                    )
                })
            } else {
                let source = |(index, orbit)| WaveSource::Geodesic(orbit, *filter.starts.of(index));
                orbits.map(|orbits| (orbits.into_iter().enumerate().map(source).collect(), None))
            };
            sources.zip(observation).and_then(|((sources, evolutions), observation)| {
                let specs = waveform::specs(sources, (&observation, accuracy), fields, problems)?;
                Some(Calculations::Waveform { specs, evolutions })
            })
        }
        // With no known analysis, the keys that are given are still checked, but none is required.
        None => {
            has_orbits(fields).then(|| (orbits(problems), sampling::read(fields, problems)));
            fields.has("spins").then(|| isco_shift(fields, problems));
            None
        }
    };
    let keep = fields.choice("keep", KEEPS, problems);
    let name = fields.get("name").map_or(Some(input.name), |field| field.text(problems));
    let slurm = slurm::read(slurm, problems);
    Some(Job {
        name: name?.to_owned(),
        text: input.text.to_owned(),
        overrides: overrides.to_vec(),
        calculations: calculations?,
        accuracy,
        keep: keep?,
        slurm,
        skipped: filter.skipped().collect(),
        notes: std::mem::take(&mut problems.notes),
        is_from_separatrix: filter.is_from_separatrix(),
    })
}

fn orbits(
    fields: &Fields,
    folder: &Path,
    filter: &mut OrbitFilter,
    problems: &mut Problems,
) -> Option<Vec<Orbit>> {
    // A mistyped word counts as the lenient one, so that it causes no further problems.
    filter.skips = fields.choice("invalid_orbits", INVALID_ORBITS, problems).unwrap_or(true);
    filter.keeps_signs |= fields.choice("signs", SIGNS, problems).unwrap_or(true);
    if !has_orbits(fields) {
        let why = "give `orbits: [{a: 0.9, p: 10, e: 0.5}]` or `orbits_csv`, or `spins` for the ISCO shift";
        fields.require("orbits", why, problems)?;
    }
    let listed = fields.get("orbits").map_or(Some(Vec::new()), |it| orbits::read(it, filter, problems));
    let table = fields.get("orbits_csv");
    let tabulated = table.map_or(Some(Vec::new()), |it| table::read(it, folder, filter, problems));
    let mut orbits = listed?;
    orbits.extend(tabulated?);
    if orbits.len() > MAX_ORBITS as usize {
        let cause = format!("with this file there are {} orbits; the limit is {MAX_ORBITS}", orbits.len());
        return problems.refuse(fields.place_of(&["orbits_csv"]), cause);
    }
    filter.normalize_signs(&mut orbits, problems);
    if orbits.is_empty() && filter.skipped().len() > 0 {
        let cause = "every orbit is on or below its separatrix, so none is left to compute";
        return problems.refuse(fields.place_of(&["invalid_orbits"]), cause);
    }
    Some(orbits)
}

/// The inspirals from the `orbits`. Their tables set the tolerance, unless the job does.
fn inspirals(
    (orbits, filter): (Option<Vec<Orbit>>, &OrbitFilter),
    (method, accuracy): (Option<InspiralMethod>, &mut Accuracy),
    (fields, folder): (&Fields, &Path),
    problems: &mut Problems,
) -> Option<(Vec<InspiralSpec>, Box<Evolutions>)> {
    let drive = inspiral::require_drive(fields, problems);
    let tables =
        fields.get("tables").map_or(Some(Vec::new()), |it| flux_table::read_tables(it, folder, problems));
    let (mut evolutions, orbits) = (inspiral::read(fields, method, problems)?, orbits?);
    evolutions.tables = drive.and(tables)?;
    if !fields.has("tolerance") {
        accuracy.tolerance = flux_table::default_tolerance(&evolutions.tables);
    }
    Some((
        inspiral::specs((orbits, filter), (&evolutions, *accuracy), fields, problems)?,
        Box::new(evolutions),
    ))
}

fn isco_shift(fields: &Fields, problems: &mut Problems) -> Option<Calculations> {
    let method = fields.choice("method", METHODS, problems);
    let field = fields.require("spins", "the ISCO shift needs a list such as `spins: [0, 0.9]`", problems)?;
    let spins = Values::at_most(MAX_ORBITS, field, number::decimal, problems)?;
    let spins = spins.checked(check_spin, problems).into_iter().map(|(a, _)| a).collect();
    Some(Calculations::IscoShift { spins, method: method? })
}

/// The least `l_max` of an analysis, with `method` for an inspiral. An unknown one gets the widest range.
fn least_l(analysis: Option<Analysis>, method: Option<InspiralMethod>) -> u32 {
    match analysis {
        None | Some(Analysis::Fluxes | Analysis::FluxTable | Analysis::Waveform | Analysis::Resonance) => {
            MIN_FLUX_L
        }
        Some(Analysis::SelfForce | Analysis::IscoShift) => MIN_FORCE_L,
        Some(Analysis::Inspiral) => method.unwrap_or_default().least_l(),
    }
}

fn accuracy(fields: &Fields, least_l: u32, problems: &mut Problems) -> Accuracy {
    let tolerance = fields.get("tolerance").and_then(|field| {
        let tolerance = field.decimal(problems)?.to_f64();
        match check_tolerance(tolerance) {
            Ok(()) => Some(tolerance),
            Err(range) => field.refuse(&format!("a number {range}"), problems),
        }
    });
    let l_max = fields.get("l_max").filter(|field| !field.is_auto());
    Accuracy {
        tolerance: tolerance.unwrap_or(Accuracy::default().tolerance),
        l_max: l_max.and_then(|field| field.integer_or("`auto` or ", least_l..=MAX_L, problems)),
        precision: fields.choice("precision", PRECISIONS, problems).flatten(),
    }
}
