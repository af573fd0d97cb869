//! Every mode of an orbit's sum of fluxes.

use rayon::prelude::*;

use super::converge::run_keeping;
use super::force::flux_result;
use super::results::{Fluxes, ModeAmplitude};
use super::single_mode::amplitudes_of;
use super::{ModeLabel, RunError, Summation};
use crate::engine::Engine;
use crate::numerics::{Dd, LANES, Pack};
use crate::physics::field::{AnyField, with_field};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::trajectory::Angles;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::{Field, rates};
use crate::quantities::{Accuracy, Conserved, Flux, Mode, Sides};

/// The modes whose fluxes add up to those of an orbit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Modes {
    /// The orbit, the sums of the modes' fluxes, and how they went.
    pub fluxes: Fluxes,
    /// The modes in order of l, m, k and n. A mode and its partner (−m, −k, −n) are listed apart.
    pub modes: Vec<SummedMode>,
}

/// One term of the sum of fluxes, in the conventions of a [`SingleMode`](crate::SingleMode).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SummedMode {
    /// The mode's l, m, k and n.
    pub label: ModeLabel,
    /// The frequency ω = m Ω_φ + k Ω_θ + n Ω_r.
    pub omega: Dd,
    /// The amplitude C⁺, or Z⁺, of the solution that is outgoing at infinity.
    pub c_plus: ModeAmplitude,
    /// The amplitude C⁻, or Z⁻, of the solution that is ingoing at the horizon.
    pub c_minus: ModeAmplitude,
    /// The mode's flux of energy.
    pub energy_flux: Flux,
    /// The mode's flux of angular momentum.
    pub angular_momentum_flux: Flux,
    /// The mode's flux of Carter's constant.
    pub carter_flux: Flux,
}

/// An orbit's fluxes, with the amplitudes of the modes that were solved for them.
pub struct SolvedModes {
    fluxes: Fluxes,
    geodesic: Geodesic,
    field: AnyField,
    amplitudes: Vec<Amplitudes<Dd>>,
}

impl SolvedModes {
    pub fn new(
        engine: &Engine,
        orbit: Orbit,
        field: AnyField,
        accuracy: &Accuracy,
    ) -> Result<Self, RunError> {
        let (summation, mut amplitudes) = (Summation::of_fluxes(orbit, field, *accuracy).plain(), Vec::new());
        let (geodesic, summed) =
            summation.of_its_orbit(run_keeping(engine, &summation, Some(&mut amplitudes))?);
        amplitudes.retain(|one| one.mode.l as u32 <= summed.convergence.l_max);
        Ok(Self {
            fluxes: flux_result(engine, &summation, &geodesic, summed)?.0,
            geodesic,
            field,
            amplitudes,
        })
    }

    /// The most modes that the amplitudes stand for, with their conjugates.
    pub fn count(&self) -> usize {
        2 * self.amplitudes.len()
    }

    /// All the modes, on the worldline that has the phases `start` at t = 0.
    pub fn listed(self, start: &Angles) -> Modes {
        /// So many modes are converted at once, which bounds the memory beside the list itself.
        const AT_ONCE: usize = 1024 * LANES;
        let (sense, mut modes) = (self.fluxes.orbit.sense(), Vec::with_capacity(self.count()));
        let of_batch = |batch| with_conjugates(self.field, &self.geodesic, batch, sense, start);
        for some in self.amplitudes.chunks(AT_ONCE) {
            modes.par_extend(some.par_chunks(LANES).flat_map_iter(of_batch));
        }
        modes.par_sort_unstable_by_key(|&SummedMode { label, .. }| (label.l, label.m, label.k, label.n));
        Modes { fluxes: self.fluxes, modes }
    }
}

/// The modes that a `batch` stands for, on the orbit whose φ has this `sense`.
fn with_conjugates(
    field: AnyField,
    geodesic: &Geodesic,
    batch: &[Amplitudes<Dd>],
    sense: f64,
    start: &Angles,
) -> Vec<SummedMode> {
    let (rates, mut modes) = (
        with_field!(field, |field| rates::of_modes(field, geodesic, batch)),
        Vec::with_capacity(2 * batch.len()),
    );
    for (lane, &Amplitudes { mode, sides, .. }) in batch.iter().enumerate() {
        let flux = |kind: Conserved, sign: f64| {
            // Adding zero turns −0 into 0.
            let part =
                rates.values[kind].each_ref().map(|flux| flux.get(lane) * (sign / mode.multiplicity()) + 0.0);
            let error =
                rates.errors[kind].iter().map(|errors| errors.0[lane]).sum::<f64>() / mode.multiplicity();
            Flux { infinity: part.outer, horizon: part.inner, error }
        };
        for sign in [1, -1].into_iter().take(mode.multiplicity() as usize) {
            let label =
                Mode { l: mode.l, m: sign * mode.m * sense as i32, k: sign * mode.k, n: sign * mode.n };
            let symmetry = with_field!(field, |field| field.symmetry(label, sense < 0.0, sign < 0));
            let Sides { outer: c_plus, inner: c_minus } =
                amplitudes_of(label, sides, (symmetry, sign < 0), start);
            modes.push(SummedMode {
                label: ModeLabel::of(label),
                omega: geodesic.frequency(mode) * f64::from(sign) + 0.0,
                c_plus,
                c_minus,
                energy_flux: flux(Conserved::Energy, 1.0),
                angular_momentum_flux: flux(Conserved::AngularMomentum, sense),
                carter_flux: flux(Conserved::Carter, 1.0),
            });
        }
    }
    modes
}
