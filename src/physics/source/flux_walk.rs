//! Walks over the k and n of each multipole until what is left carries no flux that matters.

use std::iter::empty;

use super::amplitudes::Amplitudes;
use super::batch::Supply;
use super::flux::Rates;
use super::harmonics::{Band, Direction, Edge, Watch, batch_from, batch_start};
use super::integrator::{Grids, Integrator};
use super::lines::{Surveyed, brackets_the_shell, polar_batch_from, survey};
use super::quadrature::Quadrature;
use crate::numerics::{LANES, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::quantities::{Line, Multipole, Side, Sides};
use crate::tuning::source::{FLUX_WORTH_A_HUMP, LEAST_FLUX_RATIO, LONGEST_IDLE_WALK, UNHINDERED_FLUX};

/// The amplitudes of one multipole.
#[derive(Default)]
pub struct Spectrum<T> {
    /// In order of k and n.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// An estimate of the flux left out, relative to its scale.
    pub omitted_flux: f64,
}

/// What the walks on one orbit share.
pub struct Emitter<'a> {
    geodesic: &'a Geodesic,
    band: &'a Band,
    scales: Scales,
}

/// The flux of one batch to one side, relative to its scale.
struct BatchFlux {
    sizes: [f64; LANES],
    edge: Edge,
    noise: f64,
}

/// The flux of a line, relative to its scale.
#[derive(Default)]
struct LineFlux {
    total: f64,
    /// To each side, over the [`Emitter::strength`] of its modes: what the radial equation lets through.
    transmission: Sides<f64>,
}

impl<'a> Emitter<'a> {
    pub fn new<T: Real>(Quadrature { geodesic, band, .. }: &'a Quadrature<T>) -> Self {
        Self { geodesic, band, scales: Scales::new(&geodesic.orbit) }
    }

    /// Walks multipoles of one shell, given from the highest m down. On the equator the flux falls steeply with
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
            let (mut spectrum, flux) = self.walk_multipole(grids, integrator, multipole, supply)?;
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

    /// The square of a polar mean, with the weight that k has in the flux of Q at a small inclination.
    fn strength(&self, Surveyed { line, size }: Surveyed) -> f64 {
        let per_k = if line.k == 0 {
            0.0
        } else {
            1.0 / (self.geodesic.polar.tilt.hi.powi(2) * f64::from(line.l + 1))
        };
        size * size * (1.0 + per_k * f64::from(line.k.abs()))
    }

    /// A bound on the flux of a line, relative to its scale.
    pub fn unhindered_flux(&self, surveyed: Surveyed) -> f64 {
        let unit = self.geodesic.orbit.periastron().hi.powi(2) * self.scales.fluxes.energy;
        UNHINDERED_FLUX * self.strength(surveyed) / unit
    }

