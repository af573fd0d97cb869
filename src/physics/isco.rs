//! The shift of the ISCO by the conservative self-force (Warburton & Barack 2011, section VII).
//!
//! On a slightly eccentric orbit F_r = F⁰_r + e F¹_r cos ω_r τ and F_t,φ = e ω_r F¹_t,φ sin ω_r τ. Both shifts are
//! linear in these four coefficients, so they are formed mode by mode and summed as series of their own.

use super::geodesic::Geodesic;
use super::kerr::Kerr;
use super::l_modes::{CHANNELS, QUANTITIES};
use super::mode_sum::{Budget, FieldPoint, ModeSum, RawModes, by_l};
use super::orbit::{Orbit, separatrix_of};
use super::point_source::DIFFERENCE_STEP;
use super::regularization::Regularization;
use super::scales::Scales;
use super::tail::{self, Series};
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::HalfPeriodGrid;
use crate::numerics::{Dd, Real};
use crate::results::Estimate;

/// F⁰_r, F¹_r, F¹_t, F¹_φ, Δr and ΔΩ/Ω.
pub const COEFFICIENTS: usize = 6;

/// The linearized source sits this far outside the ISCO, relative to r − r₊. At the ISCO Ω_r = 0 and
/// F¹ is a second difference in ω, so the rounding error grows as the inverse of this offset.
const OFFSET: f64 = 1e-12;
/// A bound on (r − r₊) ∂ ln|F|/∂r for the four coefficients.
const STEEPEST_SLOPE: f64 = 12.0;

/// The geodesic ISCO.
#[derive(Clone, Copy, Debug)]
pub struct Isco {
    pub a: Dd,
    pub radius: Dd,
    pub frequency: Dd,
    /// r − r₊.
    pub height: Dd,
    /// The derivatives of Δr and of ΔΩ/Ω by the four coefficients.
    sensitivity: [[Dd; QUANTITIES]; 2],
}

impl Isco {
    /// The spin must be in range.
    pub fn new(a: Dd) -> Self {
        let radius = separatrix_of(a, Dd::ZERO);
        let by_coefficient =
            [0, 1, 2, 3].map(|i| shifts(a, radius, std::array::from_fn(|j| Dd::exact(f64::from(i == j)))));
        Self {
            a,
            radius,
            frequency: Dd::ONE / (radius * radius.sqrt() + a),
            height: radius - Kerr::new(a).horizon,
            sensitivity: [0, 1].map(|shift| by_coefficient.map(|shifts| shifts[shift])),
        }
    }

    /// The circular orbit that carries the linearized source.
    pub fn linearized_orbit(&self) -> Orbit {
        Orbit { a: self.a + 0.0, p: self.radius + self.height * OFFSET, e: Dd::ZERO }
    }

    /// The change of each coefficient that would move one of the shifts by 1.
    pub fn coefficient_scales(&self) -> [f64; QUANTITIES] {
        std::array::from_fn(|i| 1.0 / self.sensitivity[0][i].hi.abs().max(self.sensitivity[1][i].hi.abs()))
    }

    /// Bounds on the errors that the offset of the linearized source makes in `values`. A coefficient
    /// may pass through zero with the spin, so each is given the size of the one that matters most.
    pub fn offset_errors(&self, values: &[Estimate]) -> [f64; COEFFICIENTS] {
        let scales = self.coefficient_scales();
        let effect: f64 = values.iter().zip(scales).map(|(value, scale)| value.value.hi.abs() / scale).sum();
        std::array::from_fn(|i| STEEPEST_SLOPE * OFFSET * effect * scales.get(i).unwrap_or(&1.0))
    }

    /// Sums the four series and the two shifts, as the first channels of one point.
    fn sum<T: Real>(&self, raw: &RawModes, coefficients: [Series; QUANTITIES]) -> (ModeSum, Budget) {
        let shifts = self.sensitivity.map(|weights| combination(coefficients.iter().zip(weights)));
        let mut series: [Series; CHANNELS] = Default::default();
        series
            .iter_mut()
            .zip(coefficients.into_iter().chain(shifts))
            .for_each(|(slot, filled)| *slot = filled);
        // The coefficients count less than the shifts, to which alone the tolerance applies.
        let importance: Vec<f64> =
            self.coefficient_scales().iter().map(|scale| 0.1 / scale).chain([1.0; 2]).collect();
        let (fit, sums) = tail::sum::<T>(&series[..COEFFICIENTS], &importance, raw.radiative_decay);
        let mut budget = Budget::default();
        sums[QUANTITIES..].iter().for_each(|&(_, errors)| budget.include(&[errors], 0.0, 1.0));
        let estimate = |i: usize| {
            sums.get(i).map(|(value, errors)| Estimate::new(*value, errors.total())).unwrap_or_default()
        };
        (
            ModeSum {
                points: vec![std::array::from_fn(estimate)],
                interpolation: [0.0; CHANNELS],
                l_modes: by_l(&[series]),
                fit,
            },
            budget,
        )
    }

