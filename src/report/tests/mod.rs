mod publishing;
mod report;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use tempfile::{TempDir, tempdir};

use super::names::{PLOTS, REPORT, RESULTS, RUN_RECORD};
use super::output::Finished;
use super::*;
use crate::job::Calculations;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::quantities::{Channel, Component, IscoMethod, Limit, Part, Sampling};

fn orbit(a: f64, p: f64, e: f64) -> Orbit {
    Orbit::new(a, p, e).unwrap()
}

fn forces(orbits: &[Orbit], samples: usize) -> Calculations {
    Calculations::SelfForce {
        orbits: orbits.to_vec(),
        sampling: Sampling::Torus { chi: made_up::chi(samples), chi_theta: Vec::new() },
        starts: Default::default(),
    }
}

fn fluxes(count: usize) -> Calculations {
    Calculations::Fluxes { orbits: sweep(count), radiation: Default::default() }
}

fn spins(spins: &[f64], method: IscoMethod) -> Calculations {
    Calculations::IscoShift {
        spins: spins.iter().map(|a| Dd::from_shortest_decimal(*a).unwrap()).collect(),
        method,
    }
}

fn sweep(count: usize) -> Vec<Orbit> {
    let point =
        |index: usize| orbit([0.0, 0.9][index % 2], (8 + index / 10) as f64, (index / 2 % 5) as f64 / 10.0);
    (0..count).map(point).collect()
}

/// Orbits with a < 0 are double-double.
fn filled(folder: &Path, calculations: &Calculations) -> Output {
    let mut output = Output::begin(folder, &made_up::job(calculations.clone())).unwrap();
    let precision =
        |orbit: &Orbit| if orbit.a.hi < 0.0 { Precision::DoubleDouble } else { Precision::Double };
    match calculations {
        Calculations::SelfForce { orbits, sampling: Sampling::Torus { chi, .. }, .. } => orbits
            .iter()
            .map(|orbit| made_up::self_force(*orbit, chi, precision(orbit)))
            .try_for_each(|force| output.add_orbit(&force.fluxes, Some(&force))),
        Calculations::Fluxes { orbits, .. } => orbits
            .iter()
            .try_for_each(|orbit| output.add_orbit(&made_up::fluxes(*orbit, precision(orbit)), None)),
        Calculations::IscoShift { spins, method } => {
            spins.iter().try_for_each(|a| output.add_isco_shift(&made_up::isco_shift(*a, *method)))
        }
        _ => unreachable!("no test here has times or inspirals"),
    }
    .unwrap();
    output
}

fn write(folder: &Path, calculations: &Calculations) -> Finished {
    filled(folder, calculations).finish(&made_up::run(0)).unwrap()
}

/// A new output folder with the results of `calculations`.
fn written(calculations: &Calculations) -> TempDir {
    let folder = tempdir().unwrap();
    write(folder.path(), calculations);
    folder
}

/// Every file below `folder`, hidden ones included.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                contents(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

fn read_csv(path: &Path) -> Vec<(String, Vec<String>)> {
    let text = fs::read_to_string(path).unwrap();
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    let column = |index: usize| rows[1..].iter().map(|row| row[index].to_owned()).collect();
    rows[0].iter().enumerate().map(|(index, name)| ((*name).to_owned(), column(index))).collect()
}

fn cell(folder: &Path, table: &str, column: &str, row: usize) -> String {
    read_csv(&folder.join(table)).into_iter().find(|(name, _)| name == column).unwrap().1.swap_remove(row)
}

fn dataset(folder: &Path, name: &str) -> Vec<f64> {
    hdf5::File::open(folder.join(RESULTS)).unwrap().dataset(name).unwrap().read_raw().unwrap()
}

#[test]
fn headers_start_with_the_released_ones() {
    let header = |calculations: Calculations, name: &str| {
        let text = fs::read_to_string(written(&calculations).path().join(name)).unwrap();
        text.lines().next().unwrap().to_owned()
    };
    let first = "a,p,e,E,L,Omega_r,Omega_phi,l_max,Edot_inf,Edot_hor,Ldot_inf,Ldot_hor,Edot_err,Ldot_err";
    let carter = "x,Q,Omega_theta,p_separatrix,Qdot_inf,Qdot_hor,Qdot_err";
    let rates = "pdot,pdot_err,edot,edot_err,xdot,xdot_err,spin_weight,scalar_mass,Y";
    assert_eq!(header(fluxes(1), "orbits.csv"), format!("{first},{carter},{rates}"));
    assert_eq!(
        header(forces(&sweep(1), 2), "orbits.csv"),
        format!("{first},Edot_balance,Ldot_balance,{carter},Qdot_balance,{rates},Phi_mean,Phi_mean_err")
    );
    let parts =
        ["Phi", "F_t", "F_r", "F_phi"].map(|q| format!("{q},{q}_cons,{q}_cons_err,{q}_diss,{q}_diss_err"));
    let expected = format!("a,p,e,chi,t,r,phi,{},delta_mu,delta_mu_err,delta_mu_diss", parts.join(","));
    let polar = "x,chi_theta,theta,F_theta,F_theta_cons,F_theta_cons_err,F_theta_diss,F_theta_diss_err";
    assert_eq!(header(forces(&sweep(1), 2), "self_force.csv"), format!("{expected},{polar}"));
    let shifts = ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"]
        .map(|q| format!("{q},{q}_err"));
    let expected = format!("a,r_isco,Omega_isco,{}", shifts.join(","));
    assert_eq!(header(spins(&[0.0], IscoMethod::Direct), "isco_shift.csv"), expected);
}

