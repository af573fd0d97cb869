//! A value with its uncertainty in the last digit, as in `-1.207936(3)e-4`.

use std::fmt;

use super::Estimate;
use crate::numerics::Dd;

/// The decimals that a double-double can always supply.
const MOST_DECIMALS: usize = 29;
/// An allowance, in units of the last digit, so that an error of 3e-10, which binary cannot hold, prints as (3), not (4).
const SLACK: f64 = 1e-6;

/// The bracket is in units of the last digit, and bounds the error plus the rounding of the printed
/// value. A precision, as in `{:.6}`, is the most decimals to print.
impl fmt::Display for Estimate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = if !self.value.is_finite() || !self.error.is_finite() {
            format!("{:e} ± {:e}", self.value.hi, self.error)
        } else if self.value.hi == 0.0 && self.error == 0.0 {
            "0".to_owned()
        } else if self.error == 0.0 && self.value.lo == 0.0 && out.precision().is_none() {
            format!("{:e}", self.value.hi)
        } else {
            bracketed(self, out.precision().unwrap_or(MOST_DECIMALS).min(MOST_DECIMALS))
        };
        // `Formatter::pad` would take the precision as a length to cut the text to.
        let width = out.width().unwrap_or(0);
        match out.align() {
            Some(fmt::Alignment::Left) => write!(out, "{text:<width$}"),
            Some(fmt::Alignment::Center) => write!(out, "{text:^width$}"),
            _ => write!(out, "{text:>width$}"),
        }
    }
}

fn bracketed(estimate: &Estimate, most_decimals: usize) -> String {
    let (size, error) = (estimate.value.abs(), estimate.error.abs());
    let mut place = decade(error).max(decade(size.hi) - most_decimals as i32);
    let (digits, bracket) = loop {
        let scaled = in_units(size, place);
        let rounded = (scaled + 0.5).floor();
        let bound = in_units(Dd::exact(error), place).hi + (scaled - rounded).hi.abs();
        let bracket = (bound - SLACK).ceil().max(if error > 0.0 { 1.0 } else { 0.0 });
        if bracket <= 9.0 {
            break (rounded.hi as i128 + rounded.lo as i128, bracket as u8);
        }
        place += 1;
    };
    let sign = if estimate.value.hi < 0.0 && digits != 0 { "-" } else { "" };
    let digits = digits.to_string();
    let exponent = place + digits.len() as i32 - 1;
    let (first, rest) = digits.split_at(1);
    let (rest, bracket) = if bracket == 0 {
        (rest.trim_end_matches('0'), String::new())
    } else {
        (rest, format!("({bracket})"))
    };
    let point = if rest.is_empty() { "" } else { "." };
    format!("{sign}{first}{point}{rest}{bracket}e{exponent}")
}

/// The power of ten of the first digit; below every other for zero.
fn decade(size: f64) -> i32 {
    libm::log10(size).floor().max(-400.0) as i32
}

/// `value` / 10^`place`, in two steps so that neither power overflows.
fn in_units(value: Dd, place: i32) -> Dd {
    [place / 2, place - place / 2].into_iter().fold(value, |value, step| {
        let power = Dd::exact(10.0).powi(step.unsigned_abs());
        if step < 0 { value * power } else { value / power }
    })
}

