//! The losses on a resonance, and the resonances that an inspiral crosses.

use std::f64::consts::{PI, TAU};

use kerr_self_force::{
    DoubleDouble, Estimate, Evolution, FieldKind, FluxRequest, InspiralMotion, InspiralRequest, Orbit,
    PhaseSeries, Resonance, ResonanceRequest, Solver,
};

use crate::support::{distance, table};

const FIELDS: [FieldKind; 2] = [FieldKind::Scalar, FieldKind::Gravitational];
const STRONGEST: [f64; 2] = [0.5, 2.0 / 3.0];

fn resonant(a: f64, ratio: f64, e: f64, x: f64) -> Orbit {
    Orbit::resonant(a.into(), ratio.into(), e.into(), x.into()).unwrap()
}

fn dissipative(orbit: &Orbit, field: FieldKind, tolerance: f64) -> Resonance {
    let found = Solver::new()
        .tolerance(tolerance)
        .solve(ResonanceRequest::new(orbit).field(field).conservative(false))
        .unwrap();
    assert_eq!(found.fluxes.convergence.limited_by, None, "{orbit}");
    found
}

fn losses(of: &Resonance) -> [&PhaseSeries; 3] {
    [&of.energy, &of.angular_momentum, &of.carter]
}

#[track_caller]
fn assert_agree(one: Estimate, other: Estimate) {
    assert!(distance(one.value, other.value) <= one.error + other.error, "{one} and {other}");
}

#[test]
fn the_losses_of_both_fields_meet_the_reference() {
    let rows = table("resonance");
    for (field, rows) in
        FIELDS.into_iter().zip(rows.chunk_by(|one, next| one.text("field") == next.text("field")))
    {
        let found = dissipative(&rows[0].orbit(), field, 1e-8);
        for row in rows {
            for (name, series) in ["Edot", "Ldot", "Qdot"].into_iter().zip(losses(&found)) {
                let value = series.at((PI * row.number("q_theta0_over_pi")).into());
                assert!(
                    distance(value.value, row.exact(name)) <= value.error + 1e-8 * row.number(name),
                    "{name}: {value}"
                );
                assert!(value.error <= 2e-8 * row.number(name));
            }
        }
    }
}

#[test]
fn the_mean_over_the_phase_is_the_ordinary_flux_and_half_a_turn_changes_nothing() {
    for (field, ratio) in FIELDS.into_iter().flat_map(|field| STRONGEST.map(|ratio| (field, ratio))) {
        let orbit = resonant(0.8, ratio, 0.3, 0.6);
        let (found, plain) = (
            dissipative(&orbit, field, 1e-6),
            Solver::new().solve(FluxRequest::new(&orbit).field(field)).unwrap(),
        );
        for (series, flux) in losses(&found).into_iter().zip([
            plain.energy_flux,
            plain.angular_momentum_flux,
            plain.carter_flux,
        ]) {
            let mean =
                found.q_theta0.iter().map(|&phase| series.at(phase).value).sum::<DoubleDouble>() / 16.0;
            assert!(distance(mean, flux.total().value) <= series.coefficients[0].error + flux.error);
            let [early, late] = [0.3, 0.3 + PI].map(|phase| series.less_mean(phase.into()));
            assert!(distance(early.value, late.value) < 1e-6 * early.error);
            assert!(
                series.swing().value.to_f64() > 3.0 * series.swing().error,
                "{orbit}: {}",
                series.swing()
            );
        }
    }
}

#[test]
fn nothing_depends_on_the_phase_with_no_spin_on_the_equator_or_at_one_radius() {
    for (field, ratio) in FIELDS.into_iter().flat_map(|field| STRONGEST.map(|ratio| (field, ratio))) {
        for (a, e, x) in [(0.0, 0.4, 0.5), (0.9, 0.3, 1.0), (0.9, 0.0, 0.5)] {
            for series in losses(&dissipative(&resonant(a, ratio, e, x), field, 1e-7)) {
                let (swing, mean) = (series.swing(), series.coefficients[0].value.to_f64());
                assert!(
                    swing.value.to_f64() <= swing.error && swing.error <= 2e-7 * mean,
                    "{a} {e} {x}: {swing}"
                );
            }
        }
    }
}

