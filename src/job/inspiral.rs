//! The keys of an inspiral.

use super::error::{JobError, Problems, Source};
use super::fields::{Field, Fields, word_for};
use super::limits::{MAX_INSPIRALS, MAX_ROWS};
use super::starts::PhasesByOrbit;
use super::yaml;
use crate::driver::inspiral::InspiralSpec;
use crate::physics::inspiral::request::{self, Refusal, SAMPLES};
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, Evolution, InspiralMethod, Until};

/// The keys that no other analysis has.
pub const INSPIRAL_KEYS: &[&str] = &["epsilon", "until", "samples", "conservative", "dissipative"];
pub const UNTIL_KEYS: &[&str] = &["p", "t", "p_above_separatrix"];
pub const INSPIRAL_METHODS: &[(&str, InspiralMethod)] =
    &[("adiabatic", InspiralMethod::Adiabatic), ("self-forced", InspiralMethod::SelfForced)];
const SWITCH: &[(&str, bool)] =
    &[("true", true), ("false", false), ("on", true), ("off", false), ("yes", true), ("no", false)];

/// Reads all keys but `method`, which the range of `l_max` needs earlier.
pub fn read(fields: &Fields, method: Option<InspiralMethod>, problems: &mut Problems) -> Option<Evolution> {
    let why = "an inspiral needs q²/(μM), as in `epsilon: 0.01`";
    let epsilon = fields.require("epsilon", why, problems).and_then(|field| field.decimal(problems));
    let until = fields.get("until").map_or(Some(Until::default()), |field| until(field, problems));
    let samples = fields.get("samples").map_or(Some(Evolution::DEFAULT_SAMPLES), |field| {
        Some(field.integer(*SAMPLES.start() as u32..=*SAMPLES.end() as u32, problems)? as usize)
    });
    let conservative = fields.choice("conservative", SWITCH, problems);
    let dissipative = fields.choice("dissipative", SWITCH, problems);
    let evolution = Evolution::new(epsilon?.to_f64()).method(method?).samples(samples?);
    Some(Evolution { until: until?, ..evolution.conservative(conservative?).dissipative(dissipative?) })
}

fn until(field: &Field, problems: &mut Problems) -> Option<Until> {
    let fields = Fields::read(&field.node, "`until`", UNTIL_KEYS, problems)?;
    let [p, t, distance] = ["p", "t", "p_above_separatrix"].map(|name| {
        fields.get(name).map_or(Some(None), |field| Some(Some(field.decimal(problems)?.to_f64())))
    });
    (!fields.has_bad_key).then_some(Until { p: p?, t: t?, p_above_separatrix: distance? })
}

/// An inspiral from each of the `starts`, if all can be computed.
pub fn specs(
    (starts, phases): (Vec<Orbit>, &PhasesByOrbit),
    (evolution, accuracy): (Evolution, Accuracy),
    fields: &Fields,
    problems: &mut Problems,
) -> Option<Vec<InspiralSpec>> {
    let place = |key: &str| fields.place_of(&[key, "orbits", "orbits_csv"]);
    let mut check = |outcome: Result<(), Refusal>| {
        outcome.map_err(|refusal| problems.add(place(refusal.key), refusal)).is_ok()
    };
    let own = |index: usize| Evolution { initial_phases: *phases.of(index), ..evolution };
    let is_valid =
        (0..starts.len().max(1)).all(|index| check(request::check(&own(index), accuracy.tolerance, false)));
    let refused = starts.iter().filter(|orbit| !check(request::check_start(&evolution, orbit))).count();
    let (count, rows) = (starts.len(), starts.len() * evolution.samples);
    if count > MAX_INSPIRALS || rows > MAX_ROWS {
        let cause = format_args!(
            "these are {count} inspirals with {rows} rows; the limits are {MAX_INSPIRALS} and {MAX_ROWS}. Take fewer, or split the job"
        );
        return problems.refuse(place("samples"), cause);
    }
    let spec = |(index, orbit)| InspiralSpec::new(orbit, own(index), accuracy);
    (is_valid && refused == 0).then(|| starts.into_iter().enumerate().map(spec).collect())
}

/// Reads an inspiral from a mapping in YAML or JSON with `method` and the [`INSPIRAL_KEYS`].
pub fn evolution(text: &str) -> Result<Evolution, JobError> {
    let (source, mut problems) = (Source::file("", text.to_owned()), Problems::default());
    let found = yaml::parse(&source, 0, &mut problems).and_then(|root| {
        let fields =
            Fields::read(&root, "an inspiral", &[INSPIRAL_KEYS, &["method"]].concat(), &mut problems)?;
        read(&fields, fields.choice("method", INSPIRAL_METHODS, &mut problems), &mut problems)
    });
    problems.without_places(found)?.ok_or_else(|| JobError("an inspiral needs `epsilon`".to_owned()))
}

/// Each key of an inspiral, with a value that reads back to the same bits.
pub fn settings(evolution: &Evolution) -> Vec<(&'static str, serde_json::Value)> {
    let Evolution { epsilon, method, until, samples, conservative, dissipative, initial_phases: _ } =
        *evolution;
    let Until { p, t, p_above_separatrix } = until;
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
