//! The homogeneous solutions of spin weight −2, against Teukolsky's equations as he wrote them.

use proptest::prelude::*;

use super::{seeded, unscaled};
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::{Complex, Dd, LANES, Real, power_of_two};
use crate::physics::field::Gravitational;
use crate::physics::kerr::Kerr;
use crate::physics::modes::radial::{Scaled, Solution, WaveParameters};
use crate::physics::modes::{FieldEquation, Wave, anywhere};
use crate::quantities::{Label, Side};
use crate::tuning::gravitational::angular_conditioning;

#[derive(Clone, Copy, Debug)]
struct Case {
    kerr: Kerr,
    wave: Wave,
}

impl Case {
    fn new(a: f64, l: i32, m: i32, omega: f64) -> Self {
        Self { kerr: Kerr::new(Dd::exact(a)), wave: Wave { l, m, omega: Dd::exact(omega) } }
    }

    /// λ, and the couplings of S.
    fn angular<T: Real>(&self) -> (Dd, Vec<(u32, Dd)>) {
        let (a, waves) = (self.kerr.a, [self.wave; LANES]);
        let shifts = Gravitational.eigenvalue_shifts::<T>(a, &waves);
        let lambda = Gravitational.eigenvalue(&WaveParameters::new(&self.kerr, &waves, shifts), 0);
        (
            lambda.to_dd(),
            Gravitational.harmonics(a, &waves, shifts).terms(0).map(|(j, b)| (j as u32, b.to_dd())).collect(),
        )
    }

