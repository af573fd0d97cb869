//! Forces and fluxes against the prototype's tables, and against Table IV of the paper.

use kerr_self_force::{Fluxes, Orbit, Precision, SelfForce, Solver};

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
    let components = |sample: &kerr_self_force::ForceSample| {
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
    let mut from_the_paper = 0;
    for reference in reference_orbits() {
        let force = check_force(&reference, 1e-6);
        let is_in_the_paper = PAPER_ORBITS.iter().any(|&(a, p, e)| orbit(a, p, e) == reference);
        let (flux_tolerance, balance) = if is_in_the_paper { (1e-10, 1e-8) } else { (1e-6, 1e-6) };
        check_fluxes(&force.fluxes, flux_tolerance);
        assert!(
            force.energy_balance.abs() < balance && force.angular_momentum_balance.abs() < balance,
            "{reference}"
        );
        from_the_paper += usize::from(is_in_the_paper);
    }
    assert_eq!(from_the_paper, PAPER_ORBITS.len());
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
fn moderate_orbits_are_met_at_1e_8() {
    for reference in reference_orbits().filter(|orbit| orbit.e().to_f64() <= 0.3) {
        check_force(&reference, 1e-8);
    }
}

#[test]
#[ignore = "takes a few minutes"]
fn eccentric_orbits_are_met_at_1e_8() {
    for reference in reference_orbits().filter(|orbit| (0.35..0.85).contains(&orbit.e().to_f64())) {
        check_force(&reference, 1e-8);
    }
}

#[test]
fn double_double_reaches_tight_tolerances() {
    for (reference, tolerance) in
        [(orbit(0.0, 10.0, 0.0), 1e-18), (orbit(0.9, 10.0, 0.2), 1e-12), (orbit(0.0, 10.0, 0.5), 1e-12)]
    {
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
