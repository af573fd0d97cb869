//! The keys of a waveform.

use serde_json::{Value as Json, json};

use super::error::{JobError, Problems, Source};
use super::fields::{Field, Fields};
use super::inspiral::{UNTIL_KEYS, optional};
use super::limits::{MAX_ORBITS, MAX_WAVEFORMS};
use super::number;
use super::radiation::{Radiation, has_driving_key};
use super::values::Values;
use super::yaml::{self, Value};
use crate::driver::inspiral::checks::Refusal;
use crate::driver::scalar_mass::NO_WAVEFORM;
use crate::driver::waveform::{MAX_SAMPLES, Observation, WaveSource, WaveformSpec};
use crate::numerics::Dd;
use crate::quantities::{Accuracy, FieldKind};

/// The keys that no other analysis has, any of which asks for a waveform.
pub const WAVEFORM_KEYS: &[&str] = &["view", "dt", "amplitude_tolerance", "distance"];
pub const VIEW_KEYS: &[&str] = &["theta", "phi"];

/// Whether the source of a waveform is an inspiral.
pub fn has_inspiral(fields: &Fields) -> bool {
    has_driving_key(fields) || fields.has("tables")
}

fn view(fields: &Fields, problems: &mut Problems) -> Option<[Dd; 2]> {
    const EXAMPLE: &str = "as in `view: {theta: 1.1, phi: 0.7}`";
    let field = fields.require(
        "view",
        &format!("a waveform needs the direction of its observer, {EXAMPLE}"),
        problems,
    )?;
    let angle =
        |field: &Field, problems: &mut Problems| field.number(number::angle, "an angle in radians", problems);
    let [theta, phi] = match (&field.node.value, field.node.items()) {
        (Value::List(_), [theta, phi]) => [theta, phi].map(|node| angle(&field.part(node), problems)),
        (Value::Map(_), _) => {
            let angles = Fields::read(&field.node, "`view`", VIEW_KEYS, problems)
                .filter(|angles| !angles.has_bad_key)?;
            let theta = angles.require(
                "theta",
                &format!("a view needs the angle from the spin axis, {EXAMPLE}"),
                problems,
            );
            [
                theta.and_then(|theta| angle(theta, problems)),
                angles.get("phi").map_or(Some(Dd::ZERO), |phi| angle(phi, problems)),
            ]
        }
        _ => return field.refuse(&format!("two angles in radians, {EXAMPLE}"), problems),
    };
    Some([theta?, phi?])
}

/// The `until` of a geodesic, which is only a time.
fn until_t(field: &Field, problems: &mut Problems) -> Option<Option<f64>> {
    let ends = Fields::read(&field.node, "`until`", UNTIL_KEYS, problems).filter(|ends| !ends.has_bad_key)?;
    if let Some(end) = UNTIL_KEYS.iter().filter(|&&name| name != "t").find_map(|name| ends.get(name)) {
        let cause = format_args!(
            "a geodesic never reaches `{}`; give `t`, or `mass_ratio` or `masses` for an inspiral",
            end.name
        );
        return problems.refuse(&end.key, cause);
    }
    optional(&ends, "t", number::decimal, problems)
}

/// Reads how a wave is observed. `radiation` is what the job's keys gave.
pub fn observation(
    fields: &Fields,
    radiation: Option<Radiation>,
    problems: &mut Problems,
) -> Option<Observation> {
    let view = view(fields, problems);
    let [dt, tolerance, distance] = ["dt", "amplitude_tolerance", "distance"]
        .map(|name| optional(fields, name, number::decimal, problems));
    let times = fields.get("times").map_or(Some(None), |field| {
        let values =
            Values::at_most(MAX_ORBITS, field, number::decimal, problems).filter(|all| all.count() > 0)?;
        Some(Some(values.points().map(|(t, _)| t.to_f64()).collect()))
    });
    let samples = fields
        .get("samples")
        .map_or(Some(None), |field| field.integer(2..=MAX_SAMPLES as u32, problems).map(Some));
    let until = fields
        .get("until")
        .filter(|_| !has_inspiral(fields))
        .map_or(Some(None), |field| until_t(field, problems));
    let radiation = radiation?;
    if radiation.is_massive() {
        let cause = format_args!(
            "the waveform of a geodesic takes no `scalar_mass` but 0: gravitational waves have none, and {NO_WAVEFORM}"
        );
        return problems.refuse(fields.place_of(&["scalar_mass"]), cause);
    }
    Some(Observation {
        field: if fields.has("field") { radiation.kind } else { FieldKind::Gravitational },
        view: view?,
        times: times?,
        samples: samples?.map(|count| count as usize),
        dt: dt?,
        until_t: until?,
        amplitude_tolerance: tolerance?.unwrap_or(Observation::DEFAULT_TOLERANCE),
        distance: distance?,
    })
}

/// The waveform of each of the `sources`, if all can be computed.
pub fn specs(
    sources: Vec<WaveSource>,
    (observation, accuracy): (&Observation, Accuracy),
    fields: &Fields,
    problems: &mut Problems,
) -> Option<Vec<WaveformSpec>> {
    let place = |key: &str| fields.place_of(&[key, "dt", "samples", "times", "orbits", "orbits_csv"]);
    if sources.len() > MAX_WAVEFORMS {
        let cause = format_args!(
            "these are {} waveforms; the limit is {MAX_WAVEFORMS}. Take fewer, or split the job",
            sources.len()
        );
        return problems.refuse(place("orbits"), cause);
    }
    let specs: Vec<_> = sources
        .into_iter()
        .map(|source| WaveformSpec { source, observation: observation.clone(), accuracy })
        .collect();
    let lengths = specs.iter().map(|spec| spec.check().and_then(|()| spec.length()));
    match lengths.sum::<Result<usize, Refusal>>() {
        Err(refusal) => problems.refuse(place(refusal.key), refusal),
        Ok(count) if count > MAX_SAMPLES => {
            let cause = format_args!(
                "these waveforms have about {count} samples; the limit is {MAX_SAMPLES}. Take fewer, or split the job"
            );
            problems.refuse(place("dt"), cause)
        }
        Ok(_) => Some(specs),
    }
}

/// Each key but `view` and `times`, with a value that reads back to the same bits.
pub fn settings(observation: &Observation) -> Vec<(&'static str, Json)> {
    let &Observation { field, samples, dt, until_t, amplitude_tolerance, distance, .. } = observation;
    let keys = [
        ("field", Some(json!(field.name()))),
        ("amplitude_tolerance", Some(json!(amplitude_tolerance))),
        ("samples", samples.map(Json::from)),
        ("dt", dt.map(Json::from)),
        ("until", until_t.map(|t| json!({ "t": t }))),
        ("distance", distance.map(Json::from)),
    ];
    keys.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

/// Reads an observation from a mapping in YAML or JSON with `field`, `scalar_mass`, `samples`, the `until` of a geodesic and
/// the [`WAVEFORM_KEYS`].
pub fn observation_of_text(text: &str) -> Result<Observation, JobError> {
    let (source, mut problems) = (Source::file("", text.to_owned()), Problems::default());
    let found = yaml::parse(&source, 0, &mut problems).and_then(|root| {
        let keys = [WAVEFORM_KEYS, &["field", "scalar_mass", "times", "samples", "until"]].concat();
        let fields = Fields::read(&root, "a waveform", &keys, &mut problems)?;
        observation(&fields, Radiation::read(&fields, &mut problems), &mut problems)
    });
    problems.without_places(found)?.ok_or_else(|| JobError("a waveform needs a `view`".to_owned()))
}
