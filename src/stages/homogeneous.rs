//! Stage 3: each mode's spheroidal harmonic, and its radial solutions at the edges of the orbit.
//!
//! Like the boundary data, a bundle's modes are a family of segments.

use serde_json::Value;

use super::columns::{self, indices};
use super::tables::{Table, paired};
use super::{keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::modes::spherical::L_LIMIT;
use crate::physics::source::mode_list::{ModeList, Solved};
use crate::quantities::{Mode, Sides, WaveLabel};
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
/// The first mode of each interpolated batch. The table is left out if there are none.
const INTERPOLATED: Table<4> = Table("interpolated", ["l", "m", "k", "n"]);

pub fn node(boundary: &Node) -> Node {
    boundary.child(STAGE, &())
}

/// The node of the segment of `family` that holds these `labels`.
pub fn segment_node(family: &Node, labels: impl Iterator<Item = WaveLabel>) -> Node {
    let labels: keys::InclinedSegment = labels.map(indices).map(|[l, m, k, n]| ([l, m, n], k)).unzip();
    if labels.1.iter().any(|&k| k != 0) { family.member(&labels) } else { family.member(&labels.0) }
}

impl<T: Real> Record for ModeList<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Solved { label, radial, first_l, couplings, .. }: &Solved<T>| {
            let [l, m, _, n] = indices(*label);
            [l, m, n, radial.inner.exponent, radial.outer.exponent, *first_l, couplings.len() as i32]
        };
        let values = |solved: &Solved<T>| {
            let Sides { outer: [e, f, g, h], inner: [a, b, c, d] } =
                solved.radial.map(|scaled| scaled.solution.parts());
            [solved.eigenvalue_shift, a, b, c, d, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.solved.iter().map(labels));
        columns::put_polar_harmonics(&mut arrays, self.solved.iter().map(|one| one.label));
        VALUES.put(&mut arrays, self.solved.iter().map(values));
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
            let label = columns::wave_label(l, m, k, n)?;
            // The couplings of no field lie more than 2 apart.
            (m..L_LIMIT - 2 * (count as i32 - 1)).contains(&first_l).then_some(())?;
            let radial = Sides {
                outer: columns::scaled(&values[5..], outer)?,
                inner: columns::scaled(&values[1..], inner)?,
            };
            taken += count;
            Some(Solved {
                label,
                eigenvalue_shift: values[0],
                first_l,
                couplings: taken - count..taken,
                radial,
            })
        };
        let rows = paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?;
        let solved = rows.map(solved).collect::<Option<_>>()?;
        let batches =
            if arrays.columns(INTERPOLATED.0).is_some() { INTERPOLATED.integers(arrays)? } else { &[] };
        let interpolated =
            batches.iter().map(|&[l, m, k, n]| columns::mode(l, m, k, n)).collect::<Option<_>>()?;
        Some(Self { solved, couplings, interpolated })
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.labels())
    }
}
