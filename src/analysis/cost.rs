//! How far a task is expected to go, and what that costs. The figures are fits to measured runs.

use super::goals::Subject;
use super::task::Task;
use crate::accuracy::{Accuracy, MAX_L, Precision};
use crate::physics::scales::Scales;
use crate::stages::bundle::Bundle;
use crate::stages::{Setup, Source};

const SECONDS_PER_FILE: f64 = 4e-4;
/// The measured time of a mode over the nominal one that sizes bundles.
const SLOWDOWN: f64 = 1.25;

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

impl std::ops::Mul<f64> for Cost {
    type Output = Self;

    fn mul(self, count: f64) -> Self {
        let Self { modes, seconds, bytes, files } = self;
        Self { modes: modes * count, seconds: seconds * count, bytes: bytes * count, files: files * count }
    }
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        let mut total = Self::default();
        costs.for_each(|cost| total += cost);
        total
    }
}

impl Subject<'_> {
    /// The expected cost with an empty cache.
    pub fn cost(&self, accuracy: &Accuracy) -> Cost {
        self.tasks(accuracy).iter().map(Task::cost).sum()
    }
}

impl Task {
    /// The l_max that was given, or else the one that is expected.
    pub fn expected_l_max(&self) -> u32 {
        self.accuracy.l_max.unwrap_or_else(|| self.expected_auto_l_max())
    }

    /// The l_max that the tolerance is expected to need. The search starts from it, so a change moves results.
    pub fn expected_auto_l_max(&self) -> u32 {
        let e_folds = -libm::log(self.tail_tolerance());
        let radiative = e_folds / self.workload.radiative_decay;
        let expected = match self.first_setup() {
            Setup { projects: false, .. } => 1.0 + 1.05 * radiative,
            // Rounding keeps the order of the fit low, the more so the more digits are asked for.
            Setup { precision: Precision::Double, .. } => 2.0 + 0.05 * e_folds * e_folds + 1.7 * radiative,
            _ => 3.0 + 0.66 * e_folds + 1.2 * radiative,
        };
        (expected as u32).clamp(self.least_l(), MAX_L)
    }

    /// The highest spheroidal shell that `l_max` is expected to need.
    pub fn expected_last_shell(&self, l_max: u32) -> i32 {
        let setup = self.first_setup();
        // The coupling k steps away is about (a²ω²/30 l)^k / k!, and multiplies amplified terms.
        let strength = self.workload.spheroidicity.powi(2) * f64::from(l_max) / 30.0;
        let mut size = if setup.projects { 2e3 } else { 0.0 };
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
        let (partition, workload) = (self.partition(setup), &self.workload);
        let words = if setup.precision == Precision::Double { 1.0 } else { 2.0 };
        let e_folds = -libm::log(setup.threshold);
        // A tight threshold widens the spectrum; the wider windows of double-double offset much of that.
        // In the weak field the terms start far above the force that the threshold is relative to.
        let depth = e_folds.max(22.0) + libm::log(Scales::new(&self.orbit).cancellation / 100.0).max(0.0);
        let breadth = libm::pow(depth / 25.0, 1.6 / words) / (0.5 + 0.5 * words);
        let couplings =
            1.0 + words * (60.0 * workload.spheroidicity.sqrt()).min(11.0 + 20.0 * workload.spheroidicity);
        let files = if setup.projects { 4.0 } else { 3.0 };
        let mut cost = Cost { files, seconds: files * SECONDS_PER_FILE, bytes: files * 4e3, modes: 0.0 };
        for row in bundle.rows() {
            // The flux falls with l̂ by the radiative decay, and by about two e-folds with each step of l̂ − m.
            let radiates = workload.radiative_decay * f64::from(row.l) + 2.0 * f64::from(row.l - row.m - 2)
                < e_folds + 3.0;
            let modes = match (setup.source, setup.projects) {
                (Source::Eccentric, true) => (partition.modes(row) * breadth)
                    .max(workload.least_modes_in_row(row.l, row.m, depth + 4.0)),
                (Source::Eccentric, false) if radiates || row.l - row.m <= 2 => {
                    workload.flux_modes_in_row(row.m)
                }
                (Source::Eccentric, false) => 0.0,
                _ => partition.modes(row),
            };
            let seconds = SLOWDOWN * modes * partition.seconds_per_mode(row, modes);
            cost += Cost {
                modes,
                seconds,
                bytes: modes * (68.0 + 8.0 * words * 26.0 + 8.0 * words * couplings),
                files: 0.0,
            };
        }
        if setup.projects {
            let reached =
                f64::from(bundle.last_l - bundle.first_l + 1) + 40.0 * workload.spheroidicity.sqrt();
            cost.bytes += reached * (setup.field_intervals() + 1) as f64 * (96.0 + 64.0 * words);
        }
        cost
    }

    /// The cost of the stages outside the bundles.
    pub fn fixed_cost(&self) -> Cost {
        let setup = self.first_setup();
        let points = if setup.projects { (setup.intervals + 1) as f64 } else { 0.0 };
        Cost {
            modes: 0.0,
            seconds: if setup.projects { 6e-3 } else { 5e-3 },
            bytes: if setup.projects { 6e4 } else { 1.2e4 }
                + 128.0 * points * f64::from(self.expected_l_max()),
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
