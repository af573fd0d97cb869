//! Stage 7: the force and the mass change at the points asked for, and the ISCO shift. An
//! [inspiral](super::inspiral) belongs to it too.

use super::columns::{ESTIMATE, ISCO_QUANTITIES, estimate, estimate_columns};
use super::inspiral::Evolved;
use super::mode_sum::Summed;
use super::tables::Table;
use super::{keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Precision, Real};
use crate::physics::force::along_orbit::{ForceAlongOrbit, ForceSample};
use crate::physics::force::torus::GridSize;
use crate::physics::isco::paths::{self, Measurement};
use crate::physics::isco::{Isco, linearized};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::flux::sizes;
use crate::quantities::{
    Conserved, Estimate, InitialPhases, IscoMethod, IscoQuantities, IscoQuantity, OrbitKind, Sampling, Split,
};
use crate::store::{Arrays, Key};

pub const STAGE: Stage = Stage {
    name: "analysis",
    version: 3,
    // Layouts count on from version 1.
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        Samples::from_arrays(arrays).is_some()
            || Shift::from_arrays(arrays).is_some()
            || Evolved::from_arrays(arrays).is_some()
    },
};

/// The intervals on half the orbit of the curve that plots are drawn from.
const CURVE_INTERVALS: usize = 48;
/// The intervals on half the orbit of the map of the torus, and its steps in χ_θ from 0 to π.
const MAP_INTERVALS: usize = 16;
pub const MAP_COLUMNS: usize = 20;

/// The columns of a sample that say where it is.
const PLACE: usize = 6;
#[rustfmt::skip]
const SAMPLE: [&str; 30] = [
    "chi", "chi_theta", "t", "r", "theta", "phi",
    "Phi_cons", "Phi_cons_err", "Phi_diss", "Phi_diss_err",
    "F_t_cons", "F_t_cons_err", "F_t_diss", "F_t_diss_err",
    "F_r_cons", "F_r_cons_err", "F_r_diss", "F_r_diss_err",
    "F_theta_cons", "F_theta_cons_err", "F_theta_diss", "F_theta_diss_err",
    "F_phi_cons", "F_phi_cons_err", "F_phi_diss", "F_phi_diss_err",
    "delta_mu_cons", "delta_mu_cons_err", "delta_mu_diss", "delta_mu_diss_err",
];
const SAMPLES: Table<{ SAMPLE.len() }> = Table("samples", SAMPLE);
const CURVE: Table<{ SAMPLE.len() }> = Table("curve", SAMPLE);
const MAP: Table<{ SAMPLE.len() }> = Table("map", SAMPLE);
const BALANCE: Table<3> = Table("balance", ["energy", "angular_momentum", "carter"]);
const GRID: Table<1> = Table("grid", ["chi"]);
/// A row for each of the ISCO's quantities.
const SHIFT: Table<2> = Table("shift", ESTIMATE);
const EXTRAPOLATION: Table<{ IscoQuantity::COUNT }> = Table("extrapolation", ISCO_QUANTITIES);

/// The node of the force on an `orbit` with x ≥ 0, whose worldline has this `start`.
pub fn samples_node(mode_sum: &Node, orbit: &Orbit, sampling: &Sampling, start: &InitialPhases) -> Node {
    let digest = |name: &str, values: &[Dd]| {
        let numbers: Vec<_> = values.iter().copied().map(keys::Number).collect();
        (values.len() as u64, Key::derive(name, STAGE.version, &numbers, &[]).to_string())
    };
    let ((chi_samples, chi), polar) = match sampling {
        Sampling::Torus { chi, chi_theta } => {
            (digest("chi", chi), orbit.is_inclined().then(|| digest("chi_theta", chi_theta)))
        }
        Sampling::Times(times) => (digest("times", times), None),
        Sampling::MinoTimes(times) => (digest("mino_times", times), None),
    };
    let is_shifted = *start != InitialPhases::ZERO && !matches!(sampling, Sampling::Torus { .. });
    let initial_phases = is_shifted.then(|| [start.t, start.q_r, start.q_theta, start.phi].map(keys::Number));
    let ((chi_theta_samples, chi_theta), x) =
        (polar.unzip(), orbit.is_inclined().then_some(keys::Number(orbit.x)));
    mode_sum
        .child(STAGE, &keys::Samples { chi_samples, chi, chi_theta_samples, chi_theta, x, initial_phases })
}

fn has_map(grid_size: GridSize) -> bool {
    grid_size.kind() == OrbitKind::Generic
}

/// The points that [`Samples`] holds for the plots.
pub fn plotted_points(grid_size: GridSize) -> usize {
    2 * CURVE_INTERVALS.max(grid_size.intervals)
        + 1
        + usize::from(has_map(grid_size)) * (2 * MAP_INTERVALS + 1) * MAP_COLUMNS
}

