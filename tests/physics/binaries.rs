//! Inspirals under gravitational waves and a charge: against the prototype, against scaling laws, and back to their start.

use kerr_self_force::{
    Direction, Ending, Evolution, FieldKind, FluxRequest, InspiralInterpolant, MassConvention, Orbit, Solver,
};

use crate::support::{orbit, table};
use crate::tracks::{assert_agree, column, end, value, with_cache};

const PHASES: [&str; 3] = ["Phi_r", "Phi_theta", "Phi_phi"];

fn charged(charge: f64) -> Evolution {
    Evolution::neutral().mass_ratio(1e-5).scalar_charge(charge)
}

/// The prototype's times and phases are multiplied by ν. They are good to about 1e-9, and its dephasings to 1e-8, absolute.
#[test]
fn inspirals_and_their_dephasing_end_where_the_prototypes_do() {
    let (solver, _cache) = with_cache();
    let solve = |row: &crate::support::Row| {
        let [a, p, e, x] = ["a", "p_start", "e_start", "x_start"].map(|name| row.number(name));
        let evolution = charged(row.number("scalar_charge")).until_p(row.number("p"));
        let inspiral = solver.inspiral(&Orbit::inclined(a, p, e, x).unwrap(), &evolution).unwrap();
        assert_eq!((inspiral.ended_by, inspiral.convergence.limited_by), (Ending::P, None));
        inspiral
    };
    for row in table("inspiral_gravitational") {
        let inspiral = solve(&row);
        for name in [&["e", "x", "t"][..], &PHASES].concat() {
            let factor = if name.len() == 1 && name != "t" { 1.0 } else { 1e-5 };
            let ([found, error], expected) = (end(&inspiral, name).map(|one| one * factor), row.number(name));
            let miss = (found - expected).abs();
            assert!(
                miss <= 1e-6 * expected && miss <= error + 1e-9 * expected,
                "{name}: {found} for {expected}"
            );
        }
    }
    for row in table("dephasing") {
        let inspiral = solve(&row);
        for name in PHASES.map(|phase| format!("d{phase}")) {
            let ([found, error], expected) = (end(&inspiral, &name).map(|one| one * 1e-5), row.number(&name));
            let miss = (found - expected).abs();
            assert!(miss <= 1e-4 * expected && miss <= error + 1e-8, "{name}: {found} for {expected}");
        }
    }
}

#[test]
fn the_dephasing_of_a_weak_charge_is_resolved_in_every_row_and_goes_as_its_square() {
    let ((solver, _cache), start) = (with_cache(), orbit(0.9, 8.0, 0.3));
    let [once, twice, none] =
        [1e-3, 2e-3, 0.0].map(|d| solver.inspiral(&start, &charged(d).until_t(9e6)).unwrap());
    let [dephasing, errors] = ["dPhi_phi", "dPhi_phi_err"].map(|name| column(&once, name));
    let (doubled, of_phase) = (column(&twice, "dPhi_phi"), column(&once, "Phi_phi_err"));
    for row in 1..dephasing.len() {
        assert!(errors[row] < 1e-3 * dephasing[row] && errors[row] < 1e-3 * of_phase[row], "row {row}");
        // The next term is of relative size d².
        assert!(
            (doubled[row] / 4.0 - dephasing[row]).abs() <= 1e-5 * dephasing[row] + 2.0 * errors[row],
            "row {row}"
        );
    }
    assert!(column(&none, "dPhi_phi").iter().all(|&dephasing| dephasing == 0.0));
}

#[test]
fn the_dephasing_is_from_the_neutral_body_at_the_same_time() {
    let ((solver, _cache), start) = (with_cache(), orbit(0.5, 8.0, 0.0));
    let charged = solver.inspiral(&start, &charged(0.5)).unwrap();
    let neutral = solver.inspiral(&start, &Evolution::neutral().mass_ratio(1e-5)).unwrap();
    assert!(neutral.end().dephasing.is_none() && value(neutral.end().t) > value(charged.end().t));
    let beside = neutral.interpolant().unwrap().table(&column(&charged, "t")).unwrap();
    for phase in PHASES {
        let own = |suffix: &str| column(&charged, &format!("{phase}{suffix}"));
        let other = |suffix: &str| beside.reals(&format!("{phase}{suffix}")).unwrap();
        for (row, dephasing) in column(&charged, &format!("d{phase}")).into_iter().enumerate() {
            let miss = (own("")[row] - other("")[row] - dephasing).abs();
            assert!(miss <= own("_err")[row] + other("_err")[row], "{phase} in row {row}");
        }
    }
    // At the same p, the charged body has made fewer turns; at the same time it has made more.
    assert!(end(&charged, "Phi_phi")[0] < end(&neutral, "Phi_phi")[0] && end(&charged, "dPhi_phi")[0] > 0.0);
}

