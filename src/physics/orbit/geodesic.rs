//! Motion along a bound equatorial geodesic, as series in double-double.
//!
//! With r = r_min + (r_max − r_min) sin²(ψ/2), the radial equation reads
//! (dτ/dψ)² = r³ / [(1 − E²)(r − r₃)]. The third root r₃ meets r_min at the separatrix, where every
//! integrand in ψ or χ peaks sharply. The *elliptic anomaly* ξ, with dψ/dξ ∝ √(r − r₃), absorbs
//! that factor: dτ/dξ ∝ r^(3/2), and all series in ξ stay short for zoom-whirl orbits.
//!
//! Integrals over the source use the *quadrature anomaly* s, with dτ/ds ∝ r, which is more nearly
//! uniform in time. Every anomaly is in turns and vanishes at periastron.

use super::Orbit;
use super::constants::Constants;
use crate::numerics::Dd;
use crate::numerics::elementary::{angle_in_turns, arithmetic_geometric_mean, exp, sin_cos_of_turns};
use crate::numerics::trigonometric_series::{CircleMap, HalfPeriodGrid, Parity, sum_series};
use crate::physics::kerr::Kerr;

/// Terms of a series below this, in turns, are dropped.
const NEGLIGIBLE: f64 = 1e-32;

#[derive(Clone, Debug)]
pub struct Geodesic {
    pub orbit: Orbit,
    pub kerr: Kerr,
    pub constants: Constants,
    pub motion: Motion,
    /// r₃.
    pub third_root: Dd,
}

/// What integrating the geodesic yields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion {
    pub omega_r: Dd,
    pub omega_phi: Dd,
    /// The time average of f/u^t is this times the mean over ξ of r^(3/2) f.
    pub elliptic_weight: Dd,
    /// The time average of f/u^t is this times the mean over s of r f.
    pub quadrature_weight: Dd,
    /// ψ(ξ).
    pub eccentric_anomaly: CircleMap,
    /// s(ξ).
    pub quadrature_anomaly: CircleMap,
    /// t/T_r as a function of ξ.
    pub mean_anomaly: CircleMap,
    /// The sine series of (φ − Ω_φ t)/2π in ξ.
    pub azimuth_lead: Vec<Dd>,
}

/// A point of the orbit.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub r: Dd,
    /// ψ.
    pub eccentric_anomaly: Dd,
    /// t/T_r.
    pub mean_anomaly: Dd,
    /// (φ − Ω_φ t)/2π.
    pub azimuth_lead: Dd,
}

/// The contravariant four-velocity.
#[derive(Clone, Copy, Debug)]
pub struct Velocity {
    pub t: Dd,
    pub r: Dd,
    pub phi: Dd,
}

impl Geodesic {
    pub fn new(orbit: Orbit) -> Self {
        let mut geodesic = Self::from_motion(orbit, Motion::default());
        geodesic.motion = geodesic.integrate();
        geodesic
    }

    pub fn from_motion(orbit: Orbit, motion: Motion) -> Self {
        let constants = orbit.constants();
        let third_root = constants.reduced_momentum.squared() * 2.0
            / (constants.binding * orbit.periastron() * orbit.apastron());
        Self { orbit, kerr: Kerr::new(orbit.a), constants, motion, third_root }
    }

    /// r_max − r_min.
    fn radial_range(&self) -> Dd {
        self.orbit.p * self.orbit.e * 2.0 / (Dd::ONE - self.orbit.e.squared())
    }

    fn integrate(&self) -> Motion {
        let reach = self.orbit.apastron() - self.third_root;
        let (eccentric_anomaly, mean) = if self.orbit.is_circular() {
            (CircleMap::default(), Dd::ONE)
        } else {
            jacobi_amplitude(self.radial_range() / reach, (self.orbit.periastron() - self.third_root) / reach)
        };
        let [s_rate, t_rate, phi_rate] = self.rate_series(&eccentric_anomaly);
        let anomaly_rate = (self.constants.binding * reach).sqrt() * mean;
        let (omega_r, omega_phi) = self.frequencies(t_rate[0], phi_rate[0], anomaly_rate);
        let lead_rate: Vec<Dd> = phi_rate.iter().zip(&t_rate).map(|(&phi, &t)| phi - omega_phi * t).collect();
        Motion {
            omega_r,
            omega_phi,
            elliptic_weight: Dd::ONE / t_rate[0],
            quadrature_weight: s_rate[0] / t_rate[0],
            eccentric_anomaly,
            quadrature_anomaly: CircleMap { coefficients: integrated(&s_rate, s_rate[0]) },
            mean_anomaly: CircleMap { coefficients: integrated(&t_rate, t_rate[0]) },
            azimuth_lead: integrated(&lead_rate, omega_r * t_rate[0]),
        }
    }

