//! One mode by itself. It takes less time to solve than to read, so it bypasses the cache.

use std::iter::empty;

use super::results::{ModeAmplitude, RadialValue, SingleMode};
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::in_turns;
use crate::numerics::{Complex, Dd, LANES, Real, binary_exponent, power_of_two};
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::{AnyField, with_field};
use crate::physics::kerr::Kerr;
use crate::physics::modes::radial::{Scaled, Solution};
use crate::physics::modes::{FieldEquation, Wave, anywhere};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::trajectory::Angles;
use crate::physics::source::amplitudes::{Amplitude, Amplitudes};
use crate::physics::source::batch::Batch;
use crate::physics::source::harmonics::{batch_from, batch_start};
use crate::physics::source::integrator::{Grids, Integrator};
use crate::physics::source::quadrature::Quadrature;
use crate::physics::source::{Field, Symmetry};
use crate::quantities::{Mode, Side, Sides};
use crate::tuning::source::OVERSAMPLINGS;

/// The amplitudes of the mode `label`, from those of the mode that is solved for it, whose complex conjugate it may be.
/// The worldline has the phases `start` at t = 0.
pub(super) fn amplitudes_of(
    label: Mode,
    solved: Sides<Amplitude<Dd>>,
    (symmetry, is_conjugate): (Symmetry, bool),
    start: &Angles,
) -> Sides<ModeAmplitude> {
    /// The relative error of the phases, with that of the frequencies in them.
    const ROUNDING: f64 = 1e-27;
    let sign = if symmetry.is_negated { -1.0 } else { 1.0 };
    let plain =
        solved.map(|side| reported(side, Complex::new(sign, if is_conjugate { -sign } else { sign })));
    if *start == Angles::default() {
        return plain;
    }
    let terms =
        [start.phi * f64::from(label.m), start.theta * f64::from(label.k), start.r * f64::from(label.n)];
    let (sin, cos) = sin_cos_of_turns(in_turns(-terms.into_iter().sum::<Dd>()));
    let slip = ROUNDING * (1.0 + terms.iter().map(|term| term.hi.abs()).sum::<f64>());
    plain.map(|one| ModeAmplitude {
        re: one.re * cos - one.im * sin,
        im: one.re * sin + one.im * cos,
        error: one.error + slip * one.modulus().value.hi,
        ..one
    })
}

/// A mode that the orbit excites, for any sign of m. The worldline has the phases `start` at t = 0.
pub fn solve<T: Real>(
    field: AnyField,
    orbit: Orbit,
    start: &Angles,
    label: Mode,
) -> Result<SingleMode, ModeError> {
    // The mirror image has the mode −m, and the mode (−m, −k, −n) is the complex conjugate.
    let (geodesic, rising) =
        (Geodesic::new(orbit.with_nonnegative_x()), Mode { m: label.m * orbit.sense() as i32, ..label });
    let conjugated = (rising.m, rising.k, rising.n) < (0, 0, 0);
    let mode =
        if conjugated { Mode { l: rising.l, m: -rising.m, k: -rising.k, n: -rising.n } } else { rising };
    // The other lanes of the batch are the solver's own affair.
    let (amplitudes, Batch { harmonics, solved, .. }, lane) =
        with_field!(field, |field| solve_in_its_batch::<T>(field, &geodesic, mode))
            .map_err(|error| error.cause.at(label))?;
    let symmetry = with_field!(field, |field| field.symmetry(label, orbit.sense() < 0.0, conjugated));
    let coupling = |(l, b): (i32, T)| {
        (
            l as u32,
            b.to_dd() * if symmetry.alternates_couplings && (l - mode.l) % 2 != 0 { -1.0 } else { 1.0 },
        )
    };
    let Sides { outer: c_plus, inner: c_minus } =
        amplitudes_of(label, amplitudes.widened().sides, (symmetry, conjugated), start);
    Ok(SingleMode {
        omega: geodesic.frequency(rising),
        lambda: with_field!(field, |field| field.eigenvalue(&solved.parameters, lane)).to_dd(),
        couplings: harmonics.terms(lane).map(coupling).collect(),
        c_plus,
        c_minus,
        orbit,
        field,
        label,
        precision: T::PRECISION,
    })
}

/// The amplitudes of a mode, its batch and its lane.
fn solve_in_its_batch<T: Real>(
    field: impl Field,
    geodesic: &Geodesic,
    mode: Mode,
) -> Result<(Amplitudes<T>, Batch<T>, usize), ModeError> {
    let first = Mode { n: batch_start(mode.line(), mode.n), ..mode };
    let (batch, lane) = match geodesic.orbit.is_circular() {
        true => (Batch::solve(field, geodesic, &[mode; LANES])?, 0),
        false => (Batch::solve(field, geodesic, &batch_from(first))?, (mode.n - first.n) as usize),
    };
    let (quadrature, mut integrator) =
        (&Quadrature::new(geodesic, 0.0, field.grid_margins(&geodesic.orbit)), Integrator::new(field));
    for oversampling in OVERSAMPLINGS {
        let found = integrator.integrate_plainly(Grids { quadrature, oversampling }, &batch);
        match found.and_then(|found| integrator.check(quadrature, (&batch, &found), empty()).map(|()| found))
        {
            Ok(found) => return Ok((found.amplitudes[lane], batch, lane)),
            Err(error) if error.cause == Cause::Quadrature => {}
            Err(error) => return Err(error),
        }
    }
    Err(Cause::Quadrature.at(mode))
}

/// S(θ), for 0 ≤ θ ≤ π.
pub fn angular(SingleMode { field, couplings, label, .. }: &SingleMode, theta: Dd) -> Dd {
    with_field!(*field, |field| field.angular(couplings, label.m, theta))
}

/// R⁺ or R⁻ at a radius outside the horizon. The solution of (−m, −ω) is the complex conjugate.
pub fn radial<T: Real>(mode: &SingleMode, side: Side, r: Dd) -> Result<RadialValue, ModeError> {
    let (kerr, Mode { l, m, .. }) = (Kerr::new(mode.orbit.a), mode.label);
    let sign = if m < 0 { -1.0 } else { 1.0 };
    let wave = Wave { l, m: m.abs(), omega: mode.omega * sign };
    let (Scaled { solution: Solution { value, slope }, exponent }, [of_value, of_slope]) =
        with_field!(mode.field, |field| anywhere::solution::<T>(field, &kerr, wave, side, r - kerr.horizon))
            .map_err(|error| error.cause.at(mode.label))?;
    let (signs, inverse_delta) = (Complex::new(1.0, sign), Dd::ONE / kerr.delta(r));
    let derivative = Amplitude {
        value: slope.scale(T::from_dd(inverse_delta)),
        error: of_slope * inverse_delta.hi,
        exponent,
    };
    Ok(RadialValue {
        value: reported(Amplitude { value, error: of_value, exponent }, signs),
        derivative: reported(derivative, signs),
    })
}

fn reported<T: Real>(amplitude: Amplitude<T>, signs: Complex<f64>) -> ModeAmplitude {
    const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -400..=400;
    let own = binary_exponent(amplitude.value.size() + amplitude.error);
    let total = amplitude.exponent + own;
    let exponent = if PLAIN_EXPONENTS.contains(&total) { 0 } else { total };
    let scale = power_of_two(amplitude.exponent - exponent);
    let part = |part: T, sign: f64| -> Dd { part.to_dd() * (scale * sign) };
    ModeAmplitude {
        re: part(amplitude.value.re, signs.re),
        im: part(amplitude.value.im, signs.im),
        error: amplitude.error * scale,
        exponent,
    }
}
