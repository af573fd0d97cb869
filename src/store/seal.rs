//! The seal: a header with checksums in the user block of an HDF5 file.
//!
//! | Bytes  | Content                                                     |
//! |--------|-------------------------------------------------------------|
//! | 0..8   | magic                                                       |
//! | 8..12  | format version                                              |
//! | 12..16 | length of the text                                          |
//! | 16..24 | length of the file                                          |
//! | 24..32 | start of the BLAKE3 of bytes 0..24 and the text             |
//! | 32..64 | BLAKE3 of the whole file, with zeros in place of this field |
//! | 64..   | the text                                                    |
//!
//! Every format version keeps this table, which lets a reader tell a newer file from a damaged one.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, Read, Seek};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{Mode, OFlags};

use super::entry::{ArrayHeader, Arrays};

/// The version of the formats of cache files, archives and flux tables.
pub const FORMAT_VERSION: u32 = 1;

pub(super) type Magic = [u8; 8];
pub(super) const ENTRY_MAGIC: Magic = *b"KSFENTRY";
pub(super) const ARCHIVE_MAGIC: Magic = *b"KSFARCHV";
pub(super) const TABLE_MAGIC: Magic = *b"KSFTABLE";

const VERSION: Range<usize> = 8..12;
const TEXT_LENGTH: Range<usize> = 12..16;
const FILE_LENGTH: Range<usize> = 16..24;
const HEADER_CHECK: Range<usize> = 24..32;
pub(super) const DIGEST: Range<usize> = 32..64;
const MAX_TEXT_LENGTH: u64 = 1 << 20;

/// Why a sealed file gave no content.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("{0}")]
    Damaged(String),
    #[error("it has format version {0}, and this program reads version {FORMAT_VERSION}")]
    Newer(u32),
    /// The file system failed, which says nothing about the file.
    #[error("{0}")]
    Io(io::Error),
}

impl Fault {
    pub fn damaged(reason: &str) -> Fault {
        Fault::Damaged(reason.to_owned())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Fault::damaged("it is cut short"),
            _ => Fault::Io(error),
        }
    }
}

/// The smallest user block that HDF5 allows and that holds the seal.
pub(super) fn block_length(text: &str) -> usize {
    (DIGEST.end + text.len()).next_power_of_two().max(512)
}

/// The user block, with zeros where the digest goes.
pub(super) fn user_block(magic: Magic, version: u32, text: &str, file_length: u64) -> Vec<u8> {
    let mut block = vec![0; block_length(text)];
    block[..VERSION.start].copy_from_slice(&magic);
    block[VERSION].copy_from_slice(&version.to_le_bytes());
    block[TEXT_LENGTH].copy_from_slice(&(text.len() as u32).to_le_bytes());
    block[FILE_LENGTH].copy_from_slice(&file_length.to_le_bytes());
    let check = header_check(&block, text.as_bytes());
    block[HEADER_CHECK].copy_from_slice(&check);
    block[DIGEST.end..][..text.len()].copy_from_slice(text.as_bytes());
    block
}

/// The bytes of a sealed file before its `arrays`: the user block, and the HDF5 `metadata` after a block of that length.
pub(super) fn head(
    magic: Magic,
    text: &str,
    metadata: impl FnOnce(usize) -> Vec<u8>,
    arrays: &Arrays,
) -> Vec<u8> {
    let (base, payload) = (block_length(text), arrays.0.iter().map(|array| array.header.byte_length()));
    let metadata = metadata(base);
    let mut head =
        user_block(magic, FORMAT_VERSION, text, (base + metadata.len()) as u64 + payload.sum::<u64>());
    head.extend(metadata);
    let digest = arrays.hash_after(&head);
    head[DIGEST].copy_from_slice(digest.as_bytes());
    head
}

/// Fills the empty user block of a finished file with a seal that has no text.
pub(super) fn seal_in_place(mut file: &File, magic: Magic, version: u32) -> io::Result<()> {
    file.write_all_at(&user_block(magic, version, "", file.metadata()?.len()), 0)?;
    file.rewind()?;
    let digest = blake3::Hasher::new().update_reader(file)?.finalize();
    file.write_all_at(digest.as_bytes(), DIGEST.start as u64)
}

/// Whether the file starts with `magic`, whatever the state of the rest.
pub(super) fn has_magic(path: &Path, magic: Magic) -> bool {
    let mut start = Magic::default();
    OpenFile::new(path).and_then(|mut opened| opened.file.read_exact(&mut start)).is_ok() && start == magic
}

