//! The hot kernels on typical input, for `benches/`. This is not part of the library's API.

use std::hint::black_box;

use crate::numerics::simd::Level;
use crate::numerics::{Dd, LANES, Real, Vector, dispatch};
use crate::physics::amplitudes::Integrands;
use crate::physics::crossing::Crossing;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::{self, Anchors, Mode};
use crate::physics::orbit::Orbit;
use crate::physics::quadrature::Quadrature;
use crate::physics::radial::march;
use crate::{Error, NumericalError, Precision};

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
    Ok(visited.map_err(|cause| NumericalError { orbit: Box::new(orbit), cause })?)
}

fn visit_all<T: Real>(geodesic: &Geodesic, visit: Visitor) -> Result<(), crate::physics::ModeError> {
    let modes: [Mode; LANES] = std::array::from_fn(|lane| Mode { l: 25, m: 15, n: 21 + lane as i32 });
    let boundaries = homogeneous::boundaries::<T>(geodesic, &modes)?;
    let solved = homogeneous::solve(geodesic, &boundaries)?;
    let (mut crossing, mut integrands) = (Crossing::default(), Integrands::default());
    let equations = crossing.cross(geodesic, &solved)?;
    let (starts, end) = (std::array::from_fn(|lane| boundaries[lane].infinity), Anchors::new(geodesic).outer);
    let products = (T::WORDS == 1).then_some(PRODUCTS_PER_TERM * march(&equations, &starts, end)?.terms);
    let quadrature = Quadrature::<T>::new(geodesic, 1e-10);
    let nodes = &quadrature.grid(SOURCE_POINTS)?.nodes;

    visit("Eigenvalues and boundary series", None, &mut || {
        black_box(homogeneous::boundaries::<T>(geodesic, &modes).is_ok());
    });
    visit("March from infinity", products, &mut || {
        black_box(march(&equations, black_box(&starts), end).is_ok());
    });
    visit("Series across the orbit", None, &mut || {
        black_box(crossing.cross(geodesic, &solved).is_ok());
    });
    visit("Source at 128 points", None, &mut || {
        black_box(&mut integrands).sample(&crossing, nodes, modes[0])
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
