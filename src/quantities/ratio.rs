//! The label of a resonance.

use std::fmt;

/// Ω_r/Ω_θ in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    pub radial: u32,
    pub polar: u32,
}

impl Ratio {
    /// The largest denominator that counts as a resonance.
    pub const MOST_POLAR: u32 = 20;
    /// The two resonances that change an inspiral most.
    pub const STRONGEST: [Self; 2] = [Self { radial: 2, polar: 3 }, Self { radial: 1, polar: 2 }];

    /// The ratios between 0 and 1 whose denominators are at most `most_polar`.
    pub fn up_to(most_polar: u32) -> impl Iterator<Item = Self> {
        let all = (2..=most_polar).flat_map(|polar| (1..polar).map(move |radial| Self { radial, polar }));
        all.filter(|&Self { radial, polar }| (2..=radial).all(|factor| radial % factor + polar % factor > 0))
    }

    /// The one of [`Ratio::up_to`] that lies nearest a `value`.
    pub fn nearest(value: f64, most_polar: u32) -> Self {
        let distance = |ratio: Self| (ratio.value() - value).abs();
        let nearer = |best, next| if distance(next) < distance(best) { next } else { best };
        Self::up_to(most_polar).fold(Self { radial: 1, polar: 2 }, nearer)
    }

    pub fn value(self) -> f64 {
        f64::from(self.radial) / f64::from(self.polar)
    }

    /// The least even k > 0, and the n, with k Ω_θ + n Ω_r = 0. An odd k would tell an orbit from its mirror image in the equator.
    pub fn step(self) -> [i32; 2] {
        let factor = 1 + self.radial as i32 % 2;
        [factor * self.radial as i32, -factor * self.polar as i32]
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.radial, self.polar)
    }
}
