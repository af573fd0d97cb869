//! The hidden folder in which a run builds its files, and the room that it holds for them.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::{FallocateFlags, fallocate, fstatvfs};
use rustix::io::Errno;
use rustix::process::{self, Pid, Resource};
use tempfile::TempDir;

use super::ReportError;
use super::names::PLOTS;
use crate::store::is_disk_full;

const STAGING_PREFIX: &str = ".pipeline-staging-";
/// A file in the staging folder, locked for as long as its run lives.
const ALIVE: &str = "alive";
/// The name of a trial file, which is as long as that of any output.
const PROBE: &str = ".probe-for-the-files-of-a-run";
/// Another machine's staging folder is taken to be a killed run's at this age.
const ABANDONED_AFTER: Duration = Duration::from_secs(30 * 24 * 3600);
/// A run that holds the folder for longer than this is taken to be suspended.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// The least disk space that a run's files need.
const LEAST_ROOM: u64 = 1 << 16;
/// The most room that is held by writing zeros, where the file system cannot just set it aside.
const MOST_ZEROS: u64 = 1 << 25;
/// The room that is given up at a time, which is more than any one write of rows needs.
const ROOM_STEP: u64 = 1 << 22;

/// A hidden folder inside the output folder. Dropping it removes it.
pub struct Staging {
    /// The output folder.
    pub folder: PathBuf,
    path: PathBuf,
    // Fields drop in order: NFS cannot remove a folder that holds an open file.
    /// A nameless file that keeps a cache on the same disk from taking the room of the results.
    reserve: File,
    _alive: File,
    _staging: TempDir,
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
    /// Creates the staging folder in `folder`. Fails unless files can be written there and moved into place.
    pub fn create(folder: &Path) -> Result<Self, ReportError> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let unusable = |source| ReportError::Folder { path: folder.to_owned(), source };
        if folder.to_str().is_none() {
            return Err(unusable(io::Error::other("HDF5 needs a path that is valid UTF-8")));
        }
        let missing = folder.ancestors().take_while(|path| path.symlink_metadata().is_err());
        let created = CreatedFolders(missing.map(Path::to_owned).collect());
        if folder.exists() && !folder.is_dir() {
            return Err(unusable(io::ErrorKind::NotADirectory.into()));
        }
        fs::create_dir_all(folder).map_err(unusable)?;
        let _turn = take_turn(folder);
        clear_abandoned(folder);
        let prefix = format!("{}{}-", prefix_of_this_machine(), std::process::id());
        let staging = tempfile::Builder::new().prefix(&prefix).tempdir_in(folder).map_err(unusable)?;
        let path = folder.join(staging.path().file_name().unwrap_or_default());
        let alive = File::create(path.join(ALIVE)).map_err(unusable)?;
        let _ = alive.try_lock();
        let reserve = tempfile::tempfile_in(&path).map_err(unusable)?;
        let staging = Self {
            folder: folder.to_owned(),
            path,
            reserve,
            _alive: alive,
            _staging: staging,
            _created: created,
        };
        staging.probe_plots().map_err(|source| ReportError::Folder { path: folder.join(PLOTS), source })?;
        Ok(staging)
    }

    /// Tries to move a file into `plots/`, which may belong to someone else or be a link to another file system.
    fn probe_plots(&self) -> io::Result<()> {
        let (probe, plots) = (self.path(PROBE), self.folder.join(PLOTS.trim_end_matches('/')));
        File::create(&probe)?;
        if plots.symlink_metadata().is_ok() {
            fs::rename(&probe, plots.join(PROBE))?;
            // Where runs cannot take turns, another may have removed it.
            let _ = fs::remove_file(plots.join(PROBE));
        }
        Ok(())
    }

    /// Fails if `name` is another user's file in a folder with the sticky bit, such as `/tmp`, and so cannot be replaced.
    pub fn check_replaceable(&self, name: &str) -> Result<(), ReportError> {
        let (path, user) = (self.folder.join(name), process::geteuid());
        let is_others = |data: &fs::Metadata| !user.is_root() && data.uid() != user.as_raw();
        let is_guarded = |folder: fs::Metadata| folder.mode() & 0o1000 != 0 && is_others(&folder);
        if path.symlink_metadata().is_ok_and(|file| is_others(&file))
            && path.parent().is_some_and(|folder| folder.metadata().is_ok_and(is_guarded))
        {
            return Err(ReportError::InTheWay { path, why: "it belongs to another user" });
        }
        Ok(())
    }

    /// Holds as much of `bytes` as the disk has, and fails if that is next to nothing.
    pub fn hold_room(&self, bytes: u64) -> Result<(), ReportError> {
        let free = fstatvfs(&self.reserve).map_or(0, |disk| disk.f_bavail.saturating_mul(disk.f_frsize));
        // Passing the limit on the size of files would end the process.
        let allowed = process::getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        let mut bytes = bytes.min(free.max(LEAST_ROOM)).min(allowed);
        loop {
            let held = match fallocate(&self.reserve, FallocateFlags::empty(), 0, bytes) {
                Err(error @ (Errno::NOSPC | Errno::DQUOT)) => Err(error.into()),
                Err(_) => self.reserve.write_all_at(&vec![0; bytes.min(MOST_ZEROS) as usize], 0),
                Ok(()) => Ok(()),
            };
            match held {
                Err(source) if bytes <= LEAST_ROOM => {
                    return Err(ReportError::Folder { path: self.folder.clone(), source });
                }
                Err(_) => self.release_room(),
                Ok(()) => return Ok(()),
            }
            bytes = (bytes * 3 / 4).max(LEAST_ROOM);
        }
    }

    pub fn release_room(&self) {
        let _ = self.reserve.set_len(0);
    }

    /// Runs `write`, and on a full disk gives up room and runs it again.
    pub fn with_room(&self, mut write: impl FnMut() -> io::Result<()>) -> io::Result<()> {
        loop {
            match (write(), self.reserve.metadata()?.len()) {
                (Err(error), held @ 1..) if is_disk_full(&error) => {
                    self.reserve.set_len(held.saturating_sub(ROOM_STEP))?
                }
                (outcome, _) => return outcome,
            }
        }
    }

    /// Where the file `name` is built.
    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name.replace('/', "."))
    }

    /// A nameless file for scratch data.
    pub fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(&self.path)
    }

    /// Turns a failure to write `name` into an error that names its final path.
    pub fn failed(&self, name: &str) -> impl FnOnce(io::Error) -> ReportError {
        move |source| ReportError::Write { path: self.folder.join(name), source }
    }
}