/// The length that the seal at the start of `opening` gives its file, if there is a seal.
pub(super) fn sealed_length(opening: &[u8], magic: Magic) -> Option<u64> {
    opening.get(FILE_LENGTH).filter(|_| opening.starts_with(&magic)).map(little_endian)
}

fn header_check(fields: &[u8], text: &[u8]) -> [u8; 8] {
    let hash = blake3::Hasher::new().update(&fields[..HEADER_CHECK.start]).update(text).finalize();
    std::array::from_fn(|i| hash.as_bytes()[i])
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A file open for reading, with its metadata at the time of opening.
pub(super) struct OpenFile {
    pub file: File,
    pub metadata: Metadata,
}

impl OpenFile {
    /// Opens a file without blocking, even if `path` is a named pipe.
    pub fn new(path: &Path) -> io::Result<OpenFile> {
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
        Ok(OpenFile { metadata: file.metadata()?, file })
    }
}

/// Reads a sealed file from front to back, hashing what passes. Only [`Self::finish`] vouches for the bytes.
pub(super) struct SealedReader<R> {
    source: R,
    hasher: blake3::Hasher,
    digest: blake3::Hash,
    length: u64,
}

impl<'a> SealedReader<BufReader<&'a File>> {
    pub fn start(opened: &'a OpenFile, magic: Magic) -> Result<(Self, Vec<u8>), Fault> {
        if !opened.metadata.is_file() {
            return Err(Fault::damaged("it is not a regular file"));
        }
        Self::of(BufReader::new(&opened.file), opened.metadata.len(), magic)
    }
}

impl<R: Read> SealedReader<R> {
    /// Checks the header and the `length` of the file in `source`, and returns the header's text.
    pub fn of(mut source: R, length: u64, magic: Magic) -> Result<(Self, Vec<u8>), Fault> {
        if length == 0 {
            return Err(Fault::damaged("it is empty"));
        }
        let mut fields = [0; DIGEST.end];
        source.read_exact(&mut fields[..magic.len()])?;
        if !fields.starts_with(&magic) {
            let kind = if magic == ARCHIVE_MAGIC { "an archive" } else { "a cache entry" };
            return Err(Fault::Damaged(format!("it does not start with the seal of {kind}")));
        }
        source.read_exact(&mut fields[magic.len()..])?;
        let mut text = vec![0; little_endian(&fields[TEXT_LENGTH]).min(MAX_TEXT_LENGTH) as usize];
        source.read_exact(&mut text)?;
        if fields[HEADER_CHECK] != header_check(&fields, &text) {
            return Err(Fault::damaged("its header does not match its checksum"));
        }
        let sealed_length = little_endian(&fields[FILE_LENGTH]);
        if length != sealed_length {
            return Err(Fault::Damaged(format!("it has {length} bytes instead of {sealed_length}")));
        }
        match little_endian(&fields[VERSION]) as u32 {
            FORMAT_VERSION => {}
            0 => return Err(Fault::damaged("it has format version 0, which does not exist")),
            newer => return Err(Fault::Newer(newer)),
        }

        let digest = blake3::Hash::from_bytes(std::array::from_fn(|i| fields[DIGEST.start + i]));
        fields[DIGEST].fill(0);
        let mut hasher = blake3::Hasher::new();
        hasher.update(&fields).update(&text);
        Ok((SealedReader { source, hasher, digest, length }, text))
    }

    /// Passes over all but the last `tail` bytes of the file.
    pub fn skip_to_last(&mut self, tail: u64) -> Result<(), Fault> {
        let skipped = self.length.saturating_sub(self.hasher.count()).checked_sub(tail);
        let skipped = skipped.ok_or_else(|| Fault::damaged("it is smaller than the arrays that it lists"))?;
        if skipped > 0 {
            self.hasher.update_reader((&mut self.source).take(skipped))?;
        }
        Ok(())
    }

    /// Reads the arrays with these `headers`, and then [finishes](Self::finish).
    pub fn finish_with(mut self, headers: &[ArrayHeader]) -> Result<Arrays, Fault> {
        let mut arrays = Arrays::default();
        for header in headers {
            let mut array = header.allocate();
            self.source.read_exact(array.data.bytes_mut())?;
            self.hasher.update(array.data.bytes());
            arrays.0.push(array);
        }
        self.finish().map(|()| arrays)
    }

    /// Hashes the rest of the file, and compares the result with the seal's digest.
    pub fn finish(mut self) -> Result<(), Fault> {
        self.skip_to_last(0)?;
        if self.hasher.finalize() != self.digest {
            return Err(Fault::damaged("its content does not match its checksum"));
        }
        Ok(())
    }
}
