use proptest::prelude::*;

use super::seeded;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::singular::{Parameters, Particle, Variation, parameters};
use crate::quantities::{Component, Components, Label, MAX_ORDER};

const NAMES: Components<&str> =
    Components { field: "Phi", t: "F_t", r: "F_r", theta: "F_theta", phi: "F_phi" };

/// The point (χ, χ_θ), in turns, of the geodesic (a, p, e, x).
fn particle([a, p, e, x]: [f64; 4], chi: Dd, chi_theta: Dd) -> Particle {
    let geodesic = Geodesic::without_motion(Orbit::inclined(a, p, e, x).unwrap());
    let (r, radial) = geodesic.radial_motion(chi);
    Particle::new(&geodesic, r, radial, &geodesic.polar.point(chi_theta))
}

fn at(particle: Particle, precision: Precision, order: usize) -> Parameters {
    parameters(&[particle], Variation::General, precision, order, &|| false).unwrap().remove(0)
}

/// The line, the order n and the relative error of each entry of a table.
fn errors(table: &str, precision: Precision) -> Vec<(&str, usize, f64)> {
    let mut errors = Vec::new();
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |index: usize| cells[index].parse::<Dd>().unwrap();
        let point = particle([0, 1, 2, 3].map(|index| number(index).hi), number(4) * 0.5, number(5) * 0.5);
        let of = *Component::ALL.iter().find(|&&of| NAMES[of] == cells[6]).unwrap();
        for (n, order) in at(point, precision, 8).orders.iter().enumerate() {
            errors.push((line, n, (order[of].value / number(7 + n) - 1.0).hi.abs()));
        }
    }
    assert_eq!(errors.len(), 14 * 9);
    errors
}

/// The prototype's own rounding exceeds the bound in two entries, which the next test has right.
#[test]
fn the_parameters_match_the_prototype() {
    for precision in [Precision::Double, Precision::DoubleDouble] {
        let mut errors = errors(include_str!("../../../tests/data/singular_field.csv"), precision);
        errors.retain(|&(_, n, error)| error > if n <= 4 { 1e-9 } else { 1e-6 });
        let entries: Vec<_> =
            errors.iter().map(|&(line, n, _)| (line.rsplitn(10, ',').last().unwrap(), n)).collect();
        assert_eq!(entries, [("0.9,8,0.2,0,0.25,0.1,F_t", 8), ("0.9,8,0.2,0,0.25,0.1,F_theta", 8)]);
    }
}

#[test]
fn the_parameters_match_a_computation_in_quadruple_precision() {
    for (precision, bound) in [(Precision::Double, 1e-9), (Precision::DoubleDouble, 1e-15)] {
        for (line, n, error) in errors(include_str!("../../../tests/data/singular_field_quad.csv"), precision)
        {
            assert!(error < bound, "D{n} of {line} is off by {error:e} in {precision}");
        }
    }
}

/// Without spin an inclined orbit is an equatorial one, turned. Here it passes over the pole.
#[test]
fn the_axis_is_like_any_other_point_without_spin() {
    let level = particle([0.0, 9.0, 0.4, 1.0], Dd::exact(0.2), Dd::ZERO);
    let over_the_pole = Particle {
        sin_theta: Dd::ZERO,
        cos_theta: Dd::ONE,
        polar_momentum: level.azimuthal_momentum,
        azimuthal_momentum: Dd::ZERO,
        ..level
    };
    let [level, polar] = [level, over_the_pole].map(|point| at(point, Precision::DoubleDouble, 5).orders);
    for (level, polar) in level.iter().zip(polar) {
        let turned = Components { theta: level.phi, phi: level.theta, ..*level };
        for (expected, found) in turned.iter().zip(polar.iter()) {
            assert!(
                (expected.value - found.value).hi.abs() <= expected.error + found.error,
                "{expected} and {found}"
            );
        }
    }
}

#[test]
fn the_highest_order_stays_finite_from_the_horizon_to_the_weak_field() {
    for orbit in [[0.999, 1.6, 0.3, 1.0], [-0.9, 1e6, 0.95, 1.0]] {
        let found = at(particle(orbit, Dd::exact(0.45), Dd::ZERO), Precision::Double, MAX_ORDER as usize);
        let mut estimates = found.orders.iter().flat_map(Components::iter);
        assert!(estimates.all(|one| one.value.is_finite() && one.error > 0.0));
    }
}

fn any_orbit() -> impl Strategy<Value = [f64; 4]> {
    let inclined = (-0.99..0.99, 12.0..60.0, 0.05..0.8, 0.0..1.0);
    let strong_field = (0.95..0.999, 2.7..4.0, 0.05..0.5, Just(1.0));
    prop_oneof![inclined.prop_map(<[f64; 4]>::from), strong_field.prop_map(<[f64; 4]>::from)]
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn rounding_is_within_its_bound(orbit in any_orbit(), chi in 0.01..0.49, chi_theta in 0.01..0.49) {
        let point = particle(orbit, Dd::exact(chi), Dd::exact(chi_theta));
        let [rough, precise] = [Precision::Double, Precision::DoubleDouble].map(|precision| at(point, precision, 8).orders);
        for (rough, precise) in rough.iter().flat_map(Components::iter).zip(precise.iter().flat_map(Components::iter)) {
            prop_assert!((rough.value - precise.value).hi.abs() <= rough.error, "{} and {}", rough, precise);
        }
    }

    /// u^α F_α = dΦ/dτ holds for the singular field's l-modes, and so order by order.
    #[test]
    fn the_force_is_the_gradient_along_the_worldline(orbit in any_orbit(), chi in 0.01..0.49, chi_theta in 0.01..0.49) {
        let (chi, chi_theta, step) = (Dd::exact(chi), Dd::exact(chi_theta), 1e-9);
        let point = particle(orbit, chi, chi_theta);
        let Particle { a, energy, r, sin_theta, azimuthal_momentum, .. } = point;
        // The rates per unit Mino time of t and φ, and then of the two anomalies.
        let (radius_squared, momentum) = (r.squared() + a.squared(), azimuthal_momentum * sin_theta);
        let dragged = (energy * radius_squared - a * momentum) / (radius_squared - r * 2.0);
        let t_rate = radius_squared * dragged + a * momentum - (a * sin_theta).squared() * energy;
        let phi_rate = a * (dragged - energy) + azimuthal_momentum / sin_theta;
        let [before, after] = [-step, step].map(|step| particle(orbit, chi + step, chi_theta + step));
        let chi_rate = point.radial_rate * (2.0 * step) / (after.r - before.r);
        let tilt_rate = if point.is_equatorial() {
            Dd::ZERO
        } else {
            point.polar_momentum * sin_theta * (2.0 * step) / (before.cos_theta - after.cos_theta)
        };
        let moved = |time: f64| particle(orbit, chi + chi_rate * time, chi_theta + tilt_rate * time);
        let found = parameters(&[moved(-step), point, moved(step)], Variation::General, Precision::DoubleDouble, 5, &|| false).unwrap();
        for n in 0..=5 {
            let [earlier, now, later] = [0, 1, 2].map(|j| found[j].orders[n].map(|one| one.value));
            let terms = [now.t * t_rate, now.r * point.radial_rate, now.theta * point.polar_momentum, now.phi * phi_rate];
            let mismatch = terms.into_iter().sum::<Dd>() - (later.field - earlier.field) / (2.0 * step);
            prop_assert!(mismatch.hi.abs() < 1e-12 * terms.map(|term| term.hi.abs()).into_iter().sum::<f64>());
        }
    }
}