#[test]
fn each_cell_holds_the_number_that_its_column_names() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let check = |table: &str, row: usize, values: &[(&str, Dd)], errors: &[(&str, f64)]| {
        for (column, value) in values {
            assert_eq!(cell(folder, table, column, row).parse::<f64>().unwrap(), value.hi, "{column}");
        }
        for (column, error) in errors {
            let printed: f64 = cell(folder, table, &format!("{column}_err"), row).parse().unwrap();
            assert!(*error <= printed && printed <= 1.01 * error, "{column}");
        }
    };
    let result = made_up::self_force(orbit(0.9, 10.0, 0.2), &made_up::chi(5), Precision::Double);
    write(folder, &forces(&[result.fluxes.orbit], 5));
    let (fluxes, at) = (&result.fluxes, result.samples[1]);
    let (energy, momentum) = (fluxes.energy_flux, fluxes.angular_momentum_flux);
    let values = [
        ("E", fluxes.energy),
        ("L", fluxes.angular_momentum),
        ("Omega_r", fluxes.omega_r),
        ("Omega_phi", fluxes.omega_phi),
        ("Edot_inf", energy.infinity),
        ("Edot_hor", energy.horizon),
        ("Ldot_inf", momentum.infinity),
        ("Ldot_hor", momentum.horizon),
        ("Edot_balance", Dd::exact(result.energy_balance)),
        ("Ldot_balance", Dd::exact(result.angular_momentum_balance)),
    ];
    check("orbits.csv", 0, &values, &[("Edot", energy.error), ("Ldot", momentum.error)]);
    assert_eq!(
        ["a", "p", "e", "l_max"].map(|name| cell(folder, "orbits.csv", name, 0)),
        ["0.9", "10", "0.2", &fluxes.convergence.l_max.to_string()]
    );
    for (name, split) in [("Phi", at.field), ("F_t", at.f_t), ("F_r", at.f_r), ("F_phi", at.f_phi)] {
        let (cons, diss) = (&format!("{name}_cons")[..], &format!("{name}_diss")[..]);
        let values =
            [(name, split.total().value), (cons, split.conservative.value), (diss, split.dissipative.value)];
        check(
            "self_force.csv",
            1,
            &values,
            &[(cons, split.conservative.error), (diss, split.dissipative.error)],
        );
    }
    let mass = at.mass_change;
    check("self_force.csv", 1, &[("chi", at.chi), ("t", at.t), ("r", at.r), ("phi", at.phi)], &[]);
    let values = [("delta_mu", mass.total().value), ("delta_mu_diss", mass.dissipative.value)];
    check("self_force.csv", 1, &values, &[("delta_mu", mass.total().error)]);
    assert_eq!(cell(folder, "self_force.csv", "F_t_cons", 0), "0e0");
    let stored =
        |column: &str| dataset(folder, &format!("l_modes/{column}"))[3 * result.l_modes.chi.len() + 2];
    let modes = &result.l_modes.values[3][2];
    assert_eq!(stored("F_r_cons"), modes[Channel(Part::Conservative, Component::R)].hi);
    assert_eq!(stored("F_t_diss"), modes[Channel(Part::Dissipative, Component::T)].hi);
    assert_eq!(stored("l"), 3.0);

    let shift = made_up::isco_shift(Dd::exact(0.5), IscoMethod::Curves);
    write(folder, &spins(&[0.5], IscoMethod::Curves));
    check("isco_shift.csv", 0, &[("r_isco", shift.r_isco), ("Omega_isco", shift.omega_isco)], &[]);
    for (name, estimate) in [
        ("F0_r", shift.f0_r),
        ("F1_r", shift.f1_r),
        ("F1_t", shift.f1_t),
        ("F1_phi", shift.f1_phi),
        ("delta_r", shift.delta_r),
        ("delta_Omega_over_Omega", shift.delta_omega_over_omega),
    ] {
        check("isco_shift.csv", 0, &[(name, estimate.value)], &[(name, estimate.error)]);
    }
    assert_eq!(
        dataset(folder, "paths/F1_t")[shift.paths[0].points.len()],
        shift.paths[1].points[0].coefficients.f1_t
    );
}

