//! The unit of work and of storage: a few spheroidal shells, or a part of a heavy one.
//!
//! The partition depends only on the orbit, the source and the precision. It enters the keys, so a
//! change to it, or to the counts beneath it, orphans every cached mode.

use serde::Serialize;

use super::Source;
use crate::accuracy::Precision;
use crate::physics::homogeneous::Mode;
use crate::physics::workload::Workload;

/// A bundle is closed once it holds this many seconds of nominal work, so that a file costs little beside it.
const SMALLEST: f64 = 0.012;
/// A shell above this many seconds is split, so that an interrupted run loses little.
const LARGEST: f64 = 1.2;
const MOST_SHELLS: i32 = 8;

/// The rows of the shells `first_l..=last_l` whose index within the shell is `part` modulo `parts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Bundle {
    pub first_l: i32,
    pub last_l: i32,
    pub part: i32,
    pub parts: i32,
}

impl Bundle {
    /// The (l̂, m) that the equatorial source excites, in ascending order and with n = 0.
    pub fn rows(self) -> impl Iterator<Item = Mode> + Clone {
        (self.first_l..=self.last_l).flat_map(move |l| {
            (l % 2 + 2 * self.part..=l).step_by(2 * self.parts as usize).map(move |m| Mode { l, m, n: 0 })
        })
    }

    /// Whether its last shell is whole once it and those before it are done.
    pub fn completes_shell(self) -> bool {
        self.part + 1 == self.parts
    }
}

/// The partition of one orbit's modes.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub workload: Workload,
    pub source: Source,
    pub precision: Precision,
}

impl Partition {
    /// All bundles, in order of l̂.
    pub fn bundles(self) -> impl Iterator<Item = Bundle> {
        let mut next_l = 0;
        let shell_group = move || {
            let mut whole = Bundle { first_l: next_l, last_l: next_l, part: 0, parts: 1 };
            while self.seconds(whole) < SMALLEST && whole.last_l + 1 - whole.first_l < MOST_SHELLS {
                whole.last_l += 1;
            }
            next_l = whole.last_l + 1;
            let parts = ((self.seconds(whole) / LARGEST).ceil() as i32).clamp(1, whole.first_l / 2 + 1);
            (0..parts).map(move |part| Bundle { part, parts, ..whole })
        };
        std::iter::repeat_with(shell_group).flatten()
    }

    /// The nominal number of modes that the force needs.
    pub fn modes(&self, row: Mode) -> f64 {
        match self.source {
            Source::Eccentric => self.workload.modes_in_row(row.l, row.m),
            Source::Circular => 1.0,
            Source::Linearized => 3.0,
        }
    }

    /// The nominal time for one mode of a row that has `modes` of them: the marches grow with l̂, and
    /// the source integrals with the number of n and of windows.
    pub fn seconds_per_mode(&self, row: Mode, modes: f64) -> f64 {
        let windows = self.workload.span * f64::from(row.l + 8);
        let microseconds = 1.5 + 0.04 * f64::from(row.l) + modes * (0.008 + 0.0001 * windows);
        microseconds * if self.precision == Precision::Double { 1e-6 } else { 16e-6 }
    }

    fn seconds(&self, bundle: Bundle) -> f64 {
        bundle.rows().map(|row| self.modes(row) * self.seconds_per_mode(row, self.modes(row))).sum()
    }
}
