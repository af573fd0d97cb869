//! The store's warnings: passed to a listener as they arise, and collected in bounded memory.

use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::disk::is_disk_full;

const MAX_WAITING: usize = 50;
/// How long a full disk is left alone, so that what room comes free can go to the results.
const PAUSE_WHEN_FULL: Duration = Duration::from_secs(10);

pub(super) type Listener = Box<dyn Fn(&str) + Send + Sync>;

#[derive(Default)]
pub(super) struct Notices {
    log: Mutex<NoticeLog>,
    pub listener: OnceLock<Listener>,
}

#[derive(Default)]
struct NoticeLog {
    waiting: Vec<String>,
    dropped: u64,
    failed_writes: u64,
    first_write_failure: Option<String>,
    found_full: Option<Instant>,
}

impl Notices {
    pub fn push(&self, notice: String) {
        let mut log = self.log();
        if log.waiting.contains(&notice) {
            return;
        }
        if log.waiting.len() < MAX_WAITING {
            self.give(&mut log, notice);
        } else {
            log.dropped += 1;
        }
    }

    fn give(&self, log: &mut NoticeLog, notice: String) {
        self.listener.get().inspect(|listener| listener(&notice));
        log.waiting.push(notice);
    }

    /// Counts every failure, and gives notice of the first.
    pub fn write_failed(&self, root: &Path, reason: &io::Error) {
        let mut log = self.log();
        log.failed_writes += 1;
        if is_disk_full(reason) {
            log.found_full = Some(Instant::now());
        }
        if log.first_write_failure.is_none() {
            log.first_write_failure = Some(reason.to_string());
            let notice = format!(
                "cannot write to the cache {}: {reason}. What is not stored will have to be computed again \
                 by a later run, or after an interruption",
                root.display()
            );
            self.give(&mut log, notice);
        }
    }

    /// Whether to skip a write, because the disk was full a moment ago. A skipped write counts as failed.
    pub fn skips_write(&self) -> bool {
        let mut log = self.log();
        let is_full = log.found_full.is_some_and(|time| time.elapsed() < PAUSE_WHEN_FULL);
        log.failed_writes += u64::from(is_full);
        is_full
    }

    pub fn failed_writes(&self) -> u64 {
        self.log().failed_writes
    }

    pub fn first_write_failure(&self) -> Option<String> {
        self.log().first_write_failure.clone()
    }

    pub fn take(&self) -> Vec<String> {
        let mut log = self.log();
        match std::mem::take(&mut log.dropped) {
            0 => {}
            dropped => self.give(&mut log, format!("{dropped} more cache files could not be used")),
        }
        std::mem::take(&mut log.waiting)
    }

    fn log(&self) -> MutexGuard<'_, NoticeLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
