//! The radial motion of a bound geodesic, as series in double-double.
//!
//! Rates are per unit σ, with dσ = r² dλ, and t and φ are averaged over the polar motion. On the equator σ is the
//! proper time. With r = r_min + (r_max − r_min) sin²(ψ/2), the radial equation reads
//! (dσ/dψ)² = r⁴ / [(1 − E²)(r − r₃)(r − r₄)]. The third root r₃ meets r_min at the separatrix, where every
//! integrand in ψ or χ peaks sharply. The *elliptic anomaly* ξ, with dψ/dξ ∝ √(r − r₃), absorbs
//! that factor: dσ/dξ ∝ r²/√(r − r₄), and all series in ξ stay short for zoom-whirl orbits.
//!
//! Integrals over the source use the *quadrature anomaly* s, with dσ/ds ∝ r, which is more nearly
//! uniform in time. Every anomaly is in turns and vanishes at periastron.

use super::Orbit;
use super::constants::Constants;
use super::polar::Polar;
use crate::numerics::elementary::{angle_in_turns, arithmetic_geometric_mean, exp, sin_cos_of_turns};
use crate::numerics::trigonometric_series::{
    CircleMap, HalfPeriodGrid, NEGLIGIBLE, Parity, integrated, sum_series,
};
use crate::numerics::{Dd, DoubleDouble, LANES, Lanes, Vector, with_fused};
use crate::physics::kerr::Kerr;
use crate::quantities::Mode;

/// A mode is static if ω is below this fraction of mΩ_φ + nΩ_r, since what is left is rounding error.
const STATIC: f64 = 1e-29;

#[derive(Clone, Debug)]
pub struct Geodesic {
    /// The orbit, which has x ≥ 0.
    pub orbit: Orbit,
    pub kerr: Kerr,
    pub constants: Constants,
    pub motion: Motion,
    pub polar: Polar,
    pub omega_theta: Dd,
    /// r₃ ≥ r₄ are the roots of the radial potential below periastron.
    pub third_root: Dd,
    pub fourth_root: Dd,
}

/// What integrating the radial motion yields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion {
    pub omega_r: Dd,
    pub omega_phi: Dd,
    /// The time average of f/u^t is this times the mean over ξ of f r²/√(r − r₄).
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
    /// The sine series of (Υ_θ λ − Ω_θ t)/2π in ξ; empty on an equatorial orbit.
    pub polar_lead: Vec<Dd>,
}

/// A point of the radial cycle.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub r: Dd,
    /// ψ.
    pub eccentric_anomaly: Dd,
    /// t/T_r.
    pub mean_anomaly: Dd,
    /// (φ − Ω_φ t)/2π.
    pub azimuth_lead: Dd,
    /// (Υ_θ λ − Ω_θ t)/2π.
    pub polar_lead: Dd,
}

/// The rates per unit σ: on the equator, the four-velocity.
#[derive(Clone, Copy, Debug)]
pub struct Velocity {
    pub t: Dd,
    pub r: Dd,
    pub phi: Dd,
    /// d(Υ_θ λ)/dσ.
    pub polar: Dd,
}

impl Geodesic {
    pub fn new(orbit: Orbit) -> Self {
        let bare = Self::without_motion(orbit);
        let motion = bare.integrate();
        bare.with_motion(motion)
    }

    /// A geodesic with its constants and its polar motion, but no radial series and no frequencies.
    pub fn without_motion(orbit: Orbit) -> Self {
        let constants = orbit.constants();
        let (third_root, fourth_root) = constants.inner_roots(orbit.a, orbit.periastron(), orbit.apastron());
        let (kerr, polar) = (Kerr::new(orbit.a), Polar::new(&orbit, &constants));
        let (motion, omega_theta) = Default::default();
        Self { orbit, kerr, constants, motion, polar, omega_theta, third_root, fourth_root }
    }

    pub fn with_motion(self, motion: Motion) -> Self {
        let (least, greatest) = (self.orbit.periastron(), self.orbit.apastron());
        let omega_theta = if self.orbit.is_circular() {
            let velocity = self.velocity_with(least, Dd::ZERO);
            velocity.polar / velocity.t
        } else {
            // Ω_r Υ_θ/Υ_r, with the elliptic integral for Υ_r.
            let (third, fourth) = (self.third_root, self.fourth_root);
            let wide = (greatest - third) * (least - fourth);
            let mean = arithmetic_geometric_mean(((least - third) * (greatest - fourth) / wide).sqrt());
            motion.omega_r * self.polar.frequency / ((self.constants.binding * wide).sqrt() * mean)
        };
        Self { motion, omega_theta, ..self }
    }

