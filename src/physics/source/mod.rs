//! The orbit as a source: which modes it excites, their amplitudes, and the fluxes that they carry.

pub mod amplitudes;
pub mod batch;
pub mod flux;
pub mod flux_walk;
pub mod harmonics;
pub mod integrator;
pub mod lines;
pub mod mode_list;
pub mod nodes;
pub mod point;
pub mod polar;
pub mod quadrature;
pub mod rates;
pub mod table;
pub mod windows;
