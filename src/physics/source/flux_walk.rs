//! Walks over the n of each multipole until what is left carries no flux that matters.

use std::iter::empty;

use super::amplitudes::Amplitudes;
use super::batch::Supply;
use super::flux::Rates;
use super::harmonics::{Band, Direction, Edge, Watch, batch_from, batch_start};
use super::integrator::{Grids, Integrator};
use crate::numerics::{LANES, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::quantities::{Multipole, Side, Sides};
use crate::tuning::source::{FLUX_WORTH_A_HUMP, LONGEST_IDLE_WALK};

/// The amplitudes of one multipole.
#[derive(Default)]
pub struct Spectrum<T> {
    /// In order of n.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// An estimate of the flux left out, relative to its scale.
    pub omitted_flux: f64,
}

/// What the walks on one orbit share.
pub struct Emitter<'a> {
    geodesic: &'a Geodesic,
    pub band: Band,
    scales: Scales,
}

/// The flux of one batch to one side, relative to its scale.
struct BatchFlux {
    edge: Edge,
    sum: f64,
    noise: f64,
}

impl<'a> Emitter<'a> {
    pub fn new(geodesic: &'a Geodesic, band: Band) -> Self {
        Self { geodesic, band, scales: Scales::new(&geodesic.orbit) }
    }

    /// Walks the multipoles of one shell, given from the highest m down. The flux falls steeply with
    /// l̂ − m, so the rest are left out once one is negligible and below the one before.
    pub fn walk_shell<T: Real, S: Supply<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T>,
        multipoles: &[Multipole],
        supply: &mut S,
    ) -> Result<Vec<Spectrum<T>>, S::Error> {
        let (mut spectra, mut previous) = (Vec::new(), 0.0);
        for &multipole in multipoles {
            let (mut spectrum, flux) = self.walk(grids, integrator, multipole, supply)?;
            let is_last = flux <= grids.quadrature.threshold && flux <= 0.5 * previous;
            previous = flux;
            spectrum.omitted_flux += if is_last { flux } else { 0.0 };
            spectra.push(spectrum);
            if is_last {
                break;
            }
        }
        Ok(spectra)
    }

    /// The spectrum, and the sum of the moduli of its fluxes. A walk stops when all of these hold:
    ///
    /// 1. It has cleared the band of orbital frequencies.
    /// 2. Going down, it has passed ω = 0, where the flux dips before a lesser hump. This is waived if the
    ///    multipole is weak, or if ω = 0 is far off, as near the ISCO, and the amplitudes are only noise.
    /// 3. The flux to each side has been quiet for the width of a hump.
    fn walk<T: Real, S: Supply<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T>,
        multipole: Multipole,
        supply: &mut S,
    ) -> Result<(Spectrum<T>, f64), S::Error> {
        let (band, threshold, Multipole { l, m }) = (&self.band, grids.quadrature.threshold, multipole);
        let (mut spectrum, mut flux, mut mandatory) = (Spectrum::<T>::default(), 0.0, band.harmonics(m));
        for &direction in Direction::for_order(m) {
            if direction == Direction::Down && flux > FLUX_WORTH_A_HUMP * threshold {
                mandatory = band.last_negative(m).min(*mandatory.start())..=*mandatory.end();
            }
            let mut watches = Sides::<Watch>::default();
            for first in direction.batches(multipole) {
                let first = first?;
                let batch = integrator.integrate(grids, supply.batch(&batch_from(first))?, empty())?;
                if first.n - mandatory.start() > LONGEST_IDLE_WALK && is_spent(&batch.amplitudes, direction) {
                    mandatory = band.harmonics(m);
                }
                let fluxes = self.batch_flux(&batch.amplitudes, direction);
                flux += fluxes.outer.sum + fluxes.inner.sum;
                let mut is_quiet = |side: Side| {
                    let BatchFlux { edge, noise, .. } = &fluxes[side];
                    watches[side].is_done(edge, band, threshold, *noise, band.hump_batches)
                };
                let done =
                    direction.clears(first.n, &mandatory) && (is_quiet(Side::Outer) & is_quiet(Side::Inner));
                spectrum.amplitudes.extend(&batch.amplitudes);
                // The highest order brackets the others, as the first and last batches do their spectrum.
                if m == l && (done || first.n == batch_start(m, 0)) {
                    integrator.check(grids.quadrature, &batch, empty())?;
                }
                if done {
                    spectrum.omitted_flux += fluxes.outer.edge.omitted + fluxes.inner.edge.omitted;
                    break;
                }
            }
        }
        spectrum.amplitudes.sort_unstable_by_key(|amplitudes| amplitudes.mode.n);
        Ok((spectrum, flux))
    }

    /// The flux beyond a batch, relative to its scale.
    pub fn flux_beyond<T: Real>(&self, batch: &[Amplitudes<T>], direction: Direction) -> f64 {
        self.batch_flux(batch, direction).iter().map(|flux| flux.edge.omitted).sum()
    }

    fn batch_flux<T: Real>(&self, batch: &[Amplitudes<T>], direction: Direction) -> Sides<BatchFlux> {
        let rates: [Rates<T>; LANES] =
            std::array::from_fn(|lane| Rates::of_mode(self.geodesic, &batch[lane]));
        Sides::from_fn(|side| {
            let sizes = rates.map(|rates| rates.relative_size(side, &self.scales));
            BatchFlux {
                edge: Edge::new(&sizes.map(|(size, _)| size), direction, &self.band),
                sum: sizes.iter().map(|&(size, _)| size).sum(),
                noise: sizes.iter().fold(0.0, |noise, &(_, error)| error.max(noise)),
            }
        })
    }
}

/// Whether every amplitude in the outer half of the batch is zero within its error.
fn is_spent<T: Real>(batch: &[Amplitudes<T>], direction: Direction) -> bool {
    let mut outer = (0..LANES / 2).flat_map(|depth| batch[direction.lane_from_edge(depth)].sides.iter());
    outer.all(|amplitude| amplitude.value.size() <= amplitude.error)
}
