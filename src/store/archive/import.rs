//! Adds the entries of an untrusted archive to a cache: all checks first, then all writes.

use std::io::Read;
use std::path::Path;

use hdf5::types::TypeDescriptor;
use hdf5::{Datatype, Group, H5Type};

use super::{ENTRIES, HASH, MANIFEST, Text};
use crate::store::cache::Store;
use crate::store::entry::{Array, ArrayHeader, Arrays, Data, Entry, MAX_MANIFEST_BYTES, Manifest};
use crate::store::error::StoreError;
use crate::store::seal::{self, ARCHIVE_MAGIC, Fault, OpenFile, SealedReader};
use crate::store::{Superblock, hdf5_file, names};

/// Why a rewritten archive is refused: its seal no longer holds, and libhdf5 can crash on an unchecked file.
const REWRITTEN: &str = "it is an HDF5 file, but not as `pipeline export` wrote it. Repacking with h5repack, or opening \
    it for writing, breaks an archive's seal. Import the original, or export the job again; to save room, compress the \
    whole file with gzip or zstd";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ImportReport {
    pub scopes: u64,
    pub added: u64,
    /// The size of the added entries' arrays.
    pub added_bytes: u64,
    /// Entries that the cache had intact, and keeps as they were.
    pub already_present: u64,
}

/// Adds an archive's entries to `store`, one at a time, but only if all pass every check, `accept` included.
pub fn import(
    path: &Path,
    store: &Store,
    accept: impl Fn(&Entry) -> Result<(), String>,
) -> Result<ImportReport, StoreError> {
    let archive = Archive::open(path)?;
    archive.visit_entries(&accept, |_| Ok(()))?;

    let earlier_failures = store.failed_writes();
    let check_writes = || match store.notices.first_write_failure() {
        Some(reason) if store.failed_writes() > earlier_failures => {
            Err(StoreError::Write { path: store.root.clone(), reason })
        }
        _ => Ok(()),
    };
    let mut report = ImportReport::default();
    let mut last_scope = None;
    archive.visit_entries(&accept, |entry| {
        let address = &entry.header.address;
        report.scopes += u64::from(last_scope.replace(address.scope) != Some(address.scope));
        if store.get(address, |_| Some(())).is_some() {
            report.already_present += 1;
            return Ok(());
        }
        store.put(entry);
        report.added += 1;
        report.added_bytes += Manifest::of(entry).payload_bytes();
        check_writes()
    })?;
    store.flush();
    check_writes().map(|()| report)
}

/// An open archive whose seal and structure have been checked.
pub struct Archive<'a> {
    pub path: &'a Path,
    pub file: hdf5::File,
    length: u64,
}

impl<'a> Archive<'a> {
    pub fn open(path: &'a Path) -> Result<Self, StoreError> {
        // libhdf5 can crash on damaged metadata, so the seal comes first.
        let length = check_seal(path).map_err(|fault| match fault {
            Fault::Io(source) => StoreError::Read { path: path.to_owned(), source },
            Fault::Damaged(_) if was_rewritten(path) => refusal(path, REWRITTEN),
            fault => refusal(path, fault),
        })?;
        let file = hdf5_file::open_hdf5(path).map_err(|error| refusal(path, error))?;
        Ok(Archive { path, file, length })
    }

    /// Reads and checks each entry, scope by scope, and passes it to `visit`.
    fn visit_entries(
        &self,
        accept: &impl Fn(&Entry) -> Result<(), String>,
        mut visit: impl FnMut(&Entry) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let mut bytes_left = self.length;
        let (_, scopes) = self.group_and_members(&format!("/{ENTRIES}"))?;
        for scope in scopes {
            let (parent, stems) = self.group_and_members(&format!("/{ENTRIES}/{scope}"))?;
            for stem in stems {
                let entry = read_entry(&parent, &scope, &stem, &mut bytes_left)
                    .map_err(|error| error.to_string())
                    .and_then(|entry| accept(&entry).map(|()| entry))
                    .map_err(|reason| refusal(self.path, format!("entry {stem:?}: {reason}")))?;
                visit(&entry)?;
            }
        }
        Ok(())
    }

    fn group_and_members(&self, name: &str) -> Result<(Group, Vec<String>), StoreError> {
        let group =
            self.file.group(name).and_then(|group| group.member_names().map(|members| (group, members)));
        group.map_err(|error| refusal(self.path, format!("{name:?} is not a readable group ({error})")))
    }
}

