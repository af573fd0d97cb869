//! Numbers and settings from text, read as in a job file, so that they share its cache keys and its messages.
//!
//! ```
//! use kerr_self_force::{DoubleDouble, text};
//!
//! assert_eq!(text::decimal("a", "9/10").ok(), DoubleDouble::from_shortest_decimal(0.9));
//! assert!(text::angle("chi", "half").unwrap_err().to_string().starts_with("chi = `half` is not an angle"));
//! ```

use super::error::Error;
use super::flux_table::FluxTableRequest;
use super::solver::Solver;
use super::waveform::Observer;
use crate::job;
pub use crate::job::may_give_inclination;
use crate::numerics::Dd;
use crate::quantities::{Evolution, FieldKind, IscoMethod, ScalarMass};

/// A decimal, rounded to 28 digits. `name` is the field that an error names.
pub fn decimal(name: &str, text: &str) -> Result<Dd, Error> {
    job::decimal(name, text).map_err(Error::Input)
}

/// An angle in radians, which may be a multiple of π such as `3pi/4`.
pub fn angle(name: &str, text: &str) -> Result<Dd, Error> {
    job::angle(name, text).map_err(Error::Input)
}

/// The Ω_r/Ω_θ of a resonance, such as `2/3` or `2:3`.
pub fn ratio(name: &str, text: &str) -> Result<Dd, Error> {
    job::ratio(name, text).map_err(Error::Input)
}

/// A coordinate time.
pub fn time(name: &str, text: &str) -> Result<Dd, Error> {
    job::time(name, text).map_err(Error::Input)
}

/// The `method` of the ISCO shift.
pub fn isco_method(text: &str) -> Result<IscoMethod, Error> {
    Ok(job::settings(&[("method", text)]).map_err(Error::input)?.method)
}

/// The field that a job's keys `field` and `scalar_mass` ask for, from each with its value.
pub fn field(settings: &[(&str, &str)]) -> Result<FieldKind, Error> {
    Ok(job::settings(settings).map_err(Error::input)?.field.kind)
}

/// The mass that a job's keys `field` and `scalar_mass` ask for, from each with its value.
pub fn scalar_mass(settings: &[(&str, &str)]) -> Result<ScalarMass, Error> {
    Ok(job::settings(settings).map_err(Error::input)?.field.mass)
}

/// An [`Evolution`], from a mapping in YAML or JSON with the keys of an inspiral's job, and `years_before_end`.
pub fn evolution(text: &str) -> Result<Evolution, Error> {
    job::evolution(text).map_err(Error::input)
}

/// An [`Observer`], from a mapping in YAML or JSON with the keys of a job that say how a wave is observed.
pub fn observer(text: &str) -> Result<Observer, Error> {
    job::observation_of_text(text).map(Observer).map_err(Error::input)
}

/// The request for a flux table, from the value of a job's `region` in YAML or JSON.
pub fn flux_table(region: &str) -> Result<FluxTableRequest, Error> {
    Ok(FluxTableRequest::over(job::region_of_text(region).map_err(Error::input)?.intervals))
}

/// A solver from the keys `tolerance`, `l_max`, `precision` and `keep`, each with its value. The key `analysis` narrows
/// the range of `l_max` to what that analysis needs.
pub fn solver(settings: &[(&str, &str)]) -> Result<Solver, Error> {
    let settings = job::settings(settings).map_err(Error::input)?;
    let mut solver = Solver::new().keep(settings.keep);
    solver.accuracy = settings.accuracy;
    Ok(solver)
}
