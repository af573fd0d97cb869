//! Estimates of the modes of a multipole that were not solved, from those that were.

use std::collections::BTreeMap;

use crate::quantities::{Mode, Side, Sides};
use crate::tuning::resonance::{STEEPEST_IN_CHAIN, STEEPEST_IN_LINE};

/// For each k, the n of its modes in order, with the moduli of their amplitudes.
pub struct Lines(BTreeMap<i32, Vec<(i32, Sides<f64>)>>);

impl Lines {
    pub fn new(modes: impl Iterator<Item = (Mode, Sides<f64>)>) -> Self {
        let mut lines = BTreeMap::<i32, Vec<_>>::new();
        modes.for_each(|(mode, sizes)| lines.entry(mode.k).or_default().push((mode.n, sizes)));
        lines.values_mut().for_each(|line| line.sort_unstable_by_key(|&(n, _)| n));
        Self(lines)
    }

    /// The least and the greatest k.
    pub fn span(&self) -> [i32; 2] {
        [self.0.keys().next(), self.0.keys().next_back()].map(|k| k.copied().unwrap_or(0))
    }

    /// The size of a mode. If its line has none, it follows the trend of its chain, which has this `step`.
    pub fn estimate(&self, Mode { k, n, .. }: Mode, step: [i32; 2], side: Side) -> f64 {
        let from_chain = |sign: i32| {
            let [near, far] =
                [sign, 2 * sign].map(|j| self.in_line(k + j * step[0], n + j * step[1], side).unwrap_or(0.0));
            near * fall(near, far).max(STEEPEST_IN_CHAIN)
        };
        self.in_line(k, n, side).unwrap_or_else(|| from_chain(1).max(from_chain(-1)))
    }

    /// The size of a mode whose line has some. Beyond those it falls as they do, judged by pairs since one may lie at a zero.
    fn in_line(&self, k: i32, n: i32, side: Side) -> Option<f64> {
        let line = self.0.get(&k)?;
        let after = match line.binary_search_by_key(&n, |&(own, _)| own) {
            Ok(index) => return Some(line[index].1[side]),
            Err(after) => after,
        };
        let continued = |index: usize, inward: isize| {
            let distance = (line.get(index)?.0 - n).abs();
            let size = |depth: isize| {
                line.get(index.wrapping_add_signed(inward * depth)).map_or(0.0, |(_, sizes)| sizes[side])
            };
            let ratio = fall(size(0).max(size(1)), size(2).max(size(3))).sqrt().max(STEEPEST_IN_LINE);
            Some((0..4).rev().fold(0.0, |level, depth| size(depth).max(ratio * level)) * ratio.powi(distance))
        };
        continued(after.wrapping_sub(1), -1).into_iter().chain(continued(after, 1)).reduce(f64::max)
    }
}

/// The ratio of a size to the one `before`, and at most 1.
fn fall(size: f64, before: f64) -> f64 {
    if size < before { size / before } else { 1.0 }
}
