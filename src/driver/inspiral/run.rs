//! Computes the orbits that a track asks for, and caches the track.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use super::result::Inspiral;
use super::spec::{Functions, InspiralSpec, sample};
use crate::driver::{NumericalError, RunError, run_summation};
use crate::engine::{Engine, Halt, Progress, parallel};
use crate::physics::field::AnyField;
use crate::physics::inspiral::interpolation::sample::Sample;
use crate::physics::inspiral::supply::{OrbitFunction, Stop, Supply};
use crate::physics::inspiral::track::{ErrorSource, Judged, Response};
use crate::physics::orbit::Orbit;
use crate::quantities::{Convergence, Limit};
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::inspiral::{Evolved, OrbitsUsed, UsedOrbit};
use crate::stages::{analysis, geodesic, mode_sum};
use crate::tuning::inspiral::{seconds_per_period, work_to_come};

/// Why an inspiral with a user's functions has no result.
pub enum InspiralError {
    Run(RunError),
    Function(String),
}

impl From<RunError> for InspiralError {
    fn from(halt: RunError) -> Self {
        Self::Run(halt)
    }
}

/// What the orbits of a track have come to so far.
struct Account {
    used: OrbitsUsed,
    /// The highest `l_max` and precision, and the first limit that an orbit met.
    convergence: Convergence,
    halt: Option<RunError>,
    /// The time spent on orbits, which counts under their own stages.
    waited: Duration,
}

/// Computes the orbits of one track, and tells the meter how much work is left.
struct OrbitSampler<'a> {
    engine: &'a Engine,
    spec: &'a InspiralSpec,
    /// The work that was announced for the track and has not been begun.
    progress: Progress<'a>,
    /// The estimated seconds of all work so far, and how far a self-forced particle has come toward its end.
    spent: Cell<f64>,
    share: Cell<Option<f64>>,
    account: RefCell<Account>,
}

impl OrbitSampler<'_> {
    /// Adds work to what is spent, and raises the estimate of what is left if that has run low.
    fn spend(&self, seconds: f64) {
        self.spent.set(self.spent.get() + seconds);
        self.progress.expect(seconds + work_to_come(self.spent.get(), self.share.get()));
    }
}

impl Supply for OrbitSampler<'_> {
    fn samples(&self, field: AnyField, orbits: &[Orbit], tolerance: f64) -> Result<Vec<Sample>, Stop> {
        let (Self { engine, spec, .. }, mut samples) = (self, Vec::new());
        let summations: Vec<_> =
            orbits.iter().map(|&orbit| spec.summation(UsedOrbit { field, orbit, tolerance })).collect();
        let seconds = summations.iter().map(|summation| summation.cost().seconds).sum();
        self.spend(seconds);
        self.progress.hand_over(seconds);
        let compute = |summation: &_| {
            let (geodesic, summed) = run_summation(engine, summation)?;
            Ok((summed.needed(), summed.convergence, sample(summation, (geodesic, summed))))
        };
        let (start, mut account) = (Instant::now(), self.account.borrow_mut());
        let Account { used, convergence, halt, waited } = &mut *account;
        let outcome = parallel::for_each_costliest_first(
            &summations,
            compute,
            |summation, result: Result<_, RunError>| {
                let (needed, own, sample): (PerBundleStage<u64>, Convergence, _) = result?;
                used.orbits.push(UsedOrbit { field, orbit: summation.given, tolerance });
                used.modes += needed.amplitudes;
                used.projected += needed.projection;
                convergence.include(&own);
                samples.push(sample);
                Ok(())
            },
        );
        *waited += start.elapsed();
        outcome.map(|()| samples).map_err(|error| {
            *halt = Some(error);
            Stop::Supply
        })
    }

    fn advance(&self, periods: f64, share: f64) {
        let seconds = periods * seconds_per_period(self.spec.start.e.hi);
        self.share.set(Some(share));
        self.spend(seconds);
        self.progress.advance(seconds);
    }

    /// A stop that leaves no `halt` stands for a cancellation.
    fn check(&self) -> Result<(), Stop> {
        if self.engine.meter.is_cancelled() { Err(Stop::Supply) } else { Ok(()) }
    }
}

/// A track, with what is not stored of it: the warnings of its forcings, and any responses to jumps.
fn compute(
    engine: &Engine,
    spec: &InspiralSpec,
    functions: Functions,
) -> Result<(Evolved, Vec<String>, Vec<Response>), InspiralError> {
    let mut convergence = Convergence::OF_NOTHING;
    spec.acting_tables().for_each(|table| convergence.include(&table.convergence()));
    let account = Account { used: OrbitsUsed::default(), convergence, halt: None, waited: Duration::ZERO };
    let (progress, account) = (engine.meter.begin(spec.announced_seconds()), RefCell::new(account));
    let sampler =
        OrbitSampler { engine, spec, progress, spent: Cell::new(0.0), share: Cell::new(None), account };
    let start = Instant::now();
    let outcome = spec.problem(functions).solve(&sampler);
    let Account { used, convergence, halt, waited } = sampler.account.into_inner();
    engine.add_time(analysis::STAGE, start.elapsed().saturating_sub(waited));
    let Judged { track, achieved, largest_source, warnings, responses } =
        outcome.map_err(|stop| match stop {
            Stop::Supply => InspiralError::Run(halt.unwrap_or(Halt::Cancelled)),
            Stop::Track(reason) => InspiralError::Run(spec.failure(reason)),
            Stop::Function(_) if engine.meter.is_cancelled() => InspiralError::Run(Halt::Cancelled),
            Stop::Function(reason) => InspiralError::Function(reason),
        })?;
    engine.count(analysis::STAGE, 1, 0);
    let limit = match largest_source {
        ErrorSource::Orbits => convergence.limited_by.unwrap_or(Limit::Tail),
        ErrorSource::Interpolation if !spec.tables.is_empty() => Limit::Tables,
        ErrorSource::Interpolation if spec.evolution.has_massive_field() => Limit::Thresholds,
        ErrorSource::Interpolation | ErrorSource::Steps => Limit::BetweenOrbits,
    };
    let limited_by = (achieved > spec.accuracy.tolerance).then_some(limit);
    Ok((Evolved::new(track, used, Convergence { achieved, limited_by, ..convergence }), warnings, responses))
}

