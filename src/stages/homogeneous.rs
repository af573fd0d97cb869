//! Stage 3: each mode's spheroidal harmonic, and its radial solutions at the edges of the orbit.
//!
//! Like the boundary data, a bundle's modes are a family of segments.

use serde_json::Value;

use super::columns::{self, solution_columns};
use super::tables::{Table, paired};
use super::{keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::spheroidal::Harmonic;
use crate::physics::source::batch::Solved;
use crate::quantities::{Mode, Sides};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "homogeneous",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        Segment::<f64>::from_arrays(arrays).is_some() || Segment::<Dd>::from_arrays(arrays).is_some()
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

pub fn node(boundary: &Node) -> Node {
    boundary.child(STAGE, &())
}

/// The node of the segment of `family` that holds `modes`.
pub fn segment_node(family: &Node, modes: impl Iterator<Item = Mode>) -> Node {
    let labels: keys::InclinedSegment = modes.map(|Mode { l, m, k, n }| ([l, m, n], k)).unzip();
    if labels.1.iter().any(|&k| k != 0) { family.member(&labels) } else { family.member(&labels.0) }
}

pub struct Segment<T>(pub Vec<Solved<T>>);

impl<T: Real> Record for Segment<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Solved { mode, data: Homogeneous { radial, harmonic, .. } }: &Solved<T>| {
            let (first_l, count) = (harmonic.first_l, harmonic.couplings.len() as i32);
            [mode.l, mode.m, mode.n, radial.inner.exponent, radial.outer.exponent, first_l, count]
        };
        let values = |Solved { data, .. }: &Solved<T>| {
            let Sides { outer: [e, f, g, h], inner: [a, b, c, d] } =
                data.radial.each_ref().map(solution_columns);
            [data.eigenvalue_shift, a, b, c, d, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.0.iter().map(labels));
        columns::put_polar_harmonics(&mut arrays, self.0.iter().map(|one| one.mode));
        VALUES.put(&mut arrays, self.0.iter().map(values));
        COUPLINGS
            .put_list(&mut arrays, self.0.iter().flat_map(|solved| &solved.data.harmonic.couplings).copied());
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let mut couplings = COUPLINGS.get(arrays)?.map(|[b]| b);
        let solved = |((&[l, m, n, inner, outer, first_l, count], k), values): ((&[i32; 7], i32), [T; 9])| {
            let count = usize::try_from(count)
                .ok()
                .filter(|count| (1..=couplings.len().min(1 << 16)).contains(count))?;
            columns::mode(first_l, m, k, n)?;
            let harmonic = Harmonic { first_l, couplings: couplings.by_ref().take(count).collect() };
            columns::mode(harmonic.last_l(), m, k, n)?;
            let radial = Sides {
                outer: columns::scaled(&values[5..], outer)?,
                inner: columns::scaled(&values[1..], inner)?,
            };
            let data = Homogeneous { eigenvalue_shift: values[0], harmonic, radial };
            Some(Solved { mode: columns::mode(l, m, k, n)?, data })
        };
        paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?
            .map(solved)
            .collect::<Option<_>>()
            .map(Self)
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.0.iter().map(|solved| solved.mode))
    }
}
