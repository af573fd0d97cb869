//! Numbers and settings from text, read as in a job file, so that they share its cache keys and its messages.
//!
//! ```
//! use kerr_self_force::{DoubleDouble, text};
//!
//! assert_eq!(text::decimal("a", "9/10").ok(), DoubleDouble::from_shortest_decimal(0.9));
//! assert!(text::angle("chi", "half").unwrap_err().to_string().starts_with("chi = `half` is not an angle"));
//! ```

use super::error::Error;
use super::solver::Solver;
use crate::job;
use crate::numerics::Dd;
use crate::quantities::{Evolution, IscoMethod};

/// A decimal, rounded to 28 digits. `name` is the field that an error names.
pub fn decimal(name: &str, text: &str) -> Result<Dd, Error> {
    job::decimal(name, text).map_err(Error::Input)
}

/// An angle in radians, which may be a multiple of π such as `3pi/4`.
pub fn angle(name: &str, text: &str) -> Result<Dd, Error> {
    job::angle(name, text).map_err(Error::Input)
}

/// A coordinate time.
pub fn time(name: &str, text: &str) -> Result<Dd, Error> {
    job::time(name, text).map_err(Error::Input)
}

/// The `method` of the ISCO shift.
pub fn isco_method(text: &str) -> Result<IscoMethod, Error> {
    Ok(job::settings(&[("method", text)]).map_err(Error::input)?.method)
}

/// An [`Evolution`], from a mapping in YAML or JSON with a job's keys `epsilon`, `method`, `until`, `samples`,
/// `conservative` and `dissipative`.
pub fn evolution(text: &str) -> Result<Evolution, Error> {
    job::evolution(text).map_err(Error::input)
}

/// A solver from the keys `tolerance`, `l_max`, `precision` and `keep`, each with its value. The key `analysis` narrows
/// the range of `l_max` to what that analysis needs.
pub fn solver(settings: &[(&str, &str)]) -> Result<Solver, Error> {
    let settings = job::settings(settings).map_err(Error::input)?;
    let mut solver = Solver::new().keep(settings.keep);
    solver.accuracy = settings.accuracy;
    Ok(solver)
}

/// Whether a table's column with this heading and these `values` could say that an orbit is inclined or retrograde. A table
/// with such a column, and none of x or Y, must not be taken for equatorial.
pub fn may_give_inclination(heading: &str, values: &[f64]) -> bool {
    job::may_give_inclination(heading, values)
}
