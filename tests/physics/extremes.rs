//! Orbits at which other codes break.

use kerr_self_force::{Error, IscoMethod, Solver};

use crate::support::*;

#[test]
fn a_tiny_eccentricity_gives_the_circular_force() {
    let solver = Solver::new().tolerance(1e-9);
    let circular = force_at_quarters(&solver, &orbit(0.0, 10.0, 0.0));
    for e in [1e-9, 1e-200] {
        assert_same_force(&force_at_quarters(&solver, &orbit(0.0, 10.0, e)), &circular, 1e-7);
    }
}

#[test]
fn the_isco_itself_has_a_force_and_finite_times() {
    let force = force_at_quarters(&Solver::new().tolerance(1e-9), &orbit(0.0, 6.0, 0.0));
    assert_eq!(force.fluxes.omega_r.to_f64(), 0.0);
    assert!((force.samples[1].f_r.total().value.to_f64() - 1.677_283_4e-4).abs() < 1e-11);
    assert!((force.samples[2].phi.to_f64() - std::f64::consts::PI).abs() < 1e-15);
}

#[test]
fn a_tiny_spin_of_either_sign_gives_the_schwarzschild_force() {
    let schwarzschild = force_at_quarters(&Solver::new(), &orbit(0.0, 10.0, 0.2));
    for a in [1e-12, -1e-12, 1e-200] {
        assert_same_force(&force_at_quarters(&Solver::new(), &orbit(a, 10.0, 0.2)), &schwarzschild, 1e-10);
    }
}

#[test]
fn fluxes_balance_beside_the_separatrix() {
    for (p, e) in [(6.4001, 0.2), (6.100_000_001, 0.05)] {
        let force = force_at_quarters(&Solver::new(), &orbit(0.0, p, e));
        assert!(force.energy_balance.abs() < 1e-6 && force.angular_momentum_balance.abs() < 1e-6);
    }
}

/// Too few points on the source would alias at the top of each block of l.
#[test]
fn a_long_whirl_converges_and_keeps_its_error_bars_at_high_l() {
    let whirl = force_at_quarters(&Solver::new(), &orbit(0.0, 6.400_000_1, 0.2));
    assert!(whirl.fluxes.convergence.l_max < 40);
    let target = orbit(0.0, 6.040_000_000_1, 0.02);
    let chi: Vec<f64> = (0..=32).map(|j| 0.1 * f64::from(j)).collect();
    let [low, high] = [27, 47].map(|l_max| Solver::new().l_max(l_max).self_force(&target, &chi).unwrap());
    assert_same_force(&low, &high, 0.0);
    assert_eq!(high.fluxes.convergence.limited_by, None);
}

#[test]
fn a_whirl_at_a_moderate_distance_from_the_separatrix_needs_no_more_l_than_its_neighbours() {
    let solver = Solver::new().tolerance(1e-8);
    let [near, far] =
        [6.1002, 6.15].map(|p| force_at_quarters(&solver, &orbit(0.0, p, 0.05)).fluxes.convergence.l_max);
    assert!(near <= far + 3, "{near} and {far}");
}

/// Its source integrals cancel so much that the first threshold is too loose for the fluxes.
#[test]
fn a_wide_and_eccentric_orbit_meets_its_tolerance_in_double() {
    let force = force_at_quarters(&Solver::new().tolerance(1e-2), &orbit(-0.95, 5651.0, 0.86));
    assert_eq!(force.fluxes.convergence.precision, kerr_self_force::Precision::Double);
}

#[test]
fn the_highest_eccentricity_meets_the_default_tolerance() {
    let force = force_at_quarters(&Solver::new(), &orbit(0.0, 10.0, 0.95));
    assert!(force.energy_balance.abs() < 1e-6 && force.angular_momentum_balance.abs() < 1e-6);
}

#[test]
fn fluxes_balance_beside_a_nearly_extremal_horizon() {
    let force = force_at_quarters(&Solver::new(), &orbit(0.999, 1.19, 0.0));
    assert!(force.energy_balance.abs() < 1e-6 && force.fluxes.energy_flux.horizon.to_f64() < 0.0);
}

/// The radial solutions span over 600 powers of ten here.
#[test]
fn high_l_in_the_weak_field_neither_overflows_nor_vanishes() {
    let wide = orbit(0.0, 1e4, 0.2);
    let high = force_at_quarters(&Solver::new().l_max(60), &wide);
    assert_same_force(&high, &force_at_quarters(&Solver::new(), &wide), 0.0);
    let mode = Solver::new().mode(&wide, 60, 60, -59).unwrap();
    assert!(mode.c_minus.exponent < -700 && mode.c_plus.exponent < -700);
    assert!(mode.c_plus.modulus().value.to_f64() + mode.c_plus.error >= 0.5);
}

#[test]
fn settings_out_of_range_are_named() {
    let target = orbit(0.0, 10.0, 0.0);
    let messages = [
        (Solver::new().tolerance(f64::NAN).fluxes(&target).err(), "tolerance = NaN"),
        (Solver::new().l_max(3).self_force(&target, &[]).err(), "from 8 to 200"),
        (Solver::new().self_force(&target, &[f64::INFINITY]).err(), "chi = inf"),
        (Solver::new().mode(&target, 3, 2, 0).err(), "even"),
        (Solver::new().mode(&target, 2, 2, 1).err(), "n = 1"),
        (Solver::new().isco_shift(1.0, IscoMethod::Direct).err(), "a = 1"),
    ];
    for (error, text) in messages {
        let message = error.as_ref().map(Error::to_string).unwrap_or_default();
        assert!(message.contains(text), "{message}");
    }
}
