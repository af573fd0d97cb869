//! Grids for the integral over the source, and the size that each batch of modes needs.
//!
//! The integrand is periodic and analytic in the quadrature anomaly s, so the midpoint rule with N
//! points on half the orbit errs only by the integrand's harmonic 2N. Too few points alias
//! silently, so N follows from the highest local wavenumber of the integrand, plus margins.

use std::sync::OnceLock;

use super::ModeError;
use super::geodesic::Geodesic;
use super::nodes::Nodes;
use super::radial::Equations;
use super::windows::{TIERS, WindowWeights, Windows, growth_coordinate};
use crate::numerics::{Dd, LANES, Pack, Real};

/// Grid sizes are 4, 5, 6 or 7 times a power of two; this many reach 57,344 points.
const RUNGS: usize = 56;
const PROBE_INTERVALS: usize = 12;

fn points_on_rung(rung: usize) -> usize {
    (4 + rung % 4) << (rung / 4)
}

pub struct SourceGrid<T: Real> {
    /// Weighted so that a sum over them is the integral over τ divided by T_r.
    pub nodes: Nodes<T>,
    growth: OnceLock<Vec<Dd>>,
    window_weights: [OnceLock<[WindowWeights<T>; 2]>; TIERS],
}

/// The motion at one point, with rates per radian of s.
struct Probe {
    x: f64,
    delta: f64,
    t_rate: f64,
    phi_rate: f64,
    r_rate: f64,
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
    pub windows: [Windows; TIERS],
    probes: Vec<Probe>,
    /// The distance from real s to the nearest singularity of the integrand.
    strip: f64,
    grids: [OnceLock<SourceGrid<T>>; RUNGS],
}

impl<'a, T: Real> Quadrature<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        let tau_rate = geodesic.motion.s_weight / geodesic.motion.omega_r;
        let probes: Vec<Probe> = (geodesic.half_orbit(PROBE_INTERVALS).iter())
            .map(|point| {
                let velocity = geodesic.velocity(point);
                let [t_rate, phi_rate, r_rate] =
                    [velocity.t, velocity.phi, velocity.r].map(|u| (u * point.r * tau_rate).hi);
                let (x, delta) = ((point.r - geodesic.kerr.horizon).hi, geodesic.kerr.delta(point.r).hi);
                Probe { x, delta, t_rate, phi_rate, r_rate }
            })
            .collect();
        // On a Kepler ellipse x vanishes at the imaginary s whose sinh is 1/max(d ln x/ds).
        let steepest = probes.iter().map(|probe| probe.r_rate / probe.x).fold(1e-30, f64::max);
        let (windows, grids) =
            (Windows::of_every_tier::<T>(geodesic), std::array::from_fn(|_| OnceLock::new()));
        Self { geodesic, windows, probes, strip: libm::asinh(1.0 / steepest), grids }
    }

    /// The least and the greatest dφ/dt on the orbit.
    pub fn angular_velocities(&self) -> (f64, f64) {
        let velocities = self.probes.iter().map(|probe| probe.phi_rate / probe.t_rate);
        velocities.fold((f64::INFINITY, 0.0), |(least, greatest), next| (least.min(next), greatest.max(next)))
    }

    /// The number of points that a batch of shell `l` and order `m` needs.
    pub fn points_needed(&self, l: i32, m: i32, equations: &Equations<T>, demand: Demand) -> f64 {
        let growth = f64::from(l + 1);
        let window = 2.0 * demand.e_folds / (demand.window_width * demand.window_width);
        let envelope = (growth * growth + window).sqrt();
        let (mut local, mut modulation, mut least, mut greatest) = (0.0_f64, 0.0_f64, f64::INFINITY, 0.0_f64);
        for lane in [0, LANES - 1] {
            let [omega, k_horizon, separation] =
                [&equations.omega, &equations.k_horizon, &equations.separation]
                    .map(|pack| pack.get(lane).to_f64());
            for probe in &self.probes {
                let k = k_horizon + omega * probe.x * (2.0 * equations.horizon.to_f64() + probe.x);
                let radial = (k * k - separation * probe.delta).max(0.0).sqrt() / probe.delta * probe.r_rate;
                let phase = (omega * probe.t_rate - f64::from(m) * probe.phi_rate).abs() + radial;
                let y_rate = probe.r_rate / probe.delta.sqrt();
                local = local.max(phase + envelope * y_rate);
                modulation = modulation.max(growth * y_rate);
                (least, greatest) = (least.min(phase), greatest.max(phase));
            }
        }
        // Beyond its argument z a Bessel function falls by D e-folds within ½ (3D)^⅔ z^⅓ orders.
        let airy = 0.5
            * libm::cbrt(9.0 * demand.e_folds * demand.e_folds * (0.5 * (greatest - least)).max(modulation));
        0.5 * (local + airy.max(demand.e_folds / self.strip) + 0.5 * airy.min(demand.e_folds / self.strip))
    }

    /// The smallest grid with at least this many points.
    pub fn grid(&self, points: f64) -> Result<&SourceGrid<T>, ModeError> {
        let rung =
            (0..RUNGS).find(|&rung| points_on_rung(rung) as f64 >= points).ok_or(ModeError::Quadrature)?;
        Ok(self.grids[rung].get_or_init(|| {
            let (motion, count) = (&self.geodesic.motion, points_on_rung(rung) as f64);
            let point = |j: usize| {
                self.geodesic.point(motion.quadrature_anomaly.inverse(Dd::ratio(j as f64 + 0.5, 2.0 * count)))
            };
            let points: Vec<_> = (0..points_on_rung(rung)).map(point).collect();
            SourceGrid {
                nodes: Nodes::new(self.geodesic, &points, |point| point.r * motion.s_weight / count),
                growth: OnceLock::new(),
                window_weights: std::array::from_fn(|_| OnceLock::new()),
            }
        }))
    }

    pub fn window_weights<'g>(&self, grid: &'g SourceGrid<T>, tier: usize) -> &'g [WindowWeights<T>; 2] {
        grid.window_weights[tier].get_or_init(|| {
            let kerr = &self.geodesic.kerr;
            let growth = || grid.nodes.x.iter().map(|&x| growth_coordinate(kerr, x + kerr.horizon)).collect();
            WindowWeights::of_both_sides(&self.windows[tier], grid.growth.get_or_init(growth))
        })
    }
}
