//! The tables of an inspiral.

use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Integer, Parameter};
use super::table::Table;
use crate::driver::inspiral::{Inspiral, InspiralPoint, Layout, PhysicalUnits};
use crate::numerics::{Dd, Precision};
use crate::physics::inspiral::track::{Quantity, Row};
use crate::physics::orbit::separatrix::separatrix;
use crate::quantities::{Estimate, InspiralMethod};

/// `ends`, `inspiral`, `outline` and, if self-forced, `gaps`. `row` is the inspiral's row in `ends`.
pub fn inspiral_tables(layout: Layout, inspiral: Option<&Inspiral>, row: usize) -> Vec<Rows> {
    let points = inspiral.map_or(&[][..], |of| &of.points);
    let (spin, drawn) = inspiral.map_or((Dd::ZERO, &[][..]), |of| (of.start.a, &of.outline));
    let mut tables = vec![
        ends(layout, inspiral, row),
        track(layout, points, Some(row)),
        outline(layout, spin, drawn, row),
    ];
    tables.extend((layout.method == InspiralMethod::SelfForced).then(|| gaps(inspiral, row)));
    tables
}

impl Table {
    pub(crate) fn of_points(layout: Layout, points: &[InspiralPoint]) -> Self {
        track(layout, points, None).rounded(Precision::Double)
    }

    pub(crate) fn of_outline(layout: Layout, a: Dd, rows: &[Row]) -> Self {
        outline(layout, a, rows, 0).rounded(Precision::Double)
    }
}

type Declared = (Heading<'static>, Quantity);

const ELEMENTS: [Declared; 4] = [
    (TIME, Quantity::T),
    (SEMI_LATUS_RECTUM, Quantity::P),
    (ECCENTRICITY, Quantity::E),
    (INCLINATION, Quantity::X),
];
const PHASES: [Declared; 3] = [
    (("Phi_r", "rad", "If adiabatic: the radial phase ∫ Ω_r dt"), Quantity::PhiR),
    (("Phi_theta", "rad", "If adiabatic: the polar phase ∫ Ω_θ dt"), Quantity::PhiTheta),
    (("Phi_phi", "rad", "If adiabatic: the azimuthal phase ∫ Ω_φ dt"), Quantity::PhiPhi),
];
const PARTICLE: [Declared; 3] = [
    (("r", "M", "If self-forced: the particle's radius"), Quantity::R),
    (("phi", "rad", "If self-forced: the particle's azimuth"), Quantity::Phi),
    (("mu", "", "If self-forced: the rest mass, over that at the start"), Quantity::Mu),
];
const FREQUENCIES: [Declared; 3] = [
    (("Omega_r", "1/M", "If adiabatic: the radial frequency"), Quantity::OmegaR),
    (("Omega_theta", "1/M", "If adiabatic: the polar frequency"), Quantity::OmegaTheta),
    (("Omega_phi", "1/M", "If adiabatic: the azimuthal frequency, with the sign of x"), Quantity::OmegaPhi),
];
const DEPHASINGS: [Declared; 3] = [
    (
        ("dPhi_r", "rad", "With a mass ratio and a charge: Φ_r minus that of the neutral body at the same t"),
        Quantity::DPhiR,
    ),
    (
        ("dPhi_theta", "rad", "With a mass ratio and a charge: the same difference in Φ_θ"),
        Quantity::DPhiTheta,
    ),
    (("dPhi_phi", "rad", "With a mass ratio and a charge: the same difference in Φ_φ"), Quantity::DPhiPhi),
];
type InUnits = (Heading<'static>, fn(PhysicalUnits) -> Estimate);
const PHYSICAL: [InUnits; 3] = [
    (("seconds", "s", "With `masses`: the time t"), |of| of.seconds),
    (("years", "yr", "With `masses`: the time t in sidereal years"), |of| of.years),
    (("f_gw", "Hz", "With `masses`: Ω_φ/π without its sign, the frequency of the quadrupole wave"), |of| {
        of.f_gw
    }),
];

/// The quantities that are evolved.
fn variables(method: InspiralMethod) -> Vec<Declared> {
    [&ELEMENTS[..], if method == InspiralMethod::Adiabatic { &PHASES } else { &PARTICLE }].concat()
}

fn only_if<T>(holds: bool, columns: &[T]) -> &[T] {
    if holds { columns } else { &[] }
}

/// Adds the columns of one point of the track, which `inspiral` and `ends` share. `last` adds those that end the CSV file.
fn add_point<'a, S: Copy>(
    table: &mut Builder<S>,
    layout: Layout,
    point: impl Fn(S) -> &'a InspiralPoint,
    last: impl FnOnce(&mut Builder<S>),
) {
    let values = |table: &mut Builder<S>, columns: &[Declared]| {
        columns.iter().for_each(|&(heading, of)| {
            table.add(Double, heading, |source| point(source).quantities()[of].value)
        });
    };
    let errors = |table: &mut Builder<S>, columns: &[Declared]| {
        columns.iter().for_each(|&(heading, of)| {
            table.add_error(heading, |source| point(source).quantities()[of].error)
        });
    };
    let in_units =
        |source: S, pick: fn(PhysicalUnits) -> Estimate| point(source).physical.map(pick).unwrap_or_default();
    let (mut variables, physical) = (variables(layout.method), only_if(layout.has_masses, &PHYSICAL));
    let frequencies = only_if(layout.method == InspiralMethod::Adiabatic, &FREQUENCIES);
    values(table, &variables);
    // The error of t comes last.
    variables.rotate_left(1);
    errors(table, &variables);
    values(table, frequencies);
    physical
        .iter()
        .for_each(|&(heading, pick)| table.add(Double, heading, |source| in_units(source, pick).value));
    values(table, only_if(layout.has_dephasing, &DEPHASINGS));
    errors(table, only_if(layout.has_dephasing, &DEPHASINGS));
    last(table);
    table.end_csv();
    errors(table, frequencies);
    physical
        .iter()
        .for_each(|&(heading, pick)| table.add_error(heading, |source| in_units(source, pick).error));
}

fn ends(layout: Layout, inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let mut table = Builder::new("ends", inspiral);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Parameter, SPIN, |of| of.start.a);
    table.add(Parameter, ("p_start", "M", "The semi-latus rectum at the start"), |of| of.start.p);
    table.add(Parameter, ("e_start", "", "The eccentricity at the start"), |of| of.start.e);
    table.add(Parameter, ("x_start", "", "The cosine of the inclination at the start"), |of| of.start.x);
    table.add(Parameter, ("epsilon", "", "ε = q²/(μM)"), |of| Dd::as_written(of.evolution.epsilon()));
    let meaning = "The key of `until` that ended the inspiral: 0 for `p`, 1 for `t`, 2 for `p_above_separatrix` and 3 for `years`";
    table.add(Integer, ("ended_by", "", meaning), |of| of.ended_by.code());
    let meaning = "The number of geodesic orbits between which the fluxes or forces were interpolated";
    table.add(Integer, ("orbits", "", meaning), |of| of.orbits.len() as f64);
    add_point(&mut table, layout, Inspiral::end, |table| {
        if layout.has_mass_ratio {
            let heading = ("mass_ratio", "", "With a mass ratio or masses: ν");
            table.add(Parameter, heading, |of| Dd::as_written(of.evolution.nu().unwrap_or(0.0)));
            let heading = ("scalar_charge", "", "With a mass ratio or masses: d = 2q/μ, so that ε = d²ν/4");
            table.add(Parameter, heading, |of| Dd::as_written(of.evolution.charge_per_mass()));
        }
        table.add(Parameter, SCALAR_MASS, |of| of.evolution.scalar_mass.value());
    });
    table.add(Integer, L_MAX, |of| f64::from(of.convergence.l_max));
    add_accuracy(&mut table, |of| of.convergence);
    table.rows
}

