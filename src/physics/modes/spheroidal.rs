//! Spheroidal harmonics as sums of spherical ones, for eight waves at once, and the solver for those of spin weight 0.
//!
//! For spin weight 0, S = Σ b_l Y_lm over the l ≥ m of the parity of l̂, where b is an eigenvector of a
//! [tridiagonal matrix](super::angular_matrix), and λ its eigenvalue. The sign of b gives S the sign of Y_l̂m
//! just north of the equator, which is the choice that is continuous in c².

use std::array::from_fn;
use std::ops::Range;

use super::angular_matrix::Matrix;
pub use super::angular_matrix::Problem;
use super::eigenvalue_search::{Bracket, Trial};
use super::spherical::{spherical, spherical_on_equator};
use crate::numerics::{LANES, Precision, Real};
use crate::tuning::radial::COUPLING_CUT;

/// The harmonics of `N` waves. A *step* j stands for l = l̂ + j `spacing`.
#[derive(Clone, Debug, PartialEq)]
pub struct Harmonics<T, const N: usize = LANES> {
    /// l̂ and m.
    orders: [(i32, i32); N],
    spacing: i32,
    /// The steps of each lane's couplings. Beyond them its b is zero.
    spans: [Range<i32>; N],
    lowest: i32,
    /// The b of each step from the `lowest`.
    rows: Vec<[T; N]>,
}

impl<T: Real> Harmonics<T> {
    /// The harmonics of spin weight 0, given their [`eigenvalue_shifts`]: the b of Eq. (31), normalized by Eq. (14).
    pub fn new(problems: &[Problem; LANES], shifts: [T; LANES]) -> Self {
        side_by_side(problems).and_then(|all| Self::of_problems(all, shifts)).unwrap_or_else(|| {
            let alone: [_; LANES] = from_fn(|lane| Harmonics::of_problems(&[problems[lane]], [shifts[lane]]));
            let alone = alone.each_ref().map(|one| one.as_ref().expect("a single lane is always solved"));
            let couplings = alone.map(|one| (one.first_l(0), one.rows_of_span().as_flattened()));
            Self::from_couplings(problems.map(|one| (one.l, one.m)), 2, couplings)
        })
    }

    /// From each lane's l̂ and m, and the l of its first coupling with its couplings, which are `spacing` apart in l.
    pub fn from_couplings(
        orders: [(i32, i32); LANES],
        spacing: i32,
        couplings: [(i32, &[T]); LANES],
    ) -> Self {
        let spans: [_; LANES] = from_fn(|lane| {
            let first = (couplings[lane].0 - orders[lane].0) / spacing;
            first..first + couplings[lane].1.len() as i32
        });
        let steps = hull(&spans);
        let mut rows = vec![[T::default(); LANES]; steps.len()];
        for (lane, (span, (_, couplings))) in spans.iter().zip(couplings).enumerate() {
            let rows = &mut rows[(span.start - steps.start) as usize..];
            rows.iter_mut().zip(couplings).for_each(|(row, &b)| row[lane] = b);
        }
        Self { orders, spacing, spans, lowest: steps.start, rows }
    }
}

impl<T: Real, const N: usize> Harmonics<T, N> {
    fn of_problems(problems: &[Problem; N], shifts: [T; N]) -> Option<Self> {
        let cut = T::EPSILON * COUPLING_CUT;
        let mut matrix = Matrix::<T, N>::new(problems, cut);
        let sweep = matrix.well_conditioned_sweep(shifts, [true; N])?;
        let (lowest, rows) = matrix.into_vectors();
        let mut harmonics = Self::of_vectors(problems.map(|one| (one.l, one.m)), 2, lowest, rows, cut);
        let scales: [T; N] = from_fn(|lane| {
            // Unless it is strongly mixed, S has the sign of its largest coupling, which is now 1.
            let is_pure = sweep.is_at_own_l && sweep.norm_squared[lane].to_f64() < 1.01;
            let Problem { l, m, .. } = problems[lane];
            let of_mixed = || (harmonics.on_equator(lane).to_f64() * spherical_on_equator(l, m).hi).signum();
            T::from_f64(if is_pure { 1.0 } else { of_mixed() }) / sweep.norm_squared[lane].sqrt()
        });
        harmonics.normalize(scales);
        Some(harmonics)
    }

    /// From eigenvectors whose `rows` start at the step `lowest`. Components up to `cut` are left out at both ends.
    pub fn of_vectors(
        orders: [(i32, i32); N],
        spacing: i32,
        lowest: i32,
        rows: Vec<[T; N]>,
        cut: f64,
    ) -> Self {
        let spans = from_fn(|lane| {
            let is_significant = |row: &[T; N]| row[lane].to_f64().abs() > cut;
            let first = rows.iter().position(is_significant).unwrap_or(0);
            let last = rows.iter().rposition(is_significant).unwrap_or(first);
            lowest + first as i32..lowest + last as i32 + 1
        });
        Self { orders, spacing, spans, lowest, rows }
    }

