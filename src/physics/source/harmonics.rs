//! How far the sum over radial harmonics n must go, for one multipole.
//!
//! n grows in fixed batches of eight. The spectrum has humps and near-zeros inside the band where
//! ω/m lies between the least and greatest dφ/dt of the orbit, so a walk never stops there.

use std::ops::RangeInclusive;

use crate::numerics::LANES;
use crate::physics::error::{Cause, ModeError};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Mode, Multipole};

const BATCH: i32 = LANES as i32;
/// No spectrum of an accepted orbit reaches this |n|.
pub const MAX_HARMONIC: i32 = 200_000;

/// The first n of the batch that holds `n`. For m = 0 only n ≥ 0 exist; otherwise the batch
/// around n = 0 is centred on it, as that alone may do for a nearly circular orbit.
pub fn batch_start(m: i32, n: i32) -> i32 {
    let offset = if m == 0 { 0 } else { BATCH / 2 - 1 };
    (n + offset).div_euclid(BATCH) * BATCH - offset
}

/// The batch that starts at `first`.
pub fn batch_from(first: Mode) -> [Mode; LANES] {
    std::array::from_fn(|lane| Mode { n: first.n + lane as i32, ..first })
}

/// The frequencies of an orbit, as far as they shape its spectra.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    /// (dφ/dt − Ω_φ)/Ω_r at its least and its greatest.
    per_m: (f64, f64),
    /// −Ω_φ/Ω_r, at which ω vanishes.
    static_per_m: f64,
    /// The number of batches over which the spectrum's humps rise and fall.
    pub hump_batches: usize,
}

impl Band {
    pub fn new(geodesic: &Geodesic, (least, greatest): (f64, f64)) -> Self {
        let (omega_r, omega_phi) = (geodesic.motion.omega_r.hi, geodesic.motion.omega_phi.hi);
        Self {
            per_m: ((least - omega_phi) / omega_r, (greatest - omega_phi) / omega_r),
            static_per_m: -omega_phi / omega_r,
            hump_batches: 1 + ((greatest - least) / omega_r / f64::from(BATCH)) as usize,
        }
    }

    /// The n of the band.
    pub fn harmonics(&self, m: i32) -> RangeInclusive<i32> {
        (f64::from(m) * self.per_m.0).floor() as i32..=(f64::from(m) * self.per_m.1).ceil() as i32
    }

    /// The highest n with ω ≤ 0.
    pub fn last_negative(&self, m: i32) -> i32 {
        (f64::from(m) * self.static_per_m).floor() as i32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    /// The directions in which order `m` is walked.
    pub fn for_order(m: i32) -> &'static [Self] {
        if m == 0 { &[Self::Up] } else { &[Self::Up, Self::Down] }
    }

    /// The first mode of each batch, from the batch of n = 0 outward.
    pub fn batches(self, multipole: Multipole) -> impl Iterator<Item = Result<Mode, ModeError>> {
        let (first, step) = match self {
            Self::Up => (batch_start(multipole.m, 0), BATCH),
            Self::Down => (batch_start(multipole.m, 0) - BATCH, -BATCH),
        };
        (0..).map(move |k| {
            let mode = multipole.mode(first + k * step);
            if mode.n.abs() < MAX_HARMONIC { Ok(mode) } else { Err(Cause::Spectrum.at(mode)) }
        })
    }

    /// The lane that is `depth` lanes from the outer end of a batch.
    pub fn lane_from_edge(self, depth: usize) -> usize {
        if self == Self::Up { LANES - 1 - depth } else { depth }
    }

    /// Whether the batch that starts at `first` reaches the end of `range` that lies this way.
    pub fn reaches(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        if self == Self::Up { first + BATCH > *range.end() } else { first <= *range.start() }
    }

    /// Whether the outer half of that batch lies beyond that end.
    pub fn clears(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        self.reaches(if self == Self::Up { first - BATCH / 2 + 1 } else { first + BATCH / 2 - 1 }, range)
    }
}

/// The end of a spectrum, continued as a geometric series.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The larger of the last two terms; a single one may sit on a zero.
    pub lane: usize,
    /// The terms beyond the batch sum to this times the term in `lane`.
    pub factor: f64,
    /// That sum.
    pub omitted: f64,
    /// The largest term of the batch's outer half.
    pub size: f64,
    pub falling: bool,
}

impl Edge {
    pub fn new(sizes: &[f64; LANES], direction: Direction, band: &Band) -> Self {
        let at = |depth: usize| sizes[direction.lane_from_edge(depth)];
        let (size, before) = (at(0).max(at(1)).max(at(2)), at(3).max(at(4)).max(at(5)));
        let slowest = 1.0 - 1.0 / (2 * LANES * band.hump_batches) as f64;
        let ratio = if size > 0.0 { libm::cbrt(size / before).min(slowest) } else { 0.0 };
        let (depth, lead) = if at(0) >= at(1) * ratio { (0, ratio) } else { (1, ratio * ratio) };
        let factor = lead / (1.0 - ratio);
        Self {
            lane: direction.lane_from_edge(depth),
            factor,
            omitted: factor * at(depth),
            size,
            falling: size <= before,
        }
    }

    /// The same edge, if a steeper fall than this is not trusted to last.
    pub fn with_ratio_of_at_least(self, ratio: f64) -> Self {
        let factor = self.factor.max(ratio / (1.0 - ratio));
        Self {
            factor,
            omitted: if self.factor > 0.0 { self.omitted * factor / self.factor } else { 0.0 },
            ..self
        }
    }
}

/// Watches one spectrum for the point at which its terms no longer matter.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    lowest: f64,
    batches_since_lowest: usize,
    quiet_batches: usize,
}

impl Default for Watch {
    fn default() -> Self {
        Self { lowest: f64::INFINITY, batches_since_lowest: 0, quiet_batches: 0 }
    }
}

impl Watch {
    /// Whether the walk may stop at `edge`: the rest has been below `threshold` for `patience`
    /// batches, or the terms have settled on the errors of their own integrals, below `noise`.
    pub fn is_done(&mut self, edge: &Edge, band: &Band, threshold: f64, noise: f64, patience: usize) -> bool {
        let quiet = (edge.falling || edge.size <= noise) && edge.omitted <= threshold;
        self.quiet_batches = if quiet { self.quiet_batches + 1 } else { 0 };
        self.batches_since_lowest += 1;
        if edge.size < 0.5 * self.lowest {
            (self.lowest, self.batches_since_lowest) = (edge.size, 0);
        }
        self.quiet_batches >= patience
            || (edge.size <= noise && self.batches_since_lowest > band.hump_batches)
    }
}
