//! The analysis that a job asks for, and the keys and fields that go with each.

use super::error::Problems;
use super::fields::{Fields, word_for};
use super::inspiral::INSPIRAL_KEYS;
use super::radiation::{Radiation, has_driving_key};
use super::sampling::SAMPLING_KEYS;
use super::waveform::{WAVEFORM_KEYS, has_inspiral};
use crate::driver::scalar_mass::NO_FORCE;
use crate::quantities::FieldKind;

pub const ANALYSES: &[(&str, Analysis)] = &[
    ("self-force", Analysis::SelfForce),
    ("fluxes", Analysis::Fluxes),
    ("isco-shift", Analysis::IscoShift),
    ("inspiral", Analysis::Inspiral),
    ("flux-table", Analysis::FluxTable),
    ("waveform", Analysis::Waveform),
    ("resonance", Analysis::Resonance),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Analysis {
    SelfForce,
    Fluxes,
    IscoShift,
    Inspiral,
    FluxTable,
    Waveform,
    Resonance,
}

pub fn has_orbits(fields: &Fields) -> bool {
    fields.has("orbits") || fields.has("orbits_csv")
}

/// Reads the analysis, and refuses the keys that do not apply to it. `None` if its key or word may be mistyped.
pub fn read(fields: &Fields, radiation: Option<&Radiation>, problems: &mut Problems) -> Option<Analysis> {
    let (field, is_massive) =
        (radiation.map(|radiation| radiation.kind), radiation.is_some_and(Radiation::is_massive));
    let analysis = match fields.get("analysis") {
        Some(field) => field.choice(ANALYSES, problems)?,
        None if fields.has_bad_key => return None,
        None if fields.has("spins") && !has_orbits(fields) => Analysis::IscoShift,
        None if fields.has("region") && !has_orbits(fields) => Analysis::FluxTable,
        None if fields.has("q_theta0") => Analysis::Resonance,
        None if WAVEFORM_KEYS.iter().any(|key| fields.has(key)) => Analysis::Waveform,
        None if has_inspiral(fields) => Analysis::Inspiral,
        // Phases or times ask for a force, which is then refused.
        None if (field == Some(FieldKind::Gravitational) || is_massive)
            && !SAMPLING_KEYS.iter().any(|key| fields.has(key)) =>
        {
            Analysis::Fluxes
        }
        None => Analysis::SelfForce,
    };
    check_field(field.unwrap_or_default(), analysis, fields, problems);
    if is_massive && matches!(analysis, Analysis::SelfForce | Analysis::IscoShift) {
        let word = word_for(ANALYSES, &analysis);
        let cause = format!(
            "analysis: {word} takes no `scalar_mass` but 0, since {NO_FORCE}; analysis: fluxes takes a mass"
        );
        problems.add(fields.place_of(&["scalar_mass"]), cause);
    }
    let of_orbits = &["orbits", "orbits_csv", "invalid_orbits", "signs"][..];
    let mut foreign: Vec<&str> = match analysis {
        Analysis::IscoShift => [of_orbits, SAMPLING_KEYS, INSPIRAL_KEYS, &["tables", "region"]].concat(),
        Analysis::SelfForce | Analysis::Fluxes => {
            [&["spins", "method"], INSPIRAL_KEYS, &["tables", "region"]].concat()
        }
        Analysis::Inspiral => [&["spins", "region"], SAMPLING_KEYS].concat(),
        Analysis::FluxTable => {
            [of_orbits, SAMPLING_KEYS, INSPIRAL_KEYS, &["tables", "spins", "method"]].concat()
        }
        Analysis::Waveform => {
            let of_force = SAMPLING_KEYS.iter().filter(|&&key| key != "times");
            of_force
                .chain(&["spins", "region"])
                .chain(has_inspiral(fields).then_some(&"jumps"))
                .copied()
                .collect()
        }
        Analysis::Resonance => {
            let of_inspiral = INSPIRAL_KEYS.iter().filter(|&&key| key != "conservative");
            of_inspiral
                .chain(SAMPLING_KEYS)
                .chain(&["tables", "spins", "method", "region"])
                .copied()
                .collect()
        }
    };
    foreign.extend((analysis != Analysis::Resonance).then_some("q_theta0"));
    if analysis != Analysis::Waveform {
        foreign.extend(WAVEFORM_KEYS);
    } else if !has_inspiral(fields) {
        let of_inspiral =
            INSPIRAL_KEYS.iter().chain(&["method"]).filter(|key| !["until", "samples"].contains(key));
        for field in of_inspiral.filter_map(|name| fields.get(name)) {
            let name = field.name;
            let hint = if name == "start_phases" {
                "; a geodesic starts at the `initial_phases` of its orbit"
            } else {
                ""
            };
            problems.add(
                &field.key,
                format!(
                    "`{name}` applies to an inspiral, which needs `mass_ratio`, `masses` or `epsilon`{hint}"
                ),
            );
        }
    }
    for field in foreign.iter().filter_map(|name| fields.get(name)) {
        let (name, word) = (field.name, word_for(ANALYSES, &analysis));
        let cause = format!("`{name}` does not apply to analysis: {word}; remove it or change `analysis`");
        problems.add(&field.key, cause);
    }
    Some(analysis)
}

/// Refuses an analysis that the field does not have.
fn check_field(kind: FieldKind, analysis: Analysis, fields: &Fields, problems: &mut Problems) {
    if analysis == Analysis::Inspiral {
        return check_field_of_inspiral(kind, fields, problems);
    }
    let reason = match (kind, analysis) {
        (FieldKind::Scalar, _)
        | (
            _,
            Analysis::Fluxes
            | Analysis::Inspiral
            | Analysis::FluxTable
            | Analysis::Waveform
            | Analysis::Resonance,
        ) => return,
        (FieldKind::Gravitational, Analysis::SelfForce) => "the gravitational self-force is not computed",
        (FieldKind::Gravitational, Analysis::IscoShift) => {
            "the ISCO shift needs the gravitational self-force, which is not computed"
        }
    };
    let cause = format!(
        "field: gravitational has only analysis: fluxes, inspiral, flux-table, waveform and resonance, since {reason}; change `analysis` or `field`"
    );
    problems.add(fields.place_of(&["field"]), cause);
}

/// The keys of an inspiral say which fields act. A `field` that is given must be one of those.
fn check_field_of_inspiral(kind: FieldKind, fields: &Fields, problems: &mut Problems) {
    let keys = match kind {
        FieldKind::Scalar => ["scalar_charge", "epsilon"],
        FieldKind::Gravitational => ["mass_ratio", "masses"],
    };
    let is_driven = has_driving_key(fields);
    if let Some(field) = fields.get("field").filter(|_| is_driven && !keys.iter().any(|key| fields.has(key)))
    {
        let cause = format!(
            "field: {} acts on an inspiral only with `{}` or `{}`; add one, or remove `field`",
            kind.name(),
            keys[0],
            keys[1]
        );
        problems.add(&field.key, cause);
    }
}
