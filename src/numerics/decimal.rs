//! Double-doubles to and from decimal text.

use std::fmt;
use std::str::FromStr;

use super::Dd;

/// Digits read from text. Every spelling of one decimal gives the same bits.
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

fn scientific(sign: &str, digits: &str, exponent: i32) -> String {
    let (first, rest) = digits.split_at(1);
    let point = if rest.is_empty() { "" } else { "." };
    format!("{sign}{first}{point}{rest}e{exponent}")
}

impl Dd {
    fn sign_text(self) -> &'static str {
        if self.hi < 0.0 { "-" } else { "" }
    }

    /// The decimal that `value` prints as, so that `0.9` means nine tenths.
    pub(crate) fn from_shortest_decimal(value: f64) -> Option<Self> {
        parse(&format!("{value:e}"))
    }
}

/// Scientific notation with the precision asked for, or else every digit.
impl fmt::LowerExp for Dd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_finite() {
            return fmt::LowerExp::fmt(&self.hi, out);
        }
        let count = out.precision().map_or(DIGITS_HELD, |places| (places + 1).min(DIGITS_READ));
        let (digits, exponent) = leading_digits(*self, count);
        out.write_str(&scientific(self.sign_text(), &digits, exponent))
    }
}

/// At most 30 digits and no trailing zeros, as in `0.9`, `10` and `1e-12`.
impl fmt::Display for Dd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_finite() || self.hi == 0.0 {
            return out.pad(&(self.hi + 0.0).to_string());
        }
        let sign = self.sign_text();
        let (digits, exponent) = leading_digits(*self, DIGITS_ECHOED);
        let digits = digits.trim_end_matches('0');
        let whole = exponent.unsigned_abs() as usize + 1;
        out.pad(&match exponent {
            -5..0 => format!("{sign}0.{}{digits}", "0".repeat(whole - 2)),
            0..16 if digits.len() <= whole => format!("{sign}{digits:0<whole$}"),
            0..16 => format!("{sign}{}.{}", &digits[..whole], &digits[whole..]),
            _ => scientific(sign, digits, exponent),
        })
    }
}

/// Decimal text for people, and the two exact words, with no −0, for keys.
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
    fn other_text_is_refused() {
        for text in ["", ".", "nan", "inf", "1,5", "1e", "--1", "1e999", "0x10", "1 "] {
            assert!(text.parse::<Dd>().is_err(), "{text}");
        }
    }
}
