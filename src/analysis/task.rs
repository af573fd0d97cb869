//! One sum over the modes of one orbit, and its first numerical settings.
//!
//! The settings depend on the orbit and the tolerance alone, never on `l_max` or on χ.

use crate::accuracy::{Accuracy, MIN_FLUX_L, MIN_FORCE_L, Precision};
use crate::engine::Node;
use crate::physics::isco::Isco;
use crate::physics::orbit::Orbit;
use crate::physics::quadrature::whirls_long;
use crate::physics::scales::Scales;
use crate::physics::workload::Workload;
use crate::stages::bundle::Partition;
use crate::stages::mode_sum::{self, Target};
use crate::stages::{Setup, Source, geodesic};

#[derive(Clone, Debug)]
pub struct Task {
    pub orbit: Orbit,
    pub target: Target,
    pub accuracy: Accuracy,
    /// The ISCO whose shift the coefficients are for.
    pub isco: Option<Isco>,
    pub workload: Workload,
    whirls_long: bool,
}

impl Task {
    pub fn new(orbit: Orbit, target: Target, accuracy: Accuracy, isco: Option<Isco>) -> Self {
        Self {
            orbit,
            target,
            accuracy,
            isco,
            workload: Workload::new(&orbit),
            whirls_long: whirls_long(&orbit),
        }
    }

    pub fn geodesic_node(&self) -> Node {
        geodesic::node(&self.orbit)
    }

    pub fn node(&self) -> Node {
        mode_sum::node(&self.geodesic_node(), &self.first_setup(), self.target, &self.accuracy)
    }

    pub fn partition(&self, setup: &Setup) -> Partition {
        Partition { workload: self.workload, source: setup.source, precision: setup.precision }
    }

    fn source(&self) -> Source {
        match (self.orbit.is_circular(), self.target) {
            (false, _) => Source::Eccentric,
            (true, Target::IscoCoefficients) => Source::Linearized,
            (true, _) => Source::Circular,
        }
    }

    /// The accuracy that the l-modes' sum must have, relative to the scales of the projection.
    fn relative_tolerance(&self) -> f64 {
        let (Some(isco), Source::Eccentric) = (&self.isco, self.source()) else {
            return self.accuracy.tolerance;
        };
        // The coefficients are the parts of the force of order e and e ω_r.
        let omega_r = isco.frequency.hi * ((self.orbit.p - isco.radius).hi / isco.radius.hi).sqrt();
        let allowed = self.accuracy.tolerance * self.orbit.e.hi * omega_r * isco.coefficient_scales()[2];
        allowed / Scales::new(&self.orbit).force
    }

    /// The factor by which the fit of the tail amplifies errors in the modes. Its order grows with the
    /// digits asked for, and in the strong field, where radiative modes hide the power law for long.
    fn fit_amplification(&self) -> f64 {
        libm::pow(self.tail_tolerance(), -0.4)
            * (1.15 / self.workload.radiative_decay).clamp(1.0, 3.0).powi(4)
    }

    /// The accuracy that the tail must have, relative to the result.
    pub fn tail_tolerance(&self) -> f64 {
        self.accuracy.tolerance * if self.isco.is_some() { 3.0 } else { 1.0 }
    }

    pub fn first_setup(&self) -> Setup {
        let (source, projects, tolerance) =
            (self.source(), self.target != Target::Fluxes, self.relative_tolerance());
        let precision = match source {
            // Its second difference in ω cancels twelve digits.
            Source::Linearized => Precision::DoubleDouble,
            _ if self.rounding_floor() < tolerance => self.accuracy.precision.unwrap_or(Precision::Double),
            _ => self.accuracy.precision.unwrap_or(Precision::DoubleDouble),
        };
        // A spinning hole rings after each passage, faster than the orbit itself varies.
        let ringing = 1.0 + self.orbit.a.hi.max(0.0) * self.orbit.e.hi;
        let harmonics = ringing * (8.0 - libm::log(tolerance)) / self.workload.harmonic_decay;
        let intervals = if source == Source::Eccentric && projects {
            (4.0 + 1.25 * harmonics).clamp(6.0, 512.0) as usize
        } else {
            0
        };
        let (threshold, whirls_long) = (self.threshold(precision), self.whirls_long);
        Setup { source, precision, projects, threshold, intervals, refinement: 0, whirls_long }
    }

    /// What one (l̂, m) may leave out: what the tolerance calls for, but not far below rounding.
    pub fn threshold(&self, precision: Precision) -> f64 {
        let epsilon = if precision == Precision::Double { 1e-16 } else { 1e-29 };
        if self.target == Target::Fluxes {
            return (1e-3 * self.relative_tolerance()).max(0.1 * epsilon);
        }
        (4e-3 * self.relative_tolerance() / self.fit_amplification())
            .max(30.0 * epsilon * Scales::new(&self.orbit).cancellation)
    }

    /// About the least relative error that `f64` allows.
    fn rounding_floor(&self) -> f64 {
        if self.target == Target::Fluxes {
            return 2e-13;
        }
        Scales::new(&self.orbit).cancellation
            * self.fit_amplification()
            * if self.orbit.is_circular() { 1e-14 } else { 4e-14 }
    }

    pub fn least_l(&self) -> u32 {
        if self.target == Target::Fluxes { MIN_FLUX_L } else { MIN_FORCE_L }
    }
}
