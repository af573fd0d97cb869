//! The steps, margins and safety factors of the gravitational field, where they are not the scalar field's.
//!
//! Steps are fitted against the time of a mode, and margins against `scripts/calibrate.py`.

use super::{bounds, radial};
use crate::numerics::{ByPrecision, Precision};

/// How far one Taylor series of a march may reach.
#[derive(Clone, Copy)]
pub struct Steps {
    /// The e-folds by which its terms may exceed their sum.
    pub cancelled_e_folds: f64,
    /// The e-folds of its terms' growth, which only lengthens the series.
    pub e_folds: f64,
    /// The radians of the other solution, which rounding mixes in and whose terms must die out too.
    pub radians_of_other_solution: f64,
    /// The greatest length over the distance to the singular point at the horizon.
    pub inward_per_height: f64,
    pub outward_per_height: f64,
}

pub const STEPS: ByPrecision<Steps> = ByPrecision {
    double: Steps {
        cancelled_e_folds: 3.0,
        e_folds: 10.0,
        radians_of_other_solution: 12.0,
        inward_per_height: 0.36,
        outward_per_height: 0.5,
    },
    double_double: Steps {
        cancelled_e_folds: 4.5,
        e_folds: 14.0,
        radians_of_other_solution: 22.0,
        inward_per_height: 0.36,
        outward_per_height: 0.45,
    },
};

/// The height from which the potential's peak is sought inward. A peak farther out is so flat that this serves as well.
/// It is part of the meaning of cached modes, and so **frozen**.
pub const HIGHEST_PEAK: f64 = 1.5;

/// Couplings this far below the rounding error are dropped.
pub const COUPLING_CUT: f64 = 1.0 / 16.0;

/// The height at which to try the series at infinity first, given |ω| and |λ|. Its least term exceeds the scalar field's by a
/// power of ωh.
pub fn start_at_infinity(precision: Precision, omega: f64, separation: f64) -> f64 {
    const FURTHER_RADIANS: ByPrecision<f64> = ByPrecision { double: 5.0, double_double: 7.0 };
    radial::start_at_infinity(precision, omega, separation) + FURTHER_RADIANS.at(precision) / omega
}

/// The factor by which rounding errors grow in the harmonic l̂ at c = |aω|. Beyond c = l̂ the eigenvalues draw together in pairs.
pub fn angular_conditioning(l: i32, c: f64) -> f64 {
    const E_FOLDS_PER_EXCESS: f64 = 1.75;
    const MOST_E_FOLDS: f64 = 100.0;
    let excess = c - f64::from(l);
    (1.0 + c) * if excess > 0.0 { libm::exp((E_FOLDS_PER_EXCESS * excess).min(MOST_E_FOLDS)) } else { 1.0 }
}

/// The most by which |aω| of a single mode may exceed its l̂, so that S keeps ten digits, or sixteen in double-double.
pub const MOST_SPHEROIDICITY_ABOVE_L: ByPrecision<f64> = ByPrecision { double: 6.0, double_double: 19.0 };

/// The rounding error of a polar mean at c = |aω|, in units of ε times the mean of its terms' moduli.
pub fn polar_rounding(l: i32, c: f64) -> f64 {
    const OF_COUPLINGS: f64 = 4.0;
    bounds::polar_rounding(l) + OF_COUPLINGS * angular_conditioning(l, c)
}

/// The rounding error of the Wronskian, in units of ε times the sum of the moduli of its two terms.
pub const WRONSKIAN_ROUNDING: f64 = 16.0;

/// The factor by which the moduli of the source integrals exceed the scalar field's, beside the strong modes' amplitudes, given
/// r_max/r_min. Far out R grows as r³.
pub fn cancellation(range: f64) -> f64 {
    const OF_TERMS: f64 = 4.0;
    OF_TERMS * range * range * range.sqrt()
}

/// The share of the scalar field's bounds on rounding that holds. The moduli here are bounds on sums of some twenty terms.
pub const ROUNDING_SHARE: f64 = 1.0 / 16.0;

/// The |n| beyond which those bounds grow no more. The moduli of such modes come from far out, where a shift of R's phase cancels
/// as the integrand does.
pub const MOST_HARMONICS: i32 = 50;

/// The e-folds that a grid must gain on the scalar field's, since the source has a pole of higher order at the horizon.
pub const SPARE_E_FOLDS: f64 = 10.0;

/// A bound on the energy flux in a line, times r_min², over the square of the size of its polar means.
pub const UNHINDERED_FLUX: f64 = 10.0;

/// The factor on the scalar field's threshold off the equator, for a sum that is expected to reach this l. What its lines leave
/// out adds up, and there are twice as many.
pub fn inclined_threshold(l: f64) -> f64 {
    const MOST: f64 = 0.5;
    const AT_UNIT_L: f64 = 80.0;
    (AT_UNIT_L / (l * l)).min(MOST)
}
