//! How far the sum over radial harmonics n must go, for one line.
//!
//! n grows in fixed batches of eight. The spectrum has humps and near-zeros inside the band where
//! ω lies between the least and greatest rate of the line's phase on the orbit, so a walk never stops there.

use std::ops::RangeInclusive;

use crate::numerics::{LANES, cube_root};
use crate::physics::error::{Cause, ModeError};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, Mode};
use crate::tuning::flux_walk::KINK_OF_ZERO;

const BATCH: i32 = LANES as i32;
/// No spectrum of an accepted orbit reaches this |n|.
pub const MAX_HARMONIC: i32 = 200_000;

/// The first n of the batch that holds `n`. A line that is its own conjugate has only n ≥ 0; otherwise the batch
/// around n = 0 is centred on it, as that alone may do for a nearly circular orbit.
pub fn batch_start(line: Line, n: i32) -> i32 {
    let offset = if line.is_own_conjugate() { 0 } else { BATCH / 2 - 1 };
    (n + offset).div_euclid(BATCH) * BATCH - offset
}

/// The batch that starts at `first`.
pub fn batch_from(first: Mode) -> [Mode; LANES] {
    std::array::from_fn(|lane| Mode { n: first.n + lane as i32, ..first })
}

/// The frequencies of an orbit, as far as they shape its spectra. Pairs are per unit m and per unit k, over Ω_r.
#[derive(Clone, Debug)]
pub struct FrequencyBand {
    /// The rates of φ and of the polar angle at points of the orbit, less their means.
    excesses: Vec<[f64; 2]>,
    /// −Ω_φ and −Ω_θ, at which ω vanishes.
    to_static: [f64; 2],
    /// The greatest dy/dt.
    pub sweep: f64,
    /// The number of batches over which the spectrum's humps rise and fall.
    pub hump_batches: usize,
}

impl FrequencyBand {
    /// `rates` has dφ/dt, that of the polar angle and dy/dt, at points from periastron to apastron.
    pub fn new(geodesic: &Geodesic, rates: impl Iterator<Item = [f64; 3]> + Clone) -> Self {
        let (omega_r, means) =
            (geodesic.motion.omega_r.hi, [geodesic.motion.omega_phi.hi, geodesic.omega_theta.hi]);
        let (least, greatest) = extremes(rates.clone().map(|[phi, ..]| phi));
        Self {
            excesses: rates.clone().map(|rates| [0, 1].map(|i| (rates[i] - means[i]) / omega_r)).collect(),
            to_static: means.map(|mean| -mean / omega_r),
            sweep: rates.map(|[.., y]| y / omega_r).fold(0.0, f64::max),
            hump_batches: 1 + ((greatest - least) / omega_r / f64::from(BATCH)) as usize,
        }
    }

    /// The ratio of successive terms at which a spectrum is taken to fall, however flat it seems.
    pub fn slowest_ratio(&self) -> f64 {
        1.0 - 1.0 / (2 * LANES * self.hump_batches) as f64
    }

    /// The n of the band.
    pub fn harmonics(&self, line: Line) -> RangeInclusive<i32> {
        let (least, greatest) = extremes(self.excesses.iter().map(|&excess| of_line(line, excess)));
        least.floor() as i32..=greatest.ceil() as i32
    }

    /// The n at which ω vanishes.
    pub fn at_rest(&self, line: Line) -> f64 {
        of_line(line, self.to_static)
    }

    /// The n of the band, and those from there to just past ω = 0.
    pub fn through_static(&self, line: Line) -> RangeInclusive<i32> {
        let (band, at_rest) = (self.harmonics(line), self.at_rest(line));
        *band.start().min(&(at_rest.floor() as i32))..=*band.end().max(&(at_rest.ceil() as i32))
    }

    /// The turns of the phase of `line` while φ or θ, whichever is faster, makes one: about |m + k|. It is the lesser of the
    /// mean and the value at periastron, and negative if those differ in sign.
    pub fn turns(&self, line: Line) -> f64 {
        let [mean, near] = [self.to_static.map(|rate| -rate), self.at_periastron()]
            .map(|rates| of_line(line, rates) / rates[0].abs().max(rates[1].abs()));
        mean.abs().min(near * mean.signum())
    }

