//! The nominal work of a multipole, by which modes are grouped into bundles. **Frozen**: bundles enter the keys.
//!
//! It was fitted to the counts and times of the first release's force at the default tolerance. It need not stay
//! true, since a bundle that takes a few times more or less serves as well. Corrections belong in [`super::cost`].

use super::Shape;
use crate::numerics::{ByPrecision, Precision};
use crate::quantities::Multipole;

/// A bundle is closed once it holds this many seconds of work, so that a file costs little beside it.
pub const LEAST_SECONDS: f64 = 0.012;
/// A shell above this many seconds is split, so that an interrupted run loses little.
pub const MOST_SECONDS: f64 = 1.2;
pub const MOST_SHELLS: usize = 8;

/// The lines of a multipole: those of its band in k, and two wings.
pub fn lines(shape: &Shape, Multipole { l, m }: Multipole) -> f64 {
    const WINGS: f64 = 3.0;
    const WINGS_PER_ROOT_TILT: f64 = 5.0;
    if !shape.kind.is_inclined() {
        return 1.0;
    }
    let both_signs =
        shape.tilt * f64::from(l * l - m * m).sqrt() + WINGS + WINGS_PER_ROOT_TILT * shape.tilt.sqrt();
    both_signs * if m == 0 { 0.5 } else { 1.0 }
}

/// The typical |m + k| of a multipole's lines, which acts as m does on the equator.
pub fn typical_order(shape: &Shape, Multipole { l, m }: Multipole) -> f64 {
    (f64::from(m * m) + 0.5 * shape.tilt * shape.tilt * f64::from(l * l - 3 * m * m)).max(0.0).sqrt()
}

/// The modes of a line on an eccentric orbit: the band of orbital frequencies, two wings, and a batch.
pub fn eccentric_modes(shape: &Shape, multipole: Multipole) -> f64 {
    let (l, m) = (multipole.l, typical_order(shape, multipole));
    const SWEEPS_PER_L: f64 = 3.6;
    const SWEEPS: f64 = 50.0;
    const BANDS: f64 = 3.0;
    const ROOT_SWEEPS: f64 = 16.0;
    const BATCH: f64 = 8.0;
    let wings = shape.sweep * (SWEEPS_PER_L * f64::from(l) + SWEEPS)
        + BANDS * shape.band
        + ROOT_SWEEPS * shape.sweep.sqrt();
    (m * shape.band + wings) * if m == 0.0 { 0.5 } else { 1.0 } + BATCH
}

/// The time for one mode of shell `l`, in a line that has `modes` of them. The marches grow with l̂,
/// and the source integrals with the number of n and of windows.
pub fn seconds_per_mode(shape: &Shape, precision: Precision, l: i32, modes: f64) -> f64 {
    const MARCHES: f64 = 1.5;
    const MARCHES_PER_L: f64 = 0.04;
    const INTEGRAL_PER_MODE: f64 = 0.008;
    const INTEGRAL_PER_MODE_AND_WINDOW: f64 = 0.0001;
    const UNIT_SECONDS: ByPrecision<f64> = ByPrecision { double: 1e-6, double_double: 16e-6 };
    let windows = shape.span * f64::from(l + 8);
    let integrals = modes * (INTEGRAL_PER_MODE + INTEGRAL_PER_MODE_AND_WINDOW * windows);
    (MARCHES + MARCHES_PER_L * f64::from(l) + integrals) * UNIT_SECONDS.at(precision)
}
