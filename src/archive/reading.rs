//! Reads the plain arrays of an archive back.

use std::path::Path;

use crate::columns::{Table, read_attributes, read_group};
use crate::store::{StoreError, open_archive};

/// The attributes of its root, and as parts the groups of `/orbits`, in order.
pub fn read(path: &Path) -> Result<Table, StoreError> {
    let file = open_archive(path)?;
    let read = || {
        let mut orbits = read_group(&file.group("orbits")?)?.parts;
        orbits.sort_by_key(|(name, _)| name.parse::<u64>().ok());
        Ok(Table { attributes: read_attributes(&file)?, columns: Vec::new(), parts: orbits })
    };
    read().map_err(|error: hdf5::Error| StoreError::RefusedArchive {
        path: path.to_owned(),
        reason: error.to_string(),
    })
}
