//! The stations along a track, the orbits computed for them, and interpolation from one station to the next.
//!
//! A value at (depth, e, x) is Lagrange's polynomial through nearby stations. Each is read at its own centre, plus the offset
//! of (e, x) from the curve through the centres. So the polynomial runs along the track, and the orbits need only surround it.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::ops::Range;

use super::lattice::{Across, Axis, Level, inclinations};
use super::sample::{Measured, Sample, Series};
use super::station::{Demand, Fit, Uncertainty, weighed};
use super::supply::{Stop, Supply};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::tuning::inspiral::{
    CLOSEST_STATIONS, DEPTH_TO_SINGULARITY, LEAST_SHARES, LEAST_STENCIL, SAFETY_ALONG, STENCIL,
};

#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub level: Level,
    /// Where the track crosses it.
    pub centre: Across,
}

/// The fluxes or the force of a sample.
pub type Pick<const L: usize> = fn(&Sample) -> &Measured<L>;

pub struct Strip<'a> {
    pub a: Dd,
    /// Whether e and x vary. Otherwise they are 0 and 1.
    varies: [bool; 2],
    /// In order of depth. Gap i follows station i.
    pub stations: Vec<Station>,
    /// By the bits of p − p_sep, e and x.
    samples: BTreeMap<[u64; 3], Sample>,
    tolerance: f64,
    pub supply: &'a mut dyn Supply,
}

fn key(level: &Level, [e, x]: Across) -> [u64; 3] {
    [level.distance, e, x].map(f64::to_bits)
}

impl<'a> Strip<'a> {
    pub fn new(a: Dd, varies: [bool; 2], tolerance: f64, supply: &'a mut dyn Supply) -> Self {
        Self { a, varies, stations: Vec::new(), samples: BTreeMap::new(), tolerance, supply }
    }

    pub fn insert(&mut self, station: Station) {
        let index = self.stations.partition_point(|other| other.level.depth < station.level.depth);
        self.stations.insert(index, station);
    }

    pub fn depth(&self, station: usize) -> f64 {
        self.stations[station].level.depth
    }

    pub fn deepest(&self) -> f64 {
        self.depth(self.stations.len() - 1)
    }

    /// The gap that holds this depth, or else the nearest.
    pub fn gap_at(&self, depth: f64) -> usize {
        self.stations
            .partition_point(|station| station.level.depth <= depth)
            .clamp(1, self.stations.len() - 1)
            - 1
    }

    /// The stations that the polynomial of a gap passes through.
    pub fn stencil(&self, gap: usize) -> Range<usize> {
        let count = self.stations.len().min(STENCIL);
        let first = (gap + 1).saturating_sub(STENCIL / 2).min(self.stations.len() - count);
        first..first + count
    }

    pub fn can_be_judged(&self) -> bool {
        self.stations.len() >= LEAST_STENCIL
    }

    pub fn axes(&self, level: &Level, [e, x]: Across) -> [Axis; 2] {
        [
            if self.varies[0] { level.eccentricities(e) } else { Axis::fixed(0.0) },
            if self.varies[1] { inclinations(x) } else { Axis::fixed(1.0) },
        ]
    }

    /// Replaces every sample by one of this tolerance, as it is needed.
    pub fn tighten(&mut self, tolerance: f64) {
        (self.samples, self.tolerance) = (BTreeMap::new(), tolerance);
    }

    pub fn sample_count(&self) -> usize {
        self.samples.len()
    }

    /// A fit for each of these `stations`. The orbits that all of them need next are computed together.
    pub fn fits<const L: usize>(
        &mut self,
        stations: Range<usize>,
        pick: Pick<L>,
        demands: &[Demand<L>],
    ) -> Result<Vec<Fit<L>>, Stop> {
        let stations = self.stations[stations].to_vec();
        let mut fits: Vec<Option<Fit<L>>> = stations.iter().map(|_| None).collect();
        loop {
            let mut lacking = Vec::new();
            let each = stations.iter().zip(demands).zip(&mut fits);
            for ((&Station { level, .. }, demand), fit) in each.filter(|(_, fit)| fit.is_none()) {
                let known = |place| self.samples.get(&key(&level, place)).map(pick);
                match Fit::new(self.axes(&level, demand.place), demand, known) {
                    Ok(found) => *fit = Some(found),
                    Err(places) => lacking.extend(places.into_iter().map(|place| (level, place))),
                }
            }
            if lacking.is_empty() {
                return Ok(fits.into_iter().flatten().collect());
            }
            let orbits: Vec<Orbit> =
                lacking.iter().map(|(level, place)| level.orbit(self.a, *place)).collect();
            let samples = self.supply.samples(&orbits, self.tolerance)?;
            self.samples.extend(lacking.iter().map(|(level, place)| key(level, *place)).zip(samples));
        }
    }

    /// The level that divides a gap, unless that is too narrow.
    pub fn divider(&self, gap: usize) -> Option<Level> {
        let (shallow, deep) = (self.depth(gap), self.depth(gap + 1));
        (deep - shallow > 2.0 * CLOSEST_STATIONS).then(|| Level::between(shallow, deep))
    }
}