/// An error bound rounded up to `digits` significant digits, which `{:e}` then prints exactly.
pub fn round_up(error: f64, digits: usize) -> f64 {
    /// The powers of ten up to this one are exact in `f64`, and the products of two of them in double-double.
    const EXACT: usize = 22;
    const POWERS: [f64; 2 * EXACT + 1] = {
        let (mut powers, mut exponent) = ([1.0; 2 * EXACT + 1], 1);
        while exponent < powers.len() {
            powers[exponent] = 10.0 * powers[exponent - 1];
            exponent += 1;
        }
        powers
    };
    let decimals = digits - 1;
    // The quotient of two exact numbers is the decimal's nearest `f64`, and is found much sooner than by way of text.
    let exponent =
        if error == 0.0 { 0 } else { POWERS.partition_point(|scale| error.abs() * scale < POWERS[decimals]) };
    if let Some(&scale) = POWERS.get(exponent).filter(|_| error.abs() < 1e22) {
        let decimal = |whole: f64| match exponent.checked_sub(EXACT + 1) {
            None => whole / scale,
            Some(rest) => (Dd::exact(whole) / (Dd::exact(POWERS[EXACT]) * POWERS[rest + 1])).hi,
        };
        let whole = (error.abs() * scale + 0.5) as u64 as f64;
        if whole < POWERS[digits] {
            return Some(decimal(whole))
                .filter(|&nearest| nearest >= error.abs())
                .unwrap_or_else(|| decimal(whole + 1.0));
        }
    }
    let nearest = |value: f64| format!("{value:.decimals$e}").parse().unwrap_or(value);
    let rounded: f64 = nearest(error.abs());
    if rounded >= error.abs() {
        return rounded;
    }
    // The nudge keeps an exact power of ten in its own decade.
    let last_digit = libm::exp10(f64::from(decade(rounded * 1.000_001) - decimals as i32));
    nearest(rounded + last_digit).max(error.abs())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn estimate(value: &str, error: f64) -> Estimate {
        Estimate::new(value.parse().unwrap(), error)
    }

    #[test]
    fn an_error_is_rounded_up_to_the_least_decimal_that_covers_it() {
        for exponent in -50..8 {
            for digits in 100..1000 {
                let [this, next]: [f64; 2] =
                    [digits, digits + 1].map(|digits| format!("{digits}e{exponent}").parse().unwrap());
                assert_eq!(
                    [this.next_down(), this, this.next_up()].map(|error| round_up(error, 3)),
                    [this, this, next]
                );
            }
        }
        assert_eq!([0.0, -0.0, f64::INFINITY].map(|error| round_up(error, 3)), [0.0, 0.0, f64::INFINITY]);
    }

    #[test]
    fn brackets_hold_the_uncertainty_of_the_last_digit() {
        for (value, error, expected) in [
            ("-1.207936e-4", 3e-10, "-1.207936(3)e-4"),
            ("-1.2079361e-4", 2.1e-10, "-1.207936(3)e-4"),
            ("1.2079364e-4", 2.9e-10, "1.207936(4)e-4"),
            ("1.23456", 9.6e-4, "1.235(2)e0"),
            ("9.99996", 2e-4, "1.00000(3)e1"),
            ("0", 0.0, "0"),
            ("0", 2.5e-12, "0(3)e-12"),
            ("-1e-9", 2.5e-4, "0(3)e-4"),
            ("2e-4", 7e-4, "2(7)e-4"),
            ("0.25", 0.0, "2.5e-1"),
            ("1.2345678901234567890123456", 2e-22, "1.2345678901234567890123(3)e0"),
        ] {
            assert_eq!(estimate(value, error).to_string(), expected);
        }
    }

    #[test]
    fn precision_caps_the_decimals_and_width_pads() {
        assert_eq!(format!("{:>14.3}", estimate("1.23456789", 1e-12)), "    1.235(1)e0");
        assert_eq!(format!("{:<3}|", estimate("0", 0.0)), "0  |");
        assert_eq!(Estimate::new(Dd::ONE, f64::INFINITY).to_string(), "1e0 ± inf");
        assert_eq!(Estimate::new(Dd::ZERO, 5e-324).to_string(), "0(5)e-324");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_printed_interval_holds_the_true_one(value in -10.0..10.0f64, scale in -60..20, digits in -2.0..25.0f64) {
            let value = Dd::exact(value) / 3.0 * 10f64.powi(scale);
            let error = 10f64.powf(f64::from(scale) - digits);
            let text = Estimate::new(value, error).to_string();
            let [mantissa, bracket, exponent] = text.split(['(', ')']).collect::<Vec<_>>()[..] else { panic!("{text}") };
            let decimals = mantissa.split_once('.').map_or(0, |(_, rest)| rest.len() as i32);
            let bound = bracket.parse::<f64>().unwrap() * 10f64.powi(exponent[1..].parse::<i32>().unwrap() - decimals);
            let offset = (format!("{mantissa}{exponent}").parse::<Dd>().unwrap() - value).abs().hi;
            prop_assert!(offset + error <= bound * 1.00001 && bound < 2.6 * error, "{text}");
        }

        #[test]
        fn errors_round_up_to_three_digits(exponent in -300.0..300.0f64, near_decade: bool) {
            let error = if near_decade { 10f64.powf(exponent.round()) * 1.0001 } else { 10f64.powf(exponent) };
            let rounded = round_up(error, 3);
            prop_assert!(error <= rounded && rounded <= 1.01 * error);
            prop_assert_eq!(format!("{rounded:.2e}").parse::<f64>().unwrap(), rounded);
        }
    }
}