#[test]
fn a_swing_is_within_its_error_of_a_tighter_one_on_a_polar_a_retrograde_and_a_nearly_equatorial_orbit() {
    for (ratio, e, x) in [(0.5, 0.2, 0.0), (0.75, 0.5, -0.3), (2.0 / 3.0, 0.4, 0.999999)] {
        for field in FIELDS {
            let [loose, tight] =
                [1e-4, 1e-7].map(|tolerance| dissipative(&resonant(0.9, ratio, e, x), field, tolerance));
            for (one, other) in losses(&loose).into_iter().zip(losses(&tight)) {
                (0..4).for_each(|j| assert_agree(one.coefficient(j), other.coefficient(j)));
            }
        }
    }
}

#[test]
fn the_mirror_image_loses_the_opposite_angular_momentum() {
    let [one, image] = [1.0, -1.0]
        .map(|sense| dissipative(&resonant(0.9 * sense, 0.5, 0.2, 0.5 * sense), FieldKind::Scalar, 1e-5));
    assert_eq!((&one.energy, &one.carter), (&image.energy, &image.carter));
    assert_eq!(one.angular_momentum.at(0.4.into()).value, -image.angular_momentum.at(0.4.into()).value);
}

#[test]
fn the_jump_is_the_integral_of_the_swing_along_the_track() {
    const EPSILON: f64 = 1e-5;
    let (near, solver) = (resonant(0.9, 2.0 / 3.0, 0.25, 0.7), Solver::new().tolerance(1e-5));
    let (start, end) =
        (Orbit::inclined(0.9, near.p().to_f64() + 0.1, 0.25, 0.7).unwrap(), near.p().to_f64() - 0.1);
    let evolution = Evolution::new(EPSILON).conservative(false).jumps(true).until_p(end);
    let inspiral = solver.solve(InspiralRequest::new(&start, &evolution)).unwrap();
    let ([crossing], track) = (&inspiral.crossings[..], inspiral.interpolant().unwrap()) else {
        panic!("one crossing")
    };
    let [t, p, e, x] = [crossing.t, crossing.p, crossing.e, crossing.x].map(|one| one.value.to_f64());
    let orbit = resonant(0.9, 2.0 / 3.0, e, x);
    assert!(crossing.ratio == [2, 3] && (orbit.p().to_f64() - p).abs() < 1e-10);

    // The polar phase at periastron drifts as Φ_θ − (3/2) Φ_r. A smooth window ends the integral, where the swing averages out.
    let (step, swings) = (crossing.duration / 100.0, dissipative(&orbit, FieldKind::Scalar, 1e-6));
    let times: Vec<f64> = (-600..=600).map(|j| t + step * f64::from(j)).collect();
    let drifts = track.points(&times).unwrap().into_iter().map(|point| match point.motion {
        InspiralMotion::Adiabatic { phi_r, phi_theta, .. } => phi_theta.value - phi_r.value * 1.5,
        _ => unreachable!(),
    });
    let weighted: Vec<_> = drifts
        .zip(-600..)
        .map(|(drift, j)| (drift, step * (-(f64::from(j) / 400.0).powi(8)).exp()))
        .collect();
    let jump = crossing.jump.unwrap();
    for (series, formula) in
        losses(&swings).into_iter().zip([jump.energy, jump.angular_momentum, jump.carter])
    {
        let integral = |start: f64| -> f64 {
            weighted
                .iter()
                .map(|&(drift, weight)| EPSILON * weight * series.less_mean(drift + start).value.to_f64())
                .sum()
        };
        let largest = (0..100).map(|i| integral(TAU * f64::from(i) / 200.0).abs()).fold(0.0, f64::max);
        assert!((largest / formula.value.to_f64() - 1.0).abs() < 0.002, "{largest} against {formula}");
    }
}
