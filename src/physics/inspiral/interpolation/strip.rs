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
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::orbit::Orbit;
use crate::tuning::inspiral::{
    DEPTH_TO_SINGULARITY, KINKED, LEAST_SHARES, LEAST_STENCIL, MOST_DEGREE, Regularity, SAFETY_ALONG, SMOOTH,
    STATION_CLEARANCE, STATION_SPACING, STENCIL,
};

#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub level: Level,
    /// Where the track crosses the level, and the offset from there at which the neutral body does.
    pub centre: Across,
    pub beside: Across,
}

impl Station {
    pub fn new(level: Level, centre: Across) -> Self {
        Self { level, centre, beside: [0.0; 2] }
    }

    /// The depths around the station over which its errors spread most.
    pub fn surroundings(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| self.level.depth + side * 0.125 * STATION_SPACING)
    }
}

/// The fluxes or the force of a sample.
pub type Pick<const L: usize> = fn(&Sample) -> &Measured<L>;

pub struct Strip<'a> {
    pub field: AnyField,
    pub regularity: Regularity,
    pub a: Dd,
    /// Whether e and x vary. Otherwise they are 0 and 1.
    varies: [bool; 2],
    /// In order of depth. Gap i follows station i.
    pub stations: Vec<Station>,
    /// By the bits of p − p_sep, e and x.
    samples: BTreeMap<[u64; 3], Sample>,
    tolerance: f64,
    supply: &'a dyn Supply,
}

fn key(level: &Level, [e, x]: Across) -> [u64; 3] {
    [level.distance, e, x].map(f64::to_bits)
}

impl<'a> Strip<'a> {
    pub fn new(field: AnyField, a: Dd, varies: [bool; 2], tolerance: f64, supply: &'a dyn Supply) -> Self {
        let regularity = if field.spec().is_massive() { KINKED } else { SMOOTH };
        Self {
            field,
            regularity,
            a,
            varies,
            stations: Vec::new(),
            samples: BTreeMap::new(),
            tolerance,
            supply,
        }
    }

    pub fn insert(&mut self, station: Station) {
        let index = self.stations.partition_point(|other| other.level.depth < station.level.depth);
        self.stations.insert(index, station);
    }

    /// Makes `station` the last in the direction `outward`, which is ±1, in place of any beyond it or too near it.
    pub fn end_at(&mut self, station: Station, outward: f64) {
        let inside = |other: &Station| (station.level.depth - other.level.depth) * outward;
        let mut distances: Vec<f64> =
            self.stations.iter().map(inside).filter(|&distance| distance > 0.0).collect();
        distances.sort_by(f64::total_cmp);
        let least =
            distances.get(1).map_or(0.0, |second| 0.5 * STATION_CLEARANCE * second.min(STATION_SPACING));
        self.stations.retain(|other| inside(other) > least);
        self.insert(station);
    }

    pub fn middle(&self, gap: usize) -> f64 {
        0.5 * (self.depth(gap) + self.depth(gap + 1))
    }

    /// The gaps that begin before this depth, and at least the first.
    pub fn gaps_up_to(&self, deepest: f64) -> Range<usize> {
        0..self.stations[..self.stations.len() - 1].partition_point(|at| at.level.depth < deepest).max(1)
    }

    /// The polynomial of a gap, given the `fits` of all stations.
    pub fn section<'s, const L: usize>(&'s self, gap: usize, fits: &'s [Fit<L>]) -> Section<'s, L> {
        let stencil = self.stencil(gap);
        Section { stations: &self.stations[stencil.clone()], fits: &fits[stencil] }
    }

    /// The orbits of a level that a polynomial around `centre` takes, if it has these `counts` of values of e and of x.
    pub fn nearest_orbits(&self, level: Level, centre: Across, counts: [usize; 2]) -> Vec<Orbit> {
        let [mut eccentricities, inclinations] = self.axes(&level, centre).map(|axis| axis.values);
        if self.varies[0] {
            eccentricities = level.eccentricities(centre[0], counts[0], self.regularity.refinement).values;
        }
        let of_row = |(j, &x): (usize, &f64)| {
            let count = counts[0] * (counts[1] - j) / counts[1];
            eccentricities.iter().take(count).map(move |&e| level.orbit(self.a, [e, x]))
        };
        inclinations.iter().enumerate().take(counts[1]).flat_map(of_row).collect()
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
        let count = self.stations.len().min(self.regularity.stencil);
        let first = (gap + 1).saturating_sub(self.regularity.stencil / 2).min(self.stations.len() - count);
        first..first + count
    }

    pub fn can_be_judged(&self) -> bool {
        self.stations.len() >= LEAST_STENCIL
    }

