//! Builds a run's files in a staging folder, then moves them into the output folder.
//!
//! A file is synced before it is renamed, so each is always whole. `run.json` leaves before the first
//! result is replaced and arrives last, so a folder that has one holds the results of one run.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::{PLOTS, REPORT, RUN_RECORD, ReportError};

const STAGING_PREFIX: &str = ".pipeline-staging-";
/// A file in the staging folder, locked for as long as its run lives.
const ALIVE: &str = "alive";
/// Where files cannot be locked, a staging folder this old is taken to be a killed run's.
const ABANDONED_AFTER: Duration = Duration::from_secs(30 * 24 * 3600);
/// A run that holds the folder for longer than this is taken to be suspended.
const LONGEST_WAIT: Duration = Duration::from_secs(30);

/// A hidden folder inside the output folder. Dropping it removes it.
pub struct Staging {
    folder: PathBuf,
    // Fields drop in order: NFS cannot remove a folder that holds an open file.
    _alive: File,
    staging: TempDir,
    _created: CreatedFolders,
}

/// Folders that did not exist before, innermost first. Those still empty are removed on drop.
struct CreatedFolders(Vec<PathBuf>);

impl Drop for CreatedFolders {
    fn drop(&mut self) {
        for folder in &self.0 {
            let _ = fs::remove_dir(folder);
        }
    }
}

impl Staging {
    pub fn create(folder: &Path) -> Result<Self, ReportError> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let unusable = |source| ReportError::Folder { path: folder.to_owned(), source };
        let missing = folder.ancestors().take_while(|path| path.symlink_metadata().is_err());
        let created = CreatedFolders(missing.map(Path::to_owned).collect());
        if folder.exists() && !folder.is_dir() {
            return Err(unusable(io::ErrorKind::NotADirectory.into()));
        }
        fs::create_dir_all(folder).map_err(unusable)?;
        let _turn = take_turn(folder);
        clear_abandoned(folder);
        let staging = tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(folder).map_err(unusable)?;
        let alive = File::create(staging.path().join(ALIVE)).map_err(unusable)?;
        let _ = alive.try_lock();
        Ok(Self { folder: folder.to_owned(), _alive: alive, staging, _created: created })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where the file `name` is built.
    pub fn path(&self, name: &str) -> PathBuf {
        self.staging.path().join(name.replace('/', "."))
    }

    /// A nameless file for scratch data.
    pub fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(self.staging.path())
    }

    /// Turns a failure to write `name` into an error that names its final path.
    pub fn failed(&self, name: &str) -> impl FnOnce(io::Error) -> ReportError {
        move |source| ReportError::Write { path: self.folder.join(name), source }
    }

    /// Waits until no other run is publishing here.
    pub fn publication(&self) -> Publication<'_> {
        Publication { staging: self, files: Mutex::default(), _turn: take_turn(&self.folder) }
    }
}

/// Locks `folder` until the handle drops or the process dies, if the file system can.
fn take_turn(folder: &Path) -> Option<File> {
    let handle = File::open(folder).ok()?;
    let start = Instant::now();
    while matches!(handle.try_lock(), Err(fs::TryLockError::WouldBlock)) && start.elapsed() < LONGEST_WAIT {
        thread::sleep(Duration::from_millis(1));
    }
    Some(handle)
}

fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX) && is_abandoned(&entry.path()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn is_abandoned(staging: &Path) -> bool {
    match File::options().write(true).open(staging.join(ALIVE)).map(|alive| alive.try_lock()) {
        Ok(Ok(())) => true,
        Ok(Err(fs::TryLockError::WouldBlock)) => false,
        Err(error) if error.kind() == io::ErrorKind::NotFound => true,
        _ => {
            let age = staging.metadata().and_then(|data| data.modified()).map(|time| time.elapsed());
            matches!(age, Ok(Ok(age)) if age > ABANDONED_AFTER)
        }
    }
}

/// The files of one run, on their way to the output folder. Threads may add them at once.
pub struct Publication<'a> {
    staging: &'a Staging,
    files: Mutex<Vec<(String, State)>>,
    _turn: Option<File>,
}

enum State {
    /// The folder already has these bytes.
    Unchanged,
    Syncing(JoinHandle<io::Result<()>>),
    Synced,
}

