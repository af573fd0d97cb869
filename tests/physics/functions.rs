//! Inspirals under a user's fluxes and rates.

use std::sync::Mutex;

use kerr_self_force::{Direction, Estimate, Evolution, InspiralRequest, Orbit, Solver};

use crate::support::orbit;
use crate::tracks::{assert_agree, end, value};

type Values = Result<[f64; 3], String>;

/// The fluxes of Peters (1964) for a mass ratio of 1e-5.
fn quadrupole(orbit: &Orbit) -> Values {
    let (p, e2) = (orbit.p().to_f64(), orbit.e().to_f64().powi(2));
    let torque = 6.4e-5 * p.powf(-3.5) * (1.0 - e2).powf(1.5);
    Ok([
        torque * p.powf(-1.5) * (1.0 + 73.0 / 24.0 * e2 + 37.0 / 96.0 * e2 * e2),
        torque * (1.0 + 0.875 * e2),
        0.0,
    ])
}

/// The fluxes that keep a circular orbit of Schwarzschild circular, under a `torque` that depends on p.
fn circular(torque: impl Fn(f64) -> f64 + Sync) -> impl Fn(&Orbit) -> Values + Sync {
    move |orbit| {
        Ok([torque(orbit.p().to_f64()) * orbit.p().to_f64().powf(-1.5), torque(orbit.p().to_f64()), 0.0])
    }
}

/// The time for which that torque takes an orbit through the `knots`, by Simpson's rule between them. L = p/√(p − 3).
fn duration(knots: &[f64], torque: impl Fn(f64) -> f64) -> f64 {
    let integrand = |p: f64| (p - 6.0) / (2.0 * (p - 3.0).powf(1.5)) / torque(p);
    let between = |ends: &[f64]| {
        let step = (ends[1] - ends[0]) / 2000.0;
        let panel = |j: u32| {
            [0.0, 0.5, 0.5, 0.5, 0.5, 1.0].map(|share| integrand(ends[0] + step * (f64::from(j) + share)))
        };
        (0..2000).flat_map(panel).sum::<f64>() * step / 6.0
    };
    knots.windows(2).map(between).sum()
}

#[track_caller]
fn assert_within(found: Estimate, expected: f64) {
    assert!((value(found) - expected).abs() <= found.error + 1e-11 * expected, "{found} for {expected}");
}

#[test]
fn other_fluxes_alone_give_their_own_closed_form() {
    let evolution = Evolution::new(0.0).until_p(7.0);
    let inspiral =
        Solver::new().inspiral_with_fluxes(&orbit(0.0, 12.0, 0.0), &evolution, circular(|_| 1e-3)).unwrap();
    let duration = inspiral.end().t;
    assert!((value(duration) - 500.0).abs() <= duration.error && duration.error < 1e-6, "{duration}");
    assert!(inspiral.warnings.is_empty() && inspiral.orbits.is_empty());
}

#[test]
fn other_rates_alone_give_their_own_closed_form() {
    let rates = |orbit: &Orbit| Ok([-1e-3, -1e-3 * (orbit.e() / orbit.p()).to_f64(), 1e-5]);
    let request = InspiralRequest::new(
        &Orbit::inclined(0.9, 10.0, 0.2, -0.5).unwrap(),
        &Evolution::neutral().until_p(9.0),
    );
    let inspiral = Solver::new().solve(request.other_rates(&rates)).unwrap();
    for (name, expected) in [("t", 1000.0), ("e", 0.18), ("x", -0.49)] {
        let [found, error] = end(&inspiral, name);
        assert!((found - expected).abs() <= error && error < 1e-8 * found.abs(), "{name}: {found}");
    }
}

#[test]
fn the_scalar_fluxes_as_other_fluxes_double_epsilon() {
    let start = Orbit::inclined(-0.5, 40.0, 0.0, -0.5).unwrap();
    let same = |orbit: &Orbit| {
        let fluxes = Solver::new().tolerance(1e-10).l_max(7).fluxes(orbit).unwrap();
        Ok([fluxes.energy_flux, fluxes.angular_momentum_flux, fluxes.carter_flux]
            .map(|flux| 0.01 * value(flux.total())))
    };
    let solver = Solver::new().tolerance(1e-4);
    let with = solver.inspiral_with_fluxes(&start, &Evolution::new(0.01).until_p(39.0), same).unwrap();
    let doubled = solver.inspiral(&start, &Evolution::new(0.02).until_p(39.0)).unwrap();
    assert_agree(&with, &doubled, &["t", "p", "x", "Phi_r", "Phi_theta", "Phi_phi"]);
}

#[test]
fn a_function_is_not_asked_beyond_the_ends_of_the_track() {
    let binary = Evolution::neutral().mass_ratio(1e-5).scalar_charge(0.01);
    let evolutions = [
        (Evolution::new(0.0).until_p(99.0), 0.0),
        (Evolution::new(1e-7).until_p(99.0), 0.0),
        (Evolution::new(1e-7).direction(Direction::Backward).until_p(130.0), 0.0),
        (binary.until_p(60.0), 0.0),
        (Evolution::new(1e-7).until_t(1e10), 1e-4),
    ];
    for (evolution, slack) in evolutions {
        let asked = Mutex::new(Vec::new());
        let noting = |orbit: &Orbit| {
            asked.lock().unwrap().push(orbit.p().to_f64());
            quadrupole(orbit)
        };
        let inspiral =
            Solver::new().inspiral_with_fluxes(&orbit(0.0, 100.0, 0.2), &evolution, noting).unwrap();
        let last = value(inspiral.end().p);
        let allowed = last.min(100.0) - slack..=last.max(100.0);
        assert!(inspiral.convergence.limited_by.is_none(), "{evolution:?}");
        assert_eq!(
            asked.into_inner().unwrap().into_iter().find(|p| !allowed.contains(p)),
            None,
            "{evolution:?}"
        );
    }
}

