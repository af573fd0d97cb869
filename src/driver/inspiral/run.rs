//! Computes the orbits that a track asks for, and caches the track.

use std::time::{Duration, Instant};

use super::result::Inspiral;
use super::spec::{InspiralSpec, sample};
use crate::driver::{NumericalError, RunError, run_summation};
use crate::engine::{Engine, Halt, Progress, parallel};
use crate::numerics::{Dd, Precision};
use crate::physics::inspiral::Problem;
use crate::physics::inspiral::sample::Sample;
use crate::physics::inspiral::supply::{OtherFluxes, Stop, Supply};
use crate::physics::inspiral::track::Judged;
use crate::physics::orbit::{MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::{Convergence, Limit};
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::inspiral::{Evolved, OrbitsUsed};
use crate::stages::mode_sum;
use crate::stages::{analysis, geodesic};
use crate::tuning::inspiral::seconds_per_period;

/// Why an inspiral with other fluxes has no result.
pub enum InspiralError {
    Run(RunError),
    OtherFluxes(String),
}

/// Computes the orbits of one track, and keeps account of them.
struct OrbitSampler<'a> {
    engine: &'a Engine,
    spec: &'a InspiralSpec,
    integration: Progress<'a>,
    used: OrbitsUsed,
    /// The highest `l_max` and precision, and the first limit that an orbit met.
    convergence: Convergence,
    halt: Option<RunError>,
    /// The time spent on orbits, which counts under their own stages.
    waited: Duration,
}

impl Supply for OrbitSampler<'_> {
    fn samples(&mut self, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop> {
        let (Self { engine, spec, used, convergence, .. }, mut samples) = (&mut *self, Vec::new());
        let compute = |&orbit: &Orbit| {
            let summation = spec.summation(orbit, tolerance);
            let (geodesic, summed) = run_summation(engine, &summation)?;
            Ok((summed.needed(), summed.convergence, sample(&summation, (geodesic, summed))))
        };
        let start = Instant::now();
        let outcome =
            parallel::for_each_costliest_first(orbits, compute, |&orbit, result: Result<_, RunError>| {
                let (needed, own, sample): (PerBundleStage<u64>, Convergence, _) = result?;
                used.orbits.push((orbit, tolerance));
                used.modes += needed.amplitudes;
                used.projected += needed.projection;
                convergence.l_max = convergence.l_max.max(own.l_max);
                convergence.precision = convergence.precision.max(own.precision);
                convergence.limited_by = convergence.limited_by.or(own.limited_by);
                samples.push(sample);
                Ok(())
            });
        self.waited += start.elapsed();
        outcome.map(|()| samples).map_err(|halt| {
            self.halt = Some(halt);
            Stop::Supply
        })
    }

    fn proceed(&mut self, periods: f64) -> Result<(), Stop> {
        self.integration.advance(periods * seconds_per_period(self.spec.start.e.hi));
        self.check()
    }

    /// A stop that leaves no `halt` stands for a cancellation.
    fn check(&self) -> Result<(), Stop> {
        if self.engine.meter.is_cancelled() { Err(Stop::Supply) } else { Ok(()) }
    }
}

