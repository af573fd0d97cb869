//! Stage 6: the sums over all modes of an orbit, with their error bounds.
//!
//! Which bundles it needs is found as it goes, so its key is built on nodes that stand for all the
//! bundles under its first settings. A cached sum is thus found without reading anything beneath it.

use serde_json::{Value, json};

use super::bundle_stage::{self, PerBundleStage};
use super::columns::{CHANNELS, ESTIMATE, estimate, estimate_columns};
use super::tables::{self, Table};
use super::{Settings, Source, Summand, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Precision};
use crate::physics::force::mode_sum::ForceSum;
use crate::physics::force::tail::Fit;
use crate::physics::isco::sum::IscoSum;
use crate::quantities::{
    Accuracy, Channel, Channels, Convergence, Estimate, Flux, IscoQuantities, Limit, MAX_L, PerConserved,
    Sides,
};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "mode_sum",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| Summed::from_arrays(arrays).is_some(),
};

const SETTINGS: &str = "settings";
const FLUXES: Table<3> = Table("fluxes", ["infinity", "horizon", "error"]);
const FLUX_BY_L: Table<2> = Table("flux_by_l", ["Edot_inf", "Edot_hor"]);
const FLUX_BY_N: Table<3> = Table("flux_by_n", ["n", "Edot_inf", "Edot_hor"]);
const WHIRLS_LONG: Table<1> = Table("whirls_long", ["flag"]);
/// A row for each point and each column of the l-modes.
const SUMS: Table<2> = Table("sums", ESTIMATE);
const INTERPOLATION: Table<{ Channel::COUNT }> = Table("interpolation", CHANNELS);
const L_MODES: Table<{ Channel::COUNT }> = Table("l_modes", CHANNELS);
/// These keep the width that the first release reads, so that it can share a cache.
const ISCO_COLUMNS: [&str; 8] =
    ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega", "unused_1", "unused_2"];
const ISCO_INTERPOLATION: Table<8> = Table("interpolation", ISCO_COLUMNS);
const ISCO_L_MODES: Table<8> = Table("l_modes", ISCO_COLUMNS);

/// Defines `$name`, the stored code of each value of a type, and `$inverse`, the value of each code.
macro_rules! codes {
    ($name:ident, $inverse:ident, $type:ty { $($code:literal => [$($value:tt)+],)+ }) => {
        fn $name(value: $type) -> f64 {
            match value {
                $($($value)+ => $code,)+
            }
        }

        fn $inverse(code: f64) -> Option<$type> {
            [$($($value)+),+].into_iter().find(|&value| $name(value) == code)
        }
    };
}

codes!(source_code, source_of, Source {
    0.0 => [Source::Eccentric],
    1.0 => [Source::Circular],
    2.0 => [Source::Linearized],
});
codes!(precision_code, precision_of, Precision {
    0.0 => [Precision::Double],
    1.0 => [Precision::DoubleDouble],
});
codes!(limit_code, limit_of, Option<Limit> {
    0.0 => [None],
    1.0 => [Some(Limit::Tail)],
    2.0 => [Some(Limit::Rounding)],
    3.0 => [Some(Limit::Truncation)],
    4.0 => [Some(Limit::Interpolation)],
    5.0 => [Some(Limit::Extrapolation)],
});

pub fn node(geodesic: &Node, first: &Settings, summand: &Summand, accuracy: &Accuracy) -> Node {
    let all = bundle_stage::nodes(geodesic, first, None);
    let inputs = keys::ModeSum {
        summand: summand.into(),
        tolerance: accuracy.tolerance,
        l_max: accuracy.l_max,
        fixed_precision: accuracy.precision.map(Into::into),
    };
    if first.projects { all.projection } else { all.amplitudes }.child(STAGE, &inputs)
}

/// The sum over spherical l of each [`Summand`].
#[derive(Clone, Debug, PartialEq)]
pub enum Sum {
    FluxesAlone,
    Force(ForceSum),
    Isco(IscoSum),
}

