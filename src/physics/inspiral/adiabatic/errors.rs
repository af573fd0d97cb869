//! Bounds on the errors of an adiabatic track, how they stand against the tolerance, and how much each forcing matters to them.

use super::ledger::Bound;
use super::responses::{Journey, Responses};
use super::sensitivity::Cut;
use super::solution::ErrorBounds;
use crate::physics::inspiral::forcing::interface::Influence;
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{ErrorSource, PHASES, Quantities, Quantity, Row};
use crate::quantities::{Ending, Evolution, Label};
use crate::tuning::inspiral::{LEAST_DEPHASING_ERROR, LEAST_SCALE};

/// What is known of the depth of the start.
#[derive(Clone, Copy)]
pub enum StartDepth {
    /// The depth has this error.
    Within(f64),
    /// The depth is to be the one from which the track has this duration.
    ForDuration(f64),
}

pub struct Errors {
    pub bounds: ErrorBounds,
    /// The errors of the last row.
    pub at_end: Row,
    /// The largest relative error.
    pub achieved: f64,
    pub largest_source: ErrorSource,
    /// For each forcing, how much its errors matter in each piece.
    pub influences: Vec<Vec<Influence>>,
    /// The error of the depth of the start, and the derivative of the duration in that depth.
    pub start_error: f64,
    pub duration_slope: f64,
    /// The relative error of the duration, and the part of it that the steps make.
    pub duration_error: f64,
    pub duration_noise: f64,
    /// The largest dephasing, over the largest phase.
    pub relative_dephasing: f64,
}

/// What the tolerance counts the error of each quantity against; infinite if it does not apply.
fn scales(values: &Row, dephasing: f64) -> Row {
    let scale = |quantity| match quantity {
        Quantity::T | Quantity::P | Quantity::E | Quantity::PhiR | Quantity::PhiTheta => {
            values[quantity].abs()
        }
        Quantity::X => values.x.abs().max(LEAST_SCALE),
        Quantity::PhiPhi => values.phi_phi.abs().max(values.phi_theta.abs()),
        Quantity::DPhiR | Quantity::DPhiTheta | Quantity::DPhiPhi => dephasing,
        Quantity::OmegaR | Quantity::OmegaTheta | Quantity::OmegaPhi => f64::INFINITY,
        Quantity::R | Quantity::Phi | Quantity::Mu => f64::INFINITY,
    };
    Row::from_fn(|quantity| scale(quantity).max(f64::MIN_POSITIVE))
}

