//! The motion in θ, in Mino time λ, where it does not depend on r.
//!
//! With s = √(1 − x²), β = a²(1 − E²) and ℓ = L/x:
//!
//! ```text
//! cos θ = s cos χ_θ,      V = dχ_θ/dλ = √(ℓ² + β sin²θ).
//! ```
//!
//! The polar motion adds a²E cos²θ to dt/dλ, and L cot²θ to dφ/dλ. The latter peaks sharply near the axis, but with L
//! it integrates to arg(x cos χ_θ + i sin χ_θ) − ∫ xβ/[V (ℓ + V)] dχ_θ. Angles are in turns, and vanish at θ_min.

use super::Orbit;
use super::constants::Constants;
use crate::numerics::Dd;
use crate::numerics::elementary::{angle_in_turns, sin_cos_of_turns};
use crate::numerics::trigonometric_series::{
    CircleMap, HalfPeriodGrid, NEGLIGIBLE, Parity, integrated, sum_series,
};

#[derive(Clone, Debug, Default)]
pub struct Polar {
    x: Dd,
    /// s = √(1 − x²).
    pub tilt: Dd,
    /// ℓ = L/x.
    total_momentum: Dd,
    /// β = a²(1 − E²).
    oblateness: Dd,
    /// Υ_θ, the frequency in Mino time.
    pub frequency: Dd,
    /// The means over λ of a²E cos²θ and of L cot²θ.
    pub time_excess: Dd,
    pub azimuth_excess: Dd,
    /// 2Υ_θλ as a function of 2χ_θ.
    mino_angle: CircleMap,
    /// The sine series in 2χ_θ of Δt_θ, and of the smooth part of Δφ_θ.
    time_lead: Vec<Dd>,
    azimuth_lead: Vec<Dd>,
}

/// A direction on the sphere, by its parts along θ̂ and φ̂.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub south: Dd,
    pub east: Dd,
}

/// A point of the polar cycle.
#[derive(Clone, Copy, Debug)]
pub struct PolarPoint {
    /// χ_θ.
    pub anomaly: Dd,
    pub cos_theta: Dd,
    pub sin_theta: Dd,
    /// The direction of motion on the great circle of this inclination. On the axis it is the limit from x > 0.
    pub heading: Heading,
    /// V = dχ_θ/dλ.
    pub rate: Dd,
    /// q_θ, which grows uniformly with λ.
    pub mino_angle: Dd,
    /// Δt_θ and Δφ_θ: the oscillation that the polar motion adds to t and φ.
    pub time_lead: Dd,
    pub azimuth_lead: Dd,
}

impl Polar {
    pub fn new(orbit: &Orbit, constants: &Constants) -> Self {
        let (x, tilt, total_momentum) = (orbit.x, orbit.tilt(), constants.total_momentum);
        let oblateness = orbit.a.squared() * constants.binding;
        let frequency = (total_momentum.squared() + oblateness).sqrt();
        let polar = Self { x, tilt, total_momentum, oblateness, frequency, ..Self::default() };
        if orbit.is_inclined() { polar.integrate(orbit.a.squared() * constants.energy) } else { polar }
    }

    /// Fills in the frequency, the means and the series of an inclined orbit. `spin_energy` is a²E.
    fn integrate(self, spin_energy: Dd) -> Self {
        let Self { x, tilt, total_momentum, oblateness, .. } = self;
        let grid =
            HalfPeriodGrid::new(3 + (libm::log(NEGLIGIBLE) / libm::log(self.harmonic_ratio())) as usize);
        let per_anomaly = |&(_, cos_twice): &(Dd, Dd)| {
            let cos_squared = tilt.squared() * (cos_twice + 1.0) * 0.5;
            let rate = self.rate(Dd::ONE - cos_squared);
            let drag = x * oblateness / (total_momentum + rate);
            [Dd::ONE, cos_squared, drag, drag * cos_squared].map(|per_mino| per_mino / rate)
        };
        let samples: Vec<_> = grid.phases().iter().map(per_anomaly).collect();
        let [mino, height, drag, raised_drag] = [0, 1, 2, 3]
            .map(|i| grid.coefficients(Parity::Even, &samples.iter().map(|at| at[i]).collect::<Vec<_>>()));
        let frequency = Dd::ONE / mino[0];
        let time_excess = spin_energy * height[0] * frequency;
        // ⟨L cot²θ⟩, in a form that keeps its digits as x → 1.
        let azimuth_excess = (Dd::ONE - x - raised_drag[0]) * frequency;
        let less_mean = |series: &[Dd], factor: Dd, mean: Dd| -> Vec<Dd> {
            series.iter().zip(&mino).map(|(&term, &mino)| term * factor - mino * mean).collect()
        };
        Self {
            frequency,
            time_excess,
            azimuth_excess,
            mino_angle: CircleMap { coefficients: integrated(&mino, mino[0]) },
            time_lead: integrated(&less_mean(&height, spin_energy, time_excess), Dd::ONE / Dd::PI),
            azimuth_lead: integrated(
                &less_mean(&drag, -Dd::ONE, x * total_momentum + azimuth_excess),
                Dd::exact(2.0),
            ),
            ..self
        }
    }

