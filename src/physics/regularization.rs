//! The regularization parameters A and B of the spherical l-modes of Φ and of its gradient.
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

use super::geodesic::Geodesic;
use super::l_modes::QUANTITIES;
use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;

/// A for the outer limit, and B, of Φ, F_t, F_r and F_φ.
#[derive(Clone, Copy, Debug)]
pub struct Regularization {
    pub a: [Dd; QUANTITIES],
    pub b: [Dd; QUANTITIES],
}

impl Regularization {
    /// At radius `r` with radial velocity u^r = `radial`, and the geodesic's E and L.
    pub fn new(geodesic: &Geodesic, r: Dd, radial: Dd) -> Self {
        let (spin, energy, l) =
            (geodesic.kerr.a, geodesic.constants.energy, geodesic.constants.angular_momentum);
        let (u, r2, delta) = (geodesic.velocity_with(r, radial), r.squared(), geodesic.kerr.delta(r));
        let (g_tphi, g_phiphi) = (spin * -2.0 / r, r2 + spin.squared() * (r + 2.0) / r);
        let (g_tphi_slope, g_phiphi_slope) = (spin * 2.0 / r2, (r - spin.squared() / r2) * 2.0);
        let speed = u.r / u.t;
        let a_r = -Dd::ONE / (u.t * (delta - speed.squared() * g_phiphi * r2 / delta));

        let covariant = [-energy, u.r * r2 / delta, l];
        let projector = [g_tphi - energy * l, covariant[1] * l, g_phiphi + l.squared()];
        let [mean, c3, s3, cc5, cs5] = angular_means(projector[2], r2);
        let spread = |c: Dd, s: Dd| g_phiphi_slope * c * 0.5 + r * s;
        let (q3, qc5) = (-u.r * spread(c3, s3), -u.r * spread(cc5, cs5));
        let rest = [
            -l * u.r * g_tphi_slope * c3,
            l * (u.t * g_tphi_slope + u.phi * g_phiphi_slope) * c3 + spread(c3, s3),
            -l * u.r * g_phiphi_slope * c3,
        ];
        let b = |i: usize| (l * projector[i] * qc5 * 3.0 - covariant[i] * q3 - rest[i]) * 0.5;
        Self { a: [Dd::ZERO, -speed * a_r, a_r, Dd::ZERO], b: [mean, b(0), b(1), b(2)] }
    }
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
