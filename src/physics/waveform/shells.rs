//! What the solved shells of an orbit lack of its wave.

use std::f64::consts::PI;

use super::amplitudes::{in_wave, modulus, peak, power, squared_error};
use crate::numerics::Real;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::kepler_frequency;
use crate::physics::source::Field;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::flux::ShellFlux;
use crate::physics::source::rates::flux_scales;
use crate::quantities::{Errors, Mode};
use crate::tuning::waveform::{PEAK_PER_RMS, UNSOLVED_SAFETY, later_ratio, omitted_frequency};

/// The [`squared_error`] and the [`peak`] of some amplitudes, added up.
#[derive(Clone, Copy, Default)]
struct Sizes {
    square: f64,
    peak: f64,
}

impl Sizes {
    fn add(&mut self, mode: Mode, size: f64) {
        self.square += squared_error(mode, size);
        self.peak += peak(mode, size);
    }
}

/// The size of the last of three shells, as that of a geometric series, and the ratio of the later ones.
fn continued([first, before, last]: [f64; 3]) -> (f64, f64) {
    // Even and odd shells may fall apart from each other.
    let ratio = if last > 0.0 { (last / before).max((last / first).sqrt()).min(1.0) } else { 0.0 };
    (last.max(before * ratio), later_ratio(ratio))
}

/// The errors of the wave of the shells up to `l_max`: their rms over that of the wave, and a bound at any time. An rms
/// counts as no less than a share of its bound, so that the tolerance keeps the error bar narrow too.
///
/// The `fluxes` are those of at least three shells, and of all the `solved` modes that are judged.
pub fn errors<T: Real>(
    field: impl Field,
    geodesic: &Geodesic,
    (solved, fluxes): (&[Amplitudes<T>], &[ShellFlux]),
    l_max: usize,
) -> (Errors, f64) {
    let (mut shells, mut noise) = (vec![Sizes::default(); fluxes.len()], Sizes::default());
    let (mut total, mut squared_rate) = (0.0, 0.0);
    for one in solved.iter().filter(|one| (one.mode.l as usize) < fluxes.len()) {
        let omega = geodesic.frequency(one.mode).hi;
        let (value, error) = in_wave(field, one, omega);
        shells[one.mode.l as usize].add(one.mode, modulus(value));
        noise.add(one.mode, error);
        total += power(one.mode, modulus(value));
        squared_rate += power(one.mode, modulus(value) * omega);
    }

    // The flux of a mode is its power times ω² and a constant. The walks over modes tell the flux that they left out.
    let (orbit, flux) = (&geodesic.orbit, fluxes.iter().map(|shell| shell.rates.values.energy.outer.hi));
    let per_omitted = 2.0 * PI * flux_scales(field, orbit).energy * squared_rate / flux.sum::<f64>();
    let mean_motion = kepler_frequency(orbit, 0.5 * (orbit.periastron() + orbit.apastron()).hi);
    let mut omitted = Sizes::default();
    for (l, (shell, flux)) in
        (0..).zip(shells.iter().zip(fluxes)).filter(|(_, (shell, _))| shell.square > 0.0)
    {
        let size = (per_omitted * flux.omitted).sqrt() / (omitted_frequency(l) * mean_motion);
        let square = squared_error(Mode { l, m: 1, k: 0, n: 0 }, size);
        omitted.square += square;
        omitted.peak += shell.peak * (square / shell.square).sqrt();
    }

    let last = |size: fn(&Sizes) -> f64| continued([3, 2, 1].map(|back| size(&shells[shells.len() - back])));
    let ((rms, ratio), (highest, peak_ratio)) = (last(|shell| shell.square.sqrt()), last(|shell| shell.peak));
    let mut tail = Sizes {
        square: (rms * ratio).powi(2) / (1.0 - ratio * ratio),
        peak: highest * peak_ratio / (1.0 - peak_ratio),
    };
    for judged in &shells[l_max + 1..] {
        tail = Sizes { square: tail.square + judged.square, peak: tail.peak + judged.peak };
    }
    let relative = |sizes: Sizes| sizes.square.sqrt().max(sizes.peak / PEAK_PER_RMS) / total.sqrt();
    (
        Errors { tail: relative(tail), rounding: relative(noise), truncation: relative(omitted) },
        UNSOLVED_SAFETY * (tail.peak + omitted.peak) + noise.peak,
    )
}
