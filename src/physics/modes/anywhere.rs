//! R± of one wave at any radius outside the horizon.

use super::homogeneous::carried;
use super::radial::{Scaled, Solution, WaveParameters, slope_weight};
use super::{FieldEquation, Probe, Wave};
use crate::numerics::{Complex, Dd, LANES, Real, power_of_two};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::quantities::Side;
use crate::tuning::bounds::{normalization_rounding, phase_rounding};

/// The solution of this `side` at `height` > 0, and bounds on the errors of its R and Y, which share its exponent.
pub fn solution<T: Real>(
    field: impl FieldEquation,
    kerr: &Kerr,
    wave: Wave,
    side: Side,
    height: Dd,
) -> Result<(Scaled<T>, [f64; 2]), LaneError> {
    let waves = [wave; LANES];
    let parameters = field.parameters(kerr, &waves, field.eigenvalue_shifts::<T>(kerr.a, &waves));
    let (omega, coefficients) = (wave.omega.hi.abs(), parameters.lane(0));
    let separation = coefficients.separation.to_f64().abs();
    let held @ Scaled { solution, exponent } = at_height(field, &parameters, side, height.hi)?;

    // One Euler step covers the low part of the height.
    let (rates, step) =
        (field.derivatives(&coefficients, T::from_dd(height), solution), T::from_f64(height.lo));
    let (value, slope) =
        (rates.value.scale_add(step, solution.value), rates.slope.scale_add(step, solution.slope));
    let solution = field.radial_function(&coefficients, T::from_dd(height), Solution { value, slope });

    // The phase grows toward either boundary, and with it the effect of rounding ω and r₊. Far out R⁻ is made of an
    // outgoing and an ingoing wave, whose phases part by 2ωr.
    let r = kerr.horizon + height;
    let toward_horizon = (kerr.horizon_wavenumber(wave.m, wave.omega) / kerr.horizon_gap).hi.abs();
    let of_phase = phase_rounding(toward_horizon * libm::log(height.hi).abs(), 2.0 * omega * r.hi);
    let relative = (normalization_rounding(wave.l) + of_phase) * T::EPSILON
        + (8.0 * (1.0 + toward_horizon) / height.hi) * Dd::EPSILON
        + (omega * height.lo).powi(2);
    let weight = slope_weight(1.0, separation, kerr.delta(r).hi, kerr.wavenumber(wave.m, wave.omega, r).hi);
    let mut error = relative * solution.size(weight);
    if let Some(Probe { parameters, error_per_change }) = field.probe(&parameters) {
        error +=
            error_per_change[0] * at_height(field, &parameters, side, height.hi)?.less(held).size(weight);
    }
    if let Some(peak) =
        field.unstable_beyond(&parameters, 0).filter(|&peak| side == Side::Inner && peak < height.hi)
    {
        let (inner, [near, _], [far, _]) = (
            carried(field, &parameters, side, peak)?[0],
            waves_at(field, &parameters, peak)?,
            waves_at(field, &parameters, height.hi)?,
        );
        let share = inner.solution.value.size() / near.solution.value.size()
            * power_of_two(inner.exponent - near.exponent + far.exponent - exponent);
        let outgoing = field.radial_function(&coefficients, T::from_dd(height), far.solution);
        error += normalization_rounding(wave.l) * T::EPSILON * share * outgoing.size(weight);
    }
    Ok((Scaled { solution, exponent }, [error, error / weight]))
}

/// The first lane's solution of one side, in the form in which it is held.
fn at_height<T: Real>(
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    side: Side,
    height: f64,
) -> Result<Scaled<T>, LaneError> {
    let (wave_zone, marched) =
        (field.wave_zone(parameters, 0), |end: f64| Ok(carried(field, parameters, side, end)?[0]));
    match side {
        Side::Inner if height > wave_zone => Ok(continued(
            marched(wave_zone)?,
            waves_at(field, parameters, wave_zone)?,
            waves_at(field, parameters, height)?,
        )),
        Side::Inner => marched(height),
        Side::Outer => Ok(field.outgoing(parameters, 0, height, marched(height)?)),
    }
}

/// The first lane's outgoing and ingoing solution.
fn waves_at<T: Real>(
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    height: f64,
) -> Result<[Scaled<T>; 2], LaneError> {
    let carried = carried(field, parameters, Side::Outer, height)?[0];
    let ingoing = Scaled { solution: field.ingoing(carried.solution), ..carried };
    Ok([field.outgoing(parameters, 0, height, carried), ingoing])
}

/// R⁻ farther out, from itself at one radius of the wave zone, and the outgoing and the ingoing solution at both radii.
/// A march would take a step for each wavelength, so R⁻ is instead written as a sum of those two.
fn continued<T: Real>(
    inner: Scaled<T>,
    [outgoing, ingoing]: [Scaled<T>; 2],
    [farther_outgoing, farther_ingoing]: [Scaled<T>; 2],
) -> Scaled<T> {
    let wronskian = outgoing.solution.wronskian(ingoing.solution);
    let part = |near: Scaled<T>, farther: Scaled<T>, overlap: Complex<T>| {
        let unit = wronskian.dividing(T::from_f64(power_of_two(farther.exponent - near.exponent)));
        farther.solution.times(overlap * unit)
    };
    let outward = part(outgoing, farther_outgoing, inner.solution.wronskian(ingoing.solution));
    let inward = part(ingoing, farther_ingoing, outgoing.solution.wronskian(inner.solution));
    let solution = Solution { value: outward.value + inward.value, slope: outward.slope + inward.slope };
    Scaled::normalized(solution, inner.exponent)
}
