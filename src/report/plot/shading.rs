//! Values as colours, and a quantity over a plane as coloured cells.

use super::axis::{Axis, Scale, hull};
use super::style::Colour;

/// The number of colours in a colour bar.
pub const LEVELS: usize = 32;

/// The key to colours that stand for values.
#[derive(Clone)]
pub struct ColourBar {
    pub label: String,
    pub(super) axis: Axis,
    is_log: bool,
}

impl ColourBar {
    /// A colour bar that holds the `values`, if it can show any. A logarithmic one leaves out zeros.
    pub fn of((label, scale): (&str, Scale), values: impl Iterator<Item = f64>) -> Option<Self> {
        let is_log = scale == Scale::Log;
        let shown = values.filter(|&value| is_shown(value, is_log)).map(|value| (value, value));
        let (low, high) = hull(shown)?;
        Some(Self { label: label.to_owned(), axis: Axis::of_colours(scale, low, high), is_log })
    }

    /// The index of the colour of `value`, if it has one.
    pub fn level(&self, value: f64) -> Option<usize> {
        is_shown(value, self.is_log)
            .then(|| ((self.axis.fraction(value) * LEVELS as f64) as usize).min(LEVELS - 1))
    }

    pub fn colour(level: usize) -> Colour {
        Colour::on_ramp(level as f64 / (LEVELS - 1) as f64)
    }
}

fn is_shown(value: f64, is_log: bool) -> bool {
    value.is_finite() && (!is_log || value > 0.0)
}

pub struct Shading {
    /// The x and the y that the values belong to, ascending.
    pub places: [Vec<f64>; 2],
    /// Where the cells start and end in x and in y. Each reaches halfway to its neighbours.
    pub ranges: [(f64, f64); 2],
    /// The value in each cell, with y varying fastest.
    pub values: Vec<f64>,
}

/// Cells of one colour and one step in y, from one corner to the opposite one.
pub type Strip = [[f64; 2]; 2];

impl Shading {
    /// x, y and the value of each cell that `bar` gives a colour.
    pub fn cells(&self, bar: &ColourBar) -> impl Iterator<Item = [f64; 3]> {
        let [xs, ys] = &self.places;
        let places = xs.iter().flat_map(move |&x| ys.iter().map(move |&y| (x, y)));
        places.zip(&self.values).map(|((x, y), &z)| [x, y, z]).filter(|cell| bar.level(cell[2]).is_some())
    }

    /// The cells of each colour, from the lowest.
    pub fn strips(&self, bar: &ColourBar) -> Vec<Vec<Strip>> {
        let [x, y] = [0, 1].map(|axis| -> Vec<f64> {
            let between = self.places[axis].windows(2).map(|pair| pair[0].midpoint(pair[1]));
            [self.ranges[axis].0].into_iter().chain(between).chain([self.ranges[axis].1]).collect()
        });
        let mut strips = vec![Vec::new(); LEVELS];
        for j in 0..y.len() - 1 {
            let row = self.values.iter().skip(j).step_by(y.len() - 1);
            let row: Vec<_> = row.map(|&value| bar.level(value)).enumerate().collect();
            for run in row.chunk_by(|left, right| left.1 == right.1) {
                if let (first, Some(level)) = run[0] {
                    strips[level].push([[x[first], y[j]], [x[first + run.len()], y[j + 1]]]);
                }
            }
        }
        strips
    }
}
