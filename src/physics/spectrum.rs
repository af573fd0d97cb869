//! How far the sum over radial harmonics n must go, for one (l̂, m).
//!
//! n grows in fixed blocks of eight. The spectrum has humps and near-zeros inside the band where
//! ω/m lies between the least and greatest dφ/dt of the orbit, so a walk never stops there.

use std::ops::RangeInclusive;

use super::ModeError;
use super::geodesic::Geodesic;
use crate::numerics::LANES;

const BLOCK: i32 = LANES as i32;
/// No spectrum of an accepted orbit reaches this |n|.
pub const MAX_HARMONIC: i32 = 200_000;

/// The first n of the block that holds `n`. For m = 0 only n ≥ 0 exist; otherwise the block
/// around n = 0 is centred on it, as that alone may do for a nearly circular orbit.
pub fn block_start(m: i32, n: i32) -> i32 {
    let offset = if m == 0 { 0 } else { BLOCK / 2 - 1 };
    (n + offset).div_euclid(BLOCK) * BLOCK - offset
}

/// The frequencies of an orbit, as far as they shape its spectra.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    /// (dφ/dt − Ω_φ)/Ω_r at its least and its greatest.
    per_m: (f64, f64),
    /// −Ω_φ/Ω_r, at which ω vanishes.
    static_per_m: f64,
    /// The number of blocks over which the spectrum's humps rise and fall.
    pub hump_blocks: usize,
}

impl Band {
    pub fn new(geodesic: &Geodesic, (least, greatest): (f64, f64)) -> Self {
        let (omega_r, omega_phi) = (geodesic.motion.omega_r.hi, geodesic.motion.omega_phi.hi);
        Self {
            per_m: ((least - omega_phi) / omega_r, (greatest - omega_phi) / omega_r),
            static_per_m: -omega_phi / omega_r,
            hump_blocks: 1 + ((greatest - least) / omega_r / f64::from(BLOCK)) as usize,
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

    /// The first n of each block, from the block of n = 0 outward.
    pub fn blocks(self, m: i32) -> impl Iterator<Item = Result<i32, ModeError>> {
        let (first, step) = match self {
            Self::Up => (block_start(m, 0), BLOCK),
            Self::Down => (block_start(m, 0) - BLOCK, -BLOCK),
        };
        (0..).map(move |k| {
            Some(first + k * step).filter(|n| n.abs() < MAX_HARMONIC).ok_or(ModeError::Spectrum)
        })
    }

    /// The lane that is `depth` lanes from the outer end of a block.
    pub fn lane_from_edge(self, depth: usize) -> usize {
        if self == Self::Up { LANES - 1 - depth } else { depth }
    }

    /// Whether the block that starts at `first` reaches the end of `range` that lies this way.
    pub fn reaches(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        if self == Self::Up { first + BLOCK > *range.end() } else { first <= *range.start() }
    }

    /// Whether the outer half of that block lies beyond that end.
    pub fn clears(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        self.reaches(if self == Self::Up { first - BLOCK / 2 + 1 } else { first + BLOCK / 2 - 1 }, range)
    }
}

/// The end of a spectrum, continued as a geometric series.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The larger of the last two terms; a single one may sit on a zero.
    pub lane: usize,
    /// The terms beyond the block sum to this times the term in `lane`.
    pub factor: f64,
    /// That sum.
    pub omitted: f64,
    /// The largest term of the block's outer half.
    pub size: f64,
    pub falling: bool,
}

impl Edge {
    pub fn new(sizes: &[f64; LANES], direction: Direction, band: &Band) -> Self {
        let at = |depth: usize| sizes[direction.lane_from_edge(depth)];
        let (size, before) = (at(0).max(at(1)).max(at(2)), at(3).max(at(4)).max(at(5)));
        let slowest = 1.0 - 1.0 / (2 * LANES * band.hump_blocks) as f64;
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
}

/// Watches one spectrum for the point at which its terms no longer matter.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    lowest: f64,
    blocks_since_lowest: usize,
    quiet_blocks: usize,
}

impl Default for Watch {
    fn default() -> Self {
        Self { lowest: f64::INFINITY, blocks_since_lowest: 0, quiet_blocks: 0 }
    }
}

impl Watch {
    /// Whether the walk may stop at `edge`: the rest has been below `threshold` for `patience`
    /// blocks, or the terms have settled on the errors of their own integrals, below `noise`.
    pub fn is_done(&mut self, edge: &Edge, band: &Band, threshold: f64, noise: f64, patience: usize) -> bool {
        let quiet = (edge.falling || edge.size <= noise) && edge.omitted <= threshold;
        self.quiet_blocks = if quiet { self.quiet_blocks + 1 } else { 0 };
        self.blocks_since_lowest += 1;
        if edge.size < 0.5 * self.lowest {
            (self.lowest, self.blocks_since_lowest) = (edge.size, 0);
        }
        self.quiet_blocks >= patience || (edge.size <= noise && self.blocks_since_lowest > band.hump_blocks)
    }
}