    /// Multiplies each lane's couplings by its scale, and clears those that are left out.
    pub fn normalize(&mut self, scales: [T; N]) {
        for (step, row) in (self.lowest..).zip(&mut self.rows) {
            *row = from_fn(|lane| match self.spans[lane].contains(&step) {
                true => row[lane] * scales[lane],
                false => T::default(),
            });
        }
    }

    fn rows_of(&self, steps: &Range<i32>) -> &[[T; N]] {
        &self.rows[(steps.start - self.lowest) as usize..][..steps.len()]
    }

    /// The b of every step at which a lane has one, from [`Self::shared_l`].
    pub fn rows_of_span(&self) -> &[[T; N]] {
        self.rows_of(&hull(&self.spans))
    }

    /// The lowest and the highest l of any coupling, where all lanes have one l̂.
    pub fn shared_l(&self) -> (i32, i32) {
        let (steps, l) = (hull(&self.spans), self.orders[0].0);
        (l + self.spacing * steps.start, l + self.spacing * (steps.end - 1))
    }

    /// The l of a lane's first coupling.
    pub fn first_l(&self, lane: usize) -> i32 {
        self.orders[lane].0 + self.spacing * self.spans[lane].start
    }

    /// (l, b_l) for each coupling of a lane.
    pub fn terms(&self, lane: usize) -> impl ExactSizeIterator<Item = (i32, T)> + '_ {
        let first_l = self.first_l(lane);
        self.rows_of(&self.spans[lane])
            .iter()
            .enumerate()
            .map(move |(j, row)| (first_l + self.spacing * j as i32, row[lane]))
    }

    /// (l, b_l Y_lm) on the equator for each coupling of a lane, with the Y_lm of [`spherical_on_equator`].
    pub fn terms_on_equator(&self, lane: usize) -> impl Iterator<Item = (i32, T)> + '_ {
        let (l, m) = self.orders[lane];
        let table = spherical(m, l + 2 * (self.spans[lane].end - 1));
        let entries = &table[((self.first_l(lane) - m) / 2) as usize..];
        self.terms(lane).zip(entries).map(|((l, b), entry)| (l, b * T::from_dd(entry.on_equator)))
    }

    /// S(π/2), or for odd l̂ − m its derivative by cos θ.
    pub fn on_equator(&self, lane: usize) -> T {
        self.terms_on_equator(lane).fold(T::default(), |sum, (_, term)| sum + term)
    }
}

fn hull(spans: &[Range<i32>]) -> Range<i32> {
    spans.iter().fold(spans[0].clone(), |all, span| all.start.min(span.start)..all.end.max(span.end))
}

/// The problems, if they can share a matrix.
fn side_by_side(problems: &[Problem; LANES]) -> Option<&[Problem; LANES]> {
    problems.iter().all(|one| (one.l, one.m) == (problems[0].l, problems[0].m)).then_some(problems)
}

/// λ, from its [shift](eigenvalue_shifts).
pub fn eigenvalue<T: Real>(l: i32, shift: T) -> T {
    shift + f64::from(l * (l + 1))
}

/// λ − l̂(l̂ + 1) of each harmonic of spin weight 0.
pub fn eigenvalue_shifts<T: Real>(problems: &[Problem; LANES]) -> [T; LANES] {
    let alone = |problem| shifts_of::<T, 1>(&[problem]).expect("a single lane is always solved")[0];
    side_by_side(problems).and_then(shifts_of).unwrap_or_else(|| problems.map(alone))
}

/// Each shift is [searched for](super::eigenvalue_search) in `f64`. One more step squares the error for double-double.
fn shifts_of<T: Real, const N: usize>(problems: &[Problem; N]) -> Option<[T; N]> {
    let mut matrix = Matrix::<f64, N>::new(problems, 1e-9);
    let mut brackets =
        problems.map(|Problem { c2, .. }| Bracket { low: -c2.hi.max(0.0), high: (-c2.hi).max(0.0) });
    let mut shifts =
        from_fn(|lane| matrix.second_order_estimate(lane).clamp(brackets[lane].low, brackets[lane].high));
    let mut is_open = [true; N];
    for _ in 0..200 {
        let sweep = matrix.well_conditioned_sweep(shifts, is_open)?;
        for lane in 0..N {
            if !is_open[lane] {
                continue;
            }
            let trial = Trial {
                shift: shifts[lane],
                defect: sweep.defect[lane],
                norm_squared: sweep.norm_squared[lane],
                excess_pivots: sweep.negative_pivots[lane] - matrix.own as f64,
            };
            is_open[lane] = !trial.is_within(1e-16 * problems[lane].c2.hi.abs());
            shifts[lane] = if is_open[lane] { brackets[lane].after(&trial) } else { trial.quotient() };
        }
        if is_open == [false; N] {
            break;
        }
    }
    let shifts = shifts.map(T::from_f64);
    if T::PRECISION == Precision::Double {
        return Some(shifts);
    }
    let sweep = Matrix::<T, N>::new(problems, 1e-18).well_conditioned_sweep(shifts, [true; N])?;
    Some(from_fn(|lane| shifts[lane] + sweep.defect[lane] / sweep.norm_squared[lane]))
}
