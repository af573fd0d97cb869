//! Flux tables against direct results, and the inspirals that they drive.

use std::sync::LazyLock;

use kerr_self_force::FieldKind::{Gravitational, Scalar};
use kerr_self_force::{
    Direction, Error, Estimate, Evolution, FluxRequest, FluxTable, FluxTableRequest, Inspiral,
    InspiralMotion, InspiralRequest, Limit, Orbit, Solver,
};

fn both(request: FluxTableRequest, tolerance: f64) -> [FluxTable; 2] {
    [Gravitational, Scalar]
        .map(|field| Solver::new().tolerance(tolerance).solve(request.clone().field(field)).unwrap())
}

static EQUATORIAL: LazyLock<[FluxTable; 2]> =
    LazyLock::new(|| both(FluxTableRequest::new(0.7..=0.7, 0.05..=12.0).e(0.0..=0.4), 1e-5));
static INCLINED: LazyLock<[FluxTable; 2]> =
    LazyLock::new(|| both(FluxTableRequest::new(0.6..=0.6, 2.0..=9.0).e(0.0..=0.15).x(-1.0..=0.3), 1e-3));

fn above_separatrix(a: f64, distance: f64, e: f64, x: f64) -> Orbit {
    Orbit::inclined(a, Orbit::inclined(a, 20.0, e, x).unwrap().separatrix().to_f64() + distance, e, x)
        .unwrap()
}

#[track_caller]
fn assert_within_bars(ours: Estimate, truth: Estimate, what: impl std::fmt::Debug) {
    assert!(
        (ours.value - truth.value).to_f64().abs() <= ours.error + truth.error,
        "{what:?}: {ours} for {truth}"
    );
}

/// Compares a table with direct results at its corners, and at so many points between.
fn assert_holds(table: &FluxTable, count: u32) {
    let [a, x, e, distance] = table.region().map(|(_, interval)| interval);
    let corners = (0..16).map(|corner: u32| [0, 1, 2, 3].map(|axis| f64::from(corner >> axis & 1)));
    let between = (1..=count)
        .map(|index| [11.0_f64, 13.0, 17.0, 19.0].map(|prime| (f64::from(index) * prime.sqrt()).fract()));
    let within =
        |[low, high]: [f64; 2], share: f64| if share == 1.0 { high } else { low + share * (high - low) };
    let orbit = |[i, j, k, l]: [f64; 4]| {
        above_separatrix(within(a, i), within(distance.map(f64::ln), l).exp(), within(e, k), within(x, j))
    };
    let mut orbits: Vec<Orbit> = corners.chain(between).map(orbit).collect();
    orbits.dedup();
    let requests = orbits.iter().map(|orbit| FluxRequest::new(orbit).field(table.field()));
    for direct in
        Solver::new().tolerance(1e-3 * table.tolerance()).solve_each(requests, |direct| direct).unwrap()
    {
        let direct = direct.unwrap();
        let [a, p, e, x] = [Orbit::a, Orbit::p, Orbit::e, Orbit::x].map(|of| of(&direct.orbit).to_f64());
        let found = table.at(a, p, e, x).unwrap();
        for (ours, truth) in [
            (found.energy_flux, direct.energy_flux),
            (found.angular_momentum_flux, direct.angular_momentum_flux),
            (found.carter_flux, direct.carter_flux),
        ] {
            let (outer, inner) = (ours.infinity - truth.infinity, ours.horizon - truth.horizon);
            let worst =
                [outer, inner, outer + inner].map(|miss| miss.to_f64().abs()).into_iter().fold(0.0, f64::max);
            assert!(
                worst <= ours.error + truth.error,
                "{table:?} at {}: {ours:?} for {truth:?}",
                direct.orbit
            );
        }
        for (ours, truth) in [
            (found.rates.p, direct.rates.p),
            (found.rates.e, direct.rates.e),
            (found.rates.x, direct.rates.x),
        ] {
            assert_within_bars(ours, truth, (table, direct.orbit));
        }
        for size in [found.energy_flux.total(), found.rates.p] {
            assert!(
                size.error <= table.tolerance() * size.value.to_f64().abs(),
                "{table:?} at {}",
                direct.orbit
            );
        }
    }
}

#[test]
fn tables_of_either_field_are_within_their_bars() {
    EQUATORIAL.iter().chain(&*INCLINED).for_each(|table| assert_holds(table, 30));
}

