//! R± of one wave at any radius outside the horizon.

use super::radial::{Scaled, Solution, WaveParameters, slope_weight};
use super::{FieldEquation, Wave};
use crate::numerics::{Complex, Dd, LANES, Real, power_of_two};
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
        Ok(field.carry(&parameters, side, &field.boundary_values(&parameters, side, end)?, end)?.solutions[0])
    };
    let waves_at = |height: f64| -> Result<[Scaled<T>; 2], LaneError> {
        let carried = carried(Side::Outer, height)?;
        let ingoing = Scaled { solution: field.ingoing(carried.solution), ..carried };
        Ok([field.outgoing(&parameters, 0, height, carried), ingoing])
    };
    let (omega, coefficients) = (wave.omega.hi.abs(), parameters.lane(0));
    let separation = coefficients.separation.to_f64().abs();
    let wave_zone = start_at_infinity(T::PRECISION, omega, separation);
    let Scaled { solution, exponent } = match side {
        Side::Inner if height.hi > wave_zone => {
            continued(carried(side, wave_zone)?, waves_at(wave_zone)?, waves_at(height.hi)?)
        }
        Side::Inner => carried(side, height.hi)?,
        Side::Outer => field.outgoing(&parameters, 0, height.hi, carried(side, height.hi)?),
    };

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
    let size = |solution: Solution<T>| solution.value.size() + solution.slope.size() * weight;
    let mut error = relative * size(solution);
    if let Some(peak) =
        field.unstable_beyond(&parameters, 0).filter(|&peak| side == Side::Inner && peak < height.hi)
    {
        let (inner, [near, _], [far, _]) = (carried(side, peak)?, waves_at(peak)?, waves_at(height.hi)?);
        let share = inner.solution.value.size() / near.solution.value.size()
            * power_of_two(inner.exponent - near.exponent + far.exponent - exponent);
        let outgoing = field.radial_function(&coefficients, T::from_dd(height), far.solution);
        error += normalization_rounding(wave.l) * T::EPSILON * share * size(outgoing);
    }
    Ok((Scaled { solution, exponent }, [error, error / weight]))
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
