//! Spherical l-modes on a grid of field points, before regularization.

use crate::numerics::Real;

/// Φ, F_t, F_r and F_φ.
pub const QUANTITIES: usize = 4;
/// The conservative part of each quantity, then the dissipative part of each.
pub const CHANNELS: usize = 2 * QUANTITIES;

/// One l-mode at one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell<T> {
    pub values: [T; CHANNELS],
    /// For each quantity, the sum of the squares of its terms, which sets its rounding error.
    pub terms_squared: [f64; QUANTITIES],
    /// For each channel, the sum of the squares of the estimates of what was left out.
    pub omitted_squared: [f64; CHANNELS],
}

impl<T: Real> Cell<T> {
    /// The largest value, each relative to the scale of its quantity.
    pub fn relative_size(&self, scales: &[f64; QUANTITIES]) -> f64 {
        let relative =
            self.values.iter().zip(scales.iter().cycle()).map(|(value, scale)| value.to_f64().abs() / scale);
        relative.fold(0.0, f64::max)
    }
}

/// What one (l̂, m) adds to one l: the l, a cell for each point, and their largest relative size.
pub type Contribution<T> = (i32, Vec<Cell<T>>, f64);

/// The contribution of some modes to a range of l.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LModeSums<T> {
    pub first_l: i32,
    pub points: usize,
    /// Indexed by l, then by point.
    pub cells: Vec<Cell<T>>,
}

impl<T: Real> LModeSums<T> {
    pub fn new(points: usize) -> Self {
        Self { first_l: 0, points, cells: Vec::new() }
    }

    pub fn rows(&self) -> impl Iterator<Item = (i32, &[Cell<T>])> {
        (self.first_l..).zip(self.cells.chunks_exact(self.points))
    }

    /// The cells of `l`, after widening the range to hold it.
    pub fn at_mut(&mut self, l: i32) -> &mut [Cell<T>] {
        if self.cells.is_empty() {
            self.first_l = l;
        }
        if l < self.first_l {
            self.cells.splice(
                0..0,
                std::iter::repeat_n(Cell::default(), (self.first_l - l) as usize * self.points),
            );
            self.first_l = l;
        }
        let start = (l - self.first_l) as usize * self.points;
        if self.cells.len() <= start {
            self.cells.resize(start + self.points, Cell::default());
        }
        &mut self.cells[start..start + self.points]
    }

    pub fn add_at<U: Real>(&mut self, l: i32, cells: &[Cell<U>]) {
        for (sum, cell) in self.at_mut(l).iter_mut().zip(cells) {
            for channel in 0..CHANNELS {
                sum.values[channel] += T::from_dd(cell.values[channel].to_dd());
                sum.omitted_squared[channel] += cell.omitted_squared[channel];
            }
            for quantity in 0..QUANTITIES {
                sum.terms_squared[quantity] += cell.terms_squared[quantity];
            }
        }
    }

    pub fn add<U: Real>(&mut self, other: &LModeSums<U>) {
        for (l, cells) in other.rows() {
            self.add_at(l, cells);
        }
    }
}

/// How much one spheroidal shell l̂ gives to l = l̂, l̂ − 2, …, relative to the size of the force.
/// It foretells what the shells not yet computed would give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reach(pub Vec<f64>);

impl Reach {
    /// Adds a contribution of this size to the l that lies `distance` below the shell.
    pub fn add(&mut self, distance: i32, size: f64) {
        if let Ok(index) = usize::try_from(distance / 2) {
            self.0.resize(self.0.len().max(index + 1), 0.0);
            self.0[index] += size;
        }
    }

    pub fn at(&self, distance: i32) -> f64 {
        self.0.get(distance as usize / 2).copied().unwrap_or(0.0)
    }
}