    /// Ω_r and Ω_φ, Eq. (6), from the means of r^(3/2) times u^t, u^φ and dξ/dτ.
    fn frequencies(&self, t_rate: Dd, phi_rate: Dd, anomaly_rate: Dd) -> (Dd, Dd) {
        (if self.orbit.is_marginally_stable() { Dd::ZERO } else { anomaly_rate / t_rate }, phi_rate / t_rate)
    }

    /// The cosine series of ds/dξ, dt/dξ and dφ/dξ, up to constant factors: r^(3/2) (1/r, u^t, u^φ).
    /// Their integrals are Eqs. (A1) and (A2).
    fn rate_series(&self, eccentric_anomaly: &CircleMap) -> [Vec<Dd>; 3] {
        let rates = |anomaly: Dd| {
            let r = self.radius(eccentric_anomaly.at(anomaly, sin_cos_of_turns(anomaly)));
            let (root, velocity) = (r.sqrt(), self.velocity_with(r, Dd::ZERO));
            [root, root * r * velocity.t, root * r * velocity.phi]
        };
        if self.orbit.is_circular() {
            return rates(Dd::ZERO).map(|rate| vec![rate]);
        }
        let mut intervals = 8 + eccentric_anomaly.coefficients.len() * 5 / 4;
        loop {
            let samples: Vec<_> = HalfPeriodGrid::points(intervals).map(rates).collect();
            let grid = HalfPeriodGrid::new(intervals);
            let series = [0, 1, 2].map(|i| {
                grid.coefficients(Parity::Even, &samples.iter().map(|rates| rates[i]).collect::<Vec<_>>())
            });
            let resolved =
                |series: &Vec<Dd>| series[intervals - 2..].iter().all(|c| c.hi.abs() < 1e-29 * series[0].hi);
            // The cap only guards against rounding noise above the threshold: no orbit needs so many.
            if series.iter().all(resolved) || intervals > 2000 {
                return series;
            }
            intervals = intervals * 3 / 2;
        }
    }

    fn radius(&self, eccentric_anomaly: Dd) -> Dd {
        self.orbit.periastron() + self.radial_range() * sin_cos_of_turns(eccentric_anomaly * 0.5).0.squared()
    }

    /// The point with this elliptic anomaly.
    pub fn point(&self, anomaly: Dd) -> Point {
        let phase = sin_cos_of_turns(anomaly);
        let eccentric_anomaly = self.motion.eccentric_anomaly.at(anomaly, phase);
        Point {
            r: self.radius(eccentric_anomaly),
            eccentric_anomaly,
            mean_anomaly: self.motion.mean_anomaly.at(anomaly, phase),
            azimuth_lead: sum_series(Parity::Odd, &self.motion.azimuth_lead, phase),
        }
    }

    /// The points of a uniform grid in ξ from periastron to apastron inclusive.
    pub fn half_orbit(&self, intervals: usize) -> Vec<Point> {
        HalfPeriodGrid::points(intervals).map(|anomaly| self.point(anomaly)).collect()
    }

    pub fn velocity(&self, point: &Point) -> Velocity {
        self.velocity_with(
            point.r,
            self.radial_velocity(point.r, sin_cos_of_turns(point.eccentric_anomaly).0),
        )
    }

    /// r and u^r at `chi`, in turns.
    pub fn radial_motion(&self, chi: Dd) -> (Dd, Dd) {
        let (Orbit { p, e, .. }, (sin, cos)) = (self.orbit, sin_cos_of_turns(chi));
        let r = p / (e * cos + 1.0);
        (r, self.radial_velocity(r, (Dd::ONE - e.squared()).sqrt() * sin * r / p))
    }

