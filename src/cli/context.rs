//! What the commands share.

use std::ffi::OsString;

use super::Failure;
use super::console::Console;
use super::options::Global;
use crate::engine::Engine;
use crate::job::{self, Job};
use crate::stages::{STAGES, unsaved};
use crate::store::Store;

/// What every command has at hand.
pub struct Context {
    pub global: Global,
    pub console: Console,
    /// The words that start this program, if it is not an executable of its own.
    pub launcher: Option<Vec<OsString>>,
}

impl Context {
    pub fn open_store(&self) -> Result<Store, Failure> {
        let (store, console) = (Store::open(&self.global.cache).map_err(Failure::invalid)?, self.console);
        Ok(store.with_listener(move |notice| console.warn(notice)))
    }

    /// The engine that runs `job` on `store`.
    pub fn engine(job: &Job, store: Store) -> Engine {
        Engine::new(STAGES, Some(store)).not_saving(unsaved(job.keep))
    }

    /// Loads a job and says where it was found, unless that is just where the user pointed.
    pub fn load_job(&self, path: &std::path::Path, overrides: &[String]) -> Result<(Job, String), Failure> {
        let (job, origin) = job::load(path, overrides).map_err(Failure::invalid)?;
        if !origin.is_as_given {
            self.console.note(format_args!("{} is taken from {}", path.display(), origin.name));
        }
        job.notes.iter().for_each(|note| self.console.note(note));
        job.skipped_warning().inspect(|warning| self.console.warn(warning));
        Ok((job, origin.name))
    }
}
