//! The hot kernels on typical input, for `benches/`. This is not part of the library's API.

use std::hint::black_box;

use crate::api::Error;
use crate::driver::NumericalError;
use crate::numerics::simd::Level;
use crate::numerics::{Dd, Precision, Real, Vector, dispatch};
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::Scalar;
use crate::physics::modes::{FieldEquation, homogeneous};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::batch::{Batch, at_its_mode};
use crate::physics::source::harmonics::batch_from;
use crate::physics::source::integrator::Integrator;
use crate::physics::source::quadrature::Quadrature;
use crate::physics::source::{Field, GridMargins};
use crate::quantities::{Mode, Side};

/// The multiplications and multiply-adds in one Taylor term of a complex solution.
const PRODUCTS_PER_TERM: usize = 24;
/// The multiply-adds at one point of the source, apart from its series.
const PRODUCTS_PER_POINT: usize = 16;
const SOURCE_POINTS: f64 = 128.0;

/// Receives a kernel's name, its count of vector multiply-adds if that is known, and the kernel.
pub type Visitor<'a> = &'a mut dyn FnMut(&'static str, Option<usize>, &mut dyn FnMut());

/// The SIMD levels of this processor, fastest first.
pub fn levels() -> Vec<&'static str> {
    Level::available().into_iter().map(Level::name).collect()
}

/// Visits each kernel, set up for eight modes with l̂ = 25 and m = 15 on the orbit (0.9, 10, 0.5).
pub fn visit_kernels(precision: Precision, visit: Visitor) -> Result<(), Error> {
    let orbit = Orbit::new(0.9, 10.0, 0.5)?;
    let visited = match precision {
        Precision::Double => visit_all::<f64>(&Geodesic::new(orbit), visit),
        Precision::DoubleDouble => visit_all::<Dd>(&Geodesic::new(orbit), visit),
    };
    Ok(visited.map_err(|error| NumericalError::new(orbit, error))?)
}

fn visit_all<T: Real>(geodesic: &Geodesic, visit: Visitor) -> Result<(), ModeError> {
    let modes = batch_from(Mode { l: 25, m: 15, k: 0, n: 21 });
    let (batch, quadrature) = (
        Batch::<T>::solve(Scalar::MASSLESS, geodesic, &modes)?,
        Quadrature::<T>::new(geodesic, 1e-10, GridMargins::NONE),
    );
    let (region, parameters, mut integrator) =
        (&quadrature.region, &batch.solved.parameters, Integrator::new(Scalar::MASSLESS));
    let starts = homogeneous::starts(Scalar::MASSLESS, region, parameters).map_err(at_its_mode(&modes))?;
    integrator.prepare(&quadrature, &batch)?;
    let nodes = &quadrature.grid(SOURCE_POINTS).ok_or(Cause::Quadrature.at(modes[0]))?.nodes;
    let counted = |products: usize| (T::PRECISION == Precision::Double).then_some(products);

    visit("Eigenvalues and boundary series", None, &mut || {
        let shifts = Scalar::MASSLESS.eigenvalue_shifts::<T>(region.kerr.a, black_box(&parameters.waves));
        let parameters = Scalar::MASSLESS.parameters(&region.kerr, &parameters.waves, shifts);
        black_box(homogeneous::starts(Scalar::MASSLESS, region, &parameters).is_ok());
    });
    for (name, side) in [("March from the horizon", Side::Inner), ("March from infinity", Side::Outer)] {
        let starts = starts.map(|starts| starts[side]);
        let carry = || Scalar::MASSLESS.carry(parameters, side, black_box(&starts), region.anchors[side]);
        let terms = carry().map_err(at_its_mode(&modes))?.terms;
        visit(name, counted(PRODUCTS_PER_TERM * terms), &mut || {
            black_box(carry().is_ok());
        });
    }
    let (panels, mut terms, mut of_source, mut sampled) = (&integrator.source.panels, 0, 0, 0);
    for panel in &panels.list {
        let (length, points) =
            (panels.series(panel).len(), panel.span.count_within(&nodes.heights[sampled..]));
        (terms, sampled) = (terms + length, sampled + points);
        of_source += points * (2 * length + PRODUCTS_PER_POINT);
    }
    visit("Series across the orbit", counted(PRODUCTS_PER_TERM * terms), &mut || {
        black_box(Scalar::MASSLESS.expand(&mut integrator.source, region, &batch.solved).is_ok());
    });
    visit("Source at 128 points", counted(of_source), &mut || {
        black_box(&mut integrator).sample(geodesic, &batch, nodes)
    });
    Ok(())
}

/// Visits a loop of nothing but independent multiply-adds, which runs at the processor's peak rate.
pub fn visit_peak(visit: Visitor) {
    const ROUNDS: usize = 10_000;
    visit("Peak", Some(ROUNDS * CHAINS), &mut || {
        black_box(dispatch!(multiply_adds::<f64>(black_box(0.5), ROUNDS)));
    });
}

/// Enough to cover the latency of two multiply-add units.
const CHAINS: usize = 12;

#[inline(always)]
fn multiply_adds<T: Real, V: Vector>(isa: V::Isa, factor: T, rounds: usize) -> f64 {
    // A part at a time, so that every chain has a register.
    let mut largest = 0.0_f64;
    for part in 0..V::PARTS {
        largest =
            largest.max(chains::<V::Part>(isa, black_box(factor.to_f64() + 0.01 * part as f64), rounds));
    }
    largest
}

#[inline(always)]
fn chains<P: Vector>(isa: P::Isa, factor: f64, rounds: usize) -> f64 {
    let factor = P::splat(isa, factor);
    let mut chains = [factor; CHAINS];
    for (i, chain) in chains.iter_mut().enumerate() {
        *chain = P::splat(isa, i as f64);
    }
    for _ in 0..rounds {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, factor);
        }
    }
    let mut sum = factor;
    for chain in chains {
        sum = sum + chain;
    }
    sum.largest()
}
