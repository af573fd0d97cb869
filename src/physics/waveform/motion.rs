//! The phases of a wave against time, on a geodesic or along a track that starts with x ≥ 0.
//!
//! Lists of three are in the order of m, k and n. Beyond a crossing of x = 0, Φ_φ goes on as Φ_θ plus the precession.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use crate::numerics::Dd;
use crate::numerics::chebyshev::{Grid, polynomials};
use crate::numerics::trigonometric_series::{in_turns, whole_and_rest};
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::inspiral::chart::State;
use crate::physics::inspiral::track::Row;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::{Angles, Trajectory};
use crate::quantities::InitialPhases;
use crate::tuning::waveform::{CHORD_POINTS, LONGEST_PIECE, USUAL_DEGREE};

#[derive(Clone, Debug, PartialEq)]
pub enum Motion {
    Geodesic(Steady),
    Track(Drifting),
}

/// The phases in turns at one time, and the share of the way from the first end of a chord to the other.
#[derive(Clone, Copy, Default)]
pub struct Instant {
    pub turns: [f64; 3],
    pub share: f64,
}

/// An orbit of a wave with x of either sign, its time, and the phases and frequencies there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub t: f64,
    pub orbit: Orbit,
    pub phases: [f64; 3],
    pub frequencies: [f64; 3],
}

fn within_a_turn(turns: Dd) -> f64 {
    whole_and_rest(turns).1.hi
}

#[derive(Clone, Debug, PartialEq)]
pub struct Steady {
    orbit: Orbit,
    first: Dd,
    /// The phases at the time `first`, and their rates, in turns.
    start: [Dd; 3],
    rates: [Dd; 3],
}

impl Steady {
    /// The worldline with this `start`, or its mirror image if x < 0.
    pub fn new(orbit: Orbit, start: &InitialPhases) -> Self {
        let worldline =
            Trajectory::new(orbit.with_nonnegative_x()).starting_at(&start.with_sense(orbit.sense()));
        let (Angles { r, theta, phi }, geodesic) = (worldline.angles_at(start.t), &worldline.geodesic);
        Self {
            orbit: worldline.orbit,
            first: start.t,
            start: [phi, theta, r].map(in_turns),
            rates: [geodesic.motion.omega_phi, geodesic.omega_theta, geodesic.motion.omega_r].map(in_turns),
        }
    }

