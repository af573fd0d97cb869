//! Stage 6: the sums over all modes of an orbit, with their error bounds.
//!
//! Which bundles it needs is found as it goes, so its key is built on nodes that stand for all the
//! bundles under its first settings. A cached sum is thus found without reading anything beneath it.

use std::array::from_fn;

use serde_json::{Value, json};

use super::bundle_stage::{BundleNodes, PerBundleStage};
use super::columns::{
    CHANNELS, COEFFICIENTS, COMPONENTS, ESTIMATE, ISCO_QUANTITIES, estimate, estimate_columns, mode,
};
use super::tables::{self, Table, code_of, from_code};
use super::{RefinedGrid, Settings, Source, Summand, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Complex, Dd, Precision};
use crate::physics::force::along_orbit::ForceGrid;
use crate::physics::force::mode_sum::ForceSum;
use crate::physics::force::torus::GridSize;
use crate::physics::isco::sum::IscoSum;
use crate::physics::orbit::Orbit;
use crate::physics::resonance::swing::Swing;
use crate::physics::singular::Parameters;
use crate::physics::source::flux::ByHarmonic;
use crate::physics::source::quadrature::Whirl;
use crate::physics::waveform::amplitudes::OrbitWave;
use crate::quantities::{
    Accuracy, Channel, Channels, Coefficient, Coefficients, Component, Components, Convergence, Estimate,
    Flux, IscoQuantities, IscoQuantity, Limit, MAX_L, MIN_FLUX_L, Mode, PerConserved, Sides,
};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "mode_sum",
    version: 3,
    // Layouts count on from version 1.
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| Summed::from_arrays(arrays).is_some(),
};

const SETTINGS: &str = "settings";
/// A row for each of E, L, Q and the radial action.
const FLUXES: Table<3> = Table("fluxes", ["infinity", "horizon", "error"]);
const FLUX_BY_L: Table<2> = Table("flux_by_l", ["Edot_inf", "Edot_hor"]);
const FLUX_BY_HARMONIC: Table<4> = Table("flux_by_harmonic", ["k", "n", "Edot_inf", "Edot_hor"]);
/// The table is left out for a plain sum.
const TAIL: Table<3> = Table("tail", ["expected_l", "Edot_inf", "Edot_hor"]);
const WHIRLS_LONG: Table<1> = Table("whirls_long", ["flag"]);
/// A row for each point and each column of the l-modes.
const SUMS: Table<2> = Table("sums", ESTIMATE);
const INTERPOLATION: Table<{ Channel::COUNT }> = Table("interpolation", CHANNELS);
const L_MODES: Table<{ Channel::COUNT }> = Table("l_modes", CHANNELS);
/// A at each point that has regularization parameters, and D_n by point and then by n.
const JUMPS: Table<{ Component::COUNT }> = Table("jumps", COMPONENTS);
const PARAMETERS: Table<{ Component::COUNT }> = Table("parameters", COMPONENTS);
const ISCO_L_MODES: Table<{ IscoQuantity::COUNT }> = Table("l_modes", ISCO_QUANTITIES);
const ISCO_PARAMETERS: Table<{ Coefficient::COUNT }> = Table("parameters", COEFFICIENTS);
const WAVE_MODES: Table<4> = Table("wave_modes", ["l", "m", "k", "n"]);
const WAVE_VALUES: Table<2> = Table("wave_values", ["A_re", "A_im"]);
const WAVE_ERROR: Table<1> = Table("wave_error", ["bound"]);
const SWING: Table<6> = Table("swing", ["Edot", "Edot_err", "Ldot", "Ldot_err", "Qdot", "Qdot_err"]);

/// The values of a type, by their stored codes. A new value goes last.
pub(super) const PRECISIONS: [Precision; 2] = [Precision::Double, Precision::DoubleDouble];
pub(super) const LIMITS: [Option<Limit>; 8] = [
    None,
    Some(Limit::Tail),
    Some(Limit::Rounding),
    Some(Limit::Truncation),
    Some(Limit::Interpolation),
    Some(Limit::Extrapolation),
    Some(Limit::BetweenOrbits),
    Some(Limit::Thresholds),
];

/// The sources by their stored codes. The whirl of an eccentric one is stored apart.
fn sources(whirl: Whirl) -> [Source; 4] {
    [Source::Eccentric(whirl), Source::Circular, Source::Linearized, Source::Spherical]
}