/// Locks `folder` until the handle drops or the process dies, if the file system can.
pub fn take_turn(folder: &Path) -> Option<File> {
    let handle = File::open(folder).ok()?;
    let start = Instant::now();
    while matches!(handle.try_lock(), Err(fs::TryLockError::WouldBlock)) && start.elapsed() < LONGEST_WAIT {
        thread::sleep(Duration::from_millis(1));
    }
    Some(handle)
}

/// The start of the names of this machine's staging folders. The id of the process follows it.
pub fn prefix_of_this_machine() -> String {
    let machine = blake3::hash(rustix::system::uname().nodename().to_bytes());
    format!("{STAGING_PREFIX}{}-", &machine.to_hex()[..8])
}

fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(STAGING_PREFIX) && is_abandoned(&entry.path(), &name) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Whether the run that owns a staging folder is dead. A held lock proves it alive. A free one proves nothing, since on
/// many cluster file systems each node has locks of its own.
fn is_abandoned(staging: &Path, name: &str) -> bool {
    let lock = File::options().write(true).open(staging.join(ALIVE)).map(|alive| alive.try_lock());
    let process = name
        .strip_prefix(&prefix_of_this_machine())
        .and_then(|rest| Pid::from_raw(rest.split('-').next()?.parse().ok().filter(|&id: &i32| id > 0)?));
    let age = staging.metadata().and_then(|data| data.modified()).map(|time| time.elapsed());
    !matches!(lock, Ok(Err(fs::TryLockError::WouldBlock)))
        && (process.is_some_and(|id| process::test_kill_process(id) == Err(Errno::SRCH))
            || matches!(age, Ok(Ok(age)) if age > ABANDONED_AFTER))
}
