//! The modes, time and disk that work is expected to take.
//!
//! Fitted against measured runs on random orbits. `scripts/benchmark.sh plan` repeats the measurement, and
//! `docs/performance.md` has its outcome.

use super::settings::SHELL_THRESHOLD;
use super::{Shape, partition};
use crate::numerics::{ByPrecision, LANES, Precision};
use crate::quantities::{FieldKind, Multipole, OrbitKind};

const SECONDS_PER_FILE: f64 = 4e-4;
const BYTES_PER_FILE: f64 = 4e3;
/// The measured time of a mode over the nominal one that sizes bundles. It lies between those with AVX2 and with AVX-512.
const SLOWDOWN: ByPrecision<f64> = ByPrecision { double: 2.4, double_double: 2.2 };
/// The factor on the bytes of a mode that is interpolated between knots.
const INTERPOLATED_BYTES: f64 = 0.55;
/// With rounding within this factor of the tolerance, a sum in `f64` is often repeated in double-double.
pub const NEAR_ROUNDING: f64 = 5.0;
/// The factor on the time of a sum that may be repeated, which lies between those of the two outcomes.
pub const MAY_BE_REPEATED: f64 = 2.0;
const WORDS: ByPrecision<f64> = ByPrecision { double: 1.0, double_double: 2.0 };
/// The factor on the time of the shells in hand that stands for those that may follow.
pub const PROGRESS_MARGIN: f64 = 1.25;

/// An orbit is split among shards if it costs more than this part of one (`scripts/benchmark.sh shards`).
pub const LARGE_IN_SHARD: f64 = 0.25;
/// An orbit is never split below this many seconds, since each of its shards has to set it up.
pub const WORTH_SPLITTING: f64 = 0.03;

/// The expected cost of some work, on one core.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    pub modes: f64,
    pub seconds: f64,
    /// The longest stretch of those seconds that one thread must do alone, with no checkpoint.
    pub serial_seconds: f64,
    pub bytes: f64,
    pub files: f64,
}

impl Cost {
    const fn of_file(seconds: f64, bytes: f64) -> Self {
        Self { modes: 0.0, seconds, serial_seconds: 0.0, bytes, files: 1.0 }
    }
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.modes += other.modes;
        self.seconds += other.seconds;
        self.serial_seconds = self.serial_seconds.max(other.serial_seconds);
        self.bytes += other.bytes;
        self.files += other.files;
    }
}

impl std::ops::Mul<f64> for Cost {
    type Output = Self;

    fn mul(self, count: f64) -> Self {
        let Self { modes, seconds, bytes, files, .. } = self;
        Self {
            modes: modes * count,
            seconds: seconds * count,
            bytes: bytes * count,
            files: files * count,
            ..self
        }
    }
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        let mut total = Self::default();
        costs.for_each(|cost| total += cost);
        total
    }
}

/// The cost of an inspiral's track with so many rows, apart from its orbits.
pub fn of_track(rows: usize, integration_seconds: f64) -> Cost {
    const SURVEY_SECONDS: f64 = 0.2;
    const SECONDS_PER_ROW: f64 = 1e-5;
    const OUTLINE_BYTES: f64 = 5e4;
    const BYTES_PER_ROW: f64 = 112.0;
    let seconds = SURVEY_SECONDS + SECONDS_PER_ROW * rows as f64 + integration_seconds;
    Cost::of_file(seconds, OUTLINE_BYTES + BYTES_PER_ROW * rows as f64)
}

/// One stage's share of the time and of the bytes of a bundle.
#[derive(Clone, Copy)]
pub struct Share {
    pub time: f64,
    pub bytes: f64,
}

pub const BOUNDARY_SHARE: Share = Share { time: 0.12, bytes: 0.25 };
pub const HOMOGENEOUS_SHARE: Share = Share { time: 0.33, bytes: 0.45 };
pub const AMPLITUDES_SHARE: Share = Share { time: 0.35, bytes: 0.17 };
pub const PROJECTION_SHARE: Share = Share { time: 0.2, bytes: 0.13 };

