//! The tables of an inspiral.

use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Integer, Parameter};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::InspiralPoint;
use crate::quantities::InspiralMethod;

/// `ends`, `inspiral`, `outline` and, if self-forced, `gaps`. `row` is the inspiral's row in `ends`.
pub fn inspiral_tables(method: InspiralMethod, inspiral: Option<&Inspiral>, row: usize) -> Vec<Rows> {
    let mut tables =
        vec![ends(method, inspiral, row), track(method, inspiral, row), outline(method, inspiral, row)];
    tables.extend((method == InspiralMethod::SelfForced).then(|| gaps(inspiral, row)));
    tables
}

/// The evolved variables, each with its index in a row of the track.
fn variables(method: InspiralMethod) -> Vec<(Heading<'static>, usize)> {
    let motion = match method {
        InspiralMethod::Adiabatic => [
            (("Phi_r", "rad", "If adiabatic: the radial phase ∫ Ω_r dt"), 4),
            (("Phi_theta", "rad", "If adiabatic: the polar phase ∫ Ω_θ dt"), 5),
            (("Phi_phi", "rad", "If adiabatic: the azimuthal phase ∫ Ω_φ dt"), 6),
        ],
        InspiralMethod::SelfForced => [
            (("r", "M", "If self-forced: the particle's radius"), 4),
            (("phi", "rad", "If self-forced: the particle's azimuth"), 5),
            (("mu", "", "If self-forced: the rest mass, over that at the start"), 6),
        ],
    };
    [&[(TIME, 0), (SEMI_LATUS_RECTUM, 1), (ECCENTRICITY, 2), (INCLINATION, 3)][..], &motion].concat()
}

/// Adds the columns of one point of the track, which `inspiral` and `ends` share.
fn add_point<S: Copy>(table: &mut Builder<S>, method: InspiralMethod, point: impl Fn(S) -> InspiralPoint) {
    let mut variables = variables(method);
    for &(heading, index) in &variables {
        table.add(Double, heading, |source| point(source).columns()[index].value);
    }
    // The error of t comes last.
    variables.rotate_left(1);
    for (heading, index) in variables {
        table.add_error(heading, |source| point(source).columns()[index].error);
    }
}

fn ends(method: InspiralMethod, inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let mut table = Builder::new("ends", inspiral);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Parameter, SPIN, |of| of.start.a);
    table.add(Parameter, ("p_start", "M", "The semi-latus rectum at the start"), |of| of.start.p);
    table.add(Parameter, ("e_start", "", "The eccentricity at the start"), |of| of.start.e);
    table.add(Parameter, ("x_start", "", "The cosine of the inclination at the start"), |of| of.start.x);
    table.add(Parameter, ("epsilon", "", "ε = q²/(μM)"), |of| Dd::as_written(of.evolution.epsilon));
    let meaning =
        "The key of `until` that ended the inspiral: 0 for `p`, 1 for `t`, and 2 for `p_above_separatrix`";
    table.add(Integer, ("ended_by", "", meaning), |of| of.ended_by.code());
    let meaning = "The number of geodesic orbits between which the fluxes or forces were interpolated";
    table.add(Integer, ("orbits", "", meaning), |of| of.orbits.len() as f64);
    add_point(&mut table, method, |of| *of.end());
    table.end_csv();
    table.add(Integer, L_MAX, |of| f64::from(of.convergence.l_max));
    add_accuracy(&mut table, |of| of.convergence);
    table.rows
}

fn track(method: InspiralMethod, inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let mut table = Builder::new("inspiral", inspiral.iter().flat_map(|of| &of.points));
    table.add(Integer, ROW, |_| row as f64);
    add_point(&mut table, method, |point| *point);
    table.end_csv();
    table.rows
}

fn outline(method: InspiralMethod, inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let sources = inspiral.into_iter().flat_map(|of| of.outline.iter().map(move |values| (of, values)));
    let mut table = Builder::new("outline", sources);
    table.add(Integer, ROW, |_| row as f64);
    for (heading, index) in variables(method) {
        table.add(Double, heading, |(_, values)| values[index]);
    }
    table.add(Double, SEPARATRIX, |(of, values)| of.separatrix_at(values));
    table.rows
}

fn gaps(inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let mut table = Builder::new("gaps", inspiral.iter().flat_map(|of| &of.gaps));
    table.add(Integer, ROW, |_| row as f64);
    table.add(Double, TIME, |&[t, ..]| t);
    table.add(Double, ("p", "M", "The self-forced p minus the adiabatic p"), |&[_, p, ..]| p);
    table.add(Double, ("e", "", "The self-forced e minus the adiabatic e"), |&[.., e, _]| e);
    table.add(Double, ("phi", "rad", "The self-forced φ minus the adiabatic Φ_φ"), |&[.., phi]| phi);
    table.rows
}
