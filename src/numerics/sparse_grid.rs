//! Polynomial interpolation in four variables on a sparse grid of Leja points.
//!
//! Each axis has one sequence of points z₀, z₁, …, of which any first few are good nodes. The term with the degrees
//! (i, j, k, l) belongs to the node (z_i, z_j, z_k, z_l). If a set of terms holds every term below each of its own, exactly one
//! polynomial of those terms passes through their nodes. In Newton's form, a term's coefficient is its *surplus*: by how much the
//! lower terms miss the value at its node.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::sparse_series::{AXES, Degrees, MOST_DEGREE, Terms};

const POINTS: usize = MOST_DEGREE as usize + 1;
/// The outermost points lie this far inside [−1, 1], since a function may be a limit at an end.
const INSET: f64 = 1e-4;

struct Leja {
    points: Vec<f64>,
    /// For each point z_k, the value there of each lower polynomial N_j. N_j is 0 at the points before z_j, and 1 at z_j.
    values: Vec<Vec<f64>>,
    /// The Chebyshev series of each N_j.
    series: Vec<Vec<f64>>,
}

static LEJA: LazyLock<Leja> = LazyLock::new(|| {
    let points = leja_points();
    // The factor 2 keeps the products near 1.
    let newton = |degree: usize, at: f64| points[..degree].iter().map(|z| 2.0 * (at - z)).product::<f64>();
    let norms: Vec<f64> = (0..POINTS).map(|j| newton(j, points[j])).collect();
    let values = (0..POINTS).map(|k| (0..k).map(|j| newton(j, points[k]) / norms[j]).collect()).collect();
    let (mut product, mut series) = (vec![1.0], Vec::new());
    for (z, norm) in points.iter().zip(norms) {
        series.push(product.iter().map(|term| term / norm).collect());
        // 2u T_k = T_(k+1) + T_|k−1|.
        let mut next = vec![0.0; product.len() + 1];
        for (k, term) in product.iter().enumerate() {
            next[k + 1] += term;
            next[k.abs_diff(1)] += term;
            next[k] -= 2.0 * z * term;
        }
        product = next;
    }
    Leja { points, values, series }
});

/// From 0 on, each point has the greatest product of distances from those before it, among 1025 Chebyshev points.
fn leja_points() -> Vec<f64> {
    let mut candidates: Vec<[f64; 2]> =
        (-512..=512).map(|j| [libm::sin(PI * f64::from(j) / 1024.0), 1.0]).collect();
    let next = |&last: &f64| {
        candidates.iter_mut().for_each(|[z, product]| *product *= 2.0 * (*z - last).abs());
        let most = candidates.iter().map(|&[_, product]| product).fold(0.0, f64::max);
        // Of two mirror images the lower is taken, whatever the rounding.
        candidates.iter().find(|&&[_, product]| product >= most * (1.0 - 1e-9)).map(|&[z, _]| z)
    };
    std::iter::successors(Some(0.0), next).take(POINTS).map(|z| z * (1.0 - INSET)).collect()
}

/// The node of a term.
pub fn node(degrees: Degrees) -> [f64; AXES] {
    degrees.map(|degree| LEJA.points[usize::from(degree)])
}

/// The point with this index in a sequence that fills the cube evenly and meets no node. If it `crowds`, it is as dense near
/// the faces as the nodes are.
pub fn scattered(index: usize, crowds: bool) -> [f64; AXES] {
    [3.0_f64, 5.0, 7.0, 2.0].map(|prime| {
        let even = 2.0 * ((index + 1) as f64 * prime.sqrt()).fract() - 1.0;
        (1.0 - INSET) * if crowds { libm::sin(0.5 * PI * even) } else { even }
    })
}

/// The term that is so many `steps` higher along an `axis`, if there can be one.
pub fn raised(mut degrees: Degrees, axis: usize, steps: u8) -> Option<Degrees> {
    degrees[axis] = degrees[axis].checked_add(steps).filter(|&degree| degree <= MOST_DEGREE)?;
    Some(degrees)
}

