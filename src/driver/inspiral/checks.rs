//! Which inspirals can be computed, and where each starts and ends.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::numerics::Dd;
use crate::physics::inspiral::goal::distance;
use crate::physics::orbit::{MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::{
    Binary, Charge, Direction, Evolution, InitialPhases, InspiralMethod, MAX_PHASE, Until,
};
use crate::tuning::inspiral::p_for_duration;

const EPSILONS: RangeInclusive<f64> = 1e-30..=100.0;
const MASS_RATIOS: RangeInclusive<f64> = 1e-30..=1.0;
const SOLAR_MASSES: RangeInclusive<f64> = 1e-15..=1e15;
/// The most |d|.
const MOST_CHARGE: f64 = 100.0;
pub const SAMPLES: RangeInclusive<usize> = 2..=1_000_000;
const TIMES: RangeInclusive<f64> = 1e-6..=1e60;
const YEARS: RangeInclusive<f64> = 1e-12..=1e30;
/// The track is computed in `f64`.
const LEAST_TOLERANCE: f64 = 1e-12;
/// The distance from the separatrix at which an inspiral ends unless told otherwise, and the least that it may be told.
const USUAL_DISTANCE: f64 = 0.05;
const LEAST_DISTANCE: f64 = 1e-6;
/// An end must lie this far from the start, relative to p or to the distance from the separatrix.
const SHORTEST: f64 = 1e-9;

/// Why an inspiral or a waveform is not computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// The key of a job that is at fault.
    pub key: &'static str,
    pub name: &'static str,
    pub value: String,
    pub allowed: String,
}

impl Display for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} = {} is not allowed: it must be {}", self.name, self.value, self.allowed)
    }
}

pub fn refuse(name: &'static str, value: impl Display, allowed: impl Display) -> Result<(), Refusal> {
    let key = name.split('.').next().unwrap_or(name);
    Err(Refusal { key, name, value: value.to_string(), allowed: allowed.to_string() })
}

pub fn require(holds: bool, name: &'static str, value: f64, allowed: impl Display) -> Result<(), Refusal> {
    if holds { Ok(()) } else { refuse(name, format_args!("{value:?}"), allowed) }
}

pub fn between(range: &RangeInclusive<f64>) -> String {
    format!("from {:e} to {:e}", range.start(), range.end())
}

/// What must hold whatever the start is.
pub fn check(evolution: &Evolution, tolerance: f64, has_functions: bool) -> Result<(), Refusal> {
    check_method(evolution, has_functions)?;
    check_body(evolution, has_functions)?;
    let allowed = format_args!("from {LEAST_TOLERANCE:e} to 0.1 for an inspiral");
    require(tolerance >= LEAST_TOLERANCE, "tolerance", tolerance, allowed)?;
    if !SAMPLES.contains(&evolution.samples) {
        return refuse(
            "samples",
            evolution.samples,
            format_args!("from {} to {}", SAMPLES.start(), SAMPLES.end()),
        );
    }
    check_times(evolution)?;
    let Some(phases) = evolution.start_phases else { return Ok(()) };
    if (InitialPhases { t: Dd::ZERO, ..evolution.initial_phases }) != InitialPhases::ZERO {
        return refuse(
            "start_phases",
            format_args!("{phases:?}"),
            "left out if the orbit has `initial_phases`, which fix them too",
        );
    }
    let allowed = format_args!("at most {MAX_PHASE:e} in magnitude");
    phases.into_iter().try_for_each(|phase| require(phase.abs() <= MAX_PHASE, "start_phases", phase, allowed))
}

fn check_method(evolution: &Evolution, has_functions: bool) -> Result<(), Refusal> {
    let Evolution { method, binary, until, conservative, dissipative, direction, start_phases, .. } =
        *evolution;
    let adiabatic = |reason: &str| refuse("method", "self-forced", format_args!("adiabatic{reason}"));
    let keep_dissipative = |allowed: &str| refuse("dissipative", false, allowed);
    match method {
        InspiralMethod::Adiabatic if !dissipative && (binary.is_some() || !has_functions) => {
            keep_dissipative(
                "true for the adiabatic method, which has no other part; `method: self-forced` has",
            )
        }
        InspiralMethod::Adiabatic => Ok(()),
        InspiralMethod::SelfForced if binary.is_some() => adiabatic(
            " with a mass ratio or masses: the gravitational self-force is not computed, only its mean fluxes",
        ),
        InspiralMethod::SelfForced if has_functions => adiabatic(", which alone takes other fluxes or rates"),
        InspiralMethod::SelfForced if direction == Direction::Backward => {
            adiabatic(", which alone runs backward")
        }
        InspiralMethod::SelfForced if evolution.jumps => {
            adiabatic(" with `jumps`, which only inclined orbits have")
        }
        InspiralMethod::SelfForced if start_phases.is_some() => {
            adiabatic(" with `start_phases`; the `initial_phases` of its orbit start a self-forced particle")
        }
        InspiralMethod::SelfForced if !dissipative && !conservative => {
            keep_dissipative("true if `conservative` is false, or no force is left")
        }
        InspiralMethod::SelfForced if !dissipative && until.t.is_none() => {
            keep_dissipative("true unless `until` gives a time `t`, since the orbit would never decay")
        }
        InspiralMethod::SelfForced => Ok(()),
    }
}

