//! Stage 2: each mode's eigenvalue, and its solutions near the horizon and far away.
//!
//! Neither the tolerance nor `l_max` enters the key. A bundle's modes are a family of segments:
//! a run that needs more n adds a segment with just those.

use serde::Serialize;
use serde_json::Value;

use super::bundle::Bundle;
use super::columns::{self, Tables, paired, solution_columns};
use super::{Setup, Source};
use crate::accuracy::Precision;
use crate::engine::{Node, Record, Stage};
use crate::numerics::Real;
use crate::physics::homogeneous::Boundary;
use crate::physics::radial::Start;
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "boundary", version: 1 };

#[derive(Serialize)]
struct Inputs {
    source: Source,
    precision: Precision,
    bundle: Option<Bundle>,
}

pub fn node(geodesic: &Node, setup: &Setup, bundle: Option<Bundle>) -> Node {
    geodesic.child(STAGE, &Inputs { source: setup.source, precision: setup.precision, bundle })
}

pub struct Segment<T>(pub Vec<Boundary<T>>);

impl<T: Real> Record for Segment<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Boundary { mode, horizon, infinity, .. }: &Boundary<T>| {
            [mode.l, mode.m, mode.n, horizon.scaled.exponent, infinity.scaled.exponent]
        };
        let values = |Boundary { eigenvalue_shift, horizon, infinity, .. }: &Boundary<T>| {
            let ([a, b, c, d], [e, f, g, h]) =
                (solution_columns(&horizon.scaled), solution_columns(&infinity.scaled));
            [*eigenvalue_shift, T::from_f64(horizon.x), a, b, c, d, T::from_f64(infinity.x), e, f, g, h]
        };
        let mut arrays = Arrays::default();
        arrays.put_integers("modes", self.0.iter().map(labels));
        arrays.put("values", self.0.iter().map(values));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let start = |columns: &[T], exponent: i32| {
            Some(Start {
                x: Some(columns[0].to_f64()).filter(|&x| x > 0.0)?,
                scaled: columns::scaled(&columns[1..], exponent)?,
            })
        };
        let boundary = |(&[l, m, n, inner, outer], values): (&[i32; 5], [T; 11])| {
            let (horizon, infinity) = (start(&values[1..], inner)?, start(&values[6..], outer)?);
            Some(Boundary { mode: columns::mode(l, m, n)?, eigenvalue_shift: values[0], horizon, infinity })
        };
        paired(arrays.integer_table("modes")?.iter(), arrays.table("values")?)?
            .map(boundary)
            .collect::<Option<_>>()
            .map(Self)
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.0.iter().map(|boundary| boundary.mode))
    }
}
