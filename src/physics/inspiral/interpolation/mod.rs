//! Interpolation of the fluxes, or of the force, between the orbits around a track.

pub mod lattice;
pub mod sample;
pub mod station;
pub mod strip;
