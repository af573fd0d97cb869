//! Inspirals against the prototype, against their own limits, and against direct integration.

use kerr_self_force::{
    Ending, Error, Estimate, Evolution, InspiralMotion, InspiralPoint, IscoMethod, Monitor, Orbit, Solver,
};

use crate::support::{orbit, table};
use crate::tracks::{column, self_forced, value, with_cache};

/// By the names of their columns.
fn columns(point: &InspiralPoint) -> [(&'static str, Estimate); 7] {
    let [first, second, third] = match point.motion {
        InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, .. } => {
            [("Phi_r", phi_r), ("Phi_theta", phi_theta), ("Phi_phi", phi_phi)]
        }
        InspiralMotion::SelfForced { r, phi, mu, .. } => [("r", r), ("phi", phi), ("mu", mu)],
        _ => unreachable!(),
    };
    [("t", point.t), ("p", point.p), ("e", point.e), ("x", point.x), first, second, third]
}

/// The prototype is good to about 1e-8.
#[track_caller]
fn assert_meets(found: Estimate, expected: f64, name: &str) {
    let miss = (value(found) - expected).abs();
    assert!(
        miss <= 1e-6 * expected.abs() && miss <= found.error + 1e-8 * expected.abs(),
        "{name}: {found} for {expected}"
    );
}

#[test]
fn adiabatic_inspirals_end_where_the_prototypes_do() {
    for row in table("inspiral_adiabatic") {
        let [a, p, e, x] = ["a", "p_start", "e_start", "x_start"].map(|name| row.number(name));
        let evolution = Evolution::new(1.0).until_p(row.number("p"));
        let inspiral = Solver::new().inspiral(&Orbit::inclined(a, p, e, x).unwrap(), &evolution).unwrap();
        assert_eq!((inspiral.ended_by, inspiral.convergence.limited_by), (Ending::P, None));
        for (name, found) in columns(inspiral.end()) {
            assert_meets(found, row.number(name), name);
        }
    }
}

#[test]
fn self_forced_inspirals_match_the_prototype_and_tend_to_the_adiabatic_one_as_epsilon() {
    let ((solver, _cache), mut gaps) = (with_cache(), Vec::new());
    for row in table("inspiral_self_forced") {
        let (start, epsilon) =
            (orbit(row.number("a"), row.number("p_start"), row.number("e_start")), row.number("epsilon"));
        let inspiral =
            solver.inspiral(&start, &self_forced(epsilon).until_t(row.number("t")).samples(3000)).unwrap();
        assert_eq!((inspiral.ended_by, inspiral.convergence.limited_by), (Ending::Time, None));
        for (name, found) in columns(inspiral.end()).into_iter().filter(|(name, _)| *name != "x") {
            assert_meets(found, row.number(name), name);
        }
        let adiabatic =
            solver.inspiral(&start, &Evolution::new(epsilon).until_t(row.number("t")).samples(3000)).unwrap();
        let gap = |name: &str| {
            let pairs = column(&inspiral, name).into_iter().zip(column(&adiabatic, name));
            pairs.map(|(forced, mean)| (forced - mean).powi(2)).sum::<f64>().sqrt() / epsilon
        };
        gaps.push([gap("p"), gap("e")]);
    }
    for (large, small) in gaps[0].into_iter().zip(gaps[1]) {
        assert!((large / small - 1.0).abs() < 0.1, "{gaps:?}");
    }
}

#[test]
fn the_conservative_force_alone_makes_nothing_drift() {
    let ((solver, _cache), start) = (with_cache(), orbit(0.5, 10.0, 0.2));
    let drifts = |evolution: Evolution| {
        let inspiral = solver.inspiral(&start, &evolution.until_t(6e4).samples(20_000)).unwrap();
        ["p", "e", "mu"].map(|name| {
            let values = column(&inspiral, name);
            let [early, late] = [&values[..5000], &values[15_000..]]
                .map(|part| [f64::min, f64::max].map(|pick| part.iter().copied().reduce(pick).unwrap()));
            (early[0] - late[0]).abs().max((early[1] - late[1]).abs()) / (early[1] - early[0])
        })
    };
    // Over the range of the swing. The dissipative force moves it by its own width, though it is a hundred times weaker.
    assert!(drifts(self_forced(0.02).dissipative(false)).iter().all(|&drift| drift < 1e-4));
    assert!(drifts(self_forced(2e-4).conservative(false))[..2].iter().all(|&drift| drift > 1.0));
}

