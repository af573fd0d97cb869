//! Requests give the results and the errors of the solver's shorthands.

use std::fmt::Debug;

use kerr_self_force::{
    AllModesRequest, DoubleDouble, Error, Evolution, FluxRequest, InspiralMethod, InspiralRequest,
    IscoMethod, IscoShiftRequest, ModeAmplitude, ModeRequest, Monitor, Orbit, RegularizationRequest, Request,
    SelfForceRequest, Solver, Worldline,
};

use crate::support::orbit;

fn rough() -> Solver {
    Solver::new().tolerance(1e-1).l_max(8)
}

/// The `request` gives what the shorthand gave, alone and in a sweep.
#[track_caller]
fn assert_gives<R: Request<Output: PartialEq + Debug> + Clone>(
    request: R,
    expected: Result<R::Output, Error>,
) {
    let expected = expected.unwrap();
    assert_eq!(rough().solve(request.clone()).unwrap(), expected);
    assert_eq!(rough().solve_each([request], |result| result).unwrap(), [Ok(expected)]);
}

/// The `request` and the shorthand are refused with the same error, alone and in a sweep.
#[track_caller]
fn assert_refused<T: Debug>(
    solver: &Solver,
    request: impl Request + Clone,
    shorthand: Result<T, Error>,
    start: &str,
) {
    let expected = shorthand.unwrap_err();
    assert!(expected.to_string().starts_with(start), "{expected}");
    for found in [solver.solve(request.clone()).err(), solver.solve_each([request], drop).err()] {
        assert_eq!(format!("{:?}", found.unwrap()), format!("{expected:?}"));
    }
}

#[test]
fn requests_give_the_results_of_the_shorthands() {
    let (solver, circle) = (rough(), orbit(0.5, 20.0, 0.0));
    let tenth: DoubleDouble = "0.1".parse().unwrap();
    assert_gives(FluxRequest::new(&circle), solver.fluxes(&circle));
    let force = SelfForceRequest::new(&circle);
    assert_gives(force.clone().at_phases(&[0.1]), solver.self_force_precise(&circle, &[tenth]));
    assert_gives(
        force.clone().on_torus(&[tenth], &[1.0]),
        solver.self_force_on_torus(&circle, &[0.1], &[1.0]),
    );
    assert_gives(force.at_times(&[tenth]), solver.self_force_at_times(&circle, &[0.1]));
    let parameters = solver.regularization_at_each(&circle, &[[tenth; 2]], 1);
    assert_gives(RegularizationRequest::new(&circle, &[[0.1; 2]], 1), parameters);
    assert_gives(IscoShiftRequest::new(tenth), solver.isco_shift(0.1, IscoMethod::Direct));

    assert_gives(ModeRequest::new(&circle, 2, 2, 0, 0), solver.mode(&circle, 2, 2, 0));

    let evolution = Evolution::new(0.1).until_p(19.0).samples(2);
    let steady = |orbit: &Orbit| Ok([1e-6, 1e-6 * orbit.p().to_f64().powf(1.5), 0.0]);
    let inspiral = InspiralRequest::new(&circle, &evolution);
    assert_gives(inspiral.clone(), solver.inspiral(&circle, &evolution));
    assert_gives(inspiral.other_fluxes(&steady), solver.inspiral_with_fluxes(&circle, &evolution, steady));
}

#[test]
fn requests_give_the_errors_of_the_shorthands() {
    let (solver, circle) = (&rough(), &orbit(0.0, 20.0, 0.0));
    let (loose, low) = (&rough().tolerance(1.0), &rough().l_max(4));
    let message = "tolerance = 1e0 is not allowed: it must be from 1e-28 to 0.1";
    assert_refused(loose, FluxRequest::new(circle), loose.fluxes(circle), message);
    assert_refused(loose, AllModesRequest::new(circle), loose.fluxes(circle), message);
    assert_eq!(loose.fluxes_of_each(&[], drop).unwrap_err().to_string(), message);

    let (force, message) =
        (SelfForceRequest::new(circle), "l_max = 4 is not allowed: it must be from 8 to 200");
    assert_refused(low, force.clone(), low.self_force(circle, &[]), message);
    assert_refused(low, force.clone().at_phases(&[f64::NAN]), low.self_force(circle, &[f64::NAN]), "chi = ");
    assert_refused(low, force.at_times(&[1e16]), low.self_force_at_times(circle, &[1e16]), "times = ");
    let forced = &Evolution::new(0.1).method(InspiralMethod::SelfForced);
    assert_refused(low, InspiralRequest::new(circle, forced), low.inspiral(circle, forced), message);

    for a in [2.0, f64::NAN] {
        assert_refused(low, IscoShiftRequest::new(a), low.isco_shift(a, IscoMethod::Direct), "a = ");
    }
    assert_refused(solver, ModeRequest::new(circle, 2, 2, 0, 1), solver.mode(circle, 2, 2, 1), "n = 1");
    let parameters = RegularizationRequest::new(circle, &[[0.0; 2]], 17);
    assert_refused(solver, parameters, solver.regularization(circle, 0.0, 17), "order = 17");
    let (evolution, failing) = (&Evolution::new(0.0), |_: &Orbit| Err("no fluxes".to_owned()));
    let inspiral = InspiralRequest::new(circle, evolution).other_fluxes(&failing);
    assert_refused(solver, inspiral, solver.inspiral_with_fluxes(circle, evolution, failing), "no fluxes");

    let monitor = Monitor::new();
    monitor.cancel();
    let cancelled = &rough().monitor(&monitor);
    assert_refused(
        cancelled,
        FluxRequest::new(circle),
        cancelled.fluxes(circle),
        "the computation was cancelled",
    );
}

#[test]
fn a_start_half_a_turn_away_reverses_the_modes_of_odd_m() {
    let (solver, circle) = (rough(), orbit(0.5, 20.0, 0.0));
    let start = [0.0, 0.0, 0.0, std::f64::consts::PI].map(DoubleDouble::from);
    let is_reversed = |one: ModeAmplitude, other: ModeAmplitude| {
        (one.re + other.re).to_f64().hypot((one.im + other.im).to_f64())
            < 1e-12 * one.modulus().value.to_f64()
    };
    let mode = ModeRequest::new(&circle, 1, 1, 0, 0);
    let [usual, turned] = [mode.clone(), mode.clone().starting_at(start)].map(|it| solver.solve(it).unwrap());
    assert!(is_reversed(usual.c_plus, turned.c_plus));
    let all = AllModesRequest::new(&circle);
    let [usual, turned] = [all.clone(), all.clone().starting_at(start)].map(|it| solver.solve(it).unwrap());
    assert_eq!(usual.fluxes, solver.fluxes(&circle).unwrap());
    for (one, other) in usual.modes.iter().zip(&turned.modes) {
        assert_eq!(is_reversed(one.c_plus, other.c_plus), one.label.m % 2 != 0, "{}", one.label);
    }

    let beyond = [DoubleDouble::from(1e16); 4];
    let refusal = Worldline::new(&circle).starting_at(beyond).map(drop);
    assert_refused(&solver, mode.starting_at(beyond), refusal, "initial_phases = ");
    let refusal = Worldline::new(&circle).starting_at(beyond).map(drop);
    assert_refused(&solver, all.starting_at(beyond), refusal, "initial_phases = ");
}
