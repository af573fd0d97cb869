//! Orbits on which errors hide from a simple estimate. The true values are from this program, at a
//! far tighter tolerance.

use kerr_self_force::{DoubleDouble, Orbit, Precision, Solver};

use crate::support::*;

fn exact(text: &str) -> DoubleDouble {
    text.parse().unwrap()
}

/// The spectrum along the orbit beats, and the grid ends near one of its nodes.
#[test]
fn the_ringing_of_the_hole_is_within_the_bound_between_grid_points() {
    let orbit =
        Orbit::precise(exact("0.763"), exact("3.522080678912904631163893641"), exact("0.357")).unwrap();
    let force = Solver::new().self_force(&orbit, &[2.6, 3.0]).unwrap();
    for (sample, truth) in force.samples.iter().zip(["-9.155765715218e-5", "-1.405418515772e-5"]) {
        let ours = sample.f_r.dissipative;
        assert!(distance(ours.value, exact(truth)) + 2.5e-14 <= ours.error, "{}: {ours}", sample.chi);
    }
}

/// F_t is small there, but its noise is not.
#[test]
fn rounding_at_apastron_is_within_the_bound() {
    let orbit =
        Orbit::precise(exact("-0.255"), exact("10.15585528009712203712070919"), exact("0.554")).unwrap();
    let ours = force_at_quarters(&Solver::new().tolerance(1e-8), &orbit).samples[2].f_t.dissipative;
    assert!(distance(ours.value, exact("2.09656978612104545e-6")) <= ours.error, "{ours}");
}

/// Beyond the last n, the radiation from periastron outlasts the terms that ended the walk.
#[test]
fn the_slow_end_of_the_spectrum_is_within_the_bound() {
    let orbit =
        Orbit::precise(exact("-0.471"), exact("67.81905088930910436419533269"), exact("0.743")).unwrap();
    let ours = Solver::new().tolerance(1e-4).self_force(&orbit, &[0.0]).unwrap().samples[0].f_t.dissipative;
    assert!(distance(ours.value, exact("-4.4205859761e-08")) <= ours.error, "{ours}");
}

/// There the last modes are far from their final decay, and the series of the singular field is of little use.
#[test]
fn the_tails_are_within_their_bounds_at_a_small_l_max_in_the_strong_field() {
    let chi: Vec<f64> = (0..=31).map(|j| 0.1 * f64::from(j)).collect();
    for target in [orbit(0.995, 1.49, 0.048), orbit(0.965, 2.4, 0.228), orbit(0.999, 1.3, 0.0)] {
        let truth = Solver::new().tolerance(1e-5).self_force(&target, &chi).unwrap();
        for l_max in [8, 9, 10, 12, 17] {
            assert_same_force(&Solver::new().l_max(l_max).self_force(&target, &chi).unwrap(), &truth, 0.0);
        }
    }
}

/// Checks a run at `tolerance` all along the orbit, against one a thousand times tighter.
fn assert_bounded(target: &Orbit, tolerance: f64) {
    let chi: Vec<f64> = (0..=20).map(|j| std::f64::consts::PI * f64::from(j) / 20.0).collect();
    let [trial, truth] = [tolerance, 1e-3 * tolerance]
        .map(|tolerance| Solver::new().tolerance(tolerance).self_force(target, &chi).unwrap());
    assert_same_force(&trial, &truth, 0.0);
}

/// The window's steep fall gives way to the orbit's own just beyond the last n of one multipole.
#[test]
fn a_spectrum_that_levels_off_is_within_the_bound() {
    assert_bounded(&orbit(0.988, 50.1968, 0.272), 1e-2);
    assert_bounded(&orbit(-0.088, 17.8, 0.826), 1e-6);
}

/// At apastron the window of l = 15 amplifies shells near l̂ = 30 so much that couplings below 1e-21 can matter.
#[test]
fn the_weakest_couplings_are_within_the_bound() {
    assert_bounded(&orbit(0.903, 2.9769, 0.503), 1e-6);
}

/// In `f64` the radial solutions are interpolated in ω, and in double-double each is solved.
#[test]
fn interpolation_in_frequency_is_within_the_bound_where_rounding_is_the_limit() {
    let target = Orbit::inclined(0.9, 100.0, 0.02, 0.9).unwrap();
    let [trial, truth] = [Precision::Double, Precision::DoubleDouble].map(|precision| {
        Solver::new().tolerance(1e-12).precision(precision).self_force(&target, &[0.0, 1.0, 3.0]).unwrap()
    });
    assert!(truth.fluxes.convergence.achieved < 0.1 * trial.fluxes.convergence.achieved);
    assert_same_force(&trial, &truth, 0.0);
}
