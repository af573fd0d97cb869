//! Output folders and archives, read back.

use std::path::Path;

use super::error::Error;
use crate::columns::Table;

/// The content of a `results.h5`, and the text of the `run.json` beside it. `path` is that file or its folder.
///
/// With `verify`, a file that differs from its hash in `run.json` is refused.
#[cfg(feature = "reports")]
pub fn read_results(path: impl AsRef<Path>, verify: bool) -> Result<(Table, Option<String>), Error> {
    crate::report::read_results(path.as_ref(), verify).map_err(Error::Input)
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
    crate::archive::read(path.as_ref()).map_err(Error::input)
}
