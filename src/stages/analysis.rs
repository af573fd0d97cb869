//! Stage 7: the force and the mass change at the χ asked for, and the ISCO shift.

use rayon::prelude::*;
use serde::Serialize;

use super::columns::{Tables, estimate, estimate_columns};
use super::mode_sum::Summed;
use crate::accuracy::{IscoMethod, Precision};
use crate::engine::{Node, Record, Stage};
use crate::numerics::Dd;
use crate::physics::along_orbit::ForceAlongOrbit;
use crate::physics::geodesic::Geodesic;
use crate::physics::isco::{COEFFICIENTS, Isco};
use crate::physics::isco_paths::{self, Measurement};
use crate::physics::l_modes::QUANTITIES;
use crate::results::{Estimate, ForceSample, Split};
use crate::store::{Arrays, Key};

pub const STAGE: Stage = Stage { name: "analysis", version: 1 };

/// The intervals on half the orbit of the curve that plots are drawn from.
const CURVE_INTERVALS: usize = 48;
/// χ, t, r and φ, then the value and error of both parts of five quantities.
const SAMPLE_COLUMNS: usize = 24;

pub fn is_well_formed(arrays: &Arrays) -> bool {
    Samples::from_arrays(arrays).is_some() || Shift::from_arrays(arrays).is_some()
}

pub fn samples_node(mode_sum: &Node, chi: &[Dd]) -> Node {
    #[derive(Serialize)]
    struct Inputs {
        chi_samples: usize,
        chi: String,
    }
    let digest = Key::derive("chi", STAGE.version, &chi, &[]).to_string();
    mode_sum.child(STAGE, &Inputs { chi_samples: chi.len(), chi: digest })
}

/// The force along an orbit.
pub struct Samples {
    pub samples: Vec<ForceSample>,
    pub curve: Vec<ForceSample>,
    /// 1 − local loss / flux, for energy and for angular momentum.
    pub balance: [f64; 2],
    /// χ at each point of the field grid.
    pub grid: Vec<Dd>,
    /// The fitted tail of each quantity at [`Samples::shown_point`].
    pub fitted_tail: [Vec<(u32, f64)>; QUANTITIES],
}

impl Samples {
    pub fn new(geodesic: &Geodesic, summed: &Summed, chi: &[Dd]) -> Self {
        let sum = &summed.sum;
        let force = match summed.setup.precision {
            Precision::Double => ForceAlongOrbit::new::<f64>(geodesic, sum),
            Precision::DoubleDouble => ForceAlongOrbit::new::<Dd>(geodesic, sum),
        };
        let losses = force.local_losses();
        let grid: Vec<Dd> = geodesic
            .half_orbit(sum.points.len() - 1)
            .iter()
            .map(|point| geodesic.chi(point) * Dd::TAU)
            .collect();
        let shown = Self::shown_point(&grid);
        // The plots' curve is stored in one word, and must be the same whether computed or read.
        let as_stored =
            |point: &ForceSample| sample(sample_columns(point).map(|column| Dd::exact(column.hi)));
        Self {
            samples: chi.par_iter().map(|&chi| force.at(chi)).collect(),
            curve: force.curve(CURVE_INTERVALS.max(sum.points.len() - 1)).iter().map(as_stored).collect(),
            balance: [0, 1].map(|kind| (Dd::ONE - losses[kind] / summed.fluxes[kind].total().value).hi),
            fitted_tail: sum
                .fit
                .curves(std::array::from_fn(|i| sum.l_modes.iter().map(|mode| mode[shown][i]).collect())),
            grid,
        }
    }

    /// The point of the grid nearest to χ = π/2.
    pub fn shown_point(grid: &[Dd]) -> usize {
        let distance = |j: &usize| (grid[*j].hi - std::f64::consts::FRAC_PI_2).abs();
        (0..grid.len()).min_by(|i, j| distance(i).total_cmp(&distance(j))).unwrap_or(0)
    }
}

