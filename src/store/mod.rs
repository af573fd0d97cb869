//! Content-addressed storage: keys, sealed HDF5 entries, their upkeep, and archives.
//!
//! The store knows no physics and never prints. `docs/cache.md` specifies the formats.

mod cache;
mod commit;
mod entry;
mod entry_file;
mod error;
mod hdf5_layout;
mod key;
mod names;
mod notices;
mod seal;
#[cfg(test)]
mod tests;

pub use cache::Store;
pub use entry::{Address, Arrays, Entry, Header};
pub use error::StoreError;
pub use key::{Key, normalize_zero};
pub use seal::FORMAT_VERSION;
