//! The checks of a request's arguments. Every [`Error::OutOfRange`] is built here.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::error::Error;
use crate::driver::inspiral::checks::Refusal;
use crate::numerics::Dd;
use crate::physics::flux_table::region::Outside;
use crate::physics::orbit::trajectory::Place;
use crate::quantities::{Accuracy, InitialPhases, MAX_L, MAX_PHASE, MAX_TIME, check_tolerance};

fn out_of_range(name: &'static str, value: impl Display, allowed: impl Display) -> Error {
    Error::OutOfRange { name, value: value.to_string(), allowed: allowed.to_string() }
}

impl From<Refusal> for Error {
    fn from(Refusal { name, value, allowed, .. }: Refusal) -> Self {
        out_of_range(name, value, allowed)
    }
}

impl From<Outside> for Error {
    fn from(Outside { name, value, allowed }: Outside) -> Self {
        out_of_range(name, value, allowed)
    }
}

pub fn require(
    holds: bool,
    name: &'static str,
    value: impl Display,
    allowed: impl Display,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(out_of_range(name, value, allowed)) }
}

pub fn check_range<T: Display + Ord>(
    name: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    require(range.contains(&value), name, value, format_args!("from {} to {}", range.start(), range.end()))
}

pub fn check_magnitudes(name: &'static str, values: &[Dd], most: f64) -> Result<(), Error> {
    let allowed = format_args!("at most {most:e} in magnitude");
    values.iter().try_for_each(|value| require(value.to_f64().abs() <= most, name, value, allowed))
}

pub fn check_accuracy(&Accuracy { tolerance, l_max, .. }: &Accuracy, least_l: u32) -> Result<(), Error> {
    check_tolerance(tolerance).map_err(|range| out_of_range("tolerance", format!("{tolerance:e}"), range))?;
    check_range("l_max", l_max.unwrap_or(least_l), least_l..=MAX_L)
}

pub fn check_initial_phases(&InitialPhases { t, q_r, q_theta, phi }: &InitialPhases) -> Result<(), Error> {
    check_magnitudes("initial_phases", &[t], MAX_TIME)?;
    check_magnitudes("initial_phases", &[q_r, q_theta, phi], MAX_PHASE)
}

pub fn check_phases(chi: &[Dd], chi_theta: &[Dd]) -> Result<(), Error> {
    check_magnitudes("chi", chi, MAX_PHASE)?;
    check_magnitudes("chi_theta", chi_theta, MAX_PHASE)
}

pub fn check_place(place: Place) -> Result<(), Error> {
    match place {
        Place::Phases(chi, chi_theta) => check_phases(&[chi], &[chi_theta]),
        Place::Time(t) => check_magnitudes("times", &[t], MAX_TIME),
        Place::MinoTime(time) => check_magnitudes("mino_times", &[time], MAX_PHASE),
    }
}
