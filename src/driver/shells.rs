//! The spheroidal shells of one orbit, gathered in order until they determine the l-modes asked for.

use super::Summation;
use crate::engine::{Halt, Progress, parallel};
use crate::numerics::{Dd, Real};
use crate::physics::error::ModeError;
use crate::physics::field::with_field;
use crate::physics::force::l_modes::{LModeSums, Reach};
use crate::physics::force::mode_sum::RawModes;
use crate::physics::resonance::swing::ShellSwing;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::flux::ShellFlux;
use crate::physics::source::windows::block_of;
use crate::quantities::MAX_L;
use crate::stages::bundle::Bundle;
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::projection::Projected;
use crate::stages::runner::{BundleOutput, Runner};
use crate::tuning::bounds::{PASSED_OVER, REACH_GROWTH};
use crate::tuning::cost::PROGRESS_MARGIN;
use crate::tuning::settings::SHELL_THRESHOLD;

pub struct Shells<'a, T: Real> {
    pub runner: Runner<'a, T>,
    summation: &'a Summation,
    progress: &'a Progress<'a>,
    pub bundles: usize,
    pub multipoles: u64,
    pub modes: u64,
    pub computed: PerBundleStage<u64>,
    pub fluxes: Vec<ShellFlux>,
    /// The interference in each shell, if that is summed.
    pub swings: Vec<ShellSwing>,
    /// The amplitudes of every mode, if they are to be kept.
    pub amplitudes: Option<Vec<Amplitudes<T>>>,
    reach: Vec<Reach>,
    sums: LModeSums<Dd>,
}

/// What is kept of a bundle: its amplitudes are reduced to fluxes at once.
struct Reduced<T> {
    fluxes: Vec<ShellFlux>,
    swings: Vec<ShellSwing>,
    projected: Option<Projected<T>>,
    amplitudes: Vec<Amplitudes<T>>,
    modes: u64,
    computed: PerBundleStage<u64>,
}

impl<'a, T: Real> Shells<'a, T> {
    pub fn new(runner: Runner<'a, T>, summation: &'a Summation, progress: &'a Progress<'a>) -> Self {
        let mut sums = runner.no_l_modes();
        sums.widen_to(0);
        Self {
            runner,
            summation,
            progress,
            bundles: 0,
            multipoles: 0,
            modes: 0,
            computed: Default::default(),
            fluxes: Vec::new(),
            swings: Vec::new(),
            amplitudes: None,
            reach: Vec::new(),
            sums,
        }
    }

    fn last_shell(&self) -> i32 {
        self.fluxes.len() as i32 - 1
    }

    /// How far below itself either of the last two shells matters.
    fn bandwidth(&self) -> i32 {
        let matters = |reach: &Reach| {
            reach
                .0
                .iter()
                .rposition(|&size| size > SHELL_THRESHOLD * self.runner.settings.threshold)
                .unwrap_or(0)
        };
        2 * self.reach.iter().rev().take(2).map(matters).max().unwrap_or(0) as i32
    }

    /// The highest l to which later shells add nothing that matters.
    pub fn complete_l(&self) -> u32 {
        (self.last_shell() - self.bandwidth()).clamp(0, MAX_L as i32) as u32
    }

