//! Values as colours, and a quantity over a plane.

use super::axis::{Axis, Scale, hull};
use super::style::Colour;

/// The number of colours in a colour bar.
pub const LEVELS: usize = 32;

/// The key to colours that stand for values.
#[derive(Clone)]
pub struct ColourBar {
    pub label: String,
    scale: Scale,
    range: (f64, f64),
    /// The axis that gives each value its colour, whatever the length of the bar.
    fractions: Axis,
    /// The part of the diverging ramp that the bar spans, or `None` for the sequential ramp.
    diverging: Option<(f64, f64)>,
}

impl ColourBar {
    /// A colour bar that holds the `values`, if it can show any. A logarithmic one leaves out zeros.
    pub fn of((label, scale): (&str, Scale), values: impl Iterator<Item = f64>) -> Option<Self> {
        let range = hull(values.filter(|&value| is_shown(value, scale)).map(|value| (value, value)))?;
        let fractions = Axis::of_colours(scale, range, f64::INFINITY);
        Some(Self { label: label.to_owned(), scale, range, fractions, diverging: None })
    }

    /// The bar with blue for negative values and red for positive ones. If it has both, zero is in its middle.
    pub fn diverging(self) -> Self {
        let (low, high) = self.range;
        let (range, part) = match (low < 0.0, high > 0.0) {
            (true, true) => ((low.min(-high), high.max(-low)), (0.0, 1.0)),
            (true, false) => (self.range, (0.0, 0.47)),
            (false, _) => (self.range, (0.53, 1.0)),
        };
        let fractions = Axis::of_colours(self.scale, range, f64::INFINITY);
        Self { range, fractions, diverging: Some(part), ..self }
    }

    /// The axis beside a bar of this `length`.
    pub(super) fn axis(&self, length: f64) -> Axis {
        Axis::of_colours(self.scale, self.range, length)
    }

    /// Where `value` lies on the bar, from 0 to [`LEVELS`], if it has a colour.
    pub fn height(&self, value: f64) -> Option<f64> {
        is_shown(value, self.scale).then(|| self.fractions.fraction(value) * LEVELS as f64)
    }

    /// The index of the colour of `value`, if it has one.
    pub fn level(&self, value: f64) -> Option<usize> {
        self.height(value).map(|height| (height as usize).min(LEVELS - 1))
    }

    pub fn colour(&self, level: usize) -> Colour {
        let fraction = level as f64 / (LEVELS - 1) as f64;
        match self.diverging {
            Some((from, to)) => Colour::on_diverging_ramp(from + fraction * (to - from)),
            None => Colour::on_ramp(fraction),
        }
    }
}

fn is_shown(value: f64, scale: Scale) -> bool {
    value.is_finite() && (scale != Scale::Log || value > 0.0)
}

pub struct Shading {
    /// The x and the y that the values belong to, ascending.
    pub places: [Vec<f64>; 2],
    /// Where the cells start and end in x and in y. Each reaches halfway to its neighbours.
    pub ranges: [(f64, f64); 2],
    /// The value in each cell, with y varying fastest.
    pub values: Vec<f64>,
    /// Whether the values are samples of a smooth function, and are drawn as its contours.
    pub is_smooth: bool,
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diverging_bar_is_blue_below_zero_and_red_above_whatever_its_range() {
        for values in [[-1.0, 5.0], [-5.0, 1.0], [-5.0, -4.0], [4.0, 5.0]] {
            let bar = ColourBar::of(("", Scale::Linear), values.into_iter()).unwrap().diverging();
            for value in values {
                let Colour([red, _, blue]) = bar.colour(bar.level(value).unwrap());
                assert_eq!(red > blue, value > 0.0, "{value} of {values:?}");
            }
        }
    }
}
