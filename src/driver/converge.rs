//! Raises l_max to the tolerance, and changes the settings that stand in the way.
//!
//! Every decision follows from computed errors alone, so the path and the result are the same for
//! any number of threads and any history of the cache.

use super::shells::Shells;
use super::{NumericalError, RunError, Summation};
use crate::engine::{Engine, Halt, Progress};
use crate::numerics::{Dd, Precision, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::force::budget::Budget;
use crate::physics::force::mode_sum::{FieldPoint, force};
use crate::physics::isco;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::source::flux::FluxSum;
use crate::quantities::{Convergence, Limit, MAX_L};
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::mode_sum::{self, Sum, Summed};
use crate::stages::runner::Runner;
use crate::stages::{Settings, Source, Summand, geodesic};
use crate::tuning::settings::{
    INTERPOLATION_SHARE, LOWEST_TIGHTENING, MAX_REFINEMENT, PROBE_L, TRUNCATION_PER_ROUNDING, first_l_max,
    hopeless_excess, is_overdue, is_poor_gain, next_l_max,
};

/// The geodesic and the mode sum, from the cache or computed.
pub fn run_summation(engine: &Engine, summation: &Summation) -> Result<(Geodesic, Summed), RunError> {
    engine.meter.check()?;
    let geodesic = geodesic::run(engine, &summation.orbit);
    let (node, progress) = (summation.node(), engine.meter.begin(summation.cost().seconds));
    let mut computed = PerBundleStage::default();
    let cached = engine.load(&node, |summed: &Summed| summed.sum.is_of(&summation.summand));
    engine.count(mode_sum::STAGE, u64::from(cached.is_none()), u64::from(cached.is_some()));
    let summed = match cached {
        Some(summed) => summed,
        None => {
            let search = Search {
                engine,
                summation,
                geodesic: &geodesic,
                progress: &progress,
                computed: &mut computed,
            };
            let summed =
                search.run().map_err(|halt| halt.map(|error| NumericalError::new(summation.orbit, error)))?;
            engine.save(&node, &summed);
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

    fn needs_finer_grid(&self, settings: Settings, budget: &Budget) -> bool {
        // Noise shows in the highest harmonics too, and no grid resolves that.
        let noise = budget.sum.rounding + budget.sum.truncation;
        budget.interpolation > INTERPOLATION_SHARE * self.summation.accuracy.tolerance + noise
            && settings.refinement < MAX_REFINEMENT
    }

    /// The settings that may do better. With a given `l_max` only the grid may change, since the
    /// other settings decide which modes are solved.
    fn remedy(&self, settings: Settings, budget: &Budget) -> Option<Settings> {
        let accuracy = &self.summation.accuracy;
        if budget.total > accuracy.tolerance && self.needs_finer_grid(settings, budget) {
            return Some(Settings { refinement: settings.refinement + 1, ..settings });
        }
        if budget.total <= accuracy.tolerance || accuracy.l_max.is_some() || budget.limit() == Limit::Tail {
            return None;
        }
        let may_tighten =
            settings.threshold > 2.0 * LOWEST_TIGHTENING * self.summation.threshold(settings.precision);
        if budget.sum.truncation > TRUNCATION_PER_ROUNDING * budget.sum.rounding && may_tighten {
            return Some(Settings { threshold: settings.threshold * LOWEST_TIGHTENING.sqrt(), ..settings });
        }
        let precision = Precision::DoubleDouble;
        (settings.precision != precision && accuracy.precision.is_none()).then(|| Settings {
            precision,
            threshold: self.summation.threshold(precision).min(settings.threshold),
            ..settings
        })
    }

    fn sum_to<T: Real>(
        &self,
        shells: &mut Shells<T>,
        grid: &[FieldPoint],
        l_max: u32,
    ) -> Result<(Summed, Budget), Halt<ModeError>> {
        shells.extend_to(l_max)?;
        self.engine.meter.check()?;
        let (mut summed, mut budget) =
            self.engine.timed(mode_sum::STAGE, || sum(self.summation, shells, grid, l_max));
        if summed.convergence.limited_by == Some(Limit::Tail)
            && is_overdue(l_max, self.summation.expected_auto_l_max())
        {
            let (_, fewer) =
                self.engine.timed(mode_sum::STAGE, || sum(self.summation, shells, grid, 2 * l_max / 3));
            // The slowest true tail falls as l⁻².
            budget.has_levelled_off = 2.0 * budget.total > fewer.total;
            summed.convergence.limited_by = Some(budget.limit());
        }
        if summed.is_finite() {
            Ok((summed, budget))
        } else {
            Err(ModeError { cause: Cause::NotFinite, mode: None }.into())
        }
    }

    /// Sums to a rising l_max under these settings, and stops when:
    ///
    /// 1. the tolerance is met, or `l_max` was given;
    /// 2. the field grid is too coarse, which a first sum of few modes may already show; or
    /// 3. more l cannot help, since noise limits the error or l is at its limit. The best sum so far then stands.
    fn raise_l_max<T: Real>(&mut self, settings: Settings) -> Result<(Summed, Budget), Halt<ModeError>> {
        let Self { engine, summation, geodesic, .. } = *self;
        let tolerance = summation.accuracy.tolerance;
        let mut shells = Shells::<T>::new(Runner::new(engine, geodesic, settings), summation, self.progress);
        let needs_grid = match settings.source {
            Source::Eccentric | Source::Circular => settings.projects,
            Source::Linearized => false,
        };
        let grid =
            if needs_grid { FieldPoint::grid(geodesic, settings.field_intervals()) } else { Vec::new() };
        // What is hard to resolve along the orbit, such as the ringing of the hole, shows at low l.
        let mut probe = None;
        if settings.source.is_extended() && settings.projects {
            let l_max = PROBE_L.min(summation.accuracy.l_max.unwrap_or(PROBE_L));
            probe = Some(self.sum_to(&mut shells, &grid, l_max)?)
                .filter(|(_, budget)| budget.total > tolerance && self.needs_finer_grid(settings, budget));
        }
        let (expected, mut poor_gains) = (summation.expected_l_max(), 0);
        let mut wanted = summation.accuracy.l_max.unwrap_or(first_l_max(expected).max(summation.least_l()));
        let mut best: Option<(Summed, Budget)> = None;
        let outcome = loop {
            if let Some(probe) = probe {
                break probe;
            }
            shells.extend_to(wanted)?;
            let l_max = summation.accuracy.l_max.unwrap_or(shells.complete_l().max(wanted));
            let (summed, budget) = self.sum_to(&mut shells, &grid, l_max)?;
            if budget.total <= tolerance
                || summation.accuracy.l_max.is_some()
                || self.needs_finer_grid(settings, &budget)
            {
                break (summed, budget);
            }
            let (earlier_l, earlier) = best
                .as_ref()
                .map_or((0, f64::INFINITY), |(summed, budget)| (summed.convergence.l_max, budget.total));
            let gain = libm::log(earlier / budget.total) / f64::from(l_max - earlier_l);
            // Noise limits the order of the fit. More modes still help, but less and less.
            poor_gains = if is_poor_gain(gain, l_max) { poor_gains + 1 } else { 0 };
            let far_off = budget.total > tolerance * hopeless_excess(l_max, expected);
            let stalled = budget.limit() != Limit::Tail && (poor_gains >= 2 || far_off);
            let better =
                best.take().filter(|(_, earlier)| earlier.total < budget.total).unwrap_or((summed, budget));
            if stalled || l_max == MAX_L {
                break better;
            }
            best = Some(better);
            wanted = next_l_max(l_max, budget.total / tolerance, gain).min(MAX_L);
        };
        self.computed.add(shells.computed);
        Ok(outcome)
    }
}

fn sum<T: Real>(
    summation: &Summation,
    shells: &mut Shells<T>,
    grid: &[FieldPoint],
    l_max: u32,
) -> (Summed, Budget) {
    let (geodesic, settings) = (shells.runner.geodesic, shells.runner.settings);
    let (sum, mut budget) = match &summation.summand {
        Summand::Fluxes => (Sum::FluxesAlone, Budget::default()),
        Summand::SelfForce => {
            let (sum, budget) = force::<T>(geodesic, grid, &shells.raw_modes(l_max));
            (Sum::Force(sum), budget)
        }
        Summand::IscoCoefficients(isco) => {
            let raw = shells.raw_modes(l_max);
            let (sum, budget) = if settings.source.is_extended() {
                isco::sum::of_eccentric_orbit::<T>(isco, geodesic, grid, &raw)
            } else {
                isco::sum::of_linearized_source(isco, geodesic, &raw)
            };
            (Sum::Isco(sum), budget)
        }
    };
    // The force uses every shell at hand; fluxes alone stop at l_max.
    let summed_shells =
        &shells.fluxes[..if settings.projects { shells.fluxes.len() } else { l_max as usize + 1 }];
    let flux = FluxSum::new(summed_shells, &Scales::new(&summation.orbit));
    match summation.summand {
        Summand::Fluxes | Summand::SelfForce => budget.include(&[flux.errors], 0.0, 1.0),
        Summand::IscoCoefficients(_) => {}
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
        flux_by_n: flux.by_n.into_iter().collect(),
        sum,
    };
    (summed, budget)
}
