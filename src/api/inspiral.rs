//! The request for an inspiral.

use super::checks::{check_accuracy, check_initial_phases};
use super::error::Error;
use super::request::Request;
use crate::driver::Calculation;
use crate::driver::flux_table::FluxTable;
use crate::driver::inspiral::{self, FEW_ROWS, Functions, Inspiral, InspiralError, InspiralSpec, checks};
use crate::engine::Engine;
use crate::physics::orbit::Orbit;
use crate::quantities::{Accuracy, Evolution};

/// Asks how gravitational waves and a scalar charge change an orbit. `docs/inspirals.md` says what each method leaves out.
///
/// The solver's tolerance, at least 10⁻¹², is relative to t, p, e, x, the phases and the dephasing. The orbits along the way
/// go to the cache, where other inspirals find them. An inspiral that will take long warns the
/// [`Monitor`](crate::Monitor) first.
///
/// ```
/// use kerr_self_force::{Ending, Evolution, InspiralRequest, Orbit, Solver};
///
/// let request = InspiralRequest::new(&Orbit::new(0.0, 10.0, 0.0)?, &Evolution::new(0.01).until_p(6.5));
/// let inspiral = Solver::new().solve(request)?;
/// assert_eq!(inspiral.ended_by, Ending::P);
/// let duration = inspiral.end().t;
/// assert!((duration.value.to_f64() - 20605.10408).abs() <= duration.error + 2e-4);
///
/// // The last year of a circular orbit of 10 solar masses, with the charge d = 0.1, around a million.
/// let binary = Evolution::neutral().masses(1e6, 10.0).scalar_charge(0.1).years_before_end(1.0);
/// let inspiral = Solver::new().solve(InspiralRequest::new(&Orbit::new(0.0, 10.0, 0.0)?, &binary))?;
/// assert!(inspiral.end().dephasing.is_some_and(|lead| lead.phi_phi.value.to_f64() > 10.0));
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone)]
pub struct InspiralRequest<'a> {
    /// The start and the evolution, with the solver's accuracy once the request is prepared.
    spec: InspiralSpec,
    functions: Functions<'a>,
}

impl std::fmt::Debug for InspiralRequest<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let InspiralSpec { start, evolution, .. } = &self.spec;
        out.debug_tuple("InspiralRequest").field(start).field(evolution).finish_non_exhaustive()
    }
}

impl<'a> InspiralRequest<'a> {
    /// The inspiral from the orbit `start`.
    pub fn new(start: &Orbit, evolution: &Evolution) -> Self {
        Self {
            spec: InspiralSpec::new(*start, *evolution, Accuracy::default()),
            functions: Functions::default(),
        }
    }

    /// Takes the fluxes from `tables`, one for each field that acts, and computes no orbit. The track must stay within their
    /// regions, and its errors include theirs. [`FluxTableRequest`](crate::FluxTableRequest) has an example.
    #[must_use]
    pub fn tables(mut self, tables: &[FluxTable]) -> Self {
        self.spec.tables = tables.to_vec();
        self
    }

    /// Whether the request takes milliseconds. It then stays on the calling thread, and reports no progress.
    pub fn is_brief(&self) -> bool {
        !self.spec.tables.is_empty()
            && self.functions.is_empty()
            && !self.spec.evolution.jumps
            && self.spec.evolution.samples <= FEW_ROWS
    }

    /// Adds `fluxes`, such as those of another theory of gravity, to an adiabatic inspiral.
    ///
    /// The function gives the losses of E, L and Q on an orbit, per unit of t/M, which are not multiplied by ε. They must
    /// be smooth, and count as exact. The function's error comes back as [`Error::Input`]. With ε = 0 they act alone.
    ///
    /// ```
    /// use kerr_self_force::{Evolution, InspiralRequest, Orbit, Solver};
    ///
    /// let quadrupole = |orbit: &Orbit| {
    ///     let frequency = orbit.p().to_f64().powf(-1.5);
    ///     let energy = 6.4e-5 * frequency.powf(10.0 / 3.0);
    ///     Ok([energy, energy / frequency, 0.0])
    /// };
    /// let start = Orbit::new(0.0, 10.0, 0.0)?;
    /// let request = |epsilon| InspiralRequest::new(&start, &Evolution::new(epsilon)).other_fluxes(&quadrupole);
    /// let (charged, neutral) = (Solver::new().solve(request(1e-7))?, Solver::new().solve(request(0.0))?);
    /// assert!(charged.end().t.value < neutral.end().t.value);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    #[must_use]
    pub fn other_fluxes(self, fluxes: &'a (impl Fn(&Orbit) -> Result<[f64; 3], String> + Sync)) -> Self {
        Self { functions: Functions { fluxes: Some(fluxes), ..self.functions }, ..self }
    }

    /// As [`other_fluxes`](Self::other_fluxes), for a function whose values are added to dp/dt, de/dt and dx/dt.
    #[must_use]
    pub fn other_rates(self, rates: &'a (impl Fn(&Orbit) -> Result<[f64; 3], String> + Sync)) -> Self {
        Self { functions: Functions { rates: Some(rates), ..self.functions }, ..self }
    }
}

/// Checks an inspiral, and completes it for this `accuracy`.
pub(super) fn prepare_inspiral(
    spec: &mut InspiralSpec,
    accuracy: &Accuracy,
    has_functions: bool,
) -> Result<(), Error> {
    check_accuracy(accuracy, spec.evolution.method.least_l())?;
    check_initial_phases(&spec.evolution.initial_phases)?;
    checks::check(&spec.evolution, accuracy.tolerance, has_functions)?;
    spec.accuracy = *accuracy;
    Ok(spec.check_start()?)
}

impl Request for InspiralRequest<'_> {
    type Output = Inspiral;
    const WARNS_ALONE: bool = true;

    fn prepare(&mut self, accuracy: &Accuracy) -> Result<(), Error> {
        prepare_inspiral(&mut self.spec, accuracy, !self.functions.is_empty())
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        (!self.is_brief()).then_some(Calculation::Inspiral(&self.spec))
    }

    fn run(&self, engine: &Engine, _: &Accuracy) -> Result<Inspiral, Error> {
        if self.functions.is_empty() {
            return Ok(inspiral::run(engine, &self.spec)?);
        }
        inspiral::run_with(engine, &self.spec, self.functions).map_err(|error| match error {
            InspiralError::Run(halt) => halt.into(),
            InspiralError::Function(reason) => Error::Input(reason),
        })
    }
}
