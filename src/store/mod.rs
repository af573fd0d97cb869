//! Content-addressed storage: keys, sealed HDF5 entries, their upkeep, and archives.
//!
//! The store knows no physics and never prints. `docs/formats.md` specifies the formats.

#[cfg(feature = "archives")]
mod archive;
mod cache;
mod commit;
mod disk;
mod entry;
mod entry_file;
mod error;
mod gc;
#[cfg(any(feature = "archives", feature = "reports"))]
mod hdf5_file;
mod hdf5_layout;
#[cfg(any(feature = "archives", feature = "reports"))]
mod hdf5_structure;
mod inventory;
mod key;
mod names;
mod notices;
mod seal;
mod superblock;
mod table_file;
#[cfg(test)]
mod tests;
mod use_marks;

#[cfg(feature = "archives")]
pub use archive::{Archive, ArchiveWriter, ImportReport, import, is_archive, refusal, write_dataset};
pub use cache::Store;
pub use disk::{is_disk_full, sync_file};
pub use entry::{Address, Arrays, Entry, Header};
pub use error::StoreError;
pub use gc::GcPolicy;
#[cfg(any(feature = "archives", feature = "reports"))]
pub use hdf5_file::{
    Hdf5Warmup, create_group, create_hdf5, hdf5_write_error, open_hdf5, write_text_attribute,
};
pub use inventory::{Damage, ScopeUsage};
pub use key::Key;
pub use superblock::Superblock;
pub use table_file::{TableFile, is_table, read_table, write_table};
