//! The homogeneous solutions of an orbit's modes, a batch at a time.
//!
//! A *batch* is one to eight modes, solved together in SIMD lanes. A mode always comes in the same batch,
//! so that its bits never vary.

use crate::numerics::{LANES, Real};
use crate::physics::error::{LaneError, ModeError};
use crate::physics::modes::homogeneous::{self, Boundary, Homogeneous};
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::Equations;
use crate::physics::modes::{Region, Wave};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Mode;

/// Something that belongs to one mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OfMode<I> {
    pub mode: Mode,
    pub data: I,
}

pub type Solved<T> = OfMode<Homogeneous<T>>;

/// Where solved modes come from: a cache, the solver, or both.
pub trait Supply<T> {
    type Error: From<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<&[Solved<T>], Self::Error>;
}

/// Solves each batch afresh.
pub struct Direct<'a, T> {
    geodesic: &'a Geodesic,
    latest: Vec<Solved<T>>,
}

impl<'a, T> Direct<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        Self { geodesic, latest: Vec::new() }
    }
}

impl<T: Real> Supply<T> for Direct<'_, T> {
    type Error = ModeError;

    fn batch(&mut self, modes: &[Mode]) -> Result<&[Solved<T>], ModeError> {
        let boundaries: Vec<_> = boundaries(self.geodesic, modes)?.collect();
        self.latest = solve(self.geodesic, &boundaries)?.collect();
        Ok(&self.latest)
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

/// Runs a solver on the waves of `modes`, and names the mode that it fails on.
fn on_waves<R>(
    geodesic: &Geodesic,
    modes: [Mode; LANES],
    solver: impl FnOnce(&Region, &[Wave; LANES]) -> Result<R, LaneError>,
) -> Result<R, ModeError> {
    let waves = modes.map(|mode| Wave { l: mode.l, m: mode.m, omega: geodesic.frequency(mode) });
    solver(&region(geodesic), &waves).map_err(|LaneError { cause, lane }| cause.at(modes[lane]))
}

pub fn boundaries<T: Real>(
    geodesic: &Geodesic,
    modes: &[Mode],
) -> Result<impl Iterator<Item = OfMode<Boundary<T>>>, ModeError> {
    let found = on_waves(geodesic, lanes(modes).map(|&mode| mode), homogeneous::boundaries)?;
    Ok(modes.iter().zip(found).map(|(&mode, data)| OfMode { mode, data }))
}

pub fn solve<T: Real>(
    geodesic: &Geodesic,
    batch: &[OfMode<Boundary<T>>],
) -> Result<impl Iterator<Item = Solved<T>>, ModeError> {
    let (modes, boundaries) = (lanes(batch).map(|one| one.mode), lanes(batch).map(|one| &one.data));
    let found = on_waves(geodesic, modes, |region, waves| homogeneous::solve(region, waves, boundaries))?;
    Ok(batch.iter().zip(found).map(|(one, data)| OfMode { mode: one.mode, data }))
}

/// Expands the batch's radial solutions across the orbit, into `panels`.
pub fn expand<T: Real>(
    geodesic: &Geodesic,
    batch: &[Solved<T>],
    panels: &mut Panels<T>,
) -> Result<Equations<T>, ModeError> {
    let (modes, solved) = (lanes(batch).map(|one| one.mode), lanes(batch).map(|one| &one.data));
    on_waves(geodesic, modes, |region, waves| panels.expand(region, waves, solved))
}
