//! The analysis that a job asks for, and the keys and fields that go with each.

use super::error::Problems;
use super::fields::{Fields, word_for};
use super::inspiral::INSPIRAL_KEYS;
use super::sampling::SAMPLING_KEYS;
use crate::quantities::FieldKind;

pub const ANALYSES: &[(&str, Analysis)] = &[
    ("self-force", Analysis::SelfForce),
    ("fluxes", Analysis::Fluxes),
    ("isco-shift", Analysis::IscoShift),
    ("inspiral", Analysis::Inspiral),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Analysis {
    SelfForce,
    Fluxes,
    IscoShift,
    Inspiral,
}

pub fn has_orbits(fields: &Fields) -> bool {
    fields.has("orbits") || fields.has("orbits_csv")
}

/// Reads the analysis, and refuses the keys that do not apply to it. `None` if its key or word may be mistyped.
pub fn read(fields: &Fields, field: Option<FieldKind>, problems: &mut Problems) -> Option<Analysis> {
    let analysis = match fields.get("analysis") {
        Some(field) => field.choice(ANALYSES, problems)?,
        None if fields.has_bad_key => return None,
        None if fields.has("spins") && !has_orbits(fields) => Analysis::IscoShift,
        None if fields.has("epsilon") => Analysis::Inspiral,
        // Phases or times ask for a force, which is then refused.
        None if field == Some(FieldKind::Gravitational)
            && !SAMPLING_KEYS.iter().any(|key| fields.has(key)) =>
        {
            Analysis::Fluxes
        }
        None => Analysis::SelfForce,
    };
    check_field(field.unwrap_or_default(), analysis, fields, problems);
    let foreign: Vec<&str> = match analysis {
        Analysis::IscoShift => {
            [&["orbits", "orbits_csv", "invalid_orbits", "signs"], SAMPLING_KEYS, INSPIRAL_KEYS].concat()
        }
        Analysis::SelfForce | Analysis::Fluxes => [&["spins", "method"], INSPIRAL_KEYS].concat(),
        Analysis::Inspiral => [&["spins"], SAMPLING_KEYS].concat(),
    };
    for field in foreign.iter().filter_map(|name| fields.get(name)) {
        let (name, word) = (field.name, word_for(ANALYSES, &analysis));
        let cause = format!("`{name}` does not apply to analysis: {word}; remove it or change `analysis`");
        problems.add(&field.key, cause);
    }
    Some(analysis)
}

/// Refuses an analysis that the field does not have.
fn check_field(kind: FieldKind, analysis: Analysis, fields: &Fields, problems: &mut Problems) {
    let reason = match (kind, analysis) {
        (FieldKind::Scalar, _) | (_, Analysis::Fluxes) => return,
        (FieldKind::Gravitational, Analysis::SelfForce) => "the gravitational self-force is not computed",
        (FieldKind::Gravitational, Analysis::IscoShift) => {
            "the ISCO shift needs the gravitational self-force, which is not computed"
        }
        (FieldKind::Gravitational, Analysis::Inspiral) => "only the scalar field drives an inspiral",
    };
    let cause = format!(
        "field: gravitational has only analysis: fluxes, since {reason}; change `analysis` or `field`"
    );
    problems.add(fields.place_of(&["field"]), cause);
}
