//! What the start of an HDF5 file says of its length, read without libhdf5.

pub(super) const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superblock {
    pub version: u8,
    /// The address at which the HDF5 data ends.
    pub end: u64,
}

impl Superblock {
    /// Reads the superblock at the start of `bytes`; `None` unless there is one, with 8-byte addresses.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let version = *bytes.strip_prefix(SIGNATURE)?.first()?;
        // For each version, the offsets of the fields "size of offsets" and "end of file address".
        let (size, end) = *[(13, 40), (13, 44), (9, 28), (9, 28)].get(usize::from(version))?;
        let end = u64::from_le_bytes(*bytes.get(end..)?.first_chunk()?);
        (bytes[size] == 8).then_some(Self { version, end })
    }
}
