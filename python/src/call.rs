//! Runs work without the GIL, while the calling thread looks out for Ctrl-C and reports the progress.
//!
//! Each call starts its own threads and joins them. So none is alive between calls, and the process can fork.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use kerr_self_force::{Error, MAX_THREADS, Monitor, Solver};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::errors::{exception, guarded};

const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work may take to stop. After that it is left to stop by itself.
const GRACE: Duration = Duration::from_millis(500);
/// The chunks that each thread gets before their results are gathered.
const CHUNKS_PER_THREAD: usize = 16;

/// A `Call` of `_call.py`.
pub struct Call<'py> {
    object: Bound<'py, PyAny>,
    /// `None` for one thread a core.
    pub threads: Option<usize>,
    cache: Option<PathBuf>,
}

impl<'py> FromPyObject<'_, 'py> for Call<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let given = object.getattr("threads")?;
        let threads = given.extract::<Option<usize>>().ok();
        let threads = threads.filter(|count| count.is_none_or(|count| (1..=MAX_THREADS).contains(&count)));
        let refusal = || {
            format!("threads = {given:?} is not allowed: it must be a whole number from 1 to {MAX_THREADS}")
        };
        Ok(Self {
            threads: threads.ok_or_else(|| PyValueError::new_err(refusal()))?,
            cache: object.getattr("cache")?.extract()?,
            object: object.to_owned(),
        })
    }
}

/// What the work and the calling thread share.
#[derive(Default)]
struct Control {
    monitor: Monitor,
    /// The bits of the part that is done, of work that no solver does.
    fraction: AtomicU64,
}

impl<'py> Call<'py> {
    pub fn py(&self) -> Python<'py> {
        self.object.py()
    }

    pub fn with_cache(&self, solver: Solver) -> Result<Solver, Error> {
        self.cache.iter().try_fold(solver, Solver::cache)
    }

    /// Runs `work` with this solver, the call's cache and a monitor. When it returns, the cache is on the disk.
    pub fn solving<R: Send + 'static>(
        &self,
        solver: Solver,
        work: impl FnOnce(&Solver) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        let solver = self.with_cache(solver).map_err(exception)?;
        let (result, warnings) = self.run(move |control| {
            let solver = solver.monitor(&control.monitor);
            let result = work(&solver)?;
            solver.flush();
            Ok((result, solver.take_warnings()))
        })?;
        self.object.call_method1("update", (1.0, warnings))?;
        Ok(result)
    }

    /// Applies `work` to the indices below `count`, `chunk` at a time, and `add`s up the results in order. A chunk should
    /// take milliseconds, and a single one then runs on the calling thread.
    pub fn in_chunks<R: Default + Send + 'static>(
        &self,
        (count, chunk): (usize, usize),
        work: impl Fn(Range<usize>) -> Result<R, Error> + Send + Sync + 'static,
        add: fn(&mut R, R),
    ) -> PyResult<R> {
        if count <= chunk {
            return self.py().detach(|| guarded(|| work(0..count)));
        }
        let starts: Vec<usize> = (0..count).step_by(chunk).collect();
        self.run(move |control| {
            let of_chunk = |&start: &usize| match control.monitor.is_cancelled() {
                true => Err(Error::Cancelled),
                false => work(start..count.min(start + chunk)),
            };
            let mut total = R::default();
            for wave in starts.chunks(CHUNKS_PER_THREAD * rayon::current_num_threads()) {
                control.fraction.store((wave[0] as f64 / count as f64).to_bits(), Ordering::Relaxed);
                for result in wave.par_iter().map(of_chunk).collect::<Vec<_>>() {
                    add(&mut total, result?);
                }
            }
            Ok(total)
        })
    }

    fn run<R: Send + 'static>(
        &self,
        work: impl FnOnce(&Control) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        let (py, control, mut handles) = (self.py(), Arc::<Control>::default(), Vec::new());
        let pool = ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).spawn_handler(|worker| {
            handles.push(thread::Builder::new().name("self-force".into()).spawn(|| worker.run())?);
            Ok(())
        });
        let pool = pool.build().map_err(|error| exception(Error::Threads(error.to_string())))?;
        let ((sender, receiver), shared) = (mpsc::channel(), Arc::clone(&control));
        pool.spawn(move || drop(sender.send(guarded(|| work(&shared)))));
        // Its threads end with that work.
        drop(pool);

        let receiver = Mutex::new(receiver);
        let wait =
            |time| py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time));
        let report = || {
            let fraction =
                f64::from_bits(control.fraction.load(Ordering::Relaxed)).max(control.monitor.progress());
            py.check_signals()?;
            self.object.call_method1("update", (fraction, control.monitor.take_warnings())).map(drop)
        };
        let result = loop {
            match (wait(TICK), report()) {
                (Ok(result), reported) => break reported.and(result),
                (Err(RecvTimeoutError::Timeout), Ok(())) => {}
                (Err(RecvTimeoutError::Disconnected), _) => break Err(exception(Error::Cancelled)),
                (Err(RecvTimeoutError::Timeout), Err(interruption)) => {
                    control.monitor.cancel();
                    if wait(GRACE).is_err() {
                        return Err(interruption);
                    }
                    break Err(interruption);
                }
            }
        };
        py.detach(|| handles.into_iter().for_each(|handle| drop(handle.join())));
        result
    }
}
