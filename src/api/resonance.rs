//! The request for the losses of a resonant orbit.

use super::checks::check_magnitudes;
use super::error::Error;
use super::request::Request;
use crate::driver::resonance::{Resonance, ResonanceSpec, ratio_of};
use crate::driver::{Calculation, scalar_mass};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, FieldKind, MAX_PHASE, MIN_FLUX_L, ScalarMass};

/// Asks how the losses of a resonant orbit depend on its polar phase at periastron. `docs/resonances.md` has the conventions.
///
/// ```
/// use kerr_self_force::{FieldKind, Orbit, ResonanceRequest, Solver};
///
/// let orbit = Orbit::inclined(0.9, 6.698109960660663, 0.3, 0.7)?;
/// let losses = Solver::new().solve(ResonanceRequest::new(&orbit).field(FieldKind::Gravitational))?;
/// assert_eq!(losses.ratio, [2, 3]);
/// let swing = losses.energy.swing();
/// assert!((swing.value.to_f64() - 7.031785e-7).abs() <= swing.error);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ResonanceRequest {
    orbit: Orbit,
    spec: ResonanceSpec,
}

impl ResonanceRequest {
    /// The losses of a scalar charge on `orbit`, with its self-force, at 16 phases over one period. See [`Orbit::resonant`].
    pub fn new(orbit: &Orbit) -> Self {
        Self { orbit: *orbit, spec: ResonanceSpec::default() }
    }

    /// Asks for the losses to this `field`.
    #[must_use]
    pub fn field(mut self, field: FieldKind) -> Self {
        self.spec.field.kind = field;
        self
    }

    /// Gives the scalar field a mass. It then has no self-force, and so no conservative part.
    #[must_use]
    pub fn scalar_mass(mut self, mass: impl Into<ScalarMass>) -> Self {
        self.spec.field.mass = mass.into();
        self
    }

    /// Sets the phases q_θ0 of the table, in radians.
    #[must_use]
    pub fn at_phases(mut self, q_theta0: &[Dd]) -> Self {
        self.spec.q_theta0 = Some(q_theta0.to_vec());
        self
    }

    /// With `false` the self-force is left out, which takes nearly all of the time.
    #[must_use]
    pub fn conservative(mut self, conservative: bool) -> Self {
        self.spec.conservative = Some(conservative);
        self
    }
}

impl Request for ResonanceRequest {
    type Output = Resonance;
    const LEAST_L: Option<u32> = Some(MIN_FLUX_L);
    const WARNS_ALONE: bool = true;

    fn prepare(&mut self, accuracy: &Accuracy) -> Result<(), Error> {
        check_magnitudes("q_theta0", self.spec.q_theta0.as_deref().unwrap_or_default(), MAX_PHASE)?;
        scalar_mass::check_on(self.spec.field, &self.orbit)?;
        Ok(ratio_of(&self.orbit).and(self.spec.check(accuracy))?)
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::Resonance(self.orbit, &self.spec))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Resonance, Error> {
        Ok(self.spec.run(engine, self.orbit, accuracy)?)
    }
}
