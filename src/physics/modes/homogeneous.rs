//! Homogeneous solutions: the spheroidal harmonic, and R± carried from the boundaries to a region.
//!
//! R⁻ is kept at the region's inner anchor and R⁺ at its outer one. Each grows from there across the
//! region, so these two values fix both at every radius of it.

use super::march::{Steps, march};
use super::radial::{Equations, Scaled, Start};
use super::spheroidal::{Harmonics, eigenvalue_shifts};
use super::{Region, Wave, boundary};
use crate::numerics::{LANES, Pack, Real};
use crate::physics::error::LaneError;
use crate::quantities::{Side, Sides};
use crate::tuning::bounds::{normalization_rounding, phase_rounding};

/// A wave's eigenvalue, and its solutions far away and near the horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Boundary<T> {
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub starts: Sides<Start<T>>,
}

/// R⁺ and R⁻ of each lane, each at its anchor.
pub type Anchored<T> = [Sides<Scaled<T>>; LANES];

/// Eight solved waves.
#[derive(Clone)]
pub struct Homogeneous<T: Real> {
    pub waves: [Wave; LANES],
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shifts: [T; LANES],
    pub harmonics: Harmonics<T>,
    pub equations: Equations<T>,
    pub radial: Anchored<T>,
    /// A bound on the relative error that interpolation in ω has left in `radial`.
    pub interpolation_error: f64,
}

pub fn boundaries<T: Real>(
    region: &Region,
    waves: &[Wave; LANES],
) -> Result<[Boundary<T>; LANES], LaneError> {
    let shifts = eigenvalue_shifts(region.kerr.a, waves);
    let equations = Equations::new(&region.kerr, waves, shifts);
    let inner = boundary::at_horizon(&equations, region.anchors.inner)?;
    let outer = boundary::at_infinity(&equations, waves, region.anchors.outer)?;
    Ok(std::array::from_fn(|lane| Boundary {
        eigenvalue_shift: shifts[lane],
        starts: Sides { outer: outer[lane], inner: inner[lane] },
    }))
}

impl<T: Real> Homogeneous<T> {
    pub fn solve(
        region: &Region,
        waves: &[Wave; LANES],
        boundaries: &[Boundary<T>; LANES],
        steps: Steps,
    ) -> Result<Self, LaneError> {
        let eigenvalue_shifts = boundaries.each_ref().map(|boundary| boundary.eigenvalue_shift);
        let equations = Equations::new(&region.kerr, waves, eigenvalue_shifts);
        let carried = |side: Side| {
            let starts = boundaries.each_ref().map(|boundary| boundary.starts[side]);
            march(&equations, &starts, region.anchors[side], steps)
        };
        let (inner, outer) = (carried(Side::Inner)?.solutions, carried(Side::Outer)?.solutions);
        Ok(Self {
            waves: *waves,
            eigenvalue_shifts,
            harmonics: Harmonics::new(region.kerr.a, waves, eigenvalue_shifts),
            equations,
            radial: std::array::from_fn(|lane| Sides { outer: outer[lane], inner: inner[lane] }),
            interpolation_error: 0.0,
        })
    }

    /// A bound on the relative error in the size and phase of a lane's R±, where the outer anchor has this height.
    pub fn normalization_error(&self, lane: usize, outer_anchor: f64) -> f64 {
        let Equations { k_horizon, horizon_gap, .. } = &self.equations;
        let (Wave { l, omega, .. }, wavenumber) = (self.waves[lane], k_horizon.get(lane).to_f64());
        let of_phase = phase_rounding(wavenumber.abs() / horizon_gap.to_f64(), omega.hi.abs() * outer_anchor);
        (normalization_rounding(l) + of_phase) * T::EPSILON + self.interpolation_error
    }
}
