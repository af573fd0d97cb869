//! The inclination as post-Newtonian codes give it, Y = L/√(L² + Q).

use super::parameters::{MAX_SEMI_LATUS_RECTUM, Orbit, OrbitError, check_eccentricity, check_spin};
use super::separatrix::{self, separatrix};
use crate::numerics::{DIGITS, Dd};

impl Orbit {
    /// As [`Orbit::precise_inclined`], with Y = L/√(L² + Q) in place of x. The orbit's x is rounded to 28 digits.
    ///
    /// ```
    /// use kerr_self_force::Orbit;
    ///
    /// let orbit = Orbit::with_y("0.9".parse()?, "10".parse()?, "0.3".parse()?, "-0.49928".parse()?)?;
    /// assert!((orbit.x().to_f64() + 0.5).abs() < 1e-5 && orbit.y().to_f64() == -0.49928);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_y(a: Dd, p: Dd, e: Dd, y: Dd) -> Result<Self, OrbitError> {
        check_spin(a).and(check_eccentricity(e)).and(check_y(y))?;
        // A p out of range is refused below, with the x of the nearest orbit that has this Y.
        let within = if p.hi <= MAX_SEMI_LATUS_RECTUM { p } else { Dd::exact(MAX_SEMI_LATUS_RECTUM) };
        let is_always_stable = within >= separatrix::equatorial(-a.abs(), e);
        let stable_p = |x: Dd| match (!is_always_stable).then(|| separatrix(a, e, x)) {
            Some(least) if least > within => least,
            Some(_) | None => within,
        };
        Self::precise_inclined(a, p, e, x_of_y(a, e, y, stable_p))
    }

    /// Y = L/√(L² + Q), the cosine of the inclination as post-Newtonian codes define it. It equals x for a = 0.
    pub fn y(&self) -> Dd {
        if !self.is_inclined() || self.a.hi == 0.0 {
            return self.x;
        }
        let constants = self.with_nonnegative_x().constants();
        self.x * constants.total_momentum / (constants.angular_momentum.squared() + constants.carter).sqrt()
    }
}

pub fn check_y(y: Dd) -> Result<(), OrbitError> {
    if y.abs() <= Dd::ONE { Ok(()) } else { Err(OrbitError::YOutOfRange(y)) }
}

/// The x of the orbit with this Y that lies `height` ≥ 0 above its separatrix in p.
pub fn x_above_separatrix(a: Dd, height: Dd, e: Dd, y: Dd) -> Result<Dd, OrbitError> {
    check_spin(a).and(check_eccentricity(e)).and(check_y(y))?;
    let height = if (0.0..=MAX_SEMI_LATUS_RECTUM).contains(&height.hi) { height } else { Dd::ZERO };
    Ok(x_of_y(a, e, y, |x| separatrix(a, e, x) + height))
}

/// The x of the orbit with this Y and p = `p_of(x)`, by iterating x² = Y² (ℓ² + β)/(ℓ² + Y²β).
///
/// Here L = xℓ, β = a²(1 − E²) and Q = (1 − x²)(β + ℓ²). Each step gains a digit or more, since β/ℓ² hardly depends on x.
pub(super) fn x_of_y(a: Dd, e: Dd, y: Dd, p_of: impl Fn(Dd) -> Dd) -> Dd {
    const MOST_STEPS: usize = 100;
    if a.hi == 0.0 || y.hi == 0.0 || y.abs() == Dd::ONE {
        return y;
    }
    let (mut x, mut change) = (y, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let constants = Orbit { a, p: p_of(x), e, x }.with_nonnegative_x().constants();
        let (square, oblateness) = (constants.total_momentum.squared(), a.squared() * constants.binding);
        let next = y * ((square + oblateness) / (square + y.squared() * oblateness)).sqrt();
        let before = std::mem::replace(&mut change, ((next - x) / y).hi.abs());
        x = next;
        // Once the steps stop shrinking, they are rounding noise.
        if change < 1e-31 || (change >= before && change < 1e-24) {
            break;
        }
    }
    x.to_digits(DIGITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn y_leads_back_to_its_x_from_the_separatrix_to_the_weak_field() {
        for a in [-0.9999, -0.3, 0.0, 0.9, 0.9999].map(Dd::as_written) {
            for x in [-1.0, -0.999999, -0.4, 0.0, 1e-30, 0.2, 0.6, 0.8, 0.99, 1.0].map(Dd::as_written) {
                for (height, e) in [(1e-6, 0.0), (1e-6, 0.9), (0.5, 0.3), (1e5, 0.5)] {
                    let (height, e) = (Dd::as_written(height), Dd::as_written(e));
                    let orbit = Orbit::precise_inclined(a, separatrix(a, e, x) + height, e, x).unwrap();
                    let by_p = Orbit::with_y(a, orbit.p, e, orbit.y()).unwrap().x;
                    for found in [by_p, x_above_separatrix(a, height, e, orbit.y()).unwrap()] {
                        assert!((found - x).hi.abs() <= 1e-25 * x.hi.abs(), "{orbit}: {found}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_y_or_a_p_out_of_range_is_named() {
        for (p, y, text) in
            [(10.0, 1.5, "Y = 1.5 "), (3.0, 0.5, "p = 3 is an unstable"), (1e200, 0.5, "too large")]
        {
            let [a, p, e, y] = [0.9, p, 0.3, y].map(Dd::as_written);
            assert!(Orbit::with_y(a, p, e, y).unwrap_err().to_string().contains(text));
        }
    }
}
