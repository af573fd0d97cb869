//! The request for the shift of the innermost stable circular orbit.

use super::error::Error;
use super::number::Number;
use super::request::Request;
use crate::driver::results::IscoShift;
use crate::driver::{Calculation, isco};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::{OrbitError, check_spin};
use crate::quantities::{Accuracy, IscoMethod, MIN_FORCE_L};

/// Asks for the shift of the ISCO, which is equatorial.
///
/// ```
/// use kerr_self_force::{IscoShiftRequest, Solver};
///
/// let shift = Solver::new().solve(IscoShiftRequest::new(0.0))?;
/// assert!((shift.delta_r.value.to_f64() + 0.12683532).abs() < 1e-6);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct IscoShiftRequest {
    spin: Result<Dd, OrbitError>,
    method: IscoMethod,
}

impl IscoShiftRequest {
    /// The shift by the direct method at spin `a`, which is negative for retrograde orbits.
    pub fn new(a: impl Number) -> Self {
        Self { spin: a.parameter("a"), method: IscoMethod::default() }
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: IscoMethod) -> Self {
        Self { method, ..self }
    }
}

impl Request for IscoShiftRequest {
    type Output = IscoShift;
    const LEAST_L: Option<u32> = Some(MIN_FORCE_L);

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        Ok(self.spin.clone().and_then(check_spin)?)
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::IscoShift(self.spin.clone().ok()?, self.method))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<IscoShift, Error> {
        Ok(isco::shift(engine, self.spin.clone()?, self.method, accuracy)?)
    }
}
