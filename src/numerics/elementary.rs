//! Elementary functions of a double-double, and tables of constants.

use std::sync::LazyLock;

use super::{Arithmetic, Dd};

pub const LN_2: Dd = Dd { hi: std::f64::consts::LN_2, lo: 2.319_046_813_846_299_6e-17 };

/// The length of [`reciprocals`], which bounds the number of terms of a Taylor step.
pub const MAX_TERMS: usize = 256;

/// 1/k! from k = 0.
pub fn inverse_factorials() -> &'static [Dd; 36] {
    static TABLE: LazyLock<[Dd; 36]> = LazyLock::new(|| {
        let mut factorial = Dd::ONE;
        std::array::from_fn(|k| {
            factorial = factorial * k.max(1) as f64;
            Dd::ONE / factorial
        })
    });
    &TABLE
}

/// 1/(k + 1) from k = 0.
pub fn reciprocals() -> &'static [Dd; MAX_TERMS] {
    static TABLE: LazyLock<[Dd; MAX_TERMS]> =
        LazyLock::new(|| std::array::from_fn(|k| Dd::ratio(1.0, k as f64 + 1.0)));
    &TABLE
}

fn polynomial<'a>(coefficients: impl DoubleEndedIterator<Item = &'a Dd>, x: Dd) -> Dd {
    coefficients.rfold(Dd::ZERO, |sum, &coefficient| sum.mul_add(x, coefficient))
}

pub fn exp(x: Dd) -> Dd {
    if x.hi < -700.0 {
        return Dd::ZERO;
    }
    let doublings = (x.hi / LN_2.hi).round();
    polynomial(inverse_factorials()[..23].iter(), x - LN_2 * doublings).scaled(power_of_two(doublings as i32))
}

/// The natural logarithm, by one Newton step on exp y = x from the `f64` logarithm.
pub fn ln(x: Dd) -> Dd {
    let guess = libm::log(x.hi);
    let residual = x * exp(Dd::exact(-guess)) - 1.0;
    residual - 0.5 * residual.hi * residual.hi + guess
}

