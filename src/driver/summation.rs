//! One sum over the modes of one orbit, and its first numerical settings.
//!
//! The settings depend on the orbit and the tolerance alone, never on `l_max` or on χ.

use super::{NumericalError, flattening};
use crate::engine::Node;
use crate::numerics::Precision;
use crate::physics::error::ModeError;
use crate::physics::force::regularization::Depth;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::orbit::shape::shape_of;
use crate::physics::source::quadrature::whirls_long;
use crate::quantities::{Accuracy, MAX_L, MIN_FLUX_L, MIN_FORCE_L};
use crate::stages::bundle::Partition;
use crate::stages::mode_sum::Summed;
use crate::stages::{Settings, Source, Summand, geodesic, mode_sum};
use crate::tuning::bounds::JUDGED_MODES;
use crate::tuning::{Shape, settings};

#[derive(Clone, Debug)]
pub struct Summation {
    /// The orbit whose modes are summed. It has x ≥ 0, and x = 1 if the inclination is negligible.
    pub orbit: Orbit,
    /// The orbit as it was given.
    pub given: Orbit,
    pub summand: Summand,
    pub accuracy: Accuracy,
    pub shape: Shape,
    whirls_long: bool,
}

impl Summation {
    pub fn new(given: Orbit, summand: Summand, accuracy: Accuracy) -> Self {
        Self::over(
            flattening::summed_orbit(given.with_rising_phi(), accuracy.tolerance),
            given,
            summand,
            accuracy,
        )
    }

    /// The sum of the fluxes of the orbit itself, however slight its inclination. It resolves the flux of Q.
    pub fn of_fluxes(given: Orbit, accuracy: Accuracy) -> Self {
        if given.tilt().hi < settings::LEAST_TILT {
            return Self::new(given, Summand::Fluxes, accuracy);
        }
        Self::over(given.with_rising_phi(), given, Summand::Fluxes, accuracy)
    }

    fn over(orbit: Orbit, given: Orbit, summand: Summand, accuracy: Accuracy) -> Self {
        Self { orbit, given, summand, accuracy, shape: shape_of(&orbit), whirls_long: whirls_long(&orbit) }
    }

    /// From its result to that of the given orbit, with x ≥ 0.
    pub fn of_its_orbit(&self, result: (Geodesic, Summed)) -> (Geodesic, Summed) {
        flattening::restored(self.given.with_rising_phi(), self.accuracy.tolerance, result)
    }

    pub fn failure(&self, error: ModeError) -> NumericalError {
        NumericalError::new(self.given, error.for_sense(self.given.sense()))
    }

    pub fn geodesic_node(&self) -> Node {
        geodesic::node(&self.orbit)
    }

    pub fn node(&self) -> Node {
        mode_sum::node(&self.geodesic_node(), &self.first_settings(), &self.summand, &self.accuracy)
    }

    pub fn partition(&self, settings: &Settings) -> Partition {
        Partition { shape: self.shape, source: settings.source, precision: settings.precision }
    }

    fn source(&self) -> Source {
        match self.summand {
            _ if !self.orbit.is_circular() => Source::Eccentric,
            _ if self.orbit.is_inclined() => Source::Spherical,
            Summand::Fluxes | Summand::SelfForce => Source::Circular,
            Summand::IscoCoefficients(_) => Source::Linearized,
        }
    }

    /// Whether it needs spherical l-modes.
    fn projects(&self) -> bool {
        match self.summand {
            Summand::Fluxes => false,
            Summand::SelfForce | Summand::IscoCoefficients(_) => true,
        }
    }

