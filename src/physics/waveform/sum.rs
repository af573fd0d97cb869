//! The sum of the [terms](super::terms) of a wave, for 32 samples at once.
//!
//! Only the three phases need a sine and a cosine. Those of their multiples follow by rotation, and a term then costs two fused
//! multiply-adds for each polarization and each end of its chord.

use super::motion::Instant;
use super::terms::Row;
use crate::numerics::{
    Arithmetic, Complex, DoubleDouble, F64x8, LANES, Pack, Vector, dispatch, nearest_integer,
    sin_cos_of_turns,
};

/// The vectors of samples that share each coefficient that is loaded.
const ABREAST: usize = 4;
pub const SAMPLES_AT_ONCE: usize = ABREAST * LANES;

type Samples = [F64x8; ABREAST];

/// exp(ijΦ) from j = 0, for each of the three phases. The buffers are reused.
#[derive(Default)]
pub struct Rotations([Vec<[Complex<F64x8>; ABREAST]>; 3]);

impl Rotations {
    /// Makes room for the multiples that these `rows` need.
    pub fn fit(&mut self, rows: &[Row]) {
        for (phase, table) in self.0.iter_mut().enumerate() {
            let of_row = |row: &Row| {
                (row.indices[phase].unsigned_abs() as usize + 1).max(if phase == 2 {
                    row.terms.len()
                } else {
                    0
                })
            };
            table.resize(rows.iter().map(of_row).max().unwrap_or(0), Default::default());
        }
    }
}

/// What is summed: the coefficients at one end of a chord or at both, for the first so many polarizations.
#[derive(Clone, Copy)]
pub struct Summand<'a> {
    pub rows: &'a [Row],
    pub ends: &'a [Vec<F64x8>],
    pub polarizations: usize,
}

/// Both polarizations at each of the `instants`.
pub fn sum(
    summand: Summand,
    instants: &[Instant; SAMPLES_AT_ONCE],
    rotations: &mut Rotations,
) -> [[f64; 2]; SAMPLES_AT_ONCE] {
    let turns: [Samples; 3] = std::array::from_fn(|phase| {
        std::array::from_fn(|vector| F64x8::from_fn(|lane| instants[vector * LANES + lane].turns[phase]))
    });
    let sums = dispatch!(sum_in_lanes(summand, &turns, rotations));
    std::array::from_fn(|sample| {
        std::array::from_fn(|polarization| {
            let [first, last] = [0, 1].map(|end| sums[end][polarization][sample / LANES].0[sample % LANES]);
            first + instants[sample].share * (last - first)
        })
    })
}

/// The sum of the coefficients at the `nodes`, each times its weight.
pub fn interpolate(nodes: &[Vec<F64x8>], weights: &[f64], sums: &mut Vec<F64x8>) {
    sums.clear();
    sums.resize(nodes[0].len(), F64x8::default());
    dispatch!(interpolate_in_lanes(nodes, weights, sums));
}

#[inline(always)]
fn interpolate_in_lanes<V: Vector>(isa: V::Isa, nodes: &[Vec<F64x8>], weights: &[f64], sums: &mut [F64x8]) {
    for (node, &weight) in nodes.iter().zip(weights) {
        for (sum, term) in sums.iter_mut().zip(node) {
            *sum = V::load(isa, term).mul_add(V::splat(isa, weight), V::load(isa, sum)).store();
        }
    }
}

#[inline(always)]
fn rotate<V: Vector>(isa: V::Isa, turns: &Samples, table: &mut [[Complex<F64x8>; ABREAST]]) {
    let zero = V::splat(isa, 0.0);
    let (mut steps, mut multiples) =
        ([Complex::new(zero, zero); ABREAST], [Complex::new(V::splat(isa, 1.0), zero); ABREAST]);
    for (step, turns) in steps.iter_mut().zip(turns) {
        let turns = V::load(isa, turns);
        let (sin, cos) = sin_cos_of_turns::<f64, V>(
            isa,
            DoubleDouble { hi: turns - nearest_integer(isa, turns), lo: zero },
        );
        *step = Complex::new(cos, sin);
    }
    for entry in table {
        for vector in 0..ABREAST {
            entry[vector] = Complex::new(multiples[vector].re.store(), multiples[vector].im.store());
            multiples[vector] = multiples[vector] * steps[vector];
        }
    }
}

/// The sums for each end and each polarization.
#[inline(always)]
fn sum_in_lanes<V: Vector>(
    isa: V::Isa,
    Summand { rows, ends, polarizations }: Summand,
    turns: &[Samples; 3],
    Rotations(tables): &mut Rotations,
) -> [[Samples; 2]; 2] {
    for (turns, table) in turns.iter().zip(tables.iter_mut()) {
        rotate::<V>(isa, turns, table);
    }
    let (mut sums, zero) = ([[Samples::default(); 2]; 2], V::Part::splat(isa, 0.0));
    for part in 0..V::PARTS {
        for Row { indices, terms } in rows {
            let mut of_row = [Complex::new(zero, zero); ABREAST];
            for phase in 0..3 {
                let sign = V::Part::splat(isa, f64::from(indices[phase].signum()));
                for (whole, entry) in
                    of_row.iter_mut().zip(&tables[phase][indices[phase].unsigned_abs() as usize])
                {
                    let own = Complex::new(
                        V::Part::load_at(isa, &entry.re, part),
                        V::Part::load_at(isa, &entry.im, part) * sign,
                    );
                    *whole = if phase == 0 { own } else { *whole * own };
                }
            }
            for (coefficients, sums) in ends.iter().zip(&mut sums) {
                for (polarization, sums) in sums.iter_mut().enumerate().take(polarizations) {
                    let totals =
                        sum_row::<V::Part>(isa, &coefficients[terms.clone()], polarization, &tables[2], part);
                    for ((sum, total), whole) in sums.iter_mut().zip(totals).zip(of_row) {
                        let before = V::Part::load_at(isa, sum, part);
                        total.re.mul_add(whole.re, total.im.mul_add(whole.im, before)).store_at(sum, part);
                    }
                }
            }
        }
    }
    sums
}

/// Σ_j (P cos jΦ_r + Q sin jΦ_r) of one polarization.
#[inline(always)]
fn sum_row<V: Vector>(
    isa: V::Isa,
    coefficients: &[F64x8],
    polarization: usize,
    multiples: &[[Complex<F64x8>; ABREAST]],
    part: usize,
) -> [Complex<V>; ABREAST] {
    let mut totals = [Complex::new(V::splat(isa, 0.0), V::splat(isa, 0.0)); ABREAST];
    for (folded, multiples) in coefficients.iter().zip(multiples) {
        let [p_re, p_im, q_re, q_im] = folded.0.as_chunks().0[polarization];
        let even = Complex::new(V::splat(isa, p_re), V::splat(isa, p_im));
        let odd = Complex::new(V::splat(isa, q_re), V::splat(isa, q_im));
        for (total, multiple) in totals.iter_mut().zip(multiples) {
            let (cos, sin) = (V::load_at(isa, &multiple.re, part), V::load_at(isa, &multiple.im, part));
            *total = even.scale_add(cos, odd.scale_add(sin, *total));
        }
    }
    totals
}
