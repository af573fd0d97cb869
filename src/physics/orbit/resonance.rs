//! Orbits with a given ratio Ω_r/Ω_θ. It rises with p, from 0 at the separatrix to 1 far out.

use super::geodesic::Geodesic;
use super::inclination::{check_y, x_of_y};
use super::parameters::{MAX_SEMI_LATUS_RECTUM, Orbit, OrbitError, SEPARATRIX_MARGIN, checked_separatrix};
use super::separatrix::separatrix;
use crate::numerics::root::root;
use crate::numerics::{DIGITS, Dd};
use crate::quantities::Ratio;

/// An orbit is resonant if its Ω_r/Ω_θ lies this close to a [`Ratio`], so that a p with 11 digits serves.
pub const DETUNING: f64 = 1e-10;

impl Geodesic {
    /// Ω_r/Ω_θ.
    pub fn frequency_ratio(&self) -> Dd {
        self.motion.omega_r / self.omega_theta
    }

    /// The resonance that the orbit is on, if any.
    pub fn resonance(&self) -> Option<Ratio> {
        let value = self.frequency_ratio().hi;
        Some(Ratio::nearest(value, Ratio::MOST_POLAR))
            .filter(|ratio| (ratio.value() - value).abs() <= DETUNING)
    }
}

impl Orbit {
    /// The orbit whose p, rounded to 28 digits, gives it this `ratio` Ω_r/Ω_θ.
    ///
    /// ```
    /// use kerr_self_force::Orbit;
    ///
    /// let orbit = Orbit::resonant("0.9".parse()?, "0.5".parse()?, "0.3".parse()?, "0.7".parse()?)?;
    /// assert_eq!(orbit.resonance(), Some([1, 2]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn resonant(a: Dd, ratio: Dd, e: Dd, x: Dd) -> Result<Self, OrbitError> {
        let edge = checked_separatrix(a, e, x)?;
        let p = resonant_p(Self { a, p: edge, e, x }, ratio).map_err(|_| {
            let [least, most] = ends(edge).map(|p| Self { a, p, e, x }.frequency_ratio().hi);
            OrbitError::NoSuchRatio { ratio, least, most }
        })?;
        Self::precise_inclined(a, p.to_digits(DIGITS), e, x)
    }

    /// As [`Orbit::resonant`], with Y = L/√(L² + Q) in place of x.
    pub fn resonant_with_y(a: Dd, ratio: Dd, e: Dd, y: Dd) -> Result<Self, OrbitError> {
        check_y(y).and(checked_separatrix(a, e, Dd::ONE))?;
        let p_of =
            |x| resonant_p(Self { a, p: separatrix(a, e, x), e, x }, ratio).unwrap_or_else(|nearest| nearest);
        Self::resonant(a, ratio, e, x_of_y(a, e, y, p_of))
    }

    /// The numerator and the denominator, of at most 20, of a ratio that lies within 10⁻¹⁰ of the orbit's Ω_r/Ω_θ.
    pub fn resonance(&self) -> Option<[u32; 2]> {
        self.ratio().map(|Ratio { radial, polar }| [radial, polar])
    }

    pub(crate) fn ratio(&self) -> Option<Ratio> {
        let is_off_separatrix = (self.p - self.separatrix()).hi > 0.5 * SEPARATRIX_MARGIN;
        is_off_separatrix
            .then(|| Geodesic::with_frequencies_alone(self.with_nonnegative_x()).resonance())
            .flatten()
    }

    /// Ω_r/Ω_θ of an orbit that lies off its separatrix.
    pub(crate) fn frequency_ratio(&self) -> Dd {
        Geodesic::with_frequencies_alone(self.with_nonnegative_x()).frequency_ratio()
    }

    /// The orbit of this a, e and x on a resonance.
    pub(crate) fn on(&self, Ratio { radial, polar }: Ratio) -> Result<Self, OrbitError> {
        let ratio = Dd::ratio(radial.into(), polar.into()).to_digits(DIGITS);
        Self::resonant(self.a, ratio, self.e, self.x)
    }
}

/// The least and the greatest p that is allowed above the separatrix at `edge`.
fn ends(edge: Dd) -> [Dd; 2] {
    [edge + SEPARATRIX_MARGIN, Dd::exact(MAX_SEMI_LATUS_RECTUM)]
}

/// The p with this `ratio`, from the orbit on the separatrix. If no allowed p has it, the error is the nearest that is.
fn resonant_p(edge: Orbit, ratio: Dd) -> Result<Dd, Dd> {
    const GROWTH: f64 = 3.0;
    let ([least, most], excess) = (ends(edge.p), |p: Dd| Orbit { p, ..edge }.frequency_ratio() - ratio);
    let mut last = (edge.p + 2.0, excess(edge.p + 2.0));
    let (factor, end) = if last.1.hi > 0.0 { (1.0 / GROWTH, least) } else { (GROWTH, most) };
    while last.0 != end {
        let p = edge.p + (last.0 - edge.p) * factor;
        let p = if (least..=most).contains(&p) { p } else { end };
        let next = (p, excess(p));
        if (next.1.hi > 0.0) != (last.1.hi > 0.0) {
            return Ok(root([last, next], 1e-29 * p.hi, excess));
        }
        last = next;
    }
    Err(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_ratio_that_is_found_is_that_of_the_orbit_by_x_and_by_y() {
        for (a, e, x) in
            [(0.9, 0.3, 0.7), (0.0, 0.0, 1.0), (0.9999, 0.95, 0.99), (0.7, 1e-9, -0.4), (-0.99, 0.6, 0.0)]
        {
            let [a, e, x] = [a, e, x].map(Dd::as_written);
            for (radial, polar) in [(1, 5), (1, 2), (2, 3), (19, 20)] {
                let ratio = Dd::ratio(f64::from(radial), f64::from(polar));
                let orbit = Orbit::resonant(a, ratio, e, x).unwrap();
                let found = Geodesic::new(orbit.with_nonnegative_x()).frequency_ratio();
                assert!((found - ratio).hi.abs() < 1e-22, "{orbit}: {found}");
                assert_eq!(orbit.resonance(), Some([radial, polar]));
                let by_y = Orbit::resonant_with_y(a, ratio, e, orbit.y()).unwrap();
                assert!((by_y.p - orbit.p).hi.abs() < 1e-20 * orbit.p.hi, "{orbit} and {by_y}");
            }
        }
    }

    #[test]
    fn with_no_spin_a_circular_orbit_has_the_known_radius() {
        let orbit = Orbit::resonant(Dd::ZERO, Dd::ratio(2.0, 3.0), Dd::ZERO, Dd::ONE).unwrap();
        assert_eq!(orbit.p.to_digits(25), Dd::as_written(10.8).to_digits(25));
        assert_eq!(Orbit { p: orbit.p + 1e-7, ..orbit }.resonance(), None);
    }

    #[test]
    fn a_ratio_that_no_stable_orbit_has_is_refused_with_the_range() {
        let [a, e, x] = [0.9, 0.3, 0.7].map(Dd::as_written);
        for ratio in [-1.0, 0.0, 0.01, 0.9999999, 1.0, 1.5, 1e200].map(Dd::as_written) {
            for found in [Orbit::resonant(a, ratio, e, x), Orbit::resonant_with_y(a, ratio, e, x)] {
                let Err(OrbitError::NoSuchRatio { least, most, .. }) = found else {
                    panic!("{ratio}: {found:?}")
                };
                assert!(0.01 < least && least < 0.1 && 0.99999 < most && most < 1.0);
            }
        }
    }
}
