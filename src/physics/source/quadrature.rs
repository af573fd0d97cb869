//! Grids for the integral over the source, and the size that each batch of modes needs.
//!
//! The integrand is periodic and analytic in the quadrature anomaly s, so the midpoint rule with N
//! points on half the orbit errs only by the integrand's harmonic 2N. Too few points alias
//! silently, so N follows from the highest local wavenumber of the integrand, plus margins.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::GridMargins;
use super::batch::region;
use super::harmonics::FrequencyBand;
use super::nodes::Nodes;
use super::polar::PolarQuadrature;
use super::windows::{BLOCKS, WindowWeights, Windows, growth_coordinate};
use crate::numerics::{Dd, F64x8, LANES, Real, Vector, cube_root, dispatch};
use crate::physics::modes::radial::{Coefficients, WaveParameters};
use crate::physics::modes::{FieldEquation, Region};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, Sides};
use crate::tuning::source::{MARGIN_IN_WINDOW, PLAIN_ERROR, USABLE_STRIP, WHIRL_COMPLEMENT, WHIRL_DISTANCE};

/// The number of grids. Their sizes are 4, 5, 6 or 7 times a power of two, up to 57,344 points.
const GRIDS: usize = 56;
/// The motion is probed at this many times eight points.
const PROBES: usize = 3;

fn points_of_grid(index: usize) -> usize {
    (4 + index % 4) << (index / 4)
}

/// How long an eccentric orbit whirls near periastron. It is part of the cache's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Whirl {
    /// The grids of a Kepler ellipse serve, with q/(1 + q²) for the nome q.
    Brief,
    /// The grids must follow the exact nome.
    Long,
}

impl Whirl {
    pub fn of(orbit: &Orbit) -> Self {
        let third_root = orbit.constants().inner_roots(orbit.a, orbit.periastron(), orbit.apastron()).0;
        let is_long = !orbit.is_circular()
            && (orbit.periastron() - third_root).hi < WHIRL_COMPLEMENT * (orbit.apastron() - third_root).hi
            && (orbit.p - orbit.separatrix()).hi < WHIRL_DISTANCE;
        if is_long { Self::Long } else { Self::Brief }
    }
}

/// The nome q, and 2K/π ≈ −π/ln q: the factor by which whirling shortens the passage through apastron.
fn nome_and_brevity(geodesic: &Geodesic) -> (f64, f64) {
    // The first term of ψ(ξ) is −4q/(1 + q²), in radians.
    let damped = geodesic.motion.eccentric_anomaly.coefficients.get(1).map_or(0.0, |c| -0.5 * PI * c.hi);
    if Whirl::of(&geodesic.orbit) == Whirl::Brief {
        return (damped, 1.0);
    }
    let nome = 2.0 * damped / (1.0 + (1.0 - 4.0 * damped * damped).sqrt());
    (nome, -PI / libm::log(nome))
}

pub struct SourceGrid<T: Real> {
    /// The nodes, weighted so that a sum over them is the integral over r² dλ divided by T_r.
    pub nodes: Nodes<T>,
    growth: OnceLock<Vec<Dd>>,
    window_weights: [OnceLock<Sides<WindowWeights<T>>>; BLOCKS],
}

/// The motion at eight points, with rates per radian of s.
#[derive(Default)]
struct Probe {
    height: F64x8,
    inverse_delta: F64x8,
    t_rate: F64x8,
    phi_rate: F64x8,
    polar_rate: F64x8,
    /// The rate of the growth coordinate y of the windows.
    y_rate: F64x8,
}

/// What an integral must resolve.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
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
    /// What the integrals with no window must meet.
    pub plain: Resolution,
    pub region: Region,
    pub windows: [Windows; BLOCKS],
    /// `None` on the equator.
    pub polar: Option<PolarQuadrature<'a>>,
    pub band: FrequencyBand,
    probes: [Probe; PROBES],
    /// The greatest `y_rate` of the probes.
    steepest: f64,
    /// The greatest rate in s of the solutions' exponential growth, over `steepest`: what it adds to l̂, in quadrature.
    exponential_growth: f64,
    /// The distance from real s to the nearest singularity of the integrand.
    strip: f64,
    /// The factor by which a long whirl shortens, in s, the passage through apastron.
    brevity: f64,
    pub margins: GridMargins,
    grids: [OnceLock<SourceGrid<T>>; GRIDS],
}