#[test]
fn any_of_the_parameters_may_vary() {
    let fixed = || FluxTableRequest::new(0.5..=0.5, 3.0..=3.0);
    for (request, tolerance) in [
        (FluxTableRequest::new(-0.99..=0.998, 1e-4..=1e4), 1e-6),
        (FluxTableRequest::new(0.0..=0.0, 1e-3..=1.0), 1e-9),
        (fixed().e(0.2..=0.6), 1e-8),
        (fixed().x(-1.0..=1.0), 1e-7),
        (FluxTableRequest::new(0.2..=0.4, 6.0..=8.0).e(0.0..=0.1).x(0.8..=1.0), 1e-2),
    ] {
        both(request, tolerance).iter().for_each(|table| assert_holds(table, 10));
    }
}

#[test]
fn a_table_of_the_first_format_keeps_its_meaning() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/flux-table-format-1.h5");
    assert_holds(&FluxTable::read(path).unwrap(), 10);
}

#[test]
fn a_table_keeps_the_limits_and_the_mirror_symmetry() {
    let at = |a, e, x| INCLINED[0].at(a, 13.0, e, x).unwrap();
    let zeros =
        [at(0.6, 0.0, 0.1).rates.e, at(0.6, 0.1, -1.0).rates.x, at(0.6, 0.1, -1.0).carter_flux.total()];
    assert_eq!(zeros, [Estimate::default(); 3]);
    let (own, image) = (at(0.6, 0.1, -0.5), at(-0.6, 0.1, 0.5));
    assert_eq!((own.energy_flux, own.rates.x.value), (image.energy_flux, -image.rates.x.value));
    assert_eq!(own.angular_momentum_flux.infinity, -image.angular_momentum_flux.infinity);
}

#[test]
fn a_point_outside_is_refused_with_the_range() {
    for ([a, p, e, x], text) in [
        ([0.71, 8.0, 0.1, 1.0], "a = 0.71 is not allowed: it must be 0.7,"),
        ([0.7, 8.0, 0.4000001, 1.0], "e = 0.4000001 is not allowed: it must be from 0 to 0.4,"),
        ([0.7, 8.0, 0.1, -1.0], "x = -1.0 is not allowed: it must be 1,"),
        ([0.7, 3.44, 0.0, 1.0], "p = 3.44 is not allowed: it must be from 3.44312"),
        ([0.7, 16.0, 0.0, 1.0], "to 15.39312"),
        ([0.7, f64::INFINITY, 0.0, 1.0], "p = inf"),
        ([0.7, f64::NAN, 0.0, 1.0], "p = NaN"),
        ([0.7, 8.0, f64::NAN, 1.0], "e = NaN"),
    ] {
        let message = EQUATORIAL[0].at(a, p, e, x).unwrap_err().to_string();
        assert!(message.contains(text), "{message}");
    }
}

#[test]
fn every_changed_byte_and_every_cut_is_noticed() {
    let bytes = EQUATORIAL[1].as_bytes();
    assert_eq!(FluxTable::from_bytes(bytes).unwrap(), EQUATORIAL[1]);
    for place in (0..64).chain((64..bytes.len()).step_by(97)) {
        let mut changed = bytes.to_vec();
        changed[place] ^= 4;
        assert!(FluxTable::from_bytes(&changed).is_err() && FluxTable::from_bytes(&bytes[..place]).is_err());
    }
}

fn quantities(inspiral: &Inspiral) -> Vec<Estimate> {
    let of_point = |point: &kerr_self_force::InspiralPoint| {
        let InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, omega_r, .. } = point.motion else {
            unreachable!()
        };
        let dephasing = point.dephasing.into_iter().flat_map(|lead| [lead.phi_r, lead.phi_phi]);
        [point.t, point.p, point.e, point.x, phi_r, phi_theta, phi_phi, omega_r].into_iter().chain(dephasing)
    };
    inspiral.points.iter().flat_map(of_point).collect()
}

#[test]
fn inspirals_from_tables_are_within_their_bars_of_those_from_orbits() {
    let binary = || Evolution::neutral().masses(1e6, 10.0).samples(9);
    let inclined = || binary().scalar_charge(0.3).until_p_above_separatrix(2.0);
    for (start, evolution, tables) in [
        (Orbit::new(0.7, 9.0, 0.4), binary(), &EQUATORIAL[..1]),
        (Orbit::inclined(-0.7, 9.0, 0.3, -1.0), binary().scalar_charge(0.1), &EQUATORIAL[..]),
        (Orbit::new(0.7, 9.0, 0.3), binary().scalar_charge(1e-3).until_years(1.0), &EQUATORIAL[..]),
        (Orbit::new(0.7, 9.0, 0.3), binary().years_before_end(2.0), &EQUATORIAL[..1]),
        (Orbit::new(0.7, 5.0, 0.1), binary().direction(Direction::Backward).until_p(8.0), &EQUATORIAL[..1]),
        (Orbit::new(0.7, 9.0, 0.3), binary().until_t(1e-3), &EQUATORIAL[..1]),
        (Orbit::new(0.7, 9.0, 0.0), Evolution::new(0.01).samples(9), &EQUATORIAL[1..]),
        (Orbit::inclined(0.6, 12.0, 0.1, -0.5), inclined(), &INCLINED[..]),
        (Orbit::inclined(0.6, 12.0, 0.0, 0.005), inclined(), &INCLINED[..]),
    ] {
        let request = InspiralRequest::new(&start.unwrap(), &evolution);
        let ours = Solver::new().solve(request.clone().tables(tables)).unwrap();
        let truth = Solver::new().tolerance(1e-2 * tables[0].tolerance()).solve(request).unwrap();
        assert!(ours.orbits.is_empty());
        for (found, truth) in quantities(&ours).into_iter().zip(quantities(&truth)) {
            assert_within_bars(found, truth, (ours.start, evolution));
        }
    }
}

