//! Trims a cache by whole scopes, least recently used first.
//!
//! Trimming needs no lock: a reader keeps a file that it has opened, a missing entry is computed again,
//! and a writer makes its folder again.

use std::collections::HashSet;
use std::fs;
use std::time::{Duration, SystemTime};

use super::cache::{Store, is_absent};
use super::error::StoreError;
use super::inventory::{CacheFile, ScopeUsage, last_use};
use super::key::Key;
use super::names::{self, FileKind};
use super::seal::{ENTRY_MAGIC, has_magic};
use super::use_marks::UseMarks;

/// The age at which a temporary file counts as abandoned. A live one is seconds old, but servers stall and clocks differ.
const STALE_AFTER: Duration = Duration::from_secs(3600);

/// What [`Store::gc`] removes. The default removes only set-aside files and stale temporaries.
#[derive(Clone, Debug, Default)]
pub struct GcPolicy {
    /// Remove scopes until the entries take at most this much.
    pub max_bytes: Option<u64>,
    /// Remove scopes that have not been used for longer than this.
    pub max_age: Option<Duration>,
    /// Never remove these scopes. With neither limit given, remove all others.
    pub keep: Option<HashSet<Key>>,
    /// Report what would be removed, and change nothing.
    pub dry_run: bool,
}

#[derive(Debug, Default)]
pub struct GcReport {
    /// The scopes that were removed, least recently used first.
    pub removed: Vec<ScopeUsage>,
    /// Set-aside files and stale temporaries that were removed.
    pub leftover_files: u64,
    pub leftover_bytes: u64,
    pub kept_scopes: u64,
    pub kept_bytes: u64,
    /// Folders that could not be read or trimmed.
    pub failures: Vec<StoreError>,
}

impl GcPolicy {
    fn removes(&self, usage: &ScopeUsage, cache_bytes: u64) -> bool {
        match (&self.keep, self.max_bytes, self.max_age) {
            (Some(keep), _, _) if keep.contains(&usage.scope) => false,
            (keep, None, None) => keep.is_some(),
            (_, max_bytes, max_age) => {
                max_bytes.is_some_and(|limit| cache_bytes > limit)
                    || max_age.is_some_and(|limit| age(usage.last_use) > limit)
            }
        }
    }
}

impl Store {
    pub fn gc(&self, policy: &GcPolicy) -> Result<GcReport, StoreError> {
        let mut report = GcReport::default();
        let (mut usages, marks) = (Vec::new(), UseMarks::read(&self.root));
        for scope in self.scopes()? {
            let outcome = self.removable(&scope).and_then(|(entries, leftovers)| {
                usages.extend(ScopeUsage::of(scope, &entries, &marks));
                self.remove(&scope, &leftovers, policy)?;
                report.leftover_files += leftovers.len() as u64;
                report.leftover_bytes += leftovers.iter().map(|file| file.bytes).sum::<u64>();
                Ok(())
            });
            report.failures.extend(outcome.err());
        }

        usages.sort_by_key(|usage| usage.last_use);
        report.kept_scopes = usages.len() as u64;
        report.kept_bytes = usages.iter().map(|usage| usage.bytes).sum();
        for usage in usages {
            if !policy.removes(&usage, report.kept_bytes) {
                continue;
            }
            match self.remove_unless_used(&usage, policy) {
                Ok(true) => {
                    if !policy.dry_run {
                        marks.remove(&usage.scope);
                    }
                    report.kept_scopes -= 1;
                    report.kept_bytes -= usage.bytes;
                    report.removed.push(usage);
                }
                Ok(false) => {}
                Err(error) => report.failures.push(error),
            }
        }
        Ok(report)
    }

    /// Removes a scope unless a job has used it since `usage` was taken, and returns whether it did.
    fn remove_unless_used(&self, usage: &ScopeUsage, policy: &GcPolicy) -> Result<bool, StoreError> {
        let (entries, _) = self.removable(&usage.scope)?;
        if last_use(&entries) > Some(usage.last_use) {
            return Ok(false);
        }
        self.remove(&usage.scope, &entries, policy).map(|()| true)
    }

    /// The entries and the leftovers of a scope that are certainly the cache's, and that no live run is writing.
    fn removable(&self, scope: &Key) -> Result<(Vec<CacheFile>, Vec<CacheFile>), StoreError> {
        let is_removable = |file: &CacheFile| match file.kind {
            FileKind::Entry => has_magic(&file.path, ENTRY_MAGIC),
            FileKind::SetAside => true,
            FileKind::Temporary => age(file.modified) > STALE_AFTER,
        };
        let files = self.scan(scope)?.into_iter().filter(|file| file.is_regular && is_removable(file));
        Ok(files.partition(|file| file.kind == FileKind::Entry))
    }

    /// Removes `files`, then the scope's folder if nothing is left in it.
    fn remove(&self, scope: &Key, files: &[CacheFile], policy: &GcPolicy) -> Result<(), StoreError> {
        if policy.dry_run {
            return Ok(());
        }
        for CacheFile { path, .. } in files {
            if let Err(source) = fs::remove_file(path)
                && !is_absent(&source)
            {
                return Err(StoreError::Remove { path: path.clone(), source });
            }
        }
        let _ = fs::remove_dir(names::scope_folder(&self.root, scope));
        Ok(())
    }
}

/// The time since `time`; zero if another host's clock put that in the future.
fn age(time: SystemTime) -> Duration {
    time.elapsed().unwrap_or_default()
}
