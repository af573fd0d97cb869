//! R± of one wave at any radius outside the horizon.

use super::march::{Steps, march};
use super::radial::{Equations, Scaled, Solution};
use super::spheroidal::eigenvalue_shifts;
use super::{Wave, boundary};
use crate::numerics::{Dd, LANES, Pack, Real, power_of_two};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::quantities::Side;
use crate::tuning::bounds::normalization_rounding;
use crate::tuning::radial::start_at_infinity;

/// The solution of this `side` at `height` > 0, and bounds on the errors of its R and Y, which share its exponent.
pub fn solution<T: Real>(
    kerr: &Kerr,
    wave: Wave,
    side: Side,
    height: Dd,
) -> Result<(Scaled<T>, [f64; 2]), LaneError> {
    let waves = [wave; LANES];
    let equations = Equations::new(kerr, &waves, eigenvalue_shifts::<T>(kerr.a, &waves));
    let carried = |side: Side, end: f64| -> Result<Scaled<T>, LaneError> {
        let starts = match side {
            Side::Outer => boundary::at_infinity(&equations, &waves, end)?,
            Side::Inner => boundary::at_horizon(&equations, end)?,
        };
        Ok(march(&equations, &starts, end, Steps::FromEdge)?.solutions[0])
    };
    let (omega, separation) = (wave.omega.hi.abs(), equations.separation.get(0));
    let wave_zone = start_at_infinity(T::PRECISION, omega, separation.to_f64().abs());
    let Scaled { solution: Solution { value, slope }, exponent } = match side {
        Side::Inner if height.hi > wave_zone => continued(
            carried(side, wave_zone)?,
            carried(Side::Outer, wave_zone)?,
            carried(Side::Outer, height.hi)?,
        ),
        Side::Inner | Side::Outer => carried(side, height.hi)?,
    };

    // One Euler step covers the height's low word.
    let r = kerr.horizon + height;
    let (delta, wavenumber) =
        (kerr.delta(r), (r.squared() + kerr.a.squared()) * wave.omega - kerr.a * f64::from(wave.m));
    let step = T::from_dd(Dd::exact(height.lo) / delta);
    let barrier = separation * T::from_dd(delta) - T::from_dd(wavenumber.squared());
    let solution =
        Solution { value: slope.scale_add(step, value), slope: value.scale_add(step * barrier, slope) };

    // The phase grows toward either boundary, and with it the effect of rounding ω and r₊.
    let toward_horizon = (kerr.horizon_wavenumber(wave.m, wave.omega) / kerr.horizon_gap).hi.abs();
    let phase = omega * r.hi + toward_horizon * libm::log(height.hi).abs();
    let relative = (normalization_rounding(wave.l) + 8.0 * phase) * T::EPSILON
        + (8.0 * (1.0 + toward_horizon) / height.hi) * Dd::EPSILON
        + (omega * height.lo).powi(2);
    let rate = ((separation.to_f64().abs() + 1.0) * delta.hi + wavenumber.squared().hi).sqrt();
    let error = relative * (value.size() + slope.size() / rate);
    Ok((Scaled { solution, exponent }, [error, error * rate]))
}

/// R⁻ farther out, from itself and R⁺ at one radius of the wave zone, and R⁺ there. A march would take a step for each
/// wavelength, but the equation is real, so R⁻ = A R⁺ + B conj(R⁺).
fn continued<T: Real>(inner: Scaled<T>, outer: Scaled<T>, farther: Scaled<T>) -> Scaled<T> {
    let conjugate = |of: Solution<T>| Solution { value: of.value.conj(), slope: of.slope.conj() };
    let wronskian =
        |left: Solution<T>, right: Solution<T>| left.value * right.slope - right.value * left.slope;
    let (outgoing, ingoing) = (outer.solution, conjugate(outer.solution));
    let unit =
        wronskian(outgoing, ingoing).dividing(T::from_f64(power_of_two(farther.exponent - outer.exponent)));
    let (a, b) = (wronskian(inner.solution, ingoing) * unit, wronskian(outgoing, inner.solution) * unit);
    let (outgoing, ingoing) = (farther.solution, conjugate(farther.solution));
    let solution = Solution {
        value: a * outgoing.value + b * ingoing.value,
        slope: a * outgoing.slope + b * ingoing.slope,
    };
    Scaled::normalized(solution, inner.exponent)
}