/// Computes a track. Also returns the mismatch of any other fluxes.
fn compute(engine: &Engine, spec: &InspiralSpec, problem: Problem) -> Result<(Evolved, f64), InspiralError> {
    let convergence = Convergence { l_max: 0, precision: Precision::Double, achieved: 0.0, limited_by: None };
    let integration = engine.meter.begin(spec.integration_seconds());
    let mut sampler = OrbitSampler {
        engine,
        spec,
        integration,
        used: OrbitsUsed::default(),
        convergence,
        halt: None,
        waited: Duration::ZERO,
    };
    let start = Instant::now();
    let outcome = problem.solve(&mut sampler);
    engine.add_time(analysis::STAGE, start.elapsed().saturating_sub(sampler.waited));
    let Judged { track, achieved, orbits_prevail, mismatch } = outcome.map_err(|stop| match stop {
        Stop::Supply => InspiralError::Run(sampler.halt.take().unwrap_or(Halt::Cancelled)),
        Stop::Track(reason) => InspiralError::Run(NumericalError::of_track(spec.start, reason).into()),
        Stop::OtherFluxes(_) if engine.meter.is_cancelled() => InspiralError::Run(Halt::Cancelled),
        Stop::OtherFluxes(reason) => InspiralError::OtherFluxes(reason),
    })?;
    engine.count(analysis::STAGE, 1, 0);
    let of_orbits = sampler.convergence.limited_by.unwrap_or(Limit::Tail);
    let limit = if orbits_prevail { of_orbits } else { Limit::BetweenOrbits };
    let limited_by = (achieved > problem.tolerance).then_some(limit);
    let convergence = Convergence { achieved, limited_by, ..sampler.convergence };
    Ok((Evolved { track, used: sampler.used, convergence }, mismatch))
}

/// The track from the start with x ≥ 0, from the cache or computed.
pub fn evolved(engine: &Engine, spec: &InspiralSpec) -> Result<Evolved, RunError> {
    engine.meter.check()?;
    let fits = |stored: &Evolved| stored.track.rows.len() == spec.evolution.samples;
    if let Some(evolved) = engine.load(&spec.node(), fits) {
        let OrbitsUsed { orbits, modes, projected } = &evolved.used;
        [geodesic::STAGE, mode_sum::STAGE]
            .into_iter()
            .for_each(|stage| engine.count(stage, 0, orbits.len() as u64));
        PerBundleStage::default().book(engine, PerBundleStage::needed(*modes, *projected));
        engine.count(analysis::STAGE, 0, 1);
        drop(engine.meter.begin(spec.announced_seconds()));
        return Ok(evolved);
    }
    let (evolved, _) = compute(engine, spec, spec.problem()).map_err(|error| match error {
        InspiralError::Run(halt) => halt,
        InspiralError::OtherFluxes(reason) => NumericalError::of_track(spec.start, reason).into(),
    })?;
    engine.save(&spec.node(), &evolved);
    Ok(evolved)
}

pub fn run(engine: &Engine, spec: &InspiralSpec) -> Result<Inspiral, RunError> {
    Ok(Inspiral::new(spec, &spec.problem(), evolved(engine, spec)?, 0.0))
}

/// The inspiral under `others` too, which take orbits with the signs of the start. Only the orbits are cached.
pub fn run_with(
    engine: &Engine,
    spec: &InspiralSpec,
    others: OtherFluxes,
) -> Result<Inspiral, InspiralError> {
    let sense = spec.start.sense();
    let checked = |orbit: &Orbit| {
        engine.meter.check::<String>().map_err(|halt| halt.to_string())?;
        let p = Dd::exact(orbit.p.hi.min(MAX_SEMI_LATUS_RECTUM));
        let given = Orbit { p, ..orbit.mirrored(sense) };
        let [energy, momentum, carter] = others(&given)?;
        let fault = if ![energy, momentum, carter].iter().all(|flux| flux.is_finite()) {
            "they must be finite"
        } else if carter != 0.0 && !spec.start.is_inclined() {
            "that of Q must be 0 on the equator"
        } else {
            return Ok([energy, momentum * sense, carter]);
        };
        let Orbit { p, e, x, .. } = given;
        Err(format!(
            "the other fluxes of E, L and Q are ({energy:e}, {momentum:e}, {carter:e}) at (p, e, x) = ({:.6}, {:.6}, {:.6}): {fault}",
            p.hi, e.hi, x.hi
        ))
    };
    let problem = Problem { others: Some(&checked), ..spec.problem() };
    let (evolved, mismatch) = compute(engine, spec, problem)?;
    Ok(Inspiral::new(spec, &problem, evolved, mismatch))
}
