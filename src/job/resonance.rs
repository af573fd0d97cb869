//! The keys of the analysis of a resonance.

use super::error::Problems;
use super::fields::Fields;
use super::inspiral::SWITCH;
use super::limits::MAX_ROWS;
use super::{number, sampling};
use crate::driver::resonance::{ResonanceSpec, ratio_of};
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, FieldKind};

/// Reads what is asked of the `orbits`, and refuses those that are not resonant.
pub fn read(
    (orbits, field): (Option<&[Orbit]>, Option<FieldKind>),
    accuracy: &Accuracy,
    fields: &Fields,
    problems: &mut Problems,
) -> Option<ResonanceSpec> {
    let q_theta0 = fields
        .get("q_theta0")
        .map_or(Some(None), |field| sampling::listed(field, number::angle, problems).map(Some));
    let conservative =
        fields.get("conservative").map_or(Some(None), |field| field.choice(SWITCH, problems).map(Some));
    let place = |key: &str| fields.place_of(&[key, "orbits", "orbits_csv"]);
    orbits?
        .iter()
        .filter_map(|orbit| ratio_of(orbit).err())
        .for_each(|refusal| problems.add(place(refusal.key), refusal));
    let spec = ResonanceSpec { field: field?, q_theta0: q_theta0?, conservative: conservative? };
    let rows = orbits?.len().saturating_mul(spec.phase_count());
    match spec.check(accuracy) {
        Err(refusal) => problems.refuse(place(refusal.key), refusal),
        Ok(()) if rows > MAX_ROWS => problems.refuse(
            place("q_theta0"),
            format_args!("these orbits and phases make {rows} rows; the limit is {MAX_ROWS}. Take fewer, or split the job"),
        ),
        Ok(()) => Some(spec),
    }
}
