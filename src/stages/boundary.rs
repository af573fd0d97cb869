//! Stage 2: each mode's eigenvalue, and its solutions near the horizon and far away.
//!
//! Neither the tolerance nor `l_max` enters the key. A bundle's modes are a family of segments:
//! a run that needs more n adds a segment with just those.

use serde_json::Value;

use super::bundle::Bundle;
use super::columns::{self, indices};
use super::tables::{Table, paired};
use super::{Settings, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::field::AnyField;
use crate::physics::modes::radial::Start;
use crate::quantities::{OrbitKind, Sides, WaveLabel};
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

pub fn node(
    geodesic: &Node,
    kind: OrbitKind,
    field: AnyField,
    settings: &Settings,
    bundle: Option<Bundle>,
) -> Node {
    let (source, precision, bundle) =
        (settings.source.into(), settings.precision.into(), bundle.map(Into::into));
    let knots = kind.is_inclined().then_some(REVISION);
    geodesic.child(
        STAGE,
        &keys::Boundary {
            source,
            precision,
            bundle,
            knots,
            field: field.into(),
            scalar_mass: keys::mass_of(field),
        },
    )
}

#[derive(Clone, Copy)]
pub struct Boundary<T> {
    pub label: WaveLabel,
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub starts: Sides<Start<T>>,
}

pub struct Segment<T>(pub Vec<Boundary<T>>);

impl<T: Real> Record for Segment<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |&Boundary { label, starts, .. }: &Boundary<T>| {
            let [l, m, _, n] = indices(label);
            [l, m, n, starts.inner.scaled.exponent, starts.outer.scaled.exponent]
        };
        let values = |&Boundary { eigenvalue_shift, starts, .. }: &Boundary<T>| {
            let Sides { outer: [e, f, g, h], inner: [a, b, c, d] } =
                starts.map(|start| start.scaled.solution.parts());
            let heights = starts.map(|start| T::from_f64(start.height));
            [eigenvalue_shift, heights.inner, a, b, c, d, heights.outer, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.0.iter().map(labels));
        columns::put_polar_harmonics(&mut arrays, self.0.iter().map(|one| one.label));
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
            Some(Boundary { label: columns::wave_label(l, m, k, n)?, eigenvalue_shift: values[0], starts })
        };
        paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?
            .map(boundary)
            .collect::<Option<_>>()
            .map(Self)
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.0.iter().map(|boundary| boundary.label))
    }
}
