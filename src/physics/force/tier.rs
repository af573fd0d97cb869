//! The sums of one multipole over a tier of l, whose eight values of one parity fill the lanes.

use super::field_grid::FieldGrid;
use super::terms::{Squares, Terms};
use crate::numerics::{LANES, Real, Vector, Words};
use crate::physics::source::quadrature::Demand;
use crate::physics::source::windows::TIER_WIDTH;
use crate::quantities::{Label, Part, Parts};
use crate::tuning::source::NEGLIGIBLE_CUT;

/// The lane of `l` in its tier.
pub fn slot_of(l: i32) -> usize {
    (l % TIER_WIDTH) as usize / 2
}

/// The state of one tier of l.
#[derive(Default)]
pub struct Tier<P> {
    /// For each mode of the batch, b_l Y_lm over the tier's l, times its multiplicity.
    pub couplings: [P; LANES],
    /// The largest coupling of each mode.
    pub strongest: Words,
    /// The slot of each mode's lowest coupling, if it lies in the tier and those below it were cut off.
    pub cut_at: [Option<usize>; LANES],
    /// What the tier needs of the batch's integrals; `None` if the batch is negligible in it.
    pub demand: Option<Demand>,
    /// The latest batch's terms at each radius, and their squares.
    pub terms: Vec<Terms<P>>,
    pub squares: Vec<Squares<Words>>,
    /// Whether those at each radius are too faint to be summed.
    pub is_faint: Vec<bool>,
    /// By radius, and then by column.
    pub sums: Vec<Terms<P>>,
    /// At each radius, the squares of the terms in the sums, of the faint ones, and of what else is left out.
    pub summed_squares: Vec<Squares<Words>>,
    pub faint_squares: Vec<Squares<Words>>,
    pub omitted: Vec<Parts<Squares<Words>>>,
}

impl<P: Copy + Default> Tier<P> {
    pub fn open<T: Real>(&mut self, field: &FieldGrid<T>) {
        let radii = field.radii.len();
        self.terms.resize(radii, Default::default());
        self.squares.resize(radii, Default::default());
        self.is_faint.resize(radii, false);
        self.sums.resize(field.torus.points(), Default::default());
        self.summed_squares.resize(radii, Default::default());
        self.faint_squares.resize(radii, Default::default());
        self.omitted.resize(radii, Default::default());
    }

    /// A window amplifies shells far above its tier enormously, so that even a coupling below the `cut` may matter.
    /// `largest` has each mode's largest squared relative size.
    pub fn omit_cut_couplings(&mut self, largest: &Words, cut: f64, threshold: f64) {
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

/// Marks the radii at which all of a tier's terms are below this relative `size`. Each radius has a narrower spectrum than
/// the whole orbit, and off the equator its sums cost far more than its terms.
#[inline(always)]
pub fn find_faint_radii<T: Real, V: Vector>(
    isa: V::Isa,
    tier: &mut Tier<T::Pack>,
    size_weights: &[Squares<f64>],
    size: f64,
) {
    let strongest = V::load(isa, &tier.strongest);
    for ((is_faint, squares), weights) in tier.is_faint.iter_mut().zip(&tier.squares).zip(size_weights) {
        let square = squares.weighted::<V>(isa, weights) * strongest * strongest;
        // Terms that are not numbers must reach the sums, where they are caught.
        *is_faint = square.store().0.iter().all(|&square| square < size * size);
    }
}
