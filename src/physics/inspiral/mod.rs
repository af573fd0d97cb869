//! An orbit that changes: by mean rates, or by the force at each instant.
//!
//! Progress is measured by the *depth* −ln(p − p_sep). A list of *forcings* drives an adiabatic track. The fluxes of a field
//! are interpolated: *stations* lie at nested depths, and at each a few orbits of a fixed lattice in e and x surround the track.
//! Polynomials across each station, and then along the stations, hold in a *strip* around the track. A *survey* finds the track
//! and refines its forcings in turn. A *gap* lies between two stations, a *band* is an interval of e, and a *patch* is the
//! interpolated force in one gap and one band.

pub mod adiabatic;
pub mod chart;
mod forcing;
pub mod goal;
pub mod interpolation;
pub mod perturbations;
pub mod problem;
pub mod self_forced;
pub mod supply;
#[cfg(test)]
mod tests;
pub mod track;
