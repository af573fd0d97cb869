//! Cache keys: BLAKE3 over everything that a result depends on.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A 256-bit hash. It is 32 raw bytes inside another key, and 64 hexadecimal digits in text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key([u8; 32]);

impl Key {
    /// Hashes the fixed-width little-endian bincode of the arguments, in their order.
    ///
    /// Floats enter by their bits, so an input that can be −0 must serialize it as 0.
    pub fn derive(stage: &str, version: u32, inputs: &impl Serialize, parents: &[Key]) -> Key {
        let config = bincode::config::standard().with_little_endian().with_fixed_int_encoding();
        let bytes = bincode::serde::encode_to_vec((stage, version, inputs, parents), config)
            .expect("key inputs are plain data of known length");
        Key(blake3::hash(&bytes).into())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Key {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Key, Self::Err> {
        // One spelling for each key, so that one entry has one file name.
        let is_lower_case = !text.bytes().any(|byte| byte.is_ascii_uppercase());
        match blake3::Hash::from_hex(text) {
            Ok(hash) if is_lower_case => Ok(Key(hash.into())),
            _ => Err("a key must be 64 lower-case hexadecimal digits"),
        }
    }
}

impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            self.0.serialize(serializer)
        }
    }
}

/// Only the text is ever read back: the raw bytes go into a hash.
impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Key, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
