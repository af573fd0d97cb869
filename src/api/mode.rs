//! The request for a single mode, and that mode at any point outside the horizon.

use super::checks::{check_initial_phases, check_range, require};
use super::error::Error;
use super::request::Request;
use super::worldline::angles_at_zero_time;
use crate::driver::results::{RadialValue, SingleMode};
use crate::driver::{ModeLabel, NumericalError, scalar_mass, single_mode};
use crate::engine::Engine;
use crate::numerics::{Dd, Precision};
use crate::physics::field::AnyField;
use crate::physics::kerr::Kerr;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Accuracy, FieldKind, FieldSpec, InitialPhases, MAX_L, Mode, ScalarMass, Side};
use crate::tuning::gravitational::MOST_SPHEROIDICITY_ABOVE_L;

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
    field: FieldSpec,
    label: ModeLabel,
    initial_phases: InitialPhases,
}

impl ModeRequest {
    /// The mode with the polar harmonic `k` and the radial harmonic `n`, whose phase vanishes at periastron and θ_min.
    ///
    /// An equatorial orbit excites only `k` = 0, and a circular one only `n` = 0. A scalar mode has an even `l` + `m` + `k`.
    pub fn new(orbit: &Orbit, l: u32, m: i32, k: i32, n: i32) -> Self {
        Self {
            orbit: *orbit,
            field: FieldSpec::default(),
            label: ModeLabel { l, m, k, n },
            initial_phases: InitialPhases::ZERO,
        }
    }

    /// Asks for the mode of this `field`, in place of the scalar one's. A gravitational mode has `l` ≥ 2, and its amplitudes
    /// Z± are [`SingleMode::c_plus`] and [`SingleMode::c_minus`].
    ///
    /// ```
    /// use kerr_self_force::{FieldKind, ModeRequest, Orbit, Solver};
    ///
    /// let request = ModeRequest::new(&Orbit::new(0.0, 10.0, 0.0)?, 2, 2, 0, 0).field(FieldKind::Gravitational);
    /// assert!((Solver::new().solve(request)?.c_plus.re.to_f64() + 1.1206407919254e-3).abs() < 1e-15);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    #[must_use]
    pub fn field(self, field: FieldKind) -> Self {
        Self { field: FieldSpec { kind: field, ..self.field }, ..self }
    }

    /// Gives the scalar field a mass.
    #[must_use]
    pub fn scalar_mass(self, mass: impl Into<ScalarMass>) -> Self {
        Self { field: FieldSpec { mass: mass.into(), ..self.field }, ..self }
    }

    /// Gives the mode its phase on the worldline with this start: see
    /// [`Worldline::starting_at`](crate::Worldline::starting_at).
    #[must_use]
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Self {
        Self { initial_phases: initial_phases.into(), ..self }
    }

    /// Far above the frequencies that an orbit excites, pairs of gravitational harmonics cannot be told apart.
    fn check_frequency(&self, precision: Precision) -> Result<(), Error> {
        let (ModeLabel { l, m, k, n }, orbit) = (self.label, self.orbit);
        if self.field.kind != FieldKind::Gravitational || n == 0 && k == 0 {
            return Ok(());
        }
        let mode = Mode { l: l as i32, m: m * orbit.sense() as i32, k, n };
        let c = (orbit.a * Geodesic::new(orbit.with_nonnegative_x()).frequency(mode)).hi.abs();
        let most = MOST_SPHEROIDICITY_ABOVE_L.at(precision);
        let allowed =
            format!("such that |aω| is at most l + {most} in {precision} precision, but it is {c:.1}");
        let (name, value) = if n == 0 { ("k", k) } else { ("n", n) };
        require(c <= f64::from(l) + most, name, value, allowed)
    }
}

impl Request for ModeRequest {
    type Output = SingleMode;

    fn prepare(&mut self, accuracy: &Accuracy) -> Result<(), Error> {
        let ModeLabel { l, m, k, n } = self.label;
        check_initial_phases(&self.initial_phases)?;
        scalar_mass::check_on(self.field, &self.orbit)?;
        let selection = AnyField::from(self.field).selection();
        check_range("l", l, 0..=MAX_L)?;
        let allowed = format!(
            "from {} to {MAX_L}, since gravitational waves have no monopole and no dipole",
            selection.least_l
        );
        require(l as i32 >= selection.least_l, "l", l, allowed)?;
        require(m.unsigned_abs() <= l, "m", m, format!("from -{l} to {l}"))?;
        let most = if self.orbit.is_inclined() { SingleMode::MAX_K } else { 0 };
        let is_excited = (-most..=most).contains(&k) && selection.allows(Mode { l: l as i32, m, k, n });
        let parity = if selection.spacing == 2 { ", with l + m + k even" } else { "" };
        let allowed = format!("at most {most} in magnitude on this orbit{parity}");
        require(is_excited, "k", k, allowed)?;
        let most = if self.orbit.is_circular() { 0 } else { SingleMode::MAX_N };
        require((-most..=most).contains(&n), "n", n, format!("at most {most} in magnitude on this orbit"))?;
        self.check_frequency(accuracy.precision.unwrap_or(Precision::DoubleDouble))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<SingleMode, Error> {
        engine.meter.check::<NumericalError>()?;
        let ModeLabel { l, m, k, n } = self.label;
        let solve = match accuracy.precision {
            Some(Precision::Double) => single_mode::solve::<f64>,
            Some(Precision::DoubleDouble) | None => single_mode::solve::<Dd>,
        };
        let start = angles_at_zero_time(self.orbit, &self.initial_phases);
        let solved = solve(self.field.into(), self.orbit, &start, Mode { l: l as i32, m, k, n });
        Ok(solved.map_err(|error| NumericalError::new(self.orbit, error))?)
    }
}

/// Outside the orbit (+) and inside it (−), a scalar mode's field is C± R±(r) S(θ) exp(imφ − iωt). With Z± for C±, that is
/// (r − ia cos θ)⁴ ψ₄ of a gravitational mode.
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

    /// The field that the mode belongs to.
    pub fn field(&self) -> FieldKind {
        self.field.kind()
    }

    /// The mass of that field.
    pub fn scalar_mass(&self) -> ScalarMass {
        self.field.spec().mass
    }

    /// The solution R⁺ that is outgoing at infinity, or that decays there if |ω| is below the field's mass, at any `r` outside the horizon.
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
