use proptest::prelude::*;

use super::seeded;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::{Dd, Real};
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::spheroidal::{Harmonic, eigenvalue_shift, spherical_on_equator};

fn solve<T: Real>(l: i32, m: i32, c: f64) -> (Dd, Harmonic<T>) {
    let shift = eigenvalue_shift::<T>(l, m, Dd::exact(c));
    (shift.to_dd() + f64::from(l * (l + 1)), Harmonic::new(l, m, Dd::exact(c), shift))
}

fn overlap<A: Real, B: Real>(one: &Harmonic<A>, other: &Harmonic<B>) -> Dd {
    let at =
        |l: i32| usize::try_from((l - other.first_l) / 2).ok().and_then(|index| other.couplings.get(index));
    (one.first_l..).step_by(2).zip(&one.couplings).filter_map(|(l, b)| Some(b.to_dd() * at(l)?.to_dd())).sum()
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
        assert!(solve::<f64>(l, m, 0.5).1.terms().any(|(at, b)| at == l && b > 0.99));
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
}
