//! What must hold on any orbit.

use std::f64::consts::{PI, TAU};

use kerr_self_force::{Limit, Orbit, Precision, Solver};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// dμ/dτ = −F_α u^α ties the three components to the field, though each is summed on its own.
#[test]
fn the_work_of_the_force_is_the_change_of_mass() {
    const STEPS: usize = 400;
    let (a, p, e) = (0.5, 8.0, 0.4);
    let chi: Vec<f64> = (0..=STEPS).map(|j| TAU * j as f64 / STEPS as f64).collect();
    let force = Solver::new().tolerance(1e-7).self_force(&orbit(a, p, e), &chi).unwrap();
    let energy = force.fluxes.energy.to_f64();
    let x = force.fluxes.angular_momentum.to_f64() - a * energy;
    let rate = |j: usize| {
        let (sample, (sin, cos)) = (&force.samples[j], chi[j].sin_cos());
        let r = sample.r.to_f64();
        let over_delta = (energy * r * r - a * x) / (r * r - 2.0 * r + a * a);
        let root = (x * x + a * a + 2.0 * a * x * energy - 2.0 * x * x * (3.0 + e * cos) / p).sqrt();
        let tangent =
            [(a * x + (r * r + a * a) * over_delta) / root, e * sin * r * r / p, (x + a * over_delta) / root];
        let components = [sample.f_t, sample.f_r, sample.f_phi];
        [0, 1].map(|part| {
            -(0..3).map(|i| parts(components[i])[part].1.value.to_f64() * tangent[i]).sum::<f64>()
        })
    };
    let mut work = [0.0; 2];
    for j in (2..=STEPS).step_by(2) {
        for (part, (name, change)) in parts(force.samples[j].mass_change).into_iter().enumerate() {
            work[part] +=
                (rate(j - 2)[part] + 4.0 * rate(j - 1)[part] + rate(j)[part]) * TAU / (3 * STEPS) as f64;
            assert!(
                (work[part] - change.value.to_f64()).abs() < 2e-9,
                "{name} at {}: {} and {change}",
                chi[j],
                work[part]
            );
        }
    }
    assert!(force.samples[STEPS / 2].mass_change.conservative.value.to_f64() < -1e-3);
}

#[test]
fn any_chi_maps_to_the_same_point_of_the_orbit() {
    let force = Solver::new().self_force(&orbit(0.3, 12.0, 0.3), &[1.0, 1.0 + 2.0 * TAU, -1.0, PI]).unwrap();
    let [first, later, mirrored, apastron] = force.samples[..] else { panic!() };
    let period = TAU / force.fluxes.omega_r.to_f64();
    assert!((first.r.to_f64() - 12.0 / (1.0 + 0.3 * 1f64.cos())).abs() < 1e-14);
    assert!((apastron.t.to_f64() - period / 2.0).abs() < 1e-12);
    assert!(((later.t - first.t).to_f64() - 2.0 * period).abs() < 1e-11);
    assert!(
        ((later.phi - first.phi).to_f64() - 2.0 * period * force.fluxes.omega_phi.to_f64()).abs() < 1e-12
    );
    assert!(distance(later.f_r.total().value, first.f_r.total().value) < 1e-18);
    assert_eq!((mirrored.t, mirrored.f_t.conservative.value), (-first.t, -first.f_t.conservative.value));
    assert_eq!(mirrored.f_t.dissipative, first.f_t.dissipative);
}

/// A circular orbit radiates Ė = r²Ω⁴/3 as a dipole, with corrections of order 1/r.
#[test]
fn a_wide_orbit_radiates_as_a_dipole() {
    let fluxes = Solver::new().fluxes(&orbit(0.0, 1e5, 0.0)).unwrap();
    assert!((fluxes.energy_flux.infinity.to_f64() * 3e20 - 1.0).abs() < 5e-5);
}

#[test]
fn an_unreachable_tolerance_is_reported_with_honest_errors() {
    let target = orbit(0.0, 10.0, 0.1);
    let rough =
        Solver::new().tolerance(1e-15).precision(Precision::Double).self_force(&target, &[0.0, 1.0]).unwrap();
    assert_eq!(rough.fluxes.convergence.limited_by, Some(Limit::Rounding));
    assert_same_force(&rough, &Solver::new().tolerance(1e-12).self_force(&target, &[0.0, 1.0]).unwrap(), 0.0);
}

fn stable_orbits() -> impl Strategy<Value = Orbit> {
    (-0.99..0.99, 4.0..40.0, 0.0..0.4).prop_filter_map("unstable", |(a, p, e)| Orbit::new(a, p, e).ok())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(2011), failure_persistence: None, ..Default::default() })]

    #[test]
    fn loose_results_lie_within_their_errors_of_tight_ones(orbit in stable_orbits(), chi in -PI..PI) {
        let [loose, tight] = [1e-4, 1e-7].map(|tolerance| Solver::new().tolerance(tolerance).self_force(&orbit, &[0.0, chi]).unwrap());
        assert_same_force(&loose, &tight, 0.0);
        prop_assert!(tight.energy_balance.abs() < 1e-7 && tight.angular_momentum_balance.abs() < 1e-7);
    }
}
