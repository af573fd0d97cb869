//! The fluxes of modes and lines in the measure of the threshold.

use super::Field;
use super::amplitudes::Amplitudes;
use super::barrier::HorizonBarrier;
use super::cutoff::Cutoff;
use super::harmonics::{Direction, FrequencyBand, SpectrumTail};
use super::lines::SizedLine;
use super::quadrature::Quadrature;
use super::rates::{self, flux_scales, relative_sizes};
use crate::numerics::{LANES, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, PerConserved, Sides};

/// Measures the fluxes of one field on one orbit against their scales.
pub struct FluxScales<'a, F> {
    field: F,
    geodesic: &'a Geodesic,
    band: &'a FrequencyBand,
    scales: PerConserved<f64>,
    /// The flux of a line of unit [strength](Self::strength) that meets no barrier.
    pub unhindered: f64,
    pub cutoff: Cutoff,
    barrier: HorizonBarrier,
}

impl<'a, F: Field> FluxScales<'a, F> {
    pub fn new<T: Real>(field: F, Quadrature { geodesic, band, .. }: &'a Quadrature<T>) -> Self {
        let scales = flux_scales(field, &geodesic.orbit);
        let unhindered = field.unhindered_flux(geodesic.orbit.periastron()) / scales.energy;
        Self {
            field,
            geodesic,
            band,
            scales,
            unhindered,
            cutoff: field.cutoff(&geodesic.orbit),
            barrier: HorizonBarrier::new(geodesic),
        }
    }

    /// The square of a polar mean, with the weight that k has in the flux of Q at a small inclination.
    pub fn strength(&self, SizedLine { line, size }: SizedLine) -> f64 {
        let per_k = if line.k == 0 {
            0.0
        } else {
            1.0 / (self.geodesic.polar.tilt.hi.powi(2) * f64::from(line.l + 1))
        };
        size * size * (1.0 + per_k * f64::from(line.k.abs()))
    }

    /// A bound on the flux of a line.
    pub fn unhindered_flux(&self, sized: SizedLine) -> f64 {
        self.unhindered * self.strength(sized) * self.cutoff.share_of_line(sized.line)
    }

    /// The e-folds that the flux of a line loses between periastron and the horizon.
    pub fn e_folds_to_horizon(&self, line: Line) -> f64 {
        self.barrier.e_folds(line, self.frequency_at_periastron(line))
    }

    pub fn frequency_at_periastron(&self, line: Line) -> f64 {
        self.band.periastron_rate(line) * self.geodesic.motion.omega_r.hi
    }

    /// The |ω| that the lines of a shell must reach, unless all their flux to infinity is bound to be `negligible`.
    pub fn required_frequency(&self, l: i32, negligible: f64) -> f64 {
        if self.cutoff.flux_of_shell(l) <= negligible { 0.0 } else { self.cutoff.end_of_onset(l) }
    }

    /// The flux of each mode of a batch to each side, and the largest of their errors.
    pub fn relative_fluxes<T: Real>(&self, batch: &[Amplitudes<T>]) -> (Sides<[f64; LANES]>, Sides<f64>) {
        let rates = rates::of_modes(self.field, self.geodesic, batch);
        let both = Sides::from_fn(|side| relative_sizes::<T>(&rates, side, &self.scales));
        (both.map(|[sizes, _]| sizes), both.map(|[_, errors]| errors.into_iter().fold(0.0, f64::max)))
    }

    /// The flux beyond a batch.
    pub fn flux_beyond<T: Real>(&self, batch: &[Amplitudes<T>], direction: Direction) -> f64 {
        let (sizes, _) = self.relative_fluxes(batch);
        sizes.iter().map(|sizes| SpectrumTail::new(sizes, direction, self.band).omitted).sum()
    }
}