    pub fn at(&self, t: f64) -> Instant {
        let elapsed = Dd::exact(t) - self.first;
        Instant { turns: from_fn(|i| within_a_turn(self.start[i] + self.rates[i] * elapsed)), share: 0.0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Drifting {
    pub solution: Arc<Solution>,
    /// The time of the track over t.
    pub time_scale: f64,
    /// The time and the phases at the start.
    pub first: Dd,
    pub start: [Dd; 3],
}

/// The phases over one chord, as polynomials of time.
pub struct Clock {
    /// The times of the ends, since the start of the track.
    pub elapsed: [f64; 2],
    /// The Chebyshev series of the three phases in turns, and of the share of the chord.
    series: [[f64; 4]; CHORD_POINTS],
    /// A bound on the error that these series add to a phase, in radians.
    pub error: f64,
}

impl Clock {
    /// The share of the chord's time that has passed at the time `elapsed`.
    pub fn share_of_time(&self, elapsed: f64) -> f64 {
        let length = self.elapsed[1] - self.elapsed[0];
        if length == 0.0 { 0.0 } else { (elapsed - self.elapsed[0]) / length }
    }

    pub fn at(&self, elapsed: f64) -> Instant {
        let terms = polynomials(2.0 * self.share_of_time(elapsed) - 1.0).zip(&self.series);
        let [phi, theta, r, share] = terms.fold([0.0; 4], |sum, (t, term)| from_fn(|i| sum[i] + t * term[i]));
        Instant { turns: [phi, theta, r], share }
    }
}

fn phases_of(state: &State) -> [f64; 3] {
    [state.precession + state.polar, state.polar, state.radial]
}

impl Drifting {
    pub fn elapsed(&self, t: f64) -> f64 {
        if self.first.hi == 0.0 { t } else { (Dd::exact(t) - self.first).to_f64() }
    }

    pub fn depth_at(&self, elapsed: f64) -> f64 {
        self.solution.path.at_time(elapsed * self.time_scale).depth
    }

    /// The depths of the start and of the end.
    pub fn depths(&self) -> [f64; 2] {
        [0.0, self.solution.last.values.t].map(|time| self.solution.path.at_time(time).depth)
    }

    pub fn orbit(&self, depth: f64) -> Orbit {
        let Solution { chart, path, .. } = &*self.solution;
        if depth == self.depths()[0] {
            return chart.start;
        }
        let orbit = chart.orbit(depth, &path.at(depth).state);
        if chart.x_varies { orbit } else { Orbit { x: chart.start.x, ..orbit } }
    }

    pub fn clock(&self, depths: [f64; 2]) -> Clock {
        static GRID: LazyLock<Grid> = LazyLock::new(|| Grid::new(CHORD_POINTS));
        let (path, per_turn) = (&self.solution.path, TAU * self.time_scale);
        let [first, last] = depths.map(|depth| path.at(depth).state);
        let origin = phases_of(&first);
        let values: [[f64; 4]; CHORD_POINTS] = from_fn(|j| {
            let point = path.at_time(first.t + 0.5 * (GRID.points[j] + 1.0) * (last.t - first.t));
            let [phi, theta, r] = from_fn(|i| (phases_of(&point.state)[i] - origin[i]) / per_turn);
            let length = depths[1] - depths[0];
            [phi, theta, r, if length == 0.0 { 0.0 } else { (point.depth - depths[0]) / length }]
        });
        let mut series: [[f64; 4]; CHORD_POINTS] = from_fn(|k| {
            from_fn(|i| GRID.to_series[k].iter().zip(&values).map(|(weight, value)| weight * value[i]).sum())
        });
        let largest = |term: &[f64; 4]| term[..3].iter().fold(0.0, |most: f64, part| most.max(part.abs()));
        let error = 2.0 * largest(&series[CHORD_POINTS - 1]) + 16.0 * f64::EPSILON * largest(&series[1]);
        for (i, start) in self.start.iter().enumerate() {
            series[0][i] += within_a_turn(in_turns(*start + Dd::exact(origin[i]) / self.time_scale));
        }
        Clock { elapsed: [first.t, last.t].map(|time| time / self.time_scale), series, error: TAU * error }
    }

    /// Bounds on the relative error of a mode at this depth: a constant, and a part for each of |m|, |k| and |n|.
    ///
    /// Beside the errors of the phases, they hold those of p, e and x. An amplitude varies as e^|n| and as (1 − x²)^(|k|/2),
    /// and near the separatrix its phase turns with the depth.
    pub fn errors(&self, depth: f64) -> [f64; 4] {
        let Solution { chart, path, bounds, .. } = &*self.solution;
        let (state, inverse_distance) = (path.at(depth).state, libm::exp(depth));
        let ([e, x], [phi_phi, phi_theta, phi_r]) = (chart.across(&state), phases_of(&state));
        let p = chart.start.p.hi.max(1.0 / inverse_distance);
        let values = Row { p, e, x, phi_r, phi_theta, phi_phi, ..Row::default() };
        let errors = self.solution.with_rounding(&values, bounds.at(state.t));
        let of_depth = 2.0 * (errors.p + 4.0 * (errors.e + errors.x)) * inverse_distance;
        let relative = |error: f64, scale: f64| if error > 0.0 { error / scale.max(error) } else { 0.0 };
        let of_phase = |error: f64| error / self.time_scale + of_depth;
        [
            of_depth,
            of_phase(errors.phi_phi),
            of_phase(errors.phi_theta) + relative(errors.x, 1.0 - x * x),
            of_phase(errors.phi_r) + relative(errors.e, e * (1.0 - e)),
        ]
    }
}

impl Motion {
    /// The orbit at a depth. A geodesic has only one.
    pub fn orbit(&self, depth: f64) -> Orbit {
        match self {
            Self::Geodesic(steady) => steady.orbit,
            Self::Track(track) => track.orbit(depth),
        }
    }

    /// About as many orbits as the amplitudes need, evenly spaced in the depth.
    pub fn first_orbits(&self) -> Vec<Orbit> {
        let Self::Track(track) = self else { return vec![self.orbit(0.0)] };
        let [first, last] = track.depths();
        let steps = USUAL_DEGREE * ((last - first).abs() / LONGEST_PIECE).ceil().max(1.0) as usize;
        (0..=steps).map(|step| track.orbit(first + (last - first) * step as f64 / steps as f64)).collect()
    }

    pub fn moment(&self, depth: f64) -> Moment {
        match self {
            Self::Geodesic(Steady { orbit, first, start, rates }) => {
                let [phases, frequencies] = [start, rates].map(|turns| turns.map(|one| (one * Dd::TAU).hi));
                Moment { t: first.hi, orbit: *orbit, phases, frequencies }
            }
            Self::Track(track @ Drifting { solution, time_scale, first, start }) => {
                let (state, orbit) = (solution.path.at(depth).state, track.orbit(depth));
                let [radial, polar, precession] = solution.chart.frequencies(&orbit).0;
                Moment {
                    t: (*first + state.t / time_scale).hi,
                    orbit,
                    phases: from_fn(|i| (start[i] + phases_of(&state)[i] / time_scale).hi),
                    frequencies: [precession + polar, polar, radial],
                }
            }
        }
    }
}
