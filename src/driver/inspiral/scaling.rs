//! From a computed track, which starts at 0 with x ≥ 0 in its own unit of time, to the inspiral that was asked for.

use std::f64::consts::PI;
use std::sync::Arc;

use super::point::{InspiralPoint, Layout, PhysicalUnits};
use crate::numerics::Dd;
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::inspiral::track::{Entry, Quantities, Quantity, Row};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::{Angles, Trajectory};
use crate::quantities::{Estimate, Evolution, InitialPhases, InspiralMethod, YEAR_SECONDS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    pub layout: Layout,
    /// The sign of x at the start.
    pub sense: f64,
    /// The time of the computed track, over t.
    pub time_scale: f64,
    /// The time and the phases at the start.
    pub offsets: Quantities<Dd>,
    /// GM/c³ in seconds.
    pub unit_seconds: Option<f64>,
}

/// An adiabatic track as it was computed, and how the inspiral follows from it.
#[derive(Clone, Debug, PartialEq)]
pub struct ScaledTrack {
    pub solution: Arc<Solution>,
    pub scaling: Scaling,
    /// The time from the start to the end, in units of M.
    pub duration: f64,
}

impl Scaling {
    pub fn new(start: Orbit, evolution: &Evolution) -> Self {
        let (initial, mut offsets) = (evolution.initial_phases, Quantities::<Dd>::default());
        offsets.t = initial.t;
        match (evolution.method, evolution.start_phases) {
            (InspiralMethod::SelfForced, _) => offsets.phi = initial.phi,
            (InspiralMethod::Adiabatic, Some(phases)) => {
                [offsets.phi_r, offsets.phi_theta, offsets.phi_phi] = phases.map(Dd::exact);
            }
            (InspiralMethod::Adiabatic, None) if initial == InitialPhases::ZERO => {}
            (InspiralMethod::Adiabatic, None) => {
                let Angles { r, theta, phi } =
                    Trajectory::new(start).starting_at(&initial).angles_at(initial.t);
                [offsets.phi_r, offsets.phi_theta, offsets.phi_phi] = [r, theta, phi];
            }
        }
        let (layout, unit_seconds) = (Layout::of(evolution), evolution.unit_seconds());
        Self { layout, sense: start.sense(), time_scale: evolution.time_scale(), offsets, unit_seconds }
    }

    fn divisor(&self, quantity: Quantity) -> f64 {
        use Quantity::*;
        match quantity {
            P | E | OmegaR | OmegaTheta | R | Mu => 1.0,
            X | OmegaPhi | Phi => self.sense,
            T | PhiR | PhiTheta | DPhiR | DPhiTheta => self.time_scale,
            PhiPhi | DPhiPhi => self.sense * self.time_scale,
        }
    }

    /// The quantities of a computed `row`, counted from their values at the start.
    pub fn changes(&self, row: &Row) -> Row {
        Row::from_fn(|quantity| row[quantity] / self.divisor(quantity))
    }

    /// The quantities of a computed `row`.
    pub fn row(&self, row: &Row) -> Row {
        let changes = self.changes(row);
        // Adding zero turns −0 into 0.
        Row::from_fn(|quantity| (self.offsets[quantity] + changes[quantity]).to_f64() + 0.0)
    }

    /// The points from which a computed track is drawn.
    pub fn outline(&self, solution: &Solution) -> Vec<Row> {
        solution.outline().iter().map(|row| self.row(row)).collect()
    }

    /// The point of a computed `entry`, with `t` as its time.
    pub fn point(&self, Entry { values, errors }: &Entry, t: f64) -> InspiralPoint {
        let (values, errors) = (Row { t, ..self.row(values) }, self.changes(errors));
        let all = Quantities::from_fn(|quantity| {
            let rounding =
                if self.offsets[quantity].hi == 0.0 { 0.0 } else { f64::EPSILON * values[quantity].abs() };
            Estimate::new(Dd::exact(values[quantity]), errors[quantity].abs() + rounding)
        });
        let over =
            |one: Estimate, unit: f64| Estimate::new(Dd::exact(one.value.hi / unit), one.error / unit.abs());
        let physical = self.unit_seconds.map(|unit| PhysicalUnits {
            seconds: over(all.t, 1.0 / unit),
            years: over(all.t, YEAR_SECONDS / unit),
            f_gw: over(all.omega_phi, (PI * unit).copysign(values.omega_phi)),
        });
        InspiralPoint::new(self.layout, all, physical)
    }
}
