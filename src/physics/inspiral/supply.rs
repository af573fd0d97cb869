//! What an inspiral needs from outside.

use super::interpolation::sample::Sample;
use crate::physics::field::AnyField;
use crate::physics::orbit::Orbit;

/// Why there is no track.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// The [`Supply`] knows.
    Supply,
    /// The rest of a sentence on where the track cannot be followed, and why.
    Track(String),
    /// What is wrong with an [`OrbitFunction`].
    Function(String),
}

pub trait Supply {
    /// A sample of each orbit for this field, to this tolerance.
    fn samples(&self, field: AnyField, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop>;

    /// A self-forced track has gone on by so many radial `periods`, and has come this `share` of the way to its end.
    fn advance(&self, _periods: f64, _share: f64) {}

    /// A point at which the work may stop.
    fn check(&self) -> Result<(), Stop> {
        Ok(())
    }
}

/// A user's function of the orbit: the losses of E, L and Q, or the rates of p, e and x, per unit time.
pub type OrbitFunction<'a> = &'a (dyn Fn(&Orbit) -> Result<[f64; 3], String> + Sync);
