//! The settings shared by the files that libhdf5 writes: archives and results.

use std::io;
use std::path::Path;
use std::thread::{self, JoinHandle};

use hdf5::file::{FileAccessBuilder, FileBuilder};
use hdf5::types::VarLenUnicode;
use hdf5::{File, Group, Location};

use super::error::StoreError;
use super::hdf5_structure;

/// Creates or truncates a file, with no file locking and no timestamps.
///
/// End with [`File::close`] after dropping every handle into it: a plain drop hides a failed write.
pub fn create_hdf5(path: &Path) -> hdf5::Result<File> {
    options().create(path)
}

/// Opens a file for reading, if it is a plain tree that refers to nothing outside itself.
pub fn open_hdf5(path: &Path) -> hdf5::Result<File> {
    let length = path.metadata().map_err(|error| error.to_string())?.len();
    let file = options().open(path)?;
    hdf5_structure::check(&file, length).map(|()| file)
}

/// Creates a group with no timestamps. Datasets have none by default.
pub fn create_group(parent: &Group, name: &str) -> hdf5::Result<Group> {
    parent.create_group_builder().obj_track_times(false).create(name)
}

/// Adds a UTF-8 attribute, which h5py reads as `str`. HDF5 text cannot hold NUL, which becomes U+FFFD.
pub fn write_text_attribute(object: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let text: VarLenUnicode = text.replace('\0', "\u{fffd}").parse().map_err(|error| format!("{error}"))?;
    object.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text)
}

/// A failed write to `path` in a user's words: libhdf5 buries the cause among descriptors and addresses.
pub fn hdf5_write_error(path: &Path, error: &hdf5::Error) -> StoreError {
    let text = error.to_string();
    let errno = text.split_once("errno = ").and_then(|(_, rest)| rest.split(',').next()?.parse().ok());
    let reason = match errno {
        Some(errno) => io::Error::from_raw_os_error(errno).to_string(),
        None if text == "unknown library error" => {
            "libhdf5 gave no cause; check that the disk has room".into()
        }
        None => text,
    };
    StoreError::Write { path: path.to_owned(), reason }
}

pub(super) fn options() -> FileBuilder {
    let mut builder = File::with_options();
    // With a sieve buffer a small dataset is written when its handle drops, where an error is lost.
    builder.access_plist().libver_v18().sieve_buf_size(0).file_locking(false);
    builder.create_plist().obj_track_times(false);
    builder
}

/// Stands in for `FileAccessBuilder::file_locking`, which libhdf5 before 1.10.7 lacks.
#[allow(dead_code)]
trait FileLockingFallback {
    fn file_locking(&mut self, _enabled: bool) {}
}

impl FileLockingFallback for FileAccessBuilder {}

/// Starts libhdf5 on a thread of its own, since that takes milliseconds. Dropping this waits for it.
pub struct Hdf5Warmup(Option<JoinHandle<()>>);

impl Hdf5Warmup {
    pub fn begin() -> Self {
        Self(thread::Builder::new().spawn(|| drop(FileAccessBuilder::new().finish())).ok())
    }
}

impl Drop for Hdf5Warmup {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}
