//! Which inspirals can be computed, and where each ends.

use std::ops::RangeInclusive;

use crate::physics::orbit::Orbit;
use crate::quantities::{Evolution, InspiralMethod};

pub const EPSILONS: RangeInclusive<f64> = 1e-30..=100.0;
pub const SAMPLES: RangeInclusive<usize> = 2..=1_000_000;
const TIMES: RangeInclusive<f64> = 1e-6..=1e60;
/// The track is computed in `f64`.
const LEAST_TOLERANCE: f64 = 1e-12;
/// The distance from the separatrix at which an inspiral ends unless told otherwise, and the least that it may be told.
const USUAL_DISTANCE: f64 = 0.05;
const LEAST_DISTANCE: f64 = 1e-6;
/// An end must lie this far from the start, relative to p or to the distance from the separatrix.
const SHORTEST: f64 = 1e-9;

/// Why an inspiral is not computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// The key of a job that is at fault.
    pub key: &'static str,
    pub name: &'static str,
    pub value: String,
    pub allowed: String,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} = {} is not allowed: it must be {}", self.name, self.value, self.allowed)
    }
}

fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: impl FnOnce() -> String,
) -> Result<(), Refusal> {
    let key = name.split('.').next().unwrap_or(name);
    holds.then_some(()).ok_or_else(|| Refusal { key, name, value: format!("{value:?}"), allowed: allowed() })
}

/// p − p_sep.
pub fn distance(orbit: &Orbit) -> f64 {
    (orbit.p - orbit.separatrix()).hi
}

/// What must hold whatever the start is.
pub fn check(evolution: &Evolution, tolerance: f64, has_other_fluxes: bool) -> Result<(), Refusal> {
    let Evolution { epsilon, method, until, samples, conservative, dissipative, initial_phases } = *evolution;
    let between = |range: &RangeInclusive<f64>| format!("from {:e} to {:e}", range.start(), range.end());
    let is_neutral = has_other_fluxes && epsilon == 0.0;
    require(EPSILONS.contains(&epsilon) || is_neutral, "epsilon", epsilon, || between(&EPSILONS))?;
    require(tolerance >= LEAST_TOLERANCE, "tolerance", tolerance, || {
        format!("from {LEAST_TOLERANCE:e} to 0.1 for an inspiral")
    })?;
    if let Some((t, elapsed)) = until.t.zip(evolution.timed_from_start().until.t) {
        require(TIMES.contains(&elapsed), "until.t", t, || match initial_phases.t.hi {
            0.0 => between(&TIMES),
            first => format!("{} later than the start at t = {first:?}", between(&TIMES)),
        })?;
    }
    let refuse = |key, value: &dyn ToString, allowed: &str| {
        Err(Refusal { key, name: key, value: value.to_string(), allowed: allowed.to_owned() })
    };
    if !SAMPLES.contains(&samples) {
        return refuse("samples", &samples, &format!("from {} to {}", SAMPLES.start(), SAMPLES.end()));
    }
    match method {
        InspiralMethod::Adiabatic if !dissipative && !has_other_fluxes => refuse(
            "dissipative",
            &false,
            "true for the adiabatic method, which has no other part; `method: self-forced` has",
        ),
        InspiralMethod::SelfForced if has_other_fluxes => {
            refuse("method", &"self-forced", "adiabatic, which alone takes other fluxes")
        }
        InspiralMethod::SelfForced if !dissipative && !conservative => {
            refuse("dissipative", &false, "true if `conservative` is false, or no force is left")
        }
        InspiralMethod::SelfForced if !dissipative && until.t.is_none() => refuse(
            "dissipative",
            &false,
            "true unless `until` gives a time `t`, since the orbit would never decay",
        ),
        InspiralMethod::Adiabatic | InspiralMethod::SelfForced => Ok(()),
    }
}

/// What must hold of the `start`.
pub fn check_start(evolution: &Evolution, start: &Orbit) -> Result<(), Refusal> {
    if evolution.method == InspiralMethod::SelfForced && start.is_inclined() {
        return Err(Refusal {
            key: "method",
            name: "x",
            value: start.x.to_string(),
            allowed: "1 or -1 for a self-forced inspiral; `method: adiabatic` takes an inclined orbit"
                .to_owned(),
        });
    }
    let (until, p, above) = (evolution.until, start.p.hi, distance(start));
    if above < 2.0 * LEAST_DISTANCE {
        let allowed = format!(
            "at least {:e} above the separatrix to start an inspiral, and for {start} that is at p = {}",
            2.0 * LEAST_DISTANCE,
            start.separatrix().hi
        );
        return Err(Refusal { key: "orbits", name: "p", value: start.p.to_string(), allowed });
    }
    until.p.map_or(Ok(()), |end| {
        let is_ahead = end > 0.0 && end <= p * (1.0 - SHORTEST);
        require(is_ahead, "until.p", end, || format!("above 0, and below the p of the start {start}"))
    })?;
    let end = least_distance(evolution, start);
    require(
        (LEAST_DISTANCE..=above * (1.0 - SHORTEST)).contains(&end),
        "until.p_above_separatrix",
        end,
        || format!("at least {LEAST_DISTANCE:e}, and below the {above:.6} at which {start} starts"),
    )
}

/// The p − p_sep that ends the inspiral, unless something else does first. If only other ends were given, it leaves room
/// for them.
pub fn least_distance(Evolution { until, .. }: &Evolution, start: &Orbit) -> f64 {
    match (until.p_above_separatrix, until.p, until.t) {
        (Some(given), ..) => given,
        (None, None, None) => USUAL_DISTANCE,
        (None, p, _) => {
            let of_end = p.map(|p| p - start.separatrix().hi).filter(|&above| above >= 2.0 * LEAST_DISTANCE);
            USUAL_DISTANCE.min(0.5 * distance(start)).min(0.5 * of_end.unwrap_or(f64::INFINITY))
        }
    }
}
