//! The library's entry point.

use std::path::Path;

use crate::accuracy::{Accuracy, IscoMethod, MAX_L, MIN_FLUX_L, MIN_FORCE_L, Precision, TOLERANCE_RANGE};
use crate::analysis::{NumericalError, goals, single_mode};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::Mode;
use crate::physics::orbit::{self, Orbit, OrbitError};
use crate::results::{Fluxes, IscoShift, SelfForce, SingleMode};
use crate::stages::STAGES;
use crate::store::Store;

const MAX_CHI: f64 = 1e6;
const MAX_SINGLE_N: i32 = 10_000;

/// Why a [`Solver`] gave no result. A missed tolerance is not an error: see
/// [`Convergence::limited_by`](crate::Convergence::limited_by).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The orbit or the spin is not one that can be computed.
    #[error(transparent)]
    Orbit(#[from] OrbitError),
    /// A setting or an argument is out of range.
    #[error("{name} = {value} is not allowed: it must be {allowed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The setting or argument.
        name: &'static str,
        /// Its value.
        value: String,
        /// What it may be.
        allowed: String,
    },
    /// The cache folder cannot be used.
    #[error("{0}")]
    Cache(String),
    /// A numerical check failed.
    #[error(transparent)]
    Numerical(#[from] NumericalError),
}

fn require(
    holds: bool,
    name: &'static str,
    value: impl ToString,
    allowed: impl ToString,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::OutOfRange { name, value: value.to_string(), allowed: allowed.to_string() })
    }
}

/// Computes self-forces, fluxes, single modes and ISCO shifts, on rayon's thread pool.
///
/// A new solver aims at a tolerance of 10⁻⁶, chooses `l_max` and the precision itself, and keeps no
/// cache. Its results have the same bits as those of a job file with the same settings.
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
pub struct Solver {
    engine: Engine,
    accuracy: Accuracy,
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Solver").field("accuracy", &self.accuracy).finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver with the default settings.
    pub fn new() -> Self {
        Self { engine: Engine::new(STAGES, None), accuracy: Accuracy::default() }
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
    /// Dropping the solver waits for its writes.
    pub fn cache(self, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let store = Store::open(folder.as_ref()).map_err(|error| Error::Cache(error.to_string()))?;
        Ok(Self { engine: Engine::new(STAGES, Some(store)), ..self })
    }

    /// The warnings about the cache since the last call, such as a damaged file or a full disk.
    /// None of them affects a result.
    pub fn take_warnings(&self) -> Vec<String> {
        self.engine.store().map(Store::take_notices).unwrap_or_default()
    }

    fn checked_accuracy(&self, least_l: u32) -> Result<&Accuracy, Error> {
        let Accuracy { tolerance, l_max, .. } = self.accuracy;
        let range = format!("from {:e} to {}", TOLERANCE_RANGE.start(), TOLERANCE_RANGE.end());
        require(TOLERANCE_RANGE.contains(&tolerance), "tolerance", format!("{tolerance:e}"), range)?;
        let l_max = l_max.unwrap_or(least_l);
        require((least_l..=MAX_L).contains(&l_max), "l_max", l_max, format!("from {least_l} to {MAX_L}"))?;
        Ok(&self.accuracy)
    }

    /// The self-force at each `chi`, in radians, together with the orbit's fluxes.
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
        let exact = |&chi: &f64| Dd::from_shortest_decimal(chi).unwrap_or(Dd::exact(chi));
        self.self_force_precise(orbit, &chi.iter().map(exact).collect::<Vec<_>>())
    }

    /// As [`Solver::self_force`], for phases with more digits than an `f64` holds.
    pub fn self_force_precise(&self, orbit: &Orbit, chi: &[Dd]) -> Result<SelfForce, Error> {
        for chi in chi {
            require(chi.to_f64().abs() <= MAX_CHI, "chi", chi, format!("at most {MAX_CHI:e} in magnitude"))?;
        }
        Ok(goals::self_force(&self.engine, *orbit, chi, self.checked_accuracy(MIN_FORCE_L)?)?)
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
        Ok(goals::fluxes(&self.engine, *orbit, self.checked_accuracy(MIN_FLUX_L)?)?)
    }

    /// One spheroidal mode, in double-double unless a precision was set.
    ///
    /// An equatorial orbit excites only even `l` − `m`, and a circular one only `n` = 0.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let mode = Solver::new().mode(&Orbit::new(0.9, 10.0, 0.5)?, 2, 2, 1)?;
    /// assert!((mode.c_plus.modulus().value.to_f64() - 3.840765008177e-2).abs() < 1e-13);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn mode(&self, orbit: &Orbit, l: u32, m: i32, n: i32) -> Result<SingleMode, Error> {
        require(l <= MAX_L, "l", l, format!("at most {MAX_L}"))?;
        require(
            m.unsigned_abs() <= l && (l - m.unsigned_abs()).is_multiple_of(2),
            "m",
            m,
            format!("from -{l} to {l}, with l − m even"),
        )?;
        let most = if orbit.is_circular() { 0 } else { MAX_SINGLE_N };
        require((-most..=most).contains(&n), "n", n, format!("at most {most} in magnitude on this orbit"))?;
        let (geodesic, mode) = (Geodesic::new(*orbit), Mode { l: l as i32, m, n });
        let solved = match self.accuracy.precision {
            Some(Precision::Double) => single_mode::solve::<f64>(&geodesic, mode),
            _ => single_mode::solve::<Dd>(&geodesic, mode),
        };
        Ok(solved.map_err(|cause| NumericalError { orbit: Box::new(*orbit), cause })?)
    }

    /// The shift of the ISCO at spin `a`, which is negative for retrograde orbits.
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
        Ok(goals::isco_shift(&self.engine, a, method, self.checked_accuracy(MIN_FORCE_L)?)?)
    }
}
