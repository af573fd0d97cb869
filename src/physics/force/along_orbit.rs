//! The force at any point of the torus, by trigonometric interpolation between the points of the field grid; the
//! change of rest mass; and the mean local loss of E, L and Q.

use rayon::prelude::*;

use super::torus::{GridSize, Profile, Transform, multiples, parity};
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity, in_turns, sum_series};
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;
use crate::physics::orbit::trajectory::{Located, Place, Trajectory};
use crate::physics::orbit::worldline::{Event, RadialPhase};
use crate::quantities::{
    Channel, Channels, Components, Estimate, InitialPhases, Part, Parts, PerConserved, Sampling, Split,
};

/// The regular field and the self-force at one point of an orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ForceSample {
    /// The relativistic anomaly χ, with r = p / (1 + e cos χ).
    pub chi: Dd,
    /// The polar anomaly χ_θ, with cos θ = √(1 − x²) cos χ_θ; zero on an equatorial orbit.
    pub chi_theta: Dd,
    /// Coordinate time since periastron.
    pub t: Dd,
    /// The radius.
    pub r: Dd,
    /// The polar angle.
    pub theta: Dd,
    /// The azimuth since periastron.
    pub phi: Dd,
    /// The regular field Φ^R.
    pub field: Split,
    /// F_t.
    pub f_t: Split,
    /// F_r.
    pub f_r: Split,
    /// F_θ.
    pub f_theta: Split,
    /// F_φ.
    pub f_phi: Split,
    /// The change of rest mass since χ = χ_θ = 0, which is minus that of Φ^R.
    pub mass_change: Split,
}

impl ForceSample {
    pub(crate) fn components(&self) -> Components<Split> {
        Components { field: self.field, t: self.f_t, r: self.f_r, phi: self.f_phi, theta: self.f_theta }
    }

    /// Sends φ to −φ.
    pub(crate) fn mirror(&mut self) {
        let Split { conservative, dissipative } = self.f_phi;
        self.f_phi = Split { conservative: conservative.times(-1.0), dissipative: dissipative.times(-1.0) };
        // Adding zero turns −0 into 0.
        self.phi = self.phi * -1.0 + 0.0;
    }
}

/// The field and the force on the field grid.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ForceGrid {
    pub grid_size: GridSize,
    /// F_φ and F_θ are the parts along and across the heading. All points of one radius have the same errors.
    pub points: Vec<Channels<Estimate>>,
    /// A bound on the further error of interpolating between the points.
    pub interpolation: Channels<f64>,
}

/// `T` is the precision in which results are reported.
#[derive(Clone, Debug)]
pub struct ForceAlongOrbit<T> {
    geodesic: Geodesic,
    pub grid: ForceGrid,
    series: Channels<Vec<Profile<T>>>,
    /// Φ at χ = χ_θ = 0, where it is purely conservative.
    start: Estimate,
}

/// The series in χ_θ at one radial phase.
struct Ring<T> {
    coefficients: Channels<Vec<T>>,
    errors: Channels<f64>,
}

impl<T: Real> ForceAlongOrbit<T> {
    pub fn new(geodesic: &Geodesic, grid: ForceGrid) -> Self {
        let transform = Transform::new(grid.grid_size);
        let series = Channels::from_fn(|channel| {
            transform.profiles(channel, |point| grid.points[point][channel].value)
        });
        let force = Self { geodesic: geodesic.clone(), grid, series, start: Estimate::default() };
        let start =
            force.components(&force.ring(Dd::ZERO), &geodesic.polar.point(Dd::ZERO)).field.conservative;
        Self { start, ..force }
    }

    pub fn samples(&self, sampling: &Sampling, start: &InitialPhases) -> Vec<ForceSample> {
        let along = |times: &[Dd], place: fn(Dd) -> Place| {
            let worldline = Trajectory::on(self.geodesic.clone()).starting_at(start);
            times.par_iter().map(|&time| self.at_event(worldline.locate(place(time)).event)).collect()
        };
        match sampling {
            Sampling::Torus { chi, chi_theta } => {
                let chi_theta = if self.geodesic.orbit.is_inclined() { &chi_theta[..] } else { &[Dd::ZERO] };
                let latitude = |&angle: &Dd| (angle, self.geodesic.polar.point(in_turns(angle)));
                let latitudes: Vec<_> = chi_theta.iter().map(latitude).collect();
                let of_chi = |&chi: &Dd| self.around(chi, self.geodesic.at_chi(in_turns(chi)), &latitudes);
                chi.par_iter().flat_map_iter(of_chi).collect()
            }
            Sampling::Times(times) if times.is_empty() => Vec::new(),
            Sampling::Times(times) => along(times, Place::Time),
            Sampling::MinoTimes(times) => along(times, Place::MinoTime),
        }
    }

