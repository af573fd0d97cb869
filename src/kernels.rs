//! The hot kernels on typical input, for `benches/`. This is not part of the library's API.

use std::hint::black_box;

use crate::api::Error;
use crate::driver::NumericalError;
use crate::numerics::simd::Level;
use crate::numerics::{Dd, Precision, Real, Vector, dispatch};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::march::{Steps, march};
use crate::physics::modes::panels::Panels;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::Integrands;
use crate::physics::source::batch;
use crate::physics::source::harmonics::batch_from;
use crate::physics::source::polar::PolarWeights;
use crate::physics::source::quadrature::Quadrature;
use crate::quantities::{Mode, Side};

/// The multiplications and multiply-adds in one Taylor term of a complex solution.
const PRODUCTS_PER_TERM: usize = 24;
/// Those at one point of the source, apart from its series.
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
    let (region, waves) = (batch::region(geodesic), batch::waves(geodesic, &modes));
    let boundaries = batch::boundaries::<T>(geodesic, &modes, &waves)?;
    let solved = batch::solve(geodesic, &modes, &waves, &boundaries)?;
    let (mut panels, mut integrands) = (Panels::default(), Integrands::default());
    solved.expand(&region, &mut panels)?;
    let quadrature = Quadrature::<T>::new(geodesic, 1e-10);
    let nodes = &quadrature.grid(SOURCE_POINTS).ok_or(Cause::Quadrature.at(modes[0]))?.nodes;
    let (equations, polar) = (solved.solved.equations, PolarWeights::on_equator(&solved));
    let counted = |products: usize| (T::PRECISION == Precision::Double).then_some(products);

    visit("Eigenvalues and boundary series", None, &mut || {
        black_box(batch::boundaries::<T>(geodesic, &modes, &waves).is_ok());
    });
    for (name, side, steps) in [
        ("March from the horizon", Side::Inner, Steps::FromEdge),
        ("March from infinity", Side::Outer, Steps::FromEdge),
        ("March from the horizon, centred", Side::Inner, Steps::Centred),
        ("March from infinity, centred", Side::Outer, Steps::Centred),
    ] {
        let starts = boundaries.map(|one| one.starts[side]);
        let carry = || march(&equations, black_box(&starts), region.anchors[side], steps);
        let terms = carry().map_err(|error| error.cause.at(modes[error.lane]))?.terms;
        visit(name, counted(PRODUCTS_PER_TERM * terms), &mut || {
            black_box(carry().is_ok());
        });
    }
    let (mut terms, mut of_source, mut sampled) = (0, 0, 0);
    for panel in &panels.list {
        let (length, points) = (panels.series(panel).len(), panel.count_within(&nodes.heights[sampled..]));
        (terms, sampled) = (terms + length, sampled + points);
        of_source += points * (2 * length + PRODUCTS_PER_POINT);
    }
    visit("Series across the orbit", counted(PRODUCTS_PER_TERM * terms), &mut || {
        black_box(solved.expand(&region, &mut panels).is_ok());
    });
    visit("Source at 128 points", counted(of_source), &mut || {
        black_box(&mut integrands).sample(&panels, nodes, modes[0], &polar)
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