    /// A bound on the ratio of successive harmonics of 1/V in 2χ_θ: βs²/4ℓ².
    fn harmonic_ratio(&self) -> f64 {
        0.25 * (self.oblateness * self.tilt.squared() / self.total_momentum.squared()).hi
    }

    fn rate(&self, sin_squared: Dd) -> Dd {
        (self.total_momentum.squared() + self.oblateness * sin_squared).sqrt()
    }

    pub fn point(&self, anomaly: Dd) -> PolarPoint {
        let (x, (sin, cos)) = (self.x, sin_cos_of_turns(anomaly));
        let (twice, southward) = ((sin * cos * 2.0, (cos - sin) * (cos + sin)), self.tilt * sin);
        // The squares of a tiny x and sin χ_θ would underflow.
        let unit = x.hi.max(southward.hi.abs());
        let (sin_theta, heading, turning) = if unit == 0.0 {
            (Dd::ZERO, Heading { south: Dd::ZERO, east: Dd::ONE }, Dd::ZERO)
        } else {
            let (south, east) = (southward / unit, x / unit);
            let length = (south.squared() + east.squared()).sqrt();
            // arg(x cos χ_θ + i sin χ_θ) − χ_θ.
            let turning = angle_in_turns((Dd::ONE - x) * sin * cos, x * cos.squared() + sin.squared());
            (length * unit, Heading { south: south / length, east: east / length }, turning)
        };
        PolarPoint {
            anomaly,
            cos_theta: self.tilt * cos,
            sin_theta,
            heading,
            rate: self.rate(sin_theta.squared()),
            mino_angle: self.mino_angle.at(anomaly * 2.0, twice) * 0.5,
            time_lead: sum_series(Parity::Odd, &self.time_lead, twice),
            azimuth_lead: turning + sum_series(Parity::Odd, &self.azimuth_lead, twice),
        }
    }

    /// The point with this q_θ.
    pub fn at_mino_angle(&self, angle: Dd) -> PolarPoint {
        self.point(self.mino_angle.inverse(angle * 2.0) * 0.5)
    }

    /// The middles of `count` equal steps in χ_θ, from θ_min to the equator. None lies on the axis.
    pub fn quarter_cycle(&self, count: usize) -> Vec<PolarPoint> {
        (0..count).map(|i| self.point(Dd::ratio(i as f64 + 0.5, 4.0 * count as f64))).collect()
    }

    /// A bound on the ratio of successive harmonics of the series in 2χ_θ, and the amplitude of Δt_θ.
    pub fn harmonic_bounds(&self) -> (f64, f64) {
        (self.harmonic_ratio(), self.time_lead.get(1).map_or(0.0, |first| first.hi.abs()))
    }
}

impl PolarPoint {
    /// θ, in radians.
    pub fn theta(&self) -> Dd {
        if self.cos_theta.hi == 0.0 {
            Dd::PI * 0.5
        } else {
            angle_in_turns(self.sin_theta, self.cos_theta) * Dd::TAU
        }
    }

    /// Resolves F_φ and F_θ into the parts of the gradient along the heading and across it, which are smooth even on a
    /// polar orbit. On the equator they are F_φ and F_θ themselves.
    pub fn along_and_across(&self, f_phi: Dd, f_theta: Dd) -> (Dd, Dd) {
        let (Heading { south, east }, eastward) = (self.heading, f_phi / self.sin_theta);
        (south * f_theta + east * eastward, east * f_theta - south * eastward)
    }

    /// F_φ and F_θ from the parts along and across the heading: the inverse of [`Self::along_and_across`].
    pub fn phi_and_theta(&self, along: Dd, across: Dd) -> (Dd, Dd) {
        let Heading { south, east } = self.heading;
        ((east * along - south * across) * self.sin_theta, south * along + east * across)
    }
}
