//! Chebyshev series on [−1, 1], in `f64`.

use std::f64::consts::PI;

/// T₀(x), T₁(x), ….
pub fn polynomials(x: f64) -> impl Iterator<Item = f64> {
    let pairs =
        std::iter::successors(Some((1.0, x)), move |&(this, next)| Some((next, 2.0 * x * next - this)));
    pairs.map(|(this, _)| this)
}

/// The Chebyshev–Lobatto points: the extrema of one T_n, from −1 to 1.
pub struct Grid {
    pub points: Vec<f64>,
    /// For each term of the series through values at the points, the weight of each value.
    pub to_series: Vec<Vec<f64>>,
}

impl Grid {
    /// The grid with this many `points`, at least two.
    pub fn new(points: usize) -> Self {
        let last = points - 1;
        let cosine = |k: usize, j: usize| libm::cos(PI * (k * (last - j)) as f64 / last as f64);
        let halved = |index: usize| if index.is_multiple_of(last) { 0.5 } else { 1.0 };
        let weights =
            |k| (0..points).map(|j| 2.0 * halved(k) * halved(j) * cosine(k, j) / last as f64).collect();
        Self {
            points: (0..points).map(|j| cosine(1, j)).collect(),
            to_series: (0..points).map(weights).collect(),
        }
    }
}
