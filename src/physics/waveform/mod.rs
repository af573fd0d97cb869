//! The wave at infinity, from a geodesic or along an adiabatic track.
//!
//! For either field, the *wave* is Σ A_lmkn Y_lm(θ, φ) exp[−i(mΦ_φ + kΦ_θ + nΦ_r)] on spherical harmonics. It is h₊ − ih×
//! times D/μ, or rΦ. Along a track the amplitudes are a polynomial of the depth in each of a few *pieces*. For the sum, a piece
//! is cut into short *chords*, in which the amplitudes are linear in the depth and the phases are polynomials of time.

pub mod amplitudes;
pub mod interpolation;
pub mod motion;
pub mod shells;
pub mod signal;
mod sum;
mod terms;
#[cfg(test)]
mod tests;
