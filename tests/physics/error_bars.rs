//! Orbits on which errors hide from a simple estimate. The true values are from this program, at a
//! far tighter tolerance.

use kerr_self_force::{DoubleDouble, Orbit, Solver};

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
