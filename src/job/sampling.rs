//! The keys that say where on an orbit the force is wanted.

use super::error::Problems;
use super::fields::{Field, Fields};
use super::limits::{MAX_CHI_SAMPLES, MAX_ORBIT_ROWS, MAX_ROWS};
use super::number::{self, ReadNumber, mino_time, time};
use super::values::Values;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::Sampling;

pub const SAMPLING_KEYS: &[&str] =
    &["chi", "chi_samples", "chi_theta", "chi_theta_samples", "times", "mino_times"];
const DEFAULT_CHI_SAMPLES: u32 = 64;
pub const DEFAULT_CHI_THETA_SAMPLES: u32 = 16;

pub fn read(fields: &Fields, problems: &mut Problems) -> Option<Sampling> {
    let Some(times) = fields.get("times").or(fields.get("mino_times")) else {
        let chi = angles(fields, "chi", DEFAULT_CHI_SAMPLES, problems);
        let chi_theta = angles(fields, "chi_theta", DEFAULT_CHI_THETA_SAMPLES, problems);
        return Some(Sampling::Torus { chi: chi?, chi_theta: chi_theta? });
    };
    match SAMPLING_KEYS.iter().find(|&&name| name != times.name && fields.has(name)) {
        Some(other) => {
            problems.refuse(&times.key, format_args!("give `{}` or `{other}`, not both", times.name))
        }
        None if times.name == "times" => listed(times, time, problems).map(Sampling::Times),
        None => listed(times, mino_time, problems).map(Sampling::MinoTimes),
    }
}

fn angles(fields: &Fields, list: &str, default: u32, problems: &mut Problems) -> Option<Vec<Dd>> {
    let count = format!("{list}_samples");
    match (fields.get(list), fields.get(&count)) {
        (Some(field), Some(_)) => {
            problems.refuse(&field.key, format_args!("give `{list}` or `{count}`, not both"))
        }
        (Some(field), None) => listed(field, number::angle, problems),
        (None, Some(field)) => field.integer(1..=MAX_CHI_SAMPLES, problems).map(number::uniform_angles),
        (None, None) => Some(number::uniform_angles(default)),
    }
}

pub fn listed(field: &Field, number: impl ReadNumber, problems: &mut Problems) -> Option<Vec<Dd>> {
    let values = Values::at_most(MAX_CHI_SAMPLES, field, number, problems)?;
    Some(values.points().map(|(value, _)| value).collect())
}

/// Refuses more samples than can be held.
pub fn check_rows(
    sampling: &Sampling,
    orbits: &[Orbit],
    keys: &Fields,
    problems: &mut Problems,
) -> Option<()> {
    let counts = orbits.iter().map(|orbit| sampling.count(orbit.is_inclined()));
    let (most, rows) = (counts.clone().max().unwrap_or(0), counts.fold(0, usize::saturating_add));
    let cause = if most > MAX_ORBIT_ROWS {
        format!(
            "the values of chi and chi_theta make {most} rows for one orbit; the limit is {MAX_ORBIT_ROWS}. Take fewer"
        )
    } else if rows > MAX_ROWS {
        format!(
            "{} orbits at up to {most} samples each make {rows} rows; the limit is {MAX_ROWS}. Take fewer samples, or split the job",
            orbits.len()
        )
    } else {
        return Some(());
    };
    problems.refuse(keys.place_of(&[SAMPLING_KEYS, &["orbits", "orbits_csv"]].concat()), cause)
}
