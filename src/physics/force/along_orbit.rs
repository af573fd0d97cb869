//! The force at any χ, by trigonometric interpolation between the points of the field grid; the
//! change of rest mass; and the mean local loss of energy and angular momentum.

use rayon::prelude::*;

use super::interpolation::parity;
use super::mode_sum::ForceSum;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity, sum_series};
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{
    Channel, Channels, Component, Components, Conserved, Estimate, Flux, Part, PerConserved, Split,
};

/// The regular field and the self-force at one point of an orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ForceSample {
    /// The relativistic anomaly χ, with r = p / (1 + e cos χ).
    pub chi: Dd,
    /// Coordinate time since periastron.
    pub t: Dd,
    /// The radius.
    pub r: Dd,
    /// The azimuth since periastron.
    pub phi: Dd,
    /// The regular field Φ^R.
    pub field: Split,
    /// F_t.
    pub f_t: Split,
    /// F_r.
    pub f_r: Split,
    /// F_φ.
    pub f_phi: Split,
    /// The change of rest mass since periastron, −[Φ^R(χ) − Φ^R(0)].
    pub mass_change: Split,
}

impl ForceSample {
    pub(crate) fn components(&self) -> Components<Split> {
        Components { field: self.field, t: self.f_t, r: self.f_r, phi: self.f_phi }
    }
}

pub struct ForceAlongOrbit<'a> {
    geodesic: &'a Geodesic,
    sum: &'a ForceSum,
    series: Channels<Vec<Dd>>,
    /// The relative error of a value as it is reported.
    epsilon: f64,
}

impl<'a> ForceAlongOrbit<'a> {
    /// `T` is the precision in which results will be reported.
    pub fn new<T: Real>(geodesic: &'a Geodesic, sum: &'a ForceSum) -> Self {
        let samples =
            |channel: Channel| sum.points.iter().map(|point| point[channel].value).collect::<Vec<Dd>>();
        let series = match sum.points.len() - 1 {
            0 => Channels::from_fn(samples),
            intervals => {
                let grid = HalfPeriodGrid::new(intervals);
                Channels::from_fn(|channel| grid.coefficients(parity(channel), &samples(channel)))
            }
        };
        Self { geodesic, sum, series, epsilon: T::EPSILON }
    }

    /// The sample at `chi`, in radians and of any size.
    pub fn at(&self, chi: Dd) -> ForceSample {
        let turns = chi / Dd::TAU;
        // A multiple of π must land on its turning point despite the rounding of that quotient.
        let halves = (turns * 2.0 + 0.5).floor();
        let turns =
            if (turns * 2.0 - halves).hi.abs() <= 1e-30 * halves.hi.abs() { halves * 0.5 } else { turns };
        let periods = (turns + 0.5).floor();
        let phase = turns - periods;
        let anomaly = if phase.hi == 0.0 || phase.abs() == Dd::exact(0.5) {
            phase.abs()
        } else {
            self.geodesic.elliptic_anomaly(phase.abs())
        };
        let outward = self.outward(anomaly);
        self.shifted(
            &ForceSample { chi, ..if phase.hi < 0.0 { mirrored(&outward) } else { outward } },
            periods,
        )
    }

    /// Samples evenly spaced in the elliptic anomaly, from χ = 0 to 2π inclusive.
    pub fn curve(&self, half_intervals: usize) -> Vec<ForceSample> {
        let with_chi = |anomaly: Dd| ForceSample {
            chi: self.geodesic.chi(&self.geodesic.point(anomaly)) * Dd::TAU,
            ..self.outward(anomaly)
        };
        let anomalies: Vec<Dd> = HalfPeriodGrid::points(half_intervals).collect();
        let mut curve: Vec<_> = anomalies.into_par_iter().map(with_chi).collect();
        let returning = |sample: &ForceSample| {
            self.shifted(&ForceSample { chi: Dd::TAU - sample.chi, ..mirrored(sample) }, Dd::ONE)
        };
        curve.extend(curve[..half_intervals].iter().rev().map(returning).collect::<Vec<_>>());
        curve
    }

    fn shifted(&self, sample: &ForceSample, periods: Dd) -> ForceSample {
        let (t, phi) = self.geodesic.time_and_azimuth(periods, Dd::ZERO);
        ForceSample { t: sample.t + t, phi: sample.phi + phi, ..*sample }
    }

