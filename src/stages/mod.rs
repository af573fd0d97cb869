//! The seven stages, where physics meets the cache. Each file holds a stage's inputs, its stored
//! form and its call into the physics.
//!
//! ```text
//! geodesic → boundary → homogeneous → amplitudes → projection → mode_sum → analysis
//! ```
//!
//! The four in the middle have a node for each [`bundle::Bundle`] of modes; [`pass`] runs them.

pub mod amplitudes;
pub mod analysis;
pub mod boundary;
pub mod bundle;
mod columns;
pub mod geodesic;
pub mod homogeneous;
pub mod mode_sum;
pub mod pass;
pub mod projection;

use serde::Serialize;

use crate::accuracy::Precision;
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::store::{Arrays, Entry};
use bundle::Bundle;

pub const STAGES: &[Stage] = &[
    geodesic::STAGE,
    boundary::STAGE,
    homogeneous::STAGE,
    amplitudes::STAGE,
    projection::STAGE,
    mode_sum::STAGE,
    analysis::STAGE,
];

/// Which radial harmonics an orbit excites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    /// All n.
    Eccentric,
    /// Only n = 0.
    Circular,
    /// n = 0 and ±1, at first order in e about a circular orbit.
    Linearized,
}

/// The numerical settings of one pass over the modes of an orbit. None depends on `l_max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub source: Source,
    pub precision: Precision,
    /// Whether spherical l-modes are wanted, or only fluxes.
    pub projects: bool,
    /// What one (l̂, m) may leave out, relative to the size of the result.
    pub threshold: f64,
    /// The intervals of the field grid that judges the size of terms; 0 for a source at one radius.
    pub intervals: usize,
    /// The number of times that grid is halved for the l-modes.
    pub refinement: u32,
    /// Whether the source grids are those of [`crate::physics::quadrature::whirls_long`].
    pub whirls_long: bool,
}

/// The nodes of one bundle.
pub struct BundleNodes {
    pub boundary: Node,
    pub homogeneous: Node,
    pub amplitudes: Node,
    pub projection: Node,
}

impl Setup {
    pub fn field_intervals(&self) -> usize {
        self.intervals << self.refinement
    }

    /// The nodes of `bundle`; for `None`, nodes that stand for all bundles together.
    pub fn nodes(&self, geodesic: &Node, bundle: Option<Bundle>) -> BundleNodes {
        let boundary = boundary::node(geodesic, self, bundle);
        let homogeneous = homogeneous::node(&boundary);
        let amplitudes = amplitudes::node(&homogeneous, self);
        BundleNodes { projection: projection::node(&amplitudes, self), boundary, homogeneous, amplitudes }
    }
}

/// Checks that an entry from an archive is a well-formed output of a stage of this program.
pub fn check(entry: &Entry) -> Result<(), String> {
    fn of_modes<T: Real>(stage: Stage, arrays: &Arrays) -> bool {
        match stage {
            boundary::STAGE => boundary::Segment::<T>::from_arrays(arrays).is_some(),
            homogeneous::STAGE => homogeneous::Segment::<T>::from_arrays(arrays).is_some(),
            amplitudes::STAGE => amplitudes::Spectra::<T>::from_arrays(arrays).is_some(),
            _ => projection::Projected::<T>::from_arrays(arrays).is_some(),
        }
    }
    let (name, version, arrays) = (&entry.header.address.stage, entry.header.version, &entry.arrays);
    let stage = STAGES.iter().find(|stage| stage.name == name && stage.version == version);
    let well_formed =
        match *stage.ok_or_else(|| format!("this program has no stage `{name}` of version {version}"))? {
            geodesic::STAGE => crate::physics::geodesic::Motion::from_arrays(arrays).is_some(),
            mode_sum::STAGE => mode_sum::Summed::from_arrays(arrays).is_some(),
            analysis::STAGE => analysis::is_well_formed(arrays),
            stage => of_modes::<f64>(stage, arrays) || of_modes::<Dd>(stage, arrays),
        };
    if well_formed { Ok(()) } else { Err(format!("its arrays are not those of the stage `{name}`")) }
}
