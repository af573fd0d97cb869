//! Looks through a whole cache, one scope at a time: what it holds, and whether that is intact.

use std::path::PathBuf;
use std::time::SystemTime;
use std::{fs, io};

use rayon::prelude::*;

use super::cache::{Store, is_absent};
use super::entry::Address;
use super::entry_file;
use super::error::StoreError;
use super::key::Key;
use super::names::{self, FileKind};
use super::seal::{Fault, OpenFile};
use super::use_marks::UseMarks;

/// The room that files of one scope take, and when the scope was last used.
#[derive(Clone, Debug)]
pub struct ScopeUsage {
    pub scope: Key,
    /// Symbolic links count toward neither `files` nor `bytes`.
    pub files: u64,
    pub bytes: u64,
    /// The latest use of any entry, since a run that is wholly cached reads only that of the last stage.
    pub last_use: SystemTime,
}

impl ScopeUsage {
    /// `None` if there is no entry among `files`.
    pub(super) fn of(scope: Key, files: &[CacheFile], marks: &UseMarks) -> Option<Self> {
        let last_use = marks.latest(&scope, last_use(files)?);
        let sizes = files.iter().filter(|file| file.is_regular).map(|file| file.bytes);
        Some(Self { scope, files: sizes.clone().count() as u64, bytes: sizes.sum(), last_use })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Verification {
    pub intact_files: u64,
    pub intact_bytes: u64,
    /// Files of a newer format, which this program cannot judge.
    pub newer_files: u64,
    /// The damaged files, in the order of their paths.
    pub damaged: Vec<Damage>,
    /// Files and folders that could not be read, which says nothing of their content.
    pub unreadable: Vec<(PathBuf, String)>,
}

#[derive(Clone, Debug)]
pub struct Damage {
    pub path: PathBuf,
    pub reason: String,
    pub set_aside: bool,
}

/// An item of a scope's folder that is named like an entry, a temporary file or a set-aside file.
pub(super) struct CacheFile {
    pub path: PathBuf,
    pub address: Address,
    pub kind: FileKind,
    /// False for a symbolic link or a folder.
    pub is_regular: bool,
    pub bytes: u64,
    pub modified: SystemTime,
}

impl Store {
    /// The scopes that have entries, in the order of their keys. Temporary and set-aside files are counted too.
    /// An unreadable folder gives a notice.
    pub fn list(&self) -> Result<impl Iterator<Item = ScopeUsage>, StoreError> {
        let marks = UseMarks::read(&self.root);
        Ok(self.scopes()?.into_iter().filter_map(move |scope| {
            let found = self.scan(&scope).map_err(|error| self.notices.push(error.to_string())).ok()?;
            ScopeUsage::of(scope, &found, &marks)
        }))
    }

    /// Checks every byte of every entry, which does not count as a use.
    pub fn verify(&self, set_aside: bool) -> Result<Verification, StoreError> {
        let mut report = Verification::default();
        for scope in self.scopes()? {
            let mut entries = self.scan(&scope).unwrap_or_else(|error| {
                let path = names::scope_folder(&self.root, &scope);
                let reason =
                    std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string);
                report.unreadable.push((path, reason));
                Vec::new()
            });
            entries.retain(|file| file.kind == FileKind::Entry);
            let outcomes: Vec<_> = entries.par_iter().map(|file| self.verify_file(file, set_aside)).collect();
            for (file, (outcome, set_aside)) in entries.into_iter().zip(outcomes) {
                match outcome {
                    Ok(()) => {
                        report.intact_files += 1;
                        report.intact_bytes += if file.is_regular { file.bytes } else { 0 };
                    }
                    Err(Fault::Newer(_)) => report.newer_files += 1,
                    Err(Fault::Io(error)) if is_absent(&error) => {}
                    Err(Fault::Io(error)) => report.unreadable.push((file.path, error.to_string())),
                    Err(fault) => {
                        report.damaged.push(Damage { path: file.path, reason: fault.to_string(), set_aside })
                    }
                }
            }
        }
        Ok(report)
    }

    /// Checks one file, and also returns whether it was set aside as damaged.
    fn verify_file(&self, file: &CacheFile, set_aside: bool) -> (Result<(), Fault>, bool) {
        let opened = match OpenFile::new(&file.path) {
            Ok(opened) => opened,
            Err(error) => return (Err(Fault::Io(error)), false),
        };
        let outcome = entry_file::verify(&opened, &file.address);
        let moved =
            set_aside && matches!(outcome, Err(Fault::Damaged(_))) && self.set_aside(&file.address, &opened);
        (outcome, moved)
    }

    /// The sorted keys of the real folders, not links, that are named like a scope.
    pub fn scopes(&self) -> Result<Vec<Key>, StoreError> {
        self.flush();
        let mut scopes = read_folder(self.root.clone(), |item| {
            let scope = item.file_name().to_str().and_then(|name| name.parse().ok());
            Ok(if item.file_type()?.is_dir() { scope } else { None })
        })?;
        scopes.sort();
        Ok(scopes)
    }

    /// The cache's files in a scope's folder, sorted by path.
    pub(super) fn scan(&self, scope: &Key) -> Result<Vec<CacheFile>, StoreError> {
        let mut found = read_folder(names::scope_folder(&self.root, scope), |item| {
            let Some((address, kind)) = names::parse(scope, &item.file_name()) else { return Ok(None) };
            let metadata = item.metadata()?;
            let (is_regular, bytes, modified) = (metadata.is_file(), metadata.len(), metadata.modified()?);
            Ok(Some(CacheFile { path: item.path(), address, kind, is_regular, bytes, modified }))
        })?;
        found.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(found)
    }
}

/// The latest modification time of the entries among `files`, if there are any.
pub(super) fn last_use(files: &[CacheFile]) -> Option<SystemTime> {
    files.iter().filter(|file| file.kind == FileKind::Entry).map(|file| file.modified).max()
}

/// What `select` makes of a folder's items. Other processes may remove them, or the folder, at any time.
fn read_folder<T>(
    path: PathBuf,
    select: impl Fn(fs::DirEntry) -> io::Result<Option<T>>,
) -> Result<Vec<T>, StoreError> {
    let selected = fs::read_dir(&path).and_then(|items| {
        items
            .filter_map(|item| item.and_then(&select).transpose())
            .filter(|outcome| !outcome.as_ref().is_err_and(is_absent))
            .collect()
    });
    match selected {
        Err(error) if is_absent(&error) => Ok(Vec::new()),
        outcome => outcome.map_err(|source| StoreError::Read { path, source }),
    }
}
