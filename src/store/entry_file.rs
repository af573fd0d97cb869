//! One entry as one file: the seal with the manifest, the HDF5 metadata, then the arrays.
//!
//! The manifest says where the arrays lie, so reading parses no HDF5, and libhdf5 never sees a cache file.

use std::fs::File;
use std::io::{self, BufReader, IoSlice, Write};
use std::iter::once;

use super::entry::{Address, Arrays, Entry, Header, Manifest, is_first_layout};
use super::hdf5_layout::{self, Attribute};
use super::seal::{self, ENTRY_MAGIC, FORMAT_VERSION, Fault, OpenFile, SealedReader};

/// The bytes of an entry's file before its arrays: the seal and the HDF5 metadata.
pub(super) fn head(entry: &Entry) -> Result<Vec<u8>, String> {
    let manifest = Manifest::of(entry);
    let json = manifest.to_json()?;
    let Header { address, version, layout, inputs, .. } = &entry.header;
    let (key, inputs) = (address.key.to_string(), inputs.to_string());
    let names = manifest.arrays.iter().map(|array| (array.name.clone(), array.columns.clone().into()));
    let columns = serde_json::Value::Object(names.collect()).to_string();
    let mut attributes = vec![
        ("format_version", Attribute::Integer(FORMAT_VERSION)),
        ("stage", Attribute::Text(&address.stage)),
        ("stage_version", Attribute::Integer(*version)),
        ("key", Attribute::Text(&key)),
        ("inputs", Attribute::Text(&inputs)),
    ];
    if !is_first_layout(layout) {
        attributes.extend([("layout", Attribute::Integer(*layout)), ("columns", Attribute::Text(&columns))]);
    }
    Ok(seal::head(
        ENTRY_MAGIC,
        &json,
        |base| hdf5_layout::metadata(base, &attributes, &manifest.arrays),
        &entry.arrays,
    ))
}

/// Writes an entry's file from its [`head`] and its `arrays`, which are not copied.
pub(super) fn write(file: &mut impl Write, head: &[u8], arrays: &Arrays) -> io::Result<()> {
    let parts = once(head).chain(arrays.0.iter().map(|array| array.data.bytes()));
    let mut slices: Vec<IoSlice> = parts.map(IoSlice::new).collect();
    let mut unwritten = &mut slices[..];
    while !unwritten.is_empty() {
        match file.write_vectored(unwritten) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut unwritten, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Reads an entry's header. Checks the seal, the address and the file's length, but not the arrays.
pub(super) fn read_header(opened: &OpenFile, address: &Address) -> Result<Header, Fault> {
    Ok(start(opened, address)?.1.header)
}

/// Reads an entry, and checks every byte.
pub(super) fn read(opened: &OpenFile, address: &Address) -> Result<Entry, Fault> {
    let (mut reader, manifest) = start(opened, address)?;
    reader.skip_to_last(manifest.payload_bytes())?;
    Ok(Entry { arrays: reader.finish_with(&manifest.arrays)?, header: manifest.header })
}

/// Checks every byte of an entry, without keeping its arrays.
pub(super) fn verify(opened: &OpenFile, address: &Address) -> Result<(), Fault> {
    start(opened, address)?.0.finish()
}

fn start<'a>(
    opened: &'a OpenFile,
    address: &Address,
) -> Result<(SealedReader<BufReader<&'a File>>, Manifest), Fault> {
    let (reader, json) = SealedReader::start(opened, ENTRY_MAGIC)?;
    let manifest = Manifest::from_json(&json).map_err(Fault::Damaged)?;
    if manifest.header.address != *address {
        return Err(Fault::damaged("it holds another entry than its name says"));
    }
    Ok((reader, manifest))
}
