//! The equations against the geodesics, and the error bounds against fluxes that are known everywhere.

use super::chart::{Chart, State};
use super::goal::{Course, Goal, distance};
use super::interpolation::lattice::Level;
use super::interpolation::sample::{Sample, flux_units};
use super::problem::{Adiabatic, Cause, Method, Problem, Track};
use super::self_forced::osculating::Geodesics;
use super::supply::{Stop, Supply};
use super::track::{Quantity, Row};
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Ending, FieldKind};

const ORBITS: [(f64, f64, f64); 4] =
    [(0.9, 2.7, 0.3), (-0.7, 12.0, 0.9), (0.0, 6.2001, 0.1), (0.5, 300.0, 1e-3)];

#[test]
fn the_elliptic_anomaly_is_the_geodesics() {
    for (a, p, e) in ORBITS {
        let orbit = Orbit::new(a, p, e).unwrap();
        let geodesic = Geodesic::new(orbit);
        for turns in [0.0, 0.01, 0.2, 0.49] {
            let (sin, cos) = (std::f64::consts::TAU * turns).sin_cos();
            let found = Geodesics::near(&orbit).particle(p, e * cos, e * sin).unwrap().elliptic_anomaly(e);
            let (sin, cos) = (geodesic.elliptic_anomaly(Dd::exact(turns)) * Dd::TAU).hi.sin_cos();
            assert!((found[0] - cos).hypot(found[1] - sin) < 1e-10, "{orbit} at {turns}");
        }
    }
}

#[test]
fn the_osculating_orbit_takes_up_the_force_and_keeps_its_place() {
    for (a, p, e) in ORBITS {
        let (orbit, force) = (Orbit::new(a, p, e).unwrap(), [0.3, -0.8, 2.0]);
        let (geodesic, (sin, cos)) = (Geodesic::new(orbit), 1.0_f64.sin_cos());
        let particle = Geodesics::near(&orbit).particle(p, e * cos, e * sin).unwrap();
        let rates = particle.response(force);
        // u_t, u_r and u_φ, and r, after a moment.
        let after = |moment: f64| {
            let [p, along, across] =
                std::array::from_fn(|i| Dd::exact([p, e * cos, e * sin][i]) + moment * rates[i]);
            let e = (along.squared() + across.squared()).sqrt();
            let moved = Geodesic::without_motion(Orbit { p, e, ..orbit });
            let (r, radial) = moved.radial_motion(crate::numerics::elementary::angle_in_turns(across, along));
            [
                -moved.constants.energy,
                radial * r.squared() / moved.kerr.delta(r),
                moved.constants.angular_momentum,
                r,
            ]
        };
        let (r, radial) = geodesic.radial_motion(Dd::ONE / Dd::TAU);
        let velocity = geodesic.velocity_with(r, radial);
        let work = force[0] * velocity.t.hi + force[1] * radial.hi + force[2] * velocity.phi.hi;
        let ([before, later], proper) = ([-0.5e-17, 0.5e-17].map(after), particle.drift()[0] / velocity.t.hi);
        for (i, force) in force.into_iter().chain([0.0]).enumerate() {
            let expected = if i < 3 { force + before[i].hi * work } else { 0.0 };
            let found = (later[i] - before[i]).hi / 1e-17 / proper;
            assert!(
                (found - expected).abs() < 1e-6 * (1.0 + rates[0].abs() / proper * f64::from(i == 3)),
                "{orbit}: {i}"
            );
        }
    }
}

/// Fluxes with some structure in every parameter.
fn rippled(orbit: &Orbit) -> Sample {
    let (mut sample, Orbit { p, e, x, .. }) = (Sample::nominal(orbit), orbit);
    let ripple = |lane: f64| 1.0 + 0.1 * (20.0 / p.hi + 6.0 * e.hi + 3.0 * x.hi + lane).sin();
    sample.fluxes.series.0[0].iter_mut().zip(0..).for_each(|(flux, lane)| *flux *= ripple(f64::from(lane)));
    sample
}

struct Rippled;

impl Supply for Rippled {
    fn samples(&self, _: AnyField, orbits: &[Orbit], _: f64) -> Result<Vec<Sample>, Stop> {
        Ok(orbits.iter().map(rippled).collect())
    }
}