    /// The accuracy that the l-modes' sum must have, relative to the scales of the projection.
    fn relative_tolerance(&self) -> f64 {
        match &self.summand {
            // The coefficients are the parts of the force of order e and e ω_r.
            Summand::IscoCoefficients(isco) if self.source().is_extended() => {
                let omega_r = isco.frequency.hi * ((self.orbit.p - isco.radius).hi / isco.radius.hi).sqrt();
                let allowed =
                    self.accuracy.tolerance * self.orbit.e.hi * omega_r * isco.coefficient_scales().f1_t;
                allowed / Scales::new(&self.orbit).force
            }
            Summand::Fluxes | Summand::SelfForce | Summand::IscoCoefficients(_) => self.accuracy.tolerance,
        }
    }

    /// The accuracy that the tail must have, relative to the result.
    fn tail_tolerance(&self) -> f64 {
        match self.summand {
            Summand::Fluxes | Summand::SelfForce => self.accuracy.tolerance,
            Summand::IscoCoefficients(_) => self.accuracy.tolerance * settings::ISCO_TAIL_TOLERANCE,
        }
    }

    pub fn first_settings(&self) -> Settings {
        let (source, projects, tolerance) = (self.source(), self.projects(), self.relative_tolerance());
        let precision = self.precision_for(1.0);
        let intervals = if source == Source::Eccentric && projects {
            settings::field_intervals(&self.shape, self.orbit.a.hi, self.orbit.e.hi, tolerance)
        } else {
            0
        };
        let polar_points = if self.orbit.is_inclined() && projects {
            settings::polar_points(&self.shape, self.orbit.a.hi / self.orbit.periastron().hi, tolerance)
        } else {
            0
        };
        let (threshold, whirls_long) = (self.threshold(precision), self.whirls_long);
        Settings {
            source,
            precision,
            projects,
            threshold,
            intervals,
            refinement: 0,
            polar_points,
            whirls_long,
        }
    }

    /// The precision that was asked for, or else `f64` if its rounding is expected to meet the tolerance by this `margin`.
    pub(super) fn precision_for(&self, margin: f64) -> Precision {
        let l_mode_floor = match self.source() {
            Source::Eccentric => settings::ECCENTRIC_FLOOR,
            Source::Circular | Source::Spherical => settings::CIRCULAR_FLOOR,
            // Its second difference in ω cancels twelve digits.
            Source::Linearized => return Precision::DoubleDouble,
        };
        let floor = if self.projects() {
            Scales::new(&self.orbit).cancellation * l_mode_floor
        } else {
            settings::FLUX_FLOOR
        };
        let is_enough = margin * floor < self.relative_tolerance();
        self.accuracy.precision.unwrap_or(if is_enough { Precision::Double } else { Precision::DoubleDouble })
    }

    /// What one line may leave out.
    pub fn threshold(&self, precision: Precision) -> f64 {
        let tolerance = self.relative_tolerance()
            * if self.orbit.is_inclined() { settings::INCLINED_THRESHOLD } else { 1.0 };
        if !self.projects() {
            return settings::flux_threshold(precision, tolerance);
        }
        settings::force_threshold(precision, tolerance, Scales::new(&self.orbit).cancellation)
    }

    /// The regularization parameters that the sum needs.
    pub fn depth(&self) -> Depth {
        let order = settings::singular_order(&self.shape, self.tail_tolerance());
        let usable = self.accuracy.l_max.map_or(order, |l_max| (l_max as usize).saturating_sub(JUDGED_MODES));
        Depth {
            order: order.min(usable),
            l_max: self.expected_l_max(),
            tolerance: self.relative_tolerance(),
            intervals: settings::singular_intervals(&self.shape, self.relative_tolerance()),
        }
    }

    pub fn least_l(&self) -> u32 {
        if self.projects() { MIN_FORCE_L } else { MIN_FLUX_L }
    }

    /// The l_max that was given, or else the one that the tolerance is expected to need.
    pub fn expected_l_max(&self) -> u32 {
        let model = if self.projects() { settings::force_l_max } else { settings::flux_l_max };
        let expected = || (model(&self.shape, self.tail_tolerance()) as u32).clamp(self.least_l(), MAX_L);
        self.accuracy.l_max.unwrap_or_else(expected)
    }
}
