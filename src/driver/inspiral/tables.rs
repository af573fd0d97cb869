//! Whether flux tables can drive an inspiral.

use super::checks::{Refusal, least_distance, refuse};
use super::spec::InspiralSpec;
use crate::driver::flux_table::FluxTable;
use crate::physics::flux_table::region::{Outside, Parameter};
use crate::physics::orbit::Orbit;
use crate::quantities::{Direction, Evolution, FieldKind, InspiralMethod};

/// Two masses that differ by less than this share count as one. No table is accurate enough to tell them apart.
const SAME_MASS: f64 = 1e-13;

/// Refuses `tables` unless there is one for each field that acts, with its mass, and no other.
pub fn check_fields(evolution: &Evolution, tables: &[FluxTable]) -> Result<(), Refusal> {
    if tables.is_empty() {
        return Ok(());
    }
    if evolution.method == InspiralMethod::SelfForced {
        return refuse("method", "self-forced", "adiabatic with `tables`, which hold only the mean fluxes");
    }
    let fields = [
        (
            FieldKind::Gravitational,
            evolution.binary.is_some(),
            evolution.binary.is_some(),
            "`mass_ratio` or `masses`",
        ),
        // A list of charges may have 0 among them.
        (
            FieldKind::Scalar,
            evolution.scalar_strength() > 0.0,
            evolution.charge.is_some(),
            "`scalar_charge` or `epsilon`",
        ),
    ];
    for (field, is_needed, is_allowed, keys) in fields {
        let allowed = match (tables.iter().filter(|table| table.field() == field).count(), field.name()) {
            (0, name) if is_needed => {
                format!("a list that has a {name} table, since that field acts with {keys}")
            }
            (1.., name) if !is_allowed => {
                format!("a list with no {name} table, since that field acts only with {keys}")
            }
            (2.., name) => format!("a list with only one {name} table"),
            _ => continue,
        };
        let given: Vec<_> = tables.iter().map(|table| format!("a {} table", table.field().name())).collect();
        return refuse("tables", format_args!("[{}]", given.join(", ")), allowed);
    }
    let (mass, of_table) =
        (evolution.scalar_mass, tables.iter().find(|table| table.field() == FieldKind::Scalar));
    match of_table.map(FluxTable::scalar_mass) {
        Some(own) if (own.value() - mass.value()).hi.abs() > SAME_MASS * own.value().hi => {
            refuse("scalar_mass", mass, format_args!("{own}, with which the scalar table was made"))
        }
        Some(_) | None => Ok(()),
    }
}

impl InspiralSpec {
    /// The tables of the fields that act.
    pub(super) fn acting_tables(&self) -> impl Iterator<Item = &FluxTable> {
        self.tables
            .iter()
            .filter(|table| table.field() != FieldKind::Scalar || self.evolution.scalar_strength() > 0.0)
    }

    /// Refuses a start outside a table, and an end that is sure to be.
    pub(super) fn check_regions(&self) -> Result<(), Refusal> {
        let (Orbit { a, p, e, x }, Evolution { until, direction, years_before_end, .. }) =
            (self.start, self.evolution);
        for table in self.acting_tables() {
            let region = &table.interpolant().region;
            let start = match years_before_end {
                Some(_) => table.interpolant().locate(a.hi, e.hi, x.hi).map(drop),
                None => table.interpolant().losses([a, p, e, x].map(|value| value.hi)).map(drop),
            };
            start.map_err(|Outside { name, value, allowed }| Refusal {
                key: "orbits",
                name,
                value,
                allowed,
            })?;
            let ends_by_time = until.t.or(until.years).is_some() && years_before_end.is_none();
            let end = least_distance(&self.evolution, &self.start);
            let is_sure = until.p.is_none()
                && !ends_by_time
                && (direction == Direction::Forward || until.p_above_separatrix.is_some());
            if is_sure && !region.holds(Parameter::Distance, end, 0.0) {
                let allowed = format_args!(
                    "{}, since the {} table covers {region}",
                    region.allowed(Parameter::Distance),
                    table.field().name()
                );
                let value = if until.p_above_separatrix.is_some() {
                    format!("{end}")
                } else {
                    format!("{end}, the default,")
                };
                return refuse("until.p_above_separatrix", value, allowed);
            }
        }
        Ok(())
    }
}
