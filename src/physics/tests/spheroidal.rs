use proptest::prelude::*;

use super::seeded;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::{Dd, LANES, Real};
use crate::physics::field::Scalar;
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::spherical::spherical_on_equator;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::{FieldEquation, Wave};

fn solve<T: Real>(l: i32, m: i32, c: f64) -> (Dd, Harmonics<T>) {
    let waves = [Wave { l, m, omega: Dd::exact(c) }; LANES];
    let shifts = Scalar::MASSLESS.eigenvalue_shifts::<T>(Dd::ONE, &waves);
    (shifts[0].to_dd() + f64::from(l * (l + 1)), Scalar::MASSLESS.harmonics(Dd::ONE, &waves, shifts))
}

fn overlap<A: Real, B: Real>(one: &Harmonics<A>, other: &Harmonics<B>) -> Dd {
    let at = |l: i32| other.terms(0).find(|&(of, _)| of == l);
    one.terms(0).filter_map(|(l, b)| Some(b.to_dd() * at(l)?.1.to_dd())).sum()
}

/// S and d²S/dz² at z = cos θ = 0 for m = 0, where P_l'' = −l(l+1) P_l, obey S'' + λS = 0.
#[test]
fn the_angular_equation_holds_on_the_equator() {
    let (lambda, harmonic) = solve::<Dd>(4, 0, 3.0);
    let curvature: Dd = harmonic.terms_on_equator(0).map(|(l, term)| -term * f64::from(l * (l + 1))).sum();
    assert!((curvature + lambda * harmonic.on_equator(0)).hi.abs() < 1e-28);
}

#[test]
fn the_spherical_harmonics_obey_the_addition_theorem() {
    for l in [0, 1, 7, 150] {
        let weighted = |m: i32| spherical_on_equator(l, m).squared() * if m == 0 { 1.0 } else { 2.0 };
        let sum: Dd = (l % 2..=l).step_by(2).map(weighted).sum();
        assert!((sum * Dd::PI * 4.0 / f64::from(2 * l + 1) - 1.0).hi.abs() < 1e-29);
    }
}

/// For large c the lowest oblate eigenvalue is −c² + 2c(m + 1) − (m + 1) + O(1/c).
#[test]
fn large_spheroidicity_has_the_known_asymptote() {
    assert!((solve::<f64>(2, 2, 60.0).0.hi - (-3600.0 + 360.0 - 3.0)).abs() < 0.1);
}

#[test]
fn the_recurrence_gives_the_addition_theorem_and_its_gradient_at_any_angle() {
    for (l, turns) in [(1, 0.3), (8, 0.001), (61, 0.2)] {
        let (sin, cos) = sin_cos_of_turns(Dd::exact(turns));
        let (mut squares, mut gradients) = (Dd::ZERO, Dd::ZERO);
        for m in 0..=l {
            let mut legendre = Legendre::<Dd>::new(m, std::iter::once((sin, cos)));
            legendre.extend_to(l);
            let (value, weight) =
                (legendre.row(l)[0], Dd::PI * if m == 0 { 4.0 } else { 8.0 } / f64::from(2 * l + 1));
            squares += value.squared() * weight;
            gradients += (legendre.slope(l, 0).squared() + (value * f64::from(m) / sin).squared()) * weight;
        }
        assert!(
            (squares - 1.0).hi.abs() < 1e-28 && (gradients / f64::from(l * (l + 1)) - 1.0).hi.abs() < 1e-27
        );
    }
}

#[test]
fn an_odd_harmonic_keeps_the_sign_of_the_spherical_one() {
    for (l, m) in [(1, 0), (4, 1), (9, 2), (30, 11)] {
        let mut legendre = Legendre::<Dd>::new(m, std::iter::once((Dd::ONE, Dd::ZERO)));
        legendre.extend_to(l);
        assert!((legendre.slope(l, 0) + spherical_on_equator(l, m)).hi.abs() < 1e-28);
        assert!(solve::<f64>(l, m, 0.5).1.terms(0).any(|(at, b)| at == l && b > 0.99));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn neighbouring_harmonics_are_orthonormal_and_ordered(m in 0..60, k in 0..80, c in 0.0..50.0) {
        let l = m + k;
        let ((lower, one), (higher, next)) = (solve::<Dd>(l, m, c), solve::<Dd>(l + 2, m, c));
        prop_assert!(lower.hi + 1.0 < higher.hi);
        prop_assert!((overlap(&one, &one) - 1.0).hi.abs() < 1e-29 && overlap(&one, &next).hi.abs() < 1e-27);
        let (rough, double) = solve::<f64>(l, m, c);
        prop_assert!((rough - lower).hi.abs() < 1e-15 * (1.0 + c * c));
        prop_assert!((overlap(&double, &one).hi.abs() - 1.0).abs() < 1e-14);
    }

    #[test]
    fn a_harmonic_depends_on_the_other_lanes_only_by_rounding(m in 0..40, k in 0..40, c in -12.0..12.0, step in 0.0..1.0) {
        fn check<T: Real>(waves: [Wave; LANES]) {
            let solve = |waves: &[Wave; LANES], lane: usize| {
                let shifts = Scalar::MASSLESS.eigenvalue_shifts::<T>(Dd::ONE, waves);
                (shifts[lane], Vec::from_iter(Scalar::MASSLESS.harmonics(Dd::ONE, waves, shifts).terms(lane)))
            };
            for lane in 0..LANES {
                // Lanes of different l̂ are solved one by one.
                let mut mixed = waves;
                mixed[(lane + 1) % LANES].l += 2;
                let ((shift, alone), (expected, together)) = (solve(&mixed, lane), solve(&waves, lane));
                assert!((shift - expected).to_f64().abs() <= 16.0 * T::EPSILON * waves[lane].omega.hi.powi(2));
                for (l, b) in together {
                    let other = alone.iter().find(|&&(at, _)| at == l).map_or(T::default(), |&(_, b)| b);
                    assert!((b - other).to_f64().abs() < 200.0 * T::EPSILON);
                }
            }
        }
        let waves = std::array::from_fn(|lane| Wave { l: m + k, m, omega: Dd::exact(c + step * lane as f64) });
        check::<f64>(waves);
        check::<Dd>(waves);
    }
}
