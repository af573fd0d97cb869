//! Rough counts of the work that an orbit takes, from closed forms in `f64`. They size the units of
//! the cache, choose a first l_max and balance shards.

use std::f64::consts::PI;

use super::geodesic::{Geodesic, Motion};
use super::orbit::Orbit;
use crate::numerics::Dd;
use crate::numerics::elementary::arithmetic_geometric_mean;

#[derive(Clone, Copy, Debug, Default)]
pub struct Workload {
    /// The range of dφ/dt, over Ω_r.
    band: f64,
    /// The greatest d(ln r)/dt, over Ω_r.
    sweep: f64,
    /// ln(r_max/r_min), with radii measured from near the horizon.
    pub span: f64,
    /// |a| dφ/dt at periastron, which sets the coupling of spheroidal to spherical harmonics.
    pub spheroidicity: f64,
    /// The e-folds by which radiative l-modes fall from one l to the next.
    pub radiative_decay: f64,
    /// The e-folds by which series in the elliptic anomaly fall from one harmonic to the next.
    pub harmonic_decay: f64,
    /// −ln q, with q the nome: the e-folds by which the harmonics of r itself fall. Whirling makes it small.
    whirl_decay: f64,
}

impl Workload {
    pub fn new(orbit: &Orbit) -> Self {
        const POINTS: u32 = 8;
        let geodesic = Geodesic::from_motion(*orbit, Motion::default());
        let (least, greatest, third) = (orbit.periastron().hi, orbit.apastron().hi, geodesic.third_root.hi);
        let velocity = |r: f64| geodesic.velocity_with(Dd::exact(r), Dd::ZERO);
        let angular = |r: f64| velocity(r).phi.hi / velocity(r).t.hi;
        let root_delta = |r: f64| geodesic.kerr.delta(Dd::exact(r)).hi.sqrt();
        let growth = |r: f64| libm::log(r - 1.0 + root_delta(r));

        // The barrier that a mode l = m of frequency m dφ/dt meets between periastron and the wave zone.
        let (a, omega) = (orbit.a.hi, angular(least));
        let barrier = |j: u32| {
            let r = least * libm::pow(1.0 / (omega * least), (f64::from(j) + 0.5) / f64::from(POINTS));
            let (k, delta) = ((r * r + a * a) * omega - a, root_delta(r) * root_delta(r));
            ((1.0 - a * omega).powi(2) * delta - k * k).max(0.0).sqrt() / delta * r
        };
        let barrier = (0..POINTS).map(barrier).sum::<f64>() * -libm::log(omega * least) / f64::from(POINTS);
        let circular = Self {
            spheroidicity: a.abs() * omega,
            radiative_decay: (2.0 * barrier).max(0.02),
            ..Self::default()
        };
        if orbit.is_circular() {
            return circular;
        }

        // dt/dψ = f(r)/√(r − r₃). The peak at periastron is integrated in closed form.
        let f = |r: f64| velocity(r).t.hi * r * (r / geodesic.constants.binding.hi).sqrt();
        let complement = ((orbit.periastron() - geodesic.third_root).hi / (greatest - third)).sqrt().min(1.0);
        let mean = arithmetic_geometric_mean(Dd::exact(complement)).hi;
        let modulus = ((greatest - least) / (greatest - third)).sqrt().clamp(1e-9, 1.0);
        let mut period = f(least) / (mean * (greatest - third).sqrt());
        let mut fastest = 0.0_f64;
        for j in 0..POINTS {
            let (sin, cos) = libm::sincos(0.5 * PI * ((f64::from(j) + 0.5) / f64::from(POINTS)).powi(2));
            let r = least + (greatest - least) * sin * sin;
            period +=
                (f(r) - f(least)) / (r - third).sqrt() * f64::from(2 * j + 1) / f64::from(POINTS * POINTS);
            fastest =
                fastest.max((greatest - least) * sin * cos * (r - third).sqrt() / (f(r) * root_delta(r)));
        }
        let span = growth(greatest) - growth(least);
        Self {
            band: (omega - angular(greatest)).abs() * period,
            sweep: fastest * period,
            span,
            harmonic_decay: libm::asinh(1.0 / libm::sinh(0.5 * span).max(1e-9)) * mean,
            whirl_decay: PI * mean / arithmetic_geometric_mean(Dd::exact(modulus)).hi,
            ..circular
        }
    }

    /// The modes of order `m` in shell `l` that the force needs at the default tolerance.
    pub fn modes_in_row(&self, l: i32, m: i32) -> f64 {
        let wings = self.sweep * (3.6 * f64::from(l) + 50.0) + 3.0 * self.band + 16.0 * self.sweep.sqrt();
        (f64::from(m) * self.band + wings) * if m == 0 { 0.5 } else { 1.0 } + 8.0
    }

    /// A nearly circular orbit has more: its first harmonic is of the order of l e, and the rest fall
    /// geometrically through `e_folds`, up to the end of a block on each side.
    pub fn least_modes_in_row(&self, l: i32, m: i32, e_folds: f64) -> f64 {
        let first = libm::log((self.span * f64::from(l + 8)).min(1.0));
        let wing = 8.0 + 1.3 * (e_folds + first).max(0.0) / self.whirl_decay;
        f64::from(m) * self.band + if m == 0 { wing } else { 2.0 * wing }
    }

    /// The modes of a row for the fluxes.
    pub fn flux_modes_in_row(&self, m: i32) -> f64 {
        f64::from(m + 4) * self.band + 24.0
    }
}
