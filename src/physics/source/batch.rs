//! The homogeneous solutions of an orbit's modes, a batch at a time.
//!
//! A *batch* is one to eight modes, solved together in SIMD lanes. A mode always comes in the same batch,
//! so that its bits never vary.

use crate::numerics::{LANES, Real};
use crate::physics::error::{LaneError, ModeError};
use crate::physics::modes::homogeneous::{self, Boundary, Homogeneous};
use crate::physics::modes::march::Steps;
use crate::physics::modes::panels::Panels;
use crate::physics::modes::{Region, Wave};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Mode;

pub struct Batch<T: Real> {
    /// That of each lane. The lanes beyond `count` repeat the last.
    pub modes: [Mode; LANES],
    pub count: usize,
    pub solved: Homogeneous<T>,
}

/// Where solved modes come from: a cache, the solver, or both.
pub trait Supply<T: Real> {
    type Error: From<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<T>, Self::Error>;
}

/// Solves each batch afresh.
pub struct Direct<'a>(pub &'a Geodesic);

impl<T: Real> Supply<T> for Direct<'_> {
    type Error = ModeError;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<T>, ModeError> {
        let waves = waves(self.0, modes);
        solve(self.0, modes, &waves, &boundaries(self.0, modes, &waves)?)
    }
}

/// The radii that the orbit covers.
pub fn region(geodesic: &Geodesic) -> Region {
    Region::new(geodesic.kerr, geodesic.orbit.periastron()..=geodesic.orbit.apastron())
}

/// The item of a batch in each lane. Spare lanes repeat the last.
#[inline(always)]
pub fn lanes<I>(batch: &[I]) -> [&I; LANES] {
    std::array::from_fn(|lane| &batch[lane.min(batch.len() - 1)])
}

pub fn waves(geodesic: &Geodesic, modes: &[Mode]) -> [Wave; LANES] {
    let modes = lanes(modes).map(|&mode| mode);
    let omega = geodesic.frequencies_of(&modes);
    std::array::from_fn(|lane| Wave { l: modes[lane].l, m: modes[lane].m, omega: omega[lane] })
}

/// Names the mode that a solver failed on.
fn at_its_mode(modes: &[Mode]) -> impl Fn(LaneError) -> ModeError {
    |LaneError { cause, lane }| cause.at(*lanes(modes)[lane])
}

pub fn boundaries<T: Real>(
    geodesic: &Geodesic,
    modes: &[Mode],
    waves: &[Wave; LANES],
) -> Result<[Boundary<T>; LANES], ModeError> {
    homogeneous::boundaries(&region(geodesic), waves).map_err(at_its_mode(modes))
}

pub fn solve<T: Real>(
    geodesic: &Geodesic,
    modes: &[Mode],
    waves: &[Wave; LANES],
    boundaries: &[Boundary<T>; LANES],
) -> Result<Batch<T>, ModeError> {
    let steps = if geodesic.orbit.is_inclined() { Steps::Centred } else { Steps::FromEdge };
    let solved =
        Homogeneous::solve(&region(geodesic), waves, boundaries, steps).map_err(at_its_mode(modes))?;
    Ok(Batch::new(modes, solved))
}

impl<T: Real> Batch<T> {
    pub fn new(modes: &[Mode], solved: Homogeneous<T>) -> Self {
        Self { modes: lanes(modes).map(|&mode| mode), count: modes.len(), solved }
    }

    /// Expands its radial solutions across the orbit, into `panels`.
    pub fn expand(&self, region: &Region, panels: &mut Panels<T>) -> Result<(), ModeError> {
        panels.expand(region, &self.solved).map_err(at_its_mode(&self.modes))
    }
}
