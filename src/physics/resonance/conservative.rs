//! What only the scalar self-force gives: the mean of Φ^R over proper time, and the loss of Q to the conservative force.
//!
//! Along a resonant orbit, only the harmonics exp[i(k q_θ + n q_r)] with k Ω_θ + n Ω_r = 0 have a mean. The dissipative field has
//! none, since its Green function is antisymmetric.

use std::f64::consts::TAU;

use super::series::PhaseSeries;
use crate::numerics::Dd;
use crate::physics::force::along_orbit::{ForceAlongOrbit, ForceGrid, losses_in_mino_time};
use crate::physics::force::torus::GridSize;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::trajectory::Trajectory;
use crate::quantities::{Channel, Component, Components, Estimate, Label, OrbitKind, Part, Ratio};

/// The rounding of a mean in `f64`, relative to that of the moduli.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Σ Φ^R, and Γ times the loss of Q, at one point of a grid.
struct Sample {
    /// The point's share of the Mino time, and its q_θ and q_r in turns.
    weight: f64,
    angles: [f64; 2],
    values: [f64; 2],
    errors: [f64; 2],
}

/// The mean of Φ^R along a `worldline` of the `geodesic`. That is asked for only on a resonance, where its start matters.
pub fn mean_field(geodesic: &Geodesic, grid: &ForceGrid, worldline: impl FnOnce() -> Trajectory) -> Estimate {
    let Some(ratio) = (geodesic.orbit.kind() == OrbitKind::Generic).then(|| geodesic.resonance()).flatten()
    else {
        return over_torus(geodesic, grid);
    };
    let worldline = worldline();
    series(&worldline, grid, ratio)[0].at(worldline.polar_phase())
}

/// ⟨ΣΦ^R⟩/⟨Σ⟩ over the whole torus.
fn over_torus(geodesic: &Geodesic, grid: &ForceGrid) -> Estimate {
    const FIELD: Channel = Channel(Part::Conservative, Component::Field);
    let points = grid.weighted_points(geodesic).map(|(weight, r, at, force)| {
        (force[FIELD], weight * (r.squared() + (geodesic.orbit.a * at.cos_theta).squared()))
    });
    let terms: Vec<_> = points.collect();
    let total: Dd = terms.iter().map(|&(_, weight)| weight).sum();
    let mean = Estimate::weighted_sum(terms.iter().map(|&(field, weight)| (field, weight / total)));
    Estimate::new(mean.value, mean.error + grid.interpolation[FIELD])
}

/// The mean of Φ^R, and the loss of Q, against q_θ0.
pub fn series(worldline: &Trajectory, grid: &ForceGrid, ratio: Ratio) -> [PhaseSeries; 2] {
    let (geodesic, [k, n]) = (&worldline.geodesic, ratio.step());
    // The harmonics in the Mino angles reach further than those of the field grid.
    let GridSize { intervals, polar_points } = grid.grid_size;
    let fine = GridSize {
        intervals: 2 * intervals.max(n.unsigned_abs() as usize),
        polar_points: 2 * polar_points.max(k as usize),
    };
    let (force, latitudes) = (ForceAlongOrbit::<f64>::new(geodesic, grid.clone()), fine.latitudes(geodesic));
    let (mut samples, mut sigma, mut errors) = (Vec::new(), 0.0, [0.0; 2]);
    for j in 0..=fine.intervals {
        let anomaly = Dd::ratio(j as f64, 2.0 * fine.intervals as f64);
        let (r, q_r) = (geodesic.point(anomaly).r, worldline.radial_angle(anomaly).hi);
        let radial = geodesic.mino_rate(r).hi * if j == 0 || j == fine.intervals { 0.5 } else { 1.0 };
        let first = samples.len();
        for (at, components) in latitudes.iter().zip(force.around_anomaly(anomaly, &latitudes)) {
            let (own, weight) = (components.map(|split| split.conservative), radial / at.rate.hi);
            let loss = |force| losses_in_mino_time(geodesic, r, at, force).carter.hi;
            let of_error = |&of: &Component| {
                loss(Components::from_fn(|one| Dd::exact(if one == of { own[of].error } else { 0.0 }))).abs()
            };
            let own_sigma = (r.squared() + (geodesic.orbit.a * at.cos_theta).squared()).hi;
            sigma += weight * own_sigma;
            samples.push(Sample {
                weight,
                angles: [at.mino_angle.hi, q_r],
                values: [own_sigma * own.field.value.hi, loss(own.map(|one| one.value))],
                errors: [own_sigma * own.field.error, Component::ALL.iter().map(of_error).sum()],
            });
        }
        // The orbit may pass this radius at any latitude.
        let (ring, weight) = (&samples[first..], samples[first..].iter().map(|at| at.weight).sum::<f64>());
        for (i, error) in errors.iter_mut().enumerate() {
            *error += weight
                * ring.iter().map(|at| at.errors[i] + ROUNDING * at.values[i].abs()).fold(0.0, f64::max);
        }
    }
    let divisors = [sigma, worldline.constants().gamma.hi * samples.iter().map(|at| at.weight).sum::<f64>()];
    let varies = geodesic.orbit.kind() == OrbitKind::Generic;
    let count = (fine.intervals as i32 / -n).min(fine.columns() as i32 / k - 1).max(1);
    [0, 1].map(|i| {
        let (is_odd, error) = (i == 1, if varies { errors[i] / divisors[i] } else { 0.0 });
        let harmonic = |j: i32| {
            let term = |at: &Sample| {
                let angle = TAU * f64::from(j) * (f64::from(k) * at.angles[0] + f64::from(n) * at.angles[1]);
                at.weight * at.values[i] * if is_odd { libm::sin(angle) } else { libm::cos(angle) }
            };
            if varies { 2.0 * samples.iter().map(term).sum::<f64>() / divisors[i] } else { 0.0 }
        };
        // The last harmonics, which are far below the error, are added to it.
        let mut values: Vec<f64> = (1..=count).map(harmonic).collect();
        let kept = values.iter().rposition(|value| value.abs() > 0.1 * error).map_or(1, |last| last + 1);
        let dropped = values.split_off(kept).iter().fold(0.0, |sum, value| sum + value.abs());
        let mean = if is_odd { Estimate::default() } else { over_torus(geodesic, grid) };
        let harmonics =
            values.into_iter().map(|value| Estimate::new(Dd::exact(value), 2.0 * error + dropped));
        PhaseSeries {
            step: k as u32,
            is_odd,
            coefficients: [mean].into_iter().chain(harmonics).collect(),
            error: error.max(mean.error) + dropped,
            swing_error: if is_odd { error } else { 2.0 * error } + dropped,
        }
    })
}
