//! Tables of numbers in a stored entry. A table of reals has the shape [rows, columns, words], where
//! a double-double has two words; a table of integers has the shape [rows, columns].

use serde_json::{Value, json};

use crate::numerics::{Complex, Dd, Real};
use crate::physics::homogeneous::Mode;
use crate::physics::radial::{Scaled, Solution};
use crate::physics::spectrum::MAX_HARMONIC;
use crate::physics::spheroidal::L_LIMIT;
use crate::results::Estimate;
use crate::store::Arrays;

/// No solution that the stages compute has a binary exponent this large.
const MAX_EXPONENT: i32 = 1 << 24;

pub trait Tables {
    fn put<T: Real, const N: usize>(&mut self, name: &str, rows: impl IntoIterator<Item = [T; N]>);
    fn put_integers<const N: usize>(&mut self, name: &str, rows: impl IntoIterator<Item = [i32; N]>);
    /// `None` unless the table has this form and every number is finite.
    fn table<T: Real, const N: usize>(&self, name: &str) -> Option<impl ExactSizeIterator<Item = [T; N]>>;
    fn integer_table<const N: usize>(&self, name: &str) -> Option<&[[i32; N]]>;

    fn put_list<T: Real>(&mut self, name: &str, values: impl IntoIterator<Item = T>) {
        self.put(name, values.into_iter().map(|value| [value]));
    }

    fn list<T: Real>(&self, name: &str) -> Option<Vec<T>> {
        Some(self.table(name)?.map(|[value]| value).collect())
    }

    /// A table of one row.
    fn row<T: Real, const N: usize>(&self, name: &str) -> Option<[T; N]> {
        let mut rows = self.table(name)?;
        rows.next().filter(|_| rows.len() == 0)
    }
}

impl Tables for Arrays {
    fn put<T: Real, const N: usize>(&mut self, name: &str, rows: impl IntoIterator<Item = [T; N]>) {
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
        self.push_reals(name, &[words.len() / (N * T::WORDS), N, T::WORDS], words);
    }

    fn put_integers<const N: usize>(&mut self, name: &str, rows: impl IntoIterator<Item = [i32; N]>) {
        let rows: Vec<[i32; N]> = rows.into_iter().collect();
        self.push_integers(name, &[rows.len(), N], rows.into_flattened());
    }

    fn table<T: Real, const N: usize>(&self, name: &str) -> Option<impl ExactSizeIterator<Item = [T; N]>> {
        let (shape, words) = self.reals(name)?;
        let number =
            |words: &[f64]| T::from_dd(Dd { hi: words[0], lo: if T::WORDS == 2 { words[1] } else { 0.0 } });
        let rows = words
            .chunks_exact(N * T::WORDS)
            .map(move |row| std::array::from_fn(|i| number(&row[i * T::WORDS..])));
        (shape.get(1..)? == [N, T::WORDS] && words.iter().all(|word| word.is_finite())).then_some(rows)
    }

    fn integer_table<const N: usize>(&self, name: &str) -> Option<&[[i32; N]]> {
        let (shape, values) = self.integers(name)?;
        (shape.get(1..)? == [N]).then_some(values.as_chunks().0)
    }
}

/// The rows of two tables side by side, if they are equally many.
pub fn paired<A: ExactSizeIterator, B: ExactSizeIterator>(left: A, right: B) -> Option<std::iter::Zip<A, B>> {
    (left.len() == right.len()).then(|| left.zip(right))
}

pub fn mode(l: i32, m: i32, n: i32) -> Option<Mode> {
    let in_range = (0..L_LIMIT).contains(&l)
        && (0..=l).contains(&m)
        && (-2 * MAX_HARMONIC..2 * MAX_HARMONIC).contains(&n);
    (in_range && (l - m) % 2 == 0).then_some(Mode { l, m, n })
}

pub fn exponent(exponent: i32) -> Option<i32> {
    (-MAX_EXPONENT..MAX_EXPONENT).contains(&exponent).then_some(exponent)
}

/// Re R, Im R, Re Y and Im Y.
pub fn solution_columns<T: Real>(scaled: &Scaled<T>) -> [T; 4] {
    let Solution { value, slope } = scaled.solution;
    [value.re, value.im, slope.re, slope.im]
}

pub fn scaled<T: Real>(columns: &[T], power: i32) -> Option<Scaled<T>> {
    let solution =
        Solution { value: Complex::new(columns[0], columns[1]), slope: Complex::new(columns[2], columns[3]) };
    Some(Scaled { solution, exponent: exponent(power)? })
}

pub fn estimate_columns(estimate: Estimate) -> [Dd; 2] {
    [estimate.value, Dd::exact(estimate.error)]
}

pub fn estimate([value, error]: [Dd; 2]) -> Estimate {
    Estimate::new(value, error.hi)
}

/// The number of modes and their ranges of l̂ and n.
pub fn mode_summary(modes: impl ExactSizeIterator<Item = Mode> + Clone) -> Value {
    let range = |index: fn(Mode) -> i32| [modes.clone().map(index).min(), modes.clone().map(index).max()];
    json!({"modes": modes.len(), "l": range(|mode| mode.l), "n": range(|mode| mode.n)})
}
