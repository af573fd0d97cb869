//! The equations against the geodesics, and the error bounds against fluxes that are known everywhere.

use super::Problem;
use super::mean::State;
use super::osculating::Geodesics;
use super::request::distance;
use super::sample::Sample;
use super::supply::{Stop, Supply};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Ending, Evolution};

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
    fn samples(&mut self, orbits: &[Orbit], _: f64) -> Result<Vec<Sample>, Stop> {
        Ok(orbits.iter().map(rippled).collect())
    }

    fn proceed(&mut self, _: f64) -> Result<(), Stop> {
        Ok(())
    }
}

#[test]
fn the_bounds_hold_against_a_direct_integration_of_known_fluxes() {
    const STEPS: u32 = 600;
    for (a, p, e, x) in [(0.9, 12.0, 0.5, 0.6), (-0.6, 20.0, 0.85, 1.0), (0.7, 9.0, 1e-3, 0.9999)] {
        let start = Orbit::inclined(a, p, e, x).unwrap();
        let problem = |tolerance| Problem {
            start_chi: 0.0,
            start,
            evolution: Evolution::new(1.0),
            tolerance,
            others: None,
            has_fixed_orbits: false,
        };
        let flow = problem(1.0).flow();
        let slopes = |depth: f64, state: State| {
            let [e, x] = flow.across(&state).map(Dd::exact);
            let fluxes =
                rippled(&Orbit { p: Dd::exact(flow.p(depth, &state)), e, x, ..start }).fluxes.series.0[0];
            flow.local(depth, &state).unwrap().unwrap().slopes(&fluxes, 1.0).unwrap()
        };
        let (first, last) = (-distance(&start).ln(), -0.05_f64.ln());
        let (mut state, h) = (flow.first_state(), (last - first) / f64::from(STEPS));
        for depth in (0..STEPS).map(|step| first + h * f64::from(step)) {
            let ahead = |share: f64, by: State| {
                slopes(depth + share * h, std::array::from_fn(|i| state[i] + share * h * by[i]))
            };
            let k1 = slopes(depth, state);
            let k2 = ahead(0.5, k1);
            let k3 = ahead(0.5, k2);
            let k4 = ahead(1.0, k3);
            state = std::array::from_fn(|i| state[i] + h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]));
        }
        let [e, x] = flow.across(&state);
        let truth = [state[2], flow.p(last, &state), e, x, state[3], state[4], state[5]];
        for tolerance in [1e-3, 1e-5, 1e-7] {
            let judged = problem(tolerance).solve(&mut Rippled).unwrap();
            let [found, errors] = *judged.track.rows.last().unwrap();
            assert!(judged.achieved <= tolerance && judged.track.ending == Ending::Separatrix);
            for column in 0..truth.len() {
                let miss = (found[column] - truth[column]).abs();
                assert!(
                    miss <= errors[column] + 1e-9 * truth[column].abs(),
                    "{start} at {tolerance}: {column}"
                );
            }
        }
    }
}
