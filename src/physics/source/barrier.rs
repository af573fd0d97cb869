//! The barrier between periastron and the horizon, which tells roughly how the flux into the horizon varies from line to line.
//!
//! A wave tunnels through ∫ √(λ − K²/Δ) dy e-folds, with K = (r² + a²) ω − am and dy = dr/√Δ, in the limit of high l̂ for any
//! field. That is most near the superradiant bound ω = m Ω_H, and less on both sides of it.

use crate::numerics::LANES;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Line;

pub struct HorizonBarrier {
    a: f64,
    /// r² + a² and 1/Δ at evenly spaced y.
    nodes: [[f64; 2]; LANES],
    step: f64,
}

impl HorizonBarrier {
    pub fn new(Geodesic { orbit, kerr, .. }: &Geodesic) -> Self {
        // r = 1 + σ cosh y and √Δ = σ sinh y, with σ = r₊ − 1.
        let (a, sigma) = (orbit.a.hi, (kerr.horizon - 1.0).hi);
        let step = libm::acosh((orbit.periastron().hi - 1.0) / sigma) / LANES as f64;
        let nodes = std::array::from_fn(|j| {
            let cosh = libm::cosh((j as f64 + 0.5) * step);
            let r = 1.0 + sigma * cosh;
            [r * r + a * a, 1.0 / (sigma * sigma * (cosh * cosh - 1.0))]
        });
        Self { a, nodes, step }
    }

    /// The e-folds by which the barrier lowers the flux of a wave of this `line` and frequency.
    pub fn e_folds(&self, line: Line, omega: f64) -> f64 {
        let (l, m, c) = (f64::from(line.l) + 0.5, f64::from(line.m), self.a * omega);
        let separation = l * l - 2.0 * m * c + 0.5 * c * c * (1.0 + m * m / (l * l));
        let height = |&[square, inverse_delta]: &[f64; 2]| {
            let k = square * omega - self.a * m;
            (separation - k * k * inverse_delta).max(0.0).sqrt()
        };
        2.0 * self.step * self.nodes.iter().map(height).sum::<f64>()
    }
}
