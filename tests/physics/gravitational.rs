//! Gravitational modes and fluxes.

use kerr_self_force::{
    AllModesRequest, DoubleDouble, Error, FieldKind, Flux, FluxRequest, Fluxes, ModeAmplitude, ModeRequest,
    Orbit, Precision, SingleMode, Solver,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn request(orbit: &Orbit) -> FluxRequest {
    FluxRequest::new(orbit).field(FieldKind::Gravitational)
}

/// The fluxes, which must have met the `tolerance`.
fn fluxes(orbit: &Orbit, tolerance: f64) -> Fluxes {
    let fluxes = Solver::new().tolerance(tolerance).solve(request(orbit)).unwrap();
    assert_eq!(fluxes.convergence.limited_by, None, "{orbit}: {:?}", fluxes.convergence);
    fluxes
}

fn mode(precision: Precision, orbit: &Orbit, [l, m, k, n]: [i32; 4]) -> Result<SingleMode, Error> {
    Solver::new()
        .precision(precision)
        .solve(ModeRequest::new(orbit, l as u32, m, k, n).field(FieldKind::Gravitational))
}

fn named(fluxes: &Fluxes) -> [(&'static str, Flux); 3] {
    [("Edot", fluxes.energy_flux), ("Ldot", fluxes.angular_momentum_flux), ("Qdot", fluxes.carter_flux)]
}

/// The distance between two amplitudes, on the scale of the first.
fn apart(one: ModeAmplitude, other: ModeAmplitude) -> f64 {
    let scale = 2f64.powi(other.exponent - one.exponent);
    distance(one.re, other.re * scale).hypot(distance(one.im, other.im * scale))
}

#[test]
fn fluxes_and_rates_match_the_prototype() {
    for row in table("gravitational_fluxes") {
        let (orbit, share) = (row.orbit(), row.number("rel_err"));
        let ours = fluxes(&orbit, (0.1 * share).max(1e-10));
        for (name, flux) in named(&ours) {
            let allowed = flux.error + share * row.number(&format!("{name}_inf")).abs();
            for (side, value) in [("inf", flux.infinity), ("hor", flux.horizon)] {
                assert!(
                    distance(value, row.exact(&format!("{name}_{side}"))) <= allowed,
                    "{name}_{side} of {orbit}: {value}"
                );
            }
        }
        for (name, rate) in [("pdot", ours.rates.p), ("edot", ours.rates.e), ("xdot", ours.rates.x)] {
            // Each rate is a combination of the fluxes, whose terms are of the size of ṗ.
            let allowed = rate.error + share * row.number("pdot").abs();
            assert!(distance(rate.value, row.exact(name)) <= allowed, "{name} of {orbit}: {rate}");
        }
    }
}

/// The flux to infinity at a = 0.99 is itself off by more, and has the next test.
#[test]
fn circular_fluxes_match_those_of_the_toolkit() {
    for row in table("outside_gravitational_circular") {
        let orbit = Orbit::precise(row.exact("a"), row.exact("p"), 0.0.into()).unwrap();
        let flux = fluxes(&orbit, 1e-10).energy_flux;
        for (column, value) in [("Edot_inf", flux.infinity), ("Edot_hor", flux.horizon)] {
            let allowed = flux.error + 3e-11 * row.number("Edot_inf");
            if (column, row.text("a")) != ("Edot_inf", "0.99") {
                assert!(distance(value, row.exact(column)) <= allowed, "{column} of {orbit}: {value}");
            }
        }
    }
}

/// The Toolkit's row for this orbit falls short by 3.4e-11. The value here is the sum of pybhpt 1.1.1's modes to l = 65.
#[test]
fn a_circular_orbit_beside_a_fast_hole_has_the_flux_of_pybhpt() {
    let flux = fluxes(&orbit(0.99, 1.800152947844, 0.0), 1e-14).energy_flux;
    assert!((flux.infinity.to_f64() / 0.062217751642443 - 1.0).abs() < 3e-14, "{}", flux.infinity);
}

#[test]
fn single_modes_match_the_prototype() {
    for row in table("gravitational_modes") {
        let label = ["l", "m", "k", "n"].map(|index| row.number(index) as i32);
        for precision in [Precision::Double, Precision::DoubleDouble] {
            let (ours, context) = (
                mode(precision, &row.orbit(), label).unwrap(),
                format!("{label:?} of {} in {precision}", row.orbit()),
            );
            for (column, value) in [("omega", ours.omega), ("lambda", ours.lambda)] {
                assert!(
                    distance(value, row.exact(column)) <= 1e-12 * row.number(column).abs(),
                    "{column} of {context}"
                );
            }
            for (column, amplitude) in [("Z_plus", ours.c_plus), ("Z_minus", ours.c_minus)] {
                let [re, im] = ["re", "im"].map(|part| row.exact(&format!("{part}_{column}")));
                let share = match (label[0], column) {
                    (12, "Z_plus") => 1e-9,
                    (20, _) => 1e-11,
                    _ => 1e-12,
                };
                let (size, off) = (
                    amplitude.modulus().value.to_f64(),
                    distance(amplitude.re, re).hypot(distance(amplitude.im, im)),
                );
                assert!(
                    off <= amplitude.error + share * size,
                    "{column} of {context} is off by {:e}",
                    off / size
                );
                assert!(
                    amplitude.error < size * if precision == Precision::Double { 1e-4 } else { 1e-20 },
                    "{context}"
                );
            }
        }
    }
}

/// Peters & Mathews, Phys. Rev. 131, 435 (1963), and Peters, Phys. Rev. 136, B1224 (1964). The next order is 1/p.
#[test]
fn wide_orbits_radiate_as_quadrupoles() {
    for (a, e, x) in [(0.0, 0.0, 1.0), (0.9, 0.6, 1.0), (-0.5, 0.3, 0.4)] {
        let (p, square) = (1e6, e * e);
        let ours = fluxes(&Orbit::inclined(a, p, e, x).unwrap(), 1e-8);
        let common = 6.4 * (1.0_f64 - square).powf(1.5);
        let energy = common / p.powi(5) * (1.0 + 73.0 / 24.0 * square + 37.0 / 96.0 * square * square);
        let momentum = common / p.powf(3.5) * (1.0 + 7.0 / 8.0 * square);
        let expected = [energy, x * momentum, 2.0 * p.sqrt() * (1.0 - x * x) * momentum];
        for ((name, flux), expected) in named(&ours).into_iter().zip(expected) {
            assert!(
                (flux.infinity.to_f64() - expected).abs() <= 10.0 / p * expected,
                "{name} of {}",
                ours.orbit
            );
        }
    }
}

#[test]
fn a_circular_orbit_loses_energy_and_angular_momentum_in_the_ratio_of_its_frequency() {
    for (a, p) in [(0.0, 6.0), (0.999, 1.5), (-0.999, 9.5)] {
        let Fluxes { energy_flux, angular_momentum_flux, omega_phi, .. } = fluxes(&orbit(a, p, 0.0), 1e-11);
        assert!(
            distance(energy_flux.infinity, angular_momentum_flux.infinity * omega_phi)
                < 1e-15 * energy_flux.infinity.to_f64()
        );
        assert!(
            distance(energy_flux.horizon, angular_momentum_flux.horizon * omega_phi)
                < 1e-15 * energy_flux.infinity.to_f64()
        );
    }
}

/// Every line of the inclined orbit enters, so this tests the polar means and the walk over k against the equatorial code.
#[test]
fn without_spin_an_inclined_orbit_is_a_rotated_one() {
    for (p, e, x, tolerance) in [(8.0, 0.3, 0.5, 1e-10), (7.0, 0.0, 0.0, 1e-11), (30.0, 0.1, -0.8, 1e-20)] {
        let (level, tilted) = (
            fluxes(&orbit(0.0, p, e), tolerance),
            fluxes(&Orbit::inclined(0.0, p, e, x).unwrap(), tolerance),
        );
        let (x, one) = (tilted.orbit.x(), DoubleDouble::from(1.0));
        let expected = [
            (level.energy_flux, one),
            (level.angular_momentum_flux, x),
            (level.angular_momentum_flux, level.angular_momentum * (one - x * x) * 2.0),
        ];
        for ((name, ours), (flux, factor)) in named(&tilted).into_iter().zip(expected) {
            let allowed = ours.error + flux.error * factor.to_f64().abs();
            assert!(distance(ours.infinity, flux.infinity * factor) <= allowed, "{name} of {}", tilted.orbit);
            assert!(distance(ours.horizon, flux.horizon * factor) <= allowed, "{name} of {}", tilted.orbit);
        }
        assert!(tilted.rates.x.value.to_f64().abs() <= tilted.rates.x.error);
    }
}

/// With Ω_φ/Ω_r = 3/2 some modes have ω ≈ 0, and the fluxes go through that smoothly.
#[test]
fn a_resonant_orbit_lies_between_its_neighbours() {
    let [below, at, above] = [-1e-7, 0.0, 1e-7]
        .map(|step| fluxes(&orbit(0.0, 10.82243639367521 + step, 0.2), 1e-12).energy_flux.total());
    assert!(
        distance(at.value * 2.0, below.value + above.value)
            <= 2.0 * at.error + below.error + above.error + 1e-14 * at.value.to_f64()
    );
}

#[test]
fn the_least_l_max_gives_the_quadrupole_with_an_error_that_covers_the_rest() {
    let orbit = orbit(0.9, 10.0, 0.3);
    let all =
        Solver::new().l_max(2).solve(AllModesRequest::new(&orbit).field(FieldKind::Gravitational)).unwrap();
    assert!(all.modes.iter().all(|mode| mode.label.l == 2));
    let (quadrupole, whole) = (all.fluxes.energy_flux.total(), fluxes(&orbit, 1e-8).energy_flux.total());
    let missing = distance(quadrupole.value, whole.value);
    assert!(
        0.1 * whole.value.to_f64() < missing && missing < quadrupole.error,
        "{quadrupole} against {whole}"
    );
}

#[test]
fn modes_that_do_not_exist_or_cannot_be_told_apart_are_refused() {
    let refusal =
        |label| mode(Precision::DoubleDouble, &orbit(0.9, 4.0, 0.5), label).unwrap_err().to_string();
    assert!(refusal([1, 1, 0, 0]).contains("no monopole and no dipole"));
    assert!(refusal([2, 1, 1, 0]).contains("k") && !refusal([2, 1, 1, 0]).contains("even"));
    assert!(refusal([2, 2, 0, 5000]).contains("|aω| is at most l + 19"));
}

fn orbits_near_and_far() -> impl Strategy<Value = Orbit> {
    let (e, x) = (prop_oneof![Just(0.0), 0.0..0.8], prop_oneof![Just(1.0), Just(0.0), -1.0..1.0]);
    let a = prop_oneof![-0.999..0.999, 0.99..0.999];
    (a, 0.0..1.0_f64, e, x).prop_filter_map("unstable", |(a, share, e, x)| {
        Orbit::inclined(a, 10f64.powf(4.0 * share * share), e, x).ok()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1973), failure_persistence: None, ..Default::default() })]

    #[test]
    fn amplitudes_lie_within_their_errors_of_those_in_double_double(
        orbit in orbits_near_and_far(), size in 0.0..1.0_f64, share in -1.0..1.0_f64, steps in 0..6_i32, n in -8..16
    ) {
        let (l, x) = (2 + (50.0 * size * size) as i32, orbit.x().to_f64());
        let (m, k) = match x == 1.0 {
            true => ((l - steps).max(-l), 0),
            false => ((f64::from(l) * share) as i32, l - (f64::from(l) * share * x.signum()) as i32 - steps),
        };
        let label = [l, m, k, if orbit.e().to_f64() == 0.0 { 0 } else { n }];
        let [rough, sharp] = [Precision::Double, Precision::DoubleDouble].map(|precision| mode(precision, &orbit, label).unwrap());
        for (rough, sharp) in [(rough.c_plus, sharp.c_plus), (rough.c_minus, sharp.c_minus)] {
            prop_assert!(apart(rough, sharp) <= rough.error, "{label:?}: {:e} against {:e}", apart(rough, sharp), rough.error);
        }
    }
}
