//! Solutions of a source-free [field equation](FieldEquation), separated as in Eq. (12).
//!
//! They depend on the spin, on l̂, m and ω, and on a range of r. Nothing here knows of an orbit, or of any one field.

mod angular_matrix;
pub mod anywhere;
pub mod boundary;
pub mod centred_steps;
pub mod eigenvalue_search;
mod equation;
pub mod frequency_intervals;
pub mod homogeneous;
pub mod interpolant;
pub mod legendre;
pub mod march;
pub mod panel_span;
pub mod panels;
pub mod radial;
pub mod spherical;
pub mod spheroidal;
pub mod spin_spherical;
pub mod spin_spheroidal;
pub mod taylor;
mod wave;

pub use equation::{FieldEquation, Probe};
pub use wave::{Region, Wave};
