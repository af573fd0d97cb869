//! The seven stages, where physics meets the cache. Each has a file with its node and its stored form.
//!
//! ```text
//! geodesic → boundary → homogeneous → amplitudes → projection → mode_sum → analysis
//! ```
//!
//! The four in the middle have a node for each [`bundle::Bundle`] of modes; [`runner`] runs them.

pub mod amplitudes;
pub mod analysis;
pub mod boundary;
pub mod bundle;
mod bundle_solver;
pub mod bundle_stage;
pub mod columns;
pub mod geodesic;
pub mod homogeneous;
pub mod inspiral;
mod keys;
mod migrations;
mod mode_cache;
pub mod mode_sum;
pub mod projection;
pub mod runner;
mod settings;
mod tables;
#[cfg(test)]
mod tests;
pub mod track_tables;

pub use settings::{RefinedGrid, Settings, Source, Summand};

use crate::engine::Stage;
use crate::quantities::Keep;

pub const STAGES: &[Stage] = &[
    geodesic::STAGE,
    boundary::STAGE,
    homogeneous::STAGE,
    amplitudes::STAGE,
    projection::STAGE,
    mode_sum::STAGE,
    analysis::STAGE,
];

/// The stages whose outputs do not go to the cache.
pub fn unsaved(keep: Keep) -> &'static [Stage] {
    match keep {
        Keep::Modes => &[],
        Keep::Results => &[boundary::STAGE, homogeneous::STAGE, amplitudes::STAGE, projection::STAGE],
    }
}
