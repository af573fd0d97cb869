//! The keys of the analysis of a resonance.

use super::error::Problems;
use super::fields::Fields;
use super::inspiral::SWITCH;
use super::limits::MAX_ROWS;
use super::radiation::Radiation;
use super::{number, sampling};
use crate::driver::resonance::{ResonanceSpec, ratio_of};
use crate::physics::orbit::Orbit;
use crate::quantities::Accuracy;

/// Reads what is asked of the `orbits`, and refuses those that are not resonant.
pub fn read(
    (orbits, radiation): (Option<&[Orbit]>, Option<Radiation>),
    accuracy: &Accuracy,
    fields: &Fields,
    problems: &mut Problems,
) -> Option<Vec<ResonanceSpec>> {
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
    let (radiation, q_theta0) = (radiation?, q_theta0?);
    radiation.check_on(orbits?, fields, problems)?;
    // All rows have the same columns, also that of a mass of 0.
    let conservative = conservative?.or(radiation.is_massive().then_some(false));
    let spec = |field| ResonanceSpec { field, q_theta0: q_theta0.clone(), conservative };
    let rows =
        (orbits?.len() * radiation.masses.len()).saturating_mul(spec(radiation.kind.into()).phase_count());
    if rows > MAX_ROWS {
        let cause = format_args!(
            "these orbits and phases make {rows} rows; the limit is {MAX_ROWS}. Take fewer, or split the job"
        );
        return problems.refuse(place("q_theta0"), cause);
    }
    let specs = Vec::from_iter(radiation.each().map(spec));
    match specs.iter().try_for_each(|spec| spec.check(accuracy)) {
        Err(refusal) => problems.refuse(place(refusal.key), refusal),
        Ok(()) => Some(specs),
    }
}