    /// R and Δ dR/dr.
    fn radial(&self, side: Side, height: Dd) -> Solution<Dd> {
        let (Scaled { solution, exponent }, _) =
            anywhere::solution::<Dd>(Gravitational, &self.kerr, self.wave, side, height).unwrap();
        unscaled(solution, exponent)
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let omega = prop_oneof![1 => Just(0.0), 1 => Just(1e-7), 8 => -0.4..0.7];
    (-0.999..0.999, 2..16, 0.0..1.0, omega).prop_map(|(a, l, share, omega)| {
        Case::new(a, l, (f64::from(l + 1) * share) as i32, omega * f64::from(l))
    })
}

fn heights() -> impl Strategy<Value = Dd> {
    (-3.0..3.0).prop_map(|decades| Dd::exact(10f64.powf(decades)))
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Δ² (R′/Δ)′ + [(K² + 4i (r − 1) K)/Δ − 8iωr − λ] R = 0.
    #[test]
    fn solutions_obey_the_radial_equation(case in cases(), height in heights()) {
        let (Case { kerr, wave: Wave { m, omega, .. } }, lambda) = (case, case.angular::<Dd>().0);
        let (r, step) = (kerr.horizon + height, height.hi.min(1.0) * 1e-11);
        let (delta, k) = (kerr.delta(r), kerr.wavenumber(m, omega, r));
        let potential = Complex::new(k.squared() / delta - lambda, (r - 1.0) * k * 4.0 / delta - omega * r * 8.0);
        for &side in Side::ALL {
            let [before, at, after] = [-step, 0.0, step].map(|offset| case.radial(side, height + offset));
            let per_step = Dd::ONE / (2.0 * step);
            let rate = (potential.size() + 1.0) * delta.hi + (r - 1.0).hi.powi(2);
            let scale = at.value.size() * rate.sqrt() + at.slope.size();
            let slope = (after.value - before.value).scale(per_step * delta);
            prop_assert!((slope - at.slope).size() < 1e-13 * scale);
            let curvature = (after.slope - before.slope).scale(per_step) - at.slope.scale((r - 1.0) * 4.0 / delta);
            prop_assert!((curvature + potential * at.value).size() * delta.hi < 1e-13 * scale * rate.sqrt());
        }
    }

    #[test]
    fn the_wronskian_is_the_same_at_every_radius(case in cases(), one in heights(), other in heights()) {
        let [(first, of_first), (second, of_second)] = [one, other].map(|height| {
            let (inner, outer) = (case.radial(Side::Inner, height), case.radial(Side::Outer, height));
            let weight = Dd::ONE / case.kerr.delta(case.kerr.horizon + height).squared();
            let terms = inner.value.size() * outer.slope.size() + outer.value.size() * inner.slope.size();
            (inner.wronskian(outer).scale(weight), terms * weight.hi)
        });
        prop_assert!((first - second).size() < 1e-24 * (of_first + of_second));
    }

    #[test]
    fn solutions_are_within_their_errors_of_those_in_double_double(case in cases(), height in heights()) {
        for &side in Side::ALL {
            let (Scaled { solution, exponent }, errors) = anywhere::solution::<f64>(Gravitational, &case.kerr, case.wave, side, height).unwrap();
            let (rough, sharp) = (unscaled(solution, exponent), case.radial(side, height));
            for (off, error) in [rough.value - sharp.value, rough.slope - sharp.slope].into_iter().zip(errors) {
                let error = error * power_of_two(exponent);
                prop_assert!(off.norm_sqr().hi.sqrt() <= error, "{side:?}: {:e} against {error:e}", off.size());
            }
        }
    }

    /// (sin θ S′)′/sin θ + [c² z² + 4cz − (m − 2z)²/sin²θ − 2 + A] S = 0, with z = cos θ and A = λ − c² + 2mc.
    #[test]
    fn harmonics_obey_the_angular_equation(case in cases(), theta in 0.2..2.9) {
        let ((lambda, couplings), Wave { l, m, omega }) = (case.angular::<Dd>(), case.wave);
        let (c, step, theta) = (case.kerr.a * omega, 1e-8, Dd::exact(theta));
        let [before, at, after] = [-step, 0.0, step].map(|offset| Gravitational.angular(&couplings, m, theta + offset));
        let (sin, z) = sin_cos_of_turns(theta / Dd::TAU);
        let of_axis = ((z * -2.0 + f64::from(m)) / sin).squared();
        let potential = c * z * (c * z + 4.0) - of_axis - 2.0 + lambda - c * (c - f64::from(2 * m));
        let residual = (after + before - at * 2.0) / step / step + (after - before) * z / sin / (2.0 * step) + potential * at;
        prop_assert!(residual.hi.abs() < 1e-13 * f64::from(l * l), "{residual}");
    }

    #[test]
    fn harmonics_agree_between_the_precisions(case in cases()) {
        let ((rough, one), (sharp, other)) = (case.angular::<f64>(), case.angular::<Dd>());
        prop_assert!((rough - sharp).hi.abs() < 1e-12);
        for (j, b) in other {
            let found = one.iter().find(|term| term.0 == j).map_or(Dd::ZERO, |term| term.1);
            prop_assert!((found - b).hi.abs() < 1e-14, "b_{j} is {found}, not {b}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    /// So that no eigenvalue is skipped or found twice, even where they draw together.
    #[test]
    fn harmonics_of_one_frequency_are_orthonormal_and_ascend(m in 0..24_i32, first in 0..6, excess in -1.0..1.0_f64) {
        let l = m.max(2) + first;
        let c = excess * f64::from(l + 12);
        let [(lower, one), (upper, other)] = [l, l + 1].map(|l| Case::new(0.5, l, m, 2.0 * c).angular::<Dd>());
        let overlap = |left: &[(u32, Dd)], right: &[(u32, Dd)]| -> Dd {
            left.iter().filter_map(|&(j, b)| Some(b * right.iter().find(|term| term.0 == j)?.1)).sum()
        };
        prop_assert!((Case::new(0.5, l, m, 2.0 * c).angular::<f64>().0 - lower).hi.abs() < 1e-15 * (f64::from(l + 4) + c.abs()).powi(2));
        prop_assert!((upper - lower).hi > 0.0);
        prop_assert!((overlap(&one, &one) - 1.0).hi.abs() < 1e-29);
        prop_assert!(overlap(&one, &other).hi.abs() < 1e-29 * angular_conditioning(l, c.abs()), "{:e} for λ = {lower} and {upper}", overlap(&one, &other).hi);
    }
}

/// R⁺ → r³ exp(iωr*) and R⁻ → Δ² exp(−i k_H r*).
#[test]
fn solutions_have_the_documented_limits() {
    let case @ Case { kerr, wave: Wave { omega, .. } } = Case::new(0.7, 3, 2, 0.15);
    let tortoise = |height: Dd| {
        let logarithms = kerr.horizon * (height * 0.5).ln()
            + (kerr.horizon - 2.0) * ((height + kerr.horizon_gap) * 0.5).ln();
        kerr.horizon + height + logarithms * 2.0 / kerr.horizon_gap
    };
    let (far, near) = (Dd::exact(1e12), Dd::exact(1e-12));
    let outer = case.radial(Side::Outer, far).value.scale(Dd::ONE / far.powi(3));
    assert!((outer - Complex::phase(omega * tortoise(far))).size() < 1e-9);
    let inner =
        case.radial(Side::Inner, near).value.scale(Dd::ONE / kerr.delta(kerr.horizon + near).squared());
    assert!((inner - Complex::phase((kerr.a / kerr.horizon - omega) * tortoise(near))).size() < 1e-9);
    let at_rest = Case::new(0.7, 3, 2, 0.0).radial(Side::Outer, far).value.scale(far.squared());
    assert!((at_rest - Complex::new(Dd::ONE, Dd::ZERO)).size() < 1e-9);
}
