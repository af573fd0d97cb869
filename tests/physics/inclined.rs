//! Inclined orbits against the prototype, and against what must hold without any reference.

use std::f64::consts::{FRAC_PI_2, PI};

use kerr_self_force::{
    DoubleDouble, Estimate, Flux, ForceSample, Orbit, Precision, SelfForce, Solver, Split,
};

use crate::support::*;

fn inclined(a: f64, p: f64, e: f64, x: f64) -> Orbit {
    Orbit::inclined(a, p, e, x).unwrap()
}

fn number(estimate: Estimate) -> f64 {
    estimate.value.to_f64()
}

#[track_caller]
fn assert_near(found: Estimate, expected: f64, its_error: f64, context: &str) {
    assert!(
        (number(found) - expected).abs() <= found.error + its_error,
        "{context}: {found} against {expected:e}"
    );
}

fn assert_force_of_the_prototype(orbit: Orbit, tolerance: f64) {
    let rows: Vec<Row> =
        table("inclined_self_force").into_iter().filter(|row| row.orbit() == orbit).collect();
    let angles = |column: &str| rows.iter().map(|row| PI * row.number(column)).collect::<Vec<_>>();
    let solver = Solver::new().tolerance(tolerance);
    let force =
        solver.self_force_on_torus(&orbit, &angles("chi_over_pi"), &angles("chi_theta_over_pi")).unwrap();
    assert_eq!((force.fluxes.convergence.limited_by, rows.len() >= 20), (None, true), "{orbit}");
    assert_eq!(force.samples.len(), rows.len() * rows.len());
    for (row, sample) in rows.iter().zip(force.samples.iter().step_by(rows.len() + 1)) {
        let mut all = quantities(sample).into_iter();
        for (part, found) in parts(all.find(|(name, _)| *name == row.text("quantity")).unwrap().1) {
            assert_near(
                found,
                row.number(part),
                row.number("err"),
                &format!("{} {part} of {orbit}", row.text("quantity")),
            );
        }
    }
    let balances = [force.energy_balance, force.angular_momentum_balance, force.carter_balance];
    assert!(
        balances.iter().all(|balance| *balance != 0.0 && balance.abs() < tolerance),
        "{orbit}: {balances:?}"
    );
}

/// These include a spherical, a polar and a resonant orbit.
#[test]
#[ignore = "slow"]
fn the_force_matches_the_prototype_and_balances_the_fluxes() {
    table("inclined_orbits").iter().for_each(|row| assert_force_of_the_prototype(row.orbit(), 1e-6));
}

#[test]
fn the_force_on_a_spherical_orbit_matches_the_prototype_to_its_last_digits() {
    assert_force_of_the_prototype(inclined(0.998, 4.0, 0.0, 0.5), 1e-9);
}

#[test]
fn constants_fluxes_and_rates_match_the_prototype() {
    for row in table("inclined_orbits") {
        let found = Solver::new().tolerance(1e-10).fluxes(&row.orbit()).unwrap();
        let (constants, frequencies) = (
            [found.energy, found.angular_momentum, found.carter],
            [found.omega_r, found.omega_theta, found.omega_phi],
        );
        for (column, value) in
            "E L Q Omega_r Omega_theta Omega_phi".split(' ').zip(constants.into_iter().chain(frequencies))
        {
            assert!(
                distance(value, row.exact(column)) <= 1e-14 * row.number(column).abs(),
                "{column} of {}",
                row.orbit()
            );
        }
        for (name, flux) in
            [("E", found.energy_flux), ("L", found.angular_momentum_flux), ("Q", found.carter_flux)]
        {
            let misfit = distance(flux.infinity, row.exact(&format!("{name}dot_inf")))
                + distance(flux.horizon, row.exact(&format!("{name}dot_hor")));
            assert!(misfit < 2e-10 * number(flux.total()).abs(), "{name} of {}", row.orbit());
        }
        for (column, rate) in [("pdot", found.rates.p), ("edot", found.rates.e), ("xdot", found.rates.x)] {
            assert!(
                distance(rate.value, row.exact(column)) <= 1e-9 * row.number(column).abs(),
                "{column} of {}: {rate}",
                row.orbit()
            );
        }
    }
}

