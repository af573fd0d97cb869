//! Forces and fluxes against the prototype's tables, and against Table IV of the paper.

use kerr_self_force::{DoubleDouble, Fluxes, ForceSample, Orbit, Precision, SelfForce, Solver};

use crate::support::*;

const PAPER_ORBITS: [(f64, f64, f64); 7] = [
    (0.9, 10.0, 0.2),
    (0.9, 10.0, 0.5),
    (0.0, 10.0, 0.2),
    (0.0, 10.0, 0.5),
    (-0.5, 10.0, 0.2),
    (-0.5, 10.0, 0.5),
    (0.2, 6.15, 0.4),
];

/// Checks the force against the table within the two error bars, and the bars against the tolerance.
fn check_force(orbit: &Orbit, tolerance: f64) -> SelfForce {
    let force = force_at_quarters(&Solver::new().tolerance(tolerance), orbit);
    let rows: Vec<Row> = table("self_force").into_iter().filter(|row| row.orbit() == *orbit).collect();
    assert!(rows.len() >= 4, "{orbit} is not in the table");
    for row in rows {
        let sample = &force.samples[(2.0 * row.number("chi_over_pi")) as usize];
        let (name, split) =
            quantities(sample).into_iter().find(|(name, _)| *name == row.text("quantity")).unwrap();
        for (part, ours) in parts(split) {
            let allowed = ours.error + row.number(&format!("{part}_err")) + row.rounding(part);
            assert!(
                distance(ours.value, row.exact(part)) <= allowed,
                "{orbit} {name} {part} at {}: {ours}",
                sample.chi
            );
        }
    }
    // Three samples may miss the largest force of the orbit, though not by half.
    let components = |sample: &ForceSample| {
        [(sample.f_t, 1.0), (sample.f_r, 1.0), (sample.f_phi, sample.r.to_f64())]
            .map(|(split, r)| (split.total().value.to_f64() / r, split.total().error / r))
    };
    let norm = |sample| components(sample).iter().map(|(value, _)| value * value).sum::<f64>().sqrt();
    let largest = force.samples.iter().map(norm).fold(0.0, f64::max);
    assert!(
        force.samples.iter().flat_map(components).all(|(_, error)| error <= 2.0 * tolerance * largest),
        "{orbit}"
    );
    force
}

fn check_fluxes(ours: &Fluxes, tolerance: f64) {
    let row = table("orbits").into_iter().find(|row| row.orbit() == ours.orbit).unwrap();
    for (column, value) in [
        ("E", ours.energy),
        ("L", ours.angular_momentum),
        ("Omega_r", ours.omega_r),
        ("Omega_phi", ours.omega_phi),
    ] {
        assert!(distance(value, row.exact(column)) < 2e-15 * value.to_f64(), "{} {column}", ours.orbit);
    }
    for (name, flux) in [("Edot", ours.energy_flux), ("Ldot", ours.angular_momentum_flux)] {
        let total = flux.total().value.to_f64();
        for (side, value) in [("inf", flux.infinity), ("hor", flux.horizon)] {
            let allowed = flux.error.min(tolerance * total) + row.number("flux_rel_err") * total;
            assert!(
                distance(value, row.exact(&format!("{name}_{side}"))) <= allowed,
                "{} {name} {side}: {value}",
                ours.orbit
            );
        }
    }
}

fn reference_orbits() -> impl Iterator<Item = Orbit> {
    table("orbits").into_iter().map(|row| row.orbit())
}

#[test]
fn every_reference_orbit_is_met_at_the_default_tolerance() {
    for reference in reference_orbits() {
        let force = check_force(&reference, 1e-6);
        check_fluxes(&force.fluxes, 1e-6);
        assert!(
            force.energy_balance.abs() < 1e-6 && force.angular_momentum_balance.abs() < 1e-6,
            "{reference}"
        );
    }
}

