//! The tables of the output folder: their columns, and a result's cells in the same order.

use super::schema::Kind::{Double, Error, Integer, Parameter, Value};
use super::schema::{Schema, columns, hdf5_only};
use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::numerics::{Dd, Precision};
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::orbit::Orbit;
use crate::quantities::{Channel, Coefficients, Convergence, IscoMethod, Split};
use crate::stages::columns::estimate_columns;

pub const ORBITS: &str = "orbits";
pub const SELF_FORCE: &str = "self_force";
pub const ISCO_SHIFT: &str = "isco_shift";
pub const L_MODES: &str = "l_modes";
pub const REGULARIZATION: &str = "regularization";
pub const PATHS: &str = "paths";

/// The tables of fluxes. Here and below, the first has one row for each result.
pub fn flux_schemas() -> Vec<Schema> {
    [orbits(false)].into_iter().chain(spectra()).collect()
}

fn spectra() -> [Schema; 2] {
    [("spectrum_by_l", "row l"), ("spectrum_by_harmonic", "row k n")]
        .map(|(name, labels)| hdf5_only(name, &[(Integer, labels), (Double, "Edot_inf Edot_hor")]))
}

pub fn force_schemas() -> Vec<Schema> {
    let modes = "chi chi_theta Phi_cons F_t_cons F_r_cons F_phi_cons F_theta_cons Phi_diss F_t_diss F_r_diss F_phi_diss F_theta_diss";
    let own = [
        orbits(true),
        self_force(),
        hdf5_only(L_MODES, &[(Integer, "row l"), (Value, modes)]),
        hdf5_only(REGULARIZATION, &[(Integer, "row n"), (Value, "chi chi_theta Phi F_t F_r F_phi F_theta")]),
    ];
    own.into_iter().chain(spectra()).collect()
}

pub fn isco_schemas(method: IscoMethod) -> Vec<Schema> {
    let coefficients = (Value, "F0_r F1_r F1_t F1_phi");
    match method {
        IscoMethod::Direct => vec![
            isco_shift(),
            hdf5_only(L_MODES, &[(Integer, "row l"), coefficients]),
            hdf5_only(REGULARIZATION, &[(Integer, "row n"), coefficients]),
        ],
        IscoMethod::Curves => {
            vec![isco_shift(), hdf5_only(PATHS, &[(Integer, "row path"), (Double, "p e F1_r F1_t F1_phi")])]
        }
    }
}

/// The cells of each of the [`flux_schemas`]. `row` is the result's row in the first.
pub fn flux_cells(result: &Fluxes, row: usize) -> Vec<Vec<Dd>> {
    [orbit_cells(result, None)].into_iter().chain(spectrum_cells(result, row)).collect()
}

/// The same for the [`force_schemas`].
pub fn force_cells(result: &SelfForce, row: usize) -> Vec<Vec<Dd>> {
    let own = [
        orbit_cells(&result.fluxes, Some(result)),
        sample_cells(&result.fluxes.orbit, &result.samples),
        force_mode_cells(result, row),
        regularization_cells(result, row),
    ];
    own.into_iter().chain(spectrum_cells(&result.fluxes, row)).collect()
}

fn spectrum_cells(fluxes: &Fluxes, row: usize) -> [Vec<Dd>; 2] {
    let by_l =
        fluxes.flux_by_l.iter().enumerate().map(|(l, flux)| [row as f64, l as f64, flux.outer, flux.inner]);
    let by_harmonic = fluxes
        .flux_by_harmonic
        .iter()
        .map(|(&(k, n), flux)| [row as f64, k.into(), n.into(), flux.outer, flux.inner]);
    [by_l.flatten().map(Dd::exact).collect(), by_harmonic.flatten().map(Dd::exact).collect()]
}

fn orbits(with_force: bool) -> Schema {
    let shared = columns(&[
        (Parameter, "a p e"),
        (Value, "E L Omega_r Omega_phi"),
        (Integer, "l_max"),
        (Value, "Edot_inf Edot_hor Ldot_inf Ldot_hor Edot_err Ldot_err"),
        (Double, if with_force { "Edot_balance Ldot_balance" } else { "" }),
        (Parameter, "x"),
        (Value, "Q Omega_theta p_separatrix Qdot_inf Qdot_hor Qdot_err"),
        (Double, if with_force { "Qdot_balance" } else { "" }),
        (Value, "pdot pdot_err edot edot_err xdot xdot_err Y"),
    ]);
    let order = (Integer, if with_force { "order" } else { "" });
    Schema { name: ORBITS, shared, hdf5_only: columns(&[(Integer, "precision"), (Error, "achieved"), order]) }
}

fn orbit_cells(fluxes: &Fluxes, force: Option<&SelfForce>) -> Vec<Dd> {
    let Fluxes { orbit, energy_flux: energy, angular_momentum_flux: momentum, convergence, .. } = fluxes;
    let mut cells = vec![orbit.a, orbit.p, orbit.e, fluxes.energy, fluxes.angular_momentum];
    cells.extend([fluxes.omega_r, fluxes.omega_phi, Dd::exact(convergence.l_max.into())]);
    cells.extend([energy.infinity, energy.horizon, momentum.infinity, momentum.horizon]);
    cells.extend([energy.error, momentum.error].map(Dd::exact));
    cells.extend(
        force.iter().flat_map(|force| [force.energy_balance, force.angular_momentum_balance]).map(Dd::exact),
    );
    let (carter, rates) = (fluxes.carter_flux, fluxes.rates);
    cells.extend([orbit.x, fluxes.carter, fluxes.omega_theta, orbit.separatrix()]);
    cells.extend([carter.infinity, carter.horizon, Dd::exact(carter.error)]);
    cells.extend(force.map(|force| Dd::exact(force.carter_balance)));
    cells.extend([rates.p, rates.e, rates.x].map(estimate_columns).as_flattened());
    cells.push(orbit.y());
    cells.extend(precision_and_achieved(convergence));
    cells.extend(force.map(|force| Dd::exact(force.l_modes.order as f64)));
    cells
}

