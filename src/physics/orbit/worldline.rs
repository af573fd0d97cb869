//! Where the particle is at given phases or at a given time. Angles are in turns, unless they are said not to be.

use super::geodesic::{Geodesic, Motion, Point};
use super::polar::PolarPoint;
use crate::numerics::Dd;
use crate::numerics::trigonometric_series::whole_and_rest;

/// A point of the radial cycle, some periods after the periastron at t = φ = 0.
#[derive(Clone, Copy, Debug)]
pub struct RadialPhase {
    /// ξ, from −½ to ½.
    pub anomaly: Dd,
    pub periods: Dd,
    pub point: Point,
    /// t without the oscillation Δt_θ that the polar motion adds.
    mean_time: Dd,
}

/// A point of the worldline.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub radial: RadialPhase,
    pub polar: PolarPoint,
    pub t: Dd,
    /// φ, in radians.
    pub phi: Dd,
}

impl Geodesic {
    /// Ω_r. The innermost stable orbit has no radial period, and there χ stands for φ.
    pub fn cycle_frequency(&self) -> Dd {
        let Motion { omega_r, omega_phi, .. } = self.motion;
        if omega_r.hi == 0.0 { omega_phi } else { omega_r }
    }

    /// The point with this ξ, of any size.
    pub fn at_anomaly(&self, anomaly: Dd) -> RadialPhase {
        let (periods, anomaly) = whole_and_rest(anomaly);
        self.in_period(anomaly, periods)
    }

    fn in_period(&self, anomaly: Dd, periods: Dd) -> RadialPhase {
        let point = self.point(anomaly);
        let mean_time = (point.mean_anomaly + periods) * Dd::TAU / self.cycle_frequency();
        RadialPhase { anomaly, periods, point, mean_time }
    }

    pub fn at_chi(&self, chi: Dd) -> RadialPhase {
        let (periods, rest) = whole_and_rest(chi);
        let is_turning = rest.hi == 0.0 || rest.abs() == Dd::exact(0.5);
        let anomaly = if is_turning { rest } else { self.elliptic_anomaly(rest.abs()) * rest.hi.signum() };
        self.in_period(anomaly, periods)
    }

    /// χ at this radial phase, with the whole periods.
    pub fn chi_of(&self, radial: &RadialPhase) -> Dd {
        radial.periods + self.chi(&radial.point)
    }

    /// χ and χ_θ, in radians.
    pub fn phases_of(&self, event: &Event) -> [Dd; 2] {
        [self.chi_of(&event.radial), event.polar.anomaly].map(|turns| turns * Dd::TAU)
    }

    /// Υ_θ λ at this radial phase, with λ = 0 at the first periastron.
    pub fn polar_advance(&self, radial: &RadialPhase) -> Dd {
        self.omega_theta * radial.mean_time / Dd::TAU + radial.point.polar_lead
    }

    /// The point of the torus, on the geodesic through it whose periastron was at t = φ = 0.
    pub fn on_torus(&self, radial: RadialPhase, polar: PolarPoint) -> Event {
        let start = if radial.mean_time.hi == 0.0 || !self.orbit.is_inclined() {
            polar
        } else {
            self.polar.at_mino_angle(polar.mino_angle - self.polar_advance(&radial))
        };
        let leads = (polar.time_lead - start.time_lead, polar.azimuth_lead - start.azimuth_lead);
        self.event(radial, polar, leads)
    }

    /// The point at this radial phase, on the worldline that starts at periastron and θ_min. An equatorial orbit
    /// has χ_θ = 0 throughout.
    pub fn on_worldline(&self, radial: RadialPhase) -> Event {
        self.on_shifted_worldline(radial, Dd::ZERO)
    }

    /// The point at this radial phase, on the worldline with q_θ = `polar_start` at periastron.
    /// On that worldline t and φ need not vanish at periastron.
    pub fn on_shifted_worldline(&self, radial: RadialPhase, polar_start: Dd) -> Event {
        let polar = if self.orbit.is_inclined() {
            self.polar.at_mino_angle(self.polar_advance(&radial) + polar_start)
        } else {
            self.polar.point(Dd::ZERO)
        };
        self.event(radial, polar, (polar.time_lead, polar.azimuth_lead))
    }

    fn event(&self, radial: RadialPhase, polar: PolarPoint, (time_lead, azimuth_lead): (Dd, Dd)) -> Event {
        let lead = (radial.point.azimuth_lead + azimuth_lead) * Dd::TAU;
        let (t, phi) = (radial.mean_time + time_lead, self.motion.omega_phi * radial.mean_time + lead);
        Event { radial, polar, t, phi }
    }

    /// The point at the time `t`, on the worldline that starts at periastron and θ_min.
    pub fn at_time(&self, t: Dd) -> Event {
        self.at_shifted_time(t, Dd::ZERO)
    }

    /// The point at time `t` on the worldline with q_θ = `polar_start` at periastron, by Newton's method in t − Δt_θ.
    pub fn at_shifted_time(&self, t: Dd, polar_start: Dd) -> Event {
        let at_mean_time = |time: Dd| {
            let (periods, rest) = whole_and_rest(time * self.cycle_frequency() / Dd::TAU);
            let radial = self.in_period(self.motion.mean_anomaly.inverse(rest), periods);
            self.on_shifted_worldline(radial, polar_start)
        };
        let mut event = at_mean_time(t);
        for _ in 0..20 {
            let Event { radial: RadialPhase { mean_time, point: Point { r, .. }, .. }, polar, .. } = event;
            if (t - event.t).hi.abs() <= 1e-29 * t.hi.abs() {
                break;
            }
            let swing =
                (self.orbit.a * polar.cos_theta).squared() * self.constants.energy - self.polar.time_excess;
            let slope = swing / (self.velocity_with(r, Dd::ZERO).t * r.squared()) + 1.0;
            event = at_mean_time(mean_time + (t - event.t) / slope);
        }
        Event { t, ..event }
    }
}
