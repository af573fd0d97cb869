//! Stage 3: each mode's spheroidal harmonic, and its radial solutions at the edges of the orbit.
//!
//! Like the boundary data, a bundle's modes are a family of segments.

use serde_json::Value;

use super::columns::{self, solution_columns};
use super::tables::{Table, paired};
use super::{keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::source::mode_list::{ModeList, Solved};
use crate::quantities::{Mode, Sides};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "homogeneous",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        ModeList::<f64>::from_arrays(arrays).is_some() || ModeList::<Dd>::from_arrays(arrays).is_some()
    },
};

const MODES: Table<7> =
    Table("modes", ["l", "m", "n", "exponent_minus", "exponent_plus", "b_first_l", "b_count"]);
#[rustfmt::skip]
const VALUES: Table<9> = Table("values", [
    "lambda_shift",
    "R_minus_re", "R_minus_im", "Y_minus_re", "Y_minus_im",
    "R_plus_re", "R_plus_im", "Y_plus_re", "Y_plus_im",
]);
const COUPLINGS: Table<1> = Table("couplings", ["b"]);
/// Only if there are any.
const INTERPOLATED: Table<4> = Table("interpolated", ["l", "m", "k", "n"]);

pub fn node(boundary: &Node) -> Node {
    boundary.child(STAGE, &())
}

/// The node of the segment of `family` that holds `modes`.
pub fn segment_node(family: &Node, modes: impl Iterator<Item = Mode>) -> Node {
    let labels: keys::InclinedSegment = modes.map(|Mode { l, m, k, n }| ([l, m, n], k)).unzip();
    if labels.1.iter().any(|&k| k != 0) { family.member(&labels) } else { family.member(&labels.0) }
}

impl<T: Real> Record for ModeList<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Solved { mode, radial, first_l, couplings, .. }: &Solved<T>| {
            [
                mode.l,
                mode.m,
                mode.n,
                radial.inner.exponent,
                radial.outer.exponent,
                *first_l,
                couplings.len() as i32,
            ]
        };
        let values = |solved: &Solved<T>| {
            let Sides { outer: [e, f, g, h], inner: [a, b, c, d] } =
                solved.radial.each_ref().map(solution_columns);
            [solved.eigenvalue_shift, a, b, c, d, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.modes.iter().map(labels));
        columns::put_polar_harmonics(&mut arrays, self.modes.iter().map(|one| one.mode));
        VALUES.put(&mut arrays, self.modes.iter().map(values));
        COUPLINGS.put_list(&mut arrays, self.couplings.iter().copied());
        if !self.interpolated.is_empty() {
            INTERPOLATED
                .put_integers(&mut arrays, self.interpolated.iter().map(|&Mode { l, m, k, n }| [l, m, k, n]));
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let (couplings, mut taken) = (COUPLINGS.list(arrays)?, 0);
        let solved = |((&[l, m, n, inner, outer, first_l, count], k), values): ((&[i32; 7], i32), [T; 9])| {
            let count = usize::try_from(count)
                .ok()
                .filter(|count| (1..=(couplings.len() - taken).min(1 << 16)).contains(count))?;
            columns::mode_or_knot(first_l, m, k, n)?;
            columns::mode_or_knot(first_l + 2 * (count as i32 - 1), m, k, n)?;
            let radial = Sides {
                outer: columns::scaled(&values[5..], outer)?,
                inner: columns::scaled(&values[1..], inner)?,
            };
            taken += count;
            let mode = columns::mode_or_knot(l, m, k, n).filter(|_| (l - first_l) % 2 == 0)?;
            Some(Solved {
                mode,
                eigenvalue_shift: values[0],
                first_l,
                couplings: taken - count..taken,
                radial,
            })
        };
        let rows = paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?;
        let modes = rows.map(solved).collect::<Option<_>>()?;
        let batches =
            if arrays.columns(INTERPOLATED.0).is_some() { INTERPOLATED.integers(arrays)? } else { &[] };
        let interpolated =
            batches.iter().map(|&[l, m, k, n]| columns::mode(l, m, k, n)).collect::<Option<_>>()?;
        Some(Self { modes, couplings, interpolated })
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.labels())
    }
}
