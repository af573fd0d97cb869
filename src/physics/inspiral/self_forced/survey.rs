//! Refines the interpolated force around the adiabatic track, about which a self-forced particle swings.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;

use crate::physics::field::AnyField;
use crate::physics::inspiral::adiabatic::errors::StartDepth;
use crate::physics::inspiral::adiabatic::flow::{ROUGH_STEPS, Steps};
use crate::physics::inspiral::adiabatic::solve::judge;
use crate::physics::inspiral::adiabatic::survey::{MOST_PASSES, Survey, unsettled};
use crate::physics::inspiral::chart::Chart;
use crate::physics::inspiral::forcing::field::FieldFluxes;
use crate::physics::inspiral::forcing::interface::{Forcing, Guide, StationOrbits, Weights};
use crate::physics::inspiral::goal::{Course, Goal};
use crate::physics::inspiral::interpolation::lattice::Level;
use crate::physics::inspiral::interpolation::sample::{FORCES, channel};
use crate::physics::inspiral::interpolation::station::{Demand, Fit};
use crate::physics::inspiral::interpolation::strip::{Station, Strip};
use crate::physics::inspiral::supply::{Stop, Supply};
use crate::physics::inspiral::track::ErrorSource;
use crate::physics::orbit::MAX_ECCENTRICITY;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Channel, Component, Ending, Part};
use crate::tuning::inspiral::{
    ACROSS_SHARE, CONSERVATIVE_SHARE, DISSIPATIVE_SHARE, ROUGHEST, SMOOTH, Strictness, expected_gap,
    expected_orbits_across, expected_swing_orbits, kick,
};

/// Within its last step, the particle may come to this share of its least distance from the separatrix.
const OVERSHOOT: f64 = 0.875;

/// A particle, and the parts of its force that act.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    pub epsilon: f64,
    /// The χ at the start, from 0 to 2π.
    pub start_chi: f64,
    pub conservative: bool,
    pub dissipative: bool,
}

pub struct ForceSurvey<'a> {
    /// The survey of the adiabatic track, whose time is εt. Its path is empty if the orbit does not decay.
    pub mean: Survey<'a>,
    pub fluxes: FieldFluxes<'a>,
    /// What is asked of the particle, with its own time.
    pub course: Course,
    pub body: Body,
    pub strictness: Strictness,
    /// The least depth that the strip must cover.
    shallowest: f64,
}

impl<'a> ForceSurvey<'a> {
    pub fn new(course: Course, body: Body, supply: &'a dyn Supply) -> Result<Self, Stop> {
        let goal = Goal { t: course.goal.t.map(|t| t * body.epsilon), ..course.goal };
        let mut mean = Survey::new(Chart::new(course.start, false), goal, supply);
        mean.floor = Level::at_distance(OVERSHOOT * goal.level.distance);
        let strip =
            Strip::new(AnyField::SCALAR, course.start.a, [true, false], course.orbit_tolerance, supply);
        let (fluxes, shallowest) = (FieldFluxes::new(strip, 1.0), mean.start);
        let mut survey = Self { mean, fluxes, course, body, strictness: Strictness::default(), shallowest };
        survey.reach_to(shallowest)?;
        Ok(survey)
    }

