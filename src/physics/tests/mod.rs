//! Each solution is put back into its equation, or compared with a closed form.

mod closed_form;
mod geodesic;
mod interpolation;
mod l_modes;
mod polar;
mod radial;
mod singular;
mod spheroidal;

use super::orbit::Orbit;
use super::orbit::geodesic::Geodesic;

fn geodesic(a: f64, p: f64, e: f64) -> Geodesic {
    Geodesic::new(Orbit::new(a, p, e).unwrap())
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2011);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