    /// The coefficients from the l-modes of the linearized source. B is linearized with it.
    pub fn sum_linearized_source(&self, geodesic: &Geodesic, raw: &RawModes) -> (ModeSum, Budget) {
        let r = geodesic.orbit.p;
        let step = self.height * DIFFERENCE_STEP;
        let b = |r: Dd, radial: Dd| Regularization::new(geodesic, r, radial).b;
        // u^r = e r₀ ω_r sin ω_r τ, and B_t and B_φ are odd in it.
        let (moving, per_step) = (b(r, step), r / step);
        let b_1_r = (b(r - step, Dd::ZERO)[2] - b(r + step, Dd::ZERO)[2]) * per_step * 0.5;
        let counterterm = [b(r, Dd::ZERO)[2], b_1_r, moving[1] * per_step, moving[3] * per_step];
        let [f0_r, f1_r, f1_t, f1_phi, ..] = raw.series::<Dd>(0, self.coefficient_scales(), |_| counterterm);
        self.sum::<Dd>(raw, [f0_r, f1_r, f1_t, f1_phi])
    }

    /// The coefficients as the lowest harmonics of the force on an orbit of small eccentricity.
    pub fn sum_eccentric_orbit<T: Real>(
        &self,
        geodesic: &Geodesic,
        grid: &[FieldPoint],
        raw: &RawModes,
    ) -> (ModeSum, Budget) {
        let series = raw.regularized::<T>(grid, &Scales::new(&geodesic.orbit));
        let intervals = grid.len() - 1;
        let Orbit { p, e, .. } = geodesic.orbit;
        let sine_scale =
            Dd::exact(2.0) / (e * geodesic.motion.omega_r * geodesic.velocity_with(p, Dd::ZERO).t);
        let harmonic = |channel: usize, shape: &dyn Fn((Dd, Dd)) -> Dd| {
            let weights = HalfPeriodGrid::points(intervals).enumerate().map(|(j, theta)| {
                shape(sin_cos_of_turns(theta))
                    / if j == 0 || j == intervals { 2 * intervals } else { intervals } as f64
            });
            combination(series.iter().map(|point| &point[channel]).zip(weights))
        };
        self.sum::<T>(
            raw,
            [
                harmonic(2, &|_| Dd::ONE),
                harmonic(2, &|(_, cos)| cos * 2.0 / e),
                harmonic(1, &|(sin, _)| sin * sine_scale),
                harmonic(3, &|(sin, _)| sin * sine_scale),
            ],
        )
    }
}

/// Σ weight × series. The errors of one l are not independent, so their bounds add.
fn combination<'a>(terms: impl Iterator<Item = (&'a Series, Dd)>) -> Series {
    let terms: Vec<_> = terms.collect();
    let modes = 0..terms[0].0.modes.len();
    let bounds = |squares: fn(&Series) -> &[f64]| {
        let bound = |l: usize| {
            terms.iter().map(|(series, weight)| squares(series)[l].sqrt() * weight.hi.abs()).sum::<f64>()
        };
        modes.clone().map(|l| bound(l) * bound(l)).collect()
    };
    Series {
        modes: modes
            .clone()
            .map(|l| terms.iter().map(|(series, weight)| series.modes[l] * *weight).sum())
            .collect(),
        rounding: bounds(|series| &series.rounding),
        truncation: bounds(|series| &series.truncation),
    }
}

/// Δr and ΔΩ/Ω at the ISCO `r`, in units of q²/μ, from the four coefficients.
fn shifts(a: Dd, r: Dd, [f0_r, f1_r, f1_t, f1_phi]: [Dd; QUANTITIES]) -> [Dd; 2] {
    let (v, a2, delta) = (Dd::ONE / r.sqrt(), a.squared(), Kerr::new(a).delta(r));
    let av = a * v;
    // r (1 − 3v² + 2av³), which vanishes at the light ring.
    let light = r - 3.0 + av * 2.0;
    let energy = (r - 2.0 + av) / (r * light).sqrt();
    let l = (r.squared() - av * r * 2.0 + a2) / (r * light.sqrt());
    let (u_t, u_phi) = ((r + av) / (r * light).sqrt(), Dd::ONE / (r * light.sqrt()));

    // The parts orthogonal to the four-velocity.
    let g_rr = delta / r.squared();
    let perpendicular_0 = g_rr * f0_r;
    let perpendicular_r = g_rr * f1_r - (r - a2) * 2.0 / r.squared() * f0_r;
    let tangential = u_t * f1_t + u_phi * f1_phi + r * f0_r;
    let (perpendicular_t, perpendicular_phi) = (f1_t - energy * tangential, f1_phi + l * tangential);

    // The change of ω_r², over the slope of the geodesic ω_r² = (r² − 6r + 8a√r − 3a²)/(r⁴ light).
    let lever = Dd::exact(2.0) / (r.powi(4) * (r * light).sqrt());
    let change = perpendicular_r / r
        - (r * 3.0 - 12.0 + av * 9.0) / (r * light) * perpendicular_0
        - lever * (a + a2 * v + r * (r - 3.0) * v) * perpendicular_phi
        - lever * a * (a * (r + 1.0) + a2 * v - r * v * 3.0) * perpendicular_t;
    let delta_r = -change * r.powi(4) * light / (r * 2.0 - 6.0 + av * 4.0);
    [delta_r, -(delta_r * 3.0 + r.powi(4) * light * perpendicular_0 / delta) / ((r + av) * 2.0)]
}
