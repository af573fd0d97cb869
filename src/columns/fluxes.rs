//! The tables of an orbit's constants, fluxes and spectra.

use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Error, Integer, Parameter, Value};
use crate::driver::results::{Fluxes, SelfForce};
use crate::quantities::Flux;

/// The stem of the names of a flux's columns, with their unit and the quantity lost; and the flux itself.
type Loss = (Heading<'static>, fn(&Fluxes) -> Flux);
pub const EDOT: Loss = (("Edot", "q²/M²", "energy"), |of| of.energy_flux);
pub const LDOT: Loss = (("Ldot", "q²/M", "angular momentum"), |of| of.angular_momentum_flux);
pub const QDOT: Loss = (("Qdot", "q²", "Carter's constant"), |of| of.carter_flux);
pub const RATES: [Heading; 3] = [
    (
        "pdot",
        "",
        "The mean dp/dt per unit ε = q²/(μM). On the innermost stable orbit it diverges, and its error is 1e300",
    ),
    ("edot", "1/M", "The mean de/dt per unit ε"),
    ("xdot", "1/M", "The mean dx/dt per unit ε"),
];

/// `orbits` and the spectra. `row` is the result's row in `orbits`.
pub fn flux_tables(fluxes: Option<&Fluxes>, row: usize) -> Vec<Rows> {
    vec![orbits(fluxes, None), spectrum_by_l(fluxes, row), spectrum_by_harmonic(fluxes, row)]
}

/// `force` is `Some` in a self-force job, whose table has further columns, and then holds the force of the `fluxes`.
pub fn orbits(fluxes: Option<&Fluxes>, force: Option<Option<&SelfForce>>) -> Rows {
    let add_balance = |table: &mut Builder<_>, ((stem, _, lost), _): Loss, balance: fn(&SelfForce) -> f64| {
        let Some(force) = force else { return };
        let meaning =
            format!("With a force: the flux of {lost} less its mean local loss, relative to the flux");
        table.add(Double, (&format!("{stem}_balance"), "", &meaning), |_| force.map_or(f64::NAN, balance));
    };
    let mut table = Builder::new("orbits", fluxes);
    table.add(Parameter, SPIN, |of| of.orbit.a);
    table.add(Parameter, SEMI_LATUS_RECTUM, |of| of.orbit.p);
    table.add(Parameter, ECCENTRICITY, |of| of.orbit.e);
    table.add(Value, ENERGY, |of| of.energy);
    table.add(Value, MOMENTUM, |of| of.angular_momentum);
    table.add(Value, OMEGA_R, |of| of.omega_r);
    table.add(Value, OMEGA_PHI, |of| of.omega_phi);
    table.add(Integer, L_MAX, |of| f64::from(of.convergence.l_max));
    add_flux(&mut table, EDOT);
    add_flux(&mut table, LDOT);
    add_flux_error(&mut table, EDOT);
    add_flux_error(&mut table, LDOT);
    add_balance(&mut table, EDOT, |force| force.energy_balance);
    add_balance(&mut table, LDOT, |force| force.angular_momentum_balance);
    table.add(Parameter, INCLINATION, |of| of.orbit.x);
    table.add(Value, CARTER, |of| of.carter);
    table.add(Value, OMEGA_THETA, |of| of.omega_theta);
    table.add(Value, SEPARATRIX, |of| of.orbit.separatrix());
    add_flux(&mut table, QDOT);
    add_flux_error(&mut table, QDOT);
    add_balance(&mut table, QDOT, |force| force.carter_balance);
    table.add_estimate(RATES[0], |of| of.rates.p);
    table.add_estimate(RATES[1], |of| of.rates.e);
    table.add_estimate(RATES[2], |of| of.rates.x);
    let meaning = "0 for the scalar field. −2 for gravitational waves, whose units have μ in place of q, so that ε = μ/M";
    table.add(Integer, ("spin_weight", "", meaning), |of| f64::from(of.field.spin_weight()));
    table.add(Parameter, SCALAR_MASS, |of| of.scalar_mass.value());
    table.add(Value, Y, |of| of.orbit.y());
    if let Some(force) = force {
        let meaning = "With a force: the mean of Φ^R over proper time. On a resonance it is that of the orbit's initial phases";
        table.add_estimate(("Phi_mean", "q/M", meaning), |_| {
            force.map(|force| force.mean_field).unwrap_or_default()
        });
    }
    table.end_csv();
    add_accuracy(&mut table, |of| of.convergence);
    if let Some(force) = force {
        table.add(Integer, ORDER, |_| force.map_or(f64::NAN, |force| force.l_modes.order as f64));
    }
    let meaning =
        "The part of `Edot_inf` that comes from l above `l_max`, by extrapolation. It is in neither spectrum";
    table.add(Double, ("Edot_inf_tail", "q²/M²", meaning), |of| of.flux_tail.outer);
    table.add(Double, ("Edot_hor_tail", "q²/M²", "The extrapolated part of `Edot_hor`"), |of| {
        of.flux_tail.inner
    });
    table.rows
}

/// The name, unit and meaning of a flux's parts, to infinity and through the horizon.
pub fn flux_parts((stem, unit, lost): Heading) -> [[String; 3]; 2] {
    [("inf", "to infinity"), ("hor", "through the horizon")].map(|(side, words)| {
        [format!("{stem}_{side}"), unit.to_owned(), format!("The flux of {lost} {words}")]
    })
}

/// The name, unit and meaning of a flux's error.
pub fn flux_error((stem, unit, lost): Heading) -> [String; 3] {
    let meaning = format!("A bound on the error of either flux of {lost}, and of their sum");
    [format!("{stem}_err"), unit.to_owned(), meaning]
}

fn add_flux(table: &mut Builder<&Fluxes>, (heading, flux): Loss) {
    let [infinity, horizon] = flux_parts(heading);
    table.add(Value, infinity.each_ref().map(String::as_str).into(), |of| flux(of).infinity);
    table.add(Value, horizon.each_ref().map(String::as_str).into(), |of| flux(of).horizon);
}

fn add_flux_error(table: &mut Builder<&Fluxes>, (heading, flux): Loss) {
    table.add(Error, flux_error(heading).each_ref().map(String::as_str).into(), |of| flux(of).error);
}

const TO_INFINITY: Heading = ("Edot_inf", "q²/M²", "The flux of energy to infinity");
const TO_HORIZON: Heading = ("Edot_hor", "q²/M²", "The flux of energy through the horizon");

pub fn spectrum_by_l(fluxes: Option<&Fluxes>, row: usize) -> Rows {
    let shells = fluxes
        .iter()
        .flat_map(|of| of.flux_by_l.iter().enumerate().skip(of.field.spin_weight().unsigned_abs() as usize));
    let mut table = Builder::new("spectrum_by_l", shells);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, ("l", "", "The spheroidal index"), |(l, _)| l as f64);
    table.add(Double, TO_INFINITY, |(_, flux)| flux.outer);
    table.add(Double, TO_HORIZON, |(_, flux)| flux.inner);
    table.rows
}

pub fn spectrum_by_harmonic(fluxes: Option<&Fluxes>, row: usize) -> Rows {
    let mut table = Builder::new("spectrum_by_harmonic", fluxes.iter().flat_map(|of| &of.flux_by_harmonic));
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, ("k", "", "The polar harmonic"), |(&(k, _), _)| f64::from(k));
    table.add(Integer, ("n", "", "The radial harmonic"), |(&(_, n), _)| f64::from(n));
    table.add(Double, TO_INFINITY, |(_, flux)| flux.outer);
    table.add(Double, TO_HORIZON, |(_, flux)| flux.inner);
    table.rows
}
