//! Stage 6: the sums over all modes of an orbit, with their error bounds.
//!
//! Which bundles it needs is found as it goes, so its key is built on nodes that stand for all the
//! bundles of its first pass. A cached sum is thus found without reading anything beneath it.

use serde::Serialize;
use serde_json::{Value, json};

use super::columns::{Tables, estimate, estimate_columns};
use super::{Setup, Source};
use crate::accuracy::{Accuracy, MAX_L, Precision};
use crate::engine::{Node, Record, Stage};
use crate::numerics::Dd;
use crate::physics::l_modes::CHANNELS;
use crate::physics::mode_sum::ModeSum;
use crate::physics::tail::Fit;
use crate::results::{Convergence, Flux, Limit};
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "mode_sum", version: 1 };

const LIMITS: [Option<Limit>; 6] = [
    None,
    Some(Limit::Tail),
    Some(Limit::Rounding),
    Some(Limit::Truncation),
    Some(Limit::Interpolation),
    Some(Limit::Extrapolation),
];
const PRECISIONS: [Precision; 2] = [Precision::Double, Precision::DoubleDouble];
const SOURCES: [Source; 3] = [Source::Eccentric, Source::Circular, Source::Linearized];

/// What is summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    Fluxes,
    SelfForce,
    /// F⁰_r, F¹_r, F¹_t, F¹_φ and the shifts that they would give at the ISCO.
    IscoCoefficients,
}

#[derive(Serialize)]
struct Inputs {
    target: Target,
    tolerance: f64,
    l_max: Option<u32>,
    fixed_precision: Option<Precision>,
}

pub fn node(geodesic: &Node, first: &Setup, target: Target, accuracy: &Accuracy) -> Node {
    let all = first.nodes(geodesic, None);
    let inputs = Inputs {
        target,
        tolerance: accuracy.tolerance,
        l_max: accuracy.l_max,
        fixed_precision: accuracy.precision,
    };
    if first.projects { all.projection } else { all.amplitudes }.child(STAGE, &inputs)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Summed {
    /// The settings of the pass that gave the result.
    pub setup: Setup,
    /// The numbers of bundles, of (l̂, m) and of modes beneath it.
    pub bundles: usize,
    pub rows: u64,
    pub modes: u64,
    pub convergence: Convergence,
    /// Energy, then angular momentum.
    pub fluxes: [Flux; 2],
    pub flux_by_l: Vec<[f64; 2]>,
    pub flux_by_n: Vec<(i32, [f64; 2])>,
    /// Empty for fluxes alone.
    pub sum: ModeSum,
}

impl Summed {
    pub fn is_finite(&self) -> bool {
        let estimates = self.sum.points.iter().flatten().copied().chain(self.fluxes.map(|flux| flux.total()));
        let words = estimates.flat_map(|estimate| [estimate.value.hi, estimate.value.lo, estimate.error]);
        words.chain(self.sum.interpolation).chain([self.convergence.achieved]).all(f64::is_finite)
    }
}

impl Record for Summed {
    fn to_arrays(&self) -> Arrays {
        fn code<I: PartialEq>(all: &[I], item: I) -> f64 {
            all.iter().position(|known| *known == item).unwrap_or(0) as f64
        }
        let Self { setup, convergence, sum, .. } = self;
        let mut arrays = Arrays::default();
        arrays.put(
            "settings",
            [[
                code(&SOURCES, setup.source),
                code(&PRECISIONS, setup.precision),
                setup.threshold,
                setup.intervals as f64,
                f64::from(setup.refinement),
                self.bundles as f64,
                self.rows as f64,
                self.modes as f64,
                f64::from(convergence.l_max),
                convergence.achieved,
                code(&LIMITS, convergence.limited_by),
                sum.fit.order as f64,
                sum.fit.window as f64,
            ]],
        );
        arrays.put("fluxes", self.fluxes.map(|flux| [flux.infinity, flux.horizon, Dd::exact(flux.error)]));
        arrays.put("flux_by_l", self.flux_by_l.iter().copied());
        arrays.put(
            "flux_by_n",
            self.flux_by_n.iter().map(|&(n, [infinity, horizon])| [f64::from(n), infinity, horizon]),
        );
        if setup.whirls_long {
            arrays.put("whirls_long", [[1.0]]);
        }
        if setup.projects {
            arrays.put("sums", sum.points.iter().flatten().copied().map(estimate_columns));
            arrays.put("interpolation", [sum.interpolation]);
            arrays.put("l_modes", sum.l_modes.iter().flatten().copied());
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let [
            source,
            precision,
            threshold,
            intervals,
            refinement,
            bundles,
            rows,
            modes,
            l_max,
            achieved,
            limit,
            order,
            window,
        ] = arrays.row::<f64, 13>("settings")?;
        let within = |value: f64, most: f64| (0.0..=most).contains(&value).then_some(value as usize);
        let (precision, l_max) = (*PRECISIONS.get(precision as usize)?, within(l_max, f64::from(MAX_L))?);
        let setup = Setup {
            source: *SOURCES.get(source as usize)?,
            precision,
            projects: arrays.reals("sums").is_some(),
            threshold,
            intervals: within(intervals, 4096.0)?,
            refinement: within(refinement, 8.0)? as u32,
            whirls_long: arrays.reals("whirls_long").is_some(),
        };
        let mut sum = ModeSum::default();
        if setup.projects {
            let points = (arrays.reals("sums")?.0.first()? / CHANNELS).max(1);
            let estimates: Vec<_> = arrays.table("sums")?.map(estimate).collect();
            let l_modes: Vec<[Dd; CHANNELS]> = arrays.table("l_modes")?.collect();
            if estimates.len() != points * CHANNELS || l_modes.len() != points * (l_max + 1) {
                return None;
            }
            sum = ModeSum {
                points: estimates.as_chunks().0.to_vec(),
                interpolation: arrays.row("interpolation")?,
                l_modes: l_modes.chunks(points).map(<[_]>::to_vec).collect(),
                fit: Fit { order: within(order, window)?, window: within(window, l_max as f64)? },
            };
        }
        let fluxes = arrays.table("fluxes")?.map(|[infinity, horizon, error]: [Dd; 3]| Flux {
            infinity,
            horizon,
            error: error.hi,
        });
        Some(Self {
            setup,
            bundles: within(bundles, 1e6)?,
            rows: rows as u64,
            modes: modes as u64,
            convergence: Convergence {
                l_max: l_max as u32,
                precision,
                achieved,
                limited_by: *LIMITS.get(limit as usize)?,
            },
            fluxes: fluxes.collect::<Vec<_>>().try_into().ok()?,
            flux_by_l: arrays.table("flux_by_l")?.collect(),
            flux_by_n: arrays
                .table("flux_by_n")?
                .map(|[n, infinity, horizon]: [f64; 3]| (n as i32, [infinity, horizon]))
                .collect(),
            sum,
        })
    }

    fn summary(&self) -> Value {
        json!({"l_max": self.convergence.l_max, "modes": self.modes, "projected": if self.setup.projects { self.rows } else { 0 }, "shells": self.flux_by_l.len()})
    }
}
