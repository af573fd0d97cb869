//! The errors of a track and of its dephasing at each cut, and those that a crossing of x = 0 adds.

use super::flow::{End, Flow, subdivided};
use super::ledger::{Bound, Ledger};
use super::path::{Path, Point};
use super::sensitivity::{Cut, Effects, Sensitivity};
use super::solution::FurtherError;
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{PHASES, Quantities, Quantity, Row};

/// The longest piece of the track over which an error counts as constant.
const LONGEST_PIECE: f64 = 0.1;
/// A dephasing grows as t² at first, so its errors need cuts at these shares of the first piece.
const EARLY_CUTS: [f64; 3] = [1.0 / 64.0, 1.0 / 16.0, 0.25];
/// A track from its start to its end.
#[derive(Clone, Copy)]
pub struct Journey<'a, 'f> {
    pub flow: Flow<'a, 'f>,
    pub path: &'a Path,
    pub start: f64,
    pub end: End,
}

/// The responses of a track and of the neutral body beside it, to the errors in the ledger.
pub struct Responses {
    pub own: Sensitivity,
    neutral: Option<Sensitivity>,
    pub ledger: Ledger,
}

impl Responses {
    /// Both tracks are cut at the same depths, one of which is `judged`.
    pub fn new(journey: &Journey, neutral: Option<&Journey>, judged: f64) -> Result<Self, Stop> {
        let (Journey { flow, path, start, end }, count) = (journey, journey.flow.forcings.len());
        let breaks = flow.forcings.iter().flat_map(|forcing| forcing.breaks()).chain([judged]);
        let mut depths = subdivided(*start, end.depth, breaks, LONGEST_PIECE);
        if neutral.is_some() {
            let first = depths[1] - start;
            depths.splice(1..1, EARLY_CUTS.map(|share| start + share * first));
            depths.dedup();
        }
        let of_neutral = |Journey { flow, path, end, .. }: &Journey| {
            let passed =
                depths.iter().take_while(|&&depth| (depth - start).abs() < (end.depth - start).abs());
            let own: Vec<f64> = passed.copied().take(depths.len() - 1).chain([end.depth]).collect();
            Sensitivity::new(flow, path, &own, count)
        };
        let own = Sensitivity::new(flow, path, &depths, count)?;
        Ok(Self { ledger: Ledger::new(flow, &own.cuts), neutral: neutral.map(of_neutral).transpose()?, own })
    }

    /// The errors at a cut, where a quantity has a `fixed` value, or else at a fixed depth; and the rate of each quantity.
    pub fn at(&mut self, index: usize, fixed: Option<Quantity>, scales: &Row) -> (Quantities<Bound>, Row) {
        let Self { own, neutral, ledger } = self;
        let Cut { values, slopes, .. } = &own.cuts[index];
        let mut rates = slopes.map(|slope| slope / slopes.t);
        let mut bounds = Quantities::from_fn(|quantity| match Some(quantity) == fixed {
            true => Bound::default(),
            false => ledger.bound(&own.effects(index, quantity, fixed), scales[quantity]),
        });
        let Some(neutral) = neutral else { return (bounds, rates) };
        let of_time = own.effects(index, Quantity::T, fixed);
        for [phase, frequency, dephasing] in PHASES {
            let around =
                neutral.around(values.t).map(|(weight, at)| weight * neutral.cuts[at].values[frequency]);
            rates[dephasing] = values[frequency] - around.iter().sum::<f64>();
            let at_time = own.effects(index, phase, Some(Quantity::T));
            let effects = Effects::combination(&[(1.0, &at_time), (rates[dephasing], &of_time)]);
            let of_neutral = neutral.effects_at(values.t, phase, Quantity::T);
            bounds[dephasing] = ledger.bound_of_difference(&effects, &of_neutral, scales[dephasing]);
        }
        (bounds, rates)
    }

    /// Φ_φ changes by twice any change of the Φ_θ at which x crosses 0, and Ω_φ has either sign while the crossing is in doubt.
    /// `scales` are those of the first row, and `lag` is the relative error of the rows' times.
    pub fn of_crossings(
        &mut self,
        paths: (&Path, Option<&Path>),
        scales: &Row,
        lag: f64,
    ) -> Vec<FurtherError> {
        let (Self { own, neutral, ledger }, mut further) = (self, Vec::new());
        let mut add = |quantity, from: f64, to: f64, error: f64| {
            further.push(FurtherError { quantity, from, to, error })
        };
        let most = 2.0 * own.cuts[own.cuts.len() - 1].values.phi_theta.abs();
        let mut crossing = |sensitivity: &Sensitivity, Point { state, .. }: &Point| {
            let effects = sensitivity.effects_at(state.t, Quantity::PhiTheta, Quantity::X);
            let effects = Effects::combination(&[(2.0, &effects)]);
            let error = ledger.bound(&effects, state.polar.abs().max(scales.phi_theta)).total.min(most);
            let frequency = sensitivity.cuts[sensitivity.around(state.t)[1].1].values.omega_theta;
            let (time, doubt) = (state.t.abs(), error / frequency + lag * state.t.abs());
            Crossing {
                times: [time - doubt, time + doubt],
                effects,
                error,
                frequency,
                lag_error: 2.0 * frequency * lag * time,
            }
        };
        let of_own: Vec<_> = paths.0.crossings.iter().map(|point| crossing(own, point)).collect();
        let of_neutral = neutral.as_ref().zip(paths.1).map(|(neutral, path)| {
            path.crossings.iter().map(|point| crossing(neutral, point)).collect::<Vec<_>>()
        });
        for Crossing { times: [first, last], error, frequency, .. } in &of_own {
            add(Quantity::PhiPhi, *first, f64::MAX, *error);
            add(Quantity::OmegaPhi, *first, *last, 2.0 * frequency);
        }
        let Some(of_neutral) = of_neutral else { return further };
        for index in 0..of_own.len().max(of_neutral.len()) {
            let pair = of_own.get(index).zip(of_neutral.get(index));
            let both_passed = pair.map_or(f64::MAX, |(one, other)| one.times[1].max(other.times[1]));
            for one in [of_own.get(index), of_neutral.get(index)].into_iter().flatten() {
                add(Quantity::DPhiPhi, one.times[0], both_passed, one.error + one.lag_error);
            }
            if let Some((one, other)) = pair {
                let error = ledger.bound_of_difference(&one.effects, &other.effects, scales.d_phi_phi).total;
                add(Quantity::DPhiPhi, both_passed, f64::MAX, error.min(one.error + other.error));
            }
        }
        further
    }
}

/// Where x changes sign.
struct Crossing {
    /// The earliest and the latest time that a row may have there.
    times: [f64; 2],
    /// The effects on the later Φ_φ, and their sum.
    effects: Effects,
    error: f64,
    /// Ω_θ, and what its change of sign does to Φ_φ within the error of a row's time.
    frequency: f64,
    lag_error: f64,
}