fn track(layout: Layout, points: &[InspiralPoint], row: Option<usize>) -> Rows {
    let mut table = Builder::new("inspiral", points);
    row.inspect(|&row| table.add(Integer, ROW, |_| row as f64));
    add_point(&mut table, layout, |point| point, |_| ());
    table.rows
}

fn outline(layout: Layout, a: Dd, rows: &[Row], row: usize) -> Rows {
    let mut table = Builder::new("outline", rows);
    table.add(Integer, ROW, |_| row as f64);
    for (heading, quantity) in variables(layout.method) {
        table.add(Double, heading, |values| values[quantity]);
    }
    table.add(Double, SEPARATRIX, |values| separatrix(a, Dd::exact(values.e), Dd::exact(values.x)).hi);
    for &(heading, quantity) in only_if(layout.has_dephasing, &DEPHASINGS) {
        table.add(Double, heading, |values| values[quantity]);
    }
    table.rows
}

fn gaps(inspiral: Option<&Inspiral>, row: usize) -> Rows {
    let mut table = Builder::new("gaps", inspiral.iter().flat_map(|of| &of.gaps));
    table.add(Integer, ROW, |_| row as f64);
    table.add(Double, TIME, |gap| gap.t);
    table.add(Double, ("p", "M", "The self-forced p minus the adiabatic p"), |gap| gap.p);
    table.add(Double, ("e", "", "The self-forced e minus the adiabatic e"), |gap| gap.e);
    table.add(Double, ("phi", "rad", "The self-forced φ minus the adiabatic Φ_φ"), |gap| gap.phi);
    table.rows
}
