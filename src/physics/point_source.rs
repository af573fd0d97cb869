//! Sources at one radius r₀: a circular orbit, and its perturbation at first order in e.
//!
//! With θ = Ω_r t and ∂_r taken at fixed E and L, the slightly eccentric orbit is
//!
//! ```text
//! r = r₀ (1 − e cos θ),    φ = Ω_φ t + e (φ₁/Ω_r) sin θ,    1/u^t = (1 + e τ₁ cos θ)/u^t₀,
//! φ₁ = −r₀ ∂_r (u^φ/u^t),  τ₁ = r₀ ∂_r ln u^t.
//! ```
//!
//! It excites only n = 0 and ±1, the latter with e/2 times −r₀ R' + (τ₁ + n m φ₁/Ω_r) R in place of R
//! in the amplitude. The l-modes are the mean of the two one-sided limits.

use super::ModeError;
use super::amplitudes::{Amplitudes, ROUNDING_UNITS, assemble, green_factor};
use super::crossing::{Crossing, Pair};
use super::geodesic::Geodesic;
use super::homogeneous::{Homogeneous, Mode};
use super::l_modes::{CHANNELS, Cell, QUANTITIES};
use super::radial::Solution;
use crate::accuracy::MAX_L;
use crate::numerics::{Complex, Dd, Pack, Real};

/// A step for central differences in double-double, relative to r − r₊: their error is near 1e-20.
pub const DIFFERENCE_STEP: f64 = 1e-10;

pub struct PointSource<'a, T> {
    geodesic: &'a Geodesic,
    linearized: bool,
    x: Dd,
    radius: T,
    delta: T,
    time_dilation: T,
    /// τ₁.
    dilation_swing: T,
    /// φ₁/Ω_r.
    azimuth_swing: T,
}

/// A mode's amplitudes and its contribution to each spherical l.
pub type PointMode<T> = (Amplitudes<T>, Vec<(i32, Cell<T>)>);

impl<'a, T: Real> PointSource<'a, T> {
    /// If `linearized`, the first four channels of the l-modes are F⁰_r, F¹_r, F¹_t and F¹_φ.
    pub fn new(geodesic: &'a Geodesic, linearized: bool) -> Self {
        let r = geodesic.orbit.p;
        let x = r - geodesic.kerr.horizon;
        let step = x * DIFFERENCE_STEP;
        let [below, at, above] = [r - step, r, r + step].map(|r| geodesic.velocity_with(r, Dd::ZERO));
        let by_log_radius = r / (step * 2.0);
        let phi_1 = (below.phi / below.t - above.phi / above.t) * by_log_radius;
        Self {
            geodesic,
            linearized,
            x,
            radius: T::from_dd(r),
            delta: T::from_dd(geodesic.kerr.delta(r)),
            time_dilation: T::from_dd(at.t),
            dilation_swing: T::from_dd((above.t - below.t) / at.t * by_log_radius),
            azimuth_swing: if linearized {
                T::from_dd(phi_1 / geodesic.motion.omega_r)
            } else {
                T::default()
            },
        }
    }

    /// The modes of one (l̂, m).
    pub fn modes(&self, row: Mode) -> impl Iterator<Item = Mode> + use<T> {
        let highest = i32::from(self.linearized);
        (if row.m == 0 { 0 } else { -highest }..=highest).map(move |n| Mode { n, ..row })
    }