#[test]
fn the_orbits_of_the_paper_are_met_at_1e_10_in_double() {
    for (a, p, e) in PAPER_ORBITS {
        let force = check_force(&orbit(a, p, e), 1e-10);
        check_fluxes(&force.fluxes, 1e-10);
        assert_eq!(force.fluxes.convergence.precision, Precision::Double, "{}", force.fluxes.orbit);
        assert!(force.energy_balance.abs() < 1e-10 && force.angular_momentum_balance.abs() < 1e-10);
    }
}

/// It took the paper 12 hours, for three or four digits.
#[test]
fn the_costliest_orbit_of_the_paper_has_five_digits_at_its_l_max() {
    let (target, chi) = (orbit(0.0, 10.0, 0.7), (0..=31).map(|j| 0.1 * f64::from(j)).collect::<Vec<_>>());
    let [rough, truth] = [Solver::new().l_max(15), Solver::new().tolerance(1e-9)]
        .map(|solver| solver.self_force(&target, &chi).unwrap());
    assert_same_force(&rough, &truth, 0.0);
    let components = |sample: &ForceSample| {
        [sample.f_t.total().value, sample.f_r.total().value, sample.f_phi.total().value / sample.r]
    };
    let size =
        |vector: [DoubleDouble; 3]| vector.map(|part| part.to_f64().powi(2)).into_iter().sum::<f64>().sqrt();
    let largest = truth.samples.iter().map(|sample| size(components(sample))).fold(0.0, f64::max);
    for (rough, truth) in rough.samples.iter().zip(&truth.samples) {
        for (rough, truth) in components(rough).into_iter().zip(components(truth)) {
            assert!(distance(rough, truth) < 1e-5 * largest, "{rough} and {truth}");
        }
    }
}

#[test]
fn flux_jobs_match_every_reference_orbit() {
    for reference in reference_orbits() {
        let fluxes = Solver::new().tolerance(1e-11).fluxes(&reference).unwrap();
        assert_eq!(fluxes.convergence.limited_by, None, "{reference}");
        check_fluxes(&fluxes, 1e-11);
    }
}

#[test]
fn every_reference_orbit_is_met_at_1e_8() {
    for reference in reference_orbits() {
        check_force(&reference, 1e-8);
    }
}

#[test]
fn double_double_reaches_tight_tolerances() {
    for (reference, tolerance) in [
        (orbit(0.0, 10.0, 0.0), 1e-22),
        (orbit(0.9, 10.0, 0.2), 1e-12),
        (orbit(0.0, 10.0, 0.5), 1e-12),
        (orbit(0.9, 10.0, 0.5), 1e-16),
    ] {
        let force = check_force(&reference, tolerance);
        assert_eq!(force.fluxes.convergence.precision, Precision::DoubleDouble);
        assert!(force.energy_balance.abs() < tolerance);
    }
}

/// The paper gives no phases; χ = 0.0025π fits. Three of its nine entries are misprinted.
#[test]
fn table_four_is_reproduced_apart_from_its_misprints() {
    let corrected = [("6.3", "F_phi", -6.2040e-3), ("6.7", "F_phi", -9.0494e-3), ("7.1", "F_t", 1.2329e-3)];
    let rows: Vec<Row> = table("paper").into_iter().filter(|row| row.text("table") == "IV").collect();
    assert_eq!(rows.len(), 9);
    for rows in rows.chunks(3) {
        let force = Solver::new().self_force(&rows[0].orbit(), &[0.0025 * std::f64::consts::PI]).unwrap();
        for (row, (name, split)) in rows.iter().zip(&quantities(&force.samples[0])[1..]) {
            assert_eq!(*name, row.text("quantity"));
            let off_by = |value: f64| (split.total().value.to_f64() / value - 1.0).abs();
            match corrected.iter().find(|(p, quantity, _)| *p == row.text("p") && quantity == name) {
                Some(&(.., right)) => {
                    assert!(off_by(right) < 5e-5 && off_by(row.number("printed")) > 5e-4, "{name}")
                }
                None => assert!(off_by(row.number("printed")) < 2e-4, "{} {name}", row.orbit()),
            }
        }
    }
}
