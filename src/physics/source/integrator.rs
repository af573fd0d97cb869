//! The integrals over the orbit, for one batch at a time, and their check on a finer grid.

use std::iter::empty;

use super::amplitudes::{Amplitudes, Integrands, Normalization, Windowed};
use super::batch::{Batch, at_its_mode};
use super::nodes::Nodes;
use super::polar::PolarSizes;
use super::quadrature::{Quadrature, Resolution, SourceGrid};
use super::{Field, GridMargins};
use crate::numerics::{Complex, LANES, Pack, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::Wave;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Label, Mode, Side};
use crate::tuning::bounds::INTEGRAL_ROUNDING;
use crate::tuning::source::{CHECKING_GRID, WINDOWED_CHECK_SLACK};

/// Holds the source and the integrands of the latest batch. Its buffers are reused, on one orbit.
pub struct Integrator<T: Real, F: Field> {
    pub field: F,
    pub source: F::Source<T>,
    pub integrands: Integrands<T>,
}

/// The source grids that an integrator uses.
#[derive(Clone, Copy)]
pub struct Grids<'a, T: Real> {
    pub quadrature: &'a Quadrature<'a, T>,
    /// The factor on every grid's size.
    pub oversampling: f64,
}

/// The amplitudes of one batch, and how they were found.
pub struct Integrated<'a, T: Real> {
    pub amplitudes: [Amplitudes<T>; LANES],
    pub omega: T::Pack,
    pub green_factor: Complex<T::Pack>,
    pub grid: &'a SourceGrid<T>,
    pub polar: PolarSizes,
}

impl<T: Real> Integrated<'_, T> {
    pub fn first(&self) -> Mode {
        self.amplitudes[0].mode
    }
}

impl<T: Real, F: Field> Integrator<T, F> {
    pub fn new(field: F) -> Self {
        Self { field, source: Default::default(), integrands: Integrands::default() }
    }

    /// Averages the source of eight modes over the polar motion. It must come before their integrals over r.
    pub fn polar_means(
        &mut self,
        quadrature: &Quadrature<T>,
        modes: &[Mode; LANES],
        waves: &[Wave; LANES],
        harmonics: &Harmonics<T>,
    ) -> PolarSizes {
        let rule = (quadrature.polar.as_ref())
            .map(|polar| polar.rule::<T>(modes, waves.map(|wave| wave.omega), harmonics.shared_l().1));
        self.field.polar_means(&mut self.source, quadrature.geodesic, rule, (waves, harmonics))
    }

    /// Takes a batch's polar means, and expands its radial solutions across the orbit.
    pub fn prepare(
        &mut self,
        quadrature: &Quadrature<T>,
        Batch { modes, harmonics, solved, .. }: &Batch<T>,
    ) -> Result<(PolarSizes, Normalization<T>), ModeError> {
        let polar = self.polar_means(quadrature, modes, &solved.parameters.waves, harmonics);
        let normalization = self.field.expand(&mut self.source, &quadrature.region, solved);
        Ok((polar, normalization.map_err(at_its_mode(modes))?))
    }

    /// Sums the integrands of a [prepared](Self::prepare) batch over the `nodes`.
    pub fn sample(&mut self, geodesic: &Geodesic, batch: &Batch<T>, nodes: &Nodes<T>) {
        nodes.phases(batch.modes[0], &mut self.integrands.phases);
        self.field.sample(
            &mut self.source,
            (geodesic, &batch.solved.parameters),
            nodes,
            &mut self.integrands,
        );
    }

