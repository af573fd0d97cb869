//! What an inspiral is expected to need, from one rough pass along it. No result depends on this.

use std::f64::consts::TAU;

use super::mean::PHASES;
use super::solve::Problem;
use super::strip::Station;
use super::supply::{Stop, Supply};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Ending;
use crate::tuning::inspiral::{expected_gap, expected_orbits_across};

#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The orbits of each station, nearest to the track first.
    pub stations: Vec<Vec<Orbit>>,
    /// The radial periods that are integrated one by one.
    pub periods: f64,
}

impl Problem<'_> {
    /// The `supply` need give only rough fluxes.
    pub fn outlook(&self, supply: &mut dyn Supply) -> Result<Outlook, Stop> {
        let flow = self.flow();
        let mut survey = self.survey(&flow, supply);
        survey.follow()?;
        let has_force = survey.has_force();
        while let Some(level) = survey.gaps_in_use().find_map(|gap| {
            let (strip, shallow) = (&survey.strip, survey.strip.stations[gap].level);
            let is_wide = strip.depth(gap + 1) - shallow.depth
                > expected_gap(self.tolerance, shallow.distance, has_force);
            strip.divider(gap).filter(|_| is_wide || !strip.can_be_judged())
        }) {
            survey.strip.insert(Station { level, centre: survey.centre_at(level.depth) });
        }

        let counts = expected_orbits_across(self.tolerance, has_force);
        let of_station = |&Station { level, centre }: &Station| {
            let [eccentricities, inclinations] = survey.strip.axes(&level, centre).map(|axis| axis.values);
            let mut orbits = Vec::new();
            for (j, &x) in inclinations.iter().enumerate().take(counts[1]) {
                let count = counts[0] * (counts[1] - j) / counts[1];
                orbits.extend(eccentricities.iter().take(count).map(|&e| level.orbit(flow.start.a, [e, x])));
            }
            orbits
        };
        let phase = match (has_force, survey.track.0.is_empty()) {
            (false, _) => 0.0,
            (true, false) => {
                let by_time = survey.goal.until.t.filter(|_| survey.end.1 == Ending::Time);
                let end = by_time
                    .and_then(|t| survey.track.at_time(t))
                    .map_or(survey.track.at(survey.end.0), |(_, state)| state);
                end[PHASES[0]] / self.evolution.epsilon
            }
            (true, true) => {
                Geodesic::with_frequencies_alone(self.start).motion.omega_r.hi
                    * self.evolution.until.t.unwrap_or(0.0)
            }
        };
        Ok(Outlook { stations: survey.strip.stations.iter().map(of_station).collect(), periods: phase / TAU })
    }
}
