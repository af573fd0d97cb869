//! The radial and the angular solutions of the scalar field with a mass.

use proptest::prelude::*;

use super::{seeded, unscaled};
use crate::numerics::{Complex, Dd, LANES, Real};
use crate::physics::field::Scalar;
use crate::physics::kerr::Kerr;
use crate::physics::modes::homogeneous::carried;
use crate::physics::modes::radial::{Scaled, Solution, WaveParameters};
use crate::physics::modes::{FieldEquation, Wave, anywhere};
use crate::quantities::{Label, Side};

#[derive(Clone, Copy, Debug)]
struct Case {
    field: Scalar,
    kerr: Kerr,
    wave: Wave,
}

impl Case {
    /// `excess` is ω/μ − 1.
    fn new(a: f64, [l, m]: [i32; 2], mass: f64, excess: f64) -> Self {
        let wave = Wave { l, m, omega: Dd::two_sum(1.0, excess) * mass };
        Self { field: Scalar { mass: Dd::exact(mass) }, kerr: Kerr::new(Dd::exact(a)), wave }
    }

    fn parameters<T: Real>(&self) -> WaveParameters<T> {
        let waves = [self.wave; LANES];
        self.field.parameters(&self.kerr, &waves, self.field.eigenvalue_shifts(self.kerr.a, &waves))
    }

    fn at<T: Real>(&self, side: Side, r: Dd) -> (Scaled<T>, [f64; 2]) {
        anywhere::solution(self.field, &self.kerr, self.wave, side, r - self.kerr.horizon).unwrap()
    }

    fn kappa_squared(&self) -> Dd {
        (self.field.mass - self.wave.omega) * (self.field.mass + self.wave.omega)
    }
}

/// Half of the waves are within 1e-2 to 1e-13 of a threshold, on either side.
fn cases() -> impl Strategy<Value = Case> {
    let near = (-13.0..-2.0, any::<bool>(), any::<bool>()).prop_map(
        |(decades, is_bound, is_negative): (f64, _, _)| {
            let excess = libm::exp10(decades) * if is_bound { -1.0 } else { 1.0 };
            if is_negative { -2.0 - excess } else { excess }
        },
    );
    (-0.99..0.99, 0..6, 0..4, -2.0..0.3, prop_oneof![-4.0..2.0, near])
        .prop_map(|(a, m, k, decades, excess)| Case::new(a, [m + 2 * k, m], libm::exp10(decades), excess))
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn solutions_obey_the_radial_equation(case in cases()) {
        let (Case { field, kerr, wave: Wave { m, omega, .. } }, r, step) = (case, Dd::exact(7.0), 1e-7);
        let lambda = field.eigenvalue(&case.parameters::<Dd>(), 0);
        let (delta, k) = (kerr.delta(r), (r.squared() + kerr.a.squared()) * omega - kerr.a * f64::from(m));
        let separation = lambda - kerr.a * omega * f64::from(2 * m) + (kerr.a * omega).squared();
        let potential = (separation + (field.mass * r).squared()) * delta - k.squared();
        for &side in Side::ALL {
            let [before, at, after] = [-step, 0.0, step].map(|offset| case.at::<Dd>(side, r + offset).0);
            let [before, after] = [before, after].map(|beside| beside.less(at));
            let (at, by_step) = (at.solution, delta / (2.0 * step));
            let scale = at.value.size() * (1.0 + potential.hi.abs()) + at.slope.size();
            prop_assert!(((after.value - before.value).scale(by_step) - at.slope).size() < 1e-10 * scale);
            prop_assert!(((after.slope - before.slope).scale(by_step) - at.value.scale(potential)).size() < 1e-10 * scale);
        }
    }

    /// Im(R̄ Y) is the wavenumber at each boundary, and so 0 for the R⁺ of a bound mode.
    #[test]
    fn solutions_carry_the_flux_of_their_boundary(case in cases()) {
        let (Wave { m, omega, .. }, kerr) = (case.wave, case.kerr);
        let far = (-case.kappa_squared()).root() * omega.hi.signum();
        for (side, expected) in [(Side::Outer, far), (Side::Inner, -kerr.horizon_wavenumber(m, omega) / kerr.horizon.squared())] {
            let Scaled { solution, exponent } = case.at::<Dd>(side, Dd::exact(4.0)).0;
            let Solution { value, slope } = unscaled(solution, if expected.hi == 0.0 { 0 } else { exponent });
            prop_assert!(((value.conj() * slope).im - expected).hi.abs() <= 1e-17 * value.size() * slope.size());
        }
    }

    #[test]
    fn the_errors_in_f64_cover_its_difference_from_double_double(case in cases(), decades in 0.5..3.0) {
        for &side in Side::ALL {
            let r = Dd::exact(libm::exp10(decades));
            let ((rough, [error, _]), (fine, _)) = (case.at::<f64>(side, r), case.at::<Dd>(side, r));
            let miss = unscaled(fine.solution, fine.exponent - rough.exponent).value - unscaled(rough.solution, 0).value;
            prop_assert!(miss.size() <= error, "{side:?}: {} for {error}", miss.size());
        }
    }
}