    pub fn strip(&self) -> &Strip<'a> {
        &self.fluxes.strip
    }

    /// Makes room around a depth at which the particle is, since its orbit swings about the mean.
    pub fn reach_to(&mut self, depth: f64) -> Result<(), Stop> {
        let margin = self.mean.margin() + 0.5 * (self.mean.start - depth).max(0.0);
        (self.shallowest, self.mean.needed) =
            (self.shallowest.min(depth - margin), self.mean.needed.max(depth + margin));
        if self.strip().stations.is_empty() || self.mean.behind > depth - 0.5 * margin {
            self.mean.reach_back(&mut [&mut self.fluxes], Survey::level_before(depth, margin))?;
        }
        Ok(())
    }

    /// The dissipative force matters as the fluxes do, and also fixes the radial phase, on which r depends.
    pub fn force_weights(&self, shallow: f64, deep: f64) -> [f64; FORCES] {
        let of_fluxes = self.fluxes.weights.as_ref().map_or(0.0, |weights| {
            let [momentum, action, _] = weights.between(shallow, deep);
            momentum + action
        });
        let (strict, Body { conservative, dissipative, .. }) =
            (self.strictness.factor / self.course.tolerance, self.body);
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

    /// What the fit of a station must meet in the band of this `width` in e, at this `offset` from the track.
    pub fn force_demand(&self, station: &Station, offset: f64, width: f64) -> Demand<FORCES> {
        let ([shallow, deep], [e, x]) = (station.surroundings(), station.centre);
        let weights = self.force_weights(shallow, deep).map(|weight| weight / ACROSS_SHARE);
        Demand {
            place: [(e + offset).max(0.0), x],
            reach: 0.5 * width,
            beside: [0.0; 2],
            weights: Some(weights),
        }
    }

    /// The width in e of the bands into which the strip is cut around a station.
    pub fn band_width(station: &Station) -> f64 {
        0.5 * station
            .level
            .eccentricities(station.centre[0].min(MAX_ECCENTRICITY), 1, SMOOTH.refinement)
            .spacing
    }

    pub fn force_fits(
        &mut self,
        stations: Range<usize>,
        demand: impl Fn(&Self, &Station) -> Demand<FORCES>,
    ) -> Result<Vec<Fit<FORCES>>, Stop> {
        let demands: Vec<_> =
            self.strip().stations[stations.clone()].iter().map(|at| demand(self, at)).collect();
        self.fluxes.strip.fits(stations, |sample| &sample.force, &demands)
    }

    pub fn add_station(&mut self, level: Level) {
        self.fluxes.strip.insert(Station::new(level, self.mean.centre_at(level.depth)));
    }

    /// Follows the adiabatic track, and extends the strip as far as it is needed. Returns whether it was extended.
    fn follow(&mut self) -> Result<bool, Stop> {
        let ahead = self.mean.ahead;
        if self.body.dissipative {
            self.fluxes.fit()?;
            let steps = if self.fluxes.weights.is_some() {
                Steps::for_tolerance(self.course.tolerance)
            } else {
                ROUGH_STEPS
            };
            self.mean.follow(&mut [&mut self.fluxes], steps)?;
        }
        while self.mean.is_short() {
            let (level, centre) = (self.mean.next_level(), self.mean.centre_at(self.mean.start));
            self.mean.reach_on(&mut [&mut self.fluxes], level, centre)?;
        }
        Ok(self.mean.ahead != ahead)
    }

    /// The greatest depth that the track, or a particle that swings about it, passes through.
    fn deepest(&self) -> f64 {
        self.mean.end.depth.max(self.mean.needed)
    }

    /// Finds how much the errors of the fluxes matter along the adiabatic track.
    fn weigh(&mut self) -> Result<(), Stop> {
        let (depths, mean) = ([self.mean.behind, self.deepest()], &self.mean);
        let depths = [depths[0], depths[1].min(mean.ahead)];
        self.fluxes.assess(Guide { centre: &|depth| mean.centre_at(depth), beside: &|_| [0.0; 2], depths });
        let how = (StartDepth::Within(0.0), Steps::for_tolerance(self.course.tolerance));
        let pieces = judge(mean, &[&mut self.fluxes], None, how, &self.course)?.influences.swap_remove(0);
        self.fluxes.weights =
            Some(Weights { pieces, allowed: self.course.tolerance / self.strictness.factor });
        Ok(())
    }

    /// Refines the strip until the force around the track is known to be as good as the weights ask.
    pub fn refine(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_PASSES {
            let was_rough = self.body.dissipative && self.fluxes.weights.is_none();
            let (samples, was_extended) = (self.strip().sample_count(), self.follow()?);
            if self.body.dissipative {
                self.weigh()?;
            }
            self.mean.needed = self.mean.needed.max(self.mean.end.depth + self.mean.start - self.shallowest);
            let demand = |survey: &Self, station: &Station| {
                survey.force_demand(station, 0.0, Self::band_width(station))
            };
            let (fits, strip) = (self.force_fits(0..self.strip().stations.len(), demand)?, self.strip());
            let assessed =
                |gap| strip.section(gap, &fits).assess(strip.middle(gap), 0.0, |at| demand(self, at));
            let gaps: Vec<_> = strip.gaps_up_to(self.deepest()).map(assessed).collect();
            let levels = strip.dividers(&gaps, |shallow, deep| self.force_weights(shallow, deep));
            levels.iter().for_each(|&level| self.add_station(level));
            let has_new_orbits = self.strip().sample_count() != samples;
            if !(was_rough || was_extended || !levels.is_empty() || self.mean.is_short() || has_new_orbits) {
                return Ok(());
            }
        }
        Err(unsettled())
    }

    /// After a track whose error has this `excess` over the tolerance: asks more of its largest `source`. Returns whether more
    /// can be asked.
    pub fn ask_more(&mut self, excess: f64, source: ErrorSource) -> bool {
        if source != ErrorSource::Orbits {
            return self.strictness.raise((2.0 * excess).min(100.0));
        }
        let can = !self.course.has_fixed_orbits && self.strictness.add_digits(excess);
        if can {
            self.fluxes.tighten(self.strictness.of_orbits(self.course.orbit_tolerance));
        }
        can
    }

    /// The orbits and the radial periods that the particle is expected to need, from one rough pass along the adiabatic track.
    pub fn expected(mut self) -> Result<(Vec<StationOrbits>, f64), Stop> {
        self.follow()?;
        let (depths, Self { mean, fluxes, course, body, .. }) =
            ([self.mean.behind, self.deepest()], &mut self);
        let phase = match (body.dissipative, mean.end.ending, mean.goal.t) {
            (true, Ending::Time, Some(t)) => mean.path.at_time(t).state.radial / body.epsilon,
            (true, ..) => mean.path.at(mean.end.depth).state.radial / body.epsilon,
            (false, ..) => {
                Geodesic::with_frequencies_alone(course.start).motion.omega_r.hi
                    * course.goal.t.unwrap_or(0.0)
            }
        };
        let (tolerance, epsilon, separatrix) = (course.tolerance, body.epsilon, course.start.separatrix().hi);
        let [usual, _] = expected_orbits_across(tolerance, true);
        let counts = |station: &Station| {
            let distance = station.level.distance;
            let swing = kick(epsilon, separatrix + distance, distance) * phase.min(1.0);
            [usual + expected_swing_orbits(swing / (2.0 * Self::band_width(station))), 1]
        };
        let guide = Guide { centre: &|depth| mean.centre_at(depth), beside: &|_| [0.0; 2], depths };
        let widest = |distance| expected_gap(tolerance, distance, true);
        Ok((fluxes.stations_for(guide, widest, counts), phase / TAU))
    }
}
