//! Tables with named columns, as the arrays of a stored entry.
//!
//! A table of reals has the shape [rows, columns, words], where a double-double has two words. A table of
//! integers has the shape [rows, columns]. A table is read only if its columns have the names that are expected.

use crate::numerics::{Dd, Real};
use crate::store::Arrays;

/// The name of a table, and of each column.
pub struct Table<const N: usize>(pub &'static str, pub [&'static str; N]);

impl<const N: usize> Table<N> {
    pub fn put<T: Real>(&self, arrays: &mut Arrays, rows: impl IntoIterator<Item = [T; N]>) {
        let rows = rows.into_iter();
        let mut words = Vec::with_capacity(rows.size_hint().0 * N * T::WORDS);
        rows.for_each(|row| {
            let parts = row.map(|value| [value.to_dd().hi, value.to_dd().lo]);
            if T::WORDS == 1 {
                words.extend(parts.map(|[hi, _]| hi))
            } else {
                words.extend(parts.as_flattened())
            }
        });
        arrays.push_reals(self.0, &[words.len() / (N * T::WORDS), N, T::WORDS], words);
        arrays.name_columns(self.0, self.1);
    }

    pub fn put_integers(&self, arrays: &mut Arrays, rows: impl IntoIterator<Item = [i32; N]>) {
        let rows: Vec<[i32; N]> = rows.into_iter().collect();
        arrays.push_integers(self.0, &[rows.len(), N], rows.into_flattened());
        arrays.name_columns(self.0, self.1);
    }

    pub fn is_in(&self, arrays: &Arrays) -> bool {
        arrays.columns(self.0).is_some_and(|columns| columns == self.1)
    }

    /// `None` unless the table has this form and every number is finite.
    pub fn get<'a, T: Real>(
        &self,
        arrays: &'a Arrays,
    ) -> Option<impl ExactSizeIterator<Item = [T; N]> + use<'a, T, N>> {
        let (shape, words) = arrays.reals(self.0).filter(|_| self.is_in(arrays))?;
        let rows =
            words.chunks_exact(N * T::WORDS).map(|row| std::array::from_fn(|column| cell(row, column)));
        (shape.get(1..)? == [N, T::WORDS] && words.iter().all(|word| word.is_finite())).then_some(rows)
    }

    pub fn integers<'a>(&self, arrays: &'a Arrays) -> Option<&'a [[i32; N]]> {
        let (shape, values) = arrays.integers(self.0).filter(|_| self.is_in(arrays))?;
        (shape.get(1..)? == [N]).then_some(values.as_chunks().0)
    }

    /// The rows, if there are just `ROWS`.
    pub fn rows<T: Real, const ROWS: usize>(&self, arrays: &Arrays) -> Option<[[T; N]; ROWS]> {
        self.get(arrays)?.collect::<Vec<_>>().try_into().ok()
    }

    /// The only row.
    pub fn row<T: Real>(&self, arrays: &Arrays) -> Option<[T; N]> {
        self.rows(arrays).map(|[row]| row)
    }
}

impl Table<1> {
    pub fn put_list<T: Real>(&self, arrays: &mut Arrays, values: impl IntoIterator<Item = T>) {
        self.put(arrays, values.into_iter().map(|value| [value]));
    }

    pub fn list<T: Real>(&self, arrays: &Arrays) -> Option<Vec<T>> {
        Some(self.get(arrays)?.map(|[value]| value).collect())
    }
}

/// Stores unrelated values, each beside its name, as a table of one row.
pub fn put_values<T: Real, const N: usize>(
    arrays: &mut Arrays,
    table: &'static str,
    values: [(&'static str, T); N],
) {
    Table(table, values.map(|(name, _)| name)).put(arrays, [values.map(|(_, value)| value)]);
}

/// One of the values that [`put_values`] stored, if it is there and finite.
pub fn value<T: Real>(arrays: &Arrays, table: &str, name: &str) -> Option<T> {
    let ((shape, words), columns) = (arrays.reals(table)?, arrays.columns(table)?);
    let place =
        columns.iter().position(|column| column == name).filter(|_| shape == [1, columns.len(), T::WORDS])?;
    Some(cell::<T>(words, place)).filter(|value| value.to_dd().is_finite())
}

/// The place of a value among `all` of its type, by which it is stored.
pub fn code_of<V: PartialEq, const N: usize>(value: V, all: [V; N]) -> f64 {
    all.iter().take_while(|&other| *other != value).count() as f64
}

pub fn from_code<V, const N: usize>(code: f64, all: [V; N]) -> Option<V> {
    (0..).zip(all).find_map(|(place, value)| (f64::from(place) == code).then_some(value))
}

/// The number in one column of a row of words.
fn cell<T: Real>(row: &[f64], column: usize) -> T {
    let words = &row[column * T::WORDS..];
    T::from_dd(Dd { hi: words[0], lo: if T::WORDS == 2 { words[1] } else { 0.0 } })
}

/// The rows of two tables side by side, if they are equally many.
pub fn paired<A: ExactSizeIterator, B: ExactSizeIterator>(left: A, right: B) -> Option<std::iter::Zip<A, B>> {
    (left.len() == right.len()).then(|| left.zip(right))
}
