//! How a walk over the modes of the fluxes judges those that it has not solved.
//!
//! Fitted against the flux that walks on random orbits really leave out, for the fewest modes (`scripts/benchmark.sh modes`)
//! that `scripts/calibrate_fluxes.py` accepts.

use crate::quantities::Line;

/// A bound on the flux of a line beyond ω = 0, over that on its own side, if its phase `turns` so many times in an orbit.
/// With few turns there is no bound.
pub fn opposite_hump(turns: f64) -> Option<f64> {
    const FEWEST_TURNS: f64 = 1.5;
    const DECADES: f64 = 4.0;
    const DECADES_PER_TURN: f64 = 2.2;
    (turns > FEWEST_TURNS).then(|| libm::exp10(DECADES - DECADES_PER_TURN * turns))
}

/// A hump beyond ω = 0 is left out if more than this many harmonics with no source in them lie on the way.
pub const LONGEST_IDLE_WALK: i32 = 64;
/// While the flux to one side falls, that to the other may rise, as long as it is below this share of the threshold.
pub const FAINT_SIDE: f64 = 3e-3;
/// An amplitude lies at a zero if the product of its neighbours exceeds its square by this factor.
pub const KINK_OF_ZERO: f64 = 1.5;
/// The flux of the lobe that follows a zero, over the squared slope of the amplitudes there.
pub const LOBE_PER_SLOPE: f64 = 100.0;

/// The most flux that a further lobe beyond the band is taken to hold, over that of the `line` so far. A band that lies at
/// ω = 0 holds little of its line.
pub fn most_in_lobe(line: Line) -> f64 {
    const BESIDE_A_STATIC_BAND: f64 = 10.0;
    const OTHERWISE: f64 = 0.03;
    if (line.m + line.k).abs() <= 1 { BESIDE_A_STATIC_BAND } else { OTHERWISE }
}

/// How a spectrum is continued through its band toward ω = 0, from hump to hump.
pub struct Fading {
    /// The least ratio of one hump to the one before: a steep fall often ends in a plateau.
    pub steepest: f64,
    /// The most that a later hump is taken to exceed the last.
    pub most_growth: f64,
    /// The harmonics beyond the band that count as part of it.
    pub beyond_band: i32,
}

pub const FADING: Fading = Fading { steepest: 0.5, most_growth: 50.0, beyond_band: 3 };

/// The factor by which the rest of a band must lie below the threshold, for a walk from its `edge` to stop at `n`. A line
/// with |m + k| < l̂ can be weak near periastron, and have its main lobe well inside the band.
pub fn margin_near_edge(line: Line, n: i32, edge: i32) -> f64 {
    const NEAR: f64 = 0.4;
    const MARGIN: f64 = 100.0;
    let is_near = f64::from(n * edge.signum()) > NEAR * f64::from(edge.abs());
    if is_near && (line.m + line.k).abs() < line.l { MARGIN } else { 1.0 }
}

/// The flux of the multipoles that follow two of an equatorial orbit, toward lower m. The `last` may vanish by accident.
pub fn later_multipoles(before: f64, last: f64) -> f64 {
    const LEAST_SHARE_OF_BEFORE: f64 = 1e-5;
    const SAFETY: f64 = 2.0;
    const RATIOS: [f64; 2] = [3e-3, 10.0];
    let ratio = if last > 0.0 { (SAFETY * last / before).clamp(RATIOS[0], RATIOS[1]) } else { RATIOS[0] };
    last.max(LEAST_SHARE_OF_BEFORE * before) * ratio
}

/// A line is not even considered if its flux is below this share of the threshold with no barrier at all.
pub const UNHINDERED_SHARE: f64 = 0.1;
/// Lines count as strong from this share of the largest square of a polar mean.
pub const STRONG_LINE: f64 = 1e-2;

/// The transmission from which later lines go on, given those of two lines, and its growth from each line to the next.
///
/// A rise is taken to go on. A fall may be an accident, so inward half of it is trusted, and outward none.
pub fn later_transmission(before: f64, last: f64, is_outward: bool) -> (f64, f64) {
    const LEAST_SHARE_OF_BEFORE: f64 = 3e-3;
    const STEEPEST: f64 = 0.1;
    if last > before {
        (last, last / before)
    } else if is_outward {
        (before, 1.0)
    } else {
        (last.max(LEAST_SHARE_OF_BEFORE * before), (last / before).sqrt().max(STEEPEST))
    }
}
