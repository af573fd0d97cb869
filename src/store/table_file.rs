//! The file of a flux table: a seal with its manifest, the HDF5 metadata, then the arrays, as in a cache entry.

use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::disk::sync_file;
use super::entry::{ArrayHeader, Arrays, check_arrays, payload_bytes};
use super::error::StoreError;
use super::hdf5_layout::{self, Attribute};
use super::seal::{self, FORMAT_VERSION, Fault, OpenFile, SealedReader, TABLE_MAGIC};

/// The attributes of the file's root, and its datasets. An attribute is a number or a short text.
pub struct TableFile {
    pub attributes: Map<String, Value>,
    pub arrays: Arrays,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    attributes: Map<String, Value>,
    arrays: Vec<ArrayHeader>,
}

/// Whether a file with this `opening` is meant to be a flux table.
pub fn is_table(opening: &[u8]) -> bool {
    opening.starts_with(&TABLE_MAGIC)
}

impl TableFile {
    /// The bytes of the file, which gains the attributes `format_version` and `checksum`, the BLAKE3 of its arrays.
    pub fn into_bytes(self) -> Vec<u8> {
        let Self { mut attributes, arrays } = self;
        attributes.insert("format_version".to_owned(), FORMAT_VERSION.into());
        attributes.insert("checksum".to_owned(), arrays.hash_after(&[]).to_string().into());
        let manifest =
            Manifest { attributes, arrays: arrays.0.iter().map(|array| array.header.clone()).collect() };
        let json = serde_json::to_string(&manifest).expect("names, numbers and text are valid JSON");
        let attribute = |value| match (Value::as_str(value), value.as_u64()) {
            (Some(text), _) => Attribute::Text(text),
            (None, Some(whole)) => Attribute::Integer(whole as u32),
            (None, None) => Attribute::Real(value.as_f64().unwrap_or(f64::NAN)),
        };
        let attributes: Vec<_> =
            manifest.attributes.iter().map(|(name, value)| (&name[..], attribute(value))).collect();
        let mut bytes = seal::head(
            TABLE_MAGIC,
            &json,
            |base| hdf5_layout::metadata(base, &attributes, &manifest.arrays),
            &arrays,
        );
        arrays.0.iter().for_each(|array| bytes.extend(array.data.bytes()));
        bytes
    }

    /// Checks every byte. The error is the rest of a sentence on the file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        let read = || -> Result<Self, Fault> {
            let (mut reader, json) = SealedReader::of(bytes, bytes.len() as u64, TABLE_MAGIC)?;
            let Manifest { attributes, arrays } =
                serde_json::from_slice(&json).map_err(|_| Fault::damaged("its manifest is malformed"))?;
            check_arrays(&arrays).map_err(Fault::Damaged)?;
            reader.skip_to_last(payload_bytes(&arrays))?;
            Ok(Self { attributes, arrays: reader.finish_with(&arrays)? })
        };
        read().map_err(|fault| match fault {
            _ if !is_table(bytes) => {
                "it is not a flux table, or another program has rewritten it. A job with \
                `analysis: flux-table` writes one as flux_table.h5"
                    .to_owned()
            }
            Fault::Newer(_) => format!("{fault}. Use a later release"),
            Fault::Damaged(_) | Fault::Io(_) => format!("it is damaged or was changed: {fault}"),
        })
    }
}

/// The bytes at `path`; only the first few if it is no flux table.
pub fn read_table(path: &Path) -> Result<Vec<u8>, StoreError> {
    let read = || {
        let (OpenFile { mut file, metadata }, mut bytes) = (OpenFile::new(path)?, Vec::new());
        if !metadata.is_file() {
            return Err(std::io::Error::other("it is not a regular file"));
        }
        (&file).take(TABLE_MAGIC.len() as u64).read_to_end(&mut bytes)?;
        if is_table(&bytes) {
            file.read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    };
    read().map_err(|source| StoreError::Read { path: path.to_owned(), source })
}

/// Writes a table's `bytes` whole or not at all. It replaces no file but an empty one or another table.
pub fn write_table(path: &Path, bytes: &[u8]) -> Result<(), StoreError> {
    let failed = |reason: String| StoreError::Write { path: path.to_owned(), reason };
    if path.exists() && !read_table(path).is_ok_and(|present| present.is_empty() || is_table(&present)) {
        return Err(failed(
            "something that is not a flux table has this name; remove it or choose another".to_owned(),
        ));
    }
    let write = || {
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let permissions = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.write_all(bytes)?;
        sync_file(file.as_file())?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| failed(error.kind().to_string()))
}
