use proptest::prelude::*;

use super::{geodesic, seeded};
use crate::numerics::{Complex, Dd, Real, power_of_two};
use crate::physics::crossing::Crossing;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::{self, Mode, equations_of};
use crate::physics::radial::{Scaled, Solution, march};

/// R⁻ and R⁺ of one mode at each radius, and its λ.
fn solve<T: Real>(geodesic: &Geodesic, mode: Mode, radii: &[Dd]) -> (Vec<[Solution<Dd>; 2]>, Dd) {
    let batch =
        homogeneous::solve::<T>(geodesic, &homogeneous::boundaries(geodesic, &[mode]).unwrap()).unwrap();
    let (mut crossing, mut values) = (Crossing::default(), Vec::new());
    crossing.cross(geodesic, &batch).unwrap();
    crossing.evaluate(&radii.iter().map(|&r| r - geodesic.kerr.horizon).collect::<Vec<_>>(), &mut values);
    let [inner, outer] = crossing.exponents[0];
    let pairs =
        values.iter().map(|pair| [unscaled(pair.inner.get(0), inner), unscaled(pair.outer.get(0), outer)]);
    (pairs.collect(), batch[0].eigenvalue().to_dd())
}

fn unscaled<T: Real>(solution: Solution<T>, exponent: i32) -> Solution<Dd> {
    let widened =
        |z: Complex<T>| Complex::new(z.re.to_dd(), z.im.to_dd()).scale(Dd::exact(power_of_two(exponent)));
    Solution { value: widened(solution.value), slope: widened(solution.slope) }
}

fn cases() -> impl Strategy<Value = (Geodesic, Mode)> {
    (-0.999..0.999, 0.0..0.7, 0..12, 0..8, -40..80).prop_map(|(a, e, m, k, n)| {
        (geodesic(a, if a > 0.9 { 3.5 } else { 11.0 }, e), Mode { l: m + 2 * k, m, n })
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn solutions_obey_the_radial_equation((geodesic, mode) in cases()) {
        let (r, step, a) = (geodesic.orbit.p, 1e-10, geodesic.orbit.a);
        let (values, lambda) = solve::<Dd>(&geodesic, mode, &[r - step, r, r + step]);
        let (omega, m, delta) = (geodesic.frequency(mode.m, mode.n), f64::from(mode.m), geodesic.kerr.delta(r));
        let k = (r.squared() + a.squared()) * omega - a * m;
        let potential = (lambda - a * omega * m * 2.0 + (a * omega).squared()) * delta - k.squared();
        for [before, at, after] in [0, 1].map(|side| [0, 1, 2].map(|j| values[j][side])) {
            let scale = at.value.size() * (1.0 + potential.hi.abs()) + at.slope.size();
            let by_step = delta / (2.0 * step);
            prop_assert!(((after.value - before.value).scale(by_step) - at.slope).size() < 1e-15 * scale);
            prop_assert!(((after.slope - before.slope).scale(by_step) - at.value.scale(potential)).size() < 1e-15 * scale);
        }
    }

    /// Im(R̄ Y) is conserved, and the boundary conditions fix it.
    #[test]
    fn solutions_carry_the_flux_of_their_boundary((geodesic, mode) in cases()) {
        let (omega, kerr) = (geodesic.frequency(mode.m, mode.n), geodesic.kerr);
        let expected = [-kerr.horizon_wavenumber(mode.m, omega) / kerr.horizon.squared(), omega];
        for (solution, expected) in solve::<Dd>(&geodesic, mode, &[geodesic.orbit.p]).0[0].iter().zip(expected) {
            let flux = (solution.value.conj() * solution.slope).im;
            prop_assert!((flux - expected).hi.abs() <= 1e-27 * solution.value.size() * solution.slope.size());
        }
    }

    #[test]
    fn the_two_precisions_agree((geodesic, mode) in cases()) {
        let radii = [geodesic.orbit.periastron(), geodesic.orbit.p, geodesic.orbit.apastron()];
        let (rough, fine) = (solve::<f64>(&geodesic, mode, &radii).0, solve::<Dd>(&geodesic, mode, &radii).0);
        for (rough, fine) in rough.iter().flatten().zip(fine.iter().flatten()) {
            prop_assert!((rough.value - fine.value).size() < 1e-11 * fine.value.size());
        }
    }
}

/// With z = (r − 1)/√(1 − a²), the static solutions for l̂ = 2 are P₂(z) and Q₂(z).
#[test]
fn static_solutions_are_legendre_functions() {
    let geodesic = geodesic(0.6, 9.0, 0.3);
    let [inner, outer] = solve::<Dd>(&geodesic, Mode { l: 2, m: 0, n: 0 }, &[Dd::exact(9.0)]).0[0];
    let (z, root) = (Dd::exact(10.0), Dd::ratio(4.0, 5.0));
    let p2 = (z.squared() * 3.0 - 1.0) * 0.5;
    let q2 = p2 * ((z + 1.0) / (z - 1.0)).ln() * 0.5 - z * 1.5;
    assert!((inner.value.re * (root + 1.0) / p2 - 1.0).hi.abs() < 1e-28);
    assert!((outer.value.re * root.powi(3) / (q2 * 7.5) - 1.0).hi.abs() < 1e-24);
}

/// The phases of the amplitudes follow from rR± → exp(iωr*) and exp(−iγr*), with the paper's r*.
#[test]
fn solutions_have_the_phases_of_the_paper() {
    let (geodesic, mode) = (geodesic(0.7, 8.0, 0.3), Mode { l: 2, m: 2, n: 3 });
    let (kerr, omega) = (geodesic.kerr, geodesic.frequency(2, 3));
    let boundaries = homogeneous::boundaries::<Dd>(&geodesic, &[mode]).unwrap();
    let equations = equations_of(&geodesic, &homogeneous::solve(&geodesic, &boundaries).unwrap());
    let gamma = kerr.horizon_wavenumber(2, omega) / kerr.horizon.squared();
    for (start, x, wavenumber, allowed) in
        [(boundaries[0].horizon, 1e-9, -gamma, 1e-7), (boundaries[0].infinity, 1e5, omega, 1e-3)]
    {
        let Scaled { solution, exponent } = march(&equations, &[start; 8], x).unwrap().solutions[0];
        let r = kerr.horizon + x;
        let tortoise = r
            + kerr.delta(r).ln()
            + (Dd::exact(2.0) - kerr.a.squared()) / kerr.horizon_gap
                * (Dd::exact(x) / (kerr.horizon_gap + x)).ln();
        assert!(
            (unscaled(solution, exponent).value.scale(r) - Complex::phase(wavenumber * tortoise)).size()
                < allowed
        );
    }
}
