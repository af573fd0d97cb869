//! The rates of a slight eccentricity or inclination, which vanish in proportion to e and to 1 − |x|.

use kerr_self_force::{DoubleDouble, Estimate, Orbit, Precision, Solver};

fn exact(text: &str) -> DoubleDouble {
    text.parse().unwrap()
}

/// The limit of a `ratio` that is linear in its argument, from two orbits whose own modes resolve it.
fn extrapolated(ratio: impl Fn(f64) -> f64, step: f64) -> f64 {
    2.0 * ratio(step) - ratio(2.0 * step)
}

#[track_caller]
fn assert_sharp(rate: Estimate, unit: f64, limit: f64, sharpness: f64) {
    let (ratio, error) = (rate.value.to_f64() / unit, rate.error / unit);
    assert!(
        (ratio - limit).abs() <= error && error < sharpness * limit.abs(),
        "{ratio:e} ± {error:e} for {limit:e}"
    );
}

#[test]
fn the_rate_of_e_keeps_its_digits_however_small_e_is() {
    for (a, height, x) in [(0.9, 7.0, 1.0), (-0.6, 0.01, 1.0), (0.0, 1e3, -1.0), (0.9, 5.0, 0.9)] {
        let p = Orbit::inclined(a, 100.0, 0.0, x).unwrap().separatrix().to_f64() + height;
        let at = |e: f64| Orbit::inclined(a, p, e, x).unwrap();
        let precise = Solver::new().tolerance(1e-12).precision(Precision::DoubleDouble);
        let ratio =
            |square: f64| precise.fluxes(&at(square.sqrt())).unwrap().rates.e.value.to_f64() / square.sqrt();
        let limit = extrapolated(ratio, (1e-3 * height.min(1.0)).powi(2));
        for (e, tolerance) in [(1e-8, 1e-3), (1e-12, 1e-6), (1e-16, 1e-8), (1e-200, 1e-6)] {
            let rate = Solver::new().tolerance(tolerance).fluxes(&at(e)).unwrap().rates.e;
            assert_sharp(rate, e, limit, 100.0 * tolerance);
        }
        if x == 1.0 {
            assert_sharp(
                Solver::new().self_force(&at(1e-12), &[]).unwrap().fluxes.rates.e,
                1e-12,
                limit,
                1e-4,
            );
        }
    }
}

/// The dipole of a Kepler orbit loses E and L at the rates (1 + e²/2)/3p⁴ and 1/3p^(5/2), times (1 − e²)^(3/2). With
/// e² = 1 + 2EL², that gives ė/e = −1/2p³.
#[test]
fn a_wide_orbit_circularizes_as_the_dipole_formula_says() {
    let rate = Solver::new().fluxes(&Orbit::new(0.0, 1e5, 1e-20).unwrap()).unwrap().rates.e;
    assert!((rate.value.to_f64() / 1e-20 * 2e15 + 1.0).abs() < 1e-3, "{rate}");
}

#[test]
fn the_rate_of_x_keeps_its_sign_and_its_digits_however_near_x_is_to_one() {
    for (a, p, e, sense) in [("0.9", "10", "0.2", 1.0), ("0.9", "12", "0", -1.0), ("0.99", "3", "0", 1.0)] {
        let at = |gap: f64| {
            Orbit::precise_inclined(exact(a), exact(p), exact(e), (exact("1") - gap) * sense).unwrap()
        };
        let ratio =
            |gap: f64| Solver::new().tolerance(1e-11).fluxes(&at(gap)).unwrap().rates.x.value.to_f64() / gap;
        let limit = extrapolated(ratio, 1e-6);
        for gap in [1e-13, 1e-15, 1e-20, 1e-28] {
            let force = Solver::new().self_force(&at(gap), &[]).unwrap();
            for fluxes in [Solver::new().fluxes(&at(gap)).unwrap(), force.fluxes] {
                assert_sharp(fluxes.rates.x, gap, limit, 1e-3);
            }
        }
    }
}