#[test]
fn forward_and_then_backward_returns_to_the_start() {
    let (solver, _cache) = with_cache();
    let cases = [
        (orbit(0.9, 7.0, 0.3), charged(0.3)),
        (Orbit::inclined(0.6, 12.0, 0.0, -0.4).unwrap(), Evolution::new(0.1)),
    ];
    for (start, evolution) in cases {
        let there = solver.inspiral(&start, &evolution.until_p_above_separatrix(1.0)).unwrap();
        let [t, p, e, x] = ["t", "p", "e", "x"].map(|name| end(&there, name)[0]);
        let evolution =
            evolution.direction(Direction::Backward).start_phases(PHASES.map(|name| end(&there, name)[0]));
        let last = Orbit::inclined(start.a().to_f64(), p, e, x).unwrap();
        let back = solver.inspiral(&last, &evolution.until_p(start.p().to_f64())).unwrap();
        assert!(
            column(&back, "t").is_sorted_by(|earlier, later| earlier > later)
                && back.convergence.limited_by.is_none()
        );
        let expected = [("t", -t), ("e", start.e().to_f64()), ("x", start.x().to_f64())];
        for (name, expected) in expected.into_iter().chain(PHASES.map(|name| (name, 0.0))) {
            let ([found, error], [_, earlier]) = (end(&back, name), end(&there, name));
            assert!((found - expected).abs() <= error + earlier, "{name}: {found} for {expected}");
        }
    }
}

#[test]
fn masses_give_physical_units_in_either_convention() {
    let ((solver, _cache), start) = (with_cache(), orbit(-0.5, 12.0, 0.0));
    let conventions =
        [(MassConvention::Total, 1.001e5, 1e7 / 1.001e5 / 1.001e5), (MassConvention::Primary, 1e5, 1e-3)];
    for (convention, mass, ratio) in conventions {
        let evolution = Evolution::neutral().masses(1e5, 100.0).mass_convention(convention).until_years(1e-3);
        let inspiral = solver.inspiral(&start, &evolution).unwrap();
        let unit = mass * 1476.6250380501249 / 299792458.0;
        let plain = solver
            .inspiral(&start, &Evolution::neutral().mass_ratio(ratio).until_t(31558.149763545595 / unit));
        let (physical, p) = (inspiral.end().physical.unwrap(), value(inspiral.end().p));
        let frequency = 1.0 / (p.powf(1.5) - 0.5) / std::f64::consts::PI / unit;
        let pairs = [
            (value(physical.years), 1e-3),
            (value(physical.seconds), 31558.149763545595),
            (value(physical.f_gw), frequency),
            (p, value(plain.unwrap().end().p)),
        ];
        assert!(pairs.iter().all(|(found, expected)| (found / expected - 1.0).abs() < 1e-12), "{pairs:?}");
        assert_eq!(inspiral.ended_by, Ending::Years);
    }
}

#[test]
fn the_years_before_the_end_fix_the_start() {
    let (solver, _cache) = with_cache();
    let evolution = Evolution::neutral().masses(1e6, 10.0).scalar_charge(0.1);
    let solve = |p: f64, evolution: Evolution| solver.inspiral(&orbit(0.7, p, 0.1), &evolution).unwrap();
    let whole = solve(20.0, evolution.years_before_end(1.5));
    let [years, error] = end(&whole, "years");
    assert!((years - 1.5).abs() <= error && error <= 1.5e-6 && whole.ended_by == Ending::Separatrix);
    assert_eq!(whole, solve(7.0, evolution.years_before_end(1.5)));
    assert_agree(
        &whole,
        &solve(whole.start.p().to_f64(), evolution),
        &["t", "p", "e", "Phi_phi", "dPhi_phi"],
    );

    let part = solve(20.0, evolution.years_before_end(1.5).until_years(1.0));
    assert_eq!((part.start, part.ended_by), (whole.start, Ending::Years));
    let rough =
        solver.clone().tolerance(1e-3).inspiral(&whole.start, &evolution.years_before_end(1.5)).unwrap();
    assert!(rough.start != whole.start);
    assert_agree(&rough, &whole, &["t", "p", "e", "Phi_phi", "dPhi_phi", "Omega_r", "f_gw"]);
}

