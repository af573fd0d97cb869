//! The frequencies of a geodesic in closed form, for callers that need those of many orbits and no series.
//!
//! In Mino time, y = r − r₃ is y_min/[cn² + (y_min/y_max) sn²]. So the means of y and of each 1/(r − r±) are complete
//! elliptic integrals. The mean of y² follows from them, since d/dλ (ẏ/y) has no mean.

use super::Orbit;
use super::geodesic::{Geodesic, Motion};
use crate::numerics::Dd;
use crate::numerics::elementary::{arithmetic_geometric_mean, elliptic_mean};

impl Geodesic {
    /// A geodesic whose [`Motion`] holds only Ω_r and Ω_φ. The orbit must lie off its separatrix.
    pub fn with_frequencies_alone(orbit: Orbit) -> Self {
        let bare = Self::without_motion(orbit);
        let Self { kerr, constants, polar, third_root: third, fourth_root: fourth, .. } = &bare;
        let (least, greatest, below) =
            (orbit.periastron() - *third, orbit.apastron() - *third, *third - *fourth);
        let (ratio, wide) = (least / greatest, greatest * (least + below));
        let complement = (least * (greatest + below) / wide).sqrt();
        let reciprocal = |pole: Dd| {
            let (inner, outer) = (least + *third - pole, greatest + *third - pole);
            elliptic_mean(complement, [Dd::ONE, ratio], ratio * outer / inner) / inner
        };
        let rise = least * elliptic_mean(complement, [Dd::ONE; 2], ratio);
        let square =
            (least * greatest * below * reciprocal(*third) + (least + greatest - below) * rise) * 0.5;
        let (r, r_squared) = (rise + *third, square + *third * (rise * 2.0 + *third));

        // dt/dλ = E (r² + 2r) + 2rW/Δ and dφ/dλ = L + aW/Δ, with W = 2Er − aL, apart from the polar motion.
        let (a, energy, momentum) = (orbit.a, constants.energy, constants.angular_momentum);
        let [outer, inner] = [kerr.horizon, kerr.horizon - kerr.horizon_gap].map(|pole| {
            let residue = (energy * pole * 2.0 - a * momentum) * reciprocal(pole) / kerr.horizon_gap;
            [pole * residue * 2.0, a * residue]
        });
        let time = energy * (r_squared + r * 2.0 + 4.0) + outer[0] - inner[0] + polar.time_excess;
        let azimuth = momentum + outer[1] - inner[1] + polar.azimuth_excess;
        let radial = (constants.binding * wide).sqrt() * arithmetic_geometric_mean(complement);
        let motion = Motion { omega_r: radial / time, omega_phi: azimuth / time, ..Motion::default() };
        Self { omega_theta: polar.frequency / time, motion, ..bare }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_forms_agree_with_the_series() {
        for (a, distance, e, x) in [
            (0.0, 4.0, 0.0, 1.0),
            (0.9, 1e-6, 0.3, 1.0),
            (-0.9, 0.05, 0.95, 0.2),
            (0.9999, 0.01, 1e-9, 0.9),
            (0.5, 1e6, 0.6, 0.0),
        ] {
            let [a, e, x] = [a, e, x].map(Dd::exact);
            let orbit = Orbit { a, p: super::super::separatrix::separatrix(a, e, x) + distance, e, x };
            let [closed, series] = [Geodesic::with_frequencies_alone(orbit), Geodesic::new(orbit)]
                .map(|geodesic| [geodesic.motion.omega_r, geodesic.omega_theta, geodesic.motion.omega_phi]);
            for (one, other) in closed.into_iter().zip(series) {
                assert!((one / other - 1.0).hi.abs() < 1e-24, "{orbit}: {one} and {other}");
            }
        }
    }
}