fn sample_columns(sample: &ForceSample) -> [Dd; SAMPLE_COLUMNS] {
    let splits = [sample.field, sample.f_t, sample.f_r, sample.f_phi, sample.mass_change];
    let parts = splits.map(|split| [split.conservative, split.dissipative].map(estimate_columns));
    let mut columns = [Dd::ZERO; SAMPLE_COLUMNS];
    columns[..4].copy_from_slice(&[sample.chi, sample.t, sample.r, sample.phi]);
    columns[4..].copy_from_slice(parts.as_flattened().as_flattened());
    columns
}

fn sample(columns: [Dd; SAMPLE_COLUMNS]) -> ForceSample {
    let [chi, t, r, phi, ..] = columns;
    let part = |first: usize| estimate([columns[first], columns[first + 1]]);
    let [field, f_t, f_r, f_phi, mass_change] =
        [4, 8, 12, 16, 20].map(|first| Split { conservative: part(first), dissipative: part(first + 2) });
    ForceSample { chi, t, r, phi, field, f_t, f_r, f_phi, mass_change }
}

impl Record for Samples {
    fn to_arrays(&self) -> Arrays {
        let tail = &self.fitted_tail;
        let tail_row =
            |i: usize| [f64::from(tail[0][i].0), tail[0][i].1, tail[1][i].1, tail[2][i].1, tail[3][i].1];
        let mut arrays = Arrays::default();
        arrays.put("samples", self.samples.iter().map(sample_columns));
        arrays.put("curve", self.curve.iter().map(|sample| sample_columns(sample).map(Dd::to_f64)));
        arrays.put("balance", [self.balance]);
        arrays.put_list("grid", self.grid.iter().copied());
        arrays.put("fitted_tail", (0..tail[0].len()).map(tail_row));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let tail: Vec<[f64; 5]> = arrays.table("fitted_tail")?.collect();
        Some(Self {
            samples: arrays.table("samples")?.map(sample).collect(),
            curve: arrays
                .table("curve")?
                .map(|columns: [f64; SAMPLE_COLUMNS]| sample(columns.map(Dd::exact)))
                .collect(),
            balance: arrays.row("balance")?,
            grid: arrays.list("grid")?,
            fitted_tail: std::array::from_fn(|i| {
                tail.iter().map(|row| (row[0] as u32, row[i + 1])).collect()
            }),
        })
    }
}

/// The node of the shift that follows from these mode sums, of which there is at least one.
pub fn shift_node(mode_sums: &[Node], method: IscoMethod) -> Node {
    #[derive(Serialize)]
    struct Inputs {
        method: IscoMethod,
        mode_sums: String,
    }
    let parents: Vec<Key> = mode_sums.iter().map(|node| node.address.key).collect();
    mode_sums[0].child(
        STAGE,
        &Inputs { method, mode_sums: Key::derive("mode_sums", STAGE.version, &(), &parents).to_string() },
    )
}

/// F⁰_r, F¹_r, F¹_t, F¹_φ, Δr and ΔΩ/Ω at the ISCO.
pub struct Shift {
    pub values: [Estimate; COEFFICIENTS],
    /// The part of each error that comes from approaching the ISCO.
    pub extrapolation: [f64; COEFFICIENTS],
}

impl Shift {
    pub fn new(isco: &Isco, method: IscoMethod, measurements: &[Measurement]) -> Self {
        let parts = match method {
            IscoMethod::Curves => isco_paths::extrapolate(isco, measurements),
            IscoMethod::Direct => {
                let (values, errors) = (measurements[0].1, isco.offset_errors(&measurements[0].1));
                std::array::from_fn(|i| {
                    (Estimate::new(values[i].value, values[i].error + errors[i]), errors[i])
                })
            }
        };
        Self { values: parts.map(|(value, _)| value), extrapolation: parts.map(|(_, error)| error) }
    }
}

impl Record for Shift {
    fn to_arrays(&self) -> Arrays {
        let mut arrays = Arrays::default();
        arrays.put("shift", self.values.map(estimate_columns));
        arrays.put("extrapolation", [self.extrapolation]);
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let values: Vec<_> = arrays.table("shift")?.map(estimate).collect();
        Some(Self { values: values.try_into().ok()?, extrapolation: arrays.row("extrapolation")? })
    }
}
