//! Raises l_max to the tolerance, and changes the settings that stand in the way.
//!
//! Every decision follows from computed errors alone, so the path and the result are the same for
//! any number of threads and any history of the cache.

use super::shells::Shells;
use super::singular::Singular;
use super::{RunError, Summation};
use crate::engine::{Engine, Halt, Progress};
use crate::numerics::{Dd, Precision, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::with_field;
use crate::physics::force::budget::ErrorBudget;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::resonance::swing::Swing;
use crate::physics::source::Field;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::flux::{Ending, FluxSum};
use crate::physics::waveform::amplitudes::OrbitWave;
use crate::physics::waveform::shells::errors as wave_errors;
use crate::quantities::{Accuracy, Convergence, Limit, MAX_L};
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::mode_sum::{self, Sum, Summed};
use crate::stages::runner::Runner;
use crate::stages::{Settings, Summand, geodesic};
use crate::tuning::settings::{
    INTERPOLATION_SHARE, LOWEST_TIGHTENING, MAX_REFINEMENT, NEGLIGIBLE_TAIL, PROBE_L,
    TRUNCATION_PER_ROUNDING, WORTH_A_PROBE, first_l_max, more_polar_points, next_l_max,
};
use crate::tuning::source::quadrature_prevails;
use crate::tuning::tail;

/// The geodesic and the mode sum, from the cache or computed.
pub fn run_summation(engine: &Engine, summation: &Summation) -> Result<(Geodesic, Summed), RunError> {
    run_keeping(engine, summation, None)
}

/// As [`run_summation`], and fills `amplitudes` with those of its modes. The sum is then formed again even if it is cached, and
/// stored only if its `l_max` was given: any other stored sum of fluxes has an extrapolated tail.
pub fn run_keeping(
    engine: &Engine,
    summation: &Summation,
    amplitudes: Option<&mut Vec<Amplitudes<Dd>>>,
) -> Result<(Geodesic, Summed), RunError> {
    engine.meter.check()?;
    let geodesic = geodesic::run(engine, &summation.orbit);
    let (node, progress) = (summation.node(), engine.meter.begin(summation.cost().seconds));
    let mut computed = PerBundleStage::default();
    let cached = engine.load(&node, |summed: &Summed| summed.sum.is_of(&summation.summand));
    engine.count(mode_sum::STAGE, u64::from(cached.is_none()), u64::from(cached.is_some()));
    let summed = match cached {
        Some(summed) if amplitudes.is_none() => summed,
        cached => {
            let is_stored = cached.is_none() && (amplitudes.is_none() || summation.accuracy.l_max.is_some());
            let search = Search {
                engine,
                summation,
                geodesic: &geodesic,
                progress: &progress,
                computed: &mut computed,
                amplitudes,
            };
            let summed = search.run().map_err(|halt| halt.map(|error| summation.failure(error)))?;
            if is_stored {
                engine.save(&node, &summed);
            }
            summed
        }
    };
    computed.book(engine, summed.needed());
    Ok((geodesic, summed))
}

struct Search<'a> {
    engine: &'a Engine,
    summation: &'a Summation,
    geodesic: &'a Geodesic,
    progress: &'a Progress<'a>,
    computed: &'a mut PerBundleStage<u64>,
    amplitudes: Option<&'a mut Vec<Amplitudes<Dd>>>,
}