#[test]
fn without_spin_the_force_is_the_equatorial_one_turned() {
    let (solver, chi, chi_theta) = (Solver::new().tolerance(1e-5), [0.4, -2.0], [0.0, 1.0, 4.0]);
    let level = solver.self_force(&orbit(0.0, 14.0, 0.1), &chi).unwrap();
    for x in [0.0, -0.6] {
        let turned = solver.self_force_on_torus(&inclined(0.0, 14.0, 0.1, x), &chi, &chi_theta).unwrap();
        for (index, sample) in turned.samples.iter().enumerate() {
            let (flat, southward) =
                (&level.samples[index / 3], (1.0 - x * x).sqrt() * chi_theta[index % 3].sin());
            let south = if southward == 0.0 { 0.0 } else { southward / southward.hypot(x) };
            let pairs = [
                (sample.field, flat.field, 1.0),
                (sample.f_t, flat.f_t, 1.0),
                (sample.f_r, flat.f_r, 1.0),
                (sample.f_theta, flat.f_phi, south),
                (sample.f_phi, flat.f_phi, x),
            ];
            for (found, expected, factor) in pairs {
                for ((part, found), (_, expected)) in parts(found).into_iter().zip(parts(expected)) {
                    assert_near(
                        found,
                        factor * number(expected),
                        expected.error,
                        &format!("{part} at {index}, x = {x}"),
                    );
                }
            }
        }
        assert_near(turned.fluxes.rates.x, 0.0, 0.0, "the rate of x");
        assert_near(
            turned.fluxes.rates.e,
            number(level.fluxes.rates.e),
            level.fluxes.rates.e.error,
            "the rate of e",
        );
    }
}

fn totals(sample: &ForceSample) -> [f64; 5] {
    [sample.field, sample.f_t, sample.f_r, sample.f_theta, sample.f_phi]
        .map(|split: Split| number(split.total()))
}

/// Each component is summed on its own, so F_α dx^α = dΦ ties all five together.
#[test]
fn the_force_is_the_gradient_along_the_worldline() {
    const TOLERANCE: f64 = 1e-6;
    let times: Vec<f64> = [17.0, 130.0, 901.0].iter().flat_map(|t| [t - 1e-3, *t, t + 1e-3]).collect();
    let force = Solver::new()
        .tolerance(TOLERANCE)
        .self_force_at_times(&inclined(0.9, 15.0, 0.1, -0.4), &times)
        .unwrap();
    for [before, now, after] in force.samples.as_chunks().0 {
        let steps =
            [after.t - before.t, after.r - before.r, after.theta - before.theta, after.phi - before.phi];
        let [_, gradient @ ..] = totals(now);
        let work: f64 = gradient.iter().zip(steps).map(|(force, step)| force * step.to_f64()).sum();
        let size = (gradient[2] / 15.0).hypot(gradient[3] / 15.0) * steps[0].to_f64();
        assert!((work - (totals(after)[0] - totals(before)[0])).abs() < TOLERANCE * size, "at t = {}", now.t);
        let of_mass = number(after.mass_change.total()) - number(before.mass_change.total());
        assert!((work + of_mass).abs() < TOLERANCE * size && work.abs() > 1e3 * TOLERANCE * size);
    }
}

/// On the axis θ̂ points across the track, to the side that the particle passes on.
#[test]
fn a_polar_orbit_is_the_limit_from_both_sides() {
    let at = |x: f64| {
        Solver::new()
            .self_force_on_torus(&inclined(0.9, 8.0, 0.0, x), &[0.0], &[0.0, 0.7, PI])
            .unwrap()
            .samples
    };
    let polar = at(0.0);
    assert_eq!((polar[0].theta.to_f64(), totals(&polar[0])[4]), (0.0, 0.0));
    for x in [1e-9, -1e-9] {
        for (index, (near, exact)) in at(x).iter().zip(&polar).enumerate().take(2) {
            let mut expected = totals(exact);
            expected[3] *= if index == 0 { x.signum() } else { 1.0 };
            for (found, expected) in totals(near).into_iter().zip(expected) {
                assert!(
                    (found - expected).abs() < 1e-8,
                    "x = {x}, sample {index}: {found} against {expected}"
                );
            }
        }
    }
    assert!(totals(&polar[0])[3].abs() > 1e-5);
}

