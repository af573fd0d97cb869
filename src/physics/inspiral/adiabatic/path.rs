//! The steps of an adiabatic track, from which its state is read at any depth or time.

use crate::numerics::collocation::Curve;
use crate::physics::inspiral::chart::{Chart, State, Variable};
use crate::physics::inspiral::track::Row;
use crate::quantities::Label;

/// One step of the integration.
#[derive(Clone, Debug, PartialEq)]
pub struct Leg {
    pub curve: Curve<{ Variable::COUNT }>,
    pub error: State,
}

/// A depth, and the state there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub depth: f64,
    pub state: State,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// The legs in the order in which they were taken: all forward, or all backward.
    pub legs: Vec<Leg>,
    /// The points at which x changes sign.
    pub crossings: Vec<Point>,
    /// The end of the last leg.
    pub head: Point,
}

impl Path {
    pub fn new(head: Point) -> Self {
        Self { legs: Vec::new(), crossings: Vec::new(), head }
    }

    /// The state at a depth, or else at the nearer end.
    pub fn at(&self, depth: f64) -> Point {
        let begun = self.legs.partition_point(|Leg { curve, .. }| (depth - curve.start) * curve.length > 0.0);
        let Some(Leg { curve, .. }) = self.legs.get(begun.saturating_sub(1)) else { return self.head };
        let share = ((depth - curve.start) / curve.length).clamp(0.0, 1.0);
        Point { depth, state: State::from_array(curve.after(share)) }
    }

    /// The point at a time, or else the nearer end.
    pub fn at_time(&self, time: f64) -> Point {
        let part = Variable::Time.index();
        let begun =
            self.legs.partition_point(|Leg { curve, .. }| (time - curve.origin[part]) * curve.length > 0.0);
        let Some(Leg { curve, .. }) = self.legs.get(begun.saturating_sub(1)) else { return self.head };
        let share = if begun == 0 { 0.0 } else { curve.share_at(part, time) };
        Point { depth: curve.start + share * curve.length, state: State::from_array(curve.after(share)) }
    }

    /// The sign of x at a time, and the part of Φ_φ that is ∫ sign(x) Ω_θ dt.
    pub fn winding(&self, state: &State) -> (f64, f64) {
        let passed = self.crossings.iter().take_while(|crossing| crossing.state.t.abs() < state.t.abs());
        let (sense, constant) =
            passed.fold((1.0, 0.0), |(sense, sum), at| (-sense, sum + 2.0 * sense * at.state.polar));
        (sense, constant + sense * state.polar)
    }

    /// The quantities at a point, given p and the [frequencies](Chart::frequencies) there.
    pub fn row_with(
        &self,
        chart: &Chart,
        state: &State,
        p: f64,
        [radial, polar, precession]: [f64; 3],
    ) -> Row {
        let ([e, x], (sense, winding)) = (chart.across(state), self.winding(state));
        Row {
            t: state.t,
            p,
            e,
            x: if chart.x_varies { x } else { chart.start.x.hi },
            phi_r: state.radial,
            phi_theta: state.polar,
            phi_phi: winding + state.precession,
            omega_r: radial,
            omega_theta: polar,
            omega_phi: sense * polar + precession,
            ..Row::default()
        }
    }

    pub fn row(&self, chart: &Chart, Point { depth, state }: Point) -> Row {
        let orbit = chart.orbit(depth, &state);
        self.row_with(chart, &state, orbit.p.hi, chart.frequencies(&orbit).0)
    }

    /// The quantities at a time, which rounding may put just beyond the last leg.
    pub fn row_at_time(&self, chart: &Chart, t: f64) -> Row {
        let row = self.row(chart, self.at_time(t));
        let rest = t - row.t;
        Row {
            t,
            phi_r: row.phi_r + rest * row.omega_r,
            phi_theta: row.phi_theta + rest * row.omega_theta,
            phi_phi: row.phi_phi + rest * row.omega_phi,
            ..row
        }
    }
}
