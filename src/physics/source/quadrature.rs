//! Grids for the integral over the source, and the size that each batch of modes needs.
//!
//! The integrand is periodic and analytic in the quadrature anomaly s, so the midpoint rule with N
//! points on half the orbit errs only by the integrand's harmonic 2N. Too few points alias
//! silently, so N follows from the highest local wavenumber of the integrand, plus margins.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::harmonics::Band;
use super::nodes::Nodes;
use super::polar::PolarQuadrature;
use super::windows::{TIERS, WindowWeights, Windows, growth_coordinate};
use crate::numerics::{Dd, LANES, Pack, Real};
use crate::physics::modes::radial::Equations;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, Sides};
use crate::tuning::source::{MARGIN_IN_WINDOW, USABLE_STRIP, WHIRL_COMPLEMENT, WHIRL_DISTANCE};

/// Grid sizes are 4, 5, 6 or 7 times a power of two; this many reach 57,344 points.
const RUNGS: usize = 56;
const PROBE_INTERVALS: usize = 23;

fn points_on_rung(rung: usize) -> usize {
    (4 + rung % 4) << (rung / 4)
}

/// Whether the orbit whirls for so long that its grids must follow the exact nome q.
///
/// Elsewhere the margins of a Kepler ellipse serve, with q/(1 + q²) for q. The answer is part of the
/// cache's keys.
pub fn whirls_long(orbit: &Orbit) -> bool {
    let third_root = orbit.constants().inner_roots(orbit.a, orbit.periastron(), orbit.apastron()).0;
    !orbit.is_circular()
        && (orbit.periastron() - third_root).hi < WHIRL_COMPLEMENT * (orbit.apastron() - third_root).hi
        && (orbit.p - orbit.separatrix()).hi < WHIRL_DISTANCE
}

/// The nome q, and 2K/π ≈ −π/ln q: the factor by which whirling shortens the passage through apastron.
fn nome_and_brevity(geodesic: &Geodesic) -> (f64, f64) {
    // The first term of ψ(ξ) is −4q/(1 + q²), in radians.
    let damped = geodesic.motion.eccentric_anomaly.coefficients.get(1).map_or(0.0, |c| -0.5 * PI * c.hi);
    if !whirls_long(&geodesic.orbit) {
        return (damped, 1.0);
    }
    let nome = 2.0 * damped / (1.0 + (1.0 - 4.0 * damped * damped).sqrt());
    (nome, -PI / libm::log(nome))
}

pub struct SourceGrid<T: Real> {
    /// Weighted so that a sum over them is the integral over σ divided by T_r.
    pub nodes: Nodes<T>,
    growth: OnceLock<Vec<Dd>>,
    window_weights: [OnceLock<Sides<WindowWeights<T>>>; TIERS],
}

/// The motion at one point, with rates per radian of s.
struct Probe {
    height: f64,
    inverse_delta: f64,
    t_rate: f64,
    phi_rate: f64,
    polar_rate: f64,
    /// Of the growth coordinate y of the windows.
    y_rate: f64,
}

/// What an integral must resolve.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The error allowed is exp(−`e_folds`) times the integral of the integrand's modulus.
    pub e_folds: f64,
    /// The width σ of the window; infinite for none.
    pub window_width: f64,
}

/// The source grids of an orbit, each built when first needed.
pub struct Quadrature<'a, T: Real> {
    pub geodesic: &'a Geodesic,
    /// What one line may leave out, relative to the size of the force or of the flux.
    pub threshold: f64,
    pub windows: [Windows; TIERS],
    pub polar: PolarQuadrature<'a, T>,
    pub band: Band,
    probes: [Probe; PROBE_INTERVALS + 1],
    /// The distance from real s to the nearest singularity of the integrand.
    strip: f64,
    /// The factor by which a long whirl shortens, in s, the passage through apastron.
    brevity: f64,
    grids: [OnceLock<SourceGrid<T>>; RUNGS],
}