impl Errors {
    /// At a fixed time the errors grow steeply toward the separatrix, where p falls fast. So they are judged up to the last
    /// row but one, of at least the usual number of `samples`, and then at the end's own condition.
    pub fn new(
        journey: Journey,
        neutral: Option<Journey>,
        start: StartDepth,
        (samples, tolerance): (usize, f64),
    ) -> Result<Self, Stop> {
        let (Journey { flow, path, end, .. }, rows) = (journey, samples.max(Evolution::DEFAULT_SAMPLES));
        let last = path.row(flow.chart, path.at(end.depth));
        let last_judged = last.t * (1.0 - 1.0 / (rows - 1) as f64);
        let mut responses = Responses::new(&journey, neutral.as_ref(), path.at_time(last_judged).depth)?;
        let dephasing = neutral.map_or(0.0, |Journey { path, .. }| {
            let beside = path.row_at_time(flow.chart, last.t);
            PHASES.iter().map(|&[phase, ..]| (last[phase] - beside[phase]).abs()).fold(0.0, f64::max)
        });
        let phase = last.phi_theta.abs().max(last.phi_phi.abs());
        let scales = |values: &Row| scales(values, dephasing.max(LEAST_DEPHASING_ERROR * phase / tolerance));

        let (count, fixed) = (responses.own.cuts.len(), fixed_by(end.ending));
        let of_duration = responses.own.effects(count - 1, Quantity::T, fixed);
        let duration_error = responses.ledger.bound(&of_duration, f64::INFINITY);
        let (start_error, mismatch) = match start {
            StartDepth::Within(error) => (error, 0.0),
            StartDepth::ForDuration(wanted) => {
                let mismatch =
                    (last.t - wanted).abs().min(duration_error.total.max(1e-3 * tolerance * wanted));
                ((duration_error.total + mismatch) / of_duration.of_start.abs(), mismatch)
            }
        };
        responses.ledger.start_error = start_error;
        let (mut at_end, _) = responses.at(count - 1, fixed, &scales(&last));
        if let StartDepth::ForDuration(_) = start {
            at_end.t = Bound { total: duration_error.total + mismatch, ..duration_error };
        }
        add_rounding_of_end(&mut at_end, &responses.own.cuts[count - 1], end.ending);

        // A row's time is a share of the duration, which has an error. The row's errors hold at the true time too.
        let (lag, mut leverage, mut judged) = (at_end.t.map(|part| part / last.t.abs()), 0.0_f64, Vec::new());
        let mut bounds = ErrorBounds::default();
        for index in 0..count {
            let values = responses.own.cuts[index].values;
            let counts = index > 0 && values.t.abs() <= last_judged.abs() * (1.0 + 1e-12);
            let scales = if counts { scales(&values) } else { Row::from_fn(|_| f64::INFINITY) };
            let (mut errors, rates) = responses.at(index, Some(Quantity::T), &scales);
            for &quantity in Quantity::ALL {
                let per_lag = (values.t * rates[quantity]).abs();
                errors[quantity].total += per_lag * lag.total;
                errors[quantity].of_steps += per_lag * lag.of_steps;
                leverage = leverage.max(per_lag / scales[quantity]);
            }
            if index == 0 {
                // Only p can be in doubt at the start, and the frequencies with it.
                let in_doubt = [Quantity::P, Quantity::OmegaR, Quantity::OmegaTheta, Quantity::OmegaPhi];
                errors =
                    Quantities::from_fn(
                        |of| if in_doubt.contains(&of) { errors[of] } else { Bound::default() },
                    );
            }
            bounds.marks.push((values.t.abs(), errors.map(|bound| bound.total).into_array()));
            judged.push((values.t, errors, scales));
        }
        let first_row = scales(&Row { phi_theta: last.phi_theta / rows as f64, ..last });
        bounds.further = responses.of_crossings((path, neutral.map(|of| of.path)), &first_row, lag.total);
        add_doubt_of_sign(&mut at_end, &responses.own.cuts[count - 1], neutral.is_some());
        judged.push((last.t, at_end, scales(&last)));

        let relative = judged.iter().flat_map(|(time, errors, scales)| {
            let lasting = bounds.lasting_at(*time);
            Quantity::ALL.iter().map(move |&of| {
                [errors[of].total + lasting[of], errors[of].of_steps].map(|part| part / scales[of])
            })
        });
        let [achieved, of_steps] =
            relative.fold([0.0; 2], |most, next| if next[0] > most[0] { next } else { most });

        let Responses { own, mut ledger, .. } = responses;
        let leverage = leverage * if start_error > 0.0 { 2.0 } else { 1.0 } / last.t.abs();
        ledger.add_influence(&of_duration, leverage);
        Ok(Self {
            at_end: bounds.with_further(last.t, at_end.map(|bound| bound.total)),
            bounds,
            achieved,
            largest_source: match (of_steps > 0.5 * achieved, ledger.orbits_prevail()) {
                (true, _) => ErrorSource::Steps,
                (false, true) => ErrorSource::Orbits,
                (false, false) => ErrorSource::Interpolation,
            },
            influences: ledger.by_forcing(&own.cuts, flow.forcings.len()),
            start_error,
            duration_slope: of_duration.of_start,
            duration_error: duration_error.total / last.t.abs(),
            duration_noise: duration_error.of_steps / last.t.abs(),
            relative_dephasing: dephasing / phase,
        })
    }
}

/// The quantity that has a given value at the end; `None` for the depth.
fn fixed_by(ending: Ending) -> Option<Quantity> {
    match ending {
        Ending::Time | Ending::Years => Some(Quantity::T),
        Ending::P => Some(Quantity::P),
        Ending::Separatrix => None,
    }
}

/// Adds the rounding of the depths of the start and of the end, which shows on a very short track.
fn add_rounding_of_end(
    errors: &mut Quantities<Bound>,
    Cut { depth, values, slopes, .. }: &Cut,
    ending: Ending,
) {
    let fixed = fixed_by(ending);
    let of_p = if fixed == Some(Quantity::P) { values.p * libm::exp(*depth) } else { 0.0 };
    let blur = if fixed == Some(Quantity::T) { 0.0 } else { 4.0 * f64::EPSILON * (1.0 + depth.abs() + of_p) };
    for &quantity in Quantity::ALL.iter().filter(|&&quantity| Some(quantity) != fixed) {
        let rounding = blur * slopes[quantity].abs();
        errors[quantity] = errors[quantity].map(|part| part + rounding);
    }
}

/// Adds what follows if x ends within its error of 0, so that the true track may have crossed where this one has not.
fn add_doubt_of_sign(errors: &mut Quantities<Bound>, Cut { values, slopes, .. }: &Cut, has_dephasing: bool) {
    if values.x.abs() < errors.x.total {
        let error = 2.0 * (errors.x.total * slopes.phi_theta / slopes.x).abs().min(values.phi_theta.abs());
        errors.phi_phi.total += error;
        errors.d_phi_phi.total += if has_dephasing { 2.0 * error } else { 0.0 };
        errors.omega_phi.total += 2.0 * values.omega_theta;
    }
}
