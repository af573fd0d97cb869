//! Complete elliptic integrals, in either precision.

use super::Real;

/// For each [a, b, pole] with a positive pole, the mean over a period of (a cn² + b sn²)/(cn² + pole sn²), at this `complement`
/// of Jacobi's modulus; and π/2K. Each mean is Bulirsch's complete elliptic integral over K, by Gauss's transformation.
pub fn elliptic_means<T: Real, const N: usize>(complement: T, integrands: [[T; 3]; N]) -> ([T; N], T) {
    let (mut upper, mut lower) = (T::from_f64(1.0), complement);
    let mut terms = integrands.map(|[a, b, pole]| [a, b / pole.root(), pole.root()]);
    while (upper - lower).to_f64().abs() > (4.0 * T::EPSILON).max(1e-30) {
        let product = upper * lower;
        terms = terms.map(|[a, b, pole]| {
            let inverse = T::from_f64(1.0) / pole;
            [a + b * inverse, b + a * product * inverse, pole + product * inverse].map(|twice| twice * 0.5)
        });
        (upper, lower) = ((upper + lower) * 0.5, product.root());
    }
    (terms.map(|[a, b, pole]| (b + a * upper) / (upper + pole)), upper)
}
