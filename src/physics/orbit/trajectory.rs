//! A worldline with any start, in the signs of its orbit as given: its constants, and the particle's state in Mino time.
//!
//! Mino time λ has dλ = dτ/Σ. The angles q_r = Υ_r λ + q_r0 and q_θ = Υ_θ λ + q_θ0 vanish at periastron and θ_min.

use super::Orbit;
use super::geodesic::Geodesic;
use super::polar::PolarPoint;
use super::worldline::{Event, RadialPhase};
use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{CircleMap, HalfPeriodGrid, Parity, in_turns, integrated};
use crate::quantities::InitialPhases;

/// A point of an orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// The phases χ and χ_θ, in radians. There t, φ and λ are those of the geodesic through the point that had
    /// t = φ = λ = 0 at periastron. An equatorial orbit has no use for χ_θ.
    Phases(Dd, Dd),
    /// The coordinate time t.
    Time(Dd),
    /// The Mino time λ.
    MinoTime(Dd),
}

/// The constants of motion, per unit rest mass, and the frequencies. L, Ω_φ and Υ_φ have the sign of x.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrbitalConstants {
    /// The orbit.
    pub orbit: Orbit,
    /// The energy E.
    pub energy: Dd,
    /// The angular momentum L about the spin axis.
    pub angular_momentum: Dd,
    /// Carter's constant Q.
    pub carter: Dd,
    /// The radial frequency in coordinate time.
    pub omega_r: Dd,
    /// The polar frequency in coordinate time.
    pub omega_theta: Dd,
    /// The azimuthal frequency in coordinate time.
    pub omega_phi: Dd,
    /// The radial frequency in Mino time.
    pub upsilon_r: Dd,
    /// The polar frequency in Mino time.
    pub upsilon_theta: Dd,
    /// The azimuthal frequency in Mino time.
    pub upsilon_phi: Dd,
    /// Γ, the mean of dt/dλ.
    pub gamma: Dd,
}

/// Where the particle is, and how it moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The Mino time λ.
    pub mino_time: Dd,
    /// The relativistic anomaly χ.
    pub chi: Dd,
    /// The polar anomaly χ_θ; zero on an equatorial orbit.
    pub chi_theta: Dd,
    /// Coordinate time.
    pub t: Dd,
    /// The radius.
    pub r: Dd,
    /// The polar angle.
    pub theta: Dd,
    /// The azimuth.
    pub phi: Dd,
    /// The four-velocity u^t, u^r, u^θ, u^φ.
    pub velocity: [Dd; 4],
}

#[derive(Clone, Debug)]
pub struct Trajectory {
    pub orbit: Orbit,
    /// The geodesic of `orbit`, or of its mirror image if x < 0.
    pub geodesic: Geodesic,
    /// q_r(ξ).
    mino_angle: CircleMap,
    start: Start,
}

/// How a worldline differs from the one that starts at periastron and θ_min.
#[derive(Clone, Copy, Debug, Default)]
struct Start {
    /// q_r at λ = 0, and q_θ at periastron, in turns.
    radial: Dd,
    polar: Dd,
    /// What is added to t, and to the φ of the orbit with x ≥ 0.
    t: Dd,
    phi: Dd,
}

/// The phases Φ_r, Φ_θ and Φ_φ, in radians, whose rates are Ω_r, Ω_θ and Ω_φ. A mode varies as exp[−i(mΦ_φ + kΦ_θ + nΦ_r)].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Angles {
    pub r: Dd,
    pub theta: Dd,
    pub phi: Dd,
}

/// A [`Place`] on the orbit with x ≥ 0.
pub struct Located {
    pub event: Event,
    /// χ and χ_θ, in radians.
    pub phases: [Dd; 2],
}

impl Trajectory {
    pub fn new(orbit: Orbit) -> Self {
        Self { orbit, ..Self::on(Geodesic::new(orbit.with_nonnegative_x())) }
    }

    pub fn on(geodesic: Geodesic) -> Self {
        Self { orbit: geodesic.orbit, mino_angle: mino_angle(&geodesic), geodesic, start: Start::default() }
    }

    pub fn starting_at(self, initial_phases: &InitialPhases) -> Self {
        if *initial_phases == InitialPhases::ZERO {
            return Self { start: Start::default(), ..self };
        }
        let InitialPhases { t, q_r: radial, q_theta: polar, phi } = *initial_phases;
        let first = self.at_mino_angle(in_turns(radial));
        let polar = in_turns(polar) - self.geodesic.polar_advance(&first);
        let event = self.geodesic.on_shifted_worldline(first, polar);
        let (t, phi) = (t - event.t, phi * self.orbit.sense() - event.phi);
        Self { start: Start { radial: in_turns(radial), polar, t, phi }, ..self }
    }

    /// The angles of the motion that grow evenly in t, at the time `t`.
    pub fn angles_at(&self, t: Dd) -> Angles {
        let (Geodesic { motion, omega_theta, .. }, elapsed) = (&self.geodesic, t - self.start.t);
        Angles {
            r: self.geodesic.cycle_frequency() * elapsed,
            theta: *omega_theta * elapsed + self.start.polar * Dd::TAU,
            phi: self.signed(motion.omega_phi * elapsed + self.start.phi),
        }
    }

