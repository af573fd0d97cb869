//! The hot kernels on typical input, for `benches/`. This is not part of the library's API.

use std::hint::black_box;

use crate::api::Error;
use crate::driver::NumericalError;
use crate::numerics::simd::Level;
use crate::numerics::{Dd, Precision, Real, Vector, dispatch};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::march;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::Integrands;
use crate::physics::source::batch;
use crate::physics::source::harmonics::batch_from;
use crate::physics::source::polar::PolarWeights;
use crate::physics::source::quadrature::Quadrature;
use crate::quantities::Mode;

/// The multiplications and multiply-adds in one Taylor term of a complex solution.
const PRODUCTS_PER_TERM: usize = 24;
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
    let boundaries: Vec<_> = batch::boundaries::<T>(geodesic, &modes)?.collect();
    let solved: Vec<_> = batch::solve(geodesic, &boundaries)?.collect();
    let (mut panels, mut integrands) = (Panels::default(), Integrands::default());
    let equations = batch::expand(geodesic, &solved, &mut panels)?;
    let starts = batch::lanes(&boundaries).map(|boundary| boundary.data.starts.outer);
    let end = batch::region(geodesic).anchors.outer;
    let terms = march(&equations, &starts, end).map_err(|error| error.cause.at(modes[error.lane]))?.terms;
    let products = (T::PRECISION == Precision::Double).then_some(PRODUCTS_PER_TERM * terms);
    let quadrature = Quadrature::<T>::new(geodesic, 1e-10);
    let nodes = &quadrature.grid(SOURCE_POINTS).ok_or(Cause::Quadrature.at(modes[0]))?.nodes;

    let polar = PolarWeights::on_equator(&solved);

    visit("Eigenvalues and boundary series", None, &mut || {
        black_box(batch::boundaries::<T>(geodesic, &modes).is_ok());
    });
    visit("March from infinity", products, &mut || {
        black_box(march(&equations, black_box(&starts), end).is_ok());
    });
    visit("Series across the orbit", None, &mut || {
        black_box(batch::expand(geodesic, &solved, &mut panels).is_ok());
    });
    visit("Source at 128 points", None, &mut || {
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
    let factor = V::splat(isa, factor.to_f64());
    let mut chains = [factor; CHAINS];
    for (i, chain) in chains.iter_mut().enumerate() {
        *chain = V::splat(isa, i as f64);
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
