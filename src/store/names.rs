//! The names of the cache's files: `<scope>/<stage>.<family>.<key>.h5`, and its variants.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::entry::{Address, is_safe_name};
use super::key::Key;

const RANDOM_LETTERS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FileKind {
    Entry,
    /// `<entry>.<random>.tmp`: written, but not yet renamed.
    Temporary,
    /// `<entry>.damaged`: failed a check.
    SetAside,
}

pub(super) fn scope_folder(root: &Path, scope: &Key) -> PathBuf {
    root.join(scope.to_string())
}

pub(super) fn stem(address: &Address) -> String {
    format!("{}.{}.{}", address.stage, address.family, address.key)
}

pub(super) fn entry_path(root: &Path, address: &Address) -> PathBuf {
    scope_folder(root, &address.scope).join(stem(address) + ".h5")
}

pub(super) fn set_aside_path(entry: &Path) -> PathBuf {
    entry.with_added_extension("damaged")
}

/// The folder that holds `path`, as a path that can be opened.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file beside `target`, with the umask's permissions, that is deleted unless persisted.
///
/// Exclusive creation keeps the name unique between hosts, where a process id would not.
pub(super) fn create_temporary(target: &Path) -> io::Result<NamedTempFile> {
    let mut prefix = target.file_name().ok_or(io::ErrorKind::IsADirectory)?.to_owned();
    prefix.push(".");
    tempfile::Builder::new()
        .prefix(&prefix)
        .rand_bytes(RANDOM_LETTERS)
        .suffix(".tmp")
        .make_in(folder_of(target), |path| File::create_new(path))
}

/// The address and the kind that a file's name stands for; `None` if the cache would not have given that name.
pub(super) fn parse(scope: &Key, file_name: &OsStr) -> Option<(Address, FileKind)> {
    let parts: Vec<&str> = file_name.to_str()?.split('.').collect();
    let [stage, family, key, "h5", ref ending @ ..] = parts[..] else { return None };
    let kind = match ending {
        [] => FileKind::Entry,
        ["damaged"] => FileKind::SetAside,
        [random, "tmp"] if random.len() == RANDOM_LETTERS => FileKind::Temporary,
        _ => return None,
    };
    let (family, key) = (family.parse().ok()?, key.parse().ok()?);
    is_safe_name(stage).then(|| (Address { scope: *scope, stage: stage.to_owned(), family, key }, kind))
}
