//! The readable table of a flux table.

use super::text_table::{TextTable, achieved, cell};
use crate::driver::flux_table::Tabulated;
use crate::physics::flux_table::region::{Parameters, written};

pub fn overview(Tabulated { table, nodes, checks, .. }: &Tabulated) -> TextTable {
    let Parameters { a, x, e, distance } = table.interpolant().region.intervals.map(written);
    let miss = checks.iter().map(|check| check.miss(table.interpolant())).fold(0.0, f64::max);
    let row = vec![
        (("a", "$a$"), a),
        (("e", "$e$"), e),
        (("x", "$x$"), x),
        (("p_above_separatrix", "$p$ − $p$_{sep}"), distance),
        cell("nodes", nodes.len()),
        cell("checks", checks.len()),
        cell("largest miss", format!("{miss:.2}")),
        (("rel. error", "relative error"), achieved(&table.convergence())),
    ];
    TextTable::new([row]).with_note(
        "The checks are orbits between the nodes. A miss is the table's difference from one of them, over its error bar.",
    )
}
