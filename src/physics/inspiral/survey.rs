//! Finds the adiabatic track and refines the strip around it, in turn, until neither changes.
//!
//! Every decision follows from computed values, so the orbits and the result do not depend on what is cached.

use std::array::from_fn;
use std::ops::Range;

use super::adiabatic::{Goal, Head, MeanTrack};
use super::adiabatic_errors::{Journey, Spread};
use super::lattice::{Across, Level};
use super::mean::Flow;
use super::request::distance;
use super::sample::{FLUXES, FORCES, channel};
use super::station::{Demand, Fit};
use super::strip::{Assessment, Pick, Section, Station, Strip};
use super::supply::{Stop, Supply};
use super::track::Judged;
use crate::physics::orbit::MAX_ECCENTRICITY;
use crate::quantities::{Channel, Component, Ending, Evolution, InspiralMethod, Part};
use crate::tuning::inspiral::{
    ACROSS_SHARE, CONSERVATIVE_SHARE, DISSIPATIVE_SHARE, MOST_MORE_DIGITS, ROUGHEST, STATION_CLEARANCE,
    STATION_SPACING, STEP_FLOOR, STEP_SHARE, STRICTEST, orbit_tolerance,
};

/// The relative error of a step while the track is first sought.
const ROUGH_STEP: f64 = 1e-4;
/// The errors of a track that ends at a time are found over at least this depth.
pub const SHORTEST_TRACK: f64 = 1e-10;
const MOST_PASSES: usize = 40;
/// The share of the tolerance that a survey aims at, since errors between its marks may be a little larger.
const AIM: f64 = 0.9;
/// Within its last step, a self-forced track may come to this share of its least distance from the separatrix.
const OVERSHOOT: f64 = 0.875;

pub const FLUX: Pick<FLUXES> = |sample| &sample.fluxes;
pub const FORCE: Pick<FORCES> = |sample| &sample.force;

pub struct Survey<'a> {
    pub strip: Strip<'a>,
    pub flow: &'a Flow<'a>,
    pub evolution: Evolution,
    pub goal: Goal,
    pub tolerance: f64,
    /// The depth of the start.
    pub start: f64,
    /// The depths that the strip must cover, apart from the track's own.
    pub reach: Range<f64>,
    /// Empty if the orbit does not decay.
    pub track: MeanTrack,
    pub end: (f64, Ending),
    spread: Option<Spread>,
    /// The factor on all weights.
    pub strictness: f64,
    /// Those that the orbits have beyond their first tolerance.
    more_digits: i32,
}

impl<'a> Survey<'a> {
    pub fn new(
        flow: &'a Flow<'a>,
        evolution: Evolution,
        goal: Goal,
        tolerance: f64,
        supply: &'a mut dyn Supply,
    ) -> Self {
        let (has_force, level) =
            (evolution.method == InspiralMethod::SelfForced, Level::at_distance(distance(&flow.start)));
        let varies = if has_force { [true, false] } else { flow.varies() };
        let mut survey = Self {
            strip: Strip::new(flow.start.a, varies, orbit_tolerance(&evolution, tolerance, 0), supply),
            flow,
            evolution,
            goal,
            tolerance,
            start: level.depth,
            reach: level.depth..level.depth,
            track: MeanTrack::default(),
            end: (level.depth, Ending::Time),
            spread: None,
            strictness: 1.0,
            more_digits: 0,
        };
        match has_force {
            true => survey.reach_to(level.depth),
            false => survey.strip.insert(Station { level, centre: survey.centre_at(level.depth) }),
        }
        survey
    }

    pub fn has_force(&self) -> bool {
        self.evolution.method == InspiralMethod::SelfForced
    }

    fn decays(&self) -> bool {
        self.evolution.dissipative || !self.has_force()
    }

    pub fn centre_at(&self, depth: f64) -> Across {
        let state = if self.track.0.is_empty() { self.flow.first_state() } else { self.track.at(depth) };
        self.flow.across(&state)
    }

    /// Makes room around a depth at which the particle of a self-forced track is, since its orbit swings about the mean.
    pub fn reach_to(&mut self, depth: f64) {
        // Looking back, e grows toward 1.
        let margin = (1.0 - self.flow.start.e.hi) / 32.0 + 0.5 * (self.start - depth).max(0.0);
        self.reach = self.reach.start.min(depth - margin)..self.reach.end.max(depth + margin);
        if self.strip.stations.first().is_none_or(|first| first.level.depth > depth - 0.5 * margin) {
            let level = Level::between(depth - 3.0 * margin, depth - 0.5 * margin);
            self.strip.insert(Station { level, centre: self.centre_at(level.depth) });
        }
    }

