//! Walks over the k and n of one multipole of an extended source, until its terms in the force stop mattering.
//!
//! The radial solutions across the orbit take more room to keep than time to rebuild, so one visit to a
//! batch gives both its amplitudes and its share of the spherical l-modes.

use std::ops::RangeInclusive;

use super::field_grid::FieldGrid;
use super::projection::{Contribution, Projector};
use crate::numerics::{LANES, Real};
use crate::physics::error::ModeError;
use crate::physics::field::Scalar;
use crate::physics::modes::FieldEquation;
use crate::physics::source::batch::{Batch, ModeProvider};
use crate::physics::source::flux_scales::FluxScales;
use crate::physics::source::flux_walk::Spectrum;
use crate::physics::source::harmonics::{SpectrumTail, StoppingRule, batch_from, batch_start};
use crate::physics::source::integrator::{Grids, Integrated, Integrator};
use crate::physics::source::lines::{SizedLine, brackets_the_shell, polar_batch_from, select_lines};
use crate::quantities::{Line, Multipole};
use crate::tuning::source::{FORCE_NOISE, least_ratio_of_terms};

/// A multipole's spectrum, and its contribution to each spherical l.
pub type Walked<T> = (Spectrum<T>, Vec<Contribution<T>>);

/// The memory that walks work in.
pub struct Buffers<T: Real> {
    integrator: Integrator<T, Scalar>,
    projector: Projector<T>,
}

impl<T: Real> Default for Buffers<T> {
    fn default() -> Self {
        Self { integrator: Integrator::new(Scalar::MASSLESS), projector: Projector::default() }
    }
}

/// The walks for the force on one orbit.
pub struct ForceWalk<'a, T: Real> {
    pub grids: Grids<'a, T>,
    pub grid: &'a FieldGrid<T>,
}

impl<'a, T: Real> ForceWalk<'a, T> {
    /// `known` gives the range of n that was found for a line before, if any; the spectrum then lacks its amplitudes.
    pub fn walk<S: ModeProvider<T>>(
        &self,
        buffers: &mut Buffers<T>,
        multipole: Multipole,
        known: impl Fn(Line) -> Option<RangeInclusive<i32>>,
        provider: &mut S,
    ) -> Result<Walked<T>, S::Error> {
        let (quadrature, mut spectrum) = (self.grids.quadrature, Spectrum::<T>::default());
        let flux_scales = FluxScales::new(Scalar::MASSLESS, quadrature);
        buffers.projector.begin(self.grid, multipole);
        let negligible = quadrature.threshold / buffers.projector.static_size(self.grid);
        let lines = select_lines(quadrature, &mut buffers.integrator, (multipole, 0.0), |_| negligible)?;
        for &omitted in &lines.omitted {
            spectrum.omitted_flux += flux_scales.unhindered_flux(omitted);
            buffers.projector.omit_line(self.grid, omitted.size);
        }
        for SizedLine { line, .. } in lines.kept {
            if quadrature.geodesic.orbit.is_circular() {
                let (batch, _) = self
                    .add(buffers, &provider.batch(&polar_batch_from(line, Scalar::MASSLESS.selection()))?)?;
                spectrum.amplitudes.extend(batch.amplitudes);
            } else {
                self.walk_line(buffers, (line, known(line)), &flux_scales, provider, &mut spectrum)?;
            }
        }
        spectrum.sort();
        Ok((spectrum, buffers.projector.finish(self.grid)))
    }

    /// Integrates and projects a batch. Also gives the size of each mode's largest term, relative to the force.
    fn add(
        &self,
        Buffers { integrator, projector }: &mut Buffers<T>,
        solved: &Batch<T>,
    ) -> Result<(Integrated<'a, T>, [f64; LANES]), ModeError> {
        let quadrature = self.grids.quadrature;
        let prepared = integrator.prepare(quadrature, solved)?;
        projector.couple(quadrature, self.grid, solved, prepared.0.largest());
        let batch = integrator.integrate(self.grids, solved, prepared, projector.resolutions())?;
        let sizes = projector.add(quadrature, self.grid, integrator, &batch);
        Ok((batch, sizes))
    }

    /// A walk stops at the end of the `known` range. Without one it stops when:
    ///
    /// 1. it has cleared the band of orbital frequencies, and
    /// 2. the terms beyond, continued as a geometric series, are below the threshold, or have settled on noise.
    fn walk_line<S: ModeProvider<T>>(
        &self,
        buffers: &mut Buffers<T>,
        (line, known): (Line, Option<RangeInclusive<i32>>),
        flux_scales: &FluxScales<Scalar>,
        provider: &mut S,
        spectrum: &mut Spectrum<T>,
    ) -> Result<(), S::Error> {
        let (quadrature, mut peak) = (self.grids.quadrature, 0.0_f64);
        let (band, least_ratio) = (&quadrature.band, least_ratio_of_terms(quadrature.geodesic.orbit.e.hi));
        let (mandatory, is_checked) = (band.harmonics(line), brackets_the_shell(quadrature.geodesic, line));
        for (turn, &direction) in band.directions(line).iter().enumerate() {
            let mut rule = StoppingRule::default();
            let tail_of =
                |sizes: &_| SpectrumTail::new(sizes, direction, band).with_ratio_of_at_least(least_ratio);
            for first in direction.batches(line, turn == 0) {
                let first = first?;
                let solved = provider.batch(&batch_from(first))?;
                let (batch, sizes) = self.add(buffers, &solved)?;
                peak = sizes.into_iter().fold(peak, f64::max);
                let tail = tail_of(&sizes);
                let done = match &known {
                    Some(range) => direction.reaches(first.n, range),
                    None => {
                        let noise = FORCE_NOISE * T::EPSILON * peak;
                        direction.clears(first.n, &mandatory)
                            && rule.is_done(&tail, band, quadrature.threshold, noise, 1)
                    }
                };
                if known.is_none() {
                    spectrum.amplitudes.extend(&batch.amplitudes);
                    // The first and last batches bracket their spectrum.
                    if is_checked && (done || first.n == batch_start(line, 0)) {
                        buffers.integrator.check(
                            quadrature,
                            (&solved, &batch),
                            buffers.projector.resolutions(),
                        )?;
                    }
                }
                if done {
                    spectrum.omitted_flux += flux_scales.flux_beyond(&batch.amplitudes, direction);
                    buffers.projector.omit_beyond(&tail, tail_of);
                    break;
                }
            }
        }
        Ok(())
    }
}
