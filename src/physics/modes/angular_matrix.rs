//! The operator of the spheroidal harmonics of spin weight 0, on spherical harmonics: the symmetric tridiagonal matrix
//!
//! ```text
//! diagonal l(l+1) − c² (c_l² + c_{l+1}²),   off-diagonal −c² c_{l+1} c_{l+2}.
//! ```
//!
//! `N` matrices are held side by side, so that their divisions overlap. No lane's bits depend on the others.

use std::array::from_fn;

use super::spherical::{L_LIMIT, Spherical, spherical};
use crate::numerics::{Dd, Real, with_fused};

/// The diagonal of the rows that a lane lacks. Nothing couples to them.
const ABSENT: f64 = 1e30;

#[derive(Clone, Copy)]
pub struct Problem {
    pub l: i32,
    pub m: i32,
    /// The squared spheroidicity c² ≥ 0.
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
    /// The row of l̂, and the number of rows that each lane has below it.
    own: usize,
    below: [f64; N],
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

/// The rows below and above l̂, up to where the eigenvector is `negligible`. The off-diagonal entries are below 0.3 c², and
/// −c² ≤ λ − l̂(l̂+1) ≤ 0.
#[inline(always)]
fn reach<const N: usize>(problems: &[Problem; N], negligible: f64) -> [[f64; N]; 2] {
    let (mut c2, mut odd, mut rooms) = ([0.0; N], [0.0; N], [[0.0; N]; 2]);
    for (lane, &Problem { l, m, c2: square }) in problems.iter().enumerate() {
        (c2[lane], odd[lane]) = (square.hi, f64::from(2 * l + 1));
        (rooms[0][lane], rooms[1][lane]) = (f64::from(l - m), f64::from(L_LIMIT - 1 - l));
    }
    let (mut sizes, mut counts, mut distance) = ([[1.0; N]; 2], [[0.0; N]; 2], 0.0);
    loop {
        distance += 2.0;
        let mut is_any_open = false;
        for (way, signed) in [-distance, distance].into_iter().enumerate() {
            for lane in 0..N {
                let off = 0.3 * c2[lane];
                let is_open = (sizes[way][lane] * off > negligible) & (distance <= rooms[way][lane]);
                let gap = (distance * (odd[lane] + signed)).abs() - c2[lane] - off;
                let size = sizes[way][lane] * (off / if gap > off { gap } else { off });
                sizes[way][lane] = if is_open { size } else { 0.0 };
                counts[way][lane] += if is_open { 1.0 } else { 0.0 };
                is_any_open |= is_open;
            }
        }
        if !is_any_open {
            return counts;
        }
    }
}

impl<T: Real, const N: usize> Matrix<T, N> {
    /// Several problems must be of one l̂ and m.
    pub fn new(problems: &[Problem; N], negligible: f64) -> Self {
        let [below, above] = with_fused(
            #[inline(always)]
            || reach(problems, negligible),
        );
        let [own, beyond] = [below, above].map(|counts| {
            counts.into_iter().fold(0.0, |most, count| if count > most { count } else { most }) as i32
        });
        let (Problem { l, m, .. }, factors) = (problems[0], problems.map(|problem| T::from_dd(-problem.c2)));
        let table =
            &spherical(m, l + 2 * beyond)[((l - m) / 2 - own) as usize..][..(own + 1 + beyond) as usize];
        let row = |(index, entry): (usize, &Spherical)| {
            let step = index as i32 - own;
            let (place, excess) = (f64::from(step), f64::from(2 * step * (2 * (l + step) + 1)));
            let mut row = Row { diagonal: [T::from_f64(ABSENT); N], to_next: [T::default(); N] };
            for lane in 0..N {
                let (diagonal, to_next) = (
                    factors[lane] * T::from_dd(entry.diagonal) + excess,
                    factors[lane] * T::from_dd(entry.to_next),
                );
                let is_reached = -below[lane] <= place;
                row.diagonal[lane] =
                    if is_reached & (place <= above[lane]) { diagonal } else { row.diagonal[lane] };
                row.to_next[lane] =
                    if is_reached & (place < above[lane]) { to_next } else { row.to_next[lane] };
            }
            row
        };
        let (rows, own): (Vec<_>, _) = (table.iter().enumerate().map(row).collect(), own as usize);
        Self { vectors: vec![[T::default(); N]; rows.len()], rows, own, below, twist: own }
    }

    pub fn rows_below(&self, lane: usize) -> f64 {
        self.below[lane]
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
