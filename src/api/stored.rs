//! Output folders and archives, read back.

use std::path::Path;

use super::error::Error;
use super::memory::ensure_memory;
use crate::columns::Table;

/// The content of a `results.h5`, and the text of the `run.json` beside it. `path` is that file or its folder.
///
/// With `verify`, a file that differs from its hash in `run.json` is refused.
#[cfg(feature = "reports")]
pub fn read_results(path: impl AsRef<Path>, verify: bool) -> Result<(Table, Option<String>), Error> {
    let file = crate::report::results_file(path.as_ref());
    ensure_memory(file.metadata().map_or(0, |file| file.len() as usize), &file.display().to_string())?;
    crate::report::read_results(&file, verify).map_err(Error::Input)
}

/// Whether the file begins as an archive from `pipeline export` does.
#[cfg(feature = "archives")]
pub fn is_archive(path: impl AsRef<Path>) -> bool {
    crate::store::is_archive(path.as_ref())
}

/// The attributes of an archive, with a part for each of its orbits. `docs/formats.md` specifies them.
/// An archive whose seal is broken is refused.
#[cfg(feature = "archives")]
pub fn read_archive(path: impl AsRef<Path>) -> Result<Table, Error> {
    let archive = crate::archive::Reader::open(path.as_ref()).map_err(Error::input)?;
    ensure_memory(archive.bytes_to_load(), &path.as_ref().display().to_string())?;
    archive.read().map_err(Error::input)
}
