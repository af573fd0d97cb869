//! What an inspiral needs from outside.

use super::sample::Sample;
use crate::physics::orbit::Orbit;

/// Why there is no track.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// The [`Supply`] knows.
    Supply,
    /// The rest of a sentence on where the track cannot be followed, and why.
    Track(String),
    /// What is wrong with the [`OtherFluxes`].
    OtherFluxes(String),
}

pub trait Supply {
    /// A sample of each orbit, to this tolerance.
    fn samples(&mut self, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop>;

    /// A point at which the work may stop. A self-forced track has gone on by so many radial `periods`.
    fn proceed(&mut self, periods: f64) -> Result<(), Stop>;

    /// A point at which work that makes no progress along the track may stop.
    fn check(&self) -> Result<(), Stop> {
        Ok(())
    }
}

/// The further losses of E, L and Q on an orbit, per unit time.
pub type OtherFluxes<'a> = &'a (dyn Fn(&Orbit) -> Result<[f64; 3], String> + Sync);
