//! The scalar field with a mass: against reference values, against sums of single modes, and at its thresholds.

use std::f64::consts::PI;

use kerr_self_force::{
    DoubleDouble, Evolution, FieldKind, FluxRequest, FluxTableRequest, Fluxes, InspiralRequest, Limit,
    ModeRequest, Orbit, Precision, ResonanceRequest, ScalarMass, Solver,
};

use crate::support::{distance, orbit, table};
use crate::tracks::{end, with_cache};

fn fluxes(solver: &Solver, orbit: &Orbit, mass: impl Into<ScalarMass>) -> Fluxes {
    solver.solve(FluxRequest::new(orbit).scalar_mass(mass)).unwrap()
}

fn at(tolerance: f64) -> Solver {
    Solver::new().tolerance(tolerance)
}

#[track_caller]
fn assert_within_bars(trial: &Fluxes, truth: &Fluxes) {
    let each = |of: &Fluxes| [of.energy_flux, of.angular_momentum_flux, of.carter_flux];
    for (one, other) in each(trial).into_iter().zip(each(truth)) {
        let miss = distance(one.infinity, other.infinity) + distance(one.horizon, other.horizon);
        assert!(
            miss <= one.error + other.error,
            "{} at {}: {one:?} for {other:?}",
            trial.orbit,
            trial.scalar_mass
        );
    }
}

#[test]
fn fluxes_match_the_prototype() {
    for row in table("massive_fluxes") {
        let found = fluxes(&at(1e-10), &row.orbit(), row.exact("scalar_mass"));
        assert_eq!(found.convergence.limited_by, None);
        for (name, flux) in
            [("Edot", found.energy_flux), ("Ldot", found.angular_momentum_flux), ("Qdot", found.carter_flux)]
        {
            for (side, value) in [("inf", flux.infinity), ("hor", flux.horizon)] {
                let expected = row.exact(&format!("{name}_{side}"));
                assert!(
                    distance(value, expected) <= 1e-9 * expected.to_f64().abs(),
                    "{name}_{side}: {value} for {expected}"
                );
            }
        }
    }
}

#[test]
fn circular_fluxes_match_barsantis() {
    for row in table("outside_massive_circular") {
        let flux =
            fluxes(&at(1e-11), &orbit(row.number("a"), row.number("p"), 0.0), row.number("scalar_mass"))
                .energy_flux;
        let miss = |value: DoubleDouble, name| (value.to_f64() / (8.0 / PI * row.number(name)) - 1.0).abs();
        assert!(
            miss(flux.infinity, "Edot_inf") < 3e-5 && miss(flux.horizon, "Edot_hor") < 2.5e-9,
            "{flux:?}"
        );
    }
}

/// The dipole crosses the threshold on the way.
#[test]
fn an_inspiral_ends_where_the_prototypes_does() {
    let row = &table("inspiral_massive")[0];
    let evolution = Evolution::neutral().mass_ratio(1e-5).scalar_charge(row.number("scalar_charge"));
    let evolution = evolution.scalar_mass(row.number("scalar_mass")).until_p(row.number("p"));
    let inspiral =
        Solver::new().inspiral(&orbit(row.number("a"), row.number("p_start"), 0.0), &evolution).unwrap();
    assert_eq!(inspiral.convergence.limited_by, None);
    for name in ["t", "Phi_r", "Phi_theta", "Phi_phi"] {
        let ([found, error], expected) = (end(&inspiral, name).map(|one| one * 1e-5), row.number(name));
        assert!(
            (found - expected).abs() <= error + 1e-9 * expected && error <= 1e-6 * expected,
            "{name}: {found} for {expected}"
        );
    }
}

