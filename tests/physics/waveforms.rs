//! The wave at infinity against reference values, the weak field, the fluxes and symmetries.

use std::f64::consts::{PI, TAU};

use kerr_self_force::{
    Direction, DoubleDouble, Error, Evolution, FieldKind, FluxRequest, InspiralRequest, Observer, Orbit,
    Place, Solver, Waveform, WaveformRequest, Worldline,
};

use crate::support::{orbit, table};

type Vector = [f64; 3];

fn solve(request: WaveformRequest) -> Waveform {
    let wave = Solver::new().solve(request).unwrap();
    assert_eq!(wave.convergence.limited_by, None, "{:?}", wave.shortfalls);
    wave
}

/// h₊, h× and the error bar of each sample; or rΦ, 0 and the error bar.
fn samples(wave: &Waveform) -> Vec<[f64; 3]> {
    let column = |names: [&str; 2]| names.into_iter().find_map(|name| wave.samples.reals(name));
    let columns = [["h_plus", "r_Phi"], ["h_cross"; 2], ["h_err", "r_Phi_err"]].map(column);
    (0..columns[0].unwrap().len())
        .map(|row| columns.map(|column| column.map_or(0.0, |values| values[row])))
        .collect()
}

#[track_caller]
fn assert_agree(one: &[[f64; 3]], other: &[[f64; 3]], widest_bar: f64) {
    assert_eq!(one.len(), other.len());
    for (one, other) in one.iter().zip(other) {
        let (difference, bar) = ((one[0] - other[0]).hypot(one[1] - other[1]), one[2] + other[2]);
        assert!(difference <= bar && bar <= widest_bar, "{one:?} and {other:?}");
    }
}

fn dot(one: Vector, other: Vector) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// The unit vectors of r, θ and φ.
fn frame(theta: f64, phi: f64) -> [Vector; 3] {
    let ((sin, cos), (north, east)) = (theta.sin_cos(), phi.sin_cos());
    [[sin * east, sin * north, cos], [cos * east, cos * north, -sin], [-north, east, 0.0]]
}

#[test]
fn the_strain_of_a_geodesic_meets_the_reference() {
    for rows in table("strain").chunks(3) {
        let times: Vec<_> = rows.iter().map(|row| row.number("t")).collect();
        let observer = Observer::new(rows[0].number("theta"), rows[0].number("phi")).times(&times);
        let request = |tolerance| {
            WaveformRequest::new(&rows[0].orbit(), &observer.clone().amplitude_tolerance(tolerance))
        };
        let reference = |error| {
            Vec::from_iter(rows.iter().map(|row| [row.number("h_plus"), row.number("h_cross"), error]))
        };
        // The reference ends at this l, which leaves it up to 6e-6 short. With the same l it is met to its own error.
        let l_max = if rows[0].number("x") == 1.0 { 14 } else { 12 };
        let cut = Solver::new().l_max(l_max).solve(request(1e-8)).unwrap();
        for (wave, allowed) in [(solve(request(1e-6)), 1e-5), (cut, 1e-8)] {
            let values: Vec<_> = samples(&wave).iter().map(|&[plus, cross, _]| [plus, cross, 0.0]).collect();
            assert_agree(&values, &reference(allowed), allowed);
        }
    }
}

#[test]
fn the_strain_at_the_end_of_an_inspiral_meets_the_reference() {
    for row in table("strain_inspiral") {
        let [a, p, e, x] = ["a", "p_start", "e_start", "x_start"].map(|name| row.number(name));
        let binary = Evolution::neutral().mass_ratio(row.number("mass_ratio")).until_p(row.number("p"));
        let evolution = binary.scalar_charge(row.number("scalar_charge"));
        let observer = Observer::new(row.number("theta"), row.number("phi")).amplitude_tolerance(1e-6);
        let wave = solve(WaveformRequest::of_inspiral(
            &Orbit::inclined(a, p, e, x).unwrap(),
            &evolution,
            &[],
            &observer,
        ));
        let [plus, cross, error] = *samples(&wave).last().unwrap();
        let difference = (plus - row.number("h_plus")).hypot(cross - row.number("h_cross"));
        assert!(difference < 1e-6 && error < 1e-3, "{difference:e}, {error:e}");
    }
}

