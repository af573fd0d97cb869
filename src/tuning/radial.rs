//! Where the boundary series start, and how far one Taylor series of the radial equation reaches.
//!
//! Fitted against the time of the kernels (`scripts/benchmark.sh kernels`), within the loss to cancellation that the
//! tests of `physics::modes` allow. Every series checks its own convergence, so a poor value costs time or gives an
//! error. Heights are h = r − r₊, and d = r₊ − r₋.

use crate::numerics::{ByPrecision, Precision};

#[derive(Clone, Copy)]
pub struct Series {
    /// The factor by which the largest term of a boundary series may exceed its sum.
    pub allowed_loss: f64,
    /// The horizon's series falls for long enough out to a height of the order of K₀ over this.
    wavenumber_per_height: f64,
    /// The terms at infinity peak near exp(Λ/2ωh), so ωh must reach Λ over this.
    separation_per_radian: f64,
    /// The least term at infinity is about exp(−2ωh), so ωh must be this much greater still.
    radians_to_infinity: f64,
    /// The greatest half-width of a step where the solution oscillates, which makes its series cancel.
    pub step_radians: f64,
    /// The greatest half-width of a step where the solution grows, which only lengthens the series.
    pub step_e_folds: f64,
    /// The greatest half-width of a step, over the distance to the singular point at the horizon.
    pub step_per_height: f64,
    /// The half-width of a panel. A decaying solution loses twice as many e-folds at its edge.
    pub panel_e_folds: f64,
}

pub const SERIES: ByPrecision<Series> = ByPrecision {
    double: Series {
        allowed_loss: 64.0,
        wavenumber_per_height: 18.0,
        separation_per_radian: 10.0,
        radians_to_infinity: 19.0,
        step_radians: 3.4,
        step_e_folds: 6.0,
        step_per_height: 0.36,
        panel_e_folds: 1.3,
    },
    double_double: Series {
        allowed_loss: 512.0,
        wavenumber_per_height: 36.0,
        separation_per_radian: 14.0,
        radians_to_infinity: 38.0,
        step_radians: 5.0,
        step_e_folds: 8.0,
        step_per_height: 0.33,
        panel_e_folds: 2.0,
    },
};

/// The factors on a starting height at which a boundary series failed.
pub const RETREAT_TO_HORIZON: f64 = 0.6;
pub const RETREAT_TO_INFINITY: f64 = 1.4;
/// The most by which a step may exceed the one that its start allows. Solutions vary slowest at a turning point, so the
/// step's centre alone would allow too much.
pub const MOST_STEP_PER_FIRST_GUESS: f64 = 1.5;
/// The least height, over that of a step's start, at which the growth at its end is judged.
pub const LEAST_END_PER_START: f64 = 0.4;
/// The most by which the rates of growth at the two ends of a step may differ, times its half-width.
pub const STEP_IMBALANCE: f64 = 4.0;
/// The distance to the singular point at the horizon, over the largest half-width of a panel.
pub const HEIGHT_PER_PANEL: f64 = 6.0;
/// The change of the Wronskian across a region that counts as a fault, in units of ε. Rounding moves it by a few
/// units in each panel, and a fault or an overflow by far more.
pub const WRONSKIAN_DRIFT: f64 = 1e5;

/// Couplings this far below the rounding error are dropped. They multiply terms that may exceed their
/// sum by several digits.
pub const COUPLING_CUT: f64 = 1e-5;

/// The height at which to try the horizon's series first, given d, |ω|, |K₀| and |Λ|.
pub fn start_at_horizon(precision: Precision, gap: f64, omega: f64, wavenumber: f64, separation: f64) -> f64 {
    const SHARE_OF_CONVERGENCE: f64 = 0.3;
    const FAST_WAVENUMBER_PER_GAP: f64 = 1.2;
    const TWICE_THE_RADIANS: f64 = 8.0;
    // For large K₀/d the terms fall for long even beyond the radius of convergence d.
    let beyond = wavenumber / SERIES.at(precision).wavenumber_per_height;
    let converging = SHARE_OF_CONVERGENCE * (gap * gap + beyond.powi(2)).sqrt();
    // The series turns through Λh/2K₀ radians, but never by much more than K₀/d.
    let centrifugal = if wavenumber > FAST_WAVENUMBER_PER_GAP * gap {
        TWICE_THE_RADIANS * wavenumber / (separation + 1.0)
    } else {
        f64::INFINITY
    };
    converging.min(centrifugal).min((gap + 0.5 * wavenumber) / (1.0 + 2.0 * omega))
}

/// The height at which to try the massive field's series at infinity first, given |κ| and the `factor` that takes the place of −Λ.
/// If that is positive, the terms of a bound mode alternate while their sum is small, which doubles the loss.
pub fn start_of_massive_series(precision: Precision, rate: f64, factor: f64, is_bound: bool) -> f64 {
    start_at_infinity(precision, rate, factor.abs() * if is_bound && factor > 0.0 { 2.5 } else { 1.0 })
}

/// The height at which to try the series at infinity first, given |ω| and |Λ|.
pub fn start_at_infinity(precision: Precision, omega: f64, separation: f64) -> f64 {
    const CLEAR_OF_THE_HOLE: f64 = 12.0;
    let Series { separation_per_radian, radians_to_infinity, .. } = SERIES.at(precision);
    CLEAR_OF_THE_HOLE + (separation / separation_per_radian + radians_to_infinity) / omega
}