impl<'a, T: Real> Quadrature<'a, T> {
    pub fn new(geodesic: &'a Geodesic, threshold: f64) -> Self {
        // The innermost stable spherical orbit has no radial period, and needs none.
        let frequency = if geodesic.motion.omega_r.hi == 0.0 { Dd::ONE } else { geodesic.motion.omega_r };
        let tau_rate = geodesic.motion.quadrature_weight / frequency;
        let points = geodesic.half_orbit(PROBE_INTERVALS);
        let probes: [Probe; PROBE_INTERVALS + 1] = std::array::from_fn(|j| {
            let (r, velocity) = (points[j].r, geodesic.velocity(&points[j]));
            let [t_rate, phi_rate, polar_rate, r_rate] =
                [velocity.t, velocity.phi, velocity.polar, velocity.r].map(|u| (u * r * tau_rate).hi);
            let (height, inverse_delta) = ((r - geodesic.kerr.horizon).hi, 1.0 / geodesic.kerr.delta(r).hi);
            Probe {
                height,
                inverse_delta,
                t_rate,
                phi_rate,
                polar_rate,
                y_rate: r_rate * inverse_delta.sqrt(),
            }
        });
        // The horizon lies at Im ξ = −ln q, with q the nome; ds/dξ ∝ √r is least near it.
        // The pole of r lies as far from the real axis.
        let (nome, brevity) = nome_and_brevity(geodesic);
        let least_rate =
            points[0].r.hi.sqrt() * (geodesic.motion.elliptic_weight / geodesic.motion.quadrature_weight).hi;
        let steepest = probes.iter().map(|probe| probe.y_rate).fold(1e-30, f64::max);
        // On a Kepler ellipse it lies at the imaginary s whose sinh is 1/max(d ln r/ds).
        let strip = libm::asinh(1.0 / steepest).min(-USABLE_STRIP * libm::log(nome) * least_rate);
        let (windows, grids) =
            (Windows::of_every_tier::<T>(geodesic, threshold), std::array::from_fn(|_| OnceLock::new()));
        let rates =
            probes.iter().map(|at| [at.phi_rate, at.polar_rate, at.y_rate].map(|rate| rate / at.t_rate));
        let (polar, band) = (PolarQuadrature::new(geodesic), Band::new(geodesic, rates));
        Self { geodesic, threshold, windows, polar, band, probes, strip, brevity, grids }
    }

    /// The number of points with which a batch of `line` meets every demand.
    pub fn points_needed(
        &self,
        Line { l, m, k: polar }: Line,
        equations: &Equations<T>,
        demands: impl Iterator<Item = Demand>,
    ) -> f64 {
        if self.geodesic.orbit.is_circular() {
            return 1.0;
        }
        // The phase's wavenumber at each probe, for the lowest and the highest frequency.
        let ends = [0, LANES - 1].map(|lane| {
            let [omega, k_horizon, separation] =
                [&equations.omega, &equations.k_horizon, &equations.separation]
                    .map(|pack| pack.get(lane).to_f64());
            self.probes.each_ref().map(|probe| {
                let k = k_horizon + omega * probe.height * (2.0 * equations.horizon.to_f64() + probe.height);
                let radial = (k * k * probe.inverse_delta - separation).max(0.0).sqrt() * probe.y_rate;
                (omega * probe.t_rate - f64::from(m) * probe.phi_rate - f64::from(polar) * probe.polar_rate)
                    .abs()
                    + radial
            })
        });
        let phases = ends.as_flattened().iter().copied();
        let swing = phases.clone().fold(0.0, f64::max) - phases.fold(f64::INFINITY, f64::min);
        let growth = f64::from(l + 1);
        let modulation =
            self.probes.iter().fold(0.5 * swing, |largest, probe| largest.max(growth * probe.y_rate));
        let of_demand = |Demand { e_folds, window_width }| {
            let envelope = (growth * growth + 2.0 * e_folds / (window_width * window_width)).sqrt();
            let wavenumber = |j: usize| ends[0][j].max(ends[1][j]) + envelope * self.probes[j].y_rate;
            // Beyond its argument z a Bessel function falls by D e-folds within ½ (3D)^⅔ z^⅓ orders.
            // A modulation that is ν times as brief has ν^⅔ times that width.
            let airy = 0.5 * libm::cbrt(9.0 * e_folds * e_folds * modulation * self.brevity * self.brevity);
            let poles = e_folds / self.strip;
            let overlap = if window_width.is_finite() { MARGIN_IN_WINDOW * airy.min(poles) } else { 0.0 };
            0.5 * ((0..self.probes.len()).map(wavenumber).fold(0.0, f64::max) + airy + poles - overlap)
        };
        demands.map(of_demand).fold(0.0, f64::max)
    }

    /// The smallest grid with at least this many points, if there is one so large.
    pub fn grid(&self, points: f64) -> Option<&SourceGrid<T>> {
        let rung = (0..RUNGS).find(|&rung| points_on_rung(rung) as f64 >= points)?;
        Some(self.grids[rung].get_or_init(|| {
            let (motion, count) = (&self.geodesic.motion, points_on_rung(rung) as f64);
            let point = |j: usize| {
                self.geodesic.point(motion.quadrature_anomaly.inverse(Dd::ratio(j as f64 + 0.5, 2.0 * count)))
            };
            let points: Vec<_> = (0..points_on_rung(rung)).map(point).collect();
            SourceGrid {
                nodes: Nodes::new(self.geodesic, &points, |point| point.r * motion.quadrature_weight / count),
                growth: OnceLock::new(),
                window_weights: std::array::from_fn(|_| OnceLock::new()),
            }
        }))
    }

    pub fn window_weights<'g>(&self, grid: &'g SourceGrid<T>, tier: usize) -> &'g Sides<WindowWeights<T>> {
        grid.window_weights[tier].get_or_init(|| {
            let kerr = &self.geodesic.kerr;
            let growth = || {
                grid.nodes
                    .heights
                    .iter()
                    .map(|&height| growth_coordinate(kerr, height + kerr.horizon))
                    .collect()
            };
            WindowWeights::of_both_sides(&self.windows[tier], grid.growth.get_or_init(growth))
        })
    }
}
