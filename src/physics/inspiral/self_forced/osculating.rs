//! How a force changes the equatorial geodesic that a particle is on: Gauss's equations in Kerr.
//!
//! With A = e cos χ, B = e sin χ, w = e² and X = L − aE, a geodesic has
//!
//! ```text
//! r = p/(1 + A),      u^r = B √V/p,      dχ/dτ = √V/r²,      V = p − X² (3 − w + 2A)/p,
//! C = X² + a² + 2aXE − p − X² (3 + w)/p = 0,      E² = 1 − (1 − w)/p + X² (1 − w)²/p³.
//! ```
//!
//! A force changes X and u^r at fixed r. The first and second of these equations and C = 0 then give the rates of p, A and
//! B, with no division by e.

use crate::physics::orbit::Orbit;
use crate::physics::orbit::separatrix::equatorial_root;

/// Newton's method starts from the last solution, so it rarely takes more than two steps.
const MOST_STEPS: usize = 40;

/// The geodesics of one black hole, in `f64`.
#[derive(Clone, Copy)]
pub struct Geodesics {
    a: f64,
    /// The last X, and the last root of the separatrix's quartic.
    reduced: f64,
    root: f64,
}

/// A particle on a geodesic.
pub struct Particle {
    a: f64,
    p: f64,
    /// A and B.
    along: f64,
    across: f64,
    reduced: f64,
    /// The derivatives of C in X, p and w.
    constraint: [f64; 3],
    potential: f64,
    pub r: f64,
    /// u^t, u^r and u^φ.
    velocity: [f64; 3],
    /// dτ/dχ.
    slowness: f64,
}

impl Geodesics {
    pub fn near(orbit: &Orbit) -> Self {
        let root = (orbit.separatrix().hi / (1.0 + orbit.e.hi)).sqrt();
        Self { a: orbit.a.hi, reduced: orbit.constants().reduced_momentum.hi, root }
    }

    /// The p of the separatrix.
    pub fn separatrix(&mut self, e: f64) -> f64 {
        self.root = equatorial_root(self.a, e, Some(self.root));
        self.root * self.root * (e + 1.0)
    }

    /// The particle with this p, A and B, if there is one.
    pub fn particle(&mut self, p: f64, along: f64, across: f64) -> Option<Particle> {
        let (a, w, per_p) = (self.a, along * along + across * across, 1.0 / p);
        let (roundness, mut reduced) = ((1.0 - w) * per_p, self.reduced);
        let (energy, constraint) = (0..MOST_STEPS).find_map(|_| {
            let (square, tidal) = (reduced * reduced * per_p, roundness * roundness * per_p);
            let energy = (1.0 - roundness + reduced * reduced * tidal).sqrt();
            let drag = a * reduced / energy;
            let value = reduced * (reduced + 2.0 * a * energy) + a * a - p - square * (3.0 + w);
            let of_reduced = 2.0 * (a * energy + reduced * (1.0 - (3.0 + w) * per_p + drag * tidal));
            let step = value / of_reduced;
            reduced -= step;
            (step.abs() <= 1e-13 * reduced).then(|| {
                let of_p =
                    (square * (3.0 + w) + drag * roundness * (1.0 - 3.0 * square * roundness)) * per_p - 1.0;
                (energy, [of_reduced, of_p, drag * per_p * (1.0 - 2.0 * square * roundness) - square])
            })
        })?;
        self.reduced = reduced;
        let (r, potential) = (p / (1.0 + along), p - reduced * reduced * (3.0 - w + 2.0 * along) * per_p);
        let (root, r2) = (potential.sqrt(), r * r);
        let lapse = (energy * r2 - a * reduced) / (r2 - 2.0 * r + a * a);
        let velocity =
            [(a * reduced + (r2 + a * a) * lapse) / r2, across * root * per_p, (reduced + a * lapse) / r2];
        let slowness = r2 / root;
        (potential > 0.0).then_some(Particle {
            a,
            p,
            along,
            across,
            reduced,
            constraint,
            potential,
            r,
            velocity,
            slowness,
        })
    }
}

