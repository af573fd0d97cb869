//! The homogeneous solutions of an orbit's modes, a batch at a time.
//!
//! A *batch* is one to eight modes, solved together in SIMD lanes. A mode always comes in the same batch,
//! so that its bits never vary.

use crate::numerics::{LANES, Real};
use crate::physics::error::{LaneError, ModeError};
use crate::physics::modes::homogeneous::{self, Homogeneous};
use crate::physics::modes::radial::WaveParameters;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::{FieldEquation, Region, Wave};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Mode;

pub struct Batch<T: Real> {
    /// The mode in each lane. The lanes beyond `count` repeat the last.
    pub modes: [Mode; LANES],
    pub count: usize,
    pub harmonics: Harmonics<T>,
    pub solved: Homogeneous<T>,
}

impl<T: Real> Batch<T> {
    pub fn new(modes: &[Mode], harmonics: Harmonics<T>, solved: Homogeneous<T>) -> Self {
        Self { modes: lanes(modes).map(|&mode| mode), count: modes.len(), harmonics, solved }
    }

    /// The batch of `modes` with these radial solutions. It finds their harmonics.
    pub fn of_radial(
        field: impl FieldEquation,
        geodesic: &Geodesic,
        modes: &[Mode],
        solved: Homogeneous<T>,
    ) -> Self {
        let WaveParameters { waves, eigenvalue_shifts, .. } = &solved.parameters;
        Self::new(modes, field.harmonics(geodesic.kerr.a, waves, *eigenvalue_shifts), solved)
    }

    /// Solves `modes` with no cache.
    pub fn solve(field: impl FieldEquation, geodesic: &Geodesic, modes: &[Mode]) -> Result<Self, ModeError> {
        let solved =
            solve_waves(field, &region(geodesic), &waves(geodesic, modes)).map_err(at_its_mode(modes))?;
        Ok(Self::of_radial(field, geodesic, modes, solved))
    }
}

pub fn solve_waves<T: Real>(
    field: impl FieldEquation,
    region: &Region,
    waves: &[Wave; LANES],
) -> Result<Homogeneous<T>, LaneError> {
    let parameters = field.parameters(&region.kerr, waves, field.eigenvalue_shifts(region.kerr.a, waves));
    Homogeneous::marched(field, region, parameters, &homogeneous::starts(field, region, &parameters)?)
}

/// Where solved modes come from: a cache, the solver, or both.
pub trait ModeProvider<T: Real> {
    type Error: From<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<T>, Self::Error>;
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
pub fn at_its_mode(modes: &[Mode]) -> impl Fn(LaneError) -> ModeError {
    |LaneError { cause, lane }| cause.at(*lanes(modes)[lane])
}
