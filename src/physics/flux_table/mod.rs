//! The fluxes of a field, and the rates of p, e and x, as polynomials over a region of orbits.
//!
//! The coordinates of `region` and the units of `losses` are **frozen**: stored tables hold only their coefficients.

pub mod fit;
pub mod interpolant;
pub mod losses;
pub mod pieces;
pub mod region;
#[cfg(test)]
mod tests;
