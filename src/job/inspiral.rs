//! The keys of an inspiral.

use super::error::{JobError, Place, Problems, Source};
use super::fields::{Field, Fields, word_for};
use super::limits::{MAX_INSPIRALS, MAX_ROWS};
use super::starts::Starts;
use super::yaml;
use crate::driver::inspiral::Course;
use crate::physics::inspiral::request::{self, Refusal, SAMPLES};
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, Evolution, InitialPhases, InspiralMethod, Until};

/// Those that no other analysis has.
pub const INSPIRAL_KEYS: &[&str] = &["epsilon", "until", "samples", "conservative", "dissipative"];
pub const UNTIL_KEYS: &[&str] = &["p", "t", "p_above_separatrix"];
pub const INSPIRAL_METHODS: &[(&str, InspiralMethod)] =
    &[("adiabatic", InspiralMethod::Adiabatic), ("self-forced", InspiralMethod::SelfForced)];
const SWITCH: &[(&str, bool)] =
    &[("true", true), ("false", false), ("on", true), ("off", false), ("yes", true), ("no", false)];

pub fn method(fields: &Fields, problems: &mut Problems) -> Option<InspiralMethod> {
    fields
        .get("method")
        .map_or(Some(InspiralMethod::default()), |field| field.choice(INSPIRAL_METHODS, problems))
}

/// `start` is where the `fields` begin.
pub fn read(fields: &Fields, start: &Place, problems: &mut Problems) -> Option<Evolution> {
    let why = "an inspiral needs q²/(μM), as in `epsilon: 0.01`";
    let epsilon = fields.require("epsilon", start, why, problems).and_then(|field| field.decimal(problems));
    let (method, until) = (
        method(fields, problems),
        fields.get("until").map_or(Some(Until::default()), |field| until(field, problems)),
    );
    let samples = fields.get("samples").map_or(Some(Evolution::DEFAULT_SAMPLES), |field| {
        Some(field.integer(*SAMPLES.start() as u32..=*SAMPLES.end() as u32, problems)? as usize)
    });
    let [conservative, dissipative] = ["conservative", "dissipative"]
        .map(|name| fields.get(name).map_or(Some(true), |field| field.choice(SWITCH, problems)));
    Some(Evolution {
        epsilon: epsilon?.to_f64(),
        method: method?,
        until: until?,
        samples: samples?,
        conservative: conservative?,
        dissipative: dissipative?,
        initial_phases: InitialPhases::ZERO,
    })
}

fn until(field: &Field, problems: &mut Problems) -> Option<Until> {
    let fields = Fields::read(&field.node, "`until`", UNTIL_KEYS, problems)?;
    let [p, t, distance] = ["p", "t", "p_above_separatrix"].map(|name| {
        fields.get(name).map_or(Some(None), |field| Some(Some(field.decimal(problems)?.to_f64())))
    });
    (!fields.has_bad_key).then_some(Until { p: p?, t: t?, p_above_separatrix: distance? })
}

/// An inspiral from each of the `starts`, if all can be computed.
pub fn courses(
    (starts, phases): (Vec<Orbit>, &Starts),
    (evolution, accuracy): (Evolution, Accuracy),
    (fields, start): (&Fields, &Place),
    problems: &mut Problems,
) -> Option<Vec<Course>> {
    let place = |key: &str| {
        let field = [key, "orbits", "orbits_csv"].into_iter().find_map(|name| fields.get(name));
        field.map_or(start, |field| &field.key)
    };
    let mut check = |outcome: Result<(), Refusal>| {
        outcome.map_err(|refusal| problems.add(place(refusal.key), refusal)).is_ok()
    };
    let own = |index: usize| Evolution { initial_phases: *phases.of(index), ..evolution };
    let is_sound =
        (0..starts.len().max(1)).all(|index| check(request::check(&own(index), accuracy.tolerance, false)));
    let refused = starts.iter().filter(|orbit| !check(request::check_start(&evolution, orbit))).count();
    let (count, rows) = (starts.len(), starts.len() * evolution.samples);
    if count > MAX_INSPIRALS || rows > MAX_ROWS {
        let cause = format_args!(
            "these are {count} inspirals with {rows} rows; the limits are {MAX_INSPIRALS} and {MAX_ROWS}. Take fewer, or split the job"
        );
        return problems.refuse(place("samples"), cause);
    }
    (is_sound && refused == 0).then(|| {
        starts
            .into_iter()
            .enumerate()
            .map(|(index, orbit)| Course::new(orbit, own(index), accuracy))
            .collect()
    })
}

/// From a mapping in YAML or JSON with `method` and the [`INSPIRAL_KEYS`].
pub fn evolution(text: &str) -> Result<Evolution, JobError> {
    let (source, mut problems) = (Source::file("", text.to_owned()), Problems::default());
    let found = yaml::parse(&source, 0, &mut problems).and_then(|root| {
        let fields =
            Fields::read(&root, "an inspiral", &[INSPIRAL_KEYS, &["method"]].concat(), &mut problems)?;
        read(&fields, &root.place, &mut problems)
    });
    problems.without_places(found)?.ok_or_else(|| JobError("an inspiral needs `epsilon`".to_owned()))
}

/// Each key, with a value that reads back to the same bits.
pub fn settings(evolution: &Evolution) -> Vec<(&'static str, serde_json::Value)> {
    let Evolution {
        epsilon,
        method,
        until: Until { p, t, p_above_separatrix },
        samples,
        conservative,
        dissipative,
        initial_phases: _,
    } = *evolution;
    let ends =
        UNTIL_KEYS.iter().zip([p, t, p_above_separatrix]).filter_map(|(&name, value)| Some((name, value?)));
    vec![
        ("method", word_for(INSPIRAL_METHODS, &method).into()),
        ("epsilon", epsilon.into()),
        ("until", ends.collect()),
        ("samples", samples.into()),
        ("conservative", conservative.into()),
        ("dissipative", dissipative.into()),
    ]
}
