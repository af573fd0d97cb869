//! A source at one radius, for which Eq. (45) needs no integral.

use super::amplitudes::{Amplitudes, assemble, green_factor};
use super::batch::{Batch, region};
use super::polar::PolarWeights;
use crate::numerics::{Complex, Dd, Pack, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::Solution;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Mode, Side, Sides};
use crate::tuning::bounds::INTEGRAL_ROUNDING;

/// A circular equatorial orbit.
pub struct PointSource<'a, T> {
    pub geodesic: &'a Geodesic,
    height: Dd,
    pub delta: T,
    /// u^t.
    pub time_dilation: T,
}

/// One mode at the source: G = ½ (C⁺R⁺ + C⁻R⁻), the mean of its two one-sided limits.
pub struct ModeAtSource<T> {
    pub amplitudes: Amplitudes<T>,
    pub omega: T,
    /// ΛΔ − K².
    pub barrier: T,
    pub value: Complex<T>,
    /// ∂G/∂r.
    pub derivative: Complex<T>,
    /// The size of the two terms of ∂G/∂r, which cancel.
    pub derivative_size: f64,
}

impl<'a, T: Real> PointSource<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        let r = geodesic.orbit.p;
        Self {
            geodesic,
            height: r - geodesic.kerr.horizon,
            delta: T::from_dd(geodesic.kerr.delta(r)),
            time_dilation: T::from_dd(geodesic.velocity_with(r, Dd::ZERO).t),
        }
    }

    /// `excitation` gives what stands for R∓ in a mode's amplitude: for a circular orbit, R∓ itself.
    pub fn solve(
        &self,
        batch: &Batch<T>,
        panels: &mut Panels<T>,
        excitation: impl Fn(Mode, Solution<T>) -> Complex<T>,
    ) -> Result<Vec<ModeAtSource<T>>, ModeError> {
        batch.expand(&region(self.geodesic), panels)?;
        let (equations, mut values) = (&batch.solved.equations, Vec::new());
        panels.evaluate(&[self.height], &mut values);
        let radial = values.first().ok_or(Cause::RadialMarch.at(batch.modes[0]))?;
        let integral = |lane: usize, side: Side| {
            let mode = batch.modes[lane];
            let integral = excitation(mode, radial[side.opposite()].get(lane))
                .scale(T::from_f64(1.0) / self.time_dilation);
            (integral, integral.size() * (INTEGRAL_ROUNDING + f64::from(mode.l)) * T::EPSILON)
        };
        let at_source = |(lane, amplitudes): (usize, Amplitudes<T>)| {
            let (height, omega) = (T::from_dd(self.height), equations.omega.get(lane));
            let k =
                (omega * (height + equations.horizon * 2.0)).mul_add(height, equations.k_horizon.get(lane));
            let Sides { outer, inner } = Sides::from_fn(|side| {
                let half = amplitudes.sides[side].value.scale(T::from_f64(0.5));
                let Solution { value, slope } = radial[side].get(lane);
                Solution { value: half * value, slope: half * slope }
            });
            ModeAtSource {
                amplitudes,
                omega,
                barrier: equations.separation.get(lane) * self.delta - k * k,
                value: outer.value + inner.value,
                derivative: (outer.slope + inner.slope).scale(T::from_f64(1.0) / self.delta),
                derivative_size: (outer.slope.size() + inner.slope.size()) / self.delta.to_f64(),
            }
        };
        let factor = green_factor(panels, &PolarWeights::on_equator(batch));
        Ok(assemble(panels, batch, &factor, integral)
            .into_iter()
            .take(batch.count)
            .enumerate()
            .map(at_source)
            .collect())
    }
}
