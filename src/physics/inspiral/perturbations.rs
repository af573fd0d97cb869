//! Errors that were made along a track, carried on by its linearized equations.

use std::array::from_fn;

pub type Matrix<const N: usize> = [[f64; N]; N];

pub fn dot<const N: usize>(one: &[f64; N], other: &[f64; N]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub fn unit<const N: usize>(index: usize, size: f64) -> [f64; N] {
    from_fn(|i| if i == index { size } else { 0.0 })
}

/// Each is of unknown sign, so their effects add in modulus.
pub struct Perturbations<const N: usize, Origin>(pub Vec<(Origin, [f64; N])>);

impl<const N: usize, Origin> Perturbations<N, Origin> {
    pub fn add(&mut self, origin: Origin, vector: [f64; N]) {
        if vector.iter().any(|&part| part != 0.0) {
            self.0.push((origin, vector));
        }
    }

    pub fn advance(&mut self, transition: &Matrix<N>) {
        self.0.iter_mut().for_each(|(_, vector)| *vector = transition.map(|row| dot(&row, vector)));
    }

    /// The effect of each on the quantity with this `gradient`.
    pub fn effects(&self, gradient: [f64; N]) -> impl Iterator<Item = (&Origin, f64)> {
        self.0.iter().map(move |(origin, vector)| (origin, dot(&gradient, vector).abs()))
    }
}

pub fn product<const N: usize>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| (0..N).map(|k| a[i][k] * b[k][j]).sum()))
}

/// exp(`length` J) for the Jacobian J with these `columns`, by scaling and squaring.
pub fn transition<const N: usize>(columns: &Matrix<N>, length: f64) -> Matrix<N> {
    const SQUARINGS: i32 = 12;
    let short = length / f64::from(1 << SQUARINGS);
    let first = from_fn(|i| from_fn(|j| f64::from(u8::from(i == j)) + short * columns[j][i]));
    (0..SQUARINGS).fold(first, |matrix, _| product(&matrix, &matrix))
}

/// The piecewise linear function through these points, which are in order.
pub fn interpolated<const N: usize>(points: &[(f64, [f64; N])], at: f64) -> [f64; N] {
    let index = points.partition_point(|&(place, _)| place < at).clamp(1, points.len() - 1);
    let ((before, low), (after, high)) = (points[index - 1], points[index]);
    let share = if after > before { ((at - before) / (after - before)).clamp(0.0, 1.0) } else { 1.0 };
    from_fn(|i| low[i] + share * (high[i] - low[i]))
}
