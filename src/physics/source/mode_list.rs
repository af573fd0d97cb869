//! Solved modes one after another, as they are stored.

use std::array::from_fn;
use std::ops::Range;

use super::batch::{Batch, lanes};
use super::harmonics::batch_from;
use crate::numerics::{LANES, Real};
use crate::physics::kerr::Kerr;
use crate::physics::modes::Wave;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::radial::{Equations, Scaled};
use crate::physics::modes::spheroidal::Harmonics;
use crate::quantities::{Mode, Sides};

#[derive(Clone, Debug, PartialEq)]
pub struct Solved<T> {
    pub mode: Mode,
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    /// The l of its first coupling, and the place of its couplings in the list.
    pub first_l: i32,
    pub couplings: Range<usize>,
    /// R⁺ and R⁻, each at its anchor.
    pub radial: Sides<Scaled<T>>,
}

#[derive(Default)]
pub struct ModeList<T> {
    /// Knots too.
    pub modes: Vec<Solved<T>>,
    /// In the order in which the modes were added.
    pub couplings: Vec<T>,
    /// The first mode of each batch that was interpolated. Its numbers take longer to store than to find again.
    pub interpolated: Vec<Mode>,
}

impl<T: Real> ModeList<T> {
    pub fn push(&mut self, Batch { modes, count, solved }: &Batch<T>) {
        for (lane, &mode) in modes[..*count].iter().enumerate() {
            let first = self.couplings.len();
            self.couplings.extend(solved.harmonics.terms(lane).map(|(_, b)| b));
            self.modes.push(Solved {
                mode,
                eigenvalue_shift: solved.eigenvalue_shifts[lane],
                first_l: solved.harmonics.first_l(lane),
                couplings: first..self.couplings.len(),
                radial: solved.radial[lane],
            });
        }
    }

    /// Those of all that it holds.
    pub fn labels(&self) -> impl Iterator<Item = Mode> + Clone {
        self.modes
            .iter()
            .map(|one| one.mode)
            .chain(self.interpolated.iter().flat_map(|&first| batch_from(first)))
    }

    pub fn joined(lists: Vec<Self>) -> Self {
        let mut all = Self {
            modes: Vec::with_capacity(lists.iter().map(|list| list.modes.len()).sum()),
            couplings: Vec::with_capacity(lists.iter().map(|list| list.couplings.len()).sum()),
            interpolated: Vec::new(),
        };
        for Self { modes, couplings, interpolated } in lists {
            let offset = all.couplings.len();
            let moved = |Range { start, end }: Range<usize>| start + offset..end + offset;
            all.modes.extend(modes.into_iter().map(|one| Solved { couplings: moved(one.couplings), ..one }));
            all.couplings.extend(couplings);
            all.interpolated.extend(interpolated);
        }
        all
    }

    /// The batch of a `run` of its modes.
    pub fn batch(&self, run: &[Solved<T>], kerr: &Kerr, waves: &[Wave; LANES]) -> Batch<T> {
        let each = lanes(run);
        let eigenvalue_shifts = each.map(|one| one.eigenvalue_shift);
        let couplings = each.map(|one| (one.first_l, &self.couplings[one.couplings.clone()]));
        let solved = Homogeneous {
            waves: *waves,
            eigenvalue_shifts,
            harmonics: Harmonics::from_couplings(waves, couplings),
            equations: Equations::new(kerr, waves, eigenvalue_shifts),
            radial: each.map(|one| one.radial),
            interpolation_error: 0.0,
        };
        Batch { modes: from_fn(|lane| each[lane].mode), count: run.len(), solved }
    }
}
