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

/// The further error in the phase of R±, in units of ε, given |K₀|/d at the horizon and |ω| r at the outer end.
pub fn phase_rounding(toward_horizon: f64, toward_infinity: f64) -> f64 {
    const AT_HORIZON: f64 = 8.0;
    const AT_INFINITY: f64 = 4.0;
    AT_HORIZON * toward_horizon + AT_INFINITY * toward_infinity
}

/// The rounding error of a polar mean, in units of ε times the mean of its terms' moduli.
pub fn polar_rounding(l: i32) -> f64 {
    const AT_LOW_L: i32 = 24;
    f64::from(AT_LOW_L + 2 * l)
}

/// The sum of the polar means that are left out, over the first of them.
pub const OMITTED_LINES: f64 = 2.0;
/// The sum of the terms that are too faint to be projected, over the root of their squares: neighbours in n may be in phase.
pub const FAINT_TERMS: f64 = 4.0;

/// A bound on |F_θ|/r over the largest force, for each part, per unit of a small inclination.
pub const TILT_FIRST_ORDER: f64 = 2.0;

/// A bound on the relative change of all but F_θ, per unit of a small inclination's square, this far in p from the separatrix.
pub fn tilt_second_order(distance: f64) -> f64 {
    const FAR_FROM_IT: f64 = 100.0;
    FAR_FROM_IT * (1.0 + 1.0 / distance)
}

/// A bound on the share of shell `l`'s flux that is in n ≠ 0, given the `swing` of a phase on the orbit per unit l.
pub fn share_of_sidebands(l: usize, swing: f64) -> f64 {
    const SAFETY: f64 = 4.0;
    (SAFETY * (l + 1) as f64 * swing).powi(2).min(1.0)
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
pub const L_MODE_TRUNCATION: f64 = 3.5;
/// The share of each part in the couplings that were passed over, which come from high l̂.
pub const MISSING_SHARE: Parts<f64> = Parts { conservative: 1.0, dissipative: 0.005 };
/// The size in Φ of the couplings that were passed over, over that in r F_r.
pub const MISSING_IN_FIELD: f64 = 2.0;
/// The power of r with which the couplings that were passed over fall away from periastron, as the local frequency and with it the couplings do.
pub const MISSING_FALL_OFF: i32 = 4;
/// What passing over blocks leaves out of the l at their edges, over the threshold.
pub const PASSED_OVER: f64 = 0.2;
/// The factor by which a shell may reach further down in l than the one two before it.
pub const REACH_GROWTH: f64 = 2.0;
/// All l share the source grids, and what they leave out peaks at the same points. So this much of their
/// errors may add up with one sign.
pub const COHERENT_SHARE: f64 = 0.35;
/// The number of last modes from which a tail's error is judged. A single one may vanish by accident.
pub const JUDGED_MODES: usize = 4;
/// The least share of the highest order's term that counts as the error of the conservative tail.
pub const LAST_TERM: f64 = 0.1;
const SLOWEST_MODES: f64 = 0.97;

/// The ratio of successive conservative modes that the singular field leaves, if they fall as their radiative part.
pub fn conservative_ratio(radiative_decay: f64) -> f64 {
    const TRUSTED_DECAY: f64 = 0.7;
    libm::exp(-TRUSTED_DECAY * radiative_decay).min(SLOWEST_MODES)
}

/// The ratio of later dissipative modes, from the one `seen` in the last.
pub fn dissipative_ratio(seen: f64, radiative_decay: f64) -> f64 {
    const TRUSTED_DECAY: f64 = 0.9;
    libm::pow(seen.max(libm::exp(-radiative_decay)), TRUSTED_DECAY).min(SLOWEST_MODES)
}

/// The factors on the estimates of the tails. In the strong field the modes beat slowly before they settle into their
/// decay, and the last few may all lie near a node.
pub fn tail_safety(radiative_decay: f64) -> Parts<f64> {
    const WEAK_FIELD: Parts<f64> = Parts { conservative: 2.0, dissipative: 1.0 };
    const RADIATIVE: f64 = 1.2;
    WEAK_FIELD.map(|weak| weak + RADIATIVE / radiative_decay)
}

/// The bound on a tail spreads to other points, falling by this many e-folds over half the orbit: an estimate
/// may pass through zero where the error does not.
pub const SPREAD_E_FOLDS: f64 = 20.0;

/// How harmonics along the orbit are continued beyond the field grid's.
pub struct Interpolation {
    /// The share of the e-folds of the harmonics' decay that is trusted.
    pub trusted_decay: f64,
    /// The factor on the sum of the continued harmonics.
    pub safety: f64,
    /// The largest ratio of successive harmonics, of signal and of noise.
    pub slowest: f64,
    pub slowest_noise: f64,
    /// Harmonics below this share of the samples' noise are noise.
    pub noise_share: f64,
}

pub const INTERPOLATION: Interpolation =
    Interpolation { trusted_decay: 0.7, safety: 6.0, slowest: 0.95, slowest_noise: 0.78, noise_share: 0.3 };

/// A bound on (r − r₊) ∂ ln|F|/∂r for the coefficients of the force at the ISCO.
pub const ISCO_SLOPE: f64 = 12.0;