impl Search<'_> {
    fn run(mut self) -> Result<Summed, Halt<ModeError>> {
        let mut settings = self.summation.first_settings();
        loop {
            let (summed, budget) = match settings.precision {
                Precision::Double => self.raise_l_max::<f64>(settings)?,
                Precision::DoubleDouble => self.raise_l_max::<Dd>(settings)?,
            };
            match self.remedy(settings, &budget) {
                Some(next) => settings = next,
                None => return Ok(summed),
            }
        }
    }

    /// The settings with a finer field grid, if interpolation calls for one.
    fn finer_grid(&self, settings: Settings, budget: &ErrorBudget) -> Option<Settings> {
        // Noise shows in the highest harmonics too, and no grid resolves that.
        let allowed = INTERPOLATION_SHARE * self.summation.accuracy.tolerance + budget.noise();
        let is_coarse = budget.interpolation.map(|error| error > allowed);
        let mut grid = settings.grid?;
        grid.refinement = (grid.refinement + u32::from(is_coarse.radial)).min(MAX_REFINEMENT);
        if is_coarse.polar {
            grid.coarse.polar_points = more_polar_points(grid.coarse.polar_points);
        }
        Some(Settings { grid: Some(grid), ..settings }).filter(|&finer| finer != settings)
    }

    /// The settings that may do better. Less noise is of no use while a given `l_max` limits the sum.
    fn remedy(&self, settings: Settings, budget: &ErrorBudget) -> Option<Settings> {
        let accuracy = &self.summation.accuracy;
        if budget.total <= accuracy.tolerance {
            None
        } else if let Some(finer) = self.finer_grid(settings, budget) {
            Some(finer)
        } else if budget.limit() == Limit::Tail
            && (accuracy.l_max.is_some() || budget.noise() <= accuracy.tolerance)
        {
            None
        } else {
            self.less_noisy(settings, budget)
        }
    }

    /// A lower threshold or a higher precision, whichever the errors call for, if there is one.
    fn less_noisy(&self, settings: Settings, budget: &ErrorBudget) -> Option<Settings> {
        let may_tighten =
            settings.threshold > 2.0 * LOWEST_TIGHTENING * self.summation.threshold(settings.precision);
        if budget.sum.truncation > TRUNCATION_PER_ROUNDING * budget.sum.rounding && may_tighten {
            return Some(Settings { threshold: settings.threshold * LOWEST_TIGHTENING.sqrt(), ..settings });
        }
        let precision = Precision::DoubleDouble;
        (settings.precision != precision && self.summation.accuracy.precision.is_none()).then(|| Settings {
            precision,
            threshold: self.summation.threshold(precision).min(settings.threshold),
            ..settings
        })
    }

    fn sum_to<T: Real>(
        &self,
        shells: &mut Shells<T>,
        singular: &Singular,
        l_max: u32,
    ) -> Result<(Summed, ErrorBudget), Halt<ModeError>> {
        shells.extend_to(l_max)?;
        self.engine.meter.check()?;
        let (summed, budget) =
            self.engine.timed(mode_sum::STAGE, || sum(self.summation, shells, singular, l_max));
        if summed.is_finite() {
            Ok((summed, budget))
        } else {
            Err(ModeError { cause: Cause::NotFinite, mode: None }.into())
        }
    }

    /// Sums to a rising l_max under these settings, and stops when:
    ///
    /// 1. the tolerance is met, or `l_max` was given;
    /// 2. the field grid is too coarse, which a first sum of few modes may already show;
    /// 3. noise alone exceeds the tolerance, and other settings would lower it; or
    /// 4. more l cannot help, since the tail is small beside the other errors or l is at its limit.
    fn raise_l_max<T: Real>(&mut self, settings: Settings) -> Result<(Summed, ErrorBudget), Halt<ModeError>> {
        let Self { engine, summation, geodesic, .. } = *self;
        let Accuracy { tolerance, l_max: given, .. } = summation.accuracy;
        let runner = Runner::new(engine, geodesic, summation.summand.field(), settings);
        let mut shells = Shells::<T>::new(runner, summation, self.progress);
        shells.amplitudes =
            (self.amplitudes.is_some() || matches!(summation.summand, Summand::Wave(_))).then(Vec::new);
        let singular = || Singular::new(summation, geodesic, &settings, &|| engine.meter.is_cancelled());
        let singular = engine.timed(mode_sum::STAGE, singular).ok_or(Halt::Cancelled)?;
        let first = match settings.extrapolated_after {
            Some(expected) => tail::first_l(expected),
            None => first_l_max(summation.expected_l_max(), settings.projects()),
        };
        let mut wanted = given.unwrap_or(first.max(summation.least_l()));
        let is_too_coarse =
            |budget: &ErrorBudget| budget.total > tolerance && self.finer_grid(settings, budget).is_some();
        // What is hard to resolve along the orbit, such as the ringing of the hole, shows at low l.
        let mut probe = None;
        if settings.source.is_eccentric() && settings.projects() && wanted > WORTH_A_PROBE {
            probe = Some(self.sum_to(&mut shells, &singular, PROBE_L)?)
                .filter(|(_, budget)| is_too_coarse(budget));
        }
        let mut earlier: Option<(u32, f64)> = None;
        let mut outcome = loop {
            if let Some(probe) = probe {
                break probe;
            }
            shells.extend_to(wanted.max(summation.least_l()))?;
            let l_max = given.unwrap_or(shells.complete_l().max(wanted));
            let (summed, budget) = self.sum_to(&mut shells, &singular, l_max)?;
            let (tail, others) = (budget.sum.tail, budget.noise() + budget.between_points());
            if budget.total <= tolerance
                || given.is_some()
                || is_too_coarse(&budget)
                || (budget.noise() > tolerance && self.less_noisy(settings, &budget).is_some())
                || tail <= NEGLIGIBLE_TAIL * others
                || l_max == MAX_L
            {
                break (summed, budget);
            }
            let allowed = (tolerance - others).max(NEGLIGIBLE_TAIL * others);
            let gain = earlier.map_or(summation.decay(), |(fewer, larger)| {
                libm::log(larger / tail) / f64::from(l_max - fewer)
            });
            earlier = Some((l_max, tail));
            // The error of an extrapolated tail falls too unevenly for its last change to tell how it goes on.
            wanted = MAX_L.min(match settings.extrapolated_after {
                Some(_) => tail::next_l_max(&summation.shape, l_max, tail, allowed),
                None => next_l_max(l_max, tail / allowed, gain),
            });
        };
        self.computed.add(shells.computed);
        if let (Summed { sum: Sum::Wave(wave), convergence, .. }, Some(solved)) =
            (&mut outcome.0, &shells.amplitudes)
        {
            let solved = &solved[..solved.partition_point(|one| one.mode.l as u32 <= convergence.l_max)];
            let project =
                || with_field!(shells.runner.field, |field| wave.project(field, geodesic, solved, tolerance));
            engine.timed(mode_sum::STAGE, project);
        }
        if let Some((kept, found)) = self.amplitudes.as_deref_mut().zip(shells.amplitudes) {
            *kept = found.iter().map(Amplitudes::widened).collect();
        }
        Ok(outcome)
    }
}

