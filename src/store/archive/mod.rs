//! Archives: many entries in one sealed HDF5 file, beside whatever else the writer adds.
//!
//! An entry is the group `/entries/<scope>/<stage>.<family>.<key>`, with one dataset for each array.

mod import;
mod writer;

pub use import::{Archive, ImportReport, import, refusal};
pub use writer::{ArchiveWriter, is_archive, write_dataset};

use hdf5::types::FixedUnicode;

use super::entry::MAX_MANIFEST_BYTES;

const ENTRIES: &str = "entries";
const MANIFEST: &str = "manifest";
const HASH: &str = "blake3";

/// An entry's attributes have a fixed length, which a reader can check before it reads them.
type Text = FixedUnicode<MAX_MANIFEST_BYTES>;