impl InspiralSpec {
    fn failure(&self, reason: String) -> RunError {
        NumericalError::of_track(self.start, format!("from {self}, {reason}")).into()
    }
}

/// The track from the start with x ≥ 0, from the cache or computed. For the responses to jumps, it is always followed again.
pub fn evolved(engine: &Engine, spec: &InspiralSpec) -> Result<(Evolved, Vec<Response>), RunError> {
    engine.meter.check()?;
    let fits = |stored: &Evolved| stored.is_of(spec.evolution.method, spec.evolution.samples);
    let node = spec.node();
    if let Some(evolved) =
        node.as_ref().filter(|_| !spec.evolution.jumps).and_then(|node| engine.load(node, fits))
    {
        let OrbitsUsed { orbits, modes, projected } = &evolved.used;
        [geodesic::STAGE, mode_sum::STAGE]
            .into_iter()
            .for_each(|stage| engine.count(stage, 0, orbits.len() as u64));
        PerBundleStage::default().book(engine, PerBundleStage::needed(*modes, *projected));
        engine.count(analysis::STAGE, 0, 1);
        drop(engine.meter.begin(spec.announced_seconds()));
        return Ok((evolved, Vec::new()));
    }
    let (evolved, _, responses) =
        compute(engine, spec, Functions::default()).map_err(|error| match error {
            InspiralError::Run(halt) => halt,
            InspiralError::Function(reason) => spec.failure(reason),
        })?;
    node.inspect(|node| engine.save(node, &evolved));
    Ok((evolved, responses))
}

pub fn run(engine: &Engine, spec: &InspiralSpec) -> Result<Inspiral, RunError> {
    Inspiral::new(engine, spec, evolved(engine, spec)?)
}

/// The inspiral under the `functions` too, which take orbits with the signs of the start. Only the orbits are cached.
pub fn run_with(
    engine: &Engine,
    spec: &InspiralSpec,
    functions: Functions,
) -> Result<Inspiral, InspiralError> {
    let (sense, is_inclined, is_circular) =
        (spec.start.sense(), spec.start.is_inclined(), spec.start.is_circular());
    let checked = |function: OrbitFunction,
                   orbit: &Orbit,
                   names: &str,
                   fault: &dyn Fn([f64; 3]) -> Option<&'static str>| {
        engine.meter.check::<String>().map_err(|halt| halt.to_string())?;
        let given @ Orbit { p, e, x, .. } = orbit.mirrored(sense);
        let values @ [first, second, third] = function(&given)?;
        let fault = if values.iter().all(|value| value.is_finite()) {
            fault(values)
        } else {
            Some("they must be finite")
        };
        fault.map_or(Ok(values), |fault| {
            let (p, e, x) = (p.hi, e.hi, x.hi);
            Err(format!("the other {names} are ({first:e}, {second:e}, {third:e}) at (p, e, x) = ({p:.6}, {e:.6}, {x:.6}): {fault}"))
        })
    };
    let fluxes = functions.fluxes.map(|function| {
        move |orbit: &Orbit| {
            let fault = |[.., carter]: [f64; 3]| {
                (carter != 0.0 && !is_inclined).then_some("that of Q must be 0 on the equator")
            };
            let [energy, momentum, carter] = checked(function, orbit, "fluxes of E, L and Q", &fault)?;
            Ok([energy, momentum * sense, carter])
        }
    });
    let rates = functions.rates.map(|function| {
        move |orbit: &Orbit| {
            let fault = |[_, e, x]: [f64; 3]| match (e != 0.0 && is_circular, x != 0.0 && !is_inclined) {
                (true, _) => Some("that of e must be 0 on a circular orbit"),
                (_, true) => Some("that of x must be 0 on the equator"),
                (false, false) => None,
            };
            let [p, e, x] = checked(function, orbit, "rates of p, e and x", &fault)?;
            Ok([p, e, x * sense])
        }
    });
    let mirrored =
        Functions { fluxes: fluxes.as_ref().map(|it| it as _), rates: rates.as_ref().map(|it| it as _) };
    let (evolved, warnings, responses) = compute(engine, spec, mirrored)?;
    let mut inspiral = Inspiral::new(engine, spec, (evolved, responses))?;
    inspiral.warnings.extend(warnings);
    Ok(inspiral)
}
