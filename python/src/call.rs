//! Runs work without the GIL, while the calling thread looks out for Ctrl-C and for a lack of memory, reports the progress,
//! and runs the user's functions.
//!
//! Each call starts its own threads and joins them. No thread is alive between calls, and the process can fork.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use kerr_self_force::{Error, MAX_THREADS, Monitor, Solver, threads_to_start};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::errors::{exception, guarded};
use crate::memory::{Headroom, Rows};

const TICK: Duration = Duration::from_millis(20);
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

/// A message from the work to the calling thread.
enum Message {
    /// Python code to run. An exception in it ends the call.
    Task(Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>),
    Finished,
}

/// The calling thread, as the work sees it.
pub struct Caller {
    monitor: Monitor,
    /// The finished fraction of the work in chunks, as the bits of an `f64`.
    fraction: AtomicU64,
    messages: Sender<Message>,
}

impl Caller {
    /// Runs `task` on the calling thread. `None` if it raised an exception, or if the call was interrupted.
    pub fn ask<A: Send + 'static>(
        &self,
        task: impl FnOnce(Python<'_>) -> PyResult<A> + Send + 'static,
    ) -> Option<A> {
        let (sender, answer) = mpsc::channel();
        self.messages
            .send(Message::Task(Box::new(move |py| task(py).map(|found| drop(sender.send(found))))))
            .ok()?;
        answer.recv().ok()
    }

    /// Applies `work` to the indices below `count`, `chunk` at a time on all threads, and joins the results in order. The memory
    /// for all results is taken once the first chunk is done.
    pub fn in_chunks<R: Rows>(
        &self,
        (count, chunk): (usize, usize),
        work: impl Fn(Range<usize>) -> Result<R, Error> + Sync,
    ) -> Result<R, Error> {
        let of_chunk = |start: usize| match self.monitor.is_cancelled() {
            true => Err(Error::Cancelled),
            false => work(start..count.min(start + chunk)),
        };
        let (mut total, wave) = (of_chunk(0)?, chunk * CHUNKS_PER_THREAD * rayon::current_num_threads());
        if count > chunk {
            total.make_room(count, chunk)?;
        }
        for first in (chunk..count).step_by(wave) {
            self.fraction.store((first as f64 / count as f64).to_bits(), Ordering::Relaxed);
            let starts = (first..count.min(first + wave)).into_par_iter().step_by(chunk);
            for result in starts.map(of_chunk).collect::<Vec<_>>() {
                total.add_rows(result?);
            }
        }
        Ok(total)
    }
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
        work: impl FnOnce(&Solver, &Caller) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        let solver = self.with_cache(solver).map_err(exception)?;
        let (result, warnings) = self.run(Headroom::growing(), move |caller| {
            let solver = solver.monitor(&caller.monitor);
            let result = work(&solver, caller)?;
            solver.flush();
            Ok((result, solver.take_warnings()))
        })?;
        self.object.call_method1("update", (1.0, warnings))?;
        Ok(result)
    }

    /// Runs `work`, which asks for its own memory and cannot be interrupted, on one thread.
    pub fn reading<R: Send + 'static>(
        mut self,
        work: impl FnOnce() -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        self.threads = Some(1);
        self.run(Headroom::Fixed, |_| work())
    }

    /// [`Caller::in_chunks`] for work that needs no solver. A chunk should take milliseconds, since a single one runs on the
    /// calling thread.
    pub fn in_chunks<R: Rows>(
        &self,
        (count, chunk): (usize, usize),
        work: impl Fn(Range<usize>) -> Result<R, Error> + Send + Sync + 'static,
    ) -> PyResult<R> {
        if count <= chunk {
            return self.py().detach(|| guarded(|| work(0..count)));
        }
        self.run(Headroom::Fixed, move |caller| caller.in_chunks((count, chunk), work))
    }

    fn run<R: Send + 'static>(
        &self,
        headroom: Headroom,
        work: impl FnOnce(&Caller) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        Headroom::Fixed.check()?;
        let (py, mut handles) = (self.py(), Vec::new());
        let pool = ThreadPoolBuilder::new().num_threads(threads_to_start(self.threads));
        let pool = pool.spawn_handler(|worker| {
            handles.push(thread::Builder::new().name("self-force".into()).spawn(|| worker.run())?);
            Ok(())
        });
        let pool = pool.build().map_err(|error| exception(Error::Threads(error.to_string())))?;
        let ((messages, inbox), (sender, result)) = (mpsc::channel(), mpsc::channel());
        let caller = Arc::new(Caller { monitor: Monitor::new(), fraction: AtomicU64::new(0), messages });
        let shared = Arc::clone(&caller);
        pool.spawn(move || {
            drop(sender.send(guarded(|| work(&shared))));
            drop(shared.messages.send(Message::Finished));
        });
        // The pool's threads end with the work just spawned.
        drop(pool);

        let inbox = Inbox(Mutex::new(inbox));
        let served = self.serve(&caller, &inbox, &headroom);
        if served.is_err() {
            caller.monitor.cancel();
            // A second Ctrl-C gives up on work that cannot stop, such as a write to a stalled disk.
            while !matches!(inbox.next(py), Ok(Message::Finished)) {
                py.check_signals()?;
            }
        }
        py.detach(|| handles.into_iter().for_each(|handle| drop(handle.join())));
        served?;
        self.report(&caller)?;
        result.try_recv().unwrap_or_else(|_| Err(exception(Error::Cancelled)))
    }

    /// Attends to the work until it has finished, or until an exception is to end it.
    fn serve(&self, caller: &Caller, inbox: &Inbox, headroom: &Headroom) -> PyResult<()> {
        let mut reported = Instant::now();
        loop {
            match inbox.next(self.py()) {
                Ok(Message::Finished) => return Ok(()),
                Ok(Message::Task(task)) => task(self.py())?,
                Err(_) => {}
            }
            if reported.elapsed() >= TICK {
                self.report(caller).and_then(|()| headroom.check())?;
                reported = Instant::now();
            }
        }
    }

    fn report(&self, Caller { monitor, fraction, .. }: &Caller) -> PyResult<()> {
        let fraction = f64::from_bits(fraction.load(Ordering::Relaxed)).max(monitor.progress());
        self.py().check_signals()?;
        self.object.call_method1("update", (fraction, monitor.take_warnings())).map(drop)
    }
}

/// The messages to the calling thread, behind a lock so that it can wait for them without the GIL.
struct Inbox(Mutex<Receiver<Message>>);

impl Inbox {
    /// Waits for at most a tick.
    fn next(&self, py: Python<'_>) -> Result<Message, RecvTimeoutError> {
        py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(TICK))
    }
}