/// In the weak field h_ij = 4 (v_i v_j − x_i x_j/r³) and rΦ = 1 + n·v, to the next order in v.
#[test]
fn a_wide_orbit_follows_the_quadrupole_and_the_dipole_formula() {
    let (p, start) = (1e5, [7.0, 0.4, 1.3, 2.0].map(DoubleDouble::from));
    for (x, theta) in [(1.0, 0.0), (0.4, 1.0), (-0.7, 2.5), (0.0, PI), (-1.0, PI / 2.0)] {
        let (orbit, times) = (Orbit::inclined(0.6, p, 0.4, x).unwrap(), [7.0, 3e7, 1.1e8, -5e7]);
        let ([outward, south, east], worldline) =
            (frame(theta, 0.9), Worldline::new(&orbit).starting_at(start).unwrap());
        let of_field = |field| {
            let observer = Observer::new(theta, 0.9).times(&times).field(field).amplitude_tolerance(1e-4);
            samples(&solve(WaveformRequest::of_worldline(&orbit, start, &observer)))
        };
        for ((t, strain), scalar) in
            times.into_iter().zip(of_field(FieldKind::Gravitational)).zip(of_field(FieldKind::Scalar))
        {
            let state = worldline.state(Place::Time(t.into())).unwrap();
            let ([r, polar, phi], u) = (
                [state.r, state.theta, state.phi].map(|one| one.to_f64()),
                state.velocity.map(|one| one.to_f64()),
            );
            let (axes, parts) = (frame(polar, phi), [u[1], r * u[2], r * polar.sin() * u[3]]);
            let along = |unit: Vector| (dot(axes.map(|axis| dot(axis, unit)), parts), dot(axes[0], unit));
            let tensor =
                |one, other| 4.0 * (along(one).0 * along(other).0 - along(one).1 * along(other).1 / r);
            let expected = [0.5 * (tensor(south, south) - tensor(east, east)), tensor(south, east)];
            assert!(
                (strain[0] - expected[0]).hypot(strain[1] - expected[1]) * p < 0.06,
                "{x} at {t}: {strain:?}, {expected:?}"
            );
            assert!((scalar[0] - 1.0 - along(outward).0).abs() < 10.0 / p, "{x} at {t}: {scalar:?}");
        }
    }
}

/// The mean over the sphere and over a radial period of |ḣ|²/4, or of the square of the rate of rΦ. Over the azimuth the wave
/// has the period of r, and no harmonic above 2 l_max.
#[test]
fn the_wave_over_the_sphere_carries_the_flux_to_infinity() {
    const L_MAX: u32 = 7;
    let (orbit, solver) = (orbit(0.8, 7.0, 0.3), Solver::new().l_max(L_MAX).tolerance(1e-10));
    let (period, step) = (TAU / Worldline::new(&orbit).constants().omega_r.to_f64(), 1e-3);
    let times: Vec<_> =
        (0..48).flat_map(|j| [-step, step].map(|half| period * f64::from(j) / 48.0 + half)).collect();
    // Fejér's rule in cos θ.
    let (polar, around) = (28, 16);
    let weight = |theta: f64| {
        1.0 - (1..=polar / 2)
            .map(|j| 2.0 * (f64::from(2 * j) * theta).cos() / f64::from(4 * j * j - 1))
            .sum::<f64>()
    };
    for (field, factor) in [(FieldKind::Gravitational, 0.25), (FieldKind::Scalar, 1.0)] {
        let request = |theta, phi| {
            WaveformRequest::new(
                &orbit,
                &Observer::new(theta, phi).field(field).times(&times).amplitude_tolerance(1e-7),
            )
        };
        let (first, mut flux) = (solver.solve(request(0.0, 0.0)).unwrap(), 0.0);
        for (i, j) in (0..polar).flat_map(|i| (0..around).map(move |j| (i, j))) {
            let (theta, phi) =
                (PI * (f64::from(i) + 0.5) / f64::from(polar), TAU * f64::from(j) / f64::from(around));
            let wave = samples(&solver.solve(request(theta, phi).reusing(&first.amplitudes)).unwrap());
            let squares = wave
                .chunks(2)
                .map(|pair| (pair[1][0] - pair[0][0]).powi(2) + (pair[1][1] - pair[0][1]).powi(2));
            flux += factor * weight(theta) * squares.sum::<f64>()
                / (4.0 * step * step * f64::from(48 * polar * around));
        }
        let expected =
            solver.solve(FluxRequest::new(&orbit).field(field)).unwrap().energy_flux.infinity.to_f64();
        assert!((flux / expected - 1.0).abs() < 1e-6, "{field:?}: {flux:e} against {expected:e}");
    }
}

