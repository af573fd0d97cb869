//! Interpolation of the channels between the points of the field grid.
//!
//! Its error is at most twice the sum of the harmonics beyond the grid's, which are continued from the decay
//! of the last. Echoes of the periastron passage make each spectrum beat, and near a node of the beat
//! it seems to fall much faster than it does. The channels have their nodes in different places, so all
//! take the slowest decay that any of them shows.

use super::torus::{GridSize, Profile};
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity, sum_series};
use crate::numerics::{Dd, Real};
use crate::quantities::{Channels, Estimate, PerCycle};
use crate::tuning::bounds::{INTERPOLATION, Interpolation};

/// The highest harmonics of one channel.
#[derive(Default)]
struct SpectrumEnd {
    /// The harmonics' sizes, from the highest down, over a quarter of the spectrum.
    sizes: Vec<f64>,
    /// The ratio of successive harmonics, from the peaks of this quarter and of the one before.
    ratio: f64,
    is_noise: bool,
    /// What the error is known not to exceed.
    ceiling: Option<f64>,
}

impl SpectrumEnd {
    /// `sizes` covers all harmonics, at least four. `noise` bounds the errors of the samples that are not smooth.
    fn new(mut sizes: Vec<f64>, noise: f64) -> Self {
        let Interpolation { trusted_decay, slowest, slowest_noise, noise_share, .. } = INTERPOLATION;
        sizes.reverse();
        let run = (sizes.len() / 4).max(2);
        let [last, before] = [0, run].map(|from| sizes[from..from + run].iter().copied().fold(0.0, f64::max));
        sizes.truncate(run);
        let ratio = if last > 0.0 { libm::pow(last / before, trusted_decay / run as f64) } else { 0.0 };
        let is_noise = last <= noise_share * noise;
        let ratio = ratio.min(if is_noise { slowest_noise } else { slowest });
        Self { sizes, ratio, is_noise, ceiling: None }
    }

    /// The highest harmonics of the sum of the moduli of these series in ξ.
    fn in_radius<'a, T: Real>(series: impl Iterator<Item = (Parity, &'a [T])> + Clone, noise: f64) -> Self {
        // The highest sine vanishes on the grid.
        let known =
            series.clone().map(|(parity, terms)| terms.len() - usize::from(parity == Parity::Odd)).min();
        let size = |k: usize| series.clone().map(|(_, terms)| terms[k].to_f64().abs()).sum();
        known.map_or_else(Self::default, |known| Self::new((0..known).map(size).collect(), noise))
    }

    /// The highest harmonics in χ_θ, each with its largest size at any radius. The highest even one has no cosine on the grid.
    fn in_latitude<T: Real>(profiles: &[Profile<T>], grid_size: GridSize, noise: f64) -> Self {
        let size = |alike: &[Profile<T>]| {
            let at = |j: usize| {
                alike.iter().map(|profile| profile.samples[j].to_f64().powi(2)).sum::<f64>().sqrt()
            };
            (0..=grid_size.intervals).map(at).fold(0.0, f64::max)
        };
        let by_wavenumber =
            profiles.chunk_by(|one, next| one.harmonic.wavenumber == next.harmonic.wavenumber);
        let end = Self::new(by_wavenumber.take(grid_size.polar_points).map(size).collect(), noise);
        // The polar harmonics fall so fast that little can hide beneath the noise.
        Self { ceiling: end.is_noise.then_some(2.0 * INTERPOLATION.noise_share * noise), ..end }
    }

    fn error(&self, ratio: f64) -> f64 {
        let at_the_end = |(back, size): (u32, &f64)| size * libm::pow(ratio, f64::from(back));
        let beyond = (0..).zip(&self.sizes).map(at_the_end).fold(0.0, f64::max) * ratio / (1.0 - ratio);
        (INTERPOLATION.safety * beyond).min(self.ceiling.unwrap_or(f64::INFINITY))
    }
}

/// Bounds for each channel, on the error of interpolating in ξ and in χ_θ.
pub fn on_torus<T: Real>(
    grid_size: GridSize,
    series: &Channels<Vec<Profile<T>>>,
    noise: &Channels<f64>,
) -> PerCycle<Channels<f64>> {
    let in_radius = |channel| {
        let series = series[channel].iter().map(|profile| (profile.parity, &profile.coefficients[..]));
        SpectrumEnd::in_radius(series, noise[channel])
    };
    let in_latitude = |channel| SpectrumEnd::in_latitude(&series[channel], grid_size, noise[channel]);
    let mut bounds = PerCycle::default();
    if grid_size.kind().is_eccentric() {
        bounds.radial = errors(&Channels::from_fn(in_radius));
    }
    if grid_size.kind().is_inclined() {
        bounds.polar = errors(&Channels::from_fn(in_latitude));
    }
    bounds
}

fn errors(ends: &Channels<SpectrumEnd>) -> Channels<f64> {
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
    let end = SpectrumEnd::in_radius(std::iter::once((parity, &coefficients[..])), noise);
    let (error, stride) = (noise + end.error(end.ratio), (to.phases().len() - 1) / (samples.len() - 1));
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
                SpectrumEnd::new((0..=intervals).map(|k| harmonic(channel, k).abs()).collect(), 0.0)
            };
            for (channel, bound) in errors(&Channels(std::array::from_fn(end))).0.into_iter().enumerate() {
                let omitted: f64 = (intervals + 1..400).map(|k| harmonic(channel, k).abs()).sum();
                assert!(2.0 * omitted <= bound && bound < 1e4 * omitted, "{intervals} {channel}: {bound:e}");
            }
        }
    }
}