    /// Adds shells until `l_max` is complete. Should the coupling stay too wide for that, the error
    /// bounds say so.
    pub fn extend_to(&mut self, l_max: u32) -> Result<(), Halt<ModeError>> {
        let most = 2 * l_max as i32 + 80;
        while self.complete_l() < l_max && self.last_shell() < most {
            let last = (l_max as i32 + self.bandwidth()).min(most);
            let pending = self.summation.bundles(&self.runner.settings).skip(self.bundles);
            self.add(&pending.take_while(|bundle| bundle.first_l <= last).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn add(&mut self, bundles: &[Bundle]) -> Result<(), Halt<ModeError>> {
        let keeps_amplitudes = self.amplitudes.is_some();
        let Self { runner, summation, progress, .. } = self;
        let with_seconds =
            |&bundle: &Bundle| (bundle, summation.bundle_cost(&runner.settings, bundle).seconds);
        let costed: Vec<_> = bundles.iter().map(with_seconds).collect();
        progress.expect(PROGRESS_MARGIN * costed.iter().map(|(_, seconds)| seconds).sum::<f64>());
        let reduce = |&(bundle, seconds): &(Bundle, f64)| {
            let mut output = runner.run(bundle)?;
            let interference = summation
                .resonance(&runner.settings)
                .map(|resonance| runner.interfere(bundle, &mut output, resonance));
            let ((swings, further), BundleOutput { spectra, projected, computed }) =
                (interference.transpose()?.unwrap_or_default(), output);
            let of_shell = |(l, &omitted): (i32, &f64)| {
                with_field!(runner.field, |field| ShellFlux::new(
                    field,
                    runner.geodesic,
                    spectra.shell(l),
                    omitted
                ))
            };
            let fluxes = (bundle.first_l..).zip(&spectra.omitted_flux).map(of_shell).collect();
            progress.advance(seconds);
            let modes = spectra.amplitudes.len() as u64 + further;
            let amplitudes = if keeps_amplitudes { spectra.amplitudes } else { Vec::new() };
            Ok(Reduced { fluxes, swings, projected, amplitudes, modes, computed })
        };
        parallel::for_each_costliest_first(
            &costed,
            reduce,
            |(bundle, _), reduced: Result<Reduced<T>, Halt<ModeError>>| {
                let Reduced { fluxes, swings, projected, amplitudes, modes, computed } = reduced?;
                self.amplitudes.iter_mut().for_each(|kept| kept.extend(&amplitudes));
                self.bundles += 1;
                self.multipoles += bundle.multipoles().count() as u64;
                self.modes += modes;
                self.computed.add(computed);
                let (first, end) = (bundle.first_l as usize, bundle.last_l as usize + 1);
                self.fluxes.resize(end, ShellFlux::default());
                self.fluxes[first..].iter_mut().zip(&fluxes).for_each(|(sum, flux)| sum.add(flux));
                self.swings.resize(end, ShellSwing::default());
                self.swings[first..].iter_mut().zip(&swings).for_each(|(sum, swing)| sum.add(swing));
                if let Some(Projected { sums, reach }) = projected {
                    self.sums.add(&sums);
                    self.reach.resize(end, Reach::default());
                    for (sum, part) in self.reach[first..].iter_mut().zip(reach) {
                        (0..).step_by(2).zip(part.0).for_each(|(distance, size)| sum.add(distance, size));
                    }
                }
                Ok(())
            },
        )
    }

    /// The l-modes up to `l_max`.
    pub fn raw_modes(&mut self, l_max: u32) -> RawModes<'_> {
        let (settings, last) = (&self.runner.settings, self.last_shell());
        // A batch is passed over in a block of l that it hardly reaches, so most of what is lost lies at the block's edges.
        let has_blocks = settings.source.is_extended() && self.summation.shape.spheroidicity > 0.0;
        let passed_over = |l: i32| {
            let is_at_edge = block_of(l + 2) != block_of((l - 2).max(0));
            if has_blocks && is_at_edge { PASSED_OVER * settings.threshold } else { 0.0 }
        };
        let from_later_shells = |l: i32| {
            let nearest = (last + 2 - l) / 2 * 2;
            let of_shell = |reach: &Reach| reach.0.iter().skip(nearest as usize / 2).sum::<f64>();
            REACH_GROWTH * self.reach.iter().rev().take(2).map(of_shell).fold(0.0, f64::max)
        };
        let missing = (0..=l_max as i32).map(|l| passed_over(l) + from_later_shells(l)).collect();
        self.sums.widen_to(l_max as i32);
        RawModes {
            sums: &self.sums,
            missing,
            windows: self.runner.windows(),
            radiative_decay: self.summation.shape.radiative_decay,
        }
    }
}
