//! Homogeneous solutions: the spheroidal harmonic, and R± carried from the boundaries to a region.
//!
//! R⁻ is kept at the region's inner anchor and R⁺ at its outer one. Each grows from there across the
//! region, so these two values fix both at every radius of it.

use super::radial::{Equations, Scaled, Start, march};
use super::spheroidal::{Harmonic, eigenvalue_shift};
use super::{Region, Wave, boundary};
use crate::numerics::{LANES, Real};
use crate::physics::error::LaneError;
use crate::quantities::{Side, Sides};

/// A wave's eigenvalue, and its solutions far away and near the horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Boundary<T> {
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub starts: Sides<Start<T>>,
}

/// A solved wave.
#[derive(Clone, Debug, PartialEq)]
pub struct Homogeneous<T> {
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub harmonic: Harmonic<T>,
    /// R⁺ and R⁻, each at its anchor.
    pub radial: Sides<Scaled<T>>,
}

pub fn boundaries<T: Real>(
    region: &Region,
    waves: &[Wave; LANES],
) -> Result<[Boundary<T>; LANES], LaneError> {
    let shifts = waves.map(|Wave { l, m, omega }| eigenvalue_shift(l, m, region.kerr.a * omega));
    let equations = Equations::new(&region.kerr, waves, shifts);
    let inner = boundary::at_horizon(&equations, region.anchors.inner)?;
    let outer = boundary::at_infinity(&equations, waves, region.anchors.outer)?;
    Ok(std::array::from_fn(|lane| Boundary {
        eigenvalue_shift: shifts[lane],
        starts: Sides { outer: outer[lane], inner: inner[lane] },
    }))
}

pub fn solve<T: Real>(
    region: &Region,
    waves: &[Wave; LANES],
    boundaries: [&Boundary<T>; LANES],
) -> Result<[Homogeneous<T>; LANES], LaneError> {
    let shifts = boundaries.map(|boundary| boundary.eigenvalue_shift);
    let equations = Equations::new(&region.kerr, waves, shifts);
    let carried = |side: Side| {
        march(&equations, &boundaries.map(|boundary| boundary.starts[side]), region.anchors[side])
    };
    let (inner, outer) = (carried(Side::Inner)?.solutions, carried(Side::Outer)?.solutions);
    Ok(std::array::from_fn(|lane| {
        let Wave { l, m, omega } = waves[lane];
        Homogeneous {
            eigenvalue_shift: shifts[lane],
            harmonic: Harmonic::new(l, m, region.kerr.a * omega, shifts[lane]),
            radial: Sides { outer: outer[lane], inner: inner[lane] },
        }
    }))
}
