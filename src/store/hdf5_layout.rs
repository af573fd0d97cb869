//! The HDF5 metadata of a cache file or a flux table: a root group with attributes and contiguous datasets.
//!
//! libhdf5 would lay out each file under its global lock, which costs as much as all the rest of a write.
//! This subset of the HDF5 File Format Specification (superblock and object headers of version 2, which
//! libhdf5 has read since 1.8) needs neither. The tests read it back with libhdf5.

use super::entry::{ArrayHeader, Element};
use super::superblock::SIGNATURE;

pub(super) enum Attribute<'a> {
    Integer(u32),
    Real(f64),
    /// The text must not be empty, and must fit in the 64 kB of a header message.
    Text(&'a str),
}

const SUPERBLOCK_LENGTH: usize = 48;
const UNDEFINED_ADDRESS: [u8; 8] = [0xff; 8];

#[derive(Clone, Copy)]
enum Message {
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    FillValue = 0x05,
    Link = 0x06,
    Layout = 0x08,
    GroupInfo = 0x0a,
    Attribute = 0x0c,
    AttributeInfo = 0x15,
}

// A datatype is version and class, three bytes of flags, the size, then the properties of its class.
/// An `f64`: little-endian; sign at bit 63, 11 bits of exponent at 52 with bias 1023, 52 bits of mantissa at 0.
const F64: &[u8] = &[0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 0xff, 0x03, 0, 0];
const I32: &[u8] = &[0x10, 0x08, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0];
const U32: &[u8] = &[0x10, 0x00, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0];
/// The start of the datatype of fixed-length, null-padded UTF-8; the size follows.
const TEXT: [u8; 4] = [0x13, 0x11, 0, 0];

/// The bytes between a user block of `base` bytes and the arrays, which follow in order with no gaps.
pub(super) fn metadata(base: usize, attributes: &[(&str, Attribute)], arrays: &[ArrayHeader]) -> Vec<u8> {
    // Addresses have a fixed width, so a first pass with any address finds where the data starts.
    let data_address = lay_out(base, attributes, arrays, 0).len();
    lay_out(base, attributes, arrays, data_address as u64)
}

fn lay_out(
    base: usize,
    attributes: &[(&str, Attribute)],
    arrays: &[ArrayHeader],
    mut data_address: u64,
) -> Vec<u8> {
    // Version 0, no flags, no heap and no index: links and attributes lie in the object header itself.
    let compact: &[&[u8]] = &[&[0, 0], &UNDEFINED_ADDRESS, &UNDEFINED_ADDRESS];
    let mut root = ObjectHeader::default();
    root.push(Message::LinkInfo, compact);
    root.push(Message::GroupInfo, &[&[0, 0]]);
    root.push(Message::AttributeInfo, compact);
    for (name, value) in attributes {
        root.push_attribute(name, value);
    }

    let mut bytes = vec![0; SUPERBLOCK_LENGTH];
    for array in arrays {
        let (name, address) = (array.name.as_bytes(), bytes.len() as u64);
        // Version 1, a hard link.
        root.push(Message::Link, &[&[1, 0, name.len() as u8], name, &address.to_le_bytes()]);
        dataset(array, data_address).append_to(&mut bytes);
        data_address += array.byte_length();
    }
    let root_address = bytes.len() as u64;
    root.append_to(&mut bytes);

    // The end of the file is the one address that does not count from the end of the user block.
    let end_of_file = base as u64 + data_address;
    let mut superblock = SIGNATURE.to_vec();
    superblock.extend([2, 8, 8, 0]); // version, width of addresses, width of lengths, flags
    superblock.extend((base as u64).to_le_bytes());
    superblock.extend(UNDEFINED_ADDRESS); // no extension
    superblock.extend(end_of_file.to_le_bytes());
    superblock.extend(root_address.to_le_bytes());
    superblock.extend(lookup3(&superblock).to_le_bytes());
    bytes[..SUPERBLOCK_LENGTH].copy_from_slice(&superblock);
    bytes
}

