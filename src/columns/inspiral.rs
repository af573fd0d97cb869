//! The tables of an inspiral.

use super::cells::precision_and_achieved;
use super::schema::Kind::{Double, Error, Integer, Parameter};
use super::schema::{Schema, columns, hdf5_only};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::{InspiralPoint, Row};
use crate::physics::orbit::Orbit;
use crate::quantities::InspiralMethod;

/// The first has one row for each inspiral.
pub fn inspiral_schemas(method: InspiralMethod) -> Vec<Schema> {
    let (values, errors) = match method {
        InspiralMethod::Adiabatic => {
            ("t p e x Phi_r Phi_theta Phi_phi", "p_err e_err x_err Phi_r_err Phi_theta_err Phi_phi_err t_err")
        }
        InspiralMethod::SelfForced => ("t p e x r phi mu", "p_err e_err x_err r_err phi_err mu_err t_err"),
    };
    let (point, start) =
        ([(Double, values), (Error, errors)], (Parameter, "a p_start e_start x_start epsilon"));
    let ends = Schema {
        name: "ends",
        shared: columns(&[&[(Integer, "row"), start, (Integer, "ended_by orbits")], &point[..]].concat()),
        hdf5_only: columns(&[(Integer, "l_max precision"), (Error, "achieved")]),
    };
    let track = Schema {
        name: "inspiral",
        shared: columns(&[&[(Integer, "row")], &point[..]].concat()),
        hdf5_only: Vec::new(),
    };
    let outline = hdf5_only("outline", &[(Integer, "row"), (Double, values), (Double, "p_separatrix")]);
    let gaps = (method == InspiralMethod::SelfForced)
        .then(|| hdf5_only("gaps", &[(Integer, "row"), (Double, "t p e phi")]));
    [ends, track, outline].into_iter().chain(gaps).collect()
}

fn point_cells(point: &InspiralPoint) -> impl Iterator<Item = Dd> {
    let columns = point.columns();
    let mut errors = columns.map(|column| Dd::exact(column.error));
    errors.rotate_left(1);
    columns.map(|column| column.value).into_iter().chain(errors)
}

/// The cells of each of the [`inspiral_schemas`]. `row` is the inspiral's row in the first.
pub fn inspiral_cells(inspiral: &Inspiral, row: usize) -> Vec<Vec<Dd>> {
    let (Inspiral { start: Orbit { a, p, e, x }, evolution, convergence, .. }, row) =
        (inspiral, Dd::exact(row as f64));
    let mut end = vec![row, *a, *p, *e, *x, Dd::as_written(evolution.epsilon)];
    end.extend([inspiral.ended_by.code(), inspiral.orbits.len() as f64].map(Dd::exact));
    end.extend(point_cells(inspiral.end()).chain([Dd::exact(convergence.l_max.into())]));
    end.extend(precision_and_achieved(convergence));

    let track = inspiral.points.iter().flat_map(|point| [row].into_iter().chain(point_cells(point)));
    let outlined = |values: &Row| {
        [row].into_iter().chain(values.map(Dd::exact)).chain([Dd::exact(inspiral.separatrix_at(values))])
    };
    let gaps = (evolution.method == InspiralMethod::SelfForced)
        .then(|| inspiral.gaps.iter().flat_map(|gap| [row].into_iter().chain(gap.map(Dd::exact))).collect());
    [end, track.collect(), inspiral.outline.iter().flat_map(outlined).collect()]
        .into_iter()
        .chain(gaps)
        .collect()
}
