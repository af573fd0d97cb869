//! A particle that feels, at each instant, the force of the geodesic that it is on:
//!
//! ```text
//! Du_α/dτ = ε (μ₀/μ) (F_α + u_α u^β F_β),      μ/μ₀ = 1 − ε (Φ − Φ at the start).
//! ```
//!
//! The independent variable is an angle θ that advances as the geodesic's χ would. With χ = θ − ϖ, the state is p,
//! e cos ϖ, e sin ϖ, t and φ. Only the force changes the first three, so the steps' errors in them are of order ε, and
//! nothing is singular at e = 0.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::force::Force;
use super::survey::ForceSurvey;
use crate::numerics::Dd;
use crate::numerics::collocation::{Collocation, Step, excess};
use crate::physics::inspiral::supply::Stop;
use crate::physics::inspiral::track::Row;
use crate::physics::orbit::MAX_ECCENTRICITY;
use crate::quantities::Ending;
use crate::tuning::inspiral::{STEP_FLOOR, STEP_SHARE, kick};

static COLLOCATION: LazyLock<Collocation> = LazyLock::new(|| Collocation::new(24));
const SHORTEST_STEP: f64 = 1e-9;
/// The least μ/μ₀ that is followed.
const LEAST_MASS: f64 = 0.1;

pub const P: usize = 0;
pub const TIME: usize = 3;
pub const AZIMUTH: usize = 4;
pub type State = [f64; 5];

pub fn eccentricity(state: &State) -> f64 {
    (state[1] * state[1] + state[2] * state[2]).sqrt()
}

/// A point from which the track goes on.
#[derive(Clone, Copy)]
pub struct Head {
    /// θ, less whole turns.
    pub angle: f64,
    /// In two words, since a step may change p by less than its last digit.
    sums: [Dd; 5],
    length: f64,
}

impl Head {
    pub fn state(&self) -> State {
        self.sums.map(Dd::to_f64)
    }
}

pub struct Point {
    pub row: Row,
    pub state: State,
    pub slopes: State,
}

pub struct Motion<'a, 's> {
    pub force: Force<'a, 's>,
    pub epsilon: f64,
    /// Φ at the start.
    first_field: f64,
    tolerance: f64,
}

/// p, e cos χ and e sin χ, and the sine and cosine of θ.
fn elements(angle: f64, &[p, first, second, ..]: &State) -> ([f64; 3], (f64, f64)) {
    let (sin, cos) = libm::sincos(angle);
    ([p, first * cos + second * sin, first * sin - second * cos], (sin, cos))
}

impl<'a, 's> Motion<'a, 's> {
    pub fn new(force: Force<'a, 's>) -> Result<(Self, Head), Stop> {
        let ForceSurvey { course, body, strictness, .. } = &force.survey;
        let (start, epsilon, angle) = (course.start, body.epsilon, body.start_chi);
        let tolerance = (STEP_SHARE * course.tolerance / strictness.factor).clamp(STEP_FLOOR, 1e-8);
        let mut motion = Self { force, epsilon, first_field: 0.0, tolerance };
        let head = Head { angle, sums: [start.p, start.e, Dd::ZERO, Dd::ZERO, Dd::ZERO], length: 1.0 };
        let near = motion.neighbourhood(&head.state());
        let push = motion.force.at(elements(angle, &head.state()).0, near)?.map(|push| push.components[0]);
        motion.first_field = push.ok_or_else(|| motion.impasse(&head.state()))?;
        Ok((motion, head))
    }

    /// The depth and e.
    pub fn neighbourhood(&mut self, state: &State) -> [f64; 2] {
        let e = eccentricity(state);
        [self.force.depth(state[P], e), e]
    }

    pub fn mass(&self, field: f64) -> f64 {
        1.0 - self.epsilon * (field - self.first_field)
    }

    /// The rates of p, e cos χ and e sin χ by the force alone, and those of t and φ, per unit θ.
    pub fn rates(&mut self, elements: [f64; 3], near: [f64; 2]) -> Result<Option<State>, Stop> {
        let Some(push) = self.force.at(elements, near)? else { return Ok(None) };
        let ([field, t, r, phi], [time, azimuth]) = (push.components, push.particle.drift());
        let response = push.particle.response([t, r, phi]);
        let mass = self.mass(field);
        let [p, along, across] = response.map(|rate| rate * (self.epsilon / mass));
        Ok((mass >= LEAST_MASS).then_some([p, along, across, time, azimuth]))
    }