/// The end of the track under the rippled fluxes of these `fields`, by the classical Runge–Kutta method.
fn integrated(start: Orbit, fields: &[(AnyField, f64)], last: f64) -> Row {
    const STEPS: u32 = 600;
    let chart = Chart::new(start, start.is_inclined());
    let slopes = |depth: f64, state: State| {
        let local = chart.local(depth, chart.across(&state)).unwrap();
        let fluxes = rippled(&local.orbit).fluxes.series.0[0];
        let loss = |lane: usize| {
            fields
                .iter()
                .map(|&(of, factor)| factor * fluxes[lane] * flux_units(of, local.geodesic())[lane])
                .sum()
        };
        local.slopes(local.drift_at_losses(std::array::from_fn(loss))).unwrap()
    };
    let first = -distance(&start).ln();
    let (mut state, h) = (chart.first_state(), (last - first) / f64::from(STEPS));
    for depth in (0..STEPS).map(|step| first + h * f64::from(step)) {
        let ahead = |share: f64, by: State| {
            slopes(depth + share * h, State::from_fn(|i| state[i] + share * h * by[i]))
        };
        let k1 = slopes(depth, state);
        let k2 = ahead(0.5, k1);
        let k3 = ahead(0.5, k2);
        let k4 = ahead(1.0, k3);
        state = State::from_fn(|i| state[i] + h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]));
    }
    let ([e, x], State { t, radial: phi_r, polar: phi_theta, precession, .. }) =
        (chart.across(&state), state);
    Row {
        t,
        p: chart.orbit(last, &state).p.hi,
        e,
        x,
        phi_r,
        phi_theta,
        phi_phi: phi_theta + precession,
        ..Row::default()
    }
}

/// Rippled fluxes with a noise that their errors do not admit, so that stations are added to no avail.
struct Noisy;

impl Supply for Noisy {
    fn samples(&self, _: AnyField, orbits: &[Orbit], _: f64) -> Result<Vec<Sample>, Stop> {
        let noisy = |orbit: &Orbit| {
            let mut sample = rippled(orbit);
            sample.fluxes.series.0[0][0] *= 1.0 + 1e-6 * (1e9 * orbit.p.hi).sin();
            sample
        };
        Ok(orbits.iter().map(noisy).collect())
    }
}

#[test]
fn stations_that_crowd_before_the_end_do_not_spoil_the_track_beyond_it() {
    let (start, level) = (Orbit::new(0.0, 7.03, 0.0).unwrap(), Level::at_distance(0.05));
    let goal = Goal { p: Some(6.9), t: None, level, sign: 1.0 };
    let course =
        Course { start, goal, samples: 200, tolerance: 1e-9, orbit_tolerance: 0.0, has_fixed_orbits: true };
    let common = vec![(Cause::Field(AnyField::SCALAR), 1.0)];
    let method = Method::Adiabatic(Adiabatic {
        common,
        of_charge: Vec::new(),
        follows_neutral: false,
        has_jumps: false,
        duration: None,
    });
    let judged = Problem { course, method }.solve(&Noisy).unwrap();
    let Track::Adiabatic(track) = judged.track else { panic!() };
    let truth = integrated(start, &[(AnyField::SCALAR, 1.0)], -0.9_f64.ln());
    assert!((track.last.values.t - truth.t).abs() <= track.last.errors.t && judged.achieved > 1e-9);
}

#[test]
fn the_bounds_hold_against_a_direct_integration_of_known_fluxes() {
    let both = [(FieldKind::Gravitational.into(), 1.0), (AnyField::SCALAR, 0.5)];
    for ((a, p, e, x), fields) in [
        ((0.9, 12.0, 0.5, 0.6), &both[..]),
        ((-0.6, 20.0, 0.85, 1.0), &both[1..]),
        ((0.7, 9.0, 1e-3, 0.9999), &both[..1]),
    ] {
        let (start, level) = (Orbit::inclined(a, p, e, x).unwrap(), Level::at_distance(0.05));
        let truth = integrated(start, fields, level.depth);
        for tolerance in [1e-3, 1e-5, 1e-7] {
            let goal = Goal { p: None, t: None, level, sign: 1.0 };
            let course = Course {
                start,
                goal,
                samples: 200,
                tolerance,
                orbit_tolerance: 0.0,
                has_fixed_orbits: false,
            };
            let common = fields.iter().map(|&(field, factor)| (Cause::Field(field), factor)).collect();
            let method = Method::Adiabatic(Adiabatic {
                common,
                of_charge: Vec::new(),
                follows_neutral: false,
                has_jumps: false,
                duration: None,
            });
            let judged = Problem { course, method }.solve(&Rippled).unwrap();
            let Track::Adiabatic(track) = judged.track else { panic!() };
            assert!(judged.achieved <= tolerance && track.ending == Ending::Separatrix);
            for of in [
                Quantity::T,
                Quantity::P,
                Quantity::E,
                Quantity::X,
                Quantity::PhiR,
                Quantity::PhiTheta,
                Quantity::PhiPhi,
            ] {
                let miss = (track.last.values[of] - truth[of]).abs();
                assert!(
                    miss <= track.last.errors[of] + 1e-9 * truth[of].abs(),
                    "{start} at {tolerance}: {of:?}"
                );
            }
        }
    }
}