impl Sum {
    pub fn is_of(&self, summand: &Summand) -> bool {
        match summand {
            Summand::Fluxes => matches!(self, Self::FluxesAlone),
            Summand::SelfForce => matches!(self, Self::Force(_)),
            Summand::IscoCoefficients(_) => matches!(self, Self::Isco(_)),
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
    /// The numbers of bundles, multipoles and modes beneath it.
    pub bundles: usize,
    pub multipoles: u64,
    pub modes: u64,
    pub convergence: Convergence,
    pub fluxes: PerConserved<Flux>,
    /// The energy flux of each shell, and of each n.
    pub flux_by_l: Vec<Sides<f64>>,
    pub flux_by_n: Vec<(i32, Sides<f64>)>,
    pub sum: Sum,
}

impl Summed {
    pub fn is_finite(&self) -> bool {
        let is_finite = |estimate: &Estimate| estimate.value.is_finite() && estimate.error.is_finite();
        let of_sum = match &self.sum {
            Sum::FluxesAlone => true,
            Sum::Force(ForceSum { points, interpolation, .. }) => {
                points.iter().flat_map(|point| &point.0).all(is_finite)
                    && interpolation.0.into_iter().all(f64::is_finite)
            }
            Sum::Isco(IscoSum { values, .. }) => values.iter().all(is_finite),
        };
        of_sum
            && self.fluxes.iter().all(|flux| is_finite(&flux.total()))
            && self.convergence.achieved.is_finite()
    }

    /// The work of the stages beneath it.
    pub fn needed(&self) -> PerBundleStage<u64> {
        PerBundleStage::needed(self.modes, self.settings.projected(self.multipoles))
    }
}

fn padded<V: Default>(values: IscoQuantities<V>) -> [V; 8] {
    let mut values = values.into_array().into_iter();
    std::array::from_fn(|_| values.next().unwrap_or_default())
}

fn unpadded<V>([columns @ .., _, _]: [V; 8]) -> IscoQuantities<V> {
    IscoQuantities::from_array(columns)
}

impl Record for Summed {
    fn to_arrays(&self) -> Arrays {
        let Self { settings, convergence, .. } = self;
        let fit = match &self.sum {
            Sum::FluxesAlone => Fit::default(),
            Sum::Force(ForceSum { fit, .. }) | Sum::Isco(IscoSum { fit, .. }) => *fit,
        };
        let values = [
            ("source", source_code(settings.source)),
            ("precision", precision_code(settings.precision)),
            ("threshold", settings.threshold),
            ("intervals", settings.intervals as f64),
            ("refinement", f64::from(settings.refinement)),
            ("bundles", self.bundles as f64),
            ("multipoles", self.multipoles as f64),
            ("modes", self.modes as f64),
            ("l_max", f64::from(convergence.l_max)),
            ("achieved", convergence.achieved),
            ("limit", limit_code(convergence.limited_by)),
            ("fit_order", fit.order as f64),
            ("fit_window", fit.window as f64),
        ];
        let mut arrays = Arrays::default();
        tables::put_values(&mut arrays, SETTINGS, values);
        FLUXES.put(
            &mut arrays,
            self.fluxes.iter().map(|flux| [flux.infinity, flux.horizon, Dd::exact(flux.error)]),
        );
        FLUX_BY_L.put(&mut arrays, self.flux_by_l.iter().map(|flux| [flux.outer, flux.inner]));
        FLUX_BY_N
            .put(&mut arrays, self.flux_by_n.iter().map(|&(n, flux)| [f64::from(n), flux.outer, flux.inner]));
        if settings.whirls_long {
            WHIRLS_LONG.put_list(&mut arrays, [1.0]);
        }
        match &self.sum {
            Sum::FluxesAlone => {}
            Sum::Force(ForceSum { points, interpolation, l_modes, .. }) => {
                SUMS.put(&mut arrays, points.iter().flat_map(|point| point.0).map(estimate_columns));
                INTERPOLATION.put(&mut arrays, [interpolation.0]);
                L_MODES.put(&mut arrays, l_modes.iter().flatten().map(|modes| modes.0));
            }
            Sum::Isco(IscoSum { values, l_modes, .. }) => {
                SUMS.put(&mut arrays, padded(*values).map(estimate_columns));
                ISCO_INTERPOLATION.put(&mut arrays, [[0.0; 8]]);
                ISCO_L_MODES.put(&mut arrays, l_modes.iter().copied().map(padded));
            }
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let value = |name| tables::value::<f64>(arrays, SETTINGS, name);
        let count =
            |name, most: f64| value(name).filter(|value| (0.0..=most).contains(value)).map(|v| v as usize);
        let (precision, l_max) = (precision_of(value("precision")?)?, count("l_max", f64::from(MAX_L))?);
        let window = count("fit_window", l_max as f64)?;
        let sum = read_sum(arrays, l_max, Fit { order: count("fit_order", window as f64)?, window })?;
        let fluxes = FLUXES.rows::<Dd, _>(arrays)?;
        let of_n = |[n, outer, inner]: [f64; 3]| (n as i32, Sides { outer, inner });
        Some(Self {
            settings: Settings {
                source: source_of(value("source")?)?,
                precision,
                projects: sum != Sum::FluxesAlone,
                threshold: value("threshold")?,
                intervals: count("intervals", 4096.0)?,
                refinement: count("refinement", 8.0)? as u32,
                whirls_long: WHIRLS_LONG.is_in(arrays),
            },
            bundles: count("bundles", 1e6)?,
            multipoles: value("multipoles")? as u64,
            modes: value("modes")? as u64,
            convergence: Convergence {
                l_max: l_max as u32,
                precision,
                achieved: value("achieved")?,
                limited_by: limit_of(value("limit")?)?,
            },
            fluxes: PerConserved::from_array(fluxes).map(|[infinity, horizon, error]| Flux {
                infinity,
                horizon,
                error: error.hi,
            }),
            flux_by_l: FLUX_BY_L.get(arrays)?.map(|[outer, inner]| Sides { outer, inner }).collect(),
            flux_by_n: FLUX_BY_N.get(arrays)?.map(of_n).collect(),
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

fn read_sum(arrays: &Arrays, l_max: usize, fit: Fit) -> Option<Sum> {
    if arrays.columns(SUMS.0).is_none() {
        return Some(Sum::FluxesAlone);
    }
    if let Some(l_modes) = ISCO_L_MODES.get(arrays) {
        let (values, l_modes) = (unpadded(SUMS.rows(arrays)?.map(estimate)), l_modes.map(unpadded));
        return (l_modes.len() == l_max + 1)
            .then(|| Sum::Isco(IscoSum { values, l_modes: l_modes.collect(), fit }));
    }
    let estimates: Vec<_> = SUMS.get(arrays)?.map(estimate).collect();
    let l_modes: Vec<_> = L_MODES.get(arrays)?.map(Channels).collect();
    let (points @ [_, ..], []) = estimates.as_chunks() else { return None };
    (l_modes.len() == points.len() * (l_max + 1)).then_some(Sum::Force(ForceSum {
        points: points.iter().copied().map(Channels).collect(),
        interpolation: Channels(INTERPOLATION.row(arrays)?),
        l_modes: l_modes.chunks(points.len()).map(<[_]>::to_vec).collect(),
        fit,
    }))
}
