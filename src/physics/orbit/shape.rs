//! Rough measures of an orbit, from closed forms in `f64`. The bundles follow from them, and with
//! those the keys, so they must keep their bits.

use std::f64::consts::PI;

use super::Orbit;
use super::geodesic::Geodesic;
use crate::numerics::Dd;
use crate::numerics::elementary::arithmetic_geometric_mean;
use crate::tuning::Shape;

pub fn shape_of(orbit: &Orbit) -> Shape {
    const POINTS: u32 = 8;
    let geodesic = Geodesic::without_motion(*orbit);
    let (least, greatest, third) = (orbit.periastron().hi, orbit.apastron().hi, geodesic.third_root.hi);
    let velocity = |r: f64| geodesic.velocity_with(Dd::exact(r), Dd::ZERO);
    // The frequency, over l, of the mode that follows the particle: it has m = lx and m + k = l.
    let (x, tilt) = (orbit.x.hi, orbit.tilt().hi);
    let angular = |r: f64| {
        let velocity = velocity(r);
        (x * velocity.phi.hi + (1.0 - x) * velocity.polar.hi) / velocity.t.hi
    };
    let root_delta = |r: f64| geodesic.kerr.delta(Dd::exact(r)).hi.sqrt();
    let growth = |r: f64| libm::log(r - 1.0 + root_delta(r));

    // The barrier that this mode meets between periastron and the wave zone, in the limit of high l, where it is that of
    // null geodesics for any field.
    let (a, omega) = (orbit.a.hi, angular(least));
    let barrier = |j: u32| {
        let r = least * libm::pow(1.0 / (omega * least), (f64::from(j) + 0.5) / f64::from(POINTS));
        let (k, delta) = ((r * r + a * a) * omega - a * x, root_delta(r) * root_delta(r));
        let separation = (1.0 - a * omega * x).powi(2) + 0.5 * (a * omega * tilt).powi(2);
        (separation * delta - k * k).max(0.0).sqrt() / delta * r
    };
    let barrier = (0..POINTS).map(barrier).sum::<f64>() * -libm::log(omega * least) / f64::from(POINTS);
    let circular = Shape {
        angular_velocity: omega,
        spheroidicity: a.abs() * omega,
        radiative_decay: (2.0 * barrier).max(0.02),
        tilt,
        kind: orbit.kind(),
        ..Shape::default()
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
        period += (f(r) - f(least)) / (r - third).sqrt() * f64::from(2 * j + 1) / f64::from(POINTS * POINTS);
        fastest = fastest.max((greatest - least) * sin * cos * (r - third).sqrt() / (f(r) * root_delta(r)));
    }
    let span = growth(greatest) - growth(least);
    Shape {
        band: (omega - angular(greatest)).abs() * period,
        sweep: fastest * period,
        span,
        harmonic_decay: libm::asinh(1.0 / libm::sinh(0.5 * span).max(1e-9)) * mean,
        whirl_decay: PI * mean / arithmetic_geometric_mean(Dd::exact(modulus)).hi,
        ..circular
    }
}
