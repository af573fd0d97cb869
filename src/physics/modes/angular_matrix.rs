//! The operator of the spheroidal harmonics of spin weight 0, on spherical harmonics: the symmetric tridiagonal matrix
//!
//! ```text
//! diagonal l(l+1) − c² (c_l² + c_{l+1}²),   off-diagonal −c² c_{l+1} c_{l+2}.
//! ```
//!
//! `N` matrices of one l̂ and m are held side by side, so that their divisions overlap.

use std::array::from_fn;

use super::spherical::{L_LIMIT, Spherical, spherical};
use crate::numerics::{Dd, Real};

#[derive(Clone, Copy)]
pub struct Problem {
    pub l: i32,
    pub m: i32,
    /// The squared spheroidicity c², which a mass can make negative.
    pub c2: Dd,
}

#[derive(Clone, Copy)]
struct Row<T, const N: usize> {
    /// The diagonal entries less l̂(l̂ + 1).
    diagonal: [T; N],
    to_next: [T; N],
}

/// The rows around l̂ in which the eigenvector is not negligible.
pub struct Matrix<T, const N: usize> {
    rows: Vec<Row<T, N>>,
    vectors: Vec<[T; N]>,
    /// The row of l̂.
    pub own: usize,
    /// The row at which the continued fractions from both ends meet.
    twist: usize,
}

pub struct Sweep<T, const N: usize> {
    /// The residual of the twist row, with the vector scaled to 1 there.
    pub defect: [T; N],
    pub norm_squared: [T; N],
    pub negative_pivots: [f64; N],
    /// Whether the twist row is the one of l̂.
    pub is_at_own_l: bool,
}

/// The number of rows from l̂ in the direction `sign`, up to where the eigenvector is `negligible` or l has gone by `room`.
/// The off-diagonal entries are below 0.3 |c²|, and λ − l̂(l̂+1) lies between 0 and −c².
fn rows_needed(l: i32, c2: f64, negligible: f64, sign: i32, room: i32) -> i32 {
    let (off_diagonal, mut size, mut rows) = (0.3 * c2, 1.0, 0);
    while size * off_diagonal > negligible && 2 * (rows + 1) <= room {
        rows += 1;
        let gap = f64::from(2 * rows * (2 * (l + sign * rows) + 1)) - c2 - off_diagonal;
        size *= off_diagonal / gap.max(off_diagonal);
    }
    rows
}

impl<T: Real, const N: usize> Matrix<T, N> {
    pub fn new(problems: &[Problem; N], negligible: f64) -> Self {
        let (Problem { l, m, .. }, factors) = (problems[0], problems.map(|problem| T::from_dd(-problem.c2)));
        let c2 = problems.iter().map(|problem| problem.c2.hi.abs()).fold(0.0, f64::max);
        let below = rows_needed(l, c2, negligible, -1, l - m);
        let above = rows_needed(l, c2, negligible, 1, L_LIMIT - 1 - l);
        let table = &spherical(m, l + 2 * above)[((l - m) / 2 - below) as usize..];
        let row = |(step, entry): (i32, &Spherical)| {
            let excess = f64::from(2 * step * (2 * (l + step) + 1));
            Row {
                diagonal: from_fn(|lane| factors[lane] * T::from_dd(entry.diagonal) + excess),
                to_next: from_fn(|lane| factors[lane] * T::from_dd(entry.to_next)),
            }
        };
        let (rows, own): (Vec<_>, _) = ((-below..=above).zip(table).map(row).collect(), below as usize);
        Self { vectors: vec![[T::default(); N]; rows.len()], rows, own, twist: own }
    }

    /// The step in l/2 from l̂ to the first row, and the latest sweep's vector.
    pub fn into_vectors(self) -> (i32, Vec<[T; N]>) {
        (-(self.own as i32), self.vectors)
    }

    /// λ − l̂(l̂ + 1) to second order in c².
    pub fn second_order_estimate(&self, lane: usize) -> f64 {
        let centre = &self.rows[self.own];
        let pull =
            |off: T, other: &Row<T, N>| (off * off / (centre.diagonal[lane] - other.diagonal[lane])).to_f64();
        let below = self.rows[..self.own].last().map_or(0.0, |row| pull(row.to_next[lane], row));
        let above = self.rows.get(self.own + 1).map_or(0.0, |row| pull(centre.to_next[lane], row));
        let estimate = centre.diagonal[lane].to_f64() + below + above;
        if estimate.is_finite() { estimate } else { 0.0 }
    }

    /// Solves every row but the twist's.
    fn sweep(&mut self, shifts: [T; N]) -> Sweep<T, N> {
        let (rows, vectors, twist) = (&self.rows, &mut self.vectors, self.twist);
        let (mut from_below, mut from_above, mut negative) = ([T::default(); N], [T::default(); N], [0.0; N]);
        for j in 0..twist {
            vectors[j] =
                eliminate([&rows[j].diagonal, &rows[j].to_next, &shifts], &mut from_below, &mut negative);
        }
        for j in (twist + 1..rows.len()).rev() {
            let given = [&rows[j].diagonal, &rows[j - 1].to_next, &shifts];
            vectors[j] = eliminate(given, &mut from_above, &mut negative);
        }
        let one = [T::from_f64(1.0); N];
        vectors[twist] = one;
        let mut norm_squared = one;
        let mut unfold = |product: [T; N], vector: &mut [T; N]| {
            for lane in 0..N {
                vector[lane] = vector[lane] * product[lane];
                norm_squared[lane] += vector[lane] * vector[lane];
            }
            *vector
        };
        vectors[..twist].iter_mut().rev().fold(one, &mut unfold);
        vectors[twist + 1..].iter_mut().fold(one, &mut unfold);
        Sweep {
            defect: from_fn(|lane| {
                (rows[twist].diagonal[lane] - shifts[lane]) + from_below[lane] + from_above[lane]
            }),
            norm_squared,
            negative_pivots: negative,
            is_at_own_l: twist == self.own,
        }
    }

    /// At large c the component at the twist can be near zero; the twist then moves to the largest. Lanes share
    /// their twist, so this gives `None` if there are several, and one that `matters` must be solved by itself.
    pub fn well_conditioned_sweep(&mut self, shifts: [T; N], matters: [bool; N]) -> Option<Sweep<T, N>> {
        let sweep = self.sweep(shifts);
        if (0..N).all(|lane| !matters[lane] || sweep.norm_squared[lane].to_f64() < 30.0) {
            return Some(sweep);
        }
        (N == 1).then(|| {
            let size = |j: &usize| self.vectors[*j][0].to_f64().abs();
            self.twist = (0..self.rows.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(0);
            self.sweep(shifts)
        })
    }
}

/// One level of a continued fraction: the ratio of a row's component to the next one toward the twist.
#[inline(always)]
fn eliminate<T: Real, const N: usize>(
    [diagonal, off, shifts]: [&[T; N]; 3],
    carried: &mut [T; N],
    negative_pivots: &mut [f64; N],
) -> [T; N] {
    let mut ratios = [T::default(); N];
    for lane in 0..N {
        let pivot = (diagonal[lane] - shifts[lane]) + carried[lane];
        let pivot = if pivot.to_f64() == 0.0 { T::from_f64(1e-60) } else { pivot };
        negative_pivots[lane] += if pivot.to_f64() < 0.0 { 1.0 } else { 0.0 };
        ratios[lane] = -off[lane] / pivot;
        carried[lane] = ratios[lane] * off[lane];
    }
    ratios
}
