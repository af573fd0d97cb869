//! One sum over the modes of one orbit, and its first numerical settings.
//!
//! The settings depend on the orbit and the tolerance alone, never on the value of `l_max` or on χ.

use super::NumericalError;
use crate::engine::{Node, read};
use crate::numerics::Precision;
use crate::physics::error::ModeError;
use crate::physics::field::AnyField;
use crate::physics::force::flattening;
use crate::physics::force::regularization::ParameterNeeds;
use crate::physics::force::torus::GridSize;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::orbit::shape::shape_of;
use crate::physics::source::quadrature::Whirl;
use crate::quantities::{Accuracy, FieldKind, Limit, MAX_L, MIN_FLUX_L, MIN_FORCE_L, OrbitKind, Ratio};
use crate::stages::bundle::{Bundle, Partition};
use crate::stages::bundle_stage::BundleNodes;
use crate::stages::mode_sum::{Sum, Summed};
use crate::stages::{RefinedGrid, Settings, Source, Summand, geodesic, mode_sum};
use crate::store::Store;
use crate::tuning::bounds::JUDGED_MODES;
use crate::tuning::{Shape, gravitational, resonance, settings, tail, waveform};

#[derive(Clone, Debug)]
pub struct Summation {
    /// The orbit whose modes are summed. It has x ≥ 0, and x = 1 if the inclination is negligible.
    pub orbit: Orbit,
    /// The orbit as it was given.
    pub given: Orbit,
    pub summand: Summand,
    pub accuracy: Accuracy,
    pub shape: Shape,
    source: Source,
    /// Whether the tail of the fluxes is extrapolated.
    extrapolates: bool,
}

impl Summation {
    pub fn new(given: Orbit, summand: Summand, accuracy: Accuracy) -> Self {
        Self::over(
            flattening::summed_orbit(given.with_nonnegative_x(), accuracy.tolerance),
            given,
            summand,
            accuracy,
        )
    }

    /// The sum of the fluxes of the orbit itself, however slight its inclination. It resolves the flux of Q.
    pub fn of_fluxes(given: Orbit, field: AnyField, accuracy: Accuracy) -> Self {
        if given.tilt().hi < settings::LEAST_TILT {
            return Self::new(given, Summand::Fluxes(field), accuracy);
        }
        Self::over(given.with_nonnegative_x(), given, Summand::Fluxes(field), accuracy)
    }

    /// The wave of the orbit itself, however slight its inclination. The tolerance is that of the modes that are not solved.
    pub fn of_wave(given: Orbit, field: AnyField, accuracy: Accuracy) -> Self {
        let orbit = Self::of_fluxes(given, field, accuracy).orbit;
        Self::over(orbit, given, Summand::Wave(field), accuracy)
    }

    /// The fluxes of a resonant orbit and their swings. It starts with the modes of [`Summation::of_fluxes`].
    pub fn of_resonance(given: Orbit, field: AnyField, ratio: Ratio, accuracy: Accuracy) -> Self {
        Self { summand: Summand::Resonance(field, ratio), ..Self::of_fluxes(given, field, accuracy) }
    }

    /// The resonance on which modes interfere, which they do only if both r and θ vary; and the interference that is worth a further
    /// batch of modes. That falls with the threshold.
    pub(super) fn resonance(&self, settings: &Settings) -> Option<(Ratio, f64)> {
        let Summand::Resonance(_, ratio) = self.summand else { return None };
        let tolerance = self.accuracy.tolerance * settings.threshold / self.threshold(settings.precision);
        (self.orbit.kind() == OrbitKind::Generic)
            .then(|| (ratio, resonance::worth_solving(&self.shape, tolerance)))
    }

    fn over(orbit: Orbit, given: Orbit, summand: Summand, accuracy: Accuracy) -> Self {
        let source = match (orbit.kind(), summand) {
            (OrbitKind::Eccentric | OrbitKind::Generic, _) => Source::Eccentric(Whirl::of(&orbit)),
            (OrbitKind::Spherical, _) => Source::Spherical,
            (
                OrbitKind::Circular,
                Summand::Fluxes(_) | Summand::SelfForce | Summand::Wave(_) | Summand::Resonance(..),
            ) => Source::Circular,
            (OrbitKind::Circular, Summand::IscoCoefficients(_)) => Source::Linearized,
        };
        let extrapolates = matches!(summand, Summand::Fluxes(_)) && accuracy.l_max.is_none();
        Self { orbit, given, summand, accuracy, shape: shape_of(&orbit), source, extrapolates }
    }

