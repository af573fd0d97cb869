//! The columns that a table has.

use crate::numerics::{Dd, Precision};
use crate::quantities::round_up;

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

    /// What is reported of a `cell` in a row of this `precision`.
    pub fn rounded(self, cell: Dd, precision: Precision) -> Dd {
        let Dd { hi, lo } = match self {
            Self::Parameter => cell,
            Self::Value if precision == Precision::DoubleDouble => cell,
            Self::Error => Dd::exact(round_up(cell.hi, 3)),
            Self::Value | Self::Double | Self::Integer => Dd::exact(cell.hi),
        };
        // Adding zero turns −0 into 0.
        Dd { hi: hi + 0.0, lo: lo + 0.0 }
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

    /// A column that it does not list, such as one of low words, holds plain `f64`s.
    pub fn kind_of(&self, name: &str) -> Kind {
        self.columns().find(|&(own, _)| own == name).map_or(Kind::Double, |(_, kind)| kind)
    }

    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Kind)> + Clone {
        self.shared.iter().chain(&self.hdf5_only).copied()
    }
}

/// Columns from runs of names of one kind. A name that ends in `_err` is an error bound.
pub fn columns(runs: &[(Kind, &'static str)]) -> Vec<(&'static str, Kind)> {
    let named = |&(kind, names): &(Kind, &'static str)| {
        names
            .split_whitespace()
            .map(move |name| (name, if name.ends_with("_err") { Kind::Error } else { kind }))
    };
    runs.iter().flat_map(named).collect()
}

pub fn hdf5_only(name: &'static str, runs: &[(Kind, &'static str)]) -> Schema {
    Schema { name, shared: Vec::new(), hdf5_only: columns(runs) }
}