fn sum<T: Real>(
    summation: &Summation,
    shells: &mut Shells<T>,
    singular: &Singular,
    l_max: u32,
) -> (Summed, ErrorBudget) {
    let (geodesic, settings) = (shells.runner.geodesic, shells.runner.settings);
    let (mut sum, mut budget) = singular.sum::<T>(geodesic, || shells.raw_modes(l_max));
    // The force uses every shell at hand; fluxes alone stop at l_max, though their tail may be judged on more.
    let up_to =
        |l: u32| &shells.fluxes[..if settings.projects() { shells.fluxes.len() } else { l as usize + 1 }];
    let (summed_shells, judged) = (up_to(l_max), up_to(l_max.max(summation.least_l())));
    let margins = with_field!(shells.runner.field, |field| field.grid_margins(&geodesic.orbit));
    let is_quadrature = settings.source.is_eccentric()
        && quadrature_prevails(settings.quadrature_threshold() / margins.cancellation, T::EPSILON);
    let ending =
        settings.extrapolated_after.map_or(Ending::After(summed_shells.len()), |_| Ending::Extrapolated);
    let flux = with_field!(shells.runner.field, |field| FluxSum::new(
        field,
        geodesic,
        (judged, ending),
        is_quadrature
    ));
    match summation.summand {
        Summand::Fluxes(_) | Summand::SelfForce => budget.include(&[flux.errors], Default::default(), 1.0),
        Summand::IscoCoefficients(_) => {}
        Summand::Resonance(field, ratio) => {
            let swings = (&shells.swings[..judged.len()], summed_shells.len());
            let (swing, errors) =
                with_field!(field, |field| Swing::new(field, (geodesic, ratio), swings, (judged, &flux)));
            [flux.errors, errors].into_iter().for_each(|own| budget.include(&[own], Default::default(), 1.0));
            sum = Sum::Resonance(swing);
        }
        Summand::Wave(field) => {
            let solved = (shells.amplitudes.as_deref().unwrap_or_default(), judged);
            let (errors, error) =
                with_field!(field, |field| wave_errors(field, geodesic, solved, l_max as usize));
            budget.include(&[errors], Default::default(), 1.0);
            // The modes are projected once, when l_max is settled.
            sum = Sum::Wave(OrbitWave { modes: Vec::new(), error });
        }
    }
    let limited_by = (budget.total > summation.accuracy.tolerance).then(|| budget.limit());
    let summed = Summed {
        settings,
        bundles: shells.bundles,
        multipoles: shells.multipoles,
        modes: shells.modes,
        convergence: Convergence { l_max, precision: settings.precision, achieved: budget.total, limited_by },
        fluxes: flux.fluxes,
        flux_by_l: summed_shells.iter().map(|shell| shell.rates.values.energy.map(Dd::to_f64)).collect(),
        flux_by_harmonic: flux.by_harmonic,
        flux_tail: flux.energy_tail,
        sum,
    };
    (summed, budget)
}
