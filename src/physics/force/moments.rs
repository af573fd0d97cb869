//! Off the equator, a line is summed over n before it is spread over χ_θ.
//!
//! With the [series](super::polar_series) exp(iα_θ) = Σ_j c_j w_j, each radius needs only the moments Σ_n c_j b_l × (term), and
//! fewer of them where its terms are weak. Each radius has a narrower spectrum than the whole orbit, so many need none.

use super::block::LBlock;
use super::polar_series::PolarSeries;
use super::terms::{Ahead, Moment, Squares, Terms, add_products, add_squares, squared_couplings};
use crate::numerics::{Arithmetic, Complex, LANES, Lanes, Pack, Real, Vector};

/// Adds a block's latest terms to its moments. The rest of the `series` is left out once its relative size is below `faint`,
/// and its squares go to those of the faint terms. `columns` is room to work in.
#[inline(always)]
pub fn gather<T: Real, V: Vector>(
    isa: V::Isa,
    block: &mut LBlock<T::Pack>,
    ahead: &[Ahead<T::Pack>],
    series: &PolarSeries<T>,
    size_weights: &[Squares<f64>],
    faint: f64,
    columns: &mut Vec<[T::Pack; LANES]>,
) {
    let (strongest, squared) =
        (V::load(isa, &block.strongest), squared_couplings::<T, V>(isa, &block.couplings));
    columns.clear();
    for (j, moments) in block.moments.iter_mut().enumerate() {
        let sizes = block.squares[j].weighted::<V>(isa, &size_weights[j]) * strongest * strongest;
        let square: f64 = sizes.store().0.iter().sum();
        // Terms that are not numbers must reach the sums, where they are caught.
        let is_faint = |remainder: &f64| square * remainder * remainder < faint * faint;
        let count = series.remainders.iter().position(is_faint).unwrap_or(series.coefficients.len());

        let of_batch = add_squares::<V>(isa, &squared, &block.squares[j], &Squares::default());
        block.faint_squares[j].add_multiple::<V>(isa, &of_batch, series.remainders[count].powi(2));
        if count == 0 {
            continue;
        }
        block.summed_squares[j].add_multiple::<V>(isa, &of_batch, 1.0);

        while columns.len() < count {
            let mut column = block.couplings;
            for (lane, couplings) in column.iter_mut().enumerate() {
                let coefficient = Lanes::fill(isa, series.coefficients[columns.len()].get(lane));
                *couplings = (T::Lanes::<V>::unpack(isa, couplings) * coefficient).pack();
            }
            columns.push(column);
        }
        moments.resize(moments.len().max(count), Moment::default());
        for (moment, couplings) in moments.iter_mut().zip(&columns[..count]) {
            moment.terms.add_products::<T, V>(isa, couplings, &block.terms[j]);
            add_products::<T, V>(isa, couplings, &ahead[j].0, &mut moment.ahead.0);
        }
    }
}

/// Moves a block's moments into its sums, which have two columns for each polar point: of cos α_θ and of sin α_θ.
/// `turned` is room to work in.
#[inline(always)]
pub fn spread<T: Real, V: Vector>(
    isa: V::Isa,
    block: &mut LBlock<T::Pack>,
    weights: &[Vec<Complex<T>>],
    turned: &mut Vec<Terms<T::Pack>>,
) {
    for (moments, row) in block.moments.iter_mut().zip(block.sums.chunks_exact_mut(2 * weights.len())) {
        if moments.is_empty() {
            continue;
        }
        turned.clear();
        for moment in moments.iter() {
            turned.push(moment.terms.turned::<T, V>(isa, &moment.ahead));
        }
        for ([even, odd], weights) in row.as_chunks_mut().0.iter_mut().zip(weights) {
            add_multiples::<T, V>(isa, even, moments.iter().zip(weights).map(|(of, w)| (&of.terms, w.re)));
            add_multiples::<T, V>(isa, odd, turned.iter().zip(weights).map(|(of, w)| (of, w.im)));
        }
        moments.clear();
    }
}

#[inline(always)]
fn add_multiples<'a, T: Real, V: Vector>(
    isa: V::Isa,
    sums: &mut Terms<T::Pack>,
    multiples: impl Iterator<Item = (&'a Terms<T::Pack>, T)> + Clone,
) {
    for (part, sums) in sums.0.iter_mut().enumerate() {
        let mut of_line = [T::Lanes::<V>::constant(isa, 0.0); 4];
        for (terms, weight) in multiples.clone() {
            let weight = T::Lanes::<V>::fill(isa, weight);
            for (sum, term) in of_line.iter_mut().zip(&terms.0[part]) {
                *sum = weight.mul_add(Lanes::unpack(isa, term), *sum);
            }
        }
        for (sum, of_line) in sums.iter_mut().zip(of_line) {
            *sum = (of_line + Lanes::unpack(isa, sum)).pack();
        }
    }
}
