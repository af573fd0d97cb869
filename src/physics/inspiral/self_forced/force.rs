//! The force at any (p, e, χ) near a surveyed track. Patches are made as the particle reaches them, with any orbits they need.

use std::collections::BTreeMap;

use super::osculating::{Geodesics, Particle};
use super::patch::{Patch, Span};
use super::survey::ForceSurvey;
use crate::numerics::chebyshev::{Grid, polynomials};
use crate::physics::inspiral::interpolation::sample::force_units;
use crate::physics::inspiral::interpolation::station::Uncertainty;
use crate::physics::inspiral::interpolation::strip::{Section, Station, centre};
use crate::physics::inspiral::supply::Stop;
use crate::physics::orbit::MAX_ECCENTRICITY;

/// The most by which one step may change the depth and e.
const NEAR: [f64; 2] = [0.1, 0.02];

/// The curve through the centres in one gap, and the patches beside it.
struct Gap {
    depths: Span,
    centre: Vec<f64>,
    band_width: f64,
    patches: BTreeMap<i32, Patch>,
}

pub struct Force<'a, 's> {
    pub survey: &'s mut ForceSurvey<'a>,
    pub geodesics: Geodesics,
    /// The greatest depth.
    floor: f64,
    gaps: Vec<Option<Gap>>,
}

/// The force at one point.
pub struct Push<'f> {
    pub particle: Particle,
    /// Φ, F_t, F_r and F_φ.
    pub components: [f64; 4],
    /// The units of those components in the patch.
    pub units: [f64; 4],
    pub patch: &'f Patch,
}

impl<'a, 's> Force<'a, 's> {
    pub fn new(survey: &'s mut ForceSurvey<'a>) -> Self {
        Self {
            geodesics: Geodesics::near(&survey.course.start),
            floor: survey.mean.floor.depth,
            survey,
            gaps: Vec::new(),
        }
    }

    /// Infinite beyond the separatrix.
    pub fn depth(&mut self, p: f64, e: f64) -> f64 {
        -libm::log((p - self.geodesics.separatrix(e)).max(0.0))
    }

    /// At this p, e cos χ and e sin χ. `None` beyond the orbits that the track may reach, or more than a little way from
    /// the depth and e `near`, so that no trial step can call for orbits that the track does not need.
    pub fn at(&mut self, [p, along, across]: [f64; 3], near: [f64; 2]) -> Result<Option<Push<'_>>, Stop> {
        let e = (along * along + across * across).sqrt();
        if !(e <= MAX_ECCENTRICITY && (e - near[1]).abs() <= NEAR[1]) {
            return Ok(None);
        }
        let depth = self.depth(p, e);
        let is_near = (depth - near[0]).abs() <= NEAR[0] && depth <= self.floor;
        let Some(particle) = is_near.then(|| self.geodesics.particle(p, along, across)).flatten() else {
            return Ok(None);
        };
        let (patch, offset) = self.patch(depth, e)?;
        let (units, values) =
            (force_units(p / (1.0 + e)), patch.at(depth, offset, particle.elliptic_anomaly(e)));
        Ok(Some(Push { particle, components: std::array::from_fn(|i| units[i] * values[i]), units, patch }))
    }

    /// With the offset of e from the centre.
    fn patch(&mut self, depth: f64, e: f64) -> Result<(&Patch, f64), Stop> {
        let (index, band, offset) = loop {
            let strip = self.survey.strip();
            if !(strip.depth(0)..=strip.deepest()).contains(&depth) {
                self.survey.reach_to(depth)?;
                self.survey.refine()?;
                self.gaps.clear();
                continue;
            }
            self.gaps.resize_with(strip.stations.len(), || None);
            let index = strip.gap_at(depth);
            let gap = self.gaps[index].get_or_insert_with(|| Gap::new(self.survey, index));
            let offset =
                e - polynomials(gap.depths.scaled(depth)).zip(&gap.centre).map(|(t, c)| t * c).sum::<f64>();
            let band = (offset / gap.band_width).round() as i32;
            if gap.patches.contains_key(&band) || gap.add_patch(self.survey, index, band)? {
                break (index, band, offset);
            }
            self.gaps.clear();
        };
        let patch = self.gaps[index].as_ref().and_then(|gap| gap.patches.get(&band));
        Ok((patch.expect("the loop ends with the patch in place"), offset))
    }
}

impl Gap {
    fn new(survey: &ForceSurvey, index: usize) -> Self {
        let strip = survey.strip();
        let (shallow, deep) = (strip.depth(index), strip.depth(index + 1));
        let (depths, stations) =
            (Span(0.5 * (shallow + deep), 0.5 * (deep - shallow)), &strip.stations[strip.stencil(index)]);
        let grid = Grid::new(stations.len());
        let values: Vec<f64> = grid.points.iter().map(|&x| centre(stations, depths.at(x))[0]).collect();
        Self {
            depths,
            centre: grid
                .to_series
                .iter()
                .map(|row| row.iter().zip(&values).map(|(w, v)| w * v).sum())
                .collect(),
            band_width: ForceSurvey::band_width(&strip.stations[index + 1]),
            patches: BTreeMap::new(),
        }
    }

    /// Returns false if the gap proved too wide for this band, and was divided instead.
    fn add_patch(&mut self, survey: &mut ForceSurvey, index: usize, band: i32) -> Result<bool, Stop> {
        let (width, stencil) = (self.band_width, survey.strip().stencil(index));
        let offsets = Span(f64::from(band) * width, 0.5 * width);
        // A far station has little weight here, so it need not hold over more than its own band.
        let demand = |survey: &ForceSurvey, station: &Station| {
            survey.force_demand(station, offsets.0, width.min(ForceSurvey::band_width(station)))
        };
        let fits = survey.force_fits(stencil.clone(), demand)?;
        let section = Section { stations: &survey.strip().stations[stencil], fits: &fits };
        let weights = survey.force_weights(self.depths.at(-1.0), self.depths.at(1.0));
        let assessed = |offset: f64| {
            section.assess(self.depths.0, offset, |at| survey.force_demand(at, offsets.0, width))
        };
        if assessed(offsets.0).calls_for_a_station(&weights)
            && let Some(level) = survey.strip().divider(index)
        {
            survey.add_station(level);
            return Ok(false);
        }
        let edges = [-1.0, 0.0, 1.0].map(|x| assessed(offsets.at(x)).uncertainty);
        let uncertainty =
            edges.into_iter().fold(Uncertainty::NONE, |most, next| most.combined(next, f64::max));
        self.patches.insert(band, Patch::new(&section, [self.depths, offsets], uncertainty, weights));
        Ok(true)
    }
}