    /// The sample at 0 ≤ ξ ≤ ½, without its χ.
    fn outward(&self, anomaly: Dd) -> ForceSample {
        let point = self.geodesic.point(anomaly);
        let (t, phi) = self.geodesic.time_and_azimuth(point.mean_anomaly, point.azimuth_lead);
        let phase = sin_cos_of_turns(anomaly);
        let Components { field, t: f_t, r: f_r, phi: f_phi } = Components::from_fn(|component| Split {
            conservative: self.channel(Channel(Part::Conservative, component), anomaly.hi, phase),
            dissipative: self.channel(Channel(Part::Dissipative, component), anomaly.hi, phase),
        });
        let mass_change = self.mass_change(field, anomaly);
        ForceSample { chi: Dd::ZERO, t, r: point.r, phi, field, f_t, f_r, f_phi, mass_change }
    }

    /// Δμ = −[Φ(χ) − Φ(0)], Eq. (9), where Φ(0) is purely conservative. The paper's Eq. (108) has only the
    /// dissipative part.
    fn mass_change(&self, field: Split, anomaly: Dd) -> Split {
        if anomaly.hi == 0.0 || self.geodesic.orbit.is_circular() {
            return Split::default();
        }
        let start = self.sum.points[0][Channel(Part::Conservative, Component::Field)];
        Split {
            conservative: Estimate::new(
                start.value - field.conservative.value,
                start.error + field.conservative.error,
            ),
            dissipative: negated(field.dissipative),
        }
    }

    fn channel(&self, channel: Channel, anomaly: f64, phase: (Dd, Dd)) -> Estimate {
        let (points, parity) = (&self.sum.points, parity(channel));
        let value = sum_series(parity, &self.series[channel], phase);
        let position = 2.0 * anomaly * (points.len() - 1) as f64;
        let [before, after] = [position.floor(), position.ceil()]
            .map(|j| points[(j as usize).min(points.len() - 1)][channel].error);
        // Interpolation is exact at the points, and an odd channel is exactly zero at the turning points.
        let off_grid = (std::f64::consts::PI * (position - position.round()).abs()).min(1.0);
        let symmetry = match parity {
            Parity::Even => 1.0,
            Parity::Odd => (2.0 * position.min((points.len() - 1) as f64 - position)).clamp(0.0, 1.0),
        };
        let error = before.max(after) * symmetry + self.sum.interpolation[channel] * off_grid;
        Estimate::new(value, error + 4.0 * self.epsilon * value.hi.abs())
    }

    /// 1 − local loss / flux, which vanishes by Eqs. (62) and (63).
    pub fn balance(&self, fluxes: &PerConserved<Flux>) -> PerConserved<f64> {
        let losses = self.local_losses();
        PerConserved::from_fn(|kind: Conserved| (Dd::ONE - losses[kind] / fluxes[kind].total().value).hi)
    }

    /// The time averages of F_t/u^t and −F_φ/u^t, Eqs. (59) and (60). Over a whole period Δμ = 0, Eq. (61).
    fn local_losses(&self) -> PerConserved<Dd> {
        let intervals = self.sum.points.len() - 1;
        let mut losses = PerConserved::<Dd>::default();
        for (j, (point, force)) in
            self.geodesic.half_orbit(intervals).iter().zip(&self.sum.points).enumerate()
        {
            let at_end = intervals > 0 && (j == 0 || j == intervals);
            let weight = point.r
                * point.r.sqrt()
                * self.geodesic.motion.elliptic_weight
                * if at_end { 0.5 } else { 1.0 };
            losses.energy += weight * force[Channel(Part::Dissipative, Component::T)].value;
            losses.angular_momentum -= weight * force[Channel(Part::Dissipative, Component::Phi)].value;
        }
        losses.map(|loss| loss / intervals.max(1) as f64)
    }
}

fn negated(estimate: Estimate) -> Estimate {
    Estimate::new(-estimate.value, estimate.error)
}

/// The sample at −χ, by Eq. (40).
fn mirrored(sample: &ForceSample) -> ForceSample {
    let like_field = |split: Split| Split { dissipative: negated(split.dissipative), ..split };
    let like_time = |split: Split| Split { conservative: negated(split.conservative), ..split };
    ForceSample {
        chi: -sample.chi,
        t: -sample.t,
        r: sample.r,
        phi: -sample.phi,
        field: like_field(sample.field),
        f_t: like_time(sample.f_t),
        f_r: like_field(sample.f_r),
        f_phi: like_time(sample.f_phi),
        mass_change: like_field(sample.mass_change),
    }
}
