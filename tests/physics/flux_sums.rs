//! What a sum of fluxes does not solve: the tail in l, and the modes that its walks leave out.

use kerr_self_force::{AllModesRequest, FieldKind, FluxRequest, Fluxes, Orbit, Solver};

use crate::support::*;

const SCALAR: FieldKind = FieldKind::Scalar;
const WAVES: FieldKind = FieldKind::Gravitational;

fn fluxes(solver: Solver, field: FieldKind, [a, p, e, x]: [f64; 4]) -> Fluxes {
    solver.solve(FluxRequest::new(&Orbit::inclined(a, p, e, x).unwrap()).field(field)).unwrap()
}

/// Every flux and rate agrees within the two error bars.
#[track_caller]
fn assert_agree(one: &Fluxes, other: &Fluxes) {
    let losses = |of: &Fluxes| [of.energy_flux, of.angular_momentum_flux, of.carter_flux];
    for (a, b) in losses(one).into_iter().zip(losses(other)) {
        let gaps = [(a.infinity, b.infinity), (a.horizon, b.horizon)].map(|(a, b)| distance(a, b));
        assert!(gaps.iter().all(|&gap| gap <= a.error + b.error), "{}: {a:?} and {b:?}", one.orbit);
    }
    let rates = |of: &Fluxes| [of.rates.p, of.rates.e, of.rates.x];
    for (a, b) in rates(one).into_iter().zip(rates(other)) {
        assert!(distance(a.value, b.value) <= a.error + b.error, "{}: {a} and {b}", one.orbit);
    }
}

/// The list of modes adds up to its fluxes, so its sum is a plain one.
#[test]
fn an_extrapolated_sum_agrees_with_a_plain_one_of_twice_the_shells() {
    let orbits = [[0.9, 4.0, 0.5, 1.0], [0.998, 1.4, 0.0, 1.0], [0.9, 6.0, 0.0, 0.0], [0.95, 3.5, 0.1, 0.8]];
    for field in [SCALAR, WAVES] {
        for parameters in orbits {
            let extrapolated = fluxes(Solver::new().tolerance(1e-7), field, parameters);
            let request = AllModesRequest::new(&extrapolated.orbit).field(field);
            let plain = Solver::new().tolerance(1e-10).solve(request).unwrap().fluxes;
            assert_agree(&extrapolated, &plain);
            assert_eq!(extrapolated.convergence.limited_by, None);
            assert!(2 * extrapolated.convergence.l_max <= plain.convergence.l_max, "{}", plain.orbit);
        }
    }
}

#[test]
fn a_given_l_max_keeps_the_plain_sum() {
    let parameters = [0.9, 4.0, 0.5, 1.0];
    let extrapolated = fluxes(Solver::new().tolerance(1e-8), WAVES, parameters);
    let solver = || Solver::new().tolerance(1e-8).l_max(extrapolated.convergence.l_max);
    let plain = fluxes(solver(), WAVES, parameters).energy_flux;
    let modes = solver().solve(AllModesRequest::new(&extrapolated.orbit).field(WAVES)).unwrap().modes;
    let sum: f64 = modes.iter().map(|mode| mode.energy_flux.infinity.to_f64()).sum();
    assert!((plain.infinity.to_f64() / sum - 1.0).abs() < 1e-13);
    let tail = distance(plain.infinity, extrapolated.energy_flux.infinity);
    assert!(1e4 * extrapolated.energy_flux.error < tail && tail < plain.error, "{tail}");
}

#[test]
fn spectra_that_seem_to_have_ended_are_within_the_bound() {
    let cases = [
        // A zero at the end of a batch, with a further lobe beyond it.
        (WAVES, [0.998, 25.7405, 0.67, 1.0], 1e-6),
        (SCALAR, [0.74, 28.127, 0.708, 1.0], 1e-6),
        (SCALAR, [0.998, 12.5364, 0.666, 1.0], 1e-4),
        (SCALAR, [0.962, 10.0461, 0.676, 1.0], 1e-12),
        (WAVES, [0.999, 13.3786, 0.659, 1.0], 1e-6),
        // A line that is weak at periastron.
        (SCALAR, [-0.118, 10.993, 0.771, 1.0], 1e-5),
        // A line that nearly vanishes, before a stronger one.
        (WAVES, [0.992, 6.9458, 0.134, -0.325], 1e-8),
    ];
    for (field, parameters, tolerance) in cases {
        let [trial, truth] =
            [1.0, 1e-3].map(|share| fluxes(Solver::new().tolerance(share * tolerance), field, parameters));
        assert_agree(&trial, &truth);
    }
}

/// Toward lower k the flux into the horizon falls to the superradiant bound, and then rises to its largest.
#[test]
fn lines_beyond_the_superradiant_bound_are_not_left_out() {
    for (field, parameters, tolerance) in
        [(SCALAR, [0.998, 1.509554, 0.101, 0.871], 1e-5), (WAVES, [0.999, 1.36918, 0.177, 0.924], 1e-3)]
    {
        let [trial, truth] = [tolerance, 1e-8]
            .map(|tolerance| fluxes(Solver::new().tolerance(tolerance).l_max(6), field, parameters));
        let size = truth.carter_flux.total().value.to_f64().abs();
        let gap = distance(trial.carter_flux.horizon, truth.carter_flux.horizon) / size;
        assert!(gap < 0.1 * tolerance, "{}: {gap:e}", trial.orbit);
    }
}