    /// This summation with no extrapolation, so that its modes add up to it. It keeps its key, and so is not to be stored.
    pub fn plain(&self) -> Self {
        Self { extrapolates: false, ..*self }
    }

    /// The result for the orbit that was summed, if `store` has it. Its geodesic has no motion.
    pub fn cached(&self, store: &Store) -> Option<(Geodesic, Summed)> {
        let node = self.node();
        let summed =
            read(store, node.stage, &node.address, |summed: &Summed| summed.sum.is_of(&self.summand))?;
        Some((Geodesic::without_motion(self.orbit), summed))
    }

    /// From the result for the orbit that was summed to that for the given orbit, with x ≥ 0.
    pub fn of_its_orbit(&self, (geodesic, mut summed): (Geodesic, Summed)) -> (Geodesic, Summed) {
        if self.orbit.kind() == self.given.kind() {
            return (geodesic, summed);
        }
        let (geodesic, convergence) =
            (Geodesic::new(self.given.with_nonnegative_x()), &mut summed.convergence);
        let force = if let Sum::Force(sum) = &mut summed.sum { Some(&mut sum.grid) } else { None };
        convergence.achieved =
            flattening::restore_inclination(&geodesic, &mut summed.fluxes, force, convergence.achieved);
        let is_short = convergence.achieved > self.accuracy.tolerance;
        convergence.limited_by = convergence.limited_by.or(is_short.then_some(Limit::Truncation));
        (geodesic, summed)
    }

    pub fn failure(&self, error: ModeError) -> NumericalError {
        NumericalError::new(self.given, error.for_sense(self.given.sense()))
    }

    pub fn geodesic_node(&self) -> Node {
        geodesic::node(&self.orbit)
    }

    /// The key is that of the plain sum, so that the sums of releases that did not extrapolate are still found.
    pub fn node(&self) -> Node {
        mode_sum::node(&self.orbit, &self.plain().first_settings(), &self.summand, &self.accuracy)
    }

    pub fn bundle_nodes(&self) -> BundleNodes {
        BundleNodes::new(&self.orbit, self.summand.field(), self.first_settings())
    }

    pub fn partition(&self, &Settings { source, precision, .. }: &Settings) -> Partition {
        Partition { shape: self.shape, selection: self.summand.field().selection(), source, precision }
    }

    /// The bundles under these settings, in order of l̂.
    pub fn bundles(&self, settings: &Settings) -> impl Iterator<Item = Bundle> + use<> {
        let together = settings.tailored_to().map_or(i32::MAX, |l| tail::first_l(l) as i32);
        self.partition(settings).bundles().flat_map(move |bundle| bundle.cut_after(together))
    }

    /// Whether the summand needs spherical l-modes.
    fn projects(&self) -> bool {
        match self.summand {
            Summand::Fluxes(_) | Summand::Wave(_) | Summand::Resonance(..) => false,
            Summand::SelfForce | Summand::IscoCoefficients(_) => true,
        }
    }

    /// The accuracy that the l-modes' sum must have, relative to the scales of the projection.
    fn relative_tolerance(&self) -> f64 {
        match &self.summand {
            // The coefficients are the parts of the force of order e and e ω_r.
            Summand::IscoCoefficients(isco) if self.source.is_extended() => {
                let omega_r = isco.frequency.hi * ((self.orbit.p - isco.radius).hi / isco.radius.hi).sqrt();
                let allowed =
                    self.accuracy.tolerance * self.orbit.e.hi * omega_r * isco.coefficient_scales().f1_t;
                allowed / Scales::new(&self.orbit).force
            }
            Summand::Fluxes(_)
            | Summand::SelfForce
            | Summand::IscoCoefficients(_)
            | Summand::Wave(_)
            | Summand::Resonance(..) => self.accuracy.tolerance,
        }
    }

    /// The accuracy that the tail must have, relative to the result.
    fn tail_tolerance(&self) -> f64 {
        match self.summand {
            Summand::Fluxes(_) | Summand::SelfForce | Summand::Resonance(..) => self.accuracy.tolerance,
            Summand::IscoCoefficients(_) => self.accuracy.tolerance * settings::ISCO_TAIL_TOLERANCE,
            Summand::Wave(_) => waveform::like_flux_tolerance(self.accuracy.tolerance),
        }
    }