/// The terms that are not yet `known`, among the `wanted` ones and all of lower degrees.
pub fn lacking<V>(
    mut wanted: Vec<Degrees>,
    known: &std::collections::BTreeMap<Degrees, V>,
) -> BTreeSet<Degrees> {
    let mut new = BTreeSet::new();
    while let Some(degrees) = wanted.pop() {
        if !known.contains_key(&degrees) && new.insert(degrees) {
            let lower = |axis: usize| from_fn(|other| degrees[other] - u8::from(other == axis));
            wanted.extend((0..AXES).filter(|&axis| degrees[axis] > 0).map(lower));
        }
    }
    new
}

/// Applies `change` to every line of terms along each axis in turn.
fn along_each_axis<const N: usize>(terms: Terms<N>, change: impl Fn(&mut [(Degrees, [f64; N])])) -> Terms<N> {
    let mut terms = Vec::from_iter(terms);
    for axis in 0..AXES {
        let line = |degrees: &Degrees| -> Degrees {
            from_fn(|other| if other == axis { 0 } else { degrees[other] })
        };
        terms.sort_unstable_by_key(|(degrees, _)| (line(degrees), degrees[axis]));
        terms.chunk_by_mut(|one, other| line(&one.0) == line(&other.0)).for_each(&change);
    }
    terms.into_iter().collect()
}

/// The surpluses, from the `values` at the nodes.
pub fn surpluses<const N: usize>(values: Terms<N>) -> Terms<N> {
    along_each_axis(values, |line| {
        for k in 1..line.len() {
            for (j, weight) in LEJA.values[k].iter().enumerate() {
                line[k].1 = from_fn(|function| line[k].1[function] - weight * line[j].1[function]);
            }
        }
    })
}

/// The Chebyshev coefficients, from the `surpluses`.
pub fn chebyshev_terms<const N: usize>(surpluses: Terms<N>) -> Terms<N> {
    along_each_axis(surpluses, |line| {
        for k in 0..line.len() {
            line[k].1 =
                from_fn(|function| (k..line.len()).map(|j| LEJA.series[j][k] * line[j].1[function]).sum());
        }
    })
}

#[cfg(test)]
mod tests {
    use super::super::sparse_series::SparseSeries;
    use super::*;

    fn interpolant(corners: Vec<Degrees>, function: impl Fn([f64; AXES]) -> f64) -> SparseSeries<1> {
        let values =
            lacking(corners, &Terms::<1>::new()).into_iter().map(|term| (term, [function(node(term))]));
        SparseSeries::new(&chebyshev_terms(surpluses(values.collect())))
    }

    #[test]
    fn a_polynomial_of_the_grids_own_terms_is_met_everywhere() {
        let polynomial =
            |[a, b, c, d]: [f64; AXES]| a.powi(3) * b - 2.0 * b.powi(5) * d.powi(2) + c * d.powi(11) + 0.5;
        let series = interpolant(vec![[3, 1, 0, 0], [0, 5, 0, 2], [0, 0, 1, 11]], polynomial);
        for point in (0..50).map(|index| scattered(index, index % 2 == 0)).chain([[1.0, -1.0, 1.0, -1.0]]) {
            assert!((series.at(point, [0])[0] - polynomial(point)).abs() < 1e-13);
        }
    }

    #[test]
    fn the_highest_degree_keeps_its_digits() {
        let runge = |[.., u]: [f64; AXES]| 1.0 / (1.0 + 9.0 * u * u);
        let series = interpolant(vec![[0, 0, 0, MOST_DEGREE]], runge);
        for point in (0..200).map(|index| scattered(index, true)).chain([[1.0; AXES]]) {
            assert!((series.at(point, [0])[0] - runge(point)).abs() < 1e-12);
        }
    }
}
