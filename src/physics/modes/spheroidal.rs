//! Scalar spheroidal harmonics, as sums of spherical ones.
//!
//! S = Σ b_l Y_lm over the l ≥ m of the parity of l̂, where b is an eigenvector of the symmetric tridiagonal matrix
//!
//! ```text
//! diagonal l(l+1) − a²ω² (c_l² + c_{l+1}²),   off-diagonal −a²ω² c_{l+1} c_{l+2},   c_l² = (l² − m²)/(4l² − 1)
//! ```
//!
//! and λ its eigenvalue. Y_lm has the Condon–Shortley phase. The sign of b gives S the sign of Y_l̂m
//! just north of the equator, which is the choice that is continuous in aω.

use std::sync::OnceLock;

use crate::numerics::{Dd, Precision, Real};
use crate::tuning::radial::COUPLING_CUT;

/// One more than the highest spherical l that a harmonic may reach.
pub const L_LIMIT: i32 = 1024;

/// The numbers of one (l, m) that do not depend on ω.
#[derive(Clone, Copy)]
struct Spherical {
    diagonal: Dd,
    to_next: Dd,
    /// Y_lm(π/2, 0), or for odd l − m its derivative by cos θ.
    on_equator: Dd,
}

/// c_l².
pub fn ladder_squared(l: i32, m: i32) -> Dd {
    Dd::ratio(f64::from(l * l - m * m), f64::from(4 * l * l - 1))
}

/// The table for steps of two from m or m + 1, up to at least `l`. It comes in two lengths, as the long one is rare.
fn spherical(m: i32, l: i32) -> &'static [Spherical] {
    const SHORT: i32 = 112;
    type Tables = [OnceLock<Vec<Spherical>>; L_LIMIT as usize];
    static TABLES: [[Tables; 2]; 2] =
        [const { [const { [const { OnceLock::new() }; L_LIMIT as usize] }; 2] }; 2];
    let (tables, limit) = if l < SHORT { (&TABLES[0], SHORT) } else { (&TABLES[1], L_LIMIT) };
    let odd = (l - m) % 2;
    tables[odd as usize][m as usize].get_or_init(|| {
        let c2 = |l: i32| ladder_squared(l, m);
        let sectoral = (1..=m).fold(Dd::ONE, |product, k| product * f64::from(2 * k + 1) / f64::from(2 * k));
        // That of the even one of l and l − 1.
        let mut even = (sectoral / (Dd::PI * 4.0)).sqrt() * if m % 2 == 0 { 1.0 } else { -1.0 };
        (m + odd..limit)
            .step_by(2)
            .map(|l| {
                let (next, after) = (c2(l + 1), c2(l + 2));
                let on_equator = if odd == 0 { even } else { even * c2(l).sqrt() * f64::from(2 * l + 1) };
                let entry = Spherical { diagonal: c2(l) + next, to_next: (next * after).sqrt(), on_equator };
                even = if odd == 0 { -even * entry.to_next / after } else { -even * (c2(l) / next).sqrt() };
                entry
            })
            .collect()
    })
}

/// Y_lm(π/2, 0), or for odd l − m its derivative by cos θ.
pub fn spherical_on_equator(l: i32, m: i32) -> Dd {
    spherical(m, l)[((l - m) / 2) as usize].on_equator
}

/// A spheroidal harmonic.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Harmonic<T> {
    /// The l of the first coupling.
    pub first_l: i32,
    /// b_l for l = `first_l`, `first_l` + 2, …
    pub couplings: Vec<T>,
}

