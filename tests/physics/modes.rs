//! Single modes.

use kerr_self_force::{Orbit, Precision, Solver};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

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

fn orbits_near_and_far() -> impl Strategy<Value = Orbit> {
    let e = prop_oneof![Just(0.0), 0.0..0.6];
    (-0.999..0.999, 0.2..4.0, e)
        .prop_filter_map("unstable", |(a, decades, e)| Orbit::new(a, 10f64.powf(decades), e).ok())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(2011), failure_persistence: None, ..Default::default() })]

    #[test]
    fn amplitudes_lie_within_their_errors_of_those_in_double_double(
        orbit in orbits_near_and_far(), size in 0.0..1.0_f64, steps in 0..6_u32, n in -8..12
    ) {
        let m = (60.0 * size * size) as u32;
        let n = if orbit.e().to_f64() == 0.0 { 0 } else { n };
        let [rough, sharp] = [Precision::Double, Precision::DoubleDouble]
            .map(|precision| Solver::new().precision(precision).mode(&orbit, m + 2 * steps, m as i32, n).unwrap());
        for (rough, sharp) in [(rough.c_plus, sharp.c_plus), (rough.c_minus, sharp.c_minus)] {
            let scale = 2f64.powi(sharp.exponent - rough.exponent);
            let off = distance(rough.re, sharp.re * scale).hypot(distance(rough.im, sharp.im * scale));
            prop_assert!(off <= rough.error, "{off:e} against {:e}", rough.error);
        }
    }
}
