//! Records the use of an entry: in its modification time, since access times are often not kept, or else
//! in a mark beside its scope's folder, for a user who may not write to the entry.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustix::fs::{Timespec, Timestamps, UTIME_NOW};

use super::key::Key;
use super::seal::{FORMAT_VERSION, OpenFile};

const INFIX: &str = ".used-by-";

/// Sets a file's times to "now". That uses the file server's clock, and needs only write permission where a
/// given time would need ownership.
fn touch(file: &File) -> io::Result<()> {
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    Ok(rustix::fs::futimens(file, &Timestamps { last_access: now, last_modification: now })?)
}

pub(super) fn record_use(root: &Path, scope: &Key, entry: &OpenFile) {
    // A cache that is read-only throughout still serves hits.
    let _ = touch(&entry.file).or_else(|_| {
        let mark = root.join(format!("{scope}{INFIX}{}", rustix::process::geteuid().as_raw()));
        match OpenFile::new(&mark) {
            Ok(mark) => touch(&mark.file),
            Err(_) => writeln!(File::create_new(mark)?, "format version {FORMAT_VERSION}"),
        }
    });
}

/// The files `<scope>.used-by-<user id>` of a cache, with their modification times, by scope.
pub(super) struct UseMarks(HashMap<Key, Vec<(PathBuf, SystemTime)>>);

impl UseMarks {
    pub fn read(root: &Path) -> Self {
        let parse = |item: fs::DirEntry| {
            let name = item.file_name().into_string().ok()?;
            let (scope, _) = name.split_once(INFIX).filter(|(_, user)| user.parse::<u32>().is_ok())?;
            let modified = item.metadata().ok().filter(fs::Metadata::is_file)?.modified().ok()?;
            Some((scope.parse().ok()?, (item.path(), modified)))
        };
        let mut marks: HashMap<Key, Vec<_>> = HashMap::new();
        for (scope, mark) in fs::read_dir(root).into_iter().flatten().flatten().filter_map(parse) {
            marks.entry(scope).or_default().push(mark);
        }
        Self(marks)
    }

    /// The latest of `own` and the times of the scope's marks.
    pub fn latest(&self, scope: &Key, own: SystemTime) -> SystemTime {
        self.0.get(scope).into_iter().flatten().map(|(_, time)| *time).fold(own, SystemTime::max)
    }

    /// Removes a scope's marks, as far as their owners' permissions allow.
    pub fn remove(&self, scope: &Key) {
        self.0.get(scope).into_iter().flatten().for_each(|(path, _)| drop(fs::remove_file(path)));
    }
}
