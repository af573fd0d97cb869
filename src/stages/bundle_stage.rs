//! The four stages that have a node for each bundle.

use super::bundle::Bundle;
use super::{Settings, amplitudes, boundary, geodesic, homogeneous, projection};
use crate::engine::{Engine, Node, Stage};
use crate::physics::field::AnyField;
use crate::physics::orbit::Orbit;
use crate::quantities::{Label, OrbitKind, labelled};

labelled! {
    /// A stage with a node for each bundle. The first three count their work in modes, and the last in multipoles.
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

/// Makes the nodes of the bundles of one field on one orbit.
pub struct BundleNodes {
    geodesic: Node,
    kind: OrbitKind,
    field: AnyField,
    settings: Settings,
}

impl BundleNodes {
    pub fn new(orbit: &Orbit, field: AnyField, settings: Settings) -> Self {
        Self { geodesic: geodesic::node(orbit), kind: orbit.kind(), field, settings }
    }

    /// The nodes of `bundle`; for `None`, nodes that stand for all bundles together.
    pub fn of(&self, bundle: Option<Bundle>) -> PerBundleStage<Node> {
        let Self { geodesic, kind, field, settings } = self;
        let boundary = boundary::node(geodesic, *kind, *field, settings, bundle);
        let homogeneous = homogeneous::node(&boundary);
        let amplitudes = amplitudes::node(&homogeneous, settings, bundle);
        PerBundleStage {
            projection: projection::node(&amplitudes, settings),
            boundary,
            homogeneous,
            amplitudes,
        }
    }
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
