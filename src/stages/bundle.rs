//! The unit of work and of storage: a few spheroidal shells, or a part of a heavy one.
//!
//! The partition depends only on the orbit, the field, the source and the precision. It enters the keys, so it is frozen.

use super::Source;
use crate::numerics::Precision;
use crate::quantities::{Multipole, SelectionRule};
use crate::tuning::Shape;
use crate::tuning::partition::{self, LEAST_SECONDS, MOST_SECONDS, MOST_SHELLS};

/// The multipoles of the shells `first_l..=last_l` whose index within the shell is `part` modulo `parts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundle {
    pub first_l: i32,
    pub last_l: i32,
    pub part: i32,
    pub parts: i32,
    /// The first and last shell before the bundle was [cut](Self::cut_after). All its pieces share their homogeneous modes' keys.
    pub uncut: [i32; 2],
    /// The field's least l̂, and the step between the m of a shell that the orbit excites.
    least_l: i32,
    step_in_m: i32,
}

impl Bundle {
    /// The multipoles in ascending order.
    pub fn multipoles(self) -> impl Iterator<Item = Multipole> + Clone {
        let step = self.step_in_m;
        (self.first_l.max(self.least_l)..=self.last_l).flat_map(move |l| {
            (l % step + step * self.part..=l)
                .step_by((step * self.parts) as usize)
                .map(move |m| Multipole { l, m })
        })
    }

    /// The number of shells that the bundle holds, or holds a part of.
    pub fn shells(self) -> usize {
        (self.last_l + 1 - self.first_l) as usize
    }

    /// The shells up to `l` together, and each later one alone.
    pub fn cut_after(self, l: i32) -> impl Iterator<Item = Self> {
        let first_end = if self.parts == 1 { l.clamp(self.first_l, self.last_l) } else { self.last_l };
        let later = (first_end + 1..=self.last_l).map(move |l| Self { first_l: l, last_l: l, ..self });
        std::iter::once(Self { last_l: first_end, ..self }).chain(later)
    }

    /// Whether the last shell is whole once this bundle and those before it are done.
    pub fn completes_shell(self) -> bool {
        self.part + 1 == self.parts
    }
}

/// The partition of one orbit's modes.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub shape: Shape,
    pub selection: SelectionRule,
    pub source: Source,
    pub precision: Precision,
}

impl Partition {
    /// All bundles, in order of l̂.
    pub fn bundles(self) -> impl Iterator<Item = Bundle> {
        let (mut next_l, SelectionRule { least_l, spacing }) = (0, self.selection);
        // On the equator k = 0, so the selection rule is one on m.
        let step_in_m = if self.shape.kind.is_inclined() { 1 } else { spacing };
        let shell_group = move || {
            let (first_l, uncut) = (next_l, [next_l; 2]);
            let mut whole = Bundle { first_l, last_l: first_l, part: 0, parts: 1, uncut, least_l, step_in_m };
            while self.seconds(whole) < LEAST_SECONDS && whole.shells() < MOST_SHELLS {
                whole.last_l += 1;
            }
            next_l = whole.last_l + 1;
            let parts =
                ((self.seconds(whole) / MOST_SECONDS).ceil() as i32).clamp(1, whole.first_l / step_in_m + 1);
            (0..parts).map(move |part| Bundle { part, parts, uncut: [first_l, whole.last_l], ..whole })
        };
        std::iter::repeat_with(shell_group).flatten()
    }

    /// The nominal number of modes in a line of `multipole` that the force needs.
    pub fn modes(&self, multipole: Multipole) -> f64 {
        match self.source {
            Source::Eccentric(_) => partition::eccentric_modes(&self.shape, multipole),
            Source::Circular | Source::Spherical => 1.0,
            Source::Linearized => 3.0,
        }
    }

    fn seconds(&self, bundle: Bundle) -> f64 {
        // Off the equator a field with no parity has twice the lines.
        let parities =
            if self.shape.kind.is_inclined() { f64::from(2 / self.selection.spacing) } else { 1.0 };
        let seconds = |multipole: Multipole| {
            let modes = self.modes(multipole);
            parities
                * partition::lines(&self.shape, multipole)
                * modes
                * partition::seconds_per_mode(&self.shape, self.precision, multipole.l, modes)
        };
        bundle.multipoles().map(seconds).sum()
    }
}
