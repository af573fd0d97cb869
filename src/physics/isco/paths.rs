//! The three paths of Warburton & Barack to the ISCO in the (e, p) plane, and the extrapolation along them.
//!
//! The coefficients read from an eccentric orbit expand in δ = p − r_isco and in (e/δ)², which is a power
//! of δ on each path. The modes m = 0, n = ±1 have ω² ∝ δ, and the tail of the field at low frequency adds
//! terms in ω² ln ω and |ω|³. The extrapolation fits all of these, to points that halve δ.

use super::Isco;
use crate::numerics::least_squares::orthonormalize;
use crate::numerics::{Dd, Real};
use crate::physics::orbit::Orbit;
use crate::quantities::{Coefficients, Estimate, IscoQuantities};
use crate::tuning::settings::orbits_per_path;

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

/// The terms δ^(k/2) (ln δ)^j, as (k, j), in the order in which they matter. A path has a point for each.
const TERMS: [(u32, u32); 9] = [(0, 0), (2, 0), (2, 1), (4, 0), (6, 0), (3, 0), (8, 0), (4, 1), (10, 0)];

/// The weights that give the value at δ = `at` from those at `distances`.
fn weights(distances: &[Dd], at: Dd) -> Vec<Dd> {
    let count = distances.len();
    let column = |&(k, j): &(u32, u32)| {
        let term = |ratio: Dd| {
            if ratio.hi > 0.0 {
                ratio.sqrt().powi(k) * ratio.ln().powi(j)
            } else {
                Dd::exact(f64::from(k == 0))
            }
        };
        distances.iter().chain([&at]).map(|&distance| term(distance / distances[0])).collect()
    };
    let basis = orthonormalize(TERMS[..count].iter().map(column), count);
    (0..count).map(|point| basis.iter().map(|unit| unit[point] * unit[count]).sum()).collect()
}

/// The factor by which the extrapolation amplifies the errors of the measurements.
pub fn amplification(tolerance: f64) -> f64 {
    let distances: Vec<Dd> =
        (0..orbits_per_path(tolerance, TERMS.len())).map(|j| Dd::ratio(1.0, f64::from(1 << j))).collect();
    weights(&distances, Dd::ZERO).iter().map(|weight| weight.hi.abs()).sum()
}

/// The orbits of all paths, one path after another. A tighter tolerance adds to them.
pub fn orbits(isco: &Isco, tolerance: f64) -> Vec<Orbit> {
    let count = orbits_per_path(tolerance, TERMS.len()) as u32;
    let scale = (0.5 * isco.height.hi).min(1.0);
    let orbit = |path: &Path, halvings: u32| {
        let distance = Dd::exact(scale * path.start / f64::from(1 << halvings));
        Orbit {
            a: isco.a,
            p: isco.radius + distance,
            e: (distance / path.stretch).powi(path.power),
            x: Dd::ONE,
        }
    };
    PATHS.iter().flat_map(|path| (0..count).map(move |halvings| orbit(path, halvings))).collect()
}

/// The coefficients measured on one orbit.
pub type Measurement = (Orbit, IscoQuantities<Estimate>);

/// The series through the measurements at δ = `at`, with the errors that they pass on.
fn series(isco: &Isco, path: &[Measurement], at: Dd) -> IscoQuantities<Estimate> {
    let distances: Vec<Dd> = path.iter().map(|(orbit, _)| orbit.p - isco.radius).collect();
    let weights = weights(&distances, at);
    IscoQuantities::from_fn(|of| {
        let terms = || path.iter().map(|(_, values)| values[of]).zip(&weights);
        Estimate::new(
            terms().map(|(measured, &weight)| measured.value * weight).sum(),
            terms().map(|(measured, weight)| measured.error * weight.hi.abs()).sum(),
        )
    })
}

/// The limits in Eqs. (106) and (107), as their mean over the paths; and the part of its error that is due
/// to extrapolation.
///
/// That part is their spread, plus the larger change from leaving out a path's farthest point, which
/// shows terms of high order, or its nearest, which shows any of low order that [`TERMS`] lacks.
pub fn extrapolate(isco: &Isco, measurements: &[Measurement]) -> IscoQuantities<(Estimate, f64)> {
    let limits = |path: &[Measurement]| {
        [path, &path[1..], &path[..path.len() - 1]].map(|points| series(isco, points, Dd::ZERO))
    };
    let limits: Vec<_> = measurements.chunks(measurements.len() / PATHS.len()).map(limits).collect();
    IscoQuantities::from_fn(|of| {
        let mean = limits.iter().map(|[all, ..]| all[of].value).sum::<Dd>() / PATHS.len() as f64;
        let (mut spread, mut change, mut measured) = (0.0_f64, 0.0_f64, 0.0_f64);
        for [all, nearer, farther] in &limits {
            let from = |other: Dd| (all[of].value - other).hi.abs();
            spread = spread.max(from(mean));
            change = change.max(from(nearer[of].value)).max(from(farther[of].value));
            measured = measured.max(all[of].error);
        }
        (Estimate::new(mean, spread + change + measured), spread + change)
    })
}

/// Orbits along one path to the ISCO in the (e, p) plane.
#[derive(Clone, Debug, PartialEq)]
pub struct IscoPath {
    /// The path's equation, such as `p = r_isco + √e`.
    pub label: &'static str,
    pub points: Vec<PathPoint>,
    /// The extrapolating curve as p and the coefficients, from p = r_isco to the farthest point.
    pub extrapolation: Vec<(f64, Coefficients<f64>)>,
}

/// One orbit of an [`IscoPath`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathPoint {
    pub p: f64,
    pub e: f64,
    /// As this orbit gives them.
    pub coefficients: Coefficients<f64>,
}

/// The paths, for plots.
pub fn describe(isco: &Isco, measurements: &[Measurement]) -> Vec<IscoPath> {
    const STEPS: u32 = 32;
    let describe = |(path, points): (&Path, &[Measurement])| {
        let point = |(orbit, values): &Measurement| PathPoint {
            p: orbit.p.hi,
            e: orbit.e.hi,
            coefficients: values.coefficients().map(|estimate| estimate.value.hi),
        };
        let on_curve = |step: u32| {
            let distance = (points[0].0.p - isco.radius) * f64::from(step) / f64::from(STEPS);
            let values = series(isco, points, distance);
            ((isco.radius + distance).hi, values.coefficients().map(|estimate| estimate.value.hi))
        };
        IscoPath {
            label: path.label,
            points: points.iter().map(point).collect(),
            extrapolation: (0..=STEPS).map(on_curve).collect(),
        }
    };
    PATHS.iter().zip(measurements.chunks(measurements.len() / PATHS.len())).map(describe).collect()
}
