//! The source of a circular orbit, perturbed at first order in e. The paper has no such method.
//!
//! With ψ = Ω_r t and ∂_r taken at fixed E and L, the slightly eccentric orbit of Eq. (71) is
//!
//! ```text
//! r = r₀ (1 − e cos ψ),    φ = Ω_φ t + e (φ₁/Ω_r) sin ψ,    1/u^t = (1 + e τ₁ cos ψ)/u^t₀,
//! φ₁ = −r₀ ∂_r (u^φ/u^t),  τ₁ = r₀ ∂_r ln u^t.
//! ```
//!
//! It excites only n = 0 and ±1, the latter with e/2 times −r₀ R' + (τ₁ + n m φ₁/Ω_r) R in place of R
//! in the amplitude.

use super::Isco;
use crate::numerics::{ByPrecision, Dd, LANES, Precision, Real};
use crate::physics::error::ModeError;
use crate::physics::field::Scalar;
use crate::physics::force::l_modes::Cell;
use crate::physics::force::point::{AtOneRadius, ModeAtSource, PointSource};
use crate::physics::force::regularization::ParameterNeeds;
use crate::physics::modes::FieldEquation;
use crate::physics::modes::radial::Solution;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::singular::{Particle, Variation, parameters};
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::batch::Batch;
use crate::physics::source::integrator::Integrator;
use crate::physics::source::quadrature::Quadrature;
use crate::quantities::{
    Coefficient, Coefficients, Estimate, IscoQuantities, Label, Mode, Multipole, Shifts, Side,
};
use crate::tuning::bounds::{INTEGRAL_ROUNDING, ISCO_SLOPE};

/// The source sits this far outside the ISCO, relative to r − r₊. At the ISCO Ω_r = 0 and F¹ is a second
/// difference in ω, so the rounding error grows as the inverse of this offset.
const OFFSET: f64 = 1e-12;
/// A step for central differences in double-double, relative to r − r₊: their error is near 1e-20.
const DIFFERENCE_STEP: f64 = 1e-10;
/// The step for differences of fourth order, relative to r − r₊: ε^(1/4), at which rounding is the larger of their errors.
const STENCIL_STEP: ByPrecision<f64> = ByPrecision { double: 1e-4, double_double: 1e-8 };

/// The circular orbit that carries the source.
pub fn orbit(isco: &Isco) -> Orbit {
    Orbit { a: isco.a + 0.0, p: isco.radius + isco.height * OFFSET, e: Dd::ZERO, x: Dd::ONE }
}

/// Bounds on the errors that the offset makes. A coefficient may pass through zero with the spin, so each is
/// given the size of the one that matters most.
pub fn offset_errors(isco: &Isco, values: Coefficients<Estimate>) -> IscoQuantities<f64> {
    let scales = isco.coefficient_scales();
    let effect: f64 =
        values.iter().zip(scales.iter()).map(|(value, scale)| value.value.hi.abs() / scale).sum();
    IscoQuantities::new(scales, Shifts::from_fn(|_| 1.0)).map(|scale| ISCO_SLOPE * OFFSET * effect * scale)
}

/// The regularization parameters D₀ = B, D₁, …, linearized with the source.
pub fn regularization(
    isco: &Isco,
    geodesic: &Geodesic,
    needs: ParameterNeeds,
) -> Vec<Coefficients<Estimate>> {
    let (mut orders, scales) =
        (differences(isco, geodesic, Precision::Double, needs.order), isco.coefficient_scales());
    let relative_error =
        |n: usize| Coefficient::ALL.iter().map(|&of| orders[n][of].error / scales[of]).fold(0.0, f64::max);
    if let Some(order) = needs.precise_order(relative_error) {
        orders[..=order].copy_from_slice(&differences(isco, geodesic, Precision::DoubleDouble, order));
    }
    orders
}

/// F¹_r has −r₀ ∂D_r/∂r. Since u^r = e r₀ ω_r sin ω_r τ, F¹_t and F¹_φ have r₀ ∂D/∂u^r, and those D are odd in u^r.
fn differences(
    isco: &Isco,
    geodesic: &Geodesic,
    precision: Precision,
    order: usize,
) -> Vec<Coefficients<Estimate>> {
    let (r, step) = (geodesic.orbit.p, isco.height * STENCIL_STEP.at(precision));
    let shifts = [(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (-1.0, 0.0), (-2.0, 0.0), (0.0, 1.0), (0.0, 2.0)];
    let equator = geodesic.polar.point(Dd::ZERO);
    let particles =
        shifts.map(|(of_r, of_u)| Particle::new(geodesic, r + step * of_r, step * of_u, &equator));
    let found = parameters(&particles, Variation::Linear, precision, order, &|| false).unwrap_or_default();
    let of_order = |n: usize| {
        let [centre, out, far_out, inside, far_inside, moving, fast] =
            std::array::from_fn(|j| found[j].orders[n]);
        // r₀ times the slope of an odd function, to fourth order in the step.
        let slope = |near: Estimate, far: Estimate| {
            let per_step = r / (step * 6.0);
            Estimate::new(
                (near.value * 8.0 - far.value) * per_step,
                (8.0 * near.error + far.error) * per_step.hi,
            )
        };
        let odd_part = |from: Estimate, to: Estimate| Estimate::new((to.value - from.value) * 0.5, to.error);
        Coefficients {
            f0_r: centre.r,
            f1_r: slope(odd_part(out.r, inside.r), odd_part(far_out.r, far_inside.r)),
            f1_t: slope(moving.t, fast.t),
            f1_phi: slope(moving.phi, fast.phi),
        }
    };
    (0..=order).map(of_order).collect()
}

pub struct Linearized<'a, T: Real> {
    source: PointSource<'a, T>,
    scales: Coefficients<f64>,
    radius: T,
    /// u^t₀.
    time_dilation: T,
    /// τ₁.
    dilation_swing: T,
    /// φ₁/Ω_r.
    azimuth_swing: T,
}