    /// The spectrum, and the sum of the moduli of its fluxes.
    ///
    /// The flux over the strength falls steeply toward m + k = 0, so the lines are walked from each end inward, until
    /// the rest could not reach the threshold.
    fn walk_multipole<T: Real, S: Supply<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T>,
        multipole: Multipole,
        supply: &mut S,
    ) -> Result<(Spectrum<T>, f64), S::Error> {
        let (quadrature, mut spectrum, mut flux) = (grids.quadrature, Spectrum::<T>::default(), 0.0);
        let negligible =
            |line| (quadrature.threshold / self.unhindered_flux(Surveyed { line, size: 1.0 })).sqrt();
        let mut lines = survey(quadrature, &mut integrator.polar, multipole, negligible)?;
        spectrum.omitted_flux = lines.omitted.iter().map(|&line| self.unhindered_flux(line)).sum();
        if self.geodesic.orbit.is_circular() {
            for Surveyed { line, .. } in lines.kept.drain(..) {
                let batch = supply.batch(&polar_batch_from(line))?;
                spectrum.amplitudes.extend(integrator.integrate_plainly(grids, batch)?.amplitudes);
            }
        }
        let turning = lines.kept.partition_point(|kept| kept.line.m + kept.line.k < 0);
        let (backward, forward) = lines.kept.split_at_mut(turning);
        forward.reverse();
        for inward in [forward, backward] {
            let mut before: Option<LineFlux> = None;
            for (index, &Surveyed { line, .. }) in inward.iter().enumerate() {
                let found = self.walk_line(grids, integrator, line, supply, &mut spectrum)?;
                flux += found.total;
                let rest = before.map(|before| self.flux_of_rest(&before, &found, &inward[index + 1..]));
                if let Some(rest) = rest.filter(|&rest| rest <= quadrature.threshold) {
                    spectrum.omitted_flux += rest;
                    break;
                }
                before = Some(found);
            }
        }
        spectrum.amplitudes.sort_unstable_by_key(|amplitudes| amplitudes.mode);
        Ok((spectrum, flux))
    }

    /// A bound on the flux of the lines that follow two. If the transmission rose, it is taken to go on rising.
    fn flux_of_rest(&self, before: &LineFlux, last: &LineFlux, rest: &[Surveyed]) -> f64 {
        let of_side = |(&before, &last): (&f64, &f64)| {
            let growth = if last > before { last / before } else { 1.0 };
            let strengths =
                rest.iter().rev().fold(0.0, |later, &line| growth * (later + self.strength(line)));
            last.max(LEAST_FLUX_RATIO * before) * strengths
        };
        before.transmission.iter().zip(last.transmission.iter()).map(of_side).sum()
    }

    /// Adds a line to the `spectrum`. A walk stops when all of these hold:
    ///
    /// 1. It has cleared the band of orbital frequencies.
    /// 2. Going toward ω = 0, it has passed that dip in the flux, beyond which lies a lesser hump. This is waived if the
    ///    line is weak, or if ω = 0 is far off, as near the ISCO, and the amplitudes are only noise.
    /// 3. The flux to each side has been quiet for the width of a hump.
    fn walk_line<T: Real, S: Supply<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T>,
        line: Line,
        supply: &mut S,
        spectrum: &mut Spectrum<T>,
    ) -> Result<LineFlux, S::Error> {
        let (band, threshold, mut flux) = (self.band, grids.quadrature.threshold, LineFlux::default());
        let is_checked = line.m + line.k == line.l && brackets_the_shell(self.geodesic, line);
        for (turn, &direction) in band.directions(line).iter().enumerate() {
            let is_worth_a_hump = turn > 0 && flux.total > FLUX_WORTH_A_HUMP * threshold;
            let mut mandatory =
                if is_worth_a_hump { band.through_static(line) } else { band.harmonics(line) };
            let mut watches = Sides::<Watch>::default();
            for first in direction.batches(line, turn == 0) {
                let first = first?;
                let batch = integrator.integrate_plainly(grids, supply.batch(&batch_from(first))?)?;
                if direction.distance_to_end(first.n, &mandatory) > LONGEST_IDLE_WALK
                    && is_worth_a_hump
                    && is_spent(&batch.amplitudes, direction)
                {
                    mandatory = band.harmonics(line);
                }
                let fluxes = self.batch_flux(&batch.amplitudes, direction);
                flux.total += fluxes.outer.sizes.iter().sum::<f64>() + fluxes.inner.sizes.iter().sum::<f64>();
                for lane in 0..LANES {
                    let size = batch.polar.sizes[lane] + batch.polar.errors[lane];
                    let strength = self.strength(Surveyed { line, size }).max(f64::MIN_POSITIVE);
                    flux.transmission =
                        Sides::from_fn(|side| flux.transmission[side] + fluxes[side].sizes[lane] / strength);
                }
                let mut is_quiet = |side: Side| {
                    let BatchFlux { edge, noise, .. } = &fluxes[side];
                    watches[side].is_done(edge, band, threshold, *noise, band.hump_batches)
                };
                let done =
                    direction.clears(first.n, &mandatory) && (is_quiet(Side::Outer) & is_quiet(Side::Inner));
                spectrum.amplitudes.extend(&batch.amplitudes);
                // The first and last batches bracket their spectrum.
                if is_checked && (done || first.n == batch_start(line, 0)) {
                    integrator.check(grids.quadrature, &batch, empty())?;
                }
                if done {
                    spectrum.omitted_flux += fluxes.outer.edge.omitted + fluxes.inner.edge.omitted;
                    break;
                }
            }
        }
        Ok(flux)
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
                sizes: sizes.map(|(size, _)| size),
                edge: Edge::new(&sizes.map(|(size, _)| size), direction, self.band),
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
