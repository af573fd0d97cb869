//! What can go wrong with an output folder.

use std::io;
use std::path::PathBuf;

use crate::store::StoreError;

/// Why results could not be written.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error("cannot use {} as the output folder: {source}", .path.display())]
    Folder { path: PathBuf, source: io::Error },
    #[error("{} is in the way of the results, and {why}. Move or delete it, or choose another folder with --out", .path.display())]
    InTheWay { path: PathBuf, why: &'static str },
    #[error("cannot write {}: {source}", .path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("no results were written to {}, since an earlier write there failed", .path.display())]
    Incomplete { path: PathBuf },
    #[error(transparent)]
    Hdf5(#[from] StoreError),
    /// Nothing of the result was kept, and the output can go on to the next.
    #[error("{column} of {calculation} is not a finite number")]
    NotFinite { calculation: String, column: String },
}