/// The shift of Ω_r² at a fixed mean radius tends, at the ISCO, to that radius's shift times −dΩ_r²/dr.
#[test]
fn the_radial_frequency_shifts_as_the_isco_shift_predicts() {
    let (a, epsilon, solver) = (0.5, 2e-5, Solver::new().tolerance(1e-7));
    let shift = solver.isco_shift(a, IscoMethod::Direct).unwrap();
    let squared =
        |r: f64| (1.0 - 6.0 / r + 8.0 * a / r.powf(1.5) - 3.0 * a * a / (r * r)) / (r.powf(1.5) + a).powi(2);
    let change = |distance: f64| {
        // On a circular geodesic, the force itself starts an oscillation of order ε.
        let radius = shift.r_isco.to_f64() + distance;
        let duration = 3.0 * std::f64::consts::TAU / squared(radius).sqrt();
        let evolution = self_forced(epsilon).dissipative(false).until_t(duration).samples(6000);
        let inspiral = solver.inspiral(&orbit(a, radius, 0.0), &evolution).unwrap();
        let (t, r) = (column(&inspiral, "t"), column(&inspiral, "r"));
        let mean =
            [f64::min, f64::max].map(|pick| r.iter().copied().reduce(pick).unwrap()).iter().sum::<f64>()
                / 2.0;
        let rising = (1..r.len()).filter(|&i| r[i - 1] < mean && mean <= r[i]);
        let crossings: Vec<f64> =
            rising.map(|i| t[i] - (t[i] - t[i - 1]) * (r[i] - mean) / (r[i] - r[i - 1])).collect();
        ((2.0 * std::f64::consts::TAU / (crossings[2] - crossings[0])).powi(2) - squared(mean)) / epsilon
    };
    // In the distance δ from the ISCO, these weights remove δ, δ², and the δ ln δ of the monopole's tail.
    let at_isco = (16.0 * change(0.025) - 20.0 * change(0.05) + 8.0 * change(0.1) - change(0.2)) / 3.0;
    let slope = (squared(shift.r_isco.to_f64() + 1e-5) - squared(shift.r_isco.to_f64() - 1e-5)) / 2e-5;
    let measured = -at_isco / slope;
    assert!((measured / value(shift.delta_r) - 1.0).abs() < 1e-3, "{measured} for {}", shift.delta_r);
}

#[test]
fn an_eccentric_inclined_track_through_the_pole_is_the_integral_of_its_rates() {
    let (solver, [a, first, last]) = (Solver::new().tolerance(1e-5), [0.8, 30.0, 28.0]);
    let inspiral = solver
        .inspiral(&Orbit::inclined(a, first, 0.1, 1e-4).unwrap(), &Evolution::new(1.0).until_p(last))
        .unwrap();
    // e, x, t, Φ_r and Φ_θ against p.
    let slopes = |p: f64, [e, x, ..]: [f64; 5]| {
        let fluxes = Solver::new().tolerance(1e-9).fluxes(&Orbit::inclined(a, p, e, x).unwrap()).unwrap();
        [
            value(fluxes.rates.e),
            value(fluxes.rates.x),
            1.0,
            fluxes.omega_r.to_f64(),
            fluxes.omega_theta.to_f64(),
        ]
        .map(|rate| rate / value(fluxes.rates.p))
    };
    let (state, h) = ([0.1, 1e-4, 0.0, 0.0, 0.0], last - first);
    let ahead = |share: f64, by: [f64; 5]| {
        slopes(first + share * h, std::array::from_fn(|i| state[i] + share * h * by[i]))
    };
    let k1 = slopes(first, state);
    let k2 = ahead(0.5, k1);
    let k3 = ahead(0.5, k2);
    let k4 = ahead(1.0, k3);
    let [t, _, e, x, radial, polar, azimuthal] = columns(inspiral.end()).map(|(_, found)| found);
    for (i, found) in [e, x, t, radial, polar].into_iter().enumerate() {
        let change = h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]);
        assert!(
            (value(found) - state[i] - change).abs() <= found.error + 2e-6 * change.abs(),
            "{i}: {found}"
        );
    }
    // Ω_φ is about Ω_θ until x changes sign, and about −Ω_θ from then on.
    let before = 1e-4 / (1e-4 - value(x));
    assert!(
        value(x) < 0.0 && (value(azimuthal) / value(polar) - (2.0 * before - 1.0)).abs() < 0.1,
        "{x} {azimuthal}"
    );
}