#[test]
fn hdf5_and_csv_agree_across_blocks_and_precisions() {
    let orbits = [orbit(0.9, 10.0, 0.2), orbit(0.0, 10.0, 0.0), orbit(-0.5, 10.0, 0.2)];
    let folder = written(&forces(&orbits, 2100));
    assert_eq!(dataset(folder.path(), "orbits/precision"), [1.0, 1.0, 2.0]);
    for (name, cells) in read_csv(&folder.path().join("self_force.csv")) {
        let high = dataset(folder.path(), &format!("self_force/{name}"));
        assert_eq!((high.len(), cells.len()), (6300, 6300));
        assert!(cells.iter().zip(&high).all(|(cell, hi)| cell.parse::<f64>().unwrap() == *hi), "{name}");
        if !name.ends_with("_err") {
            let low = dataset(folder.path(), &format!("self_force/{name}_lo"));
            let (row, is_parameter) = (6001, ["a", "p", "e"].contains(&&name[..]));
            let difference = cells[row].parse::<Dd>().unwrap() - high[row] - low[row];
            assert!(difference.hi.abs() <= 1e-30 * high[row].abs(), "{name}");
            assert!(is_parameter || low[..4200].iter().all(|word| *word == 0.0), "{name}");
        }
    }
    let file = hdf5::File::open(folder.path().join(RESULTS)).unwrap();
    let text: VarLenUnicode = file.attr("job_text").unwrap().read_scalar().unwrap();
    assert_eq!(text.as_str(), made_up::job(forces(&[], 0)).text);
}

#[test]
fn a_result_that_is_not_finite_is_refused_whole() {
    let folder = tempdir().unwrap();
    let mut output = filled(folder.path(), &forces(&sweep(1), 4));
    let mut result = made_up::self_force(orbit(0.5, 9.0, 0.1), &made_up::chi(4), Precision::Double);
    result.samples[3].f_r.dissipative.error = f64::NAN;
    let error = output.add_orbit(&result.fluxes, Some(&result)).unwrap_err().to_string();
    assert_eq!(error, "F_r_diss_err of (a, p, e) = (0.5, 9, 0.1) is not a finite number");
    output.add_failure("the second orbit", &error);
    let json: serde_json::Value = output.finish(&made_up::run(7)).unwrap().json.parse().unwrap();
    assert_eq!(json["failures"][0]["reason"], error);
    assert_eq!(json["tolerance_met"], false);
    assert_eq!(json["stages"]["homogeneous"]["reused"], 7);
    assert_eq!(dataset(folder.path(), "orbits/a").len(), 1);
    assert_eq!(dataset(folder.path(), "self_force/a").len(), 4);
}

#[test]
fn a_job_with_no_results_still_has_its_files() {
    let folder = tempdir().unwrap();
    let mut output = Output::begin(folder.path(), &made_up::job(forces(&sweep(1), 4))).unwrap();
    output.add_failure("the orbit", "a reason");
    assert!(output.finish(&made_up::run(0)).unwrap().text.contains("no results; 1 failed"));
    assert!(dataset(folder.path(), "self_force/F_r").is_empty());
}

#[test]
fn a_missed_tolerance_is_explained() {
    let folder = tempdir().unwrap();
    let mut output = filled(folder.path(), &fluxes(1));
    let mut result = made_up::fluxes(orbit(0.5, 9.0, 0.1), Precision::Double);
    (result.convergence.achieved, result.convergence.limited_by) = (2.01e-5, Some(Limit::Rounding));
    output.add_orbit(&result, None).unwrap();
    let finished = output.finish(&made_up::run(0)).unwrap();
    let [sentence] = &finished.shortfalls[..] else { panic!("{:?}", finished.shortfalls) };
    for part in ["(0.5, 9, 0.1)", "2.1e-5", "rounding", "precision: double-double"] {
        assert!(sentence.contains(part), "{sentence}");
    }
    assert!(finished.text.contains("1 of 2 orbits missed") && finished.text.contains("2.1e-5 *"));
}

#[test]
fn terminal_tables_are_narrow_and_abridged() {
    for (calculations, expected) in [
        (forces(&[orbit(-0.5, 10.82243639367521, 0.2)], 64), "8 of 64 samples"),
        (fluxes(200), "30 of 200 orbits"),
        (spins(&[0.9, 0.0, -0.9], IscoMethod::Direct), "3 spins met"),
    ] {
        let text = write(tempdir().unwrap().path(), &calculations).text;
        assert!(text.contains(expected) && text.lines().count() < 50, "{text}");
        assert!(text.lines().all(|line| line.chars().count() <= 112), "{text}");
    }
}
