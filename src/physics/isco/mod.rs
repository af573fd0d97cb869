//! The shift of the innermost stable circular orbit (ISCO) by the conservative self-force.
//!
//! On a slightly eccentric orbit F_r = F⁰_r + e F¹_r cos ω_r τ and F_t,φ = e ω_r F¹_t,φ sin ω_r τ, Eqs. (97) to (99).
//! Both shifts are linear in these four coefficients.

mod equations;
mod geodesic;
pub mod linearized;
pub mod paths;
pub mod sum;

pub use geodesic::Isco;
