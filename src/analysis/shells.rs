//! The spheroidal shells of one pass, gathered in order until they determine the l-modes asked for.

use super::task::Task;
use crate::accuracy::MAX_L;
use crate::engine::{Progress, parallel};
use crate::numerics::{Dd, Real};
use crate::physics::ModeError;
use crate::physics::flux::ShellFlux;
use crate::physics::l_modes::{LModeSums, Reach};
use crate::physics::mode_sum::RawModes;
use crate::stages::Source;
use crate::stages::bundle::Bundle;
use crate::stages::pass::{BundleOutput, Pass};
use crate::stages::projection::Projected;

/// The factor by which a shell may reach further down than the one two before it.
const REACH_GROWTH: f64 = 3.0;

pub struct Shells<'a, T: Real> {
    pub pass: Pass<'a, T>,
    task: &'a Task,
    progress: &'a Progress<'a>,
    pub bundles: usize,
    pub rows: u64,
    pub modes: u64,
    /// The numbers of boundaries, homogeneous modes, amplitudes and projected rows computed.
    pub computed: [u64; 4],
    pub fluxes: Vec<ShellFlux>,
    reach: Vec<Reach>,
    sums: LModeSums<Dd>,
}

/// What is kept of a bundle: its amplitudes are reduced to fluxes at once.
struct Reduced<T> {
    fluxes: Vec<ShellFlux>,
    projected: Option<Projected<T>>,
    modes: u64,
    computed: [u64; 4],
}

impl<'a, T: Real> Shells<'a, T> {
    pub fn new(pass: Pass<'a, T>, task: &'a Task, progress: &'a Progress<'a>) -> Self {
        let mut sums = LModeSums::new(pass.setup.field_intervals() + 1);
        sums.at_mut(0);
        Self {
            pass,
            task,
            progress,
            bundles: 0,
            rows: 0,
            modes: 0,
            computed: [0; 4],
            fluxes: Vec::new(),
            reach: Vec::new(),
            sums,
        }
    }

    fn last_shell(&self) -> i32 {
        self.fluxes.len() as i32 - 1
    }

    /// How far below itself either of the last two shells matters.
    fn bandwidth(&self) -> i32 {
        let matters =
            |reach: &Reach| reach.0.iter().rposition(|&size| size > self.pass.setup.threshold).unwrap_or(0);
        2 * self.reach.iter().rev().take(2).map(matters).max().unwrap_or(0) as i32
    }

    /// The highest l to which later shells add nothing that matters.
    pub fn complete_l(&self) -> u32 {
        (self.last_shell() - self.bandwidth()).clamp(0, MAX_L as i32) as u32
    }

    /// Adds shells until `l_max` is complete. Should the coupling stay too wide for that, the error
    /// bounds say so.
    pub fn extend_to(&mut self, l_max: u32) -> Result<(), ModeError> {
        let most = 2 * l_max as i32 + 80;
        while self.complete_l() < l_max && self.last_shell() < most {
            let last = (l_max as i32 + self.bandwidth()).min(most);
            let pending = self.task.partition(&self.pass.setup).bundles().skip(self.bundles);
            self.add(&pending.take_while(|bundle| bundle.first_l <= last).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn add(&mut self, bundles: &[Bundle]) -> Result<(), ModeError> {
        let Self { pass, task, progress, .. } = self;
        // The margin stands for the shells that may follow these.
        progress.expect(
            1.25 * bundles.iter().map(|&bundle| task.bundle_cost(&pass.setup, bundle).seconds).sum::<f64>(),
        );
        let reduce = |&bundle: &Bundle| {
            let BundleOutput { spectra, projected, computed } = pass.run(bundle)?;
            let mut fluxes: Vec<_> = spectra
                .omitted_flux
                .iter()
                .map(|&omitted| ShellFlux { omitted, ..Default::default() })
                .collect();
            for amplitudes in &spectra.amplitudes {
                fluxes[(amplitudes.mode.l - bundle.first_l) as usize].add_mode(pass.geodesic, amplitudes);
            }
            progress.advance(task.bundle_cost(&pass.setup, bundle).seconds);
            Ok(Reduced { fluxes, projected, modes: spectra.amplitudes.len() as u64, computed })
        };
        parallel::for_each_growing(bundles, reduce, |bundle, reduced: Result<Reduced<T>, ModeError>| {
            let Reduced { fluxes, projected, modes, computed } = reduced?;
            self.bundles += 1;
            self.rows += bundle.rows().count() as u64;
            self.modes += modes;
            self.computed.iter_mut().zip(computed).for_each(|(sum, count)| *sum += count);
            let (first, end) = (bundle.first_l as usize, bundle.last_l as usize + 1);
            self.fluxes.resize(end, ShellFlux::default());
            self.fluxes[first..].iter_mut().zip(&fluxes).for_each(|(sum, flux)| sum.add(flux));
            if let Some(Projected { sums, reach }) = projected {
                self.sums.add(&sums);
                self.reach.resize(end, Reach::default());
                for (sum, part) in self.reach[first..].iter_mut().zip(reach) {
                    (0..).step_by(2).zip(part.0).for_each(|(distance, size)| sum.add(distance, size));
                }
            }
            Ok(())
        })
    }

    /// The l-modes up to `l_max`.
    pub fn raw_modes(&mut self, l_max: u32) -> RawModes<'_> {
        let (setup, last) = (&self.pass.setup, self.last_shell());
        // Tiers of l in which a batch is below the threshold are passed over.
        let passed_over = if setup.source == Source::Eccentric { setup.threshold } else { 0.0 };
        let from_later_shells = |l: i32| {
            let nearest = (last + 2 - l) / 2 * 2;
            let of_shell = |reach: &Reach| reach.0.iter().skip(nearest as usize / 2).sum::<f64>();
            REACH_GROWTH * self.reach.iter().rev().take(2).map(of_shell).fold(0.0, f64::max)
        };
        let missing = (0..=l_max as i32).map(|l| passed_over + from_later_shells(l)).collect();
        self.sums.at_mut(l_max as i32);
        RawModes {
            sums: &self.sums,
            missing,
            windows: self.pass.windows(),
            radiative_decay: self.task.workload.radiative_decay,
        }
    }
}
