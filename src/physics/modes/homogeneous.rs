//! R± carried from the boundaries to a region.
//!
//! R⁻ is kept at the region's inner anchor and R⁺ at its outer one. Each grows from there across the
//! region, so these two values fix both at every radius of it.

use super::panel_span::Pair;
use super::radial::{Scaled, Start, WaveParameters};
use super::{FieldEquation, Region};
use crate::numerics::{LANES, Pack, Real};
use crate::physics::error::LaneError;
use crate::quantities::{Side, Sides};
use crate::tuning::bounds::{normalization_rounding, phase_rounding};

/// R⁺ far away and R⁻ near the horizon, for each lane.
pub type Starts<T> = [Sides<Start<T>>; LANES];

/// R⁻ and the solution that [stands for](FieldEquation::outgoing) R⁺ in each lane, each at its anchor.
pub type Anchored<T> = [Sides<Scaled<T>>; LANES];

/// The radial solutions of eight waves.
#[derive(Clone)]
pub struct Homogeneous<T: Real> {
    pub parameters: WaveParameters<T>,
    pub radial: Anchored<T>,
    /// A bound on the relative error that interpolation in ω has left in `radial`.
    pub interpolation_error: f64,
}

pub fn starts<T: Real>(
    field: impl FieldEquation,
    region: &Region,
    parameters: &WaveParameters<T>,
) -> Result<Starts<T>, LaneError> {
    by_lane(|side| field.boundary_values(parameters, side, region.anchors[side]))
}

/// The solutions of one side, from its boundary to this `height`.
pub fn carried<T: Real>(
    field: impl FieldEquation,
    parameters: &WaveParameters<T>,
    side: Side,
    height: f64,
) -> Result<[Scaled<T>; LANES], LaneError> {
    Ok(field.carry(parameters, side, &field.boundary_values(parameters, side, height)?, height)?.solutions)
}

fn by_lane<I: Copy>(
    of_side: impl Fn(Side) -> Result<[I; LANES], LaneError>,
) -> Result<[Sides<I>; LANES], LaneError> {
    let (inner, outer) = (of_side(Side::Inner)?, of_side(Side::Outer)?);
    Ok(std::array::from_fn(|lane| Sides { outer: outer[lane], inner: inner[lane] }))
}

impl<T: Real> Homogeneous<T> {
    pub fn marched(
        field: impl FieldEquation,
        region: &Region,
        parameters: WaveParameters<T>,
        starts: &Starts<T>,
    ) -> Result<Self, LaneError> {
        let radial = by_lane(|side| {
            let starts = starts.each_ref().map(|starts| starts[side]);
            Ok(field.carry(&parameters, side, &starts, region.anchors[side])?.solutions)
        })?;
        Ok(Self { parameters, radial, interpolation_error: 0.0 })
    }

    /// Each side's solutions at its anchor, whose powers of two go to `exponents`.
    pub fn at_anchors(&self, exponents: &mut [Sides<i32>; LANES]) -> Pair<T::Pack> {
        let mut ends = Pair::<T::Pack>::default();
        for (lane, radial) in self.radial.iter().enumerate() {
            ends.inner.set(lane, radial.inner.solution);
            ends.outer.set(lane, radial.outer.solution);
            exponents[lane] = radial.map(|scaled| scaled.exponent);
        }
        ends
    }

    /// The field's own R± and Δ dR±/dr of one lane, each at its anchor of the `region`.
    pub fn radial_functions(
        &self,
        field: impl FieldEquation,
        region: &Region,
        lane: usize,
    ) -> Sides<Scaled<T>> {
        let Self { parameters, radial, .. } = self;
        let held = Sides {
            outer: field.outgoing(parameters, lane, region.anchors.outer, radial[lane].outer),
            ..radial[lane]
        };
        Sides::from_fn(|side| {
            let height = T::from_f64(region.anchors[side]);
            Scaled {
                solution: field.radial_function(&parameters.lane(lane), height, held[side].solution),
                ..held[side]
            }
        })
    }

    /// A bound on the relative error in the size and phase of a lane's R± in its `region`.
    pub fn normalization_error(&self, lane: usize, region: &Region) -> f64 {
        let WaveParameters { waves, k_horizon, horizon_gap, .. } = &self.parameters;
        let of_phase = phase_rounding(
            k_horizon.get(lane).to_f64().abs() / horizon_gap.to_f64(),
            waves[lane].omega.hi.abs() * region.anchors.outer,
        );
        (normalization_rounding(waves[lane].l) + of_phase) * T::EPSILON + self.interpolation_error
    }
}
