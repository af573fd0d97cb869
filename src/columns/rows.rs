//! Declares the columns of a table, and evaluates them on the rows of one result.

use super::schema::{Declaration, Kind, Schema};
use super::table::{Column, Table};
use crate::numerics::{Dd, Precision};
use crate::quantities::Estimate;

/// A column's name, unit and meaning. A pure number has the unit `""`.
pub type Heading<'a> = (&'a str, &'a str, &'a str);

/// The rows that one result adds to a table, not yet rounded. With no result there is only the schema.
pub struct Rows {
    pub schema: Schema,
    pub count: usize,
    /// The cells, one column after another.
    cells: Vec<Dd>,
}

impl Rows {
    pub fn column(&self, index: usize) -> &[Dd] {
        &self.cells[index * self.count..][..self.count]
    }

    /// The column of the first cell, in reading order, that is NaN or infinite.
    pub fn first_not_finite(&self) -> Option<&str> {
        let places = self.cells.iter().enumerate().filter(|(_, cell)| !cell.is_finite());
        let (_, column) = places.map(|(place, _)| (place % self.count, place / self.count)).min()?;
        Some(&self.schema.columns[column].name)
    }

    /// The rows as a table of `f64`.
    pub fn in_double(&self) -> Table {
        self.rounded(Precision::Double)
    }

    pub(super) fn rounded(&self, precision: Precision) -> Table {
        let mut columns = Vec::new();
        for (index, Declaration { name, kind, .. }) in self.schema.columns.iter().enumerate() {
            let values = self.column(index).iter().map(|&cell| kind.rounded(cell, precision));
            columns.push((name.clone(), Column::of_kind(*kind, values.clone().map(|value| value.hi))));
            if precision == Precision::DoubleDouble && kind.has_low_word() {
                columns.push((format!("{name}_lo"), Column::Reals(values.map(|value| value.lo).collect())));
            }
        }
        Table { columns, ..Table::default() }
    }
}

/// A table under construction. Each row comes from one source, and each column is a function of the source.
pub struct Builder<S> {
    sources: Vec<S>,
    pub rows: Rows,
}

impl<S: Copy> Builder<S> {
    pub fn new(name: &'static str, sources: impl IntoIterator<Item = S>) -> Self {
        let sources: Vec<S> = sources.into_iter().collect();
        let schema = Schema { name, columns: Vec::new(), in_csv: 0 };
        Self { rows: Rows { schema, count: sources.len(), cells: Vec::new() }, sources }
    }

    pub fn add<V: Into<Dd>>(&mut self, kind: Kind, heading: Heading, value: impl Fn(S) -> V) {
        self.rows.cells.extend(self.sources.iter().map(|&source| value(source).into()));
        self.rows.schema.columns.push(Declaration {
            name: heading.0.to_owned(),
            kind,
            #[cfg(test)]
            description: [heading.1, heading.2].map(str::to_owned),
        });
    }

    /// Adds `X_err`, where `X` is the column with this heading.
    pub fn add_error(&mut self, (name, unit, _): Heading, error: impl Fn(S) -> f64) {
        let meaning = format!("A bound on the error of `{name}`");
        self.add(Kind::Error, (&format!("{name}_err"), unit, &meaning), error);
    }

    /// Adds `X` and `X_err`.
    pub fn add_estimate(&mut self, heading: Heading, estimate: impl Fn(S) -> Estimate) {
        self.add(Kind::Value, heading, |source| estimate(source).value);
        self.add_error(heading, |source| estimate(source).error);
    }

    /// Puts the columns so far in the CSV file. Later ones go to `results.h5` alone.
    pub fn end_csv(&mut self) {
        self.rows.schema.in_csv = self.rows.schema.columns.len();
    }
}