pub fn node(orbit: &Orbit, first: &Settings, summand: &Summand, accuracy: &Accuracy) -> Node {
    let all = BundleNodes::new(orbit, summand.field(), *first).of(None);
    let inputs = keys::ModeSum {
        summand: summand.into(),
        tolerance: accuracy.tolerance,
        l_max: accuracy.l_max,
        fixed_precision: accuracy.precision.map(Into::into),
    };
    if first.projects() { all.projection } else { all.amplitudes }.child(STAGE, &inputs)
}

/// The sum over spherical l of each [`Summand`].
#[derive(Clone, Debug, PartialEq)]
pub enum Sum {
    FluxesAlone,
    Force(ForceSum),
    Isco(IscoSum),
    Wave(OrbitWave),
    Resonance(Swing),
}

impl Sum {
    pub fn is_of(&self, summand: &Summand) -> bool {
        match summand {
            Summand::Fluxes(_) => matches!(self, Self::FluxesAlone),
            Summand::SelfForce => matches!(self, Self::Force(_)),
            Summand::IscoCoefficients(_) => matches!(self, Self::Isco(_)),
            Summand::Resonance(..) => matches!(self, Self::Resonance(_)),
            Summand::Wave(field) => {
                let least_l = field.selection().least_l;
                matches!(self, Self::Wave(wave) if wave.modes.first().is_some_and(|(mode, _)| mode.l >= least_l))
            }
        }
    }

    /// The highest order of the regularization parameters that the sum uses.
    pub fn order(&self) -> usize {
        match self {
            Self::FluxesAlone | Self::Wave(_) | Self::Resonance(_) => 0,
            Self::Force(ForceSum { order, .. }) | Self::Isco(IscoSum { order, .. }) => *order,
        }
    }

    /// The sum must be of [`Summand::SelfForce`].
    pub fn force(&self) -> &ForceSum {
        let Self::Force(sum) = self else { unreachable!("a sum is checked against its summand") };
        sum
    }

