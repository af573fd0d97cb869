//! The constants of motion of the geodesic with given a, p, e and x ≥ 0.

use crate::numerics::{Dd, Real};

/// The constants of motion, per unit mass.
#[derive(Clone, Copy, Debug)]
pub struct Constants<T = Dd> {
    pub energy: T,
    pub angular_momentum: T,
    pub carter: T,
    /// ℓ = L/x, which is finite on a polar orbit.
    pub total_momentum: T,
    /// L − aE, which the paper calls x.
    pub reduced_momentum: T,
    /// 1 − E².
    pub binding: T,
}

impl<T: Real> Constants<T> {
    pub fn new(a: T, p: T, e: T, x: T) -> Self {
        if x == T::from_f64(1.0) { Self::equatorial(a, p, e) } else { Self::inclined(a, p, e, x) }
    }

    /// The constants for x = 1, Eq. (4). Cached modes depend on the last bits of these.
    fn equatorial(a: T, p: T, e: T) -> Self {
        let reduced_squared = reduced_momentum_squared(a, p, e);
        let binding = binding(p, e, reduced_squared);
        let (reduced_momentum, energy) = (reduced_squared.root(), (T::from_f64(1.0) - binding).root());
        let angular_momentum = reduced_momentum + a * energy;
        let (carter, total_momentum) = (T::default(), angular_momentum);
        Self { energy, angular_momentum, carter, total_momentum, reduced_momentum, binding }
    }

    /// The constants for x < 1. With η = ℓ/E and s² = 1 − x², the radial potential is E² (d + f − 2gη − hη²) − d, where
    ///
    /// ```text
    /// d = (r² + a²s²) Δ,      f = 2r (r² + a²),      g = 2axr,      h = r (r − 2) + a²s².
    /// ```
    ///
    /// The potential vanishes at periastron, and so does its divided difference up to apastron. That is a quadratic in η.
    fn inclined(a: T, p: T, e: T, x: T) -> Self {
        let (a2, tilt_squared) = (a.squared(), (T::from_f64(1.0) - x) * (x + 1.0));
        let (polar, least, greatest) = (a2 * tilt_squared, p / (e + 1.0), p / (T::from_f64(1.0) - e));
        let [zero, one, two] = [0.0, 1.0, 2.0].map(T::from_f64);
        // The value at periastron, the divided difference and the value at apastron, by Horner's rule.
        let polynomial = |coefficients: &[T]| {
            coefficients.iter().fold([zero; 3], |[inner, difference, outer], &next| {
                [inner * least + next, difference * greatest + inner, outer * greatest + next]
            })
        };
        let d = polynomial(&[one, -two, a2 + polar, -two * polar, a2 * polar]);
        let f = polynomial(&[two, zero, two * a2, zero]);
        let g = polynomial(&[two * a * x, zero]);
        let h = polynomial(&[one, -two, polar]);
        let [constant, linear, quadratic] = [f, g, h].map(|of| of[0] * d[1] - of[1] * d[0]);
        let ratio = constant / (linear + (linear.squared() + quadratic * constant).root());
        let excess = f[2] - (g[2] * 2.0 + h[2] * ratio) * ratio;
        let (binding, energy) = (excess / (d[2] + excess), (d[2] / (d[2] + excess)).root());
        let total_momentum = ratio * energy;
        Self {
            energy,
            angular_momentum: total_momentum * x,
            carter: tilt_squared * (a2 * binding + total_momentum.squared()),
            total_momentum,
            reduced_momentum: total_momentum * x - a * energy,
            binding,
        }
    }

    /// The roots r₃ ≥ r₄ of the radial potential that lie below these turning points.
    pub fn inner_roots(&self, a: T, periastron: T, apastron: T) -> (T, T) {
        let unit = self.binding * periastron * apastron;
        let sum = (self.reduced_momentum.squared() + self.carter) * 2.0 / unit;
        let product = a.squared() * self.carter / unit;
        if product.to_f64() == 0.0 {
            return (sum, T::default());
        }
        let half_sum = (sum - product / periastron - product / apastron) * 0.5;
        let third = half_sum + (half_sum.squared() - product).root();
        (third, product / third)
    }
}

/// 1 − E² from Eq. (3), given (L − aE)².
fn binding<T: Real>(p: T, e: T, reduced_squared: T) -> T {
    let roundness = T::from_f64(1.0) - e.squared();
    roundness / p * (T::from_f64(1.0) - reduced_squared * roundness / p.squared())
}

/// (L − aE)² from Eq. (A7), written as 2C/(±√(N² − 4FC) − N), which does not cancel at small a.
/// C = (a² − p)² is Eq. (A10).
fn reduced_momentum_squared<T: Real>(a: T, p: T, e: T) -> T {
    (a.squared() - p).squared() * 2.0 / (discriminant_root(a, p, e) - linear_coefficient(a, p, e))
}

/// N, Eq. (A9).
fn linear_coefficient<T: Real>(a: T, p: T, e: T) -> T {
    let (a2, e2) = (a.squared(), e.squared());
    ((e2 + 3.0 - a2 - p) * p - a2 * (e2 * 3.0 + 1.0)) * 2.0 / p
}

/// sign(a) √(N² − 4FC) from Eqs. (A8) to (A10), with the factor a² taken out of the root.
fn discriminant_root<T: Real>(a: T, p: T, e: T) -> T {
    let (a2, e2) = (a.squared(), e.squared());
    let roundness = T::from_f64(1.0) - e2;
    let cubic = ((p - 4.0) * p + (roundness * 2.0 + (e2 + 1.0) * a2) * 2.0) * p - a2 * roundness * 4.0;
    a * 4.0 * ((cubic * p + (a2 * roundness).squared()) / (p * p.squared())).root()
}
