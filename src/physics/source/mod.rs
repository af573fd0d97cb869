//! The orbit as the source of any [`Field`]: which modes it excites, their amplitudes, and the fluxes that they carry.

pub mod amplitudes;
mod barrier;
pub mod batch;
pub mod cutoff;
mod field;
pub mod flux;
pub mod flux_scales;
pub mod flux_tail;
pub mod flux_walk;
pub mod harmonics;
pub mod integrator;
pub mod interpolation;
pub mod line_walk;
pub mod lines;
pub mod mode_list;
pub mod nodes;
pub mod polar;
pub mod quadrature;
pub mod rates;
pub mod windows;

pub use field::{Field, GridMargins, Symmetry, WeakField};
