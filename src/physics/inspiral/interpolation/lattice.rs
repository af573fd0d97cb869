//! The orbits that inspirals draw on. They depend on the spin alone, so that all tracks share them.

use crate::numerics::Dd;
use crate::physics::orbit::separatrix::separatrix;
use crate::physics::orbit::{MAX_ECCENTRICITY, Orbit};
use crate::tuning::inspiral::{
    ECCENTRICITY_SPACING, INCLINATION_SPACING, INSET, MOST_DEGREE, STATION_CLEARANCE, STATION_SPACING,
    eccentricity_offset,
};

/// e and x: the place across a station.
pub type Across = [f64; 2];

/// A short decimal, so that the cache's listings are readable and a job can name the same orbit.
fn shortened(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// A value of p − p_sep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub distance: f64,
    /// −ln(p − p_sep).
    pub depth: f64,
}

impl Level {
    pub fn at_distance(distance: f64) -> Self {
        Self { distance, depth: -libm::log(distance) }
    }

    /// The level with a short decimal that is nearest to this depth.
    pub fn at_depth(depth: f64) -> Self {
        Self::at_distance(shortened(libm::exp(-depth)))
    }

    /// The coarsest of the nested levels that lies well between two depths.
    pub fn between(shallow: f64, deep: f64) -> Self {
        let clearance = STATION_CLEARANCE * (deep - shallow);
        let mut spacing = STATION_SPACING;
        loop {
            let depth = ((shallow + clearance) / spacing).ceil() * spacing;
            if depth <= deep - clearance {
                return Self::at_depth(depth);
            }
            spacing *= 0.5;
        }
    }

    /// The next of the coarsest levels, well beyond `depth` in the direction `sign`.
    pub fn after(depth: f64, sign: f64) -> Self {
        Self::at_depth(sign * STATION_SPACING * (sign * depth / STATION_SPACING + STATION_CLEARANCE).ceil())
    }

    pub fn orbit(&self, a: Dd, across: Across) -> Orbit {
        let [e, x] = across.map(Dd::as_written);
        Orbit { a, p: separatrix(a, e, x) + Dd::as_written(self.distance), e, x }
    }

    /// So many values of e of a lattice with this `refinement`, nearest to this one first.
    pub fn eccentricities(&self, e: f64, count: usize, refinement: f64) -> Axis {
        let offset = eccentricity_offset(self.distance);
        let stretched = |e: f64| libm::log((1.0 + e / offset) / (1.0 - e));
        let steps = (stretched(MAX_ECCENTRICITY) / ECCENTRICITY_SPACING).ceil() * refinement;
        let step = stretched(MAX_ECCENTRICITY) / steps;
        let value = |index: f64| {
            let ratio = libm::expm1(index.max(INSET) * step);
            ratio / (1.0 + ratio + 1.0 / offset)
        };
        let spacing = step * (e + offset) * (1.0 - e) / (1.0 + offset);
        Axis::nearest(stretched(e.clamp(0.0, MAX_ECCENTRICITY)) / step, steps, value, spacing, count)
    }
}

/// The values of x of a lattice with this `refinement`, nearest to this one first.
pub fn inclinations(x: f64, refinement: f64) -> Axis {
    let spacing = INCLINATION_SPACING / refinement;
    let steps = 2.0 / spacing;
    let value = |index: f64| index.clamp(INSET, steps - INSET) * spacing - 1.0;
    Axis::nearest((x + 1.0) / spacing, steps, value, spacing, MOST_DEGREE + 1)
}

/// Values of e or of x, in the order in which a polynomial takes them.
#[derive(Clone, Debug)]
pub struct Axis {
    pub values: Vec<f64>,
    pub spacing: f64,
}

impl Axis {
    /// The axis of a parameter which the track keeps.
    pub fn fixed(value: f64) -> Self {
        Self { values: vec![value], spacing: 0.0 }
    }

    fn nearest(position: f64, last: f64, value: impl Fn(f64) -> f64, spacing: f64, count: usize) -> Self {
        let reach = count as i32;
        let near = (-reach..=reach).map(|offset| position.round() + f64::from(offset));
        let mut indices: Vec<f64> = near.filter(|index| (0.0..=last).contains(index)).collect();
        indices.sort_by(|one, other| (one - position).abs().total_cmp(&(other - position).abs()));
        let values = indices.into_iter().take(count).map(|index| shortened(value(index)));
        Self { values: values.collect(), spacing }
    }

    pub fn is_fixed(&self) -> bool {
        self.values.len() == 1
    }

    /// The polynomial of this `degree` that vanishes at the first values, in units of the spacing.
    pub fn newton(&self, degree: usize, at: f64) -> f64 {
        let per_step = 1.0 / self.spacing;
        self.values[..degree].iter().map(|value| (at - value) * per_step).product()
    }
}
