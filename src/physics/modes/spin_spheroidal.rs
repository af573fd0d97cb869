//! The spheroidal harmonics of spin weight −2, for eight waves at once.
//!
//! S = Σ b_j ₋₂Y_jm over j ≥ max(2, m), with Σ b² = 1 and b_l̂ > 0. With c = aω and the matrix Z of
//! [cos θ](super::spin_spherical), b is an eigenvector of the pentadiagonal matrix
//!
//! ```text
//! diag[j(j+1) − 2] − c²Z² − 4cZ,
//! ```
//!
//! whose eigenvalues rise with l̂. One component of b, the *twist*, is held at 1, and the other rows are solved for the rest.

use std::array::from_fn;

use super::Wave;
use super::eigenvalue_search::{Bracket, Trial};
use super::spherical::L_LIMIT;
use super::spheroidal::Harmonics;
use super::spin_spherical::{Degree, LEAST_L, degrees};
use crate::numerics::{Arithmetic, Dd, F64x8, LANES, Lanes, Pack, Precision, Real, Vector, dispatch};
use crate::tuning::gravitational::{COUPLING_CUT, angular_conditioning};

/// The twist moves to the largest component if the squared norm of the vector exceeds this.
const WELL_TWISTED: f64 = 30.0;
/// A step away from a trial eigenvalue at which a pivot may vanish.
const NUDGE: f64 = 1e-4;
/// The residual that is rounding error, over the width of a bracket that can shrink no further.
const RESIDUAL_IN_CLOSED_BRACKET: f64 = 1e4;

/// The eigenvalue less l̂(l̂ + 1) of each harmonic. It is [searched for](super::eigenvalue_search) in `f64`, and two more
/// steps take it to double-double.
pub fn eigenvalue_shifts<T: Real>(a: Dd, waves: &[Wave; LANES]) -> [T; LANES] {
    let (mut matrix, c) =
        (Matrix::<f64>::new(a, waves, 1e-10), waves.map(|wave| (a.hi * wave.omega.hi).abs()));
    // The extremes of −2 − c²z² − 4cz bound the shift.
    let widest = c.map(|c| Bracket { low: -2.0 - c * (c + 4.0), high: (4.0 * c).min(4.0) - 2.0 });
    // The error of a Rayleigh quotient is the squared residual over the gap to the next eigenvalue.
    let allowed: [f64; LANES] = from_fn(|lane| 1e-16 / angular_conditioning(waves[lane].l, c[lane]));
    // At the diagonal entry itself, the pivot of l̂ would vanish once the twist has moved to the row before.
    let diagonal = matrix.rows[matrix.own].entries[0];
    let mut shifts = F64x8::from_fn(|lane| diagonal.0[lane] - NUDGE * c[lane] * c[lane]);
    let (mut brackets, mut is_open) = (widest, [true; LANES]);
    for _ in 0..200 {
        let sweep = matrix.well_twisted_sweep(&shifts);
        for lane in 0..LANES {
            if !is_open[lane] {
                continue;
            }
            let trial = Trial {
                shift: shifts.0[lane],
                defect: sweep.defect.0[lane],
                norm_squared: sweep.norm_squared.0[lane],
                excess_pivots: sweep.negative_pivots.0[lane] - matrix.rows_below[lane],
            };
            let rounding = 2.0 * f64::EPSILON * (1.0 + trial.shift.abs());
            let is_closed = brackets[lane].high - brackets[lane].low <= rounding;
            let residual = rounding * if is_closed { RESIDUAL_IN_CLOSED_BRACKET } else { 1.0 };
            if trial.is_within(allowed[lane].max(residual * residual)) {
                (shifts.0[lane], is_open[lane]) = (trial.quotient(), false);
            } else if is_closed {
                // A tiny pivot has spoilt a count, and the bracket has lost the eigenvalue.
                (brackets[lane], shifts.0[lane]) = (widest[lane], trial.shift - NUDGE);
            } else {
                shifts.0[lane] = brackets[lane].after(&trial);
            }
        }
        if is_open == [false; LANES] {
            break;
        }
    }
    let mut shifts = shifts.0.map(T::from_f64);
    if T::PRECISION == Precision::DoubleDouble {
        let mut matrix = Matrix::<T>::new(a, waves, 1e-20);
        for _ in 0..2 {
            let Sweep { defect, norm_squared, .. } = matrix.well_twisted_sweep(&Pack::from_array(&shifts));
            shifts = from_fn(|lane| shifts[lane] + defect.get(lane) / norm_squared.get(lane));
        }
    }
    shifts
}

