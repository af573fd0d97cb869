//! How the errors of the fluxes and of the steps spread along an adiabatic track.

use std::array::from_fn;

use super::adiabatic::{Fluxes, MeanTrack};
use super::mean::{ARTANH_X, Flow, LEAST_E, LOG_E, PHASES, State, TIME};
use super::perturbations::{Matrix, Perturbations, dot, interpolated, transition, unit};
use super::sample::FLUXES;
use super::station::Uncertainty;
use super::supply::Stop;
use super::track::{COLUMNS, ROUNDING, Row};
use crate::quantities::{Ending, Evolution};
use crate::tuning::inspiral::LEAST_SCALE;

/// The longest piece of the track over which its Jacobian counts as constant.
const LONGEST_PIECE: f64 = 0.1;

/// The part of a track from its start to its end.
#[derive(Clone, Copy)]
pub struct Journey<'a> {
    pub flow: &'a Flow<'a>,
    pub track: &'a MeanTrack,
    pub start: f64,
    pub end: (f64, Ending),
}

#[derive(Clone, Copy)]
enum Origin {
    /// A unit error of one lane, over one piece.
    Flux {
        piece: usize,
        lane: usize,
    },
    Step,
}

struct Piece {
    shallow: f64,
    deep: f64,
    uncertainty: Uncertainty<FLUXES>,
    /// The largest relative error of any result, for a unit error of each lane here.
    influence: [f64; FLUXES],
}

pub struct Spread {
    pieces: Vec<Piece>,
    /// Times, with the errors of a row at each.
    marks: Vec<(f64, Row)>,
    /// Those of the last row.
    pub at_end: Row,
    /// The largest relative error, and about the part of it that the orbits' own errors make.
    pub achieved: f64,
    pub of_orbits: f64,
}

/// The columns at one depth, with their derivatives in the state and along the track.
struct Columns {
    values: Row,
    gradients: [State; COLUMNS],
    slopes: Row,
}

impl Journey<'_> {
    /// t, p, e, x and the three phases.
    pub fn row(&self, depth: f64) -> Row {
        self.row_of((depth, self.track.at(depth)))
    }

    pub fn row_of(&self, (depth, state): (f64, State)) -> Row {
        let ([e, x], [radial, polar, azimuthal]) = (self.flow.across(&state), PHASES.map(|i| state[i]));
        [state[TIME], self.flow.p(depth, &state), e, x, radial, polar, azimuthal]
    }

    fn lost(&self, depth: f64) -> Stop {
        Stop::Track(format!("the errors of the inspiral cannot be bounded at p = {:.6}", self.row(depth)[1]))
    }

    fn columns(&self, depth: f64, fluxes: Fluxes) -> Result<Columns, Stop> {
        let (state, values) = (self.track.at(depth), self.row(depth));
        let local = self.flow.local(depth, &state)?.ok_or_else(|| self.lost(depth))?;
        let slopes = local.slopes(&fluxes(depth, self.flow.across(&state)), self.track.leg_at(depth).sense);
        let (slopes, [_, _, e, x, ..]) = (slopes.ok_or_else(|| self.lost(depth))?, values);
        let of_p = from_fn(|i| local.separatrix_slopes.get(i).copied().unwrap_or(0.0));
        let [radial, polar, azimuthal] = PHASES.map(|i| unit(i, 1.0));
        let gradients =
            [unit(TIME, 1.0), of_p, unit(LOG_E, e), unit(ARTANH_X, 1.0 - x * x), radial, polar, azimuthal];
        let mut slopes = gradients.map(|gradient| dot(&gradient, &slopes));
        slopes[1] -= libm::exp(-depth);
        Ok(Columns { values, gradients, slopes })
    }

    /// The derivatives of the slopes in the state, and in each lane of the fluxes.
    fn linearized(&self, depth: f64, fluxes: Fluxes) -> Result<(Matrix<6>, [State; FLUXES]), Stop> {
        const NUDGE: f64 = -1e-4;
        let (flow, state, sense) = (self.flow, self.track.at(depth), self.track.leg_at(depth).sense);
        let local = |state: &State| flow.local(depth, state)?.ok_or_else(|| self.lost(depth));
        let (here, own) = (local(&state)?, fluxes(depth, flow.across(&state)));
        let slopes = here.slopes(&own, sense).ok_or_else(|| self.lost(depth))?;
        let derivative = |moved: Option<State>| {
            moved.map(|moved| from_fn(|i| (moved[i] - slopes[i]) / NUDGE)).ok_or_else(|| self.lost(depth))
        };
        let (mut jacobian, mut per_flux) = ([[0.0; 6]; 6], [[0.0; 6]; FLUXES]);
        for axis in [LOG_E, ARTANH_X].into_iter().filter(|&axis| flow.varies()[axis]) {
            let moved = from_fn(|i| state[i] + if i == axis { NUDGE } else { 0.0 });
            jacobian[axis] = derivative(local(&moved)?.slopes(&fluxes(depth, flow.across(&moved)), sense))?;
        }
        for (lane, column) in per_flux.iter_mut().enumerate() {
            *column =
                derivative(here.slopes(&from_fn(|i| own[i] + if i == lane { NUDGE } else { 0.0 }), sense))?;
        }
        Ok((jacobian, per_flux))
    }

    /// The ends of the pieces, with one at the depth `judged`.
    fn cuts(&self, judged: f64) -> Vec<f64> {
        let mut cuts = vec![self.start, judged, self.end.0];
        for leg in &self.track.0 {
            let count = ((leg.deep - leg.shallow) / LONGEST_PIECE).ceil();
            cuts.extend(
                (0..count as u32).map(|j| leg.shallow + (leg.deep - leg.shallow) * f64::from(j) / count),
            );
        }
        cuts.retain(|depth| (self.start..=self.end.0).contains(depth));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts
    }
}