    /// u^r from sin ψ: the root of Eq. (64), with its factors written out.
    fn radial_velocity(&self, r: Dd, sine: Dd) -> Dd {
        self.radial_range() * 0.5 * sine * (self.constants.binding * (r - self.third_root) / r.powi(3)).sqrt()
    }

    /// The four-velocity with this orbit's E and L at radius `r`, given u^r: the integrands of
    /// Eqs. (A1) and (A2), per unit τ.
    pub fn velocity_with(&self, r: Dd, radial: Dd) -> Velocity {
        let (a, reduced, r2) = (self.orbit.a, self.constants.reduced_momentum, r.squared());
        let p_over_delta = (self.constants.energy * r2 - a * reduced) / self.kerr.delta(r);
        Velocity {
            t: (a * reduced + (r2 + a.squared()) * p_over_delta) / r2,
            r: radial,
            phi: (reduced + a * p_over_delta) / r2,
        }
    }

    /// √((1+e)/(1−e)) = tan(χ/2) / tan(ψ/2).
    fn anomaly_stretch(&self) -> Dd {
        ((self.orbit.e + 1.0) / (Dd::ONE - self.orbit.e)).sqrt()
    }

    /// The χ of Eq. (5) in turns, for a point of the outward half of the orbit.
    pub fn chi(&self, point: &Point) -> Dd {
        let (sin, cos) = sin_cos_of_turns(point.eccentric_anomaly * 0.5);
        angle_in_turns(sin * self.anomaly_stretch(), cos) * 2.0
    }

    /// ξ at `chi`, for 0 ≤ χ ≤ ½ in turns.
    pub fn elliptic_anomaly(&self, chi: Dd) -> Dd {
        let (sin, cos) = sin_cos_of_turns(chi * 0.5);
        self.motion.eccentric_anomaly.inverse(angle_in_turns(sin, cos * self.anomaly_stretch()) * 2.0)
    }

    /// t and φ at a point. At the ISCO itself there is no radial period, and χ stands for φ.
    pub fn time_and_azimuth(&self, mean_anomaly: Dd, azimuth_lead: Dd) -> (Dd, Dd) {
        let Motion { omega_r, omega_phi, .. } = self.motion;
        let t = mean_anomaly * Dd::TAU / if omega_r.hi == 0.0 { omega_phi } else { omega_r };
        (t, omega_phi * t + azimuth_lead * Dd::TAU)
    }

    /// ω = m Ω_φ + n Ω_r, Eq. (15).
    pub fn frequency(&self, m: i32, n: i32) -> Dd {
        self.motion.omega_phi * f64::from(m) + self.motion.omega_r * f64::from(n)
    }
}

/// ψ(ξ) for the parameter k² and its complement, from the Fourier series of Jacobi's amplitude:
/// ψ = ξ + 4 Σ (−q)^n sin nξ / [n (1 + q^2n)] in radians, with q the nome. Also π/2K.
fn jacobi_amplitude(parameter: Dd, complement: Dd) -> (CircleMap, Dd) {
    let mean = arithmetic_geometric_mean(complement.sqrt());
    let nome = exp(-Dd::PI * mean / arithmetic_geometric_mean(parameter.sqrt()));
    let mut coefficients = vec![Dd::ZERO];
    let mut power = -nome;
    while power.hi.abs() > NEGLIGIBLE {
        coefficients.push(power * 4.0 / ((power.squared() + 1.0) * Dd::TAU * coefficients.len() as f64));
        power *= -nome;
    }
    (CircleMap { coefficients }, mean)
}

/// The sine series, in turns, of the integral of the oscillating part of `rate / unit`.
fn integrated(rate: &[Dd], unit: Dd) -> Vec<Dd> {
    let term = |k: usize| if k == 0 { Dd::ZERO } else { rate[k] / (unit * Dd::TAU * k as f64) };
    let mut series: Vec<Dd> = (0..rate.len()).map(term).collect();
    series.truncate(series.iter().rposition(|c| c.hi.abs() > NEGLIGIBLE).map_or(0, |last| last + 1));
    series
}
