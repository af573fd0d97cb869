//! Raises l_max to the tolerance, and changes the settings that stand in the way.
//!
//! Every decision follows from computed errors alone, so the path and the result are the same for
//! any number of threads and any history of the cache.

use super::shells::Shells;
use super::task::Task;
use crate::accuracy::{MAX_L, Precision};
use crate::engine::{Engine, Progress};
use crate::numerics::{Dd, Real};
use crate::physics::ModeError;
use crate::physics::flux::FluxSum;
use crate::physics::geodesic::Geodesic;
use crate::physics::mode_sum::{Budget, FieldPoint, ModeSum, force};
use crate::physics::scales::Scales;
use crate::results::{Convergence, Limit};
use crate::stages::mode_sum::{self, Summed, Target};
use crate::stages::pass::Pass;
use crate::stages::{Setup, Source, amplitudes, boundary, homogeneous, projection};

const MAX_REFINEMENT: u32 = 4;
/// The l_max at which the field grid is first judged, when few modes have been projected on it.
const PROBE_L: u32 = 10;
/// A threshold that limits the result is lowered, in two steps, by at most this factor.
const LOWEST_TIGHTENING: f64 = 1e-4;

/// The sum of `task`, from the cache or computed.
pub fn run(engine: &Engine, task: &Task, geodesic: &Geodesic) -> Result<Summed, ModeError> {
    let (node, progress) = (task.node(), engine.begin(task.cost().seconds));
    let mut computed = [0; 4];
    let cached =
        engine.load(&node, |summed: &Summed| summed.setup.projects == (task.target != Target::Fluxes));
    engine.count(mode_sum::STAGE, u64::from(cached.is_none()), u64::from(cached.is_some()));
    let summed = match cached {
        Some(summed) => summed,
        None => {
            let summed =
                Search { engine, task, geodesic, progress: &progress, computed: &mut computed }.run()?;
            engine.save(&node, &summed);
            summed
        }
    };
    // Whatever lies beneath the result and was not computed in this run counts as reused.
    let needed =
        [summed.modes, summed.modes, summed.modes, if summed.setup.projects { summed.rows } else { 0 }];
    for (i, stage) in
        [boundary::STAGE, homogeneous::STAGE, amplitudes::STAGE, projection::STAGE].into_iter().enumerate()
    {
        engine.count(stage, computed[i], needed[i].saturating_sub(computed[i]));
    }
    Ok(summed)
}

struct Search<'a> {
    engine: &'a Engine,
    task: &'a Task,
    geodesic: &'a Geodesic,
    progress: &'a Progress<'a>,
    computed: &'a mut [u64; 4],
}

