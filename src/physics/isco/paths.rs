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

/// A path to the ISCO, on which e = (δ/`stretch`)^`power`.
struct Path {
    label: &'static str,
    stretch: f64,
    power: u32,
    /// The largest δ, well short of where the path meets the separatrix.
    start: f64,
}

impl Path {
    fn eccentricity(&self, distance: Dd) -> Dd {
        (distance / self.stretch).powi(self.power)
    }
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
        let at_zero = Dd::exact(f64::from(k == 0));
        let term =
            |ratio: Dd| if ratio.hi > 0.0 { ratio.sqrt().powi(k) * ratio.ln().powi(j) } else { at_zero };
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
        Orbit { a: isco.a, p: isco.radius + distance, e: path.eccentricity(distance), x: Dd::ONE }
    };
    PATHS.iter().flat_map(|path| (0..count).map(move |halvings| orbit(path, halvings))).collect()
}

/// The coefficients measured on one orbit.
pub type Measurement = (Orbit, IscoQuantities<Estimate>);

/// The fit through one path's measurements, evaluated at δ = `at`, with the errors that they pass on.
fn series(isco: &Isco, path: &[Measurement], at: Dd) -> IscoQuantities<Estimate> {
    let distances: Vec<Dd> = path.iter().map(|(orbit, _)| orbit.p - isco.radius).collect();
    let weights = weights(&distances, at);
    IscoQuantities::from_fn(|of| {
        Estimate::weighted_sum(path.iter().map(|(_, values)| values[of]).zip(weights.iter().copied()))
    })
}

/// The limits in Eqs. (106) and (107), as their mean over the paths; and the part of its error that is due
/// to extrapolation.
///
/// The extrapolation error is the paths' spread, plus the larger change from leaving out a path's farthest point, which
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
    /// The fit that extrapolates them, from the ISCO to the farthest one.
    pub curve: Vec<PathPoint>,
}

/// One orbit of an [`IscoPath`], or one point of its fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathPoint {
    pub p: f64,
    /// δ = p − r_isco.
    pub distance: f64,
    pub e: f64,
    pub coefficients: Coefficients<f64>,
    /// The coefficients less the mean of all paths' fits, as far as every path reaches.
    pub residuals: Option<Coefficients<f64>>,
}

/// The paths, for plots.
pub fn describe(isco: &Isco, measurements: &[Measurement]) -> Vec<IscoPath> {
    // The fits are drawn at distances that halve in whole steps, so those of all orbits are among them.
    const STEPS_TO_HALVE: u32 = 12;
    const HALVINGS: u32 = TERMS.len() as u32 + 1;
    let paths: Vec<_> = measurements.chunks(measurements.len() / PATHS.len()).collect();
    let distance_of = |(orbit, _): &Measurement| (orbit.p - isco.radius).hi;
    let farthest = paths.iter().map(|path| distance_of(&path[0])).fold(0.0, f64::max);
    let steps =
        (0..HALVINGS * STEPS_TO_HALVE).map(|step| libm::exp2(-f64::from(step) / f64::from(STEPS_TO_HALVE)));
    let distances: Vec<f64> = steps.map(|share| farthest * share).chain([0.0]).collect();
    let values = |of: IscoQuantities<Estimate>| of.coefficients().map(|estimate| estimate.value.hi);
    let fit = |path: &[Measurement], at: f64| {
        (at < 1.01 * distance_of(&path[0])).then(|| values(series(isco, path, Dd::exact(at))))
    };
    // The fits' values, by distance and then by path.
    let fits: Vec<Vec<_>> =
        distances.iter().map(|&at| paths.iter().map(|path| fit(path, at)).collect()).collect();
    let point = |path: &Path, distance: f64, coefficients: Coefficients<f64>| {
        let step = distances.partition_point(|&other| other > 1.01 * distance);
        let all: Option<Vec<Coefficients<f64>>> = fits[step].iter().copied().collect();
        let residuals = all.map(|all| {
            Coefficients::from_fn(|of| {
                coefficients[of] - all.iter().map(|fit| fit[of]).sum::<f64>() / all.len() as f64
            })
        });
        let e = path.eccentricity(Dd::exact(distance)).hi;
        PathPoint { p: (isco.radius + distance).hi, distance, e, coefficients, residuals }
    };
    let describe = |(index, path): (usize, &Path)| {
        let measured = paths[index].iter().map(|one| point(path, distance_of(one), values(one.1)));
        let fitted =
            distances.iter().zip(&fits).filter_map(|(&at, fits)| Some(point(path, at, fits[index]?)));
        IscoPath { label: path.label, points: measured.collect(), curve: fitted.collect() }
    };
    PATHS.iter().enumerate().map(describe).collect()
}