#[test]
fn with_no_spin_an_inclined_source_is_a_rotated_one() {
    let (evolution, [theta, phi]) = (Evolution::neutral().mass_ratio(0.01).until_p(11.5), [1.2, 2.6]);
    for (x, field) in
        [(0.6_f64, FieldKind::Gravitational), (-0.3, FieldKind::Gravitational), (0.2, FieldKind::Scalar)]
    {
        // The axes of the orbit: toward its first periastron, along its velocity there, and along its angular momentum.
        let tilt = (1.0 - x * x).sqrt();
        let axes = [[x.abs(), 0.0, tilt], [0.0, x.signum(), 0.0], [-tilt * x.signum(), 0.0, x]];
        let [outward, south, _] = frame(theta, phi).map(|unit| axes.map(|axis| dot(axis, unit)));
        let (own_theta, own_phi) = (outward[2].acos(), outward[1].atan2(outward[0]));
        let [_, own_south, own_east] = frame(own_theta, own_phi);
        let twice = if field == FieldKind::Scalar {
            0.0
        } else {
            2.0 * dot(south, own_east).atan2(dot(south, own_south))
        };
        let turned = |[plus, cross, error]: [f64; 3]| {
            [plus * twice.cos() + cross * twice.sin(), cross * twice.cos() - plus * twice.sin(), error]
        };
        for is_inspiral in [false, true] {
            let wave = |x, theta, phi| {
                let observer = Observer::new(theta, phi).field(field).samples(40).amplitude_tolerance(1e-5);
                let start = Orbit::inclined(0.0, 12.0, 0.2, x).unwrap();
                samples(&solve(match is_inspiral {
                    true => WaveformRequest::of_inspiral(&start, &evolution, &[], &observer),
                    false => WaveformRequest::new(&start, &observer),
                }))
            };
            assert_agree(
                &wave(x, theta, phi),
                &Vec::from_iter(wave(1.0, own_theta, own_phi).into_iter().map(turned)),
                3e-4,
            );
        }
    }
}

#[test]
fn a_slow_inspiral_has_the_wave_of_its_first_geodesic_in_either_direction() {
    let start = [100.0, 0.4, 1.3, 2.0].map(DoubleDouble::from);
    for (x, direction, sign) in [(-0.6, Direction::Forward, 1.0), (1.0, Direction::Backward, -1.0)] {
        let (orbit, times) =
            (Orbit::inclined(0.5, 14.0, 0.2, x).unwrap(), [300.0, 0.0, 77.0].map(|t| 100.0 + sign * t));
        let evolution = Evolution::neutral()
            .mass_ratio(1e-11)
            .direction(direction)
            .starting_at(start)
            .until_t(sign * 1e6);
        let observer = Observer::new(2.0, -1.0).times(&times).amplitude_tolerance(1e-5);
        let drifting = solve(WaveformRequest::of_inspiral(&orbit, &evolution, &[], &observer));
        assert_agree(
            &samples(&drifting),
            &samples(&solve(WaveformRequest::of_worldline(&orbit, start, &observer))),
            1e-4,
        );
    }
}