#[test]
fn a_nearly_circular_or_nearly_equatorial_start_tends_to_the_limit() {
    let end = |e: f64, x: f64| {
        let inspiral = Solver::new()
            .inspiral(&Orbit::inclined(0.6, 9.0, e, x).unwrap(), &Evolution::new(0.1).until_p(8.0));
        *inspiral.unwrap().end()
    };
    let (limit, [tiny, small], tilted) =
        (end(0.0, 1.0), [1e-13, 1e-5].map(|e| end(e, 1.0)), end(0.0, 1.0 - 1e-12));
    assert_eq!([limit.e, limit.x].map(|one| (value(one), one.error)), [(0.0, 0.0), (1.0, 0.0)]);
    for near in [tiny, small, tilted] {
        assert!((value(near.t) - value(limit.t)).abs() <= near.t.error + limit.t.error);
    }
    assert!((1e8 * value(tiny.e) - value(small.e)).abs() <= 1e8 * tiny.e.error + small.e.error);
    assert!((1e-12..1.1e-12).contains(&(1.0 - value(tilted.x))));
}

/// Each has a first gap in which the last terms of the polynomial along the track are small by chance.
#[test]
fn error_bars_hold_where_the_interpolation_is_one_sided() {
    for (a, p, distance, tolerance) in
        [(-0.219, 10.681, 0.0457, 1e-4), (-0.219, 7.044, 0.0085, 1e-4), (0.616, 4.803, 0.015, 1e-3)]
    {
        let evolution = Evolution::new(0.01).until_p_above_separatrix(distance);
        let [trial, truth] = [tolerance, 1e-8].map(|tolerance| {
            Solver::new().tolerance(tolerance).inspiral(&orbit(a, p, 0.0), &evolution).unwrap()
        });
        for ((name, trial), (_, truth)) in columns(trial.end()).into_iter().zip(columns(truth.end())) {
            assert!((value(trial) - value(truth)).abs() <= 0.5 * trial.error, "{name}: {trial} for {truth}");
        }
    }
}

#[test]
fn the_mirror_image_has_the_same_bits_with_the_opposite_azimuth() {
    let (solver, _cache) = with_cache();
    let solver = solver.tolerance(1e-3);
    for (e, x, evolution) in [(0.0, 0.4, Evolution::new(0.1)), (0.05, 1.0, self_forced(0.1))] {
        let [one, other] = [1.0, -1.0].map(|sign| {
            *solver
                .inspiral(&Orbit::inclined(0.3 * sign, 12.0, e, x * sign).unwrap(), &evolution.until_t(500.0))
                .unwrap()
                .end()
        });
        for ((name, one), (_, other)) in columns(&one).into_iter().zip(columns(&other)) {
            let sign = if ["x", "Phi_phi", "phi"].contains(&name) { -1.0 } else { 1.0 };
            assert_eq!((value(one), one.error), (sign * value(other), other.error), "{name}");
        }
    }
}

