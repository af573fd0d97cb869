//! Reading and writing entries. The files are the truth: there is no index and no lock.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use tempfile::NamedTempFile;

use super::commit::Committer;
use super::entry::{Address, Entry, Header};
use super::entry_file;
use super::error::StoreError;
use super::key::Key;
use super::names::{self, FileKind};
use super::notices::Notices;
use super::seal::{Fault, OpenFile};
use super::use_marks::record_use;

/// How often to make a scope's folder again after a concurrent `gc` has removed it.
const FOLDER_ATTEMPTS: usize = 100;

/// A cache folder, shared by any number of threads and processes. Dropping it waits for its writes.
pub struct Store {
    pub(super) root: PathBuf,
    pub(super) notices: Arc<Notices>,
    committer: Committer,
}

impl Store {
    /// Opens the cache at `root`, and creates nothing: the folder appears with the first [`Store::put`].
    pub fn open(root: &Path) -> Result<Store, StoreError> {
        let root = if root.as_os_str().is_empty() { Path::new(".") } else { root };
        if let Err(source) = fs::read_dir(root)
            && source.kind() != io::ErrorKind::NotFound
        {
            return Err(StoreError::UnusableRoot { path: root.to_owned(), source });
        }
        let notices = Arc::<Notices>::default();
        Ok(Store { root: root.to_owned(), committer: Committer::new(root, Arc::clone(&notices)), notices })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Reads, verifies and decodes an entry, and records its use.
    ///
    /// A file that is damaged, or that `decode` rejects, is set aside with a notice.
    pub fn get<T>(&self, address: &Address, decode: impl FnOnce(Entry) -> Option<T>) -> Option<T> {
        let opened = match self.open_entry(address) {
            Ok(opened) => opened,
            Err(error) if is_absent(&error) => return None,
            Err(error) => {
                self.note_unreadable(address, &error);
                return None;
            }
        };
        let decoded = entry_file::read(&opened, address).and_then(|entry| {
            decode(entry).ok_or_else(|| Fault::damaged("its arrays are not those of its stage"))
        });
        match &decoded {
            Ok(_) => record_use(&self.root, &address.scope, &opened),
            Err(Fault::Damaged(reason)) => {
                let outcome = if self.set_aside(address, &opened) { "set aside" } else { "ignored" };
                let path = names::entry_path(&self.root, address);
                self.notices.push(format!("{outcome} the damaged cache file {}: {reason}", path.display()));
            }
            Err(newer @ Fault::Newer(_)) => self.note_ignored(newer),
            Err(Fault::Io(error)) => self.note_unreadable(address, error),
        }
        decoded.ok()
    }

    /// Gives notice of an entry that is sound, but of no use to this program.
    pub fn note_ignored(&self, reason: impl std::fmt::Display) {
        self.notices.push(format!("ignored an entry of the cache {}: {reason}", self.root.display()));
    }

    /// Reads an entry's header alone, without checking its arrays or recording a use.
    pub fn peek(&self, address: &Address) -> Option<Header> {
        entry_file::read_header(&self.open_entry(address).ok()?, address).ok()
    }

    /// [`Store::peek`] at every entry of a scope, in the order of their addresses.
    pub fn headers(&self, scope: &Key) -> Vec<Header> {
        self.addresses(scope, "").iter().filter_map(|address| self.peek(address)).collect()
    }

    /// The sorted addresses of a family, from file names alone: `get` may still miss.
    pub fn family(&self, scope: &Key, stage: &str, family: &Key) -> Vec<Address> {
        self.addresses(scope, &format!("{stage}.{family}."))
    }

    /// Writes an entry, which this store can read at once, and other processes after its sync.
    ///
    /// A failure is counted in [`Store::failed_writes`], and the first gives a notice.
    pub fn put(&self, entry: &Entry) {
        if self.notices.skips_write() {
            return;
        }
        let address = &entry.header.address;
        match self.write_temporary(entry) {
            Ok(file) => self.committer.submit(address, file),
            Err(error) => {
                // Succeeds only if the folder is empty.
                let _ = fs::remove_dir(names::scope_folder(&self.root, &address.scope));
                self.notices.write_failed(&self.root, &error);
            }
        }
    }

    /// Waits until every entry put so far is on the disk under its final name, or has failed.
    pub fn flush(&self) {
        self.committer.wait_for_all();
    }

    pub fn failed_writes(&self) -> u64 {
        self.notices.failed_writes()
    }

    /// Passes each warning to `listener` as it arises, from whichever thread meets it.
    pub fn with_listener(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        let _ = self.notices.listener.set(Box::new(listener));
        self
    }

    /// Waits for every write to end, and then takes the warnings, as [`Store::take_notices`] does.
    pub fn flush_and_take_notices(&self) -> Vec<String> {
        self.flush();
        self.take_notices()
    }

    /// The warnings that have arisen since they were last taken.
    pub fn take_notices(&self) -> Vec<String> {
        self.notices.take()
    }

    pub(super) fn open_entry(&self, address: &Address) -> io::Result<OpenFile> {
        match self.committer.pending_path(address).map(|path| OpenFile::new(&path)) {
            Some(Ok(opened)) => Ok(opened),
            _ => OpenFile::new(&names::entry_path(&self.root, address)),
        }
    }

    /// Moves `damaged` out of the way, unless another process has replaced it or the cache is read-only.
    pub(super) fn set_aside(&self, address: &Address, damaged: &OpenFile) -> bool {
        self.committer.wait_for(address);
        let path = names::entry_path(&self.root, address);
        fs::metadata(&path).is_ok_and(|present| present.ino() == damaged.metadata.ino())
            && fs::rename(&path, names::set_aside_path(&path)).is_ok()
    }

    fn note_unreadable(&self, address: &Address, error: &io::Error) {
        let path = names::entry_path(&self.root, address);
        self.notices.push(format!("cannot read the cache file {}: {error}", path.display()));
    }

    /// The sorted addresses in a scope whose file names start with `prefix`.
    fn addresses(&self, scope: &Key, prefix: &str) -> Vec<Address> {
        let mut addresses = self.committer.pending_in(scope);
        addresses.retain(|address| names::stem(address).starts_with(prefix));
        for file in fs::read_dir(names::scope_folder(&self.root, scope)).into_iter().flatten().flatten() {
            let name = file.file_name();
            if name.as_encoded_bytes().starts_with(prefix.as_bytes())
                && let Some((address, FileKind::Entry)) = names::parse(scope, &name)
            {
                addresses.push(address);
            }
        }
        addresses.sort();
        addresses.dedup();
        addresses
    }

    fn write_temporary(&self, entry: &Entry) -> io::Result<NamedTempFile> {
        let address = &entry.header.address;
        let head = entry_file::head(entry).map_err(|reason| {
            io::Error::other(format!("an entry of {} is invalid: {reason}", address.stage))
        })?;
        let mut file = create_with_folder(&names::entry_path(&self.root, address))?;
        entry_file::write(file.as_file_mut(), &head, &entry.arrays)?;
        Ok(file)
    }
}

fn create_with_folder(target: &Path) -> io::Result<NamedTempFile> {
    for _ in 0..FOLDER_ATTEMPTS {
        match names::create_temporary(target) {
            Err(error) if is_absent(&error) => {}
            outcome => return outcome,
        }
        match fs::create_dir_all(names::folder_of(target)) {
            // Both errors arise when other processes make and remove the folder during the call.
            Err(error) if is_absent(&error) || error.kind() == io::ErrorKind::AlreadyExists => {}
            outcome => outcome?,
        }
    }
    names::create_temporary(target)
}

/// Whether the file is not there. NFS calls a file that another host has removed stale.
pub(super) fn is_absent(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, StaleNetworkFileHandle};
    matches!(error.kind(), NotFound | NotADirectory | StaleNetworkFileHandle)
}
