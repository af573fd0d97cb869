//! Worldlines with any start, and the force along them.

use kerr_self_force::{
    DoubleDouble, Error, ForceInterpolant, Orbit, Place, Precision, Solver, State, Worldline,
};

use crate::support::distance;

const ORBITS: [[f64; 4]; 6] = [
    [0.9, 10.0, 0.5, 1.0],
    [0.9, 12.0, 0.9, -0.3],
    [-0.99, 8.0, 0.3, 0.0],
    [0.5, 9.0, 0.0, 0.6],
    [0.0, 6.4000001, 0.2, 0.5],
    [0.0, 6.0, 0.0, -1.0],
];
const START: [f64; 4] = [5.0, 2.0, -4.0, 1.0];

fn position(state: &State) -> [DoubleDouble; 4] {
    [state.t, state.r, state.theta, state.phi]
}

/// dx^α/dλ = Σ u^α, to far below the rounding of an `f64`.
#[test]
fn the_four_velocity_is_the_slope_of_the_trajectory() {
    for [a, p, e, x] in ORBITS {
        let worldline = Worldline::new(&Orbit::inclined(a, p, e, x).unwrap());
        let worldline = worldline.starting_at(START.map(DoubleDouble::from)).unwrap();
        let at = |time: DoubleDouble| worldline.state(Place::MinoTime(time)).unwrap();
        let first = at(0.0.into());
        assert!(distance(first.t, 5.0.into()) < 1e-26 && distance(first.phi, 1.0.into()) < 1e-26);
        for time in [-0.7, 0.4, 9.0].map(DoubleDouble::from) {
            let step = 1e-11;
            let [before, now, after] = [time - step, time, time + step].map(at);
            let sigma = now.r * now.r + (a * now.theta.to_f64().cos()).powi(2);
            for (index, velocity) in now.velocity.into_iter().enumerate() {
                let slope = (position(&after)[index] - position(&before)[index]) / (2.0 * step);
                let allowed = 1e-16 * (1.0 + slope.to_f64().abs());
                assert!(distance(slope, sigma * velocity) < allowed, "({a}, {p}, {e}, {x}): {index}");
            }
            let again = worldline.state(Place::Time(now.t)).unwrap();
            assert!(distance(again.mino_time, time) < 1e-25 && distance(again.phi, now.phi) < 1e-24);
        }
    }
}

#[test]
fn an_interpolant_has_the_bits_of_the_solver_and_survives_its_json() {
    let cases =
        [([0.5, 14.0, 0.1, -0.6], Precision::Double), ([0.5, 20.0, 0.05, 1.0], Precision::DoubleDouble)];
    for ([a, p, e, x], precision) in cases {
        let (orbit, solver) =
            (Orbit::inclined(a, p, e, x).unwrap(), Solver::new().tolerance(1e-3).precision(precision));
        let force = solver.self_force_on_torus(&orbit, &[0.0, -7.5], &[0.25, 2.0]).unwrap();
        let places: Vec<_> =
            force.samples.iter().map(|sample| Place::Phases(sample.chi, sample.chi_theta)).collect();
        let json = force.interpolant().to_json();
        assert_eq!(ForceInterpolant::from_json(&json).unwrap().samples(&places).unwrap(), force.samples);

        for (old, new) in
            [("\"format_version\":1", "\"format_version\":2"), ("\"intervals\":", "\"intervals\":1")]
        {
            let refused = ForceInterpolant::from_json(&json.replace(old, new));
            assert!(matches!(refused, Err(Error::Input(_))), "{new}");
        }
    }
}
