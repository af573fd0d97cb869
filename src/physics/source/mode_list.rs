//! Solved modes and knots one after another, as they are stored.

use std::ops::Range;

use super::batch::{Batch, lanes};
use super::harmonics::batch_from;
use crate::numerics::{LANES, Real};
use crate::physics::kerr::Kerr;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::radial::Scaled;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::{FieldEquation, Wave};
use crate::quantities::{Knot, Mode, Sides, WaveLabel};

#[derive(Clone, Debug, PartialEq)]
pub struct Solved<T> {
    pub label: WaveLabel,
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    /// The l of the first coupling, and the place of the couplings in the list. Those of a knot are never read.
    pub first_l: i32,
    pub couplings: Range<usize>,
    /// R⁺ and R⁻, each at its anchor.
    pub radial: Sides<Scaled<T>>,
}

#[derive(Default)]
pub struct ModeList<T> {
    pub solved: Vec<Solved<T>>,
    /// The b of all of them, in the order in which they were added.
    pub couplings: Vec<T>,
    /// The first mode of each batch that was interpolated. Its numbers take longer to store than to find again.
    pub interpolated: Vec<Mode>,
}

impl<T: Real> ModeList<T> {
    pub fn push(&mut self, Batch { modes, count, harmonics, solved }: &Batch<T>) {
        for (lane, &mode) in modes[..*count].iter().enumerate() {
            let couplings = harmonics.terms(lane).map(|(_, b)| b);
            self.push_lane(WaveLabel::Mode(mode), solved, lane, harmonics.first_l(lane), couplings);
        }
    }

    /// The stored form wants a coupling for each row, so a knot gets a single zero.
    pub fn push_knots(&mut self, knots: &[Knot; LANES], solved: &Homogeneous<T>) {
        for (lane, &knot) in knots.iter().enumerate() {
            self.push_lane(WaveLabel::Knot(knot), solved, lane, knot.multipole.l, [T::default()].into_iter());
        }
    }

    fn push_lane(
        &mut self,
        label: WaveLabel,
        Homogeneous { parameters, radial, .. }: &Homogeneous<T>,
        lane: usize,
        first_l: i32,
        couplings: impl Iterator<Item = T>,
    ) {
        let (first, eigenvalue_shift) = (self.couplings.len(), parameters.eigenvalue_shifts[lane]);
        self.couplings.extend(couplings);
        let couplings = first..self.couplings.len();
        self.solved.push(Solved { label, eigenvalue_shift, first_l, couplings, radial: radial[lane] });
    }

    /// The labels of all that the list holds, with the interpolated modes.
    pub fn labels(&self) -> impl Iterator<Item = WaveLabel> + Clone {
        let interpolated = self.interpolated.iter().flat_map(|&first| batch_from(first)).map(WaveLabel::Mode);
        self.solved.iter().map(|one| one.label).chain(interpolated)
    }

    pub fn joined(lists: Vec<Self>) -> Self {
        let mut all = Self {
            solved: Vec::with_capacity(lists.iter().map(|list| list.solved.len()).sum()),
            couplings: Vec::with_capacity(lists.iter().map(|list| list.couplings.len()).sum()),
            interpolated: Vec::new(),
        };
        for Self { solved, couplings, interpolated } in lists {
            let offset = all.couplings.len();
            let moved = |Range { start, end }: Range<usize>| start + offset..end + offset;
            all.solved
                .extend(solved.into_iter().map(|one| Solved { couplings: moved(one.couplings), ..one }));
            all.couplings.extend(couplings);
            all.interpolated.extend(interpolated);
        }
        all
    }

    /// The harmonics of a `run` of the list's modes, whose couplings are `spacing` apart in l.
    pub fn harmonics(&self, run: &[Solved<T>], waves: &[Wave; LANES], spacing: i32) -> Harmonics<T> {
        let couplings = lanes(run).map(|one| (one.first_l, &self.couplings[one.couplings.clone()]));
        Harmonics::from_couplings(waves.map(|wave| (wave.l, wave.m)), spacing, couplings)
    }
}

/// The radial solutions of a `run` of stored modes or knots.
pub fn radial_solutions<T: Real>(
    field: impl FieldEquation,
    run: &[Solved<T>],
    kerr: &Kerr,
    waves: &[Wave; LANES],
) -> Homogeneous<T> {
    let parameters = field.parameters(kerr, waves, lanes(run).map(|one| one.eigenvalue_shift));
    Homogeneous { parameters, radial: lanes(run).map(|one| one.radial), interpolation_error: 0.0 }
}
