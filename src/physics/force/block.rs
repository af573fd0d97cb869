//! The sums of one multipole over a block of l, whose eight values of one parity fill the lanes.

use super::field_grid::FieldGrid;
use super::terms::{Moment, Squares, Terms, add_squares, squared_couplings};
use crate::numerics::{F64x8, LANES, Real, Vector};
use crate::physics::source::quadrature::Resolution;
use crate::physics::source::windows::BLOCK_WIDTH;
use crate::quantities::{Label, Part, Parts};
use crate::tuning::source::NEGLIGIBLE_CUT;

/// The lane of `l` in its block.
pub fn slot_of(l: i32) -> usize {
    (l % BLOCK_WIDTH) as usize / 2
}

/// The state of one block of l.
#[derive(Default)]
pub struct LBlock<P> {
    /// For each mode of the batch, b_l Y_lm over the block's l, times its multiplicity.
    pub couplings: [P; LANES],
    /// The largest coupling of each mode.
    pub strongest: F64x8,
    /// The slot of each mode's lowest coupling, if it lies in the block and those below it were cut off.
    pub cut_at: [Option<usize>; LANES],
    /// What the block needs of the batch's integrals; `None` if the batch is negligible in it.
    pub resolution: Option<Resolution>,
    /// The latest batch's terms at each radius, and their squares.
    pub terms: Vec<Terms<P>>,
    pub squares: Vec<Squares<F64x8>>,
    /// Off the equator, at each radius, what has yet to be spread into the sums.
    pub moments: Vec<Vec<Moment<P>>>,
    /// The sums by radius, and then by column.
    pub sums: Vec<Terms<P>>,
    /// At each radius, the squares of the terms in the sums, of the faint rest of their series, and of what else is left out.
    pub summed_squares: Vec<Squares<F64x8>>,
    pub faint_squares: Vec<Squares<F64x8>>,
    pub omitted: Vec<Parts<Squares<F64x8>>>,
}

impl<P: Copy + Default> LBlock<P> {
    pub fn open<T: Real>(&mut self, grid: &FieldGrid<T>) {
        let radii = grid.radii.len();
        self.terms.resize(radii, Default::default());
        self.squares.resize(radii, Default::default());
        self.moments.resize_with(radii, Vec::new);
        self.sums.resize(grid.grid_size.points(), Default::default());
        self.summed_squares.resize(radii, Default::default());
        self.faint_squares.resize(radii, Default::default());
        self.omitted.resize(radii, Default::default());
    }

    /// A window amplifies shells far above its block enormously, so that even a coupling below the `cut` may matter.
    /// `largest` has each mode's largest squared relative size.
    pub fn omit_cut_couplings(&mut self, largest: &F64x8, cut: f64, threshold: f64) {
        for lane in (0..LANES).filter(|&lane| cut * largest.0[lane].sqrt() > NEGLIGIBLE_CUT * threshold) {
            let Some(slot) = self.cut_at[lane] else { continue };
            for (omitted, squares) in self.omitted.iter_mut().zip(&self.squares) {
                for &part in Part::ALL {
                    omitted[part].plain.0[slot] += cut * cut * squares.plain.0[lane];
                    omitted[part].by_omega.0[slot] += cut * cut * squares.by_omega.0[lane];
                }
            }
        }
    }
}

/// On the equator, the matrix product that turns terms by mode into sums by l at each radius: Eqs. (49) and (50).
/// The squares of the terms are summed alike.
#[inline(always)]
pub fn accumulate<T: Real, V: Vector>(isa: V::Isa, block: &mut LBlock<T::Pack>) {
    for (sums, terms) in block.sums.iter_mut().zip(&block.terms) {
        sums.add_products::<T, V>(isa, &block.couplings, terms);
    }
    let squared = squared_couplings::<T, V>(isa, &block.couplings);
    for (sums, squares) in block.summed_squares.iter_mut().zip(&block.squares) {
        *sums = add_squares::<V>(isa, &squared, squares, sums);
    }
}