    /// Samples on the worldline for one radial period, or on a spherical orbit for one polar period, with both ends.
    pub fn curve(&self, half_intervals: usize) -> Vec<ForceSample> {
        let geodesic = &self.geodesic;
        let at = |share: Dd| match geodesic.orbit.is_circular() && geodesic.orbit.is_inclined() {
            true => geodesic.at_time(share * Dd::TAU / geodesic.omega_theta),
            false => geodesic.on_worldline(geodesic.at_anomaly(share)),
        };
        cycle(half_intervals).into_par_iter().map(|share| self.at_event(at(share))).collect()
    }

    /// Samples on a whole radial cycle with both ends, each at the middles of `columns` steps in χ_θ from 0 to π.
    pub fn map(&self, half_intervals: usize, columns: usize) -> Vec<ForceSample> {
        let geodesic = &self.geodesic;
        let anomalies = (0..columns).map(|i| Dd::ratio(i as f64 + 0.5, 2.0 * columns as f64));
        let latitudes: Vec<_> =
            anomalies.map(|anomaly| (anomaly * Dd::TAU, geodesic.polar.point(anomaly))).collect();
        let of_anomaly = |anomaly: Dd| {
            let radial = geodesic.at_anomaly(anomaly);
            self.around(geodesic.chi_of(&radial) * Dd::TAU, radial, &latitudes)
        };
        cycle(half_intervals).into_par_iter().flat_map_iter(of_anomaly).collect()
    }

    /// The samples at one χ, and at each χ_θ. Both are in radians.
    fn around(&self, chi: Dd, radial: RadialPhase, latitudes: &[(Dd, PolarPoint)]) -> Vec<ForceSample> {
        let ring = self.ring(radial.anomaly);
        let at = |&(chi_theta, polar): &(Dd, PolarPoint)| {
            self.sample(&ring, self.geodesic.on_torus(radial, polar), [chi, chi_theta])
        };
        latitudes.iter().map(at).collect()
    }

    fn at_event(&self, event: Event) -> ForceSample {
        self.sample(&self.ring(event.radial.anomaly), event, self.geodesic.phases_of(&event))
    }

    /// Neighbours with the same radial phase share their series in χ_θ.
    pub fn at_each(&self, points: &[Located]) -> Vec<ForceSample> {
        let mut samples = Vec::with_capacity(points.len());
        for alike in points.chunk_by(|one, next| one.event.radial.anomaly == next.event.radial.anomaly) {
            let ring = self.ring(alike[0].event.radial.anomaly);
            samples.extend(alike.iter().map(|point| self.sample(&ring, point.event, point.phases)));
        }
        samples
    }

    /// The change of mass is Eq. (9). The paper's Eq. (108) has only its dissipative part.
    fn sample(&self, ring: &Ring<T>, event: Event, [chi, chi_theta]: [Dd; 2]) -> ForceSample {
        let Event { radial, polar, t, phi } = event;
        let Components { field, t: f_t, r: f_r, phi: f_phi, theta: f_theta } = self.components(ring, &polar);
        let orbit = &self.geodesic.orbit;
        let is_start = (radial.anomaly.hi == 0.0 || orbit.is_circular()) && polar.anomaly.hi == 0.0;
        let fallen = Estimate::new(
            self.start.value - field.conservative.value,
            self.start.error + field.conservative.error,
        );
        let mass_change = if is_start {
            Split::default()
        } else {
            Split { conservative: fallen, dissipative: field.dissipative.times(-1.0) }
        };
        let (r, theta) = (radial.point.r, polar.theta());
        ForceSample { chi, chi_theta, t, r, theta, phi, field, f_t, f_r, f_theta, f_phi, mass_change }
    }

    fn ring(&self, anomaly: Dd) -> Ring<T> {
        let (ForceGrid { grid_size, points, interpolation }, (sin, cos)) =
            (&self.grid, sin_cos_of_turns(anomaly));
        let at = |profile: &Profile<T>| {
            sum_series(profile.parity, &profile.coefficients, (T::from_dd(sin), T::from_dd(cos)))
        };
        let (position, is_inclined) =
            (2.0 * anomaly.hi.abs() * grid_size.intervals as f64, self.geodesic.orbit.is_inclined());
        let neighbours = [position.floor(), position.ceil()]
            .map(|j| &points[(j as usize).min(grid_size.intervals) * grid_size.columns()]);
        // On the equator interpolation is exact at the points, and an odd channel is exactly zero at the turning points.
        let off_grid = if is_inclined {
            1.0
        } else {
            (std::f64::consts::PI * (position - position.round()).abs()).min(1.0)
        };
        let error = |channel: Channel| {
            let symmetry = match parity(channel) {
                Parity::Odd if !is_inclined => {
                    (2.0 * position.min(grid_size.intervals as f64 - position)).clamp(0.0, 1.0)
                }
                Parity::Even | Parity::Odd => 1.0,
            };
            neighbours[0][channel].error.max(neighbours[1][channel].error) * symmetry
                + interpolation[channel] * off_grid
        };
        Ring {
            coefficients: self.series.map(|profiles| profiles.iter().map(at).collect()),
            errors: Channels::from_fn(error),
        }
    }