/// The polynomial through some stations.
pub struct Section<'a, const L: usize> {
    pub stations: &'a [Station],
    pub fits: &'a [Fit<L>],
}

/// The errors in a gap.
#[derive(Clone, Copy)]
pub struct Assessment<const L: usize> {
    pub uncertainty: Uncertainty<L>,
    /// The part that closer stations would lower, and the size at which the stations' own errors could feign it.
    along: [f64; L],
    feigned: [f64; L],
    is_judged: bool,
}

impl<const L: usize> Assessment<L> {
    pub fn calls_for_a_station(&self, weights: &[f64; L]) -> bool {
        !self.is_judged || weighed(&self.along, &self.feigned, weights) > 1.0
    }
}

/// The weight of each of the `stations` at this depth.
fn lagrange(stations: &[Station], depth: f64) -> Vec<f64> {
    let depths = || stations.iter().map(|station| station.level.depth);
    let weight = |own: f64| {
        depths().filter(|&other| other != own).map(|other| (depth - other) / (own - other)).product()
    };
    depths().map(weight).collect()
}

/// The curve through the centres of the `stations`.
pub fn centre(stations: &[Station], depth: f64) -> Across {
    let (weights, first) = (lagrange(stations, depth), stations[0].centre);
    let offset = |axis: usize| -> f64 {
        weights
            .iter()
            .zip(stations)
            .map(|(weight, station)| weight * (station.centre[axis] - first[axis]))
            .sum()
    };
    from_fn(|axis| first[axis] + offset(axis))
}

impl<const L: usize> Section<'_, L> {
    pub fn at(&self, depth: f64, place: Across) -> Series<L> {
        let centre = centre(self.stations, depth);
        self.beside_centre(depth, from_fn(|axis| place[axis] - centre[axis]))
    }

    pub fn beside_centre(&self, depth: f64, offset: Across) -> Series<L> {
        Series::combination(lagrange(self.stations, depth).into_iter().zip(&self.values(offset)))
    }

    fn values(&self, offset: Across) -> Vec<Series<L>> {
        let value =
            |(station, fit): (&Station, &Fit<L>)| fit.at(from_fn(|axis| station.centre[axis] + offset[axis]));
        self.stations.iter().zip(self.fits).map(value).collect()
    }

    /// The errors at the `depth` midway between two stations, for this `offset` in e from the centres.
    ///
    /// That of the polynomial is judged by its last few terms: how much it changes as it loses its farthest stations, one by one.
    /// With a pole at a distance D off the axis, and station k at w_k, the remainder is w_n / D times the last term, and
    /// term k is w_(k−1) / √(w_k² + D²) times the one before. So at an end of the strip the remainder exceeds the last term.
    pub fn assess(&self, depth: f64, offset: f64, demand: impl Fn(&Station) -> Demand<L>) -> Assessment<L> {
        let (count, values) = (self.stations.len(), self.values([offset, 0.0]));
        let own: Vec<_> =
            self.stations.iter().zip(self.fits).map(|(at, fit)| fit.worst(&demand(at))).collect();
        let spread = |weights: &[f64]| {
            let each = weights.iter().zip(&own);
            each.fold(Uncertainty::NONE, |sum, (weight, own)| sum.combined(*own, |a, b| a + weight.abs() * b))
        };
        let (mut kept, mut weights) = (0..count, lagrange(self.stations, depth));
        let mut uncertainty = spread(&weights);
        let (mut along, mut feigned) = ([0.0_f64; L], [0.0_f64; L]);
        let away = |index: usize| (self.stations[index].level.depth - depth).abs();
        let reach = |kept: &Range<usize>| away(kept.start).max(away(kept.end - 1));
        let mut remainder = reach(&kept) / DEPTH_TO_SINGULARITY;
        for least in LEAST_SHARES.into_iter().take(count - 1) {
            let (share, farthest) = (remainder.max(least), reach(&kept));
            if away(kept.start) > away(kept.end - 1) {
                kept.start += 1
            } else {
                kept.end -= 1
            }
            remainder *= reach(&kept) / libm::hypot(farthest, DEPTH_TO_SINGULARITY);
            let mut fewer = vec![0.0; count];
            fewer[kept.clone()].copy_from_slice(&lagrange(&self.stations[kept.clone()], depth));
            let change: Vec<f64> = weights.iter().zip(&fewer).map(|(more, fewer)| more - fewer).collect();
            let (size, noise) =
                (Series::combination(change.iter().copied().zip(&values)).size(), spread(&change));
            for lane in 0..L {
                along[lane] = along[lane].max(SAFETY_ALONG * share * size[lane]);
                let noise = noise.of_orbits[lane] + 0.1 * noise.interpolation[lane];
                feigned[lane] = feigned[lane].max(SAFETY_ALONG * share * noise);
            }
            weights = fewer;
        }
        uncertainty.interpolation = from_fn(|lane| uncertainty.interpolation[lane] + along[lane]);
        Assessment { uncertainty, along, feigned, is_judged: count >= LEAST_STENCIL }
    }
}
