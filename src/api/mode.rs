//! The request for a single mode, and that mode at any point outside the horizon.

use super::checks::{check_initial_phases, check_range, require};
use super::error::Error;
use super::request::Request;
use super::worldline::angles_at_zero_time;
use crate::driver::results::{RadialValue, SingleMode};
use crate::driver::{ModeLabel, NumericalError, single_mode};
use crate::engine::Engine;
use crate::numerics::{Dd, Precision};
use crate::physics::field::AnyField;
use crate::physics::kerr::Kerr;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, InitialPhases, MAX_L, Mode, Side};

/// The range of r − r₊.
const HEIGHTS: std::ops::RangeInclusive<f64> = 1e-20..=1e20;

/// Asks for one spheroidal mode, in double-double unless the solver has a precision set.
///
/// ```
/// use kerr_self_force::{ModeRequest, Orbit, Solver};
///
/// let mode = Solver::new().solve(ModeRequest::new(&Orbit::new(0.9, 10.0, 0.5)?, 2, 2, 0, 1))?;
/// assert!((mode.c_plus.modulus().value.to_f64() - 3.840765008177e-2).abs() < 1e-13);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModeRequest {
    orbit: Orbit,
    field: AnyField,
    label: ModeLabel,
    initial_phases: InitialPhases,
}

impl ModeRequest {
    /// The mode with the polar harmonic `k` and the radial harmonic `n`, whose phase vanishes at periastron and θ_min.
    ///
    /// An orbit excites only even `l` + `m` + `k`, an equatorial one only `k` = 0, and a circular one only `n` = 0.
    pub fn new(orbit: &Orbit, l: u32, m: i32, k: i32, n: i32) -> Self {
        Self {
            orbit: *orbit,
            field: AnyField::SCALAR,
            label: ModeLabel { l, m, k, n },
            initial_phases: InitialPhases::ZERO,
        }
    }

    /// Gives the mode its phase on the worldline with this start: see
    /// [`Worldline::starting_at`](crate::Worldline::starting_at).
    #[must_use]
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Self {
        Self { initial_phases: initial_phases.into(), ..self }
    }
}

impl Request for ModeRequest {
    type Output = SingleMode;

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        let ModeLabel { l, m, k, n } = self.label;
        check_initial_phases(&self.initial_phases)?;
        check_range("l", l, 0..=MAX_L)?;
        require(m.unsigned_abs() <= l, "m", m, format!("from -{l} to {l}"))?;
        let most = if self.orbit.is_inclined() { SingleMode::MAX_K } else { 0 };
        let is_excited =
            (-most..=most).contains(&k) && self.field.selection().allows(Mode { l: l as i32, m, k, n });
        let allowed = format!("at most {most} in magnitude on this orbit, with l + m + k even");
        require(is_excited, "k", k, allowed)?;
        let most = if self.orbit.is_circular() { 0 } else { SingleMode::MAX_N };
        require((-most..=most).contains(&n), "n", n, format!("at most {most} in magnitude on this orbit"))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<SingleMode, Error> {
        engine.meter.check::<NumericalError>()?;
        let ModeLabel { l, m, k, n } = self.label;
        let solve = match accuracy.precision {
            Some(Precision::Double) => single_mode::solve::<f64>,
            Some(Precision::DoubleDouble) | None => single_mode::solve::<Dd>,
        };
        let start = angles_at_zero_time(self.orbit, &self.initial_phases);
        let solved = solve(self.field, self.orbit, &start, Mode { l: l as i32, m, k, n });
        Ok(solved.map_err(|error| NumericalError::new(self.orbit, error))?)
    }
}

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
    /// The largest |n| that may be asked for.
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
