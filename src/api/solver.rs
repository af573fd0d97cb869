//! The solver: its settings, and the checks on what it is asked.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, check_place, check_sizes, of_run, require};
use super::memory::ensure_memory;
use super::{Monitor, Worldline};
use crate::driver::modes::{Modes, SolvedModes, SummedMode};
use crate::driver::results::{Fluxes, IscoShift, RegularizationParameters, SelfForce, SingleMode};
use crate::driver::{NumericalError, RunError, Subject, force, isco, single_mode, singular};
use crate::engine::parallel::{MAX_THREADS, threads_to_start};
use crate::engine::{Engine, Halt};
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::trajectory::{Angles, Place};
use crate::physics::orbit::{self, Orbit};
use crate::quantities::{
    Accuracy, InitialPhases, IscoMethod, Keep, MAX_L, MAX_ORDER, MAX_PHASE, MAX_TIME, MIN_FLUX_L,
    MIN_FORCE_L, Mode, Sampling, TOLERANCE_RANGE,
};
use crate::stages::{STAGES, unsaved};
use crate::store::Store;

fn as_written(values: &[f64]) -> Vec<Dd> {
    values.iter().copied().map(Dd::as_written).collect()
}

/// Computes self-forces, fluxes, single modes and ISCO shifts.
///
/// A new solver aims at a tolerance of 10⁻⁶, chooses `l_max` and the precision itself, and keeps no
/// cache. Its results have the same bits as those of a job file with the same settings.
///
/// A clone costs little. It shares the cache and the threads, and can be given other settings or a [`Monitor`].
///
/// ```
/// use kerr_self_force::{Orbit, Solver};
///
/// let folder = tempfile::tempdir()?;
/// let solver = Solver::new().tolerance(1e-8).cache(folder.path())?;
/// let orbit = Orbit::new(0.0, 10.0, 0.0)?;
/// let first = solver.self_force(&orbit, &[0.0])?;
/// assert_eq!(solver.self_force(&orbit, &[0.0])?, first); // read from the cache
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Solver {
    pub(super) accuracy: Accuracy,
    store: Option<Arc<Store>>,
    pub(super) keep: Keep,
    pool: Option<Arc<ThreadPool>>,
    pub(super) monitor: Option<Monitor>,
}

// A panic in a call leaves the cache and the pool as usable as before: entries are whole or absent.
impl UnwindSafe for Solver {}
impl RefUnwindSafe for Solver {}