#[test]
fn a_track_passes_through_a_polar_orbit_without_a_jump() {
    let (solver, evolution) =
        (Solver::new().tolerance(1e-4), Evolution::neutral().mass_ratio(0.01).until_p(11.0));
    let inspiral = solver
        .solve(InspiralRequest::new(&Orbit::inclined(0.9, 12.0, 0.0, 7e-4).unwrap(), &evolution))
        .unwrap();
    assert!(inspiral.end().x.value.to_f64() < -2e-4);
    let request = WaveformRequest::along(&inspiral.interpolant().unwrap(), &Observer::new(1.0, 0.5).dt(0.5));
    let wave = solver.solve(request).unwrap();
    assert_eq!(wave.convergence.limited_by, None);
    let jumps = samples(&wave)
        .windows(3)
        .map(|three| (three[0][0] - 2.0 * three[1][0] + three[2][0]).abs())
        .fold(0.0, f64::max);
    assert!(jumps < 1e-3, "{jumps:e}");
}

#[test]
fn the_error_bar_covers_the_errors_of_the_phases_and_a_distance_only_scales_the_strain() {
    let (start, binary) = (orbit(0.5, 8.0, 0.2), Evolution::neutral().masses(1e6, 10.0).until_years(0.5));
    let wave = |tolerance, observer: Observer| {
        let request = WaveformRequest::of_inspiral(
            &start,
            &binary,
            &[],
            &observer.samples(50).amplitude_tolerance(1e-6),
        );
        samples(&Solver::new().tolerance(tolerance).solve(request).unwrap())
    };
    let (rough, fine) = (wave(1e-5, Observer::new(1.0, 0.0)), wave(1e-10, Observer::new(1.0, 0.0)));
    assert_agree(&rough, &fine, 2.0);
    assert!(
        (rough[49][0] - fine[49][0]).hypot(rough[49][1] - fine[49][1]) > 3.0 * rough[0][2]
            && fine[49][2] < 1e-4
    );
    // The reduced mass over 2 Gpc, in metres.
    let factor = 1e7 / (1e6 + 10.0) * 1476.6250380501249 / (2.0 * 3.0856775814913673e25);
    let far = wave(1e-5, Observer::new(1.0, 0.0).distance(2.0));
    assert!(far.iter().zip(&rough).all(|(far, near)| (far[1] / factor - near[1]).abs() < 1e-14));
}

#[test]
fn extreme_orbits_have_finite_waves() {
    for [a, p, e, x] in [
        [0.0, 6.0, 0.0, 1.0],
        [0.9999, 1.3, 0.0, 1.0],
        [0.5, 10.0, 1e-12, 0.99999999999],
        [0.0, 6.2001, 0.1, 1.0],
    ] {
        for field in [FieldKind::Gravitational, FieldKind::Scalar] {
            let observer = Observer::new(PI, 0.0).field(field).samples(9).amplitude_tolerance(0.01);
            let wave = solve(WaveformRequest::new(&Orbit::inclined(a, p, e, x).unwrap(), &observer));
            assert!(
                samples(&wave).iter().all(|[plus, cross, error]| plus.hypot(*cross) < 10.0 && *error < 0.1),
                "{a} {p}"
            );
        }
    }
}

#[test]
fn times_beyond_the_track_and_amplitudes_of_another_source_are_not_used() {
    let (observer, evolution) =
        (Observer::new(1.0, 0.0), Evolution::neutral().mass_ratio(0.1).until_t(100.0));
    let late = WaveformRequest::of_inspiral(
        &orbit(0.0, 12.0, 0.0),
        &evolution,
        &[],
        &observer.clone().times(&[101.0]),
    );
    assert!(matches!(Solver::new().solve(late), Err(Error::OutOfRange { name: "times", .. })));
    let request = |p| WaveformRequest::new(&orbit(0.0, p, 0.0), &observer);
    assert_eq!(
        solve(request(10.0).reusing(&solve(request(11.0)).amplitudes)).samples,
        solve(request(10.0)).samples
    );
}