/// The second tolerance is too tight to neglect the inclination.
#[test]
fn a_slight_inclination_gives_the_equatorial_result_within_errors_that_hold() {
    for (a, p) in [(0.9, 10.0), (0.999, 1.8)] {
        let at = |x: f64, tolerance: f64| -> SelfForce {
            Solver::new()
                .tolerance(tolerance)
                .self_force_on_torus(&inclined(a, p, 0.0, x), &[0.0], &[0.0, 0.8, FRAC_PI_2])
                .unwrap()
        };
        let (level, slight, resolved) = (at(1.0, 1e-3), at(1.0 - 1e-12, 1e-3), at(1.0 - 1e-12, 1e-7));
        assert_eq!(slight.samples[1].f_r.conservative.value, level.samples[0].f_r.conservative.value);
        assert_same_force(&slight, &resolved, 0.0);
        for (slight, resolved) in slight.samples.iter().zip(&resolved.samples) {
            for ((part, found), (_, expected)) in
                parts(slight.f_theta).into_iter().zip(parts(resolved.f_theta))
            {
                assert_near(found, number(expected), -expected.error, part);
            }
        }
        assert_near(
            slight.fluxes.carter_flux.total(),
            number(resolved.fluxes.carter_flux.total()),
            0.0,
            "the flux of Q",
        );
    }
}

#[test]
fn the_mirror_image_has_the_other_sign_of_phi() {
    let solver = Solver::new().tolerance(1e-4);
    let [own, mirrored] = [(-0.7, 0.6), (0.7, -0.6)]
        .map(|(a, x)| solver.self_force_on_torus(&inclined(a, 11.0, 0.0, x), &[1.0], &[2.0]).unwrap());
    let signed = |SelfForce { fluxes, samples, .. }: &SelfForce| {
        let Flux { infinity, horizon, .. } = fluxes.angular_momentum_flux;
        [
            fluxes.angular_momentum,
            fluxes.omega_phi,
            infinity,
            horizon,
            fluxes.rates.x.value,
            samples[0].phi,
            samples[0].f_phi.total().value,
        ]
    };
    assert_eq!(signed(&own).map(|value| -value), signed(&mirrored));
    assert!(mirrored.fluxes.angular_momentum.to_f64() < 0.0);
    assert_eq!(
        (own.samples[0].f_theta, own.fluxes.carter_flux),
        (mirrored.samples[0].f_theta, mirrored.fluxes.carter_flux)
    );
}

#[test]
fn double_double_goes_beyond_the_rounding_of_f64() {
    let (orbit, solver) = (inclined(0.5, 30.0, 0.0, 0.3), Solver::new());
    let [rough, precise] = [1e-8, 1e-16].map(|tolerance| {
        solver.clone().tolerance(tolerance).self_force_on_torus(&orbit, &[0.0], &[1.0]).unwrap()
    });
    let convergence = precise.fluxes.convergence;
    assert_eq!((convergence.precision, convergence.limited_by), (Precision::DoubleDouble, None));
    assert!(
        [precise.energy_balance, precise.angular_momentum_balance, precise.carter_balance]
            .iter()
            .all(|one| one.abs() < 1e-16)
    );
    assert_same_force(&rough, &precise, 0.0);
}

#[test]
fn the_rates_stay_finite_and_sharp_at_the_edges() {
    let rates = |orbit: Orbit| Solver::new().tolerance(1e-9).fluxes(&orbit).unwrap().rates;
    let [small, tiny] = [1e-3, 1e-6].map(|e| rates(inclined(0.9, 9.0, e, 0.4)).e);
    assert!(
        (number(tiny) / number(small) * 1e3 - 1.0).abs() < 1e-4 && tiny.error < 1e-3 * number(tiny).abs(),
        "{tiny}"
    );
    let innermost = inclined(0.9, 9.0, 0.0, 0.4).separatrix();
    let [a, x]: [DoubleDouble; 2] = ["0.9", "0.4"].map(|text| text.parse().unwrap());
    for orbit in [orbit(0.0, 6.0, 0.0), Orbit::precise_inclined(a, innermost, 0.0.into(), x).unwrap()] {
        let plunging = rates(orbit).p;
        assert!(number(plunging) < -1e6 && plunging.error > 1e100, "{plunging}");
    }
}