impl Publication<'_> {
    pub fn staging(&self) -> &Staging {
        self.staging
    }

    /// Adds a file from memory.
    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<(), ReportError> {
        self.add(name, |target, staged| {
            if holds(target, bytes, bytes.len() as u64) {
                return Ok(None);
            }
            let mut file = File::create(staged)?;
            file.write_all(bytes)?;
            Ok(Some(file))
        })
    }

    /// Adds the file that was built at [`Staging::path`].
    pub fn put_staged(&self, name: &str) -> Result<(), ReportError> {
        self.add(name, |target, staged| {
            let file = File::options().read(true).write(true).open(staged)?;
            Ok((!holds(target, BufReader::new(&file), file.metadata()?.len())).then_some(file))
        })
    }

    /// Adds a file that the folder already has.
    pub fn keep(&self, name: &str) -> Result<(), ReportError> {
        self.add(name, |_, _| Ok(None))
    }

    /// `stage` returns the file to publish, or `None` if the target needs no change.
    fn add(
        &self,
        name: &str,
        stage: impl FnOnce(&Path, &Path) -> io::Result<Option<File>>,
    ) -> Result<(), ReportError> {
        let state = stage(&self.staging.folder.join(name), &self.staging.path(name))
            .and_then(|file| file.map_or(Ok(State::Unchanged), start_sync))
            .map_err(self.staging.failed(name))?;
        self.files.lock().unwrap_or_else(PoisonError::into_inner).push((name.to_owned(), state));
        Ok(())
    }

    /// Moves the files into place, and removes those of `earlier` that this run did not write.
    pub fn commit(self, earlier: &[String]) -> Result<(), ReportError> {
        let Self { staging, files, _turn } = self;
        let files = files.into_inner().unwrap_or_else(PoisonError::into_inner);
        let obsolete: Vec<_> =
            earlier.iter().filter(|old| files.iter().all(|(new, _)| new != *old)).collect();
        let mut changed = Vec::new();
        for (name, state) in files {
            match state {
                State::Unchanged => continue,
                State::Synced => {}
                State::Syncing(thread) => {
                    let synced = thread.join().unwrap_or_else(|_| Err(io::ErrorKind::Other.into()));
                    synced.map_err(staging.failed(&name))?;
                }
            }
            changed.push(name);
        }
        changed.sort_by_key(|name| (name == RUN_RECORD, name == REPORT, name.starts_with(PLOTS)));
        let target = |name: &str| staging.folder.join(name);
        if changed.iter().any(|name| name.starts_with(PLOTS)) {
            fs::create_dir_all(target(PLOTS)).map_err(staging.failed(PLOTS))?;
        }
        // An open file is freed when it closes, not when it is replaced, which keeps the renames brief.
        let replaced = changed.iter().chain(obsolete.iter().copied()).map(|name| target(name));
        let _held: Vec<_> = replaced.filter(|path| path.is_file()).map(File::open).collect();
        let results_change = changed.iter().any(|name| name != RUN_RECORD && name != REPORT);
        if (results_change || !obsolete.is_empty()) && changed.iter().any(|name| name == RUN_RECORD) {
            remove(&target(RUN_RECORD)).map_err(staging.failed(RUN_RECORD))?;
        }
        for name in obsolete {
            remove(&target(name)).map_err(staging.failed(name))?;
        }
        for name in &changed {
            fs::rename(staging.path(name), target(name)).map_err(staging.failed(name))?;
        }
        Ok(())
    }
}

/// Syncs on a thread, so that the waits for the disk overlap.
fn start_sync(file: File) -> io::Result<State> {
    let copy = file.try_clone()?;
    match thread::Builder::new().stack_size(1 << 16).spawn(move || copy.sync_data()) {
        Ok(thread) => Ok(State::Syncing(thread)),
        Err(_) => file.sync_data().map(|()| State::Synced),
    }
}

fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Whether `path` is a file with exactly the `length` bytes of `content`.
fn holds(path: &Path, mut content: impl BufRead, length: u64) -> bool {
    let mut compare = || -> io::Result<bool> {
        let mut file = File::open(path)?;
        let mut buffer = vec![0; length.min(1 << 16) as usize];
        loop {
            let expected = content.fill_buf()?;
            let count = expected.len().min(buffer.len());
            file.read_exact(&mut buffer[..count])?;
            if count == 0 || buffer[..count] != expected[..count] {
                return Ok(count == 0);
            }
            content.consume(count);
        }
    };
    path.metadata().is_ok_and(|data| data.is_file() && data.len() == length) && compare().unwrap_or(false)
}

/// Whether `path` is a file that opens with `signature`.
pub fn starts_with(path: &Path, signature: &str) -> bool {
    let mut start = vec![0; signature.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == signature.as_bytes()
}
