//! The geodesic by itself.

use super::checks::{check_initial_phases, check_place};
use super::error::Error;
use crate::numerics::Dd;
use crate::physics::orbit::inclination::x_above_separatrix;
use crate::physics::orbit::trajectory::{Angles, OrbitalConstants, Place, State, Trajectory};
use crate::physics::orbit::{Orbit, OrbitError, checked_separatrix};
use crate::quantities::InitialPhases;

/// The p below which orbits of this spin, eccentricity and inclination plunge. For `e` = 0 it is the radius of the
/// innermost stable orbit.
pub fn separatrix(a: Dd, e: Dd, x: Dd) -> Result<Dd, OrbitError> {
    checked_separatrix(a, e, x)
}

/// The [`separatrix`] of the orbits with this Y = L/√(L² + Q).
pub fn separatrix_with_y(a: Dd, e: Dd, y: Dd) -> Result<Dd, OrbitError> {
    checked_separatrix(a, e, x_above_separatrix(a, Dd::ZERO, e, y)?)
}

/// The motion of a particle on an [`Orbit`], in double-double.
///
/// ```
/// use kerr_self_force::{Orbit, Place, Worldline};
///
/// let worldline = Worldline::new(&Orbit::inclined(0.9, 10.0, 0.25, 0.5)?);
/// let period = std::f64::consts::TAU / worldline.constants().upsilon_r.to_f64();
/// let state = worldline.state(Place::MinoTime(period.into()))?;
/// assert!((state.r.to_f64() - 8.0).abs() < 1e-14);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Worldline(pub(super) Trajectory);

impl Worldline {
    /// The worldline that starts at periastron and θ_min, with t = φ = λ = 0.
    pub fn new(orbit: &Orbit) -> Self {
        Self(Trajectory::new(*orbit))
    }

    /// The worldline with these values of t, q_r, q_θ and φ at λ = 0, which KerrGeoPy calls the initial phases.
    /// The angles q_r and q_θ grow evenly in Mino time λ, from periastron and θ_min.
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Result<Self, Error> {
        let initial_phases = InitialPhases::from(initial_phases);
        check_initial_phases(&initial_phases).map(|()| Self(self.0.starting_at(&initial_phases)))
    }

    /// The constants of motion and the frequencies.
    pub fn constants(&self) -> OrbitalConstants {
        self.0.constants()
    }

    /// The position and the four-velocity.
    pub fn state(&self, place: Place) -> Result<State, Error> {
        check_place(place).map(|()| self.0.state(place))
    }
}

/// The angles at t = 0 on the worldline with this start, which set the phases of its modes.
pub(super) fn angles_at_zero_time(orbit: Orbit, start: &InitialPhases) -> Angles {
    if *start == InitialPhases::ZERO {
        return Angles::default();
    }
    Trajectory::new(orbit).starting_at(start).angles_at(Dd::ZERO)
}
