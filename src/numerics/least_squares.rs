//! Linear least squares by Gram–Schmidt, for every leading subset of the columns at once.

use super::{Arithmetic, Dd};

/// Makes the columns orthonormal in their first `fitted` rows. The other rows are carried along,
/// so they can hold any linear functional of a column, such as its value at another point.
///
/// The fit to data f by the first k columns is then Σ (qⱼ · f) qⱼ over j < k, in all rows.
pub fn orthonormalize(columns: impl IntoIterator<Item = Vec<Dd>>, fitted: usize) -> Vec<Vec<Dd>> {
    let mut basis: Vec<Vec<Dd>> = Vec::new();
    for mut column in columns {
        // The second pass restores the orthogonality that nearly dependent columns lose.
        for unit in basis.iter().chain(&basis) {
            let overlap = -dot(&unit[..fitted], &column);
            column.iter_mut().zip(unit).for_each(|(entry, &along)| *entry = along.mul_add(overlap, *entry));
        }
        let scale = Dd::ONE / dot(&column[..fitted], &column).sqrt();
        column.iter_mut().for_each(|entry| *entry *= scale);
        basis.push(column);
    }
    basis
}

/// The inner product over the length of the shorter vector.
pub fn dot<A: Arithmetic + Default>(left: &[A], right: &[A]) -> A {
    left.iter().zip(right).fold(A::default(), |sum, (&a, &b)| a.mul_add(b, sum))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_is_extrapolated_once_the_order_suffices() {
        let points = [1.0, 2.0, 3.0, 5.0, 8.0, -1.0].map(Dd::exact);
        let data: Vec<_> = points[..5].iter().map(|x| x.squared() * 3.0 + 2.0).collect();
        let basis = orthonormalize((0..4).map(|k| points.iter().map(|x| x.powi(k)).collect()), 5);
        let error = |order| (basis[..order].iter().map(|q| dot(&data, q) * q[5]).sum::<Dd>() - 5.0).hi.abs();
        assert!(error(2) > 1.0 && error(3) < 1e-28 && error(4) < 1e-27);
    }
}
