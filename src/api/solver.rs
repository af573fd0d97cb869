//! The solver: its settings, its cache and its threads.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::checks::check_range;
use super::error::Error;
use super::monitor::Monitor;
use crate::driver::flux_table::FluxTable;
use crate::driver::forecast::Forecast;
use crate::driver::inspiral::Inspiral;
use crate::driver::results::{Fluxes, IscoShift};
use crate::driver::{Calculation, shortfall};
use crate::engine::Engine;
use crate::engine::parallel::{MAX_THREADS, threads_to_start};
use crate::numerics::Precision;
use crate::quantities::{Accuracy, Keep};
use crate::stages::{STAGES, unsaved};
use crate::store::Store;

/// Computes what a [`Request`](crate::Request) asks for.
///
/// A new solver aims at a tolerance of 10⁻⁶, chooses `l_max` and the precision itself, and keeps no
/// cache. Its results have the same bits as those of a job file with the same settings.
///
/// A clone costs little. It shares the cache and the threads, and can be given other settings or a [`Monitor`].
///
/// ```
/// use kerr_self_force::{FluxRequest, Orbit, Solver};
///
/// let folder = tempfile::tempdir()?;
/// let solver = Solver::new().tolerance(1e-8).cache(folder.path())?;
/// let request = FluxRequest::new(&Orbit::new(0.0, 10.0, 0.0)?);
/// let first = solver.solve(request.clone())?;
/// assert_eq!(solver.solve(request)?, first); // read from the cache
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Solver {
    pub(super) accuracy: Accuracy,
    store: Option<Arc<Store>>,
    keep: Keep,
    pool: Option<Arc<ThreadPool>>,
    pub(super) monitor: Option<Monitor>,
}

// A panic in a call leaves the cache and the pool as usable as before: entries are whole or absent.
impl UnwindSafe for Solver {}
impl RefUnwindSafe for Solver {}

impl std::fmt::Debug for Solver {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Solver").field("accuracy", &self.accuracy).finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the tolerance, from 10⁻²⁸ to 0.1. It is relative to the largest force on the orbit, to
    /// the largest Φ and to the total fluxes; for the ISCO shifts it is absolute.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.accuracy.tolerance = tolerance;
        self
    }

    /// Fixes the highest spherical l (for fluxes, the highest spheroidal l), up to 200.
    #[must_use]
    pub fn l_max(mut self, l_max: u32) -> Self {
        self.accuracy.l_max = Some(l_max);
        self
    }

    /// Fixes the arithmetic. The direct ISCO shift always uses double-double.
    #[must_use]
    pub fn precision(mut self, precision: Precision) -> Self {
        self.accuracy.precision = Some(precision);
        self
    }

    /// Reads and writes the cache in `folder`, which the `pipeline` command can share.
    /// Dropping the solver and its clones waits for its writes.
    pub fn cache(self, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let store = Store::open(folder.as_ref()).map_err(|error| Error::Cache(error.to_string()))?;
        Ok(Self { store: Some(Arc::new(store)), ..self })
    }

    /// Sets what goes to the cache. [`Keep::Results`] suits sweeps whose modes would not fit on the disk.
    #[must_use]
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// Computes on `count` threads of its own, from 1 to 4096, in place of the caller's rayon pool.
    /// No result depends on their number, which [`threads_to_start`] limits.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let orbit = Orbit::new(0.9, 10.0, 0.2)?;
    /// assert_eq!(Solver::new().threads(1)?.fluxes(&orbit)?, Solver::new().threads(3)?.fluxes(&orbit)?);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn threads(self, count: usize) -> Result<Self, Error> {
        check_range("threads", count, 1..=MAX_THREADS)?;
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads_to_start(Some(count)))
            .thread_name(|index| format!("self-force-{index}"));
        let pool = pool.build().map_err(|error| Error::Threads(error.to_string()))?;
        Ok(Self { pool: Some(Arc::new(pool)), ..self })
    }

    /// Lets `monitor` follow and cancel this solver's calls.
    #[must_use]
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: Some(monitor.clone()), ..self }
    }

    /// Waits until all that was computed is on the disk, where other processes find it. Files are otherwise
    /// finished behind the computation. [`Solver::take_warnings`] then tells of any that could not be written.
    pub fn flush(&self) {
        self.store.as_deref().inspect(|store| store.flush());
    }

    /// The warnings about the cache since the last call, such as a damaged file or a full disk.
    /// None of them affects a result.
    pub fn take_warnings(&self) -> Vec<String> {
        self.store.as_deref().map(Store::take_notices).unwrap_or_default()
    }

    /// If these `fluxes`, or the force that holds them, missed this solver's tolerance: a sentence on why, and what to try.
    pub fn shortfall(&self, fluxes: &Fluxes) -> Option<String> {
        shortfall::of_orbit(fluxes, &self.accuracy)
    }

    /// If this `table` missed its tolerance: a sentence on why, and what to try.
    pub fn table_shortfall(&self, table: &FluxTable) -> Option<String> {
        shortfall::of_table(table, &self.accuracy)
    }

    /// If this `shift` missed this solver's tolerance: a sentence on why, and what to try.
    pub fn isco_shortfall(&self, shift: &IscoShift) -> Option<String> {
        shortfall::of_shift(shift, &self.accuracy)
    }

    /// If this `inspiral` missed this solver's tolerance: a sentence on why, and what to try.
    pub fn inspiral_shortfall(&self, inspiral: &Inspiral) -> Option<String> {
        shortfall::of_inspiral(inspiral, &self.accuracy)
    }

    /// Runs `work` with the solver's cache, on its threads and under its monitor.
    pub(super) fn with_engine<R: Send>(
        &self,
        work: impl FnOnce(&Engine) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let monitor = self.monitor.clone().unwrap_or_default();
        let engine = Engine::sharing(STAGES, self.store.clone(), Arc::clone(&monitor.meter));
        let engine = engine.not_saving(unsaved(self.keep));
        monitor.watch(|| match &self.pool {
            Some(pool) => pool.install(|| work(&engine)),
            None => work(&engine),
        })
    }

    /// Tells the monitor the cost of the `calculations`, with any warnings about it, which it also returns.
    pub(super) fn announce(&self, engine: &Engine, calculations: &[Calculation]) -> Vec<String> {
        let (cost, warnings) =
            Forecast::new(calculations, &self.accuracy).announced(engine.store(), self.keep);
        engine.meter.expect(cost.seconds);
        self.warn(&warnings);
        warnings
    }

    pub(super) fn warn(&self, warnings: &[String]) {
        self.monitor.as_ref().inspect(|monitor| monitor.warn(warnings));
    }
}
