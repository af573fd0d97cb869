//! The fluxes of a field, interpolated between orbits that are computed as the track needs them.

use std::array::from_fn;

use super::interface::{Forcing, Guide, LANES, LaneErrors, StationOrbits, Weights};
use crate::physics::inspiral::chart::{Drift, Local};
use crate::physics::inspiral::interpolation::lattice::{Across, Level};
use crate::physics::inspiral::interpolation::sample::{FLUXES, flux_units};
use crate::physics::inspiral::interpolation::station::{Demand, Fit};
use crate::physics::inspiral::interpolation::strip::{Assessment, Section, Station, Strip};
use crate::physics::inspiral::perturbations::unit;
use crate::physics::inspiral::supply::Stop;
use crate::tuning::inspiral::{
    ACROSS_SHARE, CLOSEST_FOR_STEEPNESS, ROUGHEST, STEEPEST_FLUX, expected_gap, expected_orbits_across,
    safety_for_ripples,
};

pub struct FieldFluxes<'a> {
    pub strip: Strip<'a>,
    /// The factor on the fluxes.
    strength: f64,
    /// Whether the flux must keep its sign between the stations, however steeply it varies.
    keeps_sign: bool,
    /// The polynomial across each station.
    fits: Vec<Fit<FLUXES>>,
    /// The errors in each gap up to the end of the track, and the parts of them that the neutral body does not share.
    gaps: Vec<(Assessment<FLUXES>, [f64; FLUXES])>,
    pub weights: Option<Weights>,
}

impl<'a> FieldFluxes<'a> {
    pub fn new(strip: Strip<'a>, strength: f64) -> Self {
        Self { strip, strength, keeps_sign: false, fits: Vec::new(), gaps: Vec::new(), weights: None }
    }

    /// The forcing for a track that nothing else drives. Only a massive field needs more stations then, to keep its flux's sign.
    pub fn alone(self) -> Self {
        Self { keeps_sign: self.strip.field.spec().is_massive(), ..self }
    }

    /// The gaps across which the flux of L changes too much, from the last.
    fn steep_gaps(&self) -> Vec<usize> {
        let flux =
            |station: usize| self.fits[station].first_row(self.strip.stations[station].centre)[0].abs();
        let is_steep = |&gap: &usize| {
            let (one, other) = (flux(gap), flux(gap + 1));
            one.max(other) > STEEPEST_FLUX * one.min(other)
                && self.strip.depth(gap + 1) - self.strip.depth(gap) > CLOSEST_FOR_STEEPNESS
        };
        (0..self.fits.len() - 1).rev().filter(is_steep).collect()
    }

    /// What the fit of a station must meet, if the neutral body passes at the offset `beside`.
    fn demand(&self, station: &Station, beside: Across) -> Demand<FLUXES> {
        let [shallow, deep] = station.surroundings();
        let weights = self.weights.as_ref().map(|weights| weights.between(shallow, deep));
        let weights = weights.map(|weights| weights.map(|weight| weight / ACROSS_SHARE));
        Demand { place: station.centre, reach: 0.0, beside, weights }
    }

    /// Fits every station anew. Returns whether that took further orbits, or further terms.
    pub fn fit(&mut self) -> Result<bool, Stop> {
        let size = |own: &Self| (own.strip.sample_count(), own.fits.iter().map(Fit::terms).sum::<usize>());
        let (samples, terms) = size(self);
        loop {
            self.strip.grade();
            let demands: Vec<_> = self.strip.stations.iter().map(|at| self.demand(at, at.beside)).collect();
            self.fits = self.strip.fits(0..demands.len(), |sample| &sample.fluxes, &demands)?;
            let steep = if self.keeps_sign { self.steep_gaps() } else { Vec::new() };
            if steep.is_empty() {
                return Ok(size(self).0 != samples || size(self).1 > terms);
            }
            steep.into_iter().for_each(|gap| self.strip.divide(gap));
        }
    }

    fn drift_of(&self, at: &Local, fluxes: [f64; FLUXES]) -> Drift {
        let units = flux_units(self.strip.field, at.geodesic());
        at.drift_at_losses(from_fn(|lane| self.strength * units[lane] * fluxes[lane]))
    }

    /// The stations of a strip with gaps no wider than `widest` of the distance from the separatrix, and at each as many values
    /// of e and of x as `counts` gives.
    pub fn stations_for(
        &mut self,
        guide: Guide,
        widest: impl Fn(f64) -> f64,
        counts: impl Fn(&Station) -> [usize; 2],
    ) -> Vec<StationOrbits> {
        let strip = &mut self.strip;
        while let Some(level) = strip.gaps_up_to(guide.depths[1]).find_map(|gap| {
            let shallow = strip.stations[gap].level;
            let is_wide = strip.depth(gap + 1) - shallow.depth > widest(shallow.distance);
            strip.divider(gap).filter(|_| is_wide || !strip.can_be_judged())
        }) {
            strip.insert(Station::new(level, (guide.centre)(level.depth)));
        }
        let of_station = |station: &Station| StationOrbits {
            field: strip.field,
            orbits: strip.nearest_orbits(station.level, (guide.centre)(station.level.depth), counts(station)),
        };
        strip.stations.iter().map(of_station).collect()
    }
}