#[test]
fn the_separatrix_ends_a_track_that_would_pass_it_and_that_is_said() {
    let solve = |evolution: Evolution| Solver::new().inspiral(&orbit(0.0, 7.0, 0.0), &evolution).unwrap();
    for beyond in [solve(Evolution::new(0.1).until_t(1e9)), solve(Evolution::new(0.1).until_p(5.0))] {
        assert!(beyond.ended_by == Ending::Separatrix && (value(beyond.end().p) - 6.05).abs() < 1e-12);
        assert!(beyond.warnings[0].contains("before it reaches"), "{:?}", beyond.warnings);
    }
    let advice = |evolution: Evolution| solve(evolution).warnings.concat();
    assert!(
        advice(Evolution::new(0.1).until_p(5.0))
            .contains("No stable orbit of its e and x lies below p = 6.000000")
    );
    assert!(advice(Evolution::new(0.1).until_t(1e9)).contains("then plunges"));
    let close = solve(Evolution::new(0.1).until_p(6.001));
    assert_eq!((close.ended_by, value(close.end().p), close.warnings.len()), (Ending::P, 6.001, 0));
    let first = solve(Evolution::new(0.1).until_p(6.2).until_p_above_separatrix(0.5));
    assert_eq!((first.ended_by, first.warnings.len()), (Ending::Separatrix, 0));
}

#[test]
fn a_track_too_short_to_change_the_orbit_has_the_phases_of_its_geodesic() {
    let start = orbit(0.5, 20.0, 0.1);
    let frequency = kerr_self_force::Worldline::new(&start).constants().omega_phi.to_f64();
    for epsilon in [1e-30, 1e-12, 1e-9] {
        let inspiral = Solver::new().inspiral(&start, &Evolution::new(epsilon).until_t(100.0)).unwrap();
        assert_eq!(inspiral.convergence.limited_by, None);
        for point in &inspiral.points {
            let (_, phase) = columns(point)[6];
            let expected = frequency * value(point.t);
            assert!(
                (value(phase) - expected).abs() <= phase.error + 0.1 * epsilon * expected,
                "{epsilon}: {phase}"
            );
        }
    }
}

#[test]
fn a_long_integration_is_announced_first_and_can_be_cancelled() {
    let monitor = Monitor::new();
    let solver = Solver::new().tolerance(1e-3).monitor(&monitor);
    let call =
        std::thread::spawn(move || solver.inspiral(&orbit(0.0, 10.0, 0.1), &self_forced(1e-8).until_p(9.0)));
    let warning = std::iter::repeat_with(|| monitor.take_warnings().pop())
        .find(|said| said.is_some() || call.is_finished());
    monitor.cancel();
    assert!(matches!(call.join().unwrap(), Err(Error::Cancelled)));
    assert!(warning.flatten().unwrap().contains("radial periods, and integrating them may take about"));
}

#[test]
fn an_integration_that_would_take_years_is_refused() {
    let refusal =
        Solver::new().inspiral(&orbit(0.0, 10.0, 0.1), &self_forced(1e-12)).unwrap_err().to_string();
    assert!(refusal.contains("years to integrate one by one; the limit is 30 d"), "{refusal}");
}

/// The work is counted in the orbits that have reached the cache.
#[test]
fn the_progress_of_a_strongly_forced_track_stays_short_of_its_end() {
    let (monitor, (solver, cache)) = (Monitor::new(), with_cache());
    let solver = solver.tolerance(1e-3).monitor(&monitor);
    let call =
        std::thread::spawn(move || solver.inspiral(&orbit(0.0, 12.0, 0.1), &self_forced(5.0).until_p(9.0)));
    let look = || {
        std::thread::sleep(std::time::Duration::from_millis(5));
        (monitor.progress(), std::fs::read_dir(cache.path()).unwrap().count())
    };
    let seen: Vec<_> = std::iter::repeat_with(look).take_while(|_| !call.is_finished()).collect();
    let orbits = call.join().unwrap().unwrap().orbits.len();
    let midway: Vec<_> =
        seen.iter().filter(|&&(_, count)| (orbits / 4..3 * orbits / 4).contains(&count)).collect();
    assert!(
        !midway.is_empty() && midway.iter().all(|(progress, _)| (0.02..0.9).contains(progress)),
        "{midway:?}"
    );
    assert!(monitor.take_warnings().concat().contains("much within one period"));
}
