//! The safety factors of the error bars.
//!
//! Fitted against `scripts/calibrate.py`, on other seeds than the one it reports, so that no true error
//! exceeds the stated one. `docs/accuracy.md` has the outcome.

use crate::quantities::Parts;

/// The rounding error of a source integral, in units of ε times the integral of its modulus.
pub const INTEGRAL_ROUNDING: f64 = 24.0;

/// The error that the marches from the boundaries leave in the size and phase of R±, in units of ε.
pub fn normalization_rounding(l: i32) -> f64 {
    const MARCHES: i32 = 120;
    f64::from(MARCHES + l * l)
}

/// The factor on the estimate of the flux in omitted n.
pub const FLUX_TRUNCATION: f64 = 4.0;
/// The factor on the geometric tail of the fluxes.
pub const FLUX_TAIL: f64 = 3.0;

/// The ratio of later shells' fluxes, which creeps up from the one `seen` in the last.
pub fn flux_ratio(seen: f64) -> f64 {
    const GROWTH: f64 = 1.2;
    const LESS_NEAR_ONE: f64 = 0.2;
    const SLOWEST: f64 = 0.98;
    (seen * (GROWTH - LESS_NEAR_ONE * seen)).min(SLOWEST)
}

/// The rounding error of an l-mode, in units of ε times the root of the sum of its squared terms.
pub const L_MODE_ROUNDING: Parts<f64> = Parts { conservative: 64.0, dissipative: 24.0 };
/// The factor on the estimate of what an l-mode leaves out.
pub const L_MODE_TRUNCATION: f64 = 3.0;
/// The share of each part in the couplings that were passed over, which come from high l̂.
pub const MISSING_SHARE: Parts<f64> = Parts { conservative: 1.0, dissipative: 0.02 };
/// The factor by which a shell may reach further down in l than the one two before it.
pub const REACH_GROWTH: f64 = 3.0;
/// All l share the source grids, and what they leave out peaks at the same points. So this much of their
/// errors may add up with one sign.
pub const COHERENT_SHARE: f64 = 0.35;
/// The factor on the geometric tail of the dissipative modes.
pub const DISSIPATIVE_TAIL: f64 = 2.0;

/// The ratio of later dissipative modes, from the one `seen` in the last.
pub fn dissipative_ratio(seen: f64) -> f64 {
    const FASTEST: f64 = 0.15;
    const TRUSTED: f64 = 0.85;
    const SLOWEST: f64 = 0.97;
    (FASTEST + TRUSTED * seen).min(SLOWEST)
}

/// The factor on the disagreement between neighbouring fits of the conservative tail.
///
/// Beside their power law the modes have a part that falls by `radiative_decay` e-folds for each l. Where that
/// is slow, neighbouring fits miss it alike.
pub fn fit_disagreement(radiative_decay: f64) -> f64 {
    const WEAK_FIELD: f64 = 3.0;
    const RADIATIVE: f64 = 0.5;
    WEAK_FIELD + RADIATIVE / radiative_decay
}

/// The weight of the fit of one order less in that disagreement.
pub const LOWER_FIT: f64 = 0.1;
/// The bound on a tail spreads to other points, falling by this many e-folds over half the orbit: an estimate
/// may pass through zero where the error does not.
pub const SPREAD_E_FOLDS: f64 = 7.0;

/// How harmonics along the orbit are continued beyond the field grid's.
pub struct Interpolation {
    /// The share of the e-folds of their decay that is trusted.
    pub trusted_decay: f64,
    /// The factor on their sum.
    pub safety: f64,
    /// The largest ratio of successive harmonics, of signal and of noise.
    pub slowest: f64,
    pub slowest_noise: f64,
    /// Harmonics below this share of the samples' noise are noise.
    pub noise_share: f64,
}

pub const INTERPOLATION: Interpolation =
    Interpolation { trusted_decay: 0.7, safety: 6.0, slowest: 0.95, slowest_noise: 0.85, noise_share: 0.3 };

/// A bound on (r − r₊) ∂ ln|F|/∂r for the coefficients of the force at the ISCO.
pub const ISCO_SLOPE: f64 = 12.0;
