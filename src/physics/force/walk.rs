//! Walks over the n of one multipole of an eccentric orbit, until its terms in the force stop mattering.
//!
//! The radial solutions across the orbit take more room to keep than time to rebuild, so one visit to a
//! batch gives both its amplitudes and its share of the spherical l-modes.

use std::ops::RangeInclusive;

use super::projection::{Contribution, FieldGrid, Projector};
use crate::numerics::Real;
use crate::physics::source::batch::Supply;
use crate::physics::source::flux_walk::{Emitter, Spectrum};
use crate::physics::source::harmonics::{Direction, Edge, Watch, batch_from, batch_start};
use crate::physics::source::integrator::{Grids, Integrator};
use crate::quantities::Multipole;
use crate::tuning::source::{FORCE_NOISE, least_ratio_of_terms};

/// A multipole's spectrum, and its contribution to each spherical l.
pub type Walked<T> = (Spectrum<T>, Vec<Contribution<T>>);

/// The memory that walks work in.
#[derive(Default)]
pub struct Buffers<T: Real> {
    pub integrator: Integrator<T>,
    projector: Projector<T>,
}

/// What the walks on one orbit share.
pub struct Walker<'a, T: Real> {
    pub emitter: &'a Emitter<'a>,
    pub grids: Grids<'a, T>,
    pub field: &'a FieldGrid<T>,
}

impl<T: Real> Walker<'_, T> {
    /// A walk stops at the end of the `known` range, if one was found before; the spectrum then has no
    /// amplitudes. Otherwise it stops when:
    ///
    /// 1. it has cleared the band of orbital frequencies, and
    /// 2. the terms beyond, continued as a geometric series, are below the threshold, or have settled on noise.
    pub fn walk<S: Supply<T>>(
        &self,
        Buffers { integrator, projector }: &mut Buffers<T>,
        multipole: Multipole,
        known: Option<&RangeInclusive<i32>>,
        supply: &mut S,
    ) -> Result<Walked<T>, S::Error> {
        let (&Self { emitter, grids, field }, Multipole { l, m }) = (self, multipole);
        let (quadrature, band) = (grids.quadrature, &emitter.band);
        let (mut spectrum, mut peak) = (Spectrum::<T>::default(), 0.0_f64);
        let least_ratio = least_ratio_of_terms(quadrature.geodesic.orbit.e.hi);
        projector.begin(field, multipole);
        for &direction in Direction::for_order(m) {
            let mut watch = Watch::default();
            let edge_of = |sizes: &_| Edge::new(sizes, direction, band).with_ratio_of_at_least(least_ratio);
            for first in direction.batches(multipole) {
                let first = first?;
                let solved = supply.batch(&batch_from(first))?;
                projector.couple(quadrature, field, solved);
                let batch = integrator.integrate(grids, solved, projector.demands())?;
                let sizes = projector.add(quadrature, field, integrator, &batch);
                peak = sizes.into_iter().fold(peak, f64::max);
                let edge = edge_of(&sizes);
                let done = match known {
                    Some(range) => direction.reaches(first.n, range),
                    None => {
                        let noise = FORCE_NOISE * T::EPSILON * peak;
                        direction.clears(first.n, &band.harmonics(m))
                            && watch.is_done(&edge, band, quadrature.threshold, noise, 1)
                    }
                };
                if known.is_none() {
                    spectrum.amplitudes.extend(&batch.amplitudes);
                    // The extreme orders bracket the others, as the first and last batches do their spectrum.
                    if (m == l || m < 2) && (done || first.n == batch_start(m, 0)) {
                        integrator.check(quadrature, &batch, projector.demands())?;
                    }
                }
                if done {
                    spectrum.omitted_flux += emitter.flux_beyond(&batch.amplitudes, direction);
                    projector.omit_beyond(&edge, edge_of);
                    break;
                }
            }
        }
        spectrum.amplitudes.sort_unstable_by_key(|amplitudes| amplitudes.mode.n);
        Ok((spectrum, projector.finish(field)))
    }
}
