//! Many orbits or spins at once, spread over the solver's threads.

use super::Solver;
use super::error::Error;
use crate::driver::forecast::Forecast;
use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::driver::{NumericalError, RunError, Subject, force, isco, shortfall};
use crate::engine::{Engine, Halt, parallel};
use crate::numerics::Dd;
use crate::physics::orbit::{Orbit, check_spin};
use crate::quantities::{InitialPhases, IscoMethod, MIN_FLUX_L, MIN_FORCE_L, Sampling};

/// For each orbit or spin in order, what was kept of its result, or why it has none.
type Sweep<K> = Result<Vec<Result<K, NumericalError>>, Error>;

/// A sweep hands each result to `keep` as it is found, and returns what that gives. One orbit's failure does not stop
/// the others. A sweep that will take long tells its [`Monitor`](crate::Monitor) first.
impl Solver {
    /// [`Solver::fluxes`] of each orbit.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let orbits = [Orbit::new(0.9, 10.0, 0.2)?, Orbit::new(0.9, 12.0, 0.2)?];
    /// let fluxes = Solver::new().fluxes_of_each(&orbits, |fluxes| fluxes.energy_flux)?;
    /// assert_eq!(fluxes[1], Ok(Solver::new().fluxes(&orbits[1])?.energy_flux));
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn fluxes_of_each<K: Send>(&self, orbits: &[Orbit], keep: impl Fn(Fluxes) -> K + Sync) -> Sweep<K> {
        let accuracy = self.checked_accuracy(MIN_FLUX_L)?;
        self.sweep(orbits, Subject::Fluxes, |engine, orbit| force::fluxes(engine, orbit, accuracy).map(&keep))
    }

    /// [`Solver::self_force`] of each orbit, with no samples: [`SelfForce::interpolant`] gives any.
    pub fn self_force_of_each<K: Send>(
        &self,
        orbits: &[Orbit],
        keep: impl Fn(SelfForce) -> K + Sync,
    ) -> Sweep<K> {
        let (accuracy, sampling) = (self.checked_accuracy(MIN_FORCE_L)?, &Sampling::Times(Vec::new()));
        let start = &InitialPhases::ZERO;
        let solve =
            |engine: &Engine, orbit| force::self_force(engine, orbit, sampling, start, accuracy).map(&keep);
        self.sweep(orbits, |orbit| Subject::SelfForce(orbit, sampling, start), solve)
    }

    /// [`Solver::isco_shift`] at each spin.
    pub fn isco_shift_of_each<K: Send>(
        &self,
        spins: &[Dd],
        method: IscoMethod,
        keep: impl Fn(IscoShift) -> K + Sync,
    ) -> Sweep<K> {
        spins.iter().copied().try_for_each(check_spin)?;
        let accuracy = self.checked_accuracy(MIN_FORCE_L)?;
        let solve = |engine: &Engine, a| isco::shift(engine, a, method, accuracy).map(&keep);
        self.sweep(spins, |a| Subject::IscoShift(a, method), solve)
    }

    /// If these `fluxes`, or the force that holds them, missed this solver's tolerance: a sentence on why, and what to try.
    pub fn shortfall(&self, fluxes: &Fluxes) -> Option<String> {
        shortfall::of_orbit(fluxes, &self.accuracy)
    }

    /// The same for an ISCO shift.
    pub fn isco_shortfall(&self, shift: &IscoShift) -> Option<String> {
        shortfall::of_shift(shift, &self.accuracy)
    }

    fn sweep<'a, I: Copy + Sync, K: Send>(
        &self,
        items: &[I],
        subject: impl Fn(I) -> Subject<'a>,
        solve: impl Fn(&Engine, I) -> Result<K, RunError> + Sync,
    ) -> Sweep<K> {
        let subjects: Vec<_> = items.iter().copied().map(subject).collect();
        let work = |engine: &Engine| {
            self.announce(engine, &subjects, Vec::new());
            let mut results = Vec::with_capacity(items.len());
            let record = |_: &I, result| {
                results.push(match result {
                    Ok(kept) => Ok(kept),
                    Err(Halt::Failed(error)) => Err(error),
                    Err(Halt::Cancelled) => return Err(Error::Cancelled),
                });
                Ok(())
            };
            parallel::for_each_in_order(items, |&item| solve(engine, item), record)?;
            Ok(results)
        };
        self.watched(|| 0.0, work)
    }

    /// Tells the monitor the cost of the `subjects`, and the warnings that are due before they start. Returns those.
    pub(super) fn announce(&self, engine: &Engine, subjects: &[Subject], others: Vec<String>) -> Vec<String> {
        let (cost, warnings) = Forecast::new(subjects, &self.accuracy).announced(engine.store(), self.keep);
        engine.meter.expect(cost.seconds);
        let warnings: Vec<_> = warnings.into_iter().chain(others).collect();
        self.monitor.as_ref().inspect(|monitor| monitor.warn(&warnings));
        warnings
    }
}
