//! The physics, as pure functions with no I/O. Units are M = q = 1.
//!
//! Equation numbers are those of Warburton & Barack, arXiv:1103.0287. l̂ is the spheroidal index and l the
//! spherical one. A *height* is h = r − r₊.

pub mod error;
pub mod field;
pub mod flux_table;
pub mod force;
pub mod inspiral;
pub mod isco;
pub mod kerr;
pub mod modes;
pub mod orbit;
pub mod resonance;
pub mod singular;
pub mod source;
#[cfg(test)]
pub mod tests;
pub mod waveform;
