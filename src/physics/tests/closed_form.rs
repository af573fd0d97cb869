//! The series for A and B against their closed forms on the equator.
//!
//! With ṙ = u^r/u^t, the outer limit has A_r = −1/[r² u^t (g^rr + ṙ² g^tt)] and A_t = −ṙ A_r; the inner
//! limit has the opposite sign. With c = cos²β, s = sin²β, P_αφ = g_αφ + u_α L and primes for ∂/∂r,
//! B is a mean over β:
//!
//! ```text
//! ε² = P_φφ c + r² s,         Q = −u^r (g_φφ' c/2 + r s),
//! S_t = u_t Q − L u^r g_tφ' c,         S_φ = L Q − L u^r g_φφ' c,
//! S_r = u_r Q + L (u^t g_tφ' + u^φ g_φφ') c + g_φφ' c/2 + r s,
//! B_Φ = ⟨1/ε⟩,                B_α = ⟨−S_α/(2ε³) + 3 L Q P_αφ c/(2ε⁵)⟩.
//! ```

use proptest::prelude::*;

use super::seeded;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::separatrix::separatrix;
use crate::physics::singular::{Parameters, Particle};
use crate::quantities::{Component, Components, Label};

/// A for the outer limit, and B, at radius `r` with radial velocity u^r = `radial`, and the geodesic's E and L.
fn closed_forms(geodesic: &Geodesic, r: Dd, radial: Dd) -> (Components<Dd>, Components<Dd>) {
    let (spin, energy, l) = (geodesic.kerr.a, geodesic.constants.energy, geodesic.constants.angular_momentum);
    let (u, r2, delta) = (geodesic.velocity_with(r, radial), r.squared(), geodesic.kerr.delta(r));
    let (g_tphi, g_phiphi) = (spin * -2.0 / r, r2 + spin.squared() * (r + 2.0) / r);
    let (g_tphi_slope, g_phiphi_slope) = (spin * 2.0 / r2, (r - spin.squared() / r2) * 2.0);
    let speed = u.r / u.t;
    let a_r = -Dd::ONE / (u.t * (delta - speed.squared() * g_phiphi * r2 / delta));

    let radial_momentum = u.r * r2 / delta;
    let along = g_phiphi + l.squared();
    let [mean, c3, s3, cc5, cs5] = angular_means(along, r2);
    let spread = |c: Dd, s: Dd| g_phiphi_slope * c * 0.5 + r * s;
    let (q3, qc5) = (-u.r * spread(c3, s3), -u.r * spread(cc5, cs5));
    // B_α from u_α, P_αφ and the terms of S_α that lack Q.
    let b = |momentum: Dd, projector: Dd, rest: Dd| (l * projector * qc5 * 3.0 - momentum * q3 - rest) * 0.5;
    let radial_rest = l * (u.t * g_tphi_slope + u.phi * g_phiphi_slope) * c3 + spread(c3, s3);
    let jump = Components { t: -speed * a_r, r: a_r, ..Components::default() };
    let constant = Components {
        field: mean,
        t: b(-energy, g_tphi - energy * l, -l * u.r * g_tphi_slope * c3),
        r: b(radial_momentum, radial_momentum * l, radial_rest),
        phi: b(l, along, -l * u.r * g_phiphi_slope * c3),
        theta: Dd::ZERO,
    };
    (jump, constant)
}

/// The means of 1/ε, c/ε³, s/ε³, c²/ε⁵ and cs/ε⁵ for ε² = `along` c + `across` s, by the midpoint rule.
fn angular_means(along: Dd, across: Dd) -> [Dd; 5] {
    let aspect = (along.hi / across.hi).sqrt();
    let decay_per_point = 2.0 * libm::log((aspect + 1.0) / (aspect - 1.0).abs().max(1e-30));
    let points = (85.0 / decay_per_point).ceil() + 1.0;
    let mut means = [Dd::ZERO; 5];
    for j in 0..points as usize {
        let (sin, cos) = sin_cos_of_turns(Dd::ratio(j as f64 + 0.5, 4.0 * points));
        let (c, s) = (cos.squared(), sin.squared());
        let inverse_square = Dd::ONE / (along * c + across * s);
        let first = inverse_square.sqrt();
        let (third, fifth) = (first * inverse_square, first * inverse_square.squared() * c);
        for (mean, term) in means.iter_mut().zip([first, c * third, s * third, c * fifth, s * fifth]) {
            *mean += term;
        }
    }
    means.map(|sum| sum / points)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_series_has_the_closed_forms(a in -0.999..0.999, gap in -3.0..3.0, e in 0.0..0.9, chi in 0.0..1.0) {
        let p = separatrix(Dd::exact(a), Dd::exact(e), Dd::ONE).hi + 10f64.powf(gap);
        let geodesic = Geodesic::without_motion(Orbit::new(a, p, e).unwrap());
        let (r, radial) = geodesic.radial_motion(Dd::exact(chi));
        let (jump, constant) = closed_forms(&geodesic, r, radial);
        let particle = Particle::new(&geodesic, r, radial, &geodesic.polar.point(Dd::ZERO));
        let series = &Parameters::at(&geodesic, &[particle], Precision::DoubleDouble, 1, &|| false).unwrap()[0];
        for &of in Component::ALL {
            prop_assert!((series.jump[of] - jump[of]).hi.abs() < 1e-26 * jump.r.hi.abs());
            prop_assert!((series.orders[0][of].value - constant[of]).hi.abs() < 1e-26 * constant.field.hi);
        }
    }
}
