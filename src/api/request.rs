//! What all requests share, and how a solver runs one or many.

use super::checks::check_accuracy;
use super::error::Error;
use super::memory::ensure_room_for_rows;
use super::solver::Solver;
use crate::driver::{Calculation, NumericalError};
use crate::engine::{Engine, parallel};
use crate::quantities::Accuracy;

/// One computation for [`Solver::solve`] or [`Solver::solve_each`], which check it.
///
/// A request says what to compute, and the solver how accurately and where. Only this crate can implement the trait.
pub trait Request: Sync {
    /// The result.
    type Output: Send;

    /// The least `l_max`. With `None` the solver's tolerance and `l_max` are left to `prepare`.
    #[doc(hidden)]
    const LEAST_L: Option<u32> = None;

    /// Whether long work warns the monitor even outside a sweep.
    #[doc(hidden)]
    const WARNS_ALONE: bool = false;

    /// Checks the request, and completes it for this accuracy.
    #[doc(hidden)]
    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        Ok(())
    }

    /// The calculation from which the cost is estimated; `None` if no modes are summed.
    #[doc(hidden)]
    fn calculation(&self) -> Option<Calculation<'_>> {
        None
    }

    // No other crate can name these arguments, which seals the trait.
    #[doc(hidden)]
    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Self::Output, Error>;
}

impl Solver {
    /// Checks and computes one request. Each [`Request`] has an example.
    pub fn solve<R: Request>(&self, mut request: R) -> Result<R::Output, Error> {
        self.prepare(std::slice::from_mut(&mut request))?;
        let calculation = request.calculation();
        if let (Some(monitor), Some(calculation), false) = (&self.monitor, calculation, R::WARNS_ALONE) {
            monitor.meter.expect(calculation.cost(&self.accuracy).seconds);
        }
        self.with_engine(|engine| {
            if R::WARNS_ALONE && calculation.is_some() {
                ensure_room_for_rows(calculation.as_slice())?;
                self.announce(engine, calculation.as_slice());
            }
            request.run(engine, &self.accuracy)
        })
    }

    /// Checks all the `requests`, and then computes them on all threads. Long work warns the [`Monitor`](crate::Monitor) first.
    ///
    /// Each result goes to `keep` as it is found, and what that gives is returned, in the order of the requests. A
    /// [`NumericalError`] takes the place of one result; any other error ends the sweep.
    ///
    /// ```
    /// use kerr_self_force::{FluxRequest, Orbit, Solver};
    ///
    /// let orbits = [Orbit::new(0.9, 10.0, 0.2)?, Orbit::new(0.9, 12.0, 0.2)?];
    /// let fluxes = Solver::new().solve_each(orbits.iter().map(FluxRequest::new), |all| all.energy_flux)?;
    /// assert_eq!(fluxes[1], Ok(Solver::new().solve(FluxRequest::new(&orbits[1]))?.energy_flux));
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn solve_each<R: Request, K: Send>(
        &self,
        requests: impl IntoIterator<Item = R>,
        keep: impl Fn(R::Output) -> K + Sync,
    ) -> Result<Vec<Result<K, NumericalError>>, Error> {
        let mut requests: Vec<R> = requests.into_iter().collect();
        self.prepare(&mut requests)?;
        let calculations: Vec<_> = requests.iter().filter_map(R::calculation).collect();
        self.with_engine(|engine| {
            ensure_room_for_rows(&calculations)?;
            self.announce(engine, &calculations);
            let mut results = Vec::with_capacity(requests.len());
            let solve = |request: &R| request.run(engine, &self.accuracy).map(&keep);
            parallel::for_each_in_order(&requests, solve, |_, result| {
                results.push(match result {
                    Ok(kept) => Ok(kept),
                    Err(Error::Numerical(error)) => Err(error),
                    Err(error) => return Err(error),
                });
                Ok(())
            })?;
            Ok(results)
        })
    }

    fn prepare<R: Request>(&self, requests: &mut [R]) -> Result<(), Error> {
        requests.iter_mut().try_for_each(|request| request.prepare(&self.accuracy))?;
        R::LEAST_L.map_or(Ok(()), |least_l| check_accuracy(&self.accuracy, least_l))
    }
}
