//! The mean rates at which the fluxes change p, e and x, per unit ε = q²/(μM).

use super::geodesic::Geodesic;
use crate::numerics::Dd;
use crate::quantities::{Estimate, Flux, PerConserved};

/// Below this e the turning points are too close to tell their rates apart.
const NEARLY_CIRCULAR: f64 = 1e-15;
/// The relative rounding error of the formulas here, at most.
const ROUNDING: f64 = 1e-29;
/// The error of a rate that diverges, as ṗ does on the innermost stable orbit.
const UNBOUNDED: f64 = 1e300;
/// The least r − r₃ at which a circular orbit's rates are evaluated, since ṗ diverges as that vanishes.
const LEAST_GAP: f64 = 1e-12;

/// The rates of change of an orbit's parameters, averaged over the orbit, per unit ε = q²/(μM).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OrbitalRates {
    /// dp/dt.
    pub p: Estimate,
    /// de/dt.
    pub e: Estimate,
    /// dx/dt.
    pub x: Estimate,
}

impl OrbitalRates {
    /// Whether dp/dt diverges, as on the innermost stable orbit.
    pub(crate) fn diverges(&self) -> bool {
        self.p.error >= UNBOUNDED
    }

    /// The rates, which are linear in the fluxes of J_r, L and Q. The flux of E would give ė as a small difference.
    pub(crate) fn new(geodesic: &Geodesic, fluxes: &PerConserved<Flux>) -> Self {
        let (orbit, [zero, one]) = (&geodesic.orbit, [Dd::ZERO, Dd::ONE]);
        let gap = (orbit.periastron() - geodesic.third_root).hi;
        let mut rates = [Estimate::default(); 3];
        for (flux, unit) in [
            (fluxes.radial_action, [one, zero, zero]),
            (fluxes.angular_momentum, [zero, one, zero]),
            (fluxes.carter, [zero, zero, one]),
        ] {
            let Estimate { value, error } = flux.total();
            for (rate, response) in rates.iter_mut().zip(responses(geodesic, unit)) {
                rate.value -= response * value;
                rate.error += response.hi.abs() * error;
            }
        }
        let [mut p, mut e, x] = rates;
        // The rates of the turning points have the error of a quotient by r_max − r_min and r_min − r₃.
        let size = p.value.hi.abs() * (1.0 + orbit.p.hi / gap.max(LEAST_GAP));
        if orbit.e.hi < NEARLY_CIRCULAR {
            p.error += size * ROUNDING.max(orbit.e.hi * orbit.e.hi / gap.max(LEAST_GAP).powi(2));
            e.error += size * orbit.e.hi;
        } else {
            p.error += size * ROUNDING / orbit.e.hi;
            e.error += size * ROUNDING / (orbit.e.hi * orbit.p.hi);
        }
        if gap < LEAST_GAP && orbit.is_circular() {
            p.error = UNBOUNDED;
        }
        Self { p, e, x }
    }
}

/// The change of E that goes with changes of J_r, L and Q:
/// dE = Ω_r dJ_r + Ω_φ dL + Ω_θ dJ_θ, with Υ_θ dJ_θ = dQ/2 − ⟨L cot²θ⟩ dL + ⟨a²E cos²θ⟩ dE.
pub fn energy_response(geodesic: &Geodesic, [of_action, of_momentum, of_carter]: [Dd; 3]) -> Dd {
    let Geodesic { motion, polar, omega_theta, .. } = geodesic;
    let per_mino = *omega_theta / polar.frequency;
    (motion.omega_r * of_action
        + motion.omega_phi * of_momentum
        + per_mino * (of_carter * 0.5 - polar.azimuth_excess * of_momentum))
        / (Dd::ONE - per_mino * polar.time_excess)
}

/// The changes of p, e and x that go with changes of J_r, L and Q.
pub fn responses(geodesic: &Geodesic, changes @ [_, of_momentum, of_carter]: [Dd; 3]) -> [Dd; 3] {
    let Geodesic { orbit, kerr, constants, polar, third_root, fourth_root, .. } = geodesic;
    let (a, energy, reduced, binding) =
        (orbit.a, constants.energy, constants.reduced_momentum, constants.binding);
    let of_energy = energy_response(geodesic, changes);

    // The radial potential P² − Δ [r² + (L − aE)² + Q] changes by 2P dP − Δ dK, and its turning points follow.
    let of_reduced = of_momentum - a * of_energy;
    let of_total = reduced * of_reduced * 2.0 + of_carter;
    let factors = |r: Dd| (energy * r.squared() - a * reduced, of_energy * r.squared() - a * of_reduced);
    let curvature = |r: Dd| {
        let gap = r - *third_root;
        binding
            * (r - *fourth_root)
            * if gap.hi < LEAST_GAP && orbit.is_circular() { Dd::exact(LEAST_GAP) } else { gap }
    };
    let (of_p, of_e) = if orbit.e.hi < NEARLY_CIRCULAR {
        let (r, (value, change)) = (orbit.p, factors(orbit.p));
        ((r * (energy * change + of_energy * value) * 2.0 - (r - 1.0) * of_total) / curvature(r), Dd::ZERO)
    } else {
        // The changes of p/r_min = 1 + e and p/r_max = 1 − e, at fixed p.
        let (least, greatest) = (orbit.periastron(), orbit.apastron());
        let [inner, outer] = [(least, greatest), (greatest, least)].map(|(r, other)| {
            let (value, change) = factors(r);
            let moved = (value * change * 2.0 - kerr.delta(r) * of_total) / (curvature(r) * (r - other));
            -moved * orbit.p / r.squared()
        });
        let of_log_p = -(inner + outer) * 0.5;
        (orbit.p * of_log_p, (inner - outer) * 0.5 + orbit.e * of_log_p)
    };

    // From L = xℓ and Q = (1 − x²)(β + ℓ²).
    let (x, total, of_oblateness) =
        (orbit.x, constants.total_momentum, a.squared() * energy * of_energy * -2.0);
    let of_x = (polar.tilt.squared() * (x * of_oblateness + total * of_momentum * 2.0) - x * of_carter)
        / (((x * a).squared() * binding + total.squared()) * 2.0);
    [of_p, of_e, if orbit.is_inclined() { of_x } else { Dd::ZERO }]
}