#[test]
fn a_track_has_the_rates_of_its_orbit_at_any_time_and_can_be_saved() {
    let (solver, _cache) = with_cache();
    let inspiral = solver.inspiral(&orbit(0.9, 6.0, 0.2), &charged(0.6).until_p(5.0)).unwrap();
    let anytime = InspiralInterpolant::from_json(&inspiral.interpolant().unwrap().to_json()).unwrap();
    let (time, step) = (0.37 * value(inspiral.end().t), 100.0);
    let [before, now, after] = anytime.points(&[time - step, time, time + step]).unwrap()[..] else {
        panic!()
    };
    assert_eq!(inspiral.interpolant().unwrap().points(&[time]).unwrap(), [now]);
    let request = FluxRequest::new(&orbit(0.9, value(now.p), value(now.e)));
    let [waves, scalar] = [FieldKind::Gravitational, FieldKind::Scalar]
        .map(|field| Solver::new().tolerance(1e-9).solve(request.clone().field(field)).unwrap().rates);
    for (change, waves, scalar) in [
        (value(after.p) - value(before.p), waves.p, scalar.p),
        (value(after.e) - value(before.e), waves.e, scalar.e),
    ] {
        let expected = 1e-5 * (value(waves) + 0.09 * value(scalar));
        assert!((change / (2.0 * step) / expected - 1.0).abs() < 1e-6, "{change} for {expected}");
    }
    assert!(anytime.points(&[-1.0]).unwrap_err().to_string().contains("within the track, from 0.0 to"));
    assert!(anytime.points(&[f64::NAN]).is_err() && InspiralInterpolant::from_json("{}").is_err());
}

#[test]
fn tracks_through_the_pole_meet_their_tolerance() {
    let (solver, _cache) = with_cache();
    let start = Orbit::inclined(0.9, 10.0, 0.0, 1e-4).unwrap();
    let inspiral = solver.inspiral(&start, &Evolution::new(0.01).until_p(9.0)).unwrap();
    assert!(
        inspiral.convergence.limited_by.is_none() && (end(&inspiral, "Phi_phi")[0] + 274.378).abs() < 1e-3
    );
    let phases = column(&inspiral, "Phi_phi");
    let turn = phases.iter().zip(&phases[1..]).position(|(earlier, later)| later < earlier).unwrap();
    assert!(turn > 0 && phases[turn..].is_sorted_by(|earlier, later| earlier > later));

    // Either body of a dephasing may cross, in either direction, and a polar start does at once.
    let backward = charged(0.5).direction(Direction::Backward).until_p(32.0);
    for (a, x, evolution) in [
        (0.8, 1e-4, charged(0.01).until_p(25.0)),
        (-0.8, 5e-5, backward),
        (0.8, 0.0, charged(2.0).until_p(29.0)),
    ] {
        let start = Orbit::inclined(a, 30.0, 0.0, x).unwrap();
        let [trial, truth] = [1e-4, 1e-7]
            .map(|tolerance| solver.clone().tolerance(tolerance).inspiral(&start, &evolution).unwrap());
        assert!(
            end(&truth, "x")[0] < 0.0
                && [&trial, &truth].iter().all(|of| of.convergence.limited_by.is_none())
        );
        assert_agree(&trial, &truth, &["x", "Phi_phi", "Omega_phi", "dPhi_phi"]);
    }
}

#[test]
fn error_bars_hold_where_the_fluxes_have_ripples() {
    let (solver, _cache) = with_cache();
    let (start, evolution) = (orbit(0.998, 3.2473, 0.47), Evolution::new(1.0).until_p_above_separatrix(1.41));
    let truth = solver.clone().tolerance(3e-7).inspiral(&start, &evolution).unwrap();
    for tolerance in [1e-3, 1e-4] {
        assert_agree(
            &solver.clone().tolerance(tolerance).inspiral(&start, &evolution).unwrap(),
            &truth,
            &["t", "p", "e"],
        );
    }
}

#[test]
fn the_tolerance_is_met_however_near_or_far_the_neutral_body_passes() {
    let far = charged(2.0).direction(Direction::Backward).until_p_above_separatrix(11.3);
    for (start, evolution) in
        [(orbit(0.756, 22.1, 0.279), charged(0.0033).until_p(15.8)), (orbit(0.987, 3.498, 0.0522), far)]
    {
        assert_eq!(
            Solver::new().inspiral(&start, &evolution).unwrap().convergence.limited_by,
            None,
            "{start}"
        );
    }
}

#[test]
fn a_neutral_body_is_not_taken_to_end_first_while_the_stations_are_still_being_found() {
    let lead = |charge| {
        let inspiral = Solver::new().tolerance(1e-4).inspiral(&orbit(0.505, 6.9395, 0.547), &charged(charge));
        end(&inspiral.unwrap(), "dPhi_phi")[0]
    };
    assert!((lead(0.02) / lead(0.01) - 4.0).abs() < 0.01);
}

#[test]
fn a_track_is_followed_where_a_fast_spin_bends_the_fluxes_far_from_their_trend() {
    let evolution = Evolution::neutral().mass_ratio(1e-5).until_p(2.4);
    let inspiral = Solver::new().tolerance(1e-2).inspiral(&orbit(0.995, 2.93, 0.627), &evolution).unwrap();
    // Along the track, the rates of single orbits give de/dp from 0.30 to 0.33.
    let slope = (0.627 - value(inspiral.end().e)) / (2.93 - 2.4);
    assert!((0.30..0.33).contains(&slope) && inspiral.convergence.limited_by.is_none(), "{slope}");
}