    pub fn solve(
        &self,
        batch: &[Homogeneous<T>],
        crossing: &mut Crossing<T>,
    ) -> Result<Vec<PointMode<T>>, ModeError> {
        let equations = crossing.cross(self.geodesic, batch)?;
        let mut values = Vec::new();
        crossing.evaluate(&[self.x], &mut values);
        let Some(Pair { inner, outer }) = values.first() else {
            return Err(ModeError::RadialMarch);
        };
        let integral = |lane: usize, side: usize| {
            let mode = batch[lane].mode;
            let source = self
                .source(mode, [inner, outer][side].get(lane))
                .scale(T::from_f64(1.0) / self.time_dilation);
            (source, source.size() * (ROUNDING_UNITS + f64::from(mode.l)) * T::EPSILON)
        };
        let factor = green_factor(crossing, batch);
        let project = |(lane, amplitudes): (usize, Amplitudes<T>)| {
            let (x, omega) = (T::from_dd(self.x), equations.omega.get(lane));
            let k = (omega * (x + equations.horizon * 2.0)).mul_add(x, equations.k_horizon.get(lane));
            let barrier = equations.separation.get(lane) * self.delta - k * k;
            let cell = self.cell(&amplitudes, omega, barrier, [outer.get(lane), inner.get(lane)]);
            let terms = batch[lane]
                .harmonic
                .terms_on_equator(amplitudes.mode.m)
                .take_while(|&(l, _)| l <= MAX_L as i32);
            (
                amplitudes,
                terms
                    .map(|(l, coupling)| (l, weighted(&cell, coupling * amplitudes.mode.multiplicity())))
                    .collect(),
            )
        };
        Ok(assemble(crossing, batch, &factor, integral).enumerate().map(project).collect())
    }

    /// What stands for R in a mode's amplitude, per unit e if n ≠ 0.
    fn source(&self, mode: Mode, solution: Solution<T>) -> Complex<T> {
        if mode.n == 0 {
            return solution.value;
        }
        let swing = self.dilation_swing + self.azimuth_swing * f64::from(mode.n * mode.m);
        solution.value.scale_add(swing * 0.5, solution.slope.scale(self.radius * -0.5 / self.delta))
    }

    fn cell(&self, amplitudes: &Amplitudes<T>, omega: T, barrier: T, solutions: [Solution<T>; 2]) -> Cell<T> {
        let (mode, zero) = (amplitudes.mode, T::default());
        let m = T::from_f64(f64::from(mode.m));
        let [outside, inside] = [0, 1].map(|side| {
            let half = amplitudes.sides[side].value.scale(T::from_f64(0.5));
            Solution { value: half * solutions[side].value, slope: half * solutions[side].slope }
        });
        let g = outside.value + inside.value;
        let g_r = (outside.slope + inside.slope).scale(T::from_f64(1.0) / self.delta);
        let (size, slope_size) =
            (g.size(), (outside.slope.size() + inside.slope.size()) / self.delta.to_f64());
        let (omega_size, m_size) = (omega.to_f64().abs(), m.to_f64());
        let mut values = [zero; CHANNELS];
        let sizes: [f64; QUANTITIES] = if !self.linearized {
            values = [g.re, zero, g_r.re, zero, zero, omega * g.im, zero, -m * g.im];
            [size, omega_size * size, slope_size, m_size * size]
        } else {
            // The sine coefficient of q exp(imδφ − inθ), where q is −iωG for F_t and imG for F_φ.
            let turning = if mode.n == 0 { -m * self.azimuth_swing } else { T::from_f64(f64::from(mode.n)) };
            let sine = turning / (self.time_dilation * T::from_dd(self.geodesic.motion.omega_r));
            (values[2], values[3]) = (-omega * g.re * sine, m * g.re * sine);
            let sine_size = size * sine.to_f64().abs();
            if mode.n == 0 {
                let g_rr = (barrier * g.re / self.delta - (self.radius - 1.0) * g_r.re * 2.0) / self.delta;
                (values[0], values[1]) = (g_r.re, -self.radius * g_rr);
                [slope_size, values[1].to_f64().abs(), omega_size * sine_size, m_size * sine_size]
            } else {
                values[1] = g_r.re;
                [0.0, slope_size, omega_size * sine_size, m_size * sine_size]
            }
        };
        Cell { values, terms_squared: sizes.map(|size| size * size), omitted_squared: [0.0; CHANNELS] }
    }
}

fn weighted<T: Real>(cell: &Cell<T>, weight: T) -> Cell<T> {
    let squared = weight.to_f64() * weight.to_f64();
    Cell {
        values: cell.values.map(|value| value * weight),
        terms_squared: cell.terms_squared.map(|square| square * squared),
        ..*cell
    }
}
