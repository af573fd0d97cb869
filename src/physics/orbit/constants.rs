//! The energy and angular momentum of the geodesic with given a, p and e.

use crate::numerics::Dd;

/// The constants of motion, per unit mass.
#[derive(Clone, Copy, Debug)]
pub struct Constants {
    pub energy: Dd,
    pub angular_momentum: Dd,
    /// L − aE, which the paper calls x.
    pub reduced_momentum: Dd,
    /// 1 − E².
    pub binding: Dd,
}

impl Constants {
    /// Eq. (4).
    pub fn new(a: Dd, p: Dd, e: Dd) -> Self {
        let reduced_squared = reduced_momentum_squared(a, p, e);
        let binding = binding(p, e, reduced_squared);
        let (reduced_momentum, energy) = (reduced_squared.sqrt(), (Dd::ONE - binding).sqrt());
        Self { energy, angular_momentum: reduced_momentum + a * energy, reduced_momentum, binding }
    }
}

/// 1 − E² from Eq. (3), given (L − aE)².
fn binding(p: Dd, e: Dd, reduced_squared: Dd) -> Dd {
    let roundness = Dd::ONE - e.squared();
    roundness / p * (Dd::ONE - reduced_squared * roundness / p.squared())
}

/// (L − aE)² from Eq. (A7), written as 2C/(±√(N² − 4FC) − N), which does not cancel at small a.
/// C = (a² − p)² is Eq. (A10).
fn reduced_momentum_squared(a: Dd, p: Dd, e: Dd) -> Dd {
    (a.squared() - p).squared() * 2.0 / (discriminant_root(a, p, e) - linear_coefficient(a, p, e))
}

/// N, Eq. (A9).
fn linear_coefficient(a: Dd, p: Dd, e: Dd) -> Dd {
    let (a2, e2) = (a.squared(), e.squared());
    ((e2 + 3.0 - a2 - p) * p - a2 * (e2 * 3.0 + 1.0)) * 2.0 / p
}

/// sign(a) √(N² − 4FC) from Eqs. (A8) to (A10), with the factor a² taken out of the root.
fn discriminant_root(a: Dd, p: Dd, e: Dd) -> Dd {
    let (a2, e2) = (a.squared(), e.squared());
    let roundness = Dd::ONE - e2;
    let cubic = ((p - 4.0) * p + (roundness * 2.0 + (e2 + 1.0) * a2) * 2.0) * p - a2 * roundness * 4.0;
    a * 4.0 * ((cubic * p + (a2 * roundness).squared()) / p.powi(3)).sqrt()
}
