//! Syncs written files and renames them into place, behind the computation.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use tempfile::NamedTempFile;

use super::disk::sync_file;
use super::entry::Address;
use super::key::Key;
use super::notices::Notices;
use super::seal::{Fault, OpenFile};
use super::{entry_file, names};

/// Many threads sync at once, since a sync takes milliseconds and a file system merges concurrent ones.
const MAX_THREADS: usize = 16;
/// The most entries that await their rename. This bounds the open files, and the work that a killed process loses.
const MAX_PENDING: usize = 64;

pub(super) struct Committer(Arc<Shared>);

struct Shared {
    root: PathBuf,
    notices: Arc<Notices>,
    state: Mutex<CommitState>,
    queued: Condvar,
    committed: Condvar,
}

#[derive(Default)]
struct CommitState {
    /// The temporary file of each entry that is queued or being committed.
    pending: BTreeMap<Address, PathBuf>,
    queue: VecDeque<(Address, NamedTempFile)>,
    threads: Vec<JoinHandle<()>>,
    closed: bool,
}

impl Committer {
    pub fn new(root: &Path, notices: Arc<Notices>) -> Committer {
        let (state, queued, committed) = Default::default();
        Committer(Arc::new(Shared { root: root.to_owned(), notices, state, queued, committed }))
    }

    /// Queues a written file for its sync and rename. Blocks while the queue is full or holds the same address.
    pub fn submit(&self, address: &Address, file: NamedTempFile) {
        let mut state = self
            .wait_while(|state| state.pending.len() >= MAX_PENDING || state.pending.contains_key(address));
        state.pending.insert(address.clone(), file.path().to_owned());
        if state.threads.len() < state.pending.len().min(MAX_THREADS) {
            let shared = Arc::clone(&self.0);
            let spawned = std::thread::Builder::new().name("cache-sync".into()).spawn(move || shared.work());
            state.threads.extend(spawned);
        }
        if state.threads.is_empty() {
            // The process is at its limit of threads.
            drop(state);
            return self.0.commit(address, file);
        }
        state.queue.push_back((address.clone(), file));
        drop(state);
        self.0.queued.notify_one();
    }

    /// An entry's temporary file. It stays pending until after its rename, so look here first and in the folder second.
    pub fn pending_path(&self, address: &Address) -> Option<PathBuf> {
        self.0.state().pending.get(address).cloned()
    }

    pub fn pending_in(&self, scope: &Key) -> Vec<Address> {
        self.0.state().pending.keys().filter(|address| address.scope == *scope).cloned().collect()
    }

    pub fn wait_for(&self, address: &Address) {
        drop(self.wait_while(|state| state.pending.contains_key(address)));
    }

    pub fn wait_for_all(&self) {
        drop(self.wait_while(|state| !state.pending.is_empty()));
    }

    fn wait_while(&self, condition: impl FnMut(&mut CommitState) -> bool) -> MutexGuard<'_, CommitState> {
        self.0.committed.wait_while(self.0.state(), condition).unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Committer {
    fn drop(&mut self) {
        let mut state = self.wait_while(|state| !state.pending.is_empty());
        state.closed = true;
        let threads = std::mem::take(&mut state.threads);
        drop(state);
        self.0.queued.notify_all();
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}

impl Shared {
    fn work(&self) {
        while let Some((address, file)) = self.next_in_queue() {
            self.commit(&address, file);
        }
    }

    fn next_in_queue(&self) -> Option<(Address, NamedTempFile)> {
        let state = self.queued.wait_while(self.state(), |state| state.queue.is_empty() && !state.closed);
        state.unwrap_or_else(PoisonError::into_inner).queue.pop_front()
    }

    fn commit(&self, address: &Address, file: NamedTempFile) {
        if let Err(error) = sync_and_rename(file, &names::entry_path(&self.root, address), address) {
            self.notices.write_failed(&self.root, &error);
        }
        self.state().pending.remove(address);
        self.committed.notify_all();
    }

    fn state(&self) -> MutexGuard<'_, CommitState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Syncs before it renames, so that a power cut leaves a whole entry or none. A file of a newer format is kept.
fn sync_and_rename(file: NamedTempFile, target: &Path, address: &Address) -> io::Result<()> {
    let is_newer =
        |present: OpenFile| matches!(entry_file::read_header(&present, address), Err(Fault::Newer(_)));
    if OpenFile::new(target).is_ok_and(is_newer) {
        return Ok(());
    }
    sync_file(file.as_file())?;
    file.persist(target)?;
    Ok(())
}