    pub fn first_settings(&self) -> Settings {
        let (Self { orbit, shape, source, .. }, precision) = (self, self.precision_for(1.0));
        let grid = self.projects().then(|| {
            let (a, tolerance, mut coarse) = (orbit.a.hi, self.relative_tolerance(), GridSize::default());
            if shape.kind.is_eccentric() {
                coarse.intervals = settings::field_intervals(shape, a, orbit.e.hi, tolerance);
            }
            if shape.kind.is_inclined() {
                coarse.polar_points = settings::polar_points(shape, a / orbit.periastron().hi, tolerance);
            }
            RefinedGrid { coarse, refinement: 0 }
        });
        let extrapolated_after = self.extrapolates.then(|| self.expected_l_max());
        Settings {
            source: *source,
            precision,
            threshold: self.threshold(precision),
            grid,
            extrapolated_after,
        }
    }

    /// The precision that was asked for, or else `f64` if its rounding is expected to meet the tolerance by this `margin`.
    pub(super) fn precision_for(&self, margin: f64) -> Precision {
        let l_mode_floor = match self.source {
            Source::Eccentric(_) => settings::ECCENTRIC_FLOOR,
            Source::Circular | Source::Spherical => settings::CIRCULAR_FLOOR,
            // The second difference in ω cancels twelve digits.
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
        if let Summand::Wave(_) = self.summand {
            return waveform::threshold(&self.shape, self.orbit.e.hi, self.accuracy.tolerance);
        }
        if self.extrapolates {
            let spacing = self.summand.field().selection().spacing;
            let factor = tail::threshold_factor(&self.shape, self.expected_l_max(), spacing);
            return settings::flux_threshold(precision, factor * self.accuracy.tolerance);
        }
        let tolerance = self.relative_tolerance()
            * if self.orbit.is_inclined() { settings::INCLINED_THRESHOLD } else { 1.0 };
        if !self.projects() {
            let share = match self.summand.field().kind() {
                FieldKind::Gravitational if self.orbit.is_inclined() => gravitational::inclined_threshold(
                    settings::flux_l_max(&self.shape, self.accuracy.tolerance),
                ),
                FieldKind::Gravitational | FieldKind::Scalar => 1.0,
            };
            return settings::flux_threshold(precision, share * tolerance);
        }
        settings::force_threshold(precision, tolerance, Scales::new(&self.orbit).cancellation)
    }

    /// The regularization parameters that the sum needs.
    pub fn parameter_needs(&self) -> ParameterNeeds {
        let order = settings::singular_order(&self.shape, self.tail_tolerance());
        let usable = self.accuracy.l_max.map_or(order, |l_max| (l_max as usize).saturating_sub(JUDGED_MODES));
        ParameterNeeds {
            order: order.min(usable),
            l_max: self.expected_l_max(),
            tolerance: self.relative_tolerance(),
            intervals: settings::singular_intervals(&self.shape, self.relative_tolerance()),
        }
    }

    /// The e-folds by which the tail is expected to fall with each l. A wave falls as the root of the fluxes.
    pub fn decay(&self) -> f64 {
        self.shape.radiative_decay * if let Summand::Wave(_) = self.summand { 0.5 } else { 1.0 }
    }

    pub fn least_l(&self) -> u32 {
        if self.projects() {
            MIN_FORCE_L
        } else {
            self.summand.field().selection().least_l as u32 + MIN_FLUX_L
        }
    }

    /// The l_max that was given, or else the one that the tolerance is expected to need.
    pub fn expected_l_max(&self) -> u32 {
        let expected = || {
            let (shape, tolerance) = (&self.shape, self.tail_tolerance());
            let l = match (self.projects(), self.extrapolates) {
                (true, _) => settings::force_l_max(shape, tolerance),
                (false, false) => settings::flux_l_max(shape, tolerance),
                (false, true) => {
                    let plain =
                        settings::flux_l_max(shape, tolerance) + f64::from(self.least_l() - MIN_FLUX_L);
                    tail::expected_l(shape, tolerance).min(plain + 1.0).round()
                }
            };
            (l as u32).clamp(self.least_l(), MAX_L)
        };
        self.accuracy.l_max.unwrap_or_else(expected)
    }
}
