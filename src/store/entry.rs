//! What the cache holds: an address, a readable header and named arrays.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::key::Key;

const _: () = assert!(cfg!(target_endian = "little"), "arrays are stored and hashed as they lie in memory");

/// The limits on one entry are far above real use. They bound what a damaged or hostile file can ask for.
pub(super) const MAX_PAYLOAD_BYTES: u64 = 1 << 31;
pub(super) const MAX_MANIFEST_BYTES: usize = 1 << 15;
const MAX_RANK: usize = 8;
const MAX_NAME_LENGTH: usize = 48;

/// Where an entry lives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address {
    /// Entries of one scope share a folder, and are kept or trimmed together.
    pub scope: Key,
    pub stage: String,
    /// The key shared by entries that are looked up together; for most stages it equals `key`.
    pub family: Key,
    pub key: Key,
}

/// What can be known of an entry without reading its arrays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub address: Address,
    /// The version of the stage's algorithm.
    pub version: u32,
    /// The version of the arrangement of the arrays; 1 if the file states none.
    #[serde(default = "first_layout", skip_serializing_if = "is_first_layout")]
    pub layout: u32,
    /// The inputs behind the key, in readable form.
    pub inputs: serde_json::Value,
    /// A few facts about the result, for listings.
    pub summary: serde_json::Value,
}

fn first_layout() -> u32 {
    1
}

pub(super) fn is_first_layout(layout: &u32) -> bool {
    *layout == first_layout()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub header: Header,
    pub arrays: Arrays,
}

/// Named row-major arrays, in the order of insertion.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrays(pub(super) Vec<Array>);

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Array {
    pub header: ArrayHeader,
    pub data: Data,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Data {
    Reals(Vec<f64>),
    Integers(Vec<i32>),
}

impl Arrays {
    /// Appends an array of `f64`. Panics unless `data` fills `shape`.
    pub fn push_reals(&mut self, name: &str, shape: &[usize], data: Vec<f64>) {
        self.push(name, shape, Element::F64, Data::Reals(data));
    }

    /// Appends an array of `i32`. Panics unless `data` fills `shape`.
    pub fn push_integers(&mut self, name: &str, shape: &[usize], data: Vec<i32>) {
        self.push(name, shape, Element::I32, Data::Integers(data));
    }

    pub fn reals(&self, name: &str) -> Option<(&[usize], &[f64])> {
        match self.find(name)? {
            Array { header, data: Data::Reals(data) } => Some((&header.shape, data)),
            _ => None,
        }
    }

    pub fn integers(&self, name: &str) -> Option<(&[usize], &[i32])> {
        match self.find(name)? {
            Array { header, data: Data::Integers(data) } => Some((&header.shape, data)),
            _ => None,
        }
    }

    /// Names the columns of an array. `None` unless the array exists and has that many columns.
    pub fn name_columns(&mut self, name: &str, columns: impl IntoIterator<Item: Into<String>>) -> Option<()> {
        let header = &mut self.0.iter_mut().find(|array| array.header.name == name)?.header;
        let columns: Vec<String> = columns.into_iter().map(Into::into).collect();
        (header.shape.get(1) == Some(&columns.len())).then(|| header.columns = columns)
    }

    /// The names of the columns of an array, if it exists.
    pub fn columns(&self, name: &str) -> Option<&[String]> {
        Some(&self.find(name)?.header.columns)
    }

    /// The BLAKE3 of `head` and then the numbers of every array.
    pub(super) fn hash_after(&self, head: &[u8]) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        hasher.update(head);
        for array in &self.0 {
            hasher.update(array.data.bytes());
        }
        hasher.finalize()
    }

    fn push(&mut self, name: &str, shape: &[usize], element: Element, data: Data) {
        let header = ArrayHeader { name: name.into(), element, shape: shape.into(), columns: Vec::new() };
        let length = data.bytes().len() as u64;
        assert_eq!(header.byte_length(), length, "array {name} does not fill its shape {shape:?}");
        self.0.push(Array { header, data });
    }

    fn find(&self, name: &str) -> Option<&Array> {
        self.0.iter().find(|array| array.header.name == name)
    }
}