/// From so far out that the series at infinity serves, only the march crosses the Coulomb zone.
#[test]
fn the_wkb_series_near_the_threshold_agrees_with_the_march() {
    for (indices, mass, excess) in
        [([1, 1], 0.5, 2e-6), ([1, 1], 0.5, -2e-6), ([6, 2], 2.0, -2.0 - 2.3e-5), ([6, 2], 2.0, -2.3e-5)]
    {
        let case = Case::new(0.9, indices, mass, excess);
        let (parameters, rate) = (case.parameters::<Dd>(), case.kappa_squared().hi.abs().sqrt());
        let [short, long] = [10.0, 0.4 * (mass * mass / rate).powi(2) / rate].map(|limit| {
            let starts = case.field.boundary_values(&parameters, Side::Outer, limit).unwrap();
            case.field.carry(&parameters, Side::Outer, &starts, 10.0).unwrap()
        });
        assert!(long.terms > 20 * short.terms, "{} and {} terms", short.terms, long.terms);
        let miss = short.solutions[0].less(long.solutions[0]).value.size();
        assert!(miss < 1e-23, "{case:?}: {miss:e}");
    }
}

/// R⁺ → exp(κr) r^ν, with ν = −1 + (2κ² − μ²)/κ.
#[test]
fn the_outer_solution_has_its_form_at_infinity() {
    for excess in [0.3, -0.3, -1.0, -2.5] {
        let (case, r) = (Case::new(0.7, [2, 2], 0.4, excess), Dd::exact(1e8));
        let (square, zero) = (case.kappa_squared(), Dd::ZERO);
        let kappa = Complex::new(-square.root(), (-square).root() * case.wave.omega.hi.signum());
        let power = kappa.dividing(square * 2.0 - case.field.mass.squared()) - Complex::new(Dd::ONE, zero);
        let (factor, exponent) =
            Complex::<Dd>::exp_in_parts(kappa.scale_add(r, power.scale(r.ln()))).unwrap();
        let found = case.at::<Dd>(Side::Outer, r).0;
        let miss = unscaled(found.solution, found.exponent - exponent).value - factor;
        assert!(miss.size() < 1e-6, "{excess}: {miss:?}");
    }
}

#[test]
fn a_slight_mass_gives_the_massless_solutions() {
    let massive = Case::new(0.9, [3, 1], 1e-12, 2e11);
    let massless = Case { field: Scalar::MASSLESS, ..massive };
    for &side in Side::ALL {
        let [one, other] = [massive, massless]
            .map(|case| carried(case.field, &case.parameters::<Dd>(), side, 6.0).unwrap()[0]);
        assert!(one.less(other).value.size() < 1e-20, "{side:?}");
    }
}

/// Below the threshold c² is negative. Abramowitz & Stegun, Table 21.1, have the prolate λ₀₀ = 1.127734 and λ₁₁ = 2.734111 at c = 2.
#[test]
fn bound_modes_have_prolate_harmonics() {
    for (indices, expected) in [([0, 0], 1.127734), ([1, 1], 2.734111)] {
        let waves = [Wave { l: indices[0], m: indices[1], omega: Dd::ZERO }; LANES];
        let shift = Scalar { mass: Dd::exact(2.0) }.eigenvalue_shifts::<f64>(Dd::ONE, &waves)[0];
        assert!((shift + f64::from(indices[0] * (indices[0] + 1)) - expected).abs() < 1e-6, "{shift}");
    }
}