    /// √[r/(r − r₄)], by which dσ/dξ exceeds r^(3/2).
    fn stretch(&self, r: Dd) -> Dd {
        if self.fourth_root.hi == 0.0 { Dd::ONE } else { (r / (r - self.fourth_root)).sqrt() }
    }

    /// 1/√(r − r₄), which is dλ/dξ up to a constant factor.
    pub fn mino_rate(&self, r: Dd) -> Dd {
        self.stretch(r) / r.sqrt()
    }

    /// r_max − r_min.
    pub(super) fn radial_range(&self) -> Dd {
        self.orbit.p * self.orbit.e * 2.0 / (Dd::ONE - self.orbit.e.squared())
    }

    /// The frequencies, Eq. (6), and the series of the motion.
    pub fn integrate(&self) -> Motion {
        let reach = self.orbit.apastron() - self.third_root;
        let (eccentric_anomaly, mean) = if self.orbit.is_circular() {
            (CircleMap::default(), Dd::ONE)
        } else {
            jacobi_amplitude(self.radial_range() / reach, (self.orbit.periastron() - self.third_root) / reach)
        };
        let [s_rate, t_rate, phi_rate, polar_rate] = self.rate_series(&eccentric_anomaly);
        let anomaly_rate = (self.constants.binding * reach).sqrt() * mean;
        let omega_r = if self.orbit.is_marginally_stable() { Dd::ZERO } else { anomaly_rate / t_rate[0] };
        let omega_phi = phi_rate[0] / t_rate[0];
        let lead = |rate: &[Dd]| {
            let Some(frequency) = rate.first().map(|&mean| mean / t_rate[0]) else { return Vec::new() };
            let excess: Vec<Dd> =
                rate.iter().zip(&t_rate).map(|(&angle, &t)| angle - frequency * t).collect();
            integrated(&excess, omega_r * t_rate[0])
        };
        Motion {
            omega_r,
            omega_phi,
            elliptic_weight: Dd::ONE / t_rate[0],
            quadrature_weight: s_rate[0] / t_rate[0],
            eccentric_anomaly,
            quadrature_anomaly: CircleMap { coefficients: integrated(&s_rate, s_rate[0]) },
            mean_anomaly: CircleMap { coefficients: integrated(&t_rate, t_rate[0]) },
            azimuth_lead: lead(&phi_rate),
            polar_lead: lead(&polar_rate),
        }
    }

    /// The cosine series of ds/dξ, dt/dξ, dφ/dξ and, off the equator, Υ_θ dλ/dξ, up to constant factors.
    /// The second and third integrate to Eqs. (A1) and (A2).
    fn rate_series(&self, eccentric_anomaly: &CircleMap) -> [Vec<Dd>; 4] {
        let rates = |anomaly: Dd| {
            let r = self.radius(eccentric_anomaly.at(anomaly, sin_cos_of_turns(anomaly)));
            let (root, velocity) = (r.sqrt() * self.stretch(r), self.velocity_with(r, Dd::ZERO));
            [root, root * r * velocity.t, root * r * velocity.phi, root * r * velocity.polar]
        };
        if self.orbit.is_circular() {
            return rates(Dd::ZERO).map(|rate| vec![rate]);
        }
        let mut intervals = 8 + eccentric_anomaly.coefficients.len() * 5 / 4;
        loop {
            let samples: Vec<_> = HalfPeriodGrid::points(intervals).map(rates).collect();
            let grid = HalfPeriodGrid::new(intervals);
            let column = |i: usize| samples.iter().map(|rates| rates[i]).collect::<Vec<_>>();
            let series = [0, 1, 2, 3].map(|i| match i {
                3 if !self.orbit.is_inclined() => Vec::new(),
                _ => grid.coefficients(Parity::Even, &column(i)),
            });
            let resolved = |series: &Vec<Dd>| {
                series.iter().skip(intervals - 2).all(|c| c.hi.abs() < 1e-29 * series[0].hi)
            };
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
            polar_lead: sum_series(Parity::Odd, &self.motion.polar_lead, phase),
        }
    }

    pub fn velocity(&self, point: &Point) -> Velocity {
        let sine = sin_cos_of_turns(point.eccentric_anomaly).0;
        self.velocity_with(point.r, self.radial_velocity(point.r, sine))
    }

    /// r and u^r at `chi`, in turns.
    pub fn radial_motion(&self, chi: Dd) -> (Dd, Dd) {
        let (Orbit { p, e, .. }, (sin, cos)) = (self.orbit, sin_cos_of_turns(chi));
        let r = p / (e * cos + 1.0);
        (r, self.radial_velocity(r, (Dd::ONE - e.squared()).sqrt() * sin * r / p))
    }

