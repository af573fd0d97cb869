//! Requests for an orbit's fluxes, and for the modes that they are summed from.

use super::checks::check_initial_phases;
use super::error::Error;
use super::memory::ensure_memory;
use super::request::Request;
use super::worldline::angles_at_zero_time;
use crate::driver::modes::{Modes, SolvedModes, SummedMode};
use crate::driver::results::Fluxes;
use crate::driver::{Calculation, force, scalar_mass};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, FieldKind, FieldSpec, InitialPhases, MIN_FLUX_L, ScalarMass};

/// Asks for the fluxes alone, which cost far less than the force.
///
/// ```
/// use kerr_self_force::{FluxRequest, Orbit, Solver};
///
/// let fluxes = Solver::new().tolerance(1e-10).solve(FluxRequest::new(&Orbit::new(0.9, 10.0, 0.5)?))?;
/// assert!((fluxes.energy_flux.infinity.to_f64() / 2.451474242071e-5 - 1.0).abs() < 1e-10);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FluxRequest {
    orbit: Orbit,
    field: FieldSpec,
}

impl FluxRequest {
    /// The fluxes of the scalar field from `orbit`.
    pub fn new(orbit: &Orbit) -> Self {
        Self { orbit: *orbit, field: FieldSpec::default() }
    }

    /// Asks for the fluxes of this `field`.
    ///
    /// ```
    /// use kerr_self_force::{FieldKind, FluxRequest, Orbit, Solver};
    ///
    /// let request = FluxRequest::new(&Orbit::new(0.9, 10.0, 0.5)?).field(FieldKind::Gravitational);
    /// let fluxes = Solver::new().tolerance(1e-10).solve(request)?;
    /// assert!((fluxes.energy_flux.infinity.to_f64() / 6.443948308088e-5 - 1.0).abs() < 1e-10);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    #[must_use]
    pub fn field(self, field: FieldKind) -> Self {
        Self { field: FieldSpec { kind: field, ..self.field }, ..self }
    }

    /// Gives the scalar field a mass, in units of 1/M. Only modes whose frequency exceeds it reach infinity.
    ///
    /// ```
    /// use kerr_self_force::{FluxRequest, Orbit, Solver};
    ///
    /// let request = FluxRequest::new(&Orbit::new(0.9, 10.0, 0.5)?).scalar_mass(0.05);
    /// let fluxes = Solver::new().tolerance(1e-10).solve(request)?;
    /// assert!((fluxes.energy_flux.infinity.to_f64() / 4.87938127184e-6 - 1.0).abs() < 1e-9);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    #[must_use]
    pub fn scalar_mass(self, mass: impl Into<ScalarMass>) -> Self {
        Self { field: FieldSpec { mass: mass.into(), ..self.field }, ..self }
    }
}

impl Request for FluxRequest {
    type Output = Fluxes;
    const LEAST_L: Option<u32> = Some(MIN_FLUX_L);

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        Ok(scalar_mass::check_on(self.field, &self.orbit)?)
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::Fluxes(self.orbit, self.field.into()))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Fluxes, Error> {
        Ok(force::fluxes(engine, self.orbit, self.field.into(), accuracy)?)
    }
}

/// Asks for every mode of the sum that gives the fluxes.
///
/// ```
/// use kerr_self_force::{AllModesRequest, Orbit, Solver};
///
/// let all = Solver::new().solve(AllModesRequest::new(&Orbit::new(0.9, 10.0, 0.5)?))?;
/// let total: f64 = all.modes.iter().map(|mode| mode.energy_flux.infinity.to_f64()).sum();
/// assert!((total / all.fluxes.energy_flux.infinity.to_f64() - 1.0).abs() < 1e-13);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AllModesRequest {
    orbit: Orbit,
    field: FieldSpec,
    initial_phases: InitialPhases,
}

impl AllModesRequest {
    /// The modes of `orbit`, with phases that vanish at periastron and θ_min.
    pub fn new(orbit: &Orbit) -> Self {
        Self { orbit: *orbit, field: FieldSpec::default(), initial_phases: InitialPhases::ZERO }
    }

    /// Asks for the modes of this `field`, in place of the scalar one's.
    #[must_use]
    pub fn field(self, field: FieldKind) -> Self {
        Self { field: FieldSpec { kind: field, ..self.field }, ..self }
    }

    /// Gives the scalar field a mass.
    #[must_use]
    pub fn scalar_mass(self, mass: impl Into<ScalarMass>) -> Self {
        Self { field: FieldSpec { mass: mass.into(), ..self.field }, ..self }
    }

    /// Gives the modes their phases on the worldline with this start: see
    /// [`Worldline::starting_at`](crate::Worldline::starting_at).
    #[must_use]
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Self {
        Self { initial_phases: initial_phases.into(), ..self }
    }
}

impl Request for AllModesRequest {
    type Output = Modes;
    const LEAST_L: Option<u32> = Some(MIN_FLUX_L);
    const WARNS_ALONE: bool = true;

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        scalar_mass::check_on(self.field, &self.orbit)?;
        check_initial_phases(&self.initial_phases)
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::Fluxes(self.orbit, self.field.into()))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Modes, Error> {
        let solved = SolvedModes::new(engine, self.orbit, self.field.into(), accuracy)?;
        ensure_memory(solved.count() * size_of::<SummedMode>(), "the list of modes")?;
        Ok(solved.listed(&angles_at_zero_time(self.orbit, &self.initial_phases)))
    }
}
