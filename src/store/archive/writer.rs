//! Writes an archive under a temporary name, then seals it and renames it into place.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};

use hdf5::file::FileCloseDegree;
use hdf5::types::TypeDescriptor;
use hdf5::{Group, H5Type};
use tempfile::NamedTempFile;

use super::{ENTRIES, HASH, MANIFEST, Text};
use crate::store::disk::sync_file;
use crate::store::entry::{Array, Data, Entry, Manifest};
use crate::store::error::StoreError;
use crate::store::hdf5_file::{self, create_group, hdf5_write_error};
use crate::store::names;
use crate::store::seal::{self, ARCHIVE_MAGIC, FORMAT_VERSION};

/// An archive being written. If it is dropped unfinished, nothing is left, and an earlier file at its path is kept.
pub struct ArchiveWriter {
    // Fields drop in order, so the file closes before `temporary` is deleted.
    /// For adding data outside `/entries`. Drop every handle into the file before [`Self::finish`].
    pub file: hdf5::File,
    temporary: NamedTempFile,
    path: PathBuf,
}

impl ArchiveWriter {
    /// Starts an archive with the root attribute `format_version` and the group `/entries`.
    pub fn create(path: &Path) -> Result<ArchiveWriter, StoreError> {
        if fs::metadata(path).is_ok_and(|present| !present.is_file()) {
            return Err(write_error(path, "it exists, and is not a regular file"));
        }
        let temporary = names::create_temporary(path).map_err(|error| write_error(path, error))?;
        let file = start(temporary.path()).map_err(|error| hdf5_write_error(path, &error))?;
        Ok(ArchiveWriter { file, temporary, path: path.to_owned() })
    }

    /// Adds an entry, unless the archive has its address already.
    pub fn add_entry(&self, entry: &Entry) -> Result<(), StoreError> {
        write_entry(&self.file, entry).map_err(|error| hdf5_write_error(&self.path, &error))
    }

    pub fn finish(self) -> Result<(), StoreError> {
        let ArchiveWriter { file, temporary, path } = self;
        if file.refcount() != 1 {
            return Err(write_error(&path, "a handle to it is still open"));
        }
        file.close().map_err(|error| hdf5_write_error(&path, &error))?;
        seal_and_rename(temporary, &path).map_err(|error| write_error(&path, error))
    }
}

/// Whether the file starts as an archive does, sound or not.
pub fn is_archive(path: &Path) -> bool {
    seal::has_magic(path, ARCHIVE_MAGIC)
}

fn write_error(path: &Path, reason: impl Display) -> StoreError {
    StoreError::Write { path: path.to_owned(), reason: reason.to_string() }
}

fn start(path: &Path) -> hdf5::Result<hdf5::File> {
    let mut options = hdf5_file::options();
    options.create_plist().userblock(seal::block_length("") as u64);
    // An open handle must make closing fail: libhdf5 would write to the file after it was sealed.
    options.access_plist().fclose_degree(FileCloseDegree::Semi);
    let file = options.create(path)?;
    file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
    create_group(&file, ENTRIES)?;
    Ok(file)
}

fn write_entry(file: &hdf5::File, entry: &Entry) -> hdf5::Result<()> {
    let manifest = Manifest::of(entry).to_json()?;
    let address = &entry.header.address;
    let (entries, scope, stem) = (file.group(ENTRIES)?, address.scope.to_string(), names::stem(address));
    let scope =
        if entries.link_exists(&scope) { entries.group(&scope)? } else { create_group(&entries, &scope)? };
    if scope.link_exists(&stem) {
        return Ok(());
    }
    let group = create_group(&scope, &stem)?;
    write_fixed_text(&group, MANIFEST, &manifest)?;
    write_fixed_text(&group, HASH, &entry.arrays.hash_after(manifest.as_bytes()).to_hex())?;
    entry.arrays.0.iter().try_for_each(|Array { header, data }| match data {
        Data::Reals(data) => write_dataset(&group, &header.name, &header.shape, data),
        Data::Integers(data) => write_dataset(&group, &header.name, &header.shape, data),
    })
}

/// Writes a contiguous dataset, which is the only kind that an archive may hold.
pub fn write_dataset<T: H5Type>(group: &Group, name: &str, shape: &[usize], data: &[T]) -> hdf5::Result<()> {
    group.new_dataset::<T>().no_chunk().shape(shape).create(name)?.write_raw(data)
}

fn write_fixed_text(group: &Group, name: &str, text: &str) -> hdf5::Result<()> {
    let value: Text = text.parse().map_err(|error| format!("{error}"))?;
    group
        .new_attr_builder()
        .empty_as(TypeDescriptor::FixedUnicode(text.len()))
        .create(name)?
        .write_scalar(&value)
}

fn seal_and_rename(temporary: NamedTempFile, path: &Path) -> io::Result<()> {
    seal::seal_in_place(temporary.as_file(), ARCHIVE_MAGIC, FORMAT_VERSION)?;
    sync_file(temporary.as_file())?;
    temporary.persist(path)?;
    // Makes the new name durable, where the file system can sync a folder.
    let _ = fs::File::open(names::folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}