/// The sine and cosine of 2π × `turns`, exact at every quarter turn.
pub fn sin_cos_of_turns(turns: Dd) -> (Dd, Dd) {
    if turns.hi == 0.0 {
        return (Dd::ZERO, Dd::ONE);
    }
    let quarters = (turns * 4.0 + 0.5).floor();
    let angle = (turns - quarters * 0.25) * Dd::TAU;
    let (terms, argument) = (&inverse_factorials()[..28], -angle.squared());
    let cos = polynomial(terms.iter().step_by(2), argument);
    let sin = polynomial(terms[1..].iter().step_by(2), argument) * angle;
    match (quarters.hi as i64).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

/// The angle of the point (x, y), in turns.
pub fn angle_in_turns(y: Dd, x: Dd) -> Dd {
    let guess = Dd::exact(libm::atan2(y.hi, x.hi) / std::f64::consts::TAU);
    let (sin, cos) = sin_cos_of_turns(guess);
    guess + (y * cos - x * sin) / ((x * cos + y * sin) * Dd::TAU)
}

/// The complementary error function, to full relative accuracy.
pub fn erfc(x: Dd) -> Dd {
    if x.hi < 0.0 {
        return Dd::exact(2.0) - erfc(-x);
    }
    let x2 = x.squared();
    if x.hi < 1.0 {
        // erf x = (2x/√π) exp(−x²) Σ (2x²)^k / (2k+1)!!
        let series = (1..32).rev().fold(Dd::ONE, |sum, k| sum * x2 * reciprocals()[2 * k] * 2.0 + 1.0);
        return Dd::ONE - series * x * exp(-x2) * 2.0 / Dd::PI.sqrt();
    }
    // The trapezoid rule on (x/π) exp(−x²) ∫ exp(−t²)/(t² + x²) dt, plus the residue of its pole.
    const STEP: f64 = 11.0 / 32.0;
    static NODES: LazyLock<Vec<(f64, Dd)>> = LazyLock::new(|| {
        (1..27).rev().map(|k| f64::from(k * k) * STEP * STEP).map(|t2| (t2, exp(Dd::exact(-t2)))).collect()
    });
    let sum: Dd = NODES.iter().map(|&(t2, weight)| weight / (x2 + t2)).sum();
    let trapezoid = (sum * 2.0 + Dd::ONE / x2) * x * exp(-x2) * STEP / Dd::PI;
    if x.hi < std::f64::consts::PI / STEP {
        trapezoid + Dd::exact(2.0) / (Dd::ONE - exp(x * Dd::TAU / STEP))
    } else {
        trapezoid
    }
}

/// The arithmetic-geometric mean of 1 and `x`, for 0 < x ≤ 1.
pub fn arithmetic_geometric_mean(x: Dd) -> Dd {
    let (mut upper, mut lower) = (Dd::ONE, x);
    while (upper - lower).hi > 1e-17 * upper.hi {
        (upper, lower) = ((upper + lower) * 0.5, (upper * lower).sqrt());
    }
    (upper + lower) * 0.5
}

/// The cube root of a number that is not negative, to 13 digits, by two steps of Halley's method.
#[inline]
pub fn cube_root(value: f64) -> f64 {
    /// A third of a number's bits, plus this bias, are the bits of its cube root within 4%.
    const BIAS: u64 = 0x2a9f_7893 << 32;
    if !(1e-290..1e290).contains(&value) {
        return libm::cbrt(value);
    }
    let halley = |root: f64| {
        let cube = root * root * root;
        root * ((cube + 2.0 * value) / (2.0 * cube + value))
    };
    halley(halley(f64::from_bits(value.to_bits() / 3 + BIAS)))
}

/// ⌊log₂ |value|⌋, kept within the range of [`power_of_two`].
#[cfg_attr(optimized, inline(always))]
pub fn binary_exponent(value: f64) -> i32 {
    (((value.to_bits() >> 52) & 0x7ff) as i32 - 1023).clamp(-1022, 1022)
}

/// 2 to the power `exponent`: zero below the normal range of an `f64` and infinite above it.
#[cfg_attr(optimized, inline(always))]
pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(value: Dd, expected: &str, tolerance: f64) {
        let error = (value / expected.parse::<Dd>().unwrap() - 1.0).hi.abs();
        assert!(error < tolerance, "{value:e} against {expected}: {error:e}");
    }

    #[test]
    fn the_quick_cube_root_holds_thirteen_digits() {
        for value in (-2150..2150).map(|step| 1.39_f64.powi(step)).chain([0.0]) {
            assert!((cube_root(value) - value.cbrt()).abs() <= 1e-13 * value.cbrt(), "{value:e}");
        }
    }

    /// Expected values are from mpmath at 40 digits.
    #[test]
    fn functions_hold_thirty_digits() {
        assert_close(exp(Dd::ONE), "2.718281828459045235360287471352662", 2e-31);
        assert_close(exp(Dd::exact(-30.5)), "5.675685232632722461872788723806651e-14", 2e-30);
        assert_close(ln(Dd::exact(10.0)), "2.302585092994045684017991454684364", 2e-31);
        let (sin, cos) = sin_cos_of_turns(Dd::exact(-1.3125));
        assert_close(sin, "-0.9238795325112867561281831893967883", 2e-31);
        assert_close(cos, "-0.3826834323650897717284599840303989", 2e-31);
        assert_close(angle_in_turns(sin, cos), "-0.3125", 2e-31);
        assert_close(arithmetic_geometric_mean(Dd::exact(0.5)), "0.728395515523453434593216191632541", 2e-31);
        for (x, expected) in [
            (-0.5, "1.520499877813046537682746653891965"),
            (0.9375, "0.1848975989656001958230403511737251"),
            (1.0, "0.1572992070502851306587793649173907"),
            (4.0, "0.00000001541725790028001885215967348688405"),
            (9.125, "4.23468267913926750198066292876718e-38"),
            (12.0, "1.356261169205904212780306156590418e-64"),
        ] {
            assert_close(erfc(Dd::exact(x)), expected, 4e-30);
        }
    }
}
