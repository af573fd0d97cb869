//! Double-doubles to and from decimal text.

use std::fmt;
use std::str::FromStr;

use super::Dd;
use super::exact_decimal::{ExactDecimal, scientific};

/// The most digits that are read from text. Every spelling of one decimal gives the same bits.
const DIGITS_READ: usize = 34;
/// Digits that `{:e}` prints: every one that a double-double holds.
const DIGITS_HELD: usize = 32;
/// Digits that `{}` prints: few enough that a decimal which was read prints as it was written.
const DIGITS_ECHOED: usize = 30;
/// Beyond this power of ten the low word would leave the range of an `f64`.
const LARGEST_EXPONENT: i64 = 250;

/// Text that is not a finite decimal number.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not a decimal number with a magnitude of 0 or 1e-250 to 1e250")]
pub struct ParseNumberError {
    text: String,
}

impl FromStr for Dd {
    type Err = ParseNumberError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse(text).ok_or_else(|| ParseNumberError { text: text.to_owned() })
    }
}

fn parse(text: &str) -> Option<Dd> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    let significant = digits.trim_start_matches('0');
    if significant.is_empty() {
        return Some(Dd::ZERO);
    }
    let magnitude = exponent + significant.len() as i64 - fraction.len() as i64;
    if (magnitude - 1).abs() > LARGEST_EXPONENT {
        return None;
    }
    let kept = significant[..significant.len().min(DIGITS_READ)].trim_end_matches('0');
    let integer: u128 = kept.parse().ok()?;
    let hi = integer as f64;
    let lo = (integer as i128 - hi as i128) as f64;
    let value = times_power_of_ten(Dd::two_sum(hi, lo), (magnitude - kept.len() as i64) as i32);
    Some(if text.starts_with('-') { -value } else { value })
}

fn times_power_of_ten(value: Dd, exponent: i32) -> Dd {
    const LARGEST_STEP: i32 = 290;
    if exponent > LARGEST_STEP {
        return times_power_of_ten(times_power_of_ten(value, LARGEST_STEP), exponent - LARGEST_STEP);
    }
    let power = Dd::exact(10.0).powi(exponent.unsigned_abs());
    if exponent < 0 { value / power } else { value * power }
}

/// The first `count` digits of `|value|`, rounded, and the power of ten of the first.
fn leading_digits(value: Dd, count: usize) -> (String, i32) {
    if value.hi == 0.0 {
        return ("0".repeat(count), 0);
    }
    let rounded = |exponent: i32| {
        let integer = (times_power_of_ten(value.abs(), count as i32 - 1 - exponent) + 0.5).floor();
        (integer.hi as i128 + integer.lo as i128).to_string()
    };
    let mut exponent = libm::log10(value.hi.abs()).floor() as i32 - 1;
    loop {
        let digits = rounded(exponent);
        if digits.len() <= count {
            return (format!("{digits:0>count$}"), exponent);
        }
        exponent += 1;
    }
}

/// The significant digits that an input keeps. A decimal of this length survives the trip through a [`Dd`] and back with
/// digits to spare, so a computed 0.3 and a typed one get the same bits.
pub const DIGITS: usize = 28;

impl Dd {
    /// Scientific notation with `count` digits, at most 34. It is quick, but the 32nd digit may be out.
    /// Computed orbits are rounded through it, so its last digit is part of the cache's keys.
    pub(crate) fn to_scientific(self, count: usize) -> String {
        if !self.is_finite() {
            return self.hi.to_string();
        }
        let (digits, exponent) = leading_digits(self, count);
        format!("{}{}", if self.hi < 0.0 { "-" } else { "" }, scientific(&digits, exponent))
    }

    /// The nearest decimal of `count` digits, or zero if that is too small to write.
    pub(crate) fn to_digits(self, count: usize) -> Self {
        parse(&self.to_scientific(count)).unwrap_or(if self.hi.abs() < 1.0 { Self::ZERO } else { self })
    }

    /// The decimal that `value` prints as, so that `0.9` means nine tenths, as it does in a job file.
    /// `None` unless `value` is 0 or has a magnitude of 1e-250 to 1e250.
    ///
    /// ```
    /// use kerr_self_force::DoubleDouble;
    ///
    /// assert_eq!(DoubleDouble::from_shortest_decimal(0.9), "0.9".parse().ok());
    /// assert_eq!(DoubleDouble::from_shortest_decimal(f64::NAN), None);
    /// ```
    pub fn from_shortest_decimal(value: f64) -> Option<Self> {
        parse(&format!("{value:e}"))
    }

    /// As [`Self::from_shortest_decimal`], but a number beyond that range keeps its binary value.
    pub(crate) fn as_written(value: f64) -> Self {
        Self::from_shortest_decimal(value).unwrap_or(Self::exact(value))
    }