    /// The rate of the phase of `line` at periastron, over Ω_r.
    pub fn periastron_rate(&self, line: Line) -> f64 {
        of_line(line, self.at_periastron())
    }

    fn at_periastron(&self) -> [f64; 2] {
        [0, 1].map(|i| self.excesses[0][i] - self.to_static[i])
    }

    /// The directions in which `line` is walked: first away from ω = 0.
    pub fn directions(&self, line: Line) -> &'static [Direction] {
        if line.is_own_conjugate() {
            &[Direction::Up]
        } else if self.at_rest(line) < 0.0 {
            &[Direction::Up, Direction::Down]
        } else {
            &[Direction::Down, Direction::Up]
        }
    }
}

fn of_line(Line { m, k, .. }: Line, [per_m, per_k]: [f64; 2]) -> f64 {
    f64::from(m) * per_m + f64::from(k) * per_k
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), next| (least.min(next), most.max(next)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    pub fn reversed(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }

    /// The change of n.
    pub fn step(self) -> i32 {
        if self == Self::Up { 1 } else { -1 }
    }

    /// The first mode of each batch, outward from n = 0. The batch of n = 0 itself is only in the first of a line's walks.
    pub fn batches(self, line: Line, is_first: bool) -> impl Iterator<Item = Result<Mode, ModeError>> {
        let central = line.mode(batch_start(line, 0));
        is_first.then_some(Ok(central)).into_iter().chain(std::iter::repeat_with(self.batches_after(central)))
    }

    /// Gives in turn the first mode of each batch that lies this way from the one that starts at `first`.
    pub fn batches_after(self, mut first: Mode) -> impl FnMut() -> Result<Mode, ModeError> {
        move || {
            first.n += self.step() * BATCH;
            if first.n.abs() < MAX_HARMONIC { Ok(first) } else { Err(Cause::Spectrum.at(first)) }
        }
    }

    /// The end of `range` that lies this way.
    pub fn end_of(self, range: &RangeInclusive<i32>) -> i32 {
        *if self == Self::Up { range.end() } else { range.start() }
    }

    /// How far `n` lies before the end of `range` that lies this way.
    pub fn distance_to_end(self, n: i32, range: &RangeInclusive<i32>) -> i32 {
        self.step() * (self.end_of(range) - n)
    }

    /// The lane that is `depth` lanes from the outer end of a batch.
    pub fn lane_from_edge(self, depth: usize) -> usize {
        if self == Self::Up { LANES - 1 - depth } else { depth }
    }

    /// Whether the batch that starts at `first` reaches the end of `range` that lies this way.
    pub fn reaches(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        if self == Self::Up { first + BATCH > *range.end() } else { first <= *range.start() }
    }

    /// Whether the outer half of the batch that starts at `first` lies beyond the end of `range` that lies this way.
    pub fn clears(self, first: i32, range: &RangeInclusive<i32>) -> bool {
        self.reaches(if self == Self::Up { first - BATCH / 2 + 1 } else { first + BATCH / 2 - 1 }, range)
    }
}

/// The end of a spectrum, continued as a geometric series.
#[derive(Clone, Copy, Debug)]
pub struct SpectrumTail {
    /// The lane of the larger of the last two terms; a single one may sit on a zero.
    pub lane: usize,
    /// The terms beyond the batch sum to this times the term in `lane`.
    pub factor: f64,
    /// The sum of the terms beyond the batch.
    pub omitted: f64,
    /// The largest term of the batch's outer half.
    pub size: f64,
    pub falling: bool,
}

