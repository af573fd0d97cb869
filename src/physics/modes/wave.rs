//! What fixes a homogeneous solution, and where it is wanted.

use std::ops::RangeInclusive;

use crate::numerics::{Dd, binary_exponent, power_of_two};
use crate::physics::kerr::Kerr;
use crate::quantities::Sides;

/// A spheroidal harmonic (l̂, m) at the frequency ω, with m ≥ 0.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub l: i32,
    pub m: i32,
    pub omega: Dd,
}

/// A range of radii outside a black hole.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub kerr: Kerr,
    /// The heights that just bracket the range: even multiples of `quantum`, so that the centres
    /// and half-widths of panels between them are exact.
    pub anchors: Sides<f64>,
    pub quantum: f64,
}

impl Region {
    pub fn new(kerr: Kerr, radii: RangeInclusive<Dd>) -> Self {
        let [least, greatest] = [*radii.start(), *radii.end()].map(|r| (r - kerr.horizon).hi);
        let pitch = power_of_two(binary_exponent(least) - 24);
        let pitches = Sides { outer: (greatest / pitch).floor() + 1.0, inner: (least / pitch).ceil() - 1.0 };
        Self { kerr, anchors: pitches.map(|count| count * pitch), quantum: 0.5 * pitch }
    }
}