/// What the tolerance counts the error of each column against.
pub fn scales(&[t, p, e, x, radial, polar, azimuthal]: &Row) -> Row {
    [t, p, e, x.abs().max(LEAST_SCALE), radial, polar, azimuthal.abs().max(polar)]
        .map(|one| one.max(f64::MIN_POSITIVE))
}

impl Columns {
    /// The gradients at a fixed value of one column, or else at a fixed depth.
    fn gradients_at_fixed(&self, fixed: Option<usize>) -> [State; COLUMNS] {
        let Some(fixed) = fixed else { return self.gradients };
        from_fn(|column| {
            let ratio = self.slopes[column] / self.slopes[fixed];
            from_fn(|i| self.gradients[column][i] - ratio * self.gradients[fixed][i])
        })
    }
}

impl Spread {
    /// At a fixed time the errors grow steeply toward the end, where p falls fast. So they are judged up to the last row
    /// but one, of at least the usual number of `samples`, and then at the end's own condition.
    pub fn new(
        journey: Journey,
        fluxes: Fluxes,
        uncertainty: impl Fn(f64) -> Uncertainty<FLUXES>,
        samples: usize,
    ) -> Result<Self, Stop> {
        let (Journey { track, end: (end, ending), .. }, rows) =
            (journey, samples.max(Evolution::DEFAULT_SAMPLES));
        let duration = track.at(end)[TIME];
        let judged =
            track.at_time(duration * (1.0 - 1.0 / (rows - 1) as f64)).map_or(end, |(depth, _)| depth);
        let mut spread = Self {
            pieces: Vec::new(),
            marks: vec![(0.0, [0.0; COLUMNS])],
            at_end: [0.0; COLUMNS],
            achieved: 0.0,
            of_orbits: 0.0,
        };
        let (mut errors, mut seen, mut either_sign) =
            (Perturbations(Vec::new()), Vec::new(), EitherSign::default());
        for cut in journey.cuts(judged).windows(2) {
            let (shallow, deep) = (cut[0], cut[1]);
            let (middle, piece) = (0.5 * (shallow + deep), spread.pieces.len());
            let ((jacobian, per_flux), leg) = (journey.linearized(middle, fluxes)?, track.leg_at(middle));
            let half = transition(&jacobian, 0.5 * (deep - shallow));
            errors.advance(&half);
            for (lane, column) in per_flux.iter().enumerate() {
                errors.add(Origin::Flux { piece, lane }, column.map(|rate| rate * (deep - shallow)));
            }
            let share = leg.step.share_of_error(deep - shallow);
            (0..6).for_each(|i| errors.add(Origin::Step, unit(i, share * leg.step.error[i])));
            errors.advance(&half);

            let (mut uncertainty, columns) = (uncertainty(middle), journey.columns(deep, fluxes)?);
            if journey.flow.varies()[0] && columns.values[2] < LEAST_E {
                uncertainty.interpolation =
                    uncertainty.interpolation.map(|error| error + (LEAST_E * libm::exp(deep)).powi(2));
            }
            spread.pieces.push(Piece { shallow, deep, uncertainty, influence: [0.0; FLUXES] });
            let mut row = spread.bounds(&errors, &columns, Some(0), deep <= judged);
            row[6] += either_sign.extend(&columns.values, &row, journey.flow.varies()[1]);
            if deep <= judged {
                spread.marks.push((columns.values[0], row));
            }
            seen.push(columns);
        }
        let Some(last) = seen.last() else { return Err(journey.lost(end)) };
        let fixed = match ending {
            Ending::Time => Some(0),
            Ending::P => Some(1),
            Ending::Separatrix => None,
        };
        spread.at_end = spread.bounds(&errors, last, fixed, true);
        spread.at_end[6] += either_sign.error;
        if ending != Ending::Time {
            // The rounding of the depths of the start and of the end, which shows on a very short track.
            let blur = 4.0
                * f64::EPSILON
                * (1.0 + end.abs() + last.values[1] * libm::exp(end) * f64::from(ending == Ending::P));
            spread.at_end = from_fn(|column| spread.at_end[column] + blur * last.slopes[column].abs());
        }
        fixed.into_iter().for_each(|column| spread.at_end[column] = 0.0);
        spread.add_error_of_duration(&seen, &errors, last.gradients_at_fixed(fixed)[0], duration);
        Ok(spread)
    }