/// No walk decides which modes these sums take. Each orbit's strong modes lie beyond a stretch of silent ones, in n or in l.
#[test]
fn the_flux_to_infinity_is_the_sum_of_all_modes_above_the_threshold() {
    let single = Solver::new().precision(Precision::Double);
    for (orbit, mass, last_l, harmonics) in
        [(orbit(0.0, 30.0, 0.5), 0.09, 16, 0..=70), (orbit(0.5, 40.0, 1e-3), 0.025, 13, -2..=6)]
    {
        let mut sum = 0.0;
        for (l, m, n) in (0..=last_l).flat_map(|l| {
            (l % 2..=l)
                .step_by(2)
                .flat_map(|m| harmonics.clone().map(move |n| (m, n)))
                .map(move |(m, n)| (l, m, n))
        }) {
            let mode = single.solve(ModeRequest::new(&orbit, l, m as i32, 0, n).scalar_mass(mass)).unwrap();
            let omega = mode.omega.to_f64();
            if omega > mass {
                sum += 2.0
                    * omega
                    * (omega * omega - mass * mass).sqrt()
                    * mode.c_plus.modulus().value.to_f64().powi(2)
                    / (4.0 * PI);
            }
        }
        let flux = fluxes(&at(1e-12), &orbit, mass).energy_flux;
        assert!(
            (flux.infinity.to_f64() - sum).abs() <= flux.error + 1e-5 * sum && flux.error < 1e-3 * sum,
            "{flux:?} for {sum:e}"
        );
    }
}

#[test]
fn a_sum_that_ends_among_silent_shells_has_the_later_ones_in_its_error() {
    for (orbit, mass) in
        [(orbit(0.0, 200.0, 0.0), 1.2e-3), (orbit(0.99, 2.0, 0.0), 1.5), (orbit(0.9, 20.0, 1e-3), 0.06)]
    {
        let truth = fluxes(&at(1e-10), &orbit, mass);
        assert!(truth.energy_flux.infinity.to_f64() > 100.0 * truth.energy_flux.error);
        (2..12).for_each(|l_max| assert_within_bars(&fluxes(&at(1e-8).l_max(l_max), &orbit, mass), &truth));
        (1..8)
            .for_each(|digits| assert_within_bars(&fluxes(&at(0.1_f64.powi(digits)), &orbit, mass), &truth));
    }
}

/// At the threshold the Coulomb tail leaves the dipole a finite flux. A mass within rounding of it may be on either side.
#[test]
fn the_flux_jumps_at_a_threshold_and_the_error_there_covers_both_sides() {
    let circular = orbit(0.9, 10.0, 0.0);
    let frequency = fluxes(&at(0.1), &circular, 0.0).omega_phi;
    let beside = |share: f64| fluxes(&at(1e-10), &circular, frequency + frequency * share);
    let ([above, nearer_above], [below, on]) = ([-1e-11, -1e-13].map(beside), [1e-13, 0.0].map(beside));
    let to_infinity = |of: &Fluxes| of.energy_flux.infinity.to_f64();
    let jump = to_infinity(&nearer_above) - to_infinity(&below);
    assert!(
        jump > 5e-4 * to_infinity(&below)
            && (to_infinity(&above) - to_infinity(&nearer_above)).abs() < 1e-6 * jump
    );
    assert_eq!([&above, &below].map(|of| of.convergence.limited_by), [None; 2]);
    [&above, &below].into_iter().for_each(|side| assert_within_bars(&on, side));
    assert!(on.energy_flux.error < 10.0 * jump && on.convergence.limited_by.is_some());
}

/// The state with l = m = 1 and no nodes is bound by about μ³/8, and superradiant. On its peak the hole gives the orbit more
/// energy than the field takes.
#[test]
fn on_a_quasi_bound_state_the_error_grows_with_the_peak() {
    let circular = orbit(0.9, 10.0, 0.0);
    let frequency = fluxes(&at(0.1), &circular, 0.0).omega_phi;
    let mass = |share: DoubleDouble| frequency + frequency * frequency * frequency * share;
    // 1/C⁺ has the zero of the Wronskian, and is linear near it.
    let inverse = |share: DoubleDouble| {
        let c = Solver::new()
            .solve(ModeRequest::new(&circular, 1, 1, 0, 0).scalar_mass(mass(share)))
            .unwrap()
            .c_plus;
        let square = c.re * c.re + c.im * c.im;
        [c.re / square, c.im / square]
    };
    let mut shares = [0.1254, 0.1252].map(DoubleDouble::from);
    for _ in 0..5 {
        let [[a, b], [c, d]] = shares.map(inverse);
        let along = (c * (c - a) + d * (d - b)) / ((c - a) * (c - a) + (d - b) * (d - b));
        shares = [shares[1], shares[1] - (shares[1] - shares[0]) * along];
    }
    let [rough, fine] = [at(1e-10).precision(Precision::Double), at(1e-10)]
        .map(|solver| fluxes(&solver, &circular, mass(shares[1])));
    assert!(fine.energy_flux.horizon.to_f64() < -1.0, "{:?}", fine.energy_flux);
    assert_eq!((fine.convergence.limited_by, fine.convergence.precision), (None, Precision::DoubleDouble));
    assert!(rough.convergence.achieved > 1e-7);
    assert_within_bars(&rough, &fine);
}