fn dataset(array: &ArrayHeader, data_address: u64) -> ObjectHeader {
    let length = array.byte_length();
    let address = if length == 0 { UNDEFINED_ADDRESS } else { data_address.to_le_bytes() };
    let datatype = match array.element {
        Element::F64 => F64,
        Element::I32 => I32,
    };
    let mut header = ObjectHeader::default();
    header.push(Message::Dataspace, &[&dataspace(&array.shape)]);
    header.push(Message::Datatype, &[datatype]);
    header.push(Message::FillValue, &[&[3, 0x0a]]); // version 3; late allocation, default fill
    header.push(Message::Layout, &[&[3, 1], &address, &length.to_le_bytes()]); // version 3, contiguous
    header
}

/// A dataspace message: version 2, the rank, no flags, scalar or simple, then the extents.
fn dataspace(shape: &[usize]) -> Vec<u8> {
    let mut bytes = vec![2, shape.len() as u8, 0, u8::from(!shape.is_empty())];
    bytes.extend(shape.iter().flat_map(|&extent| (extent as u64).to_le_bytes()));
    bytes
}

#[derive(Default)]
struct ObjectHeader {
    messages: Vec<u8>,
}

impl ObjectHeader {
    fn push(&mut self, message: Message, parts: &[&[u8]]) {
        let [low, high] = (parts.iter().map(|part| part.len()).sum::<usize>() as u16).to_le_bytes();
        self.messages.extend([message as u8, low, high, 0]);
        parts.iter().for_each(|part| self.messages.extend_from_slice(part));
    }

    fn push_attribute(&mut self, name: &str, value: &Attribute) {
        let (datatype, data): (&[u8], &[u8]) = match value {
            Attribute::Integer(integer) => (U32, &integer.to_le_bytes()),
            Attribute::Real(real) => (F64, &real.to_le_bytes()),
            Attribute::Text(text) => (&[TEXT, (text.len() as u32).to_le_bytes()].concat(), text.as_bytes()),
        };
        let scalar = dataspace(&[]);
        let lengths =
            [name.len() + 1, datatype.len(), scalar.len()].map(|length| (length as u16).to_le_bytes());
        // Version 3, no flags, three lengths, then an ASCII name that ends in a null.
        let parts = [&[3, 0], lengths.as_flattened(), &[0], name.as_bytes(), &[0], datatype, &scalar, data];
        self.push(Message::Attribute, &parts);
    }

    fn append_to(&self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.extend(b"OHDR");
        bytes.extend([2, 2]); // version 2; a length of four bytes, and no timestamps
        bytes.extend((self.messages.len() as u32).to_le_bytes());
        bytes.extend(&self.messages);
        bytes.extend(lookup3(&bytes[start..]).to_le_bytes());
    }
}

/// Bob Jenkins's lookup3 hash with seed 0, which HDF5 uses as the checksum of its metadata.
fn lookup3(bytes: &[u8]) -> u32 {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    let mut blocks = bytes.chunks(12).peekable();
    while let Some(block) = blocks.next() {
        for (i, &byte) in block.iter().enumerate() {
            state[i / 4] = state[i / 4].wrapping_add(u32::from(byte) << (8 * (i % 4)));
        }
        if blocks.peek().is_some() {
            for (i, rotation) in [4, 6, 8, 16, 19, 4].into_iter().enumerate() {
                let (x, y, z) = (i % 3, (i + 1) % 3, (i + 2) % 3);
                state[x] = state[x].wrapping_sub(state[z]) ^ state[z].rotate_left(rotation);
                state[z] = state[z].wrapping_add(state[y]);
            }
        } else {
            for (i, rotation) in [14, 11, 25, 16, 4, 14, 24].into_iter().enumerate() {
                let (x, y) = ((i + 2) % 3, (i + 1) % 3);
                state[x] = (state[x] ^ state[y]).wrapping_sub(state[y].rotate_left(rotation));
            }
        }
    }
    state[2]
}
