use proptest::prelude::*;

use super::{seeded, unscaled};
use crate::numerics::{Complex, Dd, F64x8, LANES, Real};
use crate::physics::error::Cause;
use crate::physics::field::Scalar;
use crate::physics::kerr::Kerr;
use crate::physics::modes::centred_steps::CentredSteps;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::march::march;
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::{Scaled, Solution};
use crate::physics::modes::spheroidal::eigenvalue;
use crate::physics::modes::{Region, Wave, homogeneous};
use crate::physics::source::batch::solve_waves;
use crate::quantities::{Label, Side, Sides};

/// A wave, and three ascending radii around a black hole. The solvers need no orbit.
#[derive(Clone, Copy, Debug)]
struct Case {
    kerr: Kerr,
    wave: Wave,
    radii: [Dd; 3],
}

impl Case {
    fn new(a: f64, l: i32, m: i32, omega: f64, radii: [f64; 3]) -> Self {
        let wave = Wave { l, m, omega: Dd::exact(omega) };
        Self { kerr: Kerr::new(Dd::from_shortest_decimal(a).unwrap()), wave, radii: radii.map(Dd::exact) }
    }

    fn region(&self) -> Region {
        Region::new(self.kerr, self.radii[0]..=self.radii[2])
    }

    fn marched<T: Real>(&self) -> Homogeneous<T> {
        solve_waves(Scalar::MASSLESS, &self.region(), &[self.wave; LANES]).unwrap()
    }

    /// R⁺ and R⁻ at each radius, and λ.
    fn solve<T: Real>(&self, radii: &[Dd]) -> (Vec<Sides<Solution<Dd>>>, Dd) {
        let (region, solved) = (self.region(), self.marched::<T>());
        let (mut panels, mut values) = (Panels::default(), Vec::new());
        panels.expand(Scalar::MASSLESS, &region, &solved).unwrap();
        panels.evaluate(&radii.iter().map(|&r| r - self.kerr.horizon).collect::<Vec<_>>(), &mut values);
        let pairs = values
            .iter()
            .map(|pair| Sides::from_fn(|side| unscaled::<T>(pair[side].get(0), panels.exponents[0][side])));
        (pairs.collect(), eigenvalue(self.wave.l, solved.parameters.eigenvalue_shifts[0]).to_dd())
    }
}

fn cases() -> impl Strategy<Value = Case> {
    (-0.999..0.999, 1e-6..0.7, 0..12, 0..8, -0.8..1.6).prop_map(|(a, e, m, k, omega)| {
        let (p, faster) = if a > 0.9 { (3.5, 4.0) } else { (11.0, 1.0) };
        Case::new(a, m + 2 * k, m, omega * faster, [p / (1.0 + e), p, p / (1.0 - e)])
    })
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn solutions_obey_the_radial_equation(case in cases()) {
        let (r, step, a) = (case.radii[1], 1e-10, case.kerr.a);
        let (values, lambda) = case.solve::<Dd>(&[r - step, r, r + step]);
        let (omega, m, delta) = (case.wave.omega, f64::from(case.wave.m), case.kerr.delta(r));
        let k = (r.squared() + a.squared()) * omega - a * m;
        let potential = (lambda - a * omega * m * 2.0 + (a * omega).squared()) * delta - k.squared();
        for [before, at, after] in Side::ALL.iter().map(|&side| [0, 1, 2].map(|j| values[j][side])) {
            let scale = at.value.size() * (1.0 + potential.hi.abs()) + at.slope.size();
            let by_step = delta / (2.0 * step);
            prop_assert!(((after.value - before.value).scale(by_step) - at.slope).size() < 1e-15 * scale);
            prop_assert!(((after.slope - before.slope).scale(by_step) - at.value.scale(potential)).size() < 1e-15 * scale);
        }
    }

    /// Im(R̄ Y) is conserved, and the boundary conditions fix it.
    #[test]
    fn solutions_carry_the_flux_of_their_boundary(case in cases()) {
        let (Wave { m, omega, .. }, kerr) = (case.wave, case.kerr);
        let expected = Sides { outer: omega, inner: -kerr.horizon_wavenumber(m, omega) / kerr.horizon.squared() };
        for (solution, expected) in case.solve::<Dd>(&[case.radii[1]]).0[0].iter().zip(expected.into_array()) {
            let flux = (solution.value.conj() * solution.slope).im;
            prop_assert!((flux - expected).hi.abs() <= 1e-27 * solution.value.size() * solution.slope.size());
        }
    }

    /// A wider region has other steps and other panels.
    #[test]
    fn solutions_do_not_depend_on_the_region(case in cases()) {
        let wider = Case { radii: [case.radii[0] * 0.9, case.radii[1], case.radii[2] * 1.7], ..case };
        let [one, other] = [case, wider].map(|each| each.solve::<Dd>(&case.radii).0);
        for (one, other) in one.iter().flat_map(Sides::iter).zip(other.iter().flat_map(Sides::iter)) {
            prop_assert!((one.value - other.value).size() < 1e-26 * one.value.size());
        }
    }

    #[test]
    fn the_two_precisions_agree(case in cases()) {
        let (rough, fine) = (case.solve::<f64>(&case.radii).0, case.solve::<Dd>(&case.radii).0);
        for (rough, fine) in rough.iter().flat_map(Sides::iter).zip(fine.iter().flat_map(Sides::iter)) {
            prop_assert!((rough.value - fine.value).size() < 1e-11 * fine.value.size());
        }
    }
}

