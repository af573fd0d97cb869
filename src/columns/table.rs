//! Named columns in memory.

use super::schema::Kind;

/// Named columns, with any tables that belong to them: the content of one group of an HDF5 file.
///
/// A result's columns have the names and the bits of those in `results.h5`. So errors are rounded up to three digits,
/// and in double-double each column `X` of results has its low words in a column `X_lo`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Single values.
    pub attributes: Vec<(String, Attribute)>,
    /// The columns, in the order of the CSV file if there is one.
    pub columns: Vec<(String, Column)>,
    /// The tables that belong to this one, by name.
    pub parts: Vec<(String, Table)>,
}

/// The values of one column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Real numbers.
    Reals(Vec<f64>),
    /// Labels and counts.
    Integers(Vec<i64>),
    /// Complex numbers, as their real and imaginary parts.
    Complexes(Vec<[f64; 2]>),
}

/// A single value of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Attribute {
    /// A real number.
    Real(f64),
    /// A whole number.
    Integer(i64),
    /// Text.
    Text(String),
}

impl Column {
    pub(crate) fn of_kind(kind: Kind, values: impl Iterator<Item = f64>) -> Self {
        match kind {
            Kind::Integer => Self::Integers(values.map(|value| value as i64).collect()),
            _ => Self::Reals(values.collect()),
        }
    }
}

impl Table {
    /// The column with this name, if it holds real numbers.
    pub fn reals(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find_map(|(own, column)| match column {
            Column::Reals(values) if own == name => Some(&values[..]),
            _ => None,
        })
    }

    /// The further table with this name.
    pub fn part(&self, name: &str) -> Option<&Table> {
        self.parts.iter().find(|(own, _)| own == name).map(|(_, part)| part)
    }

    /// Makes room for so many further `rows`, and no more.
    pub(crate) fn reserve(&mut self, rows: usize) {
        self.columns.iter_mut().for_each(|(_, column)| match column {
            Column::Reals(values) => values.reserve_exact(rows),
            Column::Integers(values) => values.reserve_exact(rows),
            Column::Complexes(values) => values.reserve_exact(rows),
        });
    }

    /// Adds the rows of a table with the same columns, or takes its columns if this one has none yet.
    ///
    /// # Panics
    ///
    /// If the two have different columns.
    pub fn append(&mut self, other: Table) {
        if self.columns.is_empty() {
            self.columns = other.columns;
            return;
        }
        let names = |table: &Table| table.columns.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        assert_eq!(names(self), names(&other), "only like tables can be joined");
        for ((name, column), (_, more)) in self.columns.iter_mut().zip(other.columns) {
            match (column, more) {
                (Column::Reals(values), Column::Reals(more)) => values.extend(more),
                (Column::Integers(values), Column::Integers(more)) => values.extend(more),
                (Column::Complexes(values), Column::Complexes(more)) => values.extend(more),
                _ => panic!("the columns {name} are of two types"),
            }
        }
    }
}