impl Search<'_> {
    fn run(mut self) -> Result<Summed, ModeError> {
        let mut setup = self.task.first_setup();
        loop {
            let (summed, budget) = match setup.precision {
                Precision::Double => self.raise_l_max::<f64>(setup)?,
                Precision::DoubleDouble => self.raise_l_max::<Dd>(setup)?,
            };
            match self.remedy(setup, &budget) {
                Some(next) => setup = next,
                None => return Ok(summed),
            }
        }
    }

    fn needs_finer_grid(&self, setup: Setup, budget: &Budget) -> bool {
        // Noise shows in the highest harmonics too, and no grid resolves that.
        let noise = budget.sum.rounding + budget.sum.truncation;
        budget.interpolation > 0.3 * self.task.accuracy.tolerance + noise && setup.refinement < MAX_REFINEMENT
    }

    /// The settings that may do better. With a given `l_max` only the grid may change, since the
    /// other settings decide which modes are solved.
    fn remedy(&self, setup: Setup, budget: &Budget) -> Option<Setup> {
        let accuracy = &self.task.accuracy;
        if budget.total > accuracy.tolerance && self.needs_finer_grid(setup, budget) {
            return Some(Setup { refinement: setup.refinement + 1, ..setup });
        }
        if budget.total <= accuracy.tolerance || accuracy.l_max.is_some() || budget.limit() == Limit::Tail {
            return None;
        }
        let may_tighten = setup.threshold > 2.0 * LOWEST_TIGHTENING * self.task.threshold(setup.precision);
        if budget.sum.truncation > 2.0 * budget.sum.rounding && may_tighten {
            return Some(Setup { threshold: setup.threshold * LOWEST_TIGHTENING.sqrt(), ..setup });
        }
        let precision = Precision::DoubleDouble;
        (setup.precision != precision && accuracy.precision.is_none()).then(|| Setup {
            precision,
            threshold: self.task.threshold(precision).min(setup.threshold),
            ..setup
        })
    }

    fn sum_to<T: Real>(
        &self,
        shells: &mut Shells<T>,
        grid: &[FieldPoint],
        l_max: u32,
    ) -> Result<(Summed, Budget), ModeError> {
        shells.extend_to(l_max)?;
        let (mut summed, mut budget) =
            self.engine.timed(mode_sum::STAGE, || sum(self.task, shells, grid, l_max));
        // Below the expected l_max the radiative modes may make a plateau that ends by itself.
        if summed.convergence.limited_by == Some(Limit::Tail)
            && 2 * l_max > 3 * self.task.expected_auto_l_max()
        {
            let (_, fewer) =
                self.engine.timed(mode_sum::STAGE, || sum(self.task, shells, grid, 2 * l_max / 3));
            // The slowest true tail falls as l⁻².
            budget.has_levelled_off = 2.0 * budget.total > fewer.total;
            summed.convergence.limited_by = Some(budget.limit());
        }
        if summed.is_finite() { Ok((summed, budget)) } else { Err(ModeError::NotFinite) }
    }

    fn raise_l_max<T: Real>(&mut self, setup: Setup) -> Result<(Summed, Budget), ModeError> {
        let Self { engine, task, geodesic, .. } = *self;
        let tolerance = task.accuracy.tolerance;
        let mut shells =
            Shells::<T>::new(Pass::new(engine, geodesic, setup, task.isco.as_ref()), task, self.progress);
        let needs_grid = setup.projects && setup.source != Source::Linearized;
        let grid = if needs_grid { FieldPoint::grid(geodesic, setup.field_intervals()) } else { Vec::new() };
        // What is hard to resolve along the orbit, such as the ringing of the hole, shows at low l.
        let mut probe = None;
        if setup.source == Source::Eccentric && setup.projects {
            let l_max = PROBE_L.min(task.accuracy.l_max.unwrap_or(PROBE_L));
            probe = Some(self.sum_to(&mut shells, &grid, l_max)?)
                .filter(|(_, budget)| budget.total > tolerance && self.needs_finer_grid(setup, budget));
        }
        let (expected, mut poor_rounds) = (task.expected_l_max(), 0);
        // Starting low costs only sums, and finds a poor setting before most modes are solved.
        let mut wanted = task.accuracy.l_max.unwrap_or((expected * 4 / 5).max(task.least_l()));
        let mut best: Option<(Summed, Budget)> = None;
        let outcome = loop {
            if let Some(probe) = probe {
                break probe;
            }
            shells.extend_to(wanted)?;
            let l_max = task.accuracy.l_max.unwrap_or(shells.complete_l().max(wanted));
            let (summed, budget) = self.sum_to(&mut shells, &grid, l_max)?;
            if budget.total <= tolerance
                || task.accuracy.l_max.is_some()
                || self.needs_finer_grid(setup, &budget)
            {
                break (summed, budget);
            }
            let (earlier_l, earlier) = best
                .as_ref()
                .map_or((0, f64::INFINITY), |(summed, budget)| (summed.convergence.l_max, budget.total));
            let gain = libm::log(earlier / budget.total) / f64::from(l_max - earlier_l);
            // Noise limits the order of the fit. More modes still help, but less and less.
            poor_rounds = if gain * f64::from(l_max) < 2.0 { poor_rounds + 1 } else { 0 };
            let far_off = budget.total > tolerance * if l_max * 2 > expected * 3 { 5.0 } else { 1e4 };
            let stalled = budget.limit() != Limit::Tail && (poor_rounds >= 2 || far_off);
            let better =
                best.take().filter(|(_, earlier)| earlier.total < budget.total).unwrap_or((summed, budget));
            if stalled || l_max == MAX_L {
                break better;
            }
            best = Some(better);
            let steps = libm::log(budget.total / tolerance) / gain.clamp(0.02, 1.5);
            wanted = (l_max + (steps.ceil() as u32).clamp(1 + l_max / 16, 1 + l_max / 3)).min(MAX_L);
        };
        self.computed.iter_mut().zip(shells.computed).for_each(|(sum, count)| *sum += count);
        Ok(outcome)
    }
}

fn sum<T: Real>(task: &Task, shells: &mut Shells<T>, grid: &[FieldPoint], l_max: u32) -> (Summed, Budget) {
    let (geodesic, setup) = (shells.pass.geodesic, shells.pass.setup);
    let (sum, mut budget) = match (&task.isco, setup.source) {
        _ if !setup.projects => (ModeSum::default(), Budget::default()),
        (None, _) => force::<T>(geodesic, grid, &shells.raw_modes(l_max)),
        (Some(isco), Source::Linearized) => isco.sum_linearized_source(geodesic, &shells.raw_modes(l_max)),
        (Some(isco), _) => isco.sum_eccentric_orbit::<T>(geodesic, grid, &shells.raw_modes(l_max)),
    };
    // The force uses every shell at hand; fluxes alone stop at l_max.
    let summed_shells =
        &shells.fluxes[..if setup.projects { shells.fluxes.len() } else { l_max as usize + 1 }];
    let flux = FluxSum::new(summed_shells, &Scales::new(&task.orbit));
    if task.isco.is_none() {
        budget.include(&[flux.errors], 0.0, 1.0);
    }
    let limited_by = (budget.total > task.accuracy.tolerance).then(|| budget.limit());
    let summed = Summed {
        setup,
        bundles: shells.bundles,
        rows: shells.rows,
        modes: shells.modes,
        convergence: Convergence { l_max, precision: setup.precision, achieved: budget.total, limited_by },
        fluxes: flux.fluxes,
        flux_by_l: summed_shells.iter().map(|shell| shell.rates.values[0].map(Dd::to_f64)).collect(),
        flux_by_n: flux.by_n.into_iter().collect(),
        sum,
    };
    (summed, budget)
}