fn check_body(&Evolution { binary, charge, .. }: &Evolution, has_functions: bool) -> Result<(), Refusal> {
    match binary {
        None => {}
        Some(Binary::MassRatio(ratio)) => {
            require(MASS_RATIOS.contains(&ratio), "mass_ratio", ratio, between(&MASS_RATIOS))?
        }
        Some(Binary::Masses(masses))
            if masses.iter().all(|mass| SOLAR_MASSES.contains(mass)) && masses[0] >= masses[1] => {}
        Some(Binary::Masses(masses)) => {
            let allowed = format_args!(
                "two solar masses {}, with the black hole's, the greater, first",
                between(&SOLAR_MASSES)
            );
            return refuse("masses", format_args!("{masses:?}"), allowed);
        }
    }
    let may_be_neutral = binary.is_some() || has_functions;
    match charge {
        None if may_be_neutral => Ok(()),
        None => refuse(
            "epsilon",
            "none",
            "given, unless `mass_ratio` or `masses` is: nothing else drives the inspiral",
        ),
        Some(Charge::Epsilon(0.0)) if may_be_neutral => Ok(()),
        Some(Charge::Epsilon(epsilon)) => {
            require(EPSILONS.contains(&epsilon), "epsilon", epsilon, between(&EPSILONS))
        }
        Some(Charge::PerMass(charge)) => {
            let allowed =
                "given with `mass_ratio` or `masses`, since ε = d²ν/4; without them, give `epsilon`";
            require(binary.is_some(), "scalar_charge", charge, allowed)?;
            require(
                charge.abs() <= MOST_CHARGE,
                "scalar_charge",
                charge,
                format_args!("from -{MOST_CHARGE} to {MOST_CHARGE}"),
            )
        }
    }
}

fn check_times(evolution: &Evolution) -> Result<(), Refusal> {
    let Evolution { until, years_before_end, direction, initial_phases, .. } = *evolution;
    let is_backward = direction == Direction::Backward;
    for (name, years) in [("until.years", until.years), ("years_before_end", years_before_end)] {
        let Some(years) = years else { continue };
        require(
            evolution.unit_seconds().is_some(),
            name,
            years,
            "given with `masses`, which fix the length of a year in units of M",
        )?;
        require(
            YEARS.contains(&if is_backward { years.abs() } else { years }),
            name,
            years,
            between(&YEARS),
        )?;
    }
    if let Some(years) = years_before_end {
        require(
            !is_backward,
            "years_before_end",
            years,
            "left out of a backward track, which starts from its last orbit",
        )?;
    }
    let in_units = [("until.t", until.t, Some(1.0)), ("until.years", until.years, evolution.year())];
    for (name, time, unit) in in_units {
        let Some((time, unit)) = time.zip(unit) else { continue };
        let allowed = match (initial_phases.t.hi, is_backward) {
            (0.0, _) => format!("{} in units of M", between(&TIMES)),
            (first, false) => format!("{} later than the start at t = {first:?}", between(&TIMES)),
            (first, true) => format!("{} earlier than the start at t = {first:?}", between(&TIMES)),
        };
        require(
            TIMES.contains(&(evolution.elapsed_at(time * unit) * direction.sign())),
            name,
            time,
            allowed,
        )?;
    }
    if is_backward && until == Until::default() {
        return refuse("direction", "backward", "forward unless `until` says how far back to go");
    }
    Ok(())
}

