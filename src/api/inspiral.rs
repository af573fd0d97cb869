//! Inspirals.

use super::Solver;
use super::error::{Error, check_initial_phases, of_run};
use super::memory::ensure_room_for_rows;
use crate::driver::inspiral::{self, Course, Inspiral, Trouble};
use crate::driver::{Subject, shortfall};
use crate::engine::Engine;
use crate::physics::inspiral::request::{self, Refusal};
use crate::physics::orbit::Orbit;
use crate::quantities::{Evolution, InspiralMethod, MIN_FLUX_L, MIN_FORCE_L};

impl From<Refusal> for Error {
    fn from(Refusal { name, value, allowed, .. }: Refusal) -> Self {
        Self::OutOfRange { name, value, allowed }
    }
}

/// The solver's tolerance, at least 10⁻¹², is then relative to t, p, e, x and the phases. `docs/inspirals.md` says what each
/// method leaves out. An inspiral that will take long tells its [`Monitor`](crate::Monitor) first.
impl Solver {
    /// Lets the particle's own field change the orbit `start`. The orbits that this needs go to the cache, where other
    /// inspirals find them.
    ///
    /// ```
    /// use kerr_self_force::{Ending, Evolution, Orbit, Solver};
    ///
    /// let inspiral = Solver::new().inspiral(&Orbit::new(0.0, 10.0, 0.0)?, &Evolution::new(0.01).until_p(6.5))?;
    /// assert_eq!(inspiral.ended_by, Ending::P);
    /// let duration = inspiral.end().t;
    /// assert!((duration.value.to_f64() - 20605.10408).abs() <= duration.error + 2e-4);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn inspiral(&self, start: &Orbit, evolution: &Evolution) -> Result<Inspiral, Error> {
        let course = self.course(start, evolution, false)?;
        self.following(&course, |engine| inspiral::run(engine, &course).map_err(of_run))
    }

    /// An adiabatic inspiral with further `fluxes`, such as those of gravitational waves.
    ///
    /// They are the losses of E, L and Q on an orbit, per unit of t/M, and are not multiplied by ε. They must be smooth, and
    /// count as exact. An error of theirs comes back as [`Error::Input`]. With ε = 0 they act alone.
    ///
    /// ```
    /// use kerr_self_force::{Evolution, Orbit, Solver};
    ///
    /// let quadrupole = |orbit: &Orbit| {
    ///     let frequency = orbit.p().to_f64().powf(-1.5);
    ///     let energy = 6.4e-5 * frequency.powf(10.0 / 3.0);
    ///     Ok([energy, energy / frequency, 0.0])
    /// };
    /// let duration = |epsilon| -> Result<f64, kerr_self_force::Error> {
    ///     let inspiral = Solver::new().inspiral_with_fluxes(&Orbit::new(0.0, 10.0, 0.0)?, &Evolution::new(epsilon), quadrupole)?;
    ///     Ok(inspiral.end().t.value.to_f64())
    /// };
    /// assert!(duration(1e-7)? < duration(0.0)?);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn inspiral_with_fluxes(
        &self,
        start: &Orbit,
        evolution: &Evolution,
        fluxes: impl Fn(&Orbit) -> Result<[f64; 3], String> + Sync,
    ) -> Result<Inspiral, Error> {
        let course = self.course(start, evolution, true)?;
        self.following(&course, |engine| {
            inspiral::run_with(engine, &course, &fluxes).map_err(|trouble| match trouble {
                Trouble::Run(halt) => of_run(halt),
                Trouble::OtherFluxes(reason) => Error::Input(reason),
            })
        })
    }

    /// If this `inspiral` missed this solver's tolerance: a sentence on why, and what to try.
    pub fn inspiral_shortfall(&self, inspiral: &Inspiral) -> Option<String> {
        shortfall::of_inspiral(inspiral, &self.accuracy)
    }

    fn course(&self, start: &Orbit, evolution: &Evolution, has_other_fluxes: bool) -> Result<Course, Error> {
        let least_l = if evolution.method == InspiralMethod::Adiabatic { MIN_FLUX_L } else { MIN_FORCE_L };
        let accuracy = self.checked_accuracy(least_l)?;
        check_initial_phases(&evolution.initial_phases)?;
        request::check(evolution, accuracy.tolerance, has_other_fluxes)?;
        request::check_start(evolution, start)?;
        Ok(Course::new(*start, *evolution, *accuracy))
    }

    fn following(
        &self,
        course: &Course,
        work: impl FnOnce(&Engine) -> Result<Inspiral, Error> + Send,
    ) -> Result<Inspiral, Error> {
        let announced = |engine: &Engine| {
            let subjects = [Subject::Inspiral(course)];
            ensure_room_for_rows(&subjects)?;
            self.announce(engine, &subjects, Vec::new());
            work(engine)
        };
        self.watched(|| 0.0, announced)
    }
}