impl<T: Real> Harmonic<T> {
    /// The harmonic (l̂, m) at aω = `spheroidicity`, given its [`eigenvalue_shift`]: the b of
    /// Eq. (31), normalized by Eq. (14).
    pub fn new(l: i32, m: i32, spheroidicity: Dd, shift: T) -> Self {
        let mut matrix = Matrix::<T>::new(l, m, spheroidicity.squared(), T::EPSILON * COUPLING_CUT);
        let norm = matrix.well_conditioned_sweep(shift).norm_squared.sqrt();
        let significant = |row: &Row<T>| row.vector.to_f64().abs() > T::EPSILON * COUPLING_CUT;
        let first = matrix.rows.iter().position(significant).unwrap_or(0);
        let last = matrix.rows.iter().rposition(significant).unwrap_or(first);
        let mut harmonic = Self {
            first_l: matrix.first_l + 2 * first as i32,
            couplings: matrix.rows[first..=last].iter().map(|row| row.vector).collect(),
        };
        let sign = (harmonic.on_equator(m).to_f64() * spherical_on_equator(l, m).hi).signum();
        let scale = T::from_f64(sign) / norm;
        harmonic.couplings.iter_mut().for_each(|b| *b = *b * scale);
        harmonic
    }

    pub fn last_l(&self) -> i32 {
        self.first_l + 2 * (self.couplings.len() as i32 - 1)
    }

    /// The harmonic (l̂, m) at aω = `spheroidicity`.
    pub fn solve(l: i32, m: i32, spheroidicity: Dd) -> Self {
        Self::new(l, m, spheroidicity, eigenvalue_shift(l, m, spheroidicity))
    }

    /// (l, b_l) for each coupling.
    pub fn terms(&self) -> impl Iterator<Item = (i32, T)> + '_ {
        (self.first_l..).step_by(2).zip(self.couplings.iter().copied())
    }

    /// The same, each times [`spherical_on_equator`].
    pub fn terms_on_equator(&self, m: i32) -> impl Iterator<Item = (i32, T)> + '_ {
        let table = &spherical(m, self.last_l())[((self.first_l - m) / 2) as usize..];
        let terms = self.couplings.iter().zip(table).map(|(&b, entry)| b * T::from_dd(entry.on_equator));
        (self.first_l..).step_by(2).zip(terms)
    }

    /// S(π/2), or for odd l̂ − m its derivative by cos θ.
    pub fn on_equator(&self, m: i32) -> T {
        self.terms_on_equator(m).fold(T::default(), |sum, (_, term)| sum + term)
    }
}

/// λ, from its [`eigenvalue_shift`].
pub fn eigenvalue<T: Real>(l: i32, shift: T) -> T {
    shift + f64::from(l * (l + 1))
}

/// λ − l̂(l̂ + 1) at aω = `spheroidicity`.
///
/// Rayleigh-quotient iteration finds it in `f64`, inside a bracket that Sturm counts keep on the
/// right eigenvalue. One more step squares the error for double-double.
pub fn eigenvalue_shift<T: Real>(l: i32, m: i32, spheroidicity: Dd) -> T {
    let c2 = spheroidicity.squared();
    let mut matrix = Matrix::<f64>::new(l, m, c2, 1e-9);
    let index = matrix.twist;
    let (mut low, mut high) = (-c2.hi, 0.0);
    let mut shift = matrix.second_order_estimate().clamp(low, high);
    for _ in 0..200 {
        let sweep = matrix.well_conditioned_sweep(shift);
        let next = shift + sweep.defect / sweep.norm_squared;
        let on_branch = sweep.negative_pivots == index;
        if on_branch && sweep.defect * sweep.defect <= 1e-16 * sweep.norm_squared * c2.hi {
            shift = next;
            break;
        }
        let below = sweep.negative_pivots + usize::from(sweep.defect < 0.0);
        *(if below <= index { &mut low } else { &mut high }) = shift;
        shift = if on_branch && low < next && next < high { next } else { 0.5 * (low + high) };
    }
    let shift = T::from_f64(shift);
    if T::PRECISION == Precision::Double {
        return shift;
    }
    let sweep = Matrix::<T>::new(l, m, c2, 1e-18).well_conditioned_sweep(shift);
    shift + sweep.defect / sweep.norm_squared
}

#[derive(Clone, Copy)]
struct Row<T> {
    /// Less l̂(l̂ + 1).
    diagonal: T,
    to_next: T,
    vector: T,
}

/// The rows around l̂ in which the eigenvector is not negligible.
struct Matrix<T> {
    first_l: i32,
    rows: Vec<Row<T>>,
    /// The row at which the continued fractions from both ends meet.
    twist: usize,
}