    pub fn journey(&self) -> Journey<'_> {
        Journey { flow: self.flow, track: &self.track, start: self.start, end: self.end }
    }

    pub fn spread(&self) -> Option<&Spread> {
        self.spread.as_ref()
    }

    /// The gaps that the track, or a particle that swings about it, passes through.
    pub fn gaps_in_use(&self) -> Range<usize> {
        let deepest = self.end.0.max(self.reach.end);
        0..self.strip.stations[..self.strip.stations.len() - 1]
            .partition_point(|at| at.level.depth < deepest)
            .max(1)
    }

    /// The deepest level that the track may need.
    pub fn floor(&self) -> Level {
        let goal = self.goal.level;
        if self.has_force() { Level::at_distance(OVERSHOOT * goal.distance) } else { goal }
    }

    /// Whether the strip stops short of its reach.
    fn is_short(&self) -> bool {
        self.strip.stations.len() < 2 || self.strip.deepest() < self.reach.end.min(self.floor().depth)
    }

    /// The level after the deepest. The strip ends at the goal, unless that would leave it too short to be judged.
    fn next_level(&self) -> Level {
        let (floor, next) = (self.floor(), Level::after(self.strip.deepest()));
        if floor.depth < self.strip.depth(0) + 0.5 * STATION_SPACING {
            return next;
        }
        let is_last = next.depth > floor.depth - STATION_CLEARANCE * STATION_SPACING;
        if is_last && floor.depth > self.strip.deepest() { floor } else { next }
    }

    fn flux_weights(&self, shallow: f64, deep: f64) -> Option<[f64; FLUXES]> {
        let influence = self.spread.as_ref()?.influence_between(shallow, deep);
        Some(influence.map(|influence| (self.strictness * influence / self.tolerance).max(1.0 / ROUGHEST)))
    }

    /// The dissipative force matters as the fluxes do, and also fixes the radial phase, on which r depends.
    pub fn force_weights(&self, shallow: f64, deep: f64) -> [f64; FORCES] {
        let of_fluxes =
            self.flux_weights(shallow, deep).map_or(0.0, |[momentum, action, _]| momentum + action);
        let (strict, Evolution { conservative, dissipative, .. }) =
            (self.strictness / self.tolerance, self.evolution);
        from_fn(|lane| {
            let weight = match channel(lane) {
                Channel(Part::Conservative, _) if !conservative => return 0.0,
                Channel(Part::Dissipative, _) if !dissipative => return 0.0,
                Channel(_, Component::Field) => strict,
                Channel(Part::Conservative, _) => strict / CONSERVATIVE_SHARE,
                Channel(Part::Dissipative, _) => of_fluxes.max(strict / DISSIPATIVE_SHARE),
            };
            weight.max(1.0 / ROUGHEST)
        })
    }

    /// The depths around a station over which its errors spread most.
    fn surroundings(station: &Station) -> [f64; 2] {
        [-1.0, 1.0].map(|side| station.level.depth + side * 0.125 * STATION_SPACING)
    }

    fn flux_demand(&self, station: &Station) -> Demand<FLUXES> {
        let [shallow, deep] = Self::surroundings(station);
        let weights =
            self.flux_weights(shallow, deep).map(|weights| weights.map(|weight| weight / ACROSS_SHARE));
        Demand { place: station.centre, reach: 0.0, weights }
    }

    /// That for the band of this `width` in e, at this `offset` from the track.
    pub fn force_demand(&self, station: &Station, offset: f64, width: f64) -> Demand<FORCES> {
        let ([shallow, deep], [e, x]) = (Self::surroundings(station), station.centre);
        let weights = self.force_weights(shallow, deep).map(|weight| weight / ACROSS_SHARE);
        Demand { place: [(e + offset).max(0.0), x], reach: 0.5 * width, weights: Some(weights) }
    }

    /// The width in e of the bands into which the strip is cut around a station.
    pub fn band_width(station: &Station) -> f64 {
        0.5 * station.level.eccentricities(station.centre[0].min(MAX_ECCENTRICITY)).spacing
    }

    pub fn fits<const L: usize>(
        &mut self,
        stations: Range<usize>,
        pick: Pick<L>,
        demand: impl Fn(&Self, &Station) -> Demand<L>,
    ) -> Result<Vec<Fit<L>>, Stop> {
        let demands: Vec<_> =
            self.strip.stations[stations.clone()].iter().map(|at| demand(self, at)).collect();
        self.strip.fits(stations, pick, &demands)
    }

    fn flux_fits(&mut self) -> Result<Vec<Fit<FLUXES>>, Stop> {
        self.fits(0..self.strip.stations.len(), FLUX, Self::flux_demand)
    }

    /// The polynomial of a gap, given the `fits` of all stations.
    fn section<'s, const L: usize>(&'s self, gap: usize, fits: &'s [Fit<L>]) -> Section<'s, L> {
        let stencil = self.strip.stencil(gap);
        Section { stations: &self.strip.stations[stencil.clone()], fits: &fits[stencil] }
    }

    /// Integrates over the whole strip, and adds stations until that holds the end. Returns whether any was added.
    pub fn follow(&mut self) -> Result<bool, Stop> {
        let count = self.strip.stations.len();
        if !self.decays() {
            while self.is_short() {
                self.strip.insert(Station { level: self.next_level(), centre: self.centre_at(self.start) });
            }
            return Ok(self.strip.stations.len() > count);
        }
        let tolerance = match self.spread {
            Some(_) => (STEP_SHARE * self.tolerance).clamp(STEP_FLOOR, ROUGH_STEP),
            None => ROUGH_STEP,
        };
        let first = Head { depth: self.start, state: self.flow.first_state(), sense: 1.0 };
        let (mut fits, mut head, mut legs, mut end) = (self.flux_fits()?, first, Vec::new(), None);
        while head.depth < self.strip.deepest() || end.is_none() || self.is_short() {
            self.strip.supply.proceed(0.0)?;
            if head.depth >= self.strip.deepest() {
                self.extend(head, &mut fits)?;
            }
            let gap = self.strip.gap_at(head.depth);
            let (section, to) = (self.section(gap, &fits), self.strip.depth(gap + 1));
            for leg in self.flow.advance(&mut head, to, &|depth, at| section.at(depth, at).0[0], tolerance)? {
                end = end.or_else(|| self.goal.reached_in(&leg, self.flow));
                legs.push(leg);
            }
            self.check_range(&head, end)?;
        }
        head = first;
        for gap in (0..self.strip.stations.len()).rev().filter(|&gap| self.strip.depth(gap) < self.start) {
            let (section, to) = (self.section(gap, &fits), self.strip.depth(gap));
            let earlier =
                self.flow.advance(&mut head, to, &|depth, at| section.at(depth, at).0[0], tolerance)?;
            legs.splice(0..0, earlier.into_iter().rev());
        }
        let (depth, ending) = end.unwrap_or(self.end);
        (self.track, self.end) = (MeanTrack(legs), (depth.max(self.start + SHORTEST_TRACK), ending));
        for index in 0..self.strip.stations.len() {
            self.strip.stations[index].centre = self.centre_at(self.strip.depth(index));
        }
        Ok(self.strip.stations.len() > count)
    }

    fn check_range(&self, head: &Head, end: Option<(f64, Ending)>) -> Result<(), Stop> {
        if end.is_none() && self.flow.across(&head.state)[0] > MAX_ECCENTRICITY {
            let p = self.flow.p(head.depth, &head.state);
            return Err(Stop::Track(format!(
                "the inspiral has passed e = {MAX_ECCENTRICITY}, the most allowed, at p = {p:.6}"
            )));
        }
        Ok(())
    }

    /// Adds a station beyond the `head`, where the track would cross it if the fluxes kept their trend.
    fn extend(&mut self, mut head: Head, fits: &mut Vec<Fit<FLUXES>>) -> Result<(), Stop> {
        let (level, last) = (self.next_level(), fits.len().saturating_sub(2)..fits.len());
        let section = Section { stations: &self.strip.stations[last.clone()], fits: &fits[last] };
        let trend = |depth, _| section.beside_centre(depth, [0.0; 2]).0[0];
        self.flow.advance(&mut head, level.depth, &trend, ROUGH_STEP)?;
        self.strip.insert(Station { level, centre: self.flow.across(&head.state) });
        fits.extend(self.fits(fits.len()..fits.len() + 1, FLUX, Self::flux_demand)?);
        Ok(())
    }

    fn assessed<const L: usize>(
        &self,
        fits: &[Fit<L>],
        demand: impl Fn(&Station) -> Demand<L>,
    ) -> Vec<Assessment<L>> {
        let of_gap = |gap: usize| {
            self.section(gap, fits).assess(
                0.5 * (self.strip.depth(gap) + self.strip.depth(gap + 1)),
                0.0,
                &demand,
            )
        };
        self.gaps_in_use().map(of_gap).collect()
    }

    /// Bounds the errors of the track as it is, and returns those of each gap.
    fn judge(&mut self) -> Result<Vec<Assessment<FLUXES>>, Stop> {
        let fits = self.flux_fits()?;
        let gaps = self.assessed(&fits, |station| self.flux_demand(station));
        let gap_at = |depth: f64| self.strip.gap_at(depth).min(gaps.len() - 1);
        let fluxes = |depth: f64, place| self.section(gap_at(depth), &fits).at(depth, place).0[0];
        let uncertainty = |depth: f64| gaps[gap_at(depth)].uncertainty;
        self.spread = Some(Spread::new(self.journey(), &fluxes, uncertainty, self.evolution.samples)?);
        Ok(gaps)
    }

    /// Divides each of the `gaps` that calls for it. Returns whether any was.
    fn divide<const L: usize>(
        &mut self,
        gaps: &[Assessment<L>],
        weights: impl Fn(&Self, f64, f64) -> [f64; L],
    ) -> bool {
        let calls = |&gap: &usize| {
            gaps[gap].calls_for_a_station(&weights(self, self.strip.depth(gap), self.strip.depth(gap + 1)))
        };
        let levels: Vec<Level> =
            (0..gaps.len()).filter(calls).filter_map(|gap| self.strip.divider(gap)).collect();
        for &level in &levels {
            self.strip.insert(Station { level, centre: self.centre_at(level.depth) });
        }
        !levels.is_empty()
    }

    /// Refines the strip until the track on it is known to be as good as the weights ask.
    pub fn refine(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_PASSES {
            let (was_rough, samples) = (self.decays() && self.spread.is_none(), self.strip.sample_count());
            let was_extended = self.follow()?;
            let of_fluxes = if self.decays() { self.judge()? } else { Vec::new() };
            let was_divided = if self.has_force() {
                self.reach.end = self.reach.end.max(self.end.0 + self.start - self.reach.start);
                let demand = |survey: &Self, station: &Station| {
                    survey.force_demand(station, 0.0, Self::band_width(station))
                };
                let fits = self.fits(0..self.strip.stations.len(), FORCE, demand)?;
                self.divide(&self.assessed(&fits, |station| demand(self, station)), Self::force_weights)
            } else if self.is_met() {
                self.divide(&of_fluxes, |_, _, _| [1.0 / ROUGHEST; FLUXES])
            } else {
                self.divide(&of_fluxes, |survey, shallow, deep| {
                    survey.flux_weights(shallow, deep).unwrap_or_default()
                })
            };
            if !(was_rough
                || was_extended
                || was_divided
                || self.is_short()
                || self.strip.sample_count() != samples)
            {
                return Ok(());
            }
        }
        Err(Stop::Track("the orbits that the inspiral needs do not settle".to_owned()))
    }

    pub fn is_met(&self) -> bool {
        self.spread.as_ref().is_some_and(|spread| spread.achieved <= AIM * self.tolerance)
    }

    /// After a track that missed the tolerance: asks more of the orbits if their errors prevail, or else of the
    /// interpolation. Returns whether more can be asked. `is_fixed` says that a tighter tolerance would not improve an orbit.
    pub fn ask_more(&mut self, judged: &Judged, is_fixed: bool) -> bool {
        let factor = (2.0 * judged.achieved / self.tolerance).min(100.0);
        if judged.orbits_prevail {
            let more = (self.more_digits + libm::log10(factor).ceil() as i32).min(MOST_MORE_DIGITS);
            if is_fixed || more == std::mem::replace(&mut self.more_digits, more) {
                return false;
            }
            self.strip.tighten(orbit_tolerance(&self.evolution, self.tolerance, more));
            return true;
        }
        // An adiabatic track costs little to follow again.
        self.strictness *= if self.has_force() { factor } else { 2.0 };
        self.strictness <= STRICTEST
    }
}
