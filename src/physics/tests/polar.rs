use proptest::prelude::*;

use super::{above_separatrix, seeded};
use crate::numerics::{Dd, LANES, Real};
use crate::physics::field::Scalar;
use crate::physics::modes::FieldEquation;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::Field;
use crate::physics::source::batch::waves;
use crate::physics::source::polar::PolarQuadrature;
use crate::quantities::Mode;

/// |P₀| of each mode with its error, on a grid that also resolves `spare_l` more.
fn means<T: Real>(geodesic: &Geodesic, modes: [Mode; LANES], spare_l: i32) -> [(Dd, f64); LANES] {
    let (a, waves, quadrature) =
        (geodesic.orbit.a, waves(geodesic, &modes), PolarQuadrature::new(geodesic, 0.0, T::EPSILON));
    let harmonics = Scalar::MASSLESS.harmonics::<T>(a, &waves, Scalar::MASSLESS.eigenvalue_shifts(a, &waves));
    let rule = quadrature.rule::<T>(&modes, waves.map(|wave| wave.omega), harmonics.shared_l().1 + spare_l);
    let mut source = Default::default();
    let errors = Scalar::MASSLESS.polar_means(&mut source, geodesic, Some(rule), (&waves, &harmonics)).errors;
    std::array::from_fn(|lane| (source.plain_mean(lane).to_dd().abs(), errors[lane]))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_means_are_within_their_errors_of_those_on_a_finer_grid(
        (a, gap, x) in (-0.9999..0.9999, 0.01..3.0, prop_oneof![Just(0.0), 0.0..1.0]),
        (l, share, reach, n) in (0..60, 0.0..1.0, -1.3..1.3, -100..300),
    ) {
        let geodesic = Geodesic::new(above_separatrix([a, 0.5, x], gap));
        let m = (f64::from(l + 1) * share) as i32;
        let k = l - m - 2 * (f64::from(l) * (1.0 - reach) / 2.0) as i32;
        let modes = std::array::from_fn(|lane| Mode { l, m, k, n: n + lane as i32 });
        let exact = means::<Dd>(&geodesic, modes, 96);
        for found in [means::<f64>(&geodesic, modes, 0), means::<Dd>(&geodesic, modes, 0)] {
            for ((value, error), (exact, _)) in found.into_iter().zip(exact) {
                prop_assert!((value - exact).hi.abs() <= error, "{value} against {exact}, with {error:e}");
            }
        }
    }
}
