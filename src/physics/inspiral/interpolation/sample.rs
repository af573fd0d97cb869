//! What is interpolated of each orbit: its fluxes and its force, in units that leave them nearly constant.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::numerics::Dd;
use crate::physics::field::{AnyField, with_field};
use crate::physics::force::along_orbit::ForceGrid;
use crate::physics::force::torus::Transform;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::{Field, WeakField};
use crate::quantities::{Channel, Component, Flux, Part, PerConserved};
use crate::tuning::inspiral::{NEAR_ISCO_DAMPING, nominal_fluxes};

/// The lanes of the fluxes are L, J_r and Q.
pub const FLUXES: usize = 3;
/// The lanes of the force are these components, conservative and then dissipative.
pub const COMPONENTS: [Component; 4] = [Component::Field, Component::T, Component::R, Component::Phi];
pub const FORCES: usize = 2 * COMPONENTS.len();

pub fn channel(lane: usize) -> Channel {
    let part = if lane < COMPONENTS.len() { Part::Conservative } else { Part::Dissipative };
    Channel(part, COMPONENTS[lane % COMPONENTS.len()])
}

/// Rows of `L` lanes: one row of fluxes, or a row for each harmonic of the force. Missing rows are zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series<const L: usize>(pub Vec<[f64; L]>);

impl<const L: usize> Series<L> {
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), [0.0; L]);
        for (row, more) in self.0.iter_mut().zip(&other.0) {
            *row = from_fn(|lane| row[lane] + factor * more[lane]);
        }
    }

    pub fn combination<'a>(terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(factor, series)| sum.add(factor, series));
        sum
    }

    /// A bound on each lane's sum.
    pub fn size(&self) -> [f64; L] {
        self.0.iter().fold([0.0; L], |sum, row| from_fn(|lane| sum[lane] + row[lane].abs()))
    }
}

/// A series, with a bound on the error of each lane's sum.
#[derive(Clone, Debug)]
pub struct Measured<const L: usize> {
    pub series: Series<L>,
    pub errors: [f64; L],
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub fluxes: Measured<FLUXES>,
    /// In the elliptic anomaly; with no rows if only fluxes were computed.
    pub force: Measured<FORCES>,
}

impl Sample {
    /// The `fluxes` and the `force` are those of the `orbit`'s image with x ≥ 0.
    pub fn new(
        field: AnyField,
        orbit: &Orbit,
        fluxes: &PerConserved<Flux>,
        force: Option<&ForceGrid>,
    ) -> Self {
        let geodesic = &Geodesic::with_frequencies_alone(orbit.with_nonnegative_x());
        let totals = [fluxes.angular_momentum, fluxes.radial_action, fluxes.carter].map(|flux| flux.total());
        let per_unit = flux_units(field, geodesic).map(|unit| if unit > 0.0 { 1.0 / unit } else { 0.0 });
        let mut values: [f64; FLUXES] = from_fn(|lane| totals[lane].value.hi * per_unit[lane]);
        values[0] *= orbit.sense();
        let errors = from_fn(|lane| totals[lane].error * per_unit[lane] + f64::EPSILON * values[lane].abs());
        Self {
            fluxes: Measured { series: Series(vec![values]), errors },
            force: force.map_or(Measured::none(), |grid| harmonics(orbit, grid)),
        }
    }

    /// A guess, from the orbit alone.
    pub fn nominal(orbit: &Orbit) -> Self {
        let series = Series(vec![nominal_fluxes(orbit.p.hi, orbit.x.hi)]);
        Self { fluxes: Measured { series, errors: [0.0; FLUXES] }, force: Measured::none() }
    }
}

impl<const L: usize> Measured<L> {
    fn none() -> Self {
        Self { series: Series::default(), errors: [0.0; L] }
    }
}

fn harmonics(orbit: &Orbit, grid: &ForceGrid) -> Measured<FORCES> {
    let (transform, units) = (Transform::<f64>::new(grid.grid_size), force_units(orbit.periastron().hi));
    let unit = |lane: usize| units[lane % COMPONENTS.len()];
    let lanes: [Vec<f64>; FORCES] = from_fn(|lane| {
        let value = |point: usize| grid.points[point][channel(lane)].value;
        transform.profiles(channel(lane), value).swap_remove(0).coefficients
    });
    let rows = (0..=grid.grid_size.intervals).map(|n| from_fn(|lane| lanes[lane][n] / unit(lane)));
    let error = |lane: usize| {
        let at_points = grid.points.iter().map(|point| point[channel(lane)].error).fold(0.0, f64::max);
        (at_points + grid.interpolation[channel(lane)]) / unit(lane) + 8.0 * f64::EPSILON
    };
    Measured { series: Series(rows.collect()), errors: from_fn(error) }
}

/// The units of the [`COMPONENTS`], from the dipole torque at this periastron.
pub fn force_units(periastron: f64) -> [f64; 4] {
    let torque = 1.0 / (3.0 * periastron * periastron * periastron.sqrt());
    [torque, torque / periastron, torque / periastron, torque]
}

/// The fluxes of L, J_r and Q in a weak field, written with the exact constants. The last two vanish as e² and as 1 − x².
pub fn flux_units(field: AnyField, geodesic: &Geodesic) -> [f64; FLUXES] {
    let (Orbit { p, e, .. }, constants) = (geodesic.orbit, &geodesic.constants);
    let WeakField { torque_per_frequency, eccentric_excess } =
        with_field!(field, |field| field.weak_field(p.hi, e.hi));
    let (torque, momentum) = (geodesic.omega_theta.hi * torque_per_frequency, constants.total_momentum.hi);
    let root = (Dd::ONE - e.squared()).sqrt().hi;
    let action = match radial_action(geodesic) {
        0.0 => 0.0,
        exact => {
            let newtonian = momentum * e.hi * e.hi / (root * (1.0 + root));
            (exact + NEAR_ISCO_DAMPING * newtonian * newtonian / exact) / (1.0 + NEAR_ISCO_DAMPING)
        }
    };
    // From Ω J̇_r = Ė − ΩL̇, with J_r = L (1/√(1 − e²) − 1).
    let damping = 1.0 + (1.0 + eccentric_excess) * (1.0 + root) / (root * root);
    [torque, damping * action * torque / momentum, 2.0 * constants.carter.hi * torque / momentum]
}

/// J_r = ∮ √R dr / 2πΔ by a fixed rule in ψ. As a unit it need only be smooth.
fn radial_action(geodesic: &Geodesic) -> f64 {
    const POINTS: usize = 24;
    static SHARES: LazyLock<[f64; POINTS]> =
        LazyLock::new(|| from_fn(|j| libm::sin(0.5 * PI * (j as f64 + 0.5) / POINTS as f64).powi(2)));
    let Geodesic { orbit, kerr, constants, third_root, fourth_root, .. } = geodesic;
    let (least, range) = (orbit.periastron(), (orbit.apastron() - orbit.periastron()).hi);
    let [third, fourth, height] = [*third_root, *fourth_root, kerr.horizon].map(|root| (least - root).hi);
    let term = |&share: &f64| {
        let rise = range * share;
        let potential = constants.binding.hi * (third + rise) * (fourth + rise);
        share * (1.0 - share) * potential.sqrt() / ((height + rise) * (height + rise + kerr.horizon_gap.hi))
    };
    range * range * SHARES.iter().map(term).sum::<f64>() / POINTS as f64
}