    /// Writes the modulus `text` with the sign, width, fill and alignment that a number gets.
    fn pad(self, text: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_negative = if out.precision().is_some() { self.hi.is_sign_negative() } else { self.hi < 0.0 };
        out.pad_integral(!is_negative, "", text)
    }

    /// Writes scientific notation, with this `letter` before the exponent.
    fn write_scientific(self, letter: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match out.precision() {
            _ if !self.is_finite() => return fmt::LowerExp::fmt(&self.hi, out),
            Some(places) => ExactDecimal::of(self).scientific(places),
            None => self.abs().to_scientific(DIGITS_HELD),
        };
        self.pad(&text.replace('e', letter), out)
    }
}

/// Scientific notation, as for an `f64`. Without a precision it gives every digit.
impl fmt::LowerExp for Dd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_scientific("e", out)
    }
}

/// Scientific notation as with `{:e}`, but with a capital E.
impl fmt::UpperExp for Dd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_scientific("E", out)
    }
}

/// Decimal notation, as for an `f64`. Without a precision it gives at most 30 digits and no trailing zeros, as in
/// `0.9`, `10` and `1e-12`.
impl fmt::Display for Dd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_finite() {
            return fmt::Display::fmt(&self.hi, out);
        }
        if let Some(places) = out.precision() {
            return self.pad(&ExactDecimal::of(*self).fixed(places), out);
        }
        let (digits, exponent) = leading_digits(*self, DIGITS_ECHOED);
        let digits = digits.trim_end_matches('0');
        let whole = exponent.unsigned_abs() as usize + 1;
        let text = match exponent {
            -5..0 => format!("0.{}{digits}", "0".repeat(whole - 2)),
            0..16 if digits.len() <= whole => format!("{digits:0<whole$}"),
            0..16 => format!("{}.{}", &digits[..whole], &digits[whole..]),
            _ => scientific(digits, exponent),
        };
        self.pad(&text, out)
    }
}

/// Decimal text for people, and the two exact words, with no −0, for binary formats.
impl serde::Serialize for Dd {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            (self.hi + 0.0, self.lo + 0.0).serialize(serializer)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Dd {
        text.parse().unwrap()
    }

    #[test]
    fn every_spelling_gives_the_same_bits() {
        for text in ["0.90", "9e-1", "+.9", "0900E-3", "0.9000000000000000000000000000000000000"] {
            assert_eq!(read(text), read("0.9"), "{text}");
        }
        assert_eq!(read("-0.0").hi.to_bits(), 0);
        assert!((read("0.9") * 10.0 - 9.0).abs().hi < 1e-30);
    }

    #[test]
    fn decimals_print_as_they_were_written() {
        for text in ["0.9", "10", "-0.5", "10.82243639367521", "1e-12", "0.0001", "10000", "0", "1e250"] {
            assert_eq!(read(text).to_string(), text);
        }
        assert_eq!(format!("{:.30e}", Dd::PI), "3.141592653589793238462643383280e0");
        assert_eq!(format!("{:.2e}", read("-9.999")), "-1.00e1");
        assert_eq!(format!("{:.0e}", Dd::exact(3e-300)), "3e-300");
    }

    #[test]
    fn every_format_gives_what_it_gives_for_an_f64() {
        macro_rules! assert_same {
            ($value:expr, $($format:literal),*) => {
                $(assert_eq!(format!($format, Dd::exact($value)), format!($format, $value), "{}", $format);)*
            };
        }
        let ties = [0.5, 2.5, -0.125, 999.9996, 0.0, -0.0, -1e-9];
        for value in ties.into_iter().chain([1234.5678, 1e300, 5e-324, f64::MAX, f64::NAN, -f64::INFINITY]) {
            assert_same!(value, "{:.3}", "{:.0}", "{:.2}", "{:.60}", "{:.2000}");
            assert_same!(value, "{:+.1}", "{:12.3}", "{:<12.3}", "{:*^+12.1}", "{:012.2}");
            assert_same!(value, "{:.0e}", "{:.1e}", "{:14.3e}", "{:+014.3E}", "{:.40e}");
        }
        for value in [0.5, -12.25, 0.0, 1000.0] {
            assert_same!(value, "{}", "{:+}", "{:9}", "{:<9}", "{:09}");
        }
    }

    #[test]
    fn a_precision_reaches_the_low_word() {
        assert_eq!(format!("{:.3}", read("1234.5678")), "1234.568");
        assert_eq!(format!("{:.30}", -Dd::PI), "-3.141592653589793238462643383280");
        assert_eq!(format!("{:.22}", Dd::ONE - 1e-20), "0.9999999999999999999900");
        assert_eq!(format!("{:.0} {:.0}", Dd::exact(2.5) + 1e-25, Dd::exact(3.5) - 1e-25), "3 3");
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", ".", "nan", "inf", "1,5", "1e", "--1", "1e999", "0x10", "1 "] {
            assert!(text.parse::<Dd>().is_err(), "{text}");
        }
    }
}
