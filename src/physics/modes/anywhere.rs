//! R± of one wave at any radius outside the horizon.

use super::march::march;
use super::radial::{Scaled, Solution, WaveParameters, slope_weight};
use super::{FieldEquation, Wave};
use crate::numerics::{Dd, LANES, Real, power_of_two};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::quantities::Side;
use crate::tuning::bounds::{normalization_rounding, phase_rounding};
use crate::tuning::radial::start_at_infinity;

/// The solution of this `side` at `height` > 0, and bounds on the errors of its R and Y, which share its exponent.
pub fn solution<T: Real>(
    field: impl FieldEquation,
    kerr: &Kerr,
    wave: Wave,
    side: Side,
    height: Dd,
) -> Result<(Scaled<T>, [f64; 2]), LaneError> {
    let waves = [wave; LANES];
    let parameters = WaveParameters::new(kerr, &waves, field.eigenvalue_shifts::<T>(kerr.a, &waves));
    let carried = |side: Side, end: f64| -> Result<Scaled<T>, LaneError> {
        Ok(march(field, &parameters, &field.boundary_values(&parameters, side, end)?, end)?.solutions[0])
    };
    let (omega, coefficients) = (wave.omega.hi.abs(), parameters.lane(0));
    let separation = coefficients.separation.to_f64().abs();
    let wave_zone = start_at_infinity(T::PRECISION, omega, separation);
    let Scaled { solution, exponent } = match side {
        Side::Inner if height.hi > wave_zone => continued(
            field,
            carried(side, wave_zone)?,
            carried(Side::Outer, wave_zone)?,
            carried(Side::Outer, height.hi)?,
        ),
        Side::Inner | Side::Outer => carried(side, height.hi)?,
    };

    // One Euler step covers the low part of the height.
    let (rates, step) =
        (field.derivatives(&coefficients, T::from_dd(height), solution), T::from_f64(height.lo));
    let (value, slope) =
        (rates.value.scale_add(step, solution.value), rates.slope.scale_add(step, solution.slope));

    // The phase grows toward either boundary, and with it the effect of rounding ω and r₊. Far out R⁻ is made of an
    // outgoing and an ingoing wave, whose phases part by 2ωr.
    let r = kerr.horizon + height;
    let toward_horizon = (kerr.horizon_wavenumber(wave.m, wave.omega) / kerr.horizon_gap).hi.abs();
    let of_phase = phase_rounding(toward_horizon * libm::log(height.hi).abs(), 2.0 * omega * r.hi);
    let relative = (normalization_rounding(wave.l) + of_phase) * T::EPSILON
        + (8.0 * (1.0 + toward_horizon) / height.hi) * Dd::EPSILON
        + (omega * height.lo).powi(2);
    let weight = slope_weight(1.0, separation, kerr.delta(r).hi, kerr.wavenumber(wave.m, wave.omega, r).hi);
    let error = relative * (solution.value.size() + solution.slope.size() * weight);
    Ok((Scaled { solution: Solution { value, slope }, exponent }, [error, error / weight]))
}

/// R⁻ farther out, from itself and R⁺ at one radius of the wave zone, and R⁺ there. A march would take a step for each
/// wavelength, so R⁻ is instead written as a sum of the outgoing and the ingoing solution.
fn continued<T: Real>(
    field: impl FieldEquation,
    inner: Scaled<T>,
    outer: Scaled<T>,
    farther: Scaled<T>,
) -> Scaled<T> {
    let (outgoing, ingoing) = (outer.solution, field.ingoing(outer.solution));
    let unit =
        outgoing.wronskian(ingoing).dividing(T::from_f64(power_of_two(farther.exponent - outer.exponent)));
    let outward = farther.solution.times(inner.solution.wronskian(ingoing) * unit);
    let inward = field.ingoing(farther.solution).times(outgoing.wronskian(inner.solution) * unit);
    let solution = Solution { value: outward.value + inward.value, slope: outward.slope + inward.slope };
    Scaled::normalized(solution, inner.exponent)
}
