//! The declared columns of a table, and how each is rounded.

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

    /// The number that is reported for a `cell` in a row of this `precision`.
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

#[derive(Debug)]
pub struct Declaration {
    pub name: String,
    pub kind: Kind,
    /// The unit and the meaning, from which the tests write the manual's tables.
    #[cfg(test)]
    pub description: [String; 2],
}

#[derive(Debug)]
pub struct Schema {
    /// The HDF5 group, and the stem of the CSV file.
    pub name: &'static str,
    pub columns: Vec<Declaration>,
    /// The number of leading columns that the CSV file has too. With none, there is no CSV file.
    pub in_csv: usize,
}

impl Schema {
    pub fn csv_name(&self) -> Option<String> {
        (self.in_csv > 0).then(|| format!("{}.csv", self.name))
    }

    pub fn header(&self) -> String {
        self.columns[..self.in_csv].iter().map(|column| &column.name[..]).collect::<Vec<_>>().join(",")
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    /// An undeclared column, such as one of low words, holds plain `f64`s.
    pub fn kind_of(&self, name: &str) -> Kind {
        self.position(name).map_or(Kind::Double, |index| self.columns[index].kind)
    }
}
