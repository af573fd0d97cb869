//! One sum over the modes of one orbit: its first numerical settings and its expected cost.
//!
//! The settings depend on the orbit and the tolerance alone, never on `l_max` or on χ.

use crate::accuracy::{Accuracy, MAX_L, MIN_FLUX_L, MIN_FORCE_L, Precision};
use crate::engine::Node;
use crate::physics::isco::Isco;
use crate::physics::orbit::Orbit;
use crate::physics::scales::Scales;
use crate::physics::workload::Workload;
use crate::stages::bundle::{Bundle, Partition};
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
}

/// The expected cost of some work, on one core.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    pub modes: f64,
    pub seconds: f64,
    pub bytes: f64,
    pub files: f64,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.modes += other.modes;
        self.seconds += other.seconds;
        self.bytes += other.bytes;
        self.files += other.files;
    }
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        let mut total = Self::default();
        costs.for_each(|cost| total += cost);
        total
    }
}

impl Task {
    pub fn new(orbit: Orbit, target: Target, accuracy: Accuracy, isco: Option<Isco>) -> Self {
        Self { orbit, target, accuracy, isco, workload: Workload::new(&orbit) }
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

    /// The factor by which the fit of the tail amplifies errors in the modes, at its order for `tolerance`.
    fn fit_amplification(&self) -> f64 {
        libm::pow(self.tail_tolerance(), -0.4)
    }

    /// The accuracy that the tail must have, relative to the result.
    fn tail_tolerance(&self) -> f64 {
        self.accuracy.tolerance * if self.isco.is_some() { 3.0 } else { 1.0 }
    }

    pub fn first_setup(&self) -> Setup {
        let (source, projects, tolerance) =
            (self.source(), self.target != Target::Fluxes, self.relative_tolerance());
        let threshold = if projects { 0.01 * tolerance / self.fit_amplification() } else { 1e-3 * tolerance };
        let precision = match source {
            // Its second difference in ω cancels twelve digits.
            Source::Linearized => Precision::DoubleDouble,
            _ if self.rounding_floor() < tolerance => self.accuracy.precision.unwrap_or(Precision::Double),
            _ => self.accuracy.precision.unwrap_or(Precision::DoubleDouble),
        };
        let harmonics = (8.0 - libm::log(tolerance)) / self.workload.harmonic_decay;
        let intervals = if source == Source::Eccentric && projects {
            (4.0 + 1.25 * harmonics).clamp(6.0, 512.0) as usize
        } else {
            0
        };
        Setup { source, precision, projects, threshold, intervals, refinement: 0 }
    }

    /// About the least relative error that `f64` allows. In the weak field the force is a small
    /// remainder of l-modes of size 1/r².
    fn rounding_floor(&self) -> f64 {
        if self.target == Target::Fluxes {
            return 1e-13;
        }
        let r = self.orbit.periastron().hi;
        let cancellation = 1.0 / (r * r * Scales::new(&self.orbit).force);
        cancellation * self.fit_amplification() * if self.orbit.is_circular() { 1e-14 } else { 1e-13 }
    }

    pub fn least_l(&self) -> u32 {
        if self.target == Target::Fluxes { MIN_FLUX_L } else { MIN_FORCE_L }
    }

    /// The l_max that the tolerance is expected to need, unless one was given.
    pub fn expected_l_max(&self) -> u32 {
        let e_folds = -libm::log(self.tail_tolerance());
        let radiative = e_folds / self.workload.radiative_decay;
        let expected = if self.target == Target::Fluxes {
            1.0 + radiative
        } else {
            2.0 + 0.9 * e_folds + 0.8 * radiative
        };
        self.accuracy.l_max.unwrap_or((expected as u32).clamp(self.least_l(), MAX_L))
    }

    /// The highest spheroidal shell that `l_max` is expected to need.
    pub fn expected_last_shell(&self, l_max: u32) -> i32 {
        let setup = self.first_setup();
        // The coupling k steps away is about (a²ω²/30 l)^k / k!.
        let strength = self.workload.spheroidicity.powi(2) * f64::from(l_max) / 30.0;
        let mut size = if setup.projects { 1e3 } else { 0.0 };
        let reaches = |step: &i32| {
            size *= strength / f64::from(*step);
            size > setup.threshold
        };
        l_max as i32 + 2 * (1..100).take_while(reaches).count() as i32
    }

    /// The bundles of the first pass, as far as the task is expected to go.
    pub fn expected_bundles(&self) -> impl Iterator<Item = Bundle> + use<> {
        let last = self.expected_last_shell(self.expected_l_max());
        self.partition(&self.first_setup()).bundles().take_while(move |bundle| bundle.first_l <= last)
    }

    pub fn bundle_cost(&self, setup: &Setup, bundle: Bundle) -> Cost {
        const SECONDS_PER_FILE: f64 = 4e-4;
        let partition = self.partition(setup);
        let words = if setup.precision == Precision::Double { 1.0 } else { 2.0 };
        // Wider windows in double-double offset much of the wider spectrum of a tight threshold.
        let breadth = (libm::log(setup.threshold) / libm::log(4e-11)).sqrt() / (0.7 + 0.3 * words);
        let files = if setup.projects { 4.0 } else { 3.0 };
        let mut cost = Cost { files, seconds: files * SECONDS_PER_FILE, bytes: files * 4e3, modes: 0.0 };
        for row in bundle.rows() {
            let modes = match (setup.source, setup.projects) {
                (Source::Eccentric, true) => partition.modes(row) * breadth,
                (Source::Eccentric, false) => self.workload.flux_modes_in_row(row.m),
                _ => partition.modes(row),
            };
            let couplings =
                1.0 + 25.0 * self.workload.spheroidicity.sqrt() * libm::log(f64::from(row.l) + 2.0) * words;
            let bytes = modes * (68.0 + 8.0 * words * (26.0 + couplings));
            cost +=
                Cost { modes, seconds: modes * partition.seconds_per_mode(row, modes), bytes, files: 0.0 };
        }
        if setup.projects {
            let reached =
                f64::from(bundle.last_l - bundle.first_l + 1) + 60.0 * self.workload.spheroidicity.sqrt();
            cost.bytes += reached * (setup.field_intervals() + 1) as f64 * 64.0 * (1.0 + words);
        }
        cost
    }

    /// The cost of the stages outside the bundles.
    pub fn fixed_cost(&self) -> Cost {
        let points = (self.first_setup().intervals + 1) as f64;
        Cost {
            modes: 0.0,
            seconds: 4e-3,
            bytes: 6e4 + 128.0 * points * f64::from(self.expected_l_max()),
            files: 3.0,
        }
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let (setup, mut cost) = (self.first_setup(), self.fixed_cost());
        self.expected_bundles().for_each(|bundle| cost += self.bundle_cost(&setup, bundle));
        cost
    }
}
