//! The self-forced method: at each instant the particle feels the force of the geodesic that it is on.

mod errors;
mod force;
mod motion;
pub(super) mod osculating;
mod patch;
pub mod survey;
pub mod track;
