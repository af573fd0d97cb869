//! How the errors of the force and of the steps spread along a self-forced track.
//!
//! They follow the equations averaged over a radial period, in the frame that turns with the periastron. There a
//! perturbation has the parts δp, δe, e δϖ, δt and δφ, at a fixed θ. The conservative force gives p and e no mean
//! rate, whatever its error, so that error only makes them swing.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use super::motion::{AZIMUTH, Motion, P, Point, State, TIME, eccentricity};
use crate::numerics::collocation::Step;
use crate::physics::inspiral::interpolation::sample::{COMPONENTS, FORCES};
use crate::physics::inspiral::perturbations::{Perturbations, interpolated, transition, unit};
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::{ROUNDING, Row};
use crate::physics::orbit::MAX_ECCENTRICITY;
use crate::tuning::inspiral::SAFETY_OF_AVERAGING;

/// A piece of the track ends once it is this much deeper than any before,
const PIECE_DEPTH: f64 = 0.03;
/// or once it has this share of the angle so far.
const PIECE_SHARE: f64 = 1.0 / 12.0;

/// The place of e δϖ.
const APSIS: usize = 2;

/// Bounds on δp, δe, e δϖ, δt and δφ − Ω_φ δt.
type Bounds = [f64; 5];
/// Ω_φ, and bounds on the error of Φ and on Φ itself.
type Setting = [f64; 3];

/// Means over a radial period, in the turning frame.
struct Means {
    rates: State,
    /// Bounds on the rates of δp, δe and e δϖ, from the errors of the conservative and of the dissipative force.
    errors: [[f64; 3]; 2],
    /// The share of them that is the orbits' own.
    of_orbits: f64,
    field: [f64; 2],
}

pub struct Spread {
    /// Each with the share of it that is the orbits' own.
    errors: Perturbations<5, f64>,
    /// Times, with the bounds at each.
    marks: Vec<(f64, Bounds)>,
    settings: Vec<(f64, Setting)>,
    /// The mean rates in the last piece.
    rates: State,
    angle: f64,
    /// Of the piece so far: its angle, and the errors of its steps.
    piece: f64,
    of_steps: State,
    deepest: f64,
}

/// The means at this p and e.
fn means(motion: &mut Motion, p: f64, e: f64, points: usize) -> Result<Option<Means>, Stop> {
    let near = [motion.force.depth(p, e), e];
    let mut sums = Means { rates: [0.0; 5], errors: [[0.0; 3]; 2], of_orbits: 0.0, field: [0.0; 2] };
    let (weight, strength) = (1.0 / points as f64, motion.epsilon);
    for j in 0..points {
        let (sin, cos) = libm::sincos(TAU * (j as f64 + 0.5) * weight);
        let turned =
            |[p, along, across]: [f64; 3]| [p, along * cos + across * sin, along * sin - across * cos];
        let elements = [p, e * cos, e * sin];
        let Some([of_p, along, across, time, azimuth]) = motion.rates(elements, near)? else {
            return Ok(None);
        };
        let [of_p, of_e, of_apsis] = turned([of_p, along, across]);
        sums.rates = from_fn(|i| sums.rates[i] + weight * [of_p, of_e, of_apsis, time, azimuth][i]);

        let Some(push) = motion.force.at(elements, near)? else { return Ok(None) };
        let (uncertainty, count) = (push.patch.uncertainty, COMPONENTS.len());
        for lane in (0..FORCES).filter(|lane| lane % count > 0) {
            let error = uncertainty.total()[lane] * push.units[lane % count];
            let response = turned(push.particle.response(unit(lane % count - 1, strength * error)));
            let errors = &mut sums.errors[lane / count];
            *errors = from_fn(|i| errors[i] + weight * response[i].abs());
        }
        let of_force = |errors: [f64; FORCES]| {
            (0..FORCES).filter(|lane| lane % count > 0).map(|lane| errors[lane]).sum::<f64>()
        };
        sums.of_orbits =
            of_force(uncertainty.of_orbits) / of_force(uncertainty.total()).max(f64::MIN_POSITIVE);
        sums.field =
            [uncertainty.total(), push.patch.size].map(|lanes| (lanes[0] + lanes[count]) * push.units[0]);
    }
    Ok(Some(sums))
}