#[test]
fn a_flux_may_vanish_just_beyond_the_end() {
    let (torque, start) = (|p: f64| 1e-5 * (p - 8.0), orbit(0.0, 10.0, 0.0));
    let solve = |p: f64| {
        Solver::new().inspiral_with_fluxes(&start, &Evolution::new(0.0).until_p(p), circular(torque))
    };
    assert_within(solve(8.5).unwrap().end().t, duration(&[8.5, 10.0], torque));
    assert_within(solve(8.001).unwrap().end().t, duration(&[8.001, 8.01, 8.1, 10.0], torque));
    assert!(solve(7.0).unwrap_err().to_string().contains("beyond p = 8.000000"));
}

#[test]
fn error_bars_hold_for_rough_functions() {
    let evolution = Evolution::new(0.0).until_p(8.0);
    for tolerance in [1e-3, 1e-6] {
        let solver = Solver::new().tolerance(tolerance);
        for e in [0.0, 0.1, 0.5] {
            let single = |orbit: &Orbit| Ok(quadrupole(orbit)?.map(|flux| f64::from(flux as f32)));
            let trial = solver.inspiral_with_fluxes(&orbit(0.0, 12.0, e), &evolution, single).unwrap();
            let truth = Solver::new()
                .tolerance(1e-9)
                .inspiral_with_fluxes(&trial.start, &evolution, quadrupole)
                .unwrap();
            assert_agree(&trial, &truth, &["t", "p", "e", "Phi_r", "Phi_phi"]);
        }
        for intervals in [3, 10, 30, 100, 300] {
            let (width, smooth) = (4.0 / f64::from(intervals), |p: f64| 6.4e-5 * p.powf(-3.5));
            let linear = |p: f64| {
                let below = 8.0 + width * ((p - 8.0) / width).floor();
                smooth(below) + (smooth(below + width) - smooth(below)) * (p - below) / width
            };
            let knots: Vec<f64> = (0..=intervals).map(|j| 8.0 + width * f64::from(j)).collect();
            let inspiral =
                solver.inspiral_with_fluxes(&orbit(0.0, 12.0, 0.0), &evolution, circular(linear)).unwrap();
            assert_within(inspiral.end().t, duration(&knots, linear));
        }
    }
}

#[test]
fn the_years_before_the_end_are_met_under_a_rough_function() {
    let single = |orbit: &Orbit| Ok(quadrupole(orbit)?.map(|flux| f64::from(flux as f32)));
    let evolution = Evolution::neutral().masses(1e6, 10.0).years_before_end(1.0).until_p(8.0);
    let inspiral = Solver::new().inspiral_with_fluxes(&orbit(0.0, 10.0, 0.0), &evolution, single).unwrap();
    let [years, error] = end(&inspiral, "years");
    assert!((years - 1.0).abs() <= error && error < 1e-6, "{years} ± {error}");
}

#[test]
fn unusable_functions_are_refused_with_their_fault() {
    let refusal = |e: f64, fluxes: [f64; 3]| {
        let outcome =
            Solver::new().inspiral_with_fluxes(&orbit(0.0, 12.0, e), &Evolution::new(0.0), |_| Ok(fluxes));
        outcome.unwrap_err().to_string()
    };
    assert!(refusal(0.1, [f64::NAN, 1.0, 0.0]).contains("must be finite"));
    assert!(refusal(0.1, [1.0, 1.0, 1.0]).contains("0 on the equator"));
    assert!(refusal(0.0, [1.0, 0.0, 0.0]).contains("must go with that of E"));
    assert!(refusal(0.1, [-0.02, -1.0, 0.0]).contains("do not drive the orbit toward the separatrix"));
    assert!(refusal(0.01, [1.0, 1.0, 0.0]).contains("cannot be followed beyond p = 1"));
    let weak_field =
        Solver::new().inspiral_with_fluxes(&orbit(0.9, 7.52, 0.3), &Evolution::new(0.0), quadrupole);
    assert!(weak_field.unwrap_err().to_string().contains("the other fluxes drive e to 0 there"));
    let request = InspiralRequest::new(&orbit(0.0, 12.0, 0.0), &Evolution::neutral());
    let eccentric = Solver::new().solve(request.other_rates(&|_: &Orbit| Ok([-1.0, 1.0, 0.0])));
    assert!(eccentric.unwrap_err().to_string().contains("that of e must be 0 on a circular orbit"));
}

#[test]
fn a_track_ends_with_the_neutral_bodys_if_that_ends_first() {
    // Here e grows until it makes p fall steeply, and the charge slows that growth.
    let rates = |orbit: &Orbit| {
        let e = orbit.e().to_f64();
        Ok([-1e-8 * (e / 0.008).powi(40), 1e-10 * e, 0.0])
    };
    let evolution = Evolution::neutral().mass_ratio(1e-5).scalar_charge(0.3).until_p(90.0);
    let request = InspiralRequest::new(&orbit(0.0, 100.0, 0.002), &evolution).other_rates(&rates);
    let solver = Solver::new().tolerance(1e-3);
    let charged = solver.solve(request).unwrap();
    let neutral =
        InspiralRequest::new(&orbit(0.0, 100.0, 0.002), &evolution.scalar_charge(0.0)).other_rates(&rates);
    let share = (charged.end().t.value / solver.solve(neutral).unwrap().end().t.value).to_f64();
    assert!((0.99..=1.0).contains(&share) && charged.end().p.value.to_f64() > 90.0, "{share}");
    assert!(charged.warnings[0].contains("the neutral body reaches the end first"), "{:?}", charged.warnings);
}
