//! One mode by itself. It takes less time to solve than to read, so it bypasses the cache.

use std::iter::empty;

use super::results::{ModeAmplitude, SingleMode};
use crate::numerics::{Complex, Dd, Real, binary_exponent, power_of_two};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::panels::Panels;
use crate::physics::modes::spheroidal::eigenvalue;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::{Amplitude, Amplitudes};
use crate::physics::source::batch::{Direct, Solved, Supply};
use crate::physics::source::harmonics::{batch_from, batch_start};
use crate::physics::source::integrator::{Grids, Integrator};
use crate::physics::source::point::PointSource;
use crate::physics::source::quadrature::Quadrature;
use crate::quantities::{Mode, Sides};
use crate::tuning::source::OVERSAMPLINGS;

/// The mode (l̂, m, n) for any sign of m, with l̂ − m even. For a circular orbit n must be 0.
pub fn solve<T: Real>(geodesic: &Geodesic, asked: Mode) -> Result<SingleMode, ModeError> {
    // The mode (−m, −n) is the complex conjugate, with the Condon–Shortley sign.
    let conjugated = (asked.m, asked.n) < (0, 0);
    let mode = if conjugated { Mode { m: -asked.m, n: -asked.n, ..asked } } else { asked };
    // The other lanes of the batch are the solver's own affair.
    let (amplitudes, Solved { data: solved, .. }) =
        solve_in_its_batch::<T>(geodesic, mode).map_err(|error| error.cause.at(asked))?;
    let parity = if conjugated && mode.m % 2 == 1 { -1.0 } else { 1.0 };
    let signs = Complex::new(parity, if conjugated { -parity } else { parity });
    let Sides { outer: c_plus, inner: c_minus } = amplitudes.sides.map(|side| reported(side, signs));
    Ok(SingleMode {
        omega: geodesic.frequency(asked.m, asked.n),
        lambda: eigenvalue(mode.l, solved.eigenvalue_shift).to_dd(),
        couplings: (solved.harmonic.first_l as u32..)
            .step_by(2)
            .zip(solved.harmonic.couplings.iter().map(|b| b.to_dd()))
            .collect(),
        c_plus,
        c_minus,
    })
}

fn solve_in_its_batch<T: Real>(
    geodesic: &Geodesic,
    mode: Mode,
) -> Result<(Amplitudes<T>, Solved<T>), ModeError> {
    let mut supply = Direct::<T>::new(geodesic);
    if geodesic.orbit.is_circular() {
        let batch = supply.batch(&[mode])?;
        let found =
            PointSource::new(geodesic).solve(batch, &mut Panels::default(), |_, radial| radial.value)?;
        return Ok((found[0].amplitudes, batch[0].clone()));
    }
    let first = Mode { n: batch_start(mode.m, mode.n), ..mode };
    let (batch, lane) = (supply.batch(&batch_from(first))?, (mode.n - first.n) as usize);
    let (quadrature, mut integrator) = (&Quadrature::new(geodesic, 0.0), Integrator::default());
    for oversampling in OVERSAMPLINGS {
        let found = integrator.integrate(Grids { quadrature, oversampling }, batch, empty());
        match found.and_then(|found| integrator.check(quadrature, &found, empty()).map(|()| found)) {
            Ok(found) => return Ok((found.amplitudes[lane], batch[lane].clone())),
            Err(error) if error.cause == Cause::Quadrature => {}
            Err(error) => return Err(error),
        }
    }
    Err(Cause::Quadrature.at(mode))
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
