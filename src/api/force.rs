//! Requests for the self-force, and for its regularization parameters.

use super::checks::{check_phases, check_place, check_range};
use super::error::Error;
use super::number::{Number, as_written};
use super::request::Request;
use crate::driver::results::{RegularizationParameters, SelfForce};
use crate::driver::{Calculation, force, singular};
use crate::engine::Engine;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::Place;
use crate::quantities::{Accuracy, InitialPhases, MAX_ORDER, MIN_FORCE_L, Sampling};

/// Asks for the self-force at points of an orbit, together with the orbit's fluxes.
///
/// ```
/// use kerr_self_force::{Orbit, SelfForceRequest, Solver};
///
/// let request = SelfForceRequest::new(&Orbit::new(0.9, 10.0, 0.2)?).at_phases(&[0.0]);
/// let force = Solver::new().solve(request)?;
/// let radial = force.samples[0].f_r.conservative;
/// assert!((radial.value.to_f64() + 4.177721373e-5).abs() <= radial.error);
/// assert!(force.fluxes.convergence.limited_by.is_none());
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SelfForceRequest {
    orbit: Orbit,
    sampling: Sampling,
}

impl SelfForceRequest {
    /// The force on `orbit`, with no samples: [`SelfForce::interpolant`] gives any. Each choice of samples replaces the last.
    pub fn new(orbit: &Orbit) -> Self {
        Self { orbit: *orbit, sampling: Sampling::Times(Vec::new()) }
    }

    /// Samples the force at each `chi`, in radians. On an inclined orbit χ_θ = 0.
    #[must_use]
    pub fn at_phases(self, chi: &[impl Number]) -> Self {
        self.on_torus(chi, &[Dd::ZERO])
    }

    /// Samples the force at each `chi` with each `chi_theta`, in radians, where cos θ = √(1 − x²) cos χ_θ. The samples are in
    /// order of `chi`, and then of `chi_theta`. An equatorial orbit has one for each `chi`.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, SelfForceRequest, Solver};
    ///
    /// let request = SelfForceRequest::new(&Orbit::inclined(0.9, 10.0, 0.2, 0.5)?);
    /// let force = Solver::new().solve(request.on_torus(&[0.0], &[std::f64::consts::FRAC_PI_2]))?;
    /// let polar = force.samples[0].f_theta.dissipative;
    /// assert!((polar.value.to_f64() + 1.506373296e-3).abs() <= polar.error);
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    #[must_use]
    pub fn on_torus(self, chi: &[impl Number], chi_theta: &[impl Number]) -> Self {
        Self { sampling: Sampling::Torus { chi: decimals(chi), chi_theta: decimals(chi_theta) }, ..self }
    }

    /// Samples the force at each of the coordinate `times`, on the worldline that starts at periastron and θ_min.
    #[must_use]
    pub fn at_times(self, times: &[impl Number]) -> Self {
        Self { sampling: Sampling::Times(decimals(times)), ..self }
    }
}

fn decimals(numbers: &[impl Number]) -> Vec<Dd> {
    numbers.iter().copied().map(as_written).collect()
}

impl Request for SelfForceRequest {
    type Output = SelfForce;
    const LEAST_L: Option<u32> = Some(MIN_FORCE_L);

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        match &self.sampling {
            Sampling::Torus { chi, chi_theta } => check_phases(chi, chi_theta),
            Sampling::Times(times) => times.iter().try_for_each(|&t| check_place(Place::Time(t))),
            Sampling::MinoTimes(times) => times.iter().try_for_each(|&t| check_place(Place::MinoTime(t))),
        }
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        Some(Calculation::SelfForce(self.orbit, &self.sampling, &InitialPhases::ZERO))
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<SelfForce, Error> {
        Ok(force::self_force(engine, self.orbit, &self.sampling, &InitialPhases::ZERO, accuracy)?)
    }
}

/// Asks for regularization parameters, in double-double unless the solver has a precision set.
///
/// ```
/// use kerr_self_force::{Orbit, RegularizationRequest, Solver};
///
/// let (orbit, phases) = (Orbit::new(0.9, 10.0, 0.2)?, [[std::f64::consts::FRAC_PI_2, 0.0]]);
/// let radial = Solver::new().solve(RegularizationRequest::new(&orbit, &phases, 4))?.remove(0).f_r;
/// assert!((radial.d[4].value.to_f64() - 5.297887942078).abs() < 1e-10);
/// println!("The mode l = 20 of the singular force is {}", radial.l_mode(20));
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RegularizationRequest {
    orbit: Orbit,
    phases: Vec<[Dd; 2]>,
    order: u32,
}

impl RegularizationRequest {
    /// A and D₀ = B to D_`order`, for an `order` of at most 16, at each pair of χ and χ_θ. Eight pairs cost as much as one.
    pub fn new(orbit: &Orbit, phases: &[[impl Number; 2]], order: u32) -> Self {
        Self { orbit: *orbit, phases: phases.iter().map(|pair| pair.map(as_written)).collect(), order }
    }
}

impl Request for RegularizationRequest {
    type Output = Vec<RegularizationParameters>;

    fn prepare(&mut self, _: &Accuracy) -> Result<(), Error> {
        self.phases.iter().try_for_each(|&[chi, chi_theta]| check_phases(&[chi], &[chi_theta]))?;
        check_range("order", self.order, 0..=MAX_ORDER)
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Self::Output, Error> {
        let precision = accuracy.precision.unwrap_or(Precision::DoubleDouble);
        let stop = &|| engine.meter.is_cancelled();
        singular::at_phases(self.orbit, &self.phases, precision, self.order as usize, stop)
            .ok_or(Error::Cancelled)
    }
}
