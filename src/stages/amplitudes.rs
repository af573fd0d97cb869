//! Stage 4: the amplitudes C± of a bundle, over the range of n that the threshold calls for.

use std::ops::RangeInclusive;

use serde::Serialize;
use serde_json::Value;

use super::columns::{self, Tables, paired};
use super::{Setup, Source};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Complex, Real};
use crate::physics::amplitudes::{Amplitude, Amplitudes};
use crate::physics::homogeneous::Mode;
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "amplitudes", version: 1 };

/// A source at one radius has no range of n to choose, and so no inputs of its own.
#[derive(Serialize)]
struct Inputs {
    threshold: Option<f64>,
    /// The grid on which terms of the force are judged; `None` if fluxes are judged instead.
    intervals: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    whirls_long: bool,
}

pub fn node(homogeneous: &Node, setup: &Setup) -> Node {
    let threshold = (setup.source == Source::Eccentric).then_some(setup.threshold);
    let intervals = threshold.and(setup.projects.then_some(setup.intervals));
    homogeneous.child(STAGE, &Inputs { threshold, intervals, whirls_long: setup.whirls_long })
}

pub struct Spectra<T> {
    /// Sorted by mode.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// For each shell of the bundle, an estimate of the flux left out, relative to its scale.
    pub omitted_flux: Vec<f64>,
    /// The factor by which the source grids had to be enlarged.
    pub oversampling: f64,
}

impl<T: Real> Spectra<T> {
    /// The n that the row of `row` holds.
    pub fn range(&self, row: Mode) -> Option<RangeInclusive<i32>> {
        let before = |limit: Mode| self.amplitudes.partition_point(|amplitudes| amplitudes.mode < limit);
        let within =
            &self.amplitudes[before(Mode { n: i32::MIN, ..row })..before(Mode { n: i32::MAX, ..row })];
        Some(within.first()?.mode.n..=within.last()?.mode.n)
    }
}

impl<T: Real> Record for Spectra<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Amplitudes { mode, sides: [outer, inner] }: &Amplitudes<T>| {
            [mode.l, mode.m, mode.n, outer.exponent, inner.exponent]
        };
        let values = |Amplitudes { sides: [outer, inner], .. }: &Amplitudes<T>| {
            [
                outer.value.re,
                outer.value.im,
                T::from_f64(outer.error),
                inner.value.re,
                inner.value.im,
                T::from_f64(inner.error),
            ]
        };
        let mut arrays = Arrays::default();
        arrays.put_integers("modes", self.amplitudes.iter().map(labels));
        arrays.put("values", self.amplitudes.iter().map(values));
        arrays.put("shells", self.omitted_flux.iter().map(|&omitted| [omitted, self.oversampling]));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let side = |columns: &[T], exponent: i32| {
            let value = Complex::new(columns[0], columns[1]);
            Some(Amplitude { value, error: columns[2].to_f64(), exponent: columns::exponent(exponent)? })
        };
        let amplitudes = |(&[l, m, n, outer, inner], values): (&[i32; 5], [T; 6])| {
            Some(Amplitudes {
                mode: columns::mode(l, m, n)?,
                sides: [side(&values, outer)?, side(&values[3..], inner)?],
            })
        };
        let rows = paired(arrays.integer_table("modes")?.iter(), arrays.table("values")?)?;
        let shells: Vec<[f64; 2]> = arrays.table("shells")?.collect();
        Some(Self {
            amplitudes: rows
                .map(amplitudes)
                .collect::<Option<Vec<_>>>()
                .filter(|all| all.is_sorted_by_key(|one| one.mode))?,
            omitted_flux: shells.iter().map(|shell| shell[0]).collect(),
            oversampling: shells.first()?[1],
        })
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.amplitudes.iter().map(|amplitudes| amplitudes.mode))
    }
}
