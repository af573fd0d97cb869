//! Each solution is put back into its equation, or compared with a closed form.

mod closed_form;
mod geodesic;
mod interpolation;
mod l_modes;
mod massive;
mod polar;
mod radial;
mod singular;
mod spheroidal;
mod teukolsky;

use super::modes::radial::Solution;
use super::orbit::geodesic::Geodesic;
use super::orbit::{Orbit, checked_separatrix};
use crate::numerics::{Complex, Dd, Real, power_of_two};

fn geodesic(a: f64, p: f64, e: f64, x: f64) -> Geodesic {
    Geodesic::new(Orbit::inclined(a, p, e, x).unwrap())
}

/// The orbit with this a, e and x whose p exceeds that of the separatrix by `gap`.
pub fn above_separatrix(shape: [f64; 3], gap: f64) -> Orbit {
    let [a, e, x] = shape.map(Dd::exact);
    Orbit::precise_inclined(a, checked_separatrix(a, e, x).unwrap() + gap, e, x).unwrap()
}

/// The `solution` times 2 to the power `exponent`, in double-double.
fn unscaled<T: Real>(solution: Solution<T>, exponent: i32) -> Solution<Dd> {
    let widened =
        |z: Complex<T>| Complex::new(z.re.to_dd(), z.im.to_dd()).scale(Dd::exact(power_of_two(exponent)));
    Solution { value: widened(solution.value), slope: widened(solution.slope) }
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2011);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