    /// The sum must be of [`Summand::IscoCoefficients`].
    pub fn isco(&self) -> &IscoSum {
        let Self::Isco(sum) = self else { unreachable!("a sum is checked against its summand") };
        sum
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Summed {
    /// The settings that gave the result.
    pub settings: Settings,
    /// The numbers of bundles, multipoles and modes in the sum.
    pub bundles: usize,
    pub multipoles: u64,
    pub modes: u64,
    pub convergence: Convergence,
    pub fluxes: PerConserved<Flux>,
    /// The energy flux of each shell, and of each (k, n).
    pub flux_by_l: Vec<Sides<f64>>,
    pub flux_by_harmonic: ByHarmonic,
    /// The energy flux of the later shells, which is in the `fluxes` but in neither spectrum.
    pub flux_tail: Sides<f64>,
    pub sum: Sum,
}

impl Summed {
    pub fn is_finite(&self) -> bool {
        let is_finite = |estimate: &Estimate| estimate.value.is_finite() && estimate.error.is_finite();
        let of_sum = match &self.sum {
            Sum::FluxesAlone => true,
            Sum::Wave(wave) => wave.error.is_finite(),
            Sum::Resonance(swing) => swing.0.iter().flatten().all(is_finite),
            Sum::Force(ForceSum { grid: ForceGrid { points, interpolation, .. }, .. }) => {
                points.iter().flat_map(|point| &point.0).all(is_finite)
                    && interpolation.0.into_iter().all(f64::is_finite)
            }
            Sum::Isco(IscoSum { values, .. }) => values.iter().all(is_finite),
        };
        of_sum
            && self.fluxes.iter().all(|flux| is_finite(&flux.total()))
            && self.convergence.achieved.is_finite()
    }

    /// The work of the stages beneath the sum.
    pub fn needed(&self) -> PerBundleStage<u64> {
        PerBundleStage::needed(self.modes, self.settings.projected(self.multipoles))
    }
}

impl Record for Summed {
    fn to_arrays(&self) -> Arrays {
        let Self { settings, convergence, .. } = self;
        let whirl = if let Source::Eccentric(whirl) = settings.source { whirl } else { Whirl::Brief };
        let RefinedGrid { coarse, refinement } = settings.grid.unwrap_or_default();
        let values = [
            ("source", code_of(settings.source, sources(whirl))),
            ("precision", code_of(settings.precision, PRECISIONS)),
            ("threshold", settings.threshold),
            ("intervals", coarse.intervals as f64),
            ("refinement", f64::from(refinement)),
            ("polar_points", coarse.polar_points as f64),
            ("bundles", self.bundles as f64),
            ("multipoles", self.multipoles as f64),
            ("modes", self.modes as f64),
            ("l_max", f64::from(convergence.l_max)),
            ("achieved", convergence.achieved),
            ("limit", code_of(convergence.limited_by, LIMITS)),
            ("order", self.sum.order() as f64),
        ];
        let mut arrays = Arrays::default();
        tables::put_values(&mut arrays, SETTINGS, values);
        FLUXES.put(
            &mut arrays,
            self.fluxes.iter().map(|flux| [flux.infinity, flux.horizon, Dd::exact(flux.error)]),
        );
        FLUX_BY_L.put(&mut arrays, self.flux_by_l.iter().map(|flux| [flux.outer, flux.inner]));
        let of_harmonic = |(&(k, n), flux): (&(i32, i32), &Sides<f64>)| {
            [f64::from(k), f64::from(n), flux.outer, flux.inner]
        };
        FLUX_BY_HARMONIC.put(&mut arrays, self.flux_by_harmonic.iter().map(of_harmonic));
        if let Some(l) = settings.extrapolated_after {
            TAIL.put(&mut arrays, [[f64::from(l), self.flux_tail.outer, self.flux_tail.inner]]);
        }
        if whirl == Whirl::Long {
            WHIRLS_LONG.put_list(&mut arrays, [1.0]);
        }
        match &self.sum {
            Sum::FluxesAlone => {}
            Sum::Resonance(Swing(harmonics)) => {
                let row = |harmonic: &[Estimate; 3]| from_fn(|i| estimate_columns(harmonic[i / 2])[i % 2].hi);
                SWING.put(&mut arrays, harmonics.iter().map(row));
            }
            Sum::Wave(OrbitWave { modes, error }) => {
                WAVE_MODES
                    .put_integers(&mut arrays, modes.iter().map(|&(Mode { l, m, k, n }, _)| [l, m, k, n]));
                WAVE_VALUES.put(&mut arrays, modes.iter().map(|(_, value)| [value.re, value.im]));
                WAVE_ERROR.put_list(&mut arrays, [*error]);
            }
            Sum::Force(ForceSum { grid, l_modes, parameters, .. }) => {
                SUMS.put(&mut arrays, grid.points.iter().flat_map(|point| point.0).map(estimate_columns));
                INTERPOLATION.put(&mut arrays, [grid.interpolation.0]);
                L_MODES.put(&mut arrays, l_modes.iter().flatten().map(|modes| modes.0));
                JUMPS.put(&mut arrays, parameters.iter().map(|point| point.jump.into_array()));
                PARAMETERS.put(
                    &mut arrays,
                    parameters.iter().flat_map(|point| &point.orders).map(|order| order.into_array()),
                );
            }
            Sum::Isco(IscoSum { values, l_modes, parameters, .. }) => {
                SUMS.put(&mut arrays, values.into_array().map(estimate_columns));
                ISCO_L_MODES.put(&mut arrays, l_modes.iter().map(|modes| modes.into_array()));
                ISCO_PARAMETERS.put(&mut arrays, parameters.iter().map(|order| order.into_array()));
            }
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let value = |name| tables::value::<f64>(arrays, SETTINGS, name);
        let count =
            |name, most: f64| value(name).filter(|value| (0.0..=most).contains(value)).map(|v| v as usize);
        let (precision, l_max) =
            (from_code(value("precision")?, PRECISIONS)?, count("l_max", f64::from(MAX_L))?);
        let coarse =
            GridSize { intervals: count("intervals", 4096.0)?, polar_points: count("polar_points", 4096.0)? };
        let grid = RefinedGrid { coarse, refinement: count("refinement", 8.0)? as u32 };
        let whirl = if WHIRLS_LONG.is_in(arrays) { Whirl::Long } else { Whirl::Brief };
        let is_sound = |&[l, ..]: &[f64; 3]| (f64::from(MIN_FLUX_L)..=f64::from(MAX_L)).contains(&l);
        let tail = if TAIL.is_in(arrays) { Some(TAIL.row(arrays).filter(is_sound)?) } else { None };
        let settings = Settings {
            source: from_code(value("source")?, sources(whirl))?,
            precision,
            threshold: value("threshold")?,
            grid: arrays.columns(SUMS.0).map(|_| grid),
            extrapolated_after: tail.map(|[l, ..]| l as u32),
        };
        let sum = read_sum(arrays, settings.grid_size(), l_max, count("order", l_max as f64)?)?;
        let fluxes = FLUXES.rows::<Dd, _>(arrays)?;
        let of_harmonic = |[k, n, outer, inner]: [f64; 4]| ((k as i32, n as i32), Sides { outer, inner });
        Some(Self {
            settings,
            bundles: count("bundles", 1e6)?,
            multipoles: value("multipoles")? as u64,
            modes: value("modes")? as u64,
            convergence: Convergence {
                l_max: l_max as u32,
                precision,
                achieved: value("achieved")?,
                limited_by: from_code(value("limit")?, LIMITS)?,
            },
            fluxes: PerConserved::from_array(fluxes).map(|[infinity, horizon, error]| Flux {
                infinity,
                horizon,
                error: error.hi,
            }),
            flux_by_l: FLUX_BY_L.get(arrays)?.map(|[outer, inner]| Sides { outer, inner }).collect(),
            flux_by_harmonic: FLUX_BY_HARMONIC.get(arrays)?.map(of_harmonic).collect(),
            flux_tail: tail.map_or_else(Sides::default, |[_, outer, inner]| Sides { outer, inner }),
            sum,
        })
    }

    fn summary(&self) -> Value {
        json!({
            "l_max": self.convergence.l_max,
            "modes": self.modes,
            "projected": self.needed().projection,
            "shells": self.flux_by_l.len(),
        })
    }
}

fn read_sum(arrays: &Arrays, grid_size: GridSize, l_max: usize, order: usize) -> Option<Sum> {
    if let Some(labels) = WAVE_MODES.integers(arrays) {
        let of_row = |(&[l, m, k, n], [re, im]): (&[i32; 4], [f64; 2])| {
            Some((mode(l, m, k, n)?, Complex::new(re, im)))
        };
        let modes: Vec<_> =
            tables::paired(labels.iter(), WAVE_VALUES.get(arrays)?)?.map(of_row).collect::<Option<_>>()?;
        let [error] = WAVE_ERROR.row(arrays)?;
        return modes
            .is_sorted_by(|one, next| one.0 < next.0)
            .then_some(Sum::Wave(OrbitWave { modes, error }));
    }
    if SWING.is_in(arrays) {
        let harmonic = |row: [f64; 6]| from_fn(|i| Estimate::new(Dd::exact(row[2 * i]), row[2 * i + 1]));
        let rows = SWING.get(arrays).filter(|rows| rows.len() > 0)?;
        return Some(Sum::Resonance(Swing(rows.map(harmonic).collect())));
    }
    if arrays.columns(SUMS.0).is_none() {
        return Some(Sum::FluxesAlone);
    }
    if let Some(l_modes) = ISCO_L_MODES.get(arrays) {
        let sum = IscoSum {
            values: IscoQuantities::from_array(SUMS.rows(arrays)?.map(estimate)),
            l_modes: l_modes.map(IscoQuantities::from_array).collect(),
            parameters: ISCO_PARAMETERS.get(arrays)?.map(Coefficients::from_array).collect(),
            order,
        };
        return (sum.l_modes.len() == l_max + 1 && order < sum.parameters.len()).then_some(Sum::Isco(sum));
    }
    let estimates: Vec<_> = SUMS.get(arrays)?.map(estimate).collect();
    let l_modes: Vec<_> = L_MODES.get(arrays)?.map(Channels).collect();
    let (points @ [_, ..], []) = estimates.as_chunks() else { return None };
    let orders: Vec<_> = PARAMETERS.get(arrays)?.map(Components::from_array).collect();
    let jumps = JUMPS
        .get(arrays)
        .filter(|jumps| points.len() == grid_size.points() && is_subgrid(jumps.len(), grid_size))?;
    let count = Some(orders.len() / jumps.len())
        .filter(|&count| order < count && count * jumps.len() == orders.len())?;
    let of_point = |(jump, orders): (_, &[_])| Parameters {
        jump: Components::from_array(jump),
        orders: orders.to_vec(),
    };
    let interpolation = Channels(INTERPOLATION.row(arrays)?);
    (l_modes.len() == points.len() * (l_max + 1)).then_some(Sum::Force(ForceSum {
        grid: ForceGrid { grid_size, points: points.iter().copied().map(Channels).collect(), interpolation },
        l_modes: l_modes.chunks(points.len()).map(<[_]>::to_vec).collect(),
        parameters: jumps.zip(orders.chunks(count)).map(of_point).collect(),
        order,
    }))
}

/// Whether this many points can be those of evenly spaced radii of a grid, with both ends.
fn is_subgrid(count: usize, grid_size: GridSize) -> bool {
    let radii = count / grid_size.columns();
    count.is_multiple_of(grid_size.columns())
        && (1..=grid_size.intervals + 1).contains(&radii)
        && grid_size.intervals.is_multiple_of(radii - 1)
}
