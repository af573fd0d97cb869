//! The quantities along an inspiral.

use crate::quantities::labelled;

labelled! {
    /// A quantity along a track. Each method leaves those of the other at 0.
    Quantity, Quantities {
        T: t,
        P: p,
        E: e,
        X: x,
        /// The phases, the frequencies and the dephasings of an adiabatic track.
        PhiR: phi_r,
        PhiTheta: phi_theta,
        PhiPhi: phi_phi,
        OmegaR: omega_r,
        OmegaTheta: omega_theta,
        OmegaPhi: omega_phi,
        DPhiR: d_phi_r,
        DPhiTheta: d_phi_theta,
        DPhiPhi: d_phi_phi,
        /// The radius, the azimuth and μ/μ₀ of a self-forced particle.
        R: r,
        Phi: phi,
        Mu: mu,
    }
}

pub type Row = Quantities<f64>;

/// Each phase, with its frequency and its dephasing.
pub const PHASES: [[Quantity; 3]; 3] = [
    [Quantity::PhiR, Quantity::OmegaR, Quantity::DPhiR],
    [Quantity::PhiTheta, Quantity::OmegaTheta, Quantity::DPhiTheta],
    [Quantity::PhiPhi, Quantity::OmegaPhi, Quantity::DPhiPhi],
];

/// The relative rounding error of a quantity.
pub const ROUNDING: f64 = 2e-14;

/// The quantities at one point, and bounds on their errors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Entry {
    pub values: Row,
    pub errors: Row,
}

/// A track, and how good it is.
pub struct Judged<T> {
    pub track: T,
    /// The largest relative error.
    pub achieved: f64,
    pub largest_source: ErrorSource,
    pub warnings: Vec<String>,
    /// The responses to jumps at resonances, if those were asked for.
    pub responses: Vec<Response>,
}

/// How the end of a track changes with a unit loss of E, of L and of Q at one depth, at the condition that ended it.
pub struct Response {
    pub depth: f64,
    pub per_loss: [Entry; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorSource {
    /// The errors of the orbits' own fluxes or forces.
    Orbits,
    Interpolation,
    /// The steps of the integration.
    Steps,
}

impl<T> Judged<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Judged<U> {
        let Self { track, achieved, largest_source, warnings, responses } = self;
        Judged { track: change(track), achieved, largest_source, warnings, responses }
    }
}

/// The evenly spaced points of an outline, which is what a track is drawn from.
pub const OUTLINE_POINTS: usize = 400;

/// The time of this `row`, of `count` from 0 to `duration`.
pub fn time_of_row(duration: f64, row: usize, count: usize) -> f64 {
    if row + 1 == count { duration } else { duration * row as f64 / (count - 1) as f64 }
}

/// `count` times from 0 to `duration`, without the last.
pub fn times_before(duration: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count - 1).map(move |row| time_of_row(duration, row, count))
}

/// The rows in the order in which the track passes them.
pub fn in_order(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|one, other| one.t.abs().total_cmp(&other.t.abs()));
    rows
}
