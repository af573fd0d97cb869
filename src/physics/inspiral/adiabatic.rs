//! An adiabatic track, integrated gap by gap.

use std::array::from_fn;
use std::sync::LazyLock;

use super::lattice::{Across, Level};
use super::mean::{ARTANH_X, Flow, LEAST_E_OF_OTHERS, LOG_E, PHASES, State, TIME};
use super::sample::FLUXES;
use super::supply::Stop;
use crate::numerics::collocation::{Collocation, Step, excess};
use crate::quantities::{Ending, Until};

static COLLOCATION: LazyLock<Collocation> = LazyLock::new(|| Collocation::new(8));
const SHORTEST_STEP: f64 = 1e-7;
const MOST_LENIENCE: f64 = 1e4;
/// Fluxes with jumps or noise could otherwise take any number.
const MOST_TRIALS: usize = 2000;

/// The scalar fluxes at a depth and a place across the strip.
pub type Fluxes<'a> = &'a dyn Fn(f64, Across) -> [f64; FLUXES];

/// A step, and the part of it that is used.
#[derive(Clone)]
pub struct Leg {
    pub step: Step<6>,
    pub shallow: f64,
    pub deep: f64,
    /// The sign of x.
    pub sense: f64,
}

/// The legs of a track in order of depth. They may begin before its start, and go on beyond its end.
#[derive(Clone, Default)]
pub struct MeanTrack(pub Vec<Leg>);

/// A point from which a track goes on.
#[derive(Clone, Copy)]
pub struct Head {
    pub depth: f64,
    pub state: State,
    pub sense: f64,
}

impl MeanTrack {
    pub fn leg_at(&self, depth: f64) -> &Leg {
        &self.0[self.0.partition_point(|leg| leg.deep < depth).min(self.0.len() - 1)]
    }

    pub fn at(&self, depth: f64) -> State {
        let leg = self.leg_at(depth);
        leg.step.at(depth.clamp(leg.shallow, leg.deep))
    }

    /// The depth and the state at a time, if the legs reach that.
    pub fn at_time(&self, time: f64) -> Option<(f64, State)> {
        let leg = self.0.get(self.0.partition_point(|leg| leg.step.at(leg.deep)[TIME] < time))?;
        let depth = leg.step.first(|_, state| (state[TIME] - time) * leg.step.length >= 0.0);
        Some((depth.unwrap_or(leg.deep), leg.step.when(TIME, time)))
    }
}

/// Where a track ends.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// With its time in the unit of the track.
    pub until: Until,
    /// The least distance from the separatrix.
    pub level: Level,
}

impl Goal {
    /// The first of its ends in a `leg` that goes forward.
    pub fn reached_in(&self, leg: &Leg, flow: &Flow) -> Option<(f64, Ending)> {
        let by_p = self.until.p.and_then(|p| leg.step.first(|depth, state| flow.p(depth, state) <= p));
        let by_time = self.until.t.and_then(|t| leg.step.first(|_, state| state[TIME] >= t));
        let ends = [(by_p, Ending::P), (by_time, Ending::Time), (Some(self.level.depth), Ending::Separatrix)];
        let reached = ends
            .into_iter()
            .filter_map(|(depth, ending)| Some((depth.filter(|&at| at <= leg.deep)?, ending)));
        reached.min_by(|one, other| one.0.total_cmp(&other.0))
    }
}

impl Flow<'_> {
    /// Takes `head` to the depth `to`, in either direction, with this relative error for each step.
    pub fn advance(
        &self,
        head: &mut Head,
        to: f64,
        fluxes: Fluxes,
        tolerance: f64,
    ) -> Result<Vec<Leg>, Stop> {
        let (mut legs, mut length) = (Vec::new(), to - head.depth);
        let whole = length;
        for _ in 0..MOST_TRIALS {
            let rest = to - head.depth;
            if rest == 0.0 {
                return Ok(legs);
            }
            let is_last = length.abs() >= 0.99 * rest.abs();
            length = if is_last { rest } else { length };
            // A shorter step may have the error of the whole, or rounding in the fluxes could refuse every one.
            let Some(step) =
                self.step(head, length, fluxes, tolerance * (whole / length).min(MOST_LENIENCE))?
            else {
                length *= 0.5;
                if length.abs() < SHORTEST_STEP {
                    break;
                }
                continue;
            };
            // Ω_φ jumps where x changes sign, so a leg ends there.
            let crossing = step.first(|_, state| state[ARTANH_X] * head.sense < 0.0);
            let (from, depth) = (head.depth, crossing.unwrap_or(if is_last { to } else { step.end().0 }));
            let sense = head.sense;
            *head =
                Head { depth, state: step.at(depth), sense: if crossing.is_some() { -sense } else { sense } };
            legs.push(Leg { step, shallow: from.min(depth), deep: from.max(depth), sense });
            length *= 1.5;
        }
        Err(self.impasse(head))
    }

    /// `None` if it is too long.
    fn step(
        &self,
        head: &Head,
        length: f64,
        fluxes: Fluxes,
        tolerance: f64,
    ) -> Result<Option<Step<6>>, Stop> {
        let [e, _] = self.across(&head.state);
        let is_blurred = self.others.is_some() && self.varies()[0];
        if is_blurred && e < LEAST_E_OF_OTHERS {
            return Err(self.impasse(head));
        }
        let noise = if is_blurred { 20.0 * f64::EPSILON / (e * e) * length.abs() } else { 0.0 };
        let allowed = |change: &State| {
            from_fn(|i| match i {
                LOG_E | ARTANH_X => tolerance + noise,
                TIME => (tolerance + noise) * change[TIME].abs(),
                _ => (tolerance + noise) * change[i].abs().max(change[PHASES[1]].abs()),
            })
        };
        let slope = |depth: f64, state: &State| {
            let local = self.local(depth, state)?;
            Ok(local.and_then(|local| local.slopes(&fluxes(depth, self.across(state)), head.sense)))
        };
        let step = COLLOCATION.step((head.depth, head.state), length, allowed, slope)?;
        Ok(step.filter(|step| excess(&step.error, &allowed(&step.change)) <= 1.0))
    }

    fn impasse(&self, Head { depth, state, .. }: &Head) -> Stop {
        let (p, [e, _]) = (self.p(*depth, state), self.across(state));
        let cause = match self.others {
            Some(_) if self.varies()[0] && e < 10.0 * LEAST_E_OF_OTHERS => {
                "e is too small for the other fluxes to fix its rate. Start with e = 0, and check that they keep a circular \
                 orbit circular, with Ė = Ω_φ L̇ on the equator"
            }
            Some(_) => {
                "the other fluxes are not smooth there, or do not drive the orbit toward the separatrix"
            }
            None => "the fluxes do not drive the orbit toward the separatrix there",
        };
        Stop::Track(format!("the inspiral cannot be followed beyond p = {p:.6}, e = {e:.3e}: {cause}"))
    }
}