impl Spread {
    pub fn new(depth: f64) -> Self {
        Self {
            errors: Perturbations(Vec::new()),
            marks: vec![(0.0, [0.0; 5])],
            settings: Vec::new(),
            rates: [0.0; 5],
            angle: 0.0,
            piece: 0.0,
            of_steps: [0.0; 5],
            deepest: depth,
        }
    }

    /// Takes in a `step` up to the θ `end`. Returns whether that ended a piece.
    pub fn add(
        &mut self,
        motion: &mut Motion,
        step: &Step<5>,
        end: f64,
        is_last: bool,
    ) -> Result<bool, Stop> {
        let (state, length) = (if is_last { step.at(end) } else { step.end().1 }, end - step.start);
        (self.angle, self.piece) = (self.angle + length, self.piece + length);
        let share = step.share_of_error(length / step.length);
        self.of_steps = from_fn(|i| self.of_steps[i] + share * step.error[i]);
        let [depth, _] = motion.neighbourhood(&state);
        let is_over = is_last || depth > self.deepest + PIECE_DEPTH || self.piece >= PIECE_SHARE * self.angle;
        if is_over {
            self.end_piece(motion, &state, depth)?;
            (self.piece, self.of_steps, self.deepest) = (0.0, [0.0; 5], self.deepest.max(depth));
        }
        Ok(is_over)
    }

    fn end_piece(&mut self, motion: &mut Motion, state: &State, depth: f64) -> Result<(), Stop> {
        let (p, distance) = (state[P], libm::exp(-depth));
        // Moving in p and e, these stay clear of the separatrix and of both ends of e.
        let nudges = [1e-4 * distance, -1e-5 * distance.min(1.0)];
        let e = eccentricity(state).clamp(-100.0 * nudges[1], MAX_ECCENTRICITY);
        let points = 2 * (8.0 * ((1.0 + 4.0 * e / distance) / (1.0 - e)).sqrt()).min(2000.0).ceil() as usize;
        let mut at = |p: f64, e: f64| means(motion, p, e, points)?.ok_or_else(|| motion.impasse(state));
        let (here, moved) = (at(p, e)?, [at(p + nudges[0], e)?, at(p, e + nudges[1])?]);
        let mut jacobian = [[0.0; 5]; 5];
        for (column, moved) in moved.iter().enumerate() {
            jacobian[column] = from_fn(|i| (moved.rates[i] - here.rates[i]) / nudges[column]);
        }
        jacobian[1][2] -= here.rates[2] / e;
        jacobian[2][2] = here.rates[1] / e;

        let [conservative, dissipative] = here.errors;
        let swing = conservative.map(|rate| rate * self.angle.min(PI));
        let half = transition(&jacobian, 0.5 * self.piece);
        self.errors.advance(&half);
        // The swing at the start shifts the mean orbit for good.
        let early = (self.angle.min(PI) - (self.angle - self.piece)).max(0.0);
        let [steps_p, steps_first, steps_second, steps_time, steps_azimuth] = self.of_steps;
        let of_steps =
            [steps_p, steps_first + steps_second, steps_first + steps_second, steps_time, steps_azimuth];
        for i in 0..3 {
            let lasting = conservative[i] * if i == APSIS { self.piece } else { early };
            self.errors.add(here.of_orbits, unit(i, lasting + dissipative[i] * self.piece));
        }
        (0..5).for_each(|i| self.errors.add(0.0, unit(i, of_steps[i])));
        self.errors.advance(&half);

        let bound = |gradient: State| self.errors.effects(gradient).map(|(_, effect)| effect).sum::<f64>();
        let frequency = here.rates[AZIMUTH] / here.rates[TIME];
        let bounds: Bounds = from_fn(|i| match i {
            TIME => bound(unit(TIME, 1.0)),
            AZIMUTH => bound([0.0, 0.0, 0.0, -frequency, 1.0]),
            _ => bound(unit(i, 1.0)) + swing[i],
        });
        self.marks.push((state[TIME], bounds.map(|bound| SAFETY_OF_AVERAGING * bound)));
        let setting = [frequency, here.field[0], here.field[1]];
        self.settings.extend(self.settings.is_empty().then_some((0.0, setting)));
        self.settings.push((state[TIME], setting));
        self.rates = here.rates;
        Ok(())
    }