/// Ranks orbits roughly by cost: n grows with the eccentricity, k with the sine of the inclination, and l as the
/// periastron nears the horizon.
pub fn hardness(e: f64, periastron: f64, tilt: f64) -> f64 {
    const LINES: f64 = 20.0;
    const CIRCULAR: f64 = 0.02;
    const STRONG_FIELD: f64 = 4.0;
    const INSIDE_ANY_HORIZON: f64 = 0.9;
    (1.0 + LINES * tilt.sqrt()) * (e + CIRCULAR) / ((1.0 - e) * (1.0 - e))
        * (1.0 + STRONG_FIELD / (periastron - INSIDE_ANY_HORIZON)).powi(3)
}

/// The cost of a geodesic.
pub const GEODESIC: Cost = Cost::of_file(1e-3, 4e3);

/// The cost of a sum of fluxes whose spectrum has so many harmonics (k, n).
pub fn of_flux_sum(harmonics: f64) -> Cost {
    const BYTES_PER_HARMONIC: f64 = 32.0;
    Cost::of_file(2e-3, BYTES_PER_FILE + BYTES_PER_HARMONIC * harmonics)
}

/// What a sum of the force adds to that of its fluxes: its l-modes on these `points`, and as many regularization `parameters` of each component.
pub fn of_l_modes(l_max: u32, points: usize, parameters: usize) -> Cost {
    const SECONDS_PER_L_MODE: f64 = 2e-5;
    const BYTES_PER_L_MODE: f64 = 160.0;
    const BYTES_PER_PARAMETER: f64 = 80.0;
    // The sums with their errors take the room of two more l.
    let l_modes = points as f64 * f64::from(l_max + 3);
    let bytes = BYTES_PER_L_MODE * l_modes + BYTES_PER_PARAMETER * parameters as f64;
    Cost { seconds: SECONDS_PER_L_MODE * l_modes, bytes, ..Cost::default() }
}

/// The cost of an analysis with so many `samples` of the force, and so many points for the plots.
pub fn of_analysis(samples: usize, plotted: usize) -> Cost {
    const SECONDS_PER_POINT: f64 = 1.6e-5;
    const BYTES_PER_WORD_OF_POINT: f64 = 240.0;
    let seconds = SECONDS_PER_FILE + SECONDS_PER_POINT * (samples + plotted) as f64;
    Cost::of_file(seconds, BYTES_PER_FILE + BYTES_PER_WORD_OF_POINT * (2 * samples + plotted) as f64)
}

/// The cost of the modes of one orbit, at given settings.
pub struct Model<'a> {
    pub shape: &'a Shape,
    pub field: FieldKind,
    pub precision: Precision,
    pub threshold: f64,
    /// Whether the modes are for the force, and not for fluxes alone.
    pub projects: bool,
    pub interpolates: bool,
    /// The size of an l-mode of the force over that of the force.
    pub cancellation: f64,
}

/// The factors by which a field's work exceeds that of the scalar field.
struct Excess {
    seconds_per_mode: f64,
    couplings: f64,
    /// The lines of a multipole off the equator.
    lines: f64,
}

