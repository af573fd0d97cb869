//! An orbit that the force changes: by its mean fluxes, or at each instant.
//!
//! Progress is measured by the *depth* −ln(p − p_sep). *Stations* lie at nested values of it, and at each a few orbits of a
//! fixed lattice in e and x surround the track. Polynomials across each station, and then along the stations, give the
//! fluxes or the force in a *strip* around the track. A survey finds the track and refines the strip in turn. A *gap* lies
//! between two stations, a *band* is an interval of e, and a *patch* is the interpolated force in one gap and one band.

mod adiabatic;
mod adiabatic_errors;
mod field;
mod lattice;
mod mean;
mod osculating;
pub mod outlook;
mod patch;
mod perturbations;
pub mod request;
pub mod sample;
mod self_forced;
mod self_forced_errors;
mod self_forced_track;
mod solve;
mod station;
mod strip;
pub mod supply;
mod survey;
#[cfg(test)]
mod tests;
pub mod track;

pub use solve::Problem;
