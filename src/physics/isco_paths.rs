//! The three paths of Warburton & Barack to the ISCO in the (e, p) plane, and the extrapolation along them.
//!
//! The coefficients read from an eccentric orbit expand in δ = p − r_isco and in (e/δ)², which is a power
//! of δ on each path. They are therefore extrapolated as polynomials in δ, from points that halve δ.

use super::isco::{COEFFICIENTS, Isco};
use super::orbit::Orbit;
use crate::numerics::Dd;
use crate::results::{Estimate, IscoPath, PathPoint};

/// e = (δ/`stretch`)^`power`.
struct Path {
    label: &'static str,
    stretch: f64,
    power: u32,
    /// The largest δ, well short of where the path meets the separatrix.
    start: f64,
}

const PATHS: [Path; 3] = [
    Path { label: "p = r_isco + √e", stretch: 1.0, power: 2, start: 0.125 },
    Path { label: "p = r_isco + 1.5 √e", stretch: 1.5, power: 2, start: 0.25 },
    Path { label: "p = r_isco + ∛e", stretch: 1.0, power: 3, start: 0.25 },
];

/// A bound on the sum of the moduli of the extrapolation's weights.
pub const AMPLIFICATION: f64 = 9.0;

/// The orbits of all paths, one path after another. A tighter tolerance adds to them.
pub fn orbits(isco: &Isco, tolerance: f64) -> Vec<Orbit> {
    let count = (3.5 - 0.45 * libm::log10(tolerance)).ceil().clamp(5.0, 9.0) as u32;
    let scale = (0.5 * isco.height.hi).min(1.0);
    let orbit = |path: &Path, halvings: u32| {
        let distance = Dd::exact(scale * path.start / f64::from(1 << halvings));
        Orbit { a: isco.a, p: isco.radius + distance, e: (distance / path.stretch).powi(path.power) }
    };
    PATHS.iter().flat_map(|path| (0..count).map(move |halvings| orbit(path, halvings))).collect()
}

/// The coefficients measured on one orbit.
pub type Measurement = (Orbit, [Estimate; COEFFICIENTS]);

/// The polynomial through the measurements of coefficient `i` at `p`, with the errors that they pass on.
fn polynomial(path: &[Measurement], i: usize, p: Dd) -> Estimate {
    let mut sum = Estimate::default();
    for (j, (orbit, values)) in path.iter().enumerate() {
        let others = path.iter().enumerate().filter(|&(k, _)| k != j);
        let weight =
            others.fold(Dd::ONE, |weight, (_, (other, _))| weight * (p - other.p) / (orbit.p - other.p));
        sum = Estimate::new(
            sum.value + weight * values[i].value,
            sum.error + weight.hi.abs() * values[i].error,
        );
    }
    sum
}

/// The mean of the paths' limits. Its error adds their spread, the change from leaving out a path's
/// farthest point, and the errors of the measurements. Also the part of it due to extrapolation.
pub fn extrapolate(isco: &Isco, measurements: &[Measurement]) -> [(Estimate, f64); COEFFICIENTS] {
    std::array::from_fn(|i| {
        let paths = measurements.chunks(measurements.len() / PATHS.len());
        let limits: Vec<_> =
            paths.map(|path| [path, &path[1..]].map(|points| polynomial(points, i, isco.radius))).collect();
        let mean = limits.iter().map(|[limit, _]| limit.value).sum::<Dd>() / PATHS.len() as f64;
        let worst = |error: &dyn Fn(&[Estimate; 2]) -> f64| limits.iter().map(error).fold(0.0, f64::max);
        let extrapolation = worst(&|[limit, _]| (limit.value - mean).hi.abs())
            + worst(&|[limit, fewer]| (limit.value - fewer.value).hi.abs());
        (Estimate::new(mean, extrapolation + worst(&|[limit, _]| limit.error)), extrapolation)
    })
}

/// The paths, for plots.
pub fn describe(isco: &Isco, measurements: &[Measurement]) -> Vec<IscoPath> {
    const STEPS: u32 = 32;
    let describe = |(path, points): (&Path, &[Measurement])| {
        let point = |(orbit, values): &Measurement| PathPoint {
            p: orbit.p.hi,
            e: orbit.e.hi,
            f1: [1, 2, 3].map(|i| values[i].value.hi),
        };
        let along = (0..=STEPS)
            .map(|step| isco.radius + (points[0].0.p - isco.radius) * f64::from(step) / f64::from(STEPS));
        IscoPath {
            label: path.label,
            points: points.iter().map(point).collect(),
            extrapolation: along
                .map(|p| (p.hi, [1, 2, 3].map(|i| polynomial(points, i, p).value.hi)))
                .collect(),
        }
    };
    PATHS.iter().zip(measurements.chunks(measurements.len() / PATHS.len())).map(describe).collect()
}