/// The harmonics that have these [`eigenvalue_shifts`].
pub fn harmonics<T: Real>(a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T> {
    let (cut, shifts) = (COUPLING_CUT * T::EPSILON, Pack::from_array(&shifts));
    let mut matrix = Matrix::<T>::new(a, waves, cut);
    matrix.well_twisted_sweep(&shifts);
    // The second sweep takes out what a small pivot has left in the first.
    let Sweep { norm_squared, .. } = matrix.sweep(&shifts);
    let Matrix { rows, own, .. } = matrix;
    let sign = |lane: usize| T::from_f64(1.0_f64.copysign(rows[own].vector.get(lane).to_f64()));
    let vectors = rows.iter().map(|row| from_fn(|lane| row.vector.get(lane))).collect();
    let mut harmonics =
        Harmonics::of_vectors(waves.map(|wave| (wave.l, wave.m)), 1, -(own as i32), vectors, cut);
    harmonics.normalize(from_fn(|lane| sign(lane) / norm_squared.get(lane).sqrt()));
    harmonics
}

#[derive(Clone, Copy, Default)]
struct Row<P> {
    /// The diagonal entry less l̂(l̂ + 1), and the two entries to its right.
    entries: [P; 3],
    vector: P,
    /// From the latest sweep: the right-hand side over the pivot, and the two entries of the triangular factor.
    eliminated: [P; 3],
}

/// The rows around l̂ in which the eigenvector is not negligible. In a lane that has no such j, a row is coupled to no other.
struct Matrix<T: Real> {
    rows: Vec<Row<T::Pack>>,
    /// The row of l̂.
    own: usize,
    /// The number of rows before it that each lane has.
    rows_below: [f64; LANES],
    twists: F64x8,
}

struct Sweep<T: Real> {
    /// The residual of the twist's row.
    defect: T::Pack,
    norm_squared: T::Pack,
    negative_pivots: F64x8,
}

/// The number of rows from l̂ in the direction `sign`, up to where the eigenvector is `negligible` or j has gone by `room`.
fn rows_needed(l: i32, c: f64, negligible: f64, sign: i32, room: i32) -> i32 {
    // Bounds on the entries beside the diagonal and two away, and on how far the diagonal strays from the eigenvalue.
    let (near, far) = (c * (2.0 + 2.0 * c / f64::from(l + 1)), 0.25 * c * c);
    let (spread, [mut latest, mut before], mut rows) = (c * c + 4.0 * c, [1.0, 0.0], 0);
    while rows < room {
        let pull = near * latest + far * before;
        if pull + far * latest <= negligible {
            break;
        }
        rows += 1;
        let gap = f64::from(rows * (2 * l + sign * rows + 1)) - spread;
        [latest, before] = [if gap > 0.0 { (pull / gap).min(1.0) } else { 1.0 }, latest];
    }
    rows
}

impl<T: Real> Matrix<T> {
    fn new(a: Dd, waves: &[Wave; LANES], negligible: f64) -> Self {
        let c = waves.iter().map(|wave| (a.hi * wave.omega.hi).abs()).fold(0.0, f64::max);
        let (least, greatest) =
            waves.iter().fold((L_LIMIT, 0), |(low, high), wave| (wave.l.min(low), wave.l.max(high)));
        let rooms = waves.map(|wave| wave.l - wave.m.max(LEAST_L));
        let below = rows_needed(least, c, negligible, -1, rooms.into_iter().fold(0, i32::max));
        let above = rows_needed(least, c, negligible, 1, L_LIMIT - 1 - greatest);
        let mut matrix = Self {
            rows: vec![Row::default(); (below + 1 + above) as usize],
            own: below as usize,
            rows_below: rooms.map(|room| f64::from(room.min(below))),
            twists: F64x8([f64::from(below); LANES]),
        };
        dispatch!(fill_in::<T>(&mut matrix, a, waves));
        matrix.rows[below as usize].vector = Pack::from_array(&[T::from_f64(1.0); LANES]);
        matrix
    }

    /// Corrects the vector of the latest sweep, so that it solves every row but the twist's.
    fn sweep(&mut self, shifts: &T::Pack) -> Sweep<T> {
        dispatch!(sweep_lanes::<T>(self, shifts))
    }

    /// At large c the component at the twist can be near zero; the twist then moves to the largest.
    fn well_twisted_sweep(&mut self, shifts: &T::Pack) -> Sweep<T> {
        let (sweep, mut has_moved) = (self.sweep(shifts), false);
        for lane in (0..LANES).filter(|&lane| sweep.norm_squared.get(lane).to_f64() > WELL_TWISTED) {
            let size = |row: &usize| self.rows[*row].vector.get(lane).to_f64().abs();
            let twist = (0..self.rows.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(self.own);
            for (index, row) in self.rows.iter_mut().enumerate() {
                row.vector.set(lane, T::from_f64(f64::from(index == twist)));
            }
            (self.twists.0[lane], has_moved) = (twist as f64, true);
        }
        if has_moved { self.sweep(shifts) } else { sweep }
    }
}

/// The entries of Z and Z² in one row, and the diagonal of the rest of the matrix.
#[inline(always)]
fn constants_of_row<T: Real>(table: &[Degree], Wave { l, m, .. }: Wave, step: i32) -> [T; 6] {
    /// The diagonal entry of a row that a lane does not have, which is above every eigenvalue.
    const ABSENT: f64 = 1e30;
    if l + step < m.max(LEAST_L) {
        return [T::default(), T::default(), T::default(), T::default(), T::default(), T::from_f64(ABSENT)];
    }
    let Degree { z, z_squared, .. } = &table[(l + step - m) as usize];
    let excess = Dd::exact(f64::from(step * (2 * l + step + 1) - 2));
    [z[0], z[1], z_squared[0], z_squared[1], z_squared[2], excess].map(T::from_dd)
}

#[inline(always)]
fn fill_in<T: Real, V: Vector>(isa: V::Isa, matrix: &mut Matrix<T>, a: Dd, waves: &[Wave; LANES]) {
    let (first, above) = (-(matrix.own as i32), (matrix.rows.len() - 1 - matrix.own) as i32);
    let omega = T::Lanes::<V>::unpack(isa, &Pack::from_fn(|lane| T::from_dd(waves[lane].omega)));
    let c = omega * Lanes::fill(isa, T::from_dd(a));
    let (linear, quadratic) = (c.times_exact(V::splat(isa, -4.0)), -(c * c));
    let is_shared = waves.iter().all(|wave| (wave.l, wave.m) == (waves[0].l, waves[0].m));
    let tables = waves.map(|wave| degrees(wave.m, wave.l + above));
    for (step, row) in (first..).zip(&mut matrix.rows) {
        let mut lanes = [c; 6];
        if is_shared {
            for (lanes, value) in lanes.iter_mut().zip(constants_of_row::<T>(tables[0], waves[0], step)) {
                *lanes = Lanes::fill(isa, value);
            }
        } else {
            let constants: [_; LANES] =
                from_fn(|lane| constants_of_row::<T>(tables[lane], waves[lane], step));
            for (i, lanes) in lanes.iter_mut().enumerate() {
                *lanes = Lanes::unpack(isa, &Pack::from_fn(|lane| constants[lane][i]));
            }
        }
        let [own, up, own_square, up_square, far_square, excess] = lanes;
        row.entries = [
            (quadratic.mul_add(own_square, linear * own) + excess).pack(),
            quadratic.mul_add(up_square, linear * up).pack(),
            (quadratic * far_square).pack(),
        ];
    }
}

/// An LDLᵀ factorization in which the twist's pivot is infinite, with the substitutions for the vector's residual.
#[inline(always)]
fn sweep_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    Matrix { rows, twists, .. }: &mut Matrix<T>,
    shifts: &T::Pack,
) -> Sweep<T> {
    let (none, one, tiny) = (V::splat(isa, 0.0), V::splat(isa, 1.0), V::splat(isa, 1e-60));
    let (zero, shift, twists) =
        (T::Lanes::<V>::widened(isa, none), T::Lanes::<V>::unpack(isa, shifts), V::load(isa, twists));
    // What earlier rows add to the next two pivots and right-hand sides, and to the next entry beside the diagonal.
    let (mut to_pivots, mut to_sides, mut to_near, mut negative) = ([zero; 2], [zero; 2], zero, none);
    for j in 0..rows.len() {
        let mut vector = [zero; 3];
        for (component, row) in vector.iter_mut().zip(&rows[j..]) {
            *component = Lanes::unpack(isa, &row.vector);
        }
        let [diagonal, near, far] = &rows[j].entries;
        let (diagonal, near, far) = (
            T::Lanes::<V>::unpack(isa, diagonal) - shift,
            T::Lanes::<V>::unpack(isa, near),
            T::Lanes::<V>::unpack(isa, far),
        );
        let side = diagonal.mul_add(vector[0], near.mul_add(vector[1], far * vector[2])) + to_sides[0];
        let (pivot, reduced_near) = (diagonal + to_pivots[0], near + to_near);
        let is_solved = (twists - V::splat(isa, j as f64)).abs().min(one);
        negative = negative + pivot.leading().if_below(none, is_solved, none);
        let guard = pivot.leading().abs().if_below(tiny, tiny + tiny, none);
        let inverse = T::Lanes::<V>::widened(isa, is_solved) / (pivot + Lanes::widened(isa, guard));
        let factors = [reduced_near * inverse, far * inverse];
        to_pivots = [(-factors[0]).mul_add(reduced_near, to_pivots[1]), -factors[1] * far];
        to_near = -factors[0] * far;
        to_sides = [
            (-factors[0]).mul_add(side, near.mul_add(vector[0], to_sides[1])),
            (-factors[1]).mul_add(side, far * vector[0]),
        ];
        rows[j].eliminated = [(side * inverse).pack(), factors[0].pack(), factors[1].pack()];
    }
    // The defect is taken as bᵀ(M − shift) b, which errors in b enter only at second order.
    let (mut excesses, mut later, mut defect, mut norm_squared) = ([zero; 2], [zero; 2], zero, zero);
    for Row { entries: [diagonal, near, far], vector, eliminated: [side, to_next, to_after] } in
        rows.iter_mut().rev()
    {
        let from_after = (-excesses[1]).mul_add(Lanes::unpack(isa, to_after), Lanes::unpack(isa, side));
        let excess = (-excesses[0]).mul_add(Lanes::unpack(isa, to_next), from_after);
        let component = T::Lanes::<V>::unpack(isa, vector) - excess;
        let beside = later[0].mul_add(Lanes::unpack(isa, near), later[1] * Lanes::unpack(isa, far));
        let own = component.mul_add(T::Lanes::<V>::unpack(isa, diagonal) - shift, beside + beside);
        (defect, norm_squared) = (component.mul_add(own, defect), component.mul_add(component, norm_squared));
        (excesses, later, *vector) = ([excess, excesses[0]], [component, later[0]], component.pack());
    }
    Sweep { defect: defect.pack(), norm_squared: norm_squared.pack(), negative_pivots: negative.store() }
}
