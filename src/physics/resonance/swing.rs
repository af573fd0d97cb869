//! The swings of the losses of E, L and Q, summed over the shells.

use std::array::from_fn;

use super::tail::{Shells, Term};
use crate::numerics::Dd;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::Field;
use crate::physics::source::flux::{FluxSum, ShellFlux, sizes};
use crate::physics::source::rates::flux_scales;
use crate::quantities::{Conserved, Errors, Estimate, Ratio};
use crate::tuning::resonance::{PER_DETUNING, SWING_PER_FLUX};

/// The order of the losses in lists of three.
pub const LOSSES: [Conserved; 3] = [Conserved::Energy, Conserved::AngularMomentum, Conserved::Carter];
/// The rounding of a sum of many terms in `f64`, relative to that of their moduli.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The factors of one cosine of q_θ0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Harmonic {
    pub values: [f64; 3],
    /// The sums of the moduli of the terms, and of the errors that their amplitudes give them.
    pub moduli: [f64; 3],
    pub rounding: [f64; 3],
    /// An estimate of what the modes that are left out add, relative to the scales of the fluxes.
    pub omitted: f64,
}

/// The harmonics of some modes of one shell, from the lowest.
#[derive(Clone, Debug, Default)]
pub struct ShellSwing(Vec<Harmonic>);

impl ShellSwing {
    pub fn harmonic(&mut self, index: usize) -> &mut Harmonic {
        self.0.resize(self.0.len().max(index + 1), Harmonic::default());
        &mut self.0[index]
    }

    /// Adds `other` multipoles, whose omitted modes are independent.
    pub fn add(&mut self, other: &Self) {
        for (index, part) in other.0.iter().enumerate() {
            let sum = self.harmonic(index);
            let added = |sum: [f64; 3], part: [f64; 3]| from_fn(|i| sum[i] + part[i]);
            *sum = Harmonic {
                values: added(sum.values, part.values),
                moduli: added(sum.moduli, part.moduli),
                rounding: added(sum.rounding, part.rounding),
                omitted: libm::hypot(sum.omitted, part.omitted),
            };
        }
    }
}

/// For each harmonic of q_θ0 from the lowest, its factor in the three losses. The last is 0, and its error bounds all later ones too.
#[derive(Clone, Debug, PartialEq)]
pub struct Swing(pub Vec<[Estimate; 3]>);

impl Swing {
    /// The sum of the first `count` of the `shells`, which go with the `fluxes` and their `sum`. Also returns its errors at any phase,
    /// relative to the mean losses. Further shells only judge the tail.
    pub fn new(
        field: impl Field,
        (geodesic, ratio): (&Geodesic, Ratio),
        (shells, count): (&[ShellSwing], usize),
        (fluxes, sum): (&[ShellFlux], &FluxSum),
    ) -> (Self, Errors) {
        let (scales, sizes) = (flux_scales(field, &geodesic.orbit), sizes(geodesic, &sum.fluxes));
        let detuning =
            (geodesic.frequency_ratio() * f64::from(ratio.polar) - f64::from(ratio.radial)).hi.abs()
                / f64::from(ratio.polar);
        let later =
            Estimate::new(Dd::exact(sum.energy_tail.iter().sum()), sum.errors.tail * sizes.energy.abs());
        let by_shell = Shells::new(
            fluxes.iter().map(|flux| flux.rates.values.energy.iter().map(|side| side.hi).sum()).collect(),
            later,
        );
        let (mut harmonics, mut totals) = (Vec::new(), [Errors::default(); 3]);
        for index in 0..shells.iter().map(|shell| shell.0.len()).max().unwrap_or(0) {
            harmonics.push(from_fn(|i| {
                let term = |shell: &ShellSwing| {
                    let own = shell.0.get(index).copied().unwrap_or_default();
                    let rounding = own.rounding[i] + (ROUNDING + PER_DETUNING * detuning) * own.moduli[i];
                    let noise = Errors { tail: 0.0, rounding, truncation: own.omitted * scales[LOSSES[i]] };
                    Term { value: own.values[i], modulus: own.moduli[i], noise }
                };
                let (value, errors) = by_shell.sum(&Vec::from_iter(shells.iter().map(term)), count);
                totals[i] = totals[i].with(errors, |sum, own| sum + own);
                Estimate::new(Dd::exact(value), errors.total())
            }));
        }
        let after_cutoff = LOSSES.map(|kind| SWING_PER_FLUX * sum.after_cutoff[kind]);
        totals.iter_mut().zip(after_cutoff).for_each(|(total, bound)| total.tail += bound);
        let is_resolved =
            |harmonic: &[Estimate; 3]| harmonic.iter().any(|term| term.value.hi.abs() > term.error);
        let rest = harmonics.split_off(harmonics.iter().rposition(is_resolved).map_or(0, |last| last + 1));
        let dropped = |i: usize| rest.iter().map(|harmonic| harmonic[i].value.hi.abs()).sum::<f64>();
        harmonics.push(from_fn(|i| {
            Estimate::new(
                Dd::ZERO,
                dropped(i) + rest.iter().map(|harmonic| harmonic[i].error).sum::<f64>() + after_cutoff[i],
            )
        }));
        // A harmonic that is dropped lies below its error, so it is laid to the sources of that.
        let relative =
            (0..LOSSES.len()).filter(|&i| totals[i].total() > 0.0 && sizes[LOSSES[i]] != 0.0).map(|i| {
                let factor = (1.0 + dropped(i) / totals[i].total()) / sizes[LOSSES[i]].abs();
                totals[i].with(totals[i], |own, _| own * factor)
            });
        let worst = relative.fold(Errors::default(), |worst, own| worst.with(own, f64::max));
        (Self(harmonics), worst)
    }
}
