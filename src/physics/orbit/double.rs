//! The separatrix and the frequencies in `f64`, for tables, which are read millions of times.
//!
//! Near the separatrix they lose the digits that p − p_sep does.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::constants::Constants;
use super::frequencies::RadialMeans;
use super::separatrix::{equatorial_root, inclined, stability};
use crate::numerics::Dd;

/// The p of the separatrix, for any sign of x.
pub fn separatrix(a: f64, e: f64, x: f64) -> f64 {
    // The radius of the innermost stable orbit is concave in a, so its tangent at a = 0 lies beyond the root.
    let equatorial = |a: f64| equatorial_root(a, e, Some((6.0 - 3.26 * a).sqrt())).powi(2) * (1.0 + e);
    let (a, x) = if x < 0.0 { (-a, -x) } else { (a, x) };
    if x == 1.0 || a == 0.0 {
        return equatorial(a);
    }
    let [low, high] = [a.abs(), -a.abs()].map(equatorial);
    // Near the equator the root lies on an end, so the bracket is widened, and the first step is kept too long to be the last.
    inclined([a, e, x], [low - 1e-6, high + 1e-3], 0.5 * (low + high - a.signum() * x * (high - low)) + 1e-4)
}

/// A bound on the relative error of the [`separatrix`], and on what the rounding of its arguments does.
pub fn separatrix_error(a: f64) -> f64 {
    1e-14 / (1.0 - a * a).sqrt()
}

/// The derivatives in e and in x of the separatrix, which lies at `p`. On the equator the second is left at 0.
pub fn separatrix_slopes(a: f64, p: f64, e: f64, x: f64) -> [f64; 2] {
    const NUDGE: f64 = 1e-13;
    let (a, x, sense) = if x < 0.0 { (-a, -x, -1.0) } else { (a, x, 1.0) };
    if x == 1.0 || a == 0.0 {
        // From the quartic in y = √r of `separatrix::equatorial`, with p = r (1 + e).
        let r = p / (1.0 + e);
        let per_root = (4.0 * (e + 1.0) * r - 4.0 * e - 12.0) * r.sqrt() + 8.0 * a;
        return [r - 2.0 * (1.0 + e) * r.sqrt() * ((r - 2.0) * r + a * a) / per_root, 0.0];
    }
    let [a, p, e, x] = [a, p, e, x].map(Dd::exact);
    let nudged = [(p, e, x), (p + NUDGE, e, x), (p, e + NUDGE, x), (p, e, x - NUDGE)];
    let [here, by_p, by_e, by_x] =
        nudged.map(|(p, e, x)| stability(a, p, e, x).unwrap_or(Dd::exact(f64::NAN)));
    [(here - by_e).hi, (by_x - here).hi * sense].map(|change| change / (by_p - here).hi)
}

/// Ω_r, Ω_θ and Ω_φ − sign(x) Ω_θ of an orbit above its separatrix.
pub fn frequencies(a: f64, p: f64, e: f64, x: f64) -> [f64; 3] {
    let (a, x, sense) = if x < 0.0 { (-a, -x, -1.0) } else { (a, x, 1.0) };
    let (constants, root) = (Constants::new(a, p, e, x), ((1.0 - a) * (1.0 + a)).sqrt());
    let (least, greatest) = (p / (1.0 + e), p / (1.0 - e));
    let (third, fourth) = constants.inner_roots(a, least, greatest);
    let radial = RadialMeans::new(a, &constants, [least, greatest, third, fourth], [root + 1.0, 2.0 * root]);
    let [polar, time_excess, azimuth_excess] = polar_means(a, x, &constants);
    let time = radial.time + time_excess;
    [radial.frequency, polar, (radial.azimuth + azimuth_excess - polar) * sense]
        .map(|per_mino| per_mino / time)
}

/// Υ_θ, ⟨a²E cos²θ⟩ and ⟨L cot²θ⟩, as in `polar`. Their harmonics fall so fast that five points give every digit.
fn polar_means(
    a: f64,
    x: f64,
    &Constants { energy, total_momentum, binding, .. }: &Constants<f64>,
) -> [f64; 3] {
    const POINTS: usize = 5;
    static COSINES_SQUARED: LazyLock<[f64; POINTS]> = LazyLock::new(|| {
        std::array::from_fn(|j| libm::cos(0.5 * PI * (j as f64 + 0.5) / POINTS as f64).powi(2))
    });
    let oblateness = a * a * binding;
    let rate = |height: f64| (total_momentum * total_momentum + oblateness * (1.0 - height)).sqrt();
    if x == 1.0 {
        return [rate(0.0), 0.0, 0.0];
    }
    let [mut mino, mut of_height, mut of_drag] = [0.0; 3];
    for height in COSINES_SQUARED.map(|share| (1.0 - x) * (1.0 + x) * share) {
        let (rate, weight) = (rate(height), 1.0 / (POINTS as f64 * rate(height)));
        mino += weight;
        of_height += weight * height;
        of_drag += weight * height * x * oblateness / (total_momentum + rate);
    }
    [1.0, a * a * energy * of_height, 1.0 - x - of_drag].map(|mean| mean / mino)
}

#[cfg(test)]
mod tests {
    use super::super::geodesic::Geodesic;
    use super::super::{Orbit, separatrix as precise};
    use super::*;

    #[test]
    fn the_separatrix_its_slopes_and_the_frequencies_agree_with_double_double() {
        for a in [-0.9999, -0.6, 0.0, 1e-7, 0.5, 0.9, 0.998, 0.9999] {
            for x in [-1.0, -0.999999, -0.4, 0.0, 0.2, 0.6, 0.75, 0.85, 0.99, 1.0 - 1e-11, 1.0 - 1e-13, 1.0] {
                for e in [0.0, 1e-7, 0.1, 0.5, 0.95] {
                    let exact = |e: Dd, x: Dd| precise::separatrix(Dd::exact(a), e, x);
                    let ([long_e, long_x], edge) = ([e, x].map(Dd::exact), separatrix(a, e, x));
                    let (truth, inward) = (exact(long_e, long_x), -1e-13_f64.copysign(x));
                    assert!(
                        (truth - edge).hi.abs() < 0.5 * separatrix_error(a) * edge,
                        "{a} {e} {x}: {edge} for {truth}"
                    );
                    let [of_e, of_x] = separatrix_slopes(a, edge, e, x);
                    assert!(
                        (of_e - (exact(long_e + 1e-13, long_x) - truth).hi / 1e-13).abs() < 1e-9,
                        "{a} {e} {x}"
                    );
                    let slope = (exact(long_e, long_x + inward) - truth).hi / inward;
                    assert!(x.abs() == 1.0 || (of_x - slope).abs() < 1e-9, "{a} {e} {x}: {of_x} for {slope}");

                    for distance in [1e-3, 1.0, 1e5] {
                        let orbit =
                            Orbit { a: Dd::exact(a), p: Dd::exact(edge + distance), e: long_e, x: long_x };
                        let Geodesic { motion, omega_theta, .. } =
                            Geodesic::with_frequencies_alone(orbit.with_nonnegative_x());
                        let truths =
                            [motion.omega_r, omega_theta, (motion.omega_phi - omega_theta) * orbit.sense()];
                        for (found, truth) in frequencies(a, edge + distance, e, x).into_iter().zip(truths) {
                            let allowed = 1e-13
                                * (1.0 + edge / distance)
                                * motion.omega_phi.hi.abs().max(omega_theta.hi);
                            assert!((truth - found).hi.abs() < allowed, "{orbit}: {found} for {truth}");
                        }
                    }
                }
            }
        }
    }
}
