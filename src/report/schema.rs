//! The columns that a table has.

/// How a column is rounded and printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A number from the job, printed as it was written.
    Parameter,
    /// A result, with every digit of its row's precision.
    Value,
    /// An error bound, rounded up to three digits.
    Error,
    /// An `f64` at either precision.
    Double,
    Integer,
}

impl Kind {
    pub fn has_low_word(self) -> bool {
        matches!(self, Self::Parameter | Self::Value)
    }
}

/// The names and kinds of a table's columns.
#[derive(Debug)]
pub struct Schema {
    /// The HDF5 group, and the stem of the CSV file.
    pub name: &'static str,
    /// The columns of both files. With none, there is no CSV file.
    pub shared: Vec<(&'static str, Kind)>,
    /// Further columns of the HDF5 file alone.
    pub hdf5_only: Vec<(&'static str, Kind)>,
}

impl Schema {
    pub fn csv_name(&self) -> Option<String> {
        (!self.shared.is_empty()).then(|| format!("{}.csv", self.name))
    }

    pub fn header(&self) -> String {
        self.shared.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(",")
    }

    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Kind)> + Clone {
        self.shared.iter().chain(&self.hdf5_only).copied()
    }
}
