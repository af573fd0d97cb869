//! What a user asks of an inspiral.

use std::fmt;

use super::accuracy::{MIN_FLUX_L, MIN_FORCE_L};
use super::sampling::InitialPhases;
use crate::numerics::Dd;

/// How an orbit is evolved. Only the scalar field acts: a real body also radiates gravitational waves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InspiralMethod {
    /// By the mean fluxes of E, L and Q, on any bound orbit.
    #[default]
    Adiabatic,
    /// By the force of the geodesic that the particle is on at each instant, with a changing mass. Equatorial orbits only.
    SelfForced,
}

impl InspiralMethod {
    /// The least `l_max` of the inspiral's orbits.
    pub(crate) fn least_l(self) -> u32 {
        if self == Self::Adiabatic { MIN_FLUX_L } else { MIN_FORCE_L }
    }
}

/// What ended an inspiral.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The orbit reached the p that was asked for.
    P,
    /// The inspiral reached the time that was asked for.
    Time,
    /// The orbit came as close to the separatrix as it may.
    Separatrix,
}

impl Ending {
    /// Every ending, in the order of their codes in tables.
    pub(crate) const ALL: [Self; 3] = [Self::P, Self::Time, Self::Separatrix];

    pub(crate) fn code(self) -> f64 {
        f64::from(self as u8)
    }
}

/// The key of `until` in a job.
impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::P => "p",
            Self::Time => "t",
            Self::Separatrix => "p_above_separatrix",
        })
    }
}

/// The conditions that end an inspiral. The first to be reached holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Until {
    pub p: Option<f64>,
    pub t: Option<f64>,
    pub p_above_separatrix: Option<f64>,
}

/// What is asked of an inspiral, with the keys of a job as methods. The [`Solver`](crate::Solver) checks it.
///
/// A new one is adiabatic, has 200 samples, and ends 0.05 above the separatrix. Of several ends, the first to be reached
/// holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Evolution {
    pub(crate) epsilon: f64,
    pub(crate) method: InspiralMethod,
    pub(crate) until: Until,
    pub(crate) samples: usize,
    pub(crate) conservative: bool,
    pub(crate) dissipative: bool,
    pub(crate) initial_phases: InitialPhases,
}

impl Evolution {
    pub(crate) const DEFAULT_SAMPLES: usize = 200;

    /// The inspiral of a particle with q²/(μM) = `epsilon` at the start.
    pub fn new(epsilon: f64) -> Self {
        let ((method, until, initial_phases), samples) = (Default::default(), Self::DEFAULT_SAMPLES);
        Self { epsilon, method, until, samples, conservative: true, dissipative: true, initial_phases }
    }

    /// Starts where [`Worldline::starting_at`](crate::Worldline::starting_at) does with these t, q_r, q_θ and φ. The
    /// inspiral's time and phases go on from there, and [`Evolution::until_t`] is on the same clock.
    #[must_use]
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Self {
        Self { initial_phases: initial_phases.into(), ..self }
    }

    /// This inspiral, with t counted from its start.
    pub(crate) fn timed_from_start(self) -> Self {
        let first = self.initial_phases.t;
        let elapsed = |t: f64| if first.hi == 0.0 { t } else { (Dd::as_written(t) - first).to_f64() };
        let initial_phases = InitialPhases { t: Dd::ZERO, ..self.initial_phases };
        Self { until: Until { t: self.until.t.map(elapsed), ..self.until }, initial_phases, ..self }
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: InspiralMethod) -> Self {
        Self { method, ..self }
    }

    /// Ends where the semi-latus rectum falls to `p`.
    #[must_use]
    pub fn until_p(self, p: f64) -> Self {
        Self { until: Until { p: Some(p), ..self.until }, ..self }
    }

    /// Ends at the coordinate time `t`.
    #[must_use]
    pub fn until_t(self, t: f64) -> Self {
        Self { until: Until { t: Some(t), ..self.until }, ..self }
    }

    /// Ends where p comes within this `distance` of the separatrix.
    #[must_use]
    pub fn until_p_above_separatrix(self, distance: f64) -> Self {
        Self { until: Until { p_above_separatrix: Some(distance), ..self.until }, ..self }
    }

    /// Sets the number of points, which are evenly spaced in time from the start to the end.
    #[must_use]
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// Switches the conservative part of the force on or off. The adiabatic method has none.
    #[must_use]
    pub fn conservative(self, conservative: bool) -> Self {
        Self { conservative, ..self }
    }

    /// Switches the dissipative part on or off. Without it the orbit does not decay, so it needs [`Evolution::until_t`].
    #[must_use]
    pub fn dissipative(self, dissipative: bool) -> Self {
        Self { dissipative, ..self }
    }
}