impl SpectrumTail {
    pub fn new(sizes: &[f64; LANES], direction: Direction, band: &FrequencyBand) -> Self {
        let at = |depth: usize| sizes[direction.lane_from_edge(depth)];
        let (size, before) = (at(0).max(at(1)).max(at(2)), at(3).max(at(4)).max(at(5)));
        let ratio = if size > 0.0 { cube_root(size / before).min(band.slowest_ratio()) } else { 0.0 };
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

    /// The tail if a fall that is steeper than this `ratio` is not trusted to last.
    pub fn with_ratio_of_at_least(self, ratio: f64) -> Self {
        let factor = self.factor.max(ratio / (1.0 - ratio));
        Self {
            factor,
            omitted: if self.factor > 0.0 { self.omitted * factor / self.factor } else { 0.0 },
            ..self
        }
    }
}

/// The sum of the squared amplitudes beyond a batch, which allows for a fall that is only the approach to a zero.
///
/// Three amplitudes whose fall steepens are continued as (1 − sj) q^j. If the last three may straddle the zero, the three
/// before them are tried too, unless those still rise.
pub fn next_lobe(squares: &[f64; LANES], direction: Direction, band: &FrequencyBand) -> f64 {
    let three = |depth: usize| [2, 1, 0].map(|back| squares[direction.lane_from_edge(depth + back)].sqrt());
    let from_depth = |depth: usize| {
        let [first, middle, last] = three(depth);
        let spread = middle * middle - first * last;
        if spread <= 0.0 || first == 0.0 {
            return 0.0;
        }
        let q = (middle + spread.sqrt()) / first;
        let (slope, ratio) = (1.0 - middle / (q * first), (q * q).min(band.slowest_ratio()));
        // Under the weights ρ^j from the first harmonic after the batch, j has the mean ρ/(1 − ρ) and the variance ρ/(1 − ρ)².
        let (beyond, weights) = (depth as i32 + 3, 1.0 / (1.0 - ratio));
        let (start, mean) = (1.0 - slope * f64::from(beyond), ratio * weights);
        let square = (start - slope * mean).powi(2) + slope * slope * mean * weights;
        first * first * ratio.powi(beyond) * weights * square
    };
    let [first, middle, last] = three(0);
    let may_straddle = middle * middle <= first * last || 2.0 * last < middle;
    let [earliest, next, _] = three(3);
    from_depth(0).max(if may_straddle && earliest > next { from_depth(3) } else { 0.0 })
}

/// The square of the slope of the amplitudes at a zero that the batch has only just passed; 0 if it shows none.
pub fn slope_at_last_zero(squares: &[f64; LANES], direction: Direction) -> f64 {
    let at_depth = |depth: usize| {
        let [after, own, before] =
            [depth - 1, depth, depth + 1].map(|at| squares[direction.lane_from_edge(at)].sqrt());
        if after * before > KINK_OF_ZERO * own * own { (0.5 * (after + before)).powi(2) } else { 0.0 }
    };
    at_depth(1).max(at_depth(2))
}

/// Finds the point in one spectrum at which its terms no longer matter.
#[derive(Clone, Copy, Debug)]
pub struct StoppingRule {
    lowest: f64,
    batches_since_lowest: usize,
    quiet_batches: usize,
}

impl Default for StoppingRule {
    fn default() -> Self {
        Self { lowest: f64::INFINITY, batches_since_lowest: 0, quiet_batches: 0 }
    }
}

impl StoppingRule {
    /// Whether the walk may stop at `edge`: the rest has been below `threshold` for `patience`
    /// batches, or the terms have settled on the errors of their own integrals, below `noise`.
    pub fn is_done(
        &mut self,
        tail: &SpectrumTail,
        band: &FrequencyBand,
        threshold: f64,
        noise: f64,
        patience: usize,
    ) -> bool {
        let quiet = (tail.falling || tail.size <= noise) && tail.omitted <= threshold;
        self.quiet_batches = if quiet { self.quiet_batches + 1 } else { 0 };
        self.batches_since_lowest += 1;
        if tail.size < 0.5 * self.lowest {
            (self.lowest, self.batches_since_lowest) = (tail.size, 0);
        }
        self.quiet_batches >= patience
            || (tail.size <= noise && self.batches_since_lowest > band.hump_batches)
    }
}
