//! The singular field of the charge, and its regularization parameters to any order, on any Kerr geodesic.
//!
//! The Detweiler–Whiting field Φ^S is an analytic function over the root of another, so Γ = 1/(Φ^S)² is analytic on
//! the worldline, and □Φ^S = 0 becomes the polynomial equation 10 Γ □Γ = 3 □Γ². It is solved as a series in the
//! offsets from the particle: δr, and stereographic coordinates (X, Y) on a sphere that turns with it. The coefficients
//! are series in Mino time λ. Eight points of the worldline are expanded at once, in SIMD lanes.

mod expansion;
mod form;
mod multiplier;
mod operator;
mod parameters;
mod rays;
mod wave;
mod worldline;

pub use expansion::Stop;
pub use parameters::{Parameters, parameters};
pub use worldline::{Particle, Variation};
