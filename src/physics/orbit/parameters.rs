//! Which (a, p, e, x) are stable bound orbits.

use std::fmt;

use super::constants::Constants;
use super::separatrix::{self, separatrix};
use crate::numerics::Dd;
use crate::quantities::{OrbitKind, short};

/// The largest |a| accepted.
pub const MAX_SPIN: f64 = 0.9999;
/// The largest e accepted.
pub const MAX_ECCENTRICITY: f64 = 0.95;
/// The largest p accepted.
pub const MAX_SEMI_LATUS_RECTUM: f64 = 1e6;
/// An eccentric orbit closer than this in p counts as lying on the separatrix.
pub const SEPARATRIX_MARGIN: f64 = 1e-10;
/// A circular orbit this close to the ISCO is on it, so that a radius pasted with 13 digits works.
const ISCO_MARGIN: f64 = 1e-12;

/// Why (a, p, e, x) is not an orbit whose field can be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OrbitError {
    /// A parameter is NaN, infinite or absurdly scaled.
    #[error("{name} = {value} is not usable: it must be 0 or have a magnitude of 1e-250 to 1e250")]
    #[non_exhaustive]
    NotFinite {
        /// `a`, `p`, `e` or `x`.
        name: &'static str,
        /// The value given.
        value: f64,
    },
    /// |a| ≥ 1.
    #[error(
        "a = {0} is not a sub-extremal black hole, which has |a| < 1; the allowed range is |a| ≤ {MAX_SPIN}"
    )]
    NotSubExtremal(Dd),
    /// |a| is below 1 but above what the code supports.
    #[error("a = {0} is too close to extremal; the allowed range is |a| ≤ {MAX_SPIN}")]
    NearlyExtremal(Dd),
    /// e ≥ 1.
    #[error("e = {0} is an unbound orbit; the allowed range is 0 ≤ e ≤ {MAX_ECCENTRICITY}")]
    Unbound(Dd),
    /// e is negative, or too close to 1 for a sum over frequencies.
    #[error("e = {0} is outside the allowed range 0 ≤ e ≤ {MAX_ECCENTRICITY}")]
    EccentricityOutOfRange(Dd),
    /// |x| > 1.
    #[error("x = {0} is not the cosine of an inclination; the allowed range is -1 ≤ x ≤ 1")]
    InclinationOutOfRange(Dd),
    /// p is too large.
    #[error("p = {0} is too large; the allowed range is from the separatrix to {MAX_SEMI_LATUS_RECTUM:e}")]
    TooWide(Dd),
    /// p is on or below the separatrix.
    #[error(
        "p = {p} is an unstable orbit: for a = {a}, e = {e}{} the separatrix is at p = {}, and p must exceed it by at least {SEPARATRIX_MARGIN:e}",
        if *.x == Dd::ONE { String::new() } else { format!(", x = {}", .x) },
        .separatrix.to_f64()
    )]
    #[non_exhaustive]
    Unstable {
        /// The spin.
        a: Dd,
        /// The semi-latus rectum given.
        p: Dd,
        /// The eccentricity.
        e: Dd,
        /// The cosine of the inclination.
        x: Dd,
        /// The semi-latus rectum of the separatrix.
        separatrix: Dd,
    },
    /// |Y| > 1.
    #[error("Y = {0} is not the cosine of an inclination; the allowed range is -1 ≤ Y ≤ 1")]
    YOutOfRange(Dd),
    /// No stable orbit of this a, e and inclination has the Ω_r/Ω_θ that was asked for.
    #[error(
        "resonance = {} is the Ω_r/Ω_θ of no stable orbit; for this a, e and inclination the allowed range is {:.6} to {:.6}",
        short(*.ratio),
        (.least * 1e6).ceil() / 1e6,
        (.most * 1e6).floor() / 1e6
    )]
    #[non_exhaustive]
    NoSuchRatio {
        /// The ratio given.
        ratio: Dd,
        /// The ratio just above the separatrix.
        least: f64,
        /// The ratio at the greatest p.
        most: f64,
    },
}

/// A stable bound geodesic of a Kerr black hole of unit mass.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Orbit {
    pub(crate) a: Dd,
    pub(crate) p: Dd,
    pub(crate) e: Dd,
    #[serde(skip_serializing_if = "is_one")]
    pub(crate) x: Dd,
}

fn is_one(x: &Dd) -> bool {
    *x == Dd::ONE
}