impl std::fmt::Debug for Solver {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Solver").field("accuracy", &self.accuracy).finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the tolerance, from 10⁻²⁸ to 0.1. It is relative to the largest force on the orbit, to
    /// the largest Φ and to the total fluxes; for the ISCO shifts it is absolute.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.accuracy.tolerance = tolerance;
        self
    }

    /// Fixes the highest spherical l (for fluxes, the highest spheroidal l), up to 200.
    #[must_use]
    pub fn l_max(mut self, l_max: u32) -> Self {
        self.accuracy.l_max = Some(l_max);
        self
    }

    /// Fixes the arithmetic. The direct ISCO shift always uses double-double.
    #[must_use]
    pub fn precision(mut self, precision: Precision) -> Self {
        self.accuracy.precision = Some(precision);
        self
    }

    /// Reads and writes the cache in `folder`, which the `pipeline` command can share.
    /// Dropping the solver and its clones waits for its writes.
    pub fn cache(self, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let store = Store::open(folder.as_ref()).map_err(|error| Error::Cache(error.to_string()))?;
        Ok(Self { store: Some(Arc::new(store)), ..self })
    }

    /// Sets what goes to the cache. [`Keep::Results`] suits sweeps whose modes would not fit on the disk.
    #[must_use]
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// Computes on `count` threads of its own, from 1 to 4096, in place of the caller's rayon pool.
    /// No result depends on their number, which [`threads_to_start`] limits.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let orbit = Orbit::new(0.9, 10.0, 0.2)?;
    /// assert_eq!(Solver::new().threads(1)?.fluxes(&orbit)?, Solver::new().threads(3)?.fluxes(&orbit)?);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn threads(self, count: usize) -> Result<Self, Error> {
        require((1..=MAX_THREADS).contains(&count), "threads", count, format!("from 1 to {MAX_THREADS}"))?;
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads_to_start(Some(count)))
            .thread_name(|index| format!("self-force-{index}"));
        let pool = pool.build().map_err(|error| Error::Threads(error.to_string()))?;
        Ok(Self { pool: Some(Arc::new(pool)), ..self })
    }

    /// Lets `monitor` follow and cancel this solver's calls.
    #[must_use]
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: Some(monitor.clone()), ..self }
    }

    /// Waits until all that was computed is on the disk, where other processes find it. Files are otherwise
    /// finished behind the computation. [`Solver::take_warnings`] then tells of any that could not be written.
    pub fn flush(&self) {
        self.store.as_deref().inspect(|store| store.flush());
    }

    /// The warnings about the cache since the last call, such as a damaged file or a full disk.
    /// None of them affects a result.
    pub fn take_warnings(&self) -> Vec<String> {
        self.store.as_deref().map(Store::take_notices).unwrap_or_default()
    }

    pub(super) fn checked_accuracy(&self, least_l: u32) -> Result<&Accuracy, Error> {
        let Accuracy { tolerance, l_max, .. } = self.accuracy;
        let range = format!("from {:e} to {}", TOLERANCE_RANGE.start(), TOLERANCE_RANGE.end());
        require(TOLERANCE_RANGE.contains(&tolerance), "tolerance", format!("{tolerance:e}"), range)?;
        let l_max = l_max.unwrap_or(least_l);
        require((least_l..=MAX_L).contains(&l_max), "l_max", l_max, format!("from {least_l} to {MAX_L}"))?;
        Ok(&self.accuracy)
    }

    /// Runs `work` on the solver's threads and under its monitor, which is told the expected `seconds`.
    fn run<R: Send>(
        &self,
        seconds: impl FnOnce() -> f64,
        work: impl FnOnce(&Engine) -> Result<R, RunError> + Send,
    ) -> Result<R, Error> {
        self.watched(seconds, |engine| work(engine).map_err(of_run))
    }

    pub(super) fn watched<R: Send>(
        &self,
        seconds: impl FnOnce() -> f64,
        work: impl FnOnce(&Engine) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let meter = self.monitor.as_ref().map(|monitor| Arc::clone(&monitor.meter)).unwrap_or_default();
        let engine = Engine::sharing(STAGES, self.store.clone(), meter).not_saving(unsaved(self.keep));
        let call = || match &self.pool {
            Some(pool) => pool.install(|| work(&engine)),
            None => work(&engine),
        };
        match &self.monitor {
            Some(monitor) => monitor.watch(seconds(), call),
            None => call(),
        }
    }

    /// The self-force at each `chi`, in radians, together with the orbit's fluxes. On an inclined orbit it is at χ_θ = 0.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let force = Solver::new().self_force(&Orbit::new(0.9, 10.0, 0.2)?, &[0.0])?;
    /// let radial = force.samples[0].f_r.conservative;
    /// assert!((radial.value.to_f64() + 4.177721373e-5).abs() <= radial.error);
    /// assert!(force.fluxes.convergence.limited_by.is_none());
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn self_force(&self, orbit: &Orbit, chi: &[f64]) -> Result<SelfForce, Error> {
        self.self_force_precise(orbit, &as_written(chi))
    }

    /// As [`Solver::self_force`], for phases with more digits than an `f64` holds.
    pub fn self_force_precise(&self, orbit: &Orbit, chi: &[Dd]) -> Result<SelfForce, Error> {
        self.self_force_on_torus_precise(orbit, chi, &[Dd::ZERO])
    }

    /// The self-force at each `chi` with each `chi_theta`, in radians, where cos θ = √(1 − x²) cos χ_θ. The samples are in
    /// order of `chi`, and then of `chi_theta`. An equatorial orbit has one for each `chi`.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let orbit = Orbit::inclined(0.9, 10.0, 0.2, 0.5)?;
    /// let force = Solver::new().self_force_on_torus(&orbit, &[0.0], &[std::f64::consts::FRAC_PI_2])?;
    /// let polar = force.samples[0].f_theta.dissipative;
    /// assert!((polar.value.to_f64() + 1.506373296e-3).abs() <= polar.error);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn self_force_on_torus(
        &self,
        orbit: &Orbit,
        chi: &[f64],
        chi_theta: &[f64],
    ) -> Result<SelfForce, Error> {
        self.self_force_on_torus_precise(orbit, &as_written(chi), &as_written(chi_theta))
    }

    /// As [`Solver::self_force_on_torus`], for phases with more digits than an `f64` holds.
    pub fn self_force_on_torus_precise(
        &self,
        orbit: &Orbit,
        chi: &[Dd],
        chi_theta: &[Dd],
    ) -> Result<SelfForce, Error> {
        check_sizes("chi", chi, MAX_PHASE)?;
        check_sizes("chi_theta", chi_theta, MAX_PHASE)?;
        self.sampled(orbit, &Sampling::Torus { chi: chi.to_vec(), chi_theta: chi_theta.to_vec() })
    }

    /// The self-force at each of the coordinate `times`, on the worldline that starts at periastron and θ_min.
    pub fn self_force_at_times(&self, orbit: &Orbit, times: &[f64]) -> Result<SelfForce, Error> {
        let times = as_written(times);
        check_sizes("times", &times, MAX_TIME)?;
        self.sampled(orbit, &Sampling::Times(times))
    }

    fn sampled(&self, orbit: &Orbit, sampling: &Sampling) -> Result<SelfForce, Error> {
        let accuracy = self.checked_accuracy(MIN_FORCE_L)?;
        let seconds = || Subject::SelfForce(*orbit, sampling, &InitialPhases::ZERO).cost(accuracy).seconds;
        self.run(seconds, |engine| {
            force::self_force(engine, *orbit, sampling, &InitialPhases::ZERO, accuracy)
        })
    }

    /// The fluxes alone, which cost far less than the force.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let fluxes = Solver::new().tolerance(1e-10).fluxes(&Orbit::new(0.9, 10.0, 0.5)?)?;
    /// assert!((fluxes.energy_flux.infinity.to_f64() / 2.451474242071e-5 - 1.0).abs() < 1e-10);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn fluxes(&self, orbit: &Orbit) -> Result<Fluxes, Error> {
        let accuracy = self.checked_accuracy(MIN_FLUX_L)?;
        let seconds = || Subject::Fluxes(*orbit).cost(accuracy).seconds;
        self.run(seconds, |engine| force::fluxes(engine, *orbit, accuracy))
    }

    /// Every mode of the sum that gives the fluxes, with the phase that it has on this `worldline`.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver, Worldline};
    ///
    /// let all = Solver::new().modes(&Worldline::new(&Orbit::new(0.9, 10.0, 0.5)?))?;
    /// let total: f64 = all.modes.iter().map(|mode| mode.energy_flux.infinity.to_f64()).sum();
    /// assert!((total / all.fluxes.energy_flux.infinity.to_f64() - 1.0).abs() < 1e-13);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn modes(&self, worldline: &Worldline) -> Result<Modes, Error> {
        let (accuracy, subjects) = (self.checked_accuracy(MIN_FLUX_L)?, [Subject::Fluxes(worldline.0.orbit)]);
        let list = |engine: &Engine| {
            self.announce(engine, &subjects, Vec::new());
            let solved = SolvedModes::new(engine, worldline.0.orbit, accuracy).map_err(of_run)?;
            ensure_memory(solved.count() * size_of::<SummedMode>(), "the list of modes")?;
            Ok(solved.listed(&worldline.0.angles_at(Dd::ZERO)))
        };
        self.watched(|| 0.0, list)
    }

    /// One spheroidal mode with k = 0, in double-double unless a precision was set.
    ///
    /// It needs an even `l` − `m`, and on a circular orbit `n` = 0.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let mode = Solver::new().mode(&Orbit::new(0.9, 10.0, 0.5)?, 2, 2, 1)?;
    /// assert!((mode.c_plus.modulus().value.to_f64() - 3.840765008177e-2).abs() < 1e-13);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn mode(&self, orbit: &Orbit, l: u32, m: i32, n: i32) -> Result<SingleMode, Error> {
        let is_even = l.abs_diff(m.unsigned_abs()).is_multiple_of(2);
        require(l > MAX_L || is_even, "m", m, format!("from -{l} to {l}, with l − m even"))?;
        self.inclined_mode(orbit, l, m, 0, n)
    }

    /// As [`Solver::mode`], with the polar harmonic `k`. An orbit excites only even `l` + `m` + `k`, and an equatorial one
    /// only `k` = 0. The mode has a phase that vanishes at periastron and θ_min.
    pub fn inclined_mode(&self, orbit: &Orbit, l: u32, m: i32, k: i32, n: i32) -> Result<SingleMode, Error> {
        self.shifted_mode(orbit, &Angles::default(), (l, m, k, n))
    }

    /// As [`Solver::inclined_mode`], with the phase that the mode has on this `worldline`.
    pub fn mode_on(
        &self,
        worldline: &Worldline,
        l: u32,
        m: i32,
        k: i32,
        n: i32,
    ) -> Result<SingleMode, Error> {
        self.shifted_mode(&worldline.0.orbit, &worldline.0.angles_at(Dd::ZERO), (l, m, k, n))
    }

    fn shifted_mode(
        &self,
        orbit: &Orbit,
        start: &Angles,
        (l, m, k, n): (u32, i32, i32, i32),
    ) -> Result<SingleMode, Error> {
        require(l <= MAX_L, "l", l, format!("from 0 to {MAX_L}"))?;
        require(m.unsigned_abs() <= l, "m", m, format!("from -{l} to {l}"))?;
        let most = if orbit.is_inclined() { SingleMode::MAX_K } else { 0 };
        let is_excited = (-most..=most).contains(&k) && (l as i32 + m + k) % 2 == 0;
        require(
            is_excited,
            "k",
            k,
            format!("at most {most} in magnitude on this orbit, with l + m + k even"),
        )?;
        let most = if orbit.is_circular() { 0 } else { SingleMode::MAX_N };
        require((-most..=most).contains(&n), "n", n, format!("at most {most} in magnitude on this orbit"))?;
        let mode = Mode { l: l as i32, m, k, n };
        self.run(
            || 0.0,
            |engine| {
                engine.meter.check()?;
                let solved = match self.accuracy.precision {
                    Some(Precision::Double) => single_mode::solve::<f64>(*orbit, start, mode),
                    Some(Precision::DoubleDouble) | None => single_mode::solve::<Dd>(*orbit, start, mode),
                };
                Ok(solved.map_err(|error| NumericalError::new(*orbit, error))?)
            },
        )
    }

    /// The regularization parameters A and D₀ = B to D_`order` at the phase `chi`, for an `order` of at most 16. They are
    /// in double-double unless a precision was set, and on an inclined orbit at χ_θ = 0.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let orbit = Orbit::new(0.9, 10.0, 0.2)?;
    /// let radial = Solver::new().regularization(&orbit, std::f64::consts::FRAC_PI_2, 4)?.f_r;
    /// assert!((radial.d[4].value.to_f64() - 5.297887942078).abs() < 1e-10);
    /// println!("The mode l = 20 of the singular force is {}", radial.l_mode(20));
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn regularization(
        &self,
        orbit: &Orbit,
        chi: f64,
        order: u32,
    ) -> Result<RegularizationParameters, Error> {
        self.regularization_on_torus(orbit, chi, 0.0, order)
    }

    /// As [`Solver::regularization`], at the phases `chi` and `chi_theta`.
    pub fn regularization_on_torus(
        &self,
        orbit: &Orbit,
        chi: f64,
        chi_theta: f64,
        order: u32,
    ) -> Result<RegularizationParameters, Error> {
        Ok(self.regularization_at_each(orbit, &[[chi, chi_theta].map(Dd::as_written)], order)?.remove(0))
    }

    /// The same at each pair of χ and χ_θ. Eight of them cost as much as one.
    pub fn regularization_at_each(
        &self,
        orbit: &Orbit,
        phases: &[[Dd; 2]],
        order: u32,
    ) -> Result<Vec<RegularizationParameters>, Error> {
        phases.iter().try_for_each(|&[chi, chi_theta]| check_place(Place::Phases(chi, chi_theta)))?;
        require(order <= MAX_ORDER, "order", order, format!("from 0 to {MAX_ORDER}"))?;
        let precision = self.accuracy.precision.unwrap_or(Precision::DoubleDouble);
        self.run(
            || 0.0,
            |engine| {
                let stop = &|| engine.meter.is_cancelled();
                singular::at_phases(*orbit, phases, precision, order as usize, stop).ok_or(Halt::Cancelled)
            },
        )
    }

    /// The shift of the ISCO at spin `a`, which is negative for retrograde orbits. The ISCO is equatorial.
    ///
    /// ```
    /// use kerr_self_force::{IscoMethod, Solver};
    ///
    /// let shift = Solver::new().isco_shift(0.0, IscoMethod::Direct)?;
    /// assert!((shift.delta_r.value.to_f64() + 0.12683532).abs() < 1e-6);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn isco_shift(&self, a: f64, method: IscoMethod) -> Result<IscoShift, Error> {
        let a = orbit::decimal("a", a)?;
        orbit::check_spin(a)?;
        let accuracy = self.checked_accuracy(MIN_FORCE_L)?;
        let seconds = || Subject::IscoShift(a, method).cost(accuracy).seconds;
        self.run(seconds, |engine| isco::shift(engine, a, method, accuracy))
    }
}