pub fn refusal(path: &Path, reason: impl ToString) -> StoreError {
    StoreError::RefusedArchive { path: path.to_owned(), reason: reason.to_string() }
}

/// Whether the file is whole as HDF5, though it lacks the seal or the length of an archive.
fn was_rewritten(path: &Path) -> bool {
    let judge = || {
        let (opened, mut opening) = (OpenFile::new(path).ok()?, Vec::new());
        (&opened.file).take(1024).read_to_end(&mut opening).ok()?;
        let (length, user_block) = (opened.metadata.len(), seal::block_length(""));
        let Superblock { end, .. } =
            [0, user_block].into_iter().find_map(|start| Superblock::read(opening.get(start..)?))?;
        let is_whole = [length, length.saturating_sub(user_block as u64)].contains(&end);
        Some(is_whole && seal::sealed_length(&opening, ARCHIVE_MAGIC) != Some(length))
    };
    judge().unwrap_or(false)
}

/// Checks every byte of an archive against its seal, and returns the length of the file.
fn check_seal(path: &Path) -> Result<u64, Fault> {
    let opened = OpenFile::new(path)?;
    SealedReader::start(&opened, ARCHIVE_MAGIC)?.0.finish()?;
    Ok(opened.metadata.len())
}

/// Reads and checks one entry. `bytes_left` is the part of the file that earlier entries have not claimed.
fn read_entry(parent: &Group, scope: &str, stem: &str, bytes_left: &mut u64) -> hdf5::Result<Entry> {
    let group = parent.group(stem)?;
    let json = read_text(&group, MANIFEST)?;
    let manifest = Manifest::from_json(&json)?;
    // Numbers may be spelled longer when written again, and the cache must be able to store the result.
    manifest.to_json()?;
    let address = &manifest.header.address;
    if address.scope.to_string() != scope || names::stem(address) != stem {
        return Err("it holds another entry than its name says".into());
    }
    let bytes = manifest.payload_bytes();
    *bytes_left = bytes_left
        .checked_sub(bytes)
        .ok_or_else(|| format!("its arrays take {bytes} bytes, more than the archive holds"))?;
    if group.len() != manifest.arrays.len() as u64 {
        return Err(format!("it has {} arrays, but lists {}", group.len(), manifest.arrays.len()).into());
    }
    let arrays =
        Arrays(manifest.arrays.iter().map(|header| read_array(&group, header)).collect::<Result<_, _>>()?);
    if read_text(&group, HASH)? != arrays.hash_after(&json).to_hex().as_bytes() {
        return Err("its content does not match its hash".into());
    }
    Ok(Entry { header: manifest.header, arrays })
}

fn read_array(group: &Group, header: &ArrayHeader) -> hdf5::Result<Array> {
    let mut array = header.allocate();
    match &mut array.data {
        Data::Reals(data) => read_dataset(group, header, data),
        Data::Integers(data) => read_dataset(group, header, data),
    }?;
    Ok(array)
}

fn read_dataset<T: H5Type + Copy>(group: &Group, header: &ArrayHeader, data: &mut [T]) -> hdf5::Result<()> {
    let ArrayHeader { name, shape, .. } = header;
    let dataset = group.dataset(name)?;
    if !dataset.dtype()?.is::<T>() {
        return Err(format!("array {name} is not of type {}", T::type_descriptor()).into());
    }
    if dataset.get_shape()? != *shape {
        return Err(format!("array {name} has shape {:?} instead of {shape:?}", dataset.shape()).into());
    }
    let (stored, listed) = (dataset.storage_size(), header.byte_length());
    if stored != listed {
        return Err(format!("array {name} stores {stored} bytes instead of {listed}").into());
    }
    if !data.is_empty() {
        dataset.read_into_raw(data)?;
    }
    Ok(())
}

fn read_text(group: &Group, name: &str) -> hdf5::Result<Vec<u8>> {
    let attribute = group.attr(name)?;
    let datatype = attribute.dtype()?;
    let is_text = attribute.is_scalar()
        && (1..=MAX_MANIFEST_BYTES).contains(&datatype.size())
        && datatype == Datatype::from_descriptor(&TypeDescriptor::FixedUnicode(datatype.size()))?;
    if !is_text {
        return Err(
            format!("its {name} is not fixed-length text of at most {MAX_MANIFEST_BYTES} bytes").into()
        );
    }
    Ok(attribute.read_scalar::<Text>()?.as_bytes().to_vec())
}
