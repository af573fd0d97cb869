//! Warnings that the store collects for its caller to print, in bounded memory.

use std::fmt::Display;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

const MAX_WAITING: usize = 50;

#[derive(Default)]
pub(super) struct Notices(Mutex<State>);

#[derive(Default)]
struct State {
    waiting: Vec<String>,
    dropped: u64,
    failed_writes: u64,
    first_write_failure: Option<String>,
}

impl Notices {
    pub fn push(&self, notice: String) {
        let mut state = self.state();
        if state.waiting.contains(&notice) {
            return;
        }
        if state.waiting.len() < MAX_WAITING {
            state.waiting.push(notice);
        } else {
            state.dropped += 1;
        }
    }

    /// Counts every failure, and gives notice of the first.
    pub fn write_failed(&self, root: &Path, reason: impl Display) {
        let mut state = self.state();
        state.failed_writes += 1;
        if state.first_write_failure.is_none() {
            state.first_write_failure = Some(reason.to_string());
            state.waiting.push(format!(
                "cannot write to the cache {}: {reason}. Results are not affected, but a later run will \
                 compute again what was not stored",
                root.display()
            ));
        }
    }

    pub fn failed_writes(&self) -> u64 {
        self.state().failed_writes
    }

    pub fn first_write_failure(&self) -> Option<String> {
        self.state().first_write_failure.clone()
    }

    pub fn take(&self) -> Vec<String> {
        let mut state = self.state();
        let mut notices = std::mem::take(&mut state.waiting);
        match std::mem::take(&mut state.dropped) {
            0 => {}
            dropped => notices.push(format!("{dropped} more cache files could not be used")),
        }
        notices
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
