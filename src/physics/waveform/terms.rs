//! The modes of a piece as seen from one direction, summed over l and laid out for [the sum](super::sum).
//!
//! Each polarization is Re Σ c exp[−i(mΦ_φ + kΦ_θ + nΦ_r)] over m ≥ 0. In a *row* of one m and k, the terms with n = n₀ ± j
//! are folded into (P cos jΦ_r + Q sin jΦ_r) exp(−in₀Φ_r), with P = c₊ + c₋ and Q = −i(c₊ − c₋). That halves the work.

use std::collections::BTreeMap;
use std::ops::Range;

use super::amplitudes::{Value, of_partner};
use super::interpolation::Piece;
use crate::numerics::{Complex, Dd, F64x8};
use crate::physics::field::{AnyField, with_field};
use crate::physics::modes::FieldEquation;
use crate::quantities::{Mode, Multipole};

/// The spherical harmonics in one direction, each found when first needed.
pub struct Direction {
    field: AnyField,
    /// θ and φ.
    angles: [Dd; 2],
    harmonics: BTreeMap<Multipole, [Value; 2]>,
}

impl Direction {
    pub fn new(field: AnyField, angles: [Dd; 2]) -> Self {
        Self { field, angles, harmonics: BTreeMap::new() }
    }

    /// Y_lm and Y_{l,−m}.
    pub fn harmonics(&mut self, multipole @ Multipole { l, m }: Multipole) -> [Value; 2] {
        let (field, [theta, phi]) = (self.field, self.angles);
        let harmonic = |m: i32| {
            let polar = with_field!(field, |field| field.angular(&[(l as u32, Dd::ONE)], m, theta));
            let Complex { re, im } = Complex::phase(phi * f64::from(m)).scale(polar);
            Complex::new(re.hi, im.hi)
        };
        *self.harmonics.entry(multipole).or_insert_with(|| [m, -m].map(harmonic))
    }
}

#[derive(Clone)]
pub struct Row {
    /// m, k and n₀.
    pub indices: [i32; 3],
    /// The place of its terms in a list of coefficients, from j = 0.
    pub terms: Range<usize>,
}

pub struct Terms {
    pub rows: Vec<Row>,
    /// For each node, P and Q of every term: their real and imaginary parts, for one polarization and then the other.
    pub coefficients: Vec<Vec<F64x8>>,
}

impl Terms {
    pub fn new(piece: &Piece, direction: &mut Direction) -> Self {
        let mut ranges = BTreeMap::<[i32; 2], [i32; 2]>::new();
        for &Mode { m, k, n, .. } in &piece.modes {
            let range = ranges.entry([m, k]).or_insert([n; 2]);
            *range = [range[0].min(n), range[1].max(n)];
        }
        let mut count = 0;
        let row = |([m, k], [least, greatest]): ([i32; 2], [i32; 2])| {
            let (centre, first) = (least + (greatest - least) / 2, count);
            count += (greatest - centre) as usize + 1;
            Row { indices: [m, k, centre], terms: first..count }
        };
        let rows: Vec<Row> = ranges.into_iter().map(row).collect();
        let mut coefficients = vec![vec![F64x8::default(); count]; piece.depths.len()];
        for (mode, values) in piece.each() {
            let row = &rows[rows.partition_point(|row| row.indices[..2] < [mode.m, mode.k][..])];
            let (offset, [own, opposite]) = (mode.n - row.indices[2], direction.harmonics(mode.multipole()));
            let (place, sign) =
                (row.terms.start + offset.unsigned_abs() as usize, f64::from(offset.signum()));
            for (&value, coefficients) in values.iter().zip(&mut coefficients) {
                // With the partner, the wave has a exp(−iΦ) + b exp(iΦ). The polarizations are its real part and that of i times it.
                let partner = of_partner(direction.field, mode, value).1.scale(mode.multiplicity() - 1.0);
                let (a, b) = (value * own, (partner * opposite).conj());
                let parts = [a + b, (a - b).times_i()].map(|c| [c.re, c.im, sign * c.im, -sign * c.re]);
                coefficients[place]
                    .0
                    .iter_mut()
                    .zip(parts.as_flattened())
                    .for_each(|(sum, part)| *sum += part);
            }
        }
        Self { rows, coefficients }
    }

    /// The m, k and n of each term at a `node`, with the most that it adds to the modulus of the wave.
    pub fn sizes(&self, node: usize) -> impl Iterator<Item = ([i32; 3], f64)> {
        self.rows.iter().flat_map(move |&Row { indices: [m, k, centre], ref terms }| {
            (0..).zip(&self.coefficients[node][terms.clone()]).flat_map(move |(j, folded)| {
                let (signs, share): (&[i32], _) = if j == 0 { (&[1], 1.0) } else { (&[1, -1], 0.5) };
                signs.iter().map(move |&sign| {
                    let square = |&[p_re, p_im, q_re, q_im]: &[f64; 4]| {
                        (p_re - f64::from(sign) * q_im).powi(2) + (p_im + f64::from(sign) * q_re).powi(2)
                    };
                    let size = share * folded.0.as_chunks().0.iter().map(square).sum::<f64>().sqrt();
                    ([m, k, centre + sign * j], size)
                })
            })
        })
    }
}
