//! The frequencies of a geodesic in closed form, for callers that need those of many orbits and no series.
//!
//! In Mino time, y = r − r₃ is y_min/[cn² + (y_min/y_max) sn²]. So the means of y and of each 1/(r − r±) are complete
//! elliptic integrals. The mean of y² follows from them, since d/dλ (ẏ/y) has no mean.

use super::Orbit;
use super::constants::Constants;
use super::geodesic::{Geodesic, Motion};
use crate::numerics::Real;
use crate::numerics::elliptic::elliptic_means;

/// Υ_r, and the means of dt/dλ and of dφ/dλ without what the polar motion adds.
pub(super) struct RadialMeans<T> {
    pub frequency: T,
    pub time: T,
    pub azimuth: T,
}

impl<T: Real> RadialMeans<T> {
    /// The means, from the roots of the radial potential, and from r₊ and r₊ − r₋.
    pub fn new(
        a: T,
        constants: &Constants<T>,
        [periastron, apastron, third, fourth]: [T; 4],
        [horizon, gap]: [T; 2],
    ) -> Self {
        let (least, greatest, below) = (periastron - third, apastron - third, third - fourth);
        let (one, ratio, wide) = (T::from_f64(1.0), least / greatest, greatest * (least + below));
        let complement = (least * (greatest + below) / wide).root();
        let poles = [third, horizon, horizon - gap];
        let [first, second, last] =
            poles.map(|pole| [one, ratio, ratio * (apastron - pole) / (periastron - pole)]);
        let ([rise, means @ ..], quarter) =
            elliptic_means(complement, [[one, one, ratio], first, second, last]);
        let (rise, reciprocal) = (least * rise, |index: usize| means[index] / (periastron - poles[index]));
        let square = (least * greatest * below * reciprocal(0) + (least + greatest - below) * rise) * 0.5;
        let (r, r_squared) = (rise + third, square + third * (rise * 2.0 + third));

        // dt/dλ = E (r² + 2r) + 2rW/Δ and dφ/dλ = L + aW/Δ, with W = 2Er − aL, apart from the polar motion.
        let (energy, momentum) = (constants.energy, constants.angular_momentum);
        let [outer, inner] = [1, 2].map(|index| {
            let residue = (energy * poles[index] * 2.0 - a * momentum) * reciprocal(index) / gap;
            [poles[index] * residue * 2.0, a * residue]
        });
        Self {
            frequency: (constants.binding * wide).root() * quarter,
            time: energy * (r_squared + r * 2.0 + 4.0) + outer[0] - inner[0],
            azimuth: momentum + outer[1] - inner[1],
        }
    }
}

impl Geodesic {
    /// A geodesic whose [`Motion`] holds only Ω_r and Ω_φ. The orbit must lie off its separatrix.
    pub fn with_frequencies_alone(orbit: Orbit) -> Self {
        let bare = Self::without_motion(orbit);
        let Self { kerr, constants, polar, third_root, fourth_root, .. } = &bare;
        let roots = [orbit.periastron(), orbit.apastron(), *third_root, *fourth_root];
        let radial = RadialMeans::new(orbit.a, constants, roots, [kerr.horizon, kerr.horizon_gap]);
        let (time, azimuth) = (radial.time + polar.time_excess, radial.azimuth + polar.azimuth_excess);
        let motion =
            Motion { omega_r: radial.frequency / time, omega_phi: azimuth / time, ..Motion::default() };
        Self { omega_theta: polar.frequency / time, motion, ..bare }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Dd;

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
