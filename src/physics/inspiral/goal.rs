//! What is asked of a track by either method: its start, its end and its accuracy.

use super::interpolation::lattice::Level;
use crate::physics::orbit::Orbit;

/// p − p_sep.
pub fn distance(orbit: &Orbit) -> f64 {
    (orbit.p - orbit.separatrix()).hi
}

/// Where a track ends: at the first of these that it reaches.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub p: Option<f64>,
    /// The time since the start, in the unit of the adiabatic track.
    pub t: Option<f64>,
    pub level: Level,
    /// 1 if the time and the depth rise along the track, and −1 if they fall.
    pub sign: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Course {
    /// The first orbit, with x ≥ 0.
    pub start: Orbit,
    pub goal: Goal,
    /// The number of rows, which are evenly spaced in time.
    pub samples: usize,
    pub tolerance: f64,
    /// The tolerance of the orbits' fluxes or forces, until the track's errors call for a tighter one.
    pub orbit_tolerance: f64,
    /// Whether `l_max` is given, so that a tighter tolerance would not improve an orbit.
    pub has_fixed_orbits: bool,
}
