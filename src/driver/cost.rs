//! How far a summation is expected to go, and what that costs.

use super::Summation;
use crate::numerics::Precision;
use crate::physics::orbit::scales::Scales;
use crate::quantities::Multipole;
use crate::stages::bundle::Bundle;
use crate::stages::{Settings, Source};
use crate::tuning::cost::{self, Cost, MAY_BE_REPEATED, Model, NEAR_ROUNDING, singular_seconds};

impl Summation {
    fn model(&self, settings: &Settings) -> Model<'_> {
        Model {
            shape: &self.shape,
            field: self.summand.field().kind(),
            precision: settings.precision,
            threshold: settings.threshold,
            projects: settings.projects(),
            interpolates: settings.interpolates(),
            cancellation: Scales::new(&self.orbit).cancellation,
        }
    }

    /// The last shell that the summation is expected to need.
    fn last_shell(&self, settings: &Settings) -> i32 {
        let l_max = self.expected_l_max().max(self.least_l());
        l_max as i32 + if settings.projects() { self.model(settings).shells_above(l_max) } else { 0 }
    }

    /// The bundles under the first settings, as far as the summation is expected to go.
    pub fn expected_bundles(&self) -> impl Iterator<Item = Bundle> + use<> {
        let settings = self.first_settings();
        let last = self.last_shell(&settings);
        self.bundles(&settings).take_while(move |bundle| bundle.first_l <= last)
    }

    /// The expected modes of a line of each multipole.
    fn line_modes<'a>(&self, model: &'a Model, settings: &Settings) -> impl Fn(Multipole) -> f64 + use<'a> {
        let (force_modes, flux_modes, partition) =
            (model.force_modes(), model.flux_modes(), self.partition(settings));
        move |multipole| match partition.source {
            Source::Eccentric(_) if model.projects => force_modes(multipole),
            Source::Eccentric(_) => flux_modes(multipole),
            Source::Circular | Source::Linearized | Source::Spherical => partition.modes(multipole),
        }
    }

    pub fn bundle_cost(&self, settings: &Settings, bundle: Bundle) -> Cost {
        let model = self.model(settings);
        let modes = self.line_modes(&model, settings);
        let mut cost = Model::files(if settings.projects() { 4.0 } else { 3.0 });
        for multipole in bundle.multipoles() {
            cost += model.line(multipole.l, modes(multipole)) * model.lines(multipole);
        }
        if settings.projects() {
            cost.bytes += model.projection_bytes(bundle.shells(), settings.grid_size().points());
        }
        if settings.precision == Precision::Double && self.precision_for(NEAR_ROUNDING) != Precision::Double {
            cost.seconds *= MAY_BE_REPEATED;
        }
        cost
    }

    /// The cost of the sum over the bundles.
    pub fn sum_cost(&self) -> Cost {
        let settings = self.first_settings();
        let (model, l) = (self.model(&settings), self.last_shell(&settings));
        let longest = self.line_modes(&model, &settings)(Multipole { l, m: l });
        let mut cost = cost::of_flux_sum(model.harmonics(l, longest));
        if settings.projects() {
            let (needs, grid_size) = (self.parameter_needs(), settings.grid_size());
            let points = (needs.intervals.min(grid_size.intervals) + 1) * grid_size.columns();
            cost += cost::of_l_modes(self.expected_l_max(), grid_size.points(), points * (needs.order + 2));
            cost.seconds += singular_seconds(&self.shape, needs.order, points);
        }
        cost
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let (settings, mut cost) = (self.first_settings(), self.sum_cost());
        cost += cost::GEODESIC;
        self.expected_bundles().for_each(|bundle| cost += self.bundle_cost(&settings, bundle));
        cost
    }
}
