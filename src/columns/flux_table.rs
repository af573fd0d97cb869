//! The orbits that a flux table was made from, and what it gives of others.

use super::fluxes::{EDOT, LDOT, QDOT, RATES, flux_error, flux_parts};
use super::headings::*;
use super::rows::{Builder, Rows};
use super::schema::Kind::{self, Double, Error, Integer, Parameter};
use super::table::Table;
use crate::driver::flux_table::Tabulated;
use crate::numerics::Precision;
use crate::physics::flux_table::losses::Losses;

/// Adds the fluxes and the rates, with errors of this `kind`.
fn add_losses<'a, S: Copy>(table: &mut Builder<S>, kind: Kind, of: impl Fn(S) -> &'a Losses) {
    let mut add = |kind, [name, unit, meaning]: [String; 3], value: &dyn Fn(&Losses) -> f64| {
        table.add(kind, (&name, &unit, &meaning), |source| value(of(source)));
    };
    for (index, (heading, _)) in [EDOT, LDOT, QDOT].into_iter().enumerate() {
        let [infinity, horizon] = flux_parts(heading);
        add(Double, infinity, &|losses| losses.values[2 * index]);
        add(Double, horizon, &|losses| losses.values[2 * index + 1]);
        add(kind, flux_error(heading), &|losses| losses.errors.into_array()[index]);
    }
    for (index, (name, unit, meaning)) in RATES.into_iter().enumerate() {
        add(Double, [name, unit, meaning].map(str::to_owned), &|losses| losses.values[6 + index]);
        let error = [format!("{name}_err"), unit.to_owned(), format!("A bound on the error of `{name}`")];
        add(kind, error, &|losses| losses.errors.into_array()[3 + index]);
    }
}

/// `nodes`: the orbits that were computed.
pub fn node_tables(tabulated: Option<&Tabulated>) -> Vec<Rows> {
    let each = tabulated.into_iter().flat_map(|of| {
        let nodes = of.nodes.iter().map(move |sample| (of, sample, false));
        nodes.chain(of.checks.iter().map(move |sample| (of, sample, true)))
    });
    let mut table = Builder::new("nodes", each);
    table.add(Parameter, SPIN, |(_, one, _)| one.orbit.a);
    table.add(Parameter, SEMI_LATUS_RECTUM, |(_, one, _)| one.orbit.p);
    table.add(Parameter, ECCENTRICITY, |(_, one, _)| one.orbit.e);
    table.add(Parameter, INCLINATION, |(_, one, _)| one.orbit.x);
    table.add(Double, ("p_above_separatrix", "M", "p less that of the separatrix"), |(_, one, _)| {
        one.place.distance
    });
    let meaning = "0 for a node, and 1 for an orbit between the nodes on which the table was checked";
    table.add(Integer, ("is_check", "", meaning), |(_, _, is_check)| f64::from(is_check));
    let meaning =
        "The most by which the table differs from this orbit's fluxes and rates, over the table's error bar";
    table.add(Error, ("miss", "", meaning), |(of, one, _)| one.miss(of.table.interpolant()));
    add_losses(&mut table, Error, |(_, one, _)| &one.losses);
    table.end_csv();
    vec![table.rows]
}

impl Table {
    /// The errors keep all their digits, so that they are as smooth as the values.
    pub(crate) fn of_losses(orbits: &[[f64; 4]], losses: &[Losses]) -> Self {
        let mut table = Builder::new("losses", orbits.iter().zip(losses));
        for (index, heading) in [SPIN, SEMI_LATUS_RECTUM, ECCENTRICITY, INCLINATION].into_iter().enumerate() {
            table.add(Double, heading, |(orbit, _)| orbit[index]);
        }
        add_losses(&mut table, Double, |(_, losses)| losses);
        table.rows.rounded(Precision::Double)
    }
}
