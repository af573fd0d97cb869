//! Single modes.

use kerr_self_force::{Precision, Solver};

use crate::support::*;

#[test]
fn single_modes_match_the_prototype() {
    for row in table("amplitudes") {
        let [l, m, n] = ["l", "m", "n"].map(|index| row.number(index) as i32);
        for precision in [Precision::Double, Precision::DoubleDouble] {
            let mode = Solver::new().precision(precision).mode(&row.orbit(), l as u32, m, n).unwrap();
            let context = format!("({l}, {m}, {n}) of {} in {precision}", row.orbit());
            assert!(distance(mode.omega, row.exact("omega")) <= 1.01 * row.rounding("omega"), "{context}");
            assert!(
                distance(mode.lambda, row.exact("lambda")) <= 2e-14 * row.number("lambda").abs(),
                "{context}"
            );
            for (column, amplitude) in [("abs_C_plus", mode.c_plus), ("abs_C_minus", mode.c_minus)] {
                let ours = amplitude.modulus();
                assert!(
                    distance(ours.value, row.exact(column)) <= ours.error + 1.01 * row.rounding(column),
                    "{context}: {ours}"
                );
                let digits = if precision == Precision::Double { 1e-1 } else { 1e-15 };
                assert!(ours.error < digits * ours.value.to_f64(), "{context}: {ours}");
            }
        }
    }
}

#[test]
fn negative_orders_are_complex_conjugates() {
    let [mode, conjugate] =
        [1, -1].map(|sign| Solver::new().mode(&orbit(0.9, 10.0, 0.5), 3, 3 * sign, 2 * sign).unwrap());
    assert_eq!((conjugate.omega, conjugate.lambda), (-mode.omega, mode.lambda));
    assert_eq!((conjugate.c_plus.re, conjugate.c_plus.im), (-mode.c_plus.re, mode.c_plus.im));
}

/// Too coarse a grid would alias these into large amplitudes.
#[test]
fn modes_far_beyond_the_spectrum_are_negligible() {
    for n in [-900, 600, 3000] {
        let mode = Solver::new().precision(Precision::Double).mode(&orbit(0.0, 10.0, 0.5), 2, 2, n).unwrap();
        assert!(
            mode.c_plus.modulus().value.to_f64() <= mode.c_plus.error && mode.c_plus.error < 1e-13,
            "n = {n}"
        );
    }
}
