//! The ISCO shift.

use kerr_self_force::{Estimate, IscoMethod, IscoShift, Solver};

use crate::support::*;

fn columns(shift: &IscoShift) -> [(&'static str, Estimate); 6] {
    [
        ("F0_r", shift.f0_r),
        ("F1_r", shift.f1_r),
        ("F1_t", shift.f1_t),
        ("F1_phi", shift.f1_phi),
        ("delta_r", shift.delta_r),
        ("delta_Omega_over_Omega", shift.delta_omega_over_omega),
    ]
}

fn converged(a: f64, method: IscoMethod, tolerance: f64) -> IscoShift {
    let shift = Solver::new().tolerance(tolerance).isco_shift(a, method).unwrap();
    assert_eq!(shift.convergence.limited_by, None, "a = {a}");
    assert!(shift.delta_r.error <= tolerance && shift.delta_omega_over_omega.error <= tolerance);
    shift
}

#[test]
fn the_direct_shift_matches_the_prototype_at_every_spin() {
    for row in table("isco_shift") {
        for tolerance in [1e-6, 1e-9] {
            let shift = converged(row.number("a"), IscoMethod::Direct, tolerance);
            assert!(
                distance(shift.r_isco, row.exact("r_isco")) < 1e-14
                    && distance(shift.omega_isco, row.exact("Omega_isco")) < 1e-15
            );
            for (column, ours) in columns(&shift) {
                let allowed = ours.error + row.number(&format!("{column}_err")) + row.rounding(column);
                assert!(
                    distance(ours.value, row.exact(column)) <= allowed,
                    "a = {} {column}: {ours}",
                    shift.a
                );
            }
        }
    }
}

#[test]
fn the_direct_shift_reaches_1e_9_at_extreme_spins_and_is_bounded_at_a_small_l_max() {
    for a in [-0.99, 0.97, 0.99] {
        let truth = converged(a, IscoMethod::Direct, 1e-9);
        for l_max in [8, 11, 15] {
            let rough = Solver::new().l_max(l_max).isco_shift(a, IscoMethod::Direct).unwrap();
            for ((column, rough), (_, truth)) in columns(&rough).into_iter().zip(columns(&truth)) {
                assert!(
                    distance(rough.value, truth.value) <= rough.error,
                    "a = {a} {column}: {rough} and {truth}"
                );
            }
        }
    }
}

/// The two methods share neither the source nor the way to the limit.
#[test]
fn the_curves_agree_with_the_direct_method() {
    for (a, tolerance) in [(0.0, 1e-6), (0.9, 1e-3), (-0.7, 1e-4), (0.99, 1e-2)] {
        let [direct, curves] = [(IscoMethod::Direct, 1e-8), (IscoMethod::Curves, tolerance)]
            .map(|(method, tolerance)| converged(a, method, tolerance));
        for ((column, direct), (_, curves)) in columns(&direct).into_iter().zip(columns(&curves)) {
            assert!(
                distance(direct.value, curves.value) <= curves.error,
                "a = {a} {column}: {direct} and {curves}"
            );
        }
    }
}

/// The spins that `docs/validation.md` gives.
#[test]
fn the_shifts_change_sign_where_the_manual_says() {
    let shift = |a: f64| converged(a, IscoMethod::Direct, 1e-8);
    assert!(shift(0.806_6).delta_r.value.to_f64() < 0.0 && shift(0.806_7).delta_r.value.to_f64() > 0.0);
    let frequency = |a: f64| shift(a).delta_omega_over_omega.value.to_f64();
    assert!(frequency(0.836_5) > 0.0 && frequency(0.836_6) < 0.0);
}
