//! From the scalar field's modes to the self-force: spherical l-modes, their regularization, and their sum.

pub mod along_orbit;
mod angular;
mod block;
pub mod budget;
pub mod field_grid;
pub mod flattening;
pub mod interpolation;
pub mod l_modes;
pub mod mode_sum;
mod moments;
pub mod point;
mod polar_series;
pub mod projection;
pub mod regularization;
pub mod tail;
mod terms;
pub mod torus;
pub mod walk;