type Complex = (f64, f64);

fn complex(value: kerr_self_force::ModeAmplitude) -> Complex {
    (value.re.to_f64() * 2f64.powi(value.exponent), value.im.to_f64() * 2f64.powi(value.exponent))
}

fn product((a, b): Complex, (c, d): Complex) -> Complex {
    (a * c - b * d, a * d + b * c)
}

/// From the normalization at infinity, Δ (R⁻ ∂R⁺ − R⁺ ∂R⁻) is one number at every radius, and R⁺ has a flux of ω.
#[test]
fn a_mode_can_be_evaluated_from_the_horizon_to_infinity() {
    let (a, horizon) = (0.6, 1.8);
    for (x, m, k) in [(0.5, 2, 1), (-0.5, 2, -3), (0.0, -1, 2)] {
        let mode = Solver::new().inclined_mode(&inclined(a, 10.0, 0.2, x), 3, m, k, 1).unwrap();
        let wronskian = |r: f64| {
            let (plus, minus, delta) =
                (mode.r_plus(r).unwrap(), mode.r_minus(r).unwrap(), (r - horizon) * (r - 0.2));
            let (one, other) = (
                product(complex(minus.value), complex(plus.derivative)),
                product(complex(plus.value), complex(minus.derivative)),
            );
            ((one.0 - other.0) * delta, (one.1 - other.1) * delta)
        };
        let central = wronskian(10.0);
        for r in [1.8001, 3.0, 500.0, 1e7, 1e12] {
            let (re, im) = wronskian(r);
            assert!((re - central.0).hypot(im - central.1) < 1e-10 * central.0.hypot(central.1), "r = {r}");
        }
        let (far, omega) = (mode.r_plus(1e9).unwrap(), mode.omega.to_f64());
        let (value, slope) = (complex(far.value), complex(far.derivative));
        assert!(((value.0 * slope.1 - value.1 * slope.0) * 1e18 / omega - 1.0).abs() < 1e-8);
        let steps = 400;
        let norm: f64 = (0..steps)
            .map(|i| PI * (f64::from(i) + 0.5) / f64::from(steps))
            .map(|theta| mode.s(theta).unwrap().to_f64().powi(2) * theta.sin())
            .sum();
        assert!((norm * 2.0 * PI * PI / f64::from(steps) - 1.0).abs() < 1e-6);
        assert!(mode.r_plus(horizon - 1e-9).unwrap_err().to_string().contains("outside the horizon"));
    }
}

/// Without spin the modes of one l, m + k and n are those of the equatorial orbit, turned. So they sum to the same
/// function of the angle from the particle, whose azimuth at periastron is 0.
#[test]
fn without_spin_single_modes_add_up_to_a_turned_one() {
    let (solver, l, order, n) = (Solver::new(), 3_i32, 1, 2);
    let term = |mode: kerr_self_force::SingleMode, theta: f64| {
        product(complex(mode.c_plus), (mode.s(theta).unwrap().to_f64(), 0.0))
    };
    let expected = term(solver.mode(&orbit(0.0, 9.0, 0.3), 3, order, n).unwrap(), FRAC_PI_2);
    for x in [0.6_f64, -0.6] {
        let of_order = |m: i32| {
            term(
                solver
                    .inclined_mode(&inclined(0.0, 9.0, 0.3, x), 3, m, order - m * x.signum() as i32, n)
                    .unwrap(),
                x.abs().asin(),
            )
        };
        let sum = (-l..=l).map(of_order).fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
        assert!(
            (sum.0 - expected.0).hypot(sum.1 - expected.1) < 1e-13 * expected.0.hypot(expected.1),
            "{sum:?} against {expected:?}"
        );
    }
}
