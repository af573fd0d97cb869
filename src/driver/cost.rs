//! How far a summation is expected to go, and what that costs.

use super::Summation;
use crate::numerics::Precision;
use crate::physics::orbit::scales::Scales;
use crate::stages::bundle::Bundle;
use crate::stages::{Settings, Source};
use crate::tuning::cost::{
    Cost, FLUX_SUM, FORCE_SUM, MAY_BE_REPEATED, Model, NEAR_ROUNDING, l_mode_bytes, singular_seconds,
};

impl Summation {
    fn model(&self, settings: &Settings) -> Model<'_> {
        Model {
            shape: &self.shape,
            precision: settings.precision,
            threshold: settings.threshold,
            interpolates: settings.interpolates(),
            cancellation: Scales::new(&self.orbit).cancellation,
        }
    }

    /// The bundles under the first settings, as far as the summation is expected to go.
    pub fn expected_bundles(&self) -> impl Iterator<Item = Bundle> + use<> {
        let (settings, l_max) = (self.first_settings(), self.expected_l_max());
        let last =
            l_max as i32 + if settings.projects { self.model(&settings).shells_above(l_max) } else { 0 };
        self.partition(&settings).bundles().take_while(move |bundle| bundle.first_l <= last)
    }

    pub fn bundle_cost(&self, settings: &Settings, bundle: Bundle) -> Cost {
        let (model, partition) = (self.model(settings), self.partition(settings));
        let (force_modes, flux_modes) = (model.force_modes(), model.flux_modes());
        let mut cost = Model::files(if settings.projects { 4.0 } else { 3.0 });
        for multipole in bundle.multipoles() {
            let modes = match settings.source {
                Source::Eccentric if settings.projects => force_modes(multipole),
                Source::Eccentric => flux_modes(multipole),
                Source::Circular | Source::Linearized | Source::Spherical => partition.modes(multipole),
            };
            cost += model.line(multipole.l, modes) * model.lines(multipole, settings.projects);
        }
        if settings.projects {
            cost.bytes += model.projection_bytes(bundle.shells(), settings.torus().points());
        }
        if settings.precision == Precision::Double && self.precision_for(NEAR_ROUNDING) != Precision::Double {
            cost.seconds *= MAY_BE_REPEATED;
        }
        cost
    }

    /// The cost of the stages outside the bundles.
    pub fn fixed_cost(&self) -> Cost {
        let settings = self.first_settings();
        if !settings.projects {
            return FLUX_SUM;
        }
        let (depth, torus) = (self.depth(), settings.torus());
        Cost {
            seconds: FORCE_SUM.seconds
                + singular_seconds(
                    &self.shape,
                    depth.order,
                    (depth.intervals.min(torus.intervals) + 1) * torus.columns(),
                ),
            bytes: FORCE_SUM.bytes + l_mode_bytes(self.expected_l_max(), torus.points()),
            ..FORCE_SUM
        }
    }

    /// The expected cost with an empty cache.
    pub fn cost(&self) -> Cost {
        let (settings, mut cost) = (self.first_settings(), self.fixed_cost());
        self.expected_bundles().for_each(|bundle| cost += self.bundle_cost(&settings, bundle));
        cost
    }
}
