//! Chebyshev series in four variables that have only some of their terms.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::{F64x8, LANES, Vector, dispatch};

pub const AXES: usize = 4;
pub const MOST_DEGREE: u8 = 127;

/// The degree of a term in each variable.
pub type Degrees = [u8; AXES];
/// The coefficients of `N` functions in each term.
pub type Terms<const N: usize> = BTreeMap<Degrees, [f64; N]>;

/// `N` functions, each Σ c T_i(u₀) T_j(u₁) T_k(u₂) T_l(u₃), laid out for vector instructions.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseSeries<const N: usize> {
    /// The first term of each block of eight that differ only in their last degree, and each function's coefficients in them.
    blocks: Vec<Degrees>,
    coefficients: [Vec<F64x8>; N],
    /// The highest degree in each variable.
    pub degrees: Degrees,
}

/// The highest of these degrees in each variable.
pub fn highest<'a>(each: impl IntoIterator<Item = &'a Degrees>) -> Degrees {
    each.into_iter().fold([0; AXES], |most, next| from_fn(|axis| most[axis].max(next[axis])))
}

impl<const N: usize> SparseSeries<N> {
    /// No degree may exceed [`MOST_DEGREE`].
    pub fn new(terms: &Terms<N>) -> Self {
        let (mut blocks, mut coefficients) = (Vec::new(), [const { Vec::new() }; N]);
        for (&[i, j, k, l], values) in terms {
            let lane = usize::from(l) % LANES;
            let first = [i, j, k, l - lane as u8];
            if blocks.last() != Some(&first) {
                blocks.push(first);
            }
            for (of_function, &value) in coefficients.iter_mut().zip(values) {
                of_function.resize(blocks.len(), F64x8::default());
                of_function[blocks.len() - 1].0[lane] = value;
            }
        }
        Self { blocks, coefficients, degrees: highest(terms.keys()) }
    }

    /// The `chosen` functions at a point.
    pub fn at<const L: usize>(&self, point: [f64; AXES], chosen: [usize; L]) -> [f64; L] {
        dispatch!(sum::<N, L>(self, point, chosen))
    }
}

#[inline(always)]
fn sum<const N: usize, const L: usize, V: Vector>(
    isa: V::Isa,
    series: &SparseSeries<N>,
    point: [f64; AXES],
    chosen: [usize; L],
) -> [f64; L] {
    const DEGREES: usize = MOST_DEGREE as usize + 1;
    let chosen = chosen.map(|function| &series.coefficients[function][..series.blocks.len()]);
    let (mut basis, mut last) = ([[0.0; AXES]; DEGREES], [F64x8::default(); DEGREES / LANES]);
    let (mut this, mut next) = ([1.0; AXES], point);
    for (degree, values) in
        basis[..=usize::from(series.degrees.into_iter().fold(0, u8::max))].iter_mut().enumerate()
    {
        (*values, last[degree / LANES].0[degree % LANES]) = (this, this[3]);
        (this, next) = (next, from_fn(|axis| 2.0 * point[axis] * next[axis] - this[axis]));
    }
    let mut sums = [V::splat(isa, 0.0); L];
    for (block, [i, j, k, l]) in series.blocks.iter().enumerate() {
        // The remainder changes no degree, and spares the check of the index.
        let index = |degree: &u8| usize::from(*degree) % DEGREES;
        let factor = V::splat(isa, basis[index(i)][0] * basis[index(j)][1] * basis[index(k)][2]);
        let terms = factor * V::load(isa, &last[index(l) / LANES]);
        for (sum, coefficients) in sums.iter_mut().zip(&chosen) {
            *sum = terms.mul_add(V::load(isa, &coefficients[block]), *sum);
        }
    }
    let mut totals = [0.0; L];
    for (total, sum) in totals.iter_mut().zip(sums) {
        let [a, b, c, d, e, f, g, h] = sum.store().0;
        *total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    }
    totals
}
