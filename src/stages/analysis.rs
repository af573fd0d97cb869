//! Stage 7: the force and the mass change at the χ asked for, and the ISCO shift.

use rayon::prelude::*;

use super::columns::{ESTIMATE, ISCO_QUANTITIES, estimate, estimate_columns};
use super::mode_sum::Summed;
use super::tables::Table;
use super::{keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Precision};
use crate::physics::force::along_orbit::{ForceAlongOrbit, ForceSample};
use crate::physics::isco::paths::{self, Measurement};
use crate::physics::isco::{Isco, linearized};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Conserved, Estimate, IscoMethod, IscoQuantities, IscoQuantity, PerConserved, Split};
use crate::store::{Arrays, Key};

pub const STAGE: Stage = Stage {
    name: "analysis",
    version: 2,
    // Layouts count on from version 1.
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| Samples::from_arrays(arrays).is_some() || Shift::from_arrays(arrays).is_some(),
};

/// The intervals on half the orbit of the curve that plots are drawn from.
const CURVE_INTERVALS: usize = 48;

#[rustfmt::skip]
const SAMPLE: [&str; 24] = [
    "chi", "t", "r", "phi",
    "Phi_cons", "Phi_cons_err", "Phi_diss", "Phi_diss_err",
    "F_t_cons", "F_t_cons_err", "F_t_diss", "F_t_diss_err",
    "F_r_cons", "F_r_cons_err", "F_r_diss", "F_r_diss_err",
    "F_phi_cons", "F_phi_cons_err", "F_phi_diss", "F_phi_diss_err",
    "delta_mu_cons", "delta_mu_cons_err", "delta_mu_diss", "delta_mu_diss_err",
];
const SAMPLES: Table<{ SAMPLE.len() }> = Table("samples", SAMPLE);
const CURVE: Table<{ SAMPLE.len() }> = Table("curve", SAMPLE);
const BALANCE: Table<{ Conserved::COUNT }> = Table("balance", ["energy", "angular_momentum"]);
const GRID: Table<1> = Table("grid", ["chi"]);
/// A row for each column of the next.
const SHIFT: Table<2> = Table("shift", ESTIMATE);
const EXTRAPOLATION: Table<{ IscoQuantity::COUNT }> = Table("extrapolation", ISCO_QUANTITIES);

pub fn samples_node(mode_sum: &Node, chi: &[Dd]) -> Node {
    let numbers: Vec<_> = chi.iter().copied().map(keys::Number).collect();
    let digest = Key::derive("chi", STAGE.version, &numbers, &[]).to_string();
    mode_sum.child(STAGE, &keys::Samples { chi_samples: chi.len() as u64, chi: digest })
}

/// The force along an orbit.
pub struct Samples {
    pub samples: Vec<ForceSample>,
    pub curve: Vec<ForceSample>,
    /// 1 − local loss / flux.
    pub balance: PerConserved<f64>,
    /// χ at each point of the field grid.
    pub grid: Vec<Dd>,
}

impl Samples {
    pub fn new(geodesic: &Geodesic, summed: &Summed, chi: &[Dd]) -> Self {
        let sum = summed.sum.force();
        let force = match summed.settings.precision {
            Precision::Double => ForceAlongOrbit::new::<f64>(geodesic, sum),
            Precision::DoubleDouble => ForceAlongOrbit::new::<Dd>(geodesic, sum),
        };
        let grid: Vec<Dd> = geodesic
            .half_orbit(sum.points.len() - 1)
            .iter()
            .map(|point| geodesic.chi(point) * Dd::TAU)
            .collect();
        // The plots' curve is stored in one word, and must be the same whether computed or read.
        let as_stored =
            |point: &ForceSample| sample(sample_columns(point).map(|column| Dd::exact(column.hi)));
        Self {
            samples: chi.par_iter().map(|&chi| force.at(chi)).collect(),
            curve: force.curve(CURVE_INTERVALS.max(sum.points.len() - 1)).iter().map(as_stored).collect(),
            balance: force.balance(&summed.fluxes),
            grid,
        }
    }
}

fn sample_columns(sample: &ForceSample) -> [Dd; SAMPLE.len()] {
    let splits = [sample.field, sample.f_t, sample.f_r, sample.f_phi, sample.mass_change];
    let parts = splits.map(|split| [split.conservative, split.dissipative].map(estimate_columns));
    let mut columns = [Dd::ZERO; SAMPLE.len()];
    columns[..4].copy_from_slice(&[sample.chi, sample.t, sample.r, sample.phi]);
    columns[4..].copy_from_slice(parts.as_flattened().as_flattened());
    columns
}

fn sample(columns: [Dd; SAMPLE.len()]) -> ForceSample {
    let [chi, t, r, phi, ..] = columns;
    let part = |first: usize| estimate([columns[first], columns[first + 1]]);
    let [field, f_t, f_r, f_phi, mass_change] =
        [4, 8, 12, 16, 20].map(|first| Split { conservative: part(first), dissipative: part(first + 2) });
    ForceSample { chi, t, r, phi, field, f_t, f_r, f_phi, mass_change }
}

impl Record for Samples {
    fn to_arrays(&self) -> Arrays {
        let mut arrays = Arrays::default();
        SAMPLES.put(&mut arrays, self.samples.iter().map(sample_columns));
        CURVE.put(&mut arrays, self.curve.iter().map(|sample| sample_columns(sample).map(Dd::to_f64)));
        BALANCE.put(&mut arrays, [self.balance.into_array()]);
        GRID.put_list(&mut arrays, self.grid.iter().copied());
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        Some(Self {
            samples: SAMPLES.get(arrays)?.map(sample).collect(),
            curve: CURVE.get::<f64>(arrays)?.map(|columns| sample(columns.map(Dd::exact))).collect(),
            balance: PerConserved::from_array(BALANCE.row(arrays)?),
            grid: GRID.list(arrays)?,
        })
    }
}

/// The node of the shift that follows from these mode sums, of which there is at least one.
pub fn shift_node(mode_sums: &[Node], method: IscoMethod) -> Node {
    mode_sums[0].child_with(&mode_sums[1..], "mode_sums", STAGE, &keys::Shift { method: method.into() })
}

/// The coefficients and the shifts at the ISCO.
pub struct Shift {
    pub values: IscoQuantities<Estimate>,
    /// The part of each error that comes from approaching the ISCO.
    pub extrapolation: IscoQuantities<f64>,
}

impl Shift {
    pub fn new(isco: &Isco, method: IscoMethod, measurements: &[Measurement]) -> Self {
        let parts = match method {
            IscoMethod::Curves => paths::extrapolate(isco, measurements),
            IscoMethod::Direct => {
                let (_, values) = measurements[0];
                let errors = linearized::offset_errors(isco, values.coefficients());
                IscoQuantities::from_fn(|of| {
                    (Estimate::new(values[of].value, values[of].error + errors[of]), errors[of])
                })
            }
        };
        Self { values: parts.map(|(value, _)| value), extrapolation: parts.map(|(_, error)| error) }
    }
}

impl Record for Shift {
    fn to_arrays(&self) -> Arrays {
        let mut arrays = Arrays::default();
        SHIFT.put(&mut arrays, self.values.into_array().map(estimate_columns));
        EXTRAPOLATION.put(&mut arrays, [self.extrapolation.into_array()]);
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        Some(Self {
            values: IscoQuantities::from_array(SHIFT.rows(arrays)?.map(estimate)),
            extrapolation: IscoQuantities::from_array(EXTRAPOLATION.row(arrays)?),
        })
    }
}
