//! The tables of the ISCO shift.

use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Integer, Parameter, Value};
use crate::driver::results::IscoShift;
use crate::numerics::Dd;
use crate::quantities::{Coefficient, Coefficients, IscoMethod, Label};

const COEFFICIENTS: Coefficients<Heading> = Coefficients {
    f0_r: ("F0_r", "q²/M²", "F⁰_r in F_r^cons = F⁰_r + e F¹_r cos ω_r τ"),
    f1_r: ("F1_r", "q²/M²", "F¹_r in F_r^cons = F⁰_r + e F¹_r cos ω_r τ"),
    f1_t: ("F1_t", "q²/M", "F¹_t in F_t^cons = e ω_r F¹_t sin ω_r τ"),
    f1_phi: ("F1_phi", "q²", "F¹_φ in F_φ^cons = e ω_r F¹_φ sin ω_r τ"),
};

/// `isco_shift` and the tables of the `method`. `row` is the spin's row in `isco_shift`.
pub fn isco_tables(method: IscoMethod, shift: Option<&IscoShift>, row: usize) -> Vec<Rows> {
    match method {
        IscoMethod::Direct => vec![
            isco_shift(shift),
            series("l_modes", SPHERICAL_L, shift.map_or(&[], |shift| &shift.l_modes), row),
            series("regularization", PARAMETER_N, shift.map_or(&[], |shift| &shift.parameters), row),
        ],
        IscoMethod::Curves => vec![isco_shift(shift), paths(shift, row)],
    }
}

fn isco_shift(shift: Option<&IscoShift>) -> Rows {
    let mut table = Builder::new("isco_shift", shift);
    table.add(Parameter, ("a", "M", "The spin; negative for a retrograde orbit"), |of| of.a);
    table.add(Value, ("r_isco", "M", "The radius of the geodesic ISCO"), |of| of.r_isco);
    table.add(Value, ("Omega_isco", "1/M", "The geodesic ISCO's azimuthal frequency"), |of| of.omega_isco);
    table.add_estimate(COEFFICIENTS.f0_r, |of| of.f0_r);
    table.add_estimate(COEFFICIENTS.f1_r, |of| of.f1_r);
    table.add_estimate(COEFFICIENTS.f1_t, |of| of.f1_t);
    table.add_estimate(COEFFICIENTS.f1_phi, |of| of.f1_phi);
    table.add_estimate(("delta_r", "q²/μ", "The shift in radius"), |of| of.delta_r);
    let meaning = "The relative shift in frequency";
    table.add_estimate(("delta_Omega_over_Omega", "q²/(μM)", meaning), |of| of.delta_omega_over_omega);
    table.end_csv();
    table.add(Integer, L_MAX, |of| f64::from(of.convergence.l_max));
    add_accuracy(&mut table, |of| of.convergence);
    table.add(Integer, ORDER, |of| of.order as f64);
    table.rows
}

/// The `terms` of a series for the four coefficients, numbered from 0 in the column `index`.
fn series(name: &'static str, index: Heading, terms: &[Coefficients<Dd>], row: usize) -> Rows {
    let mut table = Builder::new(name, terms.iter().enumerate());
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, index, |(index, _)| index as f64);
    for &of in Coefficient::ALL {
        table.add(Value, COEFFICIENTS[of], |(_, term)| term[of]);
    }
    table.rows
}

fn paths(shift: Option<&IscoShift>, row: usize) -> Rows {
    let paths = shift.iter().flat_map(|shift| &shift.paths).enumerate();
    let sources = paths.flat_map(|(index, path)| path.points.iter().map(move |point| (index, point)));
    let mut table = Builder::new("paths", sources);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, ("path", "", "The path to the ISCO: 0, 1 or 2"), |(index, _)| index as f64);
    table.add(Double, SEMI_LATUS_RECTUM, |(_, point)| point.p);
    table.add(Double, ECCENTRICITY, |(_, point)| point.e);
    for of in [Coefficient::F1R, Coefficient::F1T, Coefficient::F1Phi] {
        table.add(Double, COEFFICIENTS[of], |(_, point)| point.coefficients[of]);
    }
    table.rows
}
