use proptest::prelude::*;

use super::{geodesic, seeded};
use crate::numerics::Dd;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::{Orbit, checked_separatrix};

fn orbits() -> impl Strategy<Value = Orbit> {
    (-0.999..0.999, -6.0..3.0, 1e-3..0.9).prop_map(|(a, log_gap, e)| {
        let (a, e) = (Dd::exact(a), Dd::exact(e));
        Orbit::precise(a, checked_separatrix(a, e).unwrap() + 10f64.powf(log_gap), e).unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_worldline_follows_a_unit_four_velocity(orbit in orbits(), anomaly in 0.1..0.49) {
        let geodesic = Geodesic::new(orbit);
        let (anomaly, step) = (Dd::exact(anomaly), 1e-10);
        let point = geodesic.point(anomaly);
        let (u, constants) = (geodesic.velocity(&point), geodesic.constants);
        let norm = constants.angular_momentum * u.phi - constants.energy * u.t + (u.r * point.r).squared() / geodesic.kerr.delta(point.r);
        prop_assert!((norm + 1.0).hi.abs() < 1e-23, "{norm}");

        let [before, after] = [anomaly - step, anomaly + step].map(|anomaly| {
            let point = geodesic.point(anomaly);
            (geodesic.time_and_azimuth(point.mean_anomaly, point.azimuth_lead), point.r)
        });
        let dt = after.0.0 - before.0.0;
        prop_assert!(((after.0.1 - before.0.1) / dt * u.t / u.phi - 1.0).hi.abs() < 1e-14);
        prop_assert!(((after.1 - before.1) / dt * u.t / u.r - 1.0).hi.abs() < 1e-14);

        let chi = geodesic.chi(&point);
        let cos = crate::numerics::elementary::sin_cos_of_turns(chi).1;
        prop_assert!((orbit.p / (orbit.e * cos + 1.0) / point.r - 1.0).hi.abs() < 1e-28);
        prop_assert!((geodesic.elliptic_anomaly(chi) - anomaly).hi.abs() < 1e-26);
    }
}

#[test]
fn a_circular_orbit_has_the_epicyclic_frequency() {
    let motion = geodesic(0.5, 9.0, 0.0).motion;
    assert!((motion.omega_phi * 27.5 - 1.0).hi.abs() < 1e-30);
    let ratio_squared = Dd::ONE - Dd::ratio(6.0, 9.0) + Dd::ratio(4.0, 27.0) - Dd::ratio(0.75, 81.0);
    assert!(((motion.omega_r / motion.omega_phi).squared() - ratio_squared).hi.abs() < 1e-30);
}