/// With z = (r − 1)/√(1 − a²), the static solutions for l̂ = 2 are P₂(z) and Q₂(z).
#[test]
fn static_solutions_are_legendre_functions() {
    let Sides { outer, inner } =
        Case::new(0.6, 2, 0, 0.0, [7.0, 9.0, 13.0]).solve::<Dd>(&[Dd::exact(9.0)]).0[0];
    let (z, root) = (Dd::exact(10.0), Dd::ratio(4.0, 5.0));
    let p2 = (z.squared() * 3.0 - 1.0) * 0.5;
    let q2 = p2 * ((z + 1.0) / (z - 1.0)).ln() * 0.5 - z * 1.5;
    assert!((inner.value.re * (root + 1.0) / p2 - 1.0).hi.abs() < 1e-28);
    assert!((outer.value.re * root.powi(3) / (q2 * 7.5) - 1.0).hi.abs() < 1e-24);
}

/// The phases of the amplitudes follow from rR± → exp(iωr*) and exp(−iγr*), with the r* of Eq. (23).
#[test]
fn solutions_have_the_phases_of_the_paper() {
    let case = Case::new(0.7, 2, 2, 0.15, [6.0, 8.0, 11.0]);
    let (kerr, omega, parameters) = (case.kerr, case.wave.omega, case.marched::<Dd>().parameters);
    let [starts, ..] = homogeneous::starts(Scalar::MASSLESS, &case.region(), &parameters).unwrap();
    let gamma = kerr.horizon_wavenumber(2, omega) / kerr.horizon.squared();
    for (start, height, wavenumber, allowed) in
        [(starts.inner, 1e-9, -gamma, 1e-7), (starts.outer, 1e5, omega, 1e-3)]
    {
        let Scaled { solution, exponent } =
            march(CentredSteps(Scalar::MASSLESS), &parameters, &[start; 8], &F64x8([height; 8]))
                .unwrap()
                .solutions[0];
        let r = kerr.horizon + height;
        let tortoise = r
            + kerr.delta(r).ln()
            + (Dd::exact(2.0) - kerr.a.squared()) / kerr.horizon_gap
                * (Dd::exact(height) / (kerr.horizon_gap + height)).ln();
        let value = unscaled(solution, exponent).value.scale(r);
        assert!((value - Complex::phase(wavenumber * tortoise)).size() < allowed);
    }
}

#[test]
fn a_failure_is_laid_to_its_own_lane() {
    let case = Case::new(0.5, 4, 2, 0.1, [6.0, 8.0, 11.0]);
    let (region, solved) = (case.region(), case.marched::<f64>());
    let starts = homogeneous::starts(Scalar::MASSLESS, &region, &solved.parameters).unwrap();
    for lane in 0..LANES {
        let mut spoiled = solved.clone();
        spoiled.radial[lane].inner.solution.value.re = f64::MAX;
        let error = Panels::default().expand(Scalar::MASSLESS, &region, &spoiled).err();
        assert_eq!(error, Some(Cause::Wronskian.in_lane(lane)));

        // This lane's march from infinity would take more steps than are allowed.
        let mut spoiled = starts;
        spoiled[lane].outer.height = 1e9;
        let error = Homogeneous::marched(Scalar::MASSLESS, &region, solved.parameters, &spoiled).err();
        assert_eq!(error, Some(Cause::RadialMarch.in_lane(lane)));
    }
}
