//! The amplitudes of one orbit's wave on spherical harmonics, and the measures of their errors.
//!
//! They hold the product of a mode's amplitude and its spheroidal harmonic. So the sign of S drops out, and nothing jumps where
//! two spheroidal harmonics trade their shapes.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rayon::prelude::*;

use crate::numerics::{Complex, LANES, Real, power_of_two};
use crate::physics::field::{AnyField, with_field};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::Field;
use crate::physics::source::amplitudes::{Amplitude, Amplitudes};
use crate::physics::source::batch::waves;
use crate::quantities::Mode;
use crate::tuning::waveform::{UNSOLVED_SHARE, UNSTORED_PEAK, WEAKEST_DIRECTION, beaming, largest_harmonic};

pub type Value = Complex<f64>;

/// The wave of an orbit that is at periastron and at θ_min at t = φ = 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OrbitWave {
    /// The modes in order, with a spherical l. Each stands for its partner (−m, −k, −n) too.
    pub modes: Vec<(Mode, Value)>,
    /// A bound on the error of their sum, at any time and in any direction.
    pub error: f64,
}

pub fn modulus(value: Value) -> f64 {
    value.norm_sqr().sqrt()
}

/// The mean square on the sphere of a mode and its partner. The constant part of a scalar field does not count as a wave.
pub fn power(mode: Mode, size: f64) -> f64 {
    (mode.multiplicity() - 1.0) * size * size / (2.0 * PI)
}

/// The square of an error of this `size` in one amplitude, where it matters most. Over the total [`power`], it is the squared
/// relative error of the wave.
pub fn squared_error(mode: Mode, size: f64) -> f64 {
    mode.multiplicity() * size * size * beaming(mode.l) / (4.0 * PI * WEAKEST_DIRECTION * WEAKEST_DIRECTION)
}

/// The most that a mode of this `size` and its partner add to the wave, in any direction.
pub fn peak(mode: Mode, size: f64) -> f64 {
    mode.multiplicity() * size * largest_harmonic(mode.l, mode.m)
}

/// The size below which all modes together `cost` no more than the `budget`.
pub fn negligible_size(
    modes: impl Iterator<Item = (Mode, f64)>,
    cost: fn(Mode, f64) -> f64,
    budget: f64,
) -> f64 {
    /// Sizes are grouped by their exponent and by this many leading bits.
    const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 3;
    let mut costs = vec![0.0; 1 << (63 - SHIFT)];
    modes.for_each(|(mode, size)| costs[(size.abs().to_bits() >> SHIFT) as usize] += cost(mode, size));
    let totals = costs.iter().scan(0.0, |total, cost| {
        *total += cost;
        Some(*total)
    });
    f64::from_bits((totals.take_while(|&total| total <= budget).count() as u64) << SHIFT).min(f64::MAX)
}

/// The amplitude of a spheroidal mode of the frequency `omega` in the wave, and its error.
pub fn in_wave<T: Real>(field: impl Field, solved: &Amplitudes<T>, omega: f64) -> (Value, f64) {
    let (Amplitude { value, error, exponent }, factor) =
        (solved.sides.outer, field.wave_factor(solved.mode.l, omega));
    // The amplitude of a static mode may be beyond the range of `f64`.
    let scale = if factor == 0.0 { 0.0 } else { factor * power_of_two(exponent) };
    (Complex::new(value.re.to_f64(), value.im.to_f64()).scale(scale), error * scale.abs())
}

/// The amplitude of the partner (−m, −k, −n) of a mode.
pub fn of_partner(field: AnyField, Mode { l, m, k, n }: Mode, value: Value) -> (Mode, Value) {
    let partner = Mode { l, m: -m, k: -k, n: -n };
    let is_negated = with_field!(field, |field| field.symmetry(partner, false, true).is_negated);
    (partner, value.conj().scale(if is_negated { -1.0 } else { 1.0 }))
}

/// The mode with the same m that a mode becomes in the mirror image φ → −φ.
pub fn mirrored(field: AnyField, mode: Mode, value: Value) -> (Mode, Value) {
    let image = Mode { k: -mode.k, n: -mode.n, ..mode };
    if mode.m == 0 && image != mode { of_partner(field, image, value.conj()) } else { (image, value.conj()) }
}

impl OrbitWave {
    /// Adds the `solved` modes, on spherical harmonics. Those that are far below the `tolerance` only add to the error.
    pub fn project<T: Real>(
        &mut self,
        field: impl Field,
        geodesic: &Geodesic,
        solved: &[Amplitudes<T>],
        tolerance: f64,
    ) {
        let mut by_order = BTreeMap::<i32, Vec<&[Amplitudes<T>]>>::new();
        for multipole in solved.chunk_by(|one, next| one.mode.multipole() == next.mode.multipole()) {
            by_order.entry(multipole[0].mode.m).or_default().push(multipole);
        }
        let of_order = |(m, multipoles): (i32, Vec<_>)| of_one_order(field, geodesic, m, &multipoles);
        let mut modes: Vec<_> = by_order.into_par_iter().flat_map_iter(of_order).collect();
        let sizes = || modes.iter().map(|&(mode, value)| (mode, modulus(value)));
        let rms = sizes().map(|(mode, size)| power(mode, size)).sum::<f64>().sqrt();
        let least = negligible_size(sizes(), peak, UNSTORED_PEAK * tolerance / UNSOLVED_SHARE * rms);
        self.error +=
            sizes().filter(|&(_, size)| size < least).map(|(mode, size)| peak(mode, size)).sum::<f64>();
        modes.retain(|&(_, value)| modulus(value) >= least);
        modes.par_sort_unstable_by_key(|&(mode, _)| mode);
        self.modes = modes;
    }
}

/// The spherical amplitudes of one m, from the modes of its `multipoles`.
fn of_one_order<T: Real, F: Field>(
    field: F,
    geodesic: &Geodesic,
    m: i32,
    multipoles: &[&[Amplitudes<T>]],
) -> impl Iterator<Item = (Mode, Value)> + use<T, F> {
    // For each (k, n), the amplitudes from l = m on.
    let (a, mut sums) = (geodesic.kerr.a, BTreeMap::<(i32, i32), Vec<Value>>::new());
    for batch in multipoles.iter().flat_map(|multipole| multipole.chunks(LANES)) {
        let waves = waves(geodesic, &Vec::from_iter(batch.iter().map(|one| one.mode)));
        let harmonics = field.harmonics::<f64>(a, &waves, field.eigenvalue_shifts(a, &waves));
        for (lane, solved) in batch.iter().enumerate() {
            let (value, _) = in_wave(field, solved, waves[lane].omega.hi);
            let by_degree = sums.entry((solved.mode.k, solved.mode.n)).or_default();
            for (l, coupling) in harmonics.terms(lane) {
                let index = (l - m) as usize;
                by_degree.resize(by_degree.len().max(index + 1), Value::default());
                by_degree[index] = by_degree[index] + value.scale(coupling);
            }
        }
    }
    sums.into_iter().flat_map(move |((k, n), by_degree)| {
        let each = (m..).zip(by_degree).filter(|&(_, value)| value != Value::default());
        each.map(move |(l, value)| (Mode { l, m, k, n }, value))
    })
}