impl<'a, T: Real> Quadrature<'a, T> {
    pub fn new(geodesic: &'a Geodesic, threshold: f64, margins: GridMargins) -> Self {
        // The innermost stable spherical orbit has no radial period, and needs none.
        let frequency = if geodesic.motion.omega_r.hi == 0.0 { Dd::ONE } else { geodesic.motion.omega_r };
        let tau_rate = geodesic.motion.quadrature_weight / frequency;
        // At one radius every probe is the same.
        let points = geodesic.half_orbit(if geodesic.orbit.is_circular() { 1 } else { PROBES * LANES - 1 });
        let motion = Vec::from_iter(points.iter().map(|point| {
            let (r, velocity) = (point.r, geodesic.velocity(point));
            let rates = [velocity.t, velocity.phi, velocity.polar, velocity.r].map(|u| (u * r * tau_rate).hi);
            ((r - geodesic.kerr.horizon).hi, 1.0 / geodesic.kerr.delta(r).hi, rates)
        }));
        let mut probes = <[Probe; PROBES]>::default();
        for (j, &(height, inverse_delta, [t, phi, polar, radial])) in
            (0..PROBES * LANES).zip(motion.iter().cycle())
        {
            let (probe, lane) = (&mut probes[j / LANES], j % LANES);
            (probe.height.0[lane], probe.inverse_delta.0[lane]) = (height, inverse_delta);
            (probe.t_rate.0[lane], probe.phi_rate.0[lane], probe.polar_rate.0[lane]) = (t, phi, polar);
            probe.y_rate.0[lane] = radial * inverse_delta.sqrt();
        }
        // The horizon lies at Im ξ = −ln q, with q the nome; ds/dξ ∝ √r is least near it.
        // The pole of r lies as far from the real axis.
        let (nome, brevity) = nome_and_brevity(geodesic);
        let least_rate =
            points[0].r.hi.sqrt() * (geodesic.motion.elliptic_weight / geodesic.motion.quadrature_weight).hi;
        let steepest = probes.iter().flat_map(|probe| probe.y_rate.0).fold(1e-30, f64::max);
        let fastest = motion.iter().map(|&(.., [.., radial])| radial).fold(0.0, f64::max);
        // On a Kepler ellipse it lies at the imaginary s whose sinh is 1/max(d ln r/ds).
        let strip = libm::asinh(1.0 / steepest).min(-USABLE_STRIP * libm::log(nome) * least_rate);
        let (windows, grids) =
            (Windows::of_every_block::<T>(geodesic, threshold), std::array::from_fn(|_| OnceLock::new()));
        let rates = probes.iter().flat_map(|at| {
            (0..LANES).map(|lane| {
                [at.phi_rate, at.polar_rate, at.y_rate].map(|rate| rate.0[lane] / at.t_rate.0[lane])
            })
        });
        let (polar, band) = (
            geodesic
                .orbit
                .is_inclined()
                .then(|| PolarQuadrature::new(geodesic, margins.polar_pole, T::EPSILON)),
            FrequencyBand::new(geodesic, rates),
        );
        // At one radius the quadrature is exact.
        let allowed =
            if geodesic.orbit.is_circular() { 0.0 } else { PLAIN_ERROR * threshold / margins.cancellation };
        let plain = Resolution { e_folds: -libm::log(allowed.max(T::EPSILON)), window_width: f64::INFINITY };
        let region = region(geodesic);
        Self {
            geodesic,
            threshold,
            plain,
            region,
            windows,
            polar,
            band,
            probes,
            steepest,
            exponential_growth: margins.e_folds_per_length * fastest / steepest,
            strip,
            brevity,
            margins,
            grids,
        }
    }

