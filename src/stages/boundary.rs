//! Stage 2: each mode's eigenvalue, and its solutions near the horizon and far away.
//!
//! Neither the tolerance nor `l_max` enters the key. A bundle's modes are a family of segments:
//! a run that needs more n adds a segment with just those.

use serde_json::Value;

use super::bundle::Bundle;
use super::columns::{self, solution_columns};
use super::tables::{Table, paired};
use super::{Settings, geodesic, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::modes::homogeneous::Boundary;
use crate::physics::modes::radial::Start;
use crate::quantities::{Mode, Sides};
use crate::store::Arrays;
use crate::tuning::knots::REVISION;

pub const STAGE: Stage = Stage {
    name: "boundary",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        Segment::<f64>::from_arrays(arrays).is_some() || Segment::<Dd>::from_arrays(arrays).is_some()
    },
};

const MODES: Table<5> = Table("modes", ["l", "m", "n", "exponent_minus", "exponent_plus"]);
#[rustfmt::skip]
const VALUES: Table<11> = Table("values", [
    "lambda_shift",
    "height_minus", "R_minus_re", "R_minus_im", "Y_minus_re", "Y_minus_im",
    "height_plus", "R_plus_re", "R_plus_im", "Y_plus_re", "Y_plus_im",
]);

pub fn node(root: &Node, settings: &Settings, bundle: Option<Bundle>) -> Node {
    let (source, precision) = (settings.source.into(), settings.precision.into());
    let knots = geodesic::is_inclined(root).then_some(REVISION);
    root.child(STAGE, &keys::Boundary { source, precision, bundle: bundle.map(Into::into), knots })
}

#[derive(Clone, Copy)]
pub struct OfMode<T> {
    pub mode: Mode,
    pub boundary: Boundary<T>,
}

pub struct Segment<T>(pub Vec<OfMode<T>>);

impl<T: Real> Record for Segment<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |OfMode { mode, boundary: Boundary { starts, .. } }: &OfMode<T>| {
            [mode.l, mode.m, mode.n, starts.inner.scaled.exponent, starts.outer.scaled.exponent]
        };
        let values = |OfMode { boundary, .. }: &OfMode<T>| {
            let Sides { outer: [e, f, g, h], inner: [a, b, c, d] } =
                boundary.starts.map(|start| solution_columns(&start.scaled));
            let heights = boundary.starts.map(|start| T::from_f64(start.height));
            [boundary.eigenvalue_shift, heights.inner, a, b, c, d, heights.outer, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.0.iter().map(labels));
        columns::put_polar_harmonics(&mut arrays, self.0.iter().map(|one| one.mode));
        VALUES.put(&mut arrays, self.0.iter().map(values));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let start = |columns: &[T], exponent: i32| {
            Some(Start {
                height: Some(columns[0].to_f64()).filter(|&height| height > 0.0)?,
                scaled: columns::scaled(&columns[1..], exponent)?,
            })
        };
        let boundary = |((&[l, m, n, inner, outer], k), values): ((&[i32; 5], i32), [T; 11])| {
            let starts = Sides { outer: start(&values[6..], outer)?, inner: start(&values[1..], inner)? };
            Some(OfMode {
                mode: columns::mode_or_knot(l, m, k, n)?,
                boundary: Boundary { eigenvalue_shift: values[0], starts },
            })
        };
        paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?
            .map(boundary)
            .collect::<Option<_>>()
            .map(Self)
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.0.iter().map(|boundary| boundary.mode))
    }
}