#[test]
fn a_slight_mass_changes_nothing_and_a_large_one_leaves_a_faint_flux_with_all_its_digits() {
    let inclined = Orbit::inclined(0.9, 10.0, 0.3, 0.5).unwrap();
    assert_within_bars(&fluxes(&at(1e-9), &inclined, 1e-30), &fluxes(&at(1e-9), &inclined, 0.0));
    for wide in [orbit(0.5, 100.0, 0.5), Orbit::inclined(-0.5, 75.0, 0.0, 0.7).unwrap()] {
        let [rough, fine] = [1e-4, 1e-8].map(|tolerance| fluxes(&at(tolerance), &wide, 2.0));
        assert!(
            fine.convergence.limited_by.is_none() && fine.energy_flux.total().value.to_f64().abs() < 1e-100
        );
        assert_within_bars(&rough, &fine);
    }
}

#[test]
fn a_resonance_has_the_fluxes_as_its_mean_and_no_conservative_part() {
    let resonant = Orbit::inclined(0.9, 6.698109960660663, 0.3, 0.7).unwrap();
    let request = ResonanceRequest::new(&resonant).scalar_mass(0.2);
    let [rough, fine] = [1e-4, 1e-8].map(|tolerance| at(tolerance).solve(request.clone()).unwrap());
    assert_within_bars(&fine.fluxes, &fluxes(&at(1e-9), &resonant, 0.2));
    let [rough_swing, swing] = [&rough, &fine].map(|of| of.energy.swing());
    assert!(
        distance(rough_swing.value, swing.value) <= rough_swing.error
            && swing.value.to_f64() > 100.0 * swing.error
    );
    assert!(fine.carter_conservative.is_none());
    assert!(
        at(1e-4)
            .solve(request.conservative(true))
            .unwrap_err()
            .to_string()
            .contains("regularization parameters")
    );
}

#[test]
fn a_table_counts_its_kinks_in_its_error_and_drives_only_inspirals_of_its_mass() {
    let (solver, _cache) = with_cache();
    let request = FluxTableRequest::new(0.9..=0.9, 4.0..=10.0).scalar_mass(0.035);
    let tabulated = solver.solve(request).unwrap();
    assert_eq!(
        (tabulated.convergence().limited_by, tabulated.scalar_mass()),
        (Some(Limit::Thresholds), 0.035.into())
    );
    // The dipole crosses the threshold at p = 9.1482.
    for p in (0..40).map(|step| 9.1 + 0.0025 * f64::from(step)) {
        let (found, truth) = (
            tabulated.at(0.9, p, 0.0, 1.0).unwrap().energy_flux,
            fluxes(&at(1e-8), &orbit(0.9, p, 0.0), 0.035),
        );
        assert!(distance(found.infinity, truth.energy_flux.infinity) <= found.error, "{p}");
    }
    let beside = tabulated.at(0.9, 8.5, 0.0, 1.0).unwrap().energy_flux;
    assert!(beside.error < 1e-5 * beside.infinity.to_f64(), "{beside:?}");
    let (start, evolution) = (orbit(0.9, 11.0, 0.0), Evolution::new(1e-3).until_p(8.0));
    let from_table = |mass: f64| {
        solver.solve(
            InspiralRequest::new(&start, &evolution.scalar_mass(mass))
                .tables(std::slice::from_ref(&tabulated)),
        )
    };
    let ([found, error], [direct, _]) = (
        end(&from_table(0.035).unwrap(), "t"),
        end(&solver.inspiral(&start, &evolution.scalar_mass(0.035)).unwrap(), "t"),
    );
    assert!((found - direct).abs() <= error && error < 1e-5 * direct, "{found} ± {error} for {direct}");
    assert!(from_table(0.0).unwrap_err().to_string().contains("0.035, with which the scalar table was made"));
}

