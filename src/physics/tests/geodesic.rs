use proptest::prelude::*;

use super::{above_separatrix, geodesic, seeded};
use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::OrbitalRates;
use crate::physics::orbit::worldline::Event;
use crate::physics::orbit::{Orbit, checked_separatrix};
use crate::quantities::{Flux, PerConserved};

fn shapes() -> impl Strategy<Value = [f64; 3]> {
    let spins = prop_oneof![-0.9999..0.9999, Just(0.9999), Just(-0.9999)];
    let inclinations = prop_oneof![Just(1.0), Just(0.0), 0.0..1.0, 0.0..1.0];
    (spins, prop_oneof![Just(0.0), 1e-3..0.95, 1e-3..0.95], inclinations).prop_map(Into::into)
}

fn orbits() -> impl Strategy<Value = Orbit> {
    (shapes(), -6.0..3.0).prop_map(|(shape, log_gap)| above_separatrix(shape, 10f64.powf(log_gap)))
}

proptest! {
    #![proptest_config(seeded(48))]

    /// The velocity is the difference of two events. The metric turns it into E, L and Q, if it has unit length.
    #[test]
    fn the_worldline_has_its_constants_of_motion(orbit in orbits(), turns in -3.0..3.0) {
        let geodesic = Geodesic::new(orbit);
        let (t, step) = (Dd::TAU * turns / geodesic.omega_theta, 1e-10 / geodesic.omega_theta.hi);
        let [before, now, after] = [t - step, t, t + step].map(|t| geodesic.at_time(t));
        let rate = |of: fn(&Event) -> Dd| (of(&after) - of(&before)) / (2.0 * step);
        let (radial, polar, azimuthal) = (rate(|at| at.radial.point.r), rate(|at| at.polar.theta()), rate(|at| at.phi));
        let (a, r, sin2, cos2) = (orbit.a, now.radial.point.r, now.polar.sin_theta.squared(), now.polar.cos_theta.squared());
        let sigma = r.squared() + a.squared() * cos2;
        let dragged = r * 2.0 / sigma * (Dd::ONE - a * sin2 * azimuthal);
        let (energy, momentum) = (Dd::ONE - dragged, ((r.squared() + a.squared()) * azimuthal - a * dragged) * sin2);
        let spatial = sigma * (radial.squared() / geodesic.kerr.delta(r) + polar.squared());
        let dilation = Dd::ONE / (energy - momentum * azimuthal - spatial).sqrt();
        let (energy, momentum) = (energy * dilation, momentum * dilation);
        let carter = (sigma * polar * dilation).squared() + cos2 * (a.squared() * (Dd::ONE - energy.squared()) + momentum.squared() / sin2);
        let (constants, size) = (geodesic.constants, geodesic.constants.total_momentum.hi);
        let misfits = [energy - constants.energy, (momentum - constants.angular_momentum) / size, (carter - constants.carter) / (size * size)];
        prop_assert!(misfits.iter().all(|misfit| misfit.hi.abs() < 1e-13), "{misfits:?}");

        // The same event is the point of the torus at its two phases.
        let chi = geodesic.chi_of(&now.radial);
        prop_assert!((orbit.p / (orbit.e * sin_cos_of_turns(chi).1 + 1.0) / r - 1.0).hi.abs() < 1e-27);
        let again = geodesic.on_torus(geodesic.at_chi(chi), geodesic.polar.point(now.polar.anomaly));
        prop_assert!((again.t / t - 1.0).hi.abs() < 1e-20);
        // Over the axis φ jumps, and the start of this worldline lies on it.
        prop_assert!(orbit.x.hi == 0.0 || (again.phi - now.phi).hi.abs() < 1e-18);
    }

    /// The fluxes are made up from the change of the constants, and the rates must give back that of the parameters.
    #[test]
    fn the_rates_invert_the_constants(orbit in orbits(), changes in [-1.0..1.0, -1.0..1.0, -1.0..1.0]) {
        let (geodesic, step) = (Geodesic::new(orbit), 1e-14);
        let changes = [changes[0], changes[1] * orbit.e.hi, changes[2] * orbit.tilt().hi * orbit.x.hi];
        let [before, after] = [-step, step].map(|step| {
            let [p, e, x] = [(orbit.p, changes[0]), (orbit.e, changes[1]), (orbit.x, changes[2])].map(|(value, change)| value + Dd::exact(change) * step);
            Orbit { p, e, x, ..orbit }.constants()
        });
        let [energy, momentum, carter] = [before.energy - after.energy, before.angular_momentum - after.angular_momentum, before.carter - after.carter].map(|loss| loss / (2.0 * step));
        let Geodesic { motion, polar, omega_theta, .. } = &geodesic;
        let polar_action = (carter * 0.5 - polar.azimuth_excess * momentum + polar.time_excess * energy) / polar.frequency;
        let action = (energy - motion.omega_phi * momentum - *omega_theta * polar_action) / motion.omega_r;
        let losses = PerConserved { energy, angular_momentum: momentum, carter, radial_action: action };
        let rates = OrbitalRates::new(&geodesic, &losses.map(|infinity| Flux { infinity, ..Default::default() }));
        for (rate, change) in [rates.p, rates.e, rates.x].into_iter().zip(changes) {
            prop_assert!((rate.value - change).hi.abs() < 1e-6, "{rate} against {change}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn on_the_separatrix_periastron_is_a_double_root_outside_the_horizon(shape in shapes()) {
        let [a, e, x] = shape.map(Dd::exact);
        let p = checked_separatrix(a, e, x).unwrap();
        let (orbit, mirrored) = (Orbit { a, p, e, x }, checked_separatrix(-a, e, -x).unwrap());
        let Geodesic { kerr, constants, .. } = Geodesic::without_motion(orbit);
        let (r, total) = (orbit.periastron(), constants.reduced_momentum.squared() + constants.carter);
        let factor = constants.energy * r.squared() - a * constants.reduced_momentum;
        let value = factor.squared() - kerr.delta(r) * (r.squared() + total);
        let slope = factor * constants.energy * r * 2.0 - (r - 1.0) * (r.squared() + total) - kerr.delta(r) * r;
        prop_assert!(value.hi.abs() < 1e-22 && slope.hi.abs() < 1e-21 && r > kerr.horizon, "{p}: {value} {slope}");
        prop_assert!((p - mirrored).hi.abs() < 1e-22);
    }
}

#[test]
fn a_circular_orbit_has_the_epicyclic_frequency() {
    let motion = geodesic(0.5, 9.0, 0.0, 1.0).motion;
    assert!((motion.omega_phi * 27.5 - 1.0).hi.abs() < 1e-30);
    let ratio_squared = Dd::ONE - Dd::ratio(6.0, 9.0) + Dd::ratio(4.0, 27.0) - Dd::ratio(0.75, 81.0);
    assert!(((motion.omega_r / motion.omega_phi).squared() - ratio_squared).hi.abs() < 1e-30);
}
