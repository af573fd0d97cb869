//! A single mode at any point outside the horizon.

use super::error::{Error, require};
use crate::driver::results::{RadialValue, SingleMode};
use crate::driver::{NumericalError, single_mode};
use crate::numerics::{Dd, Precision};
use crate::physics::kerr::Kerr;
use crate::quantities::Side;

/// The range of r − r₊.
const HEIGHTS: std::ops::RangeInclusive<f64> = 1e-20..=1e20;

/// Outside the orbit (+) and inside it (−), the mode's field is C± R±(r) S(θ) exp(imφ − iωt).
///
/// ```
/// use kerr_self_force::{Orbit, Solver};
///
/// let mode = Solver::new().inclined_mode(&Orbit::inclined(0.9, 10.0, 0.2, 0.5)?, 3, 2, 1, 0)?;
/// let far = mode.r_plus(1e9)?.value.modulus().value.to_f64();
/// assert!((far * 1e9 - 1.0).abs() < 1e-6);
/// println!("S(1) = {}", mode.s(1.0)?);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
impl SingleMode {
    /// The largest |k| that may be asked for.
    pub const MAX_K: i32 = 1000;
    /// The largest |n|.
    pub const MAX_N: i32 = 10_000;

    /// The solution R⁺ that is outgoing at infinity, at any `r` outside the horizon.
    pub fn r_plus(&self, r: f64) -> Result<RadialValue, Error> {
        self.radial(Side::Outer, r)
    }

    /// The solution R⁻ that is ingoing at the horizon, at any `r` outside it.
    pub fn r_minus(&self, r: f64) -> Result<RadialValue, Error> {
        self.radial(Side::Inner, r)
    }

    /// The spheroidal harmonic S, for a `theta` from 0 to π. The square of its modulus integrates to 1 over the sphere.
    pub fn s(&self, theta: f64) -> Result<Dd, Error> {
        require((0.0..=std::f64::consts::PI).contains(&theta), "theta", theta, "from 0 to π")?;
        Ok(single_mode::angular(self, Dd::as_written(theta)))
    }

    fn radial(&self, side: Side, r: f64) -> Result<RadialValue, Error> {
        let (radius, horizon) = (Dd::as_written(r), Kerr::new(self.orbit.a).horizon);
        let range = format!("outside the horizon at {}, and at most {:e}", horizon.hi, HEIGHTS.end());
        require(HEIGHTS.contains(&(radius - horizon).hi), "r", r, range)?;
        let found = match self.precision {
            Precision::Double => single_mode::radial::<f64>(self, side, radius),
            Precision::DoubleDouble => single_mode::radial::<Dd>(self, side, radius),
        };
        Ok(found.map_err(|error| NumericalError::new(self.orbit, error))?)
    }
}