    /// The amplitudes of a [prepared](Self::prepare) batch, on a grid that also resolves the windows of some `blocks`.
    pub fn integrate<'a>(
        &mut self,
        Grids { quadrature, oversampling }: Grids<'a, T>,
        batch: &Batch<T>,
        (polar, normalization): (PolarSizes, Normalization<T>),
        blocks: impl Iterator<Item = (usize, Resolution)>,
    ) -> Result<Integrated<'a, T>, ModeError> {
        let (first, parameters, plain) = (batch.modes[0], &batch.solved.parameters, quadrature.plain);
        let resolutions = blocks.map(|(_, resolution)| resolution).chain([plain]);
        let points =
            quadrature.points_needed(self.field, first.line(), parameters, resolutions) * oversampling;
        let grid = quadrature.grid(points).ok_or(Cause::Quadrature.at(first))?;
        self.sample(quadrature.geodesic, batch, &grid.nodes);

        // The lanes of a circular orbit's batch rise in l̂.
        let highest = Mode { l: batch.modes[LANES - 1].l, ..first };
        let margins = &quadrature.margins;
        let relative_error = allowed_error::<T>(highest, plain, margins) + batch.solved.interpolation_error;
        let Integrands { totals, moduli, .. } = &self.integrands;
        let integral = |lane: usize, side: Side| {
            (
                totals[side].get(lane),
                moduli[side].0[lane] * (relative_error + margins.rounding_share * polar.relative_error(lane)),
            )
        };
        let mut amplitudes = normalization.amplitudes(&quadrature.region, batch, integral);
        if self.field.fluxes_need_separation() {
            (0..LANES).for_each(|lane| amplitudes[lane].separation = Some(parameters.separation.get(lane)));
        }
        Ok(Integrated {
            amplitudes,
            omega: parameters.omega,
            green_factor: normalization.factor,
            grid,
            polar,
        })
    }

    /// Prepares a batch, and gives its amplitudes with no windows.
    pub fn integrate_plainly<'a>(
        &mut self,
        grids: Grids<'a, T>,
        batch: &Batch<T>,
    ) -> Result<Integrated<'a, T>, ModeError> {
        let prepared = self.prepare(grids.quadrature, batch)?;
        self.integrate(grids, batch, prepared, empty())
    }

    /// Repeats the latest batch's integrals on a finer grid, and fails if they move.
    pub fn check(
        &mut self,
        quadrature: &Quadrature<T>,
        (batch, latest): (&Batch<T>, &Integrated<T>),
        blocks: impl Iterator<Item = (usize, Resolution)>,
    ) -> Result<(), ModeError> {
        let first = latest.first();
        let agree = |[coarse, fine]: [&Complex<T::Pack>; 2], modulus: &dyn Fn(usize) -> f64, resolution| {
            let allowed = allowed_error::<T>(first, resolution, &GridMargins::NONE);
            let is_sound =
                |lane: usize| (coarse.get(lane) - fine.get(lane)).size() <= allowed * modulus(lane);
            let moved = (0..LANES).find(|&lane| !is_sound(lane));
            moved.map_or(Ok(()), |lane| Err(Cause::Quadrature.at(latest.amplitudes[lane].mode)))
        };
        let blocks: Vec<_> = blocks.collect();
        let windowed = |integrands: &Integrands<T>, grid| -> Vec<Windowed<T>> {
            let of_block = |&(block, _): &(usize, Resolution)| {
                let mut integrals = Windowed::<T>::default();
                integrands.windowed(quadrature.window_weights(grid, block), &mut integrals);
                integrals
            };
            blocks.iter().map(of_block).collect()
        };

        let points = CHECKING_GRID * latest.grid.nodes.heights.len() as f64;
        let fine_grid = quadrature.grid(points).ok_or(Cause::Quadrature.at(first))?;
        let (coarse_totals, coarse) = (self.integrands.totals, windowed(&self.integrands, latest.grid));
        self.sample(quadrature.geodesic, batch, &fine_grid.nodes);
        let integrands = &mut self.integrands;
        for &side in Side::ALL {
            let totals = [&coarse_totals[side], &integrands.totals[side]];
            agree(totals, &|lane| integrands.moduli[side].0[lane], quadrature.plain)?;
        }
        if blocks.is_empty() {
            return Ok(());
        }
        let fine = windowed(integrands, fine_grid);
        integrands.take_moduli();
        for (k, (moduli, &(_, resolution))) in windowed(integrands, fine_grid).iter().zip(&blocks).enumerate()
        {
            for &side in Side::ALL {
                for ((coarse, fine), modulus) in coarse[k][side].iter().zip(&fine[k][side]).zip(&moduli[side])
                {
                    agree(
                        [coarse, fine],
                        &|lane| WINDOWED_CHECK_SLACK * modulus.get(lane).size(),
                        resolution,
                    )?;
                }
            }
        }
        Ok(())
    }
}

/// The error of an integral, relative to the integral of its modulus. Rounding ω shifts the phase
/// of R across the orbit in proportion to n, and rounding λ its growth in proportion to l̂.
fn allowed_error<T: Real>(first: Mode, resolution: Resolution, margins: &GridMargins) -> f64 {
    libm::exp(-resolution.e_folds)
        + (INTEGRAL_ROUNDING + f64::from(first.l + first.n.abs().min(margins.most_harmonics)))
            * (margins.rounding_share * T::EPSILON)
}
