//! Progress and cancellation, from another thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::Meter;

/// Shows the progress of a [`Solver`](crate::Solver)'s calls, and can stop them. Its clones are one monitor.
///
/// ```
/// use std::time::Duration;
///
/// use kerr_self_force::{Error, Monitor, Orbit, Solver};
///
/// let (monitor, orbit) = (Monitor::new(), Orbit::new(0.9, 10.0, 0.9)?);
/// let solver = Solver::new().tolerance(1e-12).monitor(&monitor);
/// let call = std::thread::spawn(move || solver.self_force(&orbit, &[0.0]));
/// std::thread::sleep(Duration::from_millis(50));
/// println!("{:.0}% done", 100.0 * monitor.progress());
/// monitor.cancel();
/// assert!(matches!(call.join().unwrap(), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    pub(super) meter: Arc<Meter>,
    calls: Arc<Mutex<Calls>>,
}

#[derive(Debug, Default)]
struct Calls {
    started: u64,
    succeeded: u64,
    warnings: Vec<String>,
}

impl Monitor {
    /// A monitor that has seen no work.
    pub fn new() -> Self {
        Self::default()
    }

    /// The finished fraction of all the calls started so far, from 0 to 1. It is 1 only if all have given a result.
    ///
    /// The fraction rests on an estimate of the cost, and falls back if a call starts or turns out to need more modes.
    pub fn progress(&self) -> f64 {
        let calls = self.calls();
        if calls.started > 0 && calls.succeeded == calls.started { 1.0 } else { self.meter.fraction() }
    }

    /// Ends the calls in progress, and all later ones, with [`Error::Cancelled`](crate::Error::Cancelled).
    /// The modes solved so far stay in the cache.
    pub fn cancel(&self) {
        self.meter.cancel();
    }

    /// Whether [`Monitor::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.meter.is_cancelled()
    }

    /// The warnings of sweeps, inspirals and jobs since the last call, such as that the work will take hours.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.calls().warnings)
    }

    pub(super) fn warn(&self, warnings: &[String]) {
        self.calls().warnings.extend_from_slice(warnings);
    }

    /// Runs `call`, and counts it among those started and those that succeeded.
    pub(super) fn watch<R, E>(&self, call: impl FnOnce() -> Result<R, E>) -> Result<R, E> {
        self.calls().started += 1;
        call().inspect(|_| self.calls().succeeded += 1)
    }

    fn calls(&self) -> MutexGuard<'_, Calls> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