impl<'a, T: Real> Linearized<'a, T> {
    /// The `quadrature` is on the [`orbit`] of an ISCO.
    pub fn new(quadrature: Quadrature<'a, T>) -> Self {
        let (geodesic, r) = (quadrature.geodesic, quadrature.geodesic.orbit.p);
        let step = (r - geodesic.kerr.horizon) * DIFFERENCE_STEP;
        let [below, at, above] = [r - step, r, r + step].map(|r| geodesic.velocity_with(r, Dd::ZERO));
        let by_log_radius = r / (step * 2.0);
        let phi_1 = (below.phi / below.t - above.phi / above.t) * by_log_radius;
        Self {
            source: PointSource::new(quadrature),
            scales: Isco::new(geodesic.orbit.a).coefficient_scales(),
            radius: T::from_dd(r),
            time_dilation: T::from_dd(at.t),
            dilation_swing: T::from_dd((above.t - below.t) / at.t * by_log_radius),
            azimuth_swing: T::from_dd(phi_1 / geodesic.motion.omega_r),
        }
    }
}

impl<T: Real> AtOneRadius<T> for Linearized<'_, T> {
    type Quantity = Coefficient;
    type Cells = Coefficients<Cell<T>>;

    fn source(&self) -> &PointSource<'_, T> {
        &self.source
    }

    fn modes(&self, multipole: Multipole) -> impl Iterator<Item = Mode> {
        (if multipole.m == 0 { 0 } else { -1 }..=1).map(move |n| multipole.line(0).mode(n))
    }

    /// The amplitudes of n ≠ 0 are per unit e.
    fn amplitudes(
        &self,
        batch: &Batch<T>,
        integrator: &mut Integrator<T, Scalar>,
    ) -> Result<[Amplitudes<T>; LANES], ModeError> {
        let PointSource { quadrature, delta, .. } = &self.source;
        let ((_, normalization), radial) =
            (integrator.prepare(quadrature, batch)?, self.source.radial(batch, integrator)?);
        let integral = |lane: usize, side: Side| {
            let (Mode { l, m, n, .. }, Solution { value, slope }) =
                (batch.modes[lane], radial[side.opposite()].get(lane));
            let swing = self.dilation_swing + self.azimuth_swing * f64::from(n * m);
            let excited = if n == 0 {
                value
            } else {
                value.scale_add(swing * 0.5, slope.scale(self.radius * -0.5 / *delta))
            };
            let integral = excited.scale(T::from_f64(1.0) / self.time_dilation);
            (integral, integral.size() * (INTEGRAL_ROUNDING + f64::from(l)) * T::EPSILON)
        };
        Ok(normalization.amplitudes(&quadrature.region, batch, integral))
    }

    fn cells(&self, mode: &ModeAtSource<T>) -> Self::Cells {
        let &ModeAtSource { mode, omega, coefficients, solution, derivative_size } = mode;
        let (&PointSource { height, delta, .. }, geodesic) = (&self.source, self.source.quadrature.geodesic);
        let (m, n, value, derivative) =
            (T::from_f64(f64::from(mode.m)), mode.n, solution.value, solution.slope.re / delta);
        let term = |conservative: T, size: f64| Cell::of_term(conservative, T::default(), size);

        let slope = term(derivative, derivative_size);
        let (f0_r, f1_r) = if n == 0 {
            let of_slope = Scalar::MASSLESS.derivatives(&coefficients, T::from_dd(height), solution).slope.re;
            let curvature = (of_slope - (self.radius - 1.0) * derivative * 2.0) / delta;
            let f1_r = -self.radius * curvature;
            (slope, term(f1_r, f1_r.to_f64().abs()))
        } else {
            (Cell::default(), slope)
        };
        // The sine coefficient of q exp(imδφ − inψ), where q is −iωG for F_t and imG for F_φ.
        let turning = if n == 0 { -m * self.azimuth_swing } else { T::from_f64(f64::from(n)) };
        let sine = turning / (self.time_dilation * T::from_dd(geodesic.motion.omega_r));
        let sine_size = value.size() * sine.to_f64().abs();
        Coefficients {
            f0_r,
            f1_r,
            f1_t: term(-omega * value.re * sine, omega.to_f64().abs() * sine_size),
            f1_phi: term(m * value.re * sine, m.to_f64() * sine_size),
        }
    }

    fn scale(&self, coefficient: Coefficient) -> f64 {
        self.scales[coefficient]
    }
}