impl Forcing for FieldFluxes<'_> {
    fn drift(&self, at: &Local) -> Result<Drift, Stop> {
        let section = self.strip.section(self.strip.gap_at(at.depth), &self.fits);
        Ok(self.drift_of(at, section.first_row(at.depth, at.place)))
    }

    /// The fluxes keep the trend that they have between the centres of the two nearest stations.
    fn guess(&self, at: &Local) -> Result<Drift, Stop> {
        let first = if self.fits.len() > 1 { self.strip.gap_at(at.depth) } else { 0 };
        let nearest = first..self.fits.len().min(first + 2);
        let section = Section { stations: &self.strip.stations[nearest.clone()], fits: &self.fits[nearest] };
        Ok(self.drift_of(at, section.beside_centre(at.depth, [0.0; 2]).0[0]))
    }

    fn drift_per_error(&self, at: &Local) -> [Drift; LANES] {
        let units = flux_units(self.strip.field, at.geodesic());
        from_fn(|lane| at.drift_at_losses(unit(lane, self.strength * units[lane])))
    }

    fn errors(&self, depth: f64) -> LaneErrors {
        let (assessment, unshared) = self.gaps[self.strip.gap_at(depth).min(self.gaps.len() - 1)];
        LaneErrors { uncertainty: assessment.uncertainty, unshared }
    }

    fn breaks(&self) -> Vec<f64> {
        self.strip.stations.iter().map(|station| station.level.depth).collect()
    }

    fn reach(&mut self, level: Level, centre: Across, outward: f64) -> Result<(), Stop> {
        self.strip.end_at(Station::new(level, centre), outward);
        self.fit().map(drop)
    }

    fn assess(&mut self, guide: Guide) {
        for Station { level, centre, beside } in &mut self.strip.stations {
            (*centre, *beside) = ((guide.centre)(level.depth), (guide.beside)(level.depth));
        }
        let (strip, [shallow, deep]) = (&self.strip, guide.depths);
        let of_gap = |gap: usize| {
            let (section, middle) = (strip.section(gap, &self.fits), strip.middle(gap));
            let beside = (guide.beside)(middle);
            let at = |depth: f64| section.assess(depth, 0.0, |station| self.demand(station, beside));
            // A track may end a little beyond the outermost station.
            let beyond = [
                (gap == 0 && shallow < strip.depth(0)).then_some(shallow),
                (gap + 2 == strip.stations.len() && deep > strip.deepest()).then_some(deep),
            ];
            let assessment = beyond.into_iter().flatten().map(at).fold(at(middle), Assessment::worst);
            let (Station { level, centre, .. }, width) =
                (strip.stations[gap + 1], strip.depth(gap + 1) - strip.depth(gap));
            let orbit = level.orbit(strip.a, centre);
            let assessment = assessment.raised(
                strip.regularity.safety
                    * safety_for_ripples(orbit.a.hi, orbit.e.hi, orbit.periastron().hi, width),
            );
            (assessment, section.variation(middle, beside, &assessment))
        };
        self.gaps = strip.gaps_up_to(deep).map(of_gap).collect();
    }

    fn refine(&mut self, guide: Guide, weights: Option<Weights>, good_enough: bool) -> Result<bool, Stop> {
        self.weights = weights;
        let Some(weights) = &self.weights else { return self.fit() };
        let gaps: Vec<_> = self.gaps.iter().map(|&(gap, _)| gap).collect();
        let of_gap = |shallow, deep| {
            if good_enough { [1.0 / ROUGHEST; FLUXES] } else { weights.between(shallow, deep) }
        };
        let levels = self.strip.dividers(&gaps, of_gap);
        for &level in &levels {
            let (centre, beside) = ((guide.centre)(level.depth), (guide.beside)(level.depth));
            self.strip.insert(Station { level, centre, beside });
        }
        if good_enough && levels.is_empty() {
            return Ok(false);
        }
        Ok(self.fit()? || !levels.is_empty())
    }

    fn tighten(&mut self, tolerance: f64) {
        self.strip.tighten(tolerance);
    }

    fn expected_orbits(&mut self, guide: Guide, tolerance: f64) -> Vec<StationOrbits> {
        let widest = |distance| expected_gap(tolerance, distance, false);
        self.stations_for(guide, widest, |_| expected_orbits_across(tolerance, false))
    }
}
