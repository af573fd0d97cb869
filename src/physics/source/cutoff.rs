//! The modes of an orbit that lie below a field's [threshold](crate::physics::modes::FieldEquation::threshold) send nothing to
//! infinity. Their silence says nothing of the modes beyond, so a sum must pass the threshold, or bound what lies there.

use crate::numerics::cube_root;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::shape::shape_of;
use crate::quantities::Line;
use crate::tuning::massive::{
    SETTLED_FROM, SMOOTH_FROM, end_of_band, massless_shell, share_beyond_band, share_to_horizon,
};

/// A threshold as one orbit meets it. Fluxes are relative to the scale of the field's.
#[derive(Clone, Copy, Debug)]
pub struct Cutoff {
    /// The angular velocity at periastron, and the threshold in units of that: about the first l that radiates strongly.
    frequency: f64,
    order: f64,
    periastron: f64,
    radiative_decay: f64,
    /// The scale that the flux would have with no threshold.
    unhindered: f64,
}

/// What the shells so far say of the flux that the later ones send to infinity.
#[derive(Clone, Copy, PartialEq)]
pub enum Trend {
    /// The shells are silent, or their flux still rises.
    Unknown,
    /// The flux to infinity falls smoothly, but perhaps more slowly than the flux into the horizon.
    Falling,
    /// The threshold no longer matters.
    Settled,
}

impl Cutoff {
    pub const NONE: Self =
        Self { frequency: 0.0, order: 0.0, periastron: 0.0, radiative_decay: 0.0, unhindered: 0.0 };

    pub fn new(threshold: f64, orbit: &Orbit, unhindered: f64) -> Self {
        let shape = shape_of(orbit);
        let frequency = shape.angular_velocity;
        Self {
            frequency,
            order: threshold / frequency,
            periastron: orbit.periastron().hi,
            radiative_decay: shape.radiative_decay,
            unhindered,
        }
    }

    pub fn order(&self) -> f64 {
        self.order
    }

    pub fn threshold(&self) -> f64 {
        self.order * self.frequency
    }

    /// A bound on the flux of a shell to infinity.
    pub fn flux_of_shell(&self, l: i32) -> f64 {
        self.unhindered
            * massless_shell(f64::from(l), self.radiative_decay)
            * share_beyond_band(self.order - end_of_band(f64::from(l)))
    }

    /// A bound on the share of a line's flux that the threshold lets through to either side, if there is no other barrier.
    pub fn share_of_line(&self, Line { l, m, k }: Line) -> f64 {
        let end = end_of_band(f64::from(l.max(m.abs() + k.abs())));
        if self.order <= end {
            return 1.0;
        }
        (share_beyond_band(self.order - end)
            + share_to_horizon(self.threshold(), end * self.frequency, self.periastron))
        .min(1.0)
    }

    /// A bound on the flux of all shells after `l` to infinity.
    pub fn flux_after(&self, l: i32) -> f64 {
        // Beyond `order` the bounds are a geometric series.
        let last = l + 2 + self.order.min(1e5) as i32;
        let ratio = massless_shell(2.0, self.radiative_decay) / massless_shell(1.0, self.radiative_decay);
        (l + 1..last).map(|l| self.flux_of_shell(l)).sum::<f64>() + self.flux_of_shell(last) / (1.0 - ratio)
    }

    /// The |ω| up to which a line's flux to infinity can rise from silence. Above the threshold μ it has the factor
    /// (1 − μ²/ω²)^(l + ½), and beyond this frequency that grows more slowly than the spectrum of the source falls.
    pub fn end_of_onset(&self, l: i32) -> f64 {
        let degree = f64::from(l) + 0.5;
        (self.order + degree.min(cube_root(2.0 * degree * self.order * self.order))) * self.frequency
    }

    /// The first shell from which the flux to infinity is a smooth function of l.
    pub fn first_smooth_l(&self) -> usize {
        (SMOOTH_FROM * self.order).ceil() as usize
    }

    /// The trend of the `fluxes` of the shells from l = 0, of which there are three or more.
    pub fn trend(&self, fluxes: &[f64]) -> Trend {
        let first = fluxes.len() - 3;
        if first as f64 >= SETTLED_FROM * self.order {
            Trend::Settled
        } else if first >= self.first_smooth_l() && fluxes[first..].is_sorted_by(|one, next| one > next) {
            Trend::Falling
        } else {
            Trend::Unknown
        }
    }
}