impl Data {
    pub fn bytes(&self) -> &[u8] {
        match self {
            Data::Reals(data) => bytemuck::cast_slice(data),
            Data::Integers(data) => bytemuck::cast_slice(data),
        }
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Data::Reals(data) => bytemuck::cast_slice_mut(data),
            Data::Integers(data) => bytemuck::cast_slice_mut(data),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Element {
    F64,
    I32,
}

/// An array without its numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ArrayHeader {
    pub name: String,
    #[serde(rename = "type")]
    pub element: Element,
    pub shape: Vec<usize>,
    /// A name for each index of the second dimension, or none at all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
}

impl ArrayHeader {
    pub fn byte_length(&self) -> u64 {
        let width = match self.element {
            Element::F64 => 8,
            Element::I32 => 4,
        };
        self.shape.iter().fold(width, |bytes: u64, &extent| bytes.saturating_mul(extent as u64))
    }

    /// An array of zeros, to read into.
    pub fn allocate(&self) -> Array {
        let length = self.shape.iter().product();
        let data = match self.element {
            Element::F64 => Data::Reals(vec![0.0; length]),
            Element::I32 => Data::Integers(vec![0; length]),
        };
        Array { header: self.clone(), data }
    }

    fn check(&self) -> Result<(), String> {
        let ArrayHeader { name, shape, columns, .. } = self;
        check_name("array", name)?;
        columns.iter().try_for_each(|column| check_name("column", column))?;
        if !columns.is_empty() && shape.get(1) != Some(&columns.len()) {
            return Err(format!("array {name} has shape {shape:?}, but names {} columns", columns.len()));
        }
        if shape.len() > MAX_RANK {
            return Err(format!("array {name} has {} dimensions; the limit is {MAX_RANK}", shape.len()));
        }
        // An empty array holds no bytes, yet a reader may loop over its other extents.
        let span = shape.iter().fold(1, |span: u64, &extent| span.saturating_mul(extent.max(1) as u64));
        if span > MAX_PAYLOAD_BYTES {
            return Err(format!("array {name} has shape {shape:?}; the limit is {MAX_PAYLOAD_BYTES} bytes"));
        }
        Ok(())
    }
}

/// An entry without its numbers: the JSON that cache files and archives carry.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub header: Header,
    pub arrays: Vec<ArrayHeader>,
}

impl Manifest {
    pub fn of(entry: &Entry) -> Manifest {
        let arrays = entry.arrays.0.iter().map(|array| array.header.clone()).collect();
        Manifest { header: entry.header.clone(), arrays }
    }

    /// Refuses an entry beyond the limits of size, so that whatever is written can be read.
    pub fn to_json(&self) -> Result<String, String> {
        self.check()?;
        let json = serde_json::to_string(self).map_err(|error| error.to_string())?;
        if json.len() > MAX_MANIFEST_BYTES {
            return Err(format!(
                "its manifest takes {} bytes; the limit is {MAX_MANIFEST_BYTES}",
                json.len()
            ));
        }
        Ok(json)
    }

    pub fn from_json(json: &[u8]) -> Result<Manifest, String> {
        let manifest: Manifest =
            serde_json::from_slice(json).map_err(|error| format!("its manifest is malformed ({error})"))?;
        manifest.check()?;
        Ok(manifest)
    }

    pub fn payload_bytes(&self) -> u64 {
        payload_bytes(&self.arrays)
    }

    fn check(&self) -> Result<(), String> {
        check_name("stage", &self.header.address.stage)?;
        check_arrays(&self.arrays)
    }
}

pub(super) fn payload_bytes(arrays: &[ArrayHeader]) -> u64 {
    arrays.iter().map(ArrayHeader::byte_length).fold(0, u64::saturating_add)
}

pub(super) fn check_arrays(arrays: &[ArrayHeader]) -> Result<(), String> {
    let mut names = HashSet::new();
    for array in arrays {
        array.check()?;
        if !names.insert(&array.name) {
            return Err(format!("two arrays are named {}", array.name));
        }
    }
    match payload_bytes(arrays) {
        ..=MAX_PAYLOAD_BYTES => Ok(()),
        bytes => Err(format!("its arrays take {bytes} bytes; the limit is {MAX_PAYLOAD_BYTES}")),
    }
}

/// Whether `name` can stand in a file name or an HDF5 path without changing its meaning.
pub(super) fn is_safe_name(name: &str) -> bool {
    (1..=MAX_NAME_LENGTH).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-')
}

fn check_name(what: &str, name: &str) -> Result<(), String> {
    if is_safe_name(name) {
        return Ok(());
    }
    Err(format!("the {what} name {name:?} is not 1 to {MAX_NAME_LENGTH} letters, digits, '_' or '-'"))
}