impl Orbit {
    /// The equatorial orbit with spin `a` (negative for retrograde), semi-latus rectum `p` and eccentricity `e`.
    ///
    /// Each number stands for the decimal that it prints as, so `0.9` here and in a job file are
    /// one orbit.
    ///
    /// ```
    /// use kerr_self_force::Orbit;
    ///
    /// assert!(Orbit::new(0.9, 10.0, 0.5).is_ok());
    /// let error = Orbit::new(0.0, 6.0, 0.2).unwrap_err();
    /// assert!(error.to_string().contains("separatrix is at p = 6.4"));
    /// ```
    pub fn new(a: f64, p: f64, e: f64) -> Result<Self, OrbitError> {
        Self::inclined(a, p, e, 1.0)
    }

    /// The orbit whose inclination has the cosine `x`, from −1 to 1. It is polar for 0, and has L < 0 for `x` < 0.
    ///
    /// ```
    /// use kerr_self_force::Orbit;
    ///
    /// let polar = Orbit::inclined(0.9, 8.0, 0.2, 0.0)?;
    /// assert!(polar.separatrix() > Orbit::new(0.9, 8.0, 0.2)?.separatrix());
    /// # Ok::<(), kerr_self_force::OrbitError>(())
    /// ```
    pub fn inclined(a: f64, p: f64, e: f64, x: f64) -> Result<Self, OrbitError> {
        Self::precise_inclined(decimal("a", a)?, decimal("p", p)?, decimal("e", e)?, decimal("x", x)?)
    }

    /// As [`Orbit::new`], for parameters with more digits than an `f64` holds.
    pub fn precise(a: Dd, p: Dd, e: Dd) -> Result<Self, OrbitError> {
        Self::precise_inclined(a, p, e, Dd::ONE)
    }

    /// As [`Orbit::inclined`], for parameters with more digits than an `f64` holds.
    pub fn precise_inclined(a: Dd, p: Dd, e: Dd, x: Dd) -> Result<Self, OrbitError> {
        for (name, value) in [("a", a), ("p", p), ("e", e), ("x", x)] {
            if !value.is_finite() {
                return Err(OrbitError::NotFinite { name, value: value.hi });
            }
        }
        check_shape(a, e, x)?;
        if p.hi > MAX_SEMI_LATUS_RECTUM {
            return Err(OrbitError::TooWide(p));
        }
        // The factor lets through a p that was itself computed as the separatrix plus the margin.
        let margin = if e.hi == 0.0 { -ISCO_MARGIN } else { 0.999 * SEPARATRIX_MARGIN };
        // The retrograde separatrix is the widest, and costs least to find.
        if (p - separatrix::equatorial(-a.abs(), e)).hi < SEPARATRIX_MARGIN {
            let separatrix = separatrix(a, e, x);
            if (p - separatrix).hi < margin {
                return Err(OrbitError::Unstable { a, p, e, x, separatrix });
            }
        }
        // Adding zero turns −0 into 0.
        Ok(Self { a: a + 0.0, p, e: e + 0.0, x: x + 0.0 })
    }

    /// The black hole's spin. The orbit is retrograde if a x < 0.
    pub fn a(&self) -> Dd {
        self.a
    }

    /// The semi-latus rectum.
    pub fn p(&self) -> Dd {
        self.p
    }

    /// The eccentricity.
    pub fn e(&self) -> Dd {
        self.e
    }

    /// The cosine of the inclination: sin θ at the orbit's nearest approach to the axis, with the sign of L.
    pub fn x(&self) -> Dd {
        self.x
    }

    /// The p below which orbits of this a, e and x plunge.
    pub fn separatrix(&self) -> Dd {
        separatrix(self.a, self.e, self.x)
    }

    /// The sine of the inclination.
    pub(crate) fn tilt(&self) -> Dd {
        ((Dd::ONE - self.x) * (self.x + 1.0)).sqrt()
    }

    pub(crate) fn is_inclined(&self) -> bool {
        self.x.abs() != Dd::ONE
    }

    /// −1 if φ decreases along the orbit, and else 1.
    pub(crate) fn sense(&self) -> f64 {
        if self.x.hi < 0.0 { -1.0 } else { 1.0 }
    }

    /// The orbit with x ≥ 0: itself, or its mirror image under φ → −φ.
    pub(crate) fn with_nonnegative_x(&self) -> Self {
        self.mirrored(self.sense())
    }

    /// The mirror image under φ → −φ if `sense` is −1, and else the orbit itself.
    pub(crate) fn mirrored(self, sense: f64) -> Self {
        Self { a: self.a * sense + 0.0, x: self.x * sense + 0.0, ..self }
    }

    pub(crate) fn kind(&self) -> OrbitKind {
        OrbitKind::new(!self.is_circular(), self.is_inclined())
    }

    /// Whether r is constant.
    pub(crate) fn is_circular(&self) -> bool {
        self.e.hi == 0.0
    }

