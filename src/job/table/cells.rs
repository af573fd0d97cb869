//! The numbers and units in the cells of a table.

use super::rows::Separator;
use crate::job::error::quoted;
use crate::job::fields::folded;
use crate::job::number;
use crate::numerics::Dd;

/// A cell without a comment after it, or the marks that make a spreadsheet keep a number as text:
/// `'0.9` and `="0.9"`.
pub fn bare(cell: &str) -> &str {
    let cell = cell.split_once(" #").map_or(cell, |(value, _)| value.trim_end());
    cell.trim_start_matches('=').trim_matches(['"', '\'', '“', '”'])
}

/// The number in a cell, even if its decimal mark is ambiguous.
pub fn lenient_number(cell: &str) -> Option<f64> {
    number::parse(&number::plain(&bare(cell).replacen(',', ".", 1))).map(|value| value.hi)
}

pub fn is_number(cell: &str) -> bool {
    lenient_number(cell).is_some()
}

/// Whether the cell says that its column is in units of M, or has none.
pub fn is_natural_unit(cell: &str) -> bool {
    const UNITS: &[&str] = &[
        "",
        "1",
        "m",
        "gm/c^2",
        "gm/c2",
        "gm/c²",
        "rg",
        "j/m",
        "j/m^2",
        "none",
        "nounit",
        "nounits",
        "unit",
        "units",
        "unitless",
        "dimensionless",
        "dimless",
    ];
    UNITS.contains(&folded(&cell.replace(['[', ']', '(', ')'], "")).as_str())
}

/// Which decimal marks a table's numbers show beyond doubt.
#[derive(Clone, Copy, Default)]
pub struct DecimalMarks {
    point: bool,
    comma: bool,
}

impl DecimalMarks {
    pub fn observe(&mut self, cell: &str) {
        self.point |= cell.contains('.') && !number::could_be_thousands(cell, '.');
        self.comma |= cell.contains(',') && !number::could_be_thousands(cell, ',');
    }

    /// Reads a cell. `1,500` and `1.500` are read only where the rest of the table shows which mark is the decimal one.
    pub fn number(self, name: &str, cell: &str, separator: Separator) -> Result<Dd, String> {
        if cell.is_empty() {
            return Err(format!("this row has no value for {name}"));
        }
        let point_is_decimal = !self.comma && (self.point || separator != Separator::Mark(b';'));
        let comma_is_decimal = self.comma && !self.point;
        for (mark, is_decimal) in [('.', point_is_decimal), (',', comma_is_decimal)] {
            if !is_decimal && number::could_be_thousands(cell, mark) {
                return Err(format!(
                    "{name} = {} is ambiguous: `{mark}` may be a decimal mark or separate thousands. Write {} or {}",
                    quoted(cell),
                    quoted(&format!("{cell}0")),
                    quoted(&cell.replace(mark, "")),
                ));
            }
        }
        number::decimal(name, &cell.replacen(',', ".", 1)).or_else(|_| number::decimal(name, cell))
    }
}
