//! Spherical l-modes on a grid of field points, before regularization.

use crate::numerics::Real;
use crate::quantities::{Coefficient, Component, Label, Part, Parts};

/// What a table of l-modes holds at each point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuantitySet {
    /// All components but F_θ.
    InPlane,
    Components,
    Coefficients,
}

impl QuantitySet {
    pub fn count(self) -> usize {
        match self {
            Self::InPlane => Component::IN_PLANE.len(),
            Self::Components => Component::COUNT,
            Self::Coefficients => Coefficient::COUNT,
        }
    }
}

/// Something that has l-modes.
pub trait Quantity: Label {
    /// The sets that hold quantities of this type, each the first few of them.
    const SETS: &[QuantitySet];
}

impl Quantity for Component {
    const SETS: &[QuantitySet] = &[QuantitySet::InPlane, QuantitySet::Components];
}

impl Quantity for Coefficient {
    const SETS: &[QuantitySet] = &[QuantitySet::Coefficients];
}

/// One l-mode of one quantity at one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell<T> {
    pub values: Parts<T>,
    /// The sum of the squares of the terms, which sets the rounding error.
    pub terms_squared: f64,
    /// The sum of the squares of the estimates of what was left out.
    pub omitted_squared: Parts<f64>,
}

impl<T: Real> Cell<T> {
    /// A single term, whose two parts are at most of this `size`.
    pub fn of_term(conservative: T, dissipative: T, size: f64) -> Self {
        let values = Parts { conservative, dissipative };
        Self { values, terms_squared: size * size, omitted_squared: Parts::default() }
    }

    pub fn times(&self, weight: T) -> Self {
        let squared = weight.to_f64() * weight.to_f64();
        Self {
            values: self.values.map(|value| value * weight),
            terms_squared: self.terms_squared * squared,
            omitted_squared: self.omitted_squared.map(|omitted| omitted * squared),
        }
    }

    /// The modulus of the larger part.
    pub fn size(&self) -> f64 {
        self.values.iter().map(|value| value.to_f64().abs()).fold(0.0, f64::max)
    }

    fn add<U: Real>(&mut self, other: &Cell<U>) {
        self.terms_squared += other.terms_squared;
        for &part in Part::ALL {
            self.values[part] += T::from_dd(other.values[part].to_dd());
            self.omitted_squared[part] += other.omitted_squared[part];
        }
    }
}

/// The contribution of some modes to a range of l.
#[derive(Clone, Debug, PartialEq)]
pub struct LModeSums<T> {
    pub set: QuantitySet,
    pub first_l: i32,
    pub points: usize,
    /// The l-modes by l, then by point, then by quantity.
    pub cells: Vec<Cell<T>>,
}

impl<T: Real> LModeSums<T> {
    pub fn new(set: QuantitySet, points: usize) -> Self {
        Self { set, first_l: 0, points, cells: Vec::new() }
    }

    fn by_l(&self) -> impl Iterator<Item = (i32, &[Cell<T>])> {
        (self.first_l..).zip(self.cells.chunks_exact(self.points * self.set.count()))
    }

    /// Each l with its cell of `quantity` at `point`.
    pub fn modes_of<Q: Quantity>(&self, quantity: Q, point: usize) -> impl Iterator<Item = (i32, &Cell<T>)> {
        assert!(Q::SETS.contains(&self.set));
        self.by_l().map(move |(l, cells)| (l, &cells[point * self.set.count() + quantity.index()]))
    }

    /// Each l with its largest cell, relative to the `scale` of each quantity.
    pub fn sizes<Q: Quantity>(&self, scale: impl Fn(Q) -> f64) -> impl Iterator<Item = (i32, f64)> {
        assert!(Q::SETS.contains(&self.set));
        self.by_l().map(move |(l, cells)| {
            let quantities = Q::ALL[..self.set.count()].iter().cycle();
            let sizes = cells.iter().zip(quantities).map(|(cell, &of)| cell.size() / scale(of));
            (l, sizes.fold(0.0, f64::max))
        })
    }

    /// The cells of `l`, after widening the range to hold it.
    pub fn widen_to(&mut self, l: i32) -> &mut [Cell<T>] {
        let width = self.points * self.set.count();
        if self.cells.is_empty() {
            self.first_l = l;
        }
        if l < self.first_l {
            self.cells
                .splice(0..0, std::iter::repeat_n(Cell::default(), (self.first_l - l) as usize * width));
            self.first_l = l;
        }
        let start = (l - self.first_l) as usize * width;
        if self.cells.len() <= start {
            self.cells.resize(start + width, Cell::default());
        }
        &mut self.cells[start..start + width]
    }

    /// Adds to `l` the `cell` of each point and quantity.
    pub fn add_at<Q: Quantity, U: Real>(&mut self, l: i32, cell: impl Fn(usize, Q) -> Cell<U>) {
        assert!(Q::SETS.contains(&self.set));
        let count = self.set.count();
        for (point, sums) in self.widen_to(l).chunks_exact_mut(count).enumerate() {
            sums.iter_mut().zip(Q::ALL).for_each(|(sum, &quantity)| sum.add(&cell(point, quantity)));
        }
    }

    pub fn add<U: Real>(&mut self, other: &LModeSums<U>) {
        assert_eq!((other.set, other.points), (self.set, self.points));
        for (l, cells) in other.by_l() {
            self.widen_to(l).iter_mut().zip(cells).for_each(|(sum, cell)| sum.add(cell));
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
