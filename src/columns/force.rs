//! The tables of the self-force: its samples, its l-modes and its regularization parameters.

use super::fluxes::{orbits, spectrum_by_harmonic, spectrum_by_l};
use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Integer, Parameter, Value};
use super::table::Table;
use crate::driver::results::{LModes, RegularizationParameters, SelfForce};
use crate::numerics::Precision;
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::orbit::Orbit;
use crate::quantities::{Channel, Component, Components, Estimate, Label, Part, Split};

const COMPONENTS: Components<Heading> = Components {
    field: ("Phi", "q/M", "The regular field Φ^R at the particle"),
    t: ("F_t", "q²/M²", "The self-force F_t = q ∂_t Φ^R"),
    r: ("F_r", "q²/M²", "The self-force F_r = q ∂_r Φ^R"),
    phi: ("F_phi", "q²/M", "The self-force F_φ = q ∂_φ Φ^R"),
    theta: ("F_theta", "q²/M", "The self-force F_θ = q ∂_θ Φ^R"),
};

/// `orbits`, the tables of the force, and the spectra. `row` is the result's row in `orbits`.
pub fn force_tables(force: Option<&SelfForce>, row: usize) -> Vec<Rows> {
    let (fluxes, modes) = (force.map(|force| &force.fluxes), force.map(|force| &force.l_modes));
    vec![
        orbits(fluxes, Some(force)),
        samples(force.map(|force| (&force.fluxes.orbit, &force.samples[..]))),
        l_modes(modes, row),
        regularization(modes, row),
        spectrum_by_l(fluxes, row),
        spectrum_by_harmonic(fluxes, row),
    ]
}

fn samples(of_orbit: Option<(&Orbit, &[ForceSample])>) -> Rows {
    let sources = of_orbit.into_iter().flat_map(|(orbit, samples)| samples.iter().map(move |at| (orbit, at)));
    let mut table = Builder::new("self_force", sources);
    table.add(Parameter, SPIN, |(orbit, _)| orbit.a);
    table.add(Parameter, SEMI_LATUS_RECTUM, |(orbit, _)| orbit.p);
    table.add(Parameter, ECCENTRICITY, |(orbit, _)| orbit.e);
    table.add(Value, CHI, |(_, at)| at.chi);
    table.add(Value, TIME, |(_, at)| at.t);
    table.add(Value, RADIUS, |(_, at)| at.r);
    table.add(Value, PHI, |(_, at)| at.phi);
    add_split(&mut table, COMPONENTS.field, |(_, at)| at.field);
    add_split(&mut table, COMPONENTS.t, |(_, at)| at.f_t);
    add_split(&mut table, COMPONENTS.r, |(_, at)| at.f_r);
    add_split(&mut table, COMPONENTS.phi, |(_, at)| at.f_phi);
    let meaning = "The change of rest mass since χ = χ_θ = 0, which is minus that of q Φ^R";
    table.add_estimate(("delta_mu", "q²/M", meaning), |(_, at)| at.mass_change.total());
    let meaning = "The dissipative part of `delta_mu`";
    table.add(Value, ("delta_mu_diss", "q²/M", meaning), |(_, at)| at.mass_change.dissipative.value);
    table.add(Parameter, INCLINATION, |(orbit, _)| orbit.x);
    table.add(Value, CHI_THETA, |(_, at)| at.chi_theta);
    table.add(Value, THETA, |(_, at)| at.theta);
    add_split(&mut table, COMPONENTS.theta, |(_, at)| at.f_theta);
    table.end_csv();
    table.rows
}

/// Adds the total `X`, and `X_cons` and `X_diss` with their errors.
fn add_split<S: Copy>(table: &mut Builder<S>, heading @ (name, unit, _): Heading, of: impl Fn(S) -> Split) {
    table.add(Value, heading, |source| of(source).total().value);
    let meaning = format!("The conservative part of `{name}`");
    table.add_estimate((&format!("{name}_cons"), unit, &meaning), |source| of(source).conservative);
    let meaning = format!("The dissipative part of `{name}`");
    table.add_estimate((&format!("{name}_diss"), unit, &meaning), |source| of(source).dissipative);
}

fn l_modes(modes: Option<&LModes>, row: usize) -> Rows {
    let sources = modes.into_iter().flat_map(|modes| {
        let grids = modes.values.iter().enumerate();
        grids.flat_map(move |(l, grid)| (0..).zip(grid).map(move |(j, values)| (l, modes.phases(j), values)))
    });
    let mut table = Builder::new("l_modes", sources);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, SPHERICAL_L, |(l, ..)| l as f64);
    table.add(Value, CHI, |(_, [chi, _], _)| chi);
    table.add(Value, CHI_THETA, |(_, [_, chi_theta], _)| chi_theta);
    for (part, suffix) in [(Part::Conservative, "cons"), (Part::Dissipative, "diss")] {
        for &of in Component::ALL {
            let (name, unit) = (format!("{}_{suffix}", COMPONENTS[of].0), COMPONENTS[of].1);
            let meaning = format!("The regularized l-mode of `{name}`");
            table.add(Value, (&name, unit, &meaning), |(.., values)| values[Channel(part, of)]);
        }
    }
    table.rows
}

fn regularization(modes: Option<&LModes>, row: usize) -> Rows {
    let sources = modes.into_iter().flat_map(|modes| {
        let points = modes.with_parameters().map(|(j, point)| (modes.phases(j), point));
        points.flat_map(|(phases, point)| point.numbered().map(move |(n, values)| (n, phases, values)))
    });
    let mut table = Builder::new("regularization", sources);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, PARAMETER_N, |(n, ..)| f64::from(n));
    table.add(Value, CHI, |(_, [chi, _], _)| chi);
    table.add(Value, CHI_THETA, |(_, [_, chi_theta], _)| chi_theta);
    for &of in Component::ALL {
        table.add(Value, COMPONENTS[of], |(.., values)| values[of]);
    }
    table.rows
}

impl Table {
    pub(crate) fn of_samples(orbit: &Orbit, points: &[ForceSample], precision: Precision) -> Self {
        samples(Some((orbit, points))).rounded(precision)
    }

    /// A row for each point and n, as in `/regularization` of `results.h5`, with an `_err` after each component.
    pub fn of_parameters(points: &[RegularizationParameters]) -> Self {
        let sources = points.iter().flat_map(|at| (-1..at.field.d.len() as i32).map(move |n| (n, at)));
        let mut table = Builder::new("regularization", sources);
        table.add(Integer, PARAMETER_N, |(n, _)| f64::from(n));
        table.add(Value, CHI, |(_, at)| at.chi);
        table.add(Value, CHI_THETA, |(_, at)| at.chi_theta);
        for &of in Component::ALL {
            table.add_estimate(COMPONENTS[of], |(n, at)| {
                let RegularizationParameters { field, f_t: t, f_r: r, f_phi: phi, f_theta: theta, .. } = at;
                let series = Components { field, t, r, phi, theta }[of];
                // A is a short closed form, and as exact as B.
                if n < 0 { Estimate::new(series.a, series.d[0].error) } else { series.d[n as usize] }
            });
        }
        table.rows.rounded(Precision::DoubleDouble)
    }
}