    pub fn slopes(&mut self, angle: f64, state: &State, near: [f64; 2]) -> Result<Option<State>, Stop> {
        let (elements, (sin, cos)) = elements(angle, state);
        let turned = |[p, along, across, time, azimuth]: State| {
            [p, along * cos + across * sin, along * sin - across * cos, time, azimuth]
        };
        Ok(self.rates(elements, near)?.map(turned))
    }

    /// Takes the next step, and moves `head` to its end.
    pub fn step(&mut self, head: &mut Head) -> Result<Step<5>, Stop> {
        let (state, tolerance) = (head.state(), self.tolerance);
        let near = self.neighbourhood(&state);
        // The force has jumps of the size of its error between patches.
        let slow = 30.0 * tolerance * kick(self.epsilon, state[P], libm::exp(-near[0]));
        let allowed = |change: &State| {
            [slow * state[P], slow, slow, tolerance * change[TIME].abs(), tolerance * change[AZIMUTH].abs()]
        };
        let step = loop {
            if head.length < SHORTEST_STEP {
                return Err(self.impasse(&state));
            }
            let slopes = |angle: f64, state: &State| self.slopes(angle, state, near);
            let Some(step) = COLLOCATION.step((head.angle, state), head.length, allowed, slopes)? else {
                head.length *= 0.5;
                continue;
            };
            let excess = excess(&step.error, &allowed(&step.change));
            head.length = (head.length * COLLOCATION.growth(excess)).min(2.0 * TAU);
            if excess <= 1.0 {
                break step;
            }
        };
        let angle = Dd::exact(step.start) + step.length;
        head.angle = (angle - Dd::TAU * (angle.hi / TAU).floor()).hi;
        head.sums = from_fn(|i| head.sums[i] + step.change[i]);
        self.force.survey.mean.supply.check()?;
        Ok(step)
    }

    /// The θ of the first end in a `step`.
    pub fn end_in(&mut self, step: &Step<5>) -> Option<(f64, Ending)> {
        let until = self.force.survey.course.goal;
        let least = until.level.distance;
        let geodesics = &mut self.force.geodesics;
        let ends = [
            (until.p.and_then(|p| step.first(|_, state| state[P] <= p)), Ending::P),
            (until.t.and_then(|t| step.first(|_, state| state[TIME] >= t)), Ending::Time),
            (
                step.first(|_, state| state[P] - geodesics.separatrix(eccentricity(state)) <= least),
                Ending::Separatrix,
            ),
        ];
        let reached = ends.into_iter().filter_map(|(angle, ending)| Some((angle?, ending)));
        reached.min_by(|one, other| one.0.total_cmp(&other.0))
    }

    /// How far the particle has come toward the nearest of its ends, from 0 to 1.
    pub fn share_of_way(&mut self, state: &State) -> f64 {
        let ([depth, _], ForceSurvey { course, mean, .. }) = (self.neighbourhood(state), &self.force.survey);
        let by_p = course.goal.p.map(|p| (course.start.p.hi - state[P]) / (course.start.p.hi - p));
        let by_depth = (depth - mean.start) / (course.goal.level.depth - mean.start);
        by_p.into_iter()
            .chain(course.goal.t.map(|t| state[TIME] / t))
            .fold(by_depth, f64::max)
            .clamp(0.0, 1.0)
    }

    pub fn point(&mut self, angle: f64, state: State) -> Result<Point, Stop> {
        let near = self.neighbourhood(&state);
        let found =
            self.force.at(elements(angle, &state).0, near)?.map(|push| (push.particle.r, push.components[0]));
        let found = found.zip(self.slopes(angle, &state, near)?);
        let ((r, field), slopes) = found.ok_or_else(|| self.impasse(&state))?;
        Ok(Point {
            row: Row {
                t: state[TIME],
                p: state[P],
                e: near[1],
                x: 1.0,
                r,
                phi: state[AZIMUTH],
                mu: self.mass(field),
                ..Row::default()
            },
            state,
            slopes,
        })
    }

    pub fn impasse(&self, state: &State) -> Stop {
        let (p, e) = (state[P], eccentricity(state));
        let cause = match e > MAX_ECCENTRICITY - 1e-3 {
            true => format!("e reaches {MAX_ECCENTRICITY}, the most allowed"),
            false => format!("at epsilon = {:e} the force is no small perturbation there", self.epsilon),
        };
        Stop::Track(format!(
            "the inspiral cannot be followed beyond t = {:.6e}, p = {p:.6}, e = {e:.6}: {cause}",
            state[TIME]
        ))
    }
}