    /// q_θ at periastron, in radians.
    pub fn polar_phase(&self) -> Dd {
        self.start.polar * Dd::TAU
    }

    /// q_r at this ξ, both in turns.
    pub fn radial_angle(&self, anomaly: Dd) -> Dd {
        self.mino_angle.at(anomaly, sin_cos_of_turns(anomaly))
    }

    /// Converts a `value` that is odd in φ from the orbit with x ≥ 0 to the orbit as given.
    fn signed(&self, value: Dd) -> Dd {
        value * self.orbit.sense() + 0.0
    }

    /// Γ = Υ_θ/Ω_θ.
    fn gamma(&self) -> Dd {
        self.geodesic.polar.frequency / self.geodesic.omega_theta
    }

    pub fn constants(&self) -> OrbitalConstants {
        let (Geodesic { constants, motion, polar, omega_theta, .. }, gamma) = (&self.geodesic, self.gamma());
        OrbitalConstants {
            orbit: self.orbit,
            energy: constants.energy,
            angular_momentum: self.signed(constants.angular_momentum),
            carter: constants.carter,
            omega_r: motion.omega_r,
            omega_theta: *omega_theta,
            omega_phi: self.signed(motion.omega_phi),
            upsilon_r: motion.omega_r * gamma,
            upsilon_theta: polar.frequency,
            upsilon_phi: self.signed(motion.omega_phi * gamma),
            gamma,
        }
    }

    /// dq_r/dλ, in turns.
    fn radial_rate(&self) -> Dd {
        self.geodesic.cycle_frequency() * self.gamma() / Dd::TAU
    }

    fn at_mino_angle(&self, angle: Dd) -> RadialPhase {
        self.geodesic.at_anomaly(self.mino_angle.inverse(angle))
    }

    pub fn locate(&self, place: Place) -> Located {
        let (geodesic, start) = (&self.geodesic, self.start);
        let event = match place {
            Place::Phases(chi, chi_theta) => {
                let chi_theta = if self.orbit.is_inclined() { chi_theta } else { Dd::ZERO };
                let event = geodesic
                    .on_torus(geodesic.at_chi(in_turns(chi)), geodesic.polar.point(in_turns(chi_theta)));
                return Located { event, phases: [chi, chi_theta] };
            }
            Place::Time(t) => geodesic.at_shifted_time(t - start.t, start.polar),
            Place::MinoTime(time) => geodesic.on_shifted_worldline(
                self.at_mino_angle(start.radial + time * self.radial_rate()),
                start.polar,
            ),
        };
        let t = if let Place::Time(t) = place { t } else { event.t + start.t };
        let phases = geodesic.phases_of(&event);
        Located { event: Event { t, phi: event.phi + start.phi, ..event }, phases }
    }

    pub fn state(&self, place: Place) -> State {
        let Located { event: Event { radial, polar, t, phi }, phases: [chi, chi_theta] } = self.locate(place);
        let angle = radial.periods + self.radial_angle(radial.anomaly);
        let mino_time = match place {
            Place::Phases(..) => angle / self.radial_rate(),
            Place::Time(_) => (angle - self.start.radial) / self.radial_rate(),
            Place::MinoTime(time) => time,
        };
        let (r, theta, phi, velocity) =
            (radial.point.r, polar.theta(), self.signed(phi), self.velocity(&radial, &polar));
        State { mino_time, chi, chi_theta, t, r, theta, phi, velocity }
    }

    /// The four-velocity. Local values replace the means of a²E cos²θ and L cot²θ that the radial rates hold.
    fn velocity(&self, radial: &RadialPhase, at: &PolarPoint) -> [Dd; 4] {
        let Geodesic { orbit, constants, polar, .. } = &self.geodesic;
        let (rates, r2) = (self.geodesic.velocity(&radial.point), radial.point.r.squared());
        let raised = (orbit.a * at.cos_theta).squared();
        let (southward, turning) = if at.sin_theta.hi == 0.0 {
            // On the axis, take the velocity with which the particle leaves it.
            (at.cos_theta, Dd::ZERO)
        } else {
            let turning = constants.total_momentum * at.heading.east * at.cos_theta.squared() / at.sin_theta;
            (at.heading.south, turning)
        };
        [
            r2 * rates.t - polar.time_excess + raised * constants.energy,
            r2 * rates.r,
            southward * at.rate,
            self.signed(r2 * rates.phi - polar.azimuth_excess + turning),
        ]
        .map(|per_mino| per_mino / (r2 + raised))
    }
}

/// q_r(ξ), from dλ/dξ ∝ 1/√(r − r₄), whose series is no longer than that of t.
fn mino_angle(geodesic: &Geodesic) -> CircleMap {
    if geodesic.orbit.is_circular() {
        return CircleMap::default();
    }
    let intervals = geodesic.motion.mean_anomaly.coefficients.len() + 8;
    let rates: Vec<_> = geodesic.half_orbit(intervals).iter().map(|at| geodesic.mino_rate(at.r)).collect();
    let series = HalfPeriodGrid::new(intervals).coefficients(Parity::Even, &rates);
    CircleMap { coefficients: integrated(&series, series[0]) }
}
