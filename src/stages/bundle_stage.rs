//! The four stages that have a node for each bundle.

use super::bundle::Bundle;
use super::{Settings, amplitudes, boundary, homogeneous, projection};
use crate::engine::{Engine, Node, Stage};
use crate::quantities::{Label, labelled};

labelled! {
    /// The first three count their work in modes, and the last in multipoles.
    BundleStage, PerBundleStage {
        Boundary: boundary,
        Homogeneous: homogeneous,
        Amplitudes: amplitudes,
        Projection: projection,
    }
}

pub const BUNDLE_STAGES: PerBundleStage<Stage> = PerBundleStage {
    boundary: boundary::STAGE,
    homogeneous: homogeneous::STAGE,
    amplitudes: amplitudes::STAGE,
    projection: projection::STAGE,
};

/// The nodes of `bundle`; for `None`, nodes that stand for all bundles together.
pub fn nodes(geodesic: &Node, settings: &Settings, bundle: Option<Bundle>) -> PerBundleStage<Node> {
    let boundary = boundary::node(geodesic, settings, bundle);
    let homogeneous = homogeneous::node(&boundary);
    let amplitudes = amplitudes::node(&homogeneous, settings);
    PerBundleStage { projection: projection::node(&amplitudes, settings), boundary, homogeneous, amplitudes }
}

impl PerBundleStage<u64> {
    /// The work of each stage, for this many modes and projected multipoles.
    pub fn needed(modes: u64, projected: u64) -> Self {
        Self { boundary: modes, homogeneous: modes, amplitudes: modes, projection: projected }
    }

    pub fn add(&mut self, other: Self) {
        BundleStage::ALL.iter().for_each(|&stage| self[stage] += other[stage]);
    }

    /// Books this much as computed, and the rest of what was `needed` as reused.
    pub fn book(self, engine: &Engine, needed: Self) {
        for &stage in BundleStage::ALL {
            engine.count(BUNDLE_STAGES[stage], self[stage], needed[stage].saturating_sub(self[stage]));
        }
    }
}