    fn size_of(&self, origin: &Origin) -> f64 {
        match *origin {
            Origin::Flux { piece, lane } => self.pieces[piece].uncertainty.total()[lane],
            Origin::Step => 1.0,
        }
    }

    /// The errors of the `columns`. If they `count`, the pieces' influences take note.
    fn bounds(
        &mut self,
        errors: &Perturbations<6, Origin>,
        columns: &Columns,
        fixed: Option<usize>,
        count: bool,
    ) -> Row {
        let (gradients, scales) = (columns.gradients_at_fixed(fixed), scales(&columns.values));
        from_fn(|column| {
            let mut bound = if fixed == Some(column) { 0.0 } else { ROUNDING * columns.values[column].abs() };
            for (origin, effect) in errors.effects(gradients[column]) {
                bound += effect * self.size_of(origin);
                if let (true, &Origin::Flux { piece, lane }) = (count, origin) {
                    let influence = &mut self.pieces[piece].influence[lane];
                    *influence = influence.max(effect / scales[column]);
                }
            }
            bound
        })
    }

    /// A row's time is a share of the duration, which has an error. The row's errors hold at the true time too.
    fn add_error_of_duration(
        &mut self,
        seen: &[Columns],
        errors: &Perturbations<6, Origin>,
        gradient: State,
        duration: f64,
    ) {
        let (relative, mut leverage) = (self.at_end[0] / duration, 0.0_f64);
        for ((time, row), columns) in self.marks.iter_mut().skip(1).zip(seen) {
            for (column, scale) in scales(&columns.values).into_iter().enumerate() {
                let per_share = *time * (columns.slopes[column] / columns.slopes[0]).abs();
                row[column] += per_share * relative;
                leverage = leverage.max(per_share / scale);
                self.achieved = self.achieved.max(row[column] / scale);
            }
        }
        for (error, scale) in self.at_end.iter().zip(scales(&seen[seen.len() - 1].values)) {
            self.achieved = self.achieved.max(error / scale);
        }
        for (origin, effect) in errors.effects(gradient) {
            if let Origin::Flux { piece, lane } = *origin {
                self.pieces[piece].influence[lane] += leverage * effect / duration;
            }
        }
        let sum = |pick: fn(&Uncertainty<FLUXES>) -> [f64; FLUXES]| -> f64 {
            self.pieces.iter().map(|piece| dot(&piece.influence, &pick(&piece.uncertainty))).sum()
        };
        self.of_orbits =
            self.achieved * sum(|own| own.of_orbits) / sum(Uncertainty::total).max(f64::MIN_POSITIVE);
    }

    /// The errors of a row before the last.
    pub fn at_time(&self, time: f64) -> Row {
        interpolated(&self.marks, time)
    }

    /// The relative error of the results if the fluxes had a unit error everywhere, and if that mattered everywhere as
    /// much as it does at most between these depths.
    pub fn influence_between(&self, shallow: f64, deep: f64) -> [f64; FLUXES] {
        let (first, last) = (self.pieces[0].shallow, self.pieces[self.pieces.len() - 1].deep);
        let [shallow, deep] = [shallow, deep].map(|depth| depth.clamp(first, last));
        let within = self.pieces.iter().filter(|piece| piece.shallow <= deep && piece.deep >= shallow);
        within.fold([0.0; FLUXES], |most, piece| {
            from_fn(|lane| {
                most[lane].max(piece.influence[lane] * (last - first) / (piece.deep - piece.shallow))
            })
        })
    }
}

/// The error of Φ_φ from where x is within its error of zero, so that Ω_φ is uncertain by 2Ω_θ.
#[derive(Default)]
struct EitherSign {
    error: f64,
    /// x, its error and Φ_θ at the last cut.
    last: Option<[f64; 3]>,
}

impl EitherSign {
    fn extend(&mut self, values: &Row, errors: &Row, x_varies: bool) -> f64 {
        let (x, margin, phase) = (values[3], errors[3], values[5]);
        // From the start, x and its error both grow in proportion.
        let [before, _, earlier] = self.last.replace([x, margin, phase]).unwrap_or([x, margin, 0.0]);
        let (low, high) = (x.min(before), x.max(before));
        let overlap = high.min(margin) - low.max(-margin);
        if x_varies && overlap >= 0.0 {
            self.error += 2.0 * (phase - earlier) * if high > low { overlap / (high - low) } else { 1.0 };
        }
        self.error
    }
}