pub fn precision_and_achieved(convergence: &Convergence) -> [Dd; 2] {
    let words = match convergence.precision {
        Precision::Double => 1.0,
        Precision::DoubleDouble => 2.0,
    };
    [words, convergence.achieved].map(Dd::exact)
}

pub fn self_force() -> Schema {
    let shared = columns(&[
        (Parameter, "a p e"),
        (Value, "chi t r phi"),
        (Value, "Phi Phi_cons Phi_cons_err Phi_diss Phi_diss_err"),
        (Value, "F_t F_t_cons F_t_cons_err F_t_diss F_t_diss_err"),
        (Value, "F_r F_r_cons F_r_cons_err F_r_diss F_r_diss_err"),
        (Value, "F_phi F_phi_cons F_phi_cons_err F_phi_diss F_phi_diss_err"),
        (Value, "delta_mu delta_mu_err delta_mu_diss"),
        (Parameter, "x"),
        (Value, "chi_theta theta F_theta F_theta_cons F_theta_cons_err F_theta_diss F_theta_diss_err"),
    ]);
    Schema { name: SELF_FORCE, shared, hdf5_only: Vec::new() }
}

pub fn sample_cells(orbit: &Orbit, samples: &[ForceSample]) -> Vec<Dd> {
    let mut cells = Vec::new();
    for sample in samples {
        cells.extend([orbit.a, orbit.p, orbit.e, sample.chi, sample.t, sample.r, sample.phi]);
        cells.extend([sample.field, sample.f_t, sample.f_r, sample.f_phi].map(split_cells).as_flattened());
        let total = sample.mass_change.total();
        cells.extend([total.value, Dd::exact(total.error), sample.mass_change.dissipative.value]);
        cells
            .extend([orbit.x, sample.chi_theta, sample.theta].into_iter().chain(split_cells(sample.f_theta)));
    }
    cells
}

fn split_cells(split: Split) -> [Dd; 5] {
    let [[conservative, its_error], [dissipative, error]] =
        [split.conservative, split.dissipative].map(estimate_columns);
    [split.total().value, conservative, its_error, dissipative, error]
}

fn force_mode_cells(result: &SelfForce, row: usize) -> Vec<Dd> {
    let modes = &result.l_modes;
    let mut cells = Vec::with_capacity(modes.values.len() * modes.values[0].len() * (4 + Channel::COUNT));
    for (l, points) in modes.values.iter().enumerate() {
        for (point, channels) in points.iter().enumerate() {
            cells.extend([Dd::exact(row as f64), Dd::exact(l as f64)].into_iter().chain(modes.phases(point)));
            cells.extend(channels.0);
        }
    }
    cells
}

fn regularization_cells(result: &SelfForce, row: usize) -> Vec<Dd> {
    let (modes, mut cells) = (&result.l_modes, Vec::new());
    for (j, point) in modes.with_parameters() {
        for (n, components) in point.numbered() {
            cells.extend(
                [Dd::exact(row as f64), Dd::exact(f64::from(n))]
                    .iter()
                    .chain(&modes.phases(j))
                    .chain(components.iter()),
            );
        }
    }
    cells
}

fn isco_shift() -> Schema {
    let shared = columns(&[
        (Parameter, "a"),
        (Value, "r_isco Omega_isco F0_r F0_r_err F1_r F1_r_err F1_t F1_t_err F1_phi F1_phi_err"),
        (Value, "delta_r delta_r_err delta_Omega_over_Omega delta_Omega_over_Omega_err"),
    ]);
    let hdf5_only = columns(&[(Integer, "l_max precision"), (Error, "achieved"), (Integer, "order")]);
    Schema { name: ISCO_SHIFT, shared, hdf5_only }
}

fn shift_cells(shift: &IscoShift) -> Vec<Dd> {
    let mut cells = vec![shift.a, shift.r_isco, shift.omega_isco];
    for estimate in
        [shift.f0_r, shift.f1_r, shift.f1_t, shift.f1_phi, shift.delta_r, shift.delta_omega_over_omega]
    {
        cells.extend([estimate.value, Dd::exact(estimate.error)]);
    }
    cells.push(Dd::exact(shift.convergence.l_max.into()));
    cells.extend(precision_and_achieved(&shift.convergence));
    cells.push(Dd::exact(shift.order as f64));
    cells
}

/// The cells of each of the [`isco_schemas`]. `row` is the spin's row in the first.
pub fn isco_cells(shift: &IscoShift, row: usize) -> Vec<Vec<Dd>> {
    match shift.method {
        IscoMethod::Direct => {
            let numbered = |rows: &[Coefficients<Dd>]| {
                let cells = |(index, values): (usize, &Coefficients<Dd>)| {
                    [row as f64, index as f64].map(Dd::exact).into_iter().chain(values.into_array())
                };
                rows.iter().enumerate().flat_map(cells).collect()
            };
            vec![shift_cells(shift), numbered(&shift.l_modes), numbered(&shift.parameters)]
        }
        IscoMethod::Curves => {
            let mut cells = Vec::new();
            for (index, path) in shift.paths.iter().enumerate() {
                for point in &path.points {
                    let Coefficients { f1_r, f1_t, f1_phi, .. } = point.coefficients;
                    cells.extend(
                        [row as f64, index as f64, point.p, point.e, f1_r, f1_t, f1_phi].map(Dd::exact),
                    );
                }
            }
            vec![shift_cells(shift), cells]
        }
    }
}
