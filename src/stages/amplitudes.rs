//! Stage 4: the amplitudes C± of a bundle, over the range of k and n that the threshold calls for.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::bundle::Bundle;
use super::tables::{Table, paired};
use super::{Settings, Source, columns, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Complex, Dd, Real};
use crate::physics::source::amplitudes::{Amplitude, Amplitudes};
use crate::physics::source::quadrature::Whirl;
use crate::quantities::{Line, Mode, Sides, WaveLabel};
use crate::store::Arrays;
use crate::tuning::source::WINDOW_REVISION;

pub const STAGE: Stage = Stage {
    name: "amplitudes",
    version: 2,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        Spectra::<f64>::from_arrays(arrays).is_some() || Spectra::<Dd>::from_arrays(arrays).is_some()
    },
};

const MODES: Table<5> = Table("modes", ["l", "m", "n", "exponent_plus", "exponent_minus"]);
const VALUES: Table<6> =
    Table("values", ["C_plus_re", "C_plus_im", "C_plus_err", "C_minus_re", "C_minus_im", "C_minus_err"]);
/// The table is left out for a field whose fluxes do not depend on it.
const SEPARATIONS: Table<1> = Table("separations", ["lambda"]);
const SHELLS: Table<2> = Table("shells", ["omitted_flux", "oversampling"]);

pub fn node(homogeneous: &Node, settings: &Settings, bundle: Option<Bundle>) -> Node {
    let threshold = settings.source.is_extended().then_some(settings.threshold);
    let intervals = threshold.and(settings.grid.map(|grid| grid.coarse.intervals as u64));
    let (whirls_long, windows) =
        (settings.source == Source::Eccentric(Whirl::Long), intervals.map(|_| WINDOW_REVISION));
    let extrapolation = bundle.zip(settings.tailored_to()).map(|(bundle, expected_l)| keys::Extrapolation {
        shells: [bundle.first_l, bundle.last_l],
        expected_l,
    });
    homogeneous.child(STAGE, &keys::Amplitudes { threshold, intervals, whirls_long, windows, extrapolation })
}

pub struct Spectra<T> {
    /// The amplitudes, sorted by mode.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// For each shell of the bundle, an estimate of the flux left out, relative to its scale.
    pub omitted_flux: Vec<f64>,
    /// The factor by which the source grids had to be enlarged.
    pub oversampling: f64,
}

impl<T: Real> Spectra<T> {
    pub fn shell(&self, l: i32) -> &[Amplitudes<T>] {
        let before = |limit: i32| self.amplitudes.partition_point(|amplitudes| amplitudes.mode.l < limit);
        &self.amplitudes[before(l)..before(l + 1)]
    }

    /// The n of `line` that have amplitudes.
    pub fn range(&self, line: Line) -> Option<RangeInclusive<i32>> {
        let before = |limit: Mode| self.amplitudes.partition_point(|amplitudes| amplitudes.mode < limit);
        let within = &self.amplitudes[before(line.mode(i32::MIN))..before(line.mode(i32::MAX))];
        Some(within.first()?.mode.n..=within.last()?.mode.n)
    }
}

impl<T: Real> Record for Spectra<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Amplitudes { mode, sides: Sides { outer, inner }, .. }: &Amplitudes<T>| {
            [mode.l, mode.m, mode.n, outer.exponent, inner.exponent]
        };
        let values = |amplitudes: &Amplitudes<T>| {
            let columns =
                |Amplitude { value, error, .. }: Amplitude<T>| [value.re, value.im, T::from_f64(error)];
            let Sides { outer: [a, b, c], inner: [d, e, f] } = amplitudes.sides.map(columns);
            [a, b, c, d, e, f]
        };
        let mut arrays = Arrays::default();
        MODES.put_integers(&mut arrays, self.amplitudes.iter().map(labels));
        columns::put_polar_harmonics(
            &mut arrays,
            self.amplitudes.iter().map(|one| WaveLabel::Mode(one.mode)),
        );
        VALUES.put(&mut arrays, self.amplitudes.iter().map(values));
        if self.amplitudes.iter().any(|one| one.separation.is_some()) {
            SEPARATIONS.put_list(&mut arrays, self.amplitudes.iter().filter_map(|one| one.separation));
        }
        SHELLS.put(&mut arrays, self.omitted_flux.iter().map(|&omitted| [omitted, self.oversampling]));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let side = |columns: &[T], exponent: i32| {
            let value = Complex::new(columns[0], columns[1]);
            Some(Amplitude { value, error: columns[2].to_f64(), exponent: columns::exponent(exponent)? })
        };
        let is_given = SEPARATIONS.is_in(arrays);
        let mut separations = if is_given { SEPARATIONS.list::<T>(arrays)? } else { Vec::new() }.into_iter();
        let amplitudes = |((&[l, m, n, outer, inner], k), values): ((&[i32; 5], i32), [T; 6])| {
            Some(Amplitudes {
                mode: columns::mode(l, m, k, n)?,
                sides: Sides { outer: side(&values, outer)?, inner: side(&values[3..], inner)? },
                separation: if is_given { Some(separations.next()?) } else { None },
            })
        };
        let rows = paired(columns::with_polar_harmonics(arrays, &MODES)?, VALUES.get(arrays)?)?;
        let shells: Vec<[f64; 2]> = SHELLS.get(arrays)?.collect();
        Some(Self {
            amplitudes: rows
                .map(amplitudes)
                .collect::<Option<Vec<_>>>()
                .filter(|all| all.is_sorted_by_key(|one| one.mode))?,
            omitted_flux: shells.iter().map(|&[omitted, _]| omitted).collect(),
            oversampling: shells.first().map(|&[_, oversampling]| oversampling)?,
        })
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.amplitudes.iter().map(|one| WaveLabel::Mode(one.mode)))
    }
}