/// The force along an orbit.
pub struct Samples {
    pub samples: Vec<ForceSample>,
    /// The force for plots: along the worldline, and over the torus if both r and θ vary.
    pub curve: Vec<ForceSample>,
    pub map: Vec<ForceSample>,
    /// The flux less the local loss, over the flux, for E, L and Q.
    pub balance: [f64; 3],
    /// χ at each radius of the field grid.
    pub grid: Vec<Dd>,
}

impl Samples {
    pub fn new(geodesic: &Geodesic, summed: &Summed, sampling: &Sampling, start: &InitialPhases) -> Self {
        match summed.settings.precision {
            Precision::Double => Self::in_precision::<f64>(geodesic, summed, sampling, start),
            Precision::DoubleDouble => Self::in_precision::<Dd>(geodesic, summed, sampling, start),
        }
    }

    fn in_precision<T: Real>(
        geodesic: &Geodesic,
        summed: &Summed,
        sampling: &Sampling,
        start: &InitialPhases,
    ) -> Self {
        let sum = summed.sum.force();
        let (force, grid_size) = (ForceAlongOrbit::<T>::new(geodesic, sum.grid.clone()), sum.grid.grid_size);
        // What plots are drawn from is stored in one word, and must be the same whether computed or read.
        let as_stored = |points: Vec<ForceSample>| -> Vec<_> {
            points
                .iter()
                .map(|point| sample(sample_columns(point).map(|column| Dd::exact(column.hi))))
                .collect()
        };
        let (losses, sizes) = (force.local_losses(), sizes(geodesic, &summed.fluxes));
        let balance = |kind| (summed.fluxes[kind].total().value - losses[kind]).hi / sizes[kind];
        let of_carter = if grid_size.kind().is_inclined() { balance(Conserved::Carter) } else { 0.0 };
        Self {
            samples: force.samples(sampling, start),
            curve: as_stored(force.curve(CURVE_INTERVALS.max(grid_size.intervals))),
            map: if has_map(grid_size) {
                as_stored(force.map(MAP_INTERVALS, MAP_COLUMNS))
            } else {
                Vec::new()
            },
            balance: [balance(Conserved::Energy), balance(Conserved::AngularMomentum), of_carter],
            grid: geodesic
                .half_orbit(grid_size.intervals)
                .iter()
                .map(|point| geodesic.chi(point) * Dd::TAU)
                .collect(),
        }
    }
}

fn sample_columns(sample: &ForceSample) -> [Dd; SAMPLE.len()] {
    let ForceSample { chi, chi_theta, t, r, theta, phi, field, f_t, f_r, f_theta, f_phi, mass_change } =
        *sample;
    let splits = [field, f_t, f_r, f_theta, f_phi, mass_change];
    let parts = splits.map(|split| [split.conservative, split.dissipative].map(estimate_columns));
    let mut columns = [Dd::ZERO; SAMPLE.len()];
    columns[..PLACE].copy_from_slice(&[chi, chi_theta, t, r, theta, phi]);
    columns[PLACE..].copy_from_slice(parts.as_flattened().as_flattened());
    columns
}

fn sample(columns: [Dd; SAMPLE.len()]) -> ForceSample {
    let [chi, chi_theta, t, r, theta, phi, ..] = columns;
    let part = |first: usize| estimate([columns[PLACE + first], columns[PLACE + first + 1]]);
    let [field, f_t, f_r, f_theta, f_phi, mass_change] =
        [0, 4, 8, 12, 16, 20].map(|first| Split { conservative: part(first), dissipative: part(first + 2) });
    ForceSample { chi, chi_theta, t, r, theta, phi, field, f_t, f_r, f_theta, f_phi, mass_change }
}

impl Record for Samples {
    fn to_arrays(&self) -> Arrays {
        let mut arrays = Arrays::default();
        SAMPLES.put(&mut arrays, self.samples.iter().map(sample_columns));
        for (table, points) in [(CURVE, &self.curve), (MAP, &self.map)] {
            table.put(&mut arrays, points.iter().map(|sample| sample_columns(sample).map(Dd::to_f64)));
        }
        BALANCE.put(&mut arrays, [self.balance]);
        GRID.put_list(&mut arrays, self.grid.iter().copied());
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let [curve, map] = [CURVE, MAP].map(|table| {
            Some(table.get::<f64>(arrays)?.map(|columns| sample(columns.map(Dd::exact))).collect())
        });
        Some(Self {
            samples: SAMPLES.get(arrays)?.map(sample).collect(),
            curve: curve?,
            map: map?,
            balance: BALANCE.row(arrays)?,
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
