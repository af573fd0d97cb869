//! The integrals over an extended source, for one batch at a time, and their check on a finer grid.

use super::amplitudes::{Amplitudes, Integrands, Windowed, assemble, green_factor};
use super::batch::Batch;
use super::polar::{PolarBuffers, PolarWeights};
use super::quadrature::{Demand, Quadrature, SourceGrid};
use crate::numerics::{Complex, LANES, Pack, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::panels::Panels;
use crate::quantities::{Label, Mode, Side};
use crate::tuning::bounds::INTEGRAL_ROUNDING;
use crate::tuning::source::{CHECKING_GRID, WINDOWED_CHECK_SLACK};

/// Holds the radial solutions and the integrands of the latest batch. Its buffers are reused.
#[derive(Default)]
pub struct Integrator<T: Real> {
    pub panels: Panels<T>,
    pub integrands: Integrands<T>,
    pub polar: PolarBuffers<T>,
}

/// The source grids that an integrator uses.
#[derive(Clone, Copy)]
pub struct Grids<'a, T: Real> {
    pub quadrature: &'a Quadrature<'a, T>,
    /// The factor on every grid's size.
    pub oversampling: f64,
}

/// What one batch gave.
pub struct Integrated<'a, T: Real> {
    pub amplitudes: [Amplitudes<T>; LANES],
    pub omega: T::Pack,
    pub green_factor: Complex<T::Pack>,
    pub grid: &'a SourceGrid<T>,
    pub polar: PolarWeights<T>,
}

impl<T: Real> Integrated<'_, T> {
    pub fn first(&self) -> Mode {
        self.amplitudes[0].mode
    }
}

impl<T: Real> Integrator<T> {
    /// The amplitudes of a batch with these `polar` weights, on a grid that also meets the demands of `tiers` of windows.
    pub fn integrate<'a>(
        &mut self,
        Grids { quadrature, oversampling }: Grids<'a, T>,
        batch: &Batch<T>,
        polar: PolarWeights<T>,
        tiers: impl Iterator<Item = (usize, Demand)>,
    ) -> Result<Integrated<'a, T>, ModeError> {
        let (Self { panels, integrands, .. }, first) = (self, batch.modes[0]);
        batch.expand(&quadrature.region, panels)?;
        let (equations, plain) = (&batch.solved.equations, quadrature.plain);
        let demands = tiers.map(|(_, demand)| demand).chain([plain]);
        let points = quadrature.points_needed(first.line(), equations, demands) * oversampling;
        let grid = quadrature.grid(points).ok_or(Cause::Quadrature.at(first))?;
        integrands.sample(panels, &grid.nodes, first, &polar);

        let (green_factor, relative_error) = (
            green_factor(panels, &polar),
            allowed_error::<T>(first, plain) + batch.solved.interpolation_error,
        );
        let integral = |lane: usize, side: Side| {
            let of_polar = polar.mixture.map_or(0.0, |_| polar.errors[lane] / polar.scale.get(lane).to_f64());
            (integrands.totals[side].get(lane), integrands.moduli[side].0[lane] * (relative_error + of_polar))
        };
        let amplitudes = assemble(panels, batch, &green_factor, integral);
        Ok(Integrated { amplitudes, omega: equations.omega, green_factor, grid, polar })
    }

    /// The same with no windows.
    pub fn integrate_plainly<'a>(
        &mut self,
        grids: Grids<'a, T>,
        batch: &Batch<T>,
    ) -> Result<Integrated<'a, T>, ModeError> {
        let polar = grids.quadrature.polar.of_batch(&mut self.polar, batch);
        self.integrate(grids, batch, polar, std::iter::empty())
    }

    /// Repeats the latest batch's integrals on a finer grid, and fails if they move.
    pub fn check(
        &mut self,
        quadrature: &Quadrature<T>,
        latest: &Integrated<T>,
        tiers: impl Iterator<Item = (usize, Demand)>,
    ) -> Result<(), ModeError> {
        let (Self { panels, integrands, .. }, first) = (self, latest.first());
        let agree = |[coarse, fine]: [&Complex<T::Pack>; 2], modulus: &dyn Fn(usize) -> f64, demand| {
            let allowed = allowed_error::<T>(first, demand);
            let is_sound =
                |lane: usize| (coarse.get(lane) - fine.get(lane)).size() <= allowed * modulus(lane);
            let moved = (0..LANES).find(|&lane| !is_sound(lane));
            moved.map_or(Ok(()), |lane| Err(Cause::Quadrature.at(latest.amplitudes[lane].mode)))
        };
        let tiers: Vec<_> = tiers.collect();
        let windowed = |integrands: &Integrands<T>, grid| -> Vec<Windowed<T>> {
            let of_tier = |&(tier, _): &(usize, Demand)| {
                let mut integrals = Windowed::<T>::default();
                integrands.windowed(quadrature.window_weights(grid, tier), &mut integrals);
                integrals
            };
            tiers.iter().map(of_tier).collect()
        };

        let points = CHECKING_GRID * latest.grid.nodes.heights.len() as f64;
        let fine_grid = quadrature.grid(points).ok_or(Cause::Quadrature.at(first))?;
        let (coarse_totals, coarse) = (integrands.totals, windowed(integrands, latest.grid));
        integrands.sample(panels, &fine_grid.nodes, first, &latest.polar);
        for &side in Side::ALL {
            let totals = [&coarse_totals[side], &integrands.totals[side]];
            agree(totals, &|lane| integrands.moduli[side].0[lane], quadrature.plain)?;
        }
        if tiers.is_empty() {
            return Ok(());
        }
        let fine = windowed(integrands, fine_grid);
        integrands.take_moduli();
        for (k, (moduli, &(_, demand))) in windowed(integrands, fine_grid).iter().zip(&tiers).enumerate() {
            for &side in Side::ALL {
                for ((coarse, fine), modulus) in coarse[k][side].iter().zip(&fine[k][side]).zip(&moduli[side])
                {
                    agree([coarse, fine], &|lane| WINDOWED_CHECK_SLACK * modulus.get(lane).size(), demand)?;
                }
            }
        }
        Ok(())
    }
}

/// The error of an integral, relative to the integral of its modulus. Rounding ω shifts the phase
/// of R across the orbit in proportion to n, and rounding λ its growth in proportion to l̂.
fn allowed_error<T: Real>(first: Mode, demand: Demand) -> f64 {
    libm::exp(-demand.e_folds) + (INTEGRAL_ROUNDING + f64::from(first.l + first.n.abs())) * T::EPSILON
}
