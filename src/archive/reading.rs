//! Reads the plain arrays of an archive back.

use std::path::Path;

use crate::columns::{Table, read_attributes, read_group};
use crate::store::{Archive, StoreError, refusal};

pub struct Reader<'a>(Archive<'a>);

impl<'a> Reader<'a> {
    pub fn open(path: &'a Path) -> Result<Self, StoreError> {
        Archive::open(path).map(Self)
    }

    /// The memory that [`Reader::read`] needs. A damaged file is no error here, since reading it will be.
    pub fn bytes_to_load(&self) -> usize {
        let orbits = self.0.file.group("orbits").and_then(|orbits| orbits.groups()).unwrap_or_default();
        let datasets = orbits.iter().flat_map(|orbit| orbit.datasets().unwrap_or_default());
        let sizes: Vec<usize> =
            datasets.map(|dataset| dataset.storage_size().min(self.0.file.size()) as usize).collect();
        // Integers double in size, as does each dataset while it is converted.
        sizes.iter().sum::<usize>() / 4 * 5 + sizes.iter().max().unwrap_or(&0)
    }

    /// The attributes of the archive's root, and as parts the groups of `/orbits`, in order.
    pub fn read(&self) -> Result<Table, StoreError> {
        let read = || {
            let mut orbits = read_group(&self.0.file.group("orbits")?)?.parts;
            orbits.sort_by_key(|(name, _)| name.parse::<u64>().ok());
            Ok(Table { attributes: read_attributes(&self.0.file)?, columns: Vec::new(), parts: orbits })
        };
        read().map_err(|error: hdf5::Error| refusal(self.0.path, error))
    }
}
