//! The spherical harmonics at the polar points of the field grid, which the projection applies last.

use super::field_grid::NOMINAL_HARMONIC;
use crate::numerics::Real;
use crate::physics::modes::legendre::Legendre;
use crate::physics::source::polar::PolarNodes;
use crate::quantities::Components;

/// What turns the sums of one l into its mode at one χ_θ.
pub struct Angular<T> {
    /// The column of cos α_θ, and the sign of that of sin α_θ.
    pub column: usize,
    pub sine_sign: f64,
    /// Y_lm and its derivative by θ, over what stood for Y_lm in the sums.
    pub value: T,
    pub slope: T,
    /// The factors on the squares.
    pub envelopes: Components<f64>,
}

impl<T: Real> Angular<T> {
    pub fn on_equator() -> Self {
        let envelopes = Components::from_fn(|_| 1.0);
        Self { column: 0, sine_sign: 0.0, value: T::from_f64(1.0), slope: T::default(), envelopes }
    }

    /// At every χ_θ of the grid. π − χ_θ is the mirror image of −χ_θ, where α_θ has the other sign.
    pub fn off_equator(nodes: &PolarNodes, legendre: &mut Legendre<T>, l: i32, m: i32) -> Vec<Self> {
        legendre.extend_to(l);
        let at = |i: usize, sign: f64| {
            let (value, slope) =
                (legendre.row(l)[i] / NOMINAL_HARMONIC, legendre.slope(l, i) / NOMINAL_HARMONIC);
            let sin_squared = nodes.points[i].sin_theta.hi.powi(2);
            let gradient = slope.to_f64().powi(2) + (value.to_f64() * f64::from(m)).powi(2) / sin_squared;
            let envelope = value.to_f64().powi(2).max(gradient / f64::from((l + 1) * (l + 1)));
            let envelopes = Components { phi: envelope * sin_squared, ..Components::from_fn(|_| envelope) };
            Self { column: 2 * i, sine_sign: sign, value, slope: slope * sign, envelopes }
        };
        let points = 0..nodes.points.len();
        points.clone().map(|i| at(i, 1.0)).chain(points.rev().map(|i| at(i, -1.0))).collect()
    }
}