    /// The number of points with which a batch of `line` meets each of the `resolutions`.
    pub fn points_needed(
        &self,
        field: impl FieldEquation,
        line: Line,
        parameters: &WaveParameters<T>,
        resolutions: impl Iterator<Item = Resolution>,
    ) -> f64 {
        if self.geodesic.orbit.is_circular() {
            return 1.0;
        }
        let (phases, swing) = dispatch!(wavenumbers::<T>(field, &self.probes, line, parameters));
        let growth = (f64::from(line.l + 1).powi(2) + self.exponential_growth.powi(2)).sqrt();
        let modulation = (0.5 * swing).max(growth * self.steepest);
        let of_resolution = |Resolution { e_folds, window_width }| {
            let e_folds = e_folds + self.margins.spare_e_folds;
            let envelope = (growth * growth + 2.0 * e_folds / (window_width * window_width)).sqrt();
            let mut highest = [0.0; LANES];
            for (phases, probe) in phases.iter().zip(&self.probes) {
                for (lane, highest) in highest.iter_mut().enumerate() {
                    let wavenumber = phases.0[lane] + envelope * probe.y_rate.0[lane];
                    *highest = if *highest > wavenumber { *highest } else { wavenumber };
                }
            }
            // Beyond its argument z a Bessel function falls by D e-folds within ½ (3D)^⅔ z^⅓ orders.
            // A modulation that is ν times as brief has ν^⅔ times that width.
            let airy = 0.5 * cube_root(9.0 * e_folds * e_folds * modulation * self.brevity * self.brevity);
            let poles = e_folds / self.strip;
            let overlap = if window_width.is_finite() { MARGIN_IN_WINDOW * airy.min(poles) } else { 0.0 };
            0.5 * (highest.into_iter().fold(0.0, f64::max) + airy + poles - overlap)
        };
        resolutions.map(of_resolution).fold(0.0, f64::max)
    }

    /// The smallest grid with at least this many points, if there is one so large.
    pub fn grid(&self, points: f64) -> Option<&SourceGrid<T>> {
        let index = (0..GRIDS).find(|&index| points_of_grid(index) as f64 >= points)?;
        Some(self.grids[index].get_or_init(|| {
            let (motion, count) = (&self.geodesic.motion, points_of_grid(index) as f64);
            let anomalies: Vec<_> =
                (0..points_of_grid(index)).map(|j| Dd::ratio(j as f64 + 0.5, 2.0 * count)).collect();
            let points = self.geodesic.at_quadrature_anomalies(&anomalies, T::EPSILON);
            SourceGrid {
                nodes: Nodes::new(self.geodesic, &points, |point| point.r * motion.quadrature_weight / count),
                growth: OnceLock::new(),
                window_weights: std::array::from_fn(|_| OnceLock::new()),
            }
        }))
    }

    pub fn window_weights<'g>(&self, grid: &'g SourceGrid<T>, block: usize) -> &'g Sides<WindowWeights<T>> {
        grid.window_weights[block].get_or_init(|| {
            let kerr = &self.geodesic.kerr;
            let growth = || {
                grid.nodes
                    .heights
                    .iter()
                    .map(|&height| growth_coordinate(kerr, height + kerr.horizon))
                    .collect()
            };
            WindowWeights::of_both_sides(&self.windows[block], grid.growth.get_or_init(growth))
        })
    }
}

/// The wavenumber of the integrand's phase at each probe, the higher of those for the batch's first and last frequency;
/// and the range of all these wavenumbers.
#[inline(always)]
fn wavenumbers<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    probes: &[Probe; PROBES],
    line: Line,
    parameters: &WaveParameters<T>,
) -> ([F64x8; PROBES], f64) {
    let (zero, ends) = (V::splat(isa, 0.0), [parameters.lane(0), parameters.lane(LANES - 1)]);
    let (m, polar) = (V::splat(isa, f64::from(line.m)), V::splat(isa, f64::from(line.k)));
    let (mut higher, mut least, mut greatest) =
        ([F64x8::default(); PROBES], V::splat(isa, f64::INFINITY), zero);
    for (probe, higher) in probes.iter().zip(&mut higher) {
        let (height, mut both) = (V::load(isa, &probe.height), zero);
        let angles = m * V::load(isa, &probe.phi_rate) + polar * V::load(isa, &probe.polar_rate);
        for Coefficients { gap, k, separation, kappa_squared } in &ends {
            let omega = V::splat(isa, k[2].to_f64());
            let k = [V::splat(isa, k[0].to_f64()), V::splat(isa, k[1].to_f64()), omega];
            let (gap, separation) = (V::splat(isa, gap.to_f64()), V::splat(isa, separation.to_f64()));
            let kappa_squared = V::splat(isa, kappa_squared.to_f64());
            let barrier = field.barrier(isa, &Coefficients { gap, k, separation, kappa_squared }, height);
            let square = -barrier * V::load(isa, &probe.inverse_delta);
            let radial = square.max(zero).sqrt() * V::load(isa, &probe.y_rate);
            let wavenumber = (omega * V::load(isa, &probe.t_rate) - angles).abs() + radial;
            (both, least) = (both.max(wavenumber), least.min(wavenumber));
        }
        (*higher, greatest) = (both.store(), greatest.max(both));
    }
    (higher, greatest.largest() + (-least).largest())
}
