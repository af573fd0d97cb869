//! Interpolation of the channels between the points of a grid along the orbit.
//!
//! Its error is at most twice the sum of the harmonics beyond the grid's, which are continued from the decay
//! of the last. Echoes of the periastron passage make each spectrum beat, and near a node of the beat
//! it seems to fall much faster than it does. The channels have their nodes in different places, so all
//! take the slowest decay that any of them shows.

use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity, sum_series};
use crate::numerics::{Dd, Real};
use crate::quantities::{Channel, Channels, Component, Estimate, Part};
use crate::tuning::bounds::{INTERPOLATION, Interpolation};

/// How a channel behaves under χ → −χ, Eq. (40).
pub fn parity(Channel(part, component): Channel) -> Parity {
    let keeps_its_sign = match component {
        Component::Field | Component::R => true,
        Component::T | Component::Phi => false,
    };
    if keeps_its_sign == (part == Part::Conservative) { Parity::Even } else { Parity::Odd }
}

/// The highest harmonics of one channel.
pub struct SpectrumEnd {
    /// Their sizes, from the highest down, over a quarter of the spectrum.
    sizes: Vec<f64>,
    /// The ratio of successive harmonics, from the peaks of this quarter and of the one before.
    ratio: f64,
    is_noise: bool,
}

impl SpectrumEnd {
    /// `noise` bounds the errors of the samples that are not smooth along the orbit.
    pub fn new<T: Real>(parity: Parity, coefficients: &[T], noise: f64) -> Self {
        let Interpolation { trusted_decay, slowest, slowest_noise, noise_share, .. } = INTERPOLATION;
        // The highest sine vanishes on the grid.
        let known = &coefficients[..coefficients.len() - usize::from(parity == Parity::Odd)];
        let mut sizes: Vec<f64> = known.iter().rev().map(|coefficient| coefficient.to_f64().abs()).collect();
        let run = (sizes.len() / 4).max(2);
        let [last, before] = [0, run].map(|from| sizes[from..from + run].iter().copied().fold(0.0, f64::max));
        sizes.truncate(run);
        let ratio = if last > 0.0 { libm::pow(last / before, trusted_decay / run as f64) } else { 0.0 };
        let is_noise = last <= noise_share * noise;
        Self { sizes, ratio: ratio.min(if is_noise { slowest_noise } else { slowest }), is_noise }
    }

    fn error(&self, ratio: f64) -> f64 {
        let at_the_end = |(back, size): (u32, &f64)| size * libm::pow(ratio, f64::from(back));
        INTERPOLATION.safety * (0..).zip(&self.sizes).map(at_the_end).fold(0.0, f64::max) * ratio
            / (1.0 - ratio)
    }
}

/// A bound for each channel.
pub fn errors(ends: &Channels<SpectrumEnd>) -> Channels<f64> {
    let slowest = ends.0.iter().filter(|end| !end.is_noise).map(|end| end.ratio).fold(0.0, f64::max);
    ends.map(|end| end.error(end.ratio.max(slowest)))
}

/// The `samples` on the grid `from`, at the points of the grid `to`, which include theirs. Only `f64` is used.
pub fn refined(
    parity: Parity,
    samples: &[Estimate],
    from: &HalfPeriodGrid,
    to: &HalfPeriodGrid,
) -> Vec<Estimate> {
    let values: Vec<f64> = samples.iter().map(|sample| sample.value.hi).collect();
    let coefficients = from.coefficients(parity, &values);
    let noise = samples.iter().map(|sample| sample.error).fold(0.0, f64::max);
    let end = SpectrumEnd::new(parity, &coefficients, noise);
    let (error, stride) = (noise + end.error(end.ratio), (to.phases().len() - 1) / (samples.len() - 1));
    let coefficients: Vec<Dd> = coefficients.into_iter().map(Dd::exact).collect();
    let at = |(j, (sin, cos)): (usize, &(Dd, Dd))| match j % stride {
        0 => samples[j / stride],
        _ => Estimate::new(Dd::exact(sum_series(parity, &coefficients, (sin.hi, cos.hi))), error),
    };
    to.phases().iter().enumerate().map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_beating_spectrum_is_bounded_wherever_the_grid_ends() {
        for intervals in 20..120 {
            let harmonic =
                |channel: usize, k: usize| 0.8_f64.powi(k as i32) * (0.07 * k as f64 + channel as f64).cos();
            let end = |channel: usize| {
                let coefficients: Vec<f64> = (0..=intervals).map(|k| harmonic(channel, k)).collect();
                SpectrumEnd::new(Parity::Even, &coefficients, 0.0)
            };
            for (channel, bound) in errors(&Channels(std::array::from_fn(end))).0.into_iter().enumerate() {
                let omitted: f64 = (intervals + 1..400).map(|k| harmonic(channel, k).abs()).sum();
                assert!(2.0 * omitted <= bound && bound < 1e4 * omitted, "{intervals} {channel}: {bound:e}");
            }
        }
    }
}