impl Particle {
    /// dt/dχ and dφ/dχ.
    pub fn drift(&self) -> [f64; 2] {
        [self.velocity[0] * self.slowness, self.velocity[2] * self.slowness]
    }

    /// The rates of p, A and B per unit χ that this F_t, F_r and F_φ per unit mass add. Its part along u only changes the mass.
    pub fn response(&self, [f_t, f_r, f_phi]: [f64; 3]) -> [f64; 3] {
        let Self { a, p, along, across, reduced, potential, r, velocity: [ut, ur, uphi], .. } = *self;
        let work = ut * f_t + ur * f_r + uphi * f_phi;
        let of_reduced = f_phi + a * f_t + reduced * work;
        let of_velocity = f_r * (1.0 - (2.0 * r - a * a) / (r * r)) + ur * work;

        // Two equations for the rates of p and B, with Ȧ = (1 + A) ṗ/p and ẇ = 2AȦ + 2BḂ.
        let ([by_reduced, by_p, by_w], stretch) = (self.constraint, 1.0 / r);
        let first = [by_p + 2.0 * by_w * along * stretch, 2.0 * by_w * across, -by_reduced * of_reduced];
        let (square, depth) = (reduced * reduced / p, 3.0 - along * along - across * across + 2.0 * along);
        let (share, speed) = (0.5 * across / potential, potential.sqrt() / p);
        let second = [
            share * (1.0 + square * (depth / p - 2.0 * (1.0 - along) * stretch)) - across / p,
            1.0 + 2.0 * share * square * across,
            of_velocity / speed + 2.0 * share * reduced * of_reduced * depth / p,
        ];
        let factor = self.slowness / (first[0] * second[1] - first[1] * second[0]);
        let of_p = (first[2] * second[1] - first[1] * second[2]) * factor;
        [of_p, of_p * stretch, (first[0] * second[2] - first[2] * second[0]) * factor]
    }

    /// The cosine and sine of the elliptic anomaly ξ, by Landen's transformation: with k₀, k₁, … its moduli, each step
    /// takes z = exp(iψ) to z² (1 + k z̄)/(1 + k z), and adds arg(1 + k z̄)/2ⁿ to ψ.
    pub fn elliptic_anomaly(&self, e: f64) -> [f64; 2] {
        if e == 0.0 {
            return [1.0, 0.0];
        }
        let (p, unit, roundness) = (self.p, 1.0 / (e * (1.0 + self.along)), 1.0 - e * e);
        let first = [(e * e + self.along) * unit, roundness.sqrt() * self.across * unit];
        let third_root =
            2.0 * self.reduced * self.reduced * p / (p * p - self.reduced * self.reduced * roundness);
        let [mut inner, mut outer] = [1.0 + e, 1.0 - e].map(|end| (p / end - third_root).sqrt());
        let product = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a * c - b * d, a * d + b * c];
        let (mut z, mut lead, mut share) = (first, 0.0, 1.0);
        loop {
            let modulus = (inner - outer) / (inner + outer);
            let turn = [1.0 + modulus * z[0], -modulus * z[1]];
            // This also ends the loop for a NaN.
            if modulus.abs().partial_cmp(&1e-7) != Some(std::cmp::Ordering::Greater) {
                let (sin, cos) = libm::sincos(lead + share * turn[1]);
                return product(first, [cos, sin]);
            }
            lead += share * libm::atan(turn[1] / turn[0]);
            let (half, norm) = (product(z, turn), turn[0] * turn[0] + turn[1] * turn[1]);
            z = product(half, half).map(|part| part / norm);
            (inner, outer, share) = (0.5 * (inner + outer), (inner * outer).sqrt(), 0.5 * share);
        }
    }
}