    fn axes(&self, level: &Level, [e, x]: Across) -> [Axis; 2] {
        [
            if self.varies[0] {
                level.eccentricities(e, MOST_DEGREE + 1, self.regularity.refinement)
            } else {
                Axis::fixed(0.0)
            },
            if self.varies[1] { inclinations(x, self.regularity.refinement) } else { Axis::fixed(1.0) },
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
                let middle = from_fn(|axis| demand.place[axis] + 0.5 * demand.beside[axis]);
                match Fit::new(self.axes(&level, middle), demand, known) {
                    Ok(found) => *fit = Some(found),
                    Err(places) => lacking.extend(places.into_iter().map(|place| (level, place))),
                }
            }
            if lacking.is_empty() {
                return Ok(fits.into_iter().flatten().collect());
            }
            let orbits: Vec<Orbit> =
                lacking.iter().map(|(level, place)| level.orbit(self.a, *place)).collect();
            let samples = self.supply.samples(self.field, &orbits, self.tolerance)?;
            self.samples.extend(lacking.iter().map(|(level, place)| key(level, *place)).zip(samples));
        }
    }

    /// The level that divides a gap, unless that is too narrow.
    pub fn divider(&self, gap: usize) -> Option<Level> {
        let (shallow, deep) = (self.depth(gap), self.depth(gap + 1));
        (deep - shallow > 2.0 * self.regularity.closest_stations).then(|| Level::between(shallow, deep))
    }

    /// Puts a station into a gap, on the line between the centres of its ends.
    pub fn divide(&mut self, gap: usize) {
        let level = Level::between(self.depth(gap), self.depth(gap + 1));
        self.insert(Station::new(level, centre(&self.stations[gap..gap + 2], level.depth)));
    }

    /// Divides each gap that is too much wider than a neighbour.
    pub fn grade(&mut self) {
        loop {
            let widths = Vec::from_iter(
                self.stations.array_windows().map(|[one, next]| next.level.depth - one.level.depth),
            );
            let is_wide = |&gap: &usize| {
                let mut around = widths[gap.saturating_sub(1)..].iter().take(if gap == 0 { 2 } else { 3 });
                around.any(|width| widths[gap] > self.regularity.grading * width)
                    && self.divider(gap).is_some()
            };
            let wide = Vec::from_iter((0..widths.len()).rev().filter(is_wide));
            if wide.is_empty() {
                return;
            }
            wide.into_iter().for_each(|gap| self.divide(gap));
        }
    }

    /// The levels that divide those of the first `gaps` that call for it, by the `weights` between two depths.
    pub fn dividers<const L: usize>(
        &self,
        gaps: &[Assessment<L>],
        weights: impl Fn(f64, f64) -> [f64; L],
    ) -> Vec<Level> {
        let calls =
            |&gap: &usize| gaps[gap].calls_for_a_station(&weights(self.depth(gap), self.depth(gap + 1)));
        (0..gaps.len()).filter(calls).filter_map(|gap| self.divider(gap)).collect()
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

    /// The assessment with its errors of interpolation raised by a `factor`.
    pub fn raised(mut self, factor: f64) -> Self {
        for errors in [&mut self.uncertainty.interpolation, &mut self.along, &mut self.feigned] {
            *errors = errors.map(|error| factor * error);
        }
        self
    }

    /// The larger errors of two places in one gap.
    pub fn worst(self, other: Self) -> Self {
        let larger = |one: [f64; L], other: [f64; L]| from_fn(|lane| one[lane].max(other[lane]));
        Self {
            uncertainty: self.uncertainty.combined(other.uncertainty, f64::max),
            along: larger(self.along, other.along),
            feigned: larger(self.feigned, other.feigned),
            ..self
        }
    }
}

/// The weight of each of the `stations` at this depth, and zeros after those.
fn lagrange(stations: &[Station], depth: f64) -> [f64; STENCIL] {
    let depths = || stations.iter().map(|station| station.level.depth);
    let weight = |own: f64| {
        let others = depths().filter(|&other| other != own);
        let [above, below] =
            others.fold([1.0; 2], |[above, below], other| [above * (depth - other), below * (own - other)]);
        above / below
    };
    from_fn(|index| stations.get(index).map_or(0.0, |station| weight(station.level.depth)))
}

/// The curve through the centres of the `stations`.
pub fn centre(stations: &[Station], depth: f64) -> Across {
    centre_by(stations, &lagrange(stations, depth))
}

fn centre_by(stations: &[Station], weights: &[f64]) -> Across {
    let first = stations[0].centre;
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
    /// The first row of the series, which is all that the fluxes have.
    pub fn first_row(&self, depth: f64, place: Across) -> [f64; L] {
        let weights = lagrange(self.stations, depth);
        let centre = centre_by(self.stations, &weights);
        weights.iter().zip(self.stations.iter().zip(self.fits)).fold(
            [0.0; L],
            |sum, (weight, (station, fit))| {
                let row = fit.first_row(from_fn(|axis| station.centre[axis] + (place[axis] - centre[axis])));
                from_fn(|lane| sum[lane] + weight * row[lane])
            },
        )
    }

    pub fn beside_centre(&self, depth: f64, offset: Across) -> Series<L> {
        Series::combination(lagrange(self.stations, depth).into_iter().zip(&self.values(offset)))
    }

    fn values(&self, offset: Across) -> Vec<Series<L>> {
        let value =
            |(station, fit): (&Station, &Fit<L>)| fit.at(from_fn(|axis| station.centre[axis] + offset[axis]));
        self.stations.iter().zip(self.fits).map(value).collect()
    }

    /// A bound on how much the errors of an `assessment` at this depth change from the centres to this `offset`.
    pub fn variation(&self, depth: f64, offset: Across, assessment: &Assessment<L>) -> [f64; L] {
        if offset == [0.0; 2] {
            return [0.0; L];
        }
        // The error along the track changes by less than itself over one step of the lattice.
        let steps = self.fits.iter().map(|fit| fit.steps_in(offset)).fold(0.0, f64::max).min(2.0);
        let each = lagrange(self.stations, depth).into_iter().zip(self.stations.iter().zip(self.fits));
        each.fold(assessment.along.map(|along| along * steps), |sum, (weight, (station, fit))| {
            let own = fit.variation(station.centre, offset);
            from_fn(|lane| sum[lane] + weight.abs() * own[lane])
        })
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
            let mut fewer = [0.0; STENCIL];
            fewer[kept.clone()].copy_from_slice(&lagrange(&self.stations[kept.clone()], depth)[..kept.len()]);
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