/// With no wave at infinity, a prograde orbit gains energy from the hole. The neutral body may pass a p, but not the separatrix.
#[test]
fn a_charge_that_slows_the_inspiral_has_a_negative_dephasing_until_the_neutral_body_plunges() {
    let (start, neutral) = (orbit(0.9, 6.0, 0.0), Evolution::neutral().mass_ratio(1e-5));
    for (until, is_cut_short) in [(neutral.until_p(5.0), false), (neutral, true)] {
        let charged = at(1e-4).inspiral(&start, &until.scalar_charge(0.3).scalar_mass(0.3)).unwrap();
        let ([t, _], [dephasing, error]) = (end(&charged, "t"), end(&charged, "dPhi_phi"));
        let share = t / end(&at(1e-8).inspiral(&start, &until).unwrap(), "t")[0];
        assert!(if is_cut_short { (0.9999..=1.0).contains(&share) } else { share > 1.0 }, "{share}");
        assert_eq!(charged.warnings.iter().any(|one| one.contains("its charge slows it")), is_cut_short);
        let lasting = neutral.until_t(t);
        let [[phase, phase_error], [own, own_error]] = [lasting, lasting.scalar_charge(0.3).scalar_mass(0.3)]
            .map(|evolution| end(&at(1e-8).inspiral(&start, &evolution).unwrap(), "Phi_phi"));
        assert!((own - phase - dephasing).abs() <= error + own_error + phase_error, "{dephasing} ± {error}");
        assert!(dephasing < -100.0 * (error + own_error + phase_error), "{dephasing} ± {error}, {own_error}");
    }
}

/// The flux rises by five decades on the way. With no spin, L = p/√(p − 3), and the time is ∫ dL/L̇.
#[test]
fn a_steeply_rising_flux_drives_an_inspiral_alone() {
    let [first, last] = [20.0_f64, 9.0];
    let inspiral = at(1e-4)
        .inspiral(&orbit(0.0, first, 0.0), &Evolution::new(1.0).scalar_mass(0.45).until_p(last))
        .unwrap();
    let slope = |p: f64| {
        let flux = fluxes(&at(1e-7), &orbit(0.0, p, 0.0), 0.45).angular_momentum_flux.total().value.to_f64();
        (p - 6.0) / (2.0 * (p - 3.0).powf(1.5)) / flux
    };
    let step = (first - last) / 200.0;
    let simpson = (0..100)
        .map(|pair| last + 2.0 * step * f64::from(pair))
        .map(|p| slope(p) + 4.0 * slope(p + step) + slope(p + 2.0 * step));
    let (expected, [found, error]) = (simpson.sum::<f64>() * step / 3.0, end(&inspiral, "t"));
    assert!(
        (found - expected).abs() <= error + 1e-6 * expected && error <= 1e-4 * expected,
        "{found} ± {error} for {expected}"
    );
}

#[test]
fn masses_out_of_range_are_refused() {
    let refusal = |request: FluxRequest| Solver::new().solve(request).unwrap_err().to_string();
    let request = FluxRequest::new(&orbit(0.9, 300.0, 0.0));
    for (mass, reason) in [
        (-0.1, "not negative"),
        (2.5, "to 2"),
        (f64::NAN, "to 2"),
        (1e-40, "from 1e-30"),
        (1.0, "at most 8.333e-1"),
    ] {
        assert!(refusal(request.clone().scalar_mass(mass)).contains(reason), "{mass}");
    }
    assert!(refusal(request.scalar_mass(0.1).field(FieldKind::Gravitational)).contains("which have no mass"));
}