#[test]
fn a_track_in_double_agrees_with_one_in_double_double_and_blames_its_tables() {
    for (start, tables, end) in [
        (Orbit::new(0.7, 9.0, 0.4), &EQUATORIAL[..1], 0.05),
        (Orbit::inclined(0.6, 12.0, 0.1, 0.2), &INCLINED[..1], 2.0),
    ] {
        let evolution = Evolution::neutral().mass_ratio(1e-5).until_p_above_separatrix(end).samples(2);
        let request = InspiralRequest::new(&start.unwrap(), &evolution).tables(tables);
        let [fast, fine] =
            [1e-6, 1e-11].map(|tolerance| Solver::new().tolerance(tolerance).solve(request.clone()).unwrap());
        for (one, other) in quantities(&fast).into_iter().zip(quantities(&fine)) {
            assert!(
                (one.value - other.value).to_f64().abs() <= 1e-9 * other.value.to_f64().abs(),
                "{one} {other}"
            );
        }
        assert_eq!(fine.convergence.limited_by, Some(Limit::Tables));
    }
}

#[test]
fn a_users_function_acts_beside_a_table() {
    let drag = |orbit: &Orbit| Ok([-1e-9 * orbit.p().to_f64(), 0.0, 0.0]);
    let evolution = Evolution::neutral().mass_ratio(1e-5).until_p(6.0);
    let request = InspiralRequest::new(&Orbit::new(0.7, 9.0, 0.2).unwrap(), &evolution).other_rates(&drag);
    let [ours, truth] =
        [request.clone().tables(&EQUATORIAL[..1]), request].map(|one| Solver::new().solve(one).unwrap());
    assert_within_bars(ours.end().t, truth.end().t, "the duration");
}

#[test]
fn the_wrong_tables_and_a_track_that_leaves_them_are_errors() {
    let (binary, [waves, scalar]) = (Evolution::neutral().masses(1e6, 10.0), &*EQUATORIAL);
    let failure = |start: Orbit, evolution: Evolution, tables: &[&FluxTable]| -> Error {
        let tables: Vec<_> = tables.iter().copied().cloned().collect();
        Solver::new().solve(InspiralRequest::new(&start, &evolution).tables(&tables)).unwrap_err()
    };
    let (start, tilted) = (Orbit::new(0.7, 9.0, 0.3).unwrap(), Orbit::inclined(0.6, 12.0, 0.1, 0.2).unwrap());
    let backward = binary.direction(Direction::Backward);
    for (error, text) in [
        (failure(start, binary, &[scalar]), "a list that has a gravitational table"),
        (failure(start, binary, &[waves, scalar]), "a list with no scalar table"),
        (failure(start, binary.scalar_charge(0.1), &[waves]), "a list that has a scalar table"),
        (failure(start, binary, &[waves, waves]), "only one gravitational table"),
        (failure(Orbit::new(0.7, 30.0, 0.3).unwrap(), binary, &[waves]), "p = 30.0 is not allowed"),
        (failure(start, binary.years_before_end(400.0), &[waves]), "starts outside the gravitational table"),
        (failure(tilted, binary, &[&INCLINED[0]]), "until.p_above_separatrix = 0.05, the default,"),
        (
            failure(tilted, binary.until_years(50.0), &[&INCLINED[0]]),
            "as in `until: {p_above_separatrix: 2}`",
        ),
        (
            failure(start, backward.until_p(14.0), &[waves]),
            "e = 0.400000 the inspiral leaves the gravitational table",
        ),
        (failure(start, backward.until_years(1e6), &[waves]), "in which e must be from 0 to 0.4"),
    ] {
        assert!(error.to_string().contains(text), "{error}");
    }
}