    fn components(&self, ring: &Ring<T>, polar: &PolarPoint) -> Components<Split> {
        let multiples = multiples::<T>(self.grid.grid_size, polar.anomaly);
        let Parts { conservative, dissipative } = Parts::from_fn(|part| {
            let mut values = Components::from_fn(|of| {
                let terms = self.series[Channel(part, of)].iter().zip(&ring.coefficients[Channel(part, of)]);
                terms
                    .fold(T::default(), |sum, (profile, &term)| {
                        term.mul_add(profile.harmonic.at(&multiples), sum)
                    })
                    .to_dd()
            });
            (values.phi, values.theta) = polar.phi_and_theta(values.phi, values.theta);
            let mut errors = ring.errors.part(part).map(|&error| error);
            errors.phi *= polar.sin_theta.hi;
            Components::from_fn(|of| {
                Estimate::new(values[of], errors[of] + 4.0 * T::EPSILON * values[of].hi.abs())
            })
        });
        Components::from_fn(|of| Split { conservative: conservative[of], dissipative: dissipative[of] })
    }

    /// The field and the force at one ξ, and at each of the `latitudes`.
    pub fn around_anomaly(&self, anomaly: Dd, latitudes: &[PolarPoint]) -> Vec<Components<Split>> {
        let ring = self.ring(anomaly);
        latitudes.iter().map(|at| self.components(&ring, at)).collect()
    }

    /// The time averages of the losses of E, L and Q to the force, which equal the fluxes by Eqs. (62) and (63).
    pub fn local_losses(&self) -> PerConserved<Dd> {
        let mut losses = PerConserved::<Dd>::default();
        for (weight, r, at, force) in self.grid.weighted_points(&self.geodesic) {
            let mut force = force.part(Part::Dissipative).map(|one| one.value);
            (force.phi, force.theta) = at.phi_and_theta(force.phi, force.theta);
            let own = losses_in_mino_time(&self.geodesic, r, &at, force);
            losses = PerConserved::from_fn(|kind| losses[kind] + weight * own[kind]);
        }
        losses
    }
}

impl ForceGrid {
    /// Each point's weight in the time average of a rate in Mino time, with its r, its latitude and its channels.
    pub fn weighted_points<'a>(
        &'a self,
        geodesic: &'a Geodesic,
    ) -> impl Iterator<Item = (Dd, Dd, PolarPoint, &'a Channels<Estimate>)> {
        let (GridSize { intervals, .. }, columns) = (self.grid_size, self.grid_size.columns());
        let (radii, latitudes) = (geodesic.half_orbit(intervals), self.grid_size.latitudes(geodesic));
        let factor =
            geodesic.motion.elliptic_weight * geodesic.polar.frequency / (intervals.max(1) * columns) as f64;
        self.points.iter().enumerate().map(move |(index, force)| {
            let (j, at) = (index / columns, latitudes[index % columns]);
            let share = if intervals > 0 && (j == 0 || j == intervals) { 0.5 } else { 1.0 };
            (geodesic.mino_rate(radii[j].r) * factor * share / at.rate, radii[j].r, at, force)
        })
    }
}

/// The losses of E, L and Q to a `force` at one point, per unit of Mino time and up to terms that have no mean.
///
/// Per unit of proper time the losses of E and L are F_t and −F_φ, Eqs. (59) and (60), and Δμ has no mean, Eq. (61). For Q,
/// ½ dQ/dτ = u_θ F_θ + cos²θ [L F_φ/sin²θ + a²(E F_t − dΦ/dτ)], whose last term is integrated by parts.
pub fn losses_in_mino_time(
    geodesic: &Geodesic,
    r: Dd,
    at: &PolarPoint,
    force: Components<Dd>,
) -> PerConserved<Dd> {
    let (Components { field, t, phi, theta, .. }, constants) = (force, &geodesic.constants);
    let (a2, cos_squared, polar_momentum) =
        (geodesic.orbit.a.squared(), at.cos_theta.squared(), at.heading.south * at.rate);
    let sigma = r.squared() + a2 * cos_squared;
    let turning = constants.angular_momentum * phi / at.sin_theta.squared() + a2 * constants.energy * t;
    let of_mass = a2 * field * at.cos_theta * at.sin_theta * polar_momentum * 2.0;
    PerConserved {
        energy: sigma * t,
        angular_momentum: -sigma * phi,
        carter: (of_mass - sigma * (polar_momentum * theta + cos_squared * turning)) * 2.0,
        radial_action: Dd::ZERO,
    }
}

/// Equal steps from 0 to 1 inclusive.
fn cycle(half_intervals: usize) -> Vec<Dd> {
    HalfPeriodGrid::points(2 * half_intervals).map(|half| half * 2.0).collect()
}