struct Sweep<T> {
    /// The residual of the twist row, with the vector scaled to 1 there.
    defect: T,
    norm_squared: T,
    negative_pivots: usize,
}

impl<T: Real> Matrix<T> {
    /// The angular equation, Eq. (20), on spherical harmonics. `c2` is a²ω².
    fn new(l: i32, m: i32, c2: Dd, negligible: f64) -> Self {
        // The off-diagonal entries are below 0.3 a²ω², and −a²ω² ≤ λ − l̂(l̂+1) ≤ 0.
        let edge = |step: i32| {
            let (mut edge, mut size, off) = (l, 1.0, 0.3 * c2.hi);
            while size * off > negligible && (m..L_LIMIT).contains(&(edge + step)) {
                edge += step;
                size *= off / (f64::from((edge * (edge + 1) - l * (l + 1)).abs()) - c2.hi - off).max(off);
            }
            edge
        };
        let (first_l, last_l) = (edge(-2), edge(2));
        let table = &spherical(m, last_l)[((first_l - m) / 2) as usize..=((last_l - m) / 2) as usize];
        let factor = T::from_dd(-c2);
        let rows = table.iter().zip((first_l..).step_by(2)).map(|(entry, k)| Row {
            diagonal: factor * T::from_dd(entry.diagonal) + f64::from(k * (k + 1) - l * (l + 1)),
            to_next: factor * T::from_dd(entry.to_next),
            vector: T::default(),
        });
        Self { first_l, rows: rows.collect(), twist: ((l - first_l) / 2) as usize }
    }

    fn second_order_estimate(&self) -> f64 {
        let centre = self.rows[self.twist];
        let pull = |off: T, other: &Row<T>| (off * off / (centre.diagonal - other.diagonal)).to_f64();
        let below = self.rows[..self.twist].last().map_or(0.0, |row| pull(row.to_next, row));
        let above = self.rows.get(self.twist + 1).map_or(0.0, |row| pull(centre.to_next, row));
        let estimate = centre.diagonal.to_f64() + below + above;
        if estimate.is_finite() { estimate } else { 0.0 }
    }

    /// Solves every row but the twist's, and leaves the solution in `vector`.
    fn sweep(&mut self, shift: T) -> Sweep<T> {
        let (rows, twist) = (&mut self.rows, self.twist);
        let mut negative_pivots = 0;
        let mut eliminate = |row: &mut Row<T>, off: T, carried: T| {
            let mut pivot = (row.diagonal - shift) + carried;
            if pivot.to_f64() == 0.0 {
                pivot = T::from_f64(1e-60);
            }
            negative_pivots += usize::from(pivot.to_f64() < 0.0);
            row.vector = -off / pivot;
            row.vector * off
        };
        let (mut from_below, mut from_above) = (T::default(), T::default());
        for row in &mut rows[..twist] {
            from_below = eliminate(row, row.to_next, from_below);
        }
        for j in (twist + 1..rows.len()).rev() {
            let off = rows[j - 1].to_next;
            from_above = eliminate(&mut rows[j], off, from_above);
        }
        let one = T::from_f64(1.0);
        rows[twist].vector = one;
        let mut norm_squared = one;
        let mut unfold = |product: T, row: &mut Row<T>| {
            row.vector = row.vector * product;
            norm_squared += row.vector * row.vector;
            row.vector
        };
        rows[..twist].iter_mut().rev().fold(one, &mut unfold);
        rows[twist + 1..].iter_mut().fold(one, &mut unfold);
        Sweep {
            defect: (rows[twist].diagonal - shift) + from_below + from_above,
            norm_squared,
            negative_pivots,
        }
    }

    /// At large aω the component at the twist can be near zero; the twist then moves to the largest.
    fn well_conditioned_sweep(&mut self, shift: T) -> Sweep<T> {
        let sweep = self.sweep(shift);
        if sweep.norm_squared.to_f64() < 30.0 {
            return sweep;
        }
        let size = |j: &usize| self.rows[*j].vector.to_f64().abs();
        self.twist = (0..self.rows.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(0);
        self.sweep(shift)
    }
}