/// What must hold of the `start`, as [`first_orbit`] gives it.
pub fn check_start(evolution: &Evolution, start: &Orbit) -> Result<(), Refusal> {
    let (until, p, above) = (evolution.until, start.p.hi, distance(start));
    let refuse_as =
        |key, name, value: Dd, allowed: String| Err(Refusal { key, name, value: value.to_string(), allowed });
    if evolution.method == InspiralMethod::SelfForced && start.is_inclined() {
        let allowed = "1 or -1 for a self-forced inspiral; `method: adiabatic` takes an inclined orbit";
        return refuse_as("method", "x", start.x, allowed.to_owned());
    }
    let edge = start.separatrix().hi;
    if above < 2.0 * LEAST_DISTANCE {
        let least = 2.0 * LEAST_DISTANCE;
        let allowed = format!(
            "at least {least:e} above the separatrix to start an inspiral, and for {start} that is at p = {edge}"
        );
        return refuse_as("orbits", "p", start.p, allowed);
    }
    if evolution.direction == Direction::Backward {
        let is_behind =
            |end: f64, first: f64| (first * (1.0 + SHORTEST)..=MAX_SEMI_LATUS_RECTUM).contains(&end);
        let allowed = |first: String| {
            format!("above {first}, since the track runs backward, and at most {MAX_SEMI_LATUS_RECTUM:e}")
        };
        if let Some(end) = until.p {
            require(is_behind(end, p), "until.p", end, allowed(format!("the p of the start {start}")))?;
        }
        let Some(end) = until.p_above_separatrix else { return Ok(()) };
        return require(
            is_behind(end, above),
            "until.p_above_separatrix",
            end,
            allowed(format!("the {above:.6} at which {start} starts")),
        );
    }
    if let Some(end) = until.p {
        let is_ahead = end > 0.0 && end <= p * (1.0 - SHORTEST);
        require(is_ahead, "until.p", end, format_args!("above 0, and below the p of the start {start}"))?;
    }
    let end = least_distance(evolution, start);
    if (LEAST_DISTANCE..=above * (1.0 - SHORTEST)).contains(&end) {
        return Ok(());
    }
    if until.p_above_separatrix.is_some() {
        let allowed =
            format_args!("at least {LEAST_DISTANCE:e}, and below the {above:.6} at which {start} starts");
        return require(false, "until.p_above_separatrix", end, allowed);
    }
    let allowed = format!(
        "more than {end} above the separatrix, since by default an inspiral ends there. {start} is only {above:.6} above it; \
         to start there, give an end that lies closer, as in `until: {{p_above_separatrix: {:.0e}}}`",
        (0.2 * above).max(LEAST_DISTANCE)
    );
    refuse_as("orbits", "p", start.p, allowed)
}

/// The orbit that a track starts from. With the years before the end, that has a first guess in place of the `given` p.
pub fn first_orbit(evolution: &Evolution, given: &Orbit) -> Orbit {
    let Some(time) = evolution.time_before_end() else { return *given };
    let (edge, until) = (given.separatrix().hi, evolution.until);
    let last = until.p.unwrap_or(0.0).max(edge + until.p_above_separatrix.unwrap_or(USUAL_DISTANCE));
    // The scalar dipole adds to the quadrupole in proportion to p.
    let guess = |p: f64| {
        let faster = 1.0 + evolution.scalar_strength() * p / 19.2;
        p_for_duration(time * evolution.time_scale() * faster, last, given.e.hi)
    };
    let p = guess(guess(last)).max(last + 0.01 * (last - edge)).min(MAX_SEMI_LATUS_RECTUM);
    // The checks refuse whatever leaves no guess.
    if p > edge { Orbit { p: Dd::as_written(p), ..*given } } else { *given }
}

/// The p − p_sep that ends the inspiral, unless something else does first. If only other ends were given, it leaves room
/// for them.
pub fn least_distance(evolution: &Evolution, start: &Orbit) -> f64 {
    let until = evolution.until;
    let of_end = until.p.map(|p| p - start.separatrix().hi).filter(|&above| above >= 2.0 * LEAST_DISTANCE);
    let usual = USUAL_DISTANCE.min(0.5 * of_end.unwrap_or(f64::INFINITY));
    match (until.p_above_separatrix, evolution.direction) {
        (Some(given), _) => given,
        (None, Direction::Backward) => 2.0 * MAX_SEMI_LATUS_RECTUM,
        (None, Direction::Forward) if until == Until::default() || evolution.years_before_end.is_some() => {
            usual
        }
        (None, Direction::Forward) => usual.min(0.5 * distance(start)),
    }
}