    /// Whether most of the error of t is that of the orbits themselves.
    pub fn orbits_prevail(&self) -> bool {
        self.errors.effects(unit(TIME, 1.0)).map(|(share, effect)| (share - 0.5) * effect).sum::<f64>() > 0.0
    }

    /// The errors of a point at its time, and at any time within `leeway` of that.
    pub fn of_point(&self, Point { row, slopes, .. }: &Point, epsilon: f64, leeway: f64) -> Row {
        let &Row { t: time, p, e, r, phi, mu, .. } = row;
        let [of_p, of_e, of_apsis, of_time, of_azimuth] = interpolated(&self.marks, time);
        let [mean_frequency, of_field, field] = interpolated(&self.settings, time);
        let [p_rate, first, second, _, frequency] = slopes.map(|slope| slope.abs() / slopes[TIME]);

        // Turning the periastron also changes the time since it was passed.
        let lag = of_time + of_apsis * slopes[TIME] / (1.0 - e).powi(2) + leeway;
        let e_rate = libm::hypot(first, second);
        // Where e is no larger than its swing, the frame is uncertain and any part may show in e.
        let blur = (TAU * e_rate * slopes[TIME] / e).min(1.0);
        let (p_error, e_error) = (of_p + p_rate * lag, of_e + blur * of_apsis + e_rate * lag);
        // This takes sin χ = 1 even at the turning points, where a lag would show in the second order.
        let r_error = r / p * (of_p + r * (of_e + of_apsis + e * lag / slopes[TIME]));
        let wobble =
            (frequency - mean_frequency).abs().max(e * frequency) * lag + 4.0 * of_apsis * slopes[AZIMUTH];
        let phi_error = of_azimuth + wobble + frequency * leeway;
        let mass_error = epsilon * (2.0 * of_field + 8.0 * field * (p_error / p + e_error + r_error / r));
        Row {
            t: leeway,
            p: p_error + ROUNDING * p,
            e: e_error + ROUNDING * e,
            r: r_error + ROUNDING * r,
            phi: phi_error + ROUNDING * phi.abs(),
            mu: mass_error + ROUNDING * mu,
            ..Row::default()
        }
    }

    /// The error of the time at which p − `slope` e falls to a given value, which it does at the last `point`.
    pub fn of_crossing(&self, point: &Point, epsilon: f64, slope: f64) -> f64 {
        let (Row { p: of_p, e: of_e, .. }, Point { state, slopes, row }) =
            (self.of_point(point, epsilon, 0.0), point);
        let e_rate = (state[1] * slopes[1] + state[2] * slopes[2]) / row.e.max(f64::MIN_POSITIVE);
        let time = |p_rate: f64, e_rate: f64, t_rate: f64| {
            (of_p + slope * of_e) * t_rate / (p_rate - slope * e_rate).abs()
        };
        let (local, mean) =
            (time(slopes[P], e_rate, slopes[TIME]), time(self.rates[P], self.rates[1], self.rates[TIME]));
        // A crossing that only grazes may come a period later. With no decay, only the local rate counts.
        if mean > row.t { local.min(row.t) } else { local.clamp(mean, mean + TAU * self.rates[TIME]) }
    }
}