    /// Whether this is the ISCO itself, where the radial frequency vanishes.
    pub(crate) fn is_marginally_stable(&self) -> bool {
        self.is_circular() && (self.p - self.separatrix()).hi < 1e-24
    }

    /// r_min = p/(1 + e): Eq. (5) at χ = 0.
    pub(crate) fn periastron(&self) -> Dd {
        self.p / (self.e + 1.0)
    }

    /// r_max = p/(1 − e): Eq. (5) at χ = π.
    pub(crate) fn apastron(&self) -> Dd {
        self.p / (Dd::ONE - self.e)
    }

    pub(crate) fn constants(&self) -> Constants {
        Constants::new(self.a, self.p, self.e, self.x)
    }
}

/// `{:#}` cuts long parameters short.
impl fmt::Display for Orbit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |value: Dd| if out.alternate() { short(value) } else { value.to_string() };
        let [a, p, e, x] = [self.a, self.p, self.e, self.x].map(text);
        if is_one(&self.x) {
            write!(out, "(a, p, e) = ({a}, {p}, {e})")
        } else {
            write!(out, "(a, p, e, x) = ({a}, {p}, {e}, {x})")
        }
    }
}

/// The decimal that `value` prints as.
pub fn decimal(name: &'static str, value: f64) -> Result<Dd, OrbitError> {
    Dd::from_shortest_decimal(value).ok_or(OrbitError::NotFinite { name, value })
}

/// Refuses a spin outside the supported range.
pub fn check_spin(a: Dd) -> Result<(), OrbitError> {
    match a.hi.abs() {
        magnitude if magnitude <= MAX_SPIN => Ok(()),
        magnitude if magnitude < 1.0 => Err(OrbitError::NearlyExtremal(a)),
        _ => Err(OrbitError::NotSubExtremal(a)),
    }
}

/// The p of the separatrix, if `a`, `e` and `x` are in range.
pub fn checked_separatrix(a: Dd, e: Dd, x: Dd) -> Result<Dd, OrbitError> {
    check_shape(a, e, x).map(|()| separatrix(a, e, x))
}

fn check_shape(a: Dd, e: Dd, x: Dd) -> Result<(), OrbitError> {
    check_spin(a).and(check_eccentricity(e)).and(check_inclination(x))
}

pub fn check_inclination(x: Dd) -> Result<(), OrbitError> {
    if x.abs() > Dd::ONE { Err(OrbitError::InclinationOutOfRange(x)) } else { Ok(()) }
}

pub fn check_eccentricity(e: Dd) -> Result<(), OrbitError> {
    if e.hi >= 1.0 {
        return Err(OrbitError::Unbound(e));
    }
    if !(0.0..=MAX_ECCENTRICITY).contains(&e.hi) {
        return Err(OrbitError::EccentricityOutOfRange(e));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_separatrix_is_where_periastron_becomes_a_double_root() {
        for a in [-0.9999, -0.5, 0.0, 0.5, 0.99, 0.9999] {
            for e in [0.0, 0.2, 0.9] {
                let (a, e) = (Dd::exact(a), Dd::exact(e));
                let p = separatrix(a, e, Dd::ONE);
                let reduced = Constants::new(a, p, e, Dd::ONE).reduced_momentum;
                let residual = p.squared() - reduced.squared() * (e + 1.0) * (Dd::exact(3.0) - e);
                assert!(residual.hi.abs() < 1e-24, "a = {a}, e = {e}: {residual}");
                assert!((p / (e + 1.0)).hi > 1.0 + (1.0 - a.hi * a.hi).sqrt());
            }
        }
    }

    #[test]
    fn only_a_circular_orbit_may_lie_on_the_separatrix() {
        assert!(Orbit::new(0.0, 6.0, 0.0).unwrap().is_marginally_stable());
        assert!(Orbit::new(0.9, 2.320883041761887, 0.0).is_ok());
        assert!(Orbit::new(0.0, 6.4001, 0.2).is_ok());
        for (p, e) in [(6.4, 0.2), (5.999, 0.0), (-10.0, 0.2), (0.0, 0.0)] {
            assert!(matches!(Orbit::new(0.0, p, e), Err(OrbitError::Unstable { .. })));
        }
    }

    #[test]
    fn each_bad_parameter_is_named() {
        for (a, p, e, text) in [
            (1.0, 10.0, 0.2, "a = 1 "),
            (0.0, 10.0, 1.0, "e = 1 is an unbound"),
            (0.0, 10.0, -0.1, "e = -0.1"),
            (0.0, f64::NAN, 0.1, "p = NaN"),
            (0.0, 1e7, 0.1, "p = 10000000"),
        ] {
            let message = Orbit::new(a, p, e).unwrap_err().to_string();
            assert!(message.contains(text), "{message}");
        }
    }
}
