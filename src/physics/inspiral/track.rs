//! The result of an inspiral.

use crate::numerics::Dd;
use crate::quantities::{Ending, Estimate, InspiralMethod};

/// t, p, e and x; then Φ_r, Φ_θ and Φ_φ, or else r, φ and μ/μ₀.
pub const COLUMNS: usize = 7;
pub type Row = [f64; COLUMNS];
/// The relative rounding error of a column.
pub const ROUNDING: f64 = 2e-14;

/// One point of an inspiral. Its errors hold at its time; those of the last point hold at the condition that ended it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InspiralPoint {
    /// Coordinate time. Its error is its share of that of the whole duration.
    pub t: Estimate,
    /// The semi-latus rectum; for a self-forced inspiral, that of the geodesic which the particle is on.
    pub p: Estimate,
    /// The eccentricity.
    pub e: Estimate,
    /// The cosine of the inclination.
    pub x: Estimate,
    /// What the method says of the motion along the orbit.
    pub motion: InspiralMotion,
}

/// The motion along an inspiralling orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InspiralMotion {
    /// The phases Φ_i = ∫ Ω_i dt, in radians.
    #[non_exhaustive]
    Adiabatic {
        /// Φ_r.
        phi_r: Estimate,
        /// Φ_θ.
        phi_theta: Estimate,
        /// Φ_φ, which falls where x < 0.
        phi_phi: Estimate,
    },
    /// The particle itself.
    #[non_exhaustive]
    SelfForced {
        /// The radius.
        r: Estimate,
        /// The azimuth.
        phi: Estimate,
        /// The rest mass, over that at the start.
        mu: Estimate,
    },
}

impl InspiralPoint {
    pub(crate) fn new(method: InspiralMethod, values: Row, errors: Row) -> Self {
        // Adding zero turns −0 into 0.
        let [t, p, e, x, first, second, third] =
            std::array::from_fn(|i| Estimate::new(Dd::exact(values[i] + 0.0), errors[i]));
        let motion = match method {
            InspiralMethod::Adiabatic => {
                InspiralMotion::Adiabatic { phi_r: first, phi_theta: second, phi_phi: third }
            }
            InspiralMethod::SelfForced => InspiralMotion::SelfForced { r: first, phi: second, mu: third },
        };
        Self { t, p, e, x, motion }
    }

    pub(crate) fn columns(&self) -> [Estimate; COLUMNS] {
        let (InspiralMotion::Adiabatic { phi_r: first, phi_theta: second, phi_phi: third }
        | InspiralMotion::SelfForced { r: first, phi: second, mu: third }) = self.motion;
        [self.t, self.p, self.e, self.x, first, second, third]
    }
}

/// A row and its errors.
pub type Entry = [Row; 2];

/// An inspiral from a start with x ≥ 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub rows: Vec<Entry>,
    /// Rows to draw from: evenly spaced in time, and closer where the orbit changes fast.
    pub outline: Vec<Row>,
    /// For a self-forced track, at times of the outline: t, and its p, e and φ less the adiabatic p, e and Φ_φ.
    pub gaps: Vec<[f64; 4]>,
    pub ending: Ending,
}

pub struct Judged {
    pub track: Track,
    /// The largest relative error, and whether most of it is that of the orbits themselves.
    pub achieved: f64,
    pub orbits_prevail: bool,
    /// The most by which other fluxes failed to keep a circular orbit circular.
    pub mismatch: f64,
}

/// The evenly spaced points of an outline.
pub const OUTLINE_POINTS: usize = 400;

/// `count` times from 0 to `duration`, without the last.
pub fn times_before(duration: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count - 1).map(move |row| duration * row as f64 / (count - 1) as f64)
}

pub fn in_order(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|one, other| one[0].total_cmp(&other[0]));
    rows
}