impl Model<'_> {
    fn excess(&self) -> Excess {
        match self.field {
            FieldKind::Scalar => Excess { seconds_per_mode: 1.0, couplings: 1.0, lines: 1.0 },
            FieldKind::Gravitational => Excess { seconds_per_mode: 1.7, couplings: 1.5, lines: 2.0 },
        }
    }

    /// The shells above `l_max` that couple to it. The coupling k steps away is about (a²ω²/30 l)^k / k!.
    pub fn shells_above(&self, l_max: u32) -> i32 {
        const L_PER_COUPLING: f64 = 30.0;
        const AMPLIFICATION: f64 = 2e3;
        let strength = self.shape.spheroidicity.powi(2) * f64::from(l_max) / L_PER_COUPLING;
        let mut size = AMPLIFICATION;
        let reaches = |step: &i32| {
            size *= strength / f64::from(*step);
            size > SHELL_THRESHOLD * self.threshold
        };
        2 * (1..100).take_while(reaches).count() as i32
    }

    /// The modes of a line that the force on an eccentric orbit needs.
    pub fn force_modes(&self) -> impl Fn(Multipole) -> f64 {
        const LEAST_E_FOLDS: f64 = 16.0;
        const NOMINAL_E_FOLDS: f64 = 25.0;
        const NOMINAL_CANCELLATION: f64 = 100.0;
        const BREADTH_POWER: f64 = 1.6;
        const SPARE_E_FOLDS: f64 = 4.0;
        let words = WORDS.at(self.precision);
        // In the weak field the terms start far above the force that the threshold is relative to.
        let depth = (-libm::log(self.threshold)).max(LEAST_E_FOLDS)
            + libm::log(self.cancellation / NOMINAL_CANCELLATION).max(0.0);
        // A tight threshold widens the spectrum; the wider windows of double-double offset much of that.
        let breadth = libm::pow(depth / NOMINAL_E_FOLDS, BREADTH_POWER / words) / (0.5 + 0.5 * words);
        move |multipole| {
            (partition::eccentric_modes(self.shape, multipole) * breadth)
                .max(self.nearly_circular_modes(multipole, depth + SPARE_E_FOLDS))
        }
    }

    /// The first harmonic of a nearly circular orbit is of the order of l e, and the rest fall geometrically
    /// through `e_folds`, up to the end of a batch on each side.
    fn nearly_circular_modes(&self, multipole: Multipole, e_folds: f64) -> f64 {
        const BATCH: f64 = 8.0;
        const SLOWER_THAN_RADIUS: f64 = 1.3;
        let (l, m) = (multipole.l, partition::typical_order(self.shape, multipole));
        let first = libm::log((self.shape.span * f64::from(l + 8)).min(1.0));
        let wing = BATCH + SLOWER_THAN_RADIUS * (e_folds + first).max(0.0) / self.shape.whirl_decay;
        m * self.shape.band + if m == 0.0 { wing } else { 2.0 * wing }
    }

    /// The modes of a line that the fluxes of an eccentric orbit need.
    pub fn flux_modes(&self) -> impl Fn(Multipole) -> f64 {
        const E_FOLDS_PER_L_MINUS_M: f64 = 2.0;
        const SPARE_E_FOLDS: f64 = 3.0;
        const WING_BANDS: i32 = 4;
        const WING_MODES: f64 = 24.0;
        let e_folds = -libm::log(self.threshold);
        move |Multipole { l, m }| {
            // Off the equator the lines that radiate are those with m + k near l.
            let m = if self.shape.kind.is_inclined() { l } else { m };
            let fallen =
                self.shape.radiative_decay * f64::from(l) + E_FOLDS_PER_L_MINUS_M * f64::from(l - m - 2);
            let radiates = fallen < e_folds + SPARE_E_FOLDS || l - m <= 2;
            if radiates { f64::from(m + WING_BANDS) * self.shape.band + WING_MODES } else { 0.0 }
        }
    }

    /// The files of a bundle, short of their content.
    pub fn files(count: f64) -> Cost {
        Cost::of_file(SECONDS_PER_FILE, BYTES_PER_FILE) * count
    }

    /// The lines of a multipole that are solved.
    pub fn lines(&self, multipole: Multipole) -> f64 {
        const RADIATING: f64 = 6.0;
        /// The measured number of lines over the nominal one that sizes bundles.
        const FORCE_EXCESS: f64 = 1.5;
        const FLUX_EXCESS: f64 = 1.45;
        /// With fewer e-folds than these left to the threshold, a shell radiates in fewer lines, down to this share.
        const FADING_E_FOLDS: f64 = 16.0;
        const LEAST_SHARE: f64 = 0.16;
        let nominal = partition::lines(self.shape, multipole);
        match self.shape.kind {
            OrbitKind::Circular | OrbitKind::Eccentric => nominal,
            OrbitKind::Spherical | OrbitKind::Generic if self.projects => FORCE_EXCESS * nominal,
            OrbitKind::Spherical => self.excess().lines * FLUX_EXCESS * nominal,
            OrbitKind::Generic => {
                let left = -libm::log(self.threshold) - self.shape.radiative_decay * f64::from(multipole.l);
                self.excess().lines
                    * FLUX_EXCESS
                    * nominal.min(RADIATING)
                    * (left / FADING_E_FOLDS).clamp(LEAST_SHARE, 1.0)
            }
        }
    }

    /// The harmonics (k, n) of all shells up to `l`, whose longest line has this many modes.
    pub fn harmonics(&self, l: i32, modes: f64) -> f64 {
        const EQUATORIAL: f64 = 1.2;
        const INCLINED: f64 = 3.3;
        let with_every_k = partition::lines(self.shape, Multipole { l: 2 * l, m: 0 });
        modes * if self.shape.kind.is_inclined() { INCLINED * with_every_k } else { EQUATORIAL }
    }

    /// A line of shell `l` with this many modes.
    pub fn line(&self, l: i32, modes: f64) -> Cost {
        const LABEL_BYTES: f64 = 68.0;
        const NUMBERS: f64 = 26.0;
        const COUPLINGS_PER_ROOT_SPHEROIDICITY: f64 = 60.0;
        const FEW_COUPLINGS: f64 = 11.0;
        const COUPLINGS_PER_SPHEROIDICITY: f64 = 20.0;
        let (words, spheroidicity) = (WORDS.at(self.precision), self.shape.spheroidicity);
        let neighbours = (COUPLINGS_PER_ROOT_SPHEROIDICITY * spheroidicity.sqrt())
            .min(FEW_COUPLINGS + COUPLINGS_PER_SPHEROIDICITY * spheroidicity);
        let couplings = 1.0 + words * neighbours * self.excess().couplings;
        // Where r is constant a batch is of several lines or multipoles. Off the equator batches share their polar means.
        let slowdown = SLOWDOWN.at(self.precision)
            * self.excess().seconds_per_mode
            * match self.shape.kind {
                OrbitKind::Circular => 3.0,
                OrbitKind::Eccentric => 1.0,
                OrbitKind::Spherical => 1.875,
                OrbitKind::Generic => 0.75,
            };
        // The share that is left of the nominal time of the source integrals, which grows with the length of the line.
        let integrated = match (self.projects, self.shape.kind.is_inclined()) {
            (true, false) => 0.3,
            (true, true) => 0.08,
            (false, _) => 0.04,
        } * modes;
        let stored = if self.interpolates { INTERPOLATED_BYTES } else { 1.0 };
        Cost {
            modes,
            seconds: slowdown
                * modes
                * partition::seconds_per_mode(self.shape, self.precision, l, integrated),
            bytes: stored * modes * (LABEL_BYTES + 8.0 * words * NUMBERS + 8.0 * words * couplings),
            ..Cost::default()
        }
    }

    /// The bytes of the l-modes that this many shells reach, on this many field points.
    pub fn projection_bytes(&self, shells: usize, points: usize) -> f64 {
        const REACH_PER_ROOT_SPHEROIDICITY: f64 = 40.0;
        const ERROR_BYTES: f64 = 96.0;
        const VALUE_BYTES: f64 = 64.0;
        let reached = shells as f64 + REACH_PER_ROOT_SPHEROIDICITY * self.shape.spheroidicity.sqrt();
        reached * points as f64 * (ERROR_BYTES + VALUE_BYTES * WORDS.at(self.precision))
    }
}

/// The time for the regularization parameters to this `order`, at this many points of an orbit.
pub fn singular_seconds(shape: &Shape, order: usize, points: usize) -> f64 {
    const NOMINAL_ORDER: f64 = 7.0;
    /// The seconds for eight points at the nominal order, and the power of the order with which they grow.
    const ECCENTRIC: (f64, f64) = (1.9e-3, 4.7);
    const CIRCULAR: (f64, f64) = (0.8e-3, 3.1);
    const INCLINED: (f64, f64) = (5.7e-3, 4.8);
    let (seconds, power) = match shape.kind {
        OrbitKind::Circular => CIRCULAR,
        OrbitKind::Eccentric => ECCENTRIC,
        OrbitKind::Spherical | OrbitKind::Generic => INCLINED,
    };
    points.div_ceil(LANES) as f64 * seconds * libm::pow(order as f64 / NOMINAL_ORDER, power)
}