    /// |dr/dλ| at the radius `r`.
    pub fn radial_speed(&self, r: Dd) -> Dd {
        let between = (r - self.orbit.periastron()) * (self.orbit.apastron() - r);
        let square = self.constants.binding * between * (r - self.third_root) * (r - self.fourth_root);
        if square.hi > 0.0 { square.sqrt() } else { Dd::ZERO }
    }

    /// u^r from sin ψ: the root of Eq. (64), with its factors written out.
    fn radial_velocity(&self, r: Dd, sine: Dd) -> Dd {
        let in_plane = (self.constants.binding * (r - self.third_root) / r.powi(3)).sqrt();
        self.radial_range() * 0.5 * sine * in_plane / self.stretch(r)
    }

    /// The rates per unit σ at radius `r`, with dr/dσ = `radial`: the integrands of Eqs. (A1) and (A2).
    pub fn velocity_with(&self, r: Dd, radial: Dd) -> Velocity {
        let (a, reduced, r2) = (self.orbit.a, self.constants.reduced_momentum, r.squared());
        let p_over_delta = (self.constants.energy * r2 - a * reduced) / self.kerr.delta(r);
        Velocity {
            t: (a * reduced + (r2 + a.squared()) * p_over_delta + self.polar.time_excess) / r2,
            r: radial,
            phi: (reduced + a * p_over_delta + self.polar.azimuth_excess) / r2,
            polar: self.polar.frequency / r2,
        }
    }

    /// √((1+e)/(1−e)) = tan(χ/2) / tan(ψ/2).
    fn anomaly_stretch(&self) -> Dd {
        ((self.orbit.e + 1.0) / (Dd::ONE - self.orbit.e)).sqrt()
    }

    /// The χ of Eq. (5) in turns, for a point with |ξ| ≤ ½.
    pub fn chi(&self, point: &Point) -> Dd {
        let (sin, cos) = sin_cos_of_turns(point.eccentric_anomaly * 0.5);
        angle_in_turns(sin * self.anomaly_stretch(), cos) * 2.0
    }

    /// ξ at `chi`, for 0 ≤ χ ≤ ½ in turns.
    pub fn elliptic_anomaly(&self, chi: Dd) -> Dd {
        let (sin, cos) = sin_cos_of_turns(chi * 0.5);
        self.motion.eccentric_anomaly.inverse(angle_in_turns(sin, cos * self.anomaly_stretch()) * 2.0)
    }

    /// ω = m Ω_φ + k Ω_θ + n Ω_r, which for k = 0 is Eq. (15).
    #[inline(always)]
    pub fn frequency(&self, Mode { m, k, n, .. }: Mode) -> Dd {
        let in_plane = self.motion.omega_phi * f64::from(m) + self.motion.omega_r * f64::from(n);
        if k == 0 {
            return in_plane;
        }
        // Without spin Ω_θ = Ω_φ, and the modes with k = −m and n = 0 are static.
        let omega = in_plane + self.omega_theta * f64::from(k);
        if omega.hi.abs() < STATIC * in_plane.hi.abs() { Dd::ZERO } else { omega }
    }

    /// [`Self::frequency`] of eight modes, bit for bit.
    pub fn frequencies_of(&self, modes: &[Mode; LANES]) -> [Dd; LANES] {
        with_fused(
            #[inline(always)]
            || {
                let mut frequencies = [Dd::ZERO; LANES];
                for (frequency, &mode) in frequencies.iter_mut().zip(modes) {
                    *frequency = self.frequency(mode);
                }
                frequencies
            },
        )
    }

    /// [`Self::frequency`] in SIMD lanes, from m, k and n, up to rounding.
    #[inline(always)]
    pub fn frequency_in_lanes<V: Vector>(&self, isa: V::Isa, [m, k, n]: [V; 3]) -> DoubleDouble<V> {
        let in_plane = DoubleDouble::<V>::fill(isa, self.motion.omega_phi).times(m)
            + DoubleDouble::fill(isa, self.motion.omega_r).times(n);
        let omega = in_plane + DoubleDouble::fill(isa, self.omega_theta).times(k);
        let noise = in_plane.hi.abs() * V::splat(isa, STATIC);
        omega.scaled(omega.hi.abs().if_below(noise, V::splat(isa, 0.0), V::splat(isa, 1.0)))
    }
}

/// ψ(ξ) for the parameter k² and its complement, from the Fourier series of Jacobi's amplitude:
/// ψ = ξ + 4 Σ (−q)^n sin nξ / [n (1 + q^2n)] in radians, with q the nome. Also returns π/2K.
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
