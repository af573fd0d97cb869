//! Solutions of the source-free field equation, separated as in Eq. (12).
//!
//! They depend on the spin, on l̂, m and ω, and on a range of r. Nothing here knows of an orbit.

mod angular_matrix;
pub mod anywhere;
mod boundary;
pub mod homogeneous;
pub mod interpolant;
pub mod knots;
pub mod legendre;
pub mod march;
pub mod panels;
pub mod radial;
pub mod spherical;
pub mod spheroidal;
mod steps;
mod taylor;
mod wave;

pub use wave::{Region, Wave};
